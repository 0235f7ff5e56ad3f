/*
 * page.c
 *		Stamping, checking and writing single pages.
 */
#include "postgres.h"

#include "access/xloginsert.h"
#include "miscadmin.h"
#include "port/pg_crc32c.h"
#include "storage/lmgr.h"

#include "index/storage/page.h"

static pg_crc32c
checksum(pg_crc32c crc, const char *data, uint32 len)
{
	COMP_CRC32C(crc, data, len);
	return crc;
}

static pg_crc32c
checksum_of_page(Page page)
{
	pg_crc32c crc;

	INIT_CRC32C(crc);
	return checksum(crc, PageGetContents(page), page_length(page));
}

void
page_init(Page page, uint64 run, uint32 number)
{
	PageInit(page, BLCKSZ, sizeof(MisStamp));
	*page_stamp(page) =
		(MisStamp){.run = run, .number = number, .page_id = MIS_PAGE_ID};
	page_seal(page, 0);
}

/* Call after changing the contents. */
void
page_seal(Page page, uint32 length)
{
	((PageHeader) page)->pd_lower = MIS_PAGE_START + length;
	page_stamp(page)->checksum = checksum_of_page(page);
}

/* Put data at the given place and end the page after it. */
void
page_append(Page page, uint32 at, const char *data, uint32 len)
{
	/* An append that never reached the metapage has left its bytes. */
	if (page_length(page) != at)
		page_seal(page, at);
	memcpy(PageGetContents(page) + at, data, len);
	((PageHeader) page)->pd_lower += len;
	page_stamp(page)->checksum = checksum(page_stamp(page)->checksum, data, len);
}

/* Safe on any bytes.  If true, page_length() is within bounds. */
bool
page_has_stamp(Page page, uint64 run, uint32 number)
{
	PageHeader header = (PageHeader) page;

	return header->pd_special == BLCKSZ - sizeof(MisStamp) &&
		   header->pd_upper == header->pd_special &&
		   header->pd_lower >= MIS_PAGE_START && page_length(page) <= MIS_PAGE_BYTES &&
		   page_stamp(page)->page_id == MIS_PAGE_ID && page_stamp(page)->run == run &&
		   page_stamp(page)->number == number;
}

bool
page_checksum_matches(Page page)
{
	return page_stamp(page)->checksum == checksum_of_page(page);
}

/* The server's own reports of a bad or missing block do not say what to do. */
static void
suggest_reindex(void *index)
{
	if (geterrcode() == ERRCODE_DATA_CORRUPTED)
		errhint("Please REINDEX index \"%s\".",
				RelationGetRelationName((Relation) index));
}

/* Read a block and lock it. */
Buffer
page_read(Relation index, BlockNumber block, int mode, BufferAccessStrategy strategy)
{
	ErrorContextCallback context = {error_context_stack, suggest_reindex, index};
	Buffer buffer;

	error_context_stack = &context;
	buffer = ReadBufferExtended(index, MAIN_FORKNUM, block, RBM_NORMAL, strategy);
	error_context_stack = context.previous;
	LockBuffer(buffer, mode);
	return buffer;
}

/* For a caller whose locks keep the run in place, so that any mismatch is damage. */
Buffer
page_read_checked(Relation index, const MisRun *run, uint64 number, int mode,
				  BufferAccessStrategy strategy)
{
	BlockNumber block = run_block(run, number);
	Buffer buffer = page_read(index, block, mode, strategy);
	Page page = BufferGetPage(buffer);

	if (!page_has_stamp(page, run->id, number) ||
		page_length(page) < run_page_length(run, number))
		index_damaged(index, block, "a page has a wrong header or stamp");
	if (!page_checksum_matches(page))
		index_damaged(index, block, "a page has a wrong checksum");
	return buffer;
}

/* Overwrite an existing block with one page of a run. */
void
page_write(Relation index, ForkNumber fork, const MisRun *run, uint64 number,
		   const char *data, BufferAccessStrategy strategy)
{
	Buffer buffer = ReadBufferExtended(index, fork, run_block(run, number),
									   RBM_ZERO_AND_LOCK, strategy);
	Page page = BufferGetPage(buffer);

	START_CRIT_SECTION();
	page_init(page, run->id, number);
	page_append(page, 0, data, run_page_length(run, number));
	MarkBufferDirty(buffer);
	if (RelationNeedsWAL(index) || fork == INIT_FORKNUM)
		log_newpage_buffer(buffer, true);
	END_CRIT_SECTION();
	UnlockReleaseBuffer(buffer);
}

/* Make the fork at least this long. */
void
page_extend(Relation index, ForkNumber fork, BlockNumber nblocks,
			BufferAccessStrategy strategy)
{
	while (RelationGetNumberOfBlocksInFork(index, fork) < nblocks)
	{
		CHECK_FOR_INTERRUPTS();
		LockRelationForExtension(index, ExclusiveLock);
		ReleaseBuffer(ReadBufferExtended(index, fork, P_NEW, RBM_NORMAL, strategy));
		UnlockRelationForExtension(index, ExclusiveLock);
	}
}

BlockNumber
run_block(const MisRun *run, uint64 number)
{
	for (uint32 i = 0; i < run->nextents; i++)
	{
		if (number < run->extents[i].count)
			return run->extents[i].start + (uint32) number;
		number -= run->extents[i].count;
	}
	return InvalidBlockNumber;
}

uint64
run_pages(const MisRun *run)
{
	uint64 pages = 0;

	for (uint32 i = 0; i < run->nextents; i++)
		pages += run->extents[i].count;
	return pages;
}

/* The first block after all of its pages. */
BlockNumber
run_end(const MisRun *run)
{
	BlockNumber end = 0;

	for (uint32 i = 0; i < run->nextents; i++)
		end = Max(end, run->extents[i].start + run->extents[i].count);
	return end;
}

void
index_damaged(Relation index, BlockNumber block, const char *format, ...)
{
	char what[256];
	va_list args;

	va_start(args, format);
	vsnprintf(what, sizeof(what), format, args);
	va_end(args);
	ereport(ERROR, errcode(ERRCODE_INDEX_CORRUPTED),
			errmsg("index \"%s\" is damaged: %s", RelationGetRelationName(index), what),
			block != InvalidBlockNumber
				? errdetail("The damage is in or near block %u.", block)
				: 0,
			errhint("Please REINDEX it."));
	pg_unreachable();
}
