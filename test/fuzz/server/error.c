/*
 * error.c
 *		ereport(), assertions and interrupts.
 *
 * An error without an SQLSTATE is one that no input should cause, so it is a finding.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "../fuzz.h"
#include "compat.h"

/* Twice the server's default, since the sanitizers make frames larger. */
#define MAX_STACK_BYTES (4 << 20)

sigjmp_buf *PG_exception_stack;
ErrorContextCallback *error_context_stack;
volatile sig_atomic_t InterruptPending;
const char *fuzz_stack_base;

static int sqlstate;
static char message[256];

bool
errstart_cold(int elevel, const char *domain)
{
	sqlstate = ERRCODE_INTERNAL_ERROR;
	return elevel >= ERROR;
}

bool
errstart(int elevel, const char *domain)
{
	return errstart_cold(elevel, domain);
}

int
errcode(int sqlerrcode)
{
	sqlstate = sqlerrcode;
	return 0;
}

/* Every part is formatted, so that its arguments are read. */
#define DEFINE_PART(name)                                                              \
	int name(const char *fmt, ...)                                                     \
	{                                                                                  \
		va_list args;                                                                  \
                                                                                       \
		va_start(args, fmt);                                                           \
		(void) (vsnprintf) (message, sizeof(message), fmt, args);                      \
		va_end(args);                                                                  \
		return 0;                                                                      \
	}

DEFINE_PART(errmsg)
DEFINE_PART(errmsg_internal)
DEFINE_PART(errdetail)
DEFINE_PART(errhint)

void
errfinish(const char *filename, int lineno, const char *funcname)
{
	if (sqlstate == ERRCODE_INTERNAL_ERROR)
		fuzz_fail(message, filename, lineno);
	pg_re_throw();
}

void
pg_re_throw(void)
{
	siglongjmp(*PG_exception_stack, 1);
}

ErrorData *
CopyErrorData(void)
{
	return palloc0(sizeof(ErrorData));
}

void
FlushErrorState(void)
{
}

void
ReThrowError(ErrorData *edata)
{
	pg_re_throw();
}

void
ExceptionalCondition(COMPAT_ASSERTION_PARAMETERS)
{
	fuzz_fail(conditionName, fileName, lineNumber);
}

void
ProcessInterrupts(void)
{
}

void
check_stack_depth(void)
{
	if (fuzz_stack_base - (const char *) __builtin_frame_address(0) > MAX_STACK_BYTES)
		ereport(ERROR, errcode(ERRCODE_STATEMENT_TOO_COMPLEX), errmsg("too deep"));
}
