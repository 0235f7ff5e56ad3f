/*
 * names.h
 *		Telling the constants that serve as names from those that are data.
 */
#ifndef XQPM_WORKLOAD_NAMES_H
#define XQPM_WORKLOAD_NAMES_H

#include "nodes/pg_list.h"

/*
 * In each of exprs, make a variable of every constant as in [@tag = "245"] that is not
 * shown to be held by many of the column's documents.  No privilege is checked.
 */
extern void names_drop_rare(Oid relation, const char *column, const List *exprs);

#endif /* XQPM_WORKLOAD_NAMES_H */
