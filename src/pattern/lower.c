/*
 * lower.c
 *		From a query to the tree of the steps that it reads.
 *
 * The query is evaluated abstractly: the value of an expression is the list of
 * spots in the pattern where its nodes lie.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "xquery/xquery.h"
#include "path/naming.h"
#include "pattern/builder.h"
#include "pattern/named.h"

/* Unions multiply the steps after them, so the work has limits of its own. */
#define MAX_BUILDER_NODES (10 * QPT_MAX_STEPS)
#define MAX_WORK 200000
#define MAX_CALL_DEPTH 10

/* The innermost variable in scope. */
typedef struct Variable
{
	const char *name;
	List *spots;
	const struct Variable *outer;
} Variable;

typedef struct Lowering
{
	PatternBuilder builder;
	bool named;
	List *packed; /* the comparisons that have become part of a name */
	int nunions;
	int work;
	const Variable *globals;
	List *functions; /* of XQ_FUNCTION */
	List *calling;	 /* those whose bodies are being read */
} Lowering;

typedef struct Scope
{
	List *context; /* of Spot, packed into integers */
	const Variable *variables;
	Manner manner;
} Scope;

static List *lower(Lowering *l, const XpExpr *expr, Scope scope);

static int
pack(Spot spot)
{
	return spot.node * 4 + (int) spot.kind;
}

static Spot
unpack(int packed)
{
	return (Spot){(SpotKind) (packed % 4), packed / 4};
}

static List *
at_document(void)
{
	return list_make1_int(pack((Spot){SPOT_NODE, QPT_DOCUMENT}));
}

/* Nodes that come from outside, or from id(), may be anywhere. */
static List *
anywhere(void)
{
	return list_make1_int(pack((Spot){SPOT_BELOW, QPT_DOCUMENT}));
}

static bool
exhausted(const Lowering *l)
{
	return l->work > MAX_WORK || l->builder.tree->nnodes > MAX_BUILDER_NODES;
}

static List *
distinct(Lowering *l, List *spots)
{
	l->work += list_length(spots);
	if (list_length(spots) > 1)
	{
		list_sort(spots, list_int_cmp);
		for (int i = list_length(spots) - 1; i > 0; i--)
		{
			if (list_nth_int(spots, i) == list_nth_int(spots, i - 1))
				spots = list_delete_nth_cell(spots, i);
		}
	}
	return spots;
}

/* Read each of exprs, and return the spots of them all. */
static List *
lower_all(Lowering *l, const List *exprs, Scope scope)
{
	List *spots = NIL;
	ListCell *cell;

	foreach(cell, exprs)
		spots = list_concat(spots, lower(l, lfirst(cell), scope));
	return distinct(l, spots);
}

static List *
lower_predicates(Lowering *l, const List *predicates, List *spots, Scope scope)
{
	scope.context = spots;
	scope.manner.reuse = false;
	lower_all(l, predicates, scope);
	return spots;
}

/* The step with what its predicates add to its name. */
static const XpStep *
named_step(Lowering *l, const XpStep *step)
{
	StepName name = {step->uri, step->uri != NULL ? step->local : NULL};
	XpStep *named;
	QptStep label;
	ListCell *cell;

	if (!l->named || step->test != TEST_NAME ||
		(step->axis != AXIS_CHILD && step->axis != AXIS_DESCENDANT &&
		 step->axis != AXIS_ATTRIBUTE))
		return step;
	foreach(cell, namings_of_step(step))
	{
		const Naming *naming = lfirst(cell);

		if (naming->value->op != XP_LITERAL)
			continue;
		if (naming->attribute == NULL && name.local == NULL)
			name.local = naming->value->text;
		else if (naming->attribute != NULL && name.attribute == NULL)
		{
			name.attribute = naming->attribute;
			name.value = naming->value->text;
			l->packed = lappend(l->packed, unconstify(XpExpr *, naming->comparison));
		}
	}
	step_set_name(&label, name);
	named = memcpy(palloc(sizeof(XpStep)), step, sizeof(XpStep));
	named->uri = label.uri;
	named->local = label.local;
	return named;
}

static List *
lower_path(Lowering *l, const XpExpr *path, Scope scope)
{
	List *spots = scope.context;
	Manner manner = scope.manner;
	ListCell *step;

	if (path->args != NIL)
		spots = lower(l, xpath_arg(path, 0), scope);
	else if (path->absolute)
		spots = at_document();
	manner.share_root = path->absolute || path->args != NIL;
	foreach(step, path->steps)
	{
		const XpStep *named = named_step(l, lfirst(step));
		List *next = NIL;

		for (int i = 0; i < list_length(spots) && !exhausted(l); i++)
		{
			Spot spot = pattern_builder_step(
				&l->builder, unpack(list_nth_int(spots, i)), named, &manner);

			if (spot.kind != SPOT_NONE)
				next = lappend_int(next, pack(spot));
		}
		spots = lower_predicates(l, ((XpStep *) lfirst(step))->predicates,
								 distinct(l, next), scope);
	}
	return spots;
}

