/*
 * reach.c
 *		Working out what paths read.
 *
 * A set of context nodes is known by the Projectors that reach its members.  Where that
 * cannot be followed, the whole document is kept.
 */
#include "postgres.h"

#include "mb/pg_wchar.h"

#include "projection/projection.h"

/* In steps taken, for all the paths and for one.  The time grows with their square. */
#define MAX_WORK 4000
#define MAX_PATH_WORK 256

/* Projectors are walked by recursion, which must not fail where stock has an answer. */
#define MAX_PROJECTOR_DEPTH 64

typedef struct Projecting
{
	Projector *root;
	int work;
	int earlier_work;					   /* on the paths before this one */
	List *variables[XPATH_MAX_LOCALS + 1]; /* the Projectors of their nodes */
} Projecting;

static List *reach(Projecting *state, const XpExpr *expr, List *contexts, bool values);

static XStr
utf8_part(const char *name)
{
	return name != NULL ? xstr(pg_server_to_any(name, (int) strlen(name), PG_UTF8))
						: (XStr){0};
}

Projector *
projector_for_pattern(const Qpt *pattern)
{
	Projector **projectors = palloc(pattern->nnodes * sizeof(Projector *));

	projectors[QPT_DOCUMENT] = palloc0(sizeof(Projector));
	projectors[QPT_DOCUMENT]->whole = qpt_is_leaf(pattern, QPT_DOCUMENT);
	for (int i = 1; i < pattern->nnodes; i++)
	{
		const QptStep *step = &pattern->nodes[i].step;

		projectors[i] =
			projector_child(projectors[pattern->nodes[i].parent],
							(Projector){utf8_part(step->local), utf8_part(step->uri),
										step->attribute, step->descendant});
		projectors[i]->whole |= qpt_is_leaf(pattern, i);
	}
	return projectors[QPT_DOCUMENT];
}

static List *
add_parents(List *targets, Projector *context)
{
	if (context->parent == NULL)
		return targets;
	if (context->descendant)
		targets = list_append_unique_ptr(
			targets, projector_child(context->parent, (Projector){.descendant = true}));
	return list_append_unique_ptr(targets, context->parent);
}

/*
 * Take a guard from a predicate such as [@tag = "245"], and a name from one such as
 * [local-name() = "a"].  Positions that are counted after it do not see the elements
 * that fail it.  Guards get into mined patterns, so each must be one of naming.c's,
 * whose rare constants are dropped.
 */
static void
narrow_test(const XpExpr *predicate, Projector *test)
{
	for (int i = 0; predicate->op == XP_AND && i < list_length(predicate->args); i++)
		narrow_test(xpath_arg(predicate, i), test);
	for (int side = 0; predicate->op == XP_EQ && side < 2; side++)
	{
		const XpExpr *path = xpath_arg(predicate, side);
		const XpExpr *value = xpath_arg(predicate, 1 - side);
		const XpStep *step =
			list_length(path->steps) == 1 ? linitial(path->steps) : NULL;

		if (value->op != XP_LITERAL)
			continue;
		if (test->local.data == NULL && xpath_is_call(path, XF_LOCAL_NAME) &&
			xpath_is_self(xpath_arg(path, 0)))
			test->local = (XStr){value->text, value->text_len};
		if (test->guard.data == NULL && !test->attribute && step != NULL &&
			path->args == NIL && !path->absolute && step->axis == AXIS_ATTRIBUTE &&
			step->test == TEST_NAME && step->local != NULL && step->uri != NULL &&
			step->uri_len == 0 && step->predicates == NIL)
		{
			test->guard = (XStr){step->local, step->local_len};
			test->guard_value = (XStr){value->text, value->text_len};
		}
	}
}

/* A variable that is bound later may be a number, and so may one that is given it. */
static bool
may_be_position(const XpExpr *predicate)
{
	return xpath_is_positional(predicate) ||
		   ((predicate->uses & (USES_VARIABLE | USES_LOCAL)) &&
			predicate->type != XP_BOOLEAN);
}

/* Nodes other than elements and attributes are kept only inside what is whole. */
static List *
add_below(List *targets, Projector *context, const XpStep *step, bool descendant)
{
	Projector test = {.attribute = step->axis == AXIS_ATTRIBUTE,
					  .descendant = descendant};

	if (step->test == TEST_NAME)
	{
		test.local = (XStr){step->local, step->local_len};
		test.uri = (XStr){step->uri, step->uri_len};
		for (int i = 0; i < list_length(step->predicates) &&
						!may_be_position(list_nth(step->predicates, i));
			 i++)
			narrow_test(list_nth(step->predicates, i), &test);
	}
	else if (!test.attribute)
		context->whole = true;
	return list_append_unique_ptr(targets, projector_child(context, test));
}

static int
depth_of(const Projector *projector)
{
	int depth = 0;

	while ((projector = projector->parent) != NULL)
		depth++;
	return depth;
}

