/*
 * shape_uses.c
 *		Each path of a list by itself, with its use.
 *
 * The text is a run of strings: the prolog, and then for each path a byte for its use
 * and the path, which is left out if it is the whole query.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "path/naming.h"
#include "workload/shape.h"

/* A column of an XMLTABLE, being written as paths from the document. */
typedef struct Flattener
{
	Printer *printer;
	const char *rows;
	List *paths; /* that it reads on the way */
	int64 room;	 /* in bytes, since each repeats the rows */
} Flattener;

static char *
take_printed(Printer *printer)
{
	char *text = pstrdup(printer->out.data);

	resetStringInfo(&printer->out);
	return text;
}

static void
choose_names(Printer *printer, const XpExpr *expr)
{
	ListCell *cell;

	foreach(cell, namings_in(expr))
	{
		const Naming *naming = lfirst(cell);

		printer->nameable |= naming->attribute != NULL;
		if (printer->detail == DETAIL_NAMES)
			printer->names = lappend(printer->names, naming->value);
	}
}

char *
print_alone(Printer *printer, const XpExpr *expr)
{
	printer->names = NIL;
	choose_names(printer, expr);
	print_expression(printer, expr);
	return take_printed(printer);
}

static List *
surround(Flattener *f, List *paths, const char *before, const char *after)
{
	ListCell *cell;

	foreach(cell, paths)
	{
		f->room -= (int64) (strlen(lfirst(cell)) + strlen(after));
		if (f->room >= 0)
			lfirst(cell) = psprintf("%s%s%s", before, (char *) lfirst(cell), after);
	}
	return paths;
}

/* The paths of the nodes that an expression gives.  Positions in a filter are lost. */
static List *
flatten(Flattener *f, const XpExpr *expr)
{
	XpExpr rest = *expr;
	List *paths = NIL;

	check_stack_depth();
	for (int i = 0; i < list_length(expr->args); i++)
		paths = list_concat(paths, flatten(f, xpath_arg(expr, i)));
	if (expr->op == XP_PATH)
	{
		if (expr->args == NIL)
			paths = list_make1(pstrdup(!expr->absolute		? f->rows
									   : expr->steps == NIL ? "/"
															: ""));
		rest.args = NIL;
		rest.absolute = false;
		print_below(f->printer, &rest);
		return surround(f, paths, "", take_printed(f->printer));
	}
	for (int i = 0; i < list_length(expr->predicates); i++)
	{
		if (xpath_is_positional(list_nth(expr->predicates, i)))
			continue;
		print_expression(f->printer, list_nth(expr->predicates, i));
		paths = surround(f, paths, "",
						 psprintf("/self::node()[%s]", take_printed(f->printer)));
	}
	if (expr->op == XP_FILTER || expr->op == XP_UNION)
		return paths;
	if (xpath_is_name_call(expr) || xpath_is_call(expr, XF_COUNT) ||
		xpath_is_call(expr, XF_BOOLEAN) || xpath_is_call(expr, XF_NOT))
		paths = surround(f, paths,
						 psprintf("%s(", xpath_functions[expr->function].name), ")");
	f->paths = list_concat(f->paths, paths);
	return NIL;
}

static List *
column_paths(Printer *printer, const XpExpr *rows, const XpExpr *column, int64 *room)
{
	Flattener f = {printer, .room = *room};
	List *paths;

	printer->names = NIL;
	choose_names(printer, rows);
	choose_names(printer, column);
	print_branch(printer, rows);
	f.rows = take_printed(printer);
	paths = flatten(&f, column);
	*room = f.room;

	/* Even a constant needs its rows. */
	return paths == NIL && f.paths == NIL ? list_make1(psprintf("count(%s)", f.rows))
										  : list_concat(f.paths, paths);
}

static int
compare_strings(const ListCell *a, const ListCell *b)
{
	return strcmp(lfirst(a), lfirst(b));
}

void
uses_append(StringInfo out, Printer *printer, const List *listed, const char *query)
{
	int64 room = XPATH_MAX_BYTES;
	List *items = NIL;
	int start = out->len;
	ListCell *cell;

	foreach(cell, listed)
	{
		const ListedPath *path = lfirst(cell);
		List *texts = path->rows != NULL
						  ? column_paths(printer, path->rows, path->expr, &room)
						  : list_make1(print_alone(printer, path->expr));

		CHECK_FOR_INTERRUPTS();
		if (room < 0)
			return;
		for (int i = 0; i < list_length(texts); i++)
			items = lappend(items, psprintf("%c%s", path_code(PATH_ALONE, path->use),
											(char *) list_nth(texts, i)));
	}
	list_sort(items, compare_strings);
	appendStringInfoChar(out, '\0');
	xpath_append_declarations(out, printer->uris, ' ');
	for (int i = 0; i < list_length(items); i++)
	{
		const char *item = list_nth(items, i);

		if (i > 0 && strcmp(item, list_nth(items, i - 1)) == 0)
			continue;
		appendStringInfoChar(out, '\0');
		appendBinaryStringInfo(out, item,
							   strcmp(item + 1, query) == 0 ? 1 : (int) strlen(item));
	}
	if (out->len - start > XPATH_MAX_BYTES)
		out->data[out->len = start] = '\0';
}

List *
uses_read(const char *text, int length)
{
	const char *end = text + length;
	const char *prolog = text + strlen(text) + 1;
	List *paths = NIL;

	if (prolog > end)
		return NIL;
	for (const char *item = prolog + strlen(prolog) + 1; item < end;
		 item += strlen(item) + 1)
		paths = used_path_append(paths, path_use(item[0]),
								 item[1] == '\0' ? text
												 : psprintf("%s%s", prolog, item + 1));
	return paths;
}

List *
used_path_append(List *paths, PathUse use, const char *text)
{
	UsedPath *used = palloc(sizeof(UsedPath));
	XpError error;

	*used = (UsedPath){use, text, xpath_try_parse(text, (int) strlen(text), &error)};
	return used->path != NULL ? lappend(paths, used) : paths;
}
