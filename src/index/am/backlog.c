/*
 * backlog.c
 *		The rows of a bulk insert, which enter the index together.
 *
 * Nobody else can see a transaction's rows before it commits.  So once it has inserted
 * many, it only notes their TIDs, and later reads them from the table into a segment.
 * That is called settling, and is done when enough have gathered, and before anything
 * can miss them:
 *
 * - a scan or inspection of the index by this backend, or by its parallel workers;
 * - a utility command, which may drop or replace the index's file and then be rolled
 * back;
 * - the commit.
 */
#include "postgres.h"

#include "access/relation.h"
#include "access/xact.h"
#include "catalog/index.h"
#include "executor/executor.h"
#include "lib/qunique.h"
#include "miscadmin.h"
#include "storage/lmgr.h"
#include "storage/proc.h"
#include "tcop/utility.h"
#include "utils/memutils.h"
#include "utils/snapmgr.h"

#include "compat.h"
#include "index/am/am.h"
#include "index/am/insert.h"

#define MEGABYTE ((size_t) 1024 * 1024)

/* A row counts as its text and this much more. */
#define ROW_BYTES 64

/*
 * So much of a transaction enters at once, as reading it again would cost more than it
 * saves.
 */
#define PROMPT_ROWS 32
#define PROMPT_BYTES (PENDING_MAX_TEXT / 4)

/* Enough for one index, and for all together, which bounds the work of a commit. */
#define SETTLE_BYTES (16 * MEGABYTE)
#define MAX_TOTAL_BYTES (128 * MEGABYTE)

/*
 * A statement that has added this much settles it, and leaves nothing for the next to
 * pay.
 */
#define STATEMENT_BYTES MEGABYTE

/*
 * For each millisecond of statement_timeout, what takes about a tenth of it to settle.
 */
#define TIMEOUT_BYTES ((size_t) 2048)

typedef struct WaitingRow
{
	ItemPointerData tid; /* first, for compare_tids() */
	SubTransactionId inserter;
} WaitingRow;

typedef struct Backlog
{
	uint64 build;
	Oid index;
	Oid tablespace;
	Oid file;
	bool sorted; /* by TID; otherwise the rows are in the order of their insertion */
	size_t bytes;
	uint32 count;
	uint32 capacity;
	WaitingRow *rows;
} Backlog;

static struct
{
	HTAB *backlogs; /* by build, in TopTransactionContext */
	uint64 prompt_rows;
	size_t prompt_bytes;
	size_t bytes;			 /* of all backlogs */
	size_t statement_bytes;	 /* added since a statement last ended */
	bool statement_patterns; /* one of those rows is to be tested against patterns */
	bool committing;
} state;

static ExecutorRun_hook_type next_run;
static ExecutorFinish_hook_type next_finish;
static ProcessUtility_hook_type next_utility;

static int
compare_tids(const void *a, const void *b)
{
	return ItemPointerCompare(unconstify(void *, a), unconstify(void *, b));
}

static void
forget_last(Backlog *backlog, uint32 count)
{
	size_t bytes = count >= backlog->count ? backlog->bytes
										   : backlog->bytes / backlog->count * count;

	state.bytes -= bytes;
	backlog->bytes -= bytes;
	backlog->count -= count;
	if (backlog->count == 0)
	{
		/* Or a load would keep that much for each partition. */
		pfree(backlog->rows);
		backlog->rows = NULL;
		backlog->capacity = 0;
		backlog->sorted = false;
	}
}

/*
 * Forget the first rows.  Nothing may fail between their entering the index and this.
 */
static void
forget(Backlog *backlog, uint32 count)
{
	memmove(backlog->rows, backlog->rows + count,
			(backlog->count - count) * sizeof(WaitingRow));
	forget_last(backlog, count);
}

/*
 * VACUUM may give their TIDs to rows that COPY has put in the table, but not yet passed
 * to us.  Those would enter the index twice.
 */
