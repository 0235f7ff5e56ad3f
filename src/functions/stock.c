/*
 * stock.c
 *		xpath() and xpath_exists() on the native evaluator.
 *
 * The executor calls these in place of the stock functions.  Whatever they cannot
 * answer with certainty, errors included, they pass on to those.
 */
#include "postgres.h"

#include "catalog/pg_type.h"
#include "utils/builtins.h"
#include "utils/xml.h"

#include "compat.h"
#include "document/document.h"
#include "functions/call.h"
#include "path/xmlpath.h"

#define PATH_ARG 0
#define DOCUMENT_ARG 1
#define NAMESPACES_ARG 2

PG_FUNCTION_INFO_V1(xqpm_xpath);
PG_FUNCTION_INFO_V1(xqpm_xpath_exists);
PG_FUNCTION_INFO_V1(xqpm_xml);

/*
 * An evaluator at the start of the document, or NULL.  *document is for the stock
 * function, which need not detoast it again.
 */
static XEval *
begin(FunctionCallInfo fcinfo, bool values, Datum *document)
{
	CallSite *site = call_site(fcinfo, DOCUMENT_ARG);
	Row row;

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
	*document = PG_GETARG_DATUM(DOCUMENT_ARG);
	if (site->evaluator == NULL)
		return NULL;
	row = row_read(fcinfo->flinfo, *document, &site->reach);
	if (row.whole != NULL)
		*document = PointerGetDatum(row.whole);
	if (row.doc == NULL || row.doc->is_fragment)
		return NULL;
	xeval_begin(site->evaluator, row.doc);
	return site->evaluator;
}

static Datum
call_stock(PGFunction function, FunctionCallInfo fcinfo, Datum document)
{
	return DirectFunctionCall3(function, PG_GETARG_DATUM(PATH_ARG), document,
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
	Datum document;
	XEval *ev = begin(fcinfo, false, &document);

	if (ev == NULL)
		return call_stock(xpath_exists, fcinfo, document);
	PG_RETURN_BOOL(ev->path->expr->type != XP_NODESET ||
				   xeval_boolean(ev, ev->path->expr, XEVAL_ROOT));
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
	string = xeval_string(ev, expr, XEVAL_ROOT);
	return CStringGetTextDatum(escape_xml(pnstrdup(string.data, string.len)));
}

/*
 * Returns NULL if some node is for stock to write.  The document node always is, which
 * also covers the one place where libxml2's streaming of simple paths departs from
 * XPath: it leaves the context node out of ".//.".
 */
static Datum *
node_results(XEval *ev)
{
	Datum *results =
		MemoryContextAllocHuge(CurrentMemoryContext, ev->top * sizeof(Datum));
	StringInfoData out;

	initStringInfo(&out);
	for (size_t i = 0; i < ev->top; i++)
	{
		out.len = 0;
		if (!xdoc_serialize(ev->doc, ev->stack[i], &out))
			return NULL;
		results[i] = PointerGetDatum(cstring_to_text_with_len(out.data, out.len));
	}
	return results;
}

Datum
xqpm_xpath(PG_FUNCTION_ARGS)
{
	Datum document;
	XEval *ev = begin(fcinfo, true, &document);
	Datum scalar;
	Datum *results = &scalar;
	int count = 1;

	if (ev == NULL)
		return call_stock(xpath, fcinfo, document);
	if (ev->path->expr->type != XP_NODESET)
		scalar = scalar_result(ev, ev->path->expr);
	else
	{
		(void) xeval_nodes(ev, ev->path->expr, XEVAL_ROOT, false);
		count = (int) ev->top;
		if ((results = node_results(ev)) == NULL)
			return call_stock(xpath, fcinfo, document);
	}
	PG_RETURN_ARRAYTYPE_P(
		construct_array(results, count, XMLOID, -1, false, TYPALIGN_INT));
}
