/*
 * lower_value.c
 *		Conditions on a node's value, as keys.
 */
#include "postgres.h"

#include <math.h>

#include "miscadmin.h"
#include "utils/float.h"

#include "index/search/lower.h"
#include "index/search/needle.h"

#define MAX_JOINED 16 /* how far back a bound looks for its other half */

static const Test *
suffix_keys(Lowering *l, KeyKind kind, NamePattern name, XStr suffix, bool exact)
{
	return test_keys(
		l->query,
		(KeySet){
			.kind = kind, .name = name, .low = suffix, .high = suffix, .exact = exact});
}

static const Test *
marked(Lowering *l, KeyKind kind, NamePattern name)
{
	return test_keys(l->query, plain_keys(kind, name));
}

static bool
values_are_indexed(const Lowering *l, NamePattern name)
{
	const NameList *values = l->query->config->values;

	return name.local.data != NULL
			   ? name_list_contains(values, name.attribute, name.local)
			   : name_list_is_all(values);
}

/* Add the nodes whose value has no key.  The result is new, and can be annotated. */
static Test *
or_unindexed(Lowering *l, NamePattern name, const Test *known)
{
	const Test *open = test_maybe(l->query, marked(l, KEY_OPEN, name));

	return unconstify(Test *, test_or(l->query, known, open));
}

/* A hashed key proves nothing. */
static const Test *
equal_values(Lowering *l, NamePattern name, XStr text)
{
	Test *test;

	if (text.len <= KEY_MAX_VALUE)
		test = or_unindexed(l, name, suffix_keys(l, KEY_VALUE, name, text, true));
	else
	{
		XStr suffix = key_long_suffix(text, palloc(KEY_LONG_BYTES));

		(void) lower_unknown(l, "only the start of a long value is indexed");
		test = or_unindexed(
			l, name,
			test_maybe(l->query, suffix_keys(l, KEY_LONG, name, suffix, true)));
	}
	test->equals = text;
	return test;
}

static const Test *
prefixed_values(Lowering *l, NamePattern name, XStr prefix)
{
	if (prefix.len <= KEY_MAX_VALUE)
		return or_unindexed(l, name,
							test_or(l->query,
									suffix_keys(l, KEY_VALUE, name, prefix, false),
									suffix_keys(l, KEY_LONG, name, prefix, false)));
	(void) lower_unknown(l, "only the start of a long value is indexed");
	prefix.len = KEY_MAX_VALUE;
	return or_unindexed(
		l, name, test_maybe(l->query, suffix_keys(l, KEY_LONG, name, prefix, false)));
}

static const Test *
member_keys(Lowering *l, KeyKind kind, NamePattern name, const XpSet *set, bool exact)
{
	KeySet keys = plain_keys(kind, name);

	keys.set = set;
	keys.exact = exact;
	return test_keys(l->query, keys);
}

/* Made once, however many names the list is compared with. */
static const XpSet *
long_suffixes(Lowering *l, const XpExpr *list)
{
	XpSet *suffixes;

	if (l->long_values == NULL)
		l->long_values = palloc0(l->path->nexprs * sizeof(XpSet *));
	if (l->long_values[list->id] != NULL)
		return l->long_values[list->id];
	suffixes = xpath_set_create(false);
	for (uint32 i = 0; i < list->set->count; i++)
	{
		XStr value = keys_member(list->set, i);

		CHECK_FOR_INTERRUPTS();
		if (value.len > KEY_MAX_VALUE)
			xpath_set_add_string(suffixes,
								 key_long_suffix(value, palloc(KEY_LONG_BYTES)).data,
								 KEY_LONG_BYTES);
	}
	xpath_set_finish(suffixes);
	return l->long_values[list->id] = suffixes;
}

static const Test *
listed_values(Lowering *l, NamePattern name, const XpExpr *list)
{
	const XpSet *set = list->set;
	const Test *test =
		member_keys(l, set->numeric ? KEY_NUMBER : KEY_VALUE, name, set, true);

	if (set->longest > KEY_MAX_VALUE)
	{
		const Test *hashed =
			member_keys(l, KEY_LONG, name, long_suffixes(l, list), true);

		(void) lower_unknown(l, "only the start of a long value is indexed");
		test = test_or(l->query, test, test_maybe(l->query, hashed));
	}
	return or_unindexed(l, name, test);
}

static const Test *
listed_prefixes(Lowering *l, NamePattern name, const XpSet *set)
{
	const Test *values = member_keys(l, KEY_VALUE, name, set, false);

	return or_unindexed(
		l, name, test_or(l->query, values, member_keys(l, KEY_LONG, name, set, false)));
}

