/*
 * shard.c
 *		Finding, admitting and replacing the entries of one shard.
 *
 * Projecting a document and storing it is wasted on a workload that never repeats.  So
 * it is paid for with credit, in the units of cost.h, of which a hit earns what it
 * saves, and a miss very little.  A document that has missed before needs none while
 * there is room, unless it was projected in vain.
 */
#include "postgres.h"

#include "common/hashfn.h"

#include "cache/layout.h"

#define FIRST_CREDIT 500000	 /* of all shards together */
#define CREDIT_PER_BLOCK 500 /* how much more can be saved up, or owed */
#define BYTES_PER_MISS_CREDIT 256
#define MICROSECOND 1000

/* A projection may have this part of a shard. */
#define MAX_SHARE 4

/* The probability taken for an entry that stands for no frequent pattern. */
#define INFREQUENT 0.001

/* An entry that keeps a newcomer out loses this much, or it would do so for ever. */
#define AGING 0.8F

#define BLOCK_DATA sizeof(((CacheBlock *) NULL)->bytes)

static inline CacheBlock *
block_at(const Shard *shard, uint32 number)
{
	return &shard->blocks[number - 1];
}

static inline Entry *
entry_at(const Shard *shard, uint32 number)
{
	return &block_at(shard, number)->entry;
}

static uint32
blocks_for(size_t length)
{
	return (uint32) ((sizeof(Entry) + length + BLOCK_DATA - 1) / BLOCK_DATA);
}

/* The digest is keyed, so any of its bits will do; mixing spreads them evenly. */
static uint32
mix(const Digest *digest, uint32 salt)
{
	return murmurhash32((uint32) (digest->low >> 32) ^
						murmurhash32((uint32) digest->high + salt));
}

static Shard *
shard_of(Store *store, const Digest *digest)
{
	return &store->shards[mix(digest, 1) % store->nshards];
}

static uint32 *
bucket_of(const Shard *shard, const Digest *digest)
{
	return &shard->buckets[mix(digest, 2) % shard->nbuckets];
}

void
shard_clear(Shard *shard)
{
	*shard =
		(Shard){shard->lock,	shard->nblocks, shard->nbuckets,	   shard->blocks,
				shard->buckets, shard->seen,	.credit = FIRST_CREDIT};
	memset(shard->buckets, 0, shard->nbuckets * sizeof(uint32));
	memset(shard->seen, 0, shard->nblocks * sizeof(uint16));
}

static void
unlist(Shard *shard, const Entry *entry)
{
	Recency *list = &shard->lists[entry->frequent];

	*(entry->older != 0 ? &entry_at(shard, entry->older)->newer : &list->oldest) =
		entry->newer;
	*(entry->newer != 0 ? &entry_at(shard, entry->newer)->older : &list->newest) =
		entry->older;
}

static void
list_as_newest(Shard *shard, uint32 number)
{
	Entry *entry = entry_at(shard, number);
	Recency *list = &shard->lists[entry->frequent];

	entry->used = ++shard->clock;
	entry->older = list->newest;
	entry->newer = 0;
	*(list->newest != 0 ? &entry_at(shard, list->newest)->newer : &list->oldest) =
		number;
	list->newest = number;
}

/* Copy an entry's projection to "out", or from "in". */
static void
transfer(const Shard *shard, uint32 number, char *out, const char *in)
{
	size_t length = entry_at(shard, number)->length;
	size_t skip = sizeof(Entry);

	for (size_t done = 0; done < length;
		 number = block_at(shard, number)->next, skip = 0)
	{
		char *bytes = block_at(shard, number)->bytes + skip;
		size_t n = Min(length - done, BLOCK_DATA - skip);

		if (out != NULL)
			memcpy(out + done, bytes, n);
		else
			memcpy(bytes, in + done, n);
		done += n;
	}
}

