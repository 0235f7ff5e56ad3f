/*
 * lex.c
 *		XQuery's tokens, comments, types and prefixes, and the parser's tree nodes.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "xquery/parser.h"

void
xq_fail(XqParser *p, int sqlstate, const char *message)
{
	if (!p->failed)
		*p->error =
			(XpError){sqlstate, (int) (p->at - p->source), message,
					  sqlstate == ERRCODE_PROGRAM_LIMIT_EXCEEDED
						  ? "Split the query into several simpler ones."
						  : "Write an XPath expression or an XQuery main module."};
	p->failed = true;
	p->at = p->end;
}

void
xq_fail_expecting(XqParser *p, const char *what)
{
	if (!p->failed)
		xq_fail(p, ERRCODE_SYNTAX_ERROR, psprintf("expected %s", what));
}

/* Step over n bytes, and the space and comments after them. */
void
xq_skip(XqParser *p, int n)
{
	int open = 0;

	for (p->at += Min(n, p->end - p->at); p->at < p->end; p->at++)
	{
		if (p->at[0] == '(' && p->at[1] == ':')
		{
			open++;
			p->at++;
		}
		else if (open > 0 && p->at[0] == ':' && p->at[1] == ')')
		{
			open--;
			p->at++;
		}
		else if (open == 0 && !xpath_is_space(*p->at))
			return;
	}
	if (open > 0)
		xq_fail_expecting(p, "\":)\"");
}

/* Go to the byte after a terminator. */
void
xq_skip_past(XqParser *p, const char *terminator)
{
	const char *found = strstr(p->at, terminator);

	if (found != NULL)
		p->at = found + strlen(terminator);
	else
		xq_fail_expecting(p, psprintf("\"%s\"", terminator));
}

int
xq_name_length(const XqParser *p, const char *at)
{
	return xpath_name_length(at, (int) (p->end - at));
}

int
xq_qname_length(const XqParser *p)
{
	int n = xq_name_length(p, p->at);

	if (n > 0 && p->at[n] == ':' && xq_name_length(p, p->at + n + 1) > 0)
		n += 1 + xq_name_length(p, p->at + n + 1);
	return n;
}

/* Step over tokens, given with spaces between them, if they all come next. */
bool
xq_take(XqParser *p, const char *tokens)
{
	const char *start = p->at;

	if (*start != *tokens)
		return false;
	while (*tokens != '\0')
	{
		int n = (int) strcspn(tokens, " ");

		if (strncmp(p->at, tokens, n) != 0 ||
			(*tokens >= 'a' && *tokens <= 'z' && xq_qname_length(p) != n))
		{
			p->at = p->failed ? p->end : start;
			return false;
		}
		xq_skip(p, n);
		tokens += tokens[n] == ' ' ? n + 1 : n;
	}
	return true;
}

/* The choices end with NULL. */
bool
xq_take_any(XqParser *p, const char *const *choices)
{
	while (*choices != NULL && !xq_take(p, *choices))
		choices++;
	return *choices != NULL;
}

bool
xq_sees(XqParser *p, const char *tokens)
{
	XqParser ahead = *p;

	return xq_take(&ahead, tokens);
}

void
xq_expect(XqParser *p, const char *tokens)
{
	if (!xq_take(p, tokens) && !p->failed)
		xq_fail_expecting(p, psprintf("\"%s\"", tokens));
}

char *
xq_qname(XqParser *p)
{
	int n = xq_qname_length(p);
	char *name = pnstrdup(p->at, n);

	if (n == 0)
		xq_fail_expecting(p, "a name");
	xq_skip(p, n);
	return name;
}

/* A quote inside a string is doubled. */
char *
xq_string(XqParser *p)
{
	const char quote[] = {*p->at, '\0'};
	char *text = "";

	if (quote[0] != '"' && quote[0] != '\'')
		xq_fail_expecting(p, "a quoted string");
	else
	{
		const char *start = p->at + 1;
		int n = 0;

		while (*p->at == quote[0])
		{
			p->at++;
			xq_skip_past(p, quote);
		}
		text = palloc(p->at - start + 1);
		for (const char *s = start; s < p->at - 1; s += *s == quote[0] ? 2 : 1)
			text[n++] = *s;
		text[n] = '\0';
		xq_skip(p, 0);
	}
	return text;
}

/* Go past the ")" that closes a "(" just taken, where no path can be. */
void
xq_skip_parentheses(XqParser *p)
{
	for (int open = 1; open > 0 && !p->failed;)
	{
		if (p->at == p->end)
			xq_fail_expecting(p, "\")\"");
		open += (*p->at == '(') - (*p->at == ')');
		xq_skip(p, 1);
	}
}

/* A sequence type, such as xs:string? or element(a)*. */
void
xq_skip_type(XqParser *p)
{
	xq_qname(p);
	if (xq_take(p, "("))
		xq_skip_parentheses(p);
	if (*p->at == '?' || *p->at == '*' || *p->at == '+')
		xq_skip(p, 1);
}

void
xq_bind_prefix(XqParser *p, const char *prefix, const char *uri)
{
	p->namespaces = lappend(p->namespaces, unconstify(char *, prefix));
	p->namespaces = lappend(p->namespaces, unconstify(char *, uri));
}

const char *
xq_resolve_prefix(XqParser *p, const char *prefix)
{
	if (strcmp(prefix, "xml") == 0)
		return XML_NAMESPACE_URI;
	for (int i = list_length(p->namespaces) - 2; i >= 0; i -= 2)
	{
		const char *uri = list_nth(p->namespaces, i + 1);

		if (strcmp(list_nth(p->namespaces, i), prefix) != 0)
			continue;

		/* An empty URI takes a prefix away. */
		if (uri[0] != '\0' || prefix[0] == '\0')
			return uri;
		break;
	}
	xq_fail(p, ERRCODE_UNDEFINED_OBJECT,
			psprintf("prefix \"%s\" is not declared", prefix));
	return "";
}

static void
check_nesting(XqParser *p, int levels)
{
	if (levels > XPATH_MAX_NESTING)
		xq_fail(
			p, ERRCODE_PROGRAM_LIMIT_EXCEEDED,
			"nesting exceeds the limit of " CppAsString2(XPATH_MAX_NESTING) " levels");
}

/* Go one level deeper; the caller lowers p->depth again. */
void
xq_enter(XqParser *p)
{
	check_stack_depth();
	CHECK_FOR_INTERRUPTS();
	check_nesting(p, ++p->depth);
}

XpExpr *
xq_new(XpOp op)
{
	XpExpr *expr = palloc0(sizeof(XpExpr));

	expr->op = op;
	return expr;
}

/* first may be NULL. */
XpExpr *
xq_form(XqParser *p, XqForm form, XpExpr *first)
{
	XpExpr *expr = xq_new(XP_CALL);

	expr->function = (XpFunction) form;
	return first != NULL ? xq_add(p, expr, first) : expr;
}

/* Account for the height of a part of expr, and return the part. */
XpExpr *
xq_hold(XqParser *p, XpExpr *expr, XpExpr *part)
{
	expr->height = Max(expr->height, part->height + 1);
	check_nesting(p, expr->height);
	return part;
}

XpExpr *
xq_add(XqParser *p, XpExpr *expr, XpExpr *arg)
{
	expr->args = lappend(expr->args, xq_hold(p, expr, arg));
	return expr;
}
