/*
 * parse.c
 *		A recursive-descent parser for the expressions of XPath 1.0.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "path/parser.h"

/* Binary operators from the loosest to the tightest; longer spellings first. */
static const struct
{
	XpType type;
	int nops;
	XpOp ops[4];
} levels[] = {
	{XP_BOOLEAN, 1, {XP_OR}},
	{XP_BOOLEAN, 1, {XP_AND}},
	{XP_BOOLEAN, 2, {XP_EQ, XP_NE}},
	{XP_BOOLEAN, 4, {XP_LE, XP_LT, XP_GE, XP_GT}},
	{XP_NUMBER, 2, {XP_ADD, XP_SUBTRACT}},
	{XP_NUMBER, 3, {XP_MULTIPLY, XP_DIVIDE, XP_MODULO}},
};

static XpExpr *parse_expr(Parser *p);

static void
fail_nesting(Parser *p)
{
	fail_at(p, p->pos, ERRCODE_PROGRAM_LIMIT_EXCEEDED,
			"nesting exceeds the limit of " CppAsString2(XPATH_MAX_NESTING) " levels",
			"Split the expression into several simpler ones.");
}

/* The first byte after the next n that is not a space. */
static const char *
peek_after(const Parser *p, int n)
{
	const char *s = p->s + p->pos + n;

	while (xpath_is_space(*s))
		s++;
	return s;
}

static bool
is_digit(char c)
{
	return c >= '0' && c <= '9';
}

static XpExpr *
new_expr(Parser *p, XpOp op, XpType type, int start)
{
	XpExpr *expr = palloc0(sizeof(XpExpr));

	expr->op = op;
	expr->type = type;
	expr->id = p->path->nexprs++;
	expr->start = start;
	expr->end = p->token_end;
	return expr;
}

/* Account for a subexpression, of which the given dependencies carry over. */
static void
contain(Parser *p, XpExpr *expr, const XpExpr *part, int inherited)
{
	expr->uses |= part->uses & inherited;
	expr->height = Max(expr->height, part->height + 1);
	expr->end = p->token_end;
	if (expr->height > XPATH_MAX_NESTING)
		fail_nesting(p);
}

static void
add_arg(Parser *p, XpExpr *expr, XpExpr *arg)
{
	expr->args = lappend(expr->args, arg);
	contain(p, expr, arg, ~0);
}

static XpExpr *
require_nodeset(Parser *p, XpExpr *expr)
{
	if (expr->type != XP_NODESET && expr->type != XP_UNTYPED)
		fail_at(p, expr->start, ERRCODE_DATATYPE_MISMATCH, "expected a node set",
				"Only a path can be counted, filtered, united or followed by a step.");
	return expr;
}

static List *
parse_predicates(Parser *p, XpExpr *owner, bool *positional)
{
	List *predicates = NIL;

	while (take(p, "["))
	{
		XpExpr *predicate = parse_expr(p);

		expect(p, "]");
		contain(p, owner, predicate, USES_DOCUMENT | USES_VARIABLE);
		owner->uses |= USES_PREDICATE;
		*positional |= xpath_is_positional(predicate);
		predicates = lappend(predicates, predicate);
	}
	return predicates;
}

/* The test that the next n bytes name if "(" follows, or TEST_NAME. */
static XpTest
node_type(const Parser *p, int n)
{
	if (*peek_after(p, n) != '(')
		return TEST_NAME;
	for (XpTest test = TEST_NODE; test <= TEST_PI; test++)
		if (name_is(p, n, xpath_node_types[test]))
			return test;
	return TEST_NAME;
}

