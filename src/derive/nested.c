/*
 * nested.c
 *		Extractions from an element that was itself taken from the indexed document.
 *
 * In xpath(Q, e), e may come from unnest(xpath(P, doc)), from a subscript, or from an
 * xml column of XMLTABLE.  That is much like XMLTABLE with P for its rows and Q for a
 * column.  The paths must be constants, since not every pair can be put together.
 */
#include "postgres.h"

#include "catalog/pg_collation.h"
#include "catalog/pg_type.h"
#include "mb/pg_wchar.h"
#include "miscadmin.h"
#include "nodes/makefuncs.h"
#include "nodes/nodeFuncs.h"
#include "optimizer/optimizer.h"
#include "utils/builtins.h"

#include "path/compose.h"
#include "path/xmlpath.h"
#include "derive/extraction.h"

static ArrayType *
array_of(const Node *constant)
{
	return DatumGetArrayTypeP(((const Const *) constant)->constvalue);
}

/* Unfolded, so that its parts are where the text has them.  NULL unless it is valid. */
static const XPath *
parse(const char *source, const Node *namespaces)
{
	XpError error;

	if (source != NULL)
		source =
			xpath_checked_source(source, (int) strlen(source), array_of(namespaces));
	return source != NULL
			   ? xpath_try_parse_as(XPATH_STOCK, source, (int) strlen(source), &error)
			   : NULL;
}

static const XPath *
parse_constant(const Node *path, const Node *namespaces)
{
	return is_constant(path)
			   ? parse(TextDatumGetCString(((const Const *) path)->constvalue),
					   namespaces)
			   : NULL;
}

/* Those of XMLTABLE are an expression even if each is a constant. */
static bool
fold_namespaces(const Deriver *d, Extraction *extraction)
{
	extraction->namespaces = eval_const_expressions(d->root, extraction->namespaces);
	return is_constant(extraction->namespaces);
}

static List *
add_strings(List *strings, const Node *constant)
{
	ArrayIterator iterator = array_create_iterator(array_of(constant), 0, NULL);
	Datum item;
	bool isnull;

	while (array_iterate(iterator, &item, &isnull))
		strings = lappend(strings, TextDatumGetCString(item));
	return strings;
}

/* Of two valid arrays.  NULL if a prefix has two meanings. */
static Node *
merge_namespaces(Node *first, Node *second)
{
	const List *strings;
	Datum *items;
	int count;

	if (ARR_NDIM(array_of(first)) == 0 || equal(first, second))
		return second;
	strings = add_strings(add_strings(NIL, first), second);
	count = list_length(strings);
	items = palloc(count * sizeof(Datum));
	for (int i = 0; i < count; i++)
	{
		CHECK_FOR_INTERRUPTS();
		items[i] = CStringGetTextDatum(list_nth(strings, i));
		for (int j = 0; i % 2 == 0 && j < i; j += 2)
			if (strcmp(list_nth(strings, i), list_nth(strings, j)) == 0 &&
				strcmp(list_nth(strings, i + 1), list_nth(strings, j + 1)) != 0)
				return NULL;
	}
	return (Node *) makeConst(TEXTARRAYOID, -1, DEFAULT_COLLATION_OID, -1,
							  PointerGetDatum(construct_md_array(
								  items, NULL, 2, (int[]){count / 2, 2}, (int[]){1, 1},
								  TEXTOID, -1, false, TYPALIGN_INT)),
							  false, false);
}

static bool read_origin(Deriver *d, Node *document, Extraction *origin);

/* The column may be that of an earlier function in FROM. */
static bool
read_column(Deriver *d, Var *var, Extraction *origin)
{
	Deriver earlier = *d;
	Node *column;

	if (d->function == NULL)
		return false;
	if (var->varno == (int) d->function_relid)
		return extraction_read(d, (Node *) var, origin) &&
			   (origin->escaped || var->vartype == XMLOID);
	return source_open_relation(&earlier, var->varno) &&
		   (column = source_rewrite(&earlier, var->varno, (Node *) var)) != NULL &&
		   read_origin(&earlier, column, origin);
}

/* The extraction whose markup is the document. */
static bool
read_origin(Deriver *d, Node *document, Extraction *origin)
{
	check_stack_depth();
	document = without_relabeling(document);
	if (unparsed_text(document) != NULL)
		return read_origin(d, unparsed_text(document), origin);
	if (IsA(document, Var))
		return read_column(d, (Var *) document, origin);
	if (IsA(document, FuncExpr) && ((FuncExpr *) document)->funcid == F_UNNEST_ANYARRAY)
		return extraction_read_list(d, linitial(((FuncExpr *) document)->args), origin);
	return extraction_read(d, document, origin) && origin->escaped;
}

/* A path for all that the extraction may give, if those are elements. */
static const char *
elements_of(const Extraction *origin)
{
	const XPath *path = parse_constant(origin->path, origin->namespaces);
	const XPath *rows =
		origin->rows != NULL ? parse_constant(origin->rows, origin->namespaces) : NULL;

	if (path == NULL || (origin->rows != NULL && rows == NULL) ||
		!xpath_selects_elements(
			path->expr, rows != NULL && xpath_selects_elements(rows->expr, false)))
		return NULL;
	return rows != NULL ? xpath_compose(rows->source + rows->expr->start, path)
						: path->source + path->expr->start;
}

bool
nested_read(Deriver *d, Extraction *extraction)
{
	Extraction origin;
	const XPath *path;
	const char *base;
	const char *moved;

	/* In other encodings, the markup may not be read back as it was written. */
	if (GetDatabaseEncoding() != PG_UTF8 ||
		!read_origin(d, extraction->document, &origin) ||
		!fold_namespaces(d, &origin) || !fold_namespaces(d, extraction) ||
		(base = elements_of(&origin)) == NULL)
		return false;
	path =
		parse_constant(extraction->rows != NULL ? extraction->rows : extraction->path,
					   extraction->namespaces);
	if (path == NULL || (moved = xpath_from_element(path)) == NULL)
		return false;
	if (extraction->rows == NULL)
		extraction->path = make_text(moved);
	else if ((path = parse(moved, extraction->namespaces)) == NULL ||
			 (base = xpath_compose(base, path)) == NULL)
		return false;
	extraction->rows = make_text(base);
	extraction->element = extraction->document;
	extraction->document = origin.document;
	extraction->namespaces =
		merge_namespaces(origin.namespaces, extraction->namespaces);
	extraction->optional = true;
	return extraction->namespaces != NULL;
}

bool
nested_column_is_usable(const Extraction *extraction)
{
	const XPath *path = parse_constant(extraction->path, extraction->namespaces);

	return path != NULL && xpath_stays_inside(path->expr);
}
