/*
 * table.c
 *		Planning the scan of one table.
 *
 * Stock takes a call of xpath() to cost as much as adding two numbers.  Its paths are
 * kept, and both they and ours are charged for the bytes of the documents that they
 * read.
 */
#include "postgres.h"

#include <float.h>

#include "catalog/pg_class.h"
#include "foreign/fdwapi.h"
#include "foreign/foreign.h"
#include "nodes/nodeFuncs.h"
#include "optimizer/clauses.h"
#include "optimizer/cost.h"
#include "optimizer/optimizer.h"
#include "optimizer/pathnode.h"
#include "optimizer/paths.h"

#include "compat.h"
#include "index/am/am.h"
#include "planner/planner.h"

/* Asking the index takes as long as reading this many. */
#define FEW_DOCUMENTS 4

/* Reading a document takes as long as testing this many rows without. */
#define ROWS_PER_DOCUMENT 10

typedef struct Table
{
	Deriver base;		  /* its catalog is NULL if nothing is to be rewritten */
	List *xml_conditions; /* the RestrictInfos that read a document */
	ScanWork work;
	List *projectings;
	bool bitmaps;	 /* may be used */
	Scans scans;	 /* ours, charged */
	int passed_over; /* scans that gain nothing */
} Table;

/* So that the planner's own paths are those that it would make without xqpm. */
void
hide_mis_indexes(RelOptInfo *rel)
{
	ListCell *cell;

	foreach(cell, rel->indexlist)
		if (index_info_is_mis(lfirst(cell)))
			lfirst_node(IndexOptInfo, cell)->amhasgettuple =
				lfirst_node(IndexOptInfo, cell)->amhasgetbitmap = false;
}

static const IndexOptInfo *
first_mis_index(const RelOptInfo *rel)
{
	ListCell *cell;

	foreach(cell, rel->indexlist)
		if (index_info_is_mis(lfirst(cell)))
			return lfirst(cell);
	return NULL;
}

static bool
index_has_call(const IndexOptInfo *index)
{
	return has_stock_call((Node *) index->indexprs) ||
		   has_stock_call((Node *) index->indpred);
}

/* Conditions are tested cheapest first, and else in their order. */
static void
sort_conditions(Table *table)
{
	PlannerInfo *root = table->base.root;
	const List *conditions = table->base.rel->baserestrictinfo;
	const RestrictInfo *first = NULL;
	List *before = NIL;
	bool passed = false;
	ListCell *cell;

	foreach(cell, conditions)
	{
		RestrictInfo *condition = lfirst(cell);

		if (condition->pseudoconstant ||
			!reads_document(root, table->base.rel, (Node *) condition->clause))
			continue;
		table->xml_conditions = lappend(table->xml_conditions, condition);
		if (first == NULL ||
			condition->eval_cost.per_tuple < first->eval_cost.per_tuple)
			first = condition;
	}
	foreach(cell, conditions)
	{
		RestrictInfo *condition = lfirst(cell);
		Cost cost = condition->eval_cost.per_tuple;

		passed |= condition == first;
		if (list_member_ptr(table->xml_conditions, condition))
			continue;
		table->work.filter += cost;
		if (first == NULL || cost < first->eval_cost.per_tuple ||
			(cost == first->eval_cost.per_tuple && !passed))
			before = lappend(before, condition);
	}
	table->work.reached = clauselist_selectivity(root, before, 0, JOIN_INNER, NULL);
}

/* By one of stock's paths.  An index that was made for a call has done the reading. */
static double
documents_tested(const Table *table, Path *path)
{
	if (table->xml_conditions == NIL || path_uses_index(path, index_has_call))
		return 0;
	return Min(path_rows_fetched(path), path->parent->tuples * table->work.reached);
}

/*
 * The least work without mis indexes, in documents, by a scan that is not switched off.
 */
static double
documents_without_index(const Table *table)
{
	const RelOptInfo *rel = table->base.rel;
	double fewest = DBL_MAX;
	ListCell *cell;

	foreach(cell, rel->pathlist)
	{
		Path *path = lfirst(cell);
		double fetched = path_rows_fetched(path);

		if (bms_equal(PATH_REQ_OUTER(path), rel->lateral_relids) &&
			(enable_seqscan || fetched < rel->tuples))
			fewest = Min(fewest, Max(Min(fetched, rel->tuples * table->work.reached),
									 fetched / ROWS_PER_DOCUMENT));
	}
	return fewest;
}

