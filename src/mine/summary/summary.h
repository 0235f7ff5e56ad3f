/*
 * summary.h
 *		The distinct paths of some documents, as a tree with counts.
 *
 * A summary that is full admits no further path, but goes on counting those that
 * it has.  So every count is exact.  All its strings are UTF-8.
 */
#ifndef XQPM_SUMMARY_H
#define XQPM_SUMMARY_H

#include "nodes/pg_list.h"

#include "document/document.h"

/* A longer sample value is cut, and ends with "...". */
#define SUMMARY_SAMPLE_BYTES 80

/* A longer prefix is not worth taking over. */
#define SUMMARY_PREFIX_BYTES 40

typedef struct SummaryOptions
{
	int max_depth;
	int last_steps; /* a path of as many steps or more is "//" and those; 0 for never */
	int samples;
	int max_paths;
	Size max_bytes;
} SummaryOptions;

typedef struct PrefixUse
{
	XStr prefix;
	int64 names;
} PrefixUse;

typedef struct SummaryNamespace
{
	XStr uri;			/* NUL-terminated */
	int64 names;		/* elements and attributes in it */
	List *prefixes;		/* of PrefixUse: the first few that documents give it */
	const char *prefix; /* set by summary_choose_prefixes() */
} SummaryNamespace;

typedef struct SummaryPath
{
	/* The last step. */
	struct SummaryPath *parent;
	bool attribute;
	XStr local; /* NUL-terminated */
	XStr uri;
	SummaryNamespace *ns; /* NULL for none */

	List *children;	 /* in the order in which they were met */
	int64 documents; /* 0 if it is only the start of a "//" path */
	int64 occurrences;
	int64 last_document;
	List *samples; /* of C strings */
} SummaryPath;

typedef struct Summary
{
	SummaryOptions options;
	SummaryPath root;	  /* "/" */
	SummaryPath anywhere; /* "//" */
	List *namespaces;
	bool too_many;	/* paths were left out for max_paths */
	bool too_large; /* or for max_bytes */

	/* Private to summary.c. */
	MemoryContext context;
	struct steps_hash *steps;
	struct uris_hash *uris;
	int64 documents;
	int paths;
} Summary;

/* summary.c */
extern Summary *summary_create(SummaryOptions options);
extern void summary_add(Summary *summary, const XDoc *doc);

/* print.c */
typedef struct PrintedPath
{
	const char *path; /* NULL if it cannot be written */
	List *bindings;	  /* see path/bindings.h */
	int steps;
} PrintedPath;

extern void summary_choose_prefixes(Summary *summary);
extern PrintedPath summary_print(const Summary *summary, const SummaryPath *path);

#endif /* XQPM_SUMMARY_H */
