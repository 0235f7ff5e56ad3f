/*
 * namespace_counts.c
 *		In which namespaces an index has a local name, and in how many documents.
 *
 * A segment has the keys of one local name side by side.  Pending documents have no
 * keys yet, and are read.
 */
#include "postgres.h"

#include "access/table.h"
#include "miscadmin.h"
#include "utils/memutils.h"

#include "index/inspect/inspect.h"
#include "index/inspect/namespace_counts.h"
#include "index/storage/storage.h"

/* Every document may have a namespace of its own. */
#define MAX_TALLIES 64

typedef struct Taker
{
	const List *all_counts;
	MemoryContext context;
	RowFetcher rows;
	uint64 document; /* a serial number for pending ones */
} Taker;

/* parent_uri has NULL data for a tally of the name anywhere.  May return NULL. */
static Tally *
find_tally(const Taker *taker, NamespaceCounts *counts, XStr uri, XStr parent_uri)
{
	bool is_edge = parent_uri.data != NULL;
	List **tallies = is_edge ? &counts->under_parent : &counts->anywhere;
	MemoryContext caller;
	Tally *tally;

	if (!is_edge)
		parent_uri = xstr("");
	for (int i = 0; i < list_length(*tallies); i++)
	{
		tally = list_nth(*tallies, i);
		if (xstr_equal(tally->uri, uri) && xstr_equal(tally->parent_uri, parent_uri))
			return tally;
	}
	if (list_length(*tallies) >= MAX_TALLIES &&
		(is_edge || !xstr_equal(uri, counts->name.uri)))
	{
		counts->overflowed |= is_edge;
		return NULL;
	}
	caller = MemoryContextSwitchTo(taker->context);
	tally = palloc(sizeof(Tally));
	*tally = (Tally){{pnstrdup(uri.data, uri.len), uri.len},
					 {pnstrdup(parent_uri.data, parent_uri.len), parent_uri.len}};
	*tallies = lappend(*tallies, tally);
	MemoryContextSwitchTo(caller);
	return tally;
}

/* Take the next part of a name off the rest of a key. */
static XStr
take_part(const Segment *segment, XStr *rest)
{
	const char *end = memchr(rest->data, '\0', rest->len);
	XStr part = {rest->data};

	if (end == NULL)
		stream_damaged(segment->stream, "a name is cut short");
	part.len = (uint32) (end - rest->data);
	*rest = (XStr){end + 1, rest->len - part.len - 1};
	return part;
}

/* The tally for a key, given what follows its local name. */
static Tally *
tally_for_key(const Taker *taker, NamespaceCounts *counts, const Segment *segment,
			  KeyKind kind, XStr rest)
{
	XStr uri = take_part(segment, &rest);

	if (kind == KEY_NAME)
		return find_tally(taker, counts, uri, (XStr){0});
	if (rest.len == 0)
		return NULL;
	rest = (XStr){rest.data + 1, rest.len - 1};
	if (!xstr_equal(take_part(segment, &rest), counts->parent))
		return NULL;
	return find_tally(taker, counts, uri, take_part(segment, &rest));
}

static void
count_keys(const Taker *taker, NamespaceCounts *counts, Segment *segment, KeyKind kind)
{
	DictionaryCursor keys = {0};
	Postings list = {0};
	StringInfoData buffer;
	XStr start;

	initStringInfo(&buffer);
	appendStringInfoChar(&buffer, (char) kind);
	key_append_name(&buffer, counts->name.attribute, counts->name.local, (XStr){0});
	start = (XStr){buffer.data, buffer.len};
	dictionary_open(&keys, segment->stream, segment->footer.root);
	for (dictionary_seek(&keys, start); keys.valid && xstr_starts_with(keys.key, start);
		 dictionary_next(&keys))
	{
		Tally *tally =
			tally_for_key(taker, counts, segment, kind,
						  (XStr){keys.key.data + start.len, keys.key.len - start.len});

		CHECK_FOR_INTERRUPTS();
		if (tally == NULL)
			continue;
		postings_open(&list, segment->stream, segment->documents, keys.value, 0);
		for (uint32 i = list.document; i != NO_DOCUMENT;
			 i = postings_seek(&list, i + 1))
		{
			ItemPointerData tid = segment_tid(segment, i);

			CHECK_FOR_INTERRUPTS();
			tally->uncommitted += ItemPointerIsValid(&tid);
		}
	}
}

static void
count_once(const Taker *taker, Tally *tally)
{
	if (tally == NULL || tally->last_document == taker->document)
		return;
	tally->last_document = taker->document;
	tally->uncommitted++;
}

static void
count_nodes(const Taker *taker, NamespaceCounts *counts, const XDoc *doc)
{
	XNodeKind kind = counts->name.attribute ? XN_ATTRIBUTE : XN_ELEMENT;

	for (uint32 i = 1; i < doc->nnodes; i++)
	{
		uint32 parent = doc->nodes[i].parent;

		if (doc->nodes[i].kind != kind ||
			!xstr_equal(xdoc_local_name(doc, i), counts->name.local))
			continue;
		count_once(taker, find_tally(taker, counts, xdoc_uri(doc, i), (XStr){0}));
		if (counts->parent.data != NULL && parent != 0 &&
			xstr_equal(xdoc_local_name(doc, parent), counts->parent))
			count_once(taker, find_tally(taker, counts, xdoc_uri(doc, i),
										 xdoc_uri(doc, parent)));
	}
}

static void
count_document(const XDoc *doc, void *arg)
{
	Taker *taker = arg;

	taker->document++;
	for (int i = 0; i < list_length(taker->all_counts); i++)
		count_nodes(taker, list_nth(taker->all_counts, i), doc);
}

static void
count_run(ByteStream *stream, void *arg)
{
	Taker *taker = arg;
	Segment segment;

	if (stream->run.kind != RUN_SEGMENT)
	{
		inspect_pending(stream, &taker->rows, count_document, taker);
		return;
	}
	segment_open(&segment, stream, BLCKSZ);
	for (int i = 0; i < list_length(taker->all_counts); i++)
	{
		NamespaceCounts *counts = list_nth(taker->all_counts, i);

		count_keys(taker, counts, &segment, KEY_NAME);
		if (counts->parent.data != NULL)
			count_keys(taker, counts, &segment, KEY_EDGE);
	}
}

static void
settle(const List *tallies, bool keep)
{
	for (int i = 0; i < list_length(tallies); i++)
	{
		Tally *tally = list_nth(tallies, i);

		tally->documents += keep ? tally->uncommitted : 0;
		tally->uncommitted = 0;
		tally->last_document = 0;
	}
}

/* A pass that met a merge may have seen documents twice, and is repeated. */
void
count_namespaces(Relation index, const List *all_counts)
{
	Relation heap = table_open(index->rd_index->indrelid, NoLock);
	Taker taker = {all_counts, CurrentMemoryContext,
				   row_fetcher(heap, index, ROW_VISIBLE, NULL)};
	bool exact = all_counts == NIL;
	const MisMeta *meta;

	while (!exact)
	{
		meta = meta_read(index, META_WHOLE);
		exact = runs_visit(index, meta, count_run, &taker);
		for (int i = 0; i < list_length(all_counts); i++)
		{
			const NamespaceCounts *counts = list_nth(all_counts, i);

			settle(counts->anywhere, exact);
			settle(counts->under_parent, exact);
		}
	}
	table_close(heap, NoLock);
}
