/*
 * sgtree.c
 *		The SG-tree (section 3.3.4 of the paper).
 *
 * A leaf's entry is a distinct signature with its count, and an inner entry is
 * the OR of all below it.  Every signature is known before the first search, so
 * the tree is packed from sorted signatures and needs no splits.  A node is
 * stored by bit rather than by entry, so that one AND tests all its entries.
 */
#include "postgres.h"

#include "common/hashfn.h"
#include "miscadmin.h"
#include "port/pg_bitutils.h"

#include "mine/structure/sgtree.h"

#define FANOUT 64
#define MAX_HEIGHT 6 /* enough for 2^32 entries */

typedef struct Signature
{
	const uint32 *bits;
	uint32 nbits;
	uint32 count;
} Signature;

typedef struct SignatureSlot
{
	Signature key;
	uint32 hash;
	char status;
} SignatureSlot;

#define SH_PREFIX signaturehash
#define SH_ELEMENT_TYPE SignatureSlot
#define SH_KEY_TYPE Signature
#define SH_KEY key
#define SH_HASH_KEY(tb, k)                                                             \
	hash_bytes((const unsigned char *) (k).bits, (k).nbits * sizeof(uint32))
#define SH_EQUAL(tb, a, b)                                                             \
	((a).nbits == (b).nbits &&                                                         \
	 memcmp((a).bits, (b).bits, (a).nbits * sizeof(uint32)) == 0)
#define SH_STORE_HASH
#define SH_GET_HASH(tb, a) (a)->hash
#define SH_SCOPE static inline
#define SH_DECLARE
#define SH_DEFINE
#include "lib/simplehash.h"

struct SgTree
{
	Arena *arena;
	Size width;
	signaturehash_hash *distinct;
	Signature *entries; /* of the leaves */
	int height;

	/*
	 * Leaves first.  Word node * width + bit says which of the node's entries
	 * have that bit, and entry i leads to number node * FANOUT + i a level down.
	 */
	uint64 *levels[MAX_HEIGHT];
};

typedef struct Search
{
	const SgTree *tree;
	const uint32 *bits;
	uint32 nbits;
	int64 missing;
	int64 steps;
} Search;

SgTree *
sgtree_create(Arena *arena, uint32 width)
{
	SgTree *tree = arena_alloc(arena, sizeof(SgTree));

	tree->arena = arena;
	tree->width = width;
	tree->distinct = signaturehash_create(arena->context, 4, NULL);
	return tree;
}

void
sgtree_add(SgTree *tree, const uint32 *bits, uint32 nbits)
{
	SignatureSlot *slot;
	bool found;

	if (nbits == 0)
		return;
	slot = signaturehash_insert(tree->distinct, (Signature){bits, nbits, 0}, &found);
	if (!found)
		slot->key.bits = memcpy(arena_alloc(tree->arena, nbits * sizeof(uint32)), bits,
								nbits * sizeof(uint32));
	slot->key.count++;
}

/* Brings similar signatures together. */
static int
compare_signatures(const void *left, const void *right, void *arg)
{
	const Signature *a = left;
	const Signature *b = right;

	for (uint32 i = 0; i < a->nbits && i < b->nbits; i++)
	{
		if (a->bits[i] != b->bits[i])
			return a->bits[i] < b->bits[i] ? -1 : 1;
	}
	return (a->nbits > b->nbits) - (a->nbits < b->nbits);
}

/* Set the bits of a leaf entry in it and in the entries above it. */
static void
enter_signature(SgTree *tree, uint32 entry)
{
	const Signature *signature = &tree->entries[entry];

	for (int level = 0; level < tree->height; level++, entry /= FANOUT)
	{
		uint64 *node = tree->levels[level] + entry / FANOUT * tree->width;

		for (uint32 i = 0; i < signature->nbits; i++)
			node[signature->bits[i]] |= UINT64CONST(1) << entry % FANOUT;
	}
}

void
sgtree_build(SgTree *tree)
{
	uint32 count = tree->distinct->members;
	uint32 nodes = Max(count, 1);
	signaturehash_iterator iterator;

	tree->entries = arena_alloc(tree->arena, count * sizeof(Signature));
	signaturehash_start_iterate(tree->distinct, &iterator);
	for (uint32 i = 0; i < count; i++)
		tree->entries[i] = signaturehash_iterate(tree->distinct, &iterator)->key;
	signaturehash_destroy(tree->distinct);
	qsort_interruptible(tree->entries, count, sizeof(Signature), compare_signatures,
						NULL);
	do
	{
		nodes = (nodes + FANOUT - 1) / FANOUT;
		tree->levels[tree->height++] =
			arena_alloc(tree->arena, nodes * tree->width * sizeof(uint64));
	} while (nodes > 1);
	for (uint32 i = 0; i < count; i++)
	{
		CHECK_FOR_INTERRUPTS();
		enter_signature(tree, i);
	}
}

/* Recurses MAX_HEIGHT deep at most. */
static void
search_node(Search *search, int level, uint32 number)
{
	const SgTree *tree = search->tree;
	const uint64 *node = tree->levels[level] + number * tree->width;
	uint64 entries = PG_UINT64_MAX;

	for (uint32 i = 0; i < search->nbits; i++)
		entries &= node[search->bits[i]];
	search->steps += search->nbits;
	for (; entries != 0 && search->missing > 0; entries &= entries - 1)
	{
		uint32 entry = number * FANOUT + pg_rightmost_one_pos64(entries);

		if (level > 0)
			search_node(search, level - 1, entry);
		else
			search->missing -= tree->entries[entry].count;
	}
}

bool
sgtree_reaches(const SgTree *tree, const uint32 *bits, uint32 nbits, uint32 threshold,
			   int64 *steps)
{
	Search search = {tree, bits, nbits, threshold, 0};

	Assert(nbits > 0);
	search_node(&search, tree->height - 1, 0);
	*steps += search.steps;
	return search.missing <= 0;
}
