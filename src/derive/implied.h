/*
 * implied.h
 *		What the parts of writing an implied path share.
 */
#ifndef XQPM_IMPLIED_H
#define XQPM_IMPLIED_H

#include "utils/array.h"

#include "index/keys/keys.h"
#include "path/ast.h"

#define ANYTHING "true()"

/* The most strings that are written one by one. */
#define MAX_TERMS 16

typedef struct Writer
{
	StringInfoData out;
	const XpExpr *expr;
	const char *subject; /* "." among the nodes of a node set, else the expression */
	int test_start;		 /* where the test of the subject begins in "out" */
	bool escaped;		 /* values are as xpath() returns them, not as XMLTABLE does */
	bool saturates;		 /* numbers are read as xpath_number() does, into a real */
} Writer;

/* Strings that point into an array.  A null has no data. */
typedef struct Values
{
	XStr *items;
	int count;
} Values;

/*
 * Write the operands of a test; with none, no node passes.  These return false, having
 * written nothing, if any node may.  The strings have no nulls, and are overwritten.
 */
extern bool implied_strings(Writer *w, Values values, const char *kind);
extern bool implied_numbers(Writer *w, Values values, bool range);

/*
 * given.c: as xpath_parse_stock() and xpath_checked_source(), but for xmlpaths too. The
 * first leaves in *source what can be pasted into another path.
 */
extern const XPath *given_parse(const char **source, ArrayType *namespaces);
extern const char *given_source(const char *body, int len, ArrayType *namespaces);

/* Begin an operand of the "or" that makes up a test. */
static inline void
write_or(Writer *w)
{
	if (w->out.len > w->test_start)
		appendStringInfoString(&w->out, " or ");
}

#endif /* XQPM_IMPLIED_H */
