/*
 * row.c
 *		The last document that was read, or the part of it that a query reads.
 *
 * It is recognised by its bytes.  For a TOASTed document those are its pointer, which
 * names one value for at least as long as the query that owns the memory.
 */
#include "postgres.h"

#include "access/detoast.h"
#include "catalog/pg_type.h"
#include "lib/ilist.h"
#include "utils/builtins.h"
#include "utils/memutils.h"
#include "utils/xml.h"

#include "compat.h"
#include "functions/row.h"
#include "path/stock_call.h"

/* Of what a query reads, in Projectors. */
#define MAX_GUARDED_SIZE 64
#define MAX_SIZE 256

/*
 * A path that changes from row to row may widen it so often.  Each time costs many
 * rows.
 */
#define MAX_CHANGES 4

/* All that one query has been seen to read. */
typedef struct Wanted
{
	MemoryContext memory;
	MemoryContext query;
	Projector *projector;
	bool guards;
	int changes;
	uint64 first;  /* the serial that it began with */
	uint64 serial; /* grows whenever it does */
	CacheReader *reader;
} Wanted;

typedef struct LastRow
{
	MemoryContextCallback forget;
	MemoryContext memory;
	bool valid;
	int checked;			/* by libxml2: a bit for each XmlOptionType */
	uint64 part;			/* the serial of what the row has, or 0 for all */
	struct varlena *stored; /* a copy of the datum */
	size_t capacity;
	struct varlena *plain; /* detoasted, if it had to be */
	XDoc *doc;
	Row row;
	Wanted wanted;
} LastRow;

typedef struct Announcement
{
	MemoryContextCallback forget;
	MemoryContext query;
	List *calls;
	dlist_node link;
} Announcement;

const DocumentCache *document_cache;

static LastRow *last;
static uint64 last_serial;
static dlist_head announcements = DLIST_STATIC_INIT(announcements);

static void
forget_announcement(void *arg)
{
	dlist_delete(&((Announcement *) arg)->link);
}

void
row_announce(MemoryContext query, List *calls)
{
	Announcement *announcement = MemoryContextAlloc(query, sizeof(Announcement));

	*announcement = (Announcement){{forget_announcement, announcement}, query, calls};
	MemoryContextRegisterResetCallback(query, &announcement->forget);
	dlist_push_head(&announcements, &announcement->link);
}

static void
add_announced_call(Projector *into, const FuncExpr *call)
{
	const XPath *path = parse_constant_path(linitial(call->args), lthird(call->args));

	if (path != NULL && !path->needs_libxml)
		projector_merge(into, projector_for_path(path, call->funcresulttype != BOOLOID),
						true);
	into->whole |= projector_size(into) > MAX_SIZE;
}

static void
begin_wanted(Wanted *wanted, MemoryContext query)
{
	MemoryContext memory = wanted->memory;
	dlist_iter iter;

	if (memory == NULL)
		memory =
			AllocSetContextCreate(last->memory, "xqpm reading", ALLOCSET_DEFAULT_SIZES);
	*wanted = (Wanted){memory};
	last->valid &= last->part == 0;
	MemoryContextReset(memory);
	MemoryContextSwitchTo(memory);
	wanted->projector = palloc0(sizeof(Projector));
	dlist_foreach(iter, &announcements)
	{
		const Announcement *announcement =
			dlist_container(Announcement, link, iter.cur);

		for (int i = 0; announcement->query == query && !wanted->projector->whole &&
						i < list_length(announcement->calls);
			 i++)
			add_announced_call(wanted->projector, list_nth(announcement->calls, i));
	}
	wanted->guards = true;
	wanted->first = wanted->serial = ++last_serial;
	wanted->query = query;
}

static void
widen(Wanted *wanted, const Reach *reach)
{
	MemoryContextSwitchTo(wanted->memory);
	wanted->serial = ++last_serial;
	wanted->reader = NULL;
	wanted->changes += reach->changing;
	projector_merge(wanted->projector, reach->projector, wanted->guards);
	if (wanted->guards && (wanted->changes == MAX_CHANGES ||
						   projector_size(wanted->projector) > MAX_GUARDED_SIZE))
	{
		Projector *general = palloc0(sizeof(Projector));

		projector_merge(general, wanted->projector, false);
		wanted->projector = general;
		wanted->guards = false;
	}
	wanted->projector->whole |=
		wanted->changes > MAX_CHANGES || projector_size(wanted->projector) > MAX_SIZE;
}

/*
 * Make what the query is known to read include the reach, and note since when it does.
 */