static uint32
find(const Shard *shard, const Digest *digest, const uint64 *projectors,
	 int nprojectors, int *which)
{
	for (uint32 number = *bucket_of(shard, digest); number != 0;
		 number = entry_at(shard, number)->chain)
	{
		const Entry *entry = entry_at(shard, number);

		if (memcmp(&entry->digest, digest, sizeof(Digest)) != 0)
			continue;
		for (*which = 0; *which < nprojectors; (*which)++)
			if (projectors[*which] == entry->projector)
				return number;
	}
	return 0;
}

static void
earn(Shard *shard, int64 credit)
{
	int64 limit = (int64) shard->nblocks * CREDIT_PER_BLOCK;

	shard->credit = Max(Min(shard->credit + credit, limit + FIRST_CREDIT), -limit);
}

static uint16 *
seen_slot(const Shard *shard, const Request *request)
{
	return &shard->seen[mix(&request->digest, request->reader) % shard->nblocks];
}

/* Never 0. */
static uint16
seen_tag(const Request *request, bool in_vain)
{
	return (uint16) (mix(&request->digest, ~request->reader) << 2 | (in_vain ? 2 : 1));
}

static Lookup
note_miss(Shard *shard, const Request *request)
{
	uint16 *slot = seen_slot(shard, request);
	bool again = *slot == seen_tag(request, false);

	shard->counters.misses++;
	if (*slot == seen_tag(request, true))
		return LOOKUP_REFUSED;
	*slot = seen_tag(request, false);
	earn(shard, request->cost / BYTES_PER_MISS_CREDIT);
	if (shard->credit > 0 ||
		(again && shard->used < shard->nblocks - shard->nblocks / 16))
		return LOOKUP_WANTED;
	return LOOKUP_MISS;
}

void
store_charge(Store *store, const Request *request, int64 spent, bool in_vain)
{
	Shard *shard = shard_of(store, &request->digest);

	store_lock(shard->lock, LW_EXCLUSIVE);
	earn(shard, -spent);
	*seen_slot(shard, request) = seen_tag(request, in_vain);
	store_unlock(shard->lock);
}

Lookup
store_look_up(Store *store, const Request *request, StringInfo out, int *which)
{
	Shard *shard = shard_of(store, &request->digest);
	Lookup result = LOOKUP_HIT;
	uint32 number;

	out->len = 0;
	store_lock(shard->lock, LW_EXCLUSIVE);
	while ((number = find(shard, &request->digest, request->projectors,
						  request->nprojectors, which)) != 0 &&
		   entry_at(shard, number)->length >= (uint32) out->maxlen)
	{
		int length = (int) entry_at(shard, number)->length;

		store_unlock(shard->lock);
		enlargeStringInfo(out, length);
		store_lock(shard->lock, LW_EXCLUSIVE);
	}
	if (number != 0)
	{
		out->len = (int) entry_at(shard, number)->length;
		transfer(shard, number, out->data, NULL);
		unlist(shard, entry_at(shard, number));
		list_as_newest(shard, number);
		earn(shard, (int64) entry_at(shard, number)->saving * MICROSECOND);
		shard->counters.hits++;
		shard->counters.cost_saved += request->cost;
	}
	else
		result = note_miss(shard, request);
	shard->counters.cost_asked += request->cost;
	store_unlock(shard->lock);
	return result;
}

static void
evict(Shard *shard, uint32 number)
{
	Entry *entry = entry_at(shard, number);
	uint32 *link = bucket_of(shard, &entry->digest);
	uint32 last = number;

	while (*link != number)
		link = &entry_at(shard, *link)->chain;
	*link = entry->chain;
	unlist(shard, entry);
	shard->used -= blocks_for(entry->length);
	while (block_at(shard, last)->next != 0)
		last = block_at(shard, last)->next;
	block_at(shard, last)->next = shard->free;
	shard->free = number;
	shard->counters.entries--;
	shard->counters.evictions++;
}