static List *
lower_union(Lowering *l, const XpExpr *expr, Scope scope)
{
	List *outer = scope.manner.branches;
	int number = l->nunions++;
	List *spots = NIL;

	scope.manner.doubtful = true;
	for (int i = 0; i < list_length(expr->args) && !exhausted(l); i++)
	{
		scope.manner.branches = lappend_int(lappend_int(list_copy(outer), number), i);
		spots = list_concat(spots, lower(l, xpath_arg(expr, i), scope));
	}
	return distinct(l, spots);
}

static const Variable *
bind_variable(const Variable *outer, const char *name, List *spots)
{
	Variable *variable = palloc(sizeof(Variable));

	*variable = (Variable){name, spots, outer};
	return variable;
}

static List *
look_up(const Variable *variable, const char *name)
{
	while (variable != NULL && strcmp(variable->name, name) != 0)
		variable = variable->outer;
	return variable != NULL ? variable->spots : anywhere();
}

/* Every step of a clause is a node; only the result may reuse them. */
static List *
lower_clauses(Lowering *l, const XpExpr *expr, Scope scope)
{
	bool reuse = scope.manner.reuse;

	scope.manner.reuse = false;
	for (int i = 0; i < list_length(expr->args) - 1; i++)
	{
		XpExpr *clause = xpath_arg(expr, i);

		if (xquery_is(clause, XQ_BIND))
			scope.variables = bind_variable(scope.variables, clause->text,
											lower(l, xpath_arg(clause, 0), scope));
		else if (xquery_is(clause, XQ_FUNCTION))
			l->functions = lappend(l->functions, clause);
		else
			lower(l, clause, scope);
		if (xquery_is(expr, XQ_MODULE))
			l->globals = scope.variables;
	}
	scope.manner.reuse = reuse;
	return lower(l, llast(expr->args), scope);
}

/* The declared function that a call names, unless that is calling itself. */
static XpExpr *
find_function(const Lowering *l, const XpExpr *call)
{
	ListCell *cell;

	foreach(cell, l->functions)
	{
		XpExpr *function = lfirst(cell);

		if (list_length(function->args) == list_length(call->args) + 1 &&
			strcmp(function->text, call->text) == 0)
			return list_member_ptr(l->calling, function) ? NULL : function;
	}
	return NULL;
}

static List *
lower_body(Lowering *l, XpExpr *function, const XpExpr *call, Scope scope)
{
	Scope inside = {.variables = l->globals, .manner = scope.manner};
	List *spots;

	for (int i = 0; i < list_length(call->args); i++)
		inside.variables = bind_variable(inside.variables, xpath_arg(function, i)->text,
										 lower(l, xpath_arg(call, i), scope));
	l->calling = lappend(l->calling, function);
	if (list_length(l->calling) > MAX_CALL_DEPTH)
		l->work = MAX_WORK;
	spots = lower(l, llast(function->args), inside);
	l->calling = list_delete_last(l->calling);
	return spots;
}

/* As a FLWOR expression is read. */
static List *
lower_binding(Lowering *l, const XpExpr *expr, Scope scope)
{
	bool returns = expr->op == XP_FOR || expr->op == XP_LET;
	List *spots;

	scope.manner.reuse = false;
	scope.variables =
		bind_variable(scope.variables, expr->text, lower(l, xpath_arg(expr, 0), scope));
	scope.manner.reuse = returns;
	spots = lower(l, xpath_arg(expr, 1), scope);
	return returns ? spots : NIL;
}

/* What XPath 1.0 lacks. */
static List *
lower_later(Lowering *l, const XpExpr *expr, Scope scope)
{
	List *spots;

	if (expr->op >= XP_FOR)
		return lower_binding(l, expr, scope);
	if (expr->op == XP_LOCAL)
		return list_copy(expr->text != NULL ? look_up(scope.variables, expr->text)
											: scope.context);
	if (xpath_moves_focus(expr))
	{
		scope.context = lower(l, xpath_arg(expr, 0), scope);
		spots = lower(l, xpath_arg(expr, 1), scope);
		return expr->op == XP_SELECT ? scope.context : spots;
	}
	scope.manner.doubtful |= expr->op >= XP_COMBINE;
	if (expr->op == XP_IF)
	{
		(void) lower(l, xpath_arg(expr, 0), scope);
		spots = lower(l, xpath_arg(expr, 1), scope);
		return distinct(
			l, list_concat(list_copy(spots), lower(l, xpath_arg(expr, 2), scope)));
	}
	spots = lower_all(l, expr->args, scope);
	return xpath_member(expr) == XP_NODESET || expr->op == XP_SEQUENCE ? spots : NIL;
}

