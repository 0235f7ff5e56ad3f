/*
 * miner.c
 *		Phases two and three of mining (figures 3 and 4 of the paper).
 *
 * Both phases work on one lattice.  Phase two fills it with a superset of the
 * candidates of phase three, which then need not be generated again.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "mine/structure/count.h"
#include "mine/structure/miner.h"

/* So few candidates are counted together with the next level (section 3.3.3). */
#define FEW_CANDIDATES 32

/* Phase two tries this many of a level's candidates on the documents. */
#define PROBES 32

typedef struct Miner
{
	const Corpus *corpus;
	Lattice *lattice;
	StructureVector batch; /* candidates for the next scan */
	MinedVector found;
} Miner;

static Tree *
new_tree(const Corpus *corpus, uint32 label, int nchildren)
{
	Tree *tree = arena_alloc(corpus->arena, sizeof(Tree));
	const SymbolTable *symbols = corpus->collection->symbols;

	tree->label = label;
	tree->children = arena_alloc(corpus->arena, nchildren * sizeof(Tree *));

	/* An attribute may be labelled with its value. */
	if (!symbol_is_name(symbols, label))
	{
		tree->label = symbol_at(symbols, label)->owner;
		tree->value = label;
	}
	return tree;
}

static Tree *
result_tree(const Corpus *corpus, const Structure *structure)
{
	int nchildren = 0;
	Tree *tree;

	check_stack_depth();
	for (const Structure *s = structure; s->rest != NULL; s = s->rest)
		nchildren++;
	tree = new_tree(corpus, structure->label, nchildren);
	for (const Structure *s = structure; s->rest != NULL; s = s->rest)
	{
		if (symbol_at(corpus->collection->symbols, s->last->label)->owner ==
			tree->label)
			tree->value = s->last->label;
		else
			tree_add_child(tree, result_tree(corpus, s->last));
	}
	return tree;
}

static void
report(Miner *miner, const Structure *structure, const Structure *source)
{
	MinedStructure mined = {result_tree(miner->corpus, structure), structure->documents,
							source};

	vector_push(miner->corpus->arena, miner->found, mined);
}

/* A value is no structure without its name, so it never spoils minimality. */
static bool
is_rare_name(const Corpus *corpus, uint32 label)
{
	return symbol_is_name(corpus->collection->symbols, label) &&
		   corpus->collection->uses.items[label].support.documents < corpus->threshold;
}

/* The MIS that phase one has counted. */
static void
report_names_and_edges(Miner *miner)
{
	const Corpus *corpus = miner->corpus;

	for (uint32 label = 0; label < corpus->collection->uses.count; label++)
	{
		Structure name = {.label = label,
						  .documents =
							  corpus->collection->uses.items[label].support.documents};

		CHECK_FOR_INTERRUPTS();
		if (is_rare_name(corpus, label))
			report(miner, &name, NULL);
	}
	for (uint32 i = 0; i < corpus->edges.count && corpus->max_edges > 0; i++)
	{
		const Edge *edge = &corpus->edges.items[i];
		Structure parent = {.label = edge->parent};
		Structure child = {.label = edge->child};
		Structure both = {.rest = &parent,
						  .last = &child,
						  .label = edge->parent,
						  .documents = edge->support.documents};

		CHECK_FOR_INTERRUPTS();
		if (both.documents < corpus->threshold && !is_rare_name(corpus, edge->parent) &&
			!is_rare_name(corpus, edge->child))
			report(miner, &both, NULL);
	}
}

static void
generate_level(Miner *miner, int level)
{
	const StructureVector *below = &miner->lattice->levels[level - 1];

	for (uint32 i = 0; i < below->count; i++)
		lattice_extend(miner->lattice, below->items[i], level - 1);
}

static void
batch_undecided(Miner *miner, int level)
{
	const StructureVector *candidates = &miner->lattice->levels[level];

	for (uint32 i = 0; i < candidates->count; i++)
	{
		if (candidates->items[i]->frequency == UNDECIDED)
			vector_push(miner->corpus->arena, miner->batch, candidates->items[i]);
	}
}

/* Rule out the candidates with infrequent signatures.  Returns how many remain. */
static uint32
prune_by_signature(Miner *miner, int level)
{
	const StructureVector *candidates = &miner->lattice->levels[level];
	uint32 remaining = 0;

	for (uint32 i = 0; i < candidates->count; i++)
	{
		CHECK_FOR_INTERRUPTS();
		if (signature_is_frequent(miner->lattice, candidates->items[i]))
			remaining++;
		else
			candidates->items[i]->frequency = INFREQUENT;
	}
	return remaining;
}

/*
 * Signatures cannot see repeats or recursion.  Where those matter, the
 * candidates that they let through outgrow the real ones exponentially, and
 * each false one costs a whole scan; so try a few on the documents.
 */
