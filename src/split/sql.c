/*
 * sql.c
 *		xqpm_split: a file's records as rows.
 *
 * The rows go to a tuplestore, which spills past work_mem.  So no row is
 * returned until the whole file is known to be good, even under a LIMIT.
 */
#include "postgres.h"

#include "funcapi.h"
#include "mb/pg_wchar.h"
#include "miscadmin.h"
#include "utils/builtins.h"
#include "utils/memutils.h"
#include "utils/tuplestore.h"
#include "utils/xml.h"

#include "compat.h"
#include "split/split.h"

PG_FUNCTION_INFO_V1(xqpm_split);
PG_FUNCTION_INFO_V1(xqpm_split_text);

typedef struct Rows
{
	ReturnSetInfo *result;
	MemoryContext row_memory;
	ErrorData *error; /* held back until libxml2 has returned */
} Rows;

static bool
store_record(void *arg, const char *record, int len)
{
	Rows *rows = arg;
	MemoryContext caller;

	if (rows->error != NULL)
		return false;
	caller = MemoryContextSwitchTo(rows->row_memory);
	PG_TRY();
	{
		const char *stored = GetDatabaseEncoding() == PG_UTF8
								 ? record
								 : pg_any_to_server(record, len, PG_UTF8);
		Datum value = PointerGetDatum(cstring_to_text(stored));
		bool isnull = false;

		CHECK_FOR_INTERRUPTS();
		tuplestore_putvalues(rows->result->setResult, rows->result->setDesc, &value,
							 &isnull);
	}
	PG_CATCH();
	{
		MemoryContextSwitchTo(caller);
		rows->error = CopyErrorData();
		FlushErrorState();
	}
	PG_END_TRY();
	MemoryContextSwitchTo(caller);
	MemoryContextReset(rows->row_memory);
	return rows->error == NULL;
}

static size_t
read_argument(void *memory, char *buffer, size_t size)
{
	CHECK_FOR_INTERRUPTS();
	return split_read_memory(memory, buffer, size);
}

static int
sqlstate_of(SplitFault fault)
{
	switch (fault)
	{
		case SPLIT_BAD_PATH:
		case SPLIT_NO_RECORD:
		case SPLIT_LIST:
			return ERRCODE_INVALID_PARAMETER_VALUE;
		case SPLIT_UNDECODABLE:
		case SPLIT_MISLABELLED:
			return ERRCODE_CHARACTER_NOT_IN_REPERTOIRE;
		case SPLIT_UNWRITABLE:
			return ERRCODE_UNTRANSLATABLE_CHARACTER;
		case SPLIT_EXTERNAL:
			return ERRCODE_FEATURE_NOT_SUPPORTED;
		case SPLIT_LIMIT:
			return ERRCODE_PROGRAM_LIMIT_EXCEEDED;
		default:
			return ERRCODE_INVALID_XML_DOCUMENT;
	}
}

static const char *
hint_of(const SplitError *error)
{
	if (error->fault == SPLIT_UNDECLARED || error->fault == SPLIT_EXTERNAL)
		return "Pass the text of a DTD that declares its value as the argument \"dtd\".";
	if (error->fault == SPLIT_UNDECODABLE)
		return "Save the file as UTF-8, or name its encoding in its first line, as in <?xml version=\"1.0\" encoding=\"windows-1252\"?>.";
	if (error->fault == SPLIT_MISLABELLED)
		return "If it is UTF-8, pass convert_from(file, 'UTF8').";
	if (error->fault == SPLIT_CONTROL)
		return "To drop control characters, add the argument drop_control => true.";
	if (error->fault == SPLIT_LIST)
		return "For a row for each, pass their name as the argument \"record\".";
	return error->hint;
}

/* Sending a warning can raise an error, as when the statement is cancelled. */
static void
warn(void *arg, const SplitError *warning)
{
	Rows *rows = arg;
	MemoryContext caller = CurrentMemoryContext;

	if (rows->error != NULL)
		return;
	PG_TRY();
	{
		ereport(WARNING, errcode(sqlstate_of(warning->fault)),
				warning->skipped ? errmsg("skipped a record at line %d of the file: %s",
										  warning->line, warning->message)
								 : errmsg("line %d of the file: %s", warning->line,
										  warning->message),
				hint_of(warning) != NULL ? errhint("%s", hint_of(warning)) : 0);
	}
	PG_CATCH();
	{
		MemoryContextSwitchTo(caller);
		rows->error = CopyErrorData();
		FlushErrorState();
	}
	PG_END_TRY();
}

