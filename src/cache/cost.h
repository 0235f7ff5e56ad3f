/*
 * cost.h
 *		What reading a document costs, with the cache and without, in nanoseconds.
 *
 * Only the ratios matter.  Fetching the stored bytes is left out, since a hit needs
 * them too.
 */
#ifndef XQPM_CACHE_COST_H
#define XQPM_CACHE_COST_H

#include "access/toast_compression.h"

#include "compat.h"
#include "projection/projection.h"

#define NODE_COST 10

static inline int64
scan_cost(int64 bytes, int64 nodes)
{
	return bytes / 16 + nodes * NODE_COST;
}

static inline int64
decompression_cost(const struct varlena *stored, int64 bytes)
{
	int64 packed = VARSIZE_ANY_EXHDR(stored);

	if (!VARATT_IS_COMPRESSED(stored))
		return 0;
	if (VARDATA_COMPRESSED_GET_COMPRESS_METHOD(stored) == TOAST_PGLZ_COMPRESSION_ID)
		return packed + bytes / 8;
	return packed / 2 + bytes / 16;
}

/* Hashing the stored bytes, and finding the entry. */
static inline int64
look_up_cost(const struct varlena *stored)
{
	return 200 + (int64) VARSIZE_ANY_EXHDR(stored) / 12;
}

/* Copying it into the store, or out. */
static inline int64
transfer_cost(int64 bytes)
{
	return bytes / 8;
}

static inline int64
projecting_cost(ProjectionTally tally, int64 bytes)
{
	return 300 + (int64) tally.tests * 8 + (int64) tally.tags * 30 +
		   transfer_cost(bytes);
}

#endif /* XQPM_CACHE_COST_H */
