/*
 * corpus.h
 *		Phase one of mining: the edges of a collection with their supports, the
 *		documents' signatures, and the documents in a form that is quick to scan.
 *
 * Documents are taken in blocks, so that a word holds a set of them.  Only
 * frequent edges are kept, and equal subtrees in a block are scanned once.
 */
#ifndef XQPM_STRUCTURE_CORPUS_H
#define XQPM_STRUCTURE_CORPUS_H

#include "mine/structure/collection.h"
#include "mine/structure/sgtree.h"
#include "mine/structure/tree.h"

#define BLOCK_DOCUMENTS 64

/* A subtree, and the documents of one block that have it. */
typedef struct Occurrence
{
	uint64 documents;
	uint64 near; /* as in the tree, which then seldom needs to be fetched */
	uint64 far;
	const Tree *tree;
} Occurrence;

/* A run for each block: its number, a count, and that many occurrences. */
typedef struct Postings
{
	IdVector words;
	uint32 last_run;
} Postings;

typedef struct Edge
{
	uint32 parent;
	uint32 child;
	Support support;

	/* The rest is for frequent edges only. */
	uint32 number;	   /* in Corpus.frequent, and its bit in a signature */
	uint32 repeats;	   /* the most under one node, up to max_edges */
	uint32 first_bit;  /* in a children-set it has a bit for each repeat */
	Postings postings; /* the subtrees that have this edge at the root */
} Edge;

/* A name that is the parent in some frequent edge. */
typedef struct Parent
{
	SgTree *children_sets; /* section 3.3.1 */
	uint32 width;
	Postings postings; /* the subtrees with this root */
} Parent;

typedef struct Corpus
{
	Arena *arena;
	const Collection *collection;
	uint32 threshold;
	int max_edges;
	uint32 nblocks;
	VECTOR(Edge) edges;
	VECTOR(Edge *) frequent; /* the most frequent first */
	Parent **parents;		 /* by label */
	VECTOR(Occurrence) occurrences;

	/* NULL without signatures. */
	uint64 *signatures; /* word block * frequent.count + edge: its documents */
	SgTree *sgtree;
} Corpus;

/* With signatures, edges have postings; without them, parents do. */
extern Corpus *corpus_build(const Collection *collection, uint32 threshold,
							int max_edges, bool signatures);

/* The documents of a block whose signatures have all these edges. */
static inline uint64
corpus_signed(const Corpus *corpus, uint32 block, const uint32 *edges, int nedges)
{
	const uint64 *words = corpus->signatures + (Size) block * corpus->frequent.count;
	uint64 documents = PG_UINT64_MAX;

	for (int i = 0; i < nedges; i++)
		documents &= words[edges[i]];
	return documents;
}

#endif /* XQPM_STRUCTURE_CORPUS_H */