static void
forget_rolled_back(Backlog *backlog, SubTransactionId id)
{
	uint32 kept = backlog->sorted ? 0 : backlog->count;

	while (kept > 0 && backlog->rows[kept - 1].inserter >= id)
		kept--;
	for (uint32 i = kept; i < backlog->count; i++)
		if (backlog->rows[i].inserter < id)
			backlog->rows[kept++] = backlog->rows[i];
	if (kept < backlog->count)
		forget_last(backlog, backlog->count - kept);
}

/* As many rows as memory allows become a segment. */
static int
settle_batch(Backlog *backlog, Relation index, const MisConfig *config,
			 const RowFetcher *rows)
{
	Batch *batch = batch_create(config);
	uint32 count = 0;
	int duties;
	XStr text;

	do
	{
		CHECK_FOR_INTERRUPTS();
		if (!row_fetch(rows, backlog->rows[count].tid, &text))
			continue;
		batch_add(batch, &backlog->rows[count].tid, text, NULL);
		xstr_free(text);
	} while (++count < backlog->count &&
			 batch_memory(batch) < (size_t) maintenance_work_mem * 1024 / 2);
	duties = insert_batch(index, batch);
	forget(backlog, count);
	return duties;
}

/* It may be large: after a batch, the bytes that are left are only an estimate. */
static int
settle_row(Backlog *backlog, Relation index, const MisConfig *config,
		   RecordMaker *maker, const RowFetcher *rows)
{
	int duties = 0;
	XStr text;

	if (row_fetch(rows, backlog->rows[0].tid, &text))
	{
		duties =
			insert_document(index, config, maker, &backlog->rows[0].tid, text, false);
		xstr_free(text);
	}
	forget(backlog, 1);
	return duties;
}

/*
 * VACUUM may have freed the TID of a row that ON CONFLICT took back.  Another's row
 * that has it now is passed over, and one of ours is listed twice.
 */
static void
settle_into(Backlog *backlog, Relation heap, Relation index, const MisConfig *config)
{
	RowFetcher rows = row_fetcher(heap, index, ROW_OWN, NULL);
	RecordMaker *maker = NULL;

	backlog->sorted = true;
	qsort(backlog->rows, backlog->count, sizeof(WaitingRow), compare_tids);
	backlog->count =
		qunique(backlog->rows, backlog->count, sizeof(WaitingRow), compare_tids);
	while (backlog->count >= PENDING_MAX_DOCUMENTS / 2 ||
		   (backlog->count > 0 && backlog->bytes > PENDING_MAX_DOCUMENT(false)))
		insert_finish(heap, index, settle_batch(backlog, index, config, &rows));
	if (backlog->count > 0)
		maker = record_maker_create(config);
	while (backlog->count > 0)
		insert_finish(heap, index, settle_row(backlog, index, config, maker, &rows));
}

/* Returns false if this is not the index that the rows were meant for. */
static bool
settle_in(Backlog *backlog, Oid id)
{
	Relation index = OidIsValid(id) ? try_relation_open(id, RowExclusiveLock) : NULL;
	MisMeta *meta = NULL;
	bool found;

	if (index == NULL)
		return false;
	if (index->rd_rel->relkind == RELKIND_INDEX && relation_is_mis_index(index))
		meta = meta_read(index, META_PAGE_ONLY);
	found = meta != NULL && meta->header.build == backlog->build;
	if (found)
	{
		Relation heap = relation_open(index->rd_index->indrelid, AccessShareLock);

		settle_into(backlog, heap, index, config_get(index, meta));
		relation_close(heap, AccessShareLock);
	}
	relation_close(index, RowExclusiveLock);
	return found;
}

/*
 * No index has the file, so it was rebuilt from the table or dropped.  A subtransaction
 * may yet undo that, as when a parallel apply worker has truncated the table.  The rows
 * then stay, but count for next to nothing.
 */
