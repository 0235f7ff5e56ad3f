/*
 * parser.h
 *		The cursor that the parts of the XPath parser share.
 *
 * Errors are returned, not raised, because the planner and the log miner pass
 * over paths that they cannot read.  The first error sticks and moves the
 * cursor to the end, where every loop stops by itself.
 */
#ifndef XQPM_PARSER_H
#define XQPM_PARSER_H

#include "path/ast.h"

#define SYNTAX_HINT "Write an XPath expression, such as //book[price > 10]."
#define XS_URI "http://www.w3.org/2001/XMLSchema"
#define FN_URI "http://www.w3.org/2005/xpath-functions"

/* A variable in scope. */
typedef struct Local
{
	const char *name; /* NULL for a context item */
	XpType type;
	XpType member;
	int slot;
	const struct Local *outer;
} Local;

typedef struct Parser
{
	const char *s; /* NUL-terminated */
	int len;
	int pos;
	int token_end; /* of the last token, before the space that follows it */
	int listed;	   /* bytes so far that were in lists */
	int depth;
	XpDialect dialect;
	List *bindings;
	const char *default_uri;
	const Local *locals; /* the innermost */
	const Local *focus;	 /* NULL if the context item is a node */
	XPath *path;
	XpError *error;
	bool failed;
} Parser;

/* expression.c: with and without commas. */
extern XpExpr *xp_sequence(Parser *p);
extern XpExpr *xp_single(Parser *p);

/* step.c */
extern XpExpr *xp_path(Parser *p);
extern XpExpr *xp_context_item(Parser *p);
extern XpTest xp_node_type(const char *name, int n);

/* primary.c */
extern bool xp_at_primary(const Parser *p, int pos);
extern XpExpr *xp_primary(Parser *p);
extern XpExpr *xp_cast(Parser *p, XpOp op, XpExpr *operand);
extern size_t xp_numeral_length(const char *s);

/* binding.c */
extern XpExpr *xp_binding(Parser *p); /* NULL, having read nothing, if none is next */
extern const Local *xp_at_local(const Parser *p);
extern XpExpr *xp_variable(Parser *p);
extern XpExpr *xp_local(Parser *p, const Local *local, int start);
extern XpExpr *xp_with_focus(Parser *p, XpOp op, XpExpr *items,
							 XpExpr *(*parse)(Parser *p));

/* node.c */
extern XpExpr *xp_new(Parser *p, XpOp op, XpType type, int start);
extern XpExpr *xp_wrap(Parser *p, XpOp op, XpType type, XpExpr *first);
extern void xp_contain(Parser *p, XpExpr *expr, const XpExpr *part, int inherited);
extern void xp_add_arg(Parser *p, XpExpr *expr, XpExpr *arg);
extern XpExpr *xp_require_nodes(Parser *p, XpExpr *expr);
extern XpType xp_common_member(const XpExpr *a, const XpExpr *b);

/* list.c: returns NULL, having read nothing, unless a list of constants is next. */
extern const XpSet *xp_list(Parser *p, XpType type);

/* mistake.c */
extern void xp_fail_expecting(Parser *p, const char *what);
extern void xp_fail_function(Parser *p, int n);
extern void xp_fail_nesting(Parser *p);

/* prolog.c */
extern const char *xp_quoted(Parser *p, bool doubling);
extern void xp_prolog(Parser *p);
extern const char *xp_resolve_prefix(Parser *p, int n);
extern const char *xp_function_namespace(const Parser *p, int n);

static inline void
fail_at(Parser *p, int offset, int sqlstate, const char *message, const char *hint)
{
	if (!p->failed)
		*p->error = (XpError){sqlstate, offset, message, hint};
	p->failed = true;
	p->pos = p->len;
}

/* Note what has been read that XPath 1.0 lacks. */
static inline void
extend(Parser *p)
{
	p->path->extended = true;
	if (p->dialect == XPATH_STOCK)
		fail_at(p, p->pos, ERRCODE_SYNTAX_ERROR, "not XPath 1.0", SYNTAX_HINT);
}

/* The first byte from this one on that is in no space or comment. */
static inline const char *
token_at(const Parser *p, int pos)
{
	const char *s = p->s + pos;

	while (xpath_is_space(*s))
		s++;
	return unlikely(s[0] == '(' && s[1] == ':') && p->dialect != XPATH_STOCK
			   ? xpath_skip_comments(s)
			   : s;
}

static inline void
advance(Parser *p, int n)
{
	p->token_end = Min(p->pos + n, p->len);
	p->pos = (int) (token_at(p, p->token_end) - p->s);
	if (unlikely(p->pos - p->listed > XPATH_MAX_BYTES))
	{
		if (!p->failed)
			*p->error = xpath_too_long(p->len - p->listed);
		p->failed = true;
		p->pos = p->len;
	}
}

static inline int
name_at(const Parser *p, int pos)
{
	return xpath_name_length(p->s + pos, p->len - pos);
}

/* The same with its prefix, if it has one. */
static inline int
qname_at(const Parser *p, int pos)
{
	return xpath_qname_length(p->s + pos, p->len - pos);
}

static inline bool
name_is(const Parser *p, int n, const char *word)
{
	return strncmp(p->s + p->pos, word, n) == 0 && word[n] == '\0';
}

/* The length of a symbol or a whole word if it comes next, or 0. */
static inline int
length_if_next(const Parser *p, const char *token)
{
	int n;

	if (p->s[p->pos] != token[0])
		return 0;
	n = (int) strlen(token);
	if (strncmp(p->s + p->pos, token, n) != 0 ||
		(token[0] >= 'a' && token[0] <= 'z' && name_at(p, p->pos) != n))
		return 0;
	return n;
}

static inline bool
take(Parser *p, const char *token)
{
	int n = length_if_next(p, token);

	if (n > 0)
		advance(p, n);
	return n > 0;
}

static inline void
expect(Parser *p, const char *token)
{
	if (!take(p, token))
		xp_fail_expecting(p, psprintf("\"%s\"", token));
}

static inline bool
at_quote(const Parser *p)
{
	return p->s[p->pos] == '"' || p->s[p->pos] == '\'';
}

#endif /* XQPM_PARSER_H */
