/*
 * pending.h
 *		Documents that wait, in a pending run, to be inverted together.
 *
 * A record is a header, a signature and the document's text.  The signature is a
 * Bloom filter of its names and values, by which scans pass over it.
 */
#ifndef XQPM_STORAGE_PENDING_H
#define XQPM_STORAGE_PENDING_H

#include "support/xstr.h"
#include "index/storage/stream.h"

/* A larger document becomes a segment at once. */
#define PENDING_MAX_TEXT (128 * 1024)

typedef struct PendingHeader
{
	uint32 text_len;
	uint16 signature_len; /* 0 for a document that every scan must recheck */
	ItemPointerData tid;
} PendingHeader;

typedef struct PendingReader
{
	Window window;
	uint64 next;
	PendingHeader header; /* of the current record */
} PendingReader;

typedef enum AppendResult
{
	APPEND_DONE,
	APPEND_SEALED, /* done, and the run before it is now ready to be flushed */
	APPEND_CROWDED /* not done: the metapage has too many runs */
} AppendResult;

extern AppendResult pending_append(Relation index, XStr record);

/* Seal the open run.  Returns the next run id: all pending runs below are sealed. */
extern uint64 pending_seal(Relation index);

extern PendingReader pending_reader(ByteStream *stream);
extern bool pending_next(PendingReader *reader);
extern Bytes pending_signature(PendingReader *reader);
extern XStr pending_text(PendingReader *reader);

#endif /* XQPM_STORAGE_PENDING_H */
