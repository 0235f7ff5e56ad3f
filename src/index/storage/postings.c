/*
 * postings.c
 *		Writing and reading posting lists.
 *
 * A block holds, for each document, the gap since the one before and then the
 * payload: 2n + 1 for the only ordinal n, or 2n and n bytes.  In a list without
 * payloads, a block opens with 0 if gaps follow, or else with 1 + the gap to its
 * first document and is a bitmap from there on.
 *
 * Where payloads are shared, a document has 2n, or 2n + 1 and a gap.  Its payload is
 * the block's nth, or for n = 0 a new one, which follows after its length.
 */
#include "postgres.h"

#include "common/hashfn.h"
#include "port/pg_bitutils.h"
#include "utils/memutils.h"

#include "support/xstr.h"
#include "index/storage/debug.h"
#include "index/storage/postings.h"

#define BLOCK_DOCUMENTS 256
#define BLOCK_BYTES 256
#define MAX_INLINE_BYTES 48
#define SKIP_GROUP 64
#define MAX_GUESSES 8

/* A block of shared payloads grows to the greater size only while sharing pays. */
#define SHARED_DOCUMENTS 1024
#define SHARED_BYTES 2048
#define MAX_SHARED_BYTES 32768

/* More of a skip table than this waits in a file for the end of its list. */
#define MAX_SKIP_BYTES ((size_t) 2 * 1024 * 1024 / debug_scale)

/* The flags that open a dictionary entry. */
#define LIST_PAYLOAD 0x01
#define LIST_OUTSIDE 0x02
#define LIST_SHARED 0x04

typedef struct Skip
{
	uint32 last;
	uint32 end_low; /* counted from the start of the list */
	uint32 end_high;
} Skip;

/* The payloads in the block that is being written. */
typedef struct Definition
{
	uint32 hash;
	uint32 offset;
	uint32 len;
	uint16 next; /* with the same bucket, counted from 1 */
} Definition;

typedef struct Definitions
{
	uint32 count;
	uint16 buckets[SHARED_DOCUMENTS];
	Definition items[SHARED_DOCUMENTS];
} Definitions;

struct PostingWriter
{
	Spool *out;
	uint32 total;
	bool has_payload;
	bool shared;
	Definitions *definitions;
	uint64 start;
	Spool *skips;
	StringInfoData block;
	uint32 base; /* the least that the block's first document can be */
	uint32 ndocuments;
	uint32 documents[SHARED_DOCUMENTS];
};

PostingWriter *
postings_writer(Spool *out)
{
	PostingWriter *writer = palloc0(sizeof(PostingWriter));

	writer->out = out;
	writer->skips = spool_create(MAX_SKIP_BYTES);
	initStringInfo(&writer->block);
	return writer;
}

/* Turn the block into a bitmap if that is shorter. */
static void
pack_block(PostingWriter *writer)
{
	StringInfo block = &writer->block;
	uint32 first = writer->documents[0];
	int size = (int) ((writer->documents[writer->ndocuments - 1] - first) / 8 + 1);
	uint8 *bits;

	if (writer->has_payload || size + 4 >= block->len)
		return;
	block->len = 0;
	append_varint(block, 1 + first - writer->base);
	enlargeStringInfo(block, size);
	bits = memset(block->data + block->len, 0, size);
	for (uint32 i = 0; i < writer->ndocuments; i++)
		bits[(writer->documents[i] - first) / 8] |=
			1 << (writer->documents[i] - first) % 8;
	block->len += size;
}

static void
write_block(PostingWriter *writer)
{
	uint32 last = writer->documents[writer->ndocuments - 1];
	uint64 end;

	if (writer->skips->length == 0)
		writer->start = writer->out->length;
	spool_write(writer->out, writer->block.data, writer->block.len);
	end = writer->out->length - writer->start;
	spool_write(writer->skips, &(Skip){last, (uint32) end, end >> 32}, sizeof(Skip));
	writer->base = last + 1;
	writer->ndocuments = 0;
	writer->block.len = 0;
}

