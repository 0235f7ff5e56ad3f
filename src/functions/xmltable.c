/*
 * xmltable.c
 *		XMLTABLE on the native evaluator.
 *
 * The executor asks a TableFuncRoutine for rows and values, and itself sees to
 * defaults, ordinality and NOT NULL.  This routine answers as XmlTableRoutine in
 * utils/adt/xml.c does.  Where it cannot, errors included, it brings that one to the
 * same row, and leaves the rest of the document to it.
 */
#include "postgres.h"

#include "access/transam.h"
#include "catalog/pg_type.h"
#include "executor/executor.h"
#include "executor/tablefunc.h"
#include "mb/pg_wchar.h"
#include "miscadmin.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"
#include "utils/memutils.h"
#include "utils/xml.h"

#include "compat.h"
#include "eval/eval.h"
#include "functions/functions.h"
#include "functions/lateral.h"
#include "path/xmlpath.h"

/* With more, finding what they read costs more than the cache can save. */
#define MAX_CACHED_COLUMNS 200

/* Dates and the like recur, and looking one up is quicker than parsing it. */
#define VALUES_BEFORE_MEMO 64
#define MEMO_BYTES (256 * 1024)

/* Its nodes for the last row are still on its evaluator's stack. */
typedef struct Column
{
	XEval *evaluator; /* NULL for ordinality */
	uint32 origin;	  /* of those nodes, or NO_ORIGIN */
	uint64 converted; /* values so far */
	Memo datums;	  /* by their text */
} Column;

#define NO_ORIGIN PG_UINT32_MAX

typedef struct Table
{
	TableFuncRoutine routine; /* first, as the scan knows only this */
	TableFuncScanState *scan;
	int ncolumns;
	int nnamespaces;

	/*
	 * What the executor has given for this document: the path of each column, that of
	 * the rows, and then each prefix and its URI.  Ordinality has no path.
	 */
	const char **given;
	int ngiven;
	Datum document;

	/* What has been made of it, and is kept for as long as it stays the same. */
	MemoryContext memory;
	const char **compiled;
	XEval *rows; /* NULL if some path is for libxml2 */
	Column *columns;
	Reach reach;

	Row row;
	int64 fetched; /* the number of the current row, from 1 */
	bool is_stock; /* then the scan's opaque is that routine's */
} Table;

static inline Table *
table_of(const TableFuncScanState *scan)
{
	return (Table *) unconstify(TableFuncRoutine *, scan->routine);
}

/* libxml2 streams simple paths, and then leaves the context node out of ".//.". */
static bool
may_lose_context(const XpExpr *expr)
{
	for (int i = 0; expr->op == XP_UNION && i < list_length(expr->args); i++)
		if (may_lose_context(xpath_arg(expr, i)))
			return true;
	return expr->steps != NIL && ((XpStep *) llast(expr->steps))->test == TEST_NODE &&
		   ((XpStep *) llast(expr->steps))->axis == AXIS_DESCENDANT_OR_SELF;
}

/* As the array that xpath() takes.  A DEFAULT namespace is a null, which it refuses. */
static ArrayType *
namespace_array(const Table *t)
{
	const char *const *strings = t->given + t->ncolumns + 1;
	Datum *values = palloc(sizeof(Datum) * 2 * t->nnamespaces);
	bool *nulls = palloc(sizeof(bool) * 2 * t->nnamespaces);

	for (int i = 0; i < 2 * t->nnamespaces; i++)
	{
		nulls[i] = strings[i] == NULL;
		values[i] = nulls[i] ? 0 : CStringGetTextDatum(strings[i]);
	}
	return construct_md_array(values, nulls, 2, (int[]){t->nnamespaces, 2},
							  (int[]){1, 1}, TEXTOID, -1, false, TYPALIGN_INT);
}

bool
xmltable_runs_natively(const XPath *path)
{
	return path != NULL && !path->needs_libxml && !may_lose_context(path->expr);
}

static XEval *
compile_path(const char *source, ArrayType *namespaces)
{
	const XPath *path = xpath_parse_stock(source, (int) strlen(source), namespaces);

	return xmltable_runs_natively(path) ? xeval_create(path) : NULL;
}

