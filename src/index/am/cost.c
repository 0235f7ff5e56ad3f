/*
 * cost.c
 *		Selectivity and cost, for the planner.
 */
#include "postgres.h"

#include <math.h>

#include "access/genam.h"
#include "access/sysattr.h"
#include "miscadmin.h"
#include "nodes/nodeFuncs.h"
#include "nodes/tidbitmap.h"
#include "optimizer/cost.h"
#include "optimizer/optimizer.h"
#include "optimizer/pathnode.h"
#include "optimizer/paths.h"
#include "parser/parsetree.h"
#include "utils/acl.h"
#include "utils/lsyscache.h"
#include "utils/memutils.h"
#include "utils/selfuncs.h"
#include "utils/spccache.h"

#include "index/am/am.h"
#include "index/search/search.h"
#include "path/xmlpath.h"

/*
 * What stock assumes of xpath_exists(), so that plans without an index stay the same.
 */
#define UNINDEXED_SELECTIVITY 0.3333333

#define NANOSECONDS_PER_OPERATOR 10

/* Of a table: too few to gain from prefetching. */
#define FEW_PAGES 16

/* One planning asks for the same estimate several times.  These die with its memory. */
typedef struct SavedEstimate
{
	const PlannerGlobal *statement;
	Oid index;
	List *paths; /* of Const */
	Estimate estimate;
	struct SavedEstimate *next;
	MemoryContextCallback forget;
} SavedEstimate;

typedef struct SavedSamples
{
	const Node *path;
	List *samples;
	struct SavedSamples *next;
	MemoryContextCallback forget;
} SavedSamples;

#define MAX_SAVED_SEARCH 32

static SavedEstimate *saved_estimates;
static SavedSamples *saved_samples;

PG_FUNCTION_INFO_V1(xqpm_match_selectivity);

static void
forget_estimates(void *arg)
{
	saved_estimates = NULL;
}

/* Those of an outer planning lie further down the list, and stay. */
static void
forget_samples(void *arg)
{
	SavedSamples **link = &saved_samples;

	while (*link != arg)
		link = &(*link)->next;
	*link = (*link)->next;
}

void
mis_note_samples(const Node *path, List *samples)
{
	SavedSamples *saved = palloc(sizeof(SavedSamples));

	*saved = (SavedSamples){path, samples, saved_samples, {forget_samples, saved}};
	MemoryContextRegisterResetCallback(CurrentMemoryContext, &saved->forget);
	saved_samples = saved;
}

Cost
mis_cost_of(double nanoseconds)
{
	return nanoseconds / NANOSECONDS_PER_OPERATOR * cpu_operator_cost;
}

bool
index_info_is_mis(const IndexOptInfo *index)
{
	return index->amcostestimate == mis_cost_estimate;
}

bool
mis_has_nulls(const IndexOptInfo *info)
{
	Relation index = info->hypothetical ? NULL : index_open(info->indexoid, NoLock);
	bool has_nulls =
		index == NULL ||
		config_has_nulls(config_get(index, meta_read(index, META_PAGE_ONLY)));

	if (index != NULL)
		index_close(index, NoLock);
	return has_nulls;
}

static Estimate
compute_estimate(const IndexOptInfo *info, const List *constants)
{
	MemoryContext work = AllocSetContextCreate(CurrentMemoryContext, "mis estimate",
											   ALLOCSET_DEFAULT_SIZES);
	MemoryContext caller = MemoryContextSwitchTo(work);
	Relation index = index_open(info->indexoid, NoLock);
	List *paths = NIL;
	Estimate estimate;
	ListCell *cell;

	foreach(cell, constants)
		paths = lappend(paths, xmlpath_compile(lfirst_node(Const, cell)->constvalue));
	estimate = estimate_paths(index, paths);
	index_close(index, NoLock);
	MemoryContextSwitchTo(caller);
	MemoryContextDelete(work);
	return estimate;
}

/* A statement may plan a table several times, as it does for min() and max(). */
static bool
is_saved_for(const SavedEstimate *saved, const PlannerInfo *root,
			 const IndexOptInfo *index)
{
	return saved != NULL && saved->statement == root->glob &&
		   saved->index == index->indexoid;
}

