/*
 * namespace_counts.h
 *		In which namespaces an index has a local name, and in how many documents.
 */
#ifndef XQPM_INSPECT_NAMESPACE_COUNTS_H
#define XQPM_INSPECT_NAMESPACE_COUNTS_H

#include "utils/rel.h"

#include "index/search/search.h"

typedef struct Tally
{
	XStr uri;		 /* NUL-terminated, and empty for no namespace */
	XStr parent_uri; /* likewise; always empty in NamespaceCounts.anywhere */
	int64 documents;

	/* Private to namespace_counts.c. */
	int64 uncommitted;
	uint64 last_document;
} Tally;

typedef struct NamespaceCounts
{
	NamePattern name; /* its own URI is counted however many others there are */
	XStr parent;	  /* a local name, or NULL data */
	List *anywhere;	  /* of Tally */
	List *under_parent;
	bool overflowed; /* under_parent lacks some */
} NamespaceCounts;

/*
 * Add the documents of one index, pending ones too, to each NamespaceCounts of a list.
 */
extern void count_namespaces(Relation index, const List *all_counts);

#endif /* XQPM_INSPECT_NAMESPACE_COUNTS_H */
