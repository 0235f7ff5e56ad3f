/*
 * construct.c
 *		XQuery's constructors, of which only the enclosed expressions matter.
 */
#include "postgres.h"

#include "xquery/parser.h"

static const char *const named_constructors[] = {"element", "attribute", "namespace",
												 "processing-instruction", NULL};
static const char *const plain_constructors[] = {"document", "text", "comment", NULL};

static void parse_direct(XqParser *p, XpExpr *content);

/* Inside a tag, "(:" opens no comment. */
static void
skip_space(XqParser *p)
{
	while (xpath_is_space(*p->at))
		p->at++;
}

static bool
take_bytes(XqParser *p, const char *bytes)
{
	if (strncmp(p->at, bytes, strlen(bytes)) != 0)
		return false;
	p->at += strlen(bytes);
	return true;
}

static void
expect_bytes(XqParser *p, const char *bytes)
{
	skip_space(p);
	if (!take_bytes(p, bytes) && !p->failed)
		xq_fail_expecting(p, psprintf("\"%s\"", bytes));
}

static char *
parse_tag_name(XqParser *p)
{
	int n = xq_qname_length(p);

	if (n == 0)
		xq_fail_expecting(p, "a name");
	p->at += n;
	return pnstrdup(p->at - n, n);
}

/* Text and enclosed expressions, up to a byte that must come. */
static void
parse_text(XqParser *p, XpExpr *content, char stop)
{
	while (*p->at != stop && p->at < p->end)
	{
		if (take_bytes(p, "{{") || take_bytes(p, "}}"))
			continue;
		if (*p->at == '{')
			xq_add(p, content, xq_enclosed(p));
		else if (*p->at == '}')
			xq_fail_expecting(p, "\"}}\"");
		else
			p->at++;
	}
}

static void
parse_attribute(XqParser *p, XpExpr *content)
{
	const char *name = parse_tag_name(p);
	char quote[2] = {0};

	expect_bytes(p, "=");
	skip_space(p);
	quote[0] = *p->at;
	if (quote[0] != '"' && quote[0] != '\'')
		xq_fail_expecting(p, "a quoted value");
	else if (strcmp(name, "xmlns") == 0 || strncmp(name, "xmlns:", 6) == 0)
		xq_bind_prefix(p, name[5] == ':' ? name + 6 : "", xq_string(p));
	else
	{
		/* A doubled quote reads as two values in a row. */
		while (take_bytes(p, quote))
		{
			parse_text(p, content, quote[0]);
			expect_bytes(p, quote);
		}
	}
}

static void
parse_element(XqParser *p, XpExpr *content)
{
	const char *name = parse_tag_name(p);

	for (skip_space(p); xq_name_length(p, p->at) > 0; skip_space(p))
		parse_attribute(p, content);
	if (take_bytes(p, "/>"))
		return;
	expect_bytes(p, ">");
	for (parse_text(p, content, '<'); *p->at == '<' && p->at[1] != '/';
		 parse_text(p, content, '<'))
	{
		if (take_bytes(p, "<![CDATA["))
			xq_skip_past(p, "]]>");
		else
			parse_direct(p, content);
	}
	expect_bytes(p, psprintf("</%s", name));
	expect_bytes(p, ">");
}

/* From "<" on, adding to content what is enclosed. */
static void
parse_direct(XqParser *p, XpExpr *content)
{
	int namespaces = list_length(p->namespaces);

	xq_enter(p);
	if (take_bytes(p, "<!--"))
		xq_skip_past(p, "-->");
	else if (take_bytes(p, "<?"))
		xq_skip_past(p, "?>");
	else if (take_bytes(p, "<"))
		parse_element(p, content);
	p->namespaces = list_truncate(p->namespaces, namespaces);
	p->depth--;
}

/* Take the words that open a computed constructor, if "{" follows them. */
static bool
take_computed(XqParser *p, XpExpr *content)
{
	XqParser ahead = *p;
	bool named = xq_take_any(&ahead, named_constructors);
	int name_length = named ? xq_qname_length(&ahead) : 0;

	if (!named && !xq_take_any(&ahead, plain_constructors))
		return false;
	xq_skip(&ahead, name_length);
	if (*ahead.at != '{')
		return false;
	*p = ahead;
	if (named && name_length == 0)
	{
		xq_add(p, content, xq_enclosed(p));
		xq_skip(p, 0);
	}
	return true;
}

XpExpr *
xq_constructor(XqParser *p)
{
	XpExpr *content = xq_form(p, XQ_RETURN, NULL);
	XpExpr *result;

	if (xq_sees(p, "ordered {") || xq_sees(p, "unordered {"))
	{
		xq_qname(p);
		result = xq_enclosed(p);
	}
	else if (*p->at == '<')
	{
		parse_direct(p, content);
		result = xq_form(p, XQ_VALUE, content);
	}
	else if (take_computed(p, content))
		result = xq_form(p, XQ_VALUE, xq_add(p, content, xq_enclosed(p)));
	else
	{
		pfree(content);
		return NULL;
	}
	xq_skip(p, 0);
	return result;
}