static Estimate
get_estimate(PlannerInfo *root, const IndexOptInfo *index, List *paths)
{
	MemoryContext memory = GetMemoryChunkContext(unconstify(IndexOptInfo *, index));
	MemoryContext caller;
	SavedEstimate *saved = saved_estimates;
	Estimate estimate;

	if (index->hypothetical)
		return (Estimate){.documents = index->tuples, .pages = 2};
	for (int i = 0; saved != NULL && i < MAX_SAVED_SEARCH; i++, saved = saved->next)
		if (is_saved_for(saved, root, index) && equal(saved->paths, paths))
			return saved->estimate;
	estimate = compute_estimate(index, paths);

	caller = MemoryContextSwitchTo(memory);
	saved = palloc(sizeof(SavedEstimate));
	*saved = (SavedEstimate){root->glob, index->indexoid, copyObject(paths),
							 estimate,	 saved_estimates, {forget_estimates}};
	MemoryContextRegisterResetCallback(memory, &saved->forget);
	saved_estimates = saved;
	MemoryContextSwitchTo(caller);
	return estimate;
}

double
mis_document_bytes(PlannerInfo *root, const IndexOptInfo *index)
{
	return is_saved_for(saved_estimates, root, index)
			   ? saved_estimates->estimate.bytes
			   : get_estimate(root, index, NIL).bytes;
}

Cost
mis_document_cost(PlannerInfo *root, const IndexOptInfo *index)
{
	return mis_cost_of(read_cost(mis_document_bytes(root, index)));
}

/* Of the constant paths together with what the samples stand for. */
static Estimate
sampled_estimate(PlannerInfo *root, const IndexOptInfo *index, const List *constants,
				 const List *samples)
{
	Estimate mean = {0};
	double total = 0;
	ListCell *cell;

	foreach(cell, samples)
		total += ((const PathSample *) lfirst(cell))->weight;
	foreach(cell, samples)
	{
		const PathSample *sample = lfirst(cell);
		Estimate one =
			get_estimate(root, index, lappend(list_copy(constants), sample->path));
		double found = Min(Max(one.typical * sample->nvalues, sample->least), 1);
		double weight = sample->weight / total;

		one.matching = mean.matching + weight * Max(one.matching, found);
		one.returned = mean.returned + weight * Max(one.returned, found);
		one.rechecked = mean.rechecked + weight * one.rechecked;
		one.nanoseconds = mean.nanoseconds + weight * one.nanoseconds;
		one.deferred = mean.deferred + weight * one.deferred;
		one.pages = mean.pages + weight * one.pages;
		mean = one;
	}
	return mean;
}

static const List *
samples_of(const Node *path)
{
	for (const SavedSamples *saved = saved_samples; saved != NULL; saved = saved->next)
		if (saved->path == path)
			return saved->samples;
	return NIL;
}

/* A partition is read with the privileges on the table that the query names. */
static Oid
named_table(PlannerInfo *root, Index relid)
{
	const AppendRelInfo *link;

	while (root->append_rel_array != NULL &&
		   (link = root->append_rel_array[relid]) != NULL &&
		   OidIsValid(link->parent_reloid))
		relid = link->parent_relid;
	return planner_rt_fetch(relid, root)->relid;
}

/*
 * An estimate tries the query's conditions on the documents' values, and comes before
 * the executor checks any privilege.  It would also tell of rows that a policy hides.
 */
static bool
may_read_documents(PlannerInfo *root, const IndexOptInfo *index)
{
	const RelOptInfo *rel = index->rel;
	Oid user = OidIsValid(rel->userid) ? rel->userid : GetUserId();
	Oid table = named_table(root, rel->relid);
	Bitmapset *columns = NULL;

	if (root->qual_security_level > 0)
		return false;
	if (pg_class_aclcheck(table, user, ACL_SELECT) == ACLCHECK_OK)
		return true;
	pull_varattnos((Node *) index->indextlist, rel->relid, &columns);
	for (int i = -1; (i = bms_next_member(columns, i)) >= 0;)
	{
		const char *name = get_attname(planner_rt_fetch(rel->relid, root)->relid,
									   i + FirstLowInvalidHeapAttributeNumber, true);

		if (name == NULL || get_attnum(table, name) == InvalidAttrNumber ||
			pg_attribute_aclcheck(table, get_attnum(table, name), user, ACL_SELECT) !=
				ACLCHECK_OK)
			return false;
	}
	return true;
}

