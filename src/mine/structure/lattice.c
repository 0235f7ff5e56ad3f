/*
 * lattice.c
 *		Generating and pruning candidates (figures 2 and 5 of the paper).
 *
 * A structure grows along its rightmost path only, and only so that its
 * subtrees stay in order; that yields each unordered tree once.  Where the paper
 * hashes the string of each substructure, a pair of ids is enough here.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "mine/structure/lattice.h"
#include "mine/structure/pairs.h"

/* A look-up mostly misses the cache, so it is worth several steps. */
#define LOOKUP_STEPS 16

static Structure *
new_structure(Lattice *lattice, uint32 label, int level, int nparts)
{
	Arena *arena = lattice->corpus->arena;
	Structure *structure =
		arena_alloc(arena, offsetof(Structure, parts) + nparts * sizeof(Structure *));

	structure->id = lattice->all.count;
	structure->label = label;
	structure->nparts = nparts;
	vector_push(arena, lattice->all, structure);
	vector_push(arena, lattice->levels[level], structure);
	return structure;
}

/* origin is the structure that it grows out of. */
static void
link_structure(Lattice *lattice, Structure *structure, Structure *origin, int level)
{
	bool found;

	/* The largest are no part of anything. */
	if (level == lattice->corpus->max_edges)
		return;
	structure->next = origin->extensions;
	origin->extensions = structure;
	pairhash_insert(lattice->pairs, id_pair(structure->rest->id, structure->last->id),
					&found)
		->id = structure->id;
	Assert(!found);
}

static Structure *
single_node(Lattice *lattice, Structure **singles, uint32 label)
{
	if (singles[label] == NULL)
	{
		singles[label] = new_structure(lattice, label, 0, 0);
		singles[label]->frequency = FREQUENT;
	}
	return singles[label];
}

Lattice *
lattice_create(const Corpus *corpus)
{
	Lattice *lattice = arena_alloc(corpus->arena, sizeof(Lattice));
	Structure **singles =
		arena_alloc(corpus->arena,
					corpus->collection->symbols->symbols.count * sizeof(Structure *));

	lattice->corpus = corpus;
	lattice->pairs = pairhash_create(corpus->arena->context, 256, NULL);

	/* Single nodes get the lowest ids, so that a leaf can follow any subtree. */
	for (uint32 i = 0; i < corpus->frequent.count; i++)
	{
		single_node(lattice, singles, corpus->frequent.items[i]->parent);
		single_node(lattice, singles, corpus->frequent.items[i]->child);
	}
	for (uint32 i = 0; i < corpus->frequent.count; i++)
	{
		const Edge *edge = corpus->frequent.items[i];
		Structure *structure = new_structure(lattice, edge->parent, 1, 1);

		structure->rest = structure->parts[0] = singles[edge->parent];
		structure->last = singles[edge->child];
		structure->edge = i;
		structure->frequency = FREQUENT;
		link_structure(lattice, structure, structure->rest, 1);
	}
	return lattice;
}

/* base with one more subtree under its root; NULL if that is infrequent. */
static Structure *
graft(Lattice *lattice, const Structure *base, const Structure *subtree)
{
	PairSlot *slot;
	Structure *result;

	if (base->last != NULL && subtree->id > base->last->id)
	{
		const Structure *last = base->last;

		check_stack_depth();
		base = graft(lattice, base->rest, subtree);
		subtree = last;
		if (base == NULL)
			return NULL;
	}
	lattice->steps += LOOKUP_STEPS;
	slot = pairhash_lookup(lattice->pairs, id_pair(base->id, subtree->id));
	result = slot != NULL ? lattice->all.items[slot->id] : NULL;
	return result != NULL && result->frequency != INFREQUENT ? result : NULL;
}

static bool
add_part(Structure **parts, int *nparts, Structure *part)
{
	for (int i = 0; i < *nparts; i++)
	{
		if (parts[i] == part)
			return true;
	}
	parts[(*nparts)++] = part;
	return part != NULL;
}

/* What is left of a candidate after removing each leaf; 0 if any is infrequent. */
static int
find_parts(Lattice *lattice, Structure *rest, const Structure *last, Structure **parts)
{
	int nparts = 0;

	if (last->rest == NULL)
		parts[nparts++] = rest;
	for (int i = 0; i < rest->nparts; i++)
	{
		if (!add_part(parts, &nparts, graft(lattice, rest->parts[i], last)))
			return 0;
	}
	for (int i = 0; i < last->nparts; i++)
	{
		if (!add_part(parts, &nparts, graft(lattice, rest, last->parts[i])))
			return 0;
	}
	return nparts;
}

