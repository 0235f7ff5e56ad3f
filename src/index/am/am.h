/*
 * am.h
 *		The entry points of the mis access method.
 */
#ifndef XQPM_AM_H
#define XQPM_AM_H

#include "access/amapi.h"
#include "nodes/execnodes.h"
#include "nodes/pathnodes.h"

#include "compat.h"
#include "index/am/scan_projected.h"
#include "index/storage/storage.h"

#define MIS_AM_NAME "mis"

/* The only operator: document @? path. */
#define MIS_MATCH_STRATEGY 1

/* The share of a table that "@?" finds for a path that is not known until execution. */
#define LOOK_UP_SELECTIVITY 0.001

/* A plain scan finds so many rows before it returns one. */
#define FIRST_BATCH_ROWS 32

/*
 * Each batch is so many times the one before.  Those of a parallel scan stay small, so
 * that a process claims only what it is about to read.
 */
#define BATCH_GROWTH 4

/* build.c */
extern IndexBuildResult *mis_build(Relation heap, Relation index, IndexInfo *info);
extern void mis_build_empty(Relation index);
extern char *mis_build_phase_name(int64 phase);

/* insert.c */
extern bool mis_insert(Relation index, Datum *values, bool *isnull, ItemPointer tid,
					   Relation heap, IndexUniqueCheck check_unique, bool unchanged,
					   IndexInfo *info);

/* backlog.c: rows of this transaction may not be in the index until this is called. */
extern void backlog_install(void);
extern void backlog_settle(Relation index);

/* maintain.c */
extern bool mis_merges_are_behind(const MisMeta *meta);

/*
 * scan.c.  An "@?" whose function is xqpm_may_match() is a hint: another condition of
 * the query implies it.  It narrows a scan, but holds for any row that it is tried on.
 */
extern PGDLLEXPORT Datum xqpm_may_match(PG_FUNCTION_ARGS);
extern IndexScanDesc mis_begin_scan(Relation index, int nkeys, int norderbys);
extern void mis_rescan(IndexScanDesc scan, ScanKey keys, int nkeys, ScanKey orderbys,
					   int norderbys);
extern bool mis_get_tuple(IndexScanDesc scan, ScanDirection direction);
extern int64 mis_get_bitmap(IndexScanDesc scan, TIDBitmap *bitmap);
extern void mis_end_scan(IndexScanDesc scan);

/* As index_search_on(), with what every scan must do after it. */
struct IndexSearch;
extern bool mis_search_on(struct IndexSearch *search, Snapshot snapshot, uint64 rows);

/* scan_parallel.c */
extern Size mis_estimate_parallel_scan(COMPAT_PARALLEL_SCAN_PARAMETERS);
extern void mis_init_parallel_scan(void *target);
extern void mis_parallel_rescan(IndexScanDesc scan);
extern Size parallel_scan_size(void);
extern void *parallel_scan_shared(IndexScanDesc scan);
extern void *parallel_scan_join(void *arg, Relation heap);
extern bool parallel_scan_claim(const ItemPointerData *tid, void *arg);

/* vacuum.c */
extern IndexBulkDeleteResult *mis_bulk_delete(IndexVacuumInfo *info,
											  IndexBulkDeleteResult *stats,
											  IndexBulkDeleteCallback is_dead,
											  void *arg);
extern IndexBulkDeleteResult *mis_vacuum_cleanup(IndexVacuumInfo *info,
												 IndexBulkDeleteResult *stats);

/* A constant path that stands, in estimates, for one that is not known yet. */
typedef struct PathSample
{
	Const *path;
	double weight; /* among its fellows */

	/*
	 * If the path has SOME_VALUE: how many values that stands for, and the least share
	 * of the documents that they find.
	 */
	double nvalues;
	Selectivity least;
} PathSample;

/* cost.c */
extern void mis_note_samples(const Node *path, List *samples);
extern double mis_document_bytes(PlannerInfo *root, const IndexOptInfo *index);
extern Cost mis_document_cost(PlannerInfo *root, const IndexOptInfo *index);
extern Selectivity mis_selectivity(PlannerInfo *root, const IndexOptInfo *index,
								   const List *operands);
extern struct Estimate mis_estimate(PlannerInfo *root, const IndexOptInfo *index,
									const List *operands);
extern Cost mis_cost_of(double nanoseconds);
extern bool index_info_is_mis(const IndexOptInfo *index);
extern bool mis_has_nulls(const IndexOptInfo *info);
extern IndexOptInfo *mis_index_on(const RelOptInfo *rel, Node *document);
extern bool mis_match_is_hint(const Expr *clause);
extern Cost mis_table_cost(const RelOptInfo *rel, Selectivity selectivity);
extern bool bitmap_may_overflow(const RelOptInfo *rel, Selectivity selectivity);
extern void mis_cost_estimate(PlannerInfo *root, IndexPath *path, double loop_count,
							  Cost *startup_cost, Cost *total_cost,
							  Selectivity *selectivity, double *correlation,
							  double *pages);

/* handler.c */
extern bool relation_is_mis_index(Relation index);

#endif /* XQPM_AM_H */
