/*
 * pending.c
 *		Appending to the open run, and reading pending runs.
 *
 * An append holds the metapage exclusively, and then each page that it writes.  It
 * counts only once the run's new length is in the metapage, which changes in the
 * WAL record of the last page.
 */
#include "postgres.h"

#include "access/generic_xlog.h"

#include "index/storage/pending.h"
#include "index/storage/run.h"

/* Every scan reads the whole run, so it is kept to a small share of the index. */
#define PENDING_SHARE 8
#define PENDING_MIN_PAGES 4
#define PENDING_MAX_PAGES 64

static Buffer
lock_tail_page(Relation index, const MisRun *run)
{
	uint64 number = run->length / MIS_PAGE_BYTES;
	BlockNumber block = run_block(run, number);
	Buffer buffer;
	Page page;

	if (run->length % MIS_PAGE_BYTES == 0)
	{
		/* The file may be shorter than the run: extending it is not logged. */
		page_extend(index, MAIN_FORKNUM, block + 1);
		return ReadBufferExtended(index, MAIN_FORKNUM, block, RBM_ZERO_AND_LOCK, NULL);
	}
	buffer = page_read(index, block, BUFFER_LOCK_EXCLUSIVE);
	page = BufferGetPage(buffer);
	if (!page_has_stamp(page, run->id, number) ||
		page_length(page) < run->length % MIS_PAGE_BYTES)
		index_damaged(index, block, "a page has a wrong header or stamp");

	/* Dropping the bytes of a failed append gives the page a new checksum. */
	if (page_length(page) != run->length % MIS_PAGE_BYTES &&
		!page_checksum_matches(page))
		index_damaged(index, block, "a page has a wrong checksum");
	return buffer;
}

static void
write_record(Relation index, Buffer meta_buffer, const MisMeta *meta, MisRun *run,
			 XStr record)
{
	while (record.len > 0)
	{
		uint32 at = run->length % MIS_PAGE_BYTES;
		uint32 len = Min(record.len, MIS_PAGE_BYTES - at);
		Buffer buffer = lock_tail_page(index, run);
		GenericXLogState *wal = GenericXLogStart(index);
		Page meta_page =
			len == record.len ? GenericXLogRegisterBuffer(wal, meta_buffer, 0) : NULL;
		Page page = GenericXLogRegisterBuffer(wal, buffer,
											  at == 0 ? GENERIC_XLOG_FULL_IMAGE : 0);

		if (at == 0)
			page_init(page, run->id, run->length / MIS_PAGE_BYTES);
		page_append(page, at, record.data, len);
		run->length += len;
		record.data += len;
		record.len -= len;
		if (meta_page != NULL)
			meta_put(meta_page, meta);
		GenericXLogFinish(wal);
		UnlockReleaseBuffer(buffer);
	}
}

AppendResult
pending_append(Relation index, XStr record)
{
	MisMeta meta;
	Buffer buffer = meta_lock(index, BUFFER_LOCK_EXCLUSIVE, &meta);
	MisRun *run = meta_find_kind(&meta, RUN_OPEN);
	AppendResult result = APPEND_DONE;

	if (run == NULL || pages_for(run->length + record.len) > run_pages(run))
	{
		uint64 npages = Min(meta_pages(&meta) / PENDING_SHARE, PENDING_MAX_PAGES);

		if (meta.nruns >= MIS_CROWDED_RUNS)
		{
			UnlockReleaseBuffer(buffer);
			return APPEND_CROWDED;
		}
		if (run != NULL)
		{
			run->kind = RUN_SEALED;
			result = APPEND_SEALED;
		}
		run = meta_add(&meta, RUN_OPEN,
					   Max(npages, PENDING_MIN_PAGES * pages_for(record.len)));

		/* No page may bear an id that the metapage could hand out again. */
		meta_write(index, buffer, &meta);
	}
	run->documents++;
	meta.inserted++;
	write_record(index, buffer, &meta, run, record);
	UnlockReleaseBuffer(buffer);
	return result;
}

uint64
pending_seal(Relation index)
{
	MisMeta meta;
	Buffer buffer = meta_lock(index, BUFFER_LOCK_EXCLUSIVE, &meta);
	MisRun *run = meta_find_kind(&meta, RUN_OPEN);

	if (run != NULL)
	{
		run->kind = RUN_SEALED;
		meta_write(index, buffer, &meta);
	}
	UnlockReleaseBuffer(buffer);
	return meta.next_id;
}

PendingReader
pending_reader(ByteStream *stream)
{
	return (PendingReader){.window = {.stream = stream, .readahead = BLCKSZ}};
}

bool
pending_next(PendingReader *reader)
{
	const ByteStream *stream = reader->window.stream;
	PendingHeader *header = &reader->header;

	if (reader->next == stream->length)
		return false;
	memcpy(header, window_get(&reader->window, reader->next, sizeof(*header)).at,
		   sizeof(*header));
	reader->next += sizeof(*header) + header->signature_len + header->text_len;
	if (reader->next > stream->length || !ItemPointerIsValid(&header->tid))
		stream_damaged(stream, "invalid pending record");
	return true;
}

Bytes
pending_signature(PendingReader *reader)
{
	const PendingHeader *header = &reader->header;

	return window_get(&reader->window,
					  reader->next - header->text_len - header->signature_len,
					  header->signature_len);
}

XStr
pending_text(PendingReader *reader)
{
	uint32 len = reader->header.text_len;

	return (XStr){
		(const char *) window_get(&reader->window, reader->next - len, len).at, len};
}
