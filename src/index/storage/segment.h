/*
 * segment.h
 *		A segment: the TIDs of some documents, their posting lists and dictionary,
 *		and a footer.
 *
 * Nothing in it ever changes, except that VACUUM makes TIDs invalid.
 */
#ifndef XQPM_STORAGE_SEGMENT_H
#define XQPM_STORAGE_SEGMENT_H

#include "access/genam.h"

#include "index/storage/dictionary.h"
#include "index/storage/postings.h"
#include "index/storage/run.h"

/* Keeps a document's number clear of NO_DOCUMENT. */
#define SEGMENT_MAX_DOCUMENTS (PG_UINT32_MAX - 1)

typedef struct SegmentFooter
{
	DictionaryRoot root;
	uint64 text_bytes; /* of its documents, for the cost of a recheck */
	uint64 documents;
} SegmentFooter;

typedef struct Segment
{
	ByteStream *stream;
	SegmentFooter footer;
	uint32 documents;
	Window tids;
} Segment;

extern void segment_open(Segment *segment, ByteStream *stream, uint32 readahead);

static inline ItemPointerData
segment_tid(Segment *segment, uint32 document)
{
	ItemPointerData tid;

	memcpy(&tid,
		   window_get(&segment->tids, (uint64) document * sizeof(tid), sizeof(tid)).at,
		   sizeof(tid));
	return tid;
}

/* All the TIDs come first.  Then, for each key in order, its postings and the key. */
typedef struct SegmentWriter
{
	Spool *out;
	PostingWriter *postings;
	DictionaryWriter *dictionary;
	StringInfoData entry;
	SegmentFooter footer;
} SegmentWriter;

extern void segment_begin(SegmentWriter *writer, Spool *out);
extern void segment_add_tid(SegmentWriter *writer, const ItemPointerData *tid);
extern void segment_add_key(SegmentWriter *writer, XStr key);
extern void segment_finish(SegmentWriter *writer, uint64 text_bytes);

/*
 * Put the spooled segment into the index, in place of the replacement's runs, and close
 * the spool.  One without documents is left out.
 */
extern void segment_install(Relation index, Spool *spool, Replacement replacement,
							BufferAccessStrategy strategy);

/*
 * Make the TIDs of dead documents invalid, in a segment that the caller has locked.
 * Returns how many are invalid now.
 */
extern uint32 segment_kill(ByteStream *stream, IndexBulkDeleteCallback is_dead,
						   void *arg);

/* merge.c: write the live documents of the streams as one segment. */
extern void segment_merge(ByteStream *streams, int nstreams, Spool *out);

#endif /* XQPM_STORAGE_SEGMENT_H */
