/*
 * groups.c
 *		Value groups: each value's label becomes that of its group.
 *
 * A value that is frequent by itself is a group of one, and so is the empty
 * string.  The other values of a name go into ranges of about equal weight, as
 * in the paper: numbers by size, and strings by their first character, which is
 * the only order of strings that XPath 1.0 can test.
 */
#include "postgres.h"

#include <math.h>

#include "mb/pg_wchar.h"
#include "miscadmin.h"

#include "mine/structure/collection.h"
#include "mine/structure/print.h"
#include "path/ast.h"

/* Documented: ranges of each kind for a name, and bytes of a list in a range's test. */
#define MAX_RANGES 10
#define MAX_LIST 600

typedef struct RankedValue
{
	uint32 symbol;
	uint32 owner;
	bool numeric;
	bool single; /* a group by itself */
	double rank; /* the number, or the first character */
	XStr text;
} RankedValue;

static RankedValue
rank_value(const Collection *collection, uint32 symbol, uint32 threshold)
{
	const Symbol *s = symbol_at(collection->symbols, symbol);
	RankedValue value = {.symbol = symbol, .owner = s->owner, .text = s->text};

	value.single = s->text.len == 0 ||
				   collection->uses.items[symbol].support.documents >= threshold;
	value.rank = xpath_to_number(s->text.data, s->text.len);
	value.numeric = !isnan(value.rank);
	if (!value.numeric)
		value.rank = utf8_to_unicode((const unsigned char *) s->text.data);
	return value;
}

static int
compare_values(const void *left, const void *right, void *arg)
{
	const RankedValue *a = left;
	const RankedValue *b = right;

	if (a->owner != b->owner)
		return a->owner < b->owner ? -1 : 1;
	if (a->numeric != b->numeric)
		return a->numeric - b->numeric;
	if (a->rank != b->rank)
		return a->rank < b->rank ? -1 : 1;
	return xstr_compare(a->text, b->text);
}

/* Leaving out a test only widens the condition. */
static void
append_test(StringInfo out, const char *before, const char *test, const char *after)
{
	if (test != NULL && strlen(test) <= MAX_LIST)
		appendStringInfo(out, "%s%s%s%s", out->len > 0 ? " and " : "", before, test,
						 after);
}

/* A comparison turns a string into the number that the value itself gives. */
static const char *
bound(XStr text)
{
	if (text.len <= 15 && strspn(text.data, "0123456789") == text.len)
		return text.data;
	return structure_literal(text);
}

static void
append_initials(StringInfo out, const RankedValue *values, uint32 count)
{
	StringInfoData initials;
	bool numeric = false;

	initStringInfo(&initials);
	for (uint32 i = 0; i < count; i++)
	{
		const char *text = values[i].text.data;

		if (i > 0 && values[i].rank == values[i - 1].rank)
			continue;
		appendBinaryStringInfo(
			&initials, text,
			Min(pg_utf_mblen((const unsigned char *) text), values[i].text.len));
		numeric |= strchr("0123456789.-eE \t\r\n", text[0]) != NULL;
	}
	append_test(out, "contains(", structure_literal(xstr(initials.data)),
				", substring(., 1, 1))");
	if (numeric)
		append_test(out, "", "number() != number()", "");
}

/* An XPath test for the values of a range, which are those that are not single. */
static char *
range_test(const Collection *collection, const RankedValue *values, uint32 count)
{
	StringInfoData out;
	StringInfoData singles;

	initStringInfo(&out);
	initStringInfo(&singles);
	if (values[0].numeric)
	{
		append_test(&out, ". >= ", bound(values[0].text), "");
		append_test(&out, ". <= ", bound(values[count - 1].text), "");
	}
	else
	{
		append_initials(&out, values, count);
		if (symbols_find(collection->symbols, SYMBOL_VALUE, values[0].owner,
						 xstr("")) != NO_SYMBOL)
			append_test(&out, ". != ", "\"\"", "");
	}
	for (uint32 i = 0; i < count && singles.len <= MAX_LIST; i++)
	{
		if (values[i].single)
			append_test(&singles, ". != ", structure_literal(values[i].text), "");
	}
	if (singles.len > 0)
		append_test(&out, "", singles.data, "");
	return out.data;
}

static uint64
value_weight(const Collection *collection, const RankedValue *value)
{
	return value->single ? 0 : collection->uses.items[value->symbol].nodes;
}

