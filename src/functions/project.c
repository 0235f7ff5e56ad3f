/*
 * project.c
 *		The SQL function xqpm_project.
 */
#include "postgres.h"

#include "compat.h"
#include "functions/call.h"
#include "projection/projection.h"

PG_FUNCTION_INFO_V1(xqpm_project);
PG_FUNCTION_INFO_V1(xqpm_project_table);

/* What the scanner leaves to libxml2 is returned as it is: entities need their DTD. */
static Datum
project(FunctionCallInfo fcinfo, Reach *reach)
{
	Projector *projector = reach->projector;
	Row row = projector->whole ? (Row){0}
							   : row_read(fcinfo->flinfo, PG_GETARG_DATUM(0), reach);
	StringInfoData out;

	if (row.doc == NULL)
		return row_for_stock(row, PG_GETARG_DATUM(0));
	initStringInfo(&out);
	appendStringInfoSpaces(&out, VARHDRSZ);
	projector_apply(projector, row.doc, &out);
	SET_VARSIZE(out.data, out.len);
	PG_RETURN_POINTER(out.data);
}

Datum
xqpm_project(PG_FUNCTION_ARGS)
{
	CallSite *site = call_site(fcinfo, 0);

	if (!site->ready)
	{
		MemoryContext caller = MemoryContextSwitchTo(site->memory);

		site->reach.projector = projector_for_pattern(
			qpt_from_datum(PointerGetDatum(PG_DETOAST_DATUM_COPY(PG_GETARG_DATUM(1)))));
		site->ready = true;
		MemoryContextSwitchTo(caller);
	}
	return project(fcinfo, &site->reach);
}

/* Version 0.1.0 of the extension declares this, and so cannot be created without it. */
Datum
xqpm_project_table(PG_FUNCTION_ARGS)
{
	return PG_GETARG_DATUM(0);
}
