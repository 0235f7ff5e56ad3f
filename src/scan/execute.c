/*
 * execute.c
 *		Running a projection scan.
 */
#include "postgres.h"

#include "access/genam.h"
#include "access/tableam.h"
#include "commands/explain.h"
#include "executor/executor.h"
#include "miscadmin.h"
#include "nodes/makefuncs.h"
#include "nodes/nodeFuncs.h"
#include "pgstat.h"
#include "storage/bufmgr.h"
#include "tcop/pquery.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"
#include "utils/ruleutils.h"

#include "compat.h"
#include "index/am/am.h"
#include "scan/scan.h"

#define MAX_PREFETCH 32

typedef struct ProjectionScan
{
	CustomScanState node;
	ProjectionPlan plan;
	Relation index;
	ProjectedScan *rows;
	bool started;
	bool is_empty;

	ExprState *recheck; /* of the conditions that are no hints */
	List *operands;		/* of all, as ExprStates */
	ExprContext *operand_context;
	Datum *paths;

	IndexFetchTableData *fetch;
	TupleTableSlot *table_row;
	BlockNumber block; /* of the last one */
	int of_block;	   /* rows so far */
	Outputs *outputs;

	void *shared; /* in a parallel scan */
} ProjectionScan;

/*
 * The server adds up these two over parallel workers.  The first is also what it counts
 * an index-only scan's visits to the table in.
 */
#define count_fetch(scan) InstrCountTuples2(scan, 1)
#define count_document(scan) InstrCountFiltered2(scan, 1)

static void
begin_conditions(ProjectionScan *scan, const List *conditions)
{
	PlanState *state = &scan->node.ss.ps;
	List *exact = NIL;
	ListCell *cell;

	foreach(cell, conditions)
	{
		OpExpr *match = lfirst_node(OpExpr, cell);

		scan->operands =
			lappend(scan->operands, ExecInitExpr(lsecond(match->args), state));
		if (!mis_match_is_hint((Expr *) match))
			exact = lappend(exact, match);
	}
	scan->recheck = ExecInitQual(exact, state);
	scan->paths = palloc(list_length(conditions) * sizeof(Datum));
	if (conditions != NIL)
		scan->operand_context = CreateExprContext(state->state);
}

/* The planner knows of cursors, but not whether a driver will give its portal a name.
 */
static bool
is_in_named_portal(void)
{
	return ActivePortal != NULL && ActivePortal->visible &&
		   ActivePortal->name[0] != '\0' && ActivePortal->queryDesc == NULL;
}

static void
begin_scan(CustomScanState *node, EState *estate, int flags)
{
	ProjectionScan *scan = (ProjectionScan *) node;
	const CustomScan *plan = (const CustomScan *) node->ss.ps.plan;
	Relation heap = node->ss.ss_currentRelation;
	TupleTableSlot *slot = node->ss.ss_ScanTupleSlot;

	scan->plan = projection_scan_read(plan);
	begin_conditions(scan, plan->custom_exprs);
	if (flags & EXEC_FLAG_EXPLAIN_ONLY)
		return;
	scan->plan.needs_row |= scan->plan.is_plain && is_in_named_portal();
	scan->index = index_open(scan->plan.index, AccessShareLock);
	scan->rows = projected_scan_begin(heap, scan->index, estate->es_snapshot,
									  scan->plan.wanted, scan->plan.skeleton,
									  !scan->plan.needs_row, scan->recheck != NULL);
	scan->outputs = outputs_create(&node->ss, scan->plan.document);
	memset(slot->tts_isnull, true, slot->tts_tupleDescriptor->natts);
	slot->tts_tableOid = RelationGetRelid(heap);
}

static void
start(ProjectionScan *scan)
{
	int npaths = list_length(scan->operands);

	scan->is_empty = false;
	if (npaths > 0)
		ResetExprContext(scan->operand_context);
	for (int i = 0; i < npaths; i++)
	{
		bool isnull;

		scan->paths[i] = ExecEvalExprSwitchContext(list_nth(scan->operands, i),
												   scan->operand_context, &isnull);
		scan->is_empty |= isnull;
	}
	if (!scan->is_empty)
		projected_scan_start(scan->rows, scan->paths, npaths, scan->shared);
	scan->started = true;
}

/*
 * Waiting for a row to come from memory takes longer than all else that is done with
 * it. So where pages have several rows each, those that follow are asked for at once.
 * The page is not locked, but a wrong address does no harm.
 */
static void
prefetch_rows(ProjectionScan *scan, const ItemPointerData *tid)
{
#ifdef __GNUC__
	Page page;
	int last;

	if (ItemPointerGetBlockNumber(tid) == scan->block)
	{
		scan->of_block++;
		return;
	}
	scan->block = ItemPointerGetBlockNumber(tid);
	if (scan->of_block > 1 && TTS_IS_BUFFERTUPLE(scan->table_row))
	{
		page = BufferGetPage(((BufferHeapTupleTableSlot *) scan->table_row)->buffer);
		last = Min(PageGetMaxOffsetNumber(page),
				   ItemPointerGetOffsetNumber(tid) + MAX_PREFETCH);
		for (int i = ItemPointerGetOffsetNumber(tid) + 1; i <= last; i++)
			__builtin_prefetch((char *) page + ItemIdGetOffset(PageGetItemId(page, i)));
	}
	scan->of_block = 1;
#endif
}

