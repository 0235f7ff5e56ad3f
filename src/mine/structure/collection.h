/*
 * collection.h
 *		The documents to be mined, cut down to labels.
 *
 * They are read once.  A value is a child of its element or attribute, as in
 * section 5 of the paper.
 */
#ifndef XQPM_STRUCTURE_COLLECTION_H
#define XQPM_STRUCTURE_COLLECTION_H

#include "path/name_list.h"
#include "mine/structure/symbols.h"

#define NO_PARENT PG_UINT32_MAX

typedef struct LabelledNode
{
	uint32 label;  /* NO_SYMBOL for a value that is in no group */
	uint32 parent; /* an earlier node */
} LabelledNode;

/* Counts documents, each once, as long as they come in order. */
typedef struct Support
{
	uint32 documents;
	uint32 last; /* one more than the number of the last that was counted */
} Support;

typedef struct SymbolUse
{
	Support support;
	uint32 nodes;
	bool valued; /* a name that with_values lists */
} SymbolUse;

typedef struct Collection
{
	Arena *arena;
	const NameList *with_values;
	SymbolTable *symbols;
	VECTOR(SymbolUse) uses;		/* by symbol, of those that were read */
	VECTOR(LabelledNode) nodes; /* in document order, document after document */
	IdVector ends;				/* of each document in nodes */
	IdVector places;			/* of the current XDoc's nodes in nodes */
	IdVector uris;				/* the symbols of its namespaces */
} Collection;

extern Collection *collection_create(Arena *arena, const NameList *with_values);
extern void collection_add(Collection *collection, const XDoc *doc);

/* A copy that can be relabelled, but takes no more documents or symbols. */
extern Collection *collection_copy(const Collection *collection, Arena *arena);

/* The least number of documents that makes a structure frequent. */
extern uint32 collection_threshold(const Collection *collection, double min_support);

/* groups.c; call one of them once, after the last document */
extern void collection_group_values(Collection *collection, uint32 threshold);
extern void collection_keep_common_values(Collection *collection, uint32 threshold);

static inline void
support_add(Support *support, uint32 document)
{
	support->documents += support->last != document + 1;
	support->last = document + 1;
}

static inline uint32
collection_start(const Collection *collection, uint32 document)
{
	return document > 0 ? collection->ends.items[document - 1] : 0;
}

#endif /* XQPM_STRUCTURE_COLLECTION_H */
