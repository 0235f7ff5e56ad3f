/*
 * match.c
 *		The operator "@?", for xml and text alike.
 */
#include "postgres.h"

#include "functions/call.h"
#include "functions/functions.h"
#include "path/xmlpath.h"

PG_FUNCTION_INFO_V1(xqpm_matches);

Datum
xqpm_matches(PG_FUNCTION_ARGS)
{
	CallSite *site = call_site(fcinfo, 0);
	MemoryContext caller = MemoryContextSwitchTo(site->memory);
	Row row = {0};

	if (!site->ready)
	{
		site->path = xmlpath_compile(PG_GETARG_DATUM(1));
		site->evaluator = xeval_create(site->path);
		site->reach.path = site->path;
		site->ready = true;
	}
	MemoryContextSwitchTo(caller);
	if (site->path->extended)
	{
		if ((row.doc = call_site_read(fcinfo, site, 0)) == NULL)
			PG_RETURN_BOOL(false);
	}
	else if (site->path->needs_libxml)
		row.text = xstr_from_datum(PG_GETARG_DATUM(0));
	else
		row = row_read(fcinfo->flinfo, PG_GETARG_DATUM(0), &site->reach);
	if (row.doc != NULL)
	{
		xeval_begin(site->evaluator, row.doc);
		PG_RETURN_BOOL(xeval_boolean(site->evaluator, site->path->expr, XEVAL_ROOT));
	}
	if (site->extra == NULL)
	{
		MemoryContextSwitchTo(site->memory);
		site->extra = fallback_create(site->path);
		MemoryContextSwitchTo(caller);
	}
	PG_RETURN_BOOL(fallback_test(site->extra, row.text.data, row.text.len));
}
