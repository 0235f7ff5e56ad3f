/*
 * stream.h
 *		Reading the bytes of a run or a spool.
 *
 * Readers copy what they need and keep no pin, and they trust nothing that they
 * read: every length and offset is checked.
 */
#ifndef XQPM_STORAGE_STREAM_H
#define XQPM_STORAGE_STREAM_H

#include <setjmp.h>

#include "lib/stringinfo.h"
#include "nodes/pg_list.h"

#include "index/storage/meta.h"
#include "index/storage/spool.h"

typedef struct ByteStream
{
	Relation index;
	uint64 length;
	Spool *spool; /* or else a run */
	MisRun run;
	uint64 build;
	uint64 salt; /* set by stream_distrust() */
	BufferAccessStrategy strategy;
	sigjmp_buf *if_stale; /* set by run_walk() */
	BlockNumber last_block;
} ByteStream;

/* A buffer over part of a stream. */
typedef struct Window
{
	ByteStream *stream;
	uint32 readahead;
	uint64 start;
	size_t len;
	size_t capacity;
	uint8 *data;
} Window;

/* Bytes being decoded. */
typedef struct Bytes
{
	const uint8 *at;
	const uint8 *end;
	const ByteStream *stream;
} Bytes;

extern ByteStream stream_on_run(Relation index, const MisMeta *meta, const MisRun *run);
extern ByteStream stream_on_spool(Relation index, Spool *spool);
extern void stream_read(ByteStream *stream, uint64 offset, void *out, size_t len);

/*
 * Compute checksums again that this backend has computed before.  Whatever copies the
 * bytes must, or its new checksums would vouch for damage.
 */
extern void stream_distrust(ByteStream *stream);

/* Check the stamp and checksum of every page of a run. */
extern void stream_check_pages(ByteStream stream);
extern void stream_damaged(const ByteStream *stream, const char *what)
	__attribute__((noreturn));
extern void window_fill(Window *window, uint64 offset, uint64 len);
extern uint64 bytes_long_varint(Bytes *bytes);

/*
 * Call visit for the runs that hold documents, without locks, so that each
 * document that was in the index at the start is in at least one.  If a run is
 * replaced meanwhile, its visit is abandoned by a jump and its successor is
 * visited; visit must therefore hold nothing but memory, which is freed after each
 * call.  Returns false if that happened, and documents may have been seen twice.
 */
typedef void (*RunVisitor)(ByteStream *stream, void *arg);
extern bool runs_visit(Relation index, const MisMeta *meta, RunVisitor visit,
					   void *arg);

/* Visit one run, or give that up if it is replaced. */
extern void run_visit(Relation index, const MisMeta *meta, const MisRun *run,
					  RunVisitor visit, void *arg);

/*
 * The same as runs_visit(), in steps.  A visitor that sets "paused" is called again,
 * with its stream and its memory, when the walk goes on; if the run is replaced by
 * then, that visit is abandoned like any other.
 */
typedef struct RunWalk
{
	bool paused;
	bool disturbed; /* documents from here on may have been seen before */

	Relation index;
	const MisMeta *meta;
	MisMeta *later; /* its successor, once the walk is disturbed */
	List *left;		/* runs, to be visited from the last */
	uint64 *visited;
	size_t nvisited;
	ByteStream stream;
	MemoryContext work;
} RunWalk;

/*
 * The newest runs are the soonest replaced, so they come first, unless the rows are
 * wanted about in the order of the table.
 */
extern RunWalk run_walk_begin(Relation index, const MisMeta *meta, bool oldest_first);

/* Returns true, and frees the walk's memory, if it has come to the end. */
extern bool run_walk(RunWalk *walk, RunVisitor visit, void *arg);

/* Valid until the next call. */
static inline Bytes
window_get(Window *window, uint64 offset, uint64 len)
{
	const uint8 *at;

	if (unlikely(offset < window->start || len > window->len ||
				 offset - window->start > window->len - len || window->data == NULL))
		window_fill(window, offset, len);
	at = window->data + (offset - window->start);
	return (Bytes){at, at + len, window->stream};
}

static inline bool
bytes_left(const Bytes *bytes)
{
	return bytes->at < bytes->end;
}

static inline size_t
bytes_length(const Bytes *bytes)
{
	return bytes->end - bytes->at;
}

static inline uint64
bytes_varint(Bytes *bytes)
{
	if (likely(bytes->at < bytes->end && *bytes->at < 0x80))
		return *bytes->at++;
	if (likely(bytes->end - bytes->at > 1 && bytes->at[1] < 0x80))
	{
		bytes->at += 2;
		return (bytes->at[-2] & 0x7F) | bytes->at[-1] << 7;
	}

	/* By way of a copy, so that the caller's may stay in registers. */
	{
		Bytes rest = *bytes;
		uint64 value = bytes_long_varint(&rest);

		bytes->at = rest.at;
		return value;
	}
}

static inline Bytes
bytes_take(Bytes *bytes, uint64 len)
{
	const uint8 *at = bytes->at;

	if (unlikely(len > bytes_length(bytes)))
		stream_damaged(bytes->stream, "a length is out of bounds");
	bytes->at += len;
	return (Bytes){at, at + len, bytes->stream};
}

static inline Bytes
bytes_copy(Bytes bytes)
{
	size_t len = bytes_length(&bytes);
	const uint8 *at = memcpy(palloc(len), bytes.at, len);

	return (Bytes){at, at + len, bytes.stream};
}

/* Bytes that their length precedes. */
static inline Bytes
bytes_counted(Bytes *bytes)
{
	return bytes_take(bytes, bytes_varint(bytes));
}

#define MAX_VARINT_BYTES 10

/* Seven bits a byte, lowest first; the high bit means that more follow. */
static inline int
varint_encode(uint8 *out, uint64 value)
{
	int n = 0;

	for (; value >= 0x80; value >>= 7)
		out[n++] = (uint8) (value | 0x80);
	out[n++] = (uint8) value;
	return n;
}

static inline void
append_varint(StringInfo out, uint64 value)
{
	if (unlikely(out->len + MAX_VARINT_BYTES >= out->maxlen))
		enlargeStringInfo(out, MAX_VARINT_BYTES);
	out->len += varint_encode((uint8 *) out->data + out->len, value);
}

/* As appendBinaryStringInfoNT(), whose two calls cost more than a short copy. */
static inline void
append_bytes(StringInfo out, const void *data, size_t len)
{
	if (unlikely(out->len + len >= (size_t) out->maxlen))
		enlargeStringInfo(out, (int) len);
	memcpy(out->data + out->len, data, len);
	out->len += (int) len;
}

static inline void
append_counted(StringInfo out, const void *data, size_t len)
{
	append_varint(out, len);
	append_bytes(out, data, len);
}

#endif /* XQPM_STORAGE_STREAM_H */
