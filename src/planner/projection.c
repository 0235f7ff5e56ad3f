/*
 * projection.c
 *		Planning projection scans: one of the whole table, and one for each index scan.
 */
#include "postgres.h"

#include "access/genam.h"
#include "access/sysattr.h"
#include "optimizer/cost.h"
#include "optimizer/optimizer.h"
#include "optimizer/pathnode.h"
#include "optimizer/paths.h"
#include "optimizer/restrictinfo.h"

#include "compat.h"
#include "index/am/am.h"
#include "index/search/search.h"
#include "planner/planner.h"
#include "scan/scan.h"

/* Nanoseconds: to put a projection together, and to read it. */
#define ASSEMBLY_COST 40
#define ASSEMBLY_BYTE_COST 1
#define READING_COST 250
#define READING_BYTE_COST 2
#define TESTING_COST 100 /* a condition, beside what else is read */

/* A row is reached through those before it in its blocks, on pages of their own. */
#define BLOCK_ROWS 512
#define SKIPPING_COST 8

/* And to set a scan up, whose first skeletons are all new to it. */
#define SETUP_COST 30000

/* The share of the rows whose documents are read, where another join comes first. */
#define JOINED_SHARE 0.1

/* Putting more together for a row that does not need it costs several times its scan.
 */
#define MAX_UNREAD_BYTES 512

typedef struct Projecting
{
	const Deriver *base;
	IndexOptInfo *index;
	const Projections *stored;
	ProjectionPlan plan; /* with what is wanted above the scan */
	List *conditions;	 /* a Projector for each of the table's */
} Projecting;

static bool
may_serve(const IndexOptInfo *index)
{
	return index_info_is_mis(index) && !index->hypothetical &&
		   index->indexkeys[0] > 0 && (index->indpred == NIL || index->predOK);
}

/*
 * Might the scan's rows be those of a cursor, which can go back or name them?  ORDER BY
 * and DISTINCT need no node of their own if a condition fixes their values.
 */
static bool
is_plain_query(const PlannerInfo *root)
{
	const Query *query = root->parse;

	return bms_membership(root->all_baserels) == BMS_SINGLETON && !query->hasAggs &&
		   !query->hasWindowFuncs && query->groupClause == NIL &&
		   root->distinct_pathkeys == NIL && root->sort_pathkeys == NIL;
}

/* Returns false if the query uses a system column that only the table's own slot has.
 */
static bool
find_columns(PlannerInfo *root, const RelOptInfo *rel, ProjectionPlan *plan)
{
	Bitmapset *used = NULL;

	pull_varattnos((Node *) rel->reltarget->exprs, rel->relid, &used);
	for (int i = 0; i < list_length(rel->baserestrictinfo); i++)
		pull_varattnos(
			(Node *) list_nth_node(RestrictInfo, rel->baserestrictinfo, i)->clause,
			rel->relid, &used);
	if (!bms_is_member(plan->document - FirstLowInvalidHeapAttributeNumber, used))
		return false;
	plan->is_plain = is_plain_query(root);
	plan->needs_row = plan->is_plain && planning_may_be_cursor(root);
	for (int i = -1; (i = bms_next_member(used, i)) >= 0;)
	{
		int column = i + FirstLowInvalidHeapAttributeNumber;

		if (column == plan->document || column == TableOidAttributeNumber)
			continue;
		if (column <= 0 && column != SelfItemPointerAttributeNumber)
			return false;
		if (column > 0)
			plan->columns = lappend_int(plan->columns, column);
		plan->needs_row = true;
	}
	return true;
}

static bool
read_index(Projecting *p)
{
	Relation index = index_open(p->index->indexoid, NoLock);

	p->stored = config_get(index, meta_read(index, META_PAGE_ONLY))->projections;
	index_close(index, NoLock);
	return p->stored != NULL;
}

static bool
find_wanted(Projecting *p)
{
	const RelOptInfo *rel = p->base->rel;
	bool reads;
	ListCell *cell;

	p->plan.wanted = coverage_above(p->base, p->plan.document);
	if (!projector_covers(p->stored->all, p->plan.wanted))
		return false;
	reads = p->plan.wanted->children != NIL;
	foreach(cell, rel->baserestrictinfo)
	{
		Projector *condition = coverage_of(p->base, p->plan.document, lfirst(cell));

		p->conditions = lappend(p->conditions, condition);
		reads |=
			condition->children != NIL && projector_covers(p->stored->all, condition);
	}
	return reads;
}

