/*
 * sql.c
 *		xqpm_advise, xqpm_tune and xqpm_tune_lean.
 *
 * The table and the log are read through SPI, with the caller's rights.
 */
#include "postgres.h"

#include <math.h>

#include "catalog/partition.h"
#include "executor/spi.h"
#include "funcapi.h"
#include "utils/builtins.h"
#include "utils/guc.h"
#include "utils/lsyscache.h"
#include "utils/memutils.h"
#include "utils/timestamp.h"

#include "index/inspect/inspect.h"
#include "tuning/advice.h"
#include "tuning/tuning.h"

#define MAX_QUERIES 300
#define MAX_MINED 200
#define DEFAULT_PROJECTION_BUDGET 0.15
#define SAMPLE_DOCUMENTS 1000
#define SAMPLE_BYTES (16 * 1024 * 1024)

PG_FUNCTION_INFO_V1(xqpm_advise);
PG_FUNCTION_INFO_V1(xqpm_tune);
PG_FUNCTION_INFO_V1(xqpm_tune_lean);

static double projection_budget = DEFAULT_PROJECTION_BUDGET;

typedef struct Request
{
	ReturnSetInfo *result;
	Oid schema; /* the extension's */
	double max_growth;
	double min_gain;
	void (*serve)(struct Request *request, Trial *trial, const LoggedColumn *column,
				  Relation heap);
	List *commands; /* to run once the indexes are closed */
	MemoryContext memory;
} Request;

void
tuning_install(void)
{
	DefineCustomRealVariable(
		"xqpm.projection_budget",
		"Sets the share of the documents' size that advised projections may take.",
		NULL, &projection_budget, DEFAULT_PROJECTION_BUDGET, 0, 100, PGC_USERSET, 0,
		NULL, NULL, NULL);
}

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

static Datum
result_value(uint64 row, int column)
{
	bool isnull;

	return SPI_getbinval(SPI_tuptable->vals[row], SPI_tuptable->tupdesc, column,
						 &isnull);
}

/* Before the update, a pattern has neither a kind nor names. */
static List *
read_mined(const LoggedColumn *column, const char *kind)
{
	bool has_kinds = history_has_column(column->schema, "xqpm_patterns", "kind");
	List *patterns = NIL;

	history_select(column,
				   has_kinds ? "coalesce(path::text, pattern::text)" : "pattern::text",
				   "xqpm_patterns",
				   psprintf("AND %s = '%s' ORDER BY frequency DESC, 1",
							has_kinds ? "kind" : "'test'", kind),
				   0, MAX_MINED);
	for (uint64 i = 0; i < SPI_processed; i++)
		patterns = lappend(patterns, TextDatumGetCString(result_value(i, 1)));
	return patterns;
}

/* A mined union joins the tests of a statement, and is none itself. */
static List *
without_unions(List *patterns)
{
	ListCell *cell;

	foreach(cell, patterns)
	{
		XpError error;
		const XPath *path =
			xpath_try_parse(lfirst(cell), (int) strlen(lfirst(cell)), &error);

		if (path == NULL || path->expr->op == XP_UNION)
			patterns = foreach_delete_current(patterns, cell);
	}
	return patterns;
}

static List *
read_log(const LoggedColumn *column, Relation heap, long limit)
{
	List *statements = history_read(column, DT_NOBEGIN, limit);

	if (statements == NIL)
		ereport(
			NOTICE,
			errmsg("xqpm_log has no queries on column \"%s\" of \"%s\"", column->name,
				   RelationGetRelationName(heap)),
			errhint("Preload xqpm, run the application, and call xqpm_flush_log()."));
	return statements;
}

/*
 * Rows, not blocks, since neighbours resemble each other.  The seed keeps advice
 * stable.
 */
