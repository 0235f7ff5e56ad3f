/*
 * lookup.c
 *		What looking rows up in the index, for each row of another table, does to the
 *		estimates of joins.
 */
#include "postgres.h"

#include "lib/ilist.h"
#include "nodes/makefuncs.h"
#include "nodes/nodeFuncs.h"
#include "optimizer/clauses.h"
#include "optimizer/cost.h"
#include "optimizer/joininfo.h"
#include "optimizer/optimizer.h"
#include "optimizer/pathnode.h"
#include "optimizer/paths.h"
#include "optimizer/restrictinfo.h"

#include "compat.h"
#include "planner/planner.h"

/* What stock takes an XMLTABLE to return, each row of which is then compared. */
#define FUNCTION_ROWS 100

/* A power of two keeps equal costs equal.  Those below the limit have had it. */
#define DISCOUNT 0x1p-30
#define DISCOUNT_LIMIT 0x1p-10

/*
 * A joined table whose scans, or some of its partitions', were charged for documents.
 */
typedef struct Charged
{
	const PlannerInfo *root;
	Relids relids;
	Cost document;
	bool read_above; /* also for reading each once in the join */
	MemoryContextCallback forget;
	dlist_node link;
} Charged;

static dlist_head charged_tables = DLIST_STATIC_INIT(charged_tables);

static void
forget_charged(void *arg)
{
	dlist_delete(&((Charged *) arg)->link);
}

static Charged *
find_charged(const PlannerInfo *root, Relids relids)
{
	dlist_iter iter;

	dlist_foreach(iter, &charged_tables)
	{
		Charged *table = dlist_container(Charged, link, iter.cur);

		if (table->root == root && bms_overlap(table->relids, relids))
			return table;
	}
	return NULL;
}

void
lookup_note_table(PlannerInfo *root, const RelOptInfo *rel, Cost document,
				  bool read_above)
{
	Relids relids = query_table(root, rel)->relids;
	Charged *table = find_charged(root, relids);

	if (table == NULL)
	{
		table = palloc(sizeof(Charged));
		*table = (Charged){root, relids, 0, read_above, {forget_charged, table}};
		MemoryContextRegisterResetCallback(CurrentMemoryContext, &table->forget);
		dlist_push_head(&charged_tables, &table->link);
	}
	table->document = Max(table->document, document);
}

static bool
are_of_one_join(const RestrictInfo *a, const RestrictInfo *b)
{
	return a->is_pushed_down == b->is_pushed_down &&
		   bms_equal(a->required_relids, b->required_relids);
}

/*
 * A look-up tests join conditions before the join tests the rest.  In "LEFT JOIN t ON
 * o.kind = 'n' AND xpath_exists(o.path, t.doc)", the first guards the second, so it
 * must be tested in the scan too.  Returns false if such a one cannot be.
 */
static bool
take_guards(const RelOptInfo *rel, ParamPathInfo *info)
{
	Relids known = bms_union(rel->relids, info->ppi_req_outer);
	List *ordered = NIL;
	ListCell *cell;

	foreach(cell, rel->joininfo)
	{
		RestrictInfo *condition = lfirst(cell);
		bool taken = list_member_ptr(info->ppi_clauses, condition);

		for (int i = 0; !taken && i < list_length(info->ppi_clauses); i++)
		{
			const RestrictInfo *other = list_nth(info->ppi_clauses, i);

			if (condition->pseudoconstant || !are_of_one_join(condition, other) ||
				!may_call_xpath((Node *) other->clause))
				continue;
			if (!bms_is_subset(condition->clause_relids, known) ||
				contain_volatile_functions((Node *) condition) ||
				contain_subplans((Node *) condition->clause))
				return false;
			taken = true;
		}
		if (taken)
			ordered = lappend(ordered, condition);
	}
	info->ppi_clauses = list_concat_unique_ptr(ordered, info->ppi_clauses);
	return true;
}

/*
 * Stock tests the table's own conditions before any join's, so they must seem cheaper.
 */
static void
keep_conditions_first(const RelOptInfo *rel)
{
	ListCell *cell;

	foreach(cell, rel->baserestrictinfo)
	{
		QualCost *cost = &lfirst_node(RestrictInfo, cell)->eval_cost;

		if (cost->per_tuple > cpu_operator_cost * DISCOUNT_LIMIT)
			cost->per_tuple *= DISCOUNT;
	}
}

/* Memoize computes the other table's side for each of its rows, ahead of any guard. */
static void
forbid_risky_keys(const RelOptInfo *rel, const ParamPathInfo *info)
{
	ListCell *cell;

	foreach(cell, info->ppi_clauses)
	{
		RestrictInfo *condition = lfirst(cell);
		Expr *clause = condition->clause;

		if (condition->can_join && may_call_xpath((Node *) clause) &&
			risk_of(bms_overlap(condition->left_relids, rel->relids)
						? get_rightop(clause)
						: get_leftop(clause)) != RISK_NONE)
			condition->left_hasheqoperator = condition->right_hasheqoperator =
				InvalidOid;
	}
}

/*
 * Once documents are charged for, a scan of stock's may win that it would not choose.
 */
