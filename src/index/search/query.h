/*
 * query.h
 *		A path, as tests that the keys of an index can answer.
 *
 * A Test stands for a set of a document's nodes, of which the index knows only
 * elements and the document node.  It is known from two sides: the nodes that
 * surely belong, and those that may.  Whatever cannot be translated is a test
 * that all nodes may pass and none surely does, so it needs no care under "not".
 */
#ifndef XQPM_SEARCH_QUERY_H
#define XQPM_SEARCH_QUERY_H

#include "eval/eval.h"
#include "index/keys/keys.h"
#include "index/search/value_test.h"

/* A part whose data is NULL matches anything. */
typedef struct NamePattern
{
	bool attribute;
	XStr local;
	XStr uri;
} NamePattern;

/* Some keys of one kind. */
typedef struct KeySet
{
	int id;
	KeyKind kind;
	NamePattern name; /* if the kind has names */

	/* Suffixes: just "low" if exact, else from it to all that begin with "high". */
	XStr low;
	XStr high;
	bool exact;

	/*
	 * If set, those two are empty, and each member is a suffix: if not exact, its
	 * start.
	 */
	const XpSet *set;

	/* If set, only the values that make this true when they stand for the hole. */
	const XpExpr *function;
	const XpExpr *hole;
	XEval *evaluator;
	bool no_numbers; /* the function is false for every number */

	/* If set, only the values that may pass this. */
	ValueTest *test;

	/* If set, only the words that have this in them, or end in it. */
	XStr part;
	bool part_ends;
} KeySet;

typedef enum TestOp
{
	TEST_NO_NODE,
	TEST_ANY_NODE,
	TEST_ROOT,
	TEST_KEYS, /* has one of the keys */
	TEST_AND,
	TEST_OR,
	TEST_NOT,
	TEST_MAYBE,	   /* may pass if it may pass the argument, but never surely */
	TEST_AXIS,	   /* has a node that passes on the axis */
	TEST_ANYWHERE, /* is in a document where some node passes */
	TEST_POSITION, /* passes, and its place among siblings that do compares so */
	TEST_COUNT,	   /* the number of nodes that pass, "levels" below it, compares so */
	TEST_STEP,	   /* its argument: all that one step asks of nodes called "name" */
	TEST_EDGE,	   /* its argument, which needs "count" children called "name" */
	TEST_NARROWED, /* its argument, which holds only in documents that have "words" */
	TEST_ALL_UNDER /* in the document, the parent of each "name" has the name of "own"
					*/
} TestOp;

typedef struct Test
{
	TestOp op;
	int id;
	List *args; /* of Test; the argument of TEST_POSITION is shared with others */

	/* For TEST_EDGE, a key of the documents where it can hold, if there is one. */
	const KeySet *keys;
	bool keys_prove; /* and where it does hold */

	XpAxis axis;
	XpOp compare;
	double number;
	bool from_end; /* positions are counted from the last */
	NamePattern name;
	int count;
	int levels;				/* 0 is the same as 1 */
	bool elements_only;		/* a TEST_STEP that the document node cannot pass */
	const struct Test *own; /* of a TEST_STEP, all but the name, if there is more */
	bool from_root;			/* a TEST_EDGE of the document node */

	/* If set, a TEST_ALL_UNDER also asks that each parent's parent has its name. */
	const struct Test *above;

	/* What a test of a node's own value asks, if it is so simple. */
	XStr equals;
	const KeySet *numbers;

	/* If set, keys that a document has if any node passes, as MisQuery.needed is. */
	const struct Test *words;

	/* Of a TEST_MAYBE or TEST_COUNT, a path of which "count" nodes are needed. */
	const XpExpr *counted;
} Test;

/* A part of a path that needs a recheck. */
typedef struct Remark
{
	XStr part;
	const char *reason;
} Remark;

