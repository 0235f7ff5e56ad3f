/*
 * functions.h
 *		Whether a document matches a path: the meaning of "@?".
 */
#ifndef XQPM_FUNCTIONS_H
#define XQPM_FUNCTIONS_H

#include "fmgr.h"

#include "path/ast.h"

/*
 * match.c: raises no error on any document, since an index changes the order in
 * which conditions are tested.  What is not XML matches nothing.
 */
extern PGDLLEXPORT Datum xqpm_matches(PG_FUNCTION_ARGS);

/* eval/fallback.c: XPath's boolean() of a path, by libxml2's evaluator. */
typedef struct Fallback Fallback;
extern Fallback *fallback_create(const XPath *path);
extern bool fallback_test(Fallback *fallback, const char *data, size_t len);

#endif /* XQPM_FUNCTIONS_H */
