/*
 * template.c
 *		Preparing skeletons to be filled in.
 */
#include "postgres.h"

#include "miscadmin.h"
#include "utils/memutils.h"

#include "projection/projection.h"

Templates
templates_begin(Projector *wanted)
{
	return (Templates){wanted,
					   memo_begin(CurrentMemoryContext, (size_t) work_mem * 1024 / 2),
					   AllocSetContextCreate(CurrentMemoryContext, "xqpm template",
											 ALLOCSET_DEFAULT_SIZES),
					   wanted != NULL ? xdoc_create() : NULL};
}

/* Returns the character that ends it. */
static char
read_number(const char **at, const char *end, uint32 *number)
{
	for (*number = 0; *at < end && (uint8) (**at - '0') < 10; ++*at)
		*number = *number * 10 + (**at - '0');
	return (char) (*at < end ? *(*at)++ : '\0');
}

static bool
read_hole(const char **at, const char *end, Hole *hole)
{
	char stop = read_number(at, end, &hole->part);

	hole->value = 0;
	if (stop == '.')
	{
		hole->value = hole->part;
		stop = read_number(at, end, &hole->part);
	}
	if (stop != ';' || hole->part >= MAX_PARTS - FIRST_COLUMN_PART)
		return false;
	hole->part += FIRST_COLUMN_PART;
	return true;
}

static Template *
cut_at_holes(XStr skeleton, MemoryContext memory)
{
	const char *end = skeleton.data + skeleton.len;
	size_t size = offsetof(Template, holes) + sizeof(Hole);
	Template *template;
	char *markup;

	for (const char *at = skeleton.data; (at = memchr(at, HOLE_MARK, end - at)); at++)
		size += sizeof(Hole);
	template = MemoryContextAllocHuge(memory, size + skeleton.len);
	template->markup = markup = (char *) template + size;
	for (Hole *hole = template->holes;; hole++)
	{
		const char *at = memchr(skeleton.data, HOLE_MARK, end - skeleton.data);

		*hole = (Hole){(at != NULL ? at : end) - skeleton.data};
		markup = (char *) memcpy(markup, skeleton.data, hole->before) + hole->before;
		if (at == NULL)
			return template;
		skeleton.data = at + 1;
		if (!read_hole(&skeleton.data, end, hole))
			return NULL;
	}
}

/* Looking a long skeleton up would cost nearly what cutting it does, and seldom hit. */
#define MAX_REMEMBERED_BYTES 2048

const Template *
templates_get(Templates *t, XStr skeleton, bool *lasts)
{
	bool is_short = skeleton.len <= MAX_REMEMBERED_BYTES;
	Template *template = is_short ? memo_find(&t->memo, skeleton) : NULL;
	XStr pruned = skeleton;

	*lasts = template != NULL || (is_short && !memo_is_full(&t->memo));
	if (template != NULL)
		return template;
	MemoryContextReset(t->scratch);
	if (t->wanted != NULL)
	{
		MemoryContext caller;
		StringInfoData out;

		if (!xdoc_read_plain(t->doc, skeleton.data, skeleton.len))
			return NULL;
		caller = MemoryContextSwitchTo(t->scratch);
		initStringInfo(&out);
		projector_prune(t->wanted, t->doc, &out);
		MemoryContextSwitchTo(caller);
		pruned = (XStr){out.data, out.len};
	}
	template = cut_at_holes(pruned, *lasts ? t->memo.memory : t->scratch);
	if (*lasts && template != NULL)
		memo_add(&t->memo, skeleton, template);
	return template;
}