static void
parse_node_test(Parser *p, XpStep *step)
{
	int n = name_at(p, p->pos);

	step->test = node_type(p, n);
	if (step->test != TEST_NAME)
	{
		advance(p, n);
		expect(p, "(");
		if (step->test == TEST_PI && at_quote(p))
			step->local = xp_quoted(p, false);
		expect(p, ")");
		return;
	}
	if (n > 0 && p->s[p->pos + n] == ':')
	{
		step->uri = xp_resolve_prefix(p, n);
		p->pos = Min(p->pos + n + 1, p->len);
		n = name_at(p, p->pos);
	}
	else if (n > 0)
		step->uri = step->axis == AXIS_ATTRIBUTE || step->axis == AXIS_NAMESPACE
						? ""
						: p->default_uri;
	if (n > 0)
	{
		step->local = pnstrdup(p->s + p->pos, n);
		advance(p, n);
	}
	else if (!take(p, "*"))
		fail_expecting(p, "a name or \"*\"");
}

static XpAxis
parse_axis(Parser *p)
{
	int n;

	if (take(p, "@"))
		return AXIS_ATTRIBUTE;
	n = name_at(p, p->pos);
	if (n == 0 || strncmp(peek_after(p, n), "::", 2) != 0)
		return AXIS_CHILD;
	for (int axis = 0; axis < AXIS_NAXES; axis++)
	{
		if (take(p, xpath_axes[axis]))
		{
			expect(p, "::");
			return (XpAxis) axis;
		}
	}
	fail_at(p, p->pos, ERRCODE_SYNTAX_ERROR,
			psprintf("unknown axis \"%.*s\"", n, p->s + p->pos), SYNTAX_HINT);
	return AXIS_CHILD;
}

static XpStep *
new_step(XpAxis axis)
{
	XpStep *step = palloc0(sizeof(XpStep));

	step->axis = axis;
	step->test = TEST_NODE;
	return step;
}

static void
parse_step(Parser *p, XpExpr *path)
{
	const XpStep *last = path->steps != NIL ? llast(path->steps) : NULL;
	XpStep *step;

	if (take(p, ".."))
		step = new_step(AXIS_PARENT);
	else if (take(p, "."))
		return;
	else
	{
		step = new_step(parse_axis(p));
		step->test_start = p->pos;
		parse_node_test(p, step);
		step->local_len = step->local ? (int) strlen(step->local) : 0;
		step->uri_len = step->uri ? (int) strlen(step->uri) : 0;
		step->predicates = parse_predicates(p, path, &step->positional);
	}
	if (step->axis == AXIS_NAMESPACE)
		p->path->needs_libxml = true;
	if (step->axis == AXIS_CHILD && !step->positional && last != NULL &&
		last->axis == AXIS_DESCENDANT_OR_SELF && last->test == TEST_NODE &&
		last->predicates == NIL)
	{
		step->axis = AXIS_DESCENDANT;
		step->abbreviated = true;
		path->steps = list_delete_last(path->steps);
	}
	path->steps = lappend(path->steps, step);
}

/* Any number of steps that each open with "/" or "//". */
static XpExpr *
parse_further_steps(Parser *p, XpExpr *path)
{
	while (p->s[p->pos] == '/')
	{
		if (take(p, "//"))
			path->steps = lappend(path->steps, new_step(AXIS_DESCENDANT_OR_SELF));
		else
			advance(p, 1);
		parse_step(p, path);
	}
	path->end = p->token_end;
	return path;
}

static XpExpr *
new_self(Parser *p)
{
	XpExpr *path = new_expr(p, XP_PATH, XP_NODESET, p->pos);

	path->uses = USES_NODE;
	path->end = path->start;
	return path;
}

static bool
starts_step(const Parser *p, const char *s)
{
	return *s == '.' || *s == '@' || *s == '*' || name_at(p, (int) (s - p->s)) > 0;
}

static XpExpr *
parse_location_path(Parser *p)
{
	XpExpr *path = new_self(p);

	if (p->s[p->pos] == '/')
	{
		path->absolute = true;
		path->uses = USES_DOCUMENT;
		if (p->s[p->pos + 1] != '/' && !starts_step(p, peek_after(p, 1)))
		{
			advance(p, 1);
			path->end = p->token_end;
			return path;
		}
	}
	else if (starts_step(p, p->s + p->pos))
		parse_step(p, path);
	else
		fail_expecting(p, "an expression");
	return parse_further_steps(p, path);
}

