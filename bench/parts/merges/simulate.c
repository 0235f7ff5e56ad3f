/*
 * simulate.c
 *		An index that only grows, under the real merge policy.
 *
 * Usage: simulate FLUSHES BYTES.  Each flush adds a segment of so many bytes, and may
 * merge once.  VACUUM comes whenever the index has grown by a fifth, as autovacuum does
 * by default, and at the end.  A merge is taken to be as large as its inputs.
 */
#include "postgres_fe.h"

#include "index/storage/policy.h"

/* They lie at the end of the array, as the smallest are the ones that come and go. */
static MergeInput *segments;
static int nsegments;

static void
add_segment(uint64 bytes)
{
	int i = 0;

	segments--;
	for (; i < nsegments && segments[i + 1].bytes < bytes; i++)
		segments[i] = segments[i + 1];
	segments[i] = policy_input(0, bytes, 1, 0);
	nsegments++;
}

/* Returns the bytes rewritten. */
static uint64
merge_once(MergePolicy policy)
{
	MergePlan plan = policy(segments, nsegments, (MergeLimits){1, PG_UINT64_MAX});

	if (plan.count == 0)
		return 0;
	memmove(segments + plan.count, segments, plan.first * sizeof(MergeInput));
	segments += plan.count;
	nsegments -= plan.count;
	add_segment(plan.bytes);
	return plan.bytes;
}

int
main(int argc, char **argv)
{
	long flushes = argc == 3 ? strtol(argv[1], NULL, 10) : 0;
	uint64 size = argc == 3 ? strtoul(argv[2], NULL, 10) : 0;
	MergeInput *memory;
	long vacuumed = 0;
	int most_segments = 0;
	uint64 rewritten = 0;
	uint64 most_by_insert = 0;
	uint64 most_in_merge = 0;
	uint64 most_by_vacuum = 0;

	if (flushes <= 0 || size == 0 ||
		(memory = calloc(flushes, sizeof(MergeInput))) == NULL)
		return EXIT_FAILURE;
	segments = memory + flushes;
	for (long n = 1; n <= flushes; n++)
	{
		uint64 by_vacuum = 0;
		uint64 bytes;

		add_segment(size);
		bytes = merge_once(policy_for_insert);
		rewritten += bytes;
		most_by_insert = Max(most_by_insert, bytes);
		if (n < flushes && 5 * n < 6 * vacuumed)
			continue;
		vacuumed = n;
		most_segments = Max(most_segments, nsegments);
		while ((bytes = merge_once(policy_for_vacuum)) > 0)
		{
			by_vacuum += bytes;
			most_in_merge = Max(most_in_merge, bytes);
		}
		rewritten += by_vacuum;
		most_by_vacuum = Max(most_by_vacuum, by_vacuum);
	}
	printf("%d,%d," UINT64_FORMAT "," UINT64_FORMAT "," UINT64_FORMAT "," UINT64_FORMAT
		   "\n",
		   most_segments, nsegments, rewritten, most_by_insert, most_in_merge,
		   most_by_vacuum);
	free(memory);
	return EXIT_SUCCESS;
}
