/*
 * shapes.c
 *		The shapes that cached projections were cut by.
 *
 * When a shape gives way to another, its entries can no longer be found, and go as the
 * policy replaces them.
 */
#include "postgres.h"

#include "access/xact.h"
#include "miscadmin.h"

#include "cache/layout.h"

uint64
store_shapes_version(Store *store)
{
	return pg_atomic_read_u64(&store->last_shape);
}

/* It is written only when it changes, since every backend reads the line that it is in.
 */
void
store_touch_shape(Store *store, int slot)
{
	uint64 now = GetCurrentStatementStartTimestamp() / 1000;

	if (pg_atomic_read_u64(&store->shapes[slot].used) < now)
		pg_atomic_write_u64(&store->shapes[slot].used, now);
}

/* Returns the id of the shape, which may be there already. */
uint64
store_add_shape(Store *store, const char *bytes, uint32 length)
{
	Shape *oldest = &store->shapes[0];
	Shape *shape;
	uint64 id;

	Assert(length <= MAX_SHAPE_BYTES);
	store_lock(store->shapes_lock, LW_EXCLUSIVE);
	for (shape = store->shapes; shape < store->shapes + MAX_SHAPES; shape++)
	{
		if (shape->id != 0 && shape->database == MyDatabaseId &&
			shape->length == length && memcmp(shape->bytes, bytes, length) == 0)
			break;
		if (oldest->id != 0 &&
			(shape->id == 0 ||
			 pg_atomic_read_u64(&shape->used) < pg_atomic_read_u64(&oldest->used)))
			oldest = shape;
	}
	if (shape == store->shapes + MAX_SHAPES)
	{
		shape = oldest;
		shape->id = pg_atomic_add_fetch_u64(&store->last_shape, 1);
		shape->database = MyDatabaseId;
		shape->length = length;
		memcpy(shape->bytes, bytes, length);
	}
	id = shape->id;
	store_touch_shape(store, (int) (shape - store->shapes));
	store_unlock(store->shapes_lock);
	return id;
}

/* Returns false if the slot has the shape that *copy has.  The id of none is 0. */
bool
store_copy_shape(Store *store, int slot, Shape *copy)
{
	const Shape *shape = &store->shapes[slot];
	uint64 id;
	bool changed;

	store_lock(store->shapes_lock, LW_SHARED);
	id = shape->id != 0 && shape->database == MyDatabaseId ? shape->id : 0;
	changed = id != copy->id;
	copy->id = id;
	if (changed && id != 0)
	{
		copy->length = shape->length;
		memcpy(copy->bytes, shape->bytes, shape->length);
	}
	store_unlock(store->shapes_lock);
	return changed;
}
