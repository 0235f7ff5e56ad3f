/*
 * selection.c
 *		The greedy and the exhaustive choice of properties.
 */
#include "postgres.h"

#include "utils/guc.h"

#include "index/search/selection.h"

/* The exhaustive search tries every subset of this many, the most selective. */
#define MAX_EXHAUSTIVE 12

typedef enum Selection
{
	SELECTION_GREEDY,
	SELECTION_EXHAUSTIVE,
	SELECTION_ALL
} Selection;

static int xqpm_property_selection = SELECTION_GREEDY;

/* The paper's equation 6: each property is tested on what those before it leave. */
static double
cost_of(const Choice *choices, int count, double rest, uint32 chosen)
{
	double left = 1;
	double cost = 0;

	for (int i = 0; i < count; i++)
	{
		if (chosen >> i & 1)
		{
			cost += choices[i].cost * left;
			left *= choices[i].selectivity;
		}
	}
	return cost + rest * left;
}

/* The most selective from "first" on that is not among those taken, or -1. */
static int
most_selective(const Choice *choices, int count, int first, uint32 taken)
{
	int best = -1;

	for (int i = first; i < count; i++)
		if (!(taken >> i & 1) &&
			(best < 0 || choices[i].selectivity < choices[best].selectivity))
			best = i;
	return best;
}

/* The paper takes each in turn; here one that does not lower the cost is left out. */
static uint32
select_greedily(const Choice *choices, int count, double rest)
{
	uint32 chosen = 0;

	for (int next = -1; (next = most_selective(choices, count, next + 1, 0)) >= 0;)
		if (cost_of(choices, count, rest, chosen | 1U << next) <
			cost_of(choices, count, rest, chosen))
			chosen |= 1U << next;
	return chosen;
}

static uint32
select_exhaustively(const Choice *choices, int count, double rest)
{
	uint32 tried = 0;
	uint32 best = 0;
	double least = rest;

	for (int i = 0; i < Min(count, MAX_EXHAUSTIVE); i++)
	{
		int next = most_selective(choices, count, 0, tried);

		tried |= next >= 0 ? 1U << next : 0;
	}
	for (uint32 subset = tried; subset != 0; subset = (subset - 1) & tried)
	{
		double cost = cost_of(choices, count, rest, subset);

		if (cost < least)
		{
			least = cost;
			best = subset;
		}
	}
	return best;
}

uint32
select_properties(const Choice *choices, int count, double rest)
{
	if (xqpm_property_selection == SELECTION_ALL)
		return (uint32) ((UINT64CONST(1) << count) - 1);
	if (xqpm_property_selection == SELECTION_EXHAUSTIVE)
		return select_exhaustively(choices, count, rest);
	return select_greedily(choices, count, rest);
}

void
selection_define_setting(void)
{
	static const struct config_enum_entry values[] = {
		{"greedy", SELECTION_GREEDY},
		{"exhaustive", SELECTION_EXHAUSTIVE},
		{"all", SELECTION_ALL},
		{NULL}};

	DefineCustomEnumVariable(
		"xqpm.property_selection",
		"Sets how a scan chooses among the properties of a mis index.", NULL,
		&xqpm_property_selection, SELECTION_GREEDY, values, PGC_USERSET, GUC_EXPLAIN,
		NULL, NULL, NULL);
}
