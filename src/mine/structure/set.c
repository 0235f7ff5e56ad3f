/*
 * set.c
 *		The stored form of a set of structures.
 *
 * Every number is 32 bits, in network order:
 *
 *	set:	version, CRC-32C of all that follows,
 *			the number of symbols, each symbol, the number of trees, each tree
 *	symbol:	kind, owner, length, that many bytes; they are numbered from 1
 *	tree:	name, value or 0, the number of children, a tree for each
 */
#include "postgres.h"

#include "libpq/pqformat.h"
#include "mb/pg_wchar.h"
#include "miscadmin.h"
#include "port/pg_crc32c.h"

#include "mine/structure/print.h"
#include "mine/structure/stored.h"
#include "path/xmlpath.h"

#define STRUCTURE_SET_VERSION 1

/* The least that a symbol or a tree takes. */
#define RECORD_BYTES 12

typedef struct Reader
{
	const char *data;
	size_t left;
	bool damaged;
	int edges_left; /* in the current tree */
} Reader;

static pg_crc32c
checksum(const char *data, size_t len)
{
	pg_crc32c crc;

	INIT_CRC32C(crc);
	COMP_CRC32C(crc, data, len);
	FIN_CRC32C(crc);
	return crc;
}

/* Recurses from a value to its name and on to its namespace. */
static uint32
copy_symbol(const SymbolTable *from, uint32 number, SymbolTable *to)
{
	const Symbol *symbol = symbol_at(from, number);

	if (number == NO_SYMBOL)
		return NO_SYMBOL;
	return symbols_add(to, symbol->kind, copy_symbol(from, symbol->owner, to),
					   symbol->text);
}

static void
write_tree(const SymbolTable *from, const Tree *tree, SymbolTable *to, StringInfo out)
{
	check_stack_depth();
	pq_sendint32(out, copy_symbol(from, tree->label, to));
	pq_sendint32(out, copy_symbol(from, tree->value, to));
	pq_sendint32(out, tree->nchildren);
	for (uint32 i = 0; i < tree->nchildren; i++)
		write_tree(from, tree->children[i], to, out);
}

void
structure_set_write(const SymbolTable *symbols, const Tree **trees, int count,
					StringInfo out)
{
	SymbolTable *used = symbols_create(arena_create(0), 64);
	StringInfoData forest;
	StringInfoData body;

	initStringInfo(&forest);
	for (int i = 0; i < count; i++)
		write_tree(symbols, trees[i], used, &forest);
	initStringInfo(&body);
	pq_sendint32(&body, used->symbols.count - 1);
	for (uint32 i = 1; i < used->symbols.count; i++)
	{
		const Symbol *symbol = symbol_at(used, i);

		pq_sendint32(&body, symbol->kind);
		pq_sendint32(&body, symbol->owner);
		pq_sendint32(&body, symbol->text.len);
		appendBinaryStringInfo(&body, symbol->text.data, symbol->text.len);
	}
	pq_sendint32(&body, count);
	appendBinaryStringInfo(&body, forest.data, forest.len);
	pq_sendint32(out, STRUCTURE_SET_VERSION);
	pq_sendint32(out, checksum(body.data, body.len));
	appendBinaryStringInfo(out, body.data, body.len);
}

static XStr
read_bytes(Reader *reader, uint32 len)
{
	XStr bytes = {reader->data, len};

	if (len > reader->left)
	{
		reader->damaged = true;
		return xstr("");
	}
	reader->data += len;
	reader->left -= len;
	return bytes;
}

static uint32
read_number(Reader *reader)
{
	XStr bytes = read_bytes(reader, sizeof(uint32));
	uint32 number = 0;

	memcpy(&number, bytes.data, bytes.len);
	return pg_ntoh32(number);
}

/* The number of records that follow, if there is room for them. */
static uint32
read_count(Reader *reader)
{
	uint32 count = read_number(reader);

	reader->damaged |= count > reader->left / RECORD_BYTES;
	return reader->damaged ? 0 : count;
}

