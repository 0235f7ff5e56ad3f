/*
 * corpus.c
 *		Phase one of mining (section 3.2 of the paper).
 */
#include "postgres.h"

#include "miscadmin.h"

#include "mine/structure/corpus.h"
#include "mine/structure/pairs.h"

#define NO_EDGE PG_UINT32_MAX

/* A distinct subtree. */
typedef struct Shape
{
	Tree tree;
	uint64 *keys; /* of the children, ascending: a frequent edge and a shape */
	uint32 number;
	uint32 block; /* one more than that of its last occurrence */
	uint32 occurrence;
} Shape;

typedef struct ShapeSlot
{
	Shape *key;
	uint32 hash;
	char status;
} ShapeSlot;

static uint32
shape_hash(const Shape *shape)
{
	uint32 hash = 0;

	for (uint32 i = 0; i < shape->tree.nchildren; i++)
		hash = hash_word(shape->keys[i] + id_pair(hash, 1));
	return hash;
}

/* An edge names its parent, so the keys decide. */
static bool
shape_equal(const Shape *a, const Shape *b)
{
	return a->tree.nchildren == b->tree.nchildren &&
		   memcmp(a->keys, b->keys, a->tree.nchildren * sizeof(uint64)) == 0;
}

#define SH_PREFIX shapehash
#define SH_ELEMENT_TYPE ShapeSlot
#define SH_KEY_TYPE Shape *
#define SH_KEY key
#define SH_HASH_KEY(tb, k) shape_hash(k)
#define SH_EQUAL(tb, a, b) shape_equal(a, b)
#define SH_STORE_HASH
#define SH_GET_HASH(tb, a) (a)->hash
#define SH_SCOPE static inline
#define SH_DECLARE
#define SH_DEFINE
#include "lib/simplehash.h"

#define ST_SORT sort_keys
#define ST_ELEMENT_TYPE uint64
#define ST_COMPARE(a, b) ((*(a) > *(b)) - (*(a) < *(b)))
#define ST_CHECK_FOR_INTERRUPTS
#define ST_SCOPE static
#define ST_DEFINE
#include "lib/sort_template.h"

typedef struct CorpusBuilder
{
	Corpus *corpus;
	Arena *arena;
	IdVector edge_of; /* by node: the edge above it */
	shapehash_hash *distinct;
	VECTOR(Shape *) shapes;
	Shape **leaves; /* by label */

	/* A stack of the children that wait for their parents. */
	VECTOR(uint64) keys;
	IdVector owners;

	IdVector bits;
} CorpusBuilder;

static uint32
find_edge(Corpus *corpus, pairhash_hash *hash, uint32 parent, uint32 child)
{
	bool found;
	PairSlot *slot = pairhash_insert(hash, id_pair(parent, child), &found);

	if (!found)
	{
		Edge edge = {.parent = parent, .child = child, .number = NO_EDGE};

		slot->id = corpus->edges.count;
		vector_push(corpus->arena, corpus->edges, edge);
	}
	return slot->id;
}

static void
count_edges(CorpusBuilder *builder)
{
	Corpus *corpus = builder->corpus;
	const Collection *collection = corpus->collection;
	const LabelledNode *nodes = collection->nodes.items;
	pairhash_hash *hash = pairhash_create(builder->arena->context, 256, NULL);
	uint32 document = 0;

	vector_reserve(builder->arena, builder->edge_of, collection->nodes.count);
	for (uint32 i = 0; i < collection->nodes.count; i++)
	{
		uint32 edge = NO_EDGE;

		CHECK_FOR_INTERRUPTS();
		while (i >= collection->ends.items[document])
			document++;
		if (nodes[i].label != NO_SYMBOL && nodes[i].parent != NO_PARENT)
		{
			edge =
				find_edge(corpus, hash, nodes[nodes[i].parent].label, nodes[i].label);
			support_add(&corpus->edges.items[edge].support, document);
		}
		builder->edge_of.items[i] = edge;
	}
	pairhash_destroy(hash);
}

static int
compare_edges(const void *left, const void *right, void *arg)
{
	const Edge *a = *(Edge *const *) left;
	const Edge *b = *(Edge *const *) right;

	if (a->support.documents != b->support.documents)
		return a->support.documents > b->support.documents ? -1 : 1;
	return (a > b) - (a < b);
}

static void
number_frequent_edges(Corpus *corpus)
{
	for (uint32 i = 0; i < corpus->edges.count; i++)
	{
		if (corpus->edges.items[i].support.documents >= corpus->threshold)
			vector_push(corpus->arena, corpus->frequent, &corpus->edges.items[i]);
	}
	if (corpus->frequent.count > 1)
		qsort_interruptible(corpus->frequent.items, corpus->frequent.count,
							sizeof(Edge *), compare_edges, NULL);
	for (uint32 i = 0; i < corpus->frequent.count; i++)
	{
		Edge *edge = corpus->frequent.items[i];

		edge->number = i;
		if (corpus->parents[edge->parent] == NULL)
			corpus->parents[edge->parent] = arena_alloc(corpus->arena, sizeof(Parent));
	}
}

