/*
 * implies.h
 *		Comparing paths, whatever their prefixes and spacing.
 */
#ifndef XQPM_IMPLIES_H
#define XQPM_IMPLIES_H

#include "path/ast.h"

extern bool xpath_equal(const XpExpr *a, const XpExpr *b);

/* Are the steps equal, but for their predicates? */
extern bool xpath_same_test(const XpStep *a, const XpStep *b);

/* Is b true wherever a is?  False may also mean that this is too hard to see. */
extern bool xpath_implies(const XpExpr *a, const XpExpr *b);

#endif /* XQPM_IMPLIES_H */
