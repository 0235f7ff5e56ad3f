/*
 * capture_sql.c
 *		The counters as rows, and who may see a query.
 */
#include "postgres.h"

#include "access/htup_details.h"
#include "catalog/pg_authid.h"
#include "catalog/pg_class.h"
#include "catalog/pg_namespace.h"
#include "funcapi.h"
#include "miscadmin.h"
#include "utils/acl.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"
#include "utils/syscache.h"

#include "compat.h"
#include "workload/counters.h"
#include "workload/history.h"
#include "workload/names.h"

PG_FUNCTION_INFO_V1(xqpm_counters);
PG_FUNCTION_INFO_V1(xqpm_take_counters);
PG_FUNCTION_INFO_V1(xqpm_counter_totals);
PG_FUNCTION_INFO_V1(xqpm_is_preloaded);
PG_FUNCTION_INFO_V1(xqpm_may_see);

static void
require_counters(void)
{
	if (!counters_exist())
		ereport(ERROR, errcode(ERRCODE_OBJECT_NOT_IN_PREREQUISITE_STATE),
				errmsg("xqpm counts queries only if it is in shared_preload_libraries"),
				errhint("Add xqpm to shared_preload_libraries in postgresql.conf, and "
						"restart the server."));
}

static bool
may_read(Oid relation, Oid schema, AttrNumber column)
{
	bool missing = false;

	if (!compat_may_use_schema(schema))
		return false;
	return pg_class_aclcheck_ext(relation, GetUserId(), ACL_SELECT, &missing) ==
			   ACLCHECK_OK ||
		   (column > 0 &&
			pg_attribute_aclcheck_ext(relation, column, GetUserId(), ACL_SELECT,
									  &missing) == ACLCHECK_OK);
}

/*
 * Constants can tell of rows that row security hides, or of what another role was
 * looking for.  The role is invalid if it has been dropped.
 */
static bool
may_see(Oid relation, AttrNumber column, bool has_constants, Oid role)
{
	HeapTuple tuple = SearchSysCache1(RELOID, ObjectIdGetDatum(relation));
	Oid schema;
	Oid owner;

	if (!HeapTupleIsValid(tuple))
		return false;
	schema = ((Form_pg_class) GETSTRUCT(tuple))->relnamespace;
	owner = ((Form_pg_class) GETSTRUCT(tuple))->relowner;
	ReleaseSysCache(tuple);
	return may_read(relation, schema, column) &&
		   (!has_constants || has_privs_of_role(GetUserId(), owner) ||
			has_privs_of_role(GetUserId(), ROLE_PG_READ_ALL_STATS) ||
			(OidIsValid(role) && has_privs_of_role(GetUserId(), role)));
}

Datum
xqpm_may_see(PG_FUNCTION_ARGS)
{
	AttrNumber column = InvalidAttrNumber;
	Oid role = InvalidOid;

	if (PG_ARGISNULL(0))
		PG_RETURN_BOOL(false);
	if (!PG_ARGISNULL(1))
		column = get_attnum(PG_GETARG_OID(0), NameStr(*PG_GETARG_NAME(1)));
	if (!PG_ARGISNULL(2))
		role = get_role_oid(NameStr(*PG_GETARG_NAME(2)), true);
	PG_RETURN_BOOL(may_see(PG_GETARG_OID(0), column, !PG_ARGISNULL(2), role));
}

static Datum
name_datum(const char *s)
{
	return DirectFunctionCall1(namein, CStringGetDatum(s));
}

/* A counter as it is shown.  Those that differ only in rare names become one. */
typedef struct Shown
{
	CounterKey key;
	const char *column;
	const char *query;
	List *paths; /* of UsedPath */
	Usage usage;
} Shown;

/* A null would open the constants to all, so a dropped role gets the empty name. */
static void
put_row(ReturnSetInfo *result, const Shown *row)
{
	const char *role = GetUserNameFromId(row->key.role, true);
	Datum values[] = {ObjectIdGetDatum(row->key.relation),
					  name_datum(row->column),
					  CStringGetTextDatum(row->query),
					  Int64GetDatum(row->usage.calls),
					  Float8GetDatum(row->usage.ms),
					  name_datum(role != NULL ? role : ""),
					  uses_to_jsonb(row->paths)};
	bool nulls[lengthof(values)] = {
		[5] = !OidIsValid(row->key.role), [6] = row->paths == NIL};

	tuplestore_putvalues(result->setResult, result->setDesc, values, nulls);
}

static int
compare_numbers(int64 a, int64 b)
{
	return (a > b) - (a < b);
}

static int
compare_paths(const ListCell *a, const ListCell *b)
{
	const UsedPath *x = lfirst(a);
	const UsedPath *y = lfirst(b);

	return x->use != y->use ? compare_numbers(x->use, y->use)
							: strcmp(x->text, y->text);
}

static int
compare_columns(const ListCell *a, const ListCell *b)
{
	const CounterKey *x = &((const Shown *) lfirst(a))->key;
	const CounterKey *y = &((const Shown *) lfirst(b))->key;

	return x->relation != y->relation ? compare_numbers(x->relation, y->relation)
									  : compare_numbers(x->column, y->column);
}

