/*
 * sql.c
 *		xqpm_advise and xqpm_tune.
 *
 * The table and the log are read through SPI, with the caller's rights.
 */
#include "postgres.h"

#include <math.h>

#include "catalog/partition.h"
#include "catalog/pg_type.h"
#include "executor/spi.h"
#include "funcapi.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"
#include "utils/memutils.h"

#include "index/inspect/inspect.h"
#include "path/xmlpath.h"
#include "tuning/advice.h"

#define MAX_QUERIES 300
#define MAX_MINED 100
#define SAMPLE_DOCUMENTS 1000
#define SAMPLE_BYTES (16 * 1024 * 1024)

PG_FUNCTION_INFO_V1(xqpm_advise);
PG_FUNCTION_INFO_V1(xqpm_tune);

typedef struct Request
{
	ReturnSetInfo *result;
	const char *schema; /* the extension's, quoted */
	double max_growth;
	double min_gain;
	bool tune;
	List *commands; /* to run once the indexes are closed */
	MemoryContext memory;
} Request;

static char *
qualified_name(Relation relation)
{
	return quote_qualified_identifier(
		get_namespace_name(RelationGetNamespace(relation)),
		RelationGetRelationName(relation));
}

static const char *
column_of(Relation heap, Relation index)
{
	AttrNumber column = index->rd_index->indkey.values[0];

	if (column == InvalidAttrNumber)
		ereport(
			ERROR, errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
			errmsg("cannot advise on index \"%s\", which is on an expression",
				   RelationGetRelationName(index)),
			errhint("Queries are logged by column. Set its options with ALTER INDEX."));
	return get_attname(RelationGetRelid(heap), column, false);
}

/* $1 is the table and the partitioned tables above it, and $2 the column. */
static void
select_for_column(const char *sql, Relation heap, const char *column, long limit)
{
	List *tables = lcons_oid(RelationGetRelid(heap),
							 get_partition_ancestors(RelationGetRelid(heap)));
	Datum *oids = palloc(list_length(tables) * sizeof(Datum));
	Oid types[] = {OIDARRAYOID, TEXTOID};
	Datum values[2];

	for (int i = 0; i < list_length(tables); i++)
		oids[i] = ObjectIdGetDatum(list_nth_oid(tables, i));
	values[0] = PointerGetDatum(construct_array(oids, list_length(tables), OIDOID,
												sizeof(Oid), true, TYPALIGN_INT));
	values[1] = CStringGetTextDatum(column);
	if (SPI_execute_with_args(sql, 2, types, values, NULL, true, limit) !=
		SPI_OK_SELECT)
		elog(ERROR, "could not run \"%s\"", sql);
}

static Datum
result_value(uint64 row, int column)
{
	bool isnull;

	return SPI_getbinval(SPI_tuptable->vals[row], SPI_tuptable->tupdesc, column,
						 &isnull);
}

/* What is no XPath, such as XQuery, cannot use the index and is passed over. */
static List *
read_log(const Request *request, Relation heap, const char *column)
{
	List *queries = NIL;

	select_for_column(
		psprintf(
			"SELECT query, sum(calls)::float8, coalesce(sum(total_ms), 0) FROM %s.xqpm_log "
			"WHERE relation = ANY ($1) AND xml_column = $2 AND query IS NOT NULL AND calls > 0 "
			"GROUP BY query ORDER BY 3 DESC, 2 DESC, 1",
			request->schema),
		heap, column, MAX_QUERIES);
	for (uint64 i = 0; i < SPI_processed; i++)
	{
		LoggedQuery *logged = palloc0(sizeof(LoggedQuery));

		logged->text = TextDatumGetCString(result_value(i, 1));
		logged->path = xpath_try_parse_utf8(logged->text, (int) strlen(logged->text));
		logged->calls = DatumGetFloat8(result_value(i, 2));
		logged->total_ms = DatumGetFloat8(result_value(i, 3));
		if (logged->path != NULL && !(logged->path->expr->uses & USES_POSITION))
			queries = lappend(queries, logged);
	}
	return queries;
}

static List *
read_mined(const Request *request, Relation heap, const char *column)
{
	List *patterns = NIL;

	select_for_column(
		psprintf(
			"SELECT pattern::text FROM %s.xqpm_patterns WHERE relation = ANY ($1) AND xml_column = $2 "
			"ORDER BY frequency DESC, 1",
			request->schema),
		heap, column, MAX_MINED);
	for (uint64 i = 0; i < SPI_processed; i++)
		patterns = lappend(patterns, TextDatumGetCString(result_value(i, 1)));
	return patterns;
}

/*
 * Rows, not blocks, since neighbours resemble each other.  The seed keeps advice
 * stable.
 */
static void
read_sample(Trial *trial, Relation heap, const char *column, double documents)
{
	const char *name = quote_identifier(column);
	char *sql = psprintf("SELECT %s::text FROM ONLY %s %s WHERE %s IS NOT NULL", name,
						 qualified_name(heap),
						 documents > SAMPLE_DOCUMENTS
							 ? psprintf("TABLESAMPLE BERNOULLI (%g) REPEATABLE (0)",
										100 * SAMPLE_DOCUMENTS / documents)
							 : "",
						 name);
	size_t bytes = 0;

	if (SPI_execute(sql, true, 2 * SAMPLE_DOCUMENTS) != SPI_OK_SELECT)
		elog(ERROR, "could not run \"%s\"", sql);
	trial->documents = palloc(SPI_processed * sizeof(XStr));

	/* In a scattered order, in case the bytes run out. */
	for (uint64 i = 0; i < SPI_processed && bytes < SAMPLE_BYTES; i++)
	{
		trial->documents[trial->ndocuments] =
			xstr_from_datum(result_value(i * 7919 % SPI_processed, 1));
		bytes += trial->documents[trial->ndocuments++].len;
	}
	trial->scale = documents / Max(trial->ndocuments, 1);
}

