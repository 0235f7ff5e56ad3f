/*
 * warnings.c
 *		Comparisons that convert their operands, and names in the wrong letter case.
 */
#include "postgres.h"

#include "access/table.h"
#include "miscadmin.h"

#include "index/inspect/inspect.h"
#include "index/inspect/warnings.h"
#include "index/search/search.h"
#include "index/storage/storage.h"
#include "support/encoding.h"
#include "text/unicode.h"

/* Each name of the index is compared with each of the path. */
#define MAX_NAMES 256

typedef struct Sought
{
	const XpStep *step;
	XStr folded;
	bool occurs;
	const char *other; /* a spelling that does */
} Sought;

typedef struct Checker
{
	const XPath *path;
	List *warnings;
	List *names;
	RowFetcher rows;
	MemoryContext memory;
} Checker;

static void
warn(Checker *c, XStr part, const char *note)
{
	Warning *warning = palloc(sizeof(Warning));

	*warning = (Warning){part, note};
	c->warnings = lappend(c->warnings, warning);
}

static const char *
surprise_in(const XpExpr *comparison, const XpExpr *operand, const XpExpr *constant)
{
	bool orders = comparison->inner >= XP_LT;

	if (xpath_member(operand) == XP_NODESET &&
		(xpath_is_call(constant, XF_TRUE) || xpath_is_call(constant, XF_FALSE)))
		return "this asks only whether there is such a node, whatever its value: compare with "
			   "\"true\", or use xs:boolean()";
	if (orders && constant->op == XP_LITERAL && xpath_member(operand) != XP_ITEMS &&
		xpath_member(operand) != XP_BOOLEAN &&
		isnan(xpath_to_number(constant->text, constant->text_len)))
		return "this compares numbers, and so is never true: use xs:date(), or lt and gt for "
			   "strings";
	return NULL;
}

static void
add_name(Checker *c, const XpStep *step)
{
	Sought *name;

	if (step->test != TEST_NAME || step->local == NULL ||
		step->axis == AXIS_NAMESPACE || list_length(c->names) == MAX_NAMES)
		return;
	for (int i = 0; i < list_length(c->names); i++)
	{
		const XpStep *other = ((const Sought *) list_nth(c->names, i))->step;

		if (strcmp(other->local, step->local) == 0 &&
			(other->axis == AXIS_ATTRIBUTE) == (step->axis == AXIS_ATTRIBUTE))
			return;
	}
	name = palloc(sizeof(Sought));
	*name = (Sought){step, unicode_change_case(xstr(step->local), false)};
	c->names = lappend(c->names, name);
}

static void
check_all(Checker *c, const List *exprs)
{
	for (int i = 0; i < list_length(exprs); i++)
	{
		const XpExpr *expr = list_nth(exprs, i);
		bool compares =
			(expr->op >= XP_EQ && expr->op <= XP_GE) || expr->op == XP_GENERAL;

		for (int side = 0; compares && side < 2; side++)
		{
			const char *note =
				surprise_in(expr, xpath_arg(expr, side), xpath_arg(expr, !side));

			if (note == NULL)
				continue;
			warn(c, (XStr){c->path->source + expr->start, expr->end - expr->start},
				 note);
			break;
		}
		check_all(c, expr->args);
		check_all(c, expr->predicates);
		for (int j = 0; j < list_length(expr->steps); j++)
		{
			add_name(c, list_nth(expr->steps, j));
			check_all(c, ((const XpStep *) list_nth(expr->steps, j))->predicates);
		}
	}
}

static void
note_name(Checker *c, bool attribute, XStr local)
{
	XStr folded = unicode_change_case(local, false);

	CHECK_FOR_INTERRUPTS();
	for (int i = 0; i < list_length(c->names); i++)
	{
		Sought *name = list_nth(c->names, i);

		if ((name->step->axis == AXIS_ATTRIBUTE) != attribute ||
			!xstr_equal(name->folded, folded))
			continue;
		if (xstr_equal(local, xstr(name->step->local)))
			name->occurs = true;
		else if (name->other == NULL)
			name->other = MemoryContextStrdup(c->memory, utf8_excerpt(local));
	}
	xstr_free(folded);
}

static void
read_segment(Checker *c, ByteStream *stream)
{
	Segment segment;
	DictionaryCursor keys = {0};

	segment_open(&segment, stream, BLCKSZ);
	dictionary_open(&keys, stream, segment.footer.root);
	for (int attribute = 0; attribute < 2; attribute++)
	{
		StringInfoData start;

		/* All that comes before the local name. */
		initStringInfo(&start);
		appendStringInfoChar(&start, KEY_NAME);
		key_append_name(&start, attribute, xstr(""), (XStr){0});
		start.len--;
		for (dictionary_seek(&keys, (XStr){start.data, start.len});
			 keys.valid && xstr_starts_with(keys.key, (XStr){start.data, start.len});
			 dictionary_next(&keys))
			note_name(
				c, attribute,
				(XStr){keys.key.data + start.len,
					   strnlen(keys.key.data + start.len, keys.key.len - start.len)});
	}
}

static void
read_document(const XDoc *doc, void *checker)
{
	for (uint32 i = 1; i < doc->nnodes; i++)
		if (doc->nodes[i].kind <= XN_ATTRIBUTE)
			note_name(checker, doc->nodes[i].kind == XN_ATTRIBUTE,
					  xdoc_local_name(doc, i));
}

static void
read_run(ByteStream *stream, void *arg)
{
	Checker *c = arg;

	if (stream->run.kind == RUN_SEGMENT)
		read_segment(c, stream);
	else
		inspect_pending(stream, &c->rows, read_document, c);
}

List *
warnings_find(Relation index, const XPath *path)
{
	Relation heap = table_open(index->rd_index->indrelid, NoLock);
	Checker c = {path, .rows = row_fetcher(heap, index, ROW_VISIBLE, NULL),
				 .memory = CurrentMemoryContext};

	check_all(&c, list_make1(path->expr));
	while (c.names != NIL &&
		   !runs_visit(index, meta_read(index, META_WHOLE), read_run, &c))
		CHECK_FOR_INTERRUPTS();
	for (int i = 0; i < list_length(c.names); i++)
	{
		const Sought *name = list_nth(c.names, i);

		if (!name->occurs && name->other != NULL)
			warn(&c, xstr(name->step->local),
				 psprintf(
					 "no document has this name, but some have %s: letter case matters",
					 name->other));
	}
	table_close(heap, NoLock);
	return c.warnings;
}
