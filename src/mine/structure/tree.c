/*
 * tree.c
 *		Unordered trees, and whether one maps one to one into another.
 *
 * Children are paired by bipartite matching.  Each node of a structure meets
 * each node of a tree at most once, so the time is linear in the tree.
 */
#include "postgres.h"

#include "miscadmin.h"
#include "port/pg_bitutils.h"

#include "mine/structure/tree.h"

/* The children of a structure are seats, which the children of a tree fill. */
typedef struct Seats
{
	uint64 vacant;
	uint64 tried;
	uint64 options[STRUCTURE_MAX_EDGES]; /* the seats that suit each seat's occupant */
} Seats;

/*
 * Seat a child, moving others if that helps.  One that cannot be seated now
 * would be of no use later either.
 */
static bool
take_seat(Seats *seats, uint64 options)
{
	int seat;

	if ((options & seats->vacant) != 0)
	{
		seat = pg_rightmost_one_pos64(options & seats->vacant);
		seats->vacant &= ~(UINT64CONST(1) << seat);
		seats->options[seat] = options;
		return true;
	}
	check_stack_depth();
	while ((options & ~seats->tried) != 0)
	{
		seat = pg_rightmost_one_pos64(options & ~seats->tried);
		seats->tried |= UINT64CONST(1) << seat;
		if (take_seat(seats, seats->options[seat]))
		{
			seats->options[seat] = options;
			return true;
		}
	}
	return false;
}

/*
 * Give each of the wanted children of the structure a child of its own, from start on.
 */
static bool
fill_seats(const Tree *tree, const Tree *structure, uint64 wanted, uint32 start,
		   int64 *steps)
{
	Seats seats;

	seats.vacant = wanted;
	for (uint32 i = start; i < tree->nchildren; i++)
	{
		const Tree *previous = NULL;
		uint64 options = 0;
		bool holds = false;

		for (uint64 left = wanted; left != 0; left &= left - 1)
		{
			int seat = pg_rightmost_one_pos64(left);

			if (structure->children[seat] != previous)
				holds = tree_holds(tree->children[i], structure->children[seat], steps);
			previous = structure->children[seat];
			options |= (uint64) holds << seat;
			(*steps)++;
		}
		seats.tried = 0;
		if (options != 0 && take_seat(&seats, options) && seats.vacant == 0)
			return true;
	}
	return false;
}

/* The first child from start on that may hold the structure, or tree->nchildren. */
static inline uint32
next_candidate(const Tree *tree, const Tree *structure, uint32 start, int64 *steps)
{
	uint32 i = start;

	while (i < tree->nchildren && !tree_may_hold(tree->children[i], structure))
		i++;
	*steps += i - start + 1;
	return i;
}

static bool
has_namesake(const Tree *structure, uint32 child)
{
	int count = 0;

	for (uint32 i = 0; i < structure->nchildren; i++)
		count += structure->children[i]->label == structure->children[child]->label;
	return count > 1;
}

/* Most failures show in the signatures, and only namesakes compete for a child. */
bool
tree_holds_children(const Tree *tree, const Tree *structure, int64 *steps)
{
	uint64 rivals = 0;
	uint32 start = tree->nchildren;

	if (tree->nchildren < structure->nchildren)
		return false;
	CHECK_FOR_INTERRUPTS();
	for (uint32 seat = 0; seat < structure->nchildren; seat++)
	{
		const Tree *wanted = structure->children[seat];
		uint32 i = next_candidate(tree, wanted, 0, steps);

		if (i < tree->nchildren && has_namesake(structure, seat))
		{
			rivals |= UINT64CONST(1) << seat;
			start = Min(start, i);
			continue;
		}
		for (; i < tree->nchildren && wanted->nchildren > 0;
			 i = next_candidate(tree, wanted, i + 1, steps))
		{
			check_stack_depth();
			if (tree_holds_children(tree->children[i], wanted, steps))
				break;
		}
		if (i == tree->nchildren)
			return false;
	}
	if (rivals == 0)
		return true;
	check_stack_depth();
	return fill_seats(tree, structure, rivals, start, steps);
}

int
tree_edges(const Tree *tree)
{
	int edges = tree->nchildren + (tree->value != NO_SYMBOL);

	check_stack_depth();
	for (uint32 i = 0; i < tree->nchildren; i++)
		edges += tree_edges(tree->children[i]);
	return edges;
}

bool
tree_is_path(const Tree *tree)
{
	while (tree->nchildren == 1 && tree->value == NO_SYMBOL)
		tree = tree->children[0];
	return tree->nchildren == 0;
}