static void
put_candidates(const Request *request, Relation index, const Advice *advice)
{
	ListCell *cell;

	foreach(cell, advice->candidates)
	{
		const Candidate *candidate = lfirst(cell);
		Datum values[] = {
			CStringGetTextDatum(candidate->property != NULL ? "property" : "pattern"),
			CStringGetTextDatum(candidate->text),
			BoolGetDatum(candidate->chosen),
			Float8GetDatum(candidate->score),
			Int64GetDatum((int64) Min(candidate->calls, 9e18)),
			Float8GetDatum(rint(candidate->pruned)),
			Float8GetDatum(rint(candidate->saving / 1e3) / 1e3),
			Int64GetDatum((int64) candidate->bytes),
			ObjectIdGetDatum(RelationGetRelid(index)),
		};
		bool nulls[lengthof(values)] = {[3] = candidate->property == NULL ||
											  candidate->property->local.data == NULL};

		if (candidate->calls > 0 || candidate->current)
			tuplestore_putvalues(request->result->setResult, request->result->setDesc,
								 values, nulls);
	}
}

static void
put_outcome(const Request *request, Relation index, const MisOptions *built,
			const MisOptions *options, const Advice *advice, bool changed)
{
	Datum values[] = {
		BoolGetDatum(changed),
		BoolGetDatum(!mis_options_equal(built, options)),
		Float8GetDatum(rint(advice->gain * 1e3) / 1e3),
		Int64GetDatum((int64) advice->bytes),
		CStringGetTextDatum(options->properties),
		CStringGetTextDatum(options->patterns),
		ObjectIdGetDatum(RelationGetRelid(index)),
	};
	bool nulls[lengthof(values)] = {0};

	tuplestore_putvalues(request->result->setResult, request->result->setDesc, values,
						 nulls);
}

static void
plan_tuning(Request *request, Relation index, const MisOptions *built,
			MisOptions options, const Advice *advice)
{
	bool changed = advice->gain >= request->min_gain &&
				   (strcmp(advice->properties, options.properties) != 0 ||
					strcmp(advice->patterns, options.patterns) != 0);

	if (changed)
	{
		MemoryContext caller = MemoryContextSwitchTo(request->memory);

		options.properties = advice->properties;
		options.patterns = advice->patterns;
		request->commands = lappend(
			request->commands,
			psprintf("ALTER INDEX %s SET (properties = %s, patterns = %s)",
					 qualified_name(index), quote_literal_cstr(options.properties),
					 quote_literal_cstr(options.patterns)));
		MemoryContextSwitchTo(caller);
	}
	put_outcome(request, index, built, &options, advice, changed);
}

static void
advise_on_index(Relation heap, Relation index, void *arg)
{
	Request *request = arg;
	const char *column = column_of(heap, index);
	MisOptions options = mis_options(index);
	MemoryContext work = AllocSetContextCreate(CurrentMemoryContext, "xqpm advice",
											   ALLOCSET_DEFAULT_SIZES);
	MemoryContext caller = MemoryContextSwitchTo(work);
	Trial trial = {index};
	Advice advice;
	const MisMeta *meta;
	List *mined;

	meta = meta_read(index, META_WHOLE);
	trial.config = config_get(index, meta);
	SPI_connect();
	trial.queries = read_log(request, heap, column);
	mined = read_mined(request, heap, column);
	if (trial.queries != NIL)
		read_sample(&trial, heap, column, (double) count_documents(index));
	else
		ereport(
			NOTICE,
			errmsg("xqpm_log has no queries on column \"%s\" of \"%s\"", column,
				   RelationGetRelationName(heap)),
			errhint("Preload xqpm, run the application, and call xqpm_flush_log()."));
	advice = advise(&trial, &options, mined,
					request->max_growth * (double) meta_pages(meta) * BLCKSZ);
	if (request->tune)
		plan_tuning(request, index, &trial.config->options, options, &advice);
	else
		put_candidates(request, index, &advice);
	SPI_finish();
	MemoryContextSwitchTo(caller);
	MemoryContextDelete(work);
}

static double
share_argument(FunctionCallInfo fcinfo, int n, const char *name, double most)
{
	double value = PG_GETARG_FLOAT8(n);

	if (!(value >= 0 && value <= most))
		ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
				errmsg("%s is out of range: %g", name, value),
				errhint("Give a number from 0 to %g; 0.1 stands for 10%%.", most));
	return value;
}

static Datum
serve(FunctionCallInfo fcinfo, bool tune)
{
	Request request = {(ReturnSetInfo *) fcinfo->resultinfo,
					   quote_identifier(get_namespace_name(
						   get_func_namespace(fcinfo->flinfo->fn_oid))),
					   share_argument(fcinfo, 1, "max_growth", 100),
					   tune ? share_argument(fcinfo, 2, "min_gain", 1) : 0,
					   tune,
					   NIL,
					   CurrentMemoryContext};
	ListCell *cell;

	InitMaterializedSRF(fcinfo, 0);
	inspect_indexes(PG_GETARG_OID(0), advise_on_index, &request);
	SPI_connect();
	foreach(cell, request.commands)
		if (SPI_execute(lfirst(cell), false, 0) != SPI_OK_UTILITY)
			elog(ERROR, "could not run \"%s\"", (char *) lfirst(cell));
	SPI_finish();
	return (Datum) 0;
}

Datum
xqpm_advise(PG_FUNCTION_ARGS)
{
	return serve(fcinfo, false);
}

Datum
xqpm_tune(PG_FUNCTION_ARGS)
{
	return serve(fcinfo, true);
}
