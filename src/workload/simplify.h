/*
 * simplify.h
 *		Folding constants and inlining functions, with no effect that anyone can see.
 */
#ifndef XQPM_SIMPLIFY_H
#define XQPM_SIMPLIFY_H

#include "nodes/primnodes.h"

/*
 * The value of an expression of constants and built-in immutable functions.  Any other,
 * or one that fails, is returned as it is.  Each node takes one from the budget.
 */
extern Node *fold_constant(Node *node, int *budget);

/*
 * The body of an SQL function that is one expression, or NULL.  It shares the call's
 * arguments, so a walk of it may come to each many times.  *bodies, at first NIL, keeps
 * the functions that have been read.
 */
extern Node *inline_call(const FuncExpr *call, List **bodies);

#endif /* XQPM_SIMPLIFY_H */
