/*
 * tuned.c
 *		Using an index's properties and patterns for a query.
 */
#include "postgres.h"

#include <math.h>

#include "index/search/query.h"
#include "path/implies.h"
#include "path/xmlpath.h"

/* A condition that a path carries may pass where the path itself finds nothing. */
static bool
means_what_it_says(const XPath *path)
{
	return path->test == NULL && !xpath_is_for_xml2(path);
}

static void
add_bounds(MisQuery *query, const List *paths)
{
	ListCell *cell;

	foreach(cell, query->config->properties)
	{
		const Property *property = lfirst(cell);
		bool custom = property->kind == PROPERTY_CUSTOM;
		double least = custom ? -INFINITY : query_bound(query, property);
		KeySet keys = {.kind = custom ? KEY_CUSTOM : KEY_PROPERTY};

		for (int i = 0; custom && i < list_length(paths); i++)
			if (means_what_it_says(list_nth(paths, i)))
				least = fmax(least, custom_of_path(property, query->config->index,
												   list_nth(paths, i)));
		if (least <= (custom ? -INFINITY : 0))
			continue;
		keys.low = key_property_suffix(foreach_current_index(cell), least,
									   palloc(KEY_PROPERTY_BYTES));
		keys.high = (XStr){keys.low.data, 1};
		query->bounds =
			lappend(query->bounds, unconstify(KeySet *, query_keys(query, keys)));
	}
}

/* Adds the patterns that the path implies to *implied.  Returns one that it equals. */
static const Test *
find_patterns(MisQuery *query, const XPath *path, List **implied)
{
	ListCell *cell;

	foreach(cell, query->config->patterns)
	{
		const XPath *pattern = lfirst(cell);
		const Test *keys;

		if (!means_what_it_says(path) || !xpath_implies(path->expr, pattern->expr))
			continue;
		keys =
			test_keys(query, numbered_keys(KEY_PATTERN, foreach_current_index(cell)));
		*implied = test_append(*implied, keys);
		if (xpath_implies(pattern->expr, path->expr))
			return keys;
	}
	return NULL;
}

static void
add_patterns(MisQuery *query, const List *paths)
{
	List *implied = NIL;
	List *equal = NIL;
	const Test *untried;
	ListCell *cell;

	foreach(cell, paths)
	{
		const Test *keys = find_patterns(query, lfirst(cell), &implied);

		if (keys != NULL)
			equal = test_append(equal, keys);
	}
	if (implied == NIL)
		return;
	untried = test_keys(query, plain_keys(KEY_UNTRIED, (NamePattern){0}));
	query->untried = untried->keys;
	query->needed = test_and(
		query, test_or(query, test_junction(query, TEST_AND, implied), untried),
		query->needed);
	if (list_length(equal) == list_length(paths))
	{
		query->equal = test_junction(query, TEST_AND, equal);
		query->proof = test_or(query, query->equal, query->proof);
	}
}

void
query_add_tuned(MisQuery *query, const List *paths)
{
	add_bounds(query, paths);
	add_patterns(query, paths);
}
