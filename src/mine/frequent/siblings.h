/*
 * siblings.h
 *		The state of the search for runs of siblings with one label.
 */
#ifndef XQPM_FREQUENT_SIBLINGS_H
#define XQPM_FREQUENT_SIBLINGS_H

#include "mine/frequent/closed.h"

/* A log node, as a place for a child of one position. */
typedef struct Slot
{
	int index; /* of the position */
	bool by_child_edge;
	int next; /* slot of the same node, if positive */
} Slot;

/* A subtree that can be in a run of two or more. */
typedef struct Member
{
	int number;
	const Rst *rst;
	List *sets;		   /* Part.sets, as Bitmapsets of slots */
	Bitmapset *maybe;  /* the slots in any of them */
	Bitmapset *surely; /* and in all */
	Bitmapset *above;  /* larger members, which fit only where this one surely does */
} Member;

typedef struct Chooser
{
	const Miner *m;
	const GuideNode *parent;
	Pool *choices;
	int *slot_of_node; /* its first slot, or 0; all zero between uses */
	Slot *slots;	   /* numbered from 1 */
	int *first_slot;   /* of each position, and one past the last */
	int max_slots;	   /* at one position */
	Ints *roomy;	   /* the positions with more than one slot */
	List *members;
	List *run;	/* of Member */
	List *rows; /* for each of those, the Bitmapset that is being matched */
} Chooser;

/* NOLINTBEGIN(bugprone-macro-parentheses): slot is being declared. */
#define foreach_slot(slot, c, index)                                                   \
	for (int slot = (c)->first_slot[index]; slot < (c)->first_slot[(index) + 1]; slot++)
/* NOLINTEND(bugprone-macro-parentheses) */

static inline bool
is_frequent(const Chooser *c, const Ints *indexes)
{
	return positions_frequent(c->m, c->parent, indexes);
}

static inline int
slot_count(const Chooser *c, int index)
{
	return c->first_slot[index + 1] - c->first_slot[index];
}

/* repeats.c */
extern void offer_repeats(Chooser *c);

#endif /* XQPM_FREQUENT_SIBLINGS_H */
