/*
 * find.c
 *		Finding the structures of a set in a document or in a query.
 *
 * Either is read backwards, children before parents, into trees of those nodes
 * whose names the set knows.  Leaves are shared, and cost only their look-up.
 *
 * A document has most edges, so the matrix would tell nothing about it.  There,
 * a structure is tried only at elements that have the labels of its root and of
 * two of the root's children, once two of its other labels have been seen.
 */
#include "postgres.h"

#include "miscadmin.h"
#include "port/pg_bitutils.h"

#include "mine/structure/matrix.h"

/* Structures are handled in batches, of a size that the compiler can unroll. */
#define BATCH_WORDS 4
#define BATCH_SIZE (BATCH_WORDS * 64)

/*
 * An element with more nodes below it is taken to have every value: joining
 * their text at each level would take quadratic time.
 */
#define MAX_VALUE_NODES 16

/* Room for more nodes than this is given back after each call. */
#define KEPT_NODES 8192

typedef enum Role
{
	ROLE_FIRST, /* children of the root */
	ROLE_SECOND,
	ROLE_THIRD, /* any nodes below the root */
	ROLE_FOURTH,
	ROLE_ROOT,
	NROLES
} Role;

/* The structures of a batch in which a label can play each role. */
typedef struct Roles
{
	uint64 bits[NROLES][BATCH_WORDS];
} Roles;

/* What the current document has shown of a batch. */
typedef struct Progress
{
	uint64 third[BATCH_WORDS];
	uint64 fourth[BATCH_WORDS];
	uint64 found[BATCH_WORDS];
} Progress;

typedef struct Label
{
	Tree leaf;
	Tree any;	 /* for a name: the leaf that has every value */
	bool valued; /* a name that has values in the set */
} Label;

typedef struct Waiting
{
	const Tree *tree;
	uint32 parent;
	uint32 role; /* the symbol whose roles it has */
} Waiting;

typedef struct Finder
{
	Label *labels; /* by symbol */
	uint32 nsymbols;
	uint32 nbatches;
	Roles *roles;		/* batch * nsymbols + symbol; NO_SYMBOL has them all */
	Progress *progress; /* by batch */

	/* Each has room for all the nodes, so that nothing moves. */
	VECTOR(Waiting) waiting;
	VECTOR(Tree) trees;
	VECTOR(const Tree *) children;
	IdVector uris;
} Finder;

static void
give_role(Finder *finder, const Tree *tree, Role role, uint32 number)
{
	Roles *roles = finder->roles + (Size) (number / BATCH_SIZE) * finder->nsymbols;
	uint32 word = number % BATCH_SIZE / 64;
	uint64 bit = UINT64CONST(1) << number % 64;

	roles[tree->value != NO_SYMBOL ? tree->value : tree->label].bits[role][word] |= bit;
	roles[NO_SYMBOL].bits[role][word] |= bit;
}

/* Keep the two nodes that are likely to be rarest: those with values, else the last. */
static void
audition(const Tree **pair, const Tree *tree)
{
	const Tree **weaker =
		pair[1] == NULL || pair[1]->value == NO_SYMBOL ? &pair[1] : &pair[0];

	if (pair[0] == NULL)
		pair[0] = tree;
	else if (*weaker == NULL || (*weaker)->value == NO_SYMBOL)
		*weaker = tree;
}

static void
audition_descendants(const Tree **pair, const Tree *tree)
{
	check_stack_depth();
	for (uint32 i = 0; i < tree->nchildren; i++)
	{
		if (tree->children[i]->value != NO_SYMBOL || tree->children[i]->nchildren == 0)
			audition(pair, tree->children[i]);
		audition_descendants(pair, tree->children[i]);
	}
}

static void
cast_roles(Finder *finder, const Tree *root, uint32 number)
{
	const Tree *cast[NROLES] = {[ROLE_ROOT] = root};

	for (uint32 i = 0; i < root->nchildren; i++)
	{
		audition(&cast[ROLE_FIRST], root->children[i]);
		audition_descendants(&cast[ROLE_THIRD], root->children[i]);
	}
	for (Role role = 0; role < NROLES; role++)
		give_role(finder, cast[role] != NULL ? cast[role] : root->children[0], role,
				  number);
}

/* A node with a value can play the roles of its bare name too. */
static void
prepare_value(Finder *finder, uint32 value, uint32 name)
{
	finder->labels[value].leaf = (Tree){.label = name, .value = value};
	finder->labels[name].valued = true;
	for (uint32 batch = 0; batch < finder->nbatches; batch++)
	{
		Roles *roles = finder->roles + (Size) batch * finder->nsymbols;

		for (int role = 0; role < NROLES; role++)
		{
			for (int word = 0; word < BATCH_WORDS; word++)
				roles[value].bits[role][word] |= roles[name].bits[role][word];
		}
	}
}

