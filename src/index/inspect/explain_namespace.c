/*
 * explain_namespace.c
 *		For xqpm_explain: names that a path seeks in the wrong namespace.
 *
 * A name is judged among the children of the element that the path puts above it,
 * if any has that local name, and otherwise among all nodes.  The partitions of an
 * index are judged together, since each may well hold another kind of document.
 */
#include "postgres.h"

#include "catalog/index.h"
#include "catalog/partition.h"
#include "catalog/pg_type.h"
#include "mb/pg_wchar.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"
#include "utils/ruleutils.h"

#include "document/document.h"
#include "index/inspect/explain_namespace.h"
#include "index/inspect/namespace_counts.h"
#include "path/bindings.h"
#include "path/mention.h"

/* Each name is looked up, and compared with the others. */
#define MAX_MENTIONS 256
#define MAX_NAMESPACES_SHOWN 5

struct NamespaceCheck
{
	Oid relid;
	const XPath *path;
	List *advice;

	/* The index, partitioned or not, that is being counted. */
	Oid index;
	const char *column; /* or expression, as SQL */
	bool is_xml;
	List *mentions;
	List *all_counts; /* one for each mention that has_counts() */
};

static bool
has_counts(const Mention *mention)
{
	return mention->step->local != NULL && mention->step->axis != AXIS_NAMESPACE;
}

static void
add_advice(NamespaceCheck *check, NamespaceAdvice advice)
{
	advice.index = check->index;
	check->advice =
		lappend(check->advice, memcpy(palloc(sizeof(advice)), &advice, sizeof(advice)));
}

static int
most_documents_first(const ListCell *left, const ListCell *right)
{
	const Tally *a = lfirst(left);
	const Tally *b = lfirst(right);

	if (a->documents != b->documents)
		return a->documents > b->documents ? -1 : 1;
	return xstr_compare(a->uri, b->uri);
}

static List *
select_tallies(const List *tallies, const char *parent_uri)
{
	List *selected = NIL;

	for (int i = 0; i < list_length(tallies); i++)
	{
		Tally *tally = list_nth(tallies, i);

		if (tally->documents > 0 && strcmp(tally->parent_uri.data, parent_uri) == 0)
			selected = lappend(selected, tally);
	}
	list_sort(selected, most_documents_first);
	return selected;
}

static bool
has_uri(const List *tallies, const char *uri)
{
	for (int i = 0; i < list_length(tallies); i++)
		if (strcmp(((const Tally *) list_nth(tallies, i))->uri.data, uri) == 0)
			return true;
	return false;
}

/* parent is given if the name does occur as it is sought, but under other parents. */
static char *
describe(const Mention *mention, const Mention *parent, const Tally *found)
{
	StringInfoData note;

	initStringInfo(&note);
	if (parent != NULL)
	{
		appendStringInfoString(&note, "under ");
		(void) display_append(&note, xstr(parent->step->local));
		appendStringInfoString(&note, ", ");
	}
	appendStringInfo(&note,
					 "the documents have it %s namespace, but the path asks for ",
					 found->uri.len > 0 ? "in this" : "without a");
	if (mention->step->uri_len == 0)
		appendStringInfoString(&note, "none");
	else
	{
		appendStringInfoChar(&note, '{');
		(void) display_append(&note, xstr(mention->step->uri));
		appendStringInfoChar(&note, '}');
	}
	return note.data;
}

static void
report_name(NamespaceCheck *check, NamePattern name, const Tally *found,
			const char *note)
{
	name.uri = found->uri;
	for (int i = 0; i < list_length(check->advice); i++)
	{
		const NamespaceAdvice *earlier = list_nth(check->advice, i);

		if (earlier->index == check->index && names_equal(earlier->name, name))
			return;
	}
	add_advice(check, (NamespaceAdvice){
						  .note = note, .name = name, .documents = found->documents});
}

/*
 * Move the mention to the likeliest namespace, if its own is wrong.  Returns whether.
 */
static bool
mend_name(NamespaceCheck *check, Mention *mention, const NamespaceCounts *counts)
{
	List *anywhere = select_tallies(counts->anywhere, "");
	List *found = NIL;

	if (mention->parent != NULL && !counts->overflowed)
		found = select_tallies(counts->under_parent, mention->parent->uri);
	if (found == NIL)
		found = anywhere;
	if (found == NIL || has_uri(found, mention->uri))
		return false;
	for (int i = 0; i < Min(list_length(found), MAX_NAMESPACES_SHOWN); i++)
		report_name(check, counts->name, list_nth(found, i),
					describe(mention,
							 has_uri(anywhere, mention->uri) ? mention->parent : NULL,
							 list_nth(found, i)));
	mention->uri = ((const Tally *) linitial(found))->uri.data;
	return true;
}

