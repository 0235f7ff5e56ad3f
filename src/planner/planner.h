/*
 * planner.h
 *		Speeding up SQL that calls the stock XPath functions.
 *
 * On a table with a mis index, a call of xpath_exists() with a constant path is
 * replaced by "@?".  Any other condition stays as it is, and gives the index a hint: an
 * "@?" that it implies, which narrows a scan but is never tested on a row.  Stock's own
 * ways to scan the table all stay, and compete with the new ones once each is charged
 * for the documents that it reads.  The calls that remain run on the native evaluator.
 */
#ifndef XQPM_PLANNER_H
#define XQPM_PLANNER_H

#include "executor/execdesc.h"

#include "derive/derive.h"
#include "projection/projection.h"

/* Is told of one statement's planning, but not of any that is nested in it. */
typedef struct Observer
{
	/* Before xqpm has changed anything in the relation. */
	void (*relation)(struct Observer *self, PlannerInfo *root, RelOptInfo *rel);

	/* When all the paths of the query, or subquery, have been made. */
	void (*query)(struct Observer *self, PlannerInfo *root);
} Observer;

/* planner.c */
extern void planner_install(void);
extern bool planning_may_scroll(PlannerInfo *root);
extern bool planning_may_be_cursor(PlannerInfo *root);
extern void planning_note_charge(Cost charge);
extern PlannedStmt *plan_observed(Query *query, const char *source, Observer *observer);

/* replace.c: returns whether it changed any of the table's conditions. */
extern bool replace_exists(PlannerInfo *root, const Catalog *catalog, RelOptInfo *rel,
						   bool indexed_only);

/* lookup.c */
extern List *lookup_finish(const RelOptInfo *rel, List *paths);
extern void lookup_guard_scans(const RelOptInfo *rel);
extern void lookup_finish_parent(PlannerInfo *root, RelOptInfo *rel);
extern void lookup_join_unlinked(PlannerInfo *root, RelOptInfo *join, RelOptInfo *outer,
								 RelOptInfo *inner, JoinType type,
								 const JoinPathExtraData *extra);
extern void lookup_note_table(PlannerInfo *root, const RelOptInfo *rel, Cost document,
							  bool read_above);
extern void lookup_charge_loops(PlannerInfo *root, RelOptInfo *join, RelOptInfo *outer,
								RelOptInfo *inner, JoinType type,
								const JoinPathExtraData *extra);
extern void lookup_cost_joins(PlannerInfo *root, RelOptInfo *rel,
							  const List *through_functions, Cost document);
extern void lookup_restore_costs(PlannerInfo *root);

/* scans.c */
typedef struct Scans
{
	List *paths;
	List *partial_paths;
} Scans;

/* Paths through mis indexes, costed as if the table had no other conditions. */
extern Scans scans_create(PlannerInfo *root, RelOptInfo *rel, List *clauses,
						  const List *lookups, bool bitmaps);
extern Path *scans_intersect(PlannerInfo *root, RelOptInfo *rel, const List *ours,
							 const List *stock);
extern bool path_uses_index(Path *path, bool (*is_wanted)(const IndexOptInfo *));
extern List *path_index_scans(Path *path); /* its IndexPaths */
extern double path_rows_fetched(Path *path);
extern double path_participants(const Path *path);

/* coverage.c: what is read of the table's column, by all but its own conditions. */
extern Projector *coverage_above(const Deriver *d, AttrNumber column);
extern bool coverage_is_sure(const Deriver *d, AttrNumber column);
extern Projector *coverage_of(const Deriver *d, AttrNumber column, Node *expression);

/* What any scan of a table has to do for its rows. */
typedef struct ScanWork
{
	Selectivity reached; /* the share of rows that get as far as a condition on XML */
	Cost filter;		 /* of the other conditions, for one row */
	Cost document;		 /* of reading one */
	bool read_above;	 /* the documents of the rows that pass are read further up */
} ScanWork;

/*
 * projection.c.  The list has an item for each index whose projections may serve the
 * query.  It fills in the catalog if it needs that.
 */
extern List *projecting_begin(Deriver *base);
extern bool projecting_reads_above(const List *projectings);
extern Scans projecting_full_scans(const List *projectings, const ScanWork *work);
extern Scans projecting_convert(const List *projectings, const ScanWork *work,
								Scans scans);

/* gain.c */
extern bool scan_gains_nothing(const Deriver *d, Path *path);
extern List *scan_operands(const Catalog *catalog, const IndexPath *scan, bool *exact);
extern Const *best_case_path(PlannerInfo *root, Node *operand);

/* table.c */
extern void hide_mis_indexes(RelOptInfo *rel);
extern bool may_scan_mis_index(const RelOptInfo *rel, const RangeTblEntry *rte);
extern List *possible_scans(const Deriver *base);
extern void plan_relation(PlannerInfo *root, RelOptInfo *rel, RangeTblEntry *rte);

/* cursor.c */
extern bool cursor_keep_scrolling(PlannerInfo *root, RelOptInfo *rel);
extern void cursor_materialize(PlannerInfo *root, RelOptInfo *final);

/* chain.c: of an expression in a finished plan, whose calls are native by now. */
extern Node *fuse_chains(const Catalog *catalog, Node *expression, List **dependencies);

/* xmltable.c */
extern void use_native_xmltable(QueryDesc *query);

/* native.c */
extern void use_native_calls(PlannedStmt *plan);
extern void announce_calls(const PlannedStmt *plan, MemoryContext query);

#endif /* XQPM_PLANNER_H */