/* A row's document is read once, for all that is asked of it. */
static Cost
charge(const Table *table, Path *path, double tested)
{
	Cost cost = table->work.document * Max(tested / path_participants(path),
										   table->work.read_above ? path->rows : 0);

	path->total_cost += cost;
	return cost;
}

/* Can the index settle the condition, so that rows which it proves are not read? */
static bool
is_settled(const Table *table, Node *clause, int nesting)
{
	const List *args =
		is_andclause(clause) || is_orclause(clause) ? ((BoolExpr *) clause)->args : NIL;

	if (args == NIL)
		return is_indexed_match(table->base.rel, clause) ||
			   (!reads_document(table->base.root, table->base.rel, clause) &&
				lifts_safely(&table->base, clause));
	nesting += is_orclause(clause);
	for (int i = 0; i < list_length(args); i++)
		if (nesting > MAX_OR_NESTING || !is_settled(table, list_nth(args, i), nesting))
			return false;
	return true;
}

/* Are the rows that a scan for exact clauses returns all tested no further? */
static bool
spares_reading(const Table *table, const List *clauses, Path *path)
{
	if (list_length(clauses) < list_length(table->xml_conditions))
		return false;
	return !IsA(path, IndexPath) ||
		   list_length(((IndexPath *) path)->indexclauses) == list_length(clauses);
}

static void
keep_scans(Table *table, Scans scans)
{
	table->scans.paths = list_concat(table->scans.paths, scans.paths);
	table->scans.partial_paths =
		list_concat(table->scans.partial_paths, scans.partial_paths);
}

/* "exact" has the clauses of the scans, unless those are hints. */
static void
add_scans(Table *table, Scans scans, const List *exact)
{
	const RelOptInfo *rel = table->base.rel;
	ListCell *cell;

	foreach(cell, list_concat_copy(scans.paths, scans.partial_paths))
	{
		Path *path = lfirst(cell);
		double fetched = path_rows_fetched(path);
		double tested = fetched * table->work.reached;

		/* A bitmap that outgrows work_mem forgets which rows of a page it had. */
		if (IsA(path, BitmapHeapPath) &&
			bitmap_may_overflow(rel, fetched / Max(rel->tuples, 1)))
			tested = exact != NIL ? rel->tuples : rel->tuples * table->work.reached;
		else if (exact != NIL && spares_reading(table, exact, path))
			tested = 0;

		/* The processes share out what the index does for each row. */
		if (IsA(path, IndexPath))
			path->total_cost -=
				Max(((IndexPath *) path)->indextotalcost - path->startup_cost, 0) *
				(1 - 1 / path_participants(path));
		(void) charge(table, path, tested);
		path->total_cost += table->work.filter * fetched / path_participants(path);
	}
	keep_scans(table, scans);
}

/* With enable_seqscan off, the user has asked for an index at any price. */
static List *
worthwhile(Table *table, List *paths)
{
	ListCell *cell;

	foreach(cell, paths)
	{
		if (!enable_seqscan || !scan_gains_nothing(&table->base, lfirst(cell)))
			continue;
		paths = foreach_delete_current(paths, cell);
		table->passed_over++;
	}
	return paths;
}

static Scans
create_scans(Table *table, List *clauses, const List *lookups)
{
	Scans scans = scans_create(table->base.root, table->base.rel, clauses, lookups,
							   table->bitmaps);

	return (Scans){worthwhile(table, scans.paths),
				   worthwhile(table, scans.partial_paths)};
}

/* A bitmap may have displaced the plain scans that these are made from. */
static void
add_projection_scans(Table *table, List *clauses, const List *lookups)
{
	RelOptInfo *rel = table->base.rel;
	Scans scans;

	if (table->projectings == NIL)
		return;
	scans = scans_create(table->base.root, rel, clauses, lookups, false);
	if (clauses == NIL)
		scans = (Scans){lookup_finish(rel, scans.paths)};
	keep_scans(table, projecting_convert(table->projectings, &table->work, scans));
}

