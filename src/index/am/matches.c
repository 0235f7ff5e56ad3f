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
 * that needs a recheck, and a bit for each row.  While a batch is sorted, a group with
 * no rows has, in place of rechecks, those of the batches before.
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

	if (bytes > (size_t) work_mem * 1024 / 4)
	{
		spill(matches);
		return;
	}
	matches->groups = matches->groups == NULL
						  ? MemoryContextAlloc(matches->memory, bytes)
						  : repalloc_huge(matches->groups, bytes);
	matches->capacity = bytes / sizeof(uint64);
}

static void
add_group(Matches *matches, uint64 group)
{
	if (matches->ngroups == matches->capacity)
		make_room(matches);
	matches->groups[matches->ngroups++] = group;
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
		add_group(matches, place << 2 * GROUP_ROWS);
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

static size_t
count_groups(const Matches *matches)
{
	return matches->spool != NULL ? matches->spool->length / sizeof(uint64) : 0;
}

static uint64
read_group(Matches *matches, size_t n)
{
	uint64 group;

	spool_read(matches->spool, n * sizeof(uint64), &group, sizeof(uint64));
	return group;
}

static void
add_earlier_batches(Matches *matches)
{
	for (size_t i = 0; i < count_groups(matches); i++)
	{
		uint64 group = read_group(matches, i);

		CHECK_FOR_INTERRUPTS();
		add_group(matches, PLACE(group) << 2 * GROUP_ROWS | (group & ROWS_MASK)
																<< GROUP_ROWS);
	}
}

/* Groups of one place are joined, so that each can be read alone, in any order. */
static void
write_batch(Matches *matches)
{
	size_t at = 0;

	for (uint64 next = next_sorted(matches, &at); next != 0;)
	{
		uint64 place = PLACE(next);
		uint64 group = 0;
		uint64 earlier = 0;

		for (; next != 0 && PLACE(next) == place; next = next_sorted(matches, &at))
			*(next & ROWS_MASK ? &group : &earlier) |= next;
		group &= ~(earlier >> GROUP_ROWS & ROWS_MASK);
		if (group & ROWS_MASK)
			spool_write(matches->spool, &group, sizeof(group));
	}
}

void
matches_end_batch(Matches *matches, bool may_repeat)
{
	MemoryContext caller;

	if (matches->ngroups == 0)
		return;
	caller = MemoryContextSwitchTo(matches->memory);
	if (matches->spool == NULL)
		matches->spool = spool_create((size_t) work_mem * 1024 / 2);
	if (may_repeat)
		add_earlier_batches(matches);
	if (matches->sort != NULL)
	{
		spill(matches);
		tuplesort_performsort(matches->sort);
	}
	else if (matches->ngroups > 1)
		sort_groups(matches->groups, matches->ngroups);
	write_batch(matches);
	if (matches->sort != NULL)
		tuplesort_end(matches->sort);
	matches->sort = NULL;
	matches->ngroups = 0;
	MemoryContextSwitchTo(caller);
}

/*
 * Returns false, and stays just outside the groups, if there is no further one.  After
 * the last, "at" is still the last, so that a batch can follow.
 */
static bool
enter_group(Matches *matches, bool forward)
{
	bool inside = matches->current != 0;

	matches->current = 0;
	if (forward && matches->at == count_groups(matches))
		return false;
	if (forward)
		matches->at++;
	else if (inside)
		matches->at--;
	if (matches->at == 0)
		return false;
	matches->current = read_group(matches, matches->at - 1);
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
	matches->at = count_groups(matches);
	matches->current = 0;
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
