/*
 * expression.c
 *		Reading operators, by their precedence, and whole paths.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "path/parser/parser.h"

static XpExpr *parse_binary(Parser *p, XpLevel least);

static XpExpr *
parse_map(Parser *p)
{
	XpExpr *expr = xp_path(p);

	while (p->s[p->pos] == '!' && p->s[p->pos + 1] != '=' && take(p, "!"))
		expr = xp_with_focus(p, XP_MAP, expr, xp_path);
	return expr;
}

static bool
at_cast(const Parser *p)
{
	return length_if_next(p, "cast") > 0 || length_if_next(p, "castable") > 0;
}

static XpExpr *
parse_casts(Parser *p, XpExpr *expr)
{
	if (take(p, "cast"))
		expr = xp_cast(p, XP_CAST, expr);
	return take(p, "castable") ? xp_cast(p, XP_CASTABLE, expr) : expr;
}

static const XpOperator *
take_operator(Parser *p, XpLevel least)
{
	char c = p->s[p->pos];

	if (c == ']' || c == ')' || c == ',' || c == '\0')
		return NULL;
	for (const XpOperator *o = xpath_operators; o->spelling != NULL; o++)
	{
		if (length_if_next(p, o->spelling) == 0)
			continue;
		if (o->level < least)
			return NULL;
		(void) take(p, o->spelling);
		if (o->op != o->inner)
			extend(p);
		return o;
	}
	return NULL;
}

/* Choose between an operator of XPath 1.0 and its form for any sequences. */
static void
settle_operator(XpExpr *expr)
{
	XpType left = xpath_arg(expr, 0)->type;
	XpType right = xpath_arg(expr, 1)->type;
	bool items = left == XP_ITEMS || right == XP_ITEMS;

	if (expr->op == XP_VALUE && left == right &&
		(left == XP_NUMBER || (left == XP_STRING && expr->inner <= XP_NE)))
		expr->op = expr->inner;
	if (expr->op >= XP_EQ && expr->op <= XP_GE)
	{
		expr->op = items ? XP_GENERAL : expr->op;
		expr->type = XP_BOOLEAN;
	}
	else if (expr->op >= XP_ADD && expr->op <= XP_MODULO)
	{
		expr->op = items ? XP_ARITHMETIC : expr->op;
		expr->type = items ? XP_ITEMS : XP_NUMBER;
	}
	else if (expr->op == XP_VALUE || expr->op == XP_ORDER || expr->op == XP_RANGE)
	{
		expr->type = XP_ITEMS;
		expr->member = expr->op == XP_RANGE ? XP_NUMBER : XP_BOOLEAN;
	}
	else if (expr->op == XP_ARITHMETIC)
		expr->type = XP_ITEMS;
}

static XpExpr *
parse_operators(Parser *p, XpExpr *left, XpLevel least)
{
	const XpOperator *previous = NULL;
	const XpOperator *o;

	for (; (o = take_operator(p, least)) != NULL; previous = o)
	{
		bool nodes = o->op == XP_UNION || o->op == XP_COMBINE || o->op == XP_ORDER;
		bool chains = o->op <= XP_AND || o->op == XP_UNION || o->op == XP_CALL;
		const XpSet *set = o->op == XP_EQ ? xp_list(p, left->type) : NULL;
		XpExpr *right;

		if (set != NULL)
		{
			left = xp_wrap(p, XP_IN, XP_BOOLEAN, left);
			left->set = set;
			continue;
		}
		if (!chains || previous == NULL || previous->op != o->op)
			left = xp_wrap(p, o->op,
						   nodes			  ? XP_NODESET
						   : o->op == XP_CALL ? XP_STRING
											  : XP_BOOLEAN,
						   nodes ? xp_require_nodes(p, left) : left);
		left->inner = o->inner;
		if (o->op == XP_CALL)
			left->function = XF_CONCAT;
		right = parse_binary(p, o->level + 1);
		xp_add_arg(p, left, nodes ? xp_require_nodes(p, right) : right);
		settle_operator(left);
	}
	return left;
}

/* A sign binds more loosely than "|", as in XPath 1.0, but more tightly than a cast. */
static XpExpr *
parse_signed(Parser *p)
{
	int start = p->pos;
	int minus = 0;
	XpExpr *expr;

	while (p->s[p->pos] == '-' || p->s[p->pos] == '+')
	{
		if (take(p, "-"))
			minus++;
		else if (take(p, "+"))
			extend(p);
	}
	expr = parse_map(p);
	if (!at_cast(p))
		expr = parse_operators(p, expr, LEVEL_UNION);

	/* Two signs still convert to a number. */
	for (int i = 2 - minus % 2; i > 0; i--)
	{
		bool items = expr->type == XP_ITEMS;

		expr = xp_wrap(p, items ? XP_ARITHMETIC : XP_NEGATE,
					   items ? XP_ITEMS : XP_NUMBER, expr);
		expr->inner = XP_NEGATE;
		expr->start = start;
	}
	return expr;
}

static XpExpr *
parse_binary(Parser *p, XpLevel least)
{
	bool sign = least <= LEVEL_SIGN && (p->s[p->pos] == '-' || p->s[p->pos] == '+');

	return parse_operators(p, parse_casts(p, sign ? parse_signed(p) : parse_map(p)),
						   least);
}

XpExpr *
xp_single(Parser *p)
{
	XpExpr *expr;

	check_stack_depth();
	if (p->depth++ > XPATH_MAX_NESTING)
		xp_fail_nesting(p);
	if ((expr = xp_binding(p)) == NULL)
		expr = parse_binary(p, LEVEL_OR);
	p->depth--;
	return expr;
}

XpExpr *
xp_sequence(Parser *p)
{
	XpExpr *first = xp_single(p);
	XpExpr *expr;

	if (p->s[p->pos] != ',')
		return first;
	expr = xp_wrap(p, XP_SEQUENCE, XP_ITEMS, first);
	expr->member = xpath_member(first);
	while (take(p, ","))
	{
		xp_add_arg(p, expr, xp_single(p));
		expr->member = xp_common_member(expr, llast(expr->args));
	}
	return expr;
}

/* Parse len bytes of source.  On failure, fill *error and return NULL. */
XPath *
xpath_try_parse_as(XpDialect dialect, const char *source, int len, XpError *error)
{
	Parser p = {.dialect = dialect, .default_uri = "", .error = error};

	if (dialect == XPATH_STOCK && len > XPATH_MAX_BYTES)
	{
		*error = xpath_too_long(len);
		return NULL;
	}
	p.path = palloc0(sizeof(XPath));
	p.s = p.path->source = pnstrdup(source, len);
	p.len = (int) strlen(p.s);
	advance(&p, 0);
	xp_prolog(&p);
	p.path->expr = xp_sequence(&p);
	if (p.pos < len)
		xp_fail_expecting(&p, "an operator or the end of the path");
	if (p.path->extended && p.path->has_namespace_axis)
		fail_at(&p, (int) (strstr(p.s + p.path->body, "namespace") - p.s),
				ERRCODE_FEATURE_NOT_SUPPORTED,
				"the namespace axis is supported only in paths of XPath 1.0",
				"Use namespace-uri() instead.");
	p.path->length = len - p.listed;
	return p.failed ? NULL : p.path;
}

XPath *
xpath_try_parse(const char *source, int len, XpError *error)
{
	return xpath_try_parse_as(XPATH_FULL, source, len, error);
}

XPath *
xpath_parse(const char *source, int len)
{
	XpError error;
	XPath *path = xpath_try_parse(source, len, &error);

	if (path == NULL)
		xpath_report(source, len, &error);
	return path;
}