static inline void
add_plain(StringInfo block, uint32 gap, const Payload *payload)
{
	append_varint(block, gap);
	if (payload != NULL && payload->only != 0)
		append_varint(block, 2 * (uint64) payload->only + 1);
	else if (payload != NULL)
	{
		append_varint(block, 2 * (uint64) bytes_length(&payload->bytes));
		append_bytes(block, payload->bytes.at, bytes_length(&payload->bytes));
	}
}

static void
add_shared(PostingWriter *writer, uint32 gap, XStr bytes)
{
	StringInfo block = &writer->block;
	uint32 hash = hash_bytes((const uint8 *) bytes.data, (int) bytes.len);
	Definitions *known;
	uint16 *bucket;
	uint16 n;

	if (writer->definitions == NULL)
		writer->definitions =
			MemoryContextAlloc(GetMemoryChunkContext(writer), sizeof(Definitions));
	known = writer->definitions;
	if (writer->ndocuments == 0)
		memset(known, 0, offsetof(Definitions, items));
	bucket = &known->buckets[hash % SHARED_DOCUMENTS];
	for (n = *bucket; n != 0; n = known->items[n - 1].next)
	{
		const Definition *item = &known->items[n - 1];

		if (item->hash == hash &&
			xstr_equal(bytes, (XStr){block->data + item->offset, item->len}))
			break;
	}
	append_varint(block, 2 * n + (gap > 0));
	if (gap > 0)
		append_varint(block, gap);
	if (n != 0)
		return;
	append_counted(block, bytes.data, bytes.len);
	known->items[known->count++] =
		(Definition){hash, block->len - bytes.len, bytes.len, *bucket};
	*bucket = known->count;
}

static bool
block_is_full(const PostingWriter *writer, const Payload *payload)
{
	int bytes = writer->block.len;

	if (payload == NULL || !payload->shared)
		return writer->ndocuments == BLOCK_DOCUMENTS ||
			   (payload != NULL && bytes >= BLOCK_BYTES);
	return writer->ndocuments == SHARED_DOCUMENTS || bytes >= MAX_SHARED_BYTES ||
		   (bytes >= SHARED_BYTES && writer->ndocuments >= 16 &&
			8 * writer->definitions->count > 7 * writer->ndocuments);
}

bool
postings_can_join(const PostingWriter *writer, const Postings *list)
{
	return writer->total == 0 || (writer->has_payload == list->has_payload &&
								  writer->shared == list->payload.shared);
}

void
postings_add(PostingWriter *writer, uint32 document, const Payload *payload)
{
	StringInfo block = &writer->block;
	uint32 least;

	if (block_is_full(writer, payload))
	{
		pack_block(writer);
		write_block(writer);
	}
	least = writer->ndocuments > 0 ? writer->documents[writer->ndocuments - 1] + 1
								   : writer->base;
	Assert(document >= least);
	writer->has_payload = payload != NULL;
	writer->shared = payload != NULL && payload->shared;
	if (payload == NULL && writer->ndocuments == 0)
		append_varint(block, 0);
	if (writer->shared)
		add_shared(
			writer, document - least,
			(XStr){(const char *) payload->bytes.at, bytes_length(&payload->bytes)});
	else
		add_plain(block, document - least, payload);
	writer->documents[writer->ndocuments++] = document;
	writer->total++;
}

