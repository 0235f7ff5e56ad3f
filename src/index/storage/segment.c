/*
 * segment.c
 *		Putting a segment together, and opening one.
 */
#include "postgres.h"

#include "index/storage/segment.h"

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
	if (writer->footer.documents++ == SEGMENT_MAX_DOCUMENTS)
		ereport(ERROR, errcode(ERRCODE_PROGRAM_LIMIT_EXCEEDED),
				errmsg("a mis index cannot hold more than %u documents",
					   SEGMENT_MAX_DOCUMENTS),
				errhint("Partition the table."));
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
