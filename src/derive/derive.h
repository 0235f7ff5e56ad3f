/*
 * derive.h
 *		The "@?" clauses that SQL conditions imply.
 *
 * Such a clause is a hint for a mis index.  The condition that it comes from stays in
 *the plan, so a hint may let too many rows pass, but never too few.
 */
#ifndef XQPM_DERIVE_H
#define XQPM_DERIVE_H

#include "nodes/pathnodes.h"
#include "nodes/plannodes.h"
#include "utils/fmgroids.h"

#include "path/stock_call.h"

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

/* catalog.c */
extern bool xqpm_enable_rewrite;

/* NULL where the extension is not installed, or the user may not run it. */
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
extern Selectivity lookup_share(PlannerInfo *root, const RelOptInfo *rel,
								RestrictInfo *lookup);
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

#endif /* XQPM_DERIVE_H */
