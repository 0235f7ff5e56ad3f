/*
 * structure.h
 *		Minimal infrequent structures as the index uses them: mined from a
 *		sample, stored as bytes, and looked for in documents and in queries.
 *
 * All names and values are UTF-8.
 */
#ifndef XQPM_STRUCTURE_H
#define XQPM_STRUCTURE_H

#include "document/document.h"

typedef struct StructureSample StructureSample;
typedef struct StructureSet StructureSet;

/*
 * The sample lives in the current memory context and keeps no pointer into a
 * document.  with_values is a name list (path/name_list.h), in the server encoding.
 */
extern StructureSample *structure_sample_create(const char *with_values);
extern void structure_sample_add(StructureSample *sample, const XDoc *doc);

/*
 * Mine at most max_structures structures of two edges or more (the index has
 * keys of its own for smaller ones) in about budget nanoseconds, counted in
 * steps so that the result does not depend on the machine.  Those that prune
 * clearly better than their parts come first.  Appends the set to out.
 */
extern void structure_sample_mine(StructureSample *sample, double min_support,
								  int max_edges, int max_structures, int64 budget,
								  StringInfo out);

/* In the current memory context.  Returns NULL if the bytes are damaged. */
extern StructureSet *structure_set_load(const char *data, size_t len);

/* Structures are numbered from 0. */
extern int structure_set_size(const StructureSet *set);
extern int structure_set_edges(const StructureSet *set, int number);
extern bool structure_set_is_path(const StructureSet *set, int number);

/* A structure as a qpt, and as an xmlpath that also shows its value groups. */
extern Datum structure_set_pattern(const StructureSet *set, int number);
extern Datum structure_set_condition(const StructureSet *set, int number);

/*
 * Fill numbers, which has room for all, with the structures that the document
 * contains, and return how many.  It may name more, never fewer.
 */
extern int structure_set_in_document(StructureSet *set, const XDoc *doc, int *numbers);

/*
 * A forest, in preorder, of which every tree maps one to one into any document
 * that a query matches.
 */
typedef struct ImpliedNode
{
	int parent; /* -1 for a root */
	bool attribute;
	XStr uri;
	XStr local;
	XStr value; /* its whole string value; data is NULL if that is not known */
} ImpliedNode;

/* As structure_set_in_document, but it may name fewer, never more. */
extern int structure_set_in_query(StructureSet *set, const ImpliedNode *nodes,
								  int nnodes, int *numbers);

#endif /* XQPM_STRUCTURE_H */
