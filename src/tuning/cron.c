/*
 * cron.c
 *		Adding and removing jobs of pg_cron, in whichever database it is.
 *
 * Another database is reached through a background worker that acts as the caller.
 * That needs no connection string or password, but commits on its own.
 */
#include "postgres.h"

#include "access/xact.h"
#include "catalog/pg_proc.h"
#include "catalog/pg_type.h"
#include "commands/dbcommands.h"
#include "commands/extension.h"
#include "common/hashfn.h"
#include "executor/spi.h"
#include "mb/pg_wchar.h"
#include "miscadmin.h"
#include "postmaster/bgworker.h"
#include "storage/dsm.h"
#include "tcop/tcopprot.h"
#include "tcop/utility.h"
#include "utils/acl.h"
#include "utils/builtins.h"
#include "utils/guc.h"
#include "utils/lsyscache.h"
#include "utils/snapmgr.h"

#include "compat.h"
#include "support/extension.h"

PG_FUNCTION_INFO_V1(xqpm_cron_job);
PG_FUNCTION_INFO_V1(xqpm_job_due);
PGDLLEXPORT void xqpm_cron_worker(Datum arg);

#define MESSAGE_BYTES 1024

typedef struct Errand
{
	Oid database;
	Oid role;
	bool done;
	int64 result;
	int sqlstate; /* 0 unless the worker reported an error */
	char message[MESSAGE_BYTES];
	char hint[MESSAGE_BYTES];
	char statement[FLEXIBLE_ARRAY_MEMBER];
} Errand;

/* In the worker. */
static Errand *current_errand;

/* The statement returns one bigint. */
static int64
run_here(const char *statement)
{
	int64 result;
	bool isnull;

	if (!OidIsValid(get_extension_oid("pg_cron", true)))
		ereport(ERROR, errcode(ERRCODE_OBJECT_NOT_IN_PREREQUISITE_STATE),
				errmsg("extension pg_cron has not been created"),
				errhint("Run CREATE EXTENSION pg_cron in database \"%s\".",
						get_database_name(MyDatabaseId)));
	SPI_connect();
	if (SPI_execute(statement, false, 0) != SPI_OK_SELECT || SPI_processed != 1)
		elog(ERROR, "could not run \"%s\"", statement);
	result = DatumGetInt64(
		SPI_getbinval(SPI_tuptable->vals[0], SPI_tuptable->tupdesc, 1, &isnull));
	SPI_finish();
	return result;
}

/* A hook, since a failure to connect is fatal and cannot be caught. */
static void
pass_on_error(ErrorData *error)
{
	if (error->elevel < ERROR || current_errand == NULL || error->message == NULL)
		return;
	current_errand->sqlstate = error->sqlerrcode;
	strlcpy(current_errand->message, error->message, MESSAGE_BYTES);
	strlcpy(current_errand->hint, error->hint != NULL ? error->hint : "",
			MESSAGE_BYTES);
}

static void
forget_errand(dsm_segment *segment, Datum arg)
{
	current_errand = NULL;
}

void
xqpm_cron_worker(Datum arg)
{
	dsm_segment *segment;

	pqsignal(SIGTERM, die);
	BackgroundWorkerUnblockSignals();
	if ((segment = dsm_attach(DatumGetUInt32(arg))) == NULL)
		return;
	current_errand = dsm_segment_address(segment);
	on_dsm_detach(segment, forget_errand, 0);
	emit_log_hook = pass_on_error;
	BackgroundWorkerInitializeConnectionByOid(current_errand->database,
											  current_errand->role, 0);
	SetCurrentStatementStartTimestamp();
	StartTransactionCommand();
	PushActiveSnapshot(GetTransactionSnapshot());
	current_errand->result = run_here(current_errand->statement);
	PopActiveSnapshot();
	CommitTransactionCommand();
	current_errand->done = true;
}

static void
run_worker(dsm_segment *segment)
{
	BackgroundWorker worker = {
		.bgw_name = "xqpm scheduler",
		.bgw_flags = BGWORKER_SHMEM_ACCESS | BGWORKER_BACKEND_DATABASE_CONNECTION,
		.bgw_start_time = BgWorkerStart_RecoveryFinished,
		.bgw_restart_time = BGW_NEVER_RESTART,
		.bgw_library_name = "xqpm",
		.bgw_function_name = "xqpm_cron_worker",
		.bgw_main_arg = UInt32GetDatum(dsm_segment_handle(segment)),
		.bgw_notify_pid = MyProcPid};
	BackgroundWorkerHandle *handle;

	if (!RegisterDynamicBackgroundWorker(&worker, &handle))
		ereport(ERROR, errcode(ERRCODE_CONFIGURATION_LIMIT_EXCEEDED),
				errmsg("no background worker is free to reach pg_cron's database"),
				errhint("Try again, or raise max_worker_processes."));
	PG_TRY();
	{
		(void) WaitForBackgroundWorkerShutdown(handle);
	}
	PG_CATCH();
	{
		TerminateBackgroundWorker(handle);
		PG_RE_THROW();
	}
	PG_END_TRY();
}

