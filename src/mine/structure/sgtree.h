/*
 * sgtree.h
 *		The SG-tree: how many of a set of signatures contain a given one?
 *
 * A signature is given as the numbers of its bits, in ascending order.
 */
#ifndef XQPM_STRUCTURE_SGTREE_H
#define XQPM_STRUCTURE_SGTREE_H

#include "mine/structure/memory.h"

typedef struct SgTree SgTree;

extern SgTree *sgtree_create(Arena *arena, uint32 width);
extern void sgtree_add(SgTree *tree, const uint32 *bits, uint32 nbits);

/* Call once, between the last addition and the first search. */
extern void sgtree_build(SgTree *tree);

/* Do at least that many of the added signatures have all these bits, in any order? */
extern bool sgtree_reaches(const SgTree *tree, const uint32 *bits, uint32 nbits,
						   uint32 threshold, int64 *steps);

#endif /* XQPM_STRUCTURE_SGTREE_H */
