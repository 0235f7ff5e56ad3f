/*
 * node.c
 *		Making the nodes of the syntax tree, and working out what they depend on.
 */
#include "postgres.h"

#include "path/parser/parser.h"

XpExpr *
xp_new(Parser *p, XpOp op, XpType type, int start)
{
	XpExpr *expr = palloc0(sizeof(XpExpr));

	expr->op = op;
	expr->type = type;
	expr->member = XP_ITEMS;
	expr->id = p->path->nexprs++;
	expr->start = start;
	expr->end = p->token_end;
	if (op > XP_PATH || type == XP_ITEMS)
		extend(p);
	return expr;
}

/* Account for a subexpression, of which the given dependencies carry over. */
void
xp_contain(Parser *p, XpExpr *expr, const XpExpr *part, int inherited)
{
	expr->locals |= part->locals & ~(UINT64CONST(1) << expr->slot);
	expr->uses |=
		(part->uses & inherited & ~USES_LOCAL) | (expr->locals != 0 ? USES_LOCAL : 0);
	expr->height = Max(expr->height, part->height + 1);
	expr->end = p->token_end;
	if (expr->height > XPATH_MAX_NESTING)
		xp_fail_nesting(p);
}

void
xp_add_arg(Parser *p, XpExpr *expr, XpExpr *arg)
{
	bool moved = expr->args != NIL && xpath_moves_focus(expr);

	expr->args = lappend(expr->args, arg);
	xp_contain(p, expr, arg, moved ? ~(USES_NODE | USES_POSITION) : ~0);
}

XpExpr *
xp_wrap(Parser *p, XpOp op, XpType type, XpExpr *first)
{
	XpExpr *expr = xp_new(p, op, type, first->start);

	xp_add_arg(p, expr, first);
	return expr;
}

XpExpr *
xp_require_nodes(Parser *p, XpExpr *expr)
{
	if (xpath_member(expr) != XP_NODESET && xpath_member(expr) < XP_UNTYPED)
		fail_at(p, expr->start, ERRCODE_DATATYPE_MISMATCH, "expected a node set",
				"Only nodes can be named, united or followed by a step.");

	/* Constants are evaluated on no document. */
	if (expr->type == XP_ITEMS)
		expr->uses |= USES_DOCUMENT;
	return expr;
}

/* Of a sequence that has the items of both. */
XpType
xp_common_member(const XpExpr *a, const XpExpr *b)
{
	if (xpath_is_empty(a) || xpath_is_empty(b))
		return xpath_member(xpath_is_empty(a) ? b : a);
	return xpath_member(a) == xpath_member(b) ? xpath_member(a) : XP_ITEMS;
}
