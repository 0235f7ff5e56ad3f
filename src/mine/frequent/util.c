/*
 * util.c
 *		Sets of integers and a map from bytes.
 *
 * The sets are arrays because most hold about min_support of their range.
 */
#include "postgres.h"

#include "common/hashfn.h"
#include "lib/qunique.h"

#include "mine/frequent/internal.h"

#define SH_PREFIX bytemap
#define SH_ELEMENT_TYPE MapEntry
#define SH_KEY_TYPE struct Bytes
#define SH_KEY key
#define SH_HASH_KEY(map, k) hash_bytes((const unsigned char *) (k).data, (k).len)
#define SH_EQUAL(map, a, b)                                                            \
	((a).len == (b).len && memcmp((a).data, (b).data, (a).len) == 0)
#define SH_STORE_HASH
#define SH_GET_HASH(map, entry) (entry)->hash
#define SH_SCOPE static inline
#define SH_DECLARE
#define SH_DEFINE
#include "lib/simplehash.h"

ByteMap *
map_create(void)
{
	return bytemap_create(CurrentMemoryContext, 8, NULL);
}

/* A new entry has a copy of the key and a null value.  Entries move on insertion. */
MapEntry *
map_enter(ByteMap *map, const void *data, int len)
{
	bool found;
	MapEntry *entry = bytemap_insert(map, (struct Bytes){data, len}, &found);

	if (!found)
	{
		entry->key.data = memcpy(MemoryContextAlloc(map->ctx, len), data, len);
		entry->value = NULL;
	}
	return entry;
}

static size_t
size_for(int capacity)
{
	return offsetof(Ints, items) + sizeof(int) * capacity;
}

Ints *
ints_create(int capacity)
{
	Ints *ints = palloc(size_for(capacity));

	ints->n = 0;
	ints->capacity = capacity;
	return ints;
}

Ints *
ints_grow(Ints *ints)
{
	ints->capacity = 2 * ints->capacity + 2;
	return repalloc(ints, size_for(ints->capacity));
}

Ints *
ints_concat(const Ints *a, const Ints *b)
{
	Ints *both = ints_create(a->n + b->n);

	memcpy(both->items, a->items, sizeof(int) * a->n);
	memcpy(both->items + a->n, b->items, sizeof(int) * b->n);
	both->n = a->n + b->n;
	return both;
}

Ints *
ints_copy(const Ints *ints)
{
	static const Ints none = {0};

	return ints_concat(ints, &none);
}

static int
compare_ints(const void *a, const void *b)
{
	return (*(const int *) a > *(const int *) b) -
		   (*(const int *) a < *(const int *) b);
}

/* Sort in place and drop duplicates. */
Ints *
ints_make_set(Ints *ints)
{
	for (int i = 1; i < ints->n; i++)
	{
		if (ints->items[i - 1] >= ints->items[i])
		{
			qsort(ints->items, ints->n, sizeof(int), compare_ints);
			ints->n = (int) qunique(ints->items, ints->n, sizeof(int), compare_ints);
			break;
		}
	}
	return ints;
}

/* Where a set has an item, or -1. */
int
ints_find(const Ints *set, int item)
{
	const int *found = bsearch(&item, set->items, set->n, sizeof(int), compare_ints);

	return found != NULL ? (int) (found - set->items) : -1;
}

Ints *
ints_union(const Ints *a, const Ints *b)
{
	Ints *both = ints_create(a->n + b->n);

	for (int i = 0, j = 0; i < a->n || j < b->n;)
	{
		int x = i < a->n ? a->items[i] : PG_INT32_MAX;
		int y = j < b->n ? b->items[j] : PG_INT32_MAX;

		both->items[both->n++] = Min(x, y);
		i += x <= y;
		j += x >= y;
	}
	return both;
}

Ints *
ints_intersect(const Ints *a, const Ints *b)
{
	Ints *common = ints_create(Min(a->n, b->n));
	int n = 0;

	for (int i = 0, j = 0; i < a->n && j < b->n;)
	{
		int x = a->items[i];
		int y = b->items[j];

		common->items[n] = x;
		n += x == y;
		i += x <= y;
		j += x >= y;
	}
	common->n = n;
	return common;
}

bool
ints_subset(const Ints *a, const Ints *b)
{
	int i = 0;

	for (int j = 0; i < a->n && a->n - i <= b->n - j && b->items[j] <= a->items[i]; j++)
		i += a->items[i] == b->items[j];
	return i == a->n;
}
