/*
 * memo.h
 *		Remembered values of predicates, which keep evaluation polynomial.
 *
 * Nested predicates are the only way to make a path take exponential time: each
 * level evaluates the next for the same nodes again and again.
 */
#ifndef XQPM_EVAL_MEMO_H
#define XQPM_EVAL_MEMO_H

#include "common/hashfn.h"

#include "path/ast.h"

/* Past this many entries (about 200 MB), start afresh. */
#define MEMO_MAX_ENTRIES (1 << 21)

typedef struct MemoKey
{
	uint64 node;
	uint64 detail; /* tells apart the namespace nodes of one element */
	uint64 predicate;
	uint32 position;
	uint32 size;
} MemoKey;

typedef struct MemoEntry
{
	MemoKey key;
	double value;
	char status;
} MemoEntry;

#define SH_PREFIX memo
#define SH_ELEMENT_TYPE MemoEntry
#define SH_KEY_TYPE MemoKey
#define SH_KEY key
#define SH_HASH_KEY(table, key)                                                        \
	hash_bytes((const unsigned char *) &(key), sizeof(MemoKey))
#define SH_EQUAL(table, a, b) (memcmp(&(a), &(b), sizeof(MemoKey)) == 0)
#define SH_SCOPE static inline
#define SH_DECLARE
#define SH_DEFINE
#include "lib/simplehash.h"

/* A predicate that reads the position has many values, worth keeping only if dear. */
static inline bool
memo_is_worthwhile(const XpExpr *predicate)
{
	/* The key has no variables, nor a position that the predicate is compared with. */
	if ((predicate->uses & USES_LOCAL) ||
		(predicate->type == XP_ITEMS && xpath_is_positional(predicate)))
		return false;
	return (predicate->uses & USES_PREDICATE) ||
		   (predicate->uses != 0 && !(predicate->uses & USES_POSITION));
}

static inline MemoKey
memo_key(const XpExpr *predicate, uint64 node, uint32 position, uint32 size)
{
	MemoKey key = {.predicate = predicate->id};

	if (predicate->uses & USES_NODE)
		key.node = node;
	if (predicate->uses & USES_POSITION)
	{
		key.position = position;
		key.size = size;
	}
	return key;
}

static inline void
memo_store(memo_hash *memo, MemoKey key, double value)
{
	bool found;

	if (memo->members >= MEMO_MAX_ENTRIES)
		memo_reset(memo);
	memo_insert(memo, key, &found)->value = value;
}

#endif /* XQPM_EVAL_MEMO_H */