/* Rows that are locked or changed may have to be read again, in a later version. */
List *
projecting_begin(Deriver *base)
{
	PlannerInfo *root = base->root;
	List *found = NIL;
	ListCell *cell;

	if (!enable_indexscan || !enable_indexonlyscan || root->rowMarks != NIL ||
		(root->parse->commandType != CMD_SELECT &&
		 root->parse->commandType != CMD_INSERT) ||
		(is_plain_query(root) && planning_may_scroll(root)))
		return NIL;
	foreach(cell, base->rel->indexlist)
	{
		Projecting p = {base, lfirst(cell)};

		if (!may_serve(p.index))
			continue;
		p.plan =
			(ProjectionPlan){p.index->indexoid, (AttrNumber) p.index->indexkeys[0]};
		if (!find_columns(root, base->rel, &p.plan) || !read_index(&p))
			continue;
		if (base->catalog == NULL)
			base->catalog = catalog_for_query(root);
		if (base->catalog != NULL && find_wanted(&p))
			found = lappend(found, memcpy(palloc(sizeof(p)), &p, sizeof(p)));
	}
	return found;
}

bool
projecting_reads_above(const List *projectings)
{
	for (int i = 0; i < list_length(projectings); i++)
		if (((const Projecting *) list_nth(projectings, i))->plan.wanted->children !=
			NIL)
			return true;
	return false;
}

/*
 * Has the server make the index scan, if there is one, for its conditions.  A path's
 * private list holds a node with all else.
 */
static Plan *
make_plan(PlannerInfo *root, RelOptInfo *rel, CustomPath *path, List *targets,
		  List *clauses, List *subplans)
{
	CustomScan *node = copyObject(linitial_node(CustomScan, path->custom_private));
	const Plan *scan = subplans != NIL ? linitial(subplans) : NULL;

	/* The server puts the same gate over our plan. */
	if (scan != NULL && IsA(scan, Result))
		scan = scan->lefttree;
	node->scan.plan.targetlist = targets;
	node->scan.plan.qual =
		scan != NULL ? scan->qual : extract_actual_clauses(clauses, false);
	node->custom_exprs =
		scan != NULL ? castNode(IndexScan, unconstify(Plan *, scan))->indexqualorig
					 : NIL;
	return &node->scan.plan;
}

static const CustomPathMethods path_methods = {PROJECTION_SCAN_NAME, make_plan};

static bool
is_settled_by(const IndexPath *scan, const RestrictInfo *condition)
{
	for (int i = 0; scan != NULL && i < list_length(scan->indexclauses); i++)
	{
		const IndexClause *clause = list_nth(scan->indexclauses, i);

		if (clause->rinfo == condition && !clause->lossy)
			return true;
	}
	return false;
}

/* Add the conditions that stay in the filter.  Sets *tests if any reads the document.
 */
static Projector *
wanted_by(const Projecting *p, const IndexPath *scan, bool *tests)
{
	Projector *wanted = palloc0(sizeof(Projector));
	ListCell *cell;

	projector_merge(wanted, p->plan.wanted, true);
	foreach(cell, p->base->rel->baserestrictinfo)
	{
		const Projector *condition =
			list_nth(p->conditions, foreach_current_index(cell));

		if (is_settled_by(scan, lfirst(cell)))
			continue;
		projector_merge(wanted, condition, true);
		*tests |= condition->children != NIL;
	}
	return wanted;
}

/* All but the index's own work, for one process. */
static Cost
scan_cost(const Projecting *p, const ScanWork *work, const PartsEstimate *parts,
		  const Path *path, double fetched, bool tests)
{
	const RelOptInfo *rel = p->base->rel;
	Cost stored = mis_cost_of(READING_COST + READING_BYTE_COST * parts->bytes);
	Cost reading = parts->share * Min(stored, work->document) +
				   (1 - parts->share) * work->document;
	double visited = p->plan.needs_row || fetched * BLOCK_ROWS < rel->tuples
						 ? 1
						 : 1 - parts->share * rel->allvisfrac;
	double each = fetched / path_participants(path);
	double read =
		Max(tests ? each * work->reached : 0, work->read_above ? path->rows : 0);
	Cost cost = visited * mis_table_cost(rel, Min(fetched / Max(rel->tuples, 1), 1)) +
				read * reading +
				each * (cpu_tuple_cost + work->filter +
						mis_cost_of(ASSEMBLY_COST + ASSEMBLY_BYTE_COST * parts->bytes));

	cost += mis_cost_of(SKIPPING_COST *
						Max(Min(rel->tuples, fetched * BLOCK_ROWS) - fetched, 0) /
						path_participants(path));
	if (tests && work->read_above)
		cost += each * work->reached * mis_cost_of(TESTING_COST);

	/* Other scans are not charged for what is read then, so this one gets the saving.
	 */
	if (read == 0 && p->plan.wanted->children != NIL)
		cost -= Min(JOINED_SHARE * path->rows * (work->document - reading), cost / 2);
	return cost;
}

