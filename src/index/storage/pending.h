/*
 * pending.h
 *		Documents that wait, in a pending run, to be inverted together.
 *
 * A record is a header, a signature and a body.  The signature is a Bloom filter of the
 * document's names and values, by which scans pass over it.  The body has the keys that
 * only the inserter should pay for, and the text where the table cannot give it.
 */
#ifndef XQPM_STORAGE_PENDING_H
#define XQPM_STORAGE_PENDING_H

#include "access/genam.h"

#include "index/storage/fetch.h"
#include "index/storage/stream.h"

/* The most that a run holds, and so that a scan rechecks and an inserter flushes. */
#define PENDING_MAX_DOCUMENTS 256
#define PENDING_MAX_TEXT (1024 * 1024)

/* A larger document becomes a segment at once. */
#define PENDING_MAX_DOCUMENT(with_text) (PENDING_MAX_TEXT / ((with_text) ? 8 : 2))

/* Format 1 has none of these flags. */
#define RECORD_DEAD 0x80000000
#define RECORD_KEYS 0x40000000	  /* the body opens with keys, after their length */
#define RECORD_NO_TEXT 0x20000000 /* otherwise the rest of the body is the text */
#define RECORD_NULL 0x10000000
#define RECORD_BODY_LENGTH 0x00FFFFFF

typedef struct PendingHeader
{
	uint32 body;		  /* its length, and the flags */
	uint16 signature_len; /* 0 for a document that every scan must recheck */
	ItemPointerData tid;
} PendingHeader;

/*
 * What an inserter is left to do.  They fall to different inserts, to keep each short.
 */
#define DUTY_FLUSH 0x01 /* it has sealed the run before */
#define DUTY_MERGE 0x02 /* it has half filled the open one */

/* Returns the duties. */
extern int pending_append(Relation index, XStr record, uint32 text_len);
extern void pending_seal(Relation index);

/*
 * Flag the dead, in a run that the caller has locked.  Returns how many are flagged
 * now.
 */
extern uint32 pending_kill(ByteStream *stream, IndexBulkDeleteCallback is_dead,
						   void *arg);

typedef struct PendingReader
{
	Window window;
	uint64 next;
	uint32 count;		  /* of the records so far, with the dead */
	PendingHeader header; /* of the current record */
} PendingReader;

extern PendingReader pending_reader(ByteStream *stream);

/* Passes over the dead. */
extern bool pending_next(PendingReader *reader);

/* What these return is valid until the next call. */
extern Bytes pending_signature(PendingReader *reader);

/*
 * The record's keys, with NULL pointers if it has no place for them, and its text,
 * which is to be freed, and has no data if it is null.  Returns false if that is in the
 * table, and the fetcher does not find it.
 */
extern bool pending_document(PendingReader *reader, const RowFetcher *rows, Bytes *keys,
							 XStr *text);

#endif /* XQPM_STORAGE_PENDING_H */
