/*
 * sample.c
 *		Mining a sample within a budget, and choosing what an index should keep.
 */
#include "postgres.h"

#include "miscadmin.h"
#include "port/pg_bitutils.h"
#include "utils/memutils.h"

#include "mine/structure/miner.h"
#include "mine/structure/stored.h"

/* A fixed rate, so that the result does not depend on the machine. */
#define NANOSECONDS_PER_STEP 2

/* A structure is kept if its rarest edge is in this many times more documents. */
#define CLEARLY_BETTER 2

struct StructureSample
{
	Collection *collection;
};

typedef struct Choice
{
	const Tree *tree;
	uint64
		rechecks; /* saved in the sample, by one query for each document that has it */
	uint32 postings; /* that its rarest edge has more */
	uint32 order;
} Choice;

StructureSample *
structure_sample_create(const char *with_values)
{
	StructureSample *sample = palloc(sizeof(StructureSample));

	sample->collection =
		collection_create(arena_create(0), name_list_parse(with_values, "with_values"));
	return sample;
}

void
structure_sample_add(StructureSample *sample, const XDoc *doc)
{
	collection_add(sample->collection, doc);
}

/* Set a structure against its edges, which the index has keys for anyway. */
static bool
appraise(const Corpus *corpus, const MinedStructure *mined, Choice *choice)
{
	uint32 edges[STRUCTURE_MAX_EDGES];
	int nedges = structure_edges(mined->source, edges, 0);
	uint32 rarest = PG_UINT32_MAX;
	uint64 together = 0;

	for (int i = 0; i < nedges; i++)
		rarest = Min(rarest, corpus->frequent.items[edges[i]]->support.documents);
	for (uint32 block = 0; block < corpus->nblocks; block++)
		together += pg_popcount64(corpus_signed(corpus, block, edges, nedges));
	choice->tree = mined->tree;
	choice->rechecks = (together - mined->documents) * mined->documents;
	choice->postings = rarest - mined->documents;
	return rarest / CLEARLY_BETTER >= mined->documents &&
		   tree_edges(mined->tree) <= corpus->max_edges;
}

static int
compare_choices(const void *left, const void *right, void *arg)
{
	const Choice *a = left;
	const Choice *b = right;

	if (a->rechecks != b->rechecks)
		return a->rechecks > b->rechecks ? -1 : 1;
	if (a->postings != b->postings)
		return a->postings > b->postings ? -1 : 1;
	return (a->order > b->order) - (a->order < b->order);
}

/* Fill trees, the best first, and return how many are worth keeping. */
static uint32
choose(const Corpus *corpus, MinedVector found, const Tree **trees)
{
	Choice *choices = arena_alloc(corpus->arena, found.count * sizeof(Choice));
	uint32 count = 0;

	for (uint32 i = 0; i < found.count; i++)
	{
		CHECK_FOR_INTERRUPTS();
		choices[count].order = i;
		count += appraise(corpus, &found.items[i], &choices[count]);
	}
	qsort_interruptible(choices, count, sizeof(Choice), compare_choices, NULL);
	for (uint32 i = 0; i < count; i++)
		trees[i] = choices[i].tree;
	return count;
}

void
structure_sample_mine(StructureSample *sample, double min_support, int max_edges,
					  int max_structures, int64 budget, StringInfo out)
{
	MemoryContext context = AllocSetContextCreate(
		CurrentMemoryContext, "structure mining", ALLOCSET_DEFAULT_SIZES);
	MemoryContext old = MemoryContextSwitchTo(context);
	Collection *collection = collection_copy(sample->collection, arena_create(0));
	uint32 threshold = collection_threshold(collection, min_support);
	const Tree **trees = NULL;
	int count = 0;

	/* With a threshold of 1, whatever occurs is frequent. */
	if (max_edges >= 2 && max_structures > 0 && threshold > 1)
	{
		const Corpus *corpus;
		MinedVector found;

		collection_keep_common_values(collection, threshold);
		corpus = corpus_build(collection, threshold,
							  Min(max_edges, STRUCTURE_MAX_EDGES), true);
		found = mine_structures_within(corpus, budget / NANOSECONDS_PER_STEP);
		trees = arena_alloc(corpus->arena, found.count * sizeof(Tree *));
		count = (int) choose(corpus, found, trees);
	}
	structure_set_write(collection->symbols, trees, Min(count, Max(max_structures, 0)),
						out);
	MemoryContextSwitchTo(old);
	MemoryContextDelete(context);
}
