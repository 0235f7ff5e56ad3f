/*
 * scans.c
 *		Having the planner make the scans of a table's mis indexes.
 *
 * It is shown only the clauses that are meant for them.  Hints are among those, though
 * they are no conditions of the table: so no other scan, and no join, ever tests one.
 */
#include "postgres.h"

#include "optimizer/clauses.h"
#include "optimizer/cost.h"
#include "optimizer/optimizer.h"
#include "optimizer/pathnode.h"
#include "optimizer/paths.h"
#include "optimizer/restrictinfo.h"

#include "index/am/am.h"
#include "planner/planner.h"

List *
path_index_scans(Path *path)
{
	const List *parts = IsA(path, BitmapAndPath) ? ((BitmapAndPath *) path)->bitmapquals
						: IsA(path, BitmapOrPath) ? ((BitmapOrPath *) path)->bitmapquals
												  : NIL;
	List *scans = NIL;

	if (IsA(path, IndexPath))
		return list_make1(path);
	if (IsA(path, BitmapHeapPath))
		return path_index_scans(((BitmapHeapPath *) path)->bitmapqual);
	for (int i = 0; i < list_length(parts); i++)
		scans = list_concat(scans, path_index_scans(list_nth(parts, i)));
	return scans;
}

bool
path_uses_index(Path *path, bool (*is_wanted)(const IndexOptInfo *))
{
	ListCell *cell;

	foreach(cell, path_index_scans(path))
		if (is_wanted(lfirst_node(IndexPath, cell)->indexinfo))
			return true;
	return false;
}

/* The rows that a scan tests its conditions on. */
double
path_rows_fetched(Path *path)
{
	Selectivity share = 1;
	Cost cost;

	if (IsA(path, IndexPath))
		share = ((IndexPath *) path)->indexselectivity;
	else if (IsA(path, BitmapHeapPath))
		cost_bitmap_tree_node(((BitmapHeapPath *) path)->bitmapqual, &cost, &share);
	else if (path->pathtype != T_SeqScan)
		return path->rows;
	return clamp_row_est(share * path->parent->tuples);
}

/* As the planner shares out a parallel scan. */
double
path_participants(const Path *path)
{
	if (path->parallel_workers == 0)
		return 1;
	return path->parallel_workers + (parallel_leader_participation
										 ? Max(1 - 0.3 * path->parallel_workers, 0)
										 : 0);
}

static bool
has_disjunction(const List *clauses)
{
	for (int i = 0; i < list_length(clauses); i++)
		if (restriction_is_or_clause(list_nth(clauses, i)))
			return true;
	return false;
}

static List *
only_ours(List *paths)
{
	ListCell *cell;

	foreach(cell, paths)
		if (!path_uses_index(lfirst(cell), index_info_is_mis))
			paths = foreach_delete_current(paths, cell);
	return paths;
}

/* As the planner would choose, if the table's pages held the documents' whole text. */
static int
workers_for(PlannerInfo *root, RelOptInfo *rel, const IndexOptInfo *index)
{
	if (!rel->consider_parallel || max_parallel_workers_per_gather == 0)
		return 0;
	return compute_parallel_worker(
		rel, Max(rel->pages, rel->tuples * mis_document_bytes(root, index) / BLCKSZ),
		-1, max_parallel_workers_per_gather);
}

/*
 * With look-ups there are no other clauses: a broad condition of the table is cheaper
 * to test on the few rows that are found than to search for every time.  Other indexes
 * are there only to serve an arm of an OR.
 */
Scans
scans_create(PlannerInfo *root, RelOptInfo *rel, List *clauses, const List *lookups,
			 bool bitmaps)
{
	RelOptInfo saved = *rel;
	IndexOptInfo *indexes = palloc(list_length(rel->indexlist) * sizeof(IndexOptInfo));
	bool others = has_disjunction(clauses) || has_disjunction(lookups);
	Scans scans;
	ListCell *cell;

	/* A hint from an outer query may have a parameter that no worker is given. */
	rel->consider_parallel &= is_parallel_safe(root, (Node *) clauses);
	rel->indexlist = rel->pathlist = rel->partial_pathlist = NIL;
	foreach(cell, saved.indexlist)
	{
		IndexOptInfo *index = lfirst(cell);
		bool ours = index_info_is_mis(index);
		int workers = ours && clauses != NIL ? workers_for(root, &saved, index) : 0;

		indexes[foreach_current_index(cell)] = *index;
		index->indrestrictinfo = clauses;
		index->amhasgettuple = ours;
		if (ours)
		{
			index->amsearchnulls = others && mis_has_nulls(index);
			index->amcanparallel = workers > 0;
			rel->rel_parallel_workers =
				workers > 0 ? workers : saved.rel_parallel_workers;
		}
		index->amhasgetbitmap = bitmaps && (ours || index->amhasgetbitmap);
		if (ours || (others && index->indpred == NIL))
			rel->indexlist = lappend(rel->indexlist, index);
	}
	rel->baserestrictinfo = clauses;
	rel->baserestrictcost = (QualCost){0};
	if (clauses != NIL)
	{
		rel->joininfo = NIL;
		rel->has_eclass_joins = false;
	}
	else
	{
		rel->joininfo = list_concat_copy(rel->joininfo, lookups);
		rel->ppilist = NIL;
	}
	create_index_paths(root, rel);
	scans = (Scans){only_ours(rel->pathlist), only_ours(rel->partial_pathlist)};
	*rel = saved;
	foreach(cell, rel->indexlist)
		*lfirst_node(IndexOptInfo, cell) = indexes[foreach_current_index(cell)];
	return scans;
}

/* What the cheapest of the paths that could give a bitmap would make it from. */
static Path *
bitmap_source(const List *paths)
{
	for (int i = 0; i < list_length(paths); i++)
	{
		Path *path = list_nth(paths, i);
		const IndexPath *scan = (const IndexPath *) path;

		if (path->param_info == NULL && IsA(path, BitmapHeapPath))
			return ((BitmapHeapPath *) path)->bitmapqual;
		if (path->param_info == NULL && IsA(path, IndexPath) &&
			scan->indexclauses != NIL &&
			(scan->indexinfo->amhasgetbitmap || index_info_is_mis(scan->indexinfo)))
			return path;
	}
	return NULL;
}

/* A scan of the rows that both one of our scans and one of stock's find, or NULL. */
Path *
scans_intersect(PlannerInfo *root, RelOptInfo *rel, const List *ours, const List *stock)
{
	Path *first = bitmap_source(ours);
	Path *second = bitmap_source(stock);
	QualCost conditions = rel->baserestrictcost;
	Path *both;

	if (first == NULL || second == NULL)
		return NULL;
	rel->baserestrictcost = (QualCost){0};
	both = (Path *) create_bitmap_and_path(root, rel, list_make2(first, second));
	both = (Path *) create_bitmap_heap_path(root, rel, both, NULL, 1, 0);
	both->parallel_safe &= first->parallel_safe;
	rel->baserestrictcost = conditions;
	return both;
}
