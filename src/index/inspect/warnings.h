/*
 * warnings.h
 *		For xqpm_explain: parts of a path that are valid, and seldom mean what was
 *meant.
 */
#ifndef XQPM_INSPECT_WARNINGS_H
#define XQPM_INSPECT_WARNINGS_H

#include "utils/rel.h"

#include "path/ast.h"
#include "support/xstr.h"

typedef struct Warning
{
	XStr part; /* UTF-8 */
	const char *note;
} Warning;

/* A list of Warning.  The path must not be folded. */
extern List *warnings_find(Relation index, const XPath *path);

#endif /* XQPM_INSPECT_WARNINGS_H */
