/*
 * print.c
 *		Structures as XPath, in the server encoding.
 *
 * Two predicates can be met by the same child, so a condition needs count() to
 * keep siblings apart.  By Hall's theorem it is enough that every set of them is
 * met by as many children as it has members.
 *
 * Siblings and namespaces are sorted by their text, so that the result does not
 * depend on how a structure was found.
 */
#include "postgres.h"

#include "common/string.h"
#include "mb/pg_wchar.h"
#include "miscadmin.h"
#include "port/pg_bitutils.h"

#include "mine/structure/print.h"
#include "pattern/pattern.h"
#include "support/encoding.h"

/* Beyond these, the sets of siblings are too many or too long to write out. */
#define MAX_KINDS 4
#define MAX_KINDS_BYTES 2000

typedef struct Printer
{
	const SymbolTable *symbols;
	bool exact; /* with values and counts */
	List *uris;
} Printer;

/* Equal siblings. */
typedef struct Kind
{
	const char *name;
	const char *step;
	uint32 label;
	int count;
} Kind;

static char *print_step(const Printer *printer, const Tree *tree);

/* A character reference can stand for a character that the server encoding lacks. */
static char *
to_server(XStr text)
{
	return try_convert(text.data, text.len, PG_UTF8,
					   pg_is_ascii(text.data) ? PG_UTF8 : GetDatabaseEncoding());
}

char *
structure_literal(XStr text)
{
	const char *s = to_server(text);
	StringInfoData out;

	if (s == NULL)
		return NULL;
	initStringInfo(&out);
	xpath_append_literal(&out, s);
	return out.data;
}

/* "*" if no name test can say it: a name with an undeclared prefix keeps its colon. */
static QptStep
name_step(const SymbolTable *symbols, uint32 name)
{
	const Symbol *symbol = symbol_at(symbols, name);
	QptStep step = {.uri = to_server(symbol_at(symbols, symbol->owner)->text),
					.local = to_server(symbol->text),
					.attribute = symbol->kind == SYMBOL_ATTRIBUTE};

	if (step.uri == NULL || step.local == NULL ||
		xpath_name_length(step.local, strlen(step.local)) != strlen(step.local))
		step.uri = step.local = NULL;
	return step;
}

/* Where the URI stands in the sorted list, or should. */
static int
uri_position(const Printer *printer, const char *uri)
{
	int i = 0;

	while (i < list_length(printer->uris) &&
		   strcmp(list_nth(printer->uris, i), uri) < 0)
		i++;
	return i;
}

static void
collect_uris(Printer *printer, const Tree *tree)
{
	const char *uri = name_step(printer->symbols, tree->label).uri;

	check_stack_depth();
	if (uri != NULL && uri[0] != '\0' && strcmp(uri, XML_NAMESPACE_URI) != 0)
	{
		int i = uri_position(printer, uri);

		if (i == list_length(printer->uris) ||
			strcmp(list_nth(printer->uris, i), uri) != 0)
			printer->uris = list_insert_nth(printer->uris, i, pstrdup(uri));
	}
	for (uint32 i = 0; i < tree->nchildren; i++)
		collect_uris(printer, tree->children[i]);
}

static char *
print_name(const Printer *printer, uint32 name)
{
	QptStep step = name_step(printer->symbols, name);
	const char *axis = step.attribute ? "@" : "";

	if (step.local == NULL)
	{
		const char *literal =
			structure_literal(symbol_at(printer->symbols, name)->text);

		return literal != NULL ? psprintf("%s*[local-name() = %s]", axis, literal)
							   : psprintf("%s*", axis);
	}
	if (step.uri[0] == '\0')
		return psprintf("%s%s", axis, step.local);
	if (strcmp(step.uri, XML_NAMESPACE_URI) == 0)
		return psprintf("%sxml:%s", axis, step.local);
	return psprintf("%sns%d:%s", axis, uri_position(printer, step.uri) + 1, step.local);
}

static void
append_value(StringInfo out, const Symbol *value, bool leaves_only)
{
	const char *literal =
		value->kind == SYMBOL_VALUE ? structure_literal(value->text) : NULL;

	if (leaves_only)
		appendStringInfoString(out, "[not(*)]");
	if (literal != NULL)
		appendStringInfo(out, "[. = %s]", literal);
	else if (value->kind == SYMBOL_RANGE && value->text.len > 0)
		appendStringInfo(out, "[%s]", value->text.data);
}

static int
compare_kinds(const void *left, const void *right)
{
	const Kind *a = left;
	const Kind *b = right;
	int order = strcmp(a->name, b->name);

	return order != 0 ? order : strcmp(a->step, b->step);
}

/*
 * The children of a tree, sorted; one of the bare name comes first among its namesakes.
 */