static List *
lower_call(Lowering *l, const XpExpr *call, Scope scope)
{
	XpExpr *function = xquery_is(call, XQ_APPLY) ? find_function(l, call) : NULL;

	if (function != NULL)
		return lower_body(l, function, call, scope);
	switch ((int) call->function)
	{
		case XQ_CLAUSES:
		case XQ_MODULE:
			return lower_clauses(l, call, scope);
		case XQ_MAP:
			scope.context = lower(l, xpath_arg(call, 0), scope);
			return lower(l, xpath_arg(call, 1), scope);
		case XQ_RETURN:
			scope.manner.reuse = true;
			return lower_all(l, call->args, scope);
		case XQ_SEQUENCE:
			scope.manner.doubtful = true;
			return lower_all(l, call->args, scope);
		default:
			scope.manner.doubtful = true;
			if (call->function < XF_NFUNCTIONS &&
				xpath_functions[call->function].keeps_items)
				return lower_all(l, call->args, scope);
			lower_all(l, call->args, scope);
			return call->function == XF_ID	   ? anywhere()
				   : call->function == XF_ROOT ? at_document()
											   : NIL;
	}
}

static List *
lower(Lowering *l, const XpExpr *expr, Scope scope)
{
	check_stack_depth();
	CHECK_FOR_INTERRUPTS();
	l->work++;
	if (exhausted(l) || (expr->op == XP_EQ && list_member_ptr(l->packed, expr)))
		return NIL;
	if (expr->op > XP_PATH)
		return lower_later(l, expr, scope);
	switch (expr->op)
	{
		case XP_PATH:
			return lower_path(l, expr, scope);
		case XP_FILTER:
			return lower_predicates(l, expr->predicates,
									lower(l, xpath_arg(expr, 0), scope), scope);
		case XP_UNION:
			return lower_union(l, expr, scope);
		case XP_VARIABLE:
			return look_up(scope.variables, expr->text);
		case XP_CALL:
			return lower_call(l, expr, scope);
		default:
			scope.manner.doubtful |= expr->op == XP_OR;
			lower_all(l, expr->args, scope);
			return NIL;
	}
}

static Qpt *
try_lower(const XpExpr *expr, bool named, XpError *error)
{
	Lowering l = {.builder.tree = qpt_create(), .named = named};
	Qpt *tree;

	lower(&l, expr, (Scope){.context = at_document()});
	if (exhausted(&l))
	{
		*error = (XpError){ERRCODE_PROGRAM_LIMIT_EXCEEDED, 0,
						   "it reads too many steps, or nests calls too deeply",
						   "Split the query into several smaller ones."};
		return NULL;
	}
	tree = pattern_builder_finish(&l.builder);
	return qpt_within_limits(tree, error) ? tree : NULL;
}

Qpt *
qpt_try_lower(const XpExpr *expr, XpError *error)
{
	return try_lower(expr, false, error);
}

Qpt *
qpt_try_lower_named(const XpExpr *expr, XpError *error)
{
	return try_lower(expr, true, error);
}

/* Read XPath, or else XQuery.  The error is that of the parser that got further. */
XpExpr *
query_try_parse(const char *source, int len, XpError *error)
{
	XPath *path;
	XpError second;
	XpExpr *query;

	/* Here lists count too: a log is read without looking at what is longer. */
	if (len > XPATH_MAX_BYTES)
	{
		*error = xpath_too_long(len);
		return NULL;
	}
	path = xpath_try_parse_as(XPATH_CHECK, source, len, error);
	if (path != NULL && !path->extended)
		return path->expr;
	if (path == NULL && error->sqlstate == ERRCODE_PROGRAM_LIMIT_EXCEEDED)
		return NULL;

	/* What is both later XPath and XQuery keeps the pattern that it has as XQuery. */
	query = xquery_try_parse(source, len, &second);
	if (query == NULL && path != NULL)
		return path->expr;
	if (query == NULL && second.offset > error->offset)
		*error = second;
	return query;
}

Qpt *
qpt_try_parse(const char *source, int len, XpError *error)
{
	const XpExpr *query = query_try_parse(source, len, error);

	return query != NULL ? qpt_try_lower(query, error) : NULL;
}
