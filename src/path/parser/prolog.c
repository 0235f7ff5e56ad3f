/*
 * prolog.c
 *		Reading the namespace declarations that may open a path, strings and comments.
 */
#include "postgres.h"

#include "path/parser/parser.h"

typedef struct Binding
{
	const char *prefix;
	const char *uri;
} Binding;

/* One that is not closed is left for the parser to stumble on. */
const char *
xpath_skip_comments(const char *s)
{
	int depth = 0;

	for (const char *at = s; *at != '\0'; at++)
	{
		if (strncmp(at, "(:", 2) == 0 || (depth > 0 && strncmp(at, ":)", 2) == 0))
			depth += *at++ == '(' ? 1 : -1;
		else if (depth == 0 && !xpath_is_space(*at))
			break;
		if (depth == 0)
			s = at + 1;
	}
	return s;
}

/* A string in quotes.  XPath 1.0 cannot escape one by doubling it. */
const char *
xp_quoted(Parser *p, bool doubling)
{
	char quote = p->s[p->pos];
	int end = p->pos + 1;
	char *text;
	int n = 0;

	if (!at_quote(p))
	{
		xp_fail_expecting(p, "a quoted string");
		return "";
	}
	while (end < p->len && (p->s[end] != quote || (doubling && p->s[end + 1] == quote)))
		end += p->s[end] == quote ? 2 : 1;
	if (end >= p->len)
	{
		fail_at(p, p->pos, ERRCODE_SYNTAX_ERROR, "unterminated string",
				"End the string with the quote that opens it.");
		return "";
	}
	text = palloc(end - p->pos);
	for (int i = p->pos + 1; i < end; i += p->s[i] == quote ? 2 : 1)
		text[n++] = p->s[i];
	text[n] = '\0';
	advance(p, end + 1 - p->pos);
	return text;
}

static void
parse_binding(Parser *p)
{
	Binding *binding = palloc(sizeof(Binding));
	int n = name_at(p, p->pos);
	int start;

	if (n == 0)
		xp_fail_expecting(p, "a prefix");
	binding->prefix = pnstrdup(p->s + p->pos, n);
	advance(p, n);
	expect(p, "=");
	start = p->pos;
	binding->uri = xp_quoted(p, true);
	if (binding->uri[0] == '\0')
		fail_at(p, start, ERRCODE_SYNTAX_ERROR, "empty namespace URI",
				"Write names that are in no namespace without a prefix.");
	p->bindings = lappend(p->bindings, binding);
}

void
xp_prolog(Parser *p)
{
	for (;;)
	{
		int start = p->pos;

		if (!take(p, "declare"))
			return;
		if (take(p, "namespace"))
			parse_binding(p);
		else if (take(p, "default"))
		{
			expect(p, "element");
			expect(p, "namespace");
			p->default_uri = xp_quoted(p, true);
		}
		else
		{
			/* An element that is called "declare". */
			p->pos = start;
			return;
		}
		expect(p, ";");
		p->path->body = p->token_end;
	}
}

/* As in libxml2, "xml" cannot be rebound, and of two bindings the later wins. */
static const char *
find_prefix(const Parser *p, int n)
{
	if (name_is(p, n, "xml"))
		return XML_NAMESPACE_URI;
	for (int i = list_length(p->bindings) - 1; i >= 0; i--)
	{
		const Binding *binding = list_nth(p->bindings, i);

		if (name_is(p, n, binding->prefix))
			return binding->uri;
	}
	return NULL;
}

/* Of the prefix of a function or a type, where two need no declaration. */
const char *
xp_function_namespace(const Parser *p, int n)
{
	const char *uri = find_prefix(p, n);

	return uri != NULL			 ? uri
		   : name_is(p, n, "xs") ? XS_URI
		   : name_is(p, n, "fn") ? FN_URI
								 : "";
}

const char *
xp_resolve_prefix(Parser *p, int n)
{
	const char *uri = find_prefix(p, n);
	char *prefix;

	if (uri != NULL)
		return uri;
	prefix = pnstrdup(p->s + p->pos, n);
	fail_at(p, p->pos, ERRCODE_UNDEFINED_OBJECT,
			psprintf("prefix \"%s\" is not declared", prefix),
			psprintf("Begin the path with: declare namespace %s = \"...\";", prefix));
	return "";
}