static List *
add_targets(Projecting *state, List *targets, Projector *context, const XpStep *step,
			bool descendant)
{
	ListCell *cell;

	state->root->whole |= depth_of(context) >= MAX_PROJECTOR_DEPTH;
	switch (step->axis)
	{
		case AXIS_CHILD:
		case AXIS_ATTRIBUTE:
		case AXIS_DESCENDANT:
			return add_below(targets, context, step,
							 descendant || step->axis == AXIS_DESCENDANT);
		case AXIS_DESCENDANT_OR_SELF:
			return list_append_unique_ptr(add_below(targets, context, step, true),
										  context);
		case AXIS_SELF:
			return list_append_unique_ptr(targets, context);
		case AXIS_PARENT:
			return add_parents(targets, context);
		case AXIS_FOLLOWING_SIBLING:
		case AXIS_PRECEDING_SIBLING:
			foreach(cell, add_parents(NIL, context))
				targets = add_below(targets, lfirst(cell), step, false);
			return targets;
		default:
			state->root->whole = true;
			return targets;
	}
}

static void
read_predicates(Projecting *state, const List *predicates, List *contexts)
{
	for (int i = 0; i < list_length(predicates); i++)
		(void) reach(state, list_nth(predicates, i), contexts, false);
}

/* Is this a "//" that the next step can take as a descendant edge? */
static bool
is_double_slash(const List *steps, int n)
{
	const XpStep *step = list_nth(steps, n);
	const XpStep *next = n + 1 < list_length(steps) ? list_nth(steps, n + 1) : NULL;

	return step->axis == AXIS_DESCENDANT_OR_SELF && step->test == TEST_NODE &&
		   step->predicates == NIL && next != NULL &&
		   (next->axis == AXIS_CHILD || next->axis == AXIS_ATTRIBUTE);
}

static List *
follow_steps(Projecting *state, const List *steps, List *contexts)
{
	for (int i = 0; i < list_length(steps) && !state->root->whole; i++)
	{
		bool descendant = is_double_slash(steps, i);
		const XpStep *step = list_nth(steps, descendant ? ++i : i);
		List *targets = NIL;
		ListCell *cell;

		foreach(cell, contexts)
			targets = add_targets(state, targets, lfirst(cell), step, descendant);
		state->work += list_length(targets);
		state->root->whole |=
			state->work > Min(MAX_WORK, state->earlier_work + MAX_PATH_WORK);
		read_predicates(state, step->predicates, targets);
		contexts = targets;
	}
	return contexts;
}

static bool
reads_values(const XpExpr *expr)
{
	if (expr->op == XP_CALL)
		return expr->function == XF_SUM ||
			   !(xpath_functions[expr->function].takes_nodeset ||
				 expr->function == XF_NOT || expr->function == XF_BOOLEAN);
	return expr->op != XP_AND && expr->op != XP_OR && expr->op != XP_ORDER &&
		   expr->op != XP_IF && expr->op < XP_APPLY;
}

/* Can the nodes of an argument be among those that the expression gives? */
static bool
passes_nodes(const XpExpr *expr, int n)
{
	switch (expr->op)
	{
		case XP_CALL:
			return xpath_functions[expr->function].keeps_items &&
				   (n == 0 || (n == 2 && expr->function == XF_INSERT_BEFORE));
		case XP_UNION:
		case XP_FILTER:
		case XP_PATH:
		case XP_COMBINE:
		case XP_SEQUENCE:
			return true;
		case XP_SELECT:
			return n == 0;
		case XP_IF:
		case XP_APPLY:
		case XP_MAP:
		case XP_FOR:
		case XP_LET:
			return n > 0;
		default:
			return false;
	}
}

/*
 * The Projectors of an expression's nodes, which are kept whole if their values are
 * read.
 */
static List *
reach(Projecting *state, const XpExpr *expr, List *contexts, bool values)
{
	List *targets = NIL;
	ListCell *cell;

	if (state->root->whole)
		return NIL;
	for (int i = 0; i < list_length(expr->args); i++)
	{
		bool passed = passes_nodes(expr, i);
		List *found =
			reach(state, xpath_arg(expr, i), contexts, !passed && reads_values(expr));

		if (passed)
			targets = list_concat_unique_ptr(targets, found);
		if (i == 0 && expr->slot > 0)
			state->variables[expr->slot] = found;
		if (xpath_moves_focus(expr))
			contexts = found;
	}
	if (expr->op == XP_LOCAL)
		targets = state->variables[expr->slot];
	else if (expr->absolute || xpath_is_call(expr, XF_ROOT))
		targets = list_make1(state->root);
	else if (expr->args == NIL && expr->type == XP_NODESET)
		targets = contexts;
	read_predicates(state, expr->predicates, targets);
	targets = follow_steps(state, expr->steps, targets);
	foreach(cell, targets)
		((Projector *) lfirst(cell))->whole |= values;
	return targets;
}

/* A path that is NULL could not be parsed. */
Projector *
projector_for_table(const XPath *rows, const List *columns)
{
	Projecting state = {palloc0(sizeof(Projector))};
	List *contexts = list_make1(state.root);

	for (int i = -1; i < list_length(columns) && !state.root->whole; i++)
	{
		const XPath *path = i < 0 ? rows : list_nth(columns, i);

		state.earlier_work = state.work;
		if (path == NULL || path->needs_libxml)
			state.root->whole = true;
		else if (i < 0)
			contexts = reach(&state, path->expr, contexts, false);
		else
			(void) reach(&state, path->expr, contexts, true);
	}
	return state.root;
}

Projector *
projector_for_path(const XPath *path, bool values)
{
	Projecting state = {palloc0(sizeof(Projector))};

	state.root->whole = path == NULL || path->needs_libxml;
	if (!state.root->whole)
		(void) reach(&state, path->expr, list_make1(state.root), values);
	return state.root;
}
