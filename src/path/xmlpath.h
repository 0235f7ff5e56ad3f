/*
 * xmlpath.h
 *		The SQL type xmlpath.
 *
 * A value is a version byte and the text of the path, prolog included, in the
 * server encoding.  Parsing takes about a microsecond, and text cannot go out
 * of date when the syntax tree changes.
 */
#ifndef XQPM_XMLPATH_H
#define XQPM_XMLPATH_H

#include "fmgr.h"
#include "utils/array.h"

#include "path/ast.h"

#define XMLPATH_VERSION 1

/*
 * In place of the version, in a hint that carries a condition of SQL for the index to
 * try on values.  Such a value is only ever in a plan: no input gives one, and output
 * leaves the condition out.
 */
#define XMLPATH_WITH_TEST 127

/*
 * A hint for a function of contrib/xml2 begins by declaring this namespace.  The index
 * then also returns the documents that those read otherwise than xpath(), to be
 * rechecked.
 */
#define XML2_PREFIX "xml2"
#define XML2_URI "xqpm:xml2"

extern bool xpath_is_for_xml2(const XPath *path);

extern PGDLLEXPORT Datum xmlpath_in(PG_FUNCTION_ARGS);

/* The text must be a valid path. */
extern Datum xmlpath_from_text(const char *source, int len);
extern Datum xmlpath_checked(const char *source, int len); /* or else an error */
extern Datum xmlpath_with_test(const char *source, const char *test);
extern const char *xmlpath_test(Datum value); /* or NULL */

/* The text of a value; not NUL-terminated. */
extern const char *xmlpath_text(Datum value, int *len);

/* bind.c: the variables are a jsonb. */
extern Datum xmlpath_bind(Datum value, Datum variables);

/* Parse a value for evaluation: folded, and in UTF-8, as documents are. */
extern XPath *xmlpath_compile(Datum value);

/* The same, but not folded, for text that may have variables; NULL if it is no path. */
extern XPath *xpath_try_parse_utf8(const char *source, int len);

/*
 * Parse the arguments of a stock function; namespaces may be NULL.  Returns NULL
 * where only libxml2 can tell whether, or how, they are to be read.
 */
extern XPath *xpath_parse_stock(const char *path, int len, ArrayType *namespaces);

/* The text of an xmlpath for such arguments, which here may have lists; or NULL. */
extern const char *xpath_checked_source(const char *path, int len,
										ArrayType *namespaces);

/* Declare the namespaces of such an array.  Returns NULL, or what is wrong with it. */
extern const char *xpath_append_prolog(StringInfo out, ArrayType *namespaces);

#endif /* XQPM_XMLPATH_H */
