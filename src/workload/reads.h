/*
 * reads.h
 *		Which paths a statement reads from which stored columns.
 */
#ifndef XQPM_READS_H
#define XQPM_READS_H

#include "lib/stringinfo.h"
#include "nodes/parsenodes.h"

typedef struct StoredColumn
{
	Oid relation;
	int32 number;
} StoredColumn;

typedef struct ColumnReads
{
	StoredColumn column;
	StringInfoData path_template;
} ColumnReads;

/* Returns ColumnReads.  The query must have been rewritten, but not planned. */
extern List *reads_find(Query *query);

extern bool is_tracked(Oid relation, char relkind);

#endif /* XQPM_READS_H */
