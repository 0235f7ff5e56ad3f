/*
 * explain.c
 *		xqpm_explain: the keys of a path, what needs a recheck, and the outcome.
 */
#include "postgres.h"

#include <math.h>

#include "funcapi.h"
#include "mb/pg_wchar.h"
#include "utils/builtins.h"
#include "utils/float.h"

#include "document/document.h"
#include "index/inspect/explain_namespace.h"
#include "index/inspect/inspect.h"
#include "index/inspect/warnings.h"
#include "index/search/search.h"
#include "path/xmlpath.h"

#define SHOWN_MEMBERS 5

PG_FUNCTION_INFO_V1(xqpm_explain);

typedef struct Explain
{
	ReturnSetInfo *result;
	XPath *path;
	const XPath *written; /* the same, not folded */
	NamespaceCheck *namespaces;
	Oid index;
	const MisQuery *query;
	uint32 properties; /* that some segment chooses */
	int64 rows[2];	   /* proven, and to be rechecked */
} Explain;

/* Keys are UTF-8, and may be cut in the middle of a character. */
static void
append_text(StringInfo out, XStr s)
{
	s.len = pg_encoding_verifymbstr(PG_UTF8, s.data, (int) s.len);
	(void) display_append(out, s);
}

static void
append_name(StringInfo out, NamePattern name)
{
	if (name.attribute)
		appendStringInfoChar(out, '@');
	if (name.uri.len > 0)
	{
		appendStringInfoChar(out, '{');
		append_text(out, name.uri);
		appendStringInfoChar(out, '}');
	}
	else if (name.uri.data == NULL && name.local.data != NULL)
		appendStringInfoString(out, "*:");
	append_text(out, name.local.data != NULL ? name.local : xstr("*"));
}

static void
append_edge(StringInfo out, const KeySet *keys)
{
	uint32 least;

	if (keys->high.len > 0)
	{
		XStr local = xstr(keys->high.data + 1);

		append_name(out, (NamePattern){false, local, xstr(local.data + local.len + 1)});
	}
	appendStringInfoChar(out, '/');
	append_name(out, keys->name);
	if (keys->kind == KEY_REPEAT)
	{
		memcpy(&least, keys->low.data + keys->high.len, sizeof(least));
		appendStringInfo(out, "[%u]", pg_ntoh32(least));
	}
}

/* A strict bound is stored as the next number: show whichever of the two is shorter. */
static void
append_bound(StringInfo out, XStr suffix, const char *sign, int outward)
{
	uint64 order;
	char *inclusive;
	char *strict;

	memcpy(&order, suffix.data, sizeof(order));
	order = pg_ntoh64(order);
	if (outward != 0 && isinf(xpath_order_number(order)) &&
		xpath_order_number(order) * outward > 0)
		return;
	inclusive = float8out_internal(xpath_order_number(order));
	strict = float8out_internal(xpath_order_number(order + outward));
	if (strlen(strict) < strlen(inclusive))
		appendStringInfo(out, " %s %s", sign, strict);
	else
		appendStringInfo(out, " %s= %s", sign, inclusive);
}

static XStr
source_of(const XPath *path, const XpExpr *expr)
{
	return (XStr){path->source + expr->start, expr->end - expr->start};
}

/* "cut" says that more follows in the values that are meant. */
static void
append_value(StringInfo out, XStr suffix, bool cut)
{
	appendStringInfoChar(out, '"');
	append_text(out, (XStr){suffix.data, Min(suffix.len, KEY_MAX_VALUE)});
	appendStringInfoString(out, cut || suffix.len > KEY_MAX_VALUE ? "...\"" : "\"");
}

static void
append_members(StringInfo out, const KeySet *keys)
{
	const XpSet *set = keys->set;

	appendStringInfoString(out, " = (");
	for (uint32 i = 0; i < Min(set->count, SHOWN_MEMBERS); i++)
	{
		appendStringInfoString(out, i > 0 ? ", " : "");
		if (set->numeric)
			appendStringInfoString(out, float8out_internal(xpath_set_number(set, i)));
		else
			append_value(out, keys_member(set, i), !keys->exact);
	}
	if (set->count > SHOWN_MEMBERS)
		appendStringInfo(out, " and %u more", set->count - SHOWN_MEMBERS);
	appendStringInfoChar(out, ')');
}

