/*
 * lateral.c
 *		A scan's rows for one document, without a tuplestore.
 */
#include "postgres.h"

#include "executor/executor.h"
#include "miscadmin.h"
#include "utils/memutils.h"

#include "functions/lateral.h"

typedef enum LateralState
{
	LATERAL_EMPTY,
	LATERAL_FILLED,
	LATERAL_DELEGATED, /* the server's code has this document */
	LATERAL_RETIRED	   /* and all that follow */
} LateralState;

struct Lateral
{
	ScanState *scan;
	ExecProcNodeMtd stock;
	ExprState *document;
	int parameter;
	LateralFiller fill;
	void *arg;

	LateralState state;
	MemoryContext memory; /* of the values */
	int ncolumns;
	NullableDatum *values;
	size_t capacity;
	size_t nvalues;
	size_t next;
};

/* These scans have no table, and so no use for the field. */
static inline Lateral *
lateral_of(const ScanState *scan)
{
	return (Lateral *) scan->ss_currentScanDesc;
}

NullableDatum *
lateral_add_row(Lateral *l)
{
	if (l->nvalues > 0 && MemoryContextMemAllocated(l->memory, false) +
								  l->nvalues * sizeof(NullableDatum) >
							  (size_t) work_mem * 1024)
		return NULL;
	if (l->nvalues == l->capacity)
	{
		l->values = repalloc_huge(l->values, 2 * l->capacity * sizeof(NullableDatum));
		l->capacity *= 2;
	}
	l->nvalues += l->ncolumns;
	return l->values + l->nvalues - l->ncolumns;
}

/*
 * A rescan calls this once, while it still knows which parameters have changed.  Where
 * rows are wanted again, a tuplestore does pay.
 */
static void
notice_rescan(Datum arg)
{
	Lateral *l = (Lateral *) DatumGetPointer(arg);

	l->state = bms_is_member(l->parameter, l->scan->ps.chgParam) ? LATERAL_EMPTY
																 : LATERAL_RETIRED;
}

static void
fill(Lateral *l)
{
	ExprContext *context = l->scan->ps.ps_ExprContext;
	MemoryContext caller;
	Datum document;
	bool isnull;

	RegisterExprContextCallback(context, notice_rescan, PointerGetDatum(l));
	MemoryContextReset(l->memory);
	l->nvalues = l->next = 0;
	caller = MemoryContextSwitchTo(l->memory);
	document = ExecEvalExpr(l->document, context, &isnull);
	l->state =
		isnull || l->fill(l, document, l->arg) ? LATERAL_FILLED : LATERAL_DELEGATED;
	MemoryContextSwitchTo(caller);
}

static TupleTableSlot *
next_row(ScanState *scan)
{
	Lateral *l = lateral_of(scan);
	TupleTableSlot *slot = ExecClearTuple(scan->ss_ScanTupleSlot);

	if (l->next == l->nvalues)
		return slot;
	for (int i = 0; i < l->ncolumns; i++, l->next++)
	{
		slot->tts_values[i] = l->values[l->next].value;
		slot->tts_isnull[i] = l->values[l->next].isnull;
	}
	return ExecStoreVirtualTuple(slot);
}

static bool
recheck_row(ScanState *scan, TupleTableSlot *slot)
{
	return true;
}

static TupleTableSlot *
run_scan(PlanState *state)
{
	Lateral *l = lateral_of((ScanState *) state);

	if (l->state == LATERAL_EMPTY)
		fill(l);
	return l->state == LATERAL_FILLED ? ExecScan(l->scan, next_row, recheck_row)
									  : l->stock(state);
}

static const Param *
parameter_in(const Node *node)
{
	if (IsA(node, RelabelType))
		return parameter_in((const Node *) ((const RelabelType *) node)->arg);
	return IsA(node, Param) && ((const Param *) node)->paramkind == PARAM_EXEC
			   ? (const Param *) node
			   : NULL;
}

void
lateral_take_over(ScanState *scan, Expr *document, LateralFiller filler, void *arg)
{
	const Param *parameter = parameter_in((const Node *) document);
	int ncolumns = scan->ss_ScanTupleSlot->tts_tupleDescriptor->natts;
	Lateral *l;

	if (parameter == NULL)
		return;
	l = palloc(sizeof(Lateral));
	*l = (Lateral){scan,
				   scan->ps.ExecProcNodeReal,
				   ExecInitExpr(document, &scan->ps),
				   parameter->paramid,
				   filler,
				   arg,
				   LATERAL_EMPTY,
				   AllocSetContextCreate(CurrentMemoryContext, "xqpm rows",
										 ALLOCSET_DEFAULT_SIZES),
				   ncolumns,
				   palloc(ncolumns * sizeof(NullableDatum)),
				   ncolumns};
	scan->ss_currentScanDesc = (struct TableScanDescData *) l;
	ExecSetExecProcNode(&scan->ps, run_scan);
}
