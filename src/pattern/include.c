/*
 * include.c
 *		Whether a query includes a rooted subtree.
 *
 * All modes give each node of the subtree a place in the query.  Siblings with
 * different labels choose independently, and those with one label need a
 * matching.  Each pair of nodes is decided once, so the time is polynomial.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "pattern/include.h"
#include "pattern/matching.h"

#define FEW_PAIRS 512

typedef enum Verdict
{
	UNDECIDED,
	FITS,
	MISFITS
} Verdict;

typedef struct Test
{
	const Qpt *query;
	const Qpt *subtree;
	QptInclusion mode;
	uint8 *verdicts; /* for each node of the subtree and of the query */
} Test;

/* The query nodes [first, end) that are open to the children of a node. */
typedef struct Places
{
	int first;
	int end;
} Places;

static bool children_fit(Test *t, int node, Places places);

static bool
decide(Test *t, int node, int place)
{
	const QptStep *step = &t->subtree->nodes[node].step;
	const QptNode *target = &t->query->nodes[place];
	Places below = {place + 1, target->end};

	if (t->mode == INCLUSION_EXACT)
		return qpt_compare_steps(step, &target->step) == 0 &&
			   children_fit(t, node, below);
	if (t->mode == INCLUSION_HOMOMORPHISM)
		return qpt_label_covers(step, &target->step) && children_fit(t, node, below);
	if ((target->step.descendant || !step->descendant) &&
		qpt_label_covers(&target->step, step) && children_fit(t, node, below))
		return true;

	/* A "//" also takes in inner nodes, if all their branches reach its end. */
	return target->step.descendant && !qpt_is_leaf(t->subtree, node) &&
		   children_fit(t, node, (Places){place, target->end});
}

static bool
fits(Test *t, int node, int place, Places places)
{
	uint8 *verdict = &t->verdicts[node * t->query->nnodes + place];
	const QptNode *target = &t->query->nodes[place];

	if (t->mode == INCLUSION_HOMOMORPHISM && !t->subtree->nodes[node].step.descendant &&
		(target->step.descendant || target->parent != places.first - 1))
		return false;
	if (*verdict == UNDECIDED)
		*verdict = decide(t, node, place) ? FITS : MISFITS;
	return *verdict == FITS;
}

/* Only a homomorphism looks deeper than the children. */
static int
next_place(const Test *t, int place)
{
	return t->mode == INCLUSION_HOMOMORPHISM ? place + 1 : t->query->nodes[place].end;
}

static bool
fits_somewhere(Test *t, int node, Places places)
{
	for (int place = places.first; place < places.end; place = next_place(t, place))
	{
		if (fits(t, node, place, places))
			return true;
	}
	return false;
}

/* Can count siblings, from node on, each have a place of their own? */
static bool
fit_apart(Test *t, int node, int count, Places places)
{
	int width = places.end - places.first;
	bool *matrix;
	bool found;

	if (count > width)
		return false;
	matrix = palloc0((size_t) count * width);
	for (int row = 0; row < count; row++, node = t->subtree->nodes[node].end)
	{
		for (int place = places.first; place < places.end; place = next_place(t, place))
			matrix[row * width + place - places.first] = fits(t, node, place, places);
	}
	found = matching_exists(matrix, count, width);
	pfree(matrix);
	return found;
}

static bool
children_fit(Test *t, int node, Places places)
{
	const QptNode *nodes = t->subtree->nodes;
	int next;

	if (qpt_is_leaf(t->subtree, node))
		return true;
	check_stack_depth();
	CHECK_FOR_INTERRUPTS();
	for (int first = node + 1; first < nodes[node].end; first = next)
	{
		int count = 1;

		for (next = nodes[first].end;
			 next < nodes[node].end &&
			 qpt_compare_labels(&nodes[first].step, &nodes[next].step) == 0;
			 next = nodes[next].end)
			count++;
		if (count == 1 ? !fits_somewhere(t, first, places)
					   : !fit_apart(t, first, count, places))
			return false;
	}
	return true;
}

bool
qpt_includes(const Qpt *query, const Qpt *subtree, QptInclusion mode)
{
	uint8 few[FEW_PAIRS];
	size_t npairs = (size_t) query->nnodes * subtree->nnodes;
	Test t = {query, subtree, mode, npairs <= FEW_PAIRS ? few : palloc(npairs)};
	bool found;

	memset(t.verdicts, UNDECIDED, npairs);
	found = children_fit(&t, QPT_DOCUMENT, (Places){1, query->nnodes});
	if (t.verdicts != few)
		pfree(t.verdicts);
	return found;
}
