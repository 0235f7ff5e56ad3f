/*
 * policy.c
 *		Which segments to merge.
 *
 * Every segment costs each look-up a few microseconds, and every merge writes its bytes
 * to the WAL once more.  Inserters keep the small segments few, in short steps.  VACUUM
 * does the rest, in proportion to what has changed.
 */
#include "c.h"

#include "index/storage/policy.h"

#define MEGABYTE (UINT64CONST(1) << 20)

/* Segments up to this size count as equal. */
#define TINY_BYTES (MEGABYTE / 16)

/*
 * Inserters merge this many segments of about one size, or half as many if no more fit.
 * So a posting is rewritten about once each time its segment grows by that factor.
 */
#define TIER_SEGMENTS 8
#define TIER_RATIO 3

/* The most that one insert merges; more while so many segments wait for VACUUM. */
#define INSERT_BYTES (4 * MEGABYTE)
#define OVERDUE_INSERT_BYTES (32 * MEGABYTE)
#define OVERDUE_SEGMENTS 128

/*
 * VACUUM rewrites a segment once the smaller ones, or its dead, are these fractions of
 * it.
 */
#define GROWTH_RATIO 2
#define WORN_RATIO 5

#define FULL_RATIO 4

/* Each takes a lock and some buffers. */
#define MAX_INPUTS 64

MergeInput
policy_input(uint64 id, uint64 length, uint32 documents, uint32 dead)
{
	double live = documents > 0 ? (double) (documents - dead) / documents : 0;

	return (MergeInput){id, (uint64) ((double) length * live),
						dead > documents / WORN_RATIO};
}

static uint64
largest_merge(MergeLimits limits)
{
	return Min(SEGMENT_MAX_BYTES / limits.scale, limits.most);
}

bool
policy_is_full(uint64 bytes, MergeLimits limits)
{
	return bytes >= largest_merge(limits) / FULL_RATIO;
}

MergePlan
policy_for_insert(const MergeInput *candidates, int n, MergeLimits limits)
{
	bool overdue = n >= OVERDUE_SEGMENTS &&
				   !policy_is_full(candidates[OVERDUE_SEGMENTS - 1].bytes, limits);
	uint64 most = Min((overdue ? OVERDUE_INSERT_BYTES : INSERT_BYTES) / limits.scale,
					  limits.most);

	for (int first = 0;
		 first < n && candidates[first].bytes <= most / (TIER_SEGMENTS / 2); first++)
	{
		uint64 ceiling =
			TIER_RATIO * Max(candidates[first].bytes, TINY_BYTES / limits.scale);
		MergePlan plan = {first};
		bool no_more_fit = false;

		for (int i = first; i < n && candidates[i].bytes <= ceiling &&
							plan.count < MAX_INPUTS && !no_more_fit;
			 i++)
		{
			no_more_fit = plan.bytes + candidates[i].bytes > most;
			plan.bytes += no_more_fit ? 0 : candidates[i].bytes;
			plan.count += !no_more_fit;
		}
		if (plan.count >= (no_more_fit ? TIER_SEGMENTS / 2 : TIER_SEGMENTS))
			return plan;
	}
	return (MergePlan){0};
}

MergePlan
policy_for_vacuum(const MergeInput *candidates, int n, MergeLimits limits)
{
	MergePlan plan = {0};
	uint64 smaller = 0;

	/* The largest segment that is due takes all the smaller ones with it. */
	for (int i = 0; i < Min(n, MAX_INPUTS); i++)
	{
		const MergeInput *next = &candidates[i];

		if (policy_is_full(next->bytes, limits) ||
			smaller + next->bytes > largest_merge(limits))
			break;
		if (next->worn || (i > 0 && next->bytes <= Max(GROWTH_RATIO * smaller,
													   TINY_BYTES / limits.scale)))
			plan = (MergePlan){0, i + 1, smaller + next->bytes};
		smaller += next->bytes;
	}
	for (int i = 0; i < n && plan.count == 0; i++)
		if (candidates[i].worn && candidates[i].bytes <= limits.most)
			plan = (MergePlan){i, 1, candidates[i].bytes};
	return plan;
}