static Finder *
finder_create(const StructureSet *set)
{
	Finder *finder = arena_alloc(set->arena, sizeof(Finder));

	finder->nsymbols = set->symbols->symbols.count;
	finder->nbatches = (set->count + BATCH_SIZE - 1) / BATCH_SIZE;
	finder->labels = arena_alloc(set->arena, finder->nsymbols * sizeof(Label));
	finder->roles = arena_alloc(set->arena, (Size) finder->nbatches * finder->nsymbols *
												sizeof(Roles));
	finder->progress = arena_alloc(set->arena, finder->nbatches * sizeof(Progress));
	for (uint32 i = 0; i < set->count; i++)
		cast_roles(finder, set->trees[i], i);
	for (uint32 i = 0; i < finder->nsymbols; i++)
	{
		finder->labels[i].leaf = (Tree){.label = i};
		finder->labels[i].any = (Tree){.label = i, .value = i};
		if (symbol_at(set->symbols, i)->kind == SYMBOL_VALUE)
			prepare_value(finder, i, symbol_at(set->symbols, i)->owner);
	}
	return finder;
}

static Finder *
finder_begin(StructureSet *set, uint32 nnodes)
{
	Finder *finder;

	if (set->finder == NULL)
		set->finder = finder_create(set);
	finder = set->finder;
	finder->waiting.count = finder->trees.count = finder->children.count = 0;
	vector_reserve(set->arena, finder->waiting, nnodes);
	vector_reserve(set->arena, finder->trees, nnodes);
	vector_reserve(set->arena, finder->children, nnodes);
	return finder;
}

static void
finder_end(Finder *finder)
{
	if (finder->waiting.capacity <= KEPT_NODES)
		return;
	vector_free(finder->waiting);
	vector_free(finder->trees);
	vector_free(finder->children);
	vector_free(finder->uris);
}

/* Take a node's children off the stack; they stay just above its top. */
static inline uint32
pop_children(Finder *finder, uint32 node)
{
	uint32 top = finder->waiting.count;
	uint32 first = top;

	while (first > 0 && finder->waiting.items[first - 1].parent == node)
		first--;
	finder->waiting.count = first;
	return top - first;
}

/* A leaf with the children that were just popped. */
static const Tree *
adopt_children(Finder *finder, const Tree *leaf, uint32 nchildren)
{
	const Waiting *children = finder->waiting.items + finder->waiting.count;
	Tree tree = *leaf;

	tree.children = finder->children.items + finder->children.count;
	finder->children.count += nchildren;
	for (uint32 i = 0; i < nchildren; i++)
		tree_add_child(&tree, children[i].tree);
	finder->trees.items[finder->trees.count] = tree;
	return &finder->trees.items[finder->trees.count++];
}

static inline uint32
find_value(const StructureSet *set, uint32 name, XStr text)
{
	uint32 value = text.len <= STRUCTURE_MAX_VALUE
					   ? symbols_find(set->symbols, SYMBOL_VALUE, name, text)
					   : NO_SYMBOL;

	return value != NO_SYMBOL ? value : name;
}

/* The symbol of a node's value, else its name; NO_SYMBOL if it may have any value. */
static inline uint32
document_value(const StructureSet *set, const XDoc *doc, uint32 i, uint32 name)
{
	const XNode *node = &doc->nodes[i];
	uint32 symbol;
	XStr text;

	if (doc->irregular || (node->flags & XN_OPAQUE) != 0)
		return NO_SYMBOL;
	if (node->kind == XN_ELEMENT && node->end == node->content + 1 &&
		doc->nodes[node->content].kind == XN_TEXT)
		node = &doc->nodes[node->content];
	if (node->kind != XN_ELEMENT && node->flags == 0)
		return find_value(set, name, (XStr){doc->text + node->value, node->value_len});
	if (node->kind == XN_ELEMENT && node->end - node->content > MAX_VALUE_NODES)
		return NO_SYMBOL;
	text = xdoc_value(doc, i);
	symbol = find_value(set, name, text);
	xstr_free(text);
	return symbol;
}

/* Try a batch of structures at an element whose children were just popped. */
static int
try_batch(const StructureSet *set, uint32 batch, const Waiting *element, int *numbers)
{
	Finder *finder = set->finder;
	const Roles *roles = finder->roles + (Size) batch * finder->nsymbols;
	const Waiting *children = finder->waiting.items + finder->waiting.count;
	Progress progress = finder->progress[batch];
	uint64 first[BATCH_WORDS] = {0};
	uint64 second[BATCH_WORDS] = {0};
	int64 steps = 0;
	int count = 0;

	for (uint32 i = 0; i < element->tree->nchildren; i++)
	{
		for (int word = 0; word < BATCH_WORDS; word++)
		{
			first[word] |= roles[children[i].role].bits[ROLE_FIRST][word];
			second[word] |= roles[children[i].role].bits[ROLE_SECOND][word];
			progress.third[word] |= roles[children[i].role].bits[ROLE_THIRD][word];
			progress.fourth[word] |= roles[children[i].role].bits[ROLE_FOURTH][word];
		}
	}
	for (uint32 word = 0; word < BATCH_WORDS; word++)
	{
		uint64 bits = first[word] & second[word] & progress.third[word] &
					  progress.fourth[word] & ~progress.found[word] &
					  roles[element->role].bits[ROLE_ROOT][word];

		for (; bits != 0; bits &= bits - 1)
		{
			int bit = pg_rightmost_one_pos64(bits);
			uint32 number = batch * BATCH_SIZE + word * 64 + bit;

			if (tree_holds(element->tree, set->trees[number], &steps))
			{
				progress.found[word] |= UINT64CONST(1) << bit;
				numbers[count++] = (int) number;
			}
		}
	}
	finder->progress[batch] = progress;
	return count;
}

