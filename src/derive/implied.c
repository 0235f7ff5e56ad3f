/*
 * implied.c
 *		Writing the path that an SQL condition implies.
 *
 * These are SQL functions, so that a path or a value can be a parameter or come
 * from another table; with constants, the planner folds them away.  They never
 * fail: what they cannot use, they leave out.  Paths are parsed before they are
 * pasted together, and values are quoted.
 */
#include "postgres.h"

#include "utils/builtins.h"

#include "path/xmlpath.h"
#include "derive/implied.h"

/* What is written for an array within these stays well below MaxAllocSize. */
#define MAX_ARRAY_BYTES (256 * 1024 * 1024)
#define MAX_ARRAY_ITEMS (16 * 1024 * 1024)

PG_FUNCTION_INFO_V1(xqpm_condition);
PG_FUNCTION_INFO_V1(xqpm_implied);

static bool
is_small_enough(ArrayType *array)
{
	return VARSIZE(array) <= MAX_ARRAY_BYTES &&
		   ArrayGetNItems(ARR_NDIM(array), ARR_DIMS(array)) <= MAX_ARRAY_ITEMS;
}

static Values
values_of(ArrayType *array)
{
	ArrayIterator iterator = array_create_iterator(array, 0, NULL);
	size_t count = ArrayGetNItems(ARR_NDIM(array), ARR_DIMS(array));
	Values values = {
		MemoryContextAllocHuge(CurrentMemoryContext, count * sizeof(XStr))};
	Datum item;
	bool null;

	while (array_iterate(iterator, &item, &null))
	{
		const text *value = null ? NULL : DatumGetTextPP(item);

		values.items[values.count++] =
			null ? (XStr){0} : (XStr){VARDATA_ANY(value), VARSIZE_ANY_EXHDR(value)};
	}
	return values;
}

static Values
without_nulls(Values values)
{
	Values kept = {values.items};

	for (int i = 0; i < values.count; i++)
		if (values.items[i].data != NULL)
			kept.items[kept.count++] = values.items[i];
	return kept;
}

/*
 * An item that is no node is tested by the text that SQL gets, in which a number may be
 * rounded.  One that passes may itself count as false, as 0 does.
 */
static void
write_test(Writer *w, const char *source, const char *kind, Values values)
{
	bool nodes = w->expr->type == XP_NODESET || w->expr->type == XP_ITEMS;
	bool atoms = nodes && xpath_member(w->expr) != XP_NODESET;
	bool range = strcmp(kind, "range") == 0;

	w->subject = atoms ? "string(.)" : nodes ? "." : psprintf("(%s)", source);
	appendStringInfoString(&w->out, atoms ? "exists(" : "");
	appendStringInfo(&w->out, nodes ? "(%s)[" : "(", source);
	w->test_start = w->out.len;
	if (!(range || strcmp(kind, "numbers") == 0
			  ? implied_numbers(w, values, range)
			  : implied_strings(w, without_nulls(values), kind)))
		appendStringInfoString(&w->out, ANYTHING);
	else if (w->out.len == w->test_start)
		appendStringInfoString(&w->out, "false()");
	appendStringInfoString(&w->out, atoms ? "])" : nodes ? "]" : ")");
}

/* A few values rule out nearly all that more would. */
static void
write_all(Writer *w, const char *source, Values values)
{
	for (int i = 0; i < Min(values.count, MAX_TERMS); i++)
	{
		appendStringInfoString(&w->out, i > 0 ? " and " : "");
		write_test(w, source, "any", (Values){&values.items[i], 1});
	}
}

/*
 * xqpm_condition(path, namespaces, kind, values, escaped): a boolean expression that
 * holds wherever some result of the path meets an SQL condition.  The kinds are:
 *	"exists", and "absent" for none;
 *	"any", "prefix" and "like": it equals, begins with or is like one of the values;
 *	"all": each value is a result;
 *	"same": the values are the results;
 *	"range": the values are the least and the greatest number, and then by how much
 *	reading one can err, absolutely and relatively;
 *	"numbers": they are those two errors, and then numbers of which it equals one.
 */
