/*
 * count.c
 *		Counting the documents that hold candidate structures.
 */
#include "postgres.h"

#include "miscadmin.h"
#include "port/pg_bitutils.h"

#include "mine/structure/count.h"

/* All candidates are tried on this many blocks while those are in the cache. */
#define STRIPE_BLOCKS 16

/* What it takes to start on a candidate. */
#define SETUP_STEPS 40

/* The subtrees that may hold a structure at their roots. */
static const IdVector *
shortest_postings(const Corpus *corpus, const Structure *structure)
{
	const IdVector *shortest = NULL;

	if (corpus->signatures == NULL)
		return &corpus->parents[structure->label]->postings.words;
	do
	{
		const IdVector *words =
			&corpus->frequent.items[structure->edge]->postings.words;

		if (shortest == NULL || words->count < shortest->count)
			shortest = words;
		structure = structure->rest;
	} while (structure->rest != NULL);
	return shortest;
}

/* Count among the open documents of a block, until the threshold (section 3.3.2). */
static void
count_in_run(Lattice *lattice, Structure *candidate, const Tree *tree,
			 const uint32 *run, uint64 open)
{
	const Corpus *corpus = lattice->corpus;
	uint32 i = 0;

	while (i < run[1] && open != 0)
	{
		const Occurrence *occurrence = &corpus->occurrences.items[run[2 + i++]];
		uint64 documents = occurrence->documents & open;

		if (((tree->near & ~occurrence->near) | (tree->far & ~occurrence->far) |
			 (documents == 0)) != 0 ||
			!tree_holds_children(occurrence->tree, tree, &lattice->steps))
			continue;
		open &= ~documents;
		candidate->documents += pg_popcount64(documents);
		if (candidate->documents >= corpus->threshold)
			break;
	}
	lattice->steps += i;
}

/* Go on counting as far as end_block.  Returns true if that decides it. */
static bool
count_in_stripe(Lattice *lattice, Structure *candidate, uint32 end_block)
{
	const Corpus *corpus = lattice->corpus;
	const IdVector *words = shortest_postings(corpus, candidate);
	const Tree *children[STRUCTURE_MAX_EDGES];
	Tree tree = {.children = children};
	uint32 edges[STRUCTURE_MAX_EDGES];
	int nedges = structure_edges(candidate, edges, 0);

	structure_fill_tree(lattice, candidate, &tree);
	lattice->steps += SETUP_STEPS;
	while (candidate->cursor < words->count && candidate->documents < corpus->threshold)
	{
		const uint32 *run = words->items + candidate->cursor;

		if (run[0] >= end_block)
			return false;
		count_in_run(lattice, candidate, &tree, run,
					 corpus->signatures != NULL
						 ? corpus_signed(corpus, run[0], edges, nedges)
						 : PG_UINT64_MAX);
		lattice->steps += nedges;
		candidate->cursor += 2 + run[1];
	}
	candidate->counted = true;
	candidate->frequency =
		candidate->documents >= corpus->threshold ? FREQUENT : INFREQUENT;
	return true;
}

void
count_candidates(Lattice *lattice, StructureVector *candidates)
{
	for (uint32 end = STRIPE_BLOCKS; candidates->count > 0; end += STRIPE_BLOCKS)
	{
		uint32 left = 0;

		for (uint32 i = 0; i < candidates->count; i++)
		{
			CHECK_FOR_INTERRUPTS();
			if (!count_in_stripe(lattice, candidates->items[i], end))
				candidates->items[left++] = candidates->items[i];
		}
		candidates->count = left;
	}
}

bool
signature_is_frequent(Lattice *lattice, const Structure *structure)
{
	uint32 edges[STRUCTURE_MAX_EDGES];
	int nedges = structure_edges(structure, edges, 0);

	return sgtree_reaches(lattice->corpus->sgtree, edges, nedges,
						  lattice->corpus->threshold, &lattice->steps);
}
