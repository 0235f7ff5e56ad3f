/*
 * use.h
 *		What a statement does with the results of a path.
 */
#ifndef XQPM_WORKLOAD_USE_H
#define XQPM_WORKLOAD_USE_H

#include "nodes/parsenodes.h"

typedef enum PathUse
{
	/* The path is itself a condition. */
	USED_TEST,	 /* that every row must pass */
	USED_EITHER, /* under OR */
	USED_ABSENT, /* under NOT */

	/* SQL tests its value. */
	USED_EQUALITY,
	USED_RANGE,
	USED_WORDS,
	USED_FILTER, /* in any other way */
	USED_JOIN,

	USED_GROUP,
	USED_SORT,
	USED_RETURN,
	NUSES
} PathUse;

extern const char *const use_names[NUSES];

static inline bool
use_is_test(PathUse use)
{
	return use <= USED_ABSENT;
}

static inline bool
use_is_condition(PathUse use)
{
	return use <= USED_JOIN;
}

/* Where a walk of a statement is.  Most have no path, so operators are looked up late.
 */
typedef struct UseContext
{
	PathUse use;
	const Node *comparison; /* if set, it decides in place of "use" */
	bool inlined;			/* that comparison is in a function's body */
} UseContext;

/* The context of a node's operands. */
extern UseContext use_below(UseContext context, const Node *node, bool inlined);
extern UseContext use_of_output(const Query *query, const TargetEntry *output,
								UseContext outer);
extern PathUse use_resolve(UseContext *context);

#endif /* XQPM_WORKLOAD_USE_H */
