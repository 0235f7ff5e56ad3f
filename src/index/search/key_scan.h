/*
 * key_scan.h
 *		The postings of a KeySet in one segment, read as one list.
 *
 * A few keys are read side by side.  The postings of many have to be gathered and
 * sorted first, so such a leaf starts out closed, and the search decides whether
 * opening it costs less than the rechecks that it would save.
 */
#ifndef XQPM_SEARCH_KEY_SCAN_H
#define XQPM_SEARCH_KEY_SCAN_H

#include "index/search/query.h"
#include "index/storage/storage.h"

typedef enum LeafState
{
	LEAF_UNRESOLVED,
	LEAF_LISTS,
	LEAF_CLOSED,
	LEAF_GATHERED
} LeafState;

/* What the leaves of one search share. */
typedef struct LeafReader
{
	Segment segment;
	DictionaryCursor dictionary;
	StringInfoData key;
	StringInfoData sought; /* the key of a set's member; allocated when needed */
	size_t max_gathered;   /* postings of one leaf in memory at a time */
} LeafReader;

typedef struct Leaf
{
	LeafState state;
	bool wanted;	  /* it is closed, and has left the current document in doubt */
	uint32 document;  /* the current one */
	uint64 next;	  /* one more than that; 0 before the first seek */
	double documents; /* at most */
	double cost;	  /* of opening it, in nanoseconds */

	const KeySet *keys;
	LeafReader *reader;
	List *ranges;
	int nlists;
	Bytes *entries;
	Postings *lists;

	/* Document and ordinal of each posting before document "horizon", by document. */
	uint64 *gathered;
	size_t ngathered;
	size_t capacity;
	size_t at;
	uint32 horizon;
	uint32 span;
} Leaf;

extern void leaf_reader_open(LeafReader *reader, Source *source, const List *keysets);
extern void leaf_resolve(Leaf *leaf, LeafReader *reader, const KeySet *keys);
extern void leaf_open(Leaf *leaf);
extern void leaf_advance(Leaf *leaf, uint32 target);

/* Set the bits of the current document's ordinals, which are at most "last". */
extern void leaf_ordinals(Leaf *leaf, uint64 *bits, uint32 last);

/* Answer a TEST_ALL_UNDER from the segment's edges.  It may say no when in doubt. */
extern bool edges_all_under(LeafReader *reader, const Test *test);

/* For each KeySet, the live documents in the index's segments that have one of its
 * keys. */
extern int64 *leaves_count(Relation index, const List *keysets);

/* The first document from target on, in a leaf that is not closed. */
static inline uint32
leaf_seek(Leaf *leaf, uint32 target)
{
	if (leaf->next <= target)
		leaf_advance(leaf, target);
	return leaf->document;
}

#endif /* XQPM_SEARCH_KEY_SCAN_H */
