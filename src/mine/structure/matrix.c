/*
 * matrix.c
 *		The edge-by-structure matrix (figures 8 and 9 of the paper).
 *
 * The rows of a query's edges are added up, and a structure is a candidate if
 * its sum is its number of distinct edges.  Sums are kept by binary digit, so
 * that one addition serves 64 columns.
 */
#include "postgres.h"

#include "miscadmin.h"
#include "port/pg_bitutils.h"

#include "mine/structure/matrix.h"

#define DIGITS 6

StaticAssertDecl(STRUCTURE_MAX_EDGES < (1 << DIGITS), "a sum must fit its digits");

typedef struct Row
{
	uint32 parent;
	uint64 query;	  /* the last that had this edge */
	struct Row *next; /* with the same child */
	uint64 columns[FLEXIBLE_ARRAY_MEMBER];
} Row;

typedef struct Column
{
	int number;
	int edges;
	int distinct;
	Row **rows;
} Column;

struct EdgeMatrix
{
	Arena *arena;
	uint32 nwords;
	Row **rows;								/* by child */
	Column *columns;						/* the fewest distinct edges first */
	uint32 limits[STRUCTURE_MAX_EDGES + 1]; /* columns with up to so many of them */
	uint64 (*wanted)[DIGITS];				/* by word: Column.distinct */

	/* The current query. */
	uint64 query;
	VECTOR(const Row *) found;
	int64 edges;
};

static Row *
find_row(const EdgeMatrix *matrix, uint32 parent, uint32 child)
{
	Row *row = matrix->rows[child];

	while (row != NULL && row->parent != parent)
		row = row->next;
	return row;
}

static void
add_to_column(EdgeMatrix *matrix, Column *column, uint32 parent, uint32 child)
{
	Row *row = find_row(matrix, parent, child);

	if (row == NULL)
	{
		row = arena_alloc(matrix->arena,
						  offsetof(Row, columns) + matrix->nwords * sizeof(uint64));
		row->parent = parent;
		row->next = matrix->rows[child];
		matrix->rows[child] = row;
	}
	for (int i = 0; i < column->distinct; i++)
	{
		if (column->rows[i] == row)
			return;
	}
	column->rows[column->distinct++] = row;
}

static void
fill_column(EdgeMatrix *matrix, Column *column, const Tree *tree)
{
	CHECK_FOR_INTERRUPTS();
	check_stack_depth();
	if (tree->value != NO_SYMBOL)
		add_to_column(matrix, column, tree->label, tree->value);
	for (uint32 i = 0; i < tree->nchildren; i++)
	{
		add_to_column(matrix, column, tree->label, tree->children[i]->label);
		fill_column(matrix, column, tree->children[i]);
	}
}

static int
compare_columns(const void *left, const void *right)
{
	const Column *a = left;
	const Column *b = right;

	return a->distinct != b->distinct ? a->distinct - b->distinct
									  : a->number - b->number;
}

static void
place_column(EdgeMatrix *matrix, uint32 place)
{
	const Column *column = &matrix->columns[place];
	uint64 bit = UINT64CONST(1) << place % 64;

	for (int i = 0; i < column->distinct; i++)
		column->rows[i]->columns[place / 64] |= bit;
	for (int digit = 0; digit < DIGITS; digit++)
	{
		if ((column->distinct >> digit) & 1)
			matrix->wanted[place / 64][digit] |= bit;
	}
	for (int distinct = column->distinct; distinct <= STRUCTURE_MAX_EDGES; distinct++)
		matrix->limits[distinct] = place + 1;
}

EdgeMatrix *
matrix_create(const StructureSet *set)
{
	Arena *arena = set->arena;
	EdgeMatrix *matrix = arena_alloc(arena, sizeof(EdgeMatrix));

	matrix->arena = arena;
	matrix->nwords = (set->count + 63) / 64;
	matrix->rows = arena_alloc(arena, set->symbols->symbols.count * sizeof(Row *));
	matrix->columns = arena_alloc(arena, set->count * sizeof(Column));
	matrix->wanted = arena_alloc(arena, matrix->nwords * sizeof(*matrix->wanted));
	for (uint32 i = 0; i < set->count; i++)
	{
		Column *column = &matrix->columns[i];

		column->number = (int) i;
		column->edges = tree_edges(set->trees[i]);
		column->rows = arena_alloc(arena, column->edges * sizeof(Row *));
		fill_column(matrix, column, set->trees[i]);
	}
	qsort(matrix->columns, set->count, sizeof(Column), compare_columns);
	for (uint32 i = 0; i < set->count; i++)
		place_column(matrix, i);
	return matrix;
}

void
matrix_begin(EdgeMatrix *matrix)
{
	matrix->query++;
	matrix->found.count = 0;
	matrix->edges = 0;
}

void
matrix_add_edge(EdgeMatrix *matrix, uint32 parent, uint32 child)
{
	Row *row = find_row(matrix, parent, child);

	if (row == NULL)
		return;
	matrix->edges++;
	if (row->query != matrix->query)
		vector_push(matrix->arena, matrix->found, row);
	row->query = matrix->query;
}

/* The columns of one word whose sums are complete. */
static uint64
complete_columns(const EdgeMatrix *matrix, uint32 word)
{
	uint64 sum[DIGITS] = {0};
	uint64 complete = PG_UINT64_MAX;

	for (uint32 i = 0; i < matrix->found.count; i++)
	{
		uint64 carry = matrix->found.items[i]->columns[word];

		for (int digit = 0; digit < DIGITS; digit++)
		{
			sum[digit] ^= carry;
			carry &= ~sum[digit];
		}
	}
	for (int digit = 0; digit < DIGITS; digit++)
		complete &= ~(sum[digit] ^ matrix->wanted[word][digit]);
	return complete;
}

int
matrix_candidates(const EdgeMatrix *matrix, int *numbers)
{
	uint32 limit = matrix->limits[Min(matrix->found.count, STRUCTURE_MAX_EDGES)];
	int count = 0;

	for (uint32 word = 0; word * 64 < limit; word++)
	{
		for (uint64 bits = complete_columns(matrix, word); bits != 0; bits &= bits - 1)
		{
			uint32 place = word * 64 + pg_rightmost_one_pos64(bits);

			if (place < limit && matrix->columns[place].edges <= matrix->edges)
				numbers[count++] = matrix->columns[place].number;
		}
	}
	return count;
}