typedef struct MisQuery
{
	const MisConfig *config;
	const Test *match; /* a document matches if its document node passes */

	/* Of TEST_AND, TEST_OR and TEST_KEYS, asking only whether a document has keys. */
	const Test *needed;	  /* holds for every match */
	const Test *proof;	  /* holds only for matches; may also use TEST_ALL_UNDER */
	const Test *disproof; /* the same for documents that do not match */

	/* If set, the patterns that the paths are equal to: both of those at once. */
	const Test *equal;
	const KeySet *untried; /* but not for these documents */
	List *bounds; /* KeySets of properties, in their order, that every match has */

	const KeySet *opaque;
	const KeySet *outline;
	const KeySet *nulls;
	bool wants_nulls; /* and nothing else; no path matches one */
	bool wants_all;	  /* documents and nulls */
	List *keysets;	  /* by id */
	struct keysets_hash *known;
	int ntests;
	List *remarks;
} MisQuery;

/* lower.c: the query for documents that match all the paths. */
extern MisQuery *query_create(const MisConfig *config, const List *paths);
extern MisQuery *query_for_nulls(const MisConfig *config);
extern MisQuery *query_for_all(const MisConfig *config);

/* filter.c: fill in "needed", "proof" and "disproof". */
extern void query_derive_filters(MisQuery *query);

/* tuned.c: add what the index's properties and patterns say of the paths. */
extern void query_add_tuned(MisQuery *query, const List *paths);

/* bound.c: the least that a built-in property can be in a match. */
extern double query_bound(const MisQuery *query, const Property *property);

/* test.c: constructors, which simplify as they go. */
extern const Test test_no_node;
extern const Test test_any_node;
extern const Test test_root;
extern const Test test_unknown;
#define QUERY_FIXED_TESTS 4

extern const KeySet *query_keys(MisQuery *query, KeySet keys);
extern Test *test_new(MisQuery *query, TestOp op, const Test *arg);
extern const Test *test_keys(MisQuery *query, KeySet keys);
extern const Test *test_junction(MisQuery *query, TestOp op, const List *args);
extern const Test *test_and(MisQuery *query, const Test *a, const Test *b);
extern const Test *test_or(MisQuery *query, const Test *a, const Test *b);
extern const Test *test_not(MisQuery *query, const Test *arg);
extern const Test *test_maybe(MisQuery *query, const Test *arg);
extern const Test *test_narrowed(MisQuery *query, const Test *arg, const Test *words);
extern const Test *test_axis(MisQuery *query, XpAxis axis, const Test *arg);

static inline const Test *
test_arg(const Test *test, int n)
{
	return (const Test *) list_nth(test->args, n);
}

static inline List *
test_append(List *tests, const Test *test)
{
	return lappend(tests, unconstify(Test *, test));
}

static inline bool
name_is_exact(NamePattern name)
{
	return name.local.data != NULL && name.uri.data != NULL;
}

static inline bool
names_equal(NamePattern a, NamePattern b)
{
	return a.attribute == b.attribute && xstr_same(a.local, b.local) &&
		   xstr_same(a.uri, b.uri);
}

static inline bool
kind_has_name(KeyKind kind)
{
	return kind >= KEY_NAME && kind <= KEY_SPLIT;
}

/* Must each key of its range be tried, to tell whether it belongs? */
static inline bool
keys_are_sifted(const KeySet *keys)
{
	return keys->function != NULL || keys->test != NULL || keys->part.data != NULL;
}

static inline XStr
keys_member(const XpSet *set, uint32 n)
{
	return (XStr){set->members[n].data, set->members[n].len};
}

/* The keys of a kind and name that have no suffix. */
static inline KeySet
plain_keys(KeyKind kind, NamePattern name)
{
	return (KeySet){
		.kind = kind, .name = name, .low = xstr(""), .high = xstr(""), .exact = true};
}

/* The key of a structure or a pattern. */
extern KeySet numbered_keys(KeyKind kind, int number);

/*
 * The least count n >= 0 for which "n compare number" can hold, as far as it is 1 or
 * more.
 */
extern int least_count(XpOp compare, double number);

#endif /* XQPM_SEARCH_QUERY_H */
