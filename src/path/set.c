/*
 * set.c
 *		Sorting and searching the values of a list.
 */
#include "postgres.h"

#include <math.h>

#include "miscadmin.h"
#include "port/pg_bswap.h"

#include "path/ast.h"

static inline int
compare_bytes(const XpMember *member, const char *data, uint32 len)
{
	int order = memcmp(member->data, data, Min(member->len, len));

	return order != 0 ? order : (member->len > len) - (member->len < len);
}

static inline int
compare_members(const XpMember *a, const XpMember *b)
{
	if (a->abbreviation != b->abbreviation)
		return a->abbreviation > b->abbreviation ? 1 : -1;
	return compare_bytes(a, b->data, b->len);
}

#define ST_SORT sort_members
#define ST_ELEMENT_TYPE XpMember
#define ST_COMPARE(a, b) compare_members(a, b)
#define ST_CHECK_FOR_INTERRUPTS
#define ST_SCOPE static
#define ST_DEFINE
#include "lib/sort_template.h"

XpSet *
xpath_set_create(bool numeric)
{
	XpSet *set = palloc(sizeof(XpSet));

	*set = (XpSet){.numeric = numeric, .capacity = 8};
	set->members = palloc(set->capacity * sizeof(XpMember));
	return set;
}

static void
add_member(XpSet *set, XpMember member)
{
	if (set->count == set->capacity)
	{
		set->capacity *= 2;
		set->members = repalloc_huge(set->members, set->capacity * sizeof(XpMember));
	}
	set->members[set->count++] = member;
	set->longest = Max(set->longest, member.len);
}

void
xpath_set_add_number(XpSet *set, double number)
{
	Assert(set->numeric);
	if (!isnan(number))
		add_member(set, (XpMember){xpath_number_order(number), ""});
}

void
xpath_set_add_string(XpSet *set, const char *data, uint32 len)
{
	if (set->numeric)
		xpath_set_add_number(set, xpath_to_number(data, len));
	else
		add_member(set, (XpMember){0, data, len});
}

/* Identifiers often begin alike, so take the bytes after what they all share. */
static void
abbreviate_strings(XpSet *set)
{
	XpMember *end = set->members + set->count;
	uint32 shared = set->longest;

	for (const XpMember *member = set->members; member < end && shared > 0; member++)
	{
		shared = Min(shared, member->len);
		for (uint32 i = 0; i < shared; i++)
			if (member->data[i] != set->members->data[i])
				shared = i;
	}
	for (XpMember *member = set->members; member < end; member++)
		for (uint32 i = shared; i < shared + sizeof(uint64); i++)
			member->abbreviation = member->abbreviation << 8 |
								   (i < member->len ? (uint8) member->data[i] : 0);
}

static void
spell_numbers(XpSet *set)
{
	uint64 *bytes =
		MemoryContextAllocHuge(CurrentMemoryContext, set->count * sizeof(uint64));

	set->longest = sizeof(uint64);
	for (uint32 i = 0; i < set->count; i++)
	{
		bytes[i] = pg_hton64(set->members[i].abbreviation);
		set->members[i].data = (const char *) &bytes[i];
		set->members[i].len = sizeof(uint64);
	}
}

void
xpath_set_finish(XpSet *set)
{
	uint32 kept = 0;

	if (!set->numeric)
		abbreviate_strings(set);
	sort_members(set->members, set->count);
	for (uint32 i = 0; i < set->count; i++)
		if (kept == 0 ||
			compare_members(&set->members[kept - 1], &set->members[i]) != 0)
			set->members[kept++] = set->members[i];
	set->count = kept;
	if (set->numeric)
		spell_numbers(set);
}

static uint32
bisect(const XpSet *set, uint32 low, uint32 high, const char *data, uint32 len)
{
	while (low < high)
	{
		uint32 middle = low + (high - low) / 2;

		if (compare_bytes(&set->members[middle], data, len) < 0)
			low = middle + 1;
		else
			high = middle;
	}
	return low;
}

/* It gallops, so that going through the set in short steps is linear. */
uint32
xpath_set_seek(const XpSet *set, uint32 n, const char *data, uint32 len)
{
	uint32 high = n;

	for (uint32 step = 1;
		 high < set->count && compare_bytes(&set->members[high], data, len) < 0;
		 step *= 2)
	{
		n = high + 1;
		high += step;
	}
	return bisect(set, n, Min(high, set->count), data, len);
}

bool
xpath_set_has_string(const XpSet *set, const char *data, uint32 len)
{
	uint32 n = bisect(set, 0, set->count, data, len);

	return n < set->count && compare_bytes(&set->members[n], data, len) == 0;
}

bool
xpath_set_has_number(const XpSet *set, double number)
{
	uint64 bytes = pg_hton64(xpath_number_order(number));

	return !isnan(number) &&
		   xpath_set_has_string(set, (const char *) &bytes, sizeof(bytes));
}

bool
xpath_set_is_subset(const XpSet *part, const XpSet *whole)
{
	if (part->numeric != whole->numeric || part->count > whole->count)
		return false;
	for (uint32 i = 0; i < part->count; i++)
		if (!xpath_set_has_string(whole, part->members[i].data, part->members[i].len))
			return false;
	return true;
}
