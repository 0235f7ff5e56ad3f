/*
 * value_test.h
 *		A condition of SQL on one result of a path, tried on the values in the
 *dictionary.
 *
 * A hint that carries one has the form (nodes)[TESTED_MARK], perhaps as the last
 * predicate of other nodes.  The mark is true to any evaluator.
 */
#ifndef XQPM_SEARCH_VALUE_TEST_H
#define XQPM_SEARCH_VALUE_TEST_H

#include "nodes/primnodes.h"

#include "support/xstr.h"

#define TESTED_MARK "passes the filter"

/* What the condition gets for a node's value, and for the lack of a node. */
#define ITEM_ESCAPED 0x01	/* the value as xpath() writes it */
#define ITEM_TEXT_NODE 0x02 /* and so with the markers of a CDATA section */
#define ITEM_STRING 0x04	/* an empty string for no node, and not null */
#define ITEM_LATER 0x08		/* null also where there are nodes */
#define ITEM_MISSING 0x10	/* the condition is IS NULL, which no value passes */
#define ITEM_NEEDED 0x20	/* the condition rejects null */

/*
 * As it is carried: a List of the flags, as an Integer, and the condition on Param 1.
 */
typedef struct ValueTest
{
	int flags;
	Expr *condition;
	double cost; /* of one trial, in nanoseconds */
	struct Evaluation *evaluation;
} ValueTest;

extern ValueTest *value_test_read(const char *carried);

/* A value with no data stands for null.  What raises an error may pass. */
extern bool value_test_may_pass(ValueTest *test, XStr value);

#endif /* XQPM_SEARCH_VALUE_TEST_H */