static void
set_aside(Backlog *backlog)
{
	if (!IsSubTransaction())
		forget(backlog, backlog->count);
	else
	{
		state.bytes -= backlog->bytes - backlog->count;
		backlog->bytes = backlog->count;
	}
}

/*
 * Tools that repack a table give the files of a new index to the old one, with no
 * utility command.
 */
static void
settle(Backlog *backlog)
{
	MemoryContext work;
	MemoryContext caller;

	if (backlog->count == 0)
		return;
	work = AllocSetContextCreate(CurrentMemoryContext, "mis backlog",
								 ALLOCSET_DEFAULT_SIZES);
	caller = MemoryContextSwitchTo(work);
	PushActiveSnapshot(ActiveSnapshotSet() ? GetActiveSnapshot()
										   : GetTransactionSnapshot());
	if (!settle_in(backlog, backlog->index) &&
		!settle_in(backlog,
				   compat_relation_of_file(backlog->tablespace, backlog->file)))
		set_aside(backlog);
	PopActiveSnapshot();
	MemoryContextSwitchTo(caller);
	MemoryContextDelete(work);
}

/* Those of at least this size. */
static void
settle_all(size_t least)
{
	HASH_SEQ_STATUS scan;
	Backlog *backlog;

	if (state.bytes == 0)
		return;
	hash_seq_init(&scan, state.backlogs);
	while ((backlog = hash_seq_search(&scan)) != NULL)
		if (backlog->bytes >= least)
			settle(backlog);
}

void
backlog_settle(Relation index)
{
	Backlog *backlog;
	MisMeta *meta;

	if (state.bytes == 0)
		return;
	meta = meta_read(index, META_PAGE_ONLY);
	backlog = hash_search(state.backlogs, &meta->header.build, HASH_FIND, NULL);
	pfree(meta);
	if (backlog != NULL)
		settle(backlog);
}

static Backlog *
backlog_of(Relation index, uint64 build)
{
	HASHCTL layout = {.keysize = sizeof(uint64),
					  .entrysize = sizeof(Backlog),
					  .hcxt = TopTransactionContext};
	Backlog *backlog;
	bool found;

	if (state.backlogs == NULL)
		state.backlogs = hash_create("mis backlogs", 8, &layout,
									 HASH_ELEM | HASH_BLOBS | HASH_CONTEXT);
	backlog = hash_search(state.backlogs, &build, HASH_ENTER, &found);
	if (!found)
		*backlog = (Backlog){build};
	if (backlog->count == 0)
	{
		/*
		 * The executor gives up its own, and a commit that waited for it could
		 * deadlock.
		 */
		LockRelation(index, RowExclusiveLock);
		backlog->index = RelationGetRelid(index);
		backlog->tablespace = index->rd_rel->reltablespace;
		backlog->file = index->rd_rel->relfilenode;
	}
	return backlog;
}

bool
backlog_defer(Relation index, uint64 build, const MisConfig *config,
			  const ItemPointerData *tid, size_t bytes)
{
	Backlog *backlog;

	bytes += ROW_BYTES;
	if (state.committing)
		return false;
	if (state.prompt_rows < PROMPT_ROWS && state.prompt_bytes < PROMPT_BYTES)
	{
		state.prompt_rows++;
		state.prompt_bytes += bytes;
		return false;
	}
	backlog = backlog_of(index, build);
	if (backlog->count == backlog->capacity)
	{
		size_t size = (2 * (size_t) backlog->capacity + 16) * sizeof(WaitingRow);

		backlog->rows = backlog->rows == NULL
							? MemoryContextAlloc(TopTransactionContext, size)
							: repalloc(backlog->rows, size);
		backlog->capacity = size / sizeof(WaitingRow);
	}
	backlog->rows[backlog->count++] = (WaitingRow){*tid, GetCurrentSubTransactionId()};
	backlog->bytes += bytes;
	state.bytes += bytes;
	state.statement_bytes += bytes;
	state.statement_patterns |= config->patterns != NIL;
	if (backlog->bytes >= SETTLE_BYTES)
		settle(backlog);
	else if (state.bytes >= MAX_TOTAL_BYTES)
		settle_all(state.bytes / hash_get_num_entries(state.backlogs));
	return true;
}