static void
scan_for(Table *table, List *clauses, bool exact)
{
	PlannerInfo *root = table->base.root;
	RelOptInfo *rel = table->base.rel;
	Scans scans = create_scans(table, clauses, NIL);
	Path *both =
		table->bitmaps ? scans_intersect(root, rel, scans.paths, rel->pathlist) : NULL;

	if (both != NULL)
		scans.paths = lappend(scans.paths, both);
	add_scans(table, scans, exact ? clauses : NIL);
	add_projection_scans(table, clauses, NIL);
}

static List *
hints_from_conditions(const Table *table)
{
	Deriver deriver = table->base;
	List *hints = NIL;
	ListCell *cell;

	foreach(cell, derive_clauses(&deriver, table->xml_conditions))
		hints = lappend(hints, make_hint(&deriver, lfirst(cell), NULL));

	/* Otherwise each would count twice. */
	foreach(cell, deriver.spent)
		lfirst_node(RestrictInfo, cell)->norm_selec = 1;
	return hints;
}

/*
 * The planner would ask the index about each match, and multiply.  Asking about them
 * together is quicker, since the scan needs that too, and allows for their overlap.
 */
static void
estimate_together(PlannerInfo *root, const RelOptInfo *rel, const List *clauses)
{
	const IndexOptInfo *index = NULL;
	List *matches = NIL;
	List *paths = NIL;
	ListCell *cell;

	foreach(cell, clauses)
	{
		Node *match = (Node *) lfirst_node(RestrictInfo, cell)->clause;

		if (!is_opclause(match) || !is_indexed_match(rel, match) ||
			contain_var_clause(get_rightop(match)) ||
			(index != NULL && mis_index_on(rel, get_leftop(match)) != index))
			continue;
		index = mis_index_on(rel, get_leftop(match));
		matches = lappend(matches, lfirst(cell));
		paths = lappend(paths, get_rightop(match));
	}
	foreach(cell, list_length(matches) > 1 ? matches : NIL)
		lfirst_node(RestrictInfo, cell)->norm_selec =
			foreach_current_index(cell) == 0 ? mis_selectivity(root, index, paths) : 1;
}

/* With the index's estimate in place of stock's guess, which "share" makes up. */
static void
recount(PlannerInfo *root, RelOptInfo *rel, Selectivity share)
{
	ListCell *cell;

	rel->rows = rel->tuples * clauselist_selectivity(root, rel->baserestrictinfo, 0,
													 JOIN_INNER, NULL);
	foreach(cell, rel->ppilist)
	{
		ParamPathInfo *info = lfirst(cell);

		info->ppi_rows = clamp_row_est(
			share * get_parameterized_baserel_size(root, rel, info->ppi_clauses));
	}
	rel->rows = clamp_row_est(share * rel->rows);
	foreach(cell, list_concat_copy(rel->pathlist, rel->partial_pathlist))
	{
		Path *path = lfirst(cell);

		path->rows = path->param_info != NULL
						 ? path->param_info->ppi_rows
						 : clamp_row_est(rel->rows / path_participants(path));
	}
}

/*
 * An exact scan rechecks a doubtful row before any other condition is tested, and a
 * scan on hints reads even the rows that the index could prove.  Where either may be
 * the better, there are both.
 */
