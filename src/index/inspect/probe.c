/*
 * probe.c
 *		For explaining a statement: what keeps an index from settling some paths.
 */
#include "postgres.h"

#include "access/genam.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"

#include "document/document.h"
#include "index/am/am.h"
#include "index/inspect/explain_namespace.h"
#include "index/inspect/inspect.h"
#include "index/inspect/warnings.h"

static char *
displayed(XStr text)
{
	StringInfoData out;

	initStringInfo(&out);
	(void) display_append(&out, text);
	return out.data;
}

static void
count_match(ItemPointer tid, bool recheck, void *arg)
{
	(*(recheck ? &((Probe *) arg)->rechecked : &((Probe *) arg)->proven))++;
}

static bool
uses_words(const MisQuery *query)
{
	for (int i = 0; i < list_length(query->keysets); i++)
		if (((const KeySet *) list_nth(query->keysets, i))->kind == KEY_WORD)
			return true;
	return false;
}

static char *
rebuild_with(Relation index, const char *option)
{
	const char *name =
		quote_qualified_identifier(get_namespace_name(RelationGetNamespace(index)),
								   RelationGetRelationName(index));

	return option == NULL ? psprintf("REINDEX INDEX %s", name)
						  : psprintf("ALTER INDEX %s RESET (%s); REINDEX INDEX %s",
									 name, option, name);
}

/* An option is to blame if the paths would be translated better without it. */
static bool
blame_options(Probe *probe, Relation index, const MisQuery *query, const List *paths)
{
	MisConfig full = *query->config;

	full.values = name_list_parse("all", "index_values");
	if (list_length(query_create(&full, paths)->remarks) < list_length(query->remarks))
	{
		probe->obstacle = "the option index_values leaves out these values";
		probe->remedy = rebuild_with(index, "index_values");
		return true;
	}
	full = *query->config;
	full.words = name_list_parse("all", "words");
	if (uses_words(query) || !uses_words(query_create(&full, paths)))
		return false;
	probe->obstacle = query->config->words == NULL
						  ? "the index was built before there were word keys"
						  : "the option words leaves out this text";
	probe->remedy = rebuild_with(index, query->config->words == NULL ? NULL : "words");
	return true;
}

static void
find_obstacle(Probe *probe, Relation index, const MisMeta *meta, const MisQuery *query,
			  const List *paths)
{
	const Remark *remark = query->remarks != NIL ? linitial(query->remarks) : NULL;

	if (blame_options(probe, index, query, paths))
		return;
	if (uses_words(query) && (remark != NULL || probe->rechecked > 0))
		probe->obstacle = "words find long or mixed text, but do not prove a match";
	else if (remark != NULL && ((const XPath *) linitial(paths))->test != NULL)
		probe->obstacle = remark->reason;
	else if (remark != NULL)
		probe->obstacle = psprintf("%s: %s", remark->reason, displayed(remark->part));
	else if (!query->config->options.outlines)
	{
		probe->obstacle = "the index has no outlines";
		probe->remedy = rebuild_with(index, "outlines, index_values");
	}
	else if (probe->rechecked > 0)
		probe->obstacle =
			meta_find_kind(meta, RUN_OPEN) != NULL
				? "new rows are rechecked until they enter a segment"
				: "some values are long, or made of child elements or entities";
}

Probe
probe_paths(Oid relid, const List *paths, bool count)
{
	Relation index = index_open(relid, AccessShareLock);
	const MisQuery *query;
	const MisMeta *meta;
	Probe probe;

	backlog_settle(index);
	do
	{
		meta = meta_read(index, META_WHOLE);
		query = query_create(config_get(index, meta), paths);
		probe = count ? (Probe){0, 0} : (Probe){-1, -1};
	} while (count && !search_index(index, meta, query, count_match, &probe));
	if (probe.rechecked != 0)
		find_obstacle(&probe, index, meta, query, paths);
	index_close(index, AccessShareLock);
	return probe;
}

/* The first advice is a name, and the last the call of a stock function. */
Probe
probe_namespaces(Oid relid, const XPath *path)
{
	Relation index = index_open(relid, AccessShareLock);
	NamespaceCheck *check = namespace_check_begin(relid, path);
	const NamespaceAdvice *first;
	const NamespaceAdvice *last;
	const List *advice;

	backlog_settle(index);
	namespace_check_index(check, index);
	advice = namespace_check_finish(check);
	index_close(index, AccessShareLock);
	if (advice == NIL)
		return (Probe){-1, -1};
	first = linitial(advice);
	last = llast(advice);
	return (Probe){-1, -1,
				   psprintf("%s is sought in the wrong namespace: %s",
							displayed(first->name.local), first->note),
				   last->condition != NULL
					   ? psprintf("give the namespaces as in %s", last->condition)
					   : NULL};
}

Probe
probe_warnings(Oid relid, const XPath *path)
{
	Relation index = index_open(relid, AccessShareLock);
	const List *warnings;
	const Warning *first;

	backlog_settle(index);
	warnings = warnings_find(index, path);
	index_close(index, AccessShareLock);
	if (warnings == NIL)
		return (Probe){-1, -1};
	first = linitial(warnings);
	return (Probe){-1, -1, psprintf("%s: %s", displayed(first->part), first->note)};
}
