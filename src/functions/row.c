/*
 * row.c
 *		The last documents that were read, or the parts of them that a query reads.
 *
 * One is recognised by its bytes.  For a TOASTed document those are its pointer, which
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

/* Calls may take turns on a few documents: those of a join, or one and its parts. */
#define NSLOTS 4

/*
 * Reading so many bytes, or this share of a document, costs what a hit in the cache
 * does.
 */
#define SHORT_READ_BYTES 1024
#define SHORT_READ_DIVISOR 32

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
	bool short_reads; /* the last document was not worth the cache */
} Wanted;

typedef struct Slot
{
	uint64 serial;			/* 0 unless it has a document */
	int checked;			/* by libxml2: a bit for each XmlOptionType */
	uint64 part;			/* the serial of what it has, or 0 for all */
	bool large;				/* enough for the cache */
	bool missed;			/* the cache, which has not been offered it yet */
	bool readable;			/* by the scanner, as far as that has been tried */
	struct varlena *stored; /* a copy of the datum */
	size_t capacity;
	struct varlena *fetched; /* for the cache, if it is not in line */
	Detoaster *detoaster;
	XSource *source; /* unless it has a part */
	XStr projection;
	XDoc *doc;
} Slot;

typedef struct LastRow
{
	MemoryContextCallback forget;
	MemoryContext memory;
	Slot slots[NSLOTS];
	uint32 assigned; /* calls that needed a slot of their own */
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

/* The cache's reader has one projection, and one miss, at a time. */
static void
release_reader(void)
{
	for (int i = 0; i < NSLOTS; i++)
	{
		last->slots[i].missed = false;
		if (last->slots[i].part != 0)
			last->slots[i].serial = 0;
	}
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
	release_reader();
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
	LastRow *created = MemoryContextAlloc(memory, sizeof(LastRow));

	*created = (LastRow){{forget_last}, memory};
	MemoryContextRegisterResetCallback(memory, &created->forget);
	last = created;
}

/*
 * A heap page fills from its end, so a scan's next row is likely just before this one.
 * Waiting for it takes a quarter of the time that a small document does.
 */
static inline void
prefetch_next_row(const struct varlena *value, size_t size)
{
#ifdef __GNUC__
	for (size_t back = 64; back < Min(size, 1024) + 256; back += 64)
		__builtin_prefetch((const void *) ((uintptr_t) value - back));
#endif
}

static void
keep_datum(Slot *slot, const struct varlena *value)
{
	MemoryContext caller = MemoryContextSwitchTo(last->memory);
	size_t size = VARSIZE_ANY(value);

	slot->serial = slot->part = 0;
	slot->checked = 0;
	slot->missed = false;
	if (slot->doc == NULL)
	{
		slot->capacity = 1024;
		slot->stored = palloc(slot->capacity);
		slot->detoaster = detoaster_create();
		slot->doc = xdoc_create();
	}
	if (slot->fetched != NULL)
		pfree(slot->fetched);
	slot->fetched = NULL;
	if (size > slot->capacity)
	{
		slot->stored = repalloc_huge(slot->stored, size + size / 2);
		slot->capacity = size + size / 2;
	}
	memcpy(slot->stored, value, size);
	prefetch_next_row(value, size);
	MemoryContextSwitchTo(caller);
}

/* The datum, as far as it has been detoasted. */
static const struct varlena *
current_value(const Slot *slot)
{
	return slot->fetched != NULL ? slot->fetched : slot->stored;
}

static void
read_from_cache(Slot *slot, Wanted *wanted)
{
	MemoryContext caller = MemoryContextSwitchTo(wanted->memory);

	if (wanted->reader == NULL)
		wanted->reader = document_cache->begin(wanted->projector);
	MemoryContextSwitchTo(last->memory);
	if (VARATT_IS_EXTERNAL(slot->stored))
		slot->fetched = detoast_external_attr(slot->stored);
	MemoryContextSwitchTo(caller);
	release_reader();

	/* A projection always scans; if one did not, the document would still do. */
	if (document_cache->fetch(wanted->reader, current_value(slot), &slot->projection) &&
		xdoc_read_plain(slot->doc, slot->projection.data, slot->projection.len))
		slot->part = wanted->serial;
	slot->readable = slot->part != 0;
	slot->missed = slot->part == 0;
}

static bool
holds(const Slot *slot, const struct varlena *value, const Reach *cached)
{
	return slot->serial != 0 &&
		   (slot->part == 0 || (cached != NULL && cached->serial <= slot->part)) &&
		   VARSIZE_ANY(slot->stored) == VARSIZE_ANY(value) &&
		   memcmp(slot->stored, value, VARSIZE_ANY(value)) == 0;
}

/* A call's next document takes the place of its last. */
static Slot *
find_slot(MemoryContext query, Datum document, Reach *reach, bool whole)
{
	struct varlena *value = (struct varlena *) DatumGetPointer(document);
	bool cached;
	Slot *slot;

	/* A pointer to memory says nothing of what is there. */
	if (VARATT_IS_EXTERNAL(value) && !VARATT_IS_EXTERNAL_ONDISK(value))
		value = PG_DETOAST_DATUM_PACKED(document);
	if (last == NULL)
		create_last(query);
	cached = reach != NULL && document_cache != NULL &&
			 document_cache->may_serve(PointerGetDatum(value));
	if (cached)
		include(query, reach);
	for (int i = 0; i < NSLOTS; i++)
	{
		if (!holds(&last->slots[i], value, cached ? reach : NULL))
			continue;
		if (reach != NULL && reach->slot == 0)
			reach->slot = i + 1;
		return &last->slots[i];
	}
	if (reach != NULL && reach->slot == 0)
		reach->slot = (int) (last->assigned++ % NSLOTS) + 1;
	slot = &last->slots[reach != NULL ? reach->slot - 1 : NSLOTS - 1];
	keep_datum(slot, value);
	slot->large = cached;
	if (cached && !last->wanted.projector->whole &&
		(whole || !last->wanted.short_reads))
		read_from_cache(slot, &last->wanted);
	if (slot->part == 0)
	{
		slot->source = detoaster_begin(slot->detoaster, current_value(slot));
		slot->readable =
			(whole ? xdoc_read_source : xdoc_open)(slot->doc, slot->source);
	}
	slot->serial = ++last_serial;
	return slot;
}

static Row
row_in(const Slot *slot)
{
	return (Row){slot->readable ? slot->doc : NULL, .slot = (int) (slot - last->slots),
				 .serial = slot->serial};
}

static void
consider_cache(Slot *slot)
{
	const XDoc *doc = slot->readable ? slot->doc : NULL;
	Wanted *wanted = &last->wanted;

	if (!slot->large || slot->part != 0)
		return;
	wanted->short_reads =
		doc != NULL && doc->progress == XDOC_PARTIAL &&
		xdoc_bytes_read(doc) <=
			Max(SHORT_READ_BYTES, slot->source->size / SHORT_READ_DIVISOR);
	if (!slot->missed || wanted->short_reads || wanted->reader == NULL)
		return;
	slot->missed = false;
	document_cache->offer(wanted->reader, doc);
}

static XStr
whole_text(XSource *source)
{
	if (source->available < source->size)
		source->extend(source, source->size);
	return (XStr){source->data, (uint32) source->size};
}

Row
row_read(FmgrInfo *function, Datum document, Reach *reach)
{
	Slot *slot = find_slot(function->fn_mcxt, document, reach, true);
	Row row;

	/* A fragment can be read, but not by parts. */
	if (slot->readable && !xdoc_read_rest(slot->doc))
	{
		slot->serial = 0;
		slot->readable = xdoc_read_source(slot->doc, slot->source);
		slot->serial = ++last_serial;
	}
	consider_cache(slot);
	row = row_in(slot);
	row.text = slot->part != 0 ? slot->projection : whole_text(slot->source);
	return row;
}

Row
row_open(MemoryContext query, Datum document, Reach *reach)
{
	Row row = row_in(find_slot(query, document, reach, false));

	if (row.doc != NULL &&
		(row.doc->is_fragment || row.doc->progress == XDOC_ABANDONED))
		row.doc = NULL;
	return row;
}

static Slot *
slot_of(Row row)
{
	return last != NULL && row.serial != 0 && last->slots[row.slot].serial == row.serial
			   ? &last->slots[row.slot]
			   : NULL;
}

bool
row_is_current(Row row)
{
	return slot_of(row) != NULL && row.doc != NULL &&
		   row.doc->progress != XDOC_ABANDONED;
}

bool
row_close(Row row)
{
	bool current = row_is_current(row);

	if (slot_of(row) != NULL)
		consider_cache(slot_of(row));
	return current;
}

Datum
row_for_stock(Row row, Datum document)
{
	const Slot *slot = slot_of(row);
	XStr text;

	if (slot == NULL || slot->part != 0 || slot->source->extend == NULL)
		return document;
	text = whole_text(slot->source);
	return PointerGetDatum(cstring_to_text_with_len(text.data, (int) text.len));
}

void
row_check(FmgrInfo *function, Datum text, bool as_document)
{
	Slot *slot = find_slot(function->fn_mcxt, text, NULL, false);
	XStr source = whole_text(slot->source);
	XmlOptionType option = as_document ? XMLOPTION_DOCUMENT : XMLOPTION_CONTENT;

	if ((slot->checked & (1 << option)) == 0)
		pfree(xmlparse(cstring_to_text_with_len(source.data, (int) source.len), option,
					   true));
	slot->checked |= 1 << option;
}
