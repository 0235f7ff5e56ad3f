/*
 * explain_namespace.h
 *		For xqpm_explain: names that a path seeks in the wrong namespace.
 */
#ifndef XQPM_INSPECT_EXPLAIN_NAMESPACE_H
#define XQPM_INSPECT_EXPLAIN_NAMESPACE_H

#include "utils/rel.h"

#include "index/search/search.h"

/* Either a name as the documents have it, or the mended path as an SQL condition. */
typedef struct NamespaceAdvice
{
	Oid index;
	const char *note;
	const char *condition;
	NamePattern name;
	int64 documents;
} NamespaceAdvice;

typedef struct NamespaceCheck NamespaceCheck;

/* Pass on each index that inspect_indexes() gives for relid, in its order. */
extern NamespaceCheck *namespace_check_begin(Oid relid, const XPath *path);
extern void namespace_check_index(NamespaceCheck *check, Relation index);
extern List *namespace_check_finish(NamespaceCheck *check);

#endif /* XQPM_INSPECT_EXPLAIN_NAMESPACE_H */
