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

#define SYNTAX_HINT "Write an XPath 1.0 expression, such as //book[price > 10]."
#define LIST_HINT                                                                      \
	"Write only strings or only numbers, as in k = (\"a\", \"b\") or n = (1, -2)."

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
	XPath *path;
	XpError *error;
	bool failed;
} Parser;

/* parse.c */
extern size_t xp_numeral_length(const char *s);

/* parse_list.c */
extern bool xp_at_list(const Parser *p);
extern const XpSet *xp_list(Parser *p, XpType type);

/* prolog.c */
extern const char *xp_quoted(Parser *p, bool doubling);
extern void xp_prolog(Parser *p);
extern const char *xp_resolve_prefix(Parser *p, int n);

static inline void
fail_at(Parser *p, int offset, int sqlstate, const char *message, const char *hint)
{
	if (!p->failed)
		*p->error = (XpError){sqlstate, offset, message, hint};
	p->failed = true;
	p->pos = p->len;
}

static inline void
fail_expecting(Parser *p, const char *what)
{
	if (!p->failed)
		fail_at(p, p->pos, ERRCODE_SYNTAX_ERROR, psprintf("expected %s", what),
				SYNTAX_HINT);
}

static inline void
advance(Parser *p, int n)
{
	p->pos = Min(p->pos + n, p->len);
	p->token_end = p->pos;
	while (xpath_is_space(p->s[p->pos]))
		p->pos++;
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

static inline bool
name_is(const Parser *p, int n, const char *word)
{
	return strncmp(p->s + p->pos, word, n) == 0 && word[n] == '\0';
}

/* Step over a symbol or a whole word, if it comes next. */
static inline bool
take(Parser *p, const char *token)
{
	int n;

	if (p->s[p->pos] != token[0])
		return false;
	n = (int) strlen(token);
	if (strncmp(p->s + p->pos, token, n) != 0 ||
		(token[0] >= 'a' && token[0] <= 'z' && name_at(p, p->pos) != n))
		return false;
	advance(p, n);
	return true;
}

static inline void
expect(Parser *p, const char *token)
{
	if (!take(p, token))
		fail_expecting(p, psprintf("\"%s\"", token));
}

static inline bool
at_quote(const Parser *p)
{
	return p->s[p->pos] == '"' || p->s[p->pos] == '\'';
}

#endif /* XQPM_PARSER_H */
