/*
 * pairs.h
 *		A hash table from an id_pair to an id.
 */
#ifndef XQPM_STRUCTURE_PAIRS_H
#define XQPM_STRUCTURE_PAIRS_H

#include "mine/structure/memory.h"

typedef struct PairSlot
{
	uint64 key;
	uint32 id;
	char status;
} PairSlot;

#define SH_PREFIX pairhash
#define SH_ELEMENT_TYPE PairSlot
#define SH_KEY_TYPE uint64
#define SH_KEY key
#define SH_HASH_KEY(tb, k) hash_word(k)
#define SH_EQUAL(tb, a, b) ((a) == (b))
#define SH_SCOPE static inline
#define SH_DECLARE
#define SH_DEFINE
#include "lib/simplehash.h"

#endif /* XQPM_STRUCTURE_PAIRS_H */
