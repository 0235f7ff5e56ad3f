/*
 * dictionary.c
 *		Writing and searching a segment's keys.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "index/storage/dictionary.h"

/* A block is searched from its start, so it is kept small. */
#define BLOCK_ENTRIES 24
#define BLOCK_BYTES 1024

/* Of a leaf's filter.  Each trigram of a part then rules out seven leaves in ten. */
#define BITS_PER_TRIGRAM 3

typedef struct OpenBlock
{
	StringInfoData bytes;
	StringInfoData first_key;
	StringInfoData last_key;
	int nentries;
	Rank before;
} OpenBlock;

struct DictionaryWriter
{
	Spool *out;
	Rank total;
	StringInfoData value;
	StringInfoData trigrams; /* uint32 hashes, of the open leaf's text keys */
	int height;
	OpenBlock blocks[DICTIONARY_MAX_HEIGHT];
};

typedef struct DictionaryLevel
{
	Window window;
	Bytes rest; /* the entries after the current one */
} DictionaryLevel;

static void
add_level(DictionaryWriter *writer)
{
	OpenBlock *block = &writer->blocks[writer->height++];

	initStringInfo(&block->bytes);
	initStringInfo(&block->first_key);
	initStringInfo(&block->last_key);
}

DictionaryWriter *
dictionary_begin(Spool *out)
{
	DictionaryWriter *writer = palloc0(sizeof(DictionaryWriter));

	writer->out = out;
	initStringInfo(&writer->value);
	initStringInfo(&writer->trigrams);
	add_level(writer);
	return writer;
}

static uint32
common_prefix(const char *a, const char *b, uint32 len)
{
	uint32 n = 0;

	while (n + 8 <= len && memcmp(a + n, b + n, 8) == 0)
		n += 8;
	while (n < len && a[n] == b[n])
		n++;
	return n;
}

/* This and the next are part of the stored format. */
static inline uint32
trigram_hash(const char *text)
{
	const uint8 *bytes = (const uint8 *) text;

	return (uint32) (bytes[0] | bytes[1] << 8 | bytes[2] << 16) * 0x9E3779B1;
}

static inline uint64
filter_bit(uint32 hash, size_t bytes)
{
	return (uint64) hash * bytes >> 29;
}

/* Those in the bytes that it shares with the key before are there already. */
static void
add_trigrams(DictionaryWriter *writer, XStr key, uint32 shared)
{
	StringInfo trigrams = &writer->trigrams;

	enlargeStringInfo(trigrams, (int) (key.len * sizeof(uint32)));
	for (uint32 last = Max(shared, 3); last < key.len; last++)
	{
		*(uint32 *) (trigrams->data + trigrams->len) =
			trigram_hash(key.data + last - 2);
		trigrams->len += sizeof(uint32);
	}
}

/* Append the open leaf's filter to the pointer to it. */
static void
append_filter(DictionaryWriter *writer)
{
	const uint32 *hashes = (const uint32 *) writer->trigrams.data;
	size_t count = writer->trigrams.len / sizeof(uint32);
	size_t bytes = (count * BITS_PER_TRIGRAM + 7) / 8;
	uint8 *filter;

	enlargeStringInfo(&writer->value, (int) bytes);
	filter = memset(writer->value.data + writer->value.len, 0, bytes);
	for (size_t i = 0; i < count; i++)
		filter[filter_bit(hashes[i], bytes) / 8] |= 1
													<< filter_bit(hashes[i], bytes) % 8;
	writer->value.len += (int) bytes;
	writer->trigrams.len = 0;
}

/*
 * Add an entry whose value is in writer->value.  Returns how many bytes of the key were
 * not stored.
 */
static uint32
add_entry(DictionaryWriter *writer, OpenBlock *block, XStr key, Rank before)
{
	uint32 shared = 0;

	if (block->nentries++ == 0)
	{
		block->first_key.len = 0;
		append_bytes(&block->first_key, key.data, key.len);
		block->before = before;
	}
	else
		shared = common_prefix(block->last_key.data, key.data,
							   Min(key.len, (uint32) block->last_key.len));
	append_varint(&block->bytes, shared);
	append_counted(&block->bytes, key.data + shared, key.len - shared);
	append_counted(&block->bytes, writer->value.data, writer->value.len);
	block->last_key.len = (int) shared;
	append_bytes(&block->last_key, key.data + shared, (key.len - shared));
	return shared;
}