/* "p:*" goes where the names with its URI went, unless one of them stayed. */
static void
mend_wildcard(const List *mentions, Mention *wildcard)
{
	for (int i = 0; i < list_length(mentions); i++)
	{
		const Mention *other = list_nth(mentions, i);

		if (!has_counts(other) || strcmp(other->step->uri, wildcard->step->uri) != 0)
			continue;
		wildcard->uri = other->uri;
		if (strcmp(other->uri, other->step->uri) == 0)
			return;
	}
}

static char *
sql_literal(const char *s, int encoding)
{
	return quote_literal_cstr(pg_any_to_server(s, (int) strlen(s), encoding));
}

static void
suggest_for_stock(NamespaceCheck *check, const char *body, const List *bindings,
				  int encoding)
{
	StringInfoData call;

	initStringInfo(&call);
	appendStringInfo(&call, "xpath_exists(%s, %s%s", sql_literal(body, encoding),
					 check->column, check->is_xml ? "" : "::xml");
	for (int i = 0; i < list_length(bindings); i += 2)
		appendStringInfo(&call, ", %sARRAY[%s, %s]", i == 0 ? "ARRAY[" : "",
						 sql_literal(list_nth(bindings, i), encoding),
						 sql_literal(list_nth(bindings, i + 1), encoding));
	appendStringInfoString(&call, bindings != NIL ? "])" : ")");
	add_advice(check, (NamespaceAdvice){.note = "xpath() takes the same arguments",
										.condition = call.data});
}

static void
suggest(NamespaceCheck *check)
{
	List *bindings;
	const char *body = mentions_rewrite(check->path, check->mentions, &bindings);
	const char *whole = bindings_declare(bindings, body);
	int encoding = display_encoding(whole);

	if (encoding < 0)
		return;
	add_advice(check,
			   (NamespaceAdvice){.note = "the path with the documents' namespaces",
								 .condition = psprintf("%s @? %s", check->column,
													   sql_literal(whole, encoding))});
	if (!check->path->extended)
		suggest_for_stock(check, body, bindings, encoding);
}

/* Parents come first, so each is mended before its children are judged. */
static void
finish_index(NamespaceCheck *check)
{
	bool mended = false;
	int next = 0;
	ListCell *cell;

	foreach(cell, check->mentions)
		if (has_counts(lfirst(cell)))
			mended |=
				mend_name(check, lfirst(cell), list_nth(check->all_counts, next++));
	if (!mended)
		return;
	foreach(cell, check->mentions)
		if (((const Mention *) lfirst(cell))->step->local == NULL)
			mend_wildcard(check->mentions, lfirst(cell));
	suggest(check);
}

static void
begin_index(NamespaceCheck *check, Oid index, bool is_xml)
{
	ListCell *cell;

	check->index = index;
	check->column = pg_get_indexdef_columns(index, true);
	check->is_xml = is_xml;
	check->mentions = mentions_find(check->path);
	check->all_counts = NIL;
	if (list_length(check->mentions) > MAX_MENTIONS)
		check->mentions = NIL;
	foreach(cell, check->mentions)
	{
		const Mention *mention = lfirst(cell);
		const XpStep *step = mention->step;
		NamespaceCounts *counts;

		if (!has_counts(mention))
			continue;
		counts = palloc0(sizeof(NamespaceCounts));
		counts->name = (NamePattern){step->axis == AXIS_ATTRIBUTE, xstr(step->local),
									 xstr(step->uri)};
		if (mention->parent != NULL)
			counts->parent = xstr(mention->parent->step->local);
		check->all_counts = lappend(check->all_counts, counts);
	}
}

NamespaceCheck *
namespace_check_begin(Oid relid, const XPath *path)
{
	NamespaceCheck *check = palloc0(sizeof(NamespaceCheck));

	check->relid = relid;
	check->path = path;
	return check;
}

void
namespace_check_index(NamespaceCheck *check, Relation index)
{
	Oid whole = RelationGetRelid(index);

	while (whole != check->relid && IndexGetRelation(whole, false) != check->relid &&
		   get_rel_relispartition(whole))
		whole = get_partition_parent(whole, true);
	if (whole != check->index)
	{
		finish_index(check);
		begin_index(check, whole, index->rd_opcintype[0] == XMLOID);
	}
	count_namespaces(index, check->all_counts);
}

List *
namespace_check_finish(NamespaceCheck *check)
{
	finish_index(check);
	return check->advice;
}
