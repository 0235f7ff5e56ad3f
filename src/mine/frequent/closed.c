/*
 * closed.c
 *		Closed patterns, without listing their subtrees.
 *
 * All that the rest of a pattern sees of a subtree is the set of places where it
 * fits.  So a closed pattern is made only of subtrees that cannot grow without
 * losing a place, and these are found from the leaves of the guide upwards.
 * Children with different labels fit independently, so they are combined one
 * label at a time by intersecting sets, and what is superseded is dropped at
 * once.  Forty columns that are always read together thus leave one part after
 * each of forty rounds.  siblings.c offers the choices for one label.
 */
#include "postgres.h"

#include "miscadmin.h"
#include "utils/memutils.h"

#include "mine/frequent/closed.h"

typedef struct Closer
{
	const Miner *m;
	int *slot_of_node; /* for choose_siblings */
	bool overflowed;
} Closer;

static Pool *combine_children(Closer *c, const GuideNode *path);

/* The members of a set that are marked. */
static Ints *
marked_among(const Ints *set, const bool *marks)
{
	Ints *common = ints_create(set->n);
	int n = 0;

	for (int i = 0; i < set->n; i++)
	{
		common->items[n] = set->items[i];
		n += marks[set->items[i]];
	}
	common->n = n;
	return common;
}

/* The sets of two parts side by side, or NIL if one is infrequent. */
static List *
intersect_parts(const Miner *m, const GuideNode *path, const Part *a, const Part *b,
				bool *const *b_marks)
{
	List *sets = NIL;

	for (int i = 0; i < list_length(a->sets); i++)
	{
		for (int j = 0; j < list_length(b->sets); j++)
		{
			Ints *common = marked_among(list_nth(a->sets, i), b_marks[j]);

			miner_tick(m);
			if (!positions_frequent(m, path, common))
			{
				pfree(common);
				list_free_deep(sets);
				return NIL;
			}
			sets = sets_add(sets, common);
		}
	}
	return sets;
}

static void
mark_sets(const Part *part, bool **marks)
{
	for (int j = 0; j < list_length(part->sets); j++)
	{
		const Ints *set = list_nth(part->sets, j);

		for (int i = 0; i < set->n; i++)
			marks[j][set->items[i]] = true;
	}
}

/* Add to runs every frequent combination of a run with some of the choices. */
static void
extend_run(const GuideNode *path, const Part *run, const List *choices, Pool *runs)
{
	int nsets = list_length(run->sets);
	bool **marks = palloc(nsets * sizeof(bool *));

	for (int j = 0; j < nsets; j++)
		marks[j] = palloc0(path->positions->n);
	mark_sets(run, marks);
	for (int i = 0; i < list_length(choices) && !runs->overflowed; i++)
	{
		const Part *choice = list_nth(choices, i);
		List *sets = intersect_parts(runs->m, path, choice, run, marks);

		if (sets != NIL)
		{
			Rst *rst = ints_concat(run->rst, choice->rst);

			pool_add(runs, rst, sets);
			pfree(rst);
			list_free_deep(sets);
		}
	}
	for (int j = 0; j < nsets; j++)
		pfree(marks[j]);
	pfree(marks);
}

/*
 * The choices, listed under the positions where they fit.  Most pairs of a run and
 * a choice share few positions, and this finds the others at the cost of those few.
 */
typedef struct ChoiceIndex
{
	const List *choices;
	Ints **at_position;
	int64 *weights; /* of each choice, together with the current run */
	int *last_tids; /* the query that was last added to that weight */
} ChoiceIndex;

static ChoiceIndex
index_choices(const GuideNode *path, const List *choices)
{
	int n = list_length(choices);
	ChoiceIndex index = {choices, palloc0(path->positions->n * sizeof(Ints *)),
						 palloc(n * sizeof(int64)), palloc(n * sizeof(int))};

	for (int k = 0; k < n; k++)
	{
		const Ints *places = part_places(list_nth(choices, k));

		CHECK_FOR_INTERRUPTS();
		for (int i = 0; i < places->n; i++)
		{
			Ints **list = &index.at_position[places->items[i]];

			*list = ints_append(*list != NULL ? *list : ints_create(2), k);
		}
	}
	return index;
}

/* The choices that share enough weight with a run. */
static List *
find_partners(const Miner *m, const GuideNode *path, ChoiceIndex *index,
			  const Part *run)
{
	const Ints *places = part_places(run);
	int n = list_length(index->choices);
	List *partners = NIL;

	miner_tick(m);
	memset(index->weights, 0, n * sizeof(int64));
	memset(index->last_tids, -1, n * sizeof(int));
	for (int i = 0; i < places->n; i++)
	{
		const Ints *here = index->at_position[places->items[i]];
		int tid = here != NULL ? position_tid(m, path, places->items[i]) : 0;
		int64 weight = m->weights[tid];

		for (int k = 0; here != NULL && k < here->n; k++)
		{
			int choice = here->items[k];

			index->weights[choice] += index->last_tids[choice] != tid ? weight : 0;
			index->last_tids[choice] = tid;
		}
	}
	for (int k = 0; k < n; k++)
	{
		if (index->weights[k] >= m->threshold)
			partners = lappend(partners, list_nth(index->choices, k));
	}
	return partners;
}

