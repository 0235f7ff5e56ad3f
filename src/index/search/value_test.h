/*
 * value_test.h
 *		A condition of SQL on one result of a path, tried on the dictionary's values.
 *
 * A hint that carries one has the form (nodes)[TESTED_MARK], perhaps as the last
 * predicate of other nodes.  The mark is true to any evaluator.
 */
#ifndef XQPM_SEARCH_VALUE_TEST_H
#define XQPM_SEARCH_VALUE_TEST_H

#include "nodes/primnodes.h"
#include "portability/instr_time.h"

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

	/* Values that were tried for estimates. */
	int sampled;
	int passed;
	int slow; /* of those, the last so many */
} ValueTest;

/* The documents that trying some values may settle, and what a recheck of one costs. */
typedef struct Stakes
{
	double documents;
	double recheck;
} Stakes;

/* A series of trials, which gives up once rechecking would be quicker. */
typedef struct Trials
{
	ValueTest *test;
	Stakes stakes;
	double values; /* in all */
	uint64 tried;
	uint64 passed;
	instr_time mark; /* when "tried" was last a power of two */
	double mean;	 /* of a trial before that, in nanoseconds */
	bool given_up;
} Trials;

extern ValueTest *value_test_read(const char *carried);

/* A value with no data stands for null.  What raises an error may pass. */
extern bool value_test_may_pass(ValueTest *test, XStr value);
extern bool trials_may_pass(Trials *trials, XStr value);

/* For an estimate.  Once the test has proved slow, its cost says so. */
extern bool value_test_sample(ValueTest *test, XStr value);
extern bool value_test_is_slow(const ValueTest *test);

#endif /* XQPM_SEARCH_VALUE_TEST_H */
