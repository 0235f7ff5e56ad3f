/*
 * sql.c
 *		The SQL function xqpm_paths.
 */
#include "postgres.h"

#include "catalog/pg_type.h"
#include "funcapi.h"
#include "mb/pg_wchar.h"
#include "miscadmin.h"
#include "utils/builtins.h"
#include "utils/memutils.h"

#include "document/document.h"
#include "mine/summary/summary.h"
#include "path/bindings.h"
#include "path/xmlpath.h"

#define MAX_SAMPLES 100
#define MAX_LAST_STEPS 32

PG_FUNCTION_INFO_V1(xqpm_paths);

/* An argument for which null means "if_null". */
static int
int_argument(FunctionCallInfo fcinfo, int n, const char *name, int least, int most,
			 int if_null)
{
	int value = PG_GETARG_INT32(n);

	if (PG_ARGISNULL(n))
		return if_null;
	if (value < least || value > most)
		ereport(
			ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
			errmsg("invalid value for %s: %d", name, value),
			most == PG_INT32_MAX
				? errhint("Give a number of at least %d, or null for no limit.", least)
				: errhint("Give a number from %d to %d.", least, most));
	return value;
}

static int
limit_argument(FunctionCallInfo fcinfo, int n, const char *name)
{
	return int_argument(fcinfo, n, name, 1, PG_INT32_MAX, PG_INT32_MAX);
}

static void
add_document(const XDoc *doc, void *summary)
{
	summary_add(summary, doc);
}

static char *
from_encoding(const char *s, int encoding)
{
	return pg_any_to_server(s, (int) strlen(s), encoding);
}

static Datum
namespaces_array(const List *bindings, int encoding)
{
	int count = list_length(bindings);
	Datum *items = palloc(count * sizeof(Datum));

	for (int i = 0; i < count; i++)
		items[i] = CStringGetTextDatum(from_encoding(list_nth(bindings, i), encoding));
	return PointerGetDatum(construct_md_array(items, NULL, 2, (int[]){count / 2, 2},
											  (int[]){1, 1}, TEXTOID, -1, false,
											  TYPALIGN_INT));
}

static Datum
samples_array(const List *samples)
{
	Datum items[MAX_SAMPLES];
	StringInfoData sample;

	initStringInfo(&sample);
	for (int i = 0; i < list_length(samples); i++)
	{
		resetStringInfo(&sample);
		(void) display_append(&sample, xstr(list_nth(samples, i)));
		items[i] = CStringGetTextDatum(sample.data);
	}
	return PointerGetDatum(
		construct_array(items, list_length(samples), TEXTOID, -1, false, TYPALIGN_INT));
}

/* Returns false if no xmlpath can hold the path. */
static bool
put_row(ReturnSetInfo *result, const Summary *summary, const SummaryPath *path)
{
	PrintedPath printed = summary_print(summary, path);
	int encoding;
	const char *condition;
	Datum values[7];
	bool nulls[lengthof(values)] = {0};
	XpError error;

	if (printed.path == NULL)
		return false;
	condition = bindings_declare(printed.bindings, printed.path);
	if (strlen(condition) > XPATH_MAX_BYTES ||
		(encoding = display_encoding(condition)) < 0)
		return false;
	condition = from_encoding(condition, encoding);
	if (xpath_try_parse(condition, (int) strlen(condition), &error) == NULL)
		return false;
	values[0] = CStringGetTextDatum(from_encoding(printed.path, encoding));
	values[1] = namespaces_array(printed.bindings, encoding);
	values[2] = Int64GetDatum(path->documents);
	values[3] = Int64GetDatum(path->occurrences);
	values[4] = samples_array(path->samples);
	values[5] = Int32GetDatum(printed.steps);
	values[6] = xmlpath_from_text(condition, (int) strlen(condition));
	tuplestore_putvalues(result->setResult, result->setDesc, values, nulls);
	return true;
}

