/*
 * history.c
 *		The statements of a column in xqpm_log.
 */
#include "postgres.h"

#include "catalog/pg_type.h"
#include "executor/spi.h"
#include "miscadmin.h"
#include "utils/array.h"
#include "utils/builtins.h"
#include "utils/jsonb.h"
#include "utils/lsyscache.h"
#include "utils/timestamp.h"

#include "workload/history.h"

void
history_select(const LoggedColumn *column, const char *outputs, const char *table,
			   const char *rest, TimestampTz since, long limit)
{
	int count = list_length(column->relations);
	Datum *oids = palloc(count * sizeof(Datum));
	Oid types[] = {OIDARRAYOID, TEXTOID, TIMESTAMPTZOID};
	Datum values[] = {0, CStringGetTextDatum(column->name != NULL ? column->name : ""),
					  TimestampTzGetDatum(since)};
	const char *sql = psprintf(
		"SELECT %s FROM %s WHERE coalesce(relation::oid, 0) = ANY ($1) AND coalesce(xml_column, '') = $2 %s",
		outputs, quote_qualified_identifier(get_namespace_name(column->schema), table),
		rest);

	for (int i = 0; i < count; i++)
		oids[i] = ObjectIdGetDatum(list_nth_oid(column->relations, i));
	values[0] = PointerGetDatum(
		construct_array(oids, count, OIDOID, sizeof(Oid), true, TYPALIGN_INT));
	if (SPI_execute_with_args(sql, lengthof(types), types, values, NULL, true, limit) !=
		SPI_OK_SELECT)
		elog(ERROR, "could not run \"%s\"", sql);
}

bool
history_has_column(Oid schema, const char *table, const char *column)
{
	return get_attnum(get_relname_relid(table, schema), column) != InvalidAttrNumber;
}

static JsonbValue *
json_string(const char *s, JsonbValue *value)
{
	*value = (JsonbValue){.type = jbvString,
						  .val.string = {(int) strlen(s), unconstify(char *, s)}};
	return value;
}

Datum
uses_to_jsonb(const List *paths)
{
	JsonbParseState *state = NULL;
	JsonbValue value;

	(void) pushJsonbValue(&state, WJB_BEGIN_OBJECT, NULL);
	for (int i = 0; i < list_length(paths);)
	{
		PathUse use = ((const UsedPath *) list_nth(paths, i))->use;

		(void) pushJsonbValue(&state, WJB_KEY, json_string(use_names[use], &value));
		(void) pushJsonbValue(&state, WJB_BEGIN_ARRAY, NULL);
		for (; i < list_length(paths) &&
			   ((const UsedPath *) list_nth(paths, i))->use == use;
			 i++)
			(void) pushJsonbValue(
				&state, WJB_ELEM,
				json_string(((const UsedPath *) list_nth(paths, i))->text, &value));
		(void) pushJsonbValue(&state, WJB_END_ARRAY, NULL);
	}
	return JsonbPGetDatum(
		JsonbValueToJsonb(pushJsonbValue(&state, WJB_END_OBJECT, NULL)));
}

/* Anyone may have written it, so what is no path under a known use is passed over. */
static List *
uses_from_jsonb(Jsonb *uses)
{
	List *paths = NIL;

	for (int use = 0; JB_ROOT_IS_OBJECT(uses) && use < NUSES; use++)
	{
		const JsonbValue *list = getKeyJsonValueFromContainer(
			&uses->root, use_names[use], (int) strlen(use_names[use]), NULL);
		const JsonbValue *item;

		if (list == NULL || list->type != jbvBinary ||
			!JsonContainerIsArray(list->val.binary.data))
			continue;
		for (uint32 i = 0;
			 (item = getIthJsonbValueFromContainer(list->val.binary.data, i)) != NULL;
			 i++)
			if (item->type == jbvString)
				paths = used_path_append(
					paths, (PathUse) use,
					pnstrdup(item->val.string.val, item->val.string.len));
	}
	return paths;
}

List *
history_read(const LoggedColumn *column, TimestampTz since, long limit)
{
	List *statements = NIL;

	history_select(
		column,
		psprintf("query, %s, sum(calls)::float8, sum(total_ms)",
				 history_has_column(column->schema, "xqpm_log", "uses")
					 ? "uses"
					 : "NULL::jsonb"),
		"xqpm_log",
		"AND calls > 0 AND logged_at >= $3 GROUP BY 1, 2 ORDER BY 4 DESC, 3 DESC, 1, 2",
		since, limit);
	for (uint64 i = 0; i < SPI_processed; i++)
	{
		LoggedStatement *statement = palloc(sizeof(LoggedStatement));
		Datum values[4];
		bool nulls[4];
		double ms;

		CHECK_FOR_INTERRUPTS();
		heap_deform_tuple(SPI_tuptable->vals[i], SPI_tuptable->tupdesc, values, nulls);
		ms = DatumGetFloat8(values[3]);
		*statement = (LoggedStatement){
			TextDatumGetCString(values[0]),
			nulls[1] ? NIL : uses_from_jsonb(DatumGetJsonbP(values[1])),
			DatumGetFloat8(values[2]), ms > 0 && ms < 1e18 ? ms : 0};
		statements = lappend(statements, statement);
	}
	return statements;
}