/* The other database may have another encoding. */
static char *
valid_part(const char *s)
{
	return pnstrdup(s,
					pg_encoding_verifymbstr(GetDatabaseEncoding(), s, (int) strlen(s)));
}

static int64
run_elsewhere(const char *database, const char *statement)
{
	Size size = offsetof(Errand, statement) + strlen(statement) + 1;
	dsm_segment *segment = dsm_create(size, 0);
	Errand *errand = memset(dsm_segment_address(segment), 0, size);
	int64 result;

	errand->database = get_database_oid(database, false);
	errand->role = GetUserId();
	memcpy(errand->statement, statement, strlen(statement));
	run_worker(segment);
	if (!errand->done)
		ereport(
			ERROR,
			errcode(errand->sqlstate ? errand->sqlstate : ERRCODE_CONNECTION_FAILURE),
			errmsg("%s", errand->sqlstate ? valid_part(errand->message)
										  : "background worker failed"),
			errdetail("This happened in pg_cron's database, \"%s\".", database),
			errand->hint[0] ? errhint("%s", valid_part(errand->hint)) : 0);
	result = errand->result;
	dsm_detach(segment);
	return result;
}

/* Without the library, the setting is missing or a placeholder. */
static const char *
cron_database(void)
{
	const char *name = GetConfigOption("cron.database_name", true, false);

	if (name == NULL ||
		(GetConfigOptionFlags("cron.database_name", true) & GUC_CUSTOM_PLACEHOLDER))
		ereport(
			ERROR, errcode(ERRCODE_OBJECT_NOT_IN_PREREQUISITE_STATE),
			errmsg("scheduling needs pg_cron, which is not loaded"),
			errhint(
				"Install pg_cron (on Debian, the package postgresql-%d-cron), add it "
				"to shared_preload_libraries, restart the server, and run CREATE "
				"EXTENSION pg_cron.",
				PG_VERSION_NUM / 10000));
	return pstrdup(name);
}

/* Job names are shared by all databases, and pg_cron may cut them short. */
static const char *
job_name(const char *job, const char *database)
{
	const char *name = psprintf("%s in %s", job, database);

	return strlen(name) < NAMEDATALEN
			   ? name
			   : psprintf("%s in %08x", job,
						  hash_bytes((const unsigned char *) database,
									 (int) strlen(database)));
}

static const char *
quoted_argument(FunctionCallInfo fcinfo, int n)
{
	return quote_literal_cstr(text_to_cstring(PG_GETARG_TEXT_PP(n)));
}

static const char *
quoted_job(FunctionCallInfo fcinfo)
{
	return quote_literal_cstr(job_name(text_to_cstring(PG_GETARG_TEXT_PP(0)),
									   get_database_name(MyDatabaseId)));
}

static int64
run_at_cron(const char *home, const char *statement)
{
	return strcmp(home, get_database_name(MyDatabaseId)) == 0
			   ? run_here(statement)
			   : run_elsewhere(home, statement);
}

/* (job, cron, command) sets a job and returns its id; (job) removes and counts. */
Datum
xqpm_cron_job(PG_FUNCTION_ARGS)
{
	const char *home = cron_database();
	const char *statement;

	PreventCommandIfReadOnly("a change of schedule");
	if (PG_NARGS() > 1)
		statement = psprintf("SELECT cron.schedule_in_database(%s, %s, %s, %s)",
							 quoted_job(fcinfo), quoted_argument(fcinfo, 1),
							 quoted_argument(fcinfo, 2),
							 quote_literal_cstr(get_database_name(MyDatabaseId)));
	else
		statement =
			psprintf("SELECT pg_catalog.count(cron.unschedule(jobid)) FROM cron.job "
					 "WHERE jobname OPERATOR(pg_catalog.=) %s",
					 quoted_job(fcinfo));
	PG_RETURN_INT64(run_at_cron(home, statement));
}

/*
 * The time in the comment that ends a job's command, or 0.  It is for those who may
 * remove jobs, so that the grants which 0.1.0 asked for still do.
 */
Datum
xqpm_job_due(PG_FUNCTION_ARGS)
{
	Oid remove = function_in_schema(get_func_namespace(fcinfo->flinfo->fn_oid),
									"xqpm_remove_job", 1, (Oid[]){TEXTOID});

	if (!compat_may_execute(remove))
		aclcheck_error(ACLCHECK_NO_PRIV, OBJECT_FUNCTION, "xqpm_remove_job");
	PG_RETURN_INT64(run_at_cron(
		cron_database(),
		psprintf(
			"SELECT coalesce(pg_catalog.max(substring(command FROM '-- due ([0-9]{1,18})$')::pg_catalog.int8), 0) "
			"FROM cron.job WHERE jobname OPERATOR(pg_catalog.=) %s",
			quoted_job(fcinfo))));
}