void
lookup_guard_scans(const RelOptInfo *rel)
{
	ListCell *cell;

	foreach(cell, rel->ppilist)
	{
		(void) take_guards(rel, lfirst(cell));
		forbid_risky_keys(rel, lfirst(cell));
	}
}

/* Of the scans that the planner made for look-ups, those that are sound, with rows. */
List *
lookup_finish(const RelOptInfo *rel, List *paths)
{
	ListCell *cell;

	foreach(cell, paths)
	{
		Path *path = lfirst(cell);
		Selectivity share = path_rows_fetched(path) / Max(rel->tuples, 1);

		/* Of an OR, it may have used just the parts that read no other table. */
		if (path->param_info == NULL || !take_guards(rel, path->param_info))
		{
			paths = foreach_delete_current(paths, cell);
			continue;
		}

		/* It has counted both a look-up and the condition that it stands for. */
		path->rows = path->param_info->ppi_rows = clamp_row_est(rel->rows * share);
	}
	if (paths != NIL)
		keep_conditions_first(rel);
	return paths;
}

/* The scans below a path of a table that has partitions or children. */
static List *
add_leaves(List *leaves, Path *path)
{
	ListCell *cell;

	if (!IsA(path, AppendPath))
		return lappend(leaves, path);
	foreach(cell, ((AppendPath *) path)->subpaths)
		leaves = add_leaves(leaves, lfirst(cell));
	return leaves;
}

/*
 * Memoize takes its keys from the parent's clauses.  It would compute a value before
 * its guard, and take rows that differ in the guard to be alike.  It gives up on a
 * clause that it cannot hash.
 */
static void
forbid_memoize(const RelOptInfo *parent, const ParamPathInfo *info)
{
	ParamPathInfo guarded = *info;
	ListCell *cell;

	if (take_guards(parent, &guarded) &&
		list_length(guarded.ppi_clauses) == list_length(info->ppi_clauses))
		return;
	foreach(cell, info->ppi_clauses)
	{
		RestrictInfo *condition = lfirst(cell);

		if (may_call_xpath((Node *) condition->clause))
			condition->left_hasheqoperator = condition->right_hasheqoperator =
				InvalidOid;
	}
}

/*
 * To go beside one partition's look-up, the planner remakes the plain scans of others
 * so that they test the join conditions.  Those need their guards too, and read
 * documents that nobody has charged for.
 */
void
lookup_finish_parent(PlannerInfo *root, RelOptInfo *rel)
{
	const Charged *table = find_charged(root, query_table(root, rel)->relids);
	ListCell *cell;

	foreach(cell, table != NULL ? rel->pathlist : NIL)
	{
		Path *path = lfirst(cell);
		List *leaves = path->param_info != NULL ? add_leaves(NIL, path) : NIL;
		bool sound = true;

		for (int i = 0; sound && i < list_length(leaves); i++)
		{
			Path *leaf = list_nth(leaves, i);

			if (leaf->param_info == NULL ||
				list_member_ptr(leaf->parent->pathlist, leaf))
				continue;
			sound = take_guards(leaf->parent, leaf->param_info);
			keep_conditions_first(leaf->parent);
			if (may_call_xpath((Node *) extract_actual_clauses(
					leaf->param_info->ppi_clauses, false)))
				path->total_cost += table->document * leaf->parent->rows;
			else if (table->read_above)
				path->total_cost += table->document * leaf->rows;
		}
		if (leaves != NIL)
			forbid_memoize(rel, path->param_info);
		if (!sound && !bms_equal(PATH_REQ_OUTER(path), rel->lateral_relids))
			rel->pathlist = foreach_delete_current(rel->pathlist, cell);
	}
}

static bool
is_tested_on_each_pair(const RestrictInfo *condition)
{
	return condition->mergeopfamilies == NIL &&
		   !OidIsValid(condition->hashjoinoperator) &&
		   may_call_xpath((Node *) condition->clause);
}

/*
 * The planner only tries joining relations that a clause links.  For a look-up through
 * a function, the query links the others to the function, not to the table.  A clause
 * that is always true makes up for that.  Joining them with no look-up would have the
 * function read a document for each pair, so that is what the clause costs.
 */
static void
link_relations(PlannerInfo *root, RelOptInfo *rel, RestrictInfo *lookup, Cost document)
{
	RelOptInfo *table = query_table(root, rel);
	Relids others = bms_difference(lookup->clause_relids, rel->relids);
	Relids relids = bms_union(others, table->relids);
	RestrictInfo *link;
	ListCell *cell;

	foreach(cell, table->joininfo)
		if (bms_equal(lfirst_node(RestrictInfo, cell)->required_relids, relids))
			return;
	if (has_plain_join(root, rel, others))
		return;
	link = compat_restrictinfo(root, (Expr *) makeBoolConst(true, false),
							   root->qual_security_level);
	link->required_relids = relids;
	link->norm_selec = lookup_share(root, rel, lookup);
	link->eval_cost = (QualCost){0, document + FUNCTION_ROWS * 2 * cpu_tuple_cost};
	add_join_clause_to_rels(root, link, relids);
}

