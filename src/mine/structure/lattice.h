/*
 * lattice.h
 *		The candidate structures, each linked to its largest substructures.
 *
 * A structure exists once, and is a pair of smaller ones: the last subtree of
 * its root, and the rest.  Subtrees stand in descending order of id, which makes
 * the form of an unordered tree unique.
 */
#ifndef XQPM_STRUCTURE_LATTICE_H
#define XQPM_STRUCTURE_LATTICE_H

#include "mine/structure/corpus.h"

typedef enum Frequency
{
	UNDECIDED,
	FREQUENT,
	INFREQUENT
} Frequency;

typedef struct Structure
{
	struct Structure *rest; /* NULL in a single node */
	struct Structure *last;
	struct Structure *extensions; /* a list, through next */
	struct Structure *next;
	Tree *tree; /* made on demand */
	uint32 id;
	uint32 label;
	uint32 edge;	  /* the frequent edge from the root to last */
	uint32 documents; /* so far; counting stops at the threshold */
	uint32 cursor;	  /* where in its postings counting goes on */
	uint8 frequency;
	bool counted;
	bool extended;
	uint8 nparts;
	struct Structure *parts[FLEXIBLE_ARRAY_MEMBER]; /* it, less one leaf */
} Structure;

typedef VECTOR(Structure *) StructureVector;

typedef struct Lattice
{
	const Corpus *corpus;
	struct pairhash_hash *pairs;
	StructureVector all; /* by id */
	int64 steps;		 /* the work done, by whatever uses the lattice */
	StructureVector levels[STRUCTURE_MAX_EDGES + 1]; /* by number of edges */
} Lattice;

/* With the frequent edges as its first level. */
extern Lattice *lattice_create(const Corpus *corpus);

/*
 * Add to the next level the candidates that grow out of a structure, unless it
 * is infrequent or this was done before.  The levels up to its own must be
 * complete: a structure that is missing there counts as infrequent.
 */
extern void lattice_extend(Lattice *lattice, Structure *structure, int level);

/* The structure without its root, or NULL if that is no tree. */
static inline Structure *
structure_trunk(const Structure *structure)
{
	return structure->rest != NULL && structure->rest->rest == NULL ? structure->last
																	: NULL;
}

/* The worst among its substructures: INFREQUENT, else UNDECIDED, else FREQUENT. */
extern Frequency structure_parts_frequency(const Structure *structure);

/* Append its frequent edges, with repeats, after n others; returns the new n. */
extern int structure_edges(const Structure *structure, uint32 *edges, int n);

/* Fill in a tree whose children has room; those below the root are kept for reuse. */
extern void structure_fill_tree(Lattice *lattice, const Structure *structure,
								Tree *tree);

#endif /* XQPM_STRUCTURE_LATTICE_H */
