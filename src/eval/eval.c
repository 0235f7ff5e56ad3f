/*
 * eval.c
 *		Evaluating an expression as a boolean, a number or a string.
 *
 * Types are known when a path is parsed, so each of the three functions computes
 * its own type and converts from the others; no value carries a tag.  What XPath 1.0
 * lacks they leave to items.c, which in turn leaves the rest to them.
 */
#include "postgres.h"

#include <math.h>

#include "utils/float.h"
#include "utils/memutils.h"

#include "eval/sequence.h"
#include "support/attempt.h"

#define CREDIT_PER_NODE 8

XEval *
xeval_create(const XPath *path)
{
	XEval *ev = palloc0(sizeof(XEval));

	ev->path = path;
	ev->extended = path->extended;
	ev->owner = CurrentMemoryContext;
	ev->capacity = 128;
	ev->stack = palloc(ev->capacity * sizeof(uint32));
	return ev;
}

void
xeval_begin(XEval *ev, const XDoc *doc)
{
	ev->doc = doc;
	ev->top = 0;
	ev->depth = 0;
	ev->credit = 1000 + CREDIT_PER_NODE * (int64) doc->nnodes;
	ev->predicates = NULL;
	ev->sets = NULL;
	ev->sequences = NULL;
	ev->saved_bytes = 0;
	ev->level = 0;
	ev->elder = NULL;
	if (ev->memory != NULL)
		MemoryContextReset(ev->memory);
}

void
xeval_read_rest(XEval *ev)
{
	uint32 known = ev->doc->nnodes;

	(void) xdoc_read_rest(ev->doc);
	ev->credit += CREDIT_PER_NODE * (int64) (ev->doc->nnodes - known);
}

static double
string_to_number(XStr s)
{
	double number = xpath_to_number(s.data, s.len);

	xstr_free(s);
	return number;
}

double
xeval_node_number(const XEval *ev, uint32 node)
{
	return string_to_number(xdoc_value(ev->doc, node));
}

static bool
convert_to_boolean(XEval *ev, const XpExpr *expr, XContext context)
{
	if (expr->type == XP_NODESET)
	{
		size_t base = xeval_nodes(ev, expr, context, true);
		bool found = ev->top > base;

		ev->top = base;
		return found;
	}
	if (expr->type == XP_STRING)
	{
		XStr s = xeval_string(ev, expr, context);

		xstr_free(s);
		return s.len > 0;
	}
	if (expr->type == XP_ITEMS)
		return xeval_items_as_boolean(ev, expr, context);
	return fabs(xeval_number(ev, expr, context)) > 0;
}

bool
xeval_boolean(XEval *ev, const XpExpr *expr, XContext context)
{
	if (expr->type != XP_BOOLEAN)
		return convert_to_boolean(ev, expr, context);
	if (expr->op == XP_OR || expr->op == XP_AND)
	{
		bool decisive = expr->op == XP_OR;
		ListCell *cell;

		foreach(cell, expr->args)
			if (xeval_boolean(ev, lfirst(cell), context) == decisive)
				return decisive;
		return !decisive;
	}
	if (xeval_needs_items(ev, expr))
		return xeval_items_as_boolean(ev, expr, context);
	if (expr->op == XP_CALL)
		return xeval_boolean_call(ev, expr, context);
	if (expr->op == XP_IN)
		return xeval_member(ev, expr, context);
	return xeval_compare(ev, expr, context);
}

double
xeval_number(XEval *ev, const XpExpr *expr, XContext context)
{
	double left;

	if (expr->op == XP_NUMERAL)
		return expr->number;
	if (expr->type == XP_BOOLEAN)
		return xeval_boolean(ev, expr, context) ? 1 : 0;
	if (xeval_needs_items(ev, expr) && expr->type != XP_NODESET)
		return xeval_items_as_number(ev, expr, context);
	if (expr->type != XP_NUMBER)
		return string_to_number(xeval_string(ev, expr, context));
	if (expr->op == XP_CALL)
		return xeval_number_call(ev, expr, context);
	left = xeval_number(ev, xpath_arg(expr, 0), context);
	if (expr->op == XP_NEGATE)
		return -left;
	return xpath_calculate(expr->op, left,
						   xeval_number(ev, xpath_arg(expr, 1), context));
}

static XStr
first_value(XEval *ev, const XpExpr *expr, XContext context)
{
	uint32 node;

	if (expr == ev->hole)
		return ev->hole_value.data != NULL ? ev->hole_value : xstr("");
	return xeval_first_node(ev, expr, context, &node) ? xdoc_value(ev->doc, node)
													  : xstr("");
}

XStr
xeval_string(XEval *ev, const XpExpr *expr, XContext context)
{
	XStr s;

	switch (expr->type)
	{
		case XP_STRING:
			if (expr->op == XP_LITERAL)
				return (XStr){expr->text, expr->text_len};
			if (xeval_needs_items(ev, expr))
				return xeval_items_as_string(ev, expr, context);
			return xeval_string_call(ev, expr, context);
		case XP_ITEMS:
			return xeval_items_as_string(ev, expr, context);
		case XP_BOOLEAN:
			return xstr(xeval_boolean(ev, expr, context) ? "true" : "false");
		case XP_NUMBER:
			s = xstr(xpath_from_number(xeval_number(ev, expr, context)));
			s.owned = true;
			return s;
		default:
			return first_value(ev, expr, context);
	}
}

typedef struct Trial
{
	XEval *ev;
	const XpExpr *expr;
	bool result;
} Trial;

static void
run_trial(void *arg)
{
	Trial *trial = arg;

	trial->result = xeval_boolean(trial->ev, trial->expr, XEVAL_ROOT);
}

bool
xeval_try(XEval *ev, const XpExpr *expr, bool *result)
{
	Trial trial = {ev, expr};
	bool done = true;

	if (ev->path->extended)
		done = attempt_on_value(run_trial, &trial);
	else
		run_trial(&trial);
	if (!done)
	{
		while (ev->level > 0)
			xeval_leave_scratch(ev, CurrentMemoryContext);
		ev->top = ev->depth = 0;
	}
	*result = trial.result;
	return done;
}

bool
xeval_with_value(XEval *ev, const XpExpr *expr, const XpExpr *hole, XStr value)
{
	bool result;

	ev->hole = hole;
	ev->hole_value = value;
	return xeval_try(ev, expr, &result) && result;
}