/*
 * What is left must not make a later statement time out, nor escape the timeout in the
 * commit, which has none.  Patterns can take any time.
 */
static bool
could_exceed_timeout(void)
{
	return StatementTimeout > 0 &&
		   (state.statement_patterns ||
			state.bytes / TIMEOUT_BYTES >= (size_t) StatementTimeout);
}

static void
end_statement(void)
{
	bool due = state.statement_bytes >= STATEMENT_BYTES || could_exceed_timeout();

	state.statement_bytes = 0;
	state.statement_patterns = false;
	if (due)
		settle_all(0);
}

static void
at_run(QueryDesc *query, COMPAT_RUN_PARAMETERS)
{
	if (query->plannedstmt->parallelModeNeeded)
		settle_all(0);
	(next_run != NULL ? next_run : standard_ExecutorRun)(query, COMPAT_RUN_ARGUMENTS);
}

static void
at_finish(QueryDesc *query)
{
	(next_finish != NULL ? next_finish : standard_ExecutorFinish)(query);
	if (query->operation != CMD_SELECT || query->plannedstmt->hasModifyingCTE)
		end_statement();
}

/*
 * What these run comes through the hooks in its turn.  Some run in a failed
 * transaction.
 */
static bool
leaves_files_alone(const Node *statement)
{
	switch (nodeTag(statement))
	{
		case T_CallStmt:
		case T_ClosePortalStmt:
		case T_CopyStmt:
		case T_DeallocateStmt:
		case T_DeclareCursorStmt:
		case T_DoStmt:
		case T_ExecuteStmt:
		case T_ExplainStmt:
		case T_FetchStmt:
		case T_NotifyStmt:
		case T_PrepareStmt:
		case T_TransactionStmt:
		case T_VariableSetStmt:
		case T_VariableShowStmt:
			return true;
		default:
			return false;
	}
}

static void
at_utility(PlannedStmt *statement, const char *source, bool read_only,
		   ProcessUtilityContext context, ParamListInfo parameters,
		   QueryEnvironment *environment, DestReceiver *destination,
		   QueryCompletion *completion)
{
	bool is_copy = IsA(statement->utilityStmt, CopyStmt);

	if (!leaves_files_alone(statement->utilityStmt))
		settle_all(0);
	(next_utility != NULL ? next_utility : standard_ProcessUtility)(
		statement, source, read_only, context, parameters, environment, destination,
		completion);
	if (is_copy)
		end_statement();
}

static void
at_transaction_end(XactEvent event, void *arg)
{
	if (event == XACT_EVENT_PRE_COMMIT || event == XACT_EVENT_PRE_PREPARE)
	{
		/* Another extension's callback may yet insert. */
		state.committing = true;
		settle_all(0);
	}
	else
		memset(&state, 0, sizeof(state));
}

/* The lock on the table goes with the oldest row, so that the table may be dropped. */
static void
at_subtransaction_end(SubXactEvent event, SubTransactionId id, SubTransactionId parent,
					  void *arg)
{
	HASH_SEQ_STATUS scan;
	Backlog *backlog;

	if (event != SUBXACT_EVENT_ABORT_SUB || state.bytes == 0)
		return;
	hash_seq_init(&scan, state.backlogs);
	while ((backlog = hash_seq_search(&scan)) != NULL)
		forget_rolled_back(backlog, id);
}

void
backlog_install(void)
{
	next_run = ExecutorRun_hook;
	ExecutorRun_hook = at_run;
	next_finish = ExecutorFinish_hook;
	ExecutorFinish_hook = at_finish;
	next_utility = ProcessUtility_hook;
	ProcessUtility_hook = at_utility;
	RegisterXactCallback(at_transaction_end, NULL);
	RegisterSubXactCallback(at_subtransaction_end, NULL);
}
