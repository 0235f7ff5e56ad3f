/*
 * sample.c
 *		Trying paths on a few rows of the table, for an estimate.
 */
#include "postgres.h"

#include "access/table.h"
#include "access/tableam.h"
#include "access/xact.h"
#include "utils/snapmgr.h"

#include "eval/eval.h"
#include "index/search/sample.h"

#define ENOUGH_MATCHES 3

/* What libxml2 would have to read is left out. */
static void
try_document(XDoc *doc, const List *evaluators, Datum value, SampleResult *result)
{
	XStr text = xstr_from_datum(value);
	bool matches = true;

	if (xdoc_read_plain(doc, text.data, text.len))
	{
		for (int i = 0; matches && i < list_length(evaluators); i++)
		{
			XEval *evaluator = list_nth(evaluators, i);

			xeval_begin(evaluator, doc);
			(void) xeval_try(evaluator, evaluator->path->expr, &matches);
		}
		result->tried++;
		result->matched += matches;
	}
	xstr_free(text);
}

SampleResult
sample_rows(Relation index, const List *paths, const ItemPointerData *tids, int ntids)
{
	AttrNumber column = index->rd_index->indkey.values[0];
	SampleResult result = {0};
	List *evaluators = NIL;
	Relation table;
	IndexFetchTableData *fetch;
	TupleTableSlot *slot;
	XDoc *doc;

	/* A serializable transaction must not seem to have read these rows. */
	if (ntids == 0 || column == 0 || !ActiveSnapshotSet() || IsolationIsSerializable())
		return result;
	for (int i = 0; i < list_length(paths); i++)
	{
		const XPath *path = list_nth(paths, i);

		if (path->needs_libxml || path->test != NULL)
			return result;
		evaluators = lappend(evaluators, xeval_create(path));
	}
	table = table_open(index->rd_index->indrelid, NoLock);
	fetch = table_index_fetch_begin(table);
	slot = table_slot_create(table, NULL);
	doc = xdoc_create();
	for (int i = 0; i < ntids && result.matched < ENOUGH_MATCHES; i++)
	{
		ItemPointerData tid = tids[i];
		bool again = false;
		bool isnull = true;
		Datum value = 0;

		if (table_index_fetch_tuple(fetch, &tid, GetActiveSnapshot(), slot, &again,
									NULL))
			value = slot_getattr(slot, column, &isnull);
		if (!isnull)
			try_document(doc, evaluators, value, &result);
	}
	ExecDropSingleTupleTableSlot(slot);
	table_index_fetch_end(fetch);
	table_close(table, NoLock);
	return result;
}
