/*
 * projectors.c
 *		The projectors that cached projections were made by.
 *
 * When a projector gives way to another, its entries can no longer be found, and go as
 * the policy replaces them.
 */
#include "postgres.h"

#include "access/xact.h"
#include "miscadmin.h"

#include "cache/layout.h"

uint64
store_projectors_version(Store *store)
{
	return pg_atomic_read_u64(&store->last_projector);
}

/*
 * It is written only when it changes, since every backend reads the line that it is in.
 */
void
store_touch_projector(Store *store, int slot)
{
	uint64 now = GetCurrentStatementStartTimestamp() / 1000;

	if (pg_atomic_read_u64(&store->projectors[slot].used) < now)
		pg_atomic_write_u64(&store->projectors[slot].used, now);
}

/* Returns the id of the projector, which may be there already. */
uint64
store_add_projector(Store *store, const char *bytes, uint32 length)
{
	StoredProjector *oldest = &store->projectors[0];
	StoredProjector *projector;
	uint64 id;

	Assert(length <= MAX_PROJECTOR_BYTES);
	store_lock(store->projectors_lock, LW_EXCLUSIVE);
	for (projector = store->projectors; projector < store->projectors + MAX_PROJECTORS;
		 projector++)
	{
		if (projector->id != 0 && projector->database == MyDatabaseId &&
			projector->length == length && memcmp(projector->bytes, bytes, length) == 0)
			break;
		if (oldest->id != 0 &&
			(projector->id == 0 ||
			 pg_atomic_read_u64(&projector->used) < pg_atomic_read_u64(&oldest->used)))
			oldest = projector;
	}
	if (projector == store->projectors + MAX_PROJECTORS)
	{
		projector = oldest;
		projector->id = pg_atomic_add_fetch_u64(&store->last_projector, 1);
		projector->database = MyDatabaseId;
		projector->length = length;
		memcpy(projector->bytes, bytes, length);
	}
	id = projector->id;
	store_touch_projector(store, (int) (projector - store->projectors));
	store_unlock(store->projectors_lock);
	return id;
}

/* Returns false if the slot has the projector that *copy has.  The id of none is 0. */
bool
store_copy_projector(Store *store, int slot, StoredProjector *copy)
{
	const StoredProjector *projector = &store->projectors[slot];
	uint64 id;
	bool changed;

	store_lock(store->projectors_lock, LW_SHARED);
	id = projector->id != 0 && projector->database == MyDatabaseId ? projector->id : 0;
	changed = id != copy->id;
	copy->id = id;
	if (changed && id != 0)
	{
		copy->length = projector->length;
		memcpy(copy->bytes, projector->bytes, projector->length);
	}
	store_unlock(store->projectors_lock);
	return changed;
}
