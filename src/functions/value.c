/*
 * value.c
 *		xqpm_value(), xqpm_values() and xqpm_query(), for xml and text alike.
 */
#include "postgres.h"

#include "funcapi.h"
#include "mb/pg_wchar.h"
#include "miscadmin.h"
#include "utils/builtins.h"
#include "utils/xml.h"

#include "compat.h"
#include "functions/call.h"
#include "path/xmlpath.h"
#include "support/encoding.h"

#define DOCUMENT_ARG 0
#define PATH_ARG 1
#define VARIABLES_ARG 2

PG_FUNCTION_INFO_V1(xqpm_value);
PG_FUNCTION_INFO_V1(xqpm_values);
PG_FUNCTION_INFO_V1(xqpm_query);

static CallSite *
prepare(FunctionCallInfo fcinfo)
{
	CallSite *site = call_site(fcinfo, DOCUMENT_ARG);
	MemoryContext caller;

	if (site->ready)
		return site;
	caller = MemoryContextSwitchTo(site->memory);
	site->path = xmlpath_compile(
		xmlpath_bind(PG_GETARG_DATUM(PATH_ARG), PG_GETARG_DATUM(VARIABLES_ARG)));
	if (site->path->has_namespace_axis)
		ereport(
			ERROR, errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
			errmsg("the namespace axis cannot be used to extract values"),
			errdetail("The path is \"%s\".", utf8_excerpt(xstr(site->path->source))),
			errhint("Use namespace-uri(), or call xpath()."));
	site->evaluator = xeval_create(site->path);
	site->reach.path = site->path;
	site->reach.values = true;
	site->ready = true;
	MemoryContextSwitchTo(caller);
	return site;
}

/* The first so many results.  Those of a node set stay on the evaluator's stack. */
static XSequence
evaluate(XEval *ev, const XDoc *doc, uint32 count)
{
	xeval_begin(ev, doc);
	if (ev->path->expr->type != XP_NODESET)
		return xeval_items(ev, ev->path->expr, XEVAL_ROOT);
	(void) xeval_leading_nodes(ev, ev->path->expr, XEVAL_ROOT, count);
	return (XSequence){NULL, (int) ev->top};
}

static XItem
result_at(const XEval *ev, const XSequence *results, int n)
{
	return results->items != NULL ? results->items[n]
								  : (XItem){XS_NODE, .node = ev->stack[n]};
}

static Datum
as_text(const XDoc *doc, XItem item)
{
	XStr s = item.type == XS_NODE ? xdoc_value(doc, item.node) : item_string(item);

	if (GetDatabaseEncoding() != PG_UTF8)
		s = xstr(pg_any_to_server(pnstrdup(s.data, s.len), (int) s.len, PG_UTF8));
	return PointerGetDatum(cstring_to_text_with_len(s.data, (int) s.len));
}

static Datum
as_xml(const XDoc *doc, XItem item)
{
	StringInfoData markup;

	if (item.type != XS_NODE)
		return CStringGetTextDatum(escape_xml(TextDatumGetCString(as_text(doc, item))));
	initStringInfo(&markup);
	xdoc_write(doc, item.node, &markup);
	return as_text(doc, string_item(XS_STRING, (XStr){markup.data, markup.len}));
}

/*
 * A path that can raise an error is not tried on part of a document, since that may yet
 * be abandoned.  Nor is text made of it before it is known not to be.
 */
static bool
try_on_start(FunctionCallInfo fcinfo, CallSite *site, Datum *result)
{
	Row row;
	XSequence results;
	XItem first = {XS_STRING};

	if (site->path->extended)
		return false;
	row =
		row_open(fcinfo->flinfo->fn_mcxt, PG_GETARG_DATUM(DOCUMENT_ARG), &site->reach);
	if (row.doc == NULL)
		return false;
	results = evaluate(site->evaluator, row.doc, 1);
	if (results.count > 0 &&
		(first = result_at(site->evaluator, &results, 0)).type == XS_NODE)
		first = string_item(XS_STRING, xdoc_value(row.doc, first.node));
	if (!row_close(row))
		return false;
	fcinfo->isnull = results.count == 0;
	*result = results.count > 0 ? as_text(NULL, first) : 0;
	return true;
}

Datum
xqpm_value(PG_FUNCTION_ARGS)
{
	CallSite *site = prepare(fcinfo);
	const XDoc *doc;
	XSequence results;
	Datum result;

	if (try_on_start(fcinfo, site, &result))
		return result;
	if ((doc = call_site_read(fcinfo, site, DOCUMENT_ARG)) == NULL ||
		(results = evaluate(site->evaluator, doc, 1)).count == 0)
		PG_RETURN_NULL();
	return as_text(doc, result_at(site->evaluator, &results, 0));
}

static Datum
return_all(FunctionCallInfo fcinfo, Datum (*write)(const XDoc *doc, XItem item))
{
	ReturnSetInfo *set = (ReturnSetInfo *) fcinfo->resultinfo;
	CallSite *site = prepare(fcinfo);
	const XDoc *doc = call_site_read(fcinfo, site, DOCUMENT_ARG);
	XSequence results =
		doc != NULL ? evaluate(site->evaluator, doc, XEVAL_ALL) : (XSequence){0};

	InitMaterializedSRF(fcinfo, MAT_SRF_USE_EXPECTED_DESC);
	for (int i = 0; i < results.count; i++)
	{
		MemoryContext caller = xeval_enter_scratch(site->evaluator);
		Datum value = write(doc, result_at(site->evaluator, &results, i));
		bool isnull = false;

		CHECK_FOR_INTERRUPTS();
		tuplestore_putvalues(set->setResult, set->setDesc, &value, &isnull);
		xeval_leave_scratch(site->evaluator, caller);
	}
	return (Datum) 0;
}

Datum
xqpm_values(PG_FUNCTION_ARGS)
{
	return return_all(fcinfo, as_text);
}

Datum
xqpm_query(PG_FUNCTION_ARGS)
{
	return return_all(fcinfo, as_xml);
}
