/*
 * counters.c
 *		Calls and time of each query, in shared memory.
 *
 * Locking: adding or removing an entry, or moving texts, takes the lock exclusively.
 * Anything else takes it shared, and an entry's spinlock for that entry's numbers.
 *
 * A flush claims an entry's calls, and subtracts them only once it has committed.
 * Claimed calls are hidden from readers and other flushes, and are never evicted.
 */
#include "postgres.h"

#include "common/hashfn.h"
#include "miscadmin.h"
#include "port/atomics.h"
#include "storage/ipc.h"
#include "storage/shmem.h"
#include "storage/spin.h"
#include "utils/hsearch.h"

#include "support/shared.h"
#include "workload/counters.h"
#include "workload/shape.h"

#define TEXT_BYTES_PER_QUERY 1024

/* Each round of eviction takes this share of its candidates, and ages the rest. */
#define EVICTED_SHARE 10
#define HEAT_DECAY 0.99

/* Between flushes, one shape may bring in names for this share of the entries. */
#define NAMED_SHARE 25

typedef struct Entry
{
	CounterKey key;
	uint64 shape_hash;
	Size offset; /* of its text */
	int length;
	bool pinned; /* during eviction: it is the shape of another entry */
	slock_t mutex;
	Usage usage;
	Usage claimed;
	double heat;
	int named; /* entries that it has brought in since it was flushed */
} Entry;

typedef struct Store
{
	bool changing; /* set while a killed process would leave the entries damaged */
	Size text_used;
	int64 evictions;
	pg_atomic_uint64 unreadable;
	char texts[FLEXIBLE_ARRAY_MEMBER];
} Store;

int xqpm_max_queries = 5000;

static Store *store;
static HTAB *entries;
static LWLock *lock;

static Size
text_capacity(void)
{
	return Max((Size) xqpm_max_queries * TEXT_BYTES_PER_QUERY, 4 * SHAPE_MAX_BYTES);
}

static char *
text_at(Size offset)
{
	return store->texts + offset;
}

static Size
store_size(void)
{
	return offsetof(Store, texts) + text_capacity();
}

static Entry *
find(const CounterKey *key)
{
	return hash_search(entries, key, HASH_FIND, NULL);
}

static bool
has_constants(const Entry *entry)
{
	return OidIsValid(entry->key.role);
}

static Entry *
shape_of(const Entry *entry)
{
	CounterKey key = entry->key;

	key.text_hash = entry->shape_hash;
	key.role = InvalidOid;
	return has_constants(entry) ? find(&key) : NULL;
}

static void
add_usage(Entry *entry, Usage usage)
{
	SpinLockAcquire(&entry->mutex);
	entry->usage.calls += usage.calls;
	entry->usage.ms += usage.ms;
	entry->heat += (double) usage.calls;
	SpinLockRelease(&entry->mutex);
}

/* Sums of floating-point numbers do not come back to exactly zero. */
static Usage
difference(Usage a, Usage b)
{
	return a.calls > b.calls ? (Usage){a.calls - b.calls, Max(a.ms - b.ms, 0)}
							 : (Usage){0};
}

static List *
all_entries(void)
{
	HASH_SEQ_STATUS scan;
	List *all = NIL;
	Entry *entry;

	hash_seq_init(&scan, entries);
	while ((entry = hash_seq_search(&scan)) != NULL)
		all = lappend(all, entry);
	return all;
}

static int
compare_offsets(const ListCell *a, const ListCell *b)
{
	return ((Entry *) lfirst(a))->offset < ((Entry *) lfirst(b))->offset ? -1 : 1;
}

static void
compact_texts(void)
{
	List *all = all_entries();

	list_sort(all, compare_offsets);
	store->text_used = 0;
	for (int i = 0; i < list_length(all); i++)
	{
		Entry *entry = list_nth(all, i);

		memmove(text_at(store->text_used), text_at(entry->offset), entry->length);
		entry->offset = store->text_used;
		store->text_used += entry->length;
	}
	list_free(all);
}

/* Entries with nothing to lose come first, and then the coldest. */
static int
compare_worth(const ListCell *a, const ListCell *b)
{
	const Entry *x = lfirst(a);
	const Entry *y = lfirst(b);

	if ((x->usage.calls > 0) != (y->usage.calls > 0))
		return x->usage.calls > 0 ? 1 : -1;
	return (x->heat > y->heat) - (x->heat < y->heat);
}