static void
plan_conditions(Table *table, bool replaced)
{
	PlannerInfo *root = table->base.root;
	RelOptInfo *rel = table->base.rel;
	bool rewrite = table->base.catalog != NULL;
	List *from_functions = rewrite ? derive_from_functions(&table->base, false) : NIL;
	List *exact = NIL;
	List *hints = NIL;
	Selectivity share;
	double rows;
	ListCell *cell;

	foreach(cell, table->xml_conditions)
		if (is_settled(table, (Node *) lfirst_node(RestrictInfo, cell)->clause, 0))
			exact = lappend(exact, lfirst(cell));
	if (rewrite && (list_length(exact) < list_length(table->xml_conditions) ||
					from_functions != NIL || table->work.reached < 1))
		hints = hints_from_conditions(table);
	if (replaced || hints != NIL)
	{
		estimate_together(root, rel, hints != NIL ? hints : exact);
		recount(root, rel, clauselist_selectivity(root, hints, 0, JOIN_INNER, NULL));
	}
	if (exact == NIL && hints == NIL && from_functions == NIL)
		return;
	rows = rel->rows;
	share = clauselist_selectivity(root, from_functions, 0, JOIN_INNER, NULL);
	table->work.document = mis_document_cost(root, first_mis_index(rel));
	if (exact != NIL)
		scan_for(table, exact, true);

	/* Only these scans leave out the rows for which a function has none. */
	rel->rows = clamp_row_est(rows * share);
	if (hints != NIL || from_functions != NIL)
		scan_for(table, list_concat(hints, from_functions), false);
	rel->rows = rows;
}

static void
plan_lookups(Table *table)
{
	PlannerInfo *root = table->base.root;
	RelOptInfo *rel = table->base.rel;
	bool rewrite = table->base.catalog != NULL;
	List *from_functions = rewrite ? derive_from_functions(&table->base, true) : NIL;
	List *lookups =
		list_concat(rewrite ? derive_from_joins(&table->base) : NIL, from_functions);
	int passed_over = table->passed_over;
	Scans scans = create_scans(table, NIL, lookups);

	scans = (Scans){lookup_finish(rel, scans.paths)};
	if (scans.paths == NIL && table->passed_over == passed_over)
		return;
	table->work.document = mis_document_cost(root, first_mis_index(rel));
	add_scans(table, scans, NIL);
	add_projection_scans(table, NIL, lookups);
	lookup_cost_joins(root, rel, from_functions, table->work.document);
}

/* Charge stock's paths, and let ours compete with them. */
static void
merge_paths(Table *table)
{
	RelOptInfo *rel = table->base.rel;
	List *paths = rel->pathlist;
	List *partial_paths = rel->partial_pathlist;
	Cost most = 0;
	ListCell *cell;

	foreach(cell, list_concat_copy(paths, partial_paths))
	{
		Cost cost = charge(table, lfirst(cell), documents_tested(table, lfirst(cell)));

		most = Max(most, cost);
	}
	planning_note_charge(most);
	rel->pathlist = rel->partial_pathlist = NIL;
	foreach(cell, list_concat(paths, table->scans.paths))
		add_path(rel, lfirst(cell));
	foreach(cell, list_concat(partial_paths, table->scans.partial_paths))
		add_partial_path(rel, lfirst(cell));
}

/* Joins are sized for the likeliest scan. */
static void
count_as_cheapest(RelOptInfo *rel)
{
	ListCell *cell;

	foreach(cell, rel->pathlist)
	{
		if (((Path *) lfirst(cell))->param_info == NULL)
		{
			rel->rows = ((Path *) lfirst(cell))->rows;
			return;
		}
	}
}

static bool
conditions_read_document(PlannerInfo *root, const RelOptInfo *rel,
						 const List *conditions)
{
	ListCell *cell;

	foreach(cell, conditions)
		if (reads_document(root, rel, (Node *) lfirst_node(RestrictInfo, cell)->clause))
			return true;
	return false;
}

