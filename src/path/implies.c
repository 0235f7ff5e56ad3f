/*
 * implies.c
 *		Equality of paths, and implication by mapping one onto the other.
 *
 * Containment of XPath is intractable, so this looks only for a homomorphism, and
 * gives up after a fixed amount of work.
 */
#include "postgres.h"

#include <float.h>

#include "path/implies.h"

#define MAX_WORK 2000
#define MAX_STEPS 64

/* The steps of a path from one on, as a condition on the node before them. */
typedef struct Steps
{
	const List *list;
	int next;
} Steps;

static bool implies(int *work, const XpExpr *a, const XpExpr *b, bool at_root);
static bool steps_imply(int *work, Steps a, Steps b, bool below);

static bool
same_text(const char *a, const char *b)
{
	return a == NULL || b == NULL ? a == b : strcmp(a, b) == 0;
}

/* Beside a decimal, a numeral counts with all its digits, unless it has an exponent. */
static bool
same_numeral(const XpExpr *a, const XpExpr *b)
{
	if (strpbrk(a->text, "eE") != NULL || strpbrk(b->text, "eE") != NULL ||
		Max(a->text_len, b->text_len) > DBL_DIG)
		return same_text(a->text, b->text);
	return a->number == b->number;
}

static bool
same_expressions(const List *a, const List *b, int count)
{
	for (int i = 0; i < count; i++)
		if (!xpath_equal(list_nth(a, i), list_nth(b, i)))
			return false;
	return true;
}

static bool
same_lists(const List *a, const List *b)
{
	return list_length(a) == list_length(b) && same_expressions(a, b, list_length(a));
}

bool
xpath_same_test(const XpStep *a, const XpStep *b)
{
	return a->axis == b->axis && a->test == b->test && same_text(a->local, b->local) &&
		   same_text(a->uri, b->uri);
}

bool
xpath_equal(const XpExpr *a, const XpExpr *b)
{
	if (a->op != b->op || a->function != b->function || a->absolute != b->absolute ||
		!(a->op == XP_NUMERAL ? same_numeral(a, b) : same_text(a->text, b->text)) ||
		list_length(a->steps) != list_length(b->steps))
		return false;
	if (a->op > XP_PATH && (a->inner != b->inner || a->target != b->target ||
							a->optional != b->optional || a->slot != b->slot))
		return false;
	if (a->op == XP_IN &&
		(a->set->count != b->set->count || !xpath_set_is_subset(a->set, b->set)))
		return false;
	for (int i = 0; i < list_length(a->steps); i++)
	{
		const XpStep *first = list_nth(a->steps, i);
		const XpStep *second = list_nth(b->steps, i);

		if (!xpath_same_test(first, second) ||
			!same_lists(first->predicates, second->predicates))
			return false;
	}
	return same_lists(a->args, b->args) && same_lists(a->predicates, b->predicates);
}

static bool
is_relative_path(const XpExpr *expr)
{
	return expr->op == XP_PATH && expr->args == NIL && !expr->absolute;
}

static bool
is_disjunction(const XpExpr *expr)
{
	return expr->op == XP_OR || expr->op == XP_UNION;
}

/* A comparison with anything but a boolean holds only if its node set has a node. */
static const XpExpr *
compared_nodes(const XpExpr *expr)
{
	if (expr->op == XP_IN && xpath_arg(expr, 0)->type == XP_NODESET)
		return xpath_arg(expr, 0);
	if (expr->op < XP_EQ || expr->op > XP_GE)
		return NULL;
	for (int side = 0; side < 2; side++)
		if (xpath_arg(expr, side)->type == XP_NODESET &&
			xpath_arg(expr, 1 - side)->type < XP_UNTYPED &&
			xpath_arg(expr, 1 - side)->type != XP_BOOLEAN)
			return xpath_arg(expr, side);
	return NULL;
}

/* Does a predicate imply the steps?  With "below", they may begin further down. */
static bool
predicate_implies_steps(int *work, const XpExpr *a, Steps b, bool below)
{
	if (compared_nodes(a) != NULL)
		a = compared_nodes(a);
	for (int i = 0; a->op == XP_AND && i < list_length(a->args); i++)
		if (predicate_implies_steps(work, xpath_arg(a, i), b, below))
			return true;
	return is_relative_path(a) && steps_imply(work, (Steps){a->steps}, b, below);
}

/* Of a node that passed a's step, with "rest" to follow. */
static bool
node_implies_steps(int *work, const XpStep *a, Steps rest, Steps b, bool below)
{
	if (steps_imply(work, rest, b, below))
		return true;
	for (int i = 0; i < list_length(a->predicates); i++)
		if (predicate_implies_steps(work, list_nth(a->predicates, i), b, below))
			return true;
	return false;
}

