/*
 * verdict.c
 *		Whether the index serves a condition: what it could do, against the plan.
 */
#include "postgres.h"

#include "catalog/pg_class.h"
#include "optimizer/optimizer.h"
#include "parser/parsetree.h"
#include "utils/lsyscache.h"

#include "explain/explain.h"
#include "index/am/am.h"
#include "path/xmlpath.h"

/* The table's own conditions are no part of a look-up, but a function's are. */
static bool
is_part_of_look_up(const Explanation *e, const Condition *condition)
{
	ListCell *cell;

	foreach(cell, condition->is_own ? NIL : e->conditions)
	{
		const Condition *other = lfirst(cell);

		if (other->table == condition->table && other->look_up &&
			!bms_overlap(pull_varnos(other->root, other->clause),
						 other->source->rel->relids))
			return true;
	}
	return false;
}

/* Of several indexes on the column, the plan may have taken another. */
static const IndexOptInfo *
index_in_plan(const Explanation *e, const Condition *condition, const TableScan *scan)
{
	const IndexOptInfo *wanted = linitial_node(IndexPath, condition->scans)->indexinfo;
	ListCell *cell;

	if ((scan->exact && !condition->exact) ||
		(scan->look_up != condition->look_up &&
		 !(scan->look_up && is_part_of_look_up(e, condition))))
		return NULL;
	foreach(cell, condition->table->indexlist)
	{
		const IndexOptInfo *index = lfirst(cell);

		if (index_info_is_mis(index) &&
			list_member_oid(scan->indexes, index->indexoid) &&
			equal(index->indextlist, wanted->indextlist))
			return index;
	}
	return NULL;
}

/* Documents are counted only for known paths, and for those who may see them. */
static Probe
probe_scan(const Explanation *e, const Condition *condition, const IndexPath *scan,
		   const IndexOptInfo *index)
{
	PlannerInfo *root = condition->source->root;
	bool count = source_is_visible(condition->source);
	List *paths = NIL;
	ListCell *cell;
	bool exact;

	foreach(cell, scan_operands(e->catalog, scan, &exact))
	{
		const Const *path = best_case_path(root, lfirst(cell));

		count &= is_constant(guarded_estimate(root, lfirst(cell)));
		if (path == NULL || index->hypothetical)
			return (Probe){-1, -1};
		paths = lappend(paths, xmlpath_compile(path->constvalue));
	}
	return probe_paths(index->indexoid, paths, count);
}

/* The arms of an OR may find the same documents. */
static Probe
probe_condition(const Explanation *e, const Condition *condition,
				const IndexOptInfo *index)
{
	Probe all = {0, 0};
	ListCell *cell;

	if (list_length(condition->scans) == 1)
		return probe_scan(e, condition, linitial(condition->scans), index);
	foreach(cell, condition->scans)
	{
		Probe arm = probe_scan(e, condition, lfirst(cell),
							   lfirst_node(IndexPath, cell)->indexinfo);

		if (all.obstacle == NULL && (arm.rechecked != 0 || all.rechecked == 0))
			all = arm;
	}
	all.proven = -1;
	return all;
}

static bool
blame_index(const Probe *probe, Finding *finding)
{
	return probe->obstacle != NULL &&
		   give_reason(finding, probe->obstacle, probe->remedy);
}

static void
judge_idle(const Condition *condition, const Probe *probe, Finding *finding)
{
	finding->served = "not served";
	if (!blame_form(condition, finding) && !blame_index(probe, finding))
		(void) give_reason(finding, "nearly every document has the keys for it", NULL);
}

static void
judge_passed_over(const Condition *condition, const TableScan *scan, Finding *finding)
{
	Oid index = scan->indexes != NIL ? linitial_oid(scan->indexes) : InvalidOid;

	finding->served = "not chosen";
	if (OidIsValid(index))
		finding->reason = psprintf(
			"the planner prefers to scan index %s for other conditions, or for its order",
			get_rel_name(index));
	else if (condition->look_up)
		finding->reason =
			"the planner prefers one scan of the table to a look-up for each row of the join";
	else
		finding->reason =
			"the planner prefers to scan the table: it expects to read few documents, or many to match";
}