/* Queries with constants make way by themselves once they hold half of the room. */
static List *
eviction_candidates(void)
{
	List *all = all_entries();
	List *candidates = NIL;
	int constant_entries = 0;
	Size constant_bytes = 0;
	bool only_constants;

	for (int i = 0; i < list_length(all); i++)
	{
		Entry *entry = list_nth(all, i);
		Entry *shape = shape_of(entry);

		if (shape != NULL)
			shape->pinned = true;
		constant_entries += has_constants(entry);
		constant_bytes += has_constants(entry) ? entry->length : 0;
	}
	only_constants =
		constant_entries > xqpm_max_queries / 2 || constant_bytes > text_capacity() / 2;
	for (int i = 0; i < list_length(all); i++)
	{
		Entry *entry = list_nth(all, i);

		if (!entry->pinned && entry->claimed.calls == 0 &&
			(has_constants(entry) || !only_constants))
			candidates = lappend(candidates, entry);
		entry->pinned = false;
		entry->heat *= HEAT_DECAY;
	}
	list_free(all);
	list_sort(candidates, compare_worth);
	return candidates;
}

/* The calls of a query with constants go to its shape.  False if nothing can go. */
static bool
evict_some(void)
{
	List *candidates = eviction_candidates();
	int n = (list_length(candidates) + EVICTED_SHARE - 1) / EVICTED_SHARE;

	for (int i = 0; i < n; i++)
	{
		Entry *entry = list_nth(candidates, i);
		Entry *shape = shape_of(entry);

		if (shape != NULL)
			add_usage(shape, entry->usage);
		store->evictions += entry->usage.calls > 0;
		hash_search(entries, &entry->key, HASH_REMOVE, NULL);
	}
	list_free(candidates);
	compact_texts();
	return n > 0;
}

static bool
has_room(int nentries, int length)
{
	return hash_get_num_entries(entries) + nentries <= xqpm_max_queries &&
		   store->text_used + length <= text_capacity();
}

/* There must be room. */
static Entry *
enter(const Counter *counter)
{
	bool found;
	Entry *entry = hash_search(entries, &counter->key, HASH_ENTER, &found);

	if (found)
		return entry;
	*entry =
		(Entry){counter->key, counter->shape_hash, store->text_used, counter->length};
	SpinLockInit(&entry->mutex);
	memcpy(text_at(entry->offset), counter->text, counter->length);
	store->text_used += counter->length;
	return entry;
}

static void
add_new(const Counter *counter, const Counter *shape)
{
	int nentries = shape != NULL ? 2 : 1;
	int length = counter->length + (shape != NULL ? shape->length : 0);

	store->changing = true;
	while (!has_room(nentries, length) && evict_some())
		;
	if (has_room(nentries, length))
	{
		if (shape != NULL)
			(void) enter(shape);
		add_usage(enter(counter), counter->usage);
	}
	else
		store->evictions++;
	store->changing = false;
}

/* A query with constants comes with its shape; for others that is NULL. */
void
counters_add(const Counter *counter, const Counter *shape)
{
	Entry *entry;

	LWLockAcquire(lock, LW_SHARED);
	entry = find(&counter->key);
	if (entry == NULL)
	{
		LWLockRelease(lock);
		LWLockAcquire(lock, LW_EXCLUSIVE);
		entry = find(&counter->key);
	}
	if (entry != NULL)
		add_usage(entry, counter->usage);
	else
		add_new(counter, shape);
	LWLockRelease(lock);
}

/*
 * May a query be counted with the constants that may be names?  Names are few, and
 * should count from their first run.  Keys are many, and soon use up their shape's
 * share.
 */
bool
counters_admit(const CounterKey *named, const CounterKey *shape)
{
	bool admitted = true;
	Entry *entry;

	LWLockAcquire(lock, LW_SHARED);
	if (find(named) == NULL && (entry = find(shape)) != NULL)
	{
		SpinLockAcquire(&entry->mutex);
		admitted = entry->named < xqpm_max_queries / NAMED_SHARE;
		entry->named += admitted;
		SpinLockRelease(&entry->mutex);
	}
	LWLockRelease(lock);
	return admitted;
}

void
counters_note_unreadable(void)
{
	pg_atomic_fetch_add_u64(&store->unreadable, 1);
}

static CounterTotals
read_totals(void)
{
	return (CounterTotals){hash_get_num_entries(entries), store->evictions,
						   (int64) pg_atomic_read_u64(&store->unreadable)};
}

CounterTotals
counters_totals(void)
{
	CounterTotals totals;

	LWLockAcquire(lock, LW_SHARED);
	totals = read_totals();
	LWLockRelease(lock);
	return totals;
}

static Counter *
copy_entry(const Entry *entry, Usage usage)
{
	Counter *copy = palloc0(sizeof(Counter) + entry->length + 1);

	copy->key = entry->key;
	copy->shape_hash = entry->shape_hash;
	copy->usage = usage;
	copy->length = entry->length;
	copy->text = memcpy(copy + 1, text_at(entry->offset), entry->length);
	return copy;
}

