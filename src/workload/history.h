/*
 * history.h
 *		The statements of a column in xqpm_log.
 */
#ifndef XQPM_WORKLOAD_HISTORY_H
#define XQPM_WORKLOAD_HISTORY_H

#include "datatype/timestamp.h"

#include "workload/shape.h"

typedef struct LoggedStatement
{
	const char *query;
	List *paths; /* of UsedPath; NIL if the log does not tell their uses */
	double calls;
	double total_ms; /* 0 if not known */
} LoggedStatement;

/* In the tables of the extension, InvalidOid and NULL stand for nulls. */
typedef struct LoggedColumn
{
	Oid schema; /* the extension's */
	List *relations;
	const char *name;
} LoggedColumn;

/*
 * Select from one of those tables, with the caller's rights, under SPI and a safe
 * search_path.  In "rest", which follows the condition on the column, $3 is "since".
 */
extern void history_select(const LoggedColumn *column, const char *outputs,
						   const char *table, const char *rest, TimestampTz since,
						   long limit);

/* Has the table this column?  Before ALTER EXTENSION UPDATE, it may not. */
extern bool history_has_column(Oid schema, const char *table, const char *column);

/* The costliest first.  A limit of 0 is none. */
extern List *history_read(const LoggedColumn *column, TimestampTz since, long limit);

/* The column "uses", for a list of UsedPath. */
extern Datum uses_to_jsonb(const List *paths);

#endif /* XQPM_WORKLOAD_HISTORY_H */