/* "like" has the rows, parameters and workers.  NULL unless all that it reads is
 * stored. */
static Path *
make_path(Projecting *p, const ScanWork *work, const Path *like, IndexPath *scan)
{
	ProjectionPlan plan = p->plan;
	bool tests = false;
	List *skeletons;
	PartsEstimate parts;
	CustomPath *path;
	Relation index;

	plan.wanted = wanted_by(p, scan, &tests);
	skeletons = projections_covering(p->stored, plan.wanted);
	if (skeletons == NIL || plan.wanted->children == NIL)
		return NULL;
	index = index_open(plan.index, NoLock);
	parts = estimate_parts(index, meta_read(index, META_WHOLE), skeletons, plan.wanted);
	index_close(index, NoLock);
	if (parts.share == 0 || (!tests && parts.bytes > MAX_UNREAD_BYTES &&
							 !coverage_is_sure(p->base, plan.document)))
		return NULL;
	plan.skeleton = parts.skeleton;
	path = makeNode(CustomPath);
	path->path = *like;
	NodeSetTag(path, T_CustomPath);
	path->path.pathtype = T_CustomScan;
	path->flags = CUSTOMPATH_SUPPORT_PROJECTION;
	path->methods = &path_methods;
	path->custom_paths = scan != NULL ? list_make1(scan) : NIL;
	path->custom_private = list_make1(projection_scan_make(&plan, like->parent->relid));
	path->path.total_cost =
		like->startup_cost +
		scan_cost(p, work, &parts, like,
				  scan != NULL ? path_rows_fetched(&scan->path) : p->index->tuples,
				  tests);
	if (like->param_info == NULL)
	{
		path->path.startup_cost += mis_cost_of(SETUP_COST);
		path->path.total_cost += mis_cost_of(SETUP_COST);
	}
	if (scan != NULL)
		path->path.total_cost +=
			Max(scan->indextotalcost - like->startup_cost, 0) / path_participants(like);
	return &path->path;
}

static bool
has_only_matches(const IndexPath *scan)
{
	ListCell *cell;

	foreach(cell, scan->indexclauses)
	{
		const IndexClause *clause = lfirst(cell);

		if (list_length(clause->indexquals) != 1 ||
			!IsA(linitial_node(RestrictInfo, clause->indexquals)->clause, OpExpr))
			return false;
	}
	return scan->indexclauses != NIL;
}

static List *
from_index_scans(Projecting *p, const ScanWork *work, const List *paths)
{
	List *found = NIL;
	ListCell *cell;

	foreach(cell, paths)
	{
		IndexPath *scan = lfirst(cell);
		Path *path = IsA(scan, IndexPath) && scan->indexinfo == p->index &&
							 has_only_matches(scan)
						 ? make_path(p, work, &scan->path, scan)
						 : NULL;

		if (path != NULL)
			found = lappend(found, path);
	}
	return found;
}

Scans
projecting_convert(const List *projectings, const ScanWork *work, Scans scans)
{
	Scans found = {0};
	ListCell *cell;

	foreach(cell, projectings)
	{
		found.paths =
			list_concat(found.paths, from_index_scans(lfirst(cell), work, scans.paths));
		found.partial_paths =
			list_concat(found.partial_paths,
						from_index_scans(lfirst(cell), work, scans.partial_paths));
	}
	return found;
}

static List *
add_full_scan(List *paths, Projecting *p, const ScanWork *work, int workers)
{
	RelOptInfo *rel = p->base->rel;
	Path like = {.parent = rel,
				 .pathtarget = rel->reltarget,
				 .param_info =
					 get_baserel_parampathinfo(p->base->root, rel, rel->lateral_relids),
				 .parallel_aware = workers > 0,
				 .parallel_safe = rel->consider_parallel,
				 .parallel_workers = workers};
	Path *path;

	like.rows = like.param_info != NULL
					? like.param_info->ppi_rows
					: clamp_row_est(rel->rows / path_participants(&like));
	path = make_path(p, work, &like, NULL);
	return path != NULL ? lappend(paths, path) : paths;
}

Scans
projecting_full_scans(const List *projectings, const ScanWork *work)
{
	Scans found = {0};
	ListCell *cell;

	foreach(cell, projectings)
	{
		Projecting *p = lfirst(cell);
		RelOptInfo *rel = p->base->rel;
		int workers = rel->consider_parallel && bms_is_empty(rel->lateral_relids)
						  ? compute_parallel_worker(rel, rel->pages, -1,
													max_parallel_workers_per_gather)
						  : 0;

		found.paths = add_full_scan(found.paths, p, work, 0);
		if (workers > 0)
			found.partial_paths = add_full_scan(found.partial_paths, p, work, workers);
	}
	return found;
}