static void
read_sample(Trial *trial, Relation heap, const char *column)
{
	double documents = (double) count_documents(trial->index);
	const char *name = quote_identifier(column);
	char *sql = psprintf("SELECT %s::text FROM ONLY %s %s WHERE %s IS NOT NULL", name,
						 qualified_name(heap),
						 documents > SAMPLE_DOCUMENTS
							 ? psprintf("TABLESAMPLE BERNOULLI (%g) REPEATABLE (0)",
										100 * SAMPLE_DOCUMENTS / documents)
							 : "",
						 name);

	if (SPI_execute(sql, true, 2 * SAMPLE_DOCUMENTS) != SPI_OK_SELECT)
		elog(ERROR, "could not run \"%s\"", sql);
	trial->stored = palloc(SPI_processed * sizeof(Datum));
	trial->documents = palloc(SPI_processed * sizeof(XStr));

	/* In a scattered order, in case the bytes run out. */
	for (uint64 i = 0; i < SPI_processed && trial->bytes < SAMPLE_BYTES; i++)
	{
		trial->stored[trial->ndocuments] = result_value(i * 7919 % SPI_processed, 1);
		trial->documents[trial->ndocuments] =
			xstr_from_datum(trial->stored[trial->ndocuments]);
		trial->bytes += trial->documents[trial->ndocuments++].len;
	}
	trial->scale = documents / Max(trial->ndocuments, 1);
}

/* With no log, or no documents to try it on, the options stay. */
static Advice
advise(const Request *request, Trial *trial, const LoggedColumn *column, Relation heap)
{
	Advice advice = {.options = mis_options(trial->index)};
	Mined mined = {without_unions(read_mined(column, "test")),
				   read_mined(column, "output")};
	ListCell *cell;

	foreach(cell, read_log(column, heap, MAX_QUERIES))
		trial_add_statement(trial, lfirst(cell));
	if (trial->demands != NIL)
		read_sample(trial, heap, column->name);
	if (trial->ndocuments == 0)
		return advice;
	advise_keys(trial, &mined,
				request->max_growth *
					(double) meta_pages(meta_read(trial->index, META_WHOLE)) * BLCKSZ,
				&advice);
	advise_projections(trial, &mined, projection_budget * trial->bytes * trial->scale,
					   &advice);
	return advice;
}

static void
serve_advice(Request *request, Trial *trial, const LoggedColumn *column, Relation heap)
{
	static const char *const kinds[] = {[CANDIDATE_PROPERTY] = "property",
										[CANDIDATE_PATTERN] = "pattern",
										[CANDIDATE_STRUCTURE] = "structure",
										[CANDIDATE_PROJECTION] = "projection"};
	List *candidates = advise(request, trial, column, heap).candidates;
	ListCell *cell;

	foreach(cell, candidates)
	{
		const Candidate *candidate = lfirst(cell);
		Datum values[] = {
			CStringGetTextDatum(kinds[candidate->kind]),
			CStringGetTextDatum(candidate->text),
			BoolGetDatum(candidate->chosen),
			Float8GetDatum(candidate->score),
			Int64GetDatum((int64) Min(candidate->calls, 9e18)),
			Float8GetDatum(rint(candidate->pruned)),
			Float8GetDatum(rint(candidate->saving / 1e3) / 1e3),
			Int64GetDatum((int64) candidate->bytes),
			ObjectIdGetDatum(RelationGetRelid(trial->index)),
		};
		bool nulls[lengthof(values)] = {[3] = candidate->property == NULL ||
											  candidate->property->local.data == NULL};

		if (candidate->calls > 0 || candidate->current)
			tuplestore_putvalues(request->result->setResult, request->result->setDesc,
								 values, nulls);
	}
}

/* Returns false if they are the same. */
static bool
plan_option(Request *request, Relation index, const char *option, const char *old,
			const char *new)
{
	MemoryContext caller;

	if (strcmp(old, new) == 0)
		return false;
	caller = MemoryContextSwitchTo(request->memory);
	request->commands =
		lappend(request->commands,
				psprintf("ALTER INDEX %s SET (%s = %s)", qualified_name(index), option,
						 quote_literal_cstr(new)));
	MemoryContextSwitchTo(caller);
	return true;
}

