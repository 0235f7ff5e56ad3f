/*
 * outputs.c
 *		Computing a scan's outputs once for each distinct projection.
 *
 * What rows are grouped by has few values, and so there are few projections.
 */
#include "postgres.h"

#include "executor/executor.h"
#include "miscadmin.h"
#include "nodes/nodeFuncs.h"
#include "optimizer/clauses.h"
#include "optimizer/optimizer.h"
#include "utils/datum.h"
#include "utils/expandeddatum.h"

#include "compat.h"
#include "scan/scan.h"

#define MAX_KEY_BYTES 512

/* Each hit pays for a few misses.  Without credit, it stops remembering. */
#define FIRST_CREDIT 1024
#define CREDIT_OF_HIT 4

struct Outputs
{
	ScanState *scan;
	AttrNumber document;
	int count;
	ExprState **expressions;
	bool *remembered;
	Memo memo; /* from a projection to an array of NullableDatum */
	int64 credit;
};

static bool
reads_more_than(Node *node, void *document)
{
	if (node == NULL)
		return false;
	if (IsA(node, Var))
		return ((Var *) node)->varattno != *(AttrNumber *) document;
	if (IsA(node, Param))
		return ((Param *) node)->paramkind != PARAM_EXTERN;
	return expression_tree_walker(node, reads_more_than, document);
}

static bool
can_be_remembered(Node *expression, AttrNumber document)
{
	return !IsA(expression, Var) && contain_var_clause(expression) &&
		   !reads_more_than(expression, &document) &&
		   !contain_volatile_functions(expression);
}

Outputs *
outputs_create(ScanState *scan, AttrNumber document)
{
	const List *targets = scan->ps.plan->targetlist;
	int count = list_length(targets);
	bool *remembered = palloc(count);
	Outputs *outputs;
	bool any = false;

	for (int i = 0; i < count; i++)
		any |= remembered[i] = can_be_remembered(
			(Node *) list_nth_node(TargetEntry, targets, i)->expr, document);
	if (!any || contain_subplans((Node *) scan->ps.plan->targetlist))
		return NULL;
	outputs = palloc(sizeof(Outputs));
	*outputs = (Outputs){
		scan,		 document,
		count,		 palloc(count * sizeof(ExprState *)),
		remembered,	 memo_begin(CurrentMemoryContext, (size_t) work_mem * 1024 / 2),
		FIRST_CREDIT};
	for (int i = 0; i < count; i++)
		outputs->expressions[i] =
			ExecInitExpr(list_nth_node(TargetEntry, targets, i)->expr, &scan->ps);
	scan->ps.ps_ProjInfo = NULL;
	return outputs;
}

static void
remember(Outputs *outputs, XStr key, const TupleTableSlot *slot)
{
	MemoryContext caller = MemoryContextSwitchTo(outputs->memo.memory);
	NullableDatum *values = palloc0(outputs->count * sizeof(NullableDatum));

	for (int i = 0; i < outputs->count; i++)
	{
		const FormData_pg_attribute *type = TupleDescAttr(slot->tts_tupleDescriptor, i);

		values[i].isnull = !outputs->remembered[i] || slot->tts_isnull[i];
		if (!values[i].isnull)
			values[i].value =
				datumCopy(slot->tts_values[i], type->attbyval, type->attlen);
	}
	memo_add(&outputs->memo, key, values);
	MemoryContextSwitchTo(caller);
}

/* Its data is NULL if the row is not to be looked up. */
static XStr
key_of(const Outputs *outputs, const TupleTableSlot *row)
{
	const char *value = DatumGetPointer(row->tts_values[outputs->document - 1]);

	if (outputs->credit <= 0 || row->tts_isnull[outputs->document - 1] ||
		!VARATT_IS_4B_U(value) || VARSIZE(value) > MAX_KEY_BYTES)
		return (XStr){0};
	return (XStr){VARDATA(value), VARSIZE(value) - VARHDRSZ};
}

TupleTableSlot *
outputs_compute(Outputs *outputs, TupleTableSlot *row)
{
	ExprContext *context = outputs->scan->ps.ps_ExprContext;
	TupleTableSlot *slot = ExecClearTuple(outputs->scan->ps.ps_ResultTupleSlot);
	XStr key = key_of(outputs, row);
	const NullableDatum *known =
		key.data != NULL ? memo_find(&outputs->memo, key) : NULL;
	MemoryContext caller = MemoryContextSwitchTo(context->ecxt_per_tuple_memory);

	context->ecxt_scantuple = row;
	for (int i = 0; i < outputs->count; i++)
	{
		if (known != NULL && outputs->remembered[i])
		{
			slot->tts_values[i] = known[i].value;
			slot->tts_isnull[i] = known[i].isnull;
			continue;
		}
		slot->tts_values[i] =
			ExecEvalExpr(outputs->expressions[i], context, &slot->tts_isnull[i]);

		/* As ExecProject() does, since a value may be used more than once. */
		slot->tts_values[i] = MakeExpandedObjectReadOnly(
			slot->tts_values[i], slot->tts_isnull[i],
			TupleDescAttr(slot->tts_tupleDescriptor, i)->attlen);
	}
	MemoryContextSwitchTo(caller);
	if (key.data != NULL)
		outputs->credit += known != NULL ? CREDIT_OF_HIT : -1;
	if (key.data != NULL && known == NULL && !memo_is_full(&outputs->memo))
		remember(outputs, key, slot);
	return ExecStoreVirtualTuple(slot);
}
