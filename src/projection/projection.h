/*
 * projection.h
 *		The part of a document that some paths read.
 *
 * A Cut is a tree of name tests.  It keeps every node that one of them reaches, so
 * that positions and counts stay right, and the ancestors of those.
 */
#ifndef XQPM_PROJECTION_H
#define XQPM_PROJECTION_H

#include "document/document.h"
#include "pattern/pattern.h"

typedef struct Cut
{
	XStr local; /* a part whose data is NULL matches anything */
	XStr uri;
	bool attribute;
	bool descendant;
	bool whole; /* keep all that is in it; at the root, the document is not cut */

	/* If set, only elements whose attribute of this name has this value are reached. */
	XStr guard;
	XStr guard_value;

	struct Cut *parent;
	List *children;
	uint64 stamp; /* for cut_apply() */
} Cut;

/* reach.c.  A pattern's leaves are kept whole. */
extern Cut *cut_for_pattern(const Qpt *pattern);

/* For the values of the columns, each evaluated at every node that rows finds. */
extern Cut *cut_for_table(const XPath *rows, const List *columns);

/*
 * For a path from the root, which may be NULL; and with "values", those of its nodes.
 */
extern Cut *cut_for_path(const XPath *path, bool values);

/* algebra.c.  The child with this test, added if need be, with its own strings. */
extern Cut *cut_child(Cut *parent, Cut test);
extern void cut_merge(Cut *into, const Cut *from, bool with_guards);

/* Does the one keep all that the other does?  It may say no where it does. */
extern bool cut_covers(const Cut *general, const Cut *specific);

/* Nodes below the root; and those in both, guards aside. */
extern int cut_size(const Cut *cut);
extern int cut_common_size(const Cut *a, const Cut *b);

/* For the cache's memory only, and never stored. */
extern void cut_encode(const Cut *cut, StringInfo out);
extern Cut *cut_decode(const char *bytes);

/* apply.c.  The document must come from the scanner. */
extern void cut_apply(Cut *cut, const XDoc *doc, StringInfo out);

typedef struct CutTally
{
	uint64 tests; /* of a node against a Cut */
	uint32 tags;  /* that were written anew */
	uint32 nodes; /* that were kept */
} CutTally;

/*
 * The same, but it gives up, and returns false, once it has more bytes or nodes than
 * this.
 */
extern bool cut_apply_within(Cut *cut, const XDoc *doc, StringInfo out, int max_bytes,
							 uint32 max_nodes, CutTally *tally);

#endif /* XQPM_PROJECTION_H */
