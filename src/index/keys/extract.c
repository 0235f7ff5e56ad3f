/*
 * extract.c
 *		The keys of one document.
 *
 * What is written here is part of the stored format: a query trusts a missing
 * key, so an old index must hold what this code would give it.
 */
#include "postgres.h"

#include <math.h>

#include "miscadmin.h"

#include "index/keys/key.h"
#include "index/storage/storage.h"
#include "path/ast.h"

/*
 * An element with children has a value too.  It is worth a key only in mixed
 * content, and within these limits, which keep the work linear.
 */
#define MIXED_MAX_NODES 64
#define MIXED_MAX_BYTES 1024

typedef struct NodeName NodeName;

typedef struct Edge
{
	NodeName *child;
	NodeName *parent; /* NULL for the document node */
	uint64 document;
	uint32 most; /* children under one parent in that document */
	struct Edge *next;
} Edge;

struct NodeName
{
	KeyName key;
	XStr local;
	XStr uri;
	bool attribute;
	bool with_values;
	Edge *last_edge;
	uint64 parent; /* the one whose children "count" counts */
	uint32 count;
};

typedef struct NameSlot
{
	NodeName *name;
	uint32 hash;
	char status;
} NameSlot;

typedef struct EdgeSlot
{
	Edge *edge;
	char status;
} EdgeSlot;

#define SH_PREFIX names
#define SH_ELEMENT_TYPE NameSlot
#define SH_KEY_TYPE NodeName *
#define SH_KEY name
#define SH_HASH_KEY(table, name) name_hash(name)
#define SH_EQUAL(table, a, b)                                                          \
	((a)->attribute == (b)->attribute && xstr_equal((a)->local, (b)->local) &&         \
	 xstr_equal((a)->uri, (b)->uri))
#define SH_STORE_HASH
#define SH_GET_HASH(table, slot) ((slot)->hash)
#define SH_SCOPE static inline
#define SH_DECLARE
#define SH_DEFINE

static inline uint32
name_hash(const NodeName *name)
{
	uint32 hash = key_local_hash(name->attribute, name->local);

	return name->uri.len > 0 ? hash_combine(hash, key_hash(name->uri)) : hash;
}

#include "lib/simplehash.h"

#define SH_PREFIX edges
#define SH_ELEMENT_TYPE EdgeSlot
#define SH_KEY_TYPE Edge *
#define SH_KEY edge
#define SH_HASH_KEY(table, e)                                                          \
	hash_combine((e)->child->key.hash, (e)->parent ? (e)->parent->key.hash : 0)
#define SH_EQUAL(table, a, b) ((a)->child == (b)->child && (a)->parent == (b)->parent)
#define SH_SCOPE static inline
#define SH_DECLARE
#define SH_DEFINE
#include "lib/simplehash.h"

#define RECENT_NAMES 512

struct Extractor
{
	const MisConfig *config;
	bool with_shape; /* edges, repeats, structures, words and the outline */
	KeySink sink;
	void *arg;
	MemoryContext context;
	names_hash *names;
	edges_hash *edges;
	NodeName *recent[RECENT_NAMES];
	StringInfoData suffix;
	int *structures;
	uint64 document; /* serial numbers, so that nothing has to be cleared */
	uint64 parent;

	/* The current document. */
	const XDoc *doc;
	bool opaque;
	Edge *touched;
};

Extractor *
extractor_create(const MisConfig *config, bool with_shape, KeySink sink, void *arg)
{
	Extractor *x = palloc0(sizeof(Extractor));

	x->config = config;
	x->with_shape = with_shape;
	x->sink = sink;
	x->arg = arg;
	x->context = CurrentMemoryContext;
	x->names = names_create(x->context, 32, NULL);
	x->edges = edges_create(x->context, 32, NULL);
	initStringInfo(&x->suffix);
	x->structures = palloc(structure_set_size(config->structures) * sizeof(int));
	return x;
}

static NodeName *
copy_name(Extractor *x, const NodeName *probe)
{
	NodeName *name;
	char *bytes;

	x->suffix.len = 0;
	key_append_name(&x->suffix, probe->attribute, probe->local, probe->uri);
	name = MemoryContextAlloc(x->context, sizeof(NodeName) + x->suffix.len);
	bytes = memcpy(name + 1, x->suffix.data, x->suffix.len);
	*name = *probe;
	name->key.bytes = (XStr){bytes, x->suffix.len};
	name->key.hash = key_hash(name->key.bytes);
	name->key.local_hash = key_local_hash(probe->attribute, probe->local);
	name->local.data = bytes + 1;
	name->uri.data = bytes + probe->local.len + 2;
	name->with_values =
		name_list_contains(x->config->values, name->attribute, name->local);
	return name;
}

