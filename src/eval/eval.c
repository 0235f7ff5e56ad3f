/*
 * eval.c
 *		Evaluating an expression as a boolean, a number or a string.
 *
 * Types are known when a path is parsed, so each of the three functions computes
 * its own type and converts from the others; no value carries a tag.
 */
#include "postgres.h"

#include <math.h>

#include "utils/float.h"
#include "utils/memutils.h"

#include "eval/eval.h"

#define CREDIT_PER_NODE 8

XEval *
xeval_create(const XPath *path)
{
	XEval *ev = palloc0(sizeof(XEval));

	ev->path = path;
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
	if (expr->op == XP_CALL)
		return xeval_boolean_call(ev, expr, context);
	if (expr->op == XP_IN)
		return xeval_member(ev, expr, context);
	return xeval_compare(ev, expr, context);
}

static double
arithmetic(XpOp op, double a, double b)
{
	switch (op)
	{
		case XP_ADD:
			return a + b;
		case XP_SUBTRACT:
			return a - b;
		case XP_MULTIPLY:
			return a * b;
		case XP_DIVIDE:
			return a / b;
		default:
			return fmod(a, b);
	}
}

double
xeval_number(XEval *ev, const XpExpr *expr, XContext context)
{
	double left;

	if (expr->op == XP_NUMERAL)
		return expr->number;
	if (expr->type == XP_BOOLEAN)
		return xeval_boolean(ev, expr, context) ? 1 : 0;
	if (expr->type != XP_NUMBER)
		return string_to_number(xeval_string(ev, expr, context));
	if (expr->op == XP_CALL)
		return xeval_number_call(ev, expr, context);
	left = xeval_number(ev, xpath_arg(expr, 0), context);
	if (expr->op == XP_NEGATE)
		return -left;
	return arithmetic(expr->op, left, xeval_number(ev, xpath_arg(expr, 1), context));
}

static XStr
first_value(XEval *ev, const XpExpr *expr, XContext context)
{
	uint32 node;

	if (expr == ev->hole)
		return ev->hole_value;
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
			return xeval_string_call(ev, expr, context);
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

bool
xeval_with_value(XEval *ev, const XpExpr *expr, const XpExpr *hole, XStr value)
{
	ev->hole = hole;
	ev->hole_value = value;
	return xeval_boolean(ev, expr, XEVAL_ROOT);
}