static const Test *
satisfying_values(Lowering *l, NamePattern name, const Condition *condition)
{
	KeySet keys = {.kind = KEY_VALUE,
				   .name = name,
				   .low = xstr(""),
				   .high = xstr(""),
				   .function = condition->function,
				   .hole = condition->hole,
				   .evaluator = l->evaluator,
				   .test = condition->test,
				   .no_numbers = condition->kind == VALUE_IS_NO_NUMBER};
	const Test *test =
		test_maybe(l->query, suffix_keys(l, KEY_LONG, name, xstr(""), false));

	if (condition->kind != VALUE_IS_LONG)
		test = test_or(l->query, test_keys(l->query, keys), test);
	return or_unindexed(l, name, test);
}

/* The bounds are suffixes of KEY_NUMBER, and both are included. */
static const Test *
numbers_between(Lowering *l, NamePattern name, XStr low, XStr high)
{
	int order = xstr_compare(low, high);
	KeySet keys = {.kind = KEY_NUMBER,
				   .name = name,
				   .low = low,
				   .high = high,
				   .exact = order == 0};
	Test *test =
		or_unindexed(l, name, order <= 0 ? test_keys(l->query, keys) : &test_no_node);

	if (order <= 0)
		test->numbers = query_keys(l->query, keys);
	return test;
}

static XStr
number_suffix(uint64 order)
{
	uint64 *bytes = palloc(sizeof(uint64));

	*bytes = pg_hton64(order);
	return (XStr){(const char *) bytes, sizeof(uint64)};
}

static const Test *
compared_numbers(Lowering *l, NamePattern name, XpOp compare, double number)
{
	uint64 low = xpath_number_order(-get_float8_infinity());
	uint64 high = xpath_number_order(get_float8_infinity());

	if (isnan(number))
		return &test_no_node;
	if (compare != XP_LT && compare != XP_LE)
		low = xpath_number_order(number) + (compare == XP_GT);
	if (compare != XP_GT && compare != XP_GE)
		high = xpath_number_order(number) - (compare == XP_LT);
	return numbers_between(l, name, number_suffix(low), number_suffix(high));
}

static const Test *
matching_values(Lowering *l, NamePattern name, const Condition *condition)
{
	switch (condition->kind)
	{
		case VALUE_EQUALS:
			return equal_values(l, name, condition->text);
		case VALUE_STARTS_WITH:
			return prefixed_values(l, name, condition->text);
		case VALUE_IN_LIST:
			return listed_values(l, name, condition->list);
		case VALUE_STARTS_IN_LIST:
			return listed_prefixes(l, name, condition->list->set);
		case VALUE_COMPARES:
			return compared_numbers(l, name, condition->compare, condition->number);
		default:
			return satisfying_values(l, name, condition);
	}
}

/* That no attribute of an element passes is not the same as that one fails. */
const Test *
lower_not(Lowering *l, const Subject *subject, const Test *test)
{
	if (subject_is_plural(subject) && test != &test_any_node && test != &test_no_node)
		return lower_unknown(l, "the attribute has no single name");
	return test_not(l->query, test);
}

static const Test *
by_value_keys(Lowering *l, const Subject *subject, const Condition *condition)
{
	MisQuery *query = l->query;
	bool with_markers =
		condition->test != NULL && (condition->test->flags & ITEM_TEXT_NODE);
	const Test *test;

	if (subject->kind == SUBJECT_ROOT)
		return lower_unknown(l, "the value of a whole document is not indexed");
	if (!values_are_indexed(l, subject->name))
		return lower_unknown(l, "index_values leaves out these values");
	if (with_markers && query->config->words == NULL)
		return lower_unknown(l, "the index is too old to tell text from CDATA");
	test = matching_values(l, subject->name, condition);
	if (subject->kind == SUBJECT_ELEMENT_OR_ROOT)
		test = test_or(query, test, test_maybe(query, &test_root));
	if (with_markers)
		test = test_or(query, test,
					   test_narrowed(query, &test_unknown,
									 marked(l, KEY_CDATA, (NamePattern){0})));
	return condition->negated ? lower_not(l, subject, test) : test;
}

static bool
has_word_keys(const Lowering *l, const Subject *subject)
{
	const NameList *words = l->query->config->words;

	if (words == NULL || subject->kind == SUBJECT_ATTRIBUTE)
		return false;
	return subject->name.local.data != NULL
			   ? name_list_contains(words, false, subject->name.local)
			   : name_list_is_all(words);
}

/*
 * A value key finds an equal value far better, but most documents have some element
 * without one.
 */
