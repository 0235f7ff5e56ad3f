/*
 * count.h
 *		Counting the documents that hold candidate structures.
 */
#ifndef XQPM_STRUCTURE_COUNT_H
#define XQPM_STRUCTURE_COUNT_H

#include "mine/structure/lattice.h"

/*
 * Decide all the candidates in one scan of the documents, and empty the vector.
 * The count of an infrequent one is exact.
 */
extern void count_candidates(Lattice *lattice, StructureVector *candidates);

/* Do enough documents have all its edges for it to be frequent? */
extern bool signature_is_frequent(Lattice *lattice, const Structure *structure);

#endif /* XQPM_STRUCTURE_COUNT_H */