/* Returns false if no version of it is visible. */
static bool
fetch_row(ProjectionScan *scan, ItemPointerData tid, TupleTableSlot *slot)
{
	EState *estate = scan->node.ss.ps.state;
	Relation heap = scan->node.ss.ss_currentRelation;
	bool again = false;
	ListCell *cell;

	if (scan->fetch == NULL)
	{
		MemoryContext caller = MemoryContextSwitchTo(estate->es_query_cxt);

		scan->fetch = table_index_fetch_begin(heap);
		scan->table_row = table_slot_create(heap, &estate->es_tupleTable);
		MemoryContextSwitchTo(caller);
	}
	count_fetch(scan);
	if (!table_index_fetch_tuple(scan->fetch, &tid, estate->es_snapshot,
								 scan->table_row, &again, NULL))
		return false;
	pgstat_count_heap_fetch(scan->index);
	prefetch_rows(scan, &tid);
	foreach(cell, scan->plan.columns)
		slot->tts_values[lfirst_int(cell) - 1] = slot_getattr(
			scan->table_row, lfirst_int(cell), &slot->tts_isnull[lfirst_int(cell) - 1]);
	slot->tts_tid = scan->table_row->tts_tid;
	return true;
}

static TupleTableSlot *
next_row(ScanState *node)
{
	ProjectionScan *scan = (ProjectionScan *) node;
	TupleTableSlot *slot = node->ss_ScanTupleSlot;
	ExprContext *context = node->ps.ps_ExprContext;
	int document = scan->plan.document - 1;
	const ProjectedRow *row;

	if (!scan->started)
		start(scan);
	for (ExecClearTuple(slot);
		 !scan->is_empty && (row = projected_scan_next(scan->rows)) != NULL;
		 ExecClearTuple(slot))
	{
		CHECK_FOR_INTERRUPTS();
		pgstat_count_index_tuples(scan->index, 1);
		if (!row->visible && !fetch_row(scan, row->tid, slot))
			continue;
		ExecStoreVirtualTuple(slot);
		if (row->projection != NULL)
		{
			slot->tts_values[document] = PointerGetDatum(row->projection);
			slot->tts_isnull[document] = false;
			return slot;
		}
		count_document(scan);
		slot->tts_values[document] =
			slot_getattr(scan->table_row, document + 1, &slot->tts_isnull[document]);
		context->ecxt_scantuple = slot;
		if (!row->recheck || ExecQualAndReset(scan->recheck, context))
			break;
	}
	return slot;
}

/* The planner keeps this scan from queries that lock or change rows. */
static bool
recheck_row(ScanState *node, TupleTableSlot *slot)
{
	elog(ERROR, "a projection scan cannot recheck a changed row");
}

static TupleTableSlot *
run_scan(CustomScanState *node)
{
	Outputs *outputs = ((ProjectionScan *) node)->outputs;
	TupleTableSlot *row = ExecScan(&node->ss, next_row, recheck_row);

	return outputs != NULL && !TupIsNull(row) ? outputs_compute(outputs, row) : row;
}

static void
restart_scan(CustomScanState *node)
{
	((ProjectionScan *) node)->started = false;
	ExecScanReScan(&node->ss);
}

static void
end_scan(CustomScanState *node)
{
	ProjectionScan *scan = (ProjectionScan *) node;

	if (scan->fetch != NULL)
		table_index_fetch_end(scan->fetch);
	if (scan->index == NULL)
		return;
	projected_scan_end(scan->rows);
	index_close(scan->index, NoLock);
}

static Size
estimate_shared(CustomScanState *node, ParallelContext *context)
{
	return parallel_scan_size();
}

static void
create_shared(CustomScanState *node, ParallelContext *context, void *shared)
{
	mis_init_parallel_scan(shared);
	((ProjectionScan *) node)->shared = shared;
}

static void
attach_shared(CustomScanState *node, shm_toc *toc, void *shared)
{
	((ProjectionScan *) node)->shared = shared;
}

static void
explain_scan(CustomScanState *node, List *ancestors, ExplainState *es)
{
	const CustomScan *plan = (const CustomScan *) node->ss.ps.plan;
	const Instrumentation *counts = node->ss.ps.instrument;

	ExplainPropertyText("Index Name", get_rel_name(projection_scan_index(plan)), es);
	if (plan->custom_exprs != NIL)
		ExplainPropertyText(
			"Index Cond",
			deparse_expression(
				(Node *) make_ands_explicit(plan->custom_exprs),
				set_deparse_context_plan(es->deparse_cxt, node->ss.ps.plan, ancestors),
				es->verbose, false),
			es);
	if (!es->analyze || counts == NULL)
		return;
	ExplainPropertyFloat("Heap Fetches", NULL, counts->ntuples2, 0, es);
	ExplainPropertyFloat("Documents Read", NULL, counts->nfiltered2, 0, es);
}

static const CustomExecMethods methods = {
	.CustomName = PROJECTION_SCAN_NAME,
	.BeginCustomScan = begin_scan,
	.ExecCustomScan = run_scan,
	.EndCustomScan = end_scan,
	.ReScanCustomScan = restart_scan,
	.EstimateDSMCustomScan = estimate_shared,
	.InitializeDSMCustomScan = create_shared,
	.ReInitializeDSMCustomScan = create_shared,
	.InitializeWorkerCustomScan = attach_shared,
	.ExplainCustomScan = explain_scan,
};

Node *
projection_scan_create_state(CustomScan *node)
{
	ProjectionScan *scan = palloc0(sizeof(ProjectionScan));

	NodeSetTag(scan, T_CustomScanState);
	scan->node.methods = &methods;
	return (Node *) scan;
}