/*
 * For the right operands of some "@?".  Of those that are not constant, the most
 * selective counts.
 */
static Estimate
estimate_operands(PlannerInfo *root, const IndexOptInfo *index, const List *operands)
{
	List *constants = NIL;
	List *sampled = NIL;
	Estimate estimate = {0};
	double unknown = 1;
	ListCell *cell;

	foreach(cell, may_read_documents(root, index) ? operands : NIL)
	{
		Node *path = lfirst(cell);

		if (!IsA(path, Const) && samples_of(path) != NIL)
			sampled = lappend(sampled, path);
		else if (IsA(path = estimate_expression_value(root, path), Const) &&
				 !((Const *) path)->constisnull && !type_is_array(exprType(path)))
			constants = lappend(constants, path);
		else
			unknown = LOOK_UP_SELECTIVITY;
	}
	if (sampled == NIL)
		estimate = get_estimate(root, index, constants);
	foreach(cell, sampled)
	{
		Estimate other =
			sampled_estimate(root, index, constants, samples_of(lfirst(cell)));

		if (foreach_current_index(cell) == 0 || other.returned < estimate.returned)
			estimate = other;
	}
	if (!estimate.known)
	{
		/* Where a scan in order could stop early, a wrong guess costs the most. */
		bool ordered = root->tuple_fraction > 0 && root->query_pathkeys != NIL;

		estimate.matching = estimate.returned = estimate.rechecked = 1;
		unknown = ordered && root->qual_security_level > 0 ? UNINDEXED_SELECTIVITY
														   : LOOK_UP_SELECTIVITY;
	}

	/* The weights of samples may add up to a hair over 1, which the planner refuses. */
	estimate.matching = Min(estimate.matching, 1) * unknown;
	estimate.returned = Min(estimate.returned, 1) * unknown;
	estimate.rechecked *= unknown;
	return estimate;
}

Estimate
mis_estimate(PlannerInfo *root, const IndexOptInfo *index, const List *operands)
{
	return estimate_operands(root, index, operands);
}

IndexOptInfo *
mis_index_on(const RelOptInfo *rel, Node *document)
{
	IndexOptInfo *found = NULL;
	ListCell *cell;

	foreach(cell, rel->indexlist)
	{
		IndexOptInfo *index = lfirst(cell);

		if (index_info_is_mis(index) && (found == NULL || index->predOK) &&
			match_index_to_operand(document, 0, index))
			found = index;
	}
	return found;
}

/* The share of the table for which an "@?" holds with each of the right operands. */
Selectivity
mis_selectivity(PlannerInfo *root, const IndexOptInfo *index, const List *operands)
{
	Estimate estimate = estimate_operands(root, index, operands);

	/* Rows without a document never match. */
	if (estimate.known && index->indpred == NIL &&
		estimate.documents < index->rel->tuples)
		estimate.matching *= estimate.documents / index->rel->tuples;
	return estimate.matching;
}

Datum
xqpm_match_selectivity(PG_FUNCTION_ARGS)
{
	PlannerInfo *root = (PlannerInfo *) PG_GETARG_POINTER(0);
	List *args = (List *) PG_GETARG_POINTER(2);
	const IndexOptInfo *index = NULL;
	int relid;

	if (bms_get_singleton_member(pull_varnos(root, linitial(args)), &relid) &&
		relid < root->simple_rel_array_size && root->simple_rel_array[relid] != NULL)
		index = mis_index_on(root->simple_rel_array[relid], linitial(args));
	if (index == NULL)
		PG_RETURN_FLOAT8(UNINDEXED_SELECTIVITY);
	PG_RETURN_FLOAT8(mis_selectivity(root, index, list_make1(lsecond(args))));
}

/* As the planner reckons for a bitmap scan. */
static double
table_pages(const RelOptInfo *rel, Selectivity selectivity)
{
	double rows = clamp_row_est(selectivity * rel->tuples);
	double pages = Max(rel->pages, 1);

	return Min(ceil(2 * pages * rows / (2 * pages + rows)), pages);
}

/* Of reading those pages in their order, which a bitmap scan pays too. */
Cost
mis_table_cost(const RelOptInfo *rel, Selectivity selectivity)
{
	double pages = table_pages(rel, selectivity);
	double random;
	double sequential;

	get_tablespace_page_costs(rel->reltablespace, &random, &sequential);
	return pages * (random - (random - sequential) * sqrt(pages / Max(rel->pages, 1)));
}