static void
compile_paths(Table *t, bool for_cache)
{
	ArrayType *namespaces = t->nnamespaces > 0 ? namespace_array(t) : NULL;
	XEval *rows = compile_path(t->given[t->ncolumns], namespaces);
	List *paths = NIL;

	t->rows = NULL;
	if (rows == NULL || rows->path->expr->type != XP_NODESET)
		return;
	t->columns = palloc0(t->ncolumns * sizeof(Column));
	for (int i = 0; i < t->ncolumns; i++)
	{
		if (t->given[i] == NULL)
			continue;
		if ((t->columns[i].evaluator = compile_path(t->given[i], namespaces)) == NULL)
			return;
		paths = lappend(paths, unconstify(XPath *, t->columns[i].evaluator->path));
	}
	t->reach.projector = projector_for_table(for_cache ? rows->path : NULL, paths);
	t->rows = rows;
}

static bool
is_compiled(const Table *t)
{
	for (int i = 0; t->compiled != NULL && i < t->ngiven; i++)
		if (t->given[i] != NULL && strcmp(t->given[i], t->compiled[i]) != 0)
			return false;
	return t->compiled != NULL;
}

static void
compile(Table *t)
{
	bool changing = t->compiled != NULL;
	const char **copies;
	MemoryContext caller;

	t->compiled = NULL;
	MemoryContextReset(t->memory);
	caller = MemoryContextSwitchTo(t->memory);
	t->reach = (Reach){t->memory, .slot = t->reach.slot};
	compile_paths(t, !changing && t->ncolumns <= MAX_CACHED_COLUMNS);
	copies = palloc(t->ngiven * sizeof(char *));
	for (int i = 0; i < t->ngiven; i++)
		copies[i] = t->given[i] != NULL ? pstrdup(t->given[i]) : NULL;
	t->compiled = copies;
	MemoryContextSwitchTo(caller);
}

/* They stay on the stack of the row path's evaluator.  Returns false to give up. */
static bool
find_rows(Table *t)
{
	if (t->rows == NULL)
		return false;
	t->row = row_open(t->scan->ss.ps.state->es_query_cxt, t->document, &t->reach);
	if (t->row.doc == NULL)
		return false;
	for (int i = 0; i < t->ncolumns; i++)
	{
		t->columns[i].origin = NO_ORIGIN;
		if (t->columns[i].evaluator != NULL)
			xeval_begin(t->columns[i].evaluator, t->row.doc);
	}
	xeval_begin(t->rows, t->row.doc);
	(void) xeval_nodes(t->rows, t->rows->path->expr, XEVAL_ROOT, false);
	return !xdoc_has_second_declaration(t->row.doc);
}

/* Do all to stock's routine that has been done to this one. */
static void
hand_over(Table *t)
{
	TableFuncScanState *scan = t->scan;
	MemoryContext caller = MemoryContextSwitchTo(scan->perTableCxt);

	(void) row_close(t->row);
	t->is_stock = true;
	XmlTableRoutine.InitOpaque(scan, t->ncolumns);
	XmlTableRoutine.SetDocument(scan, row_for_stock(t->row, t->document));
	for (int i = t->ncolumns + 1; i < t->ngiven; i += 2)
		XmlTableRoutine.SetNamespace(scan, t->given[i], t->given[i + 1]);
	XmlTableRoutine.SetRowFilter(scan, t->given[t->ncolumns]);
	for (int i = 0; i < t->ncolumns; i++)
		if (t->given[i] != NULL)
			XmlTableRoutine.SetColumnFilter(scan, t->given[i], i);
	for (int64 i = 0; i < t->fetched; i++)
		if (!XmlTableRoutine.FetchRow(scan))
			elog(ERROR, "libxml2 finds fewer rows for XMLTABLE than xqpm");
	MemoryContextSwitchTo(caller);
}

static void
table_init(TableFuncScanState *scan, int ncolumns)
{
	Table *t = table_of(scan);

	t->ngiven = t->ncolumns + 1;
	t->row = (Row){0};
	t->fetched = 0;
	t->is_stock = false;
}

static void
table_set_document(TableFuncScanState *scan, Datum document)
{
	table_of(scan)->document = document;
}

/* The executor's strings last until the document is done with. */
static void
table_set_namespace(TableFuncScanState *scan, const char *prefix, const char *uri)
{
	Table *t = table_of(scan);

	t->given[t->ngiven++] = prefix;
	t->given[t->ngiven++] = uri;
}

static void
table_set_row_filter(TableFuncScanState *scan, const char *path)
{
	table_of(scan)->given[table_of(scan)->ncolumns] = path;
}

