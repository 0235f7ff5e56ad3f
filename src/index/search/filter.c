/*
 * filter.c
 *		What a query implies about a document's keys, and what keys imply about it.
 */
#include "postgres.h"

#include "index/search/query.h"

#define MAX_IMPLIED_NODES 48
#define MAX_IMPLIED_COPIES 16

/* Trees that map one to one into every document in which a test can hold. */
typedef struct Forest
{
	int nnodes;
	ImpliedNode nodes[MAX_IMPLIED_NODES];
} Forest;

/* The parent that the next TEST_STEP hangs from, and how many such children it has. */
typedef struct Link
{
	int parent;
	int count;
} Link;

#define NO_LINK ((Link){-1, 1})

static int
add_node(Forest *forest, int parent, NamePattern name)
{
	if (forest->nnodes == MAX_IMPLIED_NODES || !name_is_exact(name))
		return -1;
	forest->nodes[forest->nnodes] =
		(ImpliedNode){parent, name.attribute, name.uri, name.local};
	return forest->nnodes++;
}

/*
 * "a[b[c]][b[d]]" can hold with one b.  So a second child of the same name begins a
 * new tree, under a copy of the parent; only a count makes siblings distinct.
 */
static int
add_child(Forest *forest, Link link, NamePattern name)
{
	for (int i = 0; link.parent >= 0 && i < forest->nnodes; i++)
	{
		const ImpliedNode *node = &forest->nodes[i];
		const ImpliedNode *parent = &forest->nodes[link.parent];

		if (node->parent == link.parent &&
			names_equal(name, (NamePattern){node->attribute, node->local, node->uri}))
			link.parent =
				add_node(forest, -1, (NamePattern){false, parent->local, parent->uri});
	}
	for (int i = 1; link.parent >= 0 && i < Min(link.count, MAX_IMPLIED_COPIES); i++)
		(void) add_node(forest, link.parent, name);
	return add_node(forest, link.parent, name);
}

/* "node" is the one that the test is about, or -1. */
static void
imply(Forest *forest, const Test *test, int node, Link link)
{
	if (test->equals.data != NULL && node >= 0)
		forest->nodes[node].value = test->equals;
	switch (test->op)
	{
		case TEST_STEP:
			node = add_child(forest, link, test->name);
			link = NO_LINK;
			break;
		case TEST_EDGE:
			link = (Link){node, test->count};
			node = test->name.attribute ? add_child(forest, link, test->name) : -1;
			if (test->name.attribute)
				link = NO_LINK;
			break;
		case TEST_COUNT:
			if (least_count(test->compare, test->number) == 0)
				return;
			node = -1;
			break;
		case TEST_AXIS:
			node = -1;
			break;
		case TEST_AND:
		case TEST_MAYBE:
			break;
		default:
			return;
	}
	for (int i = 0; i < list_length(test->args); i++)
		imply(forest, test_arg(test, i), node, link);
}

/* Append a test for each indexed structure that the test implies. */
static List *
add_structures(MisQuery *query, const Test *test, List *tests)
{
	StructureSet *set = query->config->structures;
	Forest forest;
	int *numbers;
	int count;

	if (structure_set_size(set) == 0)
		return tests;
	forest.nnodes = 0;
	imply(&forest, test, -1, NO_LINK);
	numbers = palloc(structure_set_size(set) * sizeof(int));
	count = structure_set_in_query(set, forest.nodes, forest.nnodes, numbers);
	for (int i = 0; i < count; i++)
		tests = test_append(tests,
							test_keys(query, numbered_keys(KEY_STRUCTURE, numbers[i])));
	return tests;
}

