/*
 * collection.c
 *		The documents to be mined, cut down to labels.
 */
#include "postgres.h"

#include <math.h>

#include "miscadmin.h"

#include "mine/structure/collection.h"

Collection *
collection_create(Arena *arena, const NameList *with_values)
{
	Collection *collection = arena_alloc(arena, sizeof(Collection));

	collection->arena = arena;
	collection->with_values = with_values;
	collection->symbols = symbols_create(arena, 256);
	vector_push(arena, collection->uses, (SymbolUse){0});
	return collection;
}

static uint32
use_symbol(Collection *collection, SymbolKind kind, uint32 owner, XStr text)
{
	uint32 symbol = symbols_add(collection->symbols, kind, owner, text);
	SymbolUse *use;

	if (symbol == collection->uses.count)
	{
		SymbolUse first = {0};

		first.valued =
			symbol_is_name(collection->symbols, symbol) &&
			name_list_contains(collection->with_values, kind == SYMBOL_ATTRIBUTE, text);
		vector_push(collection->arena, collection->uses, first);
	}
	use = &collection->uses.items[symbol];
	support_add(&use->support, collection->ends.count);
	use->nodes++;
	return symbol;
}

/*
 * The value of an element with child elements only repeats theirs, and that of
 * an entity is not known.
 */
static bool
has_own_value(const XDoc *doc, uint32 i)
{
	const XNode *node = &doc->nodes[i];

	if (node->kind == XN_ATTRIBUTE)
		return (node->flags & XN_OPAQUE) == 0;
	for (uint32 child = node->content; child < node->end; child++)
	{
		if (doc->nodes[child].kind == XN_ELEMENT || doc->nodes[child].kind == XN_ENTITY)
			return false;
	}
	return true;
}

static void
add_value(Collection *collection, const XDoc *doc, uint32 i, uint32 name)
{
	XStr value = xdoc_value(doc, i);

	if (value.len <= STRUCTURE_MAX_VALUE)
	{
		LabelledNode node = {use_symbol(collection, SYMBOL_VALUE, name, value),
							 collection->places.items[i]};

		vector_push(collection->arena, collection->nodes, node);
	}
	xstr_free(value);
}

static void
add_node(Collection *collection, const XDoc *doc, uint32 i, uint32 uri)
{
	bool attribute = doc->nodes[i].kind == XN_ATTRIBUTE;
	uint32 name =
		use_symbol(collection, name_kind(attribute), uri, xdoc_local_name(doc, i));
	LabelledNode node = {name, collection->places.items[doc->nodes[i].parent]};

	if (!attribute && node.parent != NO_PARENT)
		collection->symbols->symbols.items[collection->nodes.items[node.parent].label]
			.has_children = true;
	collection->places.items[i] = collection->nodes.count;
	vector_push(collection->arena, collection->nodes, node);
	if (collection->uses.items[name].valued && has_own_value(doc, i))
		add_value(collection, doc, i, name);
}

void
collection_add(Collection *collection, const XDoc *doc)
{
	collection->uris.count = 0;
	for (uint32 i = 0; i < doc->nuris; i++)
		vector_push(collection->arena, collection->uris,
					use_symbol(collection, SYMBOL_URI, NO_SYMBOL, doc->uris[i]));
	vector_reserve(collection->arena, collection->places, doc->nnodes);
	collection->places.items[0] = NO_PARENT;
	for (uint32 i = 1; i < doc->nnodes; i++)
	{
		const XNode *node = &doc->nodes[i];

		CHECK_FOR_INTERRUPTS();
		if (node->kind == XN_ELEMENT || node->kind == XN_ATTRIBUTE)
			add_node(collection, doc, i, collection->uris.items[node->ns]);
	}
	vector_push(collection->arena, collection->ends, collection->nodes.count);
}

uint32
collection_threshold(const Collection *collection, double min_support)
{
	/* 0.07 * 100 is a little more than 7 in binary. */
	double documents = ceil(min_support * collection->ends.count * (1 - 1e-12));

	return (uint32) Max(documents, 1);
}

Collection *
collection_copy(const Collection *collection, Arena *arena)
{
	Collection *copy = arena_alloc(arena, sizeof(Collection));
	Size bytes = collection->nodes.count * sizeof(LabelledNode);

	*copy = *collection;
	copy->arena = arena;
	if (bytes > 0)
		copy->nodes.items =
			memcpy(arena_alloc(arena, bytes), collection->nodes.items, bytes);
	return copy;
}
