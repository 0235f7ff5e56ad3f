/*
 * symbols.h
 *		Numbers for the namespaces, names and values that label structures.
 *
 * A name belongs to a namespace and a value to a name, so that one number says
 * all there is to know about a label.  An owner has a lower number.
 */
#ifndef XQPM_STRUCTURE_SYMBOLS_H
#define XQPM_STRUCTURE_SYMBOLS_H

#include "document/document.h"
#include "mine/structure/memory.h"

#define NO_SYMBOL 0

/* A documented limit: a longer value is in no group. */
#define STRUCTURE_MAX_VALUE 256

/* Part of the stored format. */
typedef enum SymbolKind
{
	SYMBOL_URI,
	SYMBOL_ELEMENT,
	SYMBOL_ATTRIBUTE,
	SYMBOL_VALUE,
	SYMBOL_RANGE /* many values; the text is an XPath test for them, and never stored */
} SymbolKind;

typedef struct Symbol
{
	SymbolKind kind;
	uint32 owner;
	XStr text;		   /* NUL-terminated too */
	bool has_children; /* a name seen with child elements, where it has no value */
} Symbol;

typedef struct SymbolKey
{
	uint64 word; /* with len, the text itself if it fits; else its hash */
	uint32 len;
	uint32 owner;
	const char *data;
	SymbolKind kind;
} SymbolKey;

typedef struct SymbolSlot
{
	SymbolKey key;
	uint32 symbol;
	char status;
} SymbolSlot;

static inline bool
symbol_key_equal(const SymbolKey *a, const SymbolKey *b)
{
	return a->word == b->word && a->len == b->len && a->owner == b->owner &&
		   a->kind == b->kind && (b->len <= 8 || memcmp(a->data, b->data, b->len) == 0);
}

#define SH_PREFIX symbolhash
#define SH_ELEMENT_TYPE SymbolSlot
#define SH_KEY_TYPE SymbolKey
#define SH_KEY key
#define SH_HASH_KEY(tb, k) hash_word((k).word + ((uint64) (k).owner << 44) + (k).len)
#define SH_EQUAL(tb, a, b) symbol_key_equal(&(a), &(b))
#define SH_SCOPE static inline
#define SH_DECLARE
#define SH_DEFINE
#include "lib/simplehash.h"

typedef struct SymbolTable
{
	Arena *arena;
	symbolhash_hash *hash;
	VECTOR(Symbol) symbols;
} SymbolTable;

extern SymbolTable *symbols_create(Arena *arena, uint32 expected);

/* A new symbol, which symbols_find does not know. */
extern uint32 symbols_append(SymbolTable *table, SymbolKind kind, uint32 owner,
							 XStr text);

/* The symbol, new if need be. */
extern uint32 symbols_add(SymbolTable *table, SymbolKind kind, uint32 owner, XStr text);

/* Most names and values are short, and hash_bytes would be most of their cost. */
static inline uint64
symbol_word(const char *s, uint32 len)
{
	uint32 head;
	uint32 tail;
	uint64 chunk;
	uint64 word = 0;

	if (len == 0)
		return 0;
	if (len < 4)
		return (uint8) s[0] | (uint8) s[len / 2] << 8 | (uint8) s[len - 1] << 16;
	if (len <= 8)
	{
		memcpy(&head, s, 4);
		memcpy(&tail, s + len - 4, 4);
		return id_pair(tail, head);
	}
	for (uint32 i = 0; i + 8 < len; i += 8)
	{
		memcpy(&chunk, s + i, 8);
		word = (word ^ chunk) * UINT64CONST(0xff51afd7ed558ccd);
		word ^= word >> 32;
	}
	memcpy(&chunk, s + len - 8, 8);
	return word ^ chunk;
}

static inline SymbolKey
symbol_key(SymbolKind kind, uint32 owner, XStr text)
{
	return (SymbolKey){symbol_word(text.data, text.len), text.len, owner, text.data,
					   kind};
}

static pg_attribute_always_inline uint32
symbols_find(const SymbolTable *table, SymbolKind kind, uint32 owner, XStr text)
{
	SymbolSlot *slot = symbolhash_lookup(table->hash, symbol_key(kind, owner, text));

	return slot != NULL ? slot->symbol : NO_SYMBOL;
}

/* Valid until a symbol is added. */
static inline const Symbol *
symbol_at(const SymbolTable *table, uint32 symbol)
{
	return &table->symbols.items[symbol];
}

static inline bool
symbol_is_name(const SymbolTable *table, uint32 symbol)
{
	SymbolKind kind = symbol_at(table, symbol)->kind;

	return kind == SYMBOL_ELEMENT || kind == SYMBOL_ATTRIBUTE;
}

static inline SymbolKind
name_kind(bool attribute)
{
	return attribute ? SYMBOL_ATTRIBUTE : SYMBOL_ELEMENT;
}

#endif /* XQPM_STRUCTURE_SYMBOLS_H */
