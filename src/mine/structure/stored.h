/*
 * stored.h
 *		The inside of a StructureSet, for the files that implement structure.h.
 */
#ifndef XQPM_STRUCTURE_STORED_H
#define XQPM_STRUCTURE_STORED_H

#include "mine/structure/structure.h"
#include "mine/structure/tree.h"

struct StructureSet
{
	Arena *arena;
	SymbolTable *symbols;
	uint32 count;
	const Tree **trees; /* each root has a child */

	/* Made on first use. */
	struct Finder *finder;
	struct EdgeMatrix *matrix;
};

/* Append the stored form of some structures, whose values are all SYMBOL_VALUE. */
extern void structure_set_write(const SymbolTable *symbols, const Tree **trees,
								int count, StringInfo out);

#endif /* XQPM_STRUCTURE_STORED_H */