/* With a margin, since every row of the pages that do not fit would be parsed. */
bool
bitmap_may_overflow(const RelOptInfo *rel, Selectivity selectivity)
{
	return 2 * table_pages(rel, selectivity) >
		   (double) tbm_calculate_entries(work_mem * 1024L);
}

/*
 * A plain scan reads the table in order, as a bitmap scan does.  It starts faster, but
 * does not prefetch, so it is preferred for a few pages and where a bitmap may
 * overflow. There this gives the correlation at which cost_index() charges what a
 * bitmap scan pays.
 */
static double
table_correlation(PlannerInfo *root, const IndexOptInfo *index, Selectivity selectivity)
{
	const RelOptInfo *rel = index->rel;
	double pages = table_pages(rel, selectivity);
	double random;
	double sequential;
	double worst;
	double best;
	double in_order;

	if (pages < 2 || (pages > FEW_PAGES && !bitmap_may_overflow(rel, selectivity)))
		return 0;
	get_tablespace_page_costs(rel->reltablespace, &random, &sequential);
	worst = random * index_pages_fetched(clamp_row_est(selectivity * rel->tuples),
										 rel->pages, index->pages, root);
	best = random + sequential * (ceil(selectivity * rel->pages) - 1);
	in_order = mis_table_cost(rel, selectivity);
	return worst > in_order ? sqrt((worst - in_order) / (worst - Min(best, in_order)))
							: 0;
}

bool
mis_match_is_hint(const Expr *clause)
{
	FmgrInfo function;

	fmgr_info(IsA(clause, OpExpr) ? ((const OpExpr *) clause)->opfuncid
								  : ((const ScalarArrayOpExpr *) clause)->opfuncid,
			  &function);
	return function.fn_addr == xqpm_may_match;
}

/* The cost includes the rechecks; see planner/scans.c. */
void
mis_cost_estimate(PlannerInfo *root, IndexPath *path, double loop_count,
				  Cost *startup_cost, Cost *total_cost, Selectivity *selectivity,
				  double *correlation, double *pages)
{
	IndexOptInfo *index = path->indexinfo;
	List *quals = get_quals_from_indexclauses(path->indexclauses);
	List *operands = NIL;
	List *nulls = NIL;
	bool exact = false;
	double page_cost;
	double rechecks;
	Estimate estimate;
	ListCell *cell;

	foreach(cell, quals)
	{
		Expr *clause = lfirst_node(RestrictInfo, cell)->clause;

		if (IsA(clause, NullTest))
		{
			nulls = lappend(nulls, lfirst(cell));
			continue;
		}
		operands =
			lappend(operands, IsA(clause, OpExpr)
								  ? get_rightop(clause)
								  : lsecond(((ScalarArrayOpExpr *) clause)->args));
		exact = exact || !mis_match_is_hint(clause);
	}
	estimate = estimate_operands(root, index, operands);
	if (operands == NIL)
	{
		estimate.returned = clauselist_selectivity(root, nulls, 0, JOIN_INNER, NULL);
		estimate.rechecked = 0;
	}
	rechecks =
		exact ? estimate.rechecked * estimate.documents * read_cost(estimate.bytes) : 0;
	*selectivity =
		estimate.returned * Min(estimate.documents / Max(index->rel->tuples, 1), 1);
	*correlation = table_correlation(root, index, *selectivity);
	*pages = estimate.pages;

	/* Repeated scans find the upper levels of the dictionaries in memory. */
	get_tablespace_page_costs(index->reltablespace, NULL, &page_cost);
	page_cost *= index_pages_fetched(estimate.pages * loop_count, Max(index->pages, 1),
									 index->pages, root) /
				 loop_count;
	*total_cost = page_cost + index_other_operands_eval_cost(root, quals) +
				  mis_cost_of(estimate.nanoseconds + rechecks);

	/* A plain scan finds its first rows, and the others when they are asked for. */
	*startup_cost =
		*total_cost -
		mis_cost_of(rechecks +
					estimate.deferred *
						Max(1 - FIRST_BATCH_ROWS /
									Max(estimate.returned * estimate.documents, 1),
							0));
}
