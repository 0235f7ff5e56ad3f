/*
 * stock.c
 *		xpath(), some uses of its array, and xpath_exists() on the native evaluator.
 *
 * The executor calls these in place of the stock functions.  Whatever they cannot
 * answer with certainty, errors included, they pass on to those.
 */
#include "postgres.h"

#include "catalog/pg_type.h"
#include "executor/executor.h"
#include "funcapi.h"
#include "utils/array.h"
#include "utils/builtins.h"
#include "utils/xml.h"

#include "compat.h"
#include "document/document.h"
#include "functions/call.h"
#include "functions/functions.h"
#include "functions/lateral.h"
#include "path/stock_call.h"
#include "path/xmlpath.h"

#define PATH_ARG 0
#define DOCUMENT_ARG 1
#define NAMESPACES_ARG 2
#define NUMBER_ARG 3

PG_FUNCTION_INFO_V1(xqpm_xpath);
PG_FUNCTION_INFO_V1(xqpm_xpath_item);
PG_FUNCTION_INFO_V1(xqpm_xpath_count);
PG_FUNCTION_INFO_V1(xqpm_xpath_items);
PG_FUNCTION_INFO_V1(xqpm_xpath_exists);
PG_FUNCTION_INFO_V1(xqpm_xml);

/* An evaluator at the start of the document, or NULL. */
static XEval *
begin(FunctionCallInfo fcinfo, bool values, Row *row)
{
	CallSite *site = call_site(fcinfo, DOCUMENT_ARG);

	if (!site->ready)
	{
		MemoryContext caller = MemoryContextSwitchTo(site->memory);
		XStr path = xstr_from_datum(PG_GETARG_DATUM(PATH_ARG));

		site->path = xpath_parse_stock(path.data, (int) path.len,
									   PG_GETARG_ARRAYTYPE_P(NAMESPACES_ARG));
		if (site->path != NULL && !site->path->needs_libxml)
			site->evaluator = xeval_create(site->path);
		site->reach.path = site->path;
		site->reach.values = values;
		site->ready = true;
		MemoryContextSwitchTo(caller);
	}
	*row = site->evaluator == NULL
			   ? (Row){0}
			   : row_open(fcinfo->flinfo->fn_mcxt, PG_GETARG_DATUM(DOCUMENT_ARG),
						  &site->reach);
	if (row->doc == NULL)
		return NULL;
	xeval_begin(site->evaluator, row->doc);
	return site->evaluator;
}

static Datum
call_stock(PGFunction function, FunctionCallInfo fcinfo, Row row)
{
	(void) row_close(row);
	return DirectFunctionCall3(function, PG_GETARG_DATUM(PATH_ARG),
							   row_for_stock(row, PG_GETARG_DATUM(DOCUMENT_ARG)),
							   PG_GETARG_DATUM(NAMESPACES_ARG));
}

/* The cast from text to xml, for a document that XPath is about to read. */
Datum
xqpm_xml(PG_FUNCTION_ARGS)
{
	row_check(fcinfo->flinfo, PG_GETARG_DATUM(0), PG_GETARG_BOOL(1));
	return PG_GETARG_DATUM(0);
}

Datum
xqpm_xpath_exists(PG_FUNCTION_ARGS)
{
	Row row;
	XEval *ev = begin(fcinfo, false, &row);
	bool exists = ev != NULL && (ev->path->expr->type != XP_NODESET ||
								 xeval_boolean(ev, ev->path->expr, XEVAL_ROOT));

	return row_close(row) ? BoolGetDatum(exists)
						  : call_stock(xpath_exists, fcinfo, row);
}

static Datum
scalar_result(XEval *ev, const XpExpr *expr)
{
	XStr string;

	if (expr->type == XP_BOOLEAN)
		return CStringGetTextDatum(xeval_boolean(ev, expr, XEVAL_ROOT) ? "true"
																	   : "false");
	if (expr->type == XP_NUMBER)
		return CStringGetTextDatum(map_sql_value_to_xml_value(
			Float8GetDatum(xeval_number(ev, expr, XEVAL_ROOT)), FLOAT8OID, true));
	string = xdoc_escape(xeval_string(ev, expr, XEVAL_ROOT));
	return PointerGetDatum(cstring_to_text_with_len(string.data, (int) string.len));
}

/*
 * Find the first so many results, and return how many there are, or -1 to leave them to
 * stock.  So goes the document node, which covers the one place where libxml2's
 * streaming of simple paths departs from XPath: it leaves the context node out of
 * ".//.".
 */
static int
find_results(XEval *ev, int count)
{
	if (ev == NULL)
		return -1;
	if (ev->path->expr->type != XP_NODESET)
		return 1;
	(void) xeval_leading_nodes(ev, ev->path->expr, XEVAL_ROOT, count);
	return ev->top > 0 && ev->stack[0] == 0 ? -1 : (int) ev->top;
}

/*
 * One that has been found, counted from 0.  Returns false if it is for stock to write.
 */
static bool
write_result(XEval *ev, int n, StringInfo buffer, Datum *result)
{
	XStr markup;

	if (ev->path->expr->type != XP_NODESET)
	{
		*result = scalar_result(ev, ev->path->expr);
		return true;
	}
	if (!xdoc_markup(ev->doc, ev->stack[n], buffer, &markup))
		return false;
	*result = PointerGetDatum(cstring_to_text_with_len(markup.data, (int) markup.len));
	return true;
}