/* Has any node all the children of rest, and one more along this edge? */
static bool
children_occur(Lattice *lattice, const Structure *rest, uint32 new_edge)
{
	const Corpus *corpus = lattice->corpus;
	uint32 edges[STRUCTURE_MAX_EDGES] = {new_edge};
	uint32 bits[STRUCTURE_MAX_EDGES];
	int count = 1;

	for (const Structure *s = rest; s->rest != NULL; s = s->rest)
		edges[count++] = s->edge;
	for (int i = 0; i < count; i++)
	{
		const Edge *edge = corpus->frequent.items[edges[i]];
		uint32 repeat = 0;

		for (int j = 0; j < i; j++)
			repeat += edges[j] == edges[i];
		if (repeat >= edge->repeats)
			return false;
		bits[i] = edge->first_bit + repeat;
	}
	return sgtree_reaches(corpus->parents[rest->label]->children_sets, bits, count, 1,
						  &lattice->steps);
}

static void
add_candidate(Lattice *lattice, Structure *origin, int level, Structure *rest,
			  Structure *last, uint32 edge)
{
	Structure *parts[STRUCTURE_MAX_EDGES];
	int nparts = find_parts(lattice, rest, last, parts);
	Structure *candidate;

	/* Unless the new leaf is a child of the root, a part has the same children. */
	if (nparts == 0 || (last->rest == NULL && !children_occur(lattice, rest, edge)))
		return;
	candidate = new_structure(lattice, rest->label, level, nparts);
	candidate->rest = rest;
	candidate->last = last;
	candidate->edge = edge;
	memcpy(candidate->parts, parts, nparts * sizeof(Structure *));
	link_structure(lattice, candidate, origin, level);
}

void
lattice_extend(Lattice *lattice, Structure *structure, int level)
{
	Structure *rest = structure->rest;
	Structure *last = structure->last;

	if (structure->extended || structure->frequency == INFREQUENT)
		return;
	structure->extended = true;

	/* A new leaf under the root: one that the rest can take too. */
	for (Structure *s = rest->extensions; s != NULL; s = s->next)
	{
		CHECK_FOR_INTERRUPTS();
		lattice->steps++;
		if (s->frequency != INFREQUENT && s->last->rest == NULL &&
			s->last->id <= last->id)
			add_candidate(lattice, structure, level + 1, structure, s->last, s->edge);
	}

	/* A new leaf further down: the last subtree grows. */
	for (Structure *s = last->extensions; s != NULL; s = s->next)
	{
		CHECK_FOR_INTERRUPTS();
		lattice->steps++;
		if (s->frequency != INFREQUENT &&
			(rest->last == NULL || s->id <= rest->last->id))
			add_candidate(lattice, structure, level + 1, rest, s, structure->edge);
	}
}

Frequency
structure_parts_frequency(const Structure *structure)
{
	const Structure *trunk = structure_trunk(structure);
	Frequency worst = trunk != NULL ? trunk->frequency : FREQUENT;

	for (int i = 0; i < structure->nparts && worst != INFREQUENT; i++)
	{
		if (structure->parts[i]->frequency != FREQUENT)
			worst = structure->parts[i]->frequency;
	}
	return worst;
}

int
structure_edges(const Structure *structure, uint32 *edges, int n)
{
	for (; structure->rest != NULL; structure = structure->rest)
	{
		edges[n++] = structure->edge;
		if (structure->last->rest == NULL)
			continue;
		check_stack_depth();
		n = structure_edges(structure->last, edges, n);
	}
	return n;
}

static const Tree *
kept_tree(Lattice *lattice, Structure *structure)
{
	if (structure->tree == NULL)
	{
		Arena *arena = lattice->corpus->arena;
		int nchildren = 0;

		check_stack_depth();
		for (const Structure *s = structure; s->rest != NULL; s = s->rest)
			nchildren++;
		structure->tree = arena_alloc(arena, sizeof(Tree));
		structure->tree->children = arena_alloc(arena, nchildren * sizeof(Tree *));
		structure_fill_tree(lattice, structure, structure->tree);
	}
	return structure->tree;
}

void
structure_fill_tree(Lattice *lattice, const Structure *structure, Tree *tree)
{
	tree->label = structure->label;
	for (; structure->rest != NULL; structure = structure->rest)
		tree_add_child(tree, kept_tree(lattice, structure->last));

	/* The baseline does without signatures of any kind. */
	if (lattice->corpus->signatures == NULL)
		tree->near = tree->far = 0;
}
