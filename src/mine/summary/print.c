/*
 * print.c
 *		The paths of a summary as XPath, with one prefix for each namespace.
 */
#include "postgres.h"

#include "miscadmin.h"
#include "utils/hsearch.h"

#include "mine/summary/summary.h"
#include "path/ast.h"
#include "path/bindings.h"

typedef struct TakenPrefix
{
	char prefix[SUMMARY_PREFIX_BYTES + sizeof("2147483647")];
	int last_number; /* that was put after it to make another */
} TakenPrefix;

static bool
is_name(XStr s)
{
	return xpath_name_length(s.data, (int) s.len) == s.len;
}

/* The commonest that the documents give it, or NULL. */
static const char *
own_prefix(const SummaryNamespace *ns)
{
	const PrefixUse *best = NULL;

	for (int i = 0; i < list_length(ns->prefixes); i++)
	{
		const PrefixUse *use = list_nth(ns->prefixes, i);

		if (is_name(use->prefix) && (best == NULL || use->names > best->names))
			best = use;
	}
	return best != NULL ? best->prefix.data : NULL;
}

/* The prefix, or else it with a number, or NULL if it may have none. */
static const char *
take_prefix(HTAB *taken, const char *prefix, bool may_number)
{
	bool found;
	TakenPrefix *wanted = hash_search(taken, prefix, HASH_ENTER, &found);
	TakenPrefix *entry = wanted;

	while (found && may_number)
	{
		prefix = psprintf("%s%d", wanted->prefix, ++wanted->last_number);
		entry = hash_search(taken, prefix, HASH_ENTER, &found);
	}
	if (found)
		return NULL;
	entry->last_number = 1;
	return entry->prefix;
}

static int
commonest_first(const ListCell *left, const ListCell *right)
{
	const SummaryNamespace *a = lfirst(left);
	const SummaryNamespace *b = lfirst(right);

	if (a->names != b->names)
		return a->names > b->names ? -1 : 1;
	return xstr_compare(a->uri, b->uri);
}

/* The documents' own go first, so that none is lost to an invented one. */
void
summary_choose_prefixes(Summary *summary)
{
	HASHCTL control = {.keysize = sizeof(((TakenPrefix *) NULL)->prefix),
					   .entrysize = sizeof(TakenPrefix),
					   .hcxt = summary->context};
	HTAB *taken =
		hash_create("prefixes", 16, &control, HASH_ELEM | HASH_STRINGS | HASH_CONTEXT);

	list_sort(summary->namespaces, commonest_first);
	for (int round = 0; round < 2; round++)
	{
		for (int i = 0; i < list_length(summary->namespaces); i++)
		{
			SummaryNamespace *ns = list_nth(summary->namespaces, i);
			const char *own = own_prefix(ns);

			CHECK_FOR_INTERRUPTS();
			if (ns->prefix == NULL && (own != NULL || round == 1))
				ns->prefix = take_prefix(taken, own != NULL ? own : "ns", round == 1);
		}
	}
}

/* An undeclared prefix stays part of the local name, which no name test can say. */
static void
append_step(StringInfo out, const SummaryPath *step)
{
	const char *local = step->local.data;

	appendStringInfoString(out, step->attribute ? "/@" : "/");
	if (step->ns != NULL)
		appendStringInfo(out, "%s:", step->ns->prefix);
	if (is_name(step->local))
	{
		appendStringInfoString(out, local);
		return;
	}
	appendStringInfo(out, "*[local-name() = \"%s\"]", local);
	if (step->ns == NULL)
		appendStringInfoString(out, "[namespace-uri() = \"\"]");
}

PrintedPath
summary_print(const Summary *summary, const SummaryPath *path)
{
	List *steps = NIL;
	List *bindings = NIL;
	StringInfoData out;

	initStringInfo(&out);
	for (; path->parent != NULL; path = path->parent)
		steps = lappend(steps, unconstify(SummaryPath *, path));
	if (path == &summary->anywhere)
		appendStringInfoChar(&out, '/');
	for (int i = list_length(steps) - 1; i >= 0; i--)
	{
		const SummaryPath *step = list_nth(steps, i);

		/* The scanner lets such a name pass in text that is not well formed. */
		if (strchr(step->local.data, '"') != NULL)
			return (PrintedPath){0};
		append_step(&out, step);
		if (step->ns != NULL && bindings_uri(bindings, step->ns->prefix) == NULL)
			bindings = bindings_add(bindings, step->ns->prefix, step->uri.data);
	}
	return (PrintedPath){out.data, bindings, list_length(steps)};
}
