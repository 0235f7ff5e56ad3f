/*
 * memory.c
 *		Memory for one run of the structure miner, with a limit.
 */
#include "postgres.h"

#include "utils/memutils.h"

#include "mine/structure/memory.h"

#define ARENA_BLOCK 16384

Arena *
arena_create(Size limit)
{
	Arena *arena = palloc0(sizeof(Arena));

	arena->context = CurrentMemoryContext;
	arena->limit = limit;
	return arena;
}

/* Raise an error if that many more bytes would pass the limit. */
static void
arena_check(const Arena *arena, Size more)
{
	if (arena->limit != 0 &&
		MemoryContextMemAllocated(arena->context, true) + more > arena->limit)
		ereport(
			ERROR,
			(errcode(ERRCODE_PROGRAM_LIMIT_EXCEEDED),
			 errmsg("mining these structures needs more than %zu MB of memory",
					arena->limit >> 20),
			 errhint(
				 "Lower max_edges, raise min_support, name fewer values in with_values, mine a sample through a view, or raise memory_mb.")));
}

void *
arena_alloc(Arena *arena, Size size)
{
	char *result;

	size = MAXALIGN(size);
	if (size > arena->left || arena->next == NULL)
	{
		bool large = size > ARENA_BLOCK / 8;
		Size block = large ? size : ARENA_BLOCK;

		arena_check(arena, block);
		result = MemoryContextAllocExtended(arena->context, block,
											MCXT_ALLOC_HUGE | MCXT_ALLOC_ZERO);
		if (large)
			return result;
		arena->next = result;
		arena->left = block;
	}
	result = arena->next;
	arena->next += size;
	arena->left -= size;
	return result;
}

void *
arena_grow(Arena *arena, void *items, uint32 *capacity, uint64 wanted, Size item_size)
{
	uint64 count = Min(Max(wanted + wanted / 2, 8), PG_INT32_MAX);

	if (wanted > count)
		ereport(ERROR, (errcode(ERRCODE_PROGRAM_LIMIT_EXCEEDED),
						errmsg("too many nodes or structures to mine"),
						errhint("Lower max_edges, or mine a sample through a view.")));
	arena_check(arena, (count - *capacity) * item_size);
	items = items != NULL ? repalloc_huge(items, count * item_size)
						  : MemoryContextAllocHuge(arena->context, count * item_size);
	*capacity = count;
	return items;
}
