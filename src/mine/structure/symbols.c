/*
 * symbols.c
 *		Numbers for the namespaces, names and values that label structures.
 */
#include "postgres.h"

#include "mine/structure/symbols.h"

SymbolTable *
symbols_create(Arena *arena, uint32 expected)
{
	SymbolTable *table = arena_alloc(arena, sizeof(SymbolTable));

	table->arena = arena;
	table->hash = symbolhash_create(arena->context, expected, NULL);
	symbols_append(table, SYMBOL_URI, NO_SYMBOL, xstr("")); /* takes up NO_SYMBOL */
	return table;
}

uint32
symbols_append(SymbolTable *table, SymbolKind kind, uint32 owner, XStr text)
{
	char *copy = arena_alloc(table->arena, (Size) text.len + 1);
	Symbol symbol = {kind, owner, {copy, text.len}};

	if (text.len > 0)
		memcpy(copy, text.data, text.len);
	vector_push(table->arena, table->symbols, symbol);
	return table->symbols.count - 1;
}

uint32
symbols_add(SymbolTable *table, SymbolKind kind, uint32 owner, XStr text)
{
	bool found;
	SymbolSlot *slot =
		symbolhash_insert(table->hash, symbol_key(kind, owner, text), &found);

	if (!found)
	{
		slot->symbol = symbols_append(table, kind, owner, text);
		slot->key.data = symbol_at(table, slot->symbol)->text.data;
	}
	return slot->symbol;
}