static void
include(MemoryContext query, Reach *reach)
{
	Wanted *wanted = &last->wanted;
	MemoryContext caller = CurrentMemoryContext;

	if (wanted->query != query)
		begin_wanted(wanted, query);
	if (reach->serial < wanted->first && wanted->projector->whole)
		reach->serial = wanted->serial;
	if (reach->serial < wanted->first)
	{
		MemoryContextSwitchTo(reach->memory);
		if (reach->projector == NULL)
			reach->projector = projector_for_path(reach->path, reach->values);
		if (!projector_covers(wanted->projector, reach->projector))
			widen(wanted, reach);
		reach->serial = wanted->serial;
	}
	MemoryContextSwitchTo(caller);
}

static void
forget_last(void *arg)
{
	last = NULL;
}

static void
create_last(MemoryContext memory)
{
	MemoryContext caller = MemoryContextSwitchTo(memory);
	LastRow *created = palloc(sizeof(LastRow));

	*created = (LastRow){{forget_last},
						 memory,
						 .stored = palloc(1024),
						 .capacity = 1024,
						 .doc = xdoc_create()};
	MemoryContextRegisterResetCallback(memory, &created->forget);
	last = created;
	MemoryContextSwitchTo(caller);
}

static void
keep_datum(const struct varlena *value)
{
	size_t size = VARSIZE_ANY(value);

	last->valid = false;
	last->checked = 0;
	if (last->plain != NULL)
		pfree(last->plain);
	last->plain = NULL;
	if (size > last->capacity)
	{
		last->stored = repalloc_huge(last->stored, size + size / 2);
		last->capacity = size + size / 2;
	}
	memcpy(last->stored, value, size);
}

static void
scan_text(XStr text, uint64 part)
{
	last->row =
		(Row){text, xdoc_read_plain(last->doc, text.data, text.len) ? last->doc : NULL};
	last->part = part;
}

/*
 * Each buffer goes as soon as it can, or malloc() hands them back and faults them in
 * anew.
 */
static void
replace_plain(struct varlena *(*convert)(struct varlena *) )
{
	MemoryContext caller = MemoryContextSwitchTo(last->memory);
	struct varlena *old = last->plain;

	last->plain = convert(old != NULL ? old : last->stored);
	if (old != NULL)
		pfree(old);
	MemoryContextSwitchTo(caller);
}

/* The datum, as far as it has been detoasted. */
static struct varlena *
current_value(void)
{
	return last->plain != NULL ? last->plain : last->stored;
}

static void
read_whole(void)
{
	const struct varlena *value = current_value();

	if (VARATT_IS_EXTERNAL(value) || VARATT_IS_COMPRESSED(value))
		replace_plain(detoast_attr);
	value = current_value();
	scan_text((XStr){VARDATA_ANY(value), VARSIZE_ANY_EXHDR(value)}, 0);
	last->row.whole = value;
}

static void
read_through_cache(Wanted *wanted)
{
	XStr projection;

	if (wanted->reader == NULL)
	{
		MemoryContext caller = MemoryContextSwitchTo(wanted->memory);

		wanted->reader = document_cache->begin(wanted->projector);
		MemoryContextSwitchTo(caller);
	}
	if (VARATT_IS_EXTERNAL(last->stored))
		replace_plain(detoast_external_attr);
	if (document_cache->fetch(wanted->reader, current_value(), &projection))
		scan_text(projection, wanted->serial);

	/* A projection always scans; if one did not, the document would still do. */
	if (last->part == 0 || last->row.doc == NULL)
	{
		read_whole();
		document_cache->offer(wanted->reader, last->row.doc);
	}
}

Row
row_read(FmgrInfo *function, Datum document, Reach *reach)
{
	struct varlena *value = (struct varlena *) DatumGetPointer(document);
	bool cached;

	/* A pointer to memory says nothing of what is there. */
	if (VARATT_IS_EXTERNAL(value) && !VARATT_IS_EXTERNAL_ONDISK(value))
		value = PG_DETOAST_DATUM_PACKED(document);
	if (last == NULL)
		create_last(function->fn_mcxt);
	cached = reach != NULL && document_cache != NULL &&
			 document_cache->may_serve(PointerGetDatum(value));
	if (cached)
		include(function->fn_mcxt, reach);
	if (last->valid && (last->part == 0 || (cached && reach->serial <= last->part)) &&
		VARSIZE_ANY(last->stored) == VARSIZE_ANY(value) &&
		memcmp(last->stored, value, VARSIZE_ANY(value)) == 0)
		return last->row;

	keep_datum(value);
	last->part = 0;
	if (cached && !last->wanted.projector->whole)
		read_through_cache(&last->wanted);
	else
		read_whole();
	last->valid = true;
	return last->row;
}

void
row_check(FmgrInfo *function, Datum text, bool as_document)
{
	XStr source = row_read(function, text, NULL).text;
	XmlOptionType option = as_document ? XMLOPTION_DOCUMENT : XMLOPTION_CONTENT;

	if ((last->checked & (1 << option)) == 0)
		pfree(xmlparse(cstring_to_text_with_len(source.data, (int) source.len), option,
					   true));
	last->checked |= 1 << option;
}
