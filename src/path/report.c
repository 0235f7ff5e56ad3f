/*
 * report.c
 *		Raising the errors that the parsers return.
 */
#include "postgres.h"

#include "mb/pg_wchar.h"

#include "path/ast.h"

#define EXCERPT_BYTES 200

/* The start of a query, for a message. */
char *
xpath_excerpt(const char *source, int len)
{
	int shown = pg_mbcliplen(source, len, EXCERPT_BYTES);

	return psprintf("%.*s%s", shown, source, shown < len ? "..." : "");
}

XpError
xpath_too_long(int len)
{
	return (XpError){ERRCODE_PROGRAM_LIMIT_EXCEEDED, 0,
					 psprintf("%d bytes exceed the limit of %d", len, XPATH_MAX_BYTES),
					 "Split the expression into several shorter ones."};
}

/* For an error of xpath_try_parse. */
void
xpath_report(const char *source, int len, const XpError *error)
{
	ereport(ERROR, errcode(error->sqlstate),
			errmsg("invalid XPath at position %d: %s",
				   pg_mbstrlen_with_len(source, error->offset) + 1, error->message),
			errdetail("The path is \"%s\".", xpath_excerpt(source, len)),
			errhint("%s", error->hint));
}

void
xpath_report_unbound(const char *name)
{
	ereport(ERROR, errcode(ERRCODE_UNDEFINED_PARAMETER),
			errmsg("XPath variable \"$%s\" has no value", name),
			errhint("Give it one, as in xqpm_bind(path, '{\"%s\": 1}').", name));
}
