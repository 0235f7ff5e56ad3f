/*
 * attempt.h
 *		Running something whose errors are not to fail the statement.
 */
#ifndef XQPM_ATTEMPT_H
#define XQPM_ATTEMPT_H

/*
 * Call work in a subtransaction, which parallel mode forbids, and in the current memory
 * context.  Returns its error, or NULL.  A cancel, a deadlock and their like are raised
 * all the same.
 */
extern ErrorData *attempt(void (*work)(void *arg), void *arg);

/*
 * The same with no subtransaction, and so also in parallel mode and in VACUUM.  The
 * work may hold buffers, locks and temporary files, but change nothing that a
 * transaction would undo, and run no user's code.  The caller holds no lightweight
 * lock.  Only errors of resources, limits, files and the table's data are returned.
 */
extern ErrorData *attempt_in_place(void (*work)(void *arg), void *arg);

/*
 * For built-in functions whose errors leave nothing to clean up.  Returns false for an
 * error that may be about the value that they were given.  Warnings are dropped.
 */
extern bool attempt_on_value(void (*work)(void *arg), void *arg);

/*
 * For work that holds nothing but memory, and so needs no subtransaction.  Returns
 * false if it exceeded a limit, such as the stack's depth.  Other errors are raised.
 */
extern bool attempt_within_limits(void (*work)(void *arg), void *arg);

#endif /* XQPM_ATTEMPT_H */
