/*
 * projection.h
 *		The part of a document that some paths read.
 *
 * A Projector is a tree of name tests.  It keeps every node that one of them reaches,
 * so that positions and counts stay right, and the ancestors of those.
 */
#ifndef XQPM_PROJECTION_H
#define XQPM_PROJECTION_H

#include "document/document.h"
#include "pattern/pattern.h"
#include "projection/skeleton.h"

typedef struct Projector
{
	XStr local; /* a part whose data is NULL matches anything */
	XStr uri;
	bool attribute;
	bool descendant;
	bool whole; /* keep all that is in it; at the root, the document stays whole */

	/* If set, only elements whose attribute of this name has this value are reached. */
	XStr guard;
	XStr guard_value;

	struct Projector *parent;
	List *children;
	uint64 stamp; /* for projector_apply() */
	int number;	  /* for projector_shred() */
} Projector;

/* reach.c.  A pattern's leaves are kept whole. */
extern Projector *projector_for_pattern(const Qpt *pattern);

/* For the values of the columns, each evaluated at every node that rows finds. */
extern Projector *projector_for_table(const XPath *rows, const List *columns);

/*
 * For a path from the root, which may be NULL; and with "values", those of its nodes.
 */
extern Projector *projector_for_path(const XPath *path, bool values);

/* algebra.c.  The child with this test, added if need be, with its own strings. */
extern Projector *projector_child(Projector *parent, Projector test);
extern void projector_merge(Projector *into, const Projector *from, bool with_guards);

/* Does the one keep all that the other does?  It may say no where it does. */
extern bool projector_covers(const Projector *general, const Projector *specific);

/* Nodes below the root; and those in both, guards aside. */
extern int projector_size(const Projector *projector);
extern int projector_common_size(const Projector *a, const Projector *b);

/* Indexes store this.  Only bytes that are an encoding may be decoded. */
extern bool projector_is_encoding(XStr bytes);
extern void projector_encode(const Projector *projector, StringInfo out);
extern Projector *projector_decode(const char *bytes);

/* apply.c.  The document must come from the scanner. */
extern void projector_apply(Projector *projector, const XDoc *doc, StringInfo out);

typedef struct ProjectionTally
{
	uint64 tests; /* of a node against a Projector */
	uint32 tags;  /* that were written anew */
	uint32 nodes; /* that were kept */
} ProjectionTally;

/*
 * The same, but it gives up, and returns false, once it has more bytes or nodes than
 * this.
 */
extern bool projector_apply_within(Projector *projector, const XDoc *doc,
								   StringInfo out, int max_bytes, uint32 max_nodes,
								   ProjectionTally *tally);

/*
 * Write a skeleton.  Each value that is not empty goes to the cutter, with the number
 * of its column, for a hole to be written in its place.
 */
typedef void (*HoleCutter)(void *arg, uint32 column, XStr value, StringInfo out);
extern bool projector_shred(Projector *projector, const XDoc *doc, StringInfo out,
							int max_bytes, HoleCutter cut, void *arg);

/* Project a skeleton.  It keeps a hole wherever what is in that might be kept. */
extern void projector_prune(Projector *projector, const XDoc *skeleton, StringInfo out);

#endif /* XQPM_PROJECTION_H */
