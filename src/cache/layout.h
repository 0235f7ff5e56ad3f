/*
 * layout.h
 *		How the cache's memory is laid out, and locked.
 *
 * Entries are spread over shards by their digest.  Each shard has one LWLock for all
 * that is in it, and the projectors have another.  No backend holds two, and nothing is
 * allocated, and no error can be raised, while one is held.  A backend's own cache
 * takes no locks.
 */
#ifndef XQPM_LAYOUT_H
#define XQPM_LAYOUT_H

#include "storage/lwlock.h"

#include "cache/store.h"

#define MAX_SHARDS 16
#define BLOCK_BYTES 128

/* Blocks are numbered from 1 within a shard; 0 is none. */
typedef struct Entry
{
	Digest digest;
	uint64 projector;
	uint64 used;  /* by the shard's clock */
	uint32 chain; /* the next entry in the bucket */
	uint32 older;
	uint32 newer;
	uint32 length;
	float benefit; /* probability times saving over size */
	uint16 saving; /* in microseconds */
	bool frequent;
} Entry;

/* An entry's first block opens with the Entry; its projection fills the rest. */
typedef struct CacheBlock
{
	union
	{
		Entry entry;
		char bytes[BLOCK_BYTES - sizeof(uint64)];
	};
	uint32 next;
} CacheBlock;

typedef struct Recency
{
	uint32 oldest;
	uint32 newest;
} Recency;

typedef struct Shard
{
	LWLock *lock; /* NULL in a backend's own cache */
	uint32 nblocks;
	uint32 nbuckets;
	CacheBlock *blocks;
	uint32 *buckets;
	uint16 *seen; /* a tag for each of nblocks recent misses */

	uint32 fresh; /* blocks that have ever been used */
	uint32 free;  /* a chain of those that are free again */
	uint32 used;
	uint64 clock;
	int64 credit;	  /* for admissions; see shard.c */
	Recency lists[2]; /* of the infrequent and the frequent entries */
	CacheCounters counters;
	char padding[PG_CACHE_LINE_SIZE];
} Shard;

struct Store
{
	DigestKey key;
	LWLock *projectors_lock;
	pg_atomic_uint64 last_projector; /* the id last given out */
	StoredProjector projectors[MAX_PROJECTORS];
	int nshards;
	Shard shards[MAX_SHARDS];
};

extern void shard_clear(Shard *shard);

static inline void
store_lock(LWLock *lock, LWLockMode mode)
{
	if (lock != NULL)
		LWLockAcquire(lock, mode);
}

static inline void
store_unlock(LWLock *lock)
{
	if (lock != NULL)
		LWLockRelease(lock);
}

#endif /* XQPM_LAYOUT_H */