static void
plan_table(PlannerInfo *root, RelOptInfo *rel)
{
	Table table = {{root, NULL, rel, .own = rel->relids}};
	bool functions = has_xml_functions(root, rel);
	bool equalities = has_xml_equality(root, rel);
	bool joins = equalities || conditions_read_document(root, rel, rel->joininfo);
	bool conditions = functions || joins ||
					  conditions_read_document(root, rel, rel->baserestrictinfo);
	bool searches;

	sort_conditions(&table);
	table.base.documents = documents_without_index(&table);
	searches = conditions && table.base.documents > FEW_DOCUMENTS;
	if (searches)
		table.base.catalog = catalog_for_query(root);
	if (table.base.documents > FEW_DOCUMENTS || table.base.documents >= rel->tuples)
		table.projectings = projecting_begin(&table.base);
	if (!searches && table.projectings == NIL)
		return;
	for (int i = 0; i < list_length(rel->pathlist); i++)
		table.base.own_index_serves |=
			path_uses_index(list_nth(rel->pathlist, i), index_has_call);
	table.bitmaps = !cursor_keep_scrolling(root, rel);

	/* Another join may leave few rows to be read.  A sort under LIMIT gets them all. */
	table.work.read_above =
		((functions || equalities || projecting_reads_above(table.projectings)) &&
		 !has_plain_join(root, rel, NULL)) ||
		(root->tuple_fraction > 0 && has_stock_call((Node *) root->processed_tlist));
	if (searches)
		plan_conditions(&table,
						table.base.catalog != NULL &&
							replace_exists(root, table.base.catalog, rel, true));
	if (searches && ((functions && bms_num_members(root->all_baserels) > 2) || joins))
		plan_lookups(&table);
	if (table.projectings != NIL)
	{
		table.work.document = mis_document_cost(root, first_mis_index(rel));
		keep_scans(&table, projecting_full_scans(table.projectings, &table.work));
	}
	if (table.scans.paths == NIL && table.passed_over == 0)
		return;
	merge_paths(&table);
	if (joins)
		lookup_guard_scans(rel);
	if (functions || joins)
		lookup_note_table(root, rel, table.work.document, table.work.read_above);
	count_as_cheapest(rel);
}

/*
 * postgres_fdw does not send xpath_exists() to the other server, since its constant
 * path has a collation.  It does send "@?", if the server's options list xqpm.
 */
static void
plan_foreign_table(PlannerInfo *root, RelOptInfo *rel, Oid table)
{
	const Catalog *catalog;

	if (!conditions_read_document(root, rel, rel->baserestrictinfo) ||
		strcmp(GetForeignDataWrapper(GetForeignServer(rel->serverid)->fdwid)->fdwname,
			   "postgres_fdw") != 0 ||
		(catalog = catalog_for_query(root)) == NULL ||
		!replace_exists(root, catalog, rel, false))
		return;
	rel->pathlist = rel->ppilist = NIL;
	set_foreign_size_estimates(root, rel);
	rel->fdwroutine->GetForeignRelSize(root, rel, table);
	rel->rows = clamp_row_est(rel->rows);
	rel->fdwroutine->GetForeignPaths(root, rel, table);
}

static bool
is_current_of(const RelOptInfo *rel)
{
	ListCell *cell;

	foreach(cell, rel->baserestrictinfo)
		if (IsA(lfirst_node(RestrictInfo, cell)->clause, CurrentOfExpr))
			return true;
	return false;
}

bool
may_scan_mis_index(const RelOptInfo *rel, const RangeTblEntry *rte)
{
	return first_mis_index(rel) != NULL && rte->tablesample == NULL &&
		   !is_current_of(rel);
}

/*
 * The scans that the table's conditions allow, whatever they cost, with enable_seqscan
 * off.  This spoils the table's conditions, indexes, paths and estimates.
 */
List *
possible_scans(const Deriver *base)
{
	Table table = {*base, .bitmaps = true};

	base->rel->pathlist = base->rel->partial_pathlist = base->rel->ppilist = NIL;
	table.base.documents = DBL_MAX;
	sort_conditions(&table);
	if (base->catalog != NULL)
		(void) replace_exists(base->root, base->catalog, base->rel, true);
	plan_conditions(&table, false);
	plan_lookups(&table);
	return table.scans.paths;
}

void
plan_relation(PlannerInfo *root, RelOptInfo *rel, RangeTblEntry *rte)
{
	if (IS_DUMMY_REL(rel))
		return;

	if (rte->inh)
	{
		lookup_finish_parent(root, rel);

		/* The rows of a parent were added up before its children were planned. */
		if (root->glob->invalItems != NIL &&
			(conditions_read_document(root, rel, rel->baserestrictinfo) ||
			 has_xml_functions(root, rel)))
			count_as_cheapest(rel);
	}
	else if (rte->rtekind == RTE_RELATION && rte->relkind == RELKIND_FOREIGN_TABLE)
		plan_foreign_table(root, rel, rte->relid);
	else if (may_scan_mis_index(rel, rte))
		plan_table(root, rel);
}