/* The length of the next name with its prefix, if it has one. */
static int
qname_length(const Parser *p)
{
	int n = name_at(p, p->pos);
	int local = n > 0 && p->s[p->pos + n] == ':' ? name_at(p, p->pos + n + 1) : 0;

	return local > 0 ? n + 1 + local : n;
}

static XpExpr *
parse_call(Parser *p, int n)
{
	XpExpr *call = new_expr(p, XP_CALL, XP_BOOLEAN, p->pos);
	const XpSignature *signature;
	int function = 0;

	while (function < XF_NFUNCTIONS && !name_is(p, n, xpath_functions[function].name))
		function++;
	if (function == XF_NFUNCTIONS)
	{
		fail_at(p, p->pos, ERRCODE_UNDEFINED_FUNCTION,
				psprintf("unknown function \"%.*s\"", n, p->s + p->pos),
				"Only the functions of XPath 1.0 are available.");
		return call;
	}
	signature = &xpath_functions[function];
	call->function = (XpFunction) function;
	call->type = signature->result;
	call->uses = signature->uses;
	p->path->needs_libxml |= function == XF_ID || function == XF_LANG;

	advance(p, n);
	expect(p, "(");
	if (p->s[p->pos] != ')')
	{
		do
		{
			XpExpr *arg = parse_expr(p);

			add_arg(p, call, signature->takes_nodeset ? require_nodeset(p, arg) : arg);
		} while (take(p, ","));
	}
	else if (signature->min_args == 0 && signature->max_args == 1)
		add_arg(p, call, new_self(p));
	expect(p, ")");
	call->end = p->token_end;

	if (list_length(call->args) < signature->min_args ||
		list_length(call->args) > signature->max_args)
		fail_at(p, call->start, ERRCODE_UNDEFINED_FUNCTION,
				psprintf("wrong number of arguments for %s()", signature->name),
				psprintf("It takes %s %d.",
						 list_length(call->args) < signature->min_args ? "at least"
																	   : "at most",
						 list_length(call->args) < signature->min_args
							 ? signature->min_args
							 : signature->max_args));
	return call;
}

static XpExpr *
new_token(Parser *p, XpOp op, XpType type, int start, const char *text)
{
	XpExpr *expr = new_expr(p, op, type, start);

	expr->text = text;
	expr->text_len = (int) strlen(text);
	return expr;
}

static size_t
skip_digits(const char *s, size_t n)
{
	while (is_digit(s[n]))
		n++;
	return n;
}

/* 0 if there is none.  libxml2 also takes an exponent, even one without digits. */
size_t
xp_numeral_length(const char *s)
{
	size_t n = skip_digits(s, 0);

	if (n == 0 && !(s[0] == '.' && is_digit(s[1])))
		return 0;
	if (s[n] == '.')
		n = skip_digits(s, n + 1);
	if (s[n] == 'e' || s[n] == 'E')
		n = skip_digits(s, n + (s[n + 1] == '-' || s[n + 1] == '+' ? 2 : 1));
	return n;
}

static XpExpr *
parse_number(Parser *p)
{
	int start = p->pos;
	const char *s = p->s + start;
	size_t n = xp_numeral_length(s);
	XpExpr *expr;

	advance(p, (int) n);
	expr = new_token(p, XP_NUMERAL, XP_NUMBER, start, pnstrdup(s, n));
	expr->number = xpath_to_number(s, n);
	return expr;
}

static XpExpr *
parse_variable(Parser *p)
{
	int start = p->pos++;
	int n = qname_length(p);
	XpExpr *expr;

	if (n == 0)
		fail_expecting(p, "a variable name");
	advance(p, n);
	expr = new_token(p, XP_VARIABLE, XP_UNTYPED, start, pnstrdup(p->s + start + 1, n));
	expr->uses = USES_VARIABLE;
	if (p->path->variable == NULL)
		p->path->variable = expr;
	return expr;
}