static bool
is_full(const OpenBlock *block)
{
	return block->nentries >= BLOCK_ENTRIES ||
		   (block->nentries >= 4 && block->bytes.len >= BLOCK_BYTES);
}

static void
close_block(DictionaryWriter *writer, int level)
{
	OpenBlock *block = &writer->blocks[level];

	if (level + 1 == writer->height)
		add_level(writer);
	else if (is_full(block + 1))
		close_block(writer, level + 1);
	writer->value.len = 0;
	append_varint(&writer->value, writer->out->length);
	append_varint(&writer->value, block->bytes.len);
	append_varint(&writer->value, block->before.keys);
	append_varint(&writer->value, block->before.weight);
	if (level == 0)
		append_filter(writer);
	spool_write(writer->out, block->bytes.data, block->bytes.len);
	(void) add_entry(writer, block + 1,
					 (XStr){block->first_key.data, block->first_key.len},
					 block->before);
	block->bytes.len = 0;
	block->nentries = 0;
}

/* Keys must come in ascending order. */
void
dictionary_add(DictionaryWriter *writer, XStr key, uint64 weight, XStr value)
{
	uint32 shared;

	Assert(key.len <= DICTIONARY_MAX_KEY);
	if (is_full(&writer->blocks[0]))
		close_block(writer, 0);
	writer->value.len = 0;
	append_varint(&writer->value, weight);
	append_bytes(&writer->value, value.data, value.len);
	shared = add_entry(writer, &writer->blocks[0], key, writer->total);
	if (key.len > 0 && key.data[0] == DICTIONARY_TEXT)
		add_trigrams(writer, key, shared);
	writer->total.keys++;
	writer->total.weight += weight;
}

DictionaryRoot
dictionary_finish(DictionaryWriter *writer)
{
	const StringInfoData *root;

	for (int level = 0; level < writer->height - 1; level++)
		close_block(writer, level);
	root = &writer->blocks[writer->height - 1].bytes;
	spool_write(writer->out, root->data, root->len);
	return (DictionaryRoot){writer->out->length - root->len, root->len, writer->height};
}

void
dictionary_open(DictionaryCursor *cursor, ByteStream *stream, DictionaryRoot root)
{
	if (root.height < 1 || root.height > DICTIONARY_MAX_HEIGHT)
		stream_damaged(stream, "a dictionary has an impossible height");
	*cursor = (DictionaryCursor){.root = root};
	cursor->key.data = palloc(DICTIONARY_MAX_KEY);
	cursor->levels = palloc0(root.height * sizeof(DictionaryLevel));
	for (uint32 i = 0; i < root.height; i++)
		cursor->levels[i].window.stream = stream;
}

void
dictionary_read_ahead(DictionaryCursor *cursor, uint32 bytes)
{
	cursor->levels[0].window.readahead = bytes;
}

typedef struct Entry
{
	uint64 shared;
	Bytes suffix;
	Bytes value;
} Entry;

static inline Entry
read_entry(Bytes *block)
{
	Entry entry;

	entry.shared = bytes_varint(block);
	entry.suffix = bytes_counted(block);
	entry.value = bytes_counted(block);
	return entry;
}

/*
 * Compare an entry with the key, given that the entry before it is less and has
 * *matched bytes in common with the key.  Mostly that decides, with no bytes read.
 */
static inline int
compare_entry(const Entry *entry, XStr key, uint32 *matched)
{
	size_t len = bytes_length(&entry->suffix);
	uint32 same;

	if (entry->shared != *matched)
		return entry->shared > *matched ? -1 : 1;
	same = common_prefix((const char *) entry->suffix.at, key.data + *matched,
						 Min(len, key.len - *matched));
	*matched += same;
	if (same == len)
		return *matched == key.len ? 0 : -1;
	return *matched == key.len || entry->suffix.at[same] > (uint8) key.data[*matched]
			   ? 1
			   : -1;
}

