/*
 * needle.h
 *		The words that a document has if a value in it meets a condition.
 *
 * The results are of TEST_AND, TEST_OR and TEST_KEYS, or test_any_node if nothing is
 * known.
 */
#ifndef XQPM_SEARCH_NEEDLE_H
#define XQPM_SEARCH_NEEDLE_H

#include "index/search/query.h"

/*
 * needle.c: the value has this UTF-8 text in it, perhaps in another case.  flags are a
 * ValueTest's.
 */
extern const Test *needle_words(MisQuery *query, XStr text, int flags);

/* The expression is true when the value stands for the hole. */
extern const Test *needles_of_xpath(MisQuery *query, XEval *evaluator,
									const XpExpr *expr, const XpExpr *hole);

/* needle_sql.c: the value passes the test. */
extern const Test *needles_of_sql(MisQuery *query, const ValueTest *test);

/*
 * needle_pattern.c: it matches one of PostgreSQL's patterns, in the server's encoding.
 */
extern const Test *needles_of_text(MisQuery *query, XStr text, int flags);
extern const Test *needles_of_like(MisQuery *query, const char *pattern, int flags);
extern const Test *needles_of_regex(MisQuery *query, const char *pattern, int flags);

#endif /* XQPM_SEARCH_NEEDLE_H */