uint32
postings_finish(PostingWriter *writer, StringInfo entry)
{
	uint32 total = writer->total;
	int flags =
		(writer->has_payload ? LIST_PAYLOAD : 0) | (writer->shared ? LIST_SHARED : 0);

	if (total == 0)
		return 0;
	entry->len = 0;
	pack_block(writer);
	if (writer->skips->length == 0 && writer->block.len <= MAX_INLINE_BYTES)
	{
		append_varint(entry, flags);
		append_bytes(entry, writer->block.data, writer->block.len);
	}
	else
	{
		write_block(writer);
		append_varint(entry, flags | LIST_OUTSIDE);
		append_varint(entry, writer->start);
		append_varint(entry, writer->out->length - writer->start);
		append_varint(entry, writer->skips->length / sizeof(Skip));
		spool_drain(writer->skips, writer->out);
	}
	writer->total = writer->base = writer->ndocuments = 0;
	writer->block.len = 0;
	return total;
}

static void
enter_block(Postings *list, Bytes block, uint32 base)
{
	uint64 opening = list->has_payload ? 0 : bytes_varint(&block);

	if (base + opening > list->limit || opening > list->limit)
		stream_damaged(block.stream, "a posting is out of range");
	list->bitmap = opening != 0;
	list->base = list->bitmap ? base + (uint32) opening - 1 : base;
	list->block = block;
	list->ndefined = 0;
}

/* The table is read in groups, since a search goes back as well as forth. */
static Skip
read_skip(Postings *list, uint64 block)
{
	uint64 first = block - block % SKIP_GROUP;
	Bytes group = window_get(&list->skips, list->table + first * sizeof(Skip),
							 Min(SKIP_GROUP, list->nblocks - first) * sizeof(Skip));
	Skip skip;

	memcpy(&skip, group.at + (block - first) * sizeof(Skip), sizeof(Skip));
	return skip;
}

static uint64
skip_end(Skip skip)
{
	return (uint64) skip.end_high << 32 | skip.end_low;
}

/*
 * The first further block that reaches the target, or nblocks.  Documents are mostly
 * spread evenly, so the search guesses by proportion.  It halves once that has failed
 * for long.
 */
static uint64
search_skips(Postings *list, uint32 target)
{
	uint64 low = list->next_block;
	uint64 high = list->nblocks;

	/* The documents that the blocks from low to high lie between. */
	uint64 least = low > 0 ? (uint64) list->block_last + 1 : 0;
	uint64 beyond = list->limit;

	for (int tries = 0; low < high; tries++)
	{
		uint64 guess = low + (high - low) / 2;
		uint32 last;

		if (tries < MAX_GUESSES && target <= least)
			guess = low;
		else if (tries < MAX_GUESSES && target < beyond)
			guess = low + (high - low) * (target - least) / (beyond - least);
		last = read_skip(list, guess).last;
		if (last < target)
		{
			low = guess + 1;
			least = (uint64) last + 1;
		}
		else
		{
			high = guess;
			beyond = (uint64) last + 1;
		}
	}
	return low;
}

static bool
find_block(Postings *list, uint32 target)
{
	uint64 low = search_skips(list, target);
	Skip before = {0};
	Skip skip;

	if (low >= list->nblocks)
		return false;
	if (low > 0)
		before = read_skip(list, low - 1);
	skip = read_skip(list, low);
	list->next_block = low + 1;
	list->block_last = skip.last;
	enter_block(list,
				window_get(&list->blocks, list->start + skip_end(before),
						   skip_end(skip) - skip_end(before)),
				low > 0 ? before.last + 1 : 0);
	return true;
}

static uint64
scan_bitmap(const Postings *list, uint32 target)
{
	size_t bit = target > list->base ? target - list->base : 0;

	for (size_t size = bytes_length(&list->block); bit / 8 < size; bit = (bit | 7) + 1)
	{
		uint32 bits = list->block.at[bit / 8] >> bit % 8;

		if (bits != 0)
			return list->base + bit + pg_rightmost_one_pos32(bits);
	}
	return NO_DOCUMENT;
}