/* Load the block that an entry of the level above points to. */
static void
descend(DictionaryCursor *cursor, uint32 level, Bytes pointer)
{
	uint64 offset = bytes_varint(&pointer);
	uint64 length = bytes_varint(&pointer);
	Rank before;

	before.keys = bytes_varint(&pointer);
	before.weight = bytes_varint(&pointer);

	/* While stepping, the count is known: a cycle of pointers cannot keep it up. */
	if (cursor->valid &&
		(before.keys != cursor->before.keys || before.weight != cursor->before.weight))
		stream_damaged(pointer.stream, "dictionary blocks are out of order");
	cursor->before = before;
	cursor->levels[level].rest =
		window_get(&cursor->levels[level].window, offset, length);
}

static inline void
stand_at(DictionaryCursor *cursor, Entry entry)
{
	size_t len = bytes_length(&entry.suffix);

	if (unlikely(entry.shared > cursor->key.len ||
				 entry.shared + len > DICTIONARY_MAX_KEY))
		stream_damaged(entry.value.stream, "a key has an impossible length");
	memcpy(unconstify(char *, cursor->key.data) + entry.shared, entry.suffix.at, len);
	cursor->key.len = (uint32) (entry.shared + len);
	cursor->weight = bytes_varint(&entry.value);
	cursor->value = entry.value;
	cursor->valid = true;
}

/* See that the block at this level has an entry left, if any such block has. */
static inline bool
next_block(DictionaryCursor *cursor, uint32 bottom)
{
	uint32 level = bottom;

	while (level < cursor->root.height && !bytes_left(&cursor->levels[level].rest))
		level++;
	if (level >= cursor->root.height)
		return false;
	for (; level > bottom; level--)
		descend(cursor, level - 1, read_entry(&cursor->levels[level].rest).value);
	return true;
}

/* Go to the entry that follows, with "before" already counting what precedes it. */
static bool
step(DictionaryCursor *cursor)
{
	if (!next_block(cursor, 0))
		return cursor->valid = false;
	stand_at(cursor, read_entry(&cursor->levels[0].rest));
	return true;
}

bool
dictionary_next(DictionaryCursor *cursor)
{
	cursor->before.keys++;
	cursor->before.weight += cursor->weight;
	return step(cursor);
}

/* The pointer in the last entry that is not greater than the key, or in the first. */
static Bytes
find_child(Bytes *block, XStr key)
{
	uint32 matched = 0;
	Entry best = read_entry(block);
	int order = compare_entry(&best, key, &matched);

	while (order < 0 && bytes_left(block))
	{
		Bytes rest = *block;
		Entry entry = read_entry(&rest);

		if ((order = compare_entry(&entry, key, &matched)) <= 0)
		{
			best = entry;
			*block = rest;
		}
	}
	return best.value;
}

bool
dictionary_seek(DictionaryCursor *cursor, XStr key)
{
	uint32 level = cursor->root.height - 1;
	DictionaryLevel *levels = cursor->levels;
	uint32 matched = 0;

	cursor->valid = false;
	cursor->before = (Rank){0, 0};
	levels[level].rest =
		window_get(&levels[level].window, cursor->root.offset, cursor->root.length);
	for (; level > 0; level--)
		descend(cursor, level - 1, find_child(&levels[level].rest, key));
	while (bytes_left(&levels[0].rest))
	{
		Entry entry = read_entry(&levels[0].rest);

		if (compare_entry(&entry, key, &matched) >= 0)
		{
			/* What it shares with the entry before, it shares with the key. */
			cursor->key.len = Min(Min(entry.shared, key.len), DICTIONARY_MAX_KEY);
			memcpy(unconstify(char *, cursor->key.data), key.data, cursor->key.len);
			stand_at(cursor, entry);
			return true;
		}
		cursor->before.keys++;
		cursor->before.weight += bytes_varint(&entry.value);
	}
	return step(cursor);
}

static uint64
weight_before(Bytes pointer)
{
	for (int i = 0; i < 3; i++)
		(void) bytes_varint(&pointer);
	return bytes_varint(&pointer);
}

