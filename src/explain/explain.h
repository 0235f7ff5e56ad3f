/*
 * explain.h
 *		xqpm_explain(statement): how each XML condition and output is served.
 *
 * The statement is planned, and never run.  Every verdict is the planner's own: it is
 * asked what scans each condition allows by itself, and the finished plan says which it
 * took.  Only the reasons are worked out here, and they change no verdict.
 */
#ifndef XQPM_EXPLAIN_H
#define XQPM_EXPLAIN_H

#include "index/inspect/inspect.h"
#include "planner/planner.h"

/* A column that is read as a document. */
typedef struct Source
{
	PlannerInfo *root;
	RelOptInfo *rel;
	Var *column;
	Node *document; /* the column, or what is made of it before it is read */
} Source;

/* What an expression has to do with XML, also through the FROM items that it reads. */
typedef struct Reading
{
	List *sources;
	List *paths;	/* of XPath: those that are constant, and start from the document */
	List *items;	/* the different calls, and columns of functions, that it uses */
	Oid wrapper;	/* a function of the user's that is given a document */
	bool markup;	/* it uses an element as xpath() writes it */
	bool malformed; /* it has a constant path that xqpm cannot parse */
	bool nested;	/* a path is applied to the result of another */
	bool defaulted; /* it uses a column of XMLTABLE that has a DEFAULT */
	bool outer_joined;	 /* or one of a function that is */
	bool computed_below; /* or one of a subquery or CTE that is planned by itself */
	bool behind_barrier; /* and that is a view with security_barrier */
	bool other_columns;	 /* of a table, which are no documents */
} Reading;

/* One row of the result.  Any of its texts after the expression may be NULL. */
typedef struct Finding
{
	const char *kind;
	const char *expression;
	Oid relation;
	Oid index;
	const char *served;
	int64 documents; /* or -1 */
	const char *reason;
	const char *advice;
} Finding;

/* A condition, once for each table whose documents it reads. */
typedef struct Condition
{
	PlannerInfo *root;
	Node *clause; /* before xqpm changed it; NULL for "the function has rows" */
	const char *text;
	Reading reading;
	bool is_own;  /* it is on the table alone */
	bool held_up; /* an outer join keeps it from the scan of the table */

	/* Both are NULL if it reads no table. */
	const Source *source;
	RelOptInfo *table; /* the source's, or a partition of that */

	/* In that table.  Once the plan is finished, nothing can be translated for it. */
	Node *column;
	const IndexOptInfo *index; /* on the document, or NULL */

	/* What the planner can make of it. */
	List *scans;  /* the IndexPaths of one way to scan the table, or NIL */
	bool exact;	  /* they settle it, as no hint does */
	bool look_up; /* they need a row of another relation */
	bool idle;	  /* they narrow nothing */
} Condition;

typedef struct Output
{
	PlannerInfo *root;
	const char *kind;
	const char *text;
	Reading reading;
	Node *expression;
	int column;		  /* if that is an XMLTABLE */
	bool is_in_merge; /* in one of its actions */
} Output;

/* Of one query that the statement was rewritten into. */
typedef struct Explanation
{
	Observer observer;		/* first, as the planner knows only this */
	const Catalog *catalog; /* NULL if the user may not run xqpm's functions */
	List *relations;		/* see conditions.c */
	List *conditions;
	List *outputs;
	bool has_mis_index; /* on any of its tables */
	PlannedStmt *plan;
} Explanation;

/* How the finished plan scans a table. */
typedef struct TableScan
{
	List *indexes; /* OIDs */
	bool exact;	   /* of a mis index, as in Condition */
	bool look_up;
	Oid projections; /* the index that stands in for the documents, if any */
} TableScan;

/* reading.c */
extern Reading reading_of(const Catalog *catalog, PlannerInfo *root, Node *expression);
extern Reading reading_of_function(const Catalog *catalog, PlannerInfo *root,
								   Index relid);
extern bool is_match(const Catalog *catalog, const Node *node);
extern bool reading_has_xml(const Reading *reading);
extern Node *source_in(const Source *source, RelOptInfo *table, Node *expression);
extern const IndexOptInfo *source_index(const Source *source, RelOptInfo *table);
extern bool source_is_visible(const Source *source);

/* print.c */
extern char *sql_of(const Explanation *e, PlannerInfo *root, Node *expression);
extern char *sql_of_function(const Explanation *e, PlannerInfo *root, Index relid);

/* conditions.c */
extern void conditions_note_relation(Observer *observer, PlannerInfo *root,
									 RelOptInfo *rel);
extern void conditions_collect(Explanation *e, PlannerInfo *root);

/* ask.c: fill in what the planner can make of it.  "clause" may be NULL. */
extern void ask_planner(const Explanation *e, Condition *condition, RelOptInfo *holder,
						RestrictInfo *clause);

/* plan.c: the first returns false if the plan does not scan the table. */
extern bool plan_find_scan(const Explanation *e, const PlannerInfo *root,
						   const RelOptInfo *table, TableScan *scan);
extern bool plan_has_query(const Explanation *e, const PlannerInfo *root);

/* verdict.c: returns false if the plan has no use for the condition. */
extern bool judge_condition(const Explanation *e, const Condition *condition,
							Finding *finding);

#define PATH_REFUSED                                                                   \
	"xqpm does not take the path or its namespaces, and stock may not either"
#define PATH_REFUSED_ADVICE "cast the path to xmlpath to see why"

/* reason.c: each sets the reason and the advice, if it returns true. */
extern bool give_reason(Finding *finding, const char *reason, const char *advice);
extern bool blame_rewrite(const Explanation *e, Finding *finding);
extern bool blame_table(const Explanation *e, const Condition *condition,
						Finding *finding);
extern bool blame_form(const Condition *condition, Finding *finding);
extern bool blame_wrapper(const Reading *reading, Finding *finding);
extern bool blame_mistake(const Reading *reading, const IndexOptInfo *index,
						  Finding *finding);

/* outputs.c */
extern void outputs_collect(Explanation *e, PlannerInfo *root);

/* evaluator.c: returns false if the output makes no call of its own. */
extern bool judge_output(const Explanation *e, const Output *output, Finding *finding);

#endif /* XQPM_EXPLAIN_H */