/* So that attributes come off the stack first, and either kind as it was met. */
static List *
push_children(List *stack, const SummaryPath *path)
{
	for (int attributes = 0; attributes < 2; attributes++)
		for (int i = list_length(path->children) - 1; i >= 0; i--)
			if (((SummaryPath *) list_nth(path->children, i))->attribute == attributes)
				stack = lappend(stack, list_nth(path->children, i));
	return stack;
}

static void
put_rows(ReturnSetInfo *result, Summary *summary)
{
	MemoryContext caller = CurrentMemoryContext;
	MemoryContext row =
		AllocSetContextCreate(caller, "path row", ALLOCSET_DEFAULT_SIZES);
	List *stack = list_make2(&summary->anywhere, &summary->root);
	bool complete = true;

	while (stack != NIL)
	{
		const SummaryPath *path = llast(stack);
		bool printable;

		CHECK_FOR_INTERRUPTS();
		MemoryContextSwitchTo(row);
		printable = path->documents == 0 || put_row(result, summary, path);
		MemoryContextSwitchTo(caller);
		MemoryContextReset(row);
		stack = list_delete_last(stack);
		if (printable)
			stack = push_children(stack, path);
		complete &= printable;
	}
	if (!complete)
		ereport(
			WARNING, errcode(ERRCODE_PROGRAM_LIMIT_EXCEEDED),
			errmsg("paths that cannot be written as an xmlpath were left out"),
			errdetail(
				"They exceed %d bytes, or have a name that is not valid or that the database's encoding cannot spell.",
				XPATH_MAX_BYTES));
}

static void
report_omissions(const Summary *summary, int64 unreadable)
{
	if (unreadable > 0)
		ereport(NOTICE, errmsg_plural("passed over %lld value that is not XML",
									  "passed over %lld values that are not XML",
									  unreadable, (long long) unreadable));
	if (summary->too_many || summary->too_large)
		ereport(
			WARNING, errcode(ERRCODE_PROGRAM_LIMIT_EXCEEDED),
			errmsg("only the first %d paths that were met are listed", summary->paths),
			errdetail("Their counts are exact."),
			errhint("Set last_steps or max_depth, or raise %s.",
					summary->too_large ? "maintenance_work_mem" : "max_paths"));
}

Datum
xqpm_paths(PG_FUNCTION_ARGS)
{
	int max_documents = limit_argument(fcinfo, 2, "max_documents");
	SummaryOptions options = {
		.max_depth = limit_argument(fcinfo, 3, "max_depth"),
		.last_steps = int_argument(fcinfo, 4, "last_steps", 1, MAX_LAST_STEPS, 0),
		.samples = int_argument(fcinfo, 5, "max_samples", 0, MAX_SAMPLES, MAX_SAMPLES),
		.max_paths = limit_argument(fcinfo, 6, "max_paths"),
		.max_bytes = (Size) maintenance_work_mem * 1024};
	MemoryContext caller = CurrentMemoryContext;
	MemoryContext context;
	Summary *summary;
	int64 unreadable;

	if (!PG_ARGISNULL(3) && !PG_ARGISNULL(4))
		ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
				errmsg("max_depth and last_steps cannot both be given"),
				errhint("A path that begins with \"//\" stands for every depth."));
	InitMaterializedSRF(fcinfo, 0);
	if (PG_ARGISNULL(0) || PG_ARGISNULL(1))
		return (Datum) 0;

	context = AllocSetContextCreate(caller, "xqpm_paths", ALLOCSET_DEFAULT_SIZES);
	MemoryContextSwitchTo(context);
	summary = summary_create(options);
	unreadable = column_read(PG_GETARG_OID(0), NameStr(*PG_GETARG_NAME(1)),
							 PG_ARGISNULL(2) ? PG_INT64_MAX : max_documents,
							 add_document, summary);
	report_omissions(summary, unreadable);
	summary_choose_prefixes(summary);
	put_rows((ReturnSetInfo *) fcinfo->resultinfo, summary);
	MemoryContextSwitchTo(caller);
	MemoryContextDelete(context);
	return (Datum) 0;
}
