/*
 * postings.c
 *		Writing and reading posting lists.
 *
 * A block holds, for each document, the gap since the one before and then the
 * payload: 2n + 1 for the only ordinal n, or 2n and n bytes.  In a list without
 * payloads, a block opens with 0 if gaps follow, or else with 1 + the gap to its
 * first document and is a bitmap from there on.
 */
#include "postgres.h"

#include "port/pg_bitutils.h"

#include "index/storage/debug.h"
#include "index/storage/postings.h"

#define BLOCK_DOCUMENTS 256
#define BLOCK_BYTES 256
#define MAX_INLINE_BYTES 48
#define SKIP_GROUP 64
#define MAX_GUESSES 8

/* More of a skip table than this waits in a file for the end of its list. */
#define MAX_SKIP_BYTES ((size_t) 2 * 1024 * 1024 / debug_scale)

/* The flags that open a dictionary entry. */
#define LIST_PAYLOAD 0x01
#define LIST_OUTSIDE 0x02

typedef struct Skip
{
	uint32 last;
	uint32 end_low; /* counted from the start of the list */
	uint32 end_high;
} Skip;

struct PostingWriter
{
	Spool *out;
	uint32 total;
	bool has_payload;
	uint64 start;
	Spool *skips;
	StringInfoData block;
	uint32 base; /* the least that the block's first document can be */
	uint32 ndocuments;
	uint32 documents[BLOCK_DOCUMENTS];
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

void
postings_add(PostingWriter *writer, uint32 document, const Payload *payload)
{
	StringInfo block = &writer->block;
	uint32 least;

	if (writer->ndocuments == BLOCK_DOCUMENTS ||
		(payload != NULL && block->len >= BLOCK_BYTES))
	{
		pack_block(writer);
		write_block(writer);
	}
	least = writer->ndocuments > 0 ? writer->documents[writer->ndocuments - 1] + 1
								   : writer->base;
	Assert(document >= least);
	writer->has_payload = payload != NULL;
	if (payload == NULL && writer->ndocuments == 0)
		append_varint(block, 0);
	append_varint(block, document - least);
	if (payload != NULL && payload->only != 0)
		append_varint(block, 2 * (uint64) payload->only + 1);
	else if (payload != NULL)
	{
		append_varint(block, 2 * (uint64) bytes_length(&payload->bytes));
		appendBinaryStringInfoNT(block, (const char *) payload->bytes.at,
								 (int) bytes_length(&payload->bytes));
	}
	writer->documents[writer->ndocuments++] = document;
	writer->total++;
}

uint32
postings_finish(PostingWriter *writer, StringInfo entry)
{
	uint32 total = writer->total;
	int flags = writer->has_payload ? LIST_PAYLOAD : 0;

	if (total == 0)
		return 0;
	entry->len = 0;
	pack_block(writer);
	if (writer->skips->length == 0 && writer->block.len <= MAX_INLINE_BYTES)
	{
		append_varint(entry, flags);
		appendBinaryStringInfoNT(entry, writer->block.data, writer->block.len);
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

void
postings_advance(Postings *list, uint32 target)
{
	uint64 found = NO_DOCUMENT;

	if (target <= list->block_last)
		found = list->bitmap ? scan_bitmap(list, target) : scan_gaps(list, target);
	if (found == NO_DOCUMENT && find_block(list, target))
	{
		found = list->bitmap ? scan_bitmap(list, target) : scan_gaps(list, target);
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

	list->blocks.stream = list->skips.stream = stream;
	list->blocks.readahead = 512;
	list->has_payload = (flags & LIST_PAYLOAD) != 0;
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