/* Returns NULL, having read nothing, where a location path must follow. */
static XpExpr *
parse_primary(Parser *p)
{
	int start = p->pos;
	const char *s = p->s + start;
	int n;

	if (take(p, "("))
	{
		XpExpr *expr = parse_expr(p);

		if (p->s[p->pos] == ',')
			fail_at(p, p->pos, ERRCODE_SYNTAX_ERROR,
					"a list must follow \"=\" and hold only constants", LIST_HINT);
		expect(p, ")");
		expr->start = start;
		expr->end = p->token_end;
		return expr;
	}
	if (at_quote(p))
		return new_token(p, XP_LITERAL, XP_STRING, start, xp_quoted(p, false));
	if (xp_numeral_length(s) > 0)
		return parse_number(p);
	if (s[0] == '$')
		return parse_variable(p);
	n = qname_length(p);
	if (n > 0 && *peek_after(p, n) == '(' && node_type(p, n) == TEST_NAME)
		return parse_call(p, n);
	return NULL;
}

static XpExpr *
wrap(Parser *p, XpOp op, XpType type, XpExpr *first)
{
	XpExpr *expr = new_expr(p, op, type, first->start);

	add_arg(p, expr, first);
	return expr;
}

static XpExpr *
parse_path(Parser *p)
{
	XpExpr *expr = parse_primary(p);

	if (expr == NULL)
		return parse_location_path(p);
	if (p->s[p->pos] == '[')
	{
		bool positional = false;

		expr = wrap(p, XP_FILTER, XP_NODESET, require_nodeset(p, expr));
		expr->predicates = parse_predicates(p, expr, &positional);
	}
	if (p->s[p->pos] == '/')
		expr = parse_further_steps(
			p, wrap(p, XP_PATH, XP_NODESET, require_nodeset(p, expr)));
	return expr;
}

static XpExpr *
parse_unary(Parser *p)
{
	int start = p->pos;
	int signs = 0;
	XpExpr *expr;

	while (take(p, "-"))
		signs++;
	expr = parse_path(p);
	if (p->s[p->pos] == '|')
	{
		expr = wrap(p, XP_UNION, XP_NODESET, require_nodeset(p, expr));
		while (take(p, "|"))
			add_arg(p, expr, require_nodeset(p, parse_path(p)));
	}

	/* Two signs still convert to a number. */
	for (int i = signs == 0 ? 0 : 2 - signs % 2; i > 0; i--)
	{
		expr = wrap(p, XP_NEGATE, XP_NUMBER, expr);
		expr->start = start;
	}
	return expr;
}

static XpExpr *
parse_binary(Parser *p, int level)
{
	XpExpr *left;
	bool chained = false;

	if (level == lengthof(levels))
		return parse_unary(p);
	left = parse_binary(p, level + 1);
	for (;;)
	{
		int i = 0;

		while (i < levels[level].nops &&
			   !take(p, xpath_operators[levels[level].ops[i]]))
			i++;
		if (i == levels[level].nops)
			return left;
		if (levels[level].ops[i] == XP_EQ && xp_at_list(p))
		{
			const XpSet *set = xp_list(p, left->type);

			left = wrap(p, XP_IN, XP_BOOLEAN, left);
			left->set = set;
			continue;
		}
		if (!chained)
			left = wrap(p, levels[level].ops[i], levels[level].type, left);
		chained = left->op == XP_OR || left->op == XP_AND;
		add_arg(p, left, parse_binary(p, level + 1));
	}
}

static XpExpr *
parse_expr(Parser *p)
{
	XpExpr *expr;

	check_stack_depth();
	if (p->depth++ > XPATH_MAX_NESTING)
		fail_nesting(p);
	expr = parse_binary(p, 0);
	p->depth--;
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
	p.path->expr = parse_expr(&p);
	if (p.pos < len)
		fail_expecting(&p, "an operator or the end of the path");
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
