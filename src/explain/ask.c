/*
 * ask.c
 *		Asking the planner what one condition does for the scans of a table.
 *
 * The planner merges conditions, and keeps no record of which gave what.  So it plans
 * the table again with no XML condition, and then with just the one.  A clause that
 * only the second gives to an index is due to that condition.
 */
#include "postgres.h"

#include "optimizer/appendinfo.h"
#include "optimizer/cost.h"
#include "parser/parsetree.h"
#include "utils/selfuncs.h"

#include "compat.h"
#include "explain/explain.h"
#include "index/am/am.h"

typedef struct Saved
{
	RelOptInfo *rel;
	RelOptInfo contents;
} Saved;

typedef struct Question
{
	const Explanation *e;
	const Condition *condition;
	RelOptInfo *holder;
	Deriver base;
} Question;

/* Planning leaves its estimates in a RestrictInfo. */
static RestrictInfo *
copy_of(const RestrictInfo *clause)
{
	return memcpy(palloc(sizeof(RestrictInfo)), clause, sizeof(RestrictInfo));
}

static List *
without_xml(const Question *q, PlannerInfo *root, const List *clauses)
{
	List *kept = NIL;
	ListCell *cell;

	foreach(cell, clauses)
	{
		Reading reading = reading_of(q->e->catalog, root,
									 (Node *) lfirst_node(RestrictInfo, cell)->clause);

		if (!reading_has_xml(&reading))
			kept = lappend(kept, copy_of(lfirst(cell)));
	}
	return kept;
}

/* Leave a relation no XML condition but this one, which may be NULL. */
static List *
isolate(const Question *q, PlannerInfo *root, RelOptInfo *rel, RestrictInfo *clause,
		List *saved)
{
	Saved *old = palloc(sizeof(Saved));
	ListCell *cell;

	*old = (Saved){rel, *rel};
	rel->baserestrictinfo = without_xml(q, root, rel->baserestrictinfo);
	rel->joininfo = without_xml(q, root, rel->joininfo);
	rel->has_eclass_joins = false;
	rel->indexlist = list_copy(rel->indexlist);
	foreach(cell, rel->indexlist)
		lfirst(cell) =
			memcpy(palloc(sizeof(IndexOptInfo)), lfirst(cell), sizeof(IndexOptInfo));
	if (clause != NULL && rel == q->holder)
		rel->baserestrictinfo = lappend(rel->baserestrictinfo, copy_of(clause));
	else if (clause != NULL && q->holder == NULL && root == q->condition->root &&
			 bms_overlap(clause->required_relids, query_table(root, rel)->relids))
		rel->joininfo = lappend(
			rel->joininfo,
			rel == q->base.rel && rel != q->condition->source->rel
				? compat_translate_for_child(root, (Node *) copy_of(clause), rel)
				: (Node *) copy_of(clause));
	return lcons(old, saved);
}

static List *
isolate_query(const Question *q, PlannerInfo *root, RestrictInfo *clause, List *saved)
{
	for (int relid = -1; (relid = bms_next_member(root->all_baserels, relid)) >= 0;)
		if (root->simple_rel_array[relid] != NULL &&
			root->simple_rel_array[relid] != q->base.rel)
			saved = isolate(q, root, root->simple_rel_array[relid], clause, saved);
	return saved;
}

static RelOptInfo *
relation_for(const PlannerInfo *subquery)
{
	const PlannerInfo *root = subquery->parent_root;

	for (int relid = 1; relid < root->simple_rel_array_size; relid++)
		if (root->simple_rel_array[relid] != NULL &&
			root->simple_rel_array[relid]->subroot == subquery)
			return root->simple_rel_array[relid];
	return NULL;
}