static bool
plan_options(Request *request, Relation index, const MisOptions *old,
			 const MisOptions *new)
{
	bool changed =
		plan_option(request, index, "properties", old->properties, new->properties);

	changed |= plan_option(request, index, "patterns", old->patterns, new->patterns);
	changed |=
		plan_option(request, index, "projections", old->projections, new->projections);
	changed |= plan_option(request, index, "index_values", old->index_values,
						   new->index_values);
	changed |= plan_option(request, index, "words", old->words, new->words);
	return changed;
}

static void
serve_tuning(Request *request, Trial *trial, const LoggedColumn *column, Relation heap)
{
	MisOptions old = mis_options(trial->index);
	Advice advice = advise(request, trial, column, heap);
	double gain = timed_gain(trial, &old, &advice.options);
	const MisOptions *new =
		gain >= request->min_gain || request->min_gain == 0 ? &advice.options : &old;
	Datum values[] = {
		BoolGetDatum(plan_options(request, trial->index, &old, new)),
		BoolGetDatum(!mis_options_equal(&trial->config->options, new)),
		Float8GetDatum(rint(gain * 1e3) / 1e3),
		Int64GetDatum((int64) advice.bytes),
		CStringGetTextDatum(new->properties),
		CStringGetTextDatum(new->patterns),
		ObjectIdGetDatum(RelationGetRelid(trial->index)),
		CStringGetTextDatum(new->projections),
	};
	bool nulls[lengthof(values)] = {0};

	tuplestore_putvalues(request->result->setResult, request->result->setDesc, values,
						 nulls);
}

/* Every statement counts, however rare: none may lose the keys that it uses. */
static void
serve_lean(Request *request, Trial *trial, const LoggedColumn *column, Relation heap)
{
	List *statements = read_log(column, heap, 0);
	MisOptions old = mis_options(trial->index);
	MisOptions new = old;
	bool nulls[5] = {0};

	if (statements != NIL)
		advise_lean(statements, &new);
	tuplestore_putvalues(
		request->result->setResult, request->result->setDesc,
		(Datum[]){BoolGetDatum(plan_options(request, trial->index, &old, &new)),
				  BoolGetDatum(!mis_options_equal(&trial->config->options, &new)),
				  CStringGetTextDatum(new.index_values), CStringGetTextDatum(new.words),
				  ObjectIdGetDatum(RelationGetRelid(trial->index))},
		nulls);
}

static void
serve_index(Relation heap, Relation index, void *arg)
{
	Request *request = arg;
	MemoryContext work = AllocSetContextCreate(CurrentMemoryContext, "xqpm advice",
											   ALLOCSET_DEFAULT_SIZES);
	MemoryContext caller = MemoryContextSwitchTo(work);
	Oid table = RelationGetRelid(heap);
	LoggedColumn column = {request->schema,
						   lcons_oid(table, get_partition_ancestors(table)),
						   column_of(heap, index)};
	Trial trial = {index, config_get(index, meta_read(index, META_WHOLE))};

	SPI_connect();
	request->serve(request, &trial, &column, heap);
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
serve(FunctionCallInfo fcinfo, Request request)
{
	ListCell *cell;

	request.result = (ReturnSetInfo *) fcinfo->resultinfo;
	request.schema = get_func_namespace(fcinfo->flinfo->fn_oid);
	request.memory = CurrentMemoryContext;
	InitMaterializedSRF(fcinfo, 0);
	inspect_indexes(PG_GETARG_OID(0), serve_index, &request);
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
	return serve(fcinfo,
				 (Request){.serve = serve_advice,
						   .max_growth = share_argument(fcinfo, 1, "max_growth", 100)});
}

Datum
xqpm_tune(PG_FUNCTION_ARGS)
{
	return serve(fcinfo,
				 (Request){.serve = serve_tuning,
						   .max_growth = share_argument(fcinfo, 1, "max_growth", 100),
						   .min_gain = share_argument(fcinfo, 2, "min_gain", 1)});
}

Datum
xqpm_tune_lean(PG_FUNCTION_ARGS)
{
	return serve(fcinfo, (Request){.serve = serve_lean});
}
