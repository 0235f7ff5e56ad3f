/*
 * miner.h
 *		Mining minimal infrequent structures (MIS), after Lian, Mamoulis, Cheung
 *		and Yiu, "Indexing Useful Structural Patterns for XML Query Processing".
 */
#ifndef XQPM_STRUCTURE_MINER_H
#define XQPM_STRUCTURE_MINER_H

#include "mine/structure/lattice.h"

typedef struct MinedStructure
{
	const Tree *tree; /* values are in its nodes, no longer under them */
	uint32 documents;
	const Structure *source; /* NULL for a name or an edge */
} MinedStructure;

typedef VECTOR(MinedStructure) MinedVector;

/*
 * Every MIS of up to corpus->max_edges edges: by MMIS if the corpus has
 * signatures, else by Apriori.
 */
extern MinedVector mine_structures(const Corpus *corpus);

/*
 * Those MIS of two edges or more that about that many steps find, starting
 * with the most frequent edges.
 */
extern MinedVector mine_structures_within(const Corpus *corpus, int64 steps);

#endif /* XQPM_STRUCTURE_MINER_H */