static void
table_set_column_filter(TableFuncScanState *scan, const char *path, int column)
{
	table_of(scan)->given[column] = path;
}

static bool
table_fetch_row(TableFuncScanState *scan)
{
	Table *t = table_of(scan);

	if (!t->is_stock && t->fetched == 0 && !is_compiled(t))
		compile(t);
	if (!t->is_stock && t->fetched == 0 && !(find_rows(t) && row_is_current(t->row)))
		hand_over(t);
	if (t->is_stock)
		return XmlTableRoutine.FetchRow(scan);
	if ((size_t) t->fetched++ < t->rows->top)
		return true;
	(void) row_close(t->row);
	return false;
}

/*
 * Where a path goes first, if that is the root or the parent.  The rows that agree in
 * this have the same nodes.
 */
static uint32
origin_of(const XDoc *doc, const XpExpr *path, uint32 node)
{
	if (!(path->uses & USES_NODE))
		return 0;
	if (path->args == NIL && path->steps != NIL &&
		((XpStep *) linitial(path->steps))->axis == AXIS_PARENT)
		return node != 0 ? doc->nodes[node].parent : NO_ORIGIN;
	return NO_ORIGIN;
}

/* These give a column's text, whose data is NULL for a null, or return false. */

static bool
text_of_nodes(Column *column, XContext row, Oid type, XStr *text)
{
	XEval *ev = column->evaluator;
	uint32 origin = origin_of(ev->doc, ev->path->expr, row.node);
	StringInfoData markup;

	if (origin == NO_ORIGIN || origin != column->origin)
	{
		ev->top = 0;
		(void) xeval_nodes(ev, ev->path->expr, row, false);
	}
	column->origin = origin;
	if (ev->top == 0)
		return true;
	if (type != XMLOID)
	{
		*text = xdoc_value(ev->doc, ev->stack[0]);
		return ev->top == 1;
	}
	initStringInfo(&markup);
	for (size_t i = 0; i < ev->top; i++)
		if (!xdoc_serialize(ev->doc, ev->stack[i], &markup))
			return false;
	*text = (XStr){markup.data, markup.len};
	return true;
}

static bool
text_of_column(Column *column, XContext row, Oid type, XStr *text)
{
	XEval *ev = column->evaluator;
	const XpExpr *expr = ev->path->expr;
	char category = TYPCATEGORY_INVALID;
	bool preferred;

	if (expr->type == XP_NODESET)
		return text_of_nodes(column, row, type, text);
	if (expr->type == XP_BOOLEAN)
		get_type_category_preferred(type, &category, &preferred);
	*text = category == TYPCATEGORY_NUMERIC
				? xstr(xeval_boolean(ev, expr, row) ? "1" : "0")
				: xeval_string(ev, expr, row);
	if (type == XMLOID)
		*text = xdoc_escape(*text);
	return true;
}

static bool
find_text(Table *t, int column, Oid type, XStr *text)
{
	XContext row = {t->rows->stack[t->fetched - 1], 1, 1};

	/* A default, or a domain's check, may have read other documents in the meantime. */
	return row_is_current(t->row) &&
		   text_of_column(&t->columns[column], row, type, text) &&
		   t->row.doc->progress != XDOC_ABANDONED;
}

/* Markup that was written here is well-formed content, so it need not be parsed. */
static bool
input_is_a_copy(Oid type)
{
	return type == TEXTOID || (type == XMLOID && xmloption == XMLOPTION_CONTENT &&
							   GetDatabaseEncoding() == PG_UTF8);
}

static Datum
parse_text(const Table *t, int column, int32 typmod, XStr text)
{
	return InputFunctionCall(&t->scan->in_functions[column],
							 pnstrdup(text.data, text.len),
							 t->scan->typioparams[column], typmod);
}

static Datum
convert_text(Table *t, int column, XStr text)
{
	const FormData_pg_attribute *type =
		TupleDescAttr(t->scan->ss.ss_ScanTupleSlot->tts_tupleDescriptor, column);
	Memo *memo = &t->columns[column].datums;
	Datum *known;
	Datum value;

	if (input_is_a_copy(type->atttypid))
		return PointerGetDatum(cstring_to_text_with_len(text.data, (int) text.len));
	if (!type->attbyval || type->atttypid >= FirstGenbkiObjectId ||
		++t->columns[column].converted < VALUES_BEFORE_MEMO)
		return parse_text(t, column, type->atttypmod, text);
	if (memo->memory == NULL)
		*memo = memo_begin(t->memory, MEMO_BYTES);
	if ((known = memo_find(memo, text)) != NULL)
		return *known;
	value = parse_text(t, column, type->atttypmod, text);
	if (!memo_is_full(memo))
		memo_add(memo, text,
				 memcpy(MemoryContextAlloc(memo->memory, sizeof(Datum)), &value,
						sizeof(Datum)));
	return value;
}

