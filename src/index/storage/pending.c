/*
 * pending.c
 *		Appending to the open run, and reading and vacuuming pending runs.
 *
 * An append holds the metapage exclusively, and then each page that it writes.  It
 * counts only once the run's new length is in the metapage, which changes in the
 * WAL record of the last page.
 */
#include "postgres.h"

#include "access/generic_xlog.h"
#include "commands/vacuum.h"
#include "miscadmin.h"

#include "compat.h"
#include "index/storage/pending.h"

/* Every scan reads the whole run, so it is kept to a small share of the index. */
#define PENDING_SHARE 8
#define PENDING_MIN_DOCUMENTS 32
#define PENDING_MIN_PAGES 4
#define PENDING_MAX_PAGES 16

/* Of a header, the byte that holds RECORD_DEAD. */
#ifdef WORDS_BIGENDIAN
#define FLAGS_BYTE 0
#else
#define FLAGS_BYTE 3
#endif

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
		page_extend(index, MAIN_FORKNUM, block + 1, NULL);
		return ReadBufferExtended(index, MAIN_FORKNUM, block, RBM_ZERO_AND_LOCK, NULL);
	}
	buffer = page_read(index, block, BUFFER_LOCK_EXCLUSIVE, NULL);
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
write_record(Relation index, const MisMeta *meta, MisRun *run, XStr record)
{
	while (record.len > 0)
	{
		uint32 at = run->length % MIS_PAGE_BYTES;
		uint32 len = Min(record.len, MIS_PAGE_BYTES - at);
		Buffer buffer = lock_tail_page(index, run);
		GenericXLogState *wal = GenericXLogStart(index);
		Page meta_page =
			len == record.len ? GenericXLogRegisterBuffer(wal, meta->buffer, 0) : NULL;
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

/* How full the open run would be with so much more, by the nearest of its limits. */
static double
fullness(const MisMeta *meta, const MisRun *run, int records, uint32 len,
		 uint32 text_len)
{
	uint64 share = (meta->header.built + meta->header.inserted) / PENDING_SHARE;
	double documents =
		(double) (run->documents + records) /
		(double) Min(Max(share, PENDING_MIN_DOCUMENTS), PENDING_MAX_DOCUMENTS);
	uint64 room = run_pages(run) * MIS_PAGE_BYTES;
	double bytes = (double) (run->length + len) / (double) room;

	return Max(Max(documents, bytes),
			   (double) (meta->header.open_text + text_len) / PENDING_MAX_TEXT);
}

/* Start a run in place of the one with this id, unless another backend has. */
static int
open_run(Relation index, uint64 full, uint32 len)
{
	MisMeta *meta = meta_lock(index, META_WHOLE);
	MisRun *run = meta_find_kind(meta, RUN_OPEN);
	uint64 npages = Min(meta_pages(meta) / PENDING_SHARE, PENDING_MAX_PAGES);
	int duties = 0;

	if (run == NULL || run->id == full)
	{
		if (run != NULL)
		{
			run->kind = RUN_SEALED;
			duties = DUTY_FLUSH;
		}
		(void) meta_add(meta, RUN_OPEN,
						Max(npages, PENDING_MIN_PAGES * pages_for(len)));
		meta->header.open_text = 0;
		meta_write(index, meta);
	}
	meta_unlock(meta);
	return duties;
}

int
pending_append(Relation index, XStr record, uint32 text_len)
{
	int duties = 0;
	MisMeta *meta;
	MisRun *run;

	/* It would seal one empty run after another. */
	if (text_len > PENDING_MAX_TEXT)
		elog(ERROR, "a document of %u bytes does not fit in a pending run", text_len);
	for (;;)
	{
		uint64 full;

		meta = meta_lock(index, META_PAGE_ONLY);
		run = meta_find_kind(meta, RUN_OPEN);
		if (run != NULL && fullness(meta, run, 1, record.len, text_len) <= 1)
			break;
		full = run != NULL ? run->id : 0;
		meta_unlock(meta);
		CHECK_FOR_INTERRUPTS();
		duties |= open_run(index, full, record.len);
	}
	if (fullness(meta, run, 0, 0, 0) <= 0.5 &&
		fullness(meta, run, 1, record.len, text_len) > 0.5)
		duties |= DUTY_MERGE;
	run->documents++;
	meta->header.inserted++;
	meta->header.open_text += text_len;
	write_record(index, meta, run, record);
	meta_unlock(meta);
	return duties;
}

void
pending_seal(Relation index)
{
	MisMeta *meta = meta_lock(index, META_PAGE_ONLY);
	MisRun *run = meta_find_kind(meta, RUN_OPEN);

	if (run != NULL)
	{
		run->kind = RUN_SEALED;
		meta_write(index, meta);
	}
	meta_unlock(meta);
}

PendingReader
pending_reader(ByteStream *stream)
{
	return (PendingReader){.window = {.stream = stream, .readahead = BLCKSZ}};
}

static inline uint32
body_length(const PendingReader *reader)
{
	return reader->header.body & RECORD_BODY_LENGTH;
}

bool
pending_next(PendingReader *reader)
{
	const ByteStream *stream = reader->window.stream;
	PendingHeader *header = &reader->header;

	while (reader->next < stream->length)
	{
		memcpy(header, window_get(&reader->window, reader->next, sizeof(*header)).at,
			   sizeof(*header));
		reader->next += sizeof(*header) + header->signature_len + body_length(reader);
		reader->count++;
		if (reader->next > stream->length || !ItemPointerIsValid(&header->tid))
			stream_damaged(stream, "invalid pending record");
		if (!(header->body & RECORD_DEAD))
			return true;
	}
	if (reader->count != stream->run.documents)
		stream_damaged(stream, "a pending run has a wrong count of documents");
	return false;
}

static inline uint64
signature_offset(const PendingReader *reader)
{
	return reader->next - body_length(reader) - reader->header.signature_len;
}

Bytes
pending_signature(PendingReader *reader)
{
	return window_get(&reader->window, signature_offset(reader),
					  reader->header.signature_len);
}

bool
pending_document(PendingReader *reader, const RowFetcher *rows, Bytes *keys, XStr *text)
{
	Bytes body = window_get(&reader->window, reader->next - body_length(reader),
							body_length(reader));

	*keys = reader->header.body & RECORD_KEYS ? bytes_counted(&body) : (Bytes){0};
	if (reader->header.body & RECORD_NO_TEXT)
		return row_fetch(rows, reader->header.tid, text);
	*text = reader->header.body & RECORD_NULL
				? (XStr){0}
				: (XStr){(const char *) body.at, bytes_length(&body)};
	return true;
}

/*
 * Set RECORD_DEAD in the bytes at these offsets, all of one page.  Appends may go on.
 */
static void
flag_records(const ByteStream *stream, const List *offsets)
{
	Buffer buffer = page_read_checked(stream->index, &stream->run,
									  linitial_int(offsets) / MIS_PAGE_BYTES,
									  BUFFER_LOCK_EXCLUSIVE, stream->strategy);
	GenericXLogState *wal = GenericXLogStart(stream->index);
	Page page = GenericXLogRegisterBuffer(wal, buffer, 0);

	for (int i = 0; i < list_length(offsets); i++)
		((uint8 *) PageGetContents(page))[list_nth_int(offsets, i) % MIS_PAGE_BYTES] |=
			RECORD_DEAD >> 24;
	page_seal(page, page_length(page));
	GenericXLogFinish(wal);
	UnlockReleaseBuffer(buffer);
}

uint32
pending_kill(ByteStream *stream, IndexBulkDeleteCallback is_dead, void *arg)
{
	PendingReader reader = pending_reader(stream);
	List *offsets = NIL;
	uint32 live = 0;

	compat_vacuum_delay_point();
	while (pending_next(&reader))
	{
		uint64 offset = signature_offset(&reader) - sizeof(PendingHeader) + FLAGS_BYTE;

		if (offsets != NIL &&
			linitial_int(offsets) / MIS_PAGE_BYTES != offset / MIS_PAGE_BYTES)
		{
			flag_records(stream, offsets);
			offsets = NIL;
		}
		if (is_dead(&reader.header.tid, arg))
			offsets = lappend_int(offsets, (int) offset);
		else
			live++;
	}
	if (offsets != NIL)
		flag_records(stream, offsets);
	return reader.count - live;
}