bool
dictionary_seek_weight(DictionaryCursor *cursor, uint64 weight)
{
	uint32 level = cursor->root.height - 1;
	DictionaryLevel *levels = cursor->levels;

	cursor->valid = false;
	cursor->before = (Rank){0, 0};
	levels[level].rest =
		window_get(&levels[level].window, cursor->root.offset, cursor->root.length);
	for (; level > 0; level--)
	{
		Bytes *block = &levels[level].rest;
		Bytes best = read_entry(block).value;

		for (Bytes rest = *block; bytes_left(&rest); *block = rest)
		{
			Bytes pointer = read_entry(&rest).value;

			if (weight_before(pointer) > weight)
				break;
			best = pointer;
		}
		descend(cursor, level - 1, best);
	}
	cursor->key.len = 0;
	for (step(cursor);
		 cursor->valid && cursor->before.weight + cursor->weight <= weight;)
		dictionary_next(cursor);
	return cursor->valid;
}

typedef struct Trigrams
{
	int count;
	uint32 hashes[DICTIONARY_MAX_PART];
} Trigrams;

/* The filter is what follows the numbers in a pointer to a leaf, if anything does. */
static bool
filter_passes(Bytes filter, const Trigrams *trigrams)
{
	for (int i = 0; bytes_left(&filter) && i < trigrams->count; i++)
	{
		uint64 bit = filter_bit(trigrams->hashes[i], bytes_length(&filter));

		if (!(filter.at[bit / 8] >> bit % 8 & 1))
			return false;
	}
	return true;
}

/*
 * Go to the first key of the next leaf that may have the trigrams.  Its pointer has the
 * counts that were passed over, which must rise, or pointers could form a cycle.
 */
static void
skip_leaves(DictionaryCursor *cursor, const Trigrams *trigrams)
{
	uint64 before = cursor->before.keys;
	Bytes pointer;
	Bytes rest;

	cursor->valid = false;
	do
	{
		uint64 keys;

		if (!next_block(cursor, 1))
			return;
		rest = pointer = read_entry(&cursor->levels[1].rest).value;
		(void) bytes_varint(&rest);
		(void) bytes_varint(&rest);
		if ((keys = bytes_varint(&rest)) <= before)
			stream_damaged(pointer.stream, "dictionary blocks are out of order");
		before = keys;
		(void) bytes_varint(&rest);
	} while (!filter_passes(rest, trigrams));
	descend(cursor, 0, pointer);
	stand_at(cursor, read_entry(&cursor->levels[0].rest));
}

/*
 * In the leaves whose filters pass, this does not put each key together.  It keeps the
 * state of a Shift-And search after each byte of the last key, and reads only the bytes
 * in which the next differs.
 */
bool
dictionary_find_part(DictionaryCursor *cursor, XStr part, bool ends)
{
	uint64 masks[256] = {0};
	uint64 states[DICTIONARY_MAX_KEY + 1];
	Trigrams trigrams = {0};
	uint64 whole = UINT64CONST(1) << (part.len - 1);

	/* Once the part has been seen, its bit stays, unless it must be at the end. */
	uint64 kept = ends ? 0 : whole;

	for (uint32 i = 0; i < part.len; i++)
		masks[(uint8) part.data[i]] |= UINT64CONST(1) << i;
	for (uint32 i = 0; i + 2 < part.len; i++)
		trigrams.hashes[trigrams.count++] = trigram_hash(part.data + i);
	states[0] = states[1] = 0;
	while (cursor->valid && cursor->key.len > 0 &&
		   cursor->key.data[0] == DICTIONARY_TEXT)
	{
		Bytes rest = cursor->levels[0].rest;
		uint32 len = cursor->key.len;
		uint64 state = 0;

		CHECK_FOR_INTERRUPTS();
		for (uint32 i = 1; i < len; i++)
			states[i + 1] = state =
				((state << 1 | 1) & masks[(uint8) cursor->key.data[i]]) |
				(state & kept);
		if (state & whole)
			return true;

		/* Look through the rest of the leaf.  Anything odd is left to the usual way. */
		while (bytes_left(&rest) && !(state & whole))
		{
			Entry entry = read_entry(&rest);

			if (entry.shared == 0 || entry.shared > len ||
				entry.shared + bytes_length(&entry.suffix) > DICTIONARY_MAX_KEY)
				state = whole;
			else
				for (state = states[len = entry.shared]; bytes_left(&entry.suffix);
					 entry.suffix.at++)
					states[++len] = state =
						((state << 1 | 1) & masks[*entry.suffix.at]) | (state & kept);
		}
		if (state & whole)
			dictionary_next(cursor);
		else
			skip_leaves(cursor, &trigrams);
	}
	return false;
}
