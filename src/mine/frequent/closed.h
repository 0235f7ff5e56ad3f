/*
 * closed.h
 *		The parts from which closed patterns are put together.
 */
#ifndef XQPM_FREQUENT_CLOSED_H
#define XQPM_FREQUENT_CLOSED_H

#include "mine/frequent/internal.h"

/*
 * A subtree, or a run of sibling subtrees, with the places where it fits: log
 * nodes for a subtree, and for siblings indexes into their parent's positions.
 *
 * A pattern is frequent only if its own subtrees are, and under extended
 * inclusion those may fit in fewer places.  So sets has first the places of the
 * part itself, then those of its subtrees that hold no other set of the list.
 */
typedef struct Part
{
	Rst *rst;
	List *sets; /* of Ints */
	bool superseded;
} Part;

/*
 * Parts of which none supersedes another.  A part supersedes a subtree of it that
 * fits in the same places and is no more likely to be frequent: putting it in for
 * that subtree makes any frequent pattern larger at the same frequency.
 */
typedef struct Pool
{
	const Miner *m;
	MemoryContext context;
	ByteMap *by_places;
	List *parts;   /* with superseded ones, until pool_sweep */
	int max_nodes; /* what max_edges leaves for a part */
	bool overflowed;
} Pool;

/* pool.c */
extern Pool *pool_create(const Miner *m, int depth);
extern void pool_add(Pool *pool, const Rst *rst, const List *sets);
extern void pool_sweep(Pool *pool);
extern List *sets_add(List *sets, Ints *set);
extern int64 positions_weight(const Miner *m, const GuideNode *path,
							  const Ints *indexes, int64 enough);

/* siblings.c */
extern void choose_siblings(const Miner *m, const GuideNode *parent, List *subtrees,
							int *slot_of_node, Pool *choices);

static inline int
position_tid(const Miner *m, const GuideNode *path, int index)
{
	return m->nodes[POSITION_NODE(path->positions->items[index])].tid;
}

static inline bool
positions_frequent(const Miner *m, const GuideNode *path, const Ints *indexes)
{
	return positions_weight(m, path, indexes, m->threshold) >= m->threshold;
}

static inline Ints *
part_places(const Part *part)
{
	return (Ints *) linitial(part->sets);
}

#endif /* XQPM_FREQUENT_CLOSED_H */
