/*
 * inspect.h
 *		Opening indexes for the SQL functions that read them.
 */
#ifndef XQPM_INSPECT_H
#define XQPM_INSPECT_H

#include "utils/rel.h"

#include "document/document.h"
#include "index/storage/storage.h"
#include "path/ast.h"

/*
 * Call inspect for a mis index, for each partition of a partitioned one, or for
 * each mis index of a table.  The caller must be allowed to read every row.
 */
typedef void (*Inspector)(Relation heap, Relation index, void *arg);
extern void inspect_indexes(Oid relid, Inspector inspect, void *arg);

/* Visit the documents of a pending run. */
extern void inspect_pending(ByteStream *stream, RowFetcher *rows, DocumentVisitor visit,
							void *arg);

/* What a scan would do with some paths. */
typedef struct Probe
{
	int64 proven; /* documents; both are -1 if they were not counted */
	int64 rechecked;
	const char *obstacle; /* to proving a match, or NULL */
	const char *remedy;	  /* or NULL */
} Probe;

/* probe.c: these check no privileges.  The index is locked, and has storage. */
extern Probe probe_paths(Oid relid, const List *paths, bool count);

/* If the path seeks a name in the wrong namespace, only the two texts are set. */
extern Probe probe_namespaces(Oid relid, const XPath *path);

/* Likewise, the obstacle is the first of its warnings. */
extern Probe probe_warnings(Oid relid, const XPath *path);

#endif /* XQPM_INSPECT_H */