static pg_noinline NodeName *
look_up_name(Extractor *x, bool attribute, XStr local, XStr uri)
{
	NodeName probe = {.local = local, .uri = uri, .attribute = attribute};
	NameSlot *slot;
	bool found;

	if (local.len + uri.len + 3 > KEY_MAX_NAME)
	{
		x->opaque = true;
		probe.local = xstr("?");
		probe.uri = xstr("");
	}
	slot = names_insert(x->names, &probe, &found);
	if (!found)
		slot->name = copy_name(x, &probe);
	return slot->name;
}

/* Hashing each name took a fifth of a build, so a few bytes pick a guess first. */
static inline NodeName *
name_of(Extractor *x, uint32 node)
{
	XStr local = xdoc_local_name(x->doc, node);
	XStr uri = xdoc_uri(x->doc, node);
	bool attribute = x->doc->nodes[node].kind == XN_ATTRIBUTE;
	const uint8 *s = (const uint8 *) local.data;
	NodeName **guess = &x->recent[(s[0] * 67 + s[local.len / 2] * 13 +
								   s[local.len - 1] * 5 + local.len * 31 + attribute) %
								  RECENT_NAMES];

	if (*guess == NULL || (*guess)->attribute != attribute ||
		!xstr_equal((*guess)->local, local) || !xstr_equal((*guess)->uri, uri))
		*guess = look_up_name(x, attribute, local, uri);
	return *guess;
}

static pg_noinline Edge *
look_up_edge(Extractor *x, NodeName *child, NodeName *parent)
{
	Edge probe = {child, parent};
	bool found;
	EdgeSlot *slot = edges_insert(x->edges, &probe, &found);

	if (!found)
		slot->edge =
			memcpy(MemoryContextAlloc(x->context, sizeof(Edge)), &probe, sizeof(Edge));
	return slot->edge;
}

/* Count one more child or attribute of the current parent. */
static inline void
count_edge(Extractor *x, NodeName *child, NodeName *parent)
{
	Edge *edge = child->last_edge;

	child->count = child->parent == x->parent ? child->count + 1 : 1;
	child->parent = x->parent;

	/* Two prefixes can give an element the same attribute twice. */
	x->opaque |= child->attribute && child->count > 1;
	if (!x->with_shape)
		return;
	if (edge == NULL || edge->parent != parent)
		edge = child->last_edge = look_up_edge(x, child, parent);
	if (edge->document != x->document)
	{
		*edge = (Edge){child, parent, x->document, 0, x->touched};
		x->touched = edge;
	}
	edge->most = Max(edge->most, child->count);
}

static void
emit_edges(Extractor *x)
{
	for (const Edge *edge = x->touched; edge != NULL; edge = edge->next)
	{
		XStr parent = edge->parent != NULL ? edge->parent->key.bytes : xstr("");
		uint32 most = pg_hton32(edge->most);

		x->sink(x->arg, KEY_EDGE, &edge->child->key, parent, 0);
		if (edge->most < 2 || edge->parent == NULL)
			continue;
		x->suffix.len = 0;
		appendBinaryStringInfo(&x->suffix, parent.data, (int) parent.len);
		appendBinaryStringInfo(&x->suffix, (const char *) &most, sizeof(most));
		x->sink(x->arg, KEY_REPEAT, &edge->child->key,
				(XStr){x->suffix.data, x->suffix.len}, 0);
	}
}

static void
emit_value(Extractor *x, const NodeName *name, uint32 node, uint32 ordinal)
{
	XStr value = xdoc_value(x->doc, node);
	char buffer[KEY_LONG_BYTES];
	double number;

	if (value.len <= KEY_MAX_VALUE)
		x->sink(x->arg, KEY_VALUE, &name->key, value, ordinal);
	else
		x->sink(x->arg, KEY_LONG, &name->key, key_long_suffix(value, buffer), ordinal);
	if (value.len > 0 && (uint8) value.data[0] <= '9' &&
		!isnan(number = xpath_to_number(value.data, value.len)))
	{
		uint64 order = pg_hton64(xpath_number_order(number));

		x->sink(x->arg, KEY_NUMBER, &name->key,
				(XStr){(const char *) &order, sizeof(order)}, ordinal);
	}
	xstr_free(value);
}

static bool
is_blank(const XDoc *doc, const XNode *text)
{
	for (uint32 i = 0; i < text->value_len; i++)
		if (!xpath_is_space(doc->text[text->value + i]))
			return false;
	return true;
}

/* Does an element that holds more than one text node get a value key? */
static bool
has_useful_value(const XDoc *doc, uint32 element)
{
	const XNode *owner = &doc->nodes[element];
	bool has_children = false;
	bool has_words = false;
	size_t bytes = 0;

	if (owner->end - owner->content > MIXED_MAX_NODES)
		return false;
	for (const XNode *node = doc->nodes + owner->content;
		 node < doc->nodes + owner->end; node++)
	{
		if (node->kind == XN_ENTITY)
			return false;
		has_children |= node->kind == XN_ELEMENT;
		if (xnode_is_text(node))
		{
			bytes += node->value_len;
			has_words = has_words || (node->parent == element && !is_blank(doc, node));
		}
	}
	return !has_children || (has_words && bytes <= MIXED_MAX_BYTES);
}