static void
append_condition(StringInfo out, const Explain *explain, const KeySet *keys)
{
	if (keys->set != NULL)
		append_members(out, keys);
	else if (keys->kind == KEY_NUMBER && keys->exact)
		append_bound(out, keys->low, "", 0);
	else if (keys->kind == KEY_NUMBER)
	{
		append_bound(out, keys->low, ">", -1);
		append_bound(out, keys->high, "<", 1);
	}
	else if (keys->function != NULL)
	{
		appendStringInfoString(out, " where ");
		append_text(out, source_of(explain->path, keys->function));
	}
	else if (keys->low.len > 0 || (keys->kind == KEY_VALUE && keys->exact))
	{
		appendStringInfoString(out, " = ");
		append_value(out, keys->low, keys->kind != KEY_VALUE || !keys->exact);
	}
}

static void
append_word(StringInfo out, const KeySet *keys)
{
	bool is_part = keys->part.data != NULL;

	appendStringInfoString(out, is_part ? "..." : "");
	append_text(out, is_part ? keys->part : keys->low);
	appendStringInfoString(out, keys->exact || keys->part_ends ? "" : "...");
}

static void
append_numbered(StringInfo out, const MisConfig *config, const KeySet *keys)
{
	uint32 number;
	const char *text;
	int len;

	memcpy(&number, keys->low.data, sizeof(number));
	number = pg_ntoh32(number);
	if (keys->kind == KEY_PATTERN)
	{
		append_text(
			out,
			xstr(((const XPath *) list_nth(config->patterns, (int) number))->source));
		return;
	}
	text =
		xmlpath_text(structure_set_condition(config->structures, (int) number), &len);
	appendBinaryStringInfo(out, text, len);
}

/* Returns the note for it. */
static const char *
append_property(StringInfo out, const Explain *explain, const MisQuery *query,
				const KeySet *keys)
{
	int bound = 0;

	while (list_nth(query->bounds, bound) != keys)
		bound++;
	appendStringInfoString(
		out, ((const Property *) list_nth(query->config->properties, keys->low.data[0]))
				 ->text);
	append_bound(out, (XStr){keys->low.data + 1, sizeof(uint64)}, ">", -1);
	return explain->properties >> bound & 1
			   ? "chosen"
			   : "passed over: it would cost more than it saves";
}

static void
put_row(const Explain *explain, const char *kind, const char *key, int64 documents,
		const char *note)
{
	Datum values[] = {CStringGetTextDatum(kind), key ? CStringGetTextDatum(key) : 0,
					  Int64GetDatum(documents), note ? CStringGetTextDatum(note) : 0,
					  ObjectIdGetDatum(explain->index)};
	bool nulls[] = {false, key == NULL, documents < 0, note == NULL, false};

	tuplestore_putvalues(explain->result->setResult, explain->result->setDesc, values,
						 nulls);
}

static void
put_keys(const Explain *explain, const MisQuery *query, const KeySet *keys,
		 int64 documents)
{
	static const struct
	{
		const char *name;
		const char *note; /* such keys are shown only if they occur */
	} kinds[] = {
		[KEY_OPAQUE] = {"opaque",
						"these could not be indexed, and are always rechecked"},
		[KEY_NAME] = {"name"},
		[KEY_EDGE] = {"edge"},
		[KEY_REPEAT] = {"repeat"},
		[KEY_VALUE] = {"value"},
		[KEY_LONG] = {"long value", "only the start is indexed"},
		[KEY_NUMBER] = {"number"},
		[KEY_OPEN] =
			{"no value",
			 "the value is made of child elements or entities, and is rechecked"},
		[KEY_SPLIT] = {"mixed content", "its text nodes are rechecked"},
		[KEY_STRUCTURE] = {"structure"},
		[KEY_PATTERN] = {"pattern"},
		[KEY_UNTRIED] = {"untried", "patterns were not tried on these"},
		[KEY_PROPERTY] = {"property"},
		[KEY_CUSTOM] = {"property"},
		[KEY_WORD] = {"word"},
		[KEY_UNWORDED] = {"unworded", "these may have any word, and are rechecked"},
		[KEY_CDATA] = {"CDATA", "these are rechecked"},
		[KEY_NULL] = {"null"},
		[KEY_AMBIGUOUS] = {"ambiguous",
						   "xml2 may read these otherwise, so they are rechecked"},
	};
	const char *note = kinds[keys->kind].note;
	StringInfoData key;

	if (keys->kind == KEY_OUTLINE || keys->kind == KEY_NULL ||
		(note != NULL && documents == 0))
		return;
	initStringInfo(&key);
	if (keys->kind == KEY_STRUCTURE || keys->kind == KEY_PATTERN)
		append_numbered(&key, query->config, keys);
	else if (keys->kind == KEY_PROPERTY || keys->kind == KEY_CUSTOM)
		note = append_property(&key, explain, query, keys);
	else if (keys->kind == KEY_WORD)
		append_word(&key, keys);
	else if (keys->kind == KEY_EDGE || keys->kind == KEY_REPEAT)
		append_edge(&key, keys);
	else if (kind_has_name(keys->kind))
	{
		append_name(&key, keys->name);
		append_condition(&key, explain, keys);
	}
	if (keys->kind == KEY_PATTERN)
		note = query->equal != NULL && query->equal->keys == keys
				   ? "equal to the path"
				   : "implied by the path";
	put_row(explain, kinds[keys->kind].name, key.len > 0 ? key.data : NULL, documents,
			note);
}

