/*
 * parser.h
 *		What the parts of the XQuery parser share.
 *
 * As in the XPath parser, the first error sticks and moves the cursor to the
 * end, where every loop stops by itself.
 */
#ifndef XQPM_XQUERY_PARSER_H
#define XQPM_XQUERY_PARSER_H

#include "xquery/xquery.h"

typedef struct XqParser
{
	const char *at; /* at a token, except inside a direct constructor */
	const char *source;
	const char *end; /* which holds a NUL */
	int depth;
	List *namespaces; /* prefix, URI, prefix, ...; the default one has prefix "" */
	XpError *error;
	bool failed;
} XqParser;

/* lex.c */
extern void xq_fail(XqParser *p, int sqlstate, const char *message);
extern void xq_fail_expecting(XqParser *p, const char *what);
extern void xq_skip(XqParser *p, int n);
extern void xq_skip_past(XqParser *p, const char *terminator);
extern int xq_name_length(const XqParser *p, const char *at);
extern int xq_qname_length(const XqParser *p);
extern bool xq_take(XqParser *p, const char *tokens);
extern bool xq_take_any(XqParser *p, const char *const *choices);
extern bool xq_sees(XqParser *p, const char *tokens);
extern void xq_expect(XqParser *p, const char *tokens);
extern char *xq_qname(XqParser *p);
extern char *xq_string(XqParser *p);
extern void xq_skip_parentheses(XqParser *p);
extern void xq_skip_type(XqParser *p);
extern void xq_bind_prefix(XqParser *p, const char *prefix, const char *uri);
extern const char *xq_resolve_prefix(XqParser *p, const char *prefix);
extern void xq_enter(XqParser *p);
extern XpExpr *xq_new(XpOp op);
extern XpExpr *xq_form(XqParser *p, XqForm form, XpExpr *first);
extern XpExpr *xq_add(XqParser *p, XpExpr *expr, XpExpr *arg);
extern XpExpr *xq_hold(XqParser *p, XpExpr *expr, XpExpr *part);

/* xquery.c */
extern XpExpr *xq_expr(XqParser *p);
extern XpExpr *xq_single(XqParser *p);
extern XpExpr *xq_enclosed(XqParser *p);

/* path.c */
extern XpExpr *xq_path(XqParser *p);
extern XpExpr *xq_call(XqParser *p, XpExpr *first);

/* construct.c; returns NULL, having read nothing, if none comes next. */
extern XpExpr *xq_constructor(XqParser *p);

#endif /* XQPM_XQUERY_PARSER_H */
