/*
 * regex.h
 *		XPath's regular expressions, on PostgreSQL's engine.  All text is UTF-8.
 */
#ifndef XQPM_REGEX_H
#define XQPM_REGEX_H

#include "support/xstr.h"

/* Documented limits. */
#define REGEX_MAX_REPEAT 255
#define REGEX_MAX_TRANSLATION (1024 * 1024)

#define REGEX_HINT                                                                     \
	"Write the pattern as XML Schema does, with flags among s, m, i, x and q."

typedef struct Translation
{
	const char *problem; /* if set, nothing else is */
	const char *pattern; /* an ARE in ASCII, which needs no locale */
	const char *outline; /* a looser one, which has "." for each class */
	bool multiline;
	bool literal;
	bool folds_references; /* its back references ignore case */
} Translation;

/* regex_translate.c */
extern Translation regex_translate(XStr pattern, XStr flags);

/* What is wrong with it, or NULL.  This keeps no memory. */
extern const char *regex_check(XStr pattern, XStr flags);

/* regex_run.c: these raise an error for a bad pattern. */
extern bool regex_matches(XStr s, XStr pattern, XStr flags);
extern XStr regex_replace(XStr s, XStr pattern, XStr flags, XStr replacement);

typedef void (*TokenVisitor)(void *arg, XStr token);
extern void regex_split(XStr s, XStr pattern, XStr flags, TokenVisitor visit,
						void *arg);

#endif /* XQPM_REGEX_H */