/* What a document has if some node in it may pass the test. */
static const Test *
needed_by(MisQuery *query, const Test *test)
{
	List *tests = NIL;

	switch (test->op)
	{
		case TEST_NO_NODE:
		case TEST_KEYS:
			return test;
		case TEST_NOT:
		case TEST_POSITION:
			return &test_any_node;
		case TEST_COUNT:
			if (least_count(test->compare, test->number) == 0)
				return &test_any_node;
			break;
		default:
			break;
	}
	for (int i = 0; i < list_length(test->args); i++)
		tests = test_append(tests, needed_by(query, test_arg(test, i)));
	if (test->op == TEST_EDGE && test->keys != NULL)
		tests = test_append(tests, test_keys(query, *test->keys));
	if (test->op == TEST_NARROWED)
		tests = test_append(tests, test->words);
	if (test->op == TEST_ANYWHERE)
		tests = add_structures(query, test_arg(test, 0), tests);
	return test_junction(query, test->op == TEST_OR ? TEST_OR : TEST_AND, tests);
}

static const Test *proof_of_node(MisQuery *query, const Test *step, const Test *above,
								 const Test *test);

/*
 * Keys do not say whose child a node is.  But if every node of its name has a parent of
 * the step's, then one that passes shows a parent that does.  A step "*" has no name to
 * ask about, so the question is put off for one level: "above" is the step before it.
 */
static const Test *
proof_of_edge(MisQuery *query, const Test *step, const Test *above, const Test *edge)
{
	const Test *arg = test_arg(edge, 0);
	const Test *parent = edge->from_root ? &test_root : step;
	const Test *child = arg->op == TEST_AXIS ? test_arg(arg, 0) : NULL;
	const Test *proof = &test_no_node;
	Test *under;

	if (edge->keys_prove)
		return test_keys(query, *edge->keys);
	if (step->op != TEST_STEP)
		return proof;
	if (edge->name.local.data == NULL)
		return above == NULL && !edge->name.attribute && child != NULL
				   ? proof_of_node(query, child, parent, child->own)
				   : proof;
	if (edge->name.attribute)
		proof = proof_of_node(query, edge, NULL, arg);
	else if (child != NULL)
		proof = proof_of_node(query, child, NULL, child->own);
	if (proof == &test_no_node)
		return proof;
	under = test_new(query, TEST_ALL_UNDER, NULL);
	under->name = edge->name;
	under->own = parent;
	under->above = above;
	return test_and(query, under, proof);
}

/*
 * Keys that show that a node of a step's name, or an attribute edge's, passes a test.
 */
static const Test *
proof_of_node(MisQuery *query, const Test *step, const Test *above, const Test *test)
{
	List *tests = NIL;

	if (test->op == TEST_KEYS)
		return above == NULL && names_equal(test->keys->name, step->name)
				   ? test
				   : &test_no_node;
	if (test->op == TEST_EDGE)
		return proof_of_edge(query, step, above, test);
	if (test->op == TEST_NARROWED)
		return proof_of_node(query, step, above, test_arg(test, 0));
	for (int i = 0; test->op == TEST_OR && i < list_length(test->args); i++)
		tests =
			test_append(tests, proof_of_node(query, step, above, test_arg(test, i)));
	return test_junction(query, TEST_OR, tests);
}

static const Test *
proof_of(MisQuery *query, const Test *test)
{
	List *tests = NIL;

	if (test->op == TEST_ANYWHERE && test_arg(test, 0)->op == TEST_STEP)
		return proof_of_node(query, test_arg(test, 0), NULL, test_arg(test, 0)->own);
	if (test->op != TEST_AND && test->op != TEST_OR)
		return test == &test_any_node ? test : &test_no_node;
	for (int i = 0; i < list_length(test->args); i++)
		tests = test_append(tests, proof_of(query, test_arg(test, i)));
	return test_junction(query, test->op, tests);
}

static const Test *
disproof_of(MisQuery *query, const Test *test)
{
	List *tests = NIL;

	if (test->op == TEST_NOT)
		return proof_of(query, test_arg(test, 0));
	for (int i = 0; test->op == TEST_AND && i < list_length(test->args); i++)
		tests = test_append(tests, disproof_of(query, test_arg(test, i)));
	return test_junction(query, TEST_OR, tests);
}

void
query_derive_filters(MisQuery *query)
{
	query->needed = needed_by(query, query->match);
	query->proof = proof_of(query, query->match);
	query->disproof = disproof_of(query, query->match);
}
