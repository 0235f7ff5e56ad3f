/*
 * capture.c
 *		Counting the statements that read stored XML.
 *
 * Planning leaves a note in the plan for each column that is read.  The start of an
 * execution fills in the parameters and works out the query; running it counts it.
 */
#include "postgres.h"

#include "catalog/pg_type.h"
#include "common/hashfn.h"
#include "executor/executor.h"
#include "lib/ilist.h"
#include "miscadmin.h"
#include "nodes/makefuncs.h"
#include "optimizer/planner.h"
#include "portability/instr_time.h"
#include "utils/guc.h"
#include "utils/memutils.h"
#include "utils/plancache.h"

#include "compat.h"
#include "support/plan_notes.h"
#include "workload/counters.h"
#include "workload/objects.h"
#include "workload/reads.h"
#include "workload/template.h"
#include "workload/workload.h"

typedef enum Track
{
	TRACK_NONE,
	TRACK_SHAPES,
	TRACK_VALUES
} Track;

/* What a plan knows of one column, as a bytea. */
typedef struct Note
{
	int32 vl_len_;
	StoredColumn column;
	int template_length;
	bool settled; /* the shape needs no parameter, and its text follows the template */
	Shape shape;  /* without the pointer to its text */
	char path_template[FLEXIBLE_ARRAY_MEMBER];
} Note;

/* What one execution does with one column.  A text is NULL if there is none. */
typedef struct ColumnUse
{
	Counter shape;
	Counter whole; /* with its constants, or only those that may be names */
	bool unreadable;
} ColumnUse;

/* It lives in the executor's memory, and leaves the list when that goes. */
typedef struct Execution
{
	dlist_node link;
	MemoryContextCallback cleanup;
	const QueryDesc *query;
	bool counted;
	int ncolumns;
	ColumnUse columns[FLEXIBLE_ARRAY_MEMBER];
} Execution;

static int track = TRACK_SHAPES;
static int log_retention = 30 * SECS_PER_DAY;

static dlist_head executions = DLIST_STATIC_INIT(executions);
static MemoryContext scratch;

static planner_hook_type next_planner;
static ExecutorStart_hook_type next_start;
static ExecutorRun_hook_type next_run;

static Const *
make_note(const ColumnReads *reads)
{
	const StringInfoData *path_template = &reads->path_template;
	StringInfoData paths;
	Shape shape = {0};
	Note *note;
	Size size;

	init_short_string(&paths);
	if (template_fill(&paths, path_template->data, path_template->len, NULL))
		shape = shape_get(&paths, DETAIL_SHAPE);
	size = offsetof(Note, path_template) + path_template->len + shape.length;
	note = palloc0(size);
	SET_VARSIZE(note, size);
	note->column = reads->column;
	note->template_length = path_template->len;
	memcpy(note->path_template, path_template->data, path_template->len);
	note->settled = shape.text != NULL;
	if (note->settled)
		memcpy(note->path_template + path_template->len, shape.text, shape.length);
	shape.text = NULL;
	note->shape = shape;
	return makeConst(BYTEAOID, -1, InvalidOid, -1, PointerGetDatum(note), false, false);
}

static PlannedStmt *
capture_planner(Query *query, const char *source, int options, ParamListInfo params)
{
	List *reads = track != TRACK_NONE && query->commandType != CMD_UTILITY &&
						  objects_get() != NULL
					  ? reads_find(query)
					  : NIL;
	PlannedStmt *plan = (next_planner != NULL ? next_planner : standard_planner)(
		query, source, options, params);
	List **notes = reads != NIL ? plan_notes(plan) : NULL;

	for (int i = 0; notes != NULL && i < list_length(reads); i++)
		*notes = lappend(*notes, make_note(list_nth(reads, i)));
	return plan;
}

static Counter
counter_for(StoredColumn column, Oid role, Shape shape)
{
	return (Counter){
		.key = {shape.hash, MyDatabaseId, column.relation, role, column.number},
		.length = shape.length,
		.text = shape.text};
}

static Shape
lasting_shape(const StringInfoData *paths, Detail detail, const QueryDesc *query)
{
	Shape shape = shape_get(paths, detail);

	if (shape.text != NULL)
		shape.text =
			memcpy(MemoryContextAlloc(query->estate->es_query_cxt, shape.length),
				   shape.text, shape.length);
	return shape;
}

static bool
recurs(const StringInfoData *paths, CounterKey key)
{
	key.role = GetUserId();
	key.text_hash = shape_hash_of(paths, DETAIL_VALUES);
	return admission_recurs(
		hash_bytes_extended((unsigned char *) &key, sizeof(key), 0));
}

/* Its key is not that of its text, so that one which is refused need not be parsed. */
static void
try_names(ColumnUse *use, StoredColumn column, const StringInfoData *paths,
		  const QueryDesc *query)
{
	CounterKey key = use->shape.key;

	key.role = ROLE_OF_NAMES;
	key.text_hash = shape_hash_of(paths, DETAIL_NAMES);
	if (!counters_admit(&key, &use->shape.key))
		return;
	use->whole =
		counter_for(column, key.role, lasting_shape(paths, DETAIL_NAMES, query));
	use->whole.key = key;
}

