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
add_paths(Builder *builder, const char *path, const char *end)
{
	const XpExpr *rows = NULL;

	while (path < end)
	{
		const XpExpr *expr = parse(builder, path);
		PathKind kind = (PathKind) path[0];

		path = next_path(path);
		if (kind == PATH_ROW)
			rows = expr;
		if (kind == PATH_COLUMN)
		{
			if (rows != NULL)
				add_branches(builder, expr != NULL ? rows : NULL,
							 expr != NULL ? expr : rows);
		}
		else if (expr != NULL && (path == end || path[0] != PATH_COLUMN))
			add_branches(builder, NULL, expr);
	}
}

static bool
is_one_path(const char *first, const char *end)
{
	for (const char *path = next_path(first); path < end; path = next_path(path))
		if (strcmp(path, first) != 0)
			return false;
	return true;
}

static Shape
finish(const Builder *builder, const char *text)
{
	int length = (int) strlen(text);
	XpError error;

	if (xpath_try_parse_as(XPATH_CHECK, text, length, &error) == NULL ||
		qpt_try_parse(text, length, &error) == NULL)
		return (Shape){0};
	return (Shape){text, length,
				   hash_bytes_extended((const unsigned char *) text, length, 0),
				   builder->printer.dropped, builder->partial};
}

/* With its values, a single path stays exactly as it was written, if it fits. */
static void
build(void *arg)
{
	Builder *builder = arg;
	const char *first = builder->paths->data;
	const char *end = first + builder->paths->len;
	const XpExpr *only = is_one_path(first, end) ? parse(builder, first) : NULL;
	const char *previous = NULL;
	StringInfoData text;
	ListCell *cell;

	if (only != NULL && builder->printer.keep_values &&
		strlen(first + 1) <= XPATH_MAX_BYTES)
	{
		builder->shape = finish(builder, first + 1);
		return;
	}
	initStringInfo(&builder->printer.out);
	if (only != NULL && only->type != XP_NODESET)
	{
		print_expression(&builder->printer, only);
		end_branch(builder);
	}
	else
		add_paths(builder, first, end);
	if (builder->room < 0)
		return;
	list_sort(builder->branches, compare_branches);
	initStringInfo(&text);
	xpath_append_declarations(&text, builder->printer.uris, ' ');
	foreach(cell, builder->branches)
	{
		if (previous == NULL || strcmp(previous, lfirst(cell)) != 0)
			appendStringInfo(&text, "%s%s", previous != NULL ? " | " : "",
							 (char *) lfirst(cell));
		previous = lfirst(cell);
	}
	builder->shape = finish(builder, text.data);
}

Shape
shape_build(const StringInfoData *paths, bool keep_values)
{
	Builder builder = {paths, .printer.keep_values = keep_values,
					   .room = 4 * (int64) paths->len + XPATH_MAX_BYTES};

	(void) attempt_within_limits(build, &builder);
	return builder.shape;
}
