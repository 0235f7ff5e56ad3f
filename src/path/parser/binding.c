/*
 * binding.c
 *		Reading variables and what binds them, and "if".
 */
#include "postgres.h"

#include "path/parser/parser.h"

static const struct
{
	const char *keyword;
	XpOp op;
	const char *binder;
	const char *end;
} forms[] = {{"for", XP_FOR, "in", "return"},
			 {"let", XP_LET, ":=", "return"},
			 {"some", XP_SOME, "in", "satisfies"},
			 {"every", XP_EVERY, "in", "satisfies"}};

static const char *
parse_name(Parser *p)
{
	int n = p->s[p->pos] == '$' ? qname_at(p, p->pos + 1) : 0;
	const char *name = n > 0 ? pnstrdup(p->s + p->pos + 1, n) : "";

	if (n == 0)
	{
		p->pos += p->s[p->pos] == '$';
		xp_fail_expecting(p, "a variable name");
	}
	advance(p, n + 1);
	return name;
}

XpExpr *
xp_local(Parser *p, const Local *local, int start)
{
	XpExpr *expr = xp_new(p, XP_LOCAL, local->type, start);

	expr->member = local->member;
	expr->text = local->name;
	expr->slot = local->slot;
	expr->locals = UINT64CONST(1) << local->slot;
	expr->uses = USES_LOCAL;
	return expr;
}

/* That which the "$" at the cursor names, or NULL. */
const Local *
xp_at_local(const Parser *p)
{
	int n = qname_at(p, p->pos + 1);

	for (const Local *local = p->locals; local != NULL; local = local->outer)
		if (local->name != NULL && strncmp(local->name, p->s + p->pos + 1, n) == 0 &&
			local->name[n] == '\0')
			return local;
	return NULL;
}

XpExpr *
xp_variable(Parser *p)
{
	int start = p->pos;
	const Local *local = xp_at_local(p);
	const char *name = parse_name(p);
	XpExpr *expr;

	if (local != NULL)
		return xp_local(p, local, start);
	expr = xp_new(p, XP_VARIABLE, XP_UNTYPED, start);
	expr->text = name;
	expr->text_len = (int) strlen(name);
	expr->uses = USES_VARIABLE;
	p->path->variables = lappend_int(p->path->variables, start);
	return expr;
}

/* Bring into scope the variable that an expression binds to its first argument. */
static void
declare(Parser *p, Local *local, XpExpr *expr)
{
	const XpExpr *items = linitial(expr->args);

	*local = (Local){expr->text, expr->op == XP_LET ? items->type : xpath_member(items),
					 xpath_member(items), p->locals != NULL ? p->locals->slot + 1 : 1,
					 p->locals};
	if (local->slot > XPATH_MAX_LOCALS)
	{
		fail_at(
			p, expr->start, ERRCODE_PROGRAM_LIMIT_EXCEEDED,
			"variables in scope exceed the limit of " CppAsString2(XPATH_MAX_LOCALS),
			"Split the expression into several simpler ones.");
		local->slot = XPATH_MAX_LOCALS;
	}
	expr->slot = local->slot;
	p->locals = local;
}

/* An XP_APPLY, XP_MAP or XP_SELECT, whose second argument the function reads. */
XpExpr *
xp_with_focus(Parser *p, XpOp op, XpExpr *items, XpExpr *(*parse)(Parser *p))
{
	XpExpr *expr = xp_wrap(p, op, XP_ITEMS, items);
	const Local *locals = p->locals;
	const Local *focus = p->focus;
	Local item;

	p->focus = NULL;
	if (op != XP_APPLY && xpath_member(items) != XP_NODESET)
	{
		declare(p, &item, expr);
		p->focus = &item;
	}
	xp_add_arg(p, expr, parse(p));
	p->locals = locals;
	p->focus = focus;
	if (expr->uses != 0)
		expr->uses |= USES_PREDICATE;
	expr->member = xpath_member(xpath_arg(expr, op != XP_SELECT));
	if (op == XP_APPLY && expr->member == XP_NODESET)
		expr->type = XP_NODESET;
	return expr;
}

/* Each variable makes an expression of its own, inside that of the one before. */
static XpExpr *
parse_clause(Parser *p, int form, int start)
{
	XpExpr *expr = xp_new(p, forms[form].op, XP_BOOLEAN, start);
	XpExpr *body;
	Local local;

	expr->text = parse_name(p);
	expect(p, forms[form].binder);
	xp_add_arg(p, expr, xp_single(p));
	declare(p, &local, expr);
	if (take(p, ","))
		body = parse_clause(p, form, p->pos);
	else
	{
		expect(p, forms[form].end);
		body = xp_single(p);
	}
	p->locals = local.outer;
	xp_add_arg(p, expr, body);
	if (expr->op == XP_FOR || expr->op == XP_LET)
		expr->type = expr->op == XP_LET ? body->type : XP_ITEMS;
	expr->member = xpath_member(body);
	return expr;
}

static XpExpr *
parse_if(Parser *p, int start)
{
	XpExpr *expr = xp_new(p, XP_IF, XP_ITEMS, start);

	expect(p, "(");
	xp_add_arg(p, expr, xp_sequence(p));
	expect(p, ")");
	expect(p, "then");
	xp_add_arg(p, expr, xp_single(p));
	expect(p, "else");
	xp_add_arg(p, expr, xp_single(p));
	expr->member = xp_common_member(xpath_arg(expr, 1), xpath_arg(expr, 2));
	if (xpath_arg(expr, 1)->type == xpath_arg(expr, 2)->type)
		expr->type = xpath_arg(expr, 1)->type;
	return expr;
}

/* Keywords are names too, so it takes the next token to tell. */
static bool
take_before(Parser *p, const char *keyword, char next)
{
	int n = length_if_next(p, keyword);

	return n > 0 && *token_at(p, p->pos + n) == next && take(p, keyword);
}

XpExpr *
xp_binding(Parser *p)
{
	int start = p->pos;

	if (take_before(p, "if", '('))
		return parse_if(p, start);
	for (size_t form = 0; form < lengthof(forms); form++)
		if (take_before(p, forms[form].keyword, '$'))
			return parse_clause(p, (int) form, start);
	return NULL;
}