static inline uint64
scan_gaps(Postings *list, uint32 target)
{
	Bytes block = list->block;
	uint64 next = list->base;

	while (bytes_left(&block))
	{
		uint64 document = next + (uint32) bytes_varint(&block);
		uint64 payload = list->has_payload ? bytes_varint(&block) : 1;
		Bytes bytes = bytes_take(&block, payload % 2 == 0 ? payload / 2 : 0);

		next = document + 1;
		if (document >= target)
		{
			list->payload =
				(Payload){payload % 2 == 1 ? (uint32) (payload / 2) : 0, bytes};
			list->block.at = block.at;
			list->base = (uint32) next;
			return document;
		}
	}
	return NO_DOCUMENT;
}

static uint64
scan_shared(Postings *list, uint32 target)
{
	Bytes block = list->block;
	uint64 next = list->base;

	while (bytes_left(&block))
	{
		uint64 code = bytes_varint(&block);
		uint64 document = next + (code % 2 == 1 ? (uint32) bytes_varint(&block) : 0);
		uint64 n = code / 2;

		if (unlikely(n > list->ndefined ||
					 list->ndefined + (n == 0) > SHARED_DOCUMENTS))
			stream_damaged(block.stream, "a payload does not exist");
		if (n == 0)
		{
			Bytes bytes = bytes_counted(&block);

			list->defined[list->ndefined] =
				(SharedPayload){bytes.at, bytes_length(&bytes)};
			n = ++list->ndefined;
		}
		next = document + 1;
		if (document >= target)
		{
			list->current = &list->defined[n - 1];
			list->payload.bytes.at = list->current->at;
			list->payload.bytes.end = list->current->at + list->current->len;
			list->block.at = block.at;
			list->base = (uint32) next;
			return document;
		}
	}
	return NO_DOCUMENT;
}

static inline uint64
scan_block(Postings *list, uint32 target)
{
	if (list->bitmap)
		return scan_bitmap(list, target);
	return list->payload.shared ? scan_shared(list, target) : scan_gaps(list, target);
}

void
postings_advance(Postings *list, uint32 target)
{
	uint64 found = NO_DOCUMENT;

	if (target <= list->block_last)
		found = scan_block(list, target);
	if (found == NO_DOCUMENT && find_block(list, target))
	{
		found = scan_block(list, target);
		if (found > list->block_last)
			stream_damaged(list->blocks.stream,
						   "a posting list disagrees with its skip table");
	}
	if (unlikely(found >= list->limit) && found != NO_DOCUMENT)
		stream_damaged(list->blocks.stream, "a posting is out of range");
	list->document = (uint32) found;
}

void
postings_open(Postings *list, ByteStream *stream, uint32 limit, Bytes entry,
			  uint32 target)
{
	uint64 flags = bytes_varint(&entry);

	if ((flags & LIST_SHARED) && !(flags & LIST_PAYLOAD))
		stream_damaged(stream, "a posting list has invalid flags");
	list->blocks.stream = list->skips.stream = stream;
	list->blocks.readahead = 512;
	list->has_payload = (flags & LIST_PAYLOAD) != 0;
	list->payload =
		(Payload){.bytes.stream = stream, .shared = (flags & LIST_SHARED) != 0};
	if (list->payload.shared && list->defined == NULL)
		list->defined = palloc(SHARED_DOCUMENTS * sizeof(SharedPayload));
	list->limit = limit;
	list->next_block = list->nblocks = 0;
	list->block_last = NO_DOCUMENT;
	if (flags & LIST_OUTSIDE)
	{
		list->start = bytes_varint(&entry);
		list->table = list->start + bytes_varint(&entry);
		list->nblocks = (uint32) bytes_varint(&entry);
		list->bitmap = false;
		list->block = bytes_take(&entry, 0);
	}
	else
		enter_block(list, entry, 0);
	postings_advance(list, target);
}

uint64
postings_bytes(Bytes entry)
{
	if (!(bytes_varint(&entry) & LIST_OUTSIDE))
		return bytes_length(&entry);
	(void) bytes_varint(&entry);
	return bytes_varint(&entry);
}
