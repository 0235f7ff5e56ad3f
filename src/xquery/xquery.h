/*
 * xquery.h
 *		XQuery, read for the paths in it.
 *
 * The result is a tree of XpExpr that says which nodes flow where, and no more:
 * it cannot be evaluated.  XP_OR and XP_AND stand for any chain of operators, with
 * and without an "or".  The function of a call is XF_ID or one of these forms.
 */
#ifndef XQPM_XQUERY_H
#define XQPM_XQUERY_H

#include "path/ast.h"

typedef enum XqForm
{
	XQ_VALUE = XF_NFUNCTIONS, /* reads its arguments, and yields no nodes */
	XQ_SEQUENCE,			  /* yields the nodes of all its arguments */
	XQ_RETURN,				  /* the same, as part of a result */
	XQ_MAP,					  /* yields args[1] for each node of args[0] */
	XQ_CLAUSES,				  /* reads its arguments in order, and yields the last */
	XQ_MODULE,				  /* the same, for the prolog and the body */
	XQ_BIND,				  /* a clause: the variable named text is args[0] */
	XQ_FUNCTION,			  /* a clause: its name, parameters and then body */
	XQ_APPLY				  /* a call of the function named text */
} XqForm;

/* Parse len bytes of source.  On failure, fill *error and return NULL. */
extern XpExpr *xquery_try_parse(const char *source, int len, XpError *error);

static inline bool
xquery_is(const XpExpr *expr, XqForm form)
{
	return xpath_is_call(expr, (XpFunction) form);
}

#endif /* XQPM_XQUERY_H */
