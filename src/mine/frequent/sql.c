/*
 * sql.c
 *		xqpm_mine: its arguments, reading the log, and its rows.
 *
 * The log is read by a query as the caller, so privileges and row security apply.
 */
#include "postgres.h"

#include <math.h>

#include "catalog/pg_type.h"
#include "executor/spi.h"
#include "funcapi.h"
#include "miscadmin.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"
#include "utils/memutils.h"

#include "compat.h"
#include "mine/frequent/frequent.h"
#include "path/xmlpath.h"
#include "support/argument.h"
#include "support/extension.h"

PG_FUNCTION_INFO_V1(xqpm_mine);

/* Fractional weights are summed exactly, as millionths. */
#define FRACTION_SCALE 1000000

enum
{
	ARG_LOG,
	ARG_MIN_SUPPORT,
	ARG_QUERY_COLUMN,
	ARG_WEIGHT_COLUMN,
	ARG_ALGORITHM,
	ARG_INCLUSION,
	ARG_KEEP,
	ARG_MAX_EDGES,
	ARG_DTD
};

typedef enum QueryType
{
	QUERY_TEXT,
	QUERY_XMLPATH,
	QUERY_QPT
} QueryType;

typedef struct LogReader
{
	DestReceiver receiver; /* must be first */
	QueryLog *log;
	QueryType query_type;
	const char *weight_column; /* or NULL */
	bool fractional;
	MemoryContext context;
	int64 skipped;
	char *example;
} LogReader;

static void
require_argument(FunctionCallInfo fcinfo, int n, const char *name)
{
	if (PG_ARGISNULL(n))
		ereport(ERROR, errcode(ERRCODE_NULL_VALUE_NOT_ALLOWED),
				errmsg("%s must not be null", name),
				errhint("Leave the argument out to get its default."));
}

static const char *
text_argument(FunctionCallInfo fcinfo, int n, const char *name)
{
	require_argument(fcinfo, n, name);
	return text_to_cstring(PG_GETARG_TEXT_PP(n));
}

static MineOptions
read_options(FunctionCallInfo fcinfo)
{
	static const char *const algorithms[] = {[MINE_XQPMINER] = "xqpminer",
											 [MINE_XQPMINER_TID] = "xqpminer_tid",
											 [MINE_FASTXMINER] = "fastxminer",
											 [MINE_2PXMINER] = "2pxminer"};
	static const char *const keeps[] = {
		[KEEP_ALL] = "all", [KEEP_CLOSED] = "closed", [KEEP_MAXIMAL] = "maximal"};
	MineOptions options = {.memory_limit = (size_t) maintenance_work_mem * 1024};

	require_argument(fcinfo, ARG_MIN_SUPPORT, "min_support");
	options.min_support = PG_GETARG_FLOAT8(ARG_MIN_SUPPORT);
	if (!(options.min_support > 0 && options.min_support <= 1))
		ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
				errmsg("invalid value for min_support: %g", options.min_support),
				errhint("Give a fraction above 0 and at most 1, such as 0.05."));
	options.max_edges =
		PG_ARGISNULL(ARG_MAX_EDGES) ? PG_INT32_MAX : PG_GETARG_INT32(ARG_MAX_EDGES);
	if (options.max_edges < 0)
		ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
				errmsg("invalid value for max_edges: %d", options.max_edges),
				errhint("Give 0 or more, or null for no limit."));
	options.algorithm = (MineAlgorithm) argument_choice(
		"algorithm", text_argument(fcinfo, ARG_ALGORITHM, "algorithm"), algorithms,
		lengthof(algorithms));
	options.inclusion =
		qpt_inclusion_named(text_argument(fcinfo, ARG_INCLUSION, "inclusion"));
	options.keep = (MineKeep) argument_choice(
		"keep", text_argument(fcinfo, ARG_KEEP, "keep"), keeps, lengthof(keeps));
	return options;
}

