/*
 * pool.c
 *		Collections of parts, in which a larger part supersedes a smaller.
 */
#include "postgres.h"

#include "common/hashfn.h"
#include "utils/memutils.h"

#include "mine/frequent/closed.h"

/*
 * Parts of one size whose places hash alike.  A part often has thousands of such
 * rivals, so their outlines lie side by side.
 */
typedef struct Rivals
{
	int size;
	int count;
	int capacity;
	Outline *outlines;
	Part **parts;
} Rivals;

/* For parts under a path of this depth.  Deleting its context frees the pool. */
Pool *
pool_create(const Miner *m, int depth)
{
	MemoryContext context =
		AllocSetContextCreate(m->context, "xqpm parts", MINER_CONTEXT_SIZES);
	MemoryContext caller = MemoryContextSwitchTo(context);
	Pool *pool = palloc0(sizeof(Pool));

	pool->m = m;
	pool->context = context;
	pool->by_places = map_create();
	pool->max_nodes = Min(m->options->max_edges, PG_INT32_MAX - 1) + 1 - depth;
	MemoryContextSwitchTo(caller);
	return pool;
}

static bool
holds_one_of(const Ints *set, const List *sets)
{
	for (int i = 0; i < list_length(sets); i++)
	{
		if (ints_subset(list_nth(sets, i), set))
			return true;
	}
	return false;
}

/* Add to Part.sets, whose first member stays.  Takes over the set. */
List *
sets_add(List *sets, Ints *set)
{
	if (holds_one_of(set, sets))
	{
		pfree(set);
		return sets;
	}
	for (int i = list_length(sets) - 1; i > 0; i--)
	{
		if (ints_subset(set, list_nth(sets, i)))
		{
			pfree(list_nth(sets, i));
			sets = list_delete_nth_cell(sets, i);
		}
	}
	return lappend(sets, set);
}

static bool
supersedes(const Miner *m, const Part *large, const Part *small)
{
	if (part_places(large)->n != part_places(small)->n ||
		!rst_within(m, small->rst, large->rst) ||
		!ints_subset(part_places(large), part_places(small)))
		return false;
	for (int i = 1; i < list_length(large->sets); i++)
	{
		if (!holds_one_of(list_nth(large->sets, i), small->sets))
			return false;
	}
	return true;
}

static bool
is_superseded(const Miner *m, const Part *part, const Outline *outline,
			  const Rivals *larger)
{
	/* The latest are the most like it. */
	for (int i = larger->count - 1; i >= 0; i--)
		if (outline_within(outline, &larger->outlines[i]) &&
			supersedes(m, larger->parts[i], part))
			return true;
	return false;
}

static void
supersede(const Miner *m, const Part *part, const Outline *outline, Rivals *smaller)
{
	for (int i = smaller->count - 1; i >= 0; i--)
	{
		if (!outline_within(&smaller->outlines[i], outline) ||
			!supersedes(m, part, smaller->parts[i]))
			continue;
		smaller->parts[i]->superseded = true;
		smaller->count--;
		smaller->outlines[i] = smaller->outlines[smaller->count];
		smaller->parts[i] = smaller->parts[smaller->count];
	}
}

/* groups is a list of Rivals. */
static List *
add_rival(List *groups, Part *part, Outline outline)
{
	Rivals *rivals = NULL;

	for (int i = 0; i < list_length(groups); i++)
		if (((Rivals *) list_nth(groups, i))->size == part->rst->n)
			rivals = list_nth(groups, i);
	if (rivals == NULL)
	{
		rivals = palloc(sizeof(Rivals));
		*rivals = (Rivals){part->rst->n, 0, 1, palloc(sizeof(Outline)),
						   palloc(sizeof(Part *))};
		groups = lappend(groups, rivals);
	}
	if (rivals->count == rivals->capacity)
	{
		rivals->capacity *= 2;
		rivals->outlines =
			repalloc(rivals->outlines, rivals->capacity * sizeof(Outline));
		rivals->parts = repalloc(rivals->parts, rivals->capacity * sizeof(Part *));
	}
	rivals->outlines[rivals->count] = outline;
	rivals->parts[rivals->count++] = part;
	return groups;
}

/* Add a copy of a frequent part, unless one that is there supersedes it. */
void
pool_add(Pool *pool, const Rst *rst, const List *sets)
{
	const Part offered = {unconstify(Rst *, rst), unconstify(List *, sets)};
	const Outline outline = rst_outline(rst);
	const Ints *places = part_places(&offered);
	uint32 hash = hash_bytes((const unsigned char *) places->items,
							 (int) sizeof(int) * places->n);
	MapEntry *entry = map_enter(pool->by_places, &hash, sizeof(hash));
	List *groups = entry->value;
	MemoryContext caller;
	Part *part;
	ListCell *cell;

	pool->overflowed |= rst->n > pool->max_nodes;
	foreach(cell, groups)
		if (((Rivals *) lfirst(cell))->size > rst->n &&
			is_superseded(pool->m, &offered, &outline, lfirst(cell)))
			return;
	foreach(cell, groups)
		if (((Rivals *) lfirst(cell))->size < rst->n)
			supersede(pool->m, &offered, &outline, lfirst(cell));

	caller = MemoryContextSwitchTo(pool->context);
	part = palloc0(sizeof(Part));
	part->rst = ints_copy(rst);
	foreach(cell, sets)
		part->sets = lappend(part->sets, ints_copy(lfirst(cell)));
	entry->value = add_rival(groups, part, outline);
	pool->parts = lappend(pool->parts, part);
	MemoryContextSwitchTo(caller);
	miner_check(pool->m);
}

/* Free the superseded parts. */
void
pool_sweep(Pool *pool)
{
	int kept = 0;

	for (int i = 0; i < list_length(pool->parts); i++)
	{
		Part *part = list_nth(pool->parts, i);

		if (!part->superseded)
		{
			lfirst(list_nth_cell(pool->parts, kept++)) = part;
			continue;
		}
		pfree(part->rst);
		list_free_deep(part->sets);
		pfree(part);
	}
	pool->parts = list_truncate(pool->parts, kept);
}

/* The weight of the queries at some of a path's positions, or at least enough. */
int64
positions_weight(const Miner *m, const GuideNode *path, const Ints *indexes,
				 int64 enough)
{
	int64 weight = 0;
	int last = -1;

	for (int i = 0; i < indexes->n && weight < enough; i++)
	{
		int tid = position_tid(m, path, indexes->items[i]);

		weight += tid != last ? m->weights[tid] : 0;
		last = tid;
	}
	return weight;
}