static void
read_note(ColumnUse *use, const Note *note, const QueryDesc *query)
{
	Shape shape = note->shape;
	StringInfoData paths;
	bool exact = false;

	if (!note->settled || shape.nameable || (track == TRACK_VALUES && shape.dropped))
	{
		MemoryContextReset(scratch);
		init_short_string(&paths);
		exact = template_fill(&paths, note->path_template, note->template_length,
							  query->params);
	}
	if (note->settled)
		shape.text = note->path_template + note->template_length;
	else
		shape = lasting_shape(&paths, DETAIL_SHAPE, query);
	use->shape = counter_for(note->column, InvalidOid, shape);
	use->unreadable = shape.text == NULL || shape.partial;
	if (track == TRACK_VALUES && exact && shape.dropped && !use->unreadable &&
		recurs(&paths, use->shape.key))
		use->whole = counter_for(note->column, GetUserId(),
								 lasting_shape(&paths, DETAIL_VALUES, query));
	else if (shape.nameable)
		try_names(use, note->column, &paths, query);
	use->whole.shape_hash = shape.hash;
}

static void
unlink_execution(void *execution)
{
	dlist_delete(&((Execution *) execution)->link);
}

static void
begin_execution(QueryDesc *query, const List *notes)
{
	MemoryContext memory = query->estate->es_query_cxt;
	MemoryContext caller = MemoryContextSwitchTo(scratch);
	Execution *execution = MemoryContextAllocZero(
		memory, offsetof(Execution, columns) + list_length(notes) * sizeof(ColumnUse));

	for (int i = 0; i < list_length(notes); i++)
		if (IsA(list_nth(notes, i), Const))
			read_note(
				&execution->columns[execution->ncolumns++],
				(Note *) DatumGetPointer(list_nth_node(Const, notes, i)->constvalue),
				query);
	MemoryContextSwitchTo(caller);
	execution->query = query;
	execution->cleanup = (MemoryContextCallback){unlink_execution, execution};
	MemoryContextRegisterResetCallback(memory, &execution->cleanup);
	dlist_push_head(&executions, &execution->link);
}

static void
capture_start(QueryDesc *query, int flags)
{
	List **notes;

	(next_start != NULL ? next_start : standard_ExecutorStart)(query, flags);
	if (track == TRACK_NONE || (flags & EXEC_FLAG_EXPLAIN_ONLY))
		return;
	notes = plan_notes(query->plannedstmt);
	if (notes != NULL && *notes != NIL && IsA(llast(*notes), Const) &&
		objects_get() != NULL)
		begin_execution(query, *notes);
}

/* A cursor runs once for each fetch, and may never come to an orderly end. */
static void
count_run(Execution *execution, double ms)
{
	Usage usage = {execution->counted ? 0 : 1, ms};

	execution->counted = true;
	for (int i = 0; i < execution->ncolumns; i++)
	{
		ColumnUse *use = &execution->columns[i];

		use->shape.usage = use->whole.usage = usage;
		if (use->whole.text != NULL)
			counters_add(&use->whole, &use->shape);
		else if (use->shape.text != NULL)
			counters_add(&use->shape, NULL);
		if (use->unreadable && usage.calls > 0)
			counters_note_unreadable();
	}
}

static Execution *
execution_of(const QueryDesc *query)
{
	dlist_iter iter;

	dlist_foreach(
		iter, &executions) if (dlist_container(Execution, link, iter.cur)->query ==
							   query) return dlist_container(Execution, link, iter.cur);
	return NULL;
}

static void
capture_run(QueryDesc *query, COMPAT_RUN_PARAMETERS)
{
	Execution *execution = execution_of(query);
	ExecutorRun_hook_type run = next_run != NULL ? next_run : standard_ExecutorRun;
	instr_time start;
	instr_time time;

	if (execution == NULL)
	{
		run(query, COMPAT_RUN_ARGUMENTS);
		return;
	}
	INSTR_TIME_SET_CURRENT(start);
	run(query, COMPAT_RUN_ARGUMENTS);
	INSTR_TIME_SET_CURRENT(time);
	INSTR_TIME_SUBTRACT(time, start);
	count_run(execution, INSTR_TIME_GET_MILLISEC(time));
}

/* Plans that were made while tracking was off have no notes. */
static void
assign_track(int value, void *extra)
{
	if (track == TRACK_NONE && value != TRACK_NONE)
		ResetPlanCache();
}

static void
install_hooks(void)
{
	scratch =
		AllocSetContextCreate(TopMemoryContext, "xqpm capture", ALLOCSET_DEFAULT_SIZES);
	next_planner = planner_hook;
	planner_hook = capture_planner;
	next_start = ExecutorStart_hook;
	ExecutorStart_hook = capture_start;
	next_run = ExecutorRun_hook;
	ExecutorRun_hook = capture_run;
}

void
capture_install(void)
{
	static const struct config_enum_entry tracks[] = {{"none", TRACK_NONE},
													  {"shapes", TRACK_SHAPES},
													  {"values", TRACK_VALUES},
													  {NULL}};

	DefineCustomEnumVariable("xqpm.track", "Selects what is counted of queries on XML.",
							 NULL, &track, TRACK_SHAPES, tracks, PGC_SUSET, 0, NULL,
							 assign_track, NULL);
	DefineCustomIntVariable("xqpm.log_retention",
							"Sets how long xqpm_refresh() keeps rows of xqpm_log.",
							"-1 keeps them forever.", &log_retention, 30 * SECS_PER_DAY,
							-1, INT_MAX, PGC_SUSET, GUC_UNIT_S, NULL, NULL, NULL);
	if (!process_shared_preload_libraries_in_progress)
		return;
	DefineCustomIntVariable("xqpm.max_queries",
							"Sets the number of queries that are counted at a time.",
							NULL, &xqpm_max_queries, 5000, 100, 1000000, PGC_POSTMASTER,
							0, NULL, NULL, NULL);
	counters_install();
	admission_install();
	transaction_install();
	install_hooks();
}