static const Test *
words_for(Lowering *l, const Subject *subject, const Condition *condition)
{
	if (condition->negated || !has_word_keys(l, subject))
		return &test_any_node;
	switch (condition->kind)
	{
		case VALUE_PASSES:
			return needles_of_sql(l->query, condition->test);
		case VALUE_SATISFIES:
			return needles_of_xpath(l->query, l->evaluator, condition->function,
									condition->hole);
		case VALUE_EQUALS:
		case VALUE_STARTS_WITH:
			if (subject->name.local.data == NULL ||
				!values_are_indexed(l, subject->name))
				return needle_words(l->query, condition->text, 0);
			return &test_any_node;
		default:
			return &test_any_node;
	}
}

const Test *
lower_value(Lowering *l, const Subject *subject, const Condition *condition)
{
	const Test *words = words_for(l, subject, condition);

	if (words != &test_any_node)
		words = test_or(l->query, words, marked(l, KEY_UNWORDED, (NamePattern){0}));
	return test_narrowed(l->query, by_value_keys(l, subject, condition), words);
}

/* Keys that a document has if one of its nodes passes, or NULL. */
static const Test *
words_needed(const Test *test)
{
	const Test *words = test->words;

	for (int i = 0;
		 test->op == TEST_AND && words == NULL && i < list_length(test->args); i++)
		words = words_needed(test_arg(test, i));
	return words;
}

/*
 * The elements with a text node that passes a test of their own value.  Most have
 * one text node, which is their value, or none and an empty value.
 */
const Test *
lower_text_node(Lowering *l, const Subject *element, const Test *test)
{
	MisQuery *query = l->query;
	NamePattern name = element->name;
	const Test *words = words_needed(test);
	const Test *other;

	if (element->kind == SUBJECT_ROOT || !values_are_indexed(l, name))
		return test_narrowed(
			query, lower_unknown(l, "these text nodes are not indexed"), words);
	other = test_or(query, marked(l, KEY_OPEN, name), marked(l, KEY_SPLIT, name));
	if (element->kind == SUBJECT_ELEMENT_OR_ROOT)
		other = test_or(query, other, &test_root);
	test = test_and(query, test,
					test_not(query, test_or(query, other, marked(l, KEY_VALUE, name))));
	return test_narrowed(query, test_or(query, test, test_maybe(query, other)), words);
}

/*
 * Two bounds on one node's number are one range, which is far shorter than either.
 * On "b > 5 and b < 3" this does not happen: each bound has its own TEST_STEP.
 */
static bool
join_ranges(Lowering *l, ListCell *cell, const Test *test)
{
	const KeySet *a = ((const Test *) lfirst(cell))->numbers;
	const KeySet *b = test->numbers;

	if (a == NULL || b == NULL || !names_equal(a->name, b->name) ||
		(a->name.attribute && !name_is_exact(a->name)))
		return false;
	lfirst(cell) = unconstify(
		Test *,
		numbers_between(l, a->name, xstr_compare(a->low, b->low) > 0 ? a->low : b->low,
						xstr_compare(a->high, b->high) < 0 ? a->high : b->high));
	return true;
}

/* All the tests, of one and the same context node. */
const Test *
lower_conjunction(Lowering *l, const Subject *subject, const List *tests)
{
	List *joined = NIL;
	const Test *all;

	for (int i = 0; i < list_length(tests); i++)
	{
		const Test *test = list_nth(tests, i);
		bool absorbed = false;

		for (int j = Max(list_length(joined) - MAX_JOINED, 0);
			 test->numbers != NULL && j < list_length(joined) && !absorbed; j++)
			absorbed = join_ranges(l, list_nth_cell(joined, j), test);
		if (!absorbed && test != &test_any_node)
			joined = test_append(joined, test);
	}
	all = test_junction(l->query, TEST_AND, joined);
	if (list_length(joined) <= 1 || !subject_is_plural(subject))
		return all;
	return test_and(l->query, all,
					lower_unknown(l, "the attribute has no single name"));
}

static bool
is_attribute_edge(const Test *test)
{
	return test->op == TEST_EDGE && test->name.attribute;
}

/* Any of the tests.  Neighbours on one attribute become one. */
const Test *
lower_disjunction(Lowering *l, const List *tests)
{
	List *joined = NIL;

	for (int first = 0, next; first < list_length(tests); first = next)
	{
		const Test *test = list_nth(tests, first);
		List *values = NIL;

		for (next = first; next < list_length(tests) && is_attribute_edge(test); next++)
		{
			const Test *other = list_nth(tests, next);

			if (!is_attribute_edge(other) || !names_equal(other->name, test->name))
				break;
			values = test_append(values, test_arg(other, 0));
		}
		if (next > first + 1)
		{
			Test *edge =
				test_new(l->query, TEST_EDGE, test_junction(l->query, TEST_OR, values));

			edge->name = test->name;
			edge->count = 1;
			edge->keys = test->keys;
			test = edge;
		}
		joined = test_append(joined, test);
		next = Max(next, first + 1);
	}
	return test_junction(l->query, TEST_OR, joined);
}