static int
compare_rows(const ListCell *a, const ListCell *b)
{
	const Shown *x = lfirst(a);
	const Shown *y = lfirst(b);
	int order = x->key.role != y->key.role ? compare_numbers(x->key.role, y->key.role)
										   : strcmp(x->query, y->query);

	if (order == 0)
		order = list_length(x->paths) - list_length(y->paths);
	for (int i = 0; order == 0 && i < list_length(x->paths); i++)
		order = compare_paths(list_nth_cell(x->paths, i), list_nth_cell(y->paths, i));
	return order;
}

/* Write the paths anew from their trees, each with only its own namespaces. */
static void
reprint_paths(Shown *row)
{
	ListCell *cell;

	foreach(cell, row->paths)
	{
		UsedPath *used = lfirst(cell);
		Printer printer = {.detail = OidIsValid(row->key.role) ? DETAIL_VALUES
															   : DETAIL_NAMES};
		const char *body;

		initStringInfo(&printer.out);
		body = print_alone(&printer, used->path->expr);
		xpath_append_declarations(&printer.out, printer.uris, ' ');
		used->text = psprintf("%s%s", printer.out.data, body);
		pfree(printer.out.data);
	}
	list_sort(row->paths, compare_paths);
	for (int i = list_length(row->paths) - 1; i > 0; i--)
		if (compare_paths(list_nth_cell(row->paths, i - 1),
						  list_nth_cell(row->paths, i)) == 0)
			row->paths = list_delete_nth_cell(row->paths, i);
}

static void
put_column(ReturnSetInfo *result, List *rows)
{
	const Shown *first = linitial(rows);
	List *exprs = NIL;
	ListCell *cell;

	foreach(cell, rows)
	{
		const Shown *row = lfirst(cell);

		for (int i = 0; !OidIsValid(row->key.role) && i < list_length(row->paths); i++)
			exprs = lappend(exprs, ((UsedPath *) list_nth(row->paths, i))->path->expr);
	}
	names_drop_rare(first->key.relation, first->column, exprs);
	foreach(cell, rows)
		reprint_paths(lfirst(cell));
	list_sort(rows, compare_rows);
	foreach(cell, rows)
	{
		const Shown *row = lfirst(cell);
		const ListCell *next = lnext(rows, cell);

		if (next == NULL || compare_rows(cell, next) != 0)
			put_row(result, row);
		else
		{
			((Shown *) lfirst(next))->usage.calls += row->usage.calls;
			((Shown *) lfirst(next))->usage.ms += row->usage.ms;
		}
	}
}

/* A table that cannot be found may be one whose creation has not committed yet. */
static List *
add_shown(List *rows, const Counter *counter, bool take)
{
	Shown row = {
		counter->key,
		get_attname(counter->key.relation, (AttrNumber) counter->key.column, true),
		counter->text, NIL, counter->usage};

	CHECK_FOR_INTERRUPTS();
	if (row.column == NULL)
		return rows;
	if (take)
		row.usage = transaction_claim(&counter->key);
	if (row.key.role == ROLE_OF_NAMES)
		row.key.role = InvalidOid;
	if (take ? row.usage.calls == 0
			 : !may_see(row.key.relation, (AttrNumber) row.key.column,
						OidIsValid(row.key.role), row.key.role))
		return rows;
	row.paths = uses_read(counter->text, counter->length);
	return lappend(rows, memcpy(palloc(sizeof(Shown)), &row, sizeof(Shown)));
}

static Datum
return_counters(FunctionCallInfo fcinfo, bool take)
{
	List *rows = NIL;
	List *of_column = NIL;
	ListCell *cell;

	require_counters();
	InitMaterializedSRF(fcinfo, 0);
	foreach(cell, counters_copy(MyDatabaseId))
		rows = add_shown(rows, lfirst(cell), take);
	list_sort(rows, compare_columns);
	foreach(cell, rows)
	{
		of_column = lappend(of_column, lfirst(cell));
		if (lnext(rows, cell) == NULL || compare_columns(cell, lnext(rows, cell)) != 0)
		{
			put_column((ReturnSetInfo *) fcinfo->resultinfo, of_column);
			of_column = NIL;
		}
	}
	return (Datum) 0;
}

Datum
xqpm_counters(PG_FUNCTION_ARGS)
{
	return return_counters(fcinfo, false);
}

Datum
xqpm_take_counters(PG_FUNCTION_ARGS)
{
	return return_counters(fcinfo, true);
}

Datum
xqpm_counter_totals(PG_FUNCTION_ARGS)
{
	ReturnSetInfo *result = (ReturnSetInfo *) fcinfo->resultinfo;
	CounterTotals totals;
	bool nulls[4] = {0};

	require_counters();
	InitMaterializedSRF(fcinfo, 0);
	totals = counters_totals();
	tuplestore_putvalues(
		result->setResult, result->setDesc,
		(Datum[]){Int64GetDatum(totals.queries), Int64GetDatum(xqpm_max_queries),
				  Int64GetDatum(totals.evictions), Int64GetDatum(totals.unreadable)},
		nulls);
	return (Datum) 0;
}

Datum
xqpm_is_preloaded(PG_FUNCTION_ARGS)
{
	PG_RETURN_BOOL(counters_exist());
}