static bool
signatures_mislead(Miner *miner, int level)
{
	Structure *probes[PROBES];
	uint32 total;
	uint32 nprobes;
	uint32 wrong = 0;

	batch_undecided(miner, level);
	total = miner->batch.count;
	nprobes = Min(total, PROBES);
	for (uint32 i = 0; i < nprobes; i++)
		probes[i] = miner->batch.items[i] =
			miner->batch.items[(uint64) i * total / nprobes];
	miner->batch.count = nprobes;
	count_candidates(miner->lattice, &miner->batch);
	for (uint32 i = 0; i < nprobes; i++)
		wrong += probes[i]->frequency == INFREQUENT;
	return wrong > nprobes / 8;
}

/* Every substructure of a frequent structure is frequent, and needs no count. */
static void
pass_frequency_down(Miner *miner, int top)
{
	for (int level = top; level > 2; level--)
	{
		const StructureVector *structures = &miner->lattice->levels[level];

		for (uint32 i = 0; i < structures->count; i++)
		{
			const Structure *structure = structures->items[i];

			CHECK_FOR_INTERRUPTS();
			if (structure->frequency != FREQUENT)
				continue;
			for (int j = 0; j < structure->nparts; j++)
				structure->parts[j]->frequency = FREQUENT;
			if (structure_trunk(structure) != NULL)
				structure_trunk(structure)->frequency = FREQUENT;
		}
	}
}

/*
 * Phase two: climb by signatures alone, as far as they are a good guide, and
 * count only the top level in the documents.
 */
static void
count_by_signature(Miner *miner)
{
	int top = 1;

	while (top < miner->corpus->max_edges)
	{
		generate_level(miner, top + 1);
		if (prune_by_signature(miner, top + 1) == 0 ||
			signatures_mislead(miner, top + 1))
			break;
		top++;
	}
	batch_undecided(miner, top);
	count_candidates(miner->lattice, &miner->batch);
	pass_frequency_down(miner, top);
}

/* Batch those of a level, from start on, that may be MIS and have no count yet. */
static void
batch_level(Miner *miner, int level, uint32 start)
{
	const StructureVector *candidates = &miner->lattice->levels[level];

	for (uint32 i = start; i < candidates->count; i++)
	{
		Structure *candidate = candidates->items[i];

		CHECK_FOR_INTERRUPTS();
		if (candidate->frequency == FREQUENT || candidate->counted)
			continue;
		if (structure_parts_frequency(candidate) == INFREQUENT)
			candidate->frequency = INFREQUENT;
		else
			vector_push(miner->corpus->arena, miner->batch, candidate);
	}
}

static void
report_level(Miner *miner, int level)
{
	const StructureVector *candidates = &miner->lattice->levels[level];

	for (uint32 i = 0; i < candidates->count; i++)
	{
		const Structure *candidate = candidates->items[i];

		CHECK_FOR_INTERRUPTS();
		if (candidate->frequency == INFREQUENT && candidate->documents > 0 &&
			structure_parts_frequency(candidate) == FREQUENT)
			report(miner, candidate, candidate);
	}
}

/* Phase three, for one level. */
static void
count_by_structure(Miner *miner, int level, bool look_ahead)
{
	uint32 own;

	generate_level(miner, level);
	batch_level(miner, level, 0);
	own = miner->batch.count;
	if (look_ahead && own > 0 && own <= FEW_CANDIDATES &&
		level < miner->corpus->max_edges)
	{
		generate_level(miner, level + 1);
		batch_level(miner, level + 1, 0);
	}
	count_candidates(miner->lattice, &miner->batch);
	report_level(miner, level);
}

MinedVector
mine_structures(const Corpus *corpus)
{
	Miner miner = {.corpus = corpus, .lattice = lattice_create(corpus)};
	bool mmis = corpus->signatures != NULL;

	report_names_and_edges(&miner);
	if (mmis)
		count_by_signature(&miner);
	for (int level = 2; level <= corpus->max_edges; level++)
		count_by_structure(&miner, level, mmis);
	return miner.found;
}

/* Count the batch one by one; those that the steps do not reach are dropped. */
static void
count_until(Miner *miner, int64 stop)
{
	for (uint32 i = 0; i < miner->batch.count; i++)
	{
		StructureVector one = {&miner->batch.items[i], 1, 1};

		if (miner->lattice->steps < stop)
			count_candidates(miner->lattice, &one);
		else
			miner->batch.items[i]->frequency = INFREQUENT;
	}
	miner->batch.count = 0;
}

/*
 * Phase three alone: phase two pays only when whole levels are counted.  Each
 * level may use half of the steps that are left.  What a level does not reach
 * counts as infrequent, so everything that is reported is still minimal.
 */
MinedVector
mine_structures_within(const Corpus *corpus, int64 steps)
{
	Lattice *lattice = lattice_create(corpus);
	Miner miner = {.corpus = corpus, .lattice = lattice};

	for (int level = 2; level <= corpus->max_edges; level++)
	{
		const StructureVector *below = &lattice->levels[level - 1];
		int64 stop = level < corpus->max_edges ? steps / 2 + lattice->steps / 2 : steps;

		for (uint32 i = 0; i < below->count && lattice->steps < stop; i++)
		{
			uint32 start = lattice->levels[level].count;

			lattice_extend(lattice, below->items[i], level - 1);
			batch_level(&miner, level, start);
			count_until(&miner, stop);
		}
		report_level(&miner, level);
	}
	return miner.found;
}