/* Is it the link of a table whose function is in the join too? */
static bool
is_spent_link(const PlannerInfo *root, const RestrictInfo *condition, Relids joined)
{
	if (!IsA(condition->clause, Const) || condition->pseudoconstant ||
		condition->eval_cost.per_tuple <= 0)
		return false;
	for (int i = -1; (i = bms_next_member(condition->required_relids, i)) >= 0;)
		if (root->simple_rel_array[i] != NULL &&
			bms_overlap(root->simple_rel_array[i]->lateral_referencers, joined))
			return true;
	return false;
}

/* In stock's order the function comes first, and that must not pay for the link. */
void
lookup_join_unlinked(PlannerInfo *root, RelOptInfo *join, RelOptInfo *outer,
					 RelOptInfo *inner, JoinType type, const JoinPathExtraData *extra)
{
	List *spent = NIL;
	ListCell *cell;

	foreach(cell, extra->restrictlist)
		if (is_spent_link(root, lfirst(cell), join->relids))
			spent = lappend(spent, lfirst(cell));
	if (spent != NIL)
		add_paths_to_joinrel(root, join, outer, inner, type, extra->sjinfo,
							 list_difference_ptr(extra->restrictlist, spent));
}

/* Of the documents that one side of an equality reads, beyond once for each row. */
static Cost
rereading_cost(const PlannerInfo *root, const JoinPath *loop, Node *side, Relids relids)
{
	const Path *outer = loop->outerjoinpath;
	const Path *inner = loop->innerjoinpath;
	double once =
		bms_overlap(relids, outer->parent->relids) ? outer->rows : inner->rows;
	const Charged *table = find_charged(root, relids);

	return table != NULL && table->read_above && may_call_xpath(side)
			   ? table->document * Max(outer->rows * inner->rows - once, 0)
			   : 0;
}

/* Returns whether it charged any. */
static bool
charge_loops(const PlannerInfo *root, const List *paths, const RelOptInfo *outer,
			 const RelOptInfo *inner)
{
	bool charged = false;
	ListCell *cell;

	for (int i = 0; i < list_length(paths); i++)
	{
		JoinPath *loop = list_nth(paths, i);
		Cost cost = 0;

		if (!IsA(loop, NestPath) || loop->outerjoinpath->parent != outer ||
			loop->innerjoinpath->parent != inner ||
			bms_overlap(PATH_REQ_OUTER(loop->innerjoinpath), outer->relids))
			continue;
		foreach(cell, loop->joinrestrictinfo)
		{
			const RestrictInfo *equality = lfirst(cell);

			if (equality->can_join && OidIsValid(equality->hashjoinoperator))
				cost += rereading_cost(root, loop, get_leftop(equality->clause),
									   equality->left_relids) +
						rereading_cost(root, loop, get_rightop(equality->clause),
									   equality->right_relids);
		}
		loop->path.total_cost += cost;
		charged |= cost > 0;
	}
	return charged;
}

/*
 * Beside the charge for large documents, the planner sees no difference between a hash
 * join and a nested loop, which reads a document for each pair.  So charge the loops,
 * and have the joins made again that they displaced.
 */
void
lookup_charge_loops(PlannerInfo *root, RelOptInfo *join, RelOptInfo *outer,
					RelOptInfo *inner, JoinType type, const JoinPathExtraData *extra)
{
	List *paths = join->pathlist;
	List *partial_paths = join->partial_pathlist;
	ListCell *cell;

	if (dlist_is_empty(&charged_tables) || !enable_nestloop ||
		!charge_loops(root, list_concat_copy(paths, partial_paths), outer, inner))
		return;
	join->pathlist = join->partial_pathlist = NIL;
	foreach(cell, paths)
		add_path(join, lfirst(cell));
	foreach(cell, partial_paths)
		add_partial_path(join, lfirst(cell));
	enable_nestloop = false;
	PG_TRY();
	{
		add_paths_to_joinrel(root, join, outer, inner, type, extra->sjinfo,
							 extra->restrictlist);
	}
	PG_FINALLY();
	{
		enable_nestloop = true;
	}
	PG_END_TRY();
}

/* Stock takes a join condition to be all but free, though it reads a document. */
void
lookup_cost_joins(PlannerInfo *root, RelOptInfo *rel, const List *through_functions,
				  Cost document)
{
	ListCell *cell;

	foreach(cell, query_table(root, rel)->joininfo)
		if (is_tested_on_each_pair(lfirst(cell)))
			lfirst_node(RestrictInfo, cell)->eval_cost = (QualCost){0, document};
	foreach(cell, through_functions)
		link_relations(root, rel, lfirst(cell), document);
}

/* Conditions are tested cheapest first, and queries rely on stock's order. */
void
lookup_restore_costs(PlannerInfo *root)
{
	ListCell *cell;

	for (int relid = 1; relid < root->simple_rel_array_size; relid++)
		foreach(cell, root->simple_rel_array[relid] != NULL
						  ? root->simple_rel_array[relid]->joininfo
						  : NIL)
			if (is_tested_on_each_pair(lfirst(cell)))
				lfirst_node(RestrictInfo, cell)->eval_cost.startup = -1;
}