static Shape *
new_shape(CorpusBuilder *builder, uint32 label, const uint64 *keys, uint32 nkeys)
{
	Shape *shape = arena_alloc(builder->arena, sizeof(Shape));

	shape->number = builder->shapes.count;
	shape->tree.label = label;
	shape->tree.children = arena_alloc(builder->arena, nkeys * sizeof(Tree *));
	shape->keys = arena_alloc(builder->arena, nkeys * sizeof(uint64));
	for (uint32 i = 0; i < nkeys; i++)
	{
		shape->keys[i] = keys[i];
		tree_add_child(&shape->tree, &builder->shapes.items[(uint32) keys[i]]->tree);
	}
	vector_push(builder->arena, builder->shapes, shape);
	return shape;
}

/* Sorts the keys.  No structure can use more than max_edges equal children. */
static Shape *
find_shape(CorpusBuilder *builder, uint32 label, uint64 *keys, uint32 nkeys)
{
	uint32 most = builder->corpus->max_edges;
	Shape probe = {.keys = keys};
	uint32 kept = 0;
	ShapeSlot *slot;
	bool found;

	sort_keys(keys, nkeys);
	for (uint32 i = 0; i < nkeys; i++)
	{
		if (kept < most || keys[kept - most] != keys[i])
			keys[kept++] = keys[i];
	}
	probe.tree.nchildren = kept;
	slot = shapehash_insert(builder->distinct, &probe, &found);
	if (!found)
		slot->key = new_shape(builder, label, keys, kept);
	return slot->key;
}

/* Adding the same occurrence twice in a row adds it once. */
static void
post(Arena *arena, Postings *postings, uint32 block, uint32 occurrence)
{
	IdVector *words = &postings->words;

	if (words->count == 0 || words->items[postings->last_run] != block)
	{
		postings->last_run = words->count;
		vector_push(arena, *words, block);
		vector_push(arena, *words, 0);
	}
	else if (words->items[words->count - 1] == occurrence)
		return;
	vector_push(arena, *words, occurrence);
	words->items[postings->last_run + 1]++;
}

static Edge *
child_edge(const Corpus *corpus, const Shape *shape, uint32 child)
{
	return corpus->frequent.items[shape->keys[child] >> 32];
}

static void
add_occurrence(Corpus *corpus, Shape *shape, uint32 document)
{
	uint32 block = document / BLOCK_DOCUMENTS;

	if (shape->block != block + 1)
	{
		Occurrence occurrence = {0, shape->tree.near, shape->tree.far, &shape->tree};

		shape->block = block + 1;
		shape->occurrence = corpus->occurrences.count;
		vector_push(corpus->arena, corpus->occurrences, occurrence);
		if (corpus->signatures == NULL)
			post(corpus->arena, &corpus->parents[shape->tree.label]->postings, block,
				 shape->occurrence);
		else
		{
			for (uint32 i = 0; i < shape->tree.nchildren; i++)
				post(corpus->arena, &child_edge(corpus, shape, i)->postings, block,
					 shape->occurrence);
		}
	}
	corpus->occurrences.items[shape->occurrence].documents |=
		UINT64CONST(1) << document % BLOCK_DOCUMENTS;
}

/* The shape of a node, whose children are on top of the stack. */
static Shape *
pop_shape(CorpusBuilder *builder, uint32 node, uint32 document)
{
	uint32 label = builder->corpus->collection->nodes.items[node].label;
	uint32 top = builder->keys.count;
	uint32 first = top;
	Shape *shape;

	while (first > 0 && builder->owners.items[first - 1] == node)
		first--;
	if (first == top)
	{
		if (builder->leaves[label] == NULL)
			builder->leaves[label] = new_shape(builder, label, NULL, 0);
		return builder->leaves[label];
	}
	builder->keys.count = builder->owners.count = first;
	shape = find_shape(builder, label, builder->keys.items + first, top - first);
	add_occurrence(builder->corpus, shape, document);
	return shape;
}

static void
sign_edge(Corpus *corpus, uint32 edge, uint32 document)
{
	Size block = document / BLOCK_DOCUMENTS;

	corpus->signatures[block * corpus->frequent.count + edge] |=
		UINT64CONST(1) << document % BLOCK_DOCUMENTS;
}

/* Backwards, so that children come before their parents. */
static void
add_document(CorpusBuilder *builder, uint32 document)
{
	Corpus *corpus = builder->corpus;
	const Collection *collection = corpus->collection;
	uint32 start = collection_start(collection, document);

	for (uint32 i = collection->ends.items[document]; i-- > start;)
	{
		const Shape *shape = pop_shape(builder, i, document);
		uint32 edge = builder->edge_of.items[i];

		CHECK_FOR_INTERRUPTS();
		if (edge == NO_EDGE || corpus->edges.items[edge].number == NO_EDGE)
			continue;
		edge = corpus->edges.items[edge].number;
		vector_push(builder->arena, builder->keys, id_pair(edge, shape->number));
		vector_push(builder->arena, builder->owners, collection->nodes.items[i].parent);
		if (corpus->signatures != NULL)
			sign_edge(corpus, edge, document);
	}
}