static bool
can_own(const SymbolTable *symbols, uint32 owner, uint32 kind)
{
	if (kind == SYMBOL_URI)
		return owner == NO_SYMBOL;
	if (kind > SYMBOL_VALUE || owner == NO_SYMBOL || owner >= symbols->symbols.count)
		return false;
	return kind == SYMBOL_VALUE ? symbol_is_name(symbols, owner)
								: symbol_at(symbols, owner)->kind == SYMBOL_URI;
}

static bool
read_symbols(Reader *reader, StructureSet *set)
{
	uint32 count = read_count(reader);

	/* Most look-ups miss, and end sooner in a sparse table. */
	set->symbols = symbols_create(set->arena, count * 4 + 4);
	for (uint32 i = 1; i <= count; i++)
	{
		uint32 kind = read_number(reader);
		uint32 owner = read_number(reader);
		XStr text = read_bytes(reader, read_number(reader));

		CHECK_FOR_INTERRUPTS();
		if (reader->damaged || !can_own(set->symbols, owner, kind) ||
			memchr(text.data, '\0', text.len) != NULL ||
			symbols_add(set->symbols, kind, owner, text) != i)
			return false;
	}
	return !reader->damaged;
}

static Tree *
read_tree(Reader *reader, StructureSet *set)
{
	const SymbolTable *symbols = set->symbols;
	Tree *tree = arena_alloc(set->arena, sizeof(Tree));
	uint32 nchildren;

	check_stack_depth();
	tree->label = read_number(reader);
	tree->value = read_number(reader);
	nchildren = read_count(reader);
	reader->edges_left -=
		(int) Min(nchildren, STRUCTURE_MAX_EDGES + 1) + (tree->value != NO_SYMBOL);
	if (reader->damaged || reader->edges_left < 0 ||
		Max(tree->label, tree->value) >= symbols->symbols.count ||
		!symbol_is_name(symbols, tree->label) ||
		(tree->value != NO_SYMBOL &&
		 symbol_at(symbols, tree->value)->owner != tree->label) ||
		(nchildren > 0 && symbol_at(symbols, tree->label)->kind != SYMBOL_ELEMENT))
		return NULL;
	tree->children = arena_alloc(set->arena, nchildren * sizeof(Tree *));
	while (tree->nchildren < nchildren)
	{
		const Tree *child = read_tree(reader, set);

		if (child == NULL)
			return NULL;
		tree_add_child(tree, child);
	}
	return tree;
}

StructureSet *
structure_set_load(const char *data, size_t len)
{
	Reader reader = {data, len};
	uint32 version = read_number(&reader);
	uint32 crc = read_number(&reader);
	StructureSet *set;

	if (reader.damaged || version != STRUCTURE_SET_VERSION ||
		crc != checksum(reader.data, reader.left))
		return NULL;
	set = palloc0(sizeof(StructureSet));
	set->arena = arena_create(0);
	if (!read_symbols(&reader, set))
		return NULL;
	set->count = read_count(&reader);
	set->trees = arena_alloc(set->arena, set->count * sizeof(Tree *));
	for (uint32 i = 0; i < set->count; i++)
	{
		CHECK_FOR_INTERRUPTS();
		reader.edges_left = STRUCTURE_MAX_EDGES;
		set->trees[i] = read_tree(&reader, set);
		if (set->trees[i] == NULL || set->trees[i]->nchildren == 0)
			return NULL;
	}
	return reader.damaged || reader.left > 0 ? NULL : set;
}

int
structure_set_size(const StructureSet *set)
{
	return (int) set->count;
}

int
structure_set_edges(const StructureSet *set, int number)
{
	return tree_edges(set->trees[number]);
}

bool
structure_set_is_path(const StructureSet *set, int number)
{
	return tree_is_path(set->trees[number]);
}

Datum
structure_set_pattern(const StructureSet *set, int number)
{
	return structure_pattern(set->symbols, set->trees[number]);
}

Datum
structure_set_condition(const StructureSet *set, int number)
{
	const char *text = structure_condition(set->symbols, set->trees[number]);

	return xmlpath_from_text(text, strlen(text));
}
