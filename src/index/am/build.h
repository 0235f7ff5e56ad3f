/*
 * build.h
 *		What building an index alone and with parallel workers share.
 */
#ifndef XQPM_AM_BUILD_H
#define XQPM_AM_BUILD_H

#include "access/relscan.h"
#include "nodes/execnodes.h"

#include "index/keys/keys.h"

/* For pg_stat_progress_create_index; 1 is PROGRESS_CREATEIDX_SUBPHASE_INITIALIZE. */
typedef enum BuildPhase
{
	PHASE_SAMPLE = 2,
	PHASE_MINE,
	PHASE_SCAN,
	PHASE_MERGE,
	PHASE_WRITE
} BuildPhase;

/* One process's share of a build. */
typedef struct Builder
{
	Relation heap;
	Relation index;
	IndexInfo *info;
	const MisConfig *config;
	size_t batch_bytes;
	size_t spill_bytes;	  /* for those that stay in memory */
	size_t segment_bytes; /* and for their merge */
	MemoryContext context;
	Batch *batch;
	List *spills; /* segments, as Spools */
	List *levels; /* how often each has been merged */
	double heap_rows;
} Builder;

/* build.c */
extern Builder builder_create(Relation heap, Relation index, IndexInfo *info,
							  int participants);
extern void builder_scan(Builder *builder, TableScanDesc scan, bool report);
extern void builder_spill(Builder *builder);
extern void builder_add_spill(Builder *builder, Spool *spool, int level);
extern void builder_finish(Builder *builder, Spool *out);

/* build_sample.c: choose the structures, and append the configuration. */
extern void build_configure(Relation heap, Relation index, IndexInfo *info,
							StringInfo out);

/* build_parallel.c: scan and finish, or return false if no worker can help. */
extern bool build_in_parallel(Builder *builder, Spool *out);

#endif /* XQPM_AM_BUILD_H */
