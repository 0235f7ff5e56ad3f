/*
 * planner.c
 *		The hooks, and what is known of the statement that is being planned.
 *
 * Opening a mis index loads this library, early enough for the hooks on relations to be
 * called for that same table.  So nothing needs preloading.  Only the hook around the
 * whole planner comes too late for that one statement.
 */
#include "postgres.h"

#include "executor/executor.h"
#include "jit/jit.h"
#include "optimizer/paths.h"
#include "optimizer/plancat.h"
#include "optimizer/planmain.h"
#include "optimizer/planner.h"
#include "tcop/pquery.h"
#include "tcop/tcopprot.h"
#include "utils/guc.h"
#include "utils/plancache.h"

#include "planner/planner.h"
#include "scan/scan.h"

typedef struct Planning
{
	int cursor_options;
	Observer *observer;
	Cost charged; /* the most that reading documents has added to its cost */
} Planning;

/* NULL in the statement that loaded the library. */
static Planning *planning;

/* That statement has been planned, and its plan is the next to be started. */
static bool first_plan_is_due;

static const Query *observed_query;
static Observer *next_observer;

static planner_hook_type next_planner;
static get_relation_info_hook_type next_relation_info;
static set_rel_pathlist_hook_type next_rel_pathlist;
static set_join_pathlist_hook_type next_join_pathlist;
static create_upper_paths_hook_type next_upper_paths;
static ExecutorStart_hook_type next_start;

/* Is this a cursor that the user has not declared to go only forward? */
bool
planning_may_scroll(PlannerInfo *root)
{
	if (planning != NULL)
		return (planning->cursor_options &
				(CURSOR_OPT_FAST_PLAN | CURSOR_OPT_SCROLL)) &&
			   !(planning->cursor_options & CURSOR_OPT_NO_SCROLL);

	/* A cursor is opened by another statement, and planned for a fast start. */
	while (root->parent_root != NULL)
		root = root->parent_root;
	return ActivePortal != NULL && ActivePortal->commandTag != CMDTAG_EXPLAIN &&
		   !root->glob->parallelModeOK &&
		   (root->tuple_fraction > 0 || cursor_tuple_fraction >= 1);
}

/* Cursors are not planned for parallel workers. */
bool
planning_may_be_cursor(PlannerInfo *root)
{
	if (planning != NULL)
		return !(planning->cursor_options & CURSOR_OPT_PARALLEL_OK);
	return ActivePortal != NULL && ActivePortal->commandTag != CMDTAG_EXPLAIN &&
		   !root->glob->parallelModeOK;
}

void
planning_note_charge(Cost charge)
{
	if (planning != NULL)
		planning->charged += charge;
}

/* Compiling speeds up no reading of documents, so that cost must not bring it on. */
static void
reconsider_jit(PlannedStmt *statement, Cost charged)
{
	Cost cost = statement->planTree->total_cost - charged;

	if (cost <= jit_above_cost)
		statement->jitFlags = PGJIT_NONE;
	if (cost <= jit_optimize_above_cost)
		statement->jitFlags &= ~PGJIT_OPT3;
	if (cost <= jit_inline_above_cost)
		statement->jitFlags &= ~PGJIT_INLINE;
}

static PlannedStmt *
xqpm_planner(Query *query, const char *source, int options, ParamListInfo params)
{
	Planning current = {options, query == observed_query ? next_observer : NULL};
	Planning *outer = planning;
	PlannedStmt *statement;

	planning = &current;
	PG_TRY();
	{
		statement = (next_planner != NULL ? next_planner : standard_planner)(
			query, source, options, params);
	}
	PG_FINALLY();
	{
		planning = outer;
	}
	PG_END_TRY();
	if (current.charged > 0)
		reconsider_jit(statement, current.charged);
	if (xqpm_enable_rewrite)
		use_native_calls(statement);
	return statement;
}

