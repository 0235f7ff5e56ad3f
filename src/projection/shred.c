/*
 * shred.c
 *		Taking a document's projection apart into skeletons and columns.
 */
#include "postgres.h"

#include "utils/builtins.h"
#include "utils/memutils.h"

#include "projection/projection.h"

#define MEMO_BYTES (1024 * 1024)

typedef struct Column
{
	StringInfoData values; /* of the current document, with NULs between them */
	uint32 count;
} Column;

struct Shredder
{
	const Projections *projections;
	PartSink sink;
	void *arg;
	StringInfoData skeleton;
	size_t value_bytes;
	uint32 nused;
	uint16 used[MAX_PARTS];
	Column *columns[MAX_PARTS];

	/* From the skeleton for all the projections to an array of those for each. */
	Memo pruned;
	MemoryContext scratch;
	XDoc *doc;
};

static int
number_from(Projector *projector, int number)
{
	projector->number = number++;
	for (int i = 0; i < list_length(projector->children); i++)
		number = number_from(list_nth(projector->children, i), number);
	return number;
}

/* A root element is always kept, and so may be asked for. */
static Projector *
with_root_element(const Projector *projector)
{
	Projector *copy = palloc0(sizeof(Projector));

	projector_merge(copy, projector, true);
	(void) projector_child(copy, (Projector){0});
	return copy;
}

Projections *
projections_create(const List *projectors)
{
	Projections *projections = palloc0(sizeof(Projections));
	ListCell *cell;

	projections->all = palloc0(sizeof(Projector));
	foreach(cell, projectors)
	{
		projector_merge(projections->all, lfirst(cell), true);
		if (list_length(projectors) > 1)
			projections->each =
				lappend(projections->each, with_root_element(lfirst(cell)));
	}
	projections->all = with_root_element(projections->all);
	(void) number_from(projections->all, 0);
	return projections;
}

static Projector *
projections_part(const Projections *projections, int part)
{
	return part == 0 ? projections->all : list_nth(projections->each, part - 1);
}

bool
projections_exceed(const Projections *projections, int part, const Projector *wanted)
{
	return !projector_covers(with_root_element(wanted),
							 projections_part(projections, part));
}

List *
projections_covering(const Projections *projections, const Projector *wanted)
{
	List *parts = NIL;

	if (!projector_covers(projections->all, wanted))
		return NIL;
	for (int part = 1; part <= list_length(projections->each); part++)
		if (projector_covers(projections_part(projections, part), wanted))
			parts = lappend_int(parts, part);
	return lappend_int(parts, 0);
}

Shredder *
shredder_create(const Projections *projections, PartSink sink, void *arg)
{
	Shredder *s = palloc0(sizeof(Shredder));

	s->projections = projections;
	s->sink = sink;
	s->arg = arg;
	initStringInfo(&s->skeleton);
	s->pruned = memo_begin(CurrentMemoryContext, MEMO_BYTES);
	s->scratch = AllocSetContextCreate(CurrentMemoryContext, "xqpm skeletons",
									   ALLOCSET_SMALL_SIZES);
	s->doc = xdoc_create();
	return s;
}

static void
append_number(StringInfo out, uint32 number, char end)
{
	enlargeStringInfo(out, 12);
	out->len += pg_ultoa_n(number, out->data + out->len);
	out->data[out->len++] = end;
}

static void
cut_hole(void *arg, uint32 number, XStr value, StringInfo out)
{
	Shredder *s = arg;
	uint32 part = FIRST_COLUMN_PART + number;
	Column *column = s->columns[part];

	if ((s->value_bytes += value.len) > MAX_PROJECTED_BYTES)
		return;
	if (column == NULL)
	{
		MemoryContext caller = MemoryContextSwitchTo(GetMemoryChunkContext(s));

		column = s->columns[part] = palloc0(sizeof(Column));
		initStringInfo(&column->values);
		MemoryContextSwitchTo(caller);
	}
	if (column->count == 0)
		s->used[s->nused++] = part;
	else
		appendStringInfoCharMacro(&column->values, '\0');
	appendBinaryStringInfoNT(&column->values, value.data, (int) value.len);
	appendStringInfoCharMacro(out, HOLE_MARK);
	if (column->count > 0)
		append_number(out, column->count, '.');
	append_number(out, number, ';');
	column->count++;
}

/* NULL if it could not be read again, as may be where the text is not well formed. */
static const XStr *
prune_for_each(Shredder *s, XStr skeleton)
{
	const List *each = s->projections->each;
	XStr *pruned = memo_find(&s->pruned, skeleton);
	bool full = pruned == NULL && memo_is_full(&s->pruned);
	MemoryContext caller;

	if (pruned != NULL)
		return pruned;
	if (!xdoc_read_plain(s->doc, skeleton.data, skeleton.len))
		return NULL;
	MemoryContextReset(s->scratch);
	caller = MemoryContextSwitchTo(s->scratch);
	pruned = MemoryContextAlloc(full ? s->scratch : s->pruned.memory,
								list_length(each) * sizeof(XStr));
	for (int i = 0; i < list_length(each); i++)
	{
		StringInfoData out;

		initStringInfo(&out);
		projector_prune(list_nth(each, i), s->doc, &out);
		pruned[i] = (XStr){full ? out.data
								: memcpy(MemoryContextAlloc(s->pruned.memory, out.len),
										 out.data, out.len),
						   out.len};
	}
	if (!full)
		memo_add(&s->pruned, skeleton, pruned);
	MemoryContextSwitchTo(caller);
	return pruned;
}

static bool
can_be_projected(const XDoc *doc, XStr text)
{
	return doc->scanned && !doc->is_fragment && !doc->irregular &&
		   !xdoc_has_second_declaration(doc) &&
		   memchr(text.data, HOLE_MARK, text.len) == NULL;
}

static void
yield_parts(Shredder *s)
{
	const List *each = s->projections->each;
	XStr skeleton = {s->skeleton.data, s->skeleton.len};
	const XStr *pruned = prune_for_each(s, skeleton);

	if (pruned == NULL)
		return;
	s->sink(s->arg, 0, skeleton);
	for (int i = 0; i < list_length(each); i++)
		s->sink(s->arg, i + 1, pruned[i]);
	for (uint32 i = 0; i < s->nused; i++)
	{
		const StringInfoData *values = &s->columns[s->used[i]]->values;

		s->sink(s->arg, s->used[i], (XStr){values->data, values->len});
	}
}

void
shredder_run(Shredder *s, const XDoc *doc, XStr text)
{
	for (; s->nused > 0; s->nused--)
	{
		Column *column = s->columns[s->used[s->nused - 1]];

		column->values.len = 0;
		column->count = 0;
	}
	s->skeleton.len = 0;
	s->value_bytes = 0;
	if (can_be_projected(doc, text) &&
		projector_shred(s->projections->all, doc, &s->skeleton, MAX_PROJECTED_BYTES,
						cut_hole, s) &&
		s->skeleton.len + s->value_bytes <= MAX_PROJECTED_BYTES)
		yield_parts(s);
}