Datum
xqpm_xpath(PG_FUNCTION_ARGS)
{
	Row row;
	XEval *ev = begin(fcinfo, true, &row);
	int count = find_results(ev, XEVAL_ALL);
	Datum *results =
		MemoryContextAllocHuge(CurrentMemoryContext, Max(count, 0) * sizeof(Datum));
	StringInfoData buffer = {0};
	int written = 0;

	while (written < count && write_result(ev, written, &buffer, &results[written]))
		written++;
	if (written != count || !row_close(row))
		return call_stock(xpath, fcinfo, row);
	PG_RETURN_ARRAYTYPE_P(
		construct_array(results, count, XMLOID, -1, false, TYPALIGN_INT));
}

/* (xpath(...))[n] */
Datum
xqpm_xpath_item(PG_FUNCTION_ARGS)
{
	int n = PG_GETARG_INT32(NUMBER_ARG);
	Row row;
	XEval *ev = begin(fcinfo, true, &row);
	int count = find_results(ev, Max(n, 1));
	StringInfoData buffer = {0};
	Datum result = 0;

	fcinfo->isnull = n < 1 || n > count;
	if (count >= 0 && (fcinfo->isnull || write_result(ev, n - 1, &buffer, &result)) &&
		row_close(row))
		return result;
	return array_get_element(call_stock(xpath, fcinfo, row), 1, &n, -1, -1, false,
							 TYPALIGN_INT, &fcinfo->isnull);
}

/* least(cardinality(xpath(...)), n) */
Datum
xqpm_xpath_count(PG_FUNCTION_ARGS)
{
	int limit = PG_GETARG_INT32(NUMBER_ARG);
	Row row;
	int count = find_results(begin(fcinfo, false, &row), Max(limit, 1));

	if (count < 0 || !row_close(row))
		count = DatumGetInt32(
			DirectFunctionCall1(array_cardinality, call_stock(xpath, fcinfo, row)));
	PG_RETURN_INT32(Min(count, limit));
}

static void
put_stock_items(ReturnSetInfo *set, Datum array)
{
	ArrayIterator iterator = array_create_iterator(DatumGetArrayTypeP(array), 0, NULL);
	Datum item;
	bool isnull;

	tuplestore_clear(set->setResult);
	while (array_iterate(iterator, &item, &isnull))
		tuplestore_putvalues(set->setResult, set->expectedDesc, &item, &isnull);
}

/* unnest(xpath(...)) */
Datum
xqpm_xpath_items(PG_FUNCTION_ARGS)
{
	ReturnSetInfo *set = (ReturnSetInfo *) fcinfo->resultinfo;
	Row row;
	XEval *ev = begin(fcinfo, true, &row);
	int count = find_results(ev, XEVAL_ALL);
	StringInfoData buffer = {0};
	Datum item;
	bool isnull = false;
	int written = 0;

	InitMaterializedSRF(fcinfo, MAT_SRF_USE_EXPECTED_DESC);
	for (; written < count && write_result(ev, written, &buffer, &item); written++)
	{
		tuplestore_putvalues(set->setResult, set->expectedDesc, &item, &isnull);
		pfree(DatumGetPointer(item));
	}
	if (written != count || !row_close(row))
		put_stock_items(set, call_stock(xpath, fcinfo, row));
	return (Datum) 0;
}

/* The second column, if there is one, is for WITH ORDINALITY. */
static bool
fill_items(Lateral *lateral, Datum document, void *arg)
{
	FunctionCallInfo fcinfo = arg;
	const FunctionScanState *scan = (const FunctionScanState *) fcinfo->context;
	StringInfoData buffer = {0};
	Row row;
	XEval *ev;
	int count;

	fcinfo->args[DOCUMENT_ARG].value = document;
	ev = begin(fcinfo, true, &row);
	count = find_results(ev, XEVAL_ALL);
	for (int i = 0; i < count; i++)
	{
		NullableDatum *item = lateral_add_row(lateral);

		if (item == NULL || !write_result(ev, i, &buffer, &item->value))
			return false;
		item->isnull = false;
		if (scan->ordinality)
			item[1] = (NullableDatum){Int64GetDatum(i + 1)};
	}
	return count >= 0 && row_close(row);
}

void
items_take_over(FunctionScanState *scan, FuncExpr *call)
{
	const Const *path = list_nth(call->args, PATH_ARG);
	const Const *namespaces = list_nth(call->args, NAMESPACES_ARG);
	FunctionCallInfo fcinfo = palloc0(SizeForFunctionCallInfo(NUMBER_ARG));

	if (!is_constant((const Node *) path) || !is_constant((const Node *) namespaces) ||
		(scan->eflags & EXEC_FLAG_BACKWARD))
		return;
	InitFunctionCallInfoData(*fcinfo, palloc(sizeof(FmgrInfo)), NUMBER_ARG, InvalidOid,
							 (Node *) scan, NULL);
	fmgr_info(call->funcid, fcinfo->flinfo);
	fmgr_info_set_expr((Node *) call, fcinfo->flinfo);
	fcinfo->args[PATH_ARG].value = path->constvalue;
	fcinfo->args[NAMESPACES_ARG].value = namespaces->constvalue;
	lateral_take_over(&scan->ss, list_nth(call->args, DOCUMENT_ARG), fill_items,
					  fcinfo);
}