Datum
xqpm_condition(PG_FUNCTION_ARGS)
{
	const char *source = text_to_cstring(PG_GETARG_TEXT_PP(0));
	ArrayType *namespaces = PG_GETARG_ARRAYTYPE_P(1);
	const XPath *path = given_parse(&source, namespaces);
	const char *kind = text_to_cstring(PG_GETARG_TEXT_PP(2));
	ArrayType *array = PG_GETARG_ARRAYTYPE_P(3);
	bool same = strcmp(kind, "same") == 0;
	bool all = same || strcmp(kind, "all") == 0;
	Writer w = {.escaped = PG_GETARG_BOOL(4)};

	if (path == NULL)
		PG_RETURN_TEXT_P(cstring_to_text(ANYTHING));
	w.expr = path->expr;
	w.saturates = xpath_is_for_xml2(path);

	/* xml2 has no text for a number or a boolean, but a message in its place. */
	if (w.saturates && (w.expr->type == XP_NUMBER || w.expr->type == XP_BOOLEAN) &&
		strcmp(kind, "range") != 0 && strcmp(kind, "numbers") != 0)
		PG_RETURN_TEXT_P(cstring_to_text(ANYTHING));
	if (strcmp(kind, "absent") == 0)
		PG_RETURN_TEXT_P(cstring_to_text(
			w.expr->type == XP_NODESET ? psprintf("not(%s)", source) : "false()"));
	initStringInfo(&w.out);
	if (!path->needs_libxml && strcmp(kind, "exists") != 0 && is_small_enough(array))
	{
		if (all && array_contains_nulls(array))
			appendStringInfoString(&w.out, "false()");
		else if (same && ARR_NDIM(array) == 0 && w.expr->type == XP_NODESET)
			appendStringInfo(&w.out, "not(%s)", source);
		else if (all)
			write_all(&w, source, values_of(array));
		else
			write_test(&w, source, kind, values_of(array));
	}
	if (w.out.len > 0 && given_source(w.out.data, w.out.len, namespaces) != NULL)
		PG_RETURN_TEXT_P(cstring_to_text_with_len(w.out.data, w.out.len));

	/* An empty list is in any result, even an empty one. */
	PG_RETURN_TEXT_P(cstring_to_text(
		w.expr->type == XP_NODESET && (!all || (w.out.len > 0 && ARR_NDIM(array) > 0))
			? source
			: ANYTHING));
}

/*
 * xqpm_implied(rows, namespaces, conditions): a path that matches if some node of
 * rows meets all the conditions.  If rows is empty, the document node must.
 */
Datum
xqpm_implied(PG_FUNCTION_ARGS)
{
	char *rows = text_to_cstring(PG_GETARG_TEXT_PP(0));
	ArrayType *namespaces = PG_GETARG_ARRAYTYPE_P(1);
	ArrayType *array = PG_GETARG_ARRAYTYPE_P(2);
	const char *brackets = rows[0] != '\0' ? "[]" : "()";
	const char *source;
	Values conditions;
	StringInfoData out;

	if (!is_small_enough(array) ||
		(rows[0] != '\0' &&
		 xpath_parse_stock(rows, (int) strlen(rows), namespaces) == NULL))
		return xmlpath_from_text(ANYTHING, strlen(ANYTHING));
	conditions = values_of(array);
	initStringInfo(&out);
	if (rows[0] != '\0')
		appendStringInfo(&out, "(%s)", rows);
	for (int i = 0; i < conditions.count; i++)
	{
		/* A null comes of a null path or value, with which no row passes. */
		XStr condition =
			conditions.items[i].data != NULL ? conditions.items[i] : xstr("false()");
		bool enclose = rows[0] != '\0' || conditions.count > 1;

		if (rows[0] == '\0' && i > 0)
			appendStringInfoString(&out, " and ");
		if (enclose)
			appendStringInfoChar(&out, brackets[0]);
		appendBinaryStringInfo(&out, condition.data, (int) condition.len);
		if (enclose)
			appendStringInfoChar(&out, brackets[1]);
	}
	source = given_source(out.data, out.len, namespaces);
	if (source == NULL)
		source = ANYTHING;
	return xmlpath_from_text(source, (int) strlen(source));
}