/* One round: lengthen the runs by the choices for one more label. */
static void
extend_runs(const GuideNode *path, Pool *runs, const Pool *choices)
{
	MemoryContext caller = MemoryContextSwitchTo(choices->context);
	ChoiceIndex index = index_choices(path, choices->parts);
	int nruns = list_length(runs->parts);

	for (int i = 0; i < nruns && !runs->overflowed; i++)
	{
		const Part *run = list_nth(runs->parts, i);
		List *partners = find_partners(runs->m, path, &index, run);

		if (partners != NIL)
			extend_run(path, run, partners, runs);
		list_free(partners);
	}
	pool_sweep(runs);
	MemoryContextSwitchTo(caller);
}

/* Indexes of the positions in queries that have weight; perhaps only ends. */
static Ints *
weighted_positions(const Miner *m, const GuideNode *path, bool ends_only)
{
	Ints *indexes = ints_create(0);

	for (int i = 0; i < path->positions->n; i++)
	{
		int position = path->positions->items[i];

		if (m->weights[position_tid(m, path, i)] > 0 &&
			!(ends_only && POSITION_INSIDE(position)))
			indexes = ints_append(indexes, i);
	}
	return indexes;
}

/* The log nodes of some of a path's positions. */
static Ints *
nodes_at(const GuideNode *path, const Ints *indexes)
{
	Ints *nodes = ints_create(indexes->n);

	for (int i = 0; i < indexes->n; i++)
	{
		int position = path->positions->items[indexes->items[i]];

		if (nodes->n == 0 || nodes->items[nodes->n - 1] != POSITION_NODE(position))
			nodes->items[nodes->n++] = POSITION_NODE(position);
	}
	return nodes;
}

/* Add the subtrees whose root is the end of this path. */
static void
add_subtrees(Closer *c, const GuideNode *path, Pool *subtrees)
{
	Rst *root = ints_append(ints_create(1), path->id);
	Ints *ends = weighted_positions(c->m, path, true);
	bool passes = false;
	List *as_leaf;
	Pool *runs;
	ListCell *cell;

	if (!positions_frequent(c->m, path, ends))
		return;

	/* Only inside a "//" can a subtree fit where its root alone does not. */
	for (int i = 0; i < path->positions->n; i++)
		passes |= POSITION_INSIDE(path->positions->items[i]);
	as_leaf = list_make1(nodes_at(path, ends));
	pfree(ends);
	runs = combine_children(c, path);

	pool_add(subtrees, root, as_leaf);
	foreach(cell, runs->parts)
	{
		const Part *run = lfirst(cell);
		List *sets = NIL;
		Rst *rst;

		if (run->rst->n == 0)
			continue;
		for (int i = 0; i < list_length(run->sets); i++)
			sets = sets_add(sets, nodes_at(path, list_nth(run->sets, i)));
		if (passes)
			sets = sets_add(sets, ints_copy(linitial(as_leaf)));
		rst = ints_concat(root, run->rst);
		pool_add(subtrees, rst, sets);
		pfree(rst);
		list_free_deep(sets);
	}
	list_free_deep(as_leaf);
	MemoryContextDelete(runs->context);
}

/* The choices for the children from *next that share a label; moves *next on. */
static Pool *
choices_for_label(Closer *c, const GuideNode *path, int *next)
{
	int label = ((GuideNode *) list_nth(path->children, *next))->label;
	Pool *subtrees = pool_create(c->m, path->depth);
	Pool *choices = pool_create(c->m, path->depth);
	MemoryContext caller = MemoryContextSwitchTo(subtrees->context);

	for (; *next < list_length(path->children) &&
		   ((GuideNode *) list_nth(path->children, *next))->label == label;
		 (*next)++)
		add_subtrees(c, list_nth(path->children, *next), subtrees);
	pool_sweep(subtrees);
	if (!c->overflowed && subtrees->parts != NIL)
		choose_siblings(c->m, path, subtrees->parts, c->slot_of_node, choices);
	pool_sweep(choices);
	c->overflowed |= choices->overflowed;
	MemoryContextSwitchTo(caller);
	MemoryContextDelete(subtrees->context);
	return choices;
}

/* The runs of children that the end of a path can have, the empty one too. */
static Pool *
combine_children(Closer *c, const GuideNode *path)
{
	Pool *runs = pool_create(c->m, path->depth);
	Ints *everywhere = weighted_positions(c->m, path, false);

	check_stack_depth();
	pool_add(runs, ints_create(0), list_make1(everywhere));
	pfree(everywhere);
	for (int next = 0; next < list_length(path->children) && !c->overflowed;)
	{
		Pool *choices = choices_for_label(c, path, &next);

		if (!c->overflowed && choices->parts != NIL)
			extend_runs(path, runs, choices);
		c->overflowed |= runs->overflowed;
		MemoryContextDelete(choices->context);
	}
	return runs;
}

bool
mine_closed(const Miner *m, List **found)
{
	const GuideNode *document = guide_node(m, 0);
	Closer c = {m, MemoryContextAllocZero(m->log->context, m->nnodes * sizeof(int))};
	Pool *runs = combine_children(&c, document);
	ListCell *cell;

	foreach(cell, c.overflowed ? NIL : runs->parts)
	{
		const Part *run = lfirst(cell);

		if (run->rst->n > 0)
			*found = found_append(
				*found, ints_copy(run->rst),
				positions_weight(m, document, part_places(run), PG_INT64_MAX));
	}
	MemoryContextDelete(runs->context);
	pfree(c.slot_of_node);
	return !c.overflowed;
}
