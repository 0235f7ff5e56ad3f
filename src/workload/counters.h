/*
 * counters.h
 *		Calls and time of each query, in shared memory.
 */
#ifndef XQPM_COUNTERS_H
#define XQPM_COUNTERS_H

#include "nodes/pg_list.h"

/*
 * In place of a role, for a query with the constants that may serve as names.  Those
 * are shown to nobody before names_drop_rare() has seen them.  No role has this number.
 */
#define ROLE_OF_NAMES ((Oid) 1)

/* Hashed as bytes, so it has no padding. */
typedef struct CounterKey
{
	uint64 text_hash;
	Oid database;
	Oid relation;
	Oid role; /* who ran a query that keeps its constants; invalid for a shape */
	int32 column;
} CounterKey;

typedef struct Usage
{
	int64 calls;
	double ms;
} Usage;

typedef struct Counter
{
	CounterKey key;
	uint64 shape_hash; /* of the text without its constants */
	Usage usage;
	int length;
	const char *text;
} Counter;

typedef struct CounterTotals
{
	int64 queries;
	int64 evictions;
	int64 unreadable;
} CounterTotals;

/* counters.c */
extern int xqpm_max_queries;

extern void counters_install(void);
extern bool counters_exist(void);
extern void counters_add(const Counter *counter, const Counter *shape);
extern bool counters_admit(const CounterKey *named, const CounterKey *shape);
extern void counters_note_unreadable(void);
extern CounterTotals counters_totals(void);
extern List *counters_copy(Oid database);
extern Usage counters_claim(const CounterKey *key);
extern void counters_release(const CounterKey *key, Usage claim, bool stored);
extern void counters_forget(const CounterKey *like);

/* counters_file.c */
extern void counters_save(const List *counters, CounterTotals totals);
extern List *counters_load(CounterTotals *totals);

/* admission.c */
extern void admission_install(void);
extern bool admission_recurs(uint64 hash);

/* transaction.c */
extern void transaction_install(void);
extern Usage transaction_claim(const CounterKey *key);

#endif /* XQPM_COUNTERS_H */
