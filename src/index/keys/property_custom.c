/*
 * property_custom.c
 *		Calling the SQL functions of a user's own property.
 *
 * An index cannot depend on them, so they are looked up by name at each call.  They
 * run as the index's owner, who chose them, so whoever inserts or queries lends them
 * no rights.  They must also belong to a role that has the owner's rights already,
 * so nobody gains those by creating a function of a missing one's name.
 */
#include "postgres.h"

#include <math.h>

#include "access/htup_details.h"
#include "access/xact.h"
#include "catalog/namespace.h"
#include "catalog/pg_class.h"
#include "catalog/pg_collation.h"
#include "catalog/pg_proc.h"
#include "catalog/pg_type.h"
#include "common/string.h"
#include "mb/pg_wchar.h"
#include "miscadmin.h"
#include "utils/acl.h"
#include "utils/builtins.h"
#include "utils/catcache.h"
#include "utils/float.h"
#include "utils/guc.h"
#include "utils/lsyscache.h"
#include "utils/memutils.h"
#include "utils/snapmgr.h"
#include "utils/syscache.h"

#include "compat.h"
#include "index/keys/property.h"
#include "path/xmlpath.h"
#include "support/attempt.h"

typedef struct Call
{
	const List *name;
	Oid index;
	bool of_path;
	XStr argument;
	double result;
} Call;

static Oid
owner_of(Oid index)
{
	HeapTuple tuple = SearchSysCache1(RELOID, ObjectIdGetDatum(index));
	Oid owner;

	if (!HeapTupleIsValid(tuple))
		elog(ERROR, "cache lookup failed for relation %u", index);
	owner = ((Form_pg_class) GETSTRUCT(tuple))->relowner;
	ReleaseSysCache(tuple);
	return owner;
}

static bool
is_xmlpath(Oid type)
{
	FmgrInfo function;
	Oid input;
	Oid parameter;

	getTypeInputInfo(type, &input, &parameter);
	fmgr_info(input, &function);
	return function.fn_addr == xmlpath_in && get_typtype(type) == TYPTYPE_BASE;
}

static bool
is_suitable(const Call *call, const FormData_pg_proc *function)
{
	Oid type = function->pronargs == 1 ? function->proargtypes.values[0] : InvalidOid;

	return OidIsValid(type) && function->prokind == PROKIND_FUNCTION &&
		   !function->proretset && function->provolatile == PROVOLATILE_IMMUTABLE &&
		   (type == TEXTOID || (call->of_path ? is_xmlpath(type) : type == XMLOID)) &&
		   has_privs_of_role(function->proowner, GetUserId()) &&
		   compat_may_execute(function->oid);
}

static Oid
find_function(const Call *call, Oid *type)
{
	Oid schema = LookupExplicitNamespace(linitial(call->name), false);
	CatCList *candidates =
		SearchSysCacheList1(PROCNAMEARGSNSP, CStringGetDatum(lsecond(call->name)));
	Oid found = InvalidOid;

	for (int i = 0; i < candidates->n_members && !OidIsValid(found); i++)
	{
		const FormData_pg_proc *function =
			(Form_pg_proc) GETSTRUCT(&candidates->members[i]->tuple);

		if (function->pronamespace == schema && is_suitable(call, function))
		{
			found = function->oid;
			*type = function->proargtypes.values[0];
		}
	}
	ReleaseCatCacheList(candidates);
	if (!OidIsValid(found))
		ereport(
			ERROR, errcode(ERRCODE_UNDEFINED_FUNCTION),
			errmsg(
				"there is no immutable function of that name, with one argument of type %s or text, that belongs to the index's owner or a superuser",
				call->of_path ? "xmlpath" : "xml"));
	return found;
}

