/*
 * attempt.c
 *		Running something whose errors are not to fail the statement.
 */
#include "postgres.h"

#include "access/xact.h"
#include "miscadmin.h"
#include "storage/bufmgr.h"
#include "storage/condition_variable.h"
#include "storage/proc.h"
#include "utils/guc.h"
#include "utils/resowner.h"
#include "utils/wait_event.h"

#include "compat.h"
#include "support/attempt.h"

ErrorData *
attempt(void (*work)(void *arg), void *arg)
{
	MemoryContext caller = CurrentMemoryContext;
	ResourceOwner owner = CurrentResourceOwner;
	ErrorData *volatile error = NULL;

	BeginInternalSubTransaction(NULL);
	MemoryContextSwitchTo(caller);
	PG_TRY();
	{
		work(arg);
		ReleaseCurrentSubTransaction();
	}
	PG_CATCH();
	{
		MemoryContextSwitchTo(caller);
		error = CopyErrorData();
		FlushErrorState();
		RollbackAndReleaseCurrentSubTransaction();
	}
	PG_END_TRY();
	MemoryContextSwitchTo(caller);
	CurrentResourceOwner = owner;
	if (error != NULL &&
		(ERRCODE_TO_CATEGORY(error->sqlerrcode) == ERRCODE_OPERATOR_INTERVENTION ||
		 ERRCODE_TO_CATEGORY(error->sqlerrcode) == ERRCODE_TRANSACTION_ROLLBACK))
		ReThrowError(error);
	return error;
}

/* A file that is too large, or over its quota, gives an "internal" error. */
static bool
is_survivable(int code)
{
	return ERRCODE_TO_CATEGORY(code) == ERRCODE_INSUFFICIENT_RESOURCES ||
		   ERRCODE_TO_CATEGORY(code) == ERRCODE_PROGRAM_LIMIT_EXCEEDED ||
		   ERRCODE_TO_CATEGORY(code) == ERRCODE_SYSTEM_ERROR ||
		   code == ERRCODE_INTERNAL_ERROR || code == ERRCODE_DATA_CORRUPTED ||
		   code == MAKE_SQLSTATE('7', '2', '0', '0', '0'); /* snapshot too old */
}

ErrorData *
attempt_in_place(void (*work)(void *arg), void *arg)
{
	MemoryContext caller = CurrentMemoryContext;
	ResourceOwner parent = CurrentResourceOwner;
	ResourceOwner owner = ResourceOwnerCreate(parent, "xqpm attempt");
	uint32 holdoff = InterruptHoldoffCount;
	ErrorData *volatile error = NULL;

	CurrentResourceOwner = owner;
	PG_TRY();
	{
		work(arg);
	}
	PG_CATCH();
	{
		CurrentResourceOwner = parent;
		if (!is_survivable(geterrcode()))
			PG_RE_THROW();

		/* As AbortSubTransaction() does. */
		HOLD_INTERRUPTS();
		LWLockReleaseAll();
		pgstat_report_wait_end();
		compat_abort_async_io();
		compat_abort_buffer_io();
		UnlockBuffers();
		ConditionVariableCancelSleep();
		LockErrorCleanup();
		MemoryContextSwitchTo(caller);
		error = CopyErrorData();
		FlushErrorState();
	}
	PG_END_TRY();
	ResourceOwnerRelease(owner, RESOURCE_RELEASE_BEFORE_LOCKS, error == NULL, false);
	ResourceOwnerRelease(owner, RESOURCE_RELEASE_LOCKS, error == NULL, false);
	ResourceOwnerRelease(owner, RESOURCE_RELEASE_AFTER_LOCKS, error == NULL, false);
	CurrentResourceOwner = parent;
	ResourceOwnerDelete(owner);
	InterruptHoldoffCount = holdoff;
	return error;
}

bool
attempt_within_limits(void (*work)(void *arg), void *arg)
{
	MemoryContext caller = CurrentMemoryContext;
	volatile bool done = true;

	PG_TRY();
	{
		work(arg);
	}
	PG_CATCH();
	{
		if (ERRCODE_TO_CATEGORY(geterrcode()) != ERRCODE_PROGRAM_LIMIT_EXCEEDED)
			PG_RE_THROW();
		MemoryContextSwitchTo(caller);
		FlushErrorState();
		done = false;
	}
	PG_END_TRY();
	return done;
}

/* An interrupt passes a parallel worker's error on without calling this. */
static void
note_own_error(void *own)
{
	*(volatile bool *) own = true;
}

bool
attempt_on_value(void (*work)(void *arg), void *arg)
{
	MemoryContext caller = CurrentMemoryContext;
	int client_level = client_min_messages;
	int log_level = log_min_messages;
	volatile bool done = true;
	volatile bool own = false;
	ErrorContextCallback callback = {error_context_stack, note_own_error,
									 (void *) &own};

	/* A warning could quote a value that the statement would never have read. */
	client_min_messages = ERROR;
	if (log_level != LOG)
		log_min_messages = Max(log_level, ERROR);
	PG_TRY();
	{
		error_context_stack = &callback;
		work(arg);
	}
	PG_CATCH();
	{
		int category = ERRCODE_TO_CATEGORY(geterrcode());

		client_min_messages = client_level;
		log_min_messages = log_level;

		/*
		 * Any other may be about the value: xpath() calls a bad path an internal error.
		 */
		if (!own || category == ERRCODE_OPERATOR_INTERVENTION ||
			category == ERRCODE_TRANSACTION_ROLLBACK ||
			category == ERRCODE_INSUFFICIENT_RESOURCES ||
			category == ERRCODE_SYSTEM_ERROR ||
			geterrcode() == ERRCODE_DATA_CORRUPTED ||
			geterrcode() == ERRCODE_INDEX_CORRUPTED ||
			geterrcode() == ERRCODE_LOCK_NOT_AVAILABLE)
			PG_RE_THROW();
		MemoryContextSwitchTo(caller);
		FlushErrorState();
		done = false;
	}
	PG_END_TRY();
	client_min_messages = client_level;
	log_min_messages = log_level;
	return done;
}
