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
#include "nodes/pathnodes.h"
#include "nodes/plannodes.h"
#include "utils/fmgroids.h"

#include "path/stock_call.h"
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
extern bool xqpm_enable_rewrite;
extern void planner_install(void);
extern bool planning_may_scroll(PlannerInfo *root);
extern bool planning_may_be_cursor(PlannerInfo *root);
extern void planning_note_charge(Cost charge);
extern PlannedStmt *plan_observed(Query *query, const char *source, Observer *observer);

typedef enum CatalogFunction
{
	FUNCTION_XPATH,
	FUNCTION_XPATH_EXISTS,
	FUNCTION_XML,
	FUNCTION_CONDITION,
	FUNCTION_IMPLIED,

	/* These are InvalidOid until the extension is updated from 0.1.0. */
	FUNCTION_MAY_MATCH,
	FUNCTION_GUARD,
	FUNCTION_TESTED,
	FUNCTION_XPATH_ITEM,
	FUNCTION_XPATH_COUNT,
	FUNCTION_XPATH_ITEMS,
	FUNCTION_BIND,
	CATALOG_NFUNCTIONS
} CatalogFunction;

/* xqpm's objects in the current database. */
typedef struct Catalog
{
	Oid xmlpath;
	Oid xml_match; /* the operators @? */
	Oid text_match;
	Oid functions[CATALOG_NFUNCTIONS];
} Catalog;

/* catalog.c: NULL where the extension is not installed, or the user may not run it. */
extern const Catalog *catalog_get(void);
extern const Catalog *catalog_for_plan(bool *depends_on_role);
extern const Catalog *catalog_for_query(PlannerInfo *root);
extern void depend_on_function(List **dependencies, Oid function);
extern bool depends_on_function(const List *dependencies, Oid function);

/* given.c */
extern Node *bound_path(const Catalog *catalog, const ValueCall *call);

/* call.c */
extern bool index_mentions(const RelOptInfo *rel, Node *call);
extern Node *document_for_index(const RelOptInfo *rel, Node *document);
extern bool is_indexed_match(const RelOptInfo *rel, Node *clause);
extern bool reads_document(PlannerInfo *root, const RelOptInfo *rel, Node *clause);
extern Node *make_call(const Catalog *catalog, CatalogFunction function, List *args);
extern Expr *make_match(const Catalog *catalog, Node *document, Node *path);

/* replace.c: returns whether it changed any of the table's conditions. */
extern bool replace_exists(PlannerInfo *root, const Catalog *catalog, RelOptInfo *rel,
						   bool indexed_only);

/* The planner's search for bitmaps takes cubic time in the nesting of ORs. */
#define MAX_OR_NESTING 4

/* derive.c */
typedef struct Deriver
{
	PlannerInfo *root;
	const Catalog *catalog;
	RelOptInfo *rel;  /* the table, for its indexes */
	double documents; /* that it takes to do without them, which bounds our effort */
	bool own_index_serves; /* an index that the user made for a call, which is then left
							  to it */

	/* If set, the conditions are on the columns of this XMLTABLE or unnest(xpath()). */
	const RangeTblEntry *function;
	Index function_relid;
	bool padded;   /* beside a longer set, it has rows of nulls */
	List *columns; /* if not NIL, what the query sees of it; NULL for one unknown */

	Relids own;		/* relations that a path or a value cannot read */
	int expansions; /* of wrappers, that the condition has come from */
	int nesting;	/* how many ORs it is in an arm of */
	bool guarded;	/* and beside other conditions there */

	List *spent;	/* RestrictInfos whose selectivity the results stand for */
	bool unsampled; /* the index cannot estimate one of the results */
} Deriver;

/*
 * Clauses that the RestrictInfos together imply, or that a function's having rows does.
 */
extern List *derive_clauses(Deriver *deriver, const List *conditions);
extern bool is_derivable_operand(Deriver *deriver, Node *operand);

/*
 * hint.c: of a derived clause; "like" is the join condition that it comes from, if any.
 */
extern RestrictInfo *make_hint(const Deriver *d, Expr *clause,
							   const RestrictInfo *like);
extern bool is_hint(const Catalog *catalog, Node *node);
extern List *args_of_match(Node *match);
extern void drop_hints(const Catalog *catalog, Plan *plan);

/* guard.c */
typedef enum Risk
{
	RISK_NONE,	  /* it raises no error */
	RISK_BUILTIN, /* its errors leave nothing to clean up */
	RISK_ANY
} Risk;

extern Risk risk_of(Node *expression);
extern Risk risk_of_function(Oid function);
extern Risk risk_of_node(Node *node); /* apart from its arguments */
extern bool may_lift(const Deriver *d, Node *value);
extern bool lifts_safely(const Deriver *d, Node *clause);
extern Node *path_if(const Catalog *catalog, Expr *condition, Node *path);
extern Node *guard_path(const Catalog *catalog, Node *path);
extern Node *guarded_estimate(PlannerInfo *root, Node *expression);

/* samples.c: PathSamples for a path that is not constant; NIL if there are none. */
extern List *path_samples(const Deriver *d, Node *path);

/* subquery.c: does the clause have a stock call, or a subquery that can be read? */
extern bool reads_xml(PlannerInfo *root, Expr *clause);

/* If the node is true only where a function has a row that meets the conditions. */
extern bool subquery_read(const Deriver *outer, Node *node, Deriver *inner,
						  List **conditions);

/* join.c: these return RestrictInfos.  "base" has root, catalog, rel and documents. */
extern List *derive_from_functions(const Deriver *base, bool joins);
extern List *derive_from_joins(const Deriver *base);
extern bool has_xml_functions(PlannerInfo *root, const RelOptInfo *rel);
extern bool has_xml_equality(PlannerInfo *root, const RelOptInfo *rel);
extern bool has_plain_join(PlannerInfo *root, const RelOptInfo *rel, Relids others);
extern RelOptInfo *query_table(const PlannerInfo *root, const RelOptInfo *rel);
extern int next_function(PlannerInfo *root, const RelOptInfo *rel, int previous);
extern Node *translate_to_child(PlannerInfo *root, Index relid, Node *node);

/*
 * source.c: set the deriver's function, by its function_relid, to the one that some
 * rows come from.  A select list is given as its expressions, with the call to follow.
 */
extern bool source_open(Deriver *d, const RangeTblEntry *entry);
extern bool source_open_list(Deriver *d, List *columns, Node *call);
extern bool source_open_relation(Deriver *d, int relid);

/* What is said of those rows, which go by "varno", as said of the function; or NULL. */
extern Node *source_rewrite(const Deriver *d, int varno, Node *node);
extern List *target_expressions(const List *targets);
extern List *outermost_sets(List *expressions);

/* select_list.c: the same for unnest(xpath()) in the select list of a subquery. */
extern List *derive_from_select_list(const Deriver *base);
extern bool select_list_has_calls(PlannerInfo *root, const RelOptInfo *rel);

/* wrapper.c: has it a stock call, or one of a function that may wrap one? */
extern bool may_call_xpath(Node *node);

/* lookup.c */
extern Selectivity lookup_share(PlannerInfo *root, const RelOptInfo *rel,
								RestrictInfo *lookup);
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
