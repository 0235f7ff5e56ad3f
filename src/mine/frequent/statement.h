/*
 * statement.h
 *		Finding the paths in the text of SQL statements.
 */
#ifndef XQPM_FREQUENT_STATEMENT_H
#define XQPM_FREQUENT_STATEMENT_H

#include "path/ast.h"

/* Is the text SQL, alone or as the server logs it? */
extern bool is_statement(const char *source, int len);

/* A quick test, which may say yes where there is no path. */
extern bool statement_may_have_paths(const char *source, int len);

/*
 * The union of the paths in such a text, only to be lowered to a pattern.  NULL if it
 * has none; error->message is then set if one is malformed.
 */
extern XpExpr *statement_paths(const char *source, int len, XpError *error);

#endif /* XQPM_FREQUENT_STATEMENT_H */
