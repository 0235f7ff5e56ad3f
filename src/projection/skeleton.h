/*
 * skeleton.h
 *		Projections as an index stores them: a skeleton, and columns of values.
 *
 * A skeleton is a projected document with holes in place of the values of attributes
 * and the contents of whole elements.  Many documents have the same one.  The values
 * are the source's own bytes, in a column for each Projector, so that a statement reads
 * only those that it needs.  docs/storage.md has the format.
 */
#ifndef XQPM_PROJECTION_SKELETON_H
#define XQPM_PROJECTION_SKELETON_H

#include "support/memo.h"

#define MAX_PROJECTIONS 32
#define MAX_PROJECTIONS_SIZE 256 /* in Projectors */

/* A document that would have a larger projection has none. */
#define MAX_PROJECTED_BYTES (8 * 1024 * 1024)

/*
 * What is stored for a document is some numbered parts.  Part 0 is the skeleton for all
 * the projections together.  If there are several, each has its own from 1 on.
 */
#define FIRST_COLUMN_PART 64
#define MAX_PARTS (FIRST_COLUMN_PART + 2 * (MAX_PROJECTIONS_SIZE + 1))

typedef struct Projections
{
	struct Projector *all;
	List *each; /* NIL if there is just one */
} Projections;

/* shred.c.  The list is of Projectors. */
extern Projections *projections_create(const List *projectors);

/* Those of the skeletons that have all that is wanted, as a list of integers. */
extern List *projections_covering(const Projections *projections,
								  const struct Projector *wanted);

/* Might that skeleton have more? */
extern bool projections_exceed(const Projections *projections, int part,
							   const struct Projector *wanted);

/* A document that has no projection yields no part.  None is empty. */
typedef void (*PartSink)(void *arg, uint32 part, XStr bytes);
typedef struct Shredder Shredder;

extern Shredder *shredder_create(const Projections *projections, PartSink sink,
								 void *arg);
extern void shredder_run(Shredder *shredder, const XDoc *doc, XStr text);

/* template.c: a skeleton, pruned to what a statement reads and cut at its holes. */
typedef struct Hole
{
	uint32 before; /* bytes of markup since the last hole */
	uint32 part;   /* 0 after the last */
	uint32 value;  /* its place among the document's values in that column */
} Hole;

typedef struct Template
{
	const char *markup;
	Hole holes[FLEXIBLE_ARRAY_MEMBER];
} Template;

typedef struct Templates
{
	struct Projector *wanted; /* NULL if nothing is to be pruned */
	Memo memo;
	MemoryContext scratch;
	XDoc *doc;
} Templates;

extern Templates templates_begin(struct Projector *wanted);

/*
 * NULL if the bytes are no skeleton.  Unless *lasts is set, the result is valid only
 * until the next call.
 */
extern const Template *templates_get(Templates *templates, XStr skeleton, bool *lasts);

/* What a hole begins with.  A document that has it has no projection. */
#define HOLE_MARK '\x7F'

#endif /* XQPM_PROJECTION_SKELETON_H */