static Datum
table_get_value(TableFuncScanState *scan, int column, Oid type, int32 typmod,
				bool *isnull)
{
	Table *t = table_of(scan);
	XStr text = {0};

	if (!t->is_stock && !find_text(t, column, type, &text))
		hand_over(t);
	if (t->is_stock)
		return XmlTableRoutine.GetValue(scan, column, type, typmod, isnull);
	*isnull = text.data == NULL;
	return *isnull ? (Datum) 0 : convert_text(t, column, text);
}

/* As the executor fills in a column.  Returns false for the executor to do that. */
static bool
fill_column(Table *t, int column, NullableDatum *out)
{
	TableFuncScanState *scan = t->scan;
	TupleDesc types = scan->ss.ss_ScanTupleSlot->tts_tupleDescriptor;
	ExprState *otherwise;
	XStr text = {0};

	*out = (NullableDatum){Int32GetDatum((int32) t->fetched)};
	if (t->columns[column].evaluator == NULL)
		return true;
	if (!find_text(t, column, TupleDescAttr(types, column)->atttypid, &text))
		return false;
	out->isnull = text.data == NULL;
	if (!out->isnull)
	{
		out->value = convert_text(t, column, text);
		return true;
	}
	if ((otherwise = list_nth(scan->coldefexprs, column)) != NULL)
		out->value = ExecEvalExpr(otherwise, scan->ss.ps.ps_ExprContext, &out->isnull);
	return !out->isnull || !bms_is_member(column, scan->notnulls);
}

/* The first document goes the executor's way, and so has the paths compiled. */
static bool
fill_rows(Lateral *lateral, Datum document, void *arg)
{
	Table *t = arg;

	t->document = document;
	if (t->compiled == NULL || !find_rows(t))
		return false;
	for (t->fetched = 1; (size_t) t->fetched <= t->rows->top; t->fetched++)
	{
		NullableDatum *row = lateral_add_row(lateral);

		CHECK_FOR_INTERRUPTS();
		for (int i = 0; i < t->ncolumns; i++)
			if (row == NULL || !fill_column(t, i, &row[i]))
				return false;
	}
	return row_close(t->row);
}

static bool
are_constants(const List *expressions)
{
	for (int i = 0; i < list_length(expressions); i++)
		if (list_nth(expressions, i) != NULL && !IsA(list_nth(expressions, i), Const))
			return false;
	return true;
}

/* A domain's check may do anything, and a document may be begun twice. */
static bool
is_fixed(const TableFunc *table)
{
	ListCell *cell;

	foreach(cell, table->coltypes)
		if (lfirst_oid(cell) >= FirstGenbkiObjectId)
			return false;
	return IsA(table->rowexpr, Const) && are_constants(table->ns_uris) &&
		   are_constants(table->colexprs) && are_constants(table->coldefexprs);
}

void
xmltable_take_over(TableFuncScanState *scan)
{
	MemoryContext query = scan->ss.ps.state->es_query_cxt;
	const TableFunc *table = ((const TableFuncScan *) scan->ss.ps.plan)->tablefunc;
	Table *t = MemoryContextAlloc(query, sizeof(Table));

	/* The executor destroys only an opaque, and only stock's routine makes one. */
	*t = (Table){{table_init, table_set_document, table_set_namespace,
				  table_set_row_filter, table_set_column_filter, table_fetch_row,
				  table_get_value, XmlTableRoutine.DestroyOpaque},
				 scan,
				 list_length(scan->colexprs),
				 list_length(scan->ns_uris)};
	t->given = MemoryContextAllocZero(query, (t->ncolumns + 1 + 2 * t->nnamespaces) *
												 sizeof(char *));
	t->memory = AllocSetContextCreate(query, "xqpm XMLTABLE", ALLOCSET_DEFAULT_SIZES);
	scan->routine = &t->routine;
	if (is_fixed(table))
		lateral_take_over(&scan->ss, (Expr *) table->docexpr, fill_rows, t);
}
