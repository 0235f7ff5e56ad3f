/*
 * matches.c
 *		Collecting and sorting the rows of a plain index scan.
 *
 * Starting a tuplesort would take longer than a look-up, so an array comes first.
 */
#include "postgres.h"

#include "catalog/pg_operator.h"
#include "catalog/pg_type.h"
#include "miscadmin.h"
#include "port/pg_bitutils.h"
#include "utils/tuplesort.h"

#include "compat.h"
#include "index/am/matches.h"

/*
 * A group is, from the top: a block, the group's number in it, a bit for each row
 * that needs a recheck, and a bit for each row.
 */
#define GROUP_ROWS 12
#define GROUP_NUMBERS 256
#define ROWS_MASK ((1 << GROUP_ROWS) - 1)
#define PLACE(group) ((group) >> 2 * GROUP_ROWS)

#define ST_SORT sort_groups
#define ST_ELEMENT_TYPE uint64
#define ST_COMPARE(a, b) ((*(a) > *(b)) - (*(a) < *(b)))
#define ST_CHECK_FOR_INTERRUPTS
#define ST_SCOPE static
#define ST_DEFINE
#include "lib/sort_template.h"

static void
spill(Matches *matches)
{
	MemoryContext caller = MemoryContextSwitchTo(matches->memory);

	if (matches->sort == NULL)
		matches->sort =
			tuplesort_begin_datum(INT8OID, Int8LessOperator, InvalidOid, false,
								  work_mem / 2, NULL, TUPLESORT_NONE);
	for (size_t i = 0; i < matches->ngroups; i++)
		tuplesort_putdatum(matches->sort, UInt64GetDatum(matches->groups[i]), false);
	matches->ngroups = 0;
	MemoryContextSwitchTo(caller);
}

static void
make_room(Matches *matches)
{
	size_t bytes = Max(2 * matches->capacity, 16) * sizeof(uint64);

	if (bytes > (size_t) work_mem * 1024 / 2)
	{
		spill(matches);
		return;
	}
	matches->groups = matches->groups == NULL
						  ? MemoryContextAlloc(matches->memory, bytes)
						  : repalloc_huge(matches->groups, bytes);
	matches->capacity = bytes / sizeof(uint64);
}

void
matches_add(ItemPointer tid, bool recheck, void *arg)
{
	Matches *matches = arg;
	uint64 offset = ItemPointerGetOffsetNumber(tid);
	uint64 place =
		(uint64) ItemPointerGetBlockNumber(tid) * GROUP_NUMBERS + offset / GROUP_ROWS;
	uint64 bits = (1 | (uint64) recheck << GROUP_ROWS) << offset % GROUP_ROWS;

	if (unlikely(offset / GROUP_ROWS >= GROUP_NUMBERS))
		elog(ERROR, "tuple offset out of range: %u", (unsigned) offset);
	if (matches->ngroups == 0 || PLACE(matches->groups[matches->ngroups - 1]) != place)
	{
		if (matches->ngroups == matches->capacity)
			make_room(matches);
		matches->groups[matches->ngroups++] = place << 2 * GROUP_ROWS;
	}
	matches->groups[matches->ngroups - 1] |= bits;
}

/* The next group in sorted order, or 0. */
static uint64
next_sorted(Matches *matches, size_t *at)
{
	Datum group;
	bool isnull;

	if (matches->sort != NULL)
		return compat_sorted_datum(matches->sort, &group, &isnull)
				   ? DatumGetUInt64(group)
				   : 0;
	return *at < matches->ngroups ? matches->groups[(*at)++] : 0;
}

/* Groups of one place are joined, so that each can be read alone, in any order. */
void
matches_sort(Matches *matches)
{
	MemoryContext caller = MemoryContextSwitchTo(matches->memory);
	size_t count = 0;
	size_t at = 0;

	if (matches->sort != NULL)
	{
		spill(matches);
		tuplesort_performsort(matches->sort);
		matches->spool = spool_create(0);
	}
	else if (matches->ngroups > 1)
		sort_groups(matches->groups, matches->ngroups);
	for (uint64 next = next_sorted(matches, &at); next != 0; count++)
	{
		uint64 group = next;

		while ((next = next_sorted(matches, &at)) != 0 && PLACE(next) == PLACE(group))
			group |= next;
		if (matches->spool != NULL)
			spool_write(matches->spool, &group, sizeof(group));
		else
			matches->groups[count] = group;
	}
	if (matches->sort != NULL)
		tuplesort_end(matches->sort);
	matches->sort = NULL;
	matches->ngroups = count;
	MemoryContextSwitchTo(caller);
}

/* Returns false, and stays just outside the groups, if there is no further one. */
static bool
enter_group(Matches *matches, bool forward)
{
	matches->current = 0;
	if (forward ? matches->at <= matches->ngroups : matches->at > 0)
		matches->at += forward ? 1 : -1;
	if (matches->at == 0 || matches->at > matches->ngroups)
		return false;
	if (matches->spool != NULL)
		spool_read(matches->spool, (matches->at - 1) * sizeof(uint64),
				   &matches->current, sizeof(uint64));
	else
		matches->current = matches->groups[matches->at - 1];
	return true;
}

bool
matches_next(Matches *matches, bool forward, ItemPointer tid, bool *recheck)
{
	uint32 before = (1U << matches->row) - 1;
	uint32 rows = matches->current & ROWS_MASK & (forward ? ~before << 1 : before);
	uint64 place;

	if (rows == 0)
	{
		if (!enter_group(matches, forward))
			return false;
		rows = matches->current & ROWS_MASK;
	}
	matches->row = forward ? pg_rightmost_one_pos32(rows) : pg_leftmost_one_pos32(rows);
	place = PLACE(matches->current);
	ItemPointerSet(tid, place / GROUP_NUMBERS,
				   place % GROUP_NUMBERS * GROUP_ROWS + matches->row);
	*recheck = (matches->current >> GROUP_ROWS >> matches->row & 1) != 0;
	return true;
}

void
matches_skip_all(Matches *matches)
{
	matches->at = matches->ngroups + 1;
}

void
matches_clear(Matches *matches)
{
	if (matches->sort != NULL)
		tuplesort_end(matches->sort);
	if (matches->spool != NULL)
		spool_close(matches->spool);
	if (matches->groups != NULL)
		pfree(matches->groups);
	*matches = (Matches){matches->memory};
}
