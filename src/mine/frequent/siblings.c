/*
 * siblings.c
 *		The runs of siblings with one label that a closed pattern can have.
 *
 * Such siblings need a place each, so a run fits at a position of its parent if
 * there is a matching between it and the slots there.  This file finds the slots
 * and the runs of one; repeats.c finds longer runs.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "mine/frequent/siblings.h"

/* The log nodes where some subtree fits. */
static Ints *
find_nodes(Chooser *c, const List *subtrees)
{
	Ints *nodes = ints_create(16);
	ListCell *cell;

	foreach(cell, subtrees)
	{
		const List *sets = ((Part *) lfirst(cell))->sets;

		miner_tick(c->m);
		for (int k = 0; k < list_length(sets); k++)
		{
			const Ints *set = list_nth(sets, k);

			for (int i = 0; i < set->n; i++)
			{
				if (c->slot_of_node[set->items[i]] == 0)
					nodes = ints_append(nodes, set->items[i]);
				c->slot_of_node[set->items[i]] = -1;
			}
		}
	}
	return ints_make_set(nodes);
}

/* Pairs of the index of a position and one of these nodes that is open to it. */
static Ints *
find_pairs(const Chooser *c, const Ints *nodes)
{
	Ints *pairs = ints_create(2 * nodes->n);
	Ints *before = ints_create(2);

	for (int i = 0; i < nodes->n; i++)
	{
		miner_tick(c->m);
		before = guide_positions_before(c->m, nodes->items[i], before);
		for (int k = 0; k < before->n; k++)
		{
			int index = ints_find(c->parent->positions, before->items[k]);

			if (index >= 0)
				pairs = ints_append(ints_append(pairs, index), nodes->items[i]);
		}
	}
	return pairs;
}

/* Number the slots by position, and chain those of each node. */
static void
make_slots(Chooser *c, const Ints *nodes)
{
	const Ints *positions = c->parent->positions;
	Ints *pairs = find_pairs(c, nodes);
	int end = 1;

	c->roomy = ints_create(0);
	c->slots = palloc((pairs->n / 2 + 1) * sizeof(Slot));
	c->first_slot = palloc0((positions->n + 1) * sizeof(int));
	for (int k = 0; k < pairs->n; k += 2)
		c->first_slot[pairs->items[k]]++;
	for (int i = 0; i <= positions->n; i++)
	{
		if (c->first_slot[i] > 1)
			c->roomy = ints_append(c->roomy, i);
		c->max_slots = Max(c->max_slots, c->first_slot[i]);
		c->first_slot[i] = end += c->first_slot[i];
	}
	for (int k = pairs->n - 2; k >= 0; k -= 2)
	{
		int index = pairs->items[k];
		int node = pairs->items[k + 1];
		int slot = --c->first_slot[index];

		c->slots[slot] =
			(Slot){index, guide_edge_allows(c->m, positions->items[index], node, false),
				   c->slot_of_node[node]};
		c->slot_of_node[node] = slot;
	}
	pfree(pairs);
}

/*
 * The positions that have a slot on one of these nodes.  Where a position has
 * room for two siblings, its slots are added to *shared.
 */
static Ints *
positions_above(const Chooser *c, const Part *subtree, const Ints *nodes,
				Bitmapset **shared)
{
	bool descendant = guide_node(c->m, subtree->rst->items[0])->step.descendant;
	Ints *indexes = ints_create(nodes->n);

	for (int i = 0; i < nodes->n; i++)
	{
		for (int s = c->slot_of_node[nodes->items[i]]; s > 0; s = c->slots[s].next)
		{
			if (!descendant && !c->slots[s].by_child_edge)
				continue;
			if (indexes->n == 0 || indexes->items[indexes->n - 1] != c->slots[s].index)
				indexes = ints_append(indexes, c->slots[s].index);
			if (shared != NULL && slot_count(c, c->slots[s].index) > 1)
				*shared = bms_add_member(*shared, s);
		}
	}
	return ints_make_set(indexes);
}

/* Offer a subtree as a run of one.  Returns whether it may have company. */
static bool
offer_alone(Chooser *c, const Part *subtree)
{
	List *sets = NIL;
	Ints *roomy;
	bool sociable;
	ListCell *cell;

	foreach(cell, subtree->sets)
		sets = sets_add(sets, positions_above(c, subtree, lfirst(cell), NULL));
	pool_add(c->choices, subtree->rst, sets);

	roomy = ints_intersect(linitial(sets), c->roomy);
	sociable = is_frequent(c, roomy);
	pfree(roomy);
	list_free_deep(sets);
	return sociable;
}

static void
add_member(Chooser *c, const Part *subtree)
{
	Member *member = palloc0(sizeof(Member));
	ListCell *cell;

	member->number = list_length(c->members);
	member->rst = subtree->rst;
	foreach(cell, subtree->sets)
	{
		Bitmapset *slots = NULL;

		pfree(positions_above(c, subtree, lfirst(cell), &slots));
		member->surely = member->sets == NIL ? bms_copy(slots)
											 : bms_int_members(member->surely, slots);
		member->maybe = bms_add_members(member->maybe, slots);
		member->sets = lappend(member->sets, slots);
	}
	foreach(cell, c->members)
	{
		const Member *larger = lfirst(cell);

		if (larger->rst->n > member->rst->n &&
			bms_is_subset(larger->maybe, member->surely) &&
			rst_within(c->m, member->rst, larger->rst))
			member->above = bms_add_member(member->above, larger->number);
	}
	c->members = lappend(c->members, member);
	miner_check(c->m);
}

static int
larger_first(const ListCell *a, const ListCell *b)
{
	return ((Part *) lfirst(b))->rst->n - ((Part *) lfirst(a))->rst->n;
}

/* Add to choices the runs of these subtrees, whose roots have one label. */
void
choose_siblings(const Miner *m, const GuideNode *parent, List *subtrees,
				int *slot_of_node, Pool *choices)
{
	Chooser c = {m, parent, choices, slot_of_node};
	Ints *nodes = find_nodes(&c, subtrees);
	ListCell *cell;

	make_slots(&c, nodes);
	list_sort(subtrees, larger_first);
	foreach(cell, subtrees)
	{
		if (offer_alone(&c, lfirst(cell)))
			add_member(&c, lfirst(cell));
	}
	for (int i = 0; i < nodes->n; i++)
		slot_of_node[nodes->items[i]] = 0;
	offer_repeats(&c);
}
