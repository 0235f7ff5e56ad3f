/*
 * dictionary.h
 *		A segment's keys, in order: a B-tree that is written once, bottom up.
 *
 * A block is a series of entries: the bytes shared with the key before, the rest
 * of the key, and a value.  In a leaf, the value opens with the key's weight; in
 * an inner block, it says where a child is and how much precedes that child, so
 * that two descents measure any range of keys.
 *
 * Text keys can also be searched for a part.  The pointer to a leaf that has some ends
 * in a Bloom filter of their trigrams, so that most leaves need not be read.
 */
#ifndef XQPM_STORAGE_DICTIONARY_H
#define XQPM_STORAGE_DICTIONARY_H

#include "support/xstr.h"
#include "index/storage/stream.h"

#define DICTIONARY_MAX_HEIGHT 32
#define DICTIONARY_MAX_KEY 4200
#define DICTIONARY_MAX_PART 64

/* The first byte of a text key. */
#define DICTIONARY_TEXT 16

typedef struct DictionaryRoot
{
	uint64 offset;
	uint32 length;
	uint32 height; /* 1 if the root is a leaf */
} DictionaryRoot;

/* The number of some keys, and the sum of their weights. */
typedef struct Rank
{
	uint64 keys;
	uint64 weight;
} Rank;

typedef struct DictionaryWriter DictionaryWriter;

extern DictionaryWriter *dictionary_begin(Spool *out);
extern void dictionary_add(DictionaryWriter *writer, XStr key, uint64 weight,
						   XStr value);
extern DictionaryRoot dictionary_finish(DictionaryWriter *writer);

typedef struct DictionaryCursor
{
	/* The entry that the cursor is at, unless it has passed the last. */
	bool valid;
	XStr key;
	uint64 weight;
	Bytes value;
	Rank before;

	DictionaryRoot root;
	struct DictionaryLevel *levels; /* from the leaves up */
} DictionaryCursor;

extern void dictionary_open(DictionaryCursor *cursor, ByteStream *stream,
							DictionaryRoot root);
extern void dictionary_read_ahead(DictionaryCursor *cursor, uint32 bytes);

/* Go to the first key that is not less than the given one.  Both return "valid". */
extern bool dictionary_seek(DictionaryCursor *cursor, XStr key);
extern bool dictionary_next(DictionaryCursor *cursor);

/* Go to the key that has this unit of all the keys' weight. */
extern bool dictionary_seek_weight(DictionaryCursor *cursor, uint64 weight);

/*
 * Stay at, or go on to, the first text key that has the part after its first byte, or
 * ends in it.  Returns false if there is none.
 */
extern bool dictionary_find_part(DictionaryCursor *cursor, XStr part, bool ends);

#endif /* XQPM_STORAGE_DICTIONARY_H */