/* The entries in the order in which the policy replaces them. */
typedef struct Victims
{
	CachePolicy policy;
	uint32 next[2];
} Victims;

static bool
newest_first(CachePolicy policy)
{
	return policy == POLICY_MRU || policy == POLICY_FQPT_MRU;
}

static Victims
first_victims(const Shard *shard, CachePolicy policy)
{
	const Recency *lists = shard->lists;

	if (newest_first(policy))
		return (Victims){policy, {lists[0].newest, lists[1].newest}};
	return (Victims){policy, {lists[0].oldest, lists[1].oldest}};
}

/* There must be one. */
static uint32
next_victim(const Shard *shard, Victims *victims)
{
	int list = victims->next[0] == 0;
	uint32 number;

	if (victims->policy < POLICY_FQPT_LRU && victims->next[0] != 0 &&
		victims->next[1] != 0)
		list =
			(entry_at(shard, victims->next[1])->used <
			 entry_at(shard, victims->next[0])->used) != newest_first(victims->policy);
	number = victims->next[list];
	victims->next[list] = newest_first(victims->policy)
							  ? entry_at(shard, number)->older
							  : entry_at(shard, number)->newer;
	return number;
}

/* The paper's test: a newcomer must be worth as much as all that it replaces. */
static bool
is_worth_it(Shard *shard, CachePolicy policy, uint32 nblocks, float benefit)
{
	Victims victims = first_victims(shard, policy);
	float replaced = 0;

	for (uint32 room = shard->nblocks - shard->used; room < nblocks;)
	{
		Entry *entry = entry_at(shard, next_victim(shard, &victims));

		room += blocks_for(entry->length);
		replaced += entry->benefit;
		if (replaced > benefit)
		{
			entry->benefit *= AGING;
			return false;
		}
	}
	return true;
}

static uint32
take_blocks(Shard *shard, uint32 nblocks)
{
	uint32 first = 0;

	for (uint32 i = 0; i < nblocks; i++)
	{
		uint32 number = shard->free != 0 ? shard->free : ++shard->fresh;

		if (number == shard->free)
			shard->free = block_at(shard, number)->next;
		block_at(shard, number)->next = first;
		first = number;
	}
	shard->used += nblocks;
	return first;
}

int
store_max_projection(const Store *store)
{
	size_t bytes = store->shards[0].nblocks / MAX_SHARE * BLOCK_DATA;

	return (int) Min(Max(bytes, sizeof(Entry)) - sizeof(Entry), PG_INT32_MAX);
}

void
store_offer(Store *store, const Request *request, uint64 projector, double probability,
			int64 saving, const StringInfoData *projection)
{
	Shard *shard = shard_of(store, &request->digest);
	CachePolicy policy = xqpm_cache_policy;
	uint32 nblocks = blocks_for(projection->len);
	float benefit = (float) (Max(probability, INFREQUENT) * (double) saving / nblocks);
	int which;

	Assert(projection->len <= store_max_projection(store));
	store_lock(shard->lock, LW_EXCLUSIVE);
	if (find(shard, &request->digest, &projector, 1, &which) == 0 &&
		(policy < POLICY_FQPT_LRU || is_worth_it(shard, policy, nblocks, benefit)))
	{
		uint32 *bucket = bucket_of(shard, &request->digest);
		Victims victims = first_victims(shard, policy);
		uint32 number;

		while (shard->nblocks - shard->used < nblocks)
			evict(shard, next_victim(shard, &victims));
		number = take_blocks(shard, nblocks);
		*entry_at(shard, number) =
			(Entry){request->digest,
					projector,
					.chain = *bucket,
					.length = projection->len,
					.benefit = benefit,
					.saving = (uint16) Min(saving / MICROSECOND + 1, PG_UINT16_MAX),
					.frequent = probability > 0};
		transfer(shard, number, NULL, projection->data);
		*bucket = number;
		list_as_newest(shard, number);
		shard->counters.entries++;
	}
	store_unlock(shard->lock);
}