/* Returns how many structures were newly found at an element or attribute. */
static inline int
visit_node(const StructureSet *set, const XDoc *doc, uint32 i, int *numbers)
{
	Finder *finder = set->finder;
	const XNode *node = &doc->nodes[i];
	uint32 nchildren = node->kind == XN_ELEMENT ? pop_children(finder, i) : 0;
	uint32 name = symbols_find(set->symbols, name_kind(node->kind == XN_ATTRIBUTE),
							   finder->uris.items[node->ns], xdoc_local_name(doc, i));
	Waiting self = {.parent = node->parent};
	int count = 0;

	if (name == NO_SYMBOL)
		return 0;
	self.role = finder->labels[name].valued ? document_value(set, doc, i, name) : name;
	self.tree = self.role != NO_SYMBOL ? &finder->labels[self.role].leaf
									   : &finder->labels[name].any;
	if (nchildren > 0)
	{
		self.tree = adopt_children(finder, self.tree, nchildren);
		for (uint32 batch = 0; batch < finder->nbatches; batch++)
			count += try_batch(set, batch, &self, numbers + count);
	}
	finder->waiting.items[finder->waiting.count++] = self;
	return count;
}

int
structure_set_in_document(StructureSet *set, const XDoc *doc, int *numbers)
{
	Finder *finder;
	int count = 0;

	if (set->count == 0)
		return 0;
	finder = finder_begin(set, doc->nnodes);
	memset(finder->progress, 0, finder->nbatches * sizeof(Progress));
	vector_reserve(set->arena, finder->uris, doc->nuris);
	for (uint32 i = 0; i < doc->nuris; i++)
		finder->uris.items[i] =
			symbols_find(set->symbols, SYMBOL_URI, NO_SYMBOL, doc->uris[i]);
	for (uint32 i = doc->nnodes; i-- > 1;)
	{
		CHECK_FOR_INTERRUPTS();
		if (doc->nodes[i].kind == XN_ELEMENT || doc->nodes[i].kind == XN_ATTRIBUTE)
			count += visit_node(set, doc, i, numbers + count);
	}
	finder_end(finder);
	return count;
}

static void
visit_implied(const StructureSet *set, const ImpliedNode *node, uint32 i)
{
	Finder *finder = set->finder;
	uint32 nchildren = pop_children(finder, i);
	uint32 uri = symbols_find(set->symbols, SYMBOL_URI, NO_SYMBOL, node->uri);
	uint32 name =
		symbols_find(set->symbols, name_kind(node->attribute), uri, node->local);
	Waiting self = {.parent = (uint32) node->parent, .role = name};

	if (name == NO_SYMBOL)
		return;
	if (node->value.data != NULL)
		self.role = find_value(set, name, node->value);
	if (self.role != name)
		matrix_add_edge(set->matrix, name, self.role);
	self.tree = &finder->labels[self.role].leaf;
	if (nchildren > 0)
		self.tree = adopt_children(finder, self.tree, nchildren);
	for (uint32 child = 0; child < nchildren; child++)
		matrix_add_edge(set->matrix, name, self.tree->children[child]->label);
	finder->waiting.items[finder->waiting.count++] = self;
}

static bool
query_holds(const Finder *finder, const Tree *structure)
{
	int64 steps = 0;

	for (uint32 i = 0; i < finder->trees.count; i++)
	{
		if (tree_holds(&finder->trees.items[i], structure, &steps))
			return true;
	}
	return false;
}

int
structure_set_in_query(StructureSet *set, const ImpliedNode *nodes, int nnodes,
					   int *numbers)
{
	Finder *finder;
	int ncandidates;
	int count = 0;

	if (set->count == 0 || nnodes < 2)
		return 0;
	if (set->matrix == NULL)
		set->matrix = matrix_create(set);
	finder = finder_begin(set, nnodes);
	matrix_begin(set->matrix);
	for (int i = nnodes - 1; i >= 0; i--)
	{
		CHECK_FOR_INTERRUPTS();
		visit_implied(set, &nodes[i], i);
	}
	ncandidates = matrix_candidates(set->matrix, numbers);
	for (int i = 0; i < ncandidates; i++)
	{
		if (query_holds(finder, set->trees[numbers[i]]))
			numbers[count++] = numbers[i];
	}
	finder_end(finder);
	return count;
}