static void
judge_used(const Condition *condition, const TableScan *scan, const Probe *probe,
		   Finding *finding)
{
	bool exact = condition->exact && scan->exact;

	finding->served = exact && probe->rechecked == 0 ? "proven" : "narrowed";
	if ((exact && probe->rechecked == 0) ||
		(!condition->exact && blame_form(condition, finding)) ||
		blame_index(probe, finding))
		return;
	finding->reason =
		condition->look_up
			? "each row of the join is looked up, and the rows that are found are tested"
		: exact ? "what the keys cannot prove is rechecked"
				: "the rows that the index finds are tested";
}

static void
judge_usable(const Explanation *e, const Condition *condition, const TableScan *scan,
			 Finding *finding)
{
	const IndexOptInfo *used = index_in_plan(e, condition, scan);
	const IndexOptInfo *index =
		used != NULL ? used : linitial_node(IndexPath, condition->scans)->indexinfo;
	Probe probe = probe_condition(e, condition, index);

	finding->index = index->indexoid;
	finding->documents = probe.proven >= 0 ? probe.proven + probe.rechecked : -1;
	if (condition->idle)
		judge_idle(condition, &probe, finding);
	else if (used == NULL)
		judge_passed_over(condition, scan, finding);
	else
		judge_used(condition, scan, &probe, finding);
}

/* It has no row of its own where the condition that holds its subquery shows it. */
static bool
judge_without_table(const Explanation *e, const Condition *condition, Finding *finding)
{
	ListCell *cell;

	foreach(cell, e->conditions)
	{
		const Condition *other = lfirst(cell);

		if (other->root == condition->root->parent_root &&
			strstr(other->text, condition->text) != NULL)
			return false;
	}
	return give_reason(
		finding, "its document is no column of a table that this query scans", NULL);
}

/* The user's index on the very call has done the reading. */
static bool
judge_own_index(const Condition *condition, const TableScan *scan, Finding *finding)
{
	RelOptInfo table = *condition->table;
	ListCell *cell;

	foreach(cell, condition->is_own && condition->reading.items != NIL
					  ? condition->table->indexlist
					  : NIL)
	{
		table.indexlist = list_make1(lfirst(cell));
		finding->index = lfirst_node(IndexOptInfo, cell)->indexoid;
		if (list_member_oid(scan->indexes, finding->index) &&
			!index_info_is_mis(lfirst(cell)) &&
			index_mentions(&table, linitial(condition->reading.items)))
		{
			finding->served = "other index";
			return give_reason(
				finding, "the plan scans an index that was made for this call", NULL);
		}
	}
	finding->index = InvalidOid;
	return false;
}

static void
judge_unusable(const Explanation *e, const Condition *condition, Finding *finding)
{
	finding->index = condition->index != NULL ? condition->index->indexoid : InvalidOid;
	if (!blame_table(e, condition, finding) && !blame_form(condition, finding))
		(void) give_reason(
			finding, "the planner finds no path that the condition implies",
			"write it as xpath_exists(), or as a condition on (xpath(...))[1]::text");
}

bool
judge_condition(const Explanation *e, const Condition *condition, Finding *finding)
{
	const Source *source = condition->source;
	const RangeTblEntry *rte;
	TableScan scan;

	*finding = (Finding){"condition", condition->text, .served = "not served",
						 .documents = -1};
	if (!plan_has_query(e, condition->root))
		return false;
	if (condition->table == NULL)
		return judge_without_table(e, condition, finding);
	if (condition->clause == NULL && (condition->scans == NIL || condition->idle))
		return false;
	rte = planner_rt_fetch(condition->table->relid, source->root);
	finding->relation = rte->relid;
	if (rte->relkind == RELKIND_FOREIGN_TABLE)
	{
		finding->served = "unknown";
		return give_reason(
			finding, "the table is foreign",
			"see in EXPLAIN VERBOSE what is sent, and explain that on the other server");
	}
	if (!plan_find_scan(e, source->root, condition->table, &scan))
		return false;
	if (judge_own_index(condition, &scan, finding))
		return true;
	if (condition->scans != NIL)
		judge_usable(e, condition, &scan, finding);
	else
		judge_unusable(e, condition, finding);
	(void) blame_mistake(&condition->reading, condition->index, finding);
	return true;
}