static void
emit_element_value(Extractor *x, const NodeName *name, uint32 node, uint32 ordinal)
{
	const XNode *element = &x->doc->nodes[node];
	const XNode *first = &x->doc->nodes[element->content];

	if (element->content == element->end ||
		(element->content + 1 == element->end && xnode_is_text(first) &&
		 first->value_len > 0))
		emit_value(x, name, node, ordinal);
	else if (has_useful_value(x->doc, node))
	{
		emit_value(x, name, node, ordinal);
		x->sink(x->arg, KEY_SPLIT, &name->key, xstr(""), ordinal);
	}
	else
		x->sink(x->arg, KEY_OPEN, &name->key, xstr(""), ordinal);
}

static void
emit_attributes(Extractor *x, uint32 element, NodeName *owner, uint32 ordinal)
{
	for (uint32 i = element + 1; i < x->doc->nodes[element].content; i++)
	{
		NodeName *name = name_of(x, i);

		count_edge(x, name, owner);
		x->sink(x->arg, KEY_NAME, &name->key, xstr(""), ordinal);
		if (name->with_values && (x->doc->nodes[i].flags & XN_OPAQUE))
			x->sink(x->arg, KEY_OPEN, &name->key, xstr(""), ordinal);
		else if (name->with_values)
			emit_value(x, name, i, ordinal);
	}
}

/* Name the children of a node, before their turn comes, and count them. */
static void
count_children(Extractor *x, uint32 node, NodeName **names)
{
	const XNode *nodes = x->doc->nodes;

	x->parent++;
	for (uint32 i = nodes[node].content; i < nodes[node].end; i = nodes[i].end)
	{
		if (nodes[i].kind == XN_ELEMENT)
		{
			CHECK_FOR_INTERRUPTS();
			names[i] = name_of(x, i);
			count_edge(x, names[i], names[node]);
		}
	}
}

/* Returns the number of elements. */
static uint32
emit_elements(Extractor *x)
{
	const XDoc *doc = x->doc;
	NodeName **names =
		MemoryContextAllocHuge(x->context, doc->nnodes * sizeof(NodeName *));
	uint32 elements = 0;

	names[0] = NULL;
	count_children(x, 0, names);
	for (uint32 i = 1; i < doc->nnodes; i++)
	{
		uint32 ordinal;

		if (doc->nodes[i].kind != XN_ELEMENT)
			continue;
		CHECK_FOR_INTERRUPTS();
		elements++;
		ordinal = x->config->options.outlines ? elements : 0;
		count_children(x, i, names);
		x->sink(x->arg, KEY_NAME, &names[i]->key, xstr(""), ordinal);
		if (names[i]->with_values)
			emit_element_value(x, names[i], i, ordinal);
		emit_attributes(x, i, names[i], ordinal);
	}
	pfree(names);
	return elements;
}

static void
emit_outline(Extractor *x, uint32 elements)
{
	const XNode *nodes = x->doc->nodes;
	uint32 open = 0;
	uint32 depth = 0;

	x->suffix.len = 0;
	append_varint(&x->suffix, elements);
	for (uint32 i = 1; i < x->doc->nnodes; i++)
	{
		if (nodes[i].kind != XN_ELEMENT)
			continue;
		for (; open != nodes[i].parent; open = nodes[open].parent)
			depth--;
		open = i;
		append_varint(&x->suffix, ++depth);
	}
	x->sink(x->arg, KEY_OUTLINE, NULL, (XStr){x->suffix.data, x->suffix.len}, 0);
}

static void
emit_structures(Extractor *x)
{
	int count = structure_set_in_document(x->config->structures, x->doc, x->structures);

	for (int i = 0; i < count; i++)
	{
		uint32 number = pg_hton32(x->structures[i]);

		x->sink(x->arg, KEY_STRUCTURE, NULL,
				(XStr){(const char *) &number, sizeof(number)}, 0);
	}
}

void
extractor_run(Extractor *x, const XDoc *doc)
{
	x->doc = doc;
	x->opaque = doc == NULL;
	x->touched = NULL;
	x->document++;
	if (doc != NULL)
	{
		uint32 elements = emit_elements(x);

		if (doc->ambiguous && x->config->words != NULL)
			x->sink(x->arg, KEY_AMBIGUOUS, NULL, xstr(""), 0);
		if (x->with_shape)
		{
			emit_edges(x);
			emit_structures(x);
			if (x->config->words != NULL)
				extract_words(x->config, doc, x->sink, x->arg);
			if (x->config->options.outlines)
				emit_outline(x, elements);
		}
	}
	if (x->opaque)
		x->sink(x->arg, KEY_OPAQUE, NULL, xstr(""), 0);
}
