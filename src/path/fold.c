/*
 * fold.c
 *		Turning long chains of alternatives into sets.
 *
 * XPath 1.0 has no lists, so programs write k = "a" or k = "b" or ..., or
 * /r[k = "a"] | /r[k = "b"] | ...  Two rules make either one probe of a set:
 *	- comparisons of one expression with constants become an XP_IN;
 *	- paths that differ in one predicate become one path, with an "or" there.
 *
 * The tree then no longer follows the text, so it is for evaluating and for the index,
 * not for printing.  A new node spans all the terms that it stands for.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "path/implies.h"

/* Shorter chains gain little, and xqpm_explain shows each of their values. */
#define MIN_TERMS 4

/* A term may join one of the last so many groups, which keeps this linear. */
#define MAX_OPEN_GROUPS 8

typedef struct Group
{
	XpExpr *first;
	XpExpr *operand;  /* of comparisons */
	XpSet *set;		  /* their constants, from the second one on */
	ListCell *place;  /* of paths: the predicate of "first" in which they differ */
	List *predicates; /* what each has there */
} Group;

bool
xpath_is_plain_constant(const XpExpr *expr)
{
	return expr->op == XP_LITERAL || expr->op == XP_NUMERAL ||
		   (expr->op == XP_NEGATE && xpath_arg(expr, 0)->op == XP_NUMERAL);
}

bool
xpath_read_equality(const XpExpr *expr, XpEquality *equality)
{
	int side;

	if (expr->op != XP_EQ)
		return false;
	side = xpath_is_plain_constant(xpath_arg(expr, 1));
	equality->constant = xpath_arg(expr, side);
	equality->operand = xpath_arg(expr, 1 - side);
	equality->numeric =
		equality->constant->type == XP_NUMBER || equality->operand->type == XP_NUMBER;
	return xpath_is_plain_constant(equality->constant) &&
		   equality->operand->type != XP_BOOLEAN &&
		   equality->operand->type < XP_UNTYPED;
}

void
xpath_set_add_constant(XpSet *set, const XpExpr *constant)
{
	if (constant->op == XP_LITERAL)
		xpath_set_add_string(set, constant->text, constant->text_len);
	else
		xpath_set_add_number(set, constant->op == XP_NUMERAL
									  ? constant->number
									  : -xpath_arg(constant, 0)->number);
}

static bool
join_comparison(Group *group, const XpExpr *term)
{
	XpEquality first;
	XpEquality next;

	if (!xpath_read_equality(group->first, &first) ||
		!xpath_read_equality(term, &next) || first.numeric != next.numeric ||
		!xpath_equal(first.operand, next.operand))
		return false;
	if (group->set == NULL)
	{
		group->operand = first.operand;
		group->set = xpath_set_create(first.numeric);
		xpath_set_add_constant(group->set, first.constant);
	}
	xpath_set_add_constant(group->set, next.constant);
	return true;
}

/* Positions would be counted among more nodes, so a step with one must be the same. */
static bool
join_path(Group *group, const XpExpr *term)
{
	const XpExpr *first = group->first;
	ListCell *place = group->place;
	XpExpr *predicate = NULL;

	if (first->op != XP_PATH || term->op != XP_PATH || first->args != NIL ||
		term->args != NIL || first->absolute != term->absolute ||
		list_length(first->steps) != list_length(term->steps))
		return false;
	for (int i = 0; i < list_length(first->steps); i++)
	{
		const XpStep *a = list_nth(first->steps, i);
		const XpStep *b = list_nth(term->steps, i);

		if (!xpath_same_test(a, b) ||
			list_length(a->predicates) != list_length(b->predicates))
			return false;
		for (int j = 0; j < list_length(a->predicates); j++)
		{
			ListCell *cell = list_nth_cell(a->predicates, j);

			if (xpath_equal(lfirst(cell), list_nth(b->predicates, j)))
				continue;
			if (a->positional || b->positional || (place != NULL && place != cell))
				return false;
			place = cell;
			predicate = list_nth(b->predicates, j);
		}
	}
	if (predicate != NULL && group->place == NULL)
		group->predicates = lappend(NIL, lfirst(place));
	if (predicate != NULL)
		group->predicates = lappend(group->predicates, predicate);
	group->place = place;
	return true;
}