static int
find_kinds(const Printer *printer, const Tree *tree, Kind *kinds)
{
	int count = 0;

	for (uint32 i = 0; i < tree->nchildren; i++)
	{
		const Tree *child = tree->children[i];

		kinds[i] = (Kind){print_name(printer, child->label), print_step(printer, child),
						  child->label, 1};
	}
	qsort(kinds, tree->nchildren, sizeof(Kind), compare_kinds);
	for (uint32 i = 0; i < tree->nchildren; i++)
	{
		if (printer->exact && count > 0 && kinds[count - 1].label == kinds[i].label &&
			strcmp(kinds[count - 1].step, kinds[i].step) == 0)
			kinds[count - 1].count++;
		else
			kinds[count++] = kinds[i];
	}
	return count;
}

static void
append_at_least(StringInfo out, const char *nodes, int count)
{
	if (count == 1)
		appendStringInfo(out, "[%s]", nodes);
	else
		appendStringInfo(out, "[count(%s) >= %d]", nodes, count);
}

static void
append_set(StringInfo out, const Kind *kinds, uint32 set)
{
	StringInfoData nodes;
	int count = 0;

	initStringInfo(&nodes);
	for (; set != 0; set &= set - 1)
	{
		const Kind *kind = &kinds[pg_rightmost_one_pos32(set)];

		appendStringInfo(&nodes, "%s%s", count > 0 ? " | " : "", kind->step);
		count += kind->count;
	}
	append_at_least(out, nodes.data, count);
}

/* The predicates for the siblings of one name. */
static void
append_namesakes(StringInfo out, const Kind *kinds, int nkinds)
{
	bool bare = strcmp(kinds[0].step, kinds[0].name) == 0;
	int total = 0;
	Size bytes = 0;
	bool all_sets;

	for (int i = 0; i < nkinds; i++)
	{
		total += kinds[i].count;
		bytes += strlen(kinds[i].step);
	}
	all_sets = nkinds - bare <= MAX_KINDS && bytes <= MAX_KINDS_BYTES;
	for (int i = bare; i < nkinds; i++)
		append_at_least(out, kinds[i].step, kinds[i].count);
	for (uint32 set = 3; all_sets && set < (1U << (nkinds - bare)); set++)
	{
		if (pg_popcount32(set) > 1)
			append_set(out, kinds + bare, set);
	}

	/* This implies the count of every set that has the bare name in it. */
	if (bare || (!all_sets && nkinds > 1))
		append_at_least(out, kinds[0].name, total);
}

static char *
print_step(const Printer *printer, const Tree *tree)
{
	Kind *kinds = palloc(tree->nchildren * sizeof(Kind));
	StringInfoData out;
	int nkinds;

	CHECK_FOR_INTERRUPTS();
	check_stack_depth();
	nkinds = find_kinds(printer, tree, kinds);
	initStringInfo(&out);
	appendStringInfoString(&out, print_name(printer, tree->label));
	if (printer->exact && tree->value != NO_SYMBOL)
		append_value(&out, symbol_at(printer->symbols, tree->value),
					 symbol_at(printer->symbols, tree->label)->has_children);
	for (int i = 0, next; i < nkinds; i = next)
	{
		next = i + 1;
		while (printer->exact && next < nkinds && kinds[next].label == kinds[i].label)
			next++;
		append_namesakes(&out, kinds + i, next - i);
	}
	return out.data;
}

static char *
print_path(const SymbolTable *symbols, const Tree *tree, bool exact)
{
	Printer printer = {symbols, exact, NIL};
	StringInfoData out;

	collect_uris(&printer, tree);
	initStringInfo(&out);
	xpath_append_declarations(&out, printer.uris, ' ');
	appendStringInfo(&out, "//%s", print_step(&printer, tree));
	return out.data;
}

char *
structure_condition(const SymbolTable *symbols, const Tree *tree)
{
	char *text = print_path(symbols, tree, true);
	XpError error;

	/* It may be past the limits of a path. */
	if (xpath_try_parse(text, strlen(text), &error) == NULL)
	{
		text = print_path(symbols, tree, false);
		(void) xpath_parse(text, strlen(text));
	}
	return text;
}

static void
add_steps(const SymbolTable *symbols, const Tree *tree, Qpt *pattern, int parent)
{
	QptStep step = name_step(symbols, tree->label);
	int node;

	check_stack_depth();
	step.descendant = parent == QPT_DOCUMENT;
	node = qpt_add(pattern, parent, step);
	for (uint32 i = 0; i < tree->nchildren; i++)
		add_steps(symbols, tree->children[i], pattern, node);
}

Datum
structure_pattern(const SymbolTable *symbols, const Tree *tree)
{
	Qpt *pattern = qpt_create();

	add_steps(symbols, tree, pattern, QPT_DOCUMENT);
	return qpt_to_datum(qpt_canonical(pattern));
}
