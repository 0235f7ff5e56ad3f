/*
 * shape.c
 *		Joining a list of paths into one union.
 */
#include "postgres.h"

#include "common/hashfn.h"
#include "miscadmin.h"

#include "pattern/pattern.h"
#include "support/attempt.h"
#include "workload/shape.h"

typedef struct Builder
{
	const StringInfoData *paths;
	Shape shape;
	Printer printer;
	List *listed;	/* of ListedPath */
	List *branches; /* of strings */
	int64 room; /* for more of them, in bytes, since each may repeat a long row path */
	bool partial;
} Builder;

static const char *
next_path(const char *path)
{
	return path + strlen(path) + 1;
}

/* A lone variable is a path of which nothing was known. */
static const XpExpr *
parse(Builder *builder, const char *path)
{
	XpError error;
	const XPath *parsed = xpath_try_parse(path + 1, (int) strlen(path + 1), &error);

	if (parsed != NULL && parsed->expr->op != XP_VARIABLE)
		return parsed->expr;
	builder->partial = true;
	return NULL;
}

static void
end_branch(Builder *builder)
{
	StringInfo out = &builder->printer.out;

	builder->branches = lappend(builder->branches, pstrdup(out->data));
	builder->room -= out->len;
	resetStringInfo(out);
}

/* Add a path that starts from the given rows, or from the document if that is NULL. */
static void
add_branches(Builder *builder, const XpExpr *rows, const XpExpr *expr)
{
	check_stack_depth();
	CHECK_FOR_INTERRUPTS();
	if (builder->room < 0)
		return;
	if (expr->op == XP_UNION)
	{
		for (int i = 0; i < list_length(expr->args); i++)
			add_branches(builder, rows, xpath_arg(expr, i));
		return;
	}
	if (rows == NULL)
		print_branch(&builder->printer, expr);
	else
	{
		print_branch(&builder->printer, rows);
		print_below(&builder->printer, expr);
	}
	end_branch(builder);
}

static int
compare_branches(const ListCell *a, const ListCell *b)
{
	return strcmp(lfirst(a), lfirst(b));
}

static void
list_path(Builder *builder, PathUse use, const XpExpr *rows, const XpExpr *expr)
{
	ListedPath *listed = palloc(sizeof(ListedPath));

	*listed = (ListedPath){use, rows, expr};
	builder->listed = lappend(builder->listed, listed);
}

static void
list_paths(Builder *builder, const char *path, const char *end)
{
	const XpExpr *rows = NULL;

	while (path < end)
	{
		const XpExpr *expr = parse(builder, path);
		PathKind kind = path_kind(path[0]);
		PathUse use = path_use(path[0]);

		path = next_path(path);
		if (kind == PATH_ROW)
			rows = expr;
		if (kind == PATH_COLUMN)
		{
			if (rows != NULL)
				list_path(builder, use, expr != NULL ? rows : NULL,
						  expr != NULL ? expr : rows);
		}
		else if (expr != NULL && (path == end || path_kind(path[0]) != PATH_COLUMN))
			list_path(builder, use, NULL, expr);
	}
}

static bool
is_one_path(const char *first, const char *end)
{
	for (const char *path = next_path(first); path < end; path = next_path(path))
		if (path_kind(path[0]) != path_kind(first[0]) ||
			strcmp(path + 1, first + 1) != 0)
			return false;
	return true;
}

static void
append_union(Builder *builder, StringInfo text, const XpExpr *only)
{
	const char *previous = NULL;
	ListCell *cell;

	if (only != NULL && only->type != XP_NODESET)
	{
		print_expression(&builder->printer, only);
		end_branch(builder);
	}
	else
	{
		foreach(cell, builder->listed)
			add_branches(builder, ((ListedPath *) lfirst(cell))->rows,
						 ((ListedPath *) lfirst(cell))->expr);
	}
	list_sort(builder->branches, compare_branches);
	xpath_append_declarations(text, builder->printer.uris, ' ');
	foreach(cell, builder->branches)
	{
		if (previous == NULL || strcmp(previous, lfirst(cell)) != 0)
			appendStringInfo(text, "%s%s", previous != NULL ? " | " : "",
							 (char *) lfirst(cell));
		previous = lfirst(cell);
	}
}

static bool
is_query(const StringInfoData *text)
{
	XpError error;
	const XPath *path = xpath_try_parse(text->data, text->len, &error);

	return path != NULL && text->len <= XPATH_MAX_BYTES &&
		   qpt_try_lower(path->expr, &error) != NULL;
}

/* With its values, a single path stays exactly as it was written, if it fits. */
static void
build(void *arg)
{
	Builder *builder = arg;
	Printer *printer = &builder->printer;
	const char *first = builder->paths->data;
	const char *end = first + builder->paths->len;
	const XpExpr *only = NULL;
	StringInfoData text;

	list_paths(builder, first, end);
	if (builder->listed != NIL && is_one_path(first, end))
		only = ((ListedPath *) linitial(builder->listed))->expr;
	initStringInfo(&printer->out);
	initStringInfo(&text);
	if (only != NULL && printer->detail == DETAIL_VALUES &&
		strlen(first + 1) <= XPATH_MAX_BYTES)
		appendStringInfoString(&text, first + 1);
	else
		append_union(builder, &text, only);
	if (builder->room < 0 || !is_query(&text))
		return;
	uses_append(&text, printer, builder->listed, pstrdup(text.data));
	builder->shape =
		(Shape){text.data,
				text.len,
				hash_bytes_extended((const unsigned char *) text.data, text.len, 0),
				printer->dropped,
				printer->nameable,
				builder->partial};
}

Shape
shape_build(const StringInfoData *paths, Detail detail)
{
	Builder builder = {paths, .printer.detail = detail,
					   .room = 4 * (int64) paths->len + XPATH_MAX_BYTES};

	(void) attempt_within_limits(build, &builder);
	return builder.shape;
}
