/*
 * store.h
 *		The memory of the cache: projections, and the projectors that they were made by.
 *
 * It is shared if the library is preloaded, and else belongs to the backend.  An
 * entry is found by the content of its document, so it is never out of date, and only
 * a backend that has read the document can find it.
 */
#ifndef XQPM_STORE_H
#define XQPM_STORE_H

#include "lib/stringinfo.h"
#include "port/atomics.h"

typedef enum CachePolicy
{
	POLICY_LRU,
	POLICY_MRU,
	POLICY_FQPT_LRU,
	POLICY_FQPT_MRU
} CachePolicy;

extern int xqpm_cache_size; /* kB */
extern int xqpm_cache_policy;

#define DIGEST_BLOCK_WORDS 256
#define DIGEST_LEVELS 5

typedef struct DigestKey
{
	uint64 words[DIGEST_LEVELS][DIGEST_BLOCK_WORDS];
} DigestKey;

typedef struct Digest
{
	uint64 low;
	uint64 high;
	uint64 length; /* and whether the bytes are compressed */
} Digest;

/* digest.c */
extern Digest digest_bytes(const DigestKey *key, const char *data, size_t len,
						   bool compressed);

/* An encoded Projector.  Its id is never 0, and never used again. */
#define MAX_PROJECTORS 128
#define MAX_PROJECTOR_BYTES 2000

typedef struct StoredProjector
{
	uint64 id;
	Oid database;
	uint32 length;
	pg_atomic_uint64 used; /* when, in milliseconds */
	char bytes[MAX_PROJECTOR_BYTES];
} StoredProjector;

typedef struct CacheCounters
{
	int64 hits;
	int64 misses;
	int64 evictions;
	int64 entries;
	int64 bytes;
	double cost_saved; /* by hits, in bytes of documents */
	double cost_asked; /* by hits and misses */
} CacheCounters;

typedef struct Store Store;

/* memory.c.  NULL if there is none. */
extern void store_install(void);
extern Store *store_get(void);
extern bool store_is_shared(void);
extern const DigestKey *store_digest_key(const Store *store);
extern CacheCounters store_counters(Store *store);
extern void store_reset(Store *store);

/* projectors.c.  A count that changes whenever the projectors do. */
extern uint64 store_projectors_version(Store *store);
extern uint64 store_add_projector(Store *store, const char *bytes, uint32 length);
extern bool store_copy_projector(Store *store, int slot, StoredProjector *copy);
extern void store_touch_projector(Store *store, int slot);

typedef enum Lookup
{
	LOOKUP_HIT,
	LOOKUP_MISS,
	LOOKUP_WANTED, /* a miss that is worth the work of offering */
	LOOKUP_REFUSED /* a miss on which that work has been done in vain */
} Lookup;

/* What is asked for: the document, projected by any of the projectors. */
typedef struct Request
{
	Digest digest;
	uint32 cost;   /* the length of its text */
	uint32 reader; /* a hash of what the statement reads */
	int nprojectors;
	const uint64 *projectors;
} Request;

/* shard.c.  On a hit, "out" has the projection and *which is the projector's place. */
extern Lookup store_look_up(Store *store, const Request *request, StringInfo out,
							int *which);

/* The longest projection that it takes. */
extern int store_max_projection(const Store *store);

/*
 * probability is the support of the frequent pattern that the projector stands for, or
 * 0.  saving is what a hit would save, in the units of cost.h.
 */
extern void store_offer(Store *store, const Request *request, uint64 projector,
						double probability, int64 saving,
						const StringInfoData *projection);

/* After LOOKUP_WANTED: what the work cost, and whether it gave anything to offer. */
extern void store_charge(Store *store, const Request *request, int64 spent,
						 bool in_vain);

#endif /* XQPM_STORE_H */
