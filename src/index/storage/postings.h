/*
 * postings.h
 *		Posting lists: the documents that have a key, and where they have it.
 *
 * Documents are numbered from 0 within a segment.  A list is a series of blocks,
 * then a table of their last documents and ends.  A short list is one block, kept
 * in its dictionary entry.
 */
#ifndef XQPM_STORAGE_POSTINGS_H
#define XQPM_STORAGE_POSTINGS_H

#include "index/storage/stream.h"

#define NO_DOCUMENT PG_UINT32_MAX

/*
 * What a list holds for one document.  For most keys that is the ordinals of
 * elements: the only one, or else their differences.  An outline is all bytes.
 */
typedef struct Payload
{
	uint32 only; /* 0 if there are bytes */
	Bytes bytes;

	/*
	 * Many documents may have the same bytes, which a block then holds once.  This is
	 * so for all of a list, or none.
	 */
	bool shared;
} Payload;

/* A shared payload of the current block.  Its reader may note what it made of that. */
typedef struct SharedPayload
{
	const uint8 *at;
	size_t len;
	const void *note;
} SharedPayload;

typedef struct PostingWriter PostingWriter;

extern PostingWriter *postings_writer(Spool *out);

/* Documents ascend.  Either all of a list have a payload, or none. */
extern void postings_add(PostingWriter *writer, uint32 document,
						 const Payload *payload);

/* End the list.  Returns its length, and in *entry what the dictionary must keep. */
extern uint32 postings_finish(PostingWriter *writer, StringInfo entry);

typedef struct Postings
{
	uint32 document; /* the current one, or NO_DOCUMENT after the last */
	Payload payload;
	bool has_payload;
	SharedPayload *current; /* if payloads are shared */

	SharedPayload *defined; /* so far in the block */
	uint32 ndefined;
	uint32 limit; /* the segment's number of documents */
	Bytes block;  /* what is left of it, or its whole bitmap */
	bool bitmap;
	uint32 base; /* the least that the next document can be; for a bitmap, bit 0 */
	uint32 block_last;
	uint64 next_block;
	uint64 nblocks;
	uint64 start;
	uint64 table;
	Window blocks;
	Window skips;
} Postings;

/*
 * Stand at the first document from target on, in the list that a dictionary entry
 * describes. The entry must stay valid.  *list is zeroed or was opened before.
 */
extern void postings_open(Postings *list, ByteStream *stream, uint32 limit, Bytes entry,
						  uint32 target);
extern void postings_advance(Postings *list, uint32 target);

/* Has it the same kind of payload as the list that is being written? */
extern bool postings_can_join(const PostingWriter *writer, const Postings *list);

/* The size of the list that a dictionary entry describes. */
extern uint64 postings_bytes(Bytes entry);

/* The first document from target on.  Never moves back. */
static inline uint32
postings_seek(Postings *list, uint32 target)
{
	if (list->document < target)
		postings_advance(list, target);
	return list->document;
}

/* The next ordinal after "previous", which begins at 0, or 0 after the last. */
static inline uint32
payload_next(Payload *payload, uint32 previous)
{
	if (payload->only != 0)
		return previous == 0 ? payload->only : 0;
	return bytes_left(&payload->bytes)
			   ? previous + (uint32) bytes_varint(&payload->bytes)
			   : 0;
}

#endif /* XQPM_STORAGE_POSTINGS_H */
