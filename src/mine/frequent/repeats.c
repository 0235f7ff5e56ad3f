/*
 * repeats.c
 *		Runs of two or more siblings with one label.
 *
 * They are searched depth first, larger subtrees first.  Two rules cut off runs
 * that are sure to be superseded: see is_improvable and is_forced.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "mine/frequent/siblings.h"
#include "pattern/matching.h"

/* A member that can be added to the run, and the positions that then remain. */
typedef struct Option
{
	const Member *member;
	Ints *indexes;
} Option;

/* Those of the positions at which each of c->rows gets a slot of its own. */
static Ints *
match_rows(const Chooser *c, const Ints *indexes)
{
	int nrows = list_length(c->rows);
	Ints *matched = ints_create(indexes->n);
	bool *fits = palloc((size_t) nrows * c->max_slots);

	miner_tick(c->m);
	for (int i = 0; i < indexes->n; i++)
	{
		int index = indexes->items[i];
		int nslots = slot_count(c, index);
		bool possible = nrows <= nslots;
		bool *cell = fits;

		/* The newest row is the likeliest to fail. */
		for (int row = nrows - 1; possible && row >= 0; row--)
		{
			possible = false;
			foreach_slot(slot, c, index)
			{
				*cell = bms_is_member(slot, list_nth(c->rows, row));
				possible |= *cell++;
			}
		}
		if (possible && (nrows == 1 || matching_exists(fits, nrows, nslots)))
			matched->items[matched->n++] = index;
	}
	pfree(fits);
	return matched;
}

/* Do the slots of a at these positions all belong to b? */
static bool
covered_at(const Chooser *c, const Ints *indexes, const Bitmapset *a,
		   const Bitmapset *b)
{
	for (int i = 0; i < indexes->n; i++)
	{
		foreach_slot(slot, c, indexes->items[i])
		{
			if (bms_is_member(slot, a) && !bms_is_member(slot, b))
				return false;
		}
	}
	return true;
}

/* Do all the sets of a member agree at these positions? */
static bool
is_steady(const Chooser *c, const Member *member, const Ints *indexes)
{
	return list_length(member->sets) == 1 ||
		   covered_at(c, indexes, member->maybe, member->surely);
}

/*
 * Add to *sets the positions for every choice of a set for each member of the
 * run from row on; the first choice is the run itself.  A copy of the member
 * before starts at that one's set.  Returns false if a choice is infrequent.
 */
static bool
collect_sets(Chooser *c, const Ints *indexes, int row, int previous, List **sets)
{
	const Member *member;
	bool frequent = true;
	int nsets;

	check_stack_depth();
	if (row == list_length(c->run))
	{
		Ints *matched = match_rows(c, indexes);

		frequent = is_frequent(c, matched);
		*sets = sets_add(*sets, matched);
		return frequent;
	}
	member = list_nth(c->run, row);
	nsets = is_steady(c, member, indexes) ? 1 : list_length(member->sets);
	for (int k = row > 0 && list_nth(c->run, row - 1) == member ? previous : 0;
		 frequent && k < nsets; k++)
	{
		lfirst(list_nth_cell(c->rows, row)) = list_nth(member->sets, k);
		frequent = collect_sets(c, indexes, row + 1, k, sets);
	}
	lfirst(list_nth_cell(c->rows, row)) = member->maybe;
	return frequent;
}

/* Offer the run, if it is frequent. */
static bool
offer_run(Chooser *c, const Ints *indexes)
{
	List *sets = NIL;
	bool frequent = collect_sets(c, indexes, 0, 0, &sets);

	if (frequent)
	{
		Rst *rst = ints_create(16);

		for (int row = 0; row < list_length(c->run); row++)
		{
			const Rst *subtree = ((Member *) list_nth(c->run, row))->rst;

			for (int i = 0; i < subtree->n; i++)
				rst = ints_append(rst, subtree->items[i]);
		}
		rst_canonicalize(c->m, rst);
		pool_add(c->choices, rst, sets);
		pfree(rst);
	}
	list_free_deep(sets);
	return frequent;
}

/* At these positions, could a larger member take every slot that this one can? */
static bool
is_improvable(const Chooser *c, const Member *member, const Ints *indexes)
{
	for (int i = -1; (i = bms_next_member(member->above, i)) >= 0;)
	{
		if (covered_at(c, indexes, member->maybe,
					   ((Member *) list_nth(c->members, i))->surely))
			return true;
	}
	return false;
}

static void
push(Chooser *c, const Member *member)
{
	c->run = lappend(c->run, unconstify(Member *, member));
	c->rows = lappend(c->rows, member->maybe);
}

static void
pop(Chooser *c)
{
	c->run = list_delete_last(c->run);
	c->rows = list_delete_last(c->rows);
}

