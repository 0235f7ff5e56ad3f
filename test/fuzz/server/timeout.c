/*
 * timeout.c
 *		Timers that never fire, since nothing cancels a fuzz target.
 */
#include "postgres.h"

#include "miscadmin.h"
#include "utils/timeout.h"
#include "utils/timestamp.h"

volatile sig_atomic_t QueryCancelPending;
volatile sig_atomic_t ProcDiePending;
volatile uint32 InterruptHoldoffCount;
volatile uint32 QueryCancelHoldoffCount;
volatile uint32 CritSectionCount;

TimestampTz
GetCurrentTimestamp(void)
{
	return 0;
}

TimeoutId
RegisterTimeout(TimeoutId id, timeout_handler_proc handler)
{
	return id;
}

void
enable_timeout_every(TimeoutId id, TimestampTz fin_time, int delay_ms)
{
}

void
disable_timeout(TimeoutId id, bool keep_indicator)
{
}