static Oid
column_type(Oid relation, const char *column, const char *argument)
{
	AttrNumber number = get_attnum(relation, column);

	if (number == InvalidAttrNumber)
		ereport(ERROR, errcode(ERRCODE_UNDEFINED_COLUMN),
				errmsg("column \"%s\" of relation \"%s\" does not exist", column,
					   get_rel_name(relation)),
				errhint("Name the column with %s => '...'.", argument));
	return getBaseType(get_atttype(relation, number));
}

static void
reject_column(const char *column, Oid type, const char *hint)
{
	ereport(ERROR, errcode(ERRCODE_DATATYPE_MISMATCH),
			errmsg("column \"%s\" has type %s", column, format_type_be(type)),
			errhint("%s", hint));
}

static QueryType
query_type(Oid relation, const char *column, Oid schema)
{
	Oid type = column_type(relation, column, "query_column");

	if (type == type_in_schema(schema, "qpt"))
		return QUERY_QPT;
	if (type == type_in_schema(schema, "xmlpath"))
		return QUERY_XMLPATH;
	if (type != TEXTOID && type != VARCHAROID && type != BPCHAROID)
		reject_column(column, type, "Queries must be text, varchar, xmlpath or qpt.");
	return QUERY_TEXT;
}

static bool
is_fractional(Oid relation, const char *column)
{
	Oid type = column_type(relation, column, "weight_column");

	if (type == FLOAT4OID || type == FLOAT8OID || type == NUMERICOID)
		return true;
	if (type != INT2OID && type != INT4OID && type != INT8OID)
		reject_column(column, type,
					  "Name a column of numbers with weight_column => '...'.");
	return false;
}

static int64
read_weight(const LogReader *reader, Datum value)
{
	double number =
		reader->fractional ? DatumGetFloat8(value) : (double) DatumGetInt64(value);

	if (!(number >= 0) ||
		(reader->fractional && !FLOAT8_FITS_IN_INT64(rint(number * FRACTION_SCALE))))
		ereport(
			ERROR, errcode(ERRCODE_NUMERIC_VALUE_OUT_OF_RANGE),
			errmsg("invalid weight %g in column \"%s\"", number, reader->weight_column),
			errhint("A weight must be 0 or more, and below 9e12 unless its type is "
					"an integer."));
	return reader->fractional ? (int64) rint(number * FRACTION_SCALE)
							  : DatumGetInt64(value);
}

static void
skip_query(LogReader *reader, const char *source, int len, const char *problem)
{
	if (reader->skipped++ == 0)
		reader->example = MemoryContextStrdup(
			reader->context,
			psprintf("\"%s\": %s", xpath_excerpt(source, len), problem));
}

static void
add_query(LogReader *reader, Datum value, int64 weight)
{
	const char *source = VARDATA_ANY(DatumGetPointer(value));
	int len = (int) VARSIZE_ANY_EXHDR(DatumGetPointer(value));
	const char *problem;

	if (reader->query_type == QUERY_XMLPATH)
		source = xmlpath_text(value, &len);
	if (reader->query_type != QUERY_QPT)
		problem = query_log_add_text(reader->log, source, len, weight);
	else
		problem = query_log_add_pattern(reader->log, value, weight);
	if (problem == NULL)
		return;
	if (reader->query_type == QUERY_QPT && reader->skipped == 0)
	{
		source = qpt_to_xpath(qpt_from_datum(value));
		len = (int) strlen(source);
	}
	skip_query(reader, source, len, problem);
}

static bool
receive_row(TupleTableSlot *slot, DestReceiver *self)
{
	LogReader *reader = (LogReader *) self;
	struct varlena *query;

	slot_getallattrs(slot);
	if (slot->tts_isnull[0] || (reader->weight_column && slot->tts_isnull[1]))
		return true;
	query = PG_DETOAST_DATUM_PACKED(slot->tts_values[0]);
	add_query(reader, PointerGetDatum(query),
			  reader->weight_column ? read_weight(reader, slot->tts_values[1]) : 1);
	if (PointerGetDatum(query) != slot->tts_values[0])
		pfree(query);
	return true;
}

static void
start_receiving(DestReceiver *self, int operation, TupleDesc descriptor)
{
}

static void
stop_receiving(DestReceiver *self)
{
}

