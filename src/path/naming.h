/*
 * naming.h
 *		The predicates that serve as part of a step's name.
 *
 * These are [local-name() = "ID"] and [@tag = "245"], alone or under "and", as long as
 * no position was asked for before them.
 */
#ifndef XQPM_PATH_NAMING_H
#define XQPM_PATH_NAMING_H

#include "path/ast.h"

typedef struct Naming
{
	const XpStep *step;
	const XpExpr *comparison;
	const char *attribute; /* in no namespace; NULL for local-name() */
	XpExpr *value;		   /* a literal or a variable */
} Naming;

/* Lists of Naming.  Those of one step are neighbours, in the order of the source. */
extern List *namings_of_step(const XpStep *step);
extern List *namings_in(const XpExpr *expr);

#endif /* XQPM_PATH_NAMING_H */