/* Put a shape's children-set in builder->bits, and bring the repeats up to date. */
static void
children_set(CorpusBuilder *builder, const Shape *shape)
{
	Corpus *corpus = builder->corpus;
	const Edge *previous = NULL;
	uint32 repeat = 0;

	CHECK_FOR_INTERRUPTS();
	builder->bits.count = 0;
	for (uint32 i = 0; i < shape->tree.nchildren; i++)
	{
		Edge *edge = child_edge(corpus, shape, i);

		repeat = edge == previous ? repeat + 1 : 0;
		previous = edge;
		if (repeat >= corpus->max_edges)
			continue;
		edge->repeats = Max(edge->repeats, repeat + 1);
		vector_push(builder->arena, builder->bits, edge->first_bit + repeat);
	}
}

/* The first pass finds the repeats, which give the edges their bits. */
static void
collect_children_sets(CorpusBuilder *builder)
{
	Corpus *corpus = builder->corpus;
	uint32 nlabels = corpus->collection->symbols->symbols.count;

	for (uint32 i = 0; i < builder->shapes.count; i++)
		children_set(builder, builder->shapes.items[i]);
	for (uint32 i = 0; i < corpus->frequent.count; i++)
	{
		Edge *edge = corpus->frequent.items[i];

		edge->first_bit = corpus->parents[edge->parent]->width;
		corpus->parents[edge->parent]->width += edge->repeats;
	}
	for (uint32 i = 0; i < builder->shapes.count; i++)
	{
		const Shape *shape = builder->shapes.items[i];
		Parent *parent = corpus->parents[shape->tree.label];

		if (shape->tree.nchildren == 0)
			continue;
		if (parent->children_sets == NULL)
			parent->children_sets = sgtree_create(builder->arena, parent->width);
		children_set(builder, shape);
		sgtree_add(parent->children_sets, builder->bits.items, builder->bits.count);
	}
	for (uint32 label = 0; label < nlabels; label++)
	{
		if (corpus->parents[label] != NULL)
			sgtree_build(corpus->parents[label]->children_sets);
	}
}

static void
index_signatures(CorpusBuilder *builder)
{
	Corpus *corpus = builder->corpus;

	corpus->sgtree = sgtree_create(builder->arena, corpus->frequent.count);
	for (uint32 document = 0; document < corpus->collection->ends.count; document++)
	{
		CHECK_FOR_INTERRUPTS();
		builder->bits.count = 0;
		for (uint32 edge = 0; edge < corpus->frequent.count; edge++)
		{
			if ((corpus_signed(corpus, document / BLOCK_DOCUMENTS, &edge, 1) >>
				 document % BLOCK_DOCUMENTS) &
				1)
				vector_push(builder->arena, builder->bits, edge);
		}
		sgtree_add(corpus->sgtree, builder->bits.items, builder->bits.count);
	}
	sgtree_build(corpus->sgtree);
}

static void
add_documents(CorpusBuilder *builder)
{
	const Collection *collection = builder->corpus->collection;

	builder->leaves = arena_alloc(builder->arena,
								  collection->symbols->symbols.count * sizeof(Shape *));
	builder->distinct = shapehash_create(builder->arena->context, 256, NULL);
	for (uint32 document = 0; document < collection->ends.count; document++)
		add_document(builder, document);
	shapehash_destroy(builder->distinct);
}

Corpus *
corpus_build(const Collection *collection, uint32 threshold, int max_edges,
			 bool signatures)
{
	Arena *arena = collection->arena;
	Corpus *corpus = arena_alloc(arena, sizeof(Corpus));
	CorpusBuilder builder = {.corpus = corpus, .arena = arena};

	corpus->arena = arena;
	corpus->collection = collection;
	corpus->threshold = threshold;
	corpus->max_edges = max_edges;
	corpus->nblocks = (collection->ends.count + BLOCK_DOCUMENTS - 1) / BLOCK_DOCUMENTS;
	corpus->parents =
		arena_alloc(arena, collection->symbols->symbols.count * sizeof(Parent *));
	count_edges(&builder);
	number_frequent_edges(corpus);
	if (max_edges >= 2)
	{
		if (signatures)
			corpus->signatures =
				arena_alloc(arena, (Size) corpus->nblocks * corpus->frequent.count *
									   sizeof(uint64));
		add_documents(&builder);
		collect_children_sets(&builder);
		if (signatures)
			index_signatures(&builder);
	}
	vector_free(builder.edge_of);
	vector_free(builder.shapes);
	return corpus;
}