static bool
node_implies(int *work, const XpStep *a, Steps rest, const XpExpr *b)
{
	if (b->op == XP_AND)
	{
		for (int i = 0; i < list_length(b->args); i++)
			if (!node_implies(work, a, rest, xpath_arg(b, i)))
				return false;
		return true;
	}
	for (int i = 0; i < list_length(a->predicates); i++)
		if (!xpath_is_positional(list_nth(a->predicates, i)) &&
			implies(work, list_nth(a->predicates, i), b, false))
			return true;
	return is_relative_path(b) &&
		   node_implies_steps(work, a, rest, (Steps){b->steps}, false);
}

/* Is every node of a's step one of b's? */
static bool
step_implies(int *work, const XpStep *a, Steps rest, const XpStep *b, bool below)
{
	int count = list_length(b->predicates);

	if (b->positional)
		return !below && xpath_same_test(a, b) && list_length(a->predicates) >= count &&
			   same_expressions(a->predicates, b->predicates, count);
	if (a->axis != b->axis && !(a->axis == AXIS_CHILD && b->axis == AXIS_DESCENDANT))
		return false;
	if (a->test != b->test || (b->local != NULL && !same_text(a->local, b->local)) ||
		(b->uri != NULL && !same_text(a->uri, b->uri)))
		return false;
	for (int i = 0; i < count; i++)
		if (!node_implies(work, a, rest, list_nth(b->predicates, i)))
			return false;
	return true;
}

static bool
steps_imply(int *work, Steps a, Steps b, bool below)
{
	const XpStep *first;
	const XpStep *second;
	Steps rest = {a.list, a.next + 1};

	if (b.next == list_length(b.list))
		return true;
	if (a.next == list_length(a.list) || a.next > MAX_STEPS || (*work)-- <= 0)
		return false;
	first = list_nth(a.list, a.next);
	second = list_nth(b.list, b.next);
	if (step_implies(work, first, rest, second, below) &&
		node_implies_steps(work, first, rest, (Steps){b.list, b.next + 1}, false))
		return true;

	/* What is below a node further down is below this one too. */
	return second->axis == AXIS_DESCENDANT && !second->positional &&
		   (first->axis == AXIS_CHILD || first->axis == AXIS_DESCENDANT ||
			first->axis == AXIS_DESCENDANT_OR_SELF) &&
		   node_implies_steps(work, first, rest, b, true);
}

/* Does a compare the same thing as the XP_IN does, with some of its values? */
static bool
is_in_list(const XpExpr *a, const XpExpr *list)
{
	XpEquality equality;
	XpSet *one;

	if (a->op == XP_IN)
		return xpath_equal(xpath_arg(a, 0), xpath_arg(list, 0)) &&
			   xpath_set_is_subset(a->set, list->set);
	if (!xpath_read_equality(a, &equality) ||
		!xpath_equal(equality.operand, xpath_arg(list, 0)))
		return false;
	one = xpath_set_create(equality.numeric);
	xpath_set_add_constant(one, equality.constant);
	xpath_set_finish(one);
	return xpath_set_is_subset(one, list->set);
}

/* Whether all, or any, of the parts of one side will do in its place. */
static bool
parts_imply(int *work, const XpExpr *a, const XpExpr *b, bool at_root, bool of_a,
			bool all)
{
	const List *parts = of_a ? a->args : b->args;

	for (int i = 0; i < list_length(parts); i++)
		if (implies(work, of_a ? list_nth(parts, i) : a, of_a ? b : list_nth(parts, i),
					at_root) != all)
			return !all;
	return all;
}

static bool
implies(int *work, const XpExpr *a, const XpExpr *b, bool at_root)
{
	if ((*work)-- <= 0)
		return false;
	if (b->op == XP_IN ? is_in_list(a, b) : xpath_equal(a, b))
		return true;
	if (b->op == XP_AND || is_disjunction(a))
		return parts_imply(work, a, b, at_root, b->op != XP_AND, true);
	if (is_disjunction(b) && parts_imply(work, a, b, at_root, false, false))
		return true;
	if (a->op == XP_AND)
		return parts_imply(work, a, b, at_root, true, false);
	if (compared_nodes(a) != NULL)
		return implies(work, compared_nodes(a), b, at_root);
	if (a->op == XP_FILTER || (a->op == XP_PATH && a->args != NIL))
		return implies(work, xpath_arg(a, 0), b, at_root);
	return a->op == XP_PATH && b->op == XP_PATH && b->args == NIL &&
		   (at_root || a->absolute == b->absolute) &&
		   steps_imply(work, (Steps){a->steps}, (Steps){b->steps}, false);
}

bool
xpath_implies(const XpExpr *a, const XpExpr *b)
{
	int work = MAX_WORK;

	return implies(&work, a, b, true);
}
