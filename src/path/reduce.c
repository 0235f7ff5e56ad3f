/*
 * reduce.c
 *		Putting later spellings in the terms of XPath 1.0, which the index knows and the
 *		evaluator is quickest at.  This is part of folding.
 *
 *	some $x in a satisfies f($x)	boolean((a)[boolean(f(.))])
 *	every $x in a satisfies f($x)	not((a)[not(f(.))])
 *	("x", "y") = a					a = ("x", "y"), the list
 */
#include "postgres.h"

#include "path/ast.h"

static XpExpr *
wrap(XPath *path, XpOp op, XpFunction function, XpExpr *arg)
{
	XpExpr *expr = palloc(sizeof(XpExpr));

	*expr = (XpExpr){op,
					 op == XP_CALL ? XP_BOOLEAN : XP_NODESET,
					 arg->uses,
					 path->nexprs++,
					 arg->height + 1,
					 arg->start,
					 arg->end,
					 list_make1(arg),
					 .function = function,
					 .locals = arg->locals};
	return expr;
}

static bool
any_uses(const List *exprs, uint64 local)
{
	for (int i = 0; i < list_length(exprs); i++)
		if (((const XpExpr *) list_nth(exprs, i))->locals & local)
			return true;
	return false;
}

/* Is the variable used only where the context item is that of the expression? */
static bool
keeps_focus(const XpExpr *expr, uint64 local)
{
	if (!(expr->locals & local))
		return true;
	if (any_uses(expr->predicates, local) ||
		(xpath_moves_focus(expr) && (xpath_arg(expr, 1)->locals & local)))
		return false;
	for (int i = 0; i < list_length(expr->steps); i++)
		if (any_uses(((const XpStep *) list_nth(expr->steps, i))->predicates, local))
			return false;
	for (int i = 0; i < list_length(expr->args); i++)
		if (!keeps_focus(xpath_arg(expr, i), local))
			return false;
	return true;
}

static void
replace_by_context(XpExpr *expr, uint64 local)
{
	if (!(expr->locals & local))
		return;
	expr->locals &= ~local;
	expr->uses = (expr->uses & ~(expr->locals == 0 ? USES_LOCAL : 0)) | USES_NODE;
	for (int i = 0; i < list_length(expr->args); i++)
		replace_by_context(xpath_arg(expr, i), local);
	if (expr->op == XP_LOCAL)
	{
		expr->op = XP_PATH;
		expr->text = NULL;
	}
	else if (expr->op == XP_PATH && expr->args != NIL &&
			 xpath_is_self(xpath_arg(expr, 0)))
		expr->args = NIL;
}

static XpExpr *
reduce_quantifier(XPath *path, XpExpr *expr)
{
	XpFunction sense = expr->op == XP_SOME ? XF_BOOLEAN : XF_NOT;
	uint64 local = UINT64CONST(1) << expr->slot;
	XpExpr *test = xpath_arg(expr, 1);
	XpExpr *filter;

	if (xpath_arg(expr, 0)->type != XP_NODESET ||
		(test->uses & (USES_NODE | USES_POSITION)) || !keeps_focus(test, local))
		return expr;
	replace_by_context(test, local);
	filter = wrap(path, XP_FILTER, 0, xpath_arg(expr, 0));
	filter->predicates = list_make1(wrap(path, XP_CALL, sense, test));
	filter->uses = expr->uses | USES_PREDICATE;
	filter->locals = expr->locals;
	filter->start = expr->start;
	filter->end = expr->end;
	return wrap(path, XP_CALL, sense, filter);
}

static bool
is_list(const XpExpr *expr)
{
	for (int i = 0; expr->op == XP_SEQUENCE && i < list_length(expr->args); i++)
		if (!xpath_is_plain_constant(xpath_arg(expr, i)))
			return false;
	return expr->op == XP_SEQUENCE && expr->type == XP_ITEMS &&
		   expr->member != XP_ITEMS;
}

static XpExpr *
reduce_comparison(XpExpr *expr)
{
	int side = is_list(xpath_arg(expr, 1));
	const XpExpr *list = xpath_arg(expr, side);
	XpExpr *operand = xpath_arg(expr, 1 - side);
	XpSet *set;

	if (!is_list(list) || operand->type == XP_BOOLEAN || operand->type >= XP_UNTYPED)
		return expr;
	set = xpath_set_create(list->member == XP_NUMBER || operand->type == XP_NUMBER);
	for (int i = 0; i < list_length(list->args); i++)
		xpath_set_add_constant(set, xpath_arg(list, i));
	xpath_set_finish(set);
	expr->op = XP_IN;
	expr->args = list_make1(operand);
	expr->set = set;
	return expr;
}

XpExpr *
xpath_reduce(XPath *path, XpExpr *expr)
{
	if (expr->op == XP_SOME || expr->op == XP_EVERY)
		return reduce_quantifier(path, expr);
	return expr->op == XP_GENERAL && expr->inner == XP_EQ ? reduce_comparison(expr)
														  : expr;
}
