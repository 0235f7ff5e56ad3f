/*
 * write.c
 *		Writing strings and declarations so that the parser reads them back.
 */
#include "postgres.h"

#include "path/ast.h"

/* XPath cannot escape a quote, so a string with both kinds becomes a concat(). */
void
xpath_append_literal(StringInfo out, const char *s)
{
	if (strchr(s, '"') == NULL || strchr(s, '\'') == NULL)
	{
		char quote = strchr(s, '"') == NULL ? '"' : '\'';

		appendStringInfo(out, "%c%s%c", quote, s, quote);
		return;
	}
	appendStringInfoString(out, "concat(\"");
	for (; *s; s++)
	{
		if (*s == '"')
			appendStringInfoString(out, "\", '\"', \"");
		else
			appendStringInfoChar(out, *s);
	}
	appendStringInfoString(out, "\")");
}

/*
 * Append a string as lists and the prolog spell it: in double quotes, those inside
 * doubled.
 */
void
xpath_append_doubled(StringInfo out, const char *s, size_t len)
{
	const char *quote;

	appendStringInfoCharMacro(out, '"');
	for (; (quote = memchr(s, '"', len)) != NULL; s = quote + 1)
	{
		appendBinaryStringInfo(out, s, (int) (quote + 1 - s));
		appendStringInfoCharMacro(out, '"');
		len -= quote + 1 - s;
	}
	appendBinaryStringInfo(out, s, (int) len);
	appendStringInfoCharMacro(out, '"');
}

void
xpath_append_quoted(StringInfo out, const char *s)
{
	xpath_append_doubled(out, s, strlen(s));
}

void
xpath_append_declaration(StringInfo out, const char *prefix, const char *uri,
						 char separator)
{
	appendStringInfo(out, "declare namespace %s = ", prefix);
	xpath_append_quoted(out, uri);
	appendStringInfo(out, ";%c", separator);
}

/* Declare the prefixes ns1, ns2... for the URIs. */
void
xpath_append_declarations(StringInfo out, const List *uris, char separator)
{
	for (int i = 0; i < list_length(uris); i++)
	{
		char prefix[sizeof("ns-2147483648")];

		snprintf(prefix, sizeof(prefix), "ns%d", i + 1);
		xpath_append_declaration(out, prefix, list_nth(uris, i), separator);
	}
}

/* Of a step whose test is not TEST_NAME. */
void
xpath_append_node_type(StringInfo out, const XpStep *step)
{
	appendStringInfo(out, "%s(", xpath_node_types[step->test]);
	if (step->local != NULL)
		xpath_append_literal(out, step->local);
	appendStringInfoChar(out, ')');
}