static XpExpr *
new_disjunction(XPath *path, List *terms)
{
	XpExpr *expr = palloc(sizeof(XpExpr));
	ListCell *cell;

	*expr = (XpExpr){XP_OR,
					 XP_BOOLEAN,
					 .id = path->nexprs++,
					 .start = ((XpExpr *) linitial(terms))->start,
					 .end = ((XpExpr *) llast(terms))->end,
					 .args = terms};
	foreach(cell, terms)
	{
		expr->uses |= ((XpExpr *) lfirst(cell))->uses;
		expr->locals |= ((XpExpr *) lfirst(cell))->locals;
		expr->height = Max(expr->height, ((XpExpr *) lfirst(cell))->height + 1);
	}
	return expr;
}

static XpExpr *
close_group(XPath *path, const Group *group)
{
	if (group->set != NULL)
	{
		xpath_set_finish(group->set);
		group->first->op = XP_IN;
		group->first->args = lappend(NIL, group->operand);
		group->first->set = group->set;
	}
	if (group->place != NULL)
		lfirst(group->place) = new_disjunction(path, group->predicates);
	return group->first;
}

/* Brackets in a chain mean nothing. */
static List *
add_terms(List *terms, const XpExpr *chain)
{
	for (int i = 0; i < list_length(chain->args); i++)
		terms = xpath_arg(chain, i)->op == chain->op
					? add_terms(terms, xpath_arg(chain, i))
					: lappend(terms, xpath_arg(chain, i));
	return terms;
}

static bool
join_group(Group *groups, int ngroups, const XpExpr *term)
{
	for (int i = ngroups - 1; i >= Max(ngroups - MAX_OPEN_GROUPS, 0); i--)
	{
		if (join_comparison(&groups[i], term) || join_path(&groups[i], term))
		{
			groups[i].first->uses |= term->uses;
			groups[i].first->locals |= term->locals;
			groups[i].first->end = Max(groups[i].first->end, term->end);
			return true;
		}
	}
	return false;
}

static XpExpr *
fold_chain(XPath *path, XpExpr *chain)
{
	List *terms = add_terms(NIL, chain);
	Group *groups;
	int ngroups = 0;
	ListCell *cell;

	if (list_length(terms) < MIN_TERMS)
		return chain;
	groups = palloc(list_length(terms) * sizeof(Group));
	foreach(cell, terms)
	{
		CHECK_FOR_INTERRUPTS();
		if (!join_group(groups, ngroups, lfirst(cell)))
			groups[ngroups++] = (Group){lfirst(cell)};
	}
	chain->args = NIL;
	for (int i = 0; i < ngroups; i++)
		chain->args = lappend(chain->args, close_group(path, &groups[i]));

	if (groups->first->type == chain->type && ngroups == 1)
		return groups->first;
	if (ngroups > 1 || chain->op == XP_UNION)
		return chain;

	/* What is left of an "or" of paths. */
	chain->op = XP_CALL;
	chain->function = XF_BOOLEAN;
	return chain;
}

static XpExpr *fold(XPath *path, XpExpr *expr);

static void
fold_all(XPath *path, const List *exprs)
{
	ListCell *cell;

	foreach(cell, exprs)
		lfirst(cell) = fold(path, lfirst(cell));
}

static XpExpr *
fold(XPath *path, XpExpr *expr)
{
	ListCell *cell;

	check_stack_depth();
	if (expr->op > XP_PATH)
		expr = xpath_reduce(path, expr);
	if (expr->op == XP_OR || expr->op == XP_UNION)
		expr = fold_chain(path, expr);
	fold_all(path, expr->args);
	fold_all(path, expr->predicates);
	foreach(cell, expr->steps)
		fold_all(path, ((XpStep *) lfirst(cell))->predicates);
	return expr;
}

XPath *
xpath_fold(XPath *path)
{
	path->expr = fold(path, path->expr);
	return path;
}