/* Which of members, from first on, are worth adding to the run? */
static List *
find_options(Chooser *c, const List *members, int first, const Ints *indexes)
{
	List *options = NIL;

	for (int i = first; i < list_length(members); i++)
	{
		Option *option = palloc(sizeof(Option));
		bool useful;

		option->member = ((Option *) list_nth(members, i))->member;
		push(c, option->member);
		option->indexes = match_rows(c, indexes);
		useful = is_frequent(c, option->indexes);
		for (int row = list_length(c->run) - 1; useful && row >= 0; row--)
			useful = !is_improvable(c, list_nth(c->run, row), option->indexes);
		pop(c);
		if (useful)
			options = lappend(options, option);
		else
		{
			pfree(option->indexes);
			pfree(option);
		}
	}
	return options;
}

/*
 * Is a slot reserved for the first of options: surely open to it, closed to the
 * rest of the run, and to later options unless they are subtrees of it?  Those
 * are added to *rivals.
 */
static bool
is_reserved(const Chooser *c, int slot, const List *options, int first, List **rivals)
{
	const Member *member = ((Option *) list_nth(options, first))->member;
	int known = list_length(*rivals);

	if (!bms_is_member(slot, member->surely))
		return false;
	for (int row = 0; row < list_length(c->run); row++)
	{
		if (list_nth(c->run, row) != member &&
			bms_is_member(slot, list_nth(c->rows, row)))
			return false;
	}
	for (int i = first + 1; i < list_length(options); i++)
	{
		const Member *later = ((Option *) list_nth(options, i))->member;

		if (!bms_is_member(slot, later->maybe))
			continue;
		if (!bms_is_member(member->number, later->above))
		{
			*rivals = list_truncate(*rivals, known);
			return false;
		}
		*rivals = list_append_unique_ptr(*rivals, unconstify(Member *, later));
	}
	return true;
}

static bool
is_chain(const List *members)
{
	for (int i = 0; i < list_length(members); i++)
	{
		for (int j = 0; j < i; j++)
		{
			const Member *a = list_nth(members, i);
			const Member *b = list_nth(members, j);

			if (!bms_is_member(a->number, b->above) &&
				!bms_is_member(b->number, a->above))
				return false;
		}
	}
	return true;
}

/* Does a member see the same slots at each of these positions? */
static bool
sees_alike(const Chooser *c, const Member *member, const Ints *indexes)
{
	int model = indexes->items[0];

	for (int i = 1; i < indexes->n; i++)
	{
		int shift = c->first_slot[indexes->items[i]] - c->first_slot[model];

		if (slot_count(c, indexes->items[i]) != slot_count(c, model))
			return false;
		foreach_slot(slot, c, model)
		{
			if (bms_is_member(slot, member->maybe) !=
				bms_is_member(slot + shift, member->maybe))
				return false;
		}
	}
	return is_steady(c, member, indexes);
}

static bool
all_see_alike(const Chooser *c, const List *options, int first, const Ints *indexes)
{
	bool alike = true;

	for (int row = 0; alike && row < list_length(c->run); row++)
		alike = sees_alike(c, list_nth(c->run, row), indexes);
	for (int i = first; alike && i < list_length(options); i++)
		alike = sees_alike(c, ((Option *) list_nth(options, i))->member, indexes);
	return alike;
}

/*
 * Is every run that goes on with later options alone superseded?  So it is if
 * each position has a reserved slot to spare: the member can move in, in place
 * of the rival that may be there.  That has to be the same rival everywhere,
 * which holds if the rivals form a chain (take the largest, and let the others
 * move up) or if all positions look alike.
 */
static bool
is_forced(const Chooser *c, const List *options, int first, const Ints *indexes)
{
	const Member *member = ((Option *) list_nth(options, first))->member;
	List *rivals = NIL;
	int needed = 1;
	bool forced = true;

	for (int row = 0; row < list_length(c->run); row++)
		needed += list_nth(c->run, row) == member;
	for (int i = 0; forced && i < indexes->n; i++)
	{
		int reserved = 0;

		foreach_slot(slot, c, indexes->items[i])
			reserved +=
				reserved < needed && is_reserved(c, slot, options, first, &rivals);
		forced = reserved == needed;
	}
	forced = forced && (is_chain(rivals) || all_see_alike(c, options, first, indexes));
	list_free(rivals);
	return forced;
}

/* Offer the longer runs that add some of candidates, from first on. */
static void
lengthen(Chooser *c, const List *candidates, int first, const Ints *indexes)
{
	List *options = find_options(c, candidates, first, indexes);

	check_stack_depth();
	miner_check(c->m);
	for (int i = 0; i < list_length(options) && !c->choices->overflowed; i++)
	{
		const Option *option = list_nth(options, i);

		push(c, option->member);
		if (list_length(c->run) == 1 || offer_run(c, option->indexes))
			lengthen(c, options, i, option->indexes);
		pop(c);
		if (is_forced(c, options, i, indexes))
			break;
	}
	for (int i = 0; i < list_length(options); i++)
		pfree(((Option *) list_nth(options, i))->indexes);
	list_free_deep(options);
}

void
offer_repeats(Chooser *c)
{
	List *candidates = NIL;
	ListCell *cell;

	foreach(cell, c->members)
	{
		candidates = lappend(candidates, palloc0(sizeof(Option)));
		((Option *) llast(candidates))->member = lfirst(cell);
	}
	lengthen(c, candidates, 0, c->roomy);
}