/* Check the columns, note their types in the reader, and return the query. */
static char *
plan_reading(FunctionCallInfo fcinfo, LogReader *reader)
{
	Oid relation = PG_GETARG_OID(ARG_LOG);
	const char *column = NameStr(*PG_GETARG_NAME(ARG_QUERY_COLUMN));
	const char *name = get_rel_name(relation);
	const char *weight = "";

	if (name == NULL)
		ereport(ERROR, errcode(ERRCODE_UNDEFINED_TABLE),
				errmsg("relation with OID %u does not exist", relation));
	reader->query_type =
		query_type(relation, column, get_func_namespace(fcinfo->flinfo->fn_oid));
	if (!PG_ARGISNULL(ARG_WEIGHT_COLUMN))
		reader->weight_column = NameStr(*PG_GETARG_NAME(ARG_WEIGHT_COLUMN));
	else if (get_attnum(relation, "calls") != InvalidAttrNumber)
		reader->weight_column = "calls";
	if (reader->weight_column != NULL)
	{
		reader->fractional = is_fractional(relation, reader->weight_column);
		weight =
			psprintf(", %s::pg_catalog.%s", quote_identifier(reader->weight_column),
					 reader->fractional ? "float8" : "int8");
	}
	return psprintf("SELECT %s%s FROM %s", quote_identifier(column), weight,
					quote_qualified_identifier(
						get_namespace_name(get_rel_namespace(relation)), name));
}

static void
read_log(FunctionCallInfo fcinfo, LogReader *reader)
{
	SPIExecuteOptions how = {.read_only = true, .dest = &reader->receiver};
	const char *query;

	require_argument(fcinfo, ARG_LOG, "log");
	require_argument(fcinfo, ARG_QUERY_COLUMN, "query_column");
	query = plan_reading(fcinfo, reader);
	reader->receiver = (DestReceiver){receive_row, start_receiving, stop_receiving,
									  stop_receiving, DestNone};
	SPI_connect();
	if (SPI_execute_extended(query, &how) < 0)
		elog(ERROR, "could not run \"%s\"", query);
	SPI_finish();
	if (reader->skipped > 0)
		ereport(WARNING, errcode(ERRCODE_WARNING),
				errmsg_plural("skipped %lld malformed query, such as %s",
							  "skipped %lld malformed queries, such as %s",
							  reader->skipped, (long long) reader->skipped,
							  reader->example),
				errhint("Cast a query to qpt to see the whole error."));
}

static void
return_rows(FunctionCallInfo fcinfo, const LogReader *reader, const List *rows)
{
	ReturnSetInfo *result = (ReturnSetInfo *) fcinfo->resultinfo;
	ListCell *cell;

	foreach(cell, rows)
	{
		const FrequentPattern *row = lfirst(cell);
		double weight = (double) row->frequency;
		Datum values[] = {
			row->pattern, Int32GetDatum(row->edges),
			Int64GetDatum(reader->fractional ? (int64) rint(weight / FRACTION_SCALE)
											 : row->frequency),
			Float8GetDatum(weight / (double) query_log_weight(reader->log))};
		bool nulls[lengthof(values)] = {0};

		CHECK_FOR_INTERRUPTS();
		tuplestore_putvalues(result->setResult, result->setDesc, values, nulls);
	}
}

Datum
xqpm_mine(PG_FUNCTION_ARGS)
{
	MineOptions options = read_options(fcinfo);
	LogReader reader = {.context = AllocSetContextCreate(
							CurrentMemoryContext, "xqpm_mine", ALLOCSET_DEFAULT_SIZES)};
	MemoryContext caller;

	InitMaterializedSRF(fcinfo, 0);
	caller = MemoryContextSwitchTo(reader.context);
	reader.log = query_log_create(
		PG_ARGISNULL(ARG_DTD) ? NULL : dtd_from_text(PG_GETARG_TEXT_PP(ARG_DTD)),
		options.memory_limit);
	read_log(fcinfo, &reader);
	options.deadline = mining_deadline();
	return_rows(fcinfo, &reader, frequent_patterns(reader.log, &options));
	MemoryContextSwitchTo(caller);
	MemoryContextDelete(reader.context);
	return (Datum) 0;
}
