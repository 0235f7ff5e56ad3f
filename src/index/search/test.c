/*
 * test.c
 *		Constructors of tests.
 */
#include "postgres.h"

#include <math.h>

#include "index/search/query.h"

const Test test_no_node = {TEST_NO_NODE, 0};
const Test test_any_node = {TEST_ANY_NODE, 1};
const Test test_root = {TEST_ROOT, 2};
const Test test_unknown = {TEST_MAYBE, 3}; /* the only one without an argument */

/*
 * Repeats do no harm, so only this many operands of a junction are searched for them.
 */
#define MAX_COMPARED 16

typedef struct KnownKeys
{
	const KeySet *keys;
	uint32 hash;
	char status;
} KnownKeys;

static uint32
hash_keys(const KeySet *keys)
{
	const XStr parts[] = {keys->low, keys->high, keys->name.local, keys->name.uri,
						  keys->part};
	uint32 hash = murmurhash32(keys->kind + (uint32) (uintptr_t) keys->function +
							   (uint32) (uintptr_t) keys->set);

	for (size_t i = 0; i < lengthof(parts); i++)
		if (parts[i].len > 0)
			hash = hash_combine(hash, key_hash(parts[i]));
	return hash;
}

static bool
same_keys(const KeySet *a, const KeySet *b)
{
	return a->kind == b->kind && a->exact == b->exact && a->function == b->function &&
		   a->set == b->set && a->test == b->test && xstr_same(a->part, b->part) &&
		   a->part_ends == b->part_ends && xstr_equal(a->low, b->low) &&
		   xstr_equal(a->high, b->high) && names_equal(a->name, b->name);
}

#define SH_PREFIX keysets
#define SH_ELEMENT_TYPE KnownKeys
#define SH_KEY_TYPE const KeySet *
#define SH_KEY keys
#define SH_HASH_KEY(table, key) hash_keys(key)
#define SH_EQUAL(table, a, b) same_keys(a, b)
#define SH_STORE_HASH
#define SH_GET_HASH(table, entry) ((entry)->hash)
#define SH_SCOPE static inline
#define SH_DECLARE
#define SH_DEFINE
#include "lib/simplehash.h"

/* Equal sets are one, so that their lists are read once. */
const KeySet *
query_keys(MisQuery *query, KeySet keys)
{
	KnownKeys *known;
	KeySet *copy;
	bool found;

	if (query->known == NULL)
		query->known = keysets_create(CurrentMemoryContext, 16, NULL);
	known = keysets_insert(query->known, &keys, &found);
	if (found)
		return known->keys;
	known->keys = copy = palloc(sizeof(KeySet));
	*copy = keys;
	copy->id = list_length(query->keysets);
	query->keysets = lappend(query->keysets, copy);
	return copy;
}

Test *
test_new(MisQuery *query, TestOp op, const Test *arg)
{
	Test *test = palloc0(sizeof(Test));

	test->op = op;
	test->id = query->ntests++;
	if (arg != NULL)
		test->args = test_append(NIL, arg);
	return test;
}

const Test *
test_keys(MisQuery *query, KeySet keys)
{
	Test *test = test_new(query, TEST_KEYS, NULL);

	test->keys = query_keys(query, keys);
	return test;
}

static bool
is_same(const Test *a, const Test *b)
{
	if (a == b || a->op != b->op)
		return a == b;
	if (a->op == TEST_MAYBE && a->args != NIL && b->args != NIL &&
		a->counted == b->counted)
		return is_same(test_arg(a, 0), test_arg(b, 0));
	return a->op == TEST_KEYS && a->keys == b->keys;
}

static List *
add_operand(List *operands, const Test *test)
{
	for (int i = 0; i < Min(list_length(operands), MAX_COMPARED); i++)
		if (is_same(list_nth(operands, i), test))
			return operands;
	return test_append(operands, test);
}

/* TEST_AND or TEST_OR. */
const Test *
test_junction(MisQuery *query, TestOp op, const List *args)
{
	const Test *neutral = op == TEST_AND ? &test_any_node : &test_no_node;
	const Test *decisive = op == TEST_AND ? &test_no_node : &test_any_node;
	List *operands = NIL;
	Test *test;

	for (int i = 0; i < list_length(args); i++)
	{
		const Test *arg = list_nth(args, i);

		if (arg == decisive)
			return decisive;
		if (arg->op == op)
			for (int j = 0; j < list_length(arg->args); j++)
				operands = add_operand(operands, test_arg(arg, j));
		else if (arg != neutral)
			operands = add_operand(operands, arg);
	}
	if (list_length(operands) <= 1)
		return operands == NIL ? neutral : linitial(operands);
	test = test_new(query, op, NULL);
	test->args = operands;
	return test;
}

const Test *
test_and(MisQuery *query, const Test *a, const Test *b)
{
	return test_junction(query, TEST_AND, test_append(test_append(NIL, a), b));
}

const Test *
test_or(MisQuery *query, const Test *a, const Test *b)
{
	return test_junction(query, TEST_OR, test_append(test_append(NIL, a), b));
}

const Test *
test_not(MisQuery *query, const Test *arg)
{
	if (arg == &test_no_node || arg == &test_any_node)
		return arg == &test_no_node ? &test_any_node : &test_no_node;
	if (arg->op == TEST_NOT)
		return test_arg(arg, 0);
	return arg == &test_unknown ? arg : test_new(query, TEST_NOT, arg);
}

const Test *
test_maybe(MisQuery *query, const Test *arg)
{
	if (arg == &test_no_node || arg->op == TEST_MAYBE)
		return arg;
	return arg == &test_any_node ? &test_unknown : test_new(query, TEST_MAYBE, arg);
}

const Test *
test_narrowed(MisQuery *query, const Test *arg, const Test *words)
{
	Test *test;

	if (words == NULL || words == &test_any_node || arg == &test_no_node)
		return arg;
	test = test_new(query, TEST_NARROWED, arg);
	test->words = words;
	return test;
}

const Test *
test_axis(MisQuery *query, XpAxis axis, const Test *arg)
{
	Test *test;

	if (arg == &test_no_node || axis == AXIS_SELF)
		return arg;
	test = test_new(query, TEST_AXIS, arg);
	test->axis = axis;
	return test;
}

KeySet
numbered_keys(KeyKind kind, int number)
{
	KeySet keys = plain_keys(kind, (NamePattern){0});
	uint32 *suffix = palloc(sizeof(uint32));

	*suffix = pg_hton32(number);
	keys.low = keys.high = (XStr){(const char *) suffix, sizeof(uint32)};
	return keys;
}

int
least_count(XpOp compare, double number)
{
	double least = 0;

	if (compare == XP_EQ || compare == XP_GE)
		least = ceil(number);
	else if (compare == XP_GT)
		least = floor(number) + 1;
	else if (compare == XP_NE && number == 0)
		least = 1;
	return least >= 1 ? (int) Min(least, PG_INT32_MAX) : 0;
}
