/*
 * primary.c
 *		Reading constants, calls, casts and parentheses.
 */
#include "postgres.h"

#include "mb/pg_wchar.h"

#include "path/parser/parser.h"
#include "text/regex.h"

static bool
is_digit(char c)
{
	return c >= '0' && c <= '9';
}

static XpExpr *
new_token(Parser *p, XpOp op, XpType type, int start, const char *text)
{
	XpExpr *expr = xp_new(p, op, type, start);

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

/* Step over the prefix of a name of n bytes if it stands for the namespace. */
static bool
take_prefix(Parser *p, int *n, const char *uri)
{
	int prefix = name_at(p, p->pos);

	if (prefix == *n || strcmp(xp_function_namespace(p, prefix), uri) != 0)
		return false;
	p->pos += prefix + 1;
	*n -= prefix + 1;
	return true;
}

static XsType
parse_type(Parser *p)
{
	int start = p->pos;
	int n = qname_at(p, start);
	int written = n;

	if (take_prefix(p, &n, XS_URI))
		for (int type = 0; type < xpath_ntypes; type++)
			if (xpath_types[type].name != NULL && take(p, xpath_types[type].name))
				return (XsType) type;
	if (written == 0)
		xp_fail_expecting(p, "a type");
	fail_at(p, start, ERRCODE_FEATURE_NOT_SUPPORTED,
			psprintf("type \"%.*s\" is not supported", written, p->s + start),
			"Use xs:string, xs:boolean, xs:integer, xs:decimal, xs:double, xs:date, "
			"xs:time or xs:dateTime.");
	return XS_STRING;
}

static XpExpr *
new_cast(Parser *p, XpOp op, XpExpr *operand, XsType type, bool optional)
{
	XpExpr *cast = xp_wrap(p, op, op == XP_CAST ? XP_ITEMS : XP_BOOLEAN, operand);

	cast->target = (int16) type;
	cast->optional = optional;
	cast->member = type == XS_STRING	? XP_STRING
				   : type == XS_BOOLEAN ? XP_BOOLEAN
										: XP_ITEMS;
	return cast;
}

/* After "cast" or "castable". */
XpExpr *
xp_cast(Parser *p, XpOp op, XpExpr *operand)
{
	XsType type;

	expect(p, "as");
	type = parse_type(p);
	return new_cast(p, op, operand, type, take(p, "?"));
}

static XpExpr *
parse_constructor(Parser *p)
{
	int start = p->pos;
	XsType type = parse_type(p);
	XpExpr *expr;

	expect(p, "(");
	expr = xp_single(p);
	expect(p, ")");
	expr = new_cast(p, XP_CAST, expr, type, true);
	expr->start = start;
	return expr;
}

/* Outside UTF-8, that has to wait until the path is converted for evaluation. */
static void
check_pattern(Parser *p, const XpExpr *call)
{
	int flags_arg = call->function == XF_REPLACE ? 3 : 2;
	const XpExpr *pattern = list_length(call->args) > 1 ? xpath_arg(call, 1) : call;
	const XpExpr *flags =
		list_length(call->args) > flags_arg ? llast(call->args) : NULL;
	const char *problem;

	if (pattern->op != XP_LITERAL || (flags != NULL && flags->op != XP_LITERAL) ||
		!pg_verify_mbstr(PG_UTF8, pattern->text, pattern->text_len, true))
		return;
	problem = regex_check(xstr(pattern->text), xstr(flags != NULL ? flags->text : ""));
	if (problem != NULL)
		fail_at(p, pattern->start, ERRCODE_INVALID_REGULAR_EXPRESSION,
				psprintf("invalid regular expression: %s", problem), REGEX_HINT);
}

/* Settle the type, where it depends on the arguments. */
static void
finish_call(Parser *p, XpExpr *call)
{
	XpExpr *first = linitial(call->args);
	bool nodes = first->type == XP_NODESET || first->type == XP_UNTYPED;

	switch (call->function)
	{
		case XF_COUNT:
			if (!nodes)
				extend(p);
			break;
		case XF_SUM:
		case XF_ABS:
		case XF_CEILING:
		case XF_FLOOR:
		case XF_ROUND:
			if (list_length(call->args) > 1 ||
				(call->function == XF_SUM
					 ? !nodes
					 : first->type == XP_ITEMS || xpath_is_empty(first)))
			{
				call->type = XP_ITEMS;
				extend(p);
			}
			break;
		case XF_EXISTS:
		case XF_EMPTY:
			if (first->type == XP_NODESET)
				call->function = call->function == XF_EXISTS ? XF_BOOLEAN : XF_NOT;
			break;
		case XF_MATCHES:
		case XF_REPLACE:
		case XF_TOKENIZE:
			check_pattern(p, call);
			break;
		default:
			if (xpath_functions[call->function].takes_nodeset)
				call->uses |= xp_require_nodes(p, first)->uses;
			if (xpath_functions[call->function].keeps_items)
				call->member = xp_common_member(
					first,
					call->function == XF_INSERT_BEFORE ? llast(call->args) : first);
			break;
	}
}

static XpExpr *
parse_call(Parser *p, int n)
{
	XpExpr *call = xp_new(p, XP_CALL, XP_BOOLEAN, p->pos);
	bool prefixed = take_prefix(p, &n, FN_URI);
	const XpSignature *signature;
	int function = 0;

	while (function < XF_NFUNCTIONS &&
		   (p->s[p->pos] != xpath_functions[function].name[0] ||
			!name_is(p, n, xpath_functions[function].name)))
		function++;
	if (function == XF_NFUNCTIONS)
	{
		xp_fail_function(p, n);
		return call;
	}
	if (prefixed || function > XF_TRUE)
		extend(p);
	signature = &xpath_functions[function];
	call->function = (XpFunction) function;
	call->type = signature->result;
	call->member = signature->member != XP_NODESET ? signature->member : XP_ITEMS;
	call->uses = signature->uses;
	p->path->needs_libxml |= function == XF_ID || function == XF_LANG;

	advance(p, n);
	expect(p, "(");
	if (p->s[p->pos] != ')')
	{
		do
			xp_add_arg(p, call, xp_single(p));
		while (take(p, ","));
	}
	else if (signature->min_args == 0 && signature->max_args == 1)
		xp_add_arg(p, call, xp_context_item(p));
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
	if (call->args != NIL && !p->failed)
		finish_call(p, call);
	return call;
}

static XpExpr *
parse_parentheses(Parser *p)
{
	int start = p->pos;
	XpExpr *expr;

	advance(p, 1);
	if (p->s[p->pos] != ')')
		expr = xp_sequence(p);
	else
	{
		/* No node set counts as a constant, since those are evaluated on no document.
		 */
		expr = xp_new(p, XP_SEQUENCE, XP_NODESET, start);
		expr->uses = USES_DOCUMENT;
	}
	expect(p, ")");
	expr->start = start;
	expr->end = p->token_end;
	return expr;
}

bool
xp_at_primary(const Parser *p, int pos)
{
	const char *s = p->s + pos;
	int n;

	if ((*s == '(' && s[1] != ':') || *s == '"' || *s == '\'' || *s == '$' ||
		xp_numeral_length(s) > 0)
		return true;
	n = qname_at(p, pos);
	return n > 0 && *token_at(p, pos + n) == '(' && token_at(p, pos + n)[1] != ':' &&
		   xp_node_type(s, n) == TEST_NAME;
}

XpExpr *
xp_primary(Parser *p)
{
	int start = p->pos;
	int n;

	if (p->s[start] == '(')
		return parse_parentheses(p);
	if (at_quote(p))
		return new_token(p, XP_LITERAL, XP_STRING, start,
						 xp_quoted(p, p->dialect != XPATH_STOCK));
	if (xp_numeral_length(p->s + start) > 0)
		return parse_number(p);
	if (p->s[start] == '$')
		return xp_variable(p);
	n = name_at(p, start);
	if (p->s[start + n] == ':' && strcmp(xp_function_namespace(p, n), XS_URI) == 0)
		return parse_constructor(p);
	return parse_call(p, qname_at(p, start));
}