/* Through all the hooks, as a prepared statement's generic plan is made. */
PlannedStmt *
plan_observed(Query *query, const char *source, Observer *observer)
{
	PlannedStmt *statement;

	observed_query = query;
	next_observer = observer;
	PG_TRY();
	{
		statement = pg_plan_query(query, source, CURSOR_OPT_PARALLEL_OK, NULL);
	}
	PG_FINALLY();
	{
		observed_query = NULL;
	}
	PG_END_TRY();
	return statement;
}

static void
xqpm_relation_info(PlannerInfo *root, Oid table, bool inherited, RelOptInfo *rel)
{
	if (next_relation_info != NULL)
		next_relation_info(root, table, inherited, rel);
	hide_mis_indexes(rel);
}

static void
xqpm_rel_pathlist(PlannerInfo *root, RelOptInfo *rel, Index rti, RangeTblEntry *rte)
{
	if (planning != NULL && planning->observer != NULL)
		planning->observer->relation(planning->observer, root, rel);
	plan_relation(root, rel, rte);
	if (next_rel_pathlist != NULL)
		next_rel_pathlist(root, rel, rti, rte);
}

static void
xqpm_join_pathlist(PlannerInfo *root, RelOptInfo *join, RelOptInfo *outer,
				   RelOptInfo *inner, JoinType type, JoinPathExtraData *extra)
{
	lookup_charge_loops(root, join, outer, inner, type, extra);
	if (root->hasLateralRTEs)
		lookup_join_unlinked(root, join, outer, inner, type, extra);
	if (next_join_pathlist != NULL)
		next_join_pathlist(root, join, outer, inner, type, extra);
}

static void
xqpm_upper_paths(PlannerInfo *root, UpperRelationKind stage, RelOptInfo *input,
				 RelOptInfo *output, void *extra)
{
	if (next_upper_paths != NULL)
		next_upper_paths(root, stage, input, output, extra);
	if (stage != UPPERREL_FINAL)
		return;
	if (planning != NULL && planning->observer != NULL)
		planning->observer->query(planning->observer, root);
	lookup_restore_costs(root);
	cursor_materialize(root, output);
	first_plan_is_due |= planning == NULL && root->parent_root == NULL;
}

static void
xqpm_executor_start(QueryDesc *query, int flags)
{
	if (first_plan_is_due && xqpm_enable_rewrite)
		use_native_calls(query->plannedstmt);
	first_plan_is_due = false;
	(next_start != NULL ? next_start : standard_ExecutorStart)(query, flags);
	announce_calls(query->plannedstmt, query->estate->es_query_cxt);
	if (xqpm_enable_rewrite)
		use_native_xmltable(query);
}

static void
assign_enable_rewrite(bool value, void *extra)
{
	if (value != xqpm_enable_rewrite)
		ResetPlanCache();
}

void
planner_install(void)
{
	DefineCustomBoolVariable(
		"xqpm.enable_rewrite",
		"Lets calls of the stock XPath functions use xqpm and its indexes.", NULL,
		&xqpm_enable_rewrite, true, PGC_USERSET, GUC_EXPLAIN, NULL,
		assign_enable_rewrite, NULL);
	projection_scan_install();
	next_planner = planner_hook;
	planner_hook = xqpm_planner;
	next_relation_info = get_relation_info_hook;
	get_relation_info_hook = xqpm_relation_info;
	next_rel_pathlist = set_rel_pathlist_hook;
	set_rel_pathlist_hook = xqpm_rel_pathlist;
	next_join_pathlist = set_join_pathlist_hook;
	set_join_pathlist_hook = xqpm_join_pathlist;
	next_upper_paths = create_upper_paths_hook;
	create_upper_paths_hook = xqpm_upper_paths;
	next_start = ExecutorStart_hook;
	ExecutorStart_hook = xqpm_executor_start;

	/* Plans that were cached before have the stock functions. */
	ResetPlanCache();
}
