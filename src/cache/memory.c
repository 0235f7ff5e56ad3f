/*
 * memory.c
 *		Setting up the cache's memory, shared or not.
 */
#include "postgres.h"

#include "access/parallel.h"
#include "miscadmin.h"
#include "storage/shmem.h"
#include "utils/memutils.h"

#include "cache/layout.h"
#include "support/shared.h"

#define CACHE_NAME "xqpm cache"

/* A shard holds no projection above a quarter of its size, so it must not be tiny. */
#define MIN_SHARD_BYTES (256 * 1024)
#define BYTES_PER_BLOCK (sizeof(CacheBlock) + sizeof(uint32) + sizeof(uint16))

static Store *the_store;
static bool shared;
static int own_size; /* of a backend's own store */

static size_t
store_size(void)
{
	return CACHELINEALIGN(sizeof(Store)) + (size_t) xqpm_cache_size * 1024;
}

static void
store_init(Store *store, LWLockPadded *locks)
{
	size_t bytes = (size_t) xqpm_cache_size * 1024;
	char *next = (char *) store + CACHELINEALIGN(sizeof(Store));

	if (!pg_strong_random(&store->key, sizeof(store->key)))
		ereport(ERROR, errcode(ERRCODE_INTERNAL_ERROR),
				errmsg("could not generate a random key for the xqpm cache"));
	store->projectors_lock = locks != NULL ? &locks[MAX_SHARDS].lock : NULL;

	/* A backend may remember ids from its store before this one. */
	pg_atomic_init_u64(&store->last_projector,
					   store->key.words[DIGEST_LEVELS - 1][DIGEST_BLOCK_WORDS - 1] >>
						   1);
	for (int i = 0; i < MAX_PROJECTORS; i++)
	{
		store->projectors[i].id = 0;
		pg_atomic_init_u64(&store->projectors[i].used, 0);
	}
	store->nshards =
		locks != NULL ? (int) Max(Min(bytes / MIN_SHARD_BYTES, MAX_SHARDS), 1) : 1;
	bytes = MAXALIGN_DOWN(bytes / store->nshards);
	for (int i = 0; i < store->nshards; i++, next += bytes)
	{
		Shard *shard = &store->shards[i];
		uint32 nblocks = (uint32) Min(bytes / BYTES_PER_BLOCK, PG_INT32_MAX);

		*shard = (Shard){locks != NULL ? &locks[i].lock : NULL, nblocks, nblocks,
						 (CacheBlock *) next};
		shard->buckets = (uint32 *) (shard->blocks + nblocks);
		shard->seen = (uint16 *) (shard->buckets + nblocks);
		shard_clear(shard);
		shard->credit /= store->nshards;
	}
}

static void
attach(LWLockPadded *locks)
{
	bool found;

	the_store = ShmemInitStruct(CACHE_NAME, store_size(), &found);
	if (!found)
		store_init(the_store, locks);
}

void
store_install(void)
{
	static const SharedArea area = {CACHE_NAME, MAX_SHARDS + 1, store_size, attach};

	shared = process_shared_preload_libraries_in_progress;
	if (shared && xqpm_cache_size > 0)
		shared_area_register(&area);
}

bool
store_is_shared(void)
{
	return shared;
}

/* A backend's own is made when first needed, and anew when its size is changed. */
Store *
store_get(void)
{
	Store *store;

	if (shared || own_size == xqpm_cache_size)
		return the_store;
	if (the_store != NULL)
		pfree(the_store);
	the_store = NULL;
	own_size = xqpm_cache_size;

	/* A worker would not live to use it. */
	if (xqpm_cache_size == 0 || IsParallelWorker())
		return NULL;
	store = MemoryContextAllocExtended(TopMemoryContext, store_size(),
									   MCXT_ALLOC_HUGE | MCXT_ALLOC_NO_OOM);
	if (store != NULL)
		store_init(store, NULL);
	return the_store = store;
}

const DigestKey *
store_digest_key(const Store *store)
{
	return &store->key;
}

CacheCounters
store_counters(Store *store)
{
	CacheCounters total = {0};

	for (Shard *shard = store->shards; shard < store->shards + store->nshards; shard++)
	{
		store_lock(shard->lock, LW_SHARED);
		total.hits += shard->counters.hits;
		total.misses += shard->counters.misses;
		total.evictions += shard->counters.evictions;
		total.entries += shard->counters.entries;
		total.bytes += (int64) shard->used * BLOCK_BYTES;
		total.cost_saved += shard->counters.cost_saved;
		total.cost_asked += shard->counters.cost_asked;
		store_unlock(shard->lock);
	}
	return total;
}

void
store_reset(Store *store)
{
	for (Shard *shard = store->shards; shard < store->shards + store->nshards; shard++)
	{
		store_lock(shard->lock, LW_EXCLUSIVE);
		shard_clear(shard);
		shard->credit /= store->nshards;
		store_unlock(shard->lock);
	}
	store_lock(store->projectors_lock, LW_EXCLUSIVE);
	for (int i = 0; i < MAX_PROJECTORS; i++)
		store->projectors[i].id = 0;
	pg_atomic_fetch_add_u64(&store->last_projector, 1);
	store_unlock(store->projectors_lock);
}