static void
report(const Splitter *splitter, const Rows *rows, const char *argument)
{
	const SplitError *error = split_error(splitter);
	const char *hint = hint_of(error);

	if (rows->error != NULL)
		ReThrowError(rows->error);
	ereport(ERROR, errcode(sqlstate_of(error->fault)),
			error->line > 0
				? errmsg("line %d of the %s: %s", error->line, argument, error->message)
				: errmsg("%s", error->message),
			error->detail[0] != '\0' ? errdetail("%s", error->detail) : 0,
			hint != NULL ? errhint("%s", hint) : 0);
}

static const char *
utf8_argument(FunctionCallInfo fcinfo, int n)
{
	const char *s = text_to_cstring(PG_GETARG_TEXT_PP(n));

	return pg_server_to_any(s, (int) strlen(s), PG_UTF8);
}

/* The signature of release 0.1.0 has no flags. */
static bool
flag_argument(FunctionCallInfo fcinfo, int n)
{
	return n < PG_NARGS() && !PG_ARGISNULL(n) && PG_GETARG_BOOL(n);
}

/* Text was decoded when it was stored, whatever it declares. */
static void
split_arguments(FunctionCallInfo fcinfo, bool is_text, Splitter *splitter,
				const Rows *rows)
{
	const bytea *file = PG_GETARG_BYTEA_PP(0);
	SplitMemory bytes = {VARDATA_ANY(file), VARSIZE_ANY_EXHDR(file)};
	const char *converted =
		is_text ? pg_server_to_any(bytes.data, (int) bytes.left, PG_UTF8) : bytes.data;

	if (converted != bytes.data)
		bytes = (SplitMemory){converted, strlen(converted)};
	if (!PG_ARGISNULL(1) && !split_choose_records(splitter, utf8_argument(fcinfo, 1)))
		report(splitter, rows, "record");
	if (!PG_ARGISNULL(2))
	{
		const char *text = utf8_argument(fcinfo, 2);
		SplitMemory dtd = {text, strlen(text)};

		if (!split_read_dtd(splitter, &(SplitSource){read_argument, &dtd, "UTF-8"}))
			report(splitter, rows, "DTD");
	}
	if (!split_file(splitter,
					&(SplitSource){read_argument, &bytes, is_text ? "UTF-8" : NULL}) ||
		rows->error != NULL)
		report(splitter, rows, "file");
	if (split_dropped(splitter) > 0)
		ereport(NOTICE, errmsg_plural("dropped %lld control character",
									  "dropped %lld control characters",
									  split_dropped(splitter),
									  (long long) split_dropped(splitter)));
}

static Datum
split_to_rows(FunctionCallInfo fcinfo, bool is_text)
{
	Rows *rows = palloc0(sizeof(Rows));
	Splitter *splitter;
	PgXmlErrorContext *errors;

	InitMaterializedSRF(fcinfo, MAT_SRF_USE_EXPECTED_DESC);
	if (PG_ARGISNULL(0))
		return (Datum) 0;
	rows->result = (ReturnSetInfo *) fcinfo->resultinfo;
	rows->row_memory = AllocSetContextCreate(CurrentMemoryContext, "xqpm split row",
											 ALLOCSET_DEFAULT_SIZES);
	splitter = split_create(&(SplitOptions){GetDatabaseEncoding(), store_record, warn,
											rows, .skip_bad = flag_argument(fcinfo, 3),
											.drop_control = flag_argument(fcinfo, 4)});

	/* As a second guard, this installs an entity loader that opens nothing. */
	errors = pg_xml_init(PG_XML_STRICTNESS_LEGACY);
	PG_TRY();
	{
		split_arguments(fcinfo, is_text, splitter, rows);
	}
	PG_FINALLY();
	{
		split_free(splitter);
		pg_xml_done(errors, true);
	}
	PG_END_TRY();
	MemoryContextDelete(rows->row_memory);
	return (Datum) 0;
}

Datum
xqpm_split(PG_FUNCTION_ARGS)
{
	return split_to_rows(fcinfo, false);
}

Datum
xqpm_split_text(PG_FUNCTION_ARGS)
{
	return split_to_rows(fcinfo, true);
}