/* The Counters of a database that have unclaimed calls. */
List *
counters_copy(Oid database)
{
	List *copies = NIL;
	List *all;

	LWLockAcquire(lock, LW_SHARED);
	all = all_entries();
	for (int i = 0; i < list_length(all); i++)
	{
		Entry *entry = list_nth(all, i);
		Usage usage;

		SpinLockAcquire(&entry->mutex);
		usage = difference(entry->usage, entry->claimed);
		SpinLockRelease(&entry->mutex);
		if (entry->key.database == database && usage.calls > 0)
			copies = lappend(copies, copy_entry(entry, usage));
	}
	LWLockRelease(lock);
	return copies;
}

Usage
counters_claim(const CounterKey *key)
{
	Usage claim = {0};
	Entry *entry;

	LWLockAcquire(lock, LW_SHARED);
	if ((entry = find(key)) != NULL)
	{
		SpinLockAcquire(&entry->mutex);
		claim = difference(entry->usage, entry->claimed);
		if (claim.calls > 0)
			entry->claimed = entry->usage;
		entry->named = 0;
		SpinLockRelease(&entry->mutex);
	}
	LWLockRelease(lock);
	return claim;
}

/* End a claim.  If its calls were not stored, they show again. */
void
counters_release(const CounterKey *key, Usage claim, bool stored)
{
	Entry *entry;

	LWLockAcquire(lock, LW_SHARED);
	if ((entry = find(key)) != NULL)
	{
		SpinLockAcquire(&entry->mutex);
		entry->claimed = difference(entry->claimed, claim);
		if (stored)
			entry->usage = difference(entry->usage, claim);
		SpinLockRelease(&entry->mutex);
	}
	LWLockRelease(lock);
}

/* Remove a database's entries; only a relation's or a column's, if those are given. */
void
counters_forget(const CounterKey *like)
{
	HASH_SEQ_STATUS scan;
	Entry *entry;

	LWLockAcquire(lock, LW_EXCLUSIVE);
	store->changing = true;
	hash_seq_init(&scan, entries);
	while ((entry = hash_seq_search(&scan)) != NULL)
		if (entry->key.database == like->database &&
			(!OidIsValid(like->relation) || entry->key.relation == like->relation) &&
			(like->column == 0 || entry->key.column == like->column))
			hash_search(entries, &entry->key, HASH_REMOVE, NULL);
	store->changing = false;
	LWLockRelease(lock);
}

/* The postmaster is alone by now, and must not wait for a lock of the dead. */
static void
save_at_exit(int code, Datum arg)
{
	List *copies = NIL;
	List *all;

	if (code != 0 || store->changing)
		return;
	all = all_entries();

	/* Constants that may be rare do not reach the disk.  Their calls go to the shape.
	 */
	for (int i = 0; i < list_length(all); i++)
	{
		Entry *entry = list_nth(all, i);
		Entry *shape = entry->key.role == ROLE_OF_NAMES ? shape_of(entry) : NULL;
		Usage usage = difference(entry->usage, entry->claimed);

		if (shape != NULL)
			shape->usage =
				(Usage){shape->usage.calls + usage.calls, shape->usage.ms + usage.ms};
	}
	for (int i = 0; i < list_length(all); i++)
	{
		const Entry *entry = list_nth(all, i);
		Usage usage = difference(entry->usage, entry->claimed);

		if (entry->key.role != ROLE_OF_NAMES &&
			(usage.calls > 0 || !has_constants(entry)))
			copies = lappend(copies, copy_entry(entry, usage));
	}
	counters_save(copies, read_totals());
}

static void
load(void)
{
	CounterTotals totals = {0};
	List *saved = counters_load(&totals);

	store->evictions = totals.evictions;
	pg_atomic_init_u64(&store->unreadable, (uint64) totals.unreadable);
	for (int i = 0; i < list_length(saved); i++)
		add_new(list_nth(saved, i), NULL);
	list_free_deep(saved);
}

static Size
area_size(void)
{
	return add_size(store_size(), hash_estimate_size(xqpm_max_queries, sizeof(Entry)));
}

/* The key holds a hash already. */
static uint32
hash_key(const void *data, Size size)
{
	const CounterKey *key = data;

	return (uint32) key->text_hash ^
		   murmurhash32(hash_combine(key->database ^ key->role, key->relation) +
						key->column);
}

static void
attach(LWLockPadded *locks)
{
	HASHCTL info = {
		.keysize = sizeof(CounterKey), .entrysize = sizeof(Entry), .hash = hash_key};
	bool found;

	lock = &locks->lock;
	store = ShmemInitStruct("xqpm counters", store_size(), &found);
	entries = ShmemInitHash("xqpm counter entries", xqpm_max_queries, xqpm_max_queries,
							&info, HASH_ELEM | HASH_FUNCTION);
	if (found)
		return;
	memset(store, 0, sizeof(Store));
	load();
	on_shmem_exit(save_at_exit, 0);
}

void
counters_install(void)
{
	static const SharedArea area = {"xqpm_counters", 1, area_size, attach};

	shared_area_register(&area);
}

bool
counters_exist(void)
{
	return store != NULL;
}
