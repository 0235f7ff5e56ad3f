/*
 * project.c
 *		xqpm_project, and the same for what XMLTABLE is handed.
 */
#include "postgres.h"

#include "catalog/pg_type.h"
#include "utils/builtins.h"

#include "compat.h"
#include "functions/call.h"
#include "projection/projection.h"
#include "path/xmlpath.h"

PG_FUNCTION_INFO_V1(xqpm_project);
PG_FUNCTION_INFO_V1(xqpm_project_table);

/* What the scanner leaves to libxml2 is returned as it is: entities need their DTD. */
static Datum
project(FunctionCallInfo fcinfo, Reach *reach, bool fragments_too)
{
	Projector *projector = reach->projector;
	Row row = projector->whole ? (Row){0}
							   : row_read(fcinfo->flinfo, PG_GETARG_DATUM(0), reach);
	StringInfoData out;

	if (row.doc == NULL || (row.doc->is_fragment && !fragments_too))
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
	return project(fcinfo, &site->reach, true);
}

/* The arguments are the document, the row path and column paths, and the namespaces. */
Datum
xqpm_project_table(PG_FUNCTION_ARGS)
{
	CallSite *site = call_site(fcinfo, 0);

	if (!site->ready)
	{
		MemoryContext caller = MemoryContextSwitchTo(site->memory);
		List *paths = NIL;
		Datum *texts;
		bool *nulls;
		int n;

		deconstruct_array(PG_GETARG_ARRAYTYPE_P(1), TEXTOID, -1, false, TYPALIGN_INT,
						  &texts, &nulls, &n);
		for (int i = 0; i < n; i++)
		{
			XStr text = nulls[i] ? xstr("") : xstr_from_datum(texts[i]);

			paths = lappend(paths, xpath_parse_stock(text.data, (int) text.len,
													 PG_GETARG_ARRAYTYPE_P(2)));
		}
		site->reach.projector = projector_for_table(n > 0 ? linitial(paths) : NULL,
													list_copy_tail(paths, 1));
		site->ready = true;
		MemoryContextSwitchTo(caller);
	}
	return project(fcinfo, &site->reach, false);
}