/* The table was planned while the subqueries that it is in had no paths yet. */
static List *
isolate_outer_query(const Question *q, const PlannerInfo *subquery,
					RestrictInfo *clause, List *saved)
{
	PlannerInfo *root = subquery->parent_root;
	RelOptInfo *rel = relation_for(subquery);

	saved = isolate_query(q, root, clause, saved);
	while (rel != NULL && rel->rtekind == RTE_SUBQUERY)
	{
		saved = isolate(q, root, rel, clause, saved);
		rel->subroot = NULL;
		rel->pathlist = NIL;
		rel = rel->reloptkind == RELOPT_OTHER_MEMBER_REL
				  ? root->simple_rel_array[root->append_rel_array[rel->relid]
											   ->parent_relid]
				  : NULL;
	}
	return saved;
}

static List *
scans_with(const Question *q, RestrictInfo *clause)
{
	List *saved = isolate(q, q->base.root, q->base.rel, clause, NIL);
	bool seqscan = enable_seqscan;
	List *paths;
	ListCell *cell;

	saved = isolate_query(q, q->base.root, clause, saved);
	for (const PlannerInfo *root = q->base.root;
		 root != q->condition->root && root->parent_root != NULL;
		 root = root->parent_root)
		saved = isolate_outer_query(q, root, clause, saved);
	enable_seqscan = false;
	PG_TRY();
	{
		paths = possible_scans(&q->base);
	}
	PG_FINALLY();
	{
		enable_seqscan = seqscan;
	}
	PG_END_TRY();
	foreach(cell, saved)
		*((Saved *) lfirst(cell))->rel = ((Saved *) lfirst(cell))->contents;
	return paths;
}

/* Not the arms of an OR that use another index, or that find null documents. */
static List *
mis_scans(const Question *q, Path *path)
{
	List *scans = path_index_scans(path);
	ListCell *cell;
	bool exact;

	foreach(cell, scans)
		if (!index_info_is_mis(lfirst_node(IndexPath, cell)->indexinfo) ||
			scan_operands(q->e->catalog, lfirst(cell), &exact) == NIL)
			scans = foreach_delete_current(scans, cell);
	return scans;
}

/* Sets *exact if every scan is. */
static List *
operands_of(const Question *q, Path *path, bool *exact)
{
	List *operands = NIL;
	ListCell *cell;

	*exact = true;
	foreach(cell, mis_scans(q, path))
	{
		bool one;

		operands =
			list_concat(operands, scan_operands(q->e->catalog, lfirst(cell), &one));
		*exact &= one;
	}
	return operands;
}

/* Of several ways, one that gains is the best, and then one that is exact. */
static void
consider(const Question *q, Condition *condition, Path *path, const List *known)
{
	bool exact;
	bool idle;

	if (list_difference(operands_of(q, path, &exact), known) == NIL)
		return;
	idle = scan_gains_nothing(&q->base, path);
	if (condition->scans != NIL &&
		(idle != condition->idle ? idle : !exact || condition->exact))
		return;
	condition->scans = mis_scans(q, path);
	condition->exact = exact;
	condition->idle = idle;
	condition->look_up =
		!bms_is_subset(PATH_REQ_OUTER(path), q->base.rel->lateral_relids);
}

void
ask_planner(const Explanation *e, Condition *condition, RelOptInfo *holder,
			RestrictInfo *clause)
{
	PlannerInfo *root = condition->source->root;
	RelOptInfo *rel = condition->table;
	Question q = {
		e,
		condition,
		holder,
		{root, xqpm_enable_rewrite ? e->catalog : NULL, rel, .own = rel->relids}};
	List *known = NIL;
	ListCell *cell;
	bool exact;

	/* The plan of a CTE is made before the query that reads it is planned. */
	if (!may_scan_mis_index(rel, planner_rt_fetch(rel->relid, root)) ||
		(root != condition->root && list_member_ptr(root->glob->subroots, root)))
		return;
	foreach(cell, clause != NULL ? scans_with(&q, NULL) : NIL)
		known = list_concat(known, operands_of(&q, lfirst(cell), &exact));
	foreach(cell, scans_with(&q, clause))
		consider(&q, condition, lfirst(cell), known);
}
