/*
 * scan_parallel.c
 *		Sharing out a plain scan among processes.
 *
 * They may see different runs, so it is the table that is shared out.  Each goes
 * through all the candidates.  The first to meet one in some stretch of the table
 * claims that stretch, and alone judges and returns its rows.
 */
#include "postgres.h"

#include "access/parallel.h"
#include "access/relscan.h"
#include "port/atomics.h"
#include "storage/bufmgr.h"

#include "index/am/am.h"

#define STRETCHES 1024

/* A page of toasted documents has many rows, each of which takes long. */
#define PLACES_PER_PAGE 16
#define ROWS_PER_PLACE 8

typedef struct SharedScan
{
	pg_atomic_uint32 stretch; /* its length in places; the first process sets it */
	pg_atomic_uint32 owners[STRETCHES]; /* 0 for none */
} SharedScan;

void *
parallel_scan_shared(IndexScanDesc scan)
{
	return (char *) scan->parallel_scan +
		   compat_parallel_scan_offset(scan->parallel_scan);
}

Size
parallel_scan_size(void)
{
	return sizeof(SharedScan);
}

Size
mis_estimate_parallel_scan(COMPAT_PARALLEL_SCAN_PARAMETERS)
{
	return parallel_scan_size();
}

void
mis_init_parallel_scan(void *target)
{
	SharedScan *shared = target;

	pg_atomic_init_u32(&shared->stretch, 0);
	for (int i = 0; i < STRETCHES; i++)
		pg_atomic_init_u32(&shared->owners[i], 0);
}

/* No worker is running then. */
void
mis_parallel_rescan(IndexScanDesc scan)
{
	mis_init_parallel_scan(parallel_scan_shared(scan));
}

/* Returns the argument for parallel_scan_claim(). */
void *
parallel_scan_join(void *arg, Relation heap)
{
	SharedScan *shared = arg;
	uint64 places = (uint64) RelationGetNumberOfBlocks(heap) * PLACES_PER_PAGE;
	uint32 unset = 0;

	(void) pg_atomic_compare_exchange_u32(&shared->stretch, &unset,
										  (uint32) (places / STRETCHES + 1));
	return shared;
}

bool
parallel_scan_claim(const ItemPointerData *tid, void *arg)
{
	SharedScan *shared = arg;
	uint32 self = ParallelWorkerNumber + 2; /* the leader's number is -1 */
	uint64 place =
		(uint64) ItemPointerGetBlockNumberNoCheck(tid) * PLACES_PER_PAGE +
		ItemPointerGetOffsetNumberNoCheck(tid) / ROWS_PER_PLACE % PLACES_PER_PAGE;
	pg_atomic_uint32 *owner =
		&shared->owners[place / pg_atomic_read_u32(&shared->stretch) % STRETCHES];
	uint32 found = pg_atomic_read_u32(owner);

	return found == self ||
		   (found == 0 && pg_atomic_compare_exchange_u32(owner, &found, self));
}