static void
add_range(Collection *collection, const RankedValue *values, uint32 count,
		  uint32 *labels)
{
	uint32 range = symbols_append(collection->symbols, SYMBOL_RANGE, values[0].owner,
								  xstr(range_test(collection, values, count)));

	for (uint32 i = 0; i < count; i++)
	{
		if (!values[i].single)
			labels[values[i].symbol] = range;
	}
}

/*
 * Split the sorted numbers, or strings, of one name.  Values of equal rank stay
 * together, in the range that the weight of all before them points to.
 */
static void
split_values(Collection *collection, const RankedValue *values, uint32 count,
			 uint32 *labels)
{
	uint64 total = 0;
	uint64 before = 0;
	uint64 range = 0;
	uint32 start = 0;
	uint32 end = 0;

	for (uint32 i = 0; i < count; i++)
		total += value_weight(collection, &values[i]);
	for (uint32 i = 0, next; i < count; i = next)
	{
		uint64 weight = 0;

		CHECK_FOR_INTERRUPTS();
		for (next = i; next < count && values[next].rank == values[i].rank; next++)
			weight += value_weight(collection, &values[next]);
		if (weight == 0)
			continue;
		if (before == 0 || before * MAX_RANGES / total != range)
		{
			if (before > 0)
				add_range(collection, values + start, end - start, labels);
			range = before * MAX_RANGES / total;
			start = i;
		}
		end = next;
		before += weight;
	}
	if (total > 0)
		add_range(collection, values + start, end - start, labels);
}

void
collection_group_values(Collection *collection, uint32 threshold)
{
	Arena *arena = collection->arena;
	uint32 *labels = arena_alloc(arena, collection->uses.count * sizeof(uint32));
	VECTOR(RankedValue) values = {0};

	for (uint32 symbol = 0; symbol < collection->uses.count; symbol++)
	{
		CHECK_FOR_INTERRUPTS();
		labels[symbol] = symbol;
		if (symbol_at(collection->symbols, symbol)->kind == SYMBOL_VALUE)
			vector_push(arena, values, rank_value(collection, symbol, threshold));
	}
	if (values.count == 0)
		return;
	qsort_interruptible(values.items, values.count, sizeof(RankedValue), compare_values,
						NULL);
	for (uint32 i = 1, start = 0; i <= values.count; i++)
	{
		if (i < values.count && values.items[i].owner == values.items[start].owner &&
			values.items[i].numeric == values.items[start].numeric)
			continue;
		split_values(collection, values.items + start, i - start, labels);
		start = i;
	}
	for (uint32 i = 0; i < collection->nodes.count; i++)
	{
		CHECK_FOR_INTERRUPTS();
		collection->nodes.items[i].label = labels[collection->nodes.items[i].label];
	}
	vector_free(values);
}

/* For each name, the number of its nodes that have a frequent value. */
static uint32 *
count_common_values(const Collection *collection, uint32 threshold)
{
	uint32 *common =
		arena_alloc(collection->arena, collection->uses.count * sizeof(uint32));

	for (uint32 i = 0; i < collection->uses.count; i++)
	{
		const Symbol *symbol = symbol_at(collection->symbols, i);

		if (symbol->kind == SYMBOL_VALUE &&
			collection->uses.items[i].support.documents >= threshold)
			common[symbol->owner] += collection->uses.items[i].nodes;
	}
	return common;
}

/*
 * The groups for an index, which has no use for ranges: its own key for a rare
 * value prunes better than any of them.
 *
 * An attribute whose values are mostly frequent is labelled with its value, and
 * dropped if that is rare; other attributes lose their values.  Two attributes
 * with their values are then mined at the second level instead of the fourth,
 * which a budget would never reach.
 */
void
collection_keep_common_values(Collection *collection, uint32 threshold)
{
	const SymbolUse *uses = collection->uses.items;
	const uint32 *common = count_common_values(collection, threshold);

	for (uint32 i = 0; i < collection->nodes.count; i++)
	{
		LabelledNode *node = &collection->nodes.items[i];
		const Symbol *value = symbol_at(collection->symbols, node->label);

		CHECK_FOR_INTERRUPTS();
		if (value->kind != SYMBOL_VALUE)
			continue;
		if (uses[node->label].support.documents < threshold)
			node->label = NO_SYMBOL;
		if (symbol_at(collection->symbols, value->owner)->kind == SYMBOL_ATTRIBUTE)
		{
			if (common[value->owner] > uses[value->owner].nodes / 2)
				collection->nodes.items[node->parent].label = node->label;
			node->label = NO_SYMBOL;
		}
	}
}
