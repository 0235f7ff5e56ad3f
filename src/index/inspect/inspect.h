/*
 * inspect.h
 *		Opening indexes for the SQL functions that read them.
 */
#ifndef XQPM_INSPECT_H
#define XQPM_INSPECT_H

#include "utils/rel.h"

/*
 * Call inspect for a mis index, for each partition of a partitioned one, or for
 * each mis index of a table.  The caller must be allowed to read every row.
 */
typedef void (*Inspector)(Relation heap, Relation index, void *arg);
extern void inspect_indexes(Oid relid, Inspector inspect, void *arg);

#endif /* XQPM_INSPECT_H */
