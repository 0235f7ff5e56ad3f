/*
 * call.c
 *		Each call site's compiled path, kept while its arguments stay the same.
 */
#include "postgres.h"

#include "nodes/primnodes.h"
#include "utils/builtins.h"
#include "utils/memutils.h"
#include "utils/xml.h"

#include "compat.h"
#include "functions/call.h"

/* Each is kept with its header, which tells where the next begins. */
static bool
same_arguments(FunctionCallInfo fcinfo, int document_arg, const StringInfoData *kept)
{
	size_t at = 0;

	for (int i = 0; i < Min(PG_NARGS(), CALL_SITE_ARGS); i++)
	{
		const struct varlena *arg = i != document_arg ? PG_GETARG_VARLENA_PP(i) : NULL;
		size_t size = arg != NULL ? VARSIZE_ANY(arg) : 0;

		if (arg != NULL &&
			(size > kept->len - at || memcmp(kept->data + at, arg, size) != 0))
			return false;
		at += size;
	}
	return true;
}

/* A path may hold megabytes of values, too much to compare for each row. */
static bool
has_constant_arguments(const Node *call, int document_arg)
{
	const List *args;

	if (call == NULL || !(IsA(call, OpExpr) || IsA(call, FuncExpr)))
		return false;
	args = IsA(call, OpExpr) ? ((const OpExpr *) call)->args
							 : ((const FuncExpr *) call)->args;
	for (int i = 0; i < Min(list_length(args), CALL_SITE_ARGS); i++)
		if (i != document_arg && !IsA(list_nth(args, i), Const))
			return false;
	return true;
}

CallSite *
call_site(FunctionCallInfo fcinfo, int document_arg)
{
	CallSite *site = fcinfo->flinfo->fn_extra;
	MemoryContext caller;

	if (site == NULL)
	{
		site = MemoryContextAllocZero(fcinfo->flinfo->fn_mcxt, sizeof(CallSite));
		site->memory = AllocSetContextCreate(fcinfo->flinfo->fn_mcxt, "xqpm path",
											 ALLOCSET_DEFAULT_SIZES);
		fcinfo->flinfo->fn_extra = site;
	}
	if (site->ready && (has_constant_arguments(fcinfo->flinfo->fn_expr, document_arg) ||
						same_arguments(fcinfo, document_arg, &site->arguments)))
		return site;
	*site = (CallSite){site->memory, .reach = {site->memory, .changing = site->ready}};
	MemoryContextReset(site->memory);
	caller = MemoryContextSwitchTo(site->memory);
	initStringInfo(&site->arguments);
	for (int i = 0; i < Min(PG_NARGS(), CALL_SITE_ARGS); i++)
	{
		const struct varlena *arg = i != document_arg ? PG_GETARG_VARLENA_PP(i) : NULL;

		if (arg != NULL)
			appendBinaryStringInfo(&site->arguments, (const char *) arg,
								   (int) VARSIZE_ANY(arg));
	}
	MemoryContextSwitchTo(caller);
	return site;
}

const XDoc *
call_site_read(FunctionCallInfo fcinfo, CallSite *site, int document_arg)
{
	Row row = row_read(fcinfo->flinfo, PG_GETARG_DATUM(document_arg), &site->reach);

	if (row.doc != NULL)
		return row.doc;
	if (site->unusual == NULL)
	{
		MemoryContext caller = MemoryContextSwitchTo(site->memory);

		site->unusual = xdoc_create();
		MemoryContextSwitchTo(caller);
	}
	return xdoc_read_fully(site->unusual, row.text.data, row.text.len) ? site->unusual
																	   : NULL;
}