/* Any type will do whose text is a number. */
static double
call_for_number(Oid function, Datum argument)
{
	LOCAL_FCINFO(call, 1);
	FmgrInfo info;
	Datum result;
	Oid output;
	bool varlena;

	fmgr_info(function, &info);
	InitFunctionCallInfoData(*call, &info, 1, DEFAULT_COLLATION_OID, NULL, NULL);
	call->args[0] = (NullableDatum){argument, false};
	result = FunctionCallInvoke(call);
	if (call->isnull)
		return get_float8_nan();
	getTypeOutputInfo(get_func_rettype(function), &output, &varlena);
	return DatumGetFloat8(DirectFunctionCall1(
		float8in, CStringGetDatum(OidOutputFunctionCall(output, result))));
}

/* May raise any error.  Aborting the subtransaction restores the user and settings. */
static void
call_function(void *arg)
{
	Call *call = arg;
	Oid function;
	Oid type = InvalidOid;
	Oid user;
	int security;
	int level;
	Datum value;

	GetUserIdAndSecContext(&user, &security);
	SetUserIdAndSecContext(owner_of(call->index),
						   security | SECURITY_RESTRICTED_OPERATION);
	level = NewGUCNestLevel();
	set_config_option("search_path", "pg_catalog, pg_temp", PGC_USERSET, PGC_S_SESSION,
					  GUC_ACTION_SAVE, true, 0, false);
	set_config_option("extra_float_digits", "1", PGC_USERSET, PGC_S_SESSION,
					  GUC_ACTION_SAVE, true, 0, false);
	function = find_function(call, &type);
	if (type == TEXTOID || type == XMLOID)
		value = PointerGetDatum(
			cstring_to_text_with_len(call->argument.data, (int) call->argument.len));
	else
		value = xmlpath_from_text(call->argument.data, (int) call->argument.len);
	call->result = call_for_number(function, value);
	AtEOXact_GUC(false, level);
	SetUserIdAndSecContext(user, security);
}

/* Warn once in a statement, not for each row. */
static void
warn(const Call *call, const ErrorData *error)
{
	static TimestampTz warned;

	if (warned == GetCurrentStatementStartTimestamp())
		return;
	warned = GetCurrentStatementStartTimestamp();

	/*
	 * The message of a document's function can quote a row that the user may not read.
	 */
	ereport(
		WARNING, errcode(error->sqlerrcode),
		errmsg("property function %s of index \"%s\" failed",
			   quote_qualified_identifier(linitial(call->name), lsecond(call->name)),
			   get_rel_name(call->index)),
		has_privs_of_role(GetUserId(), owner_of(call->index))
			? errdetail_internal("%s", error->message)
			: 0,
		errhint("Answers stay right, but the property prunes less."));
}

/* NaN if it gives no number. */
static double
try_call(Call *call)
{
	MemoryContext caller = CurrentMemoryContext;
	MemoryContext work;
	const ErrorData *error;

	/* There can be no subtransaction there. */
	if (IsInParallelMode() || !ActiveSnapshotSet())
		return get_float8_nan();
	work = AllocSetContextCreate(caller, "mis property", ALLOCSET_DEFAULT_SIZES);
	MemoryContextSwitchTo(work);
	error = attempt(call_function, call);
	MemoryContextSwitchTo(caller);
	if (error != NULL)
		warn(call, error);
	MemoryContextDelete(work);
	return error != NULL ? get_float8_nan() : call->result;
}

double
custom_of_document(const Property *property, Oid index, XStr text)
{
	double number = try_call(&(Call){property->document_function, index, false, text});

	return isnan(number) ? get_float8_infinity() : number;
}

double
custom_of_path(const Property *property, Oid index, const XPath *path)
{
	XStr source = xstr(path->source);
	double number = get_float8_nan();

	/* The source has been converted to UTF-8. */
	if (GetDatabaseEncoding() == PG_UTF8 || pg_is_ascii(source.data))
		number = try_call(&(Call){property->path_function, index, true, source});
	return isnan(number) ? -get_float8_infinity() : number;
}
