/*
 * segment.c
 *		Opening a segment, putting one together, and killing its documents.
 */
#include "postgres.h"

#include "access/generic_xlog.h"
#include "commands/vacuum.h"

#include "compat.h"
#include "index/storage/segment.h"

#define TIDS_PER_PAGE (MIS_PAGE_BYTES / sizeof(ItemPointerData))

void
segment_open(Segment *segment, ByteStream *stream, uint32 readahead)
{
	*segment =
		(Segment){.stream = stream, .tids = {.stream = stream, .readahead = readahead}};
	stream_read(stream, stream->length - sizeof(SegmentFooter), &segment->footer,
				sizeof(SegmentFooter));
	segment->documents = (uint32) segment->footer.documents;
	if (segment->footer.documents >
			Min(SEGMENT_MAX_DOCUMENTS, stream->length / sizeof(ItemPointerData)) ||
		(stream->spool == NULL && segment->documents != stream->run.documents))
		stream_damaged(stream, "a segment has a wrong count of documents");
}

void
segment_begin(SegmentWriter *writer, Spool *out)
{
	*writer = (SegmentWriter){out, postings_writer(out), dictionary_begin(out)};
	initStringInfo(&writer->entry);
}

void
segment_add_tid(SegmentWriter *writer, const ItemPointerData *tid)
{
	/* The size of a segment is capped far below that. */
	if (writer->footer.documents++ == SEGMENT_MAX_DOCUMENTS)
		elog(ERROR, "too many documents for one segment");
	spool_write(writer->out, tid, sizeof(ItemPointerData));
}

/* A key without postings is left out. */
void
segment_add_key(SegmentWriter *writer, XStr key)
{
	uint32 documents = postings_finish(writer->postings, &writer->entry);

	if (documents > 0)
		dictionary_add(writer->dictionary, key, documents,
					   (XStr){writer->entry.data, writer->entry.len});
}

void
segment_finish(SegmentWriter *writer, uint64 text_bytes)
{
	writer->footer.root = dictionary_finish(writer->dictionary);
	writer->footer.text_bytes = text_bytes;
	spool_write(writer->out, &writer->footer, sizeof(SegmentFooter));
}

void
segment_install(Relation index, Spool *spool, Replacement replacement,
				BufferAccessStrategy strategy)
{
	ByteStream stream = stream_on_spool(index, spool);
	Segment segment;

	segment_open(&segment, &stream, 0);
	replacement.contents = &stream;
	replacement.documents = segment.documents;
	(void) run_replace(index, &replacement, strategy);
	spool_close(spool);
}

static void
write_tids(const ByteStream *stream, uint64 number, const ItemPointerData *tids,
		   uint32 ntids)
{
	Buffer buffer = page_read_checked(stream->index, &stream->run, number,
									  BUFFER_LOCK_EXCLUSIVE, stream->strategy);
	GenericXLogState *wal = GenericXLogStart(stream->index);
	Page page = GenericXLogRegisterBuffer(wal, buffer, 0);

	memcpy(PageGetContents(page), tids, ntids * sizeof(ItemPointerData));
	page_seal(page, page_length(page));
	GenericXLogFinish(wal);
	UnlockReleaseBuffer(buffer);
}

uint32
segment_kill(ByteStream *stream, IndexBulkDeleteCallback is_dead, void *arg)
{
	ItemPointerData tids[TIDS_PER_PAGE];
	uint32 dead = 0;

	for (uint64 first = 0; first < stream->run.documents; first += TIDS_PER_PAGE)
	{
		uint32 ntids = Min(stream->run.documents - first, TIDS_PER_PAGE);
		bool changed = false;

		compat_vacuum_delay_point();
		stream_read(stream, first * sizeof(ItemPointerData), tids,
					ntids * sizeof(ItemPointerData));
		for (uint32 i = 0; i < ntids; i++)
		{
			if (ItemPointerIsValid(&tids[i]) && is_dead(&tids[i], arg))
			{
				ItemPointerSetInvalid(&tids[i]);
				changed = true;
			}
			dead += !ItemPointerIsValid(&tids[i]);
		}
		if (changed)
			write_tids(stream, first / TIDS_PER_PAGE, tids, ntids);
	}
	return dead;
}