static void
count_match(ItemPointer tid, bool recheck, void *arg)
{
	((Explain *) arg)->rows[recheck]++;
}

static void
note_properties(ByteStream *stream, void *arg)
{
	Explain *explain = arg;
	Search search;

	if (stream->run.kind != RUN_SEGMENT)
		return;
	search_begin(&search, explain->query, stream);
	explain->properties |= search.properties;
}

static void
explain_index(Relation heap, Relation index, void *arg)
{
	Explain *explain = arg;
	const int64 *documents;
	const MisQuery *query;
	ListCell *cell;
	const MisMeta *meta;

	explain->index = RelationGetRelid(index);
	namespace_check_index(explain->namespaces, index);
	do
	{
		meta = meta_read(index, META_WHOLE);
		query = query_create(config_get(index, meta), list_make1(explain->path));
		explain->rows[false] = explain->rows[true] = 0;
	} while (!search_index(index, meta, query, count_match, explain));

	explain->query = query;
	explain->properties = 0;
	(void) runs_visit(index, meta, note_properties, explain);
	documents = keysets_count(index, query->keysets);
	foreach(cell, query->keysets)
		put_keys(explain, query, lfirst(cell), documents[foreach_current_index(cell)]);
	foreach(cell, query->remarks)
	{
		const Remark *remark = lfirst(cell);
		StringInfoData part;

		initStringInfo(&part);
		append_text(&part, remark->part);
		put_row(explain, "unindexed", part.data, -1, remark->reason);
	}
	foreach(cell, warnings_find(index, explain->written))
	{
		const Warning *warning = lfirst(cell);
		StringInfoData part;

		initStringInfo(&part);
		append_text(&part, warning->part);
		put_row(explain, "warning", part.data, -1, warning->note);
	}
	put_row(explain, "proven", NULL, explain->rows[false], NULL);
	put_row(explain, "rechecked", NULL, explain->rows[true],
			explain->rows[true] == 0		   ? NULL
			: !query->config->options.outlines ? "the index has no outlines"
			: meta_find_kind(meta, RUN_OPEN) != NULL
				? "new rows are rechecked until they enter a segment"
				: NULL);
}

static void
put_advice(Explain *explain, const NamespaceAdvice *advice)
{
	StringInfoData key;

	explain->index = advice->index;
	if (advice->condition != NULL)
	{
		put_row(explain, "suggestion", advice->condition, -1, advice->note);
		return;
	}
	initStringInfo(&key);
	append_name(&key, advice->name);
	put_row(explain, "namespace", key.data, advice->documents, advice->note);
}

Datum
xqpm_explain(PG_FUNCTION_ARGS)
{
	Explain explain = {(ReturnSetInfo *) fcinfo->resultinfo,
					   xmlpath_compile(PG_GETARG_DATUM(1))};
	const List *advice;

	InitMaterializedSRF(fcinfo, 0);

	/* Suggestions rewrite the text, and so need a tree that is not folded. */
	explain.written =
		xpath_parse(explain.path->source, (int) strlen(explain.path->source));
	explain.namespaces = namespace_check_begin(PG_GETARG_OID(0), explain.written);
	inspect_indexes(PG_GETARG_OID(0), explain_index, &explain);
	advice = namespace_check_finish(explain.namespaces);
	for (int i = 0; i < list_length(advice); i++)
		put_advice(&explain, list_nth(advice, i));
	return (Datum) 0;
}
