/*
 * matrix.h
 *		The edge-by-structure matrix, which tells the structures that have all
 *		their edges in a query.
 */
#ifndef XQPM_STRUCTURE_MATRIX_H
#define XQPM_STRUCTURE_MATRIX_H

#include "mine/structure/stored.h"

typedef struct EdgeMatrix EdgeMatrix;

extern EdgeMatrix *matrix_create(const StructureSet *set);

/* Start on a query, then give it each edge; that to a value is one too. */
extern void matrix_begin(EdgeMatrix *matrix);
extern void matrix_add_edge(EdgeMatrix *matrix, uint32 parent, uint32 child);

/* Fill numbers with the structures that the query may hold; returns how many. */
extern int matrix_candidates(const EdgeMatrix *matrix, int *numbers);

#endif /* XQPM_STRUCTURE_MATRIX_H */
