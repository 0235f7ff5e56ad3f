/*
 * algebra.c
 *		Merging, comparing and encoding Projectors.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "projection/projection.h"

static bool
same_guard(const Projector *a, const Projector *b)
{
	return xstr_same(a->guard, b->guard) && xstr_same(a->guard_value, b->guard_value);
}

static bool
same_name(const Projector *a, const Projector *b)
{
	return a->attribute == b->attribute && xstr_same(a->local, b->local) &&
		   xstr_same(a->uri, b->uri);
}

static XStr
copy_part(XStr s)
{
	return (XStr){s.data != NULL ? pnstrdup(s.data, s.len) : NULL, s.len};
}

Projector *
projector_child(Projector *parent, Projector test)
{
	Projector *child;
	ListCell *cell;

	foreach(cell, parent->children)
	{
		child = lfirst(cell);
		if (same_name(child, &test) && child->descendant == test.descendant &&
			same_guard(child, &test))
			return child;
	}
	child = palloc(sizeof(Projector));
	*child = (Projector){copy_part(test.local),
						 copy_part(test.uri),
						 test.attribute,
						 test.descendant,
						 .guard = copy_part(test.guard),
						 .guard_value = copy_part(test.guard_value),
						 .parent = parent};
	parent->children = lappend(parent->children, child);
	return child;
}

void
projector_merge(Projector *into, const Projector *from, bool with_guards)
{
	ListCell *cell;

	check_stack_depth();
	into->whole |= from->whole;
	foreach(cell, from->children)
	{
		Projector test = *(const Projector *) lfirst(cell);

		if (!with_guards)
			test.guard = test.guard_value = (XStr){0};
		projector_merge(projector_child(into, test), lfirst(cell), with_guards);
	}
}

static bool
test_covers(const Projector *general, const Projector *specific)
{
	return general->attribute == specific->attribute &&
		   (general->descendant || !specific->descendant) &&
		   (general->local.data == NULL ||
			xstr_same(general->local, specific->local)) &&
		   (general->uri.data == NULL || xstr_same(general->uri, specific->uri)) &&
		   (general->guard.data == NULL || same_guard(general, specific));
}

/*
 * The edges are those that are tried on the children of any node that "specific"
 * reaches.  An attribute is always kept whole.
 */
static bool
edges_cover(const List *edges, const Projector *specific)
{
	check_stack_depth();
	for (int i = 0; i < list_length(specific->children); i++)
	{
		const Projector *child = list_nth(specific->children, i);
		List *below = NIL;
		bool reached = false;
		bool covered = false;

		for (int j = 0; j < list_length(edges) && !covered; j++)
		{
			Projector *edge = list_nth(edges, j);

			if (edge->descendant && child->children != NIL)
				below = list_append_unique_ptr(below, edge);
			if (!test_covers(edge, child))
				continue;
			reached = true;
			covered = edge->attribute || edge->whole;
			below = list_concat_unique_ptr(below, edge->children);
		}
		covered = covered || (reached && !child->whole && edges_cover(below, child));
		list_free(below);
		if (!covered)
			return false;
	}
	return true;
}

bool
projector_covers(const Projector *general, const Projector *specific)
{
	return general->whole ||
		   (!specific->whole && edges_cover(general->children, specific));
}

int
projector_size(const Projector *projector)
{
	int size = list_length(projector->children);
	ListCell *cell;

	check_stack_depth();
	foreach(cell, projector->children)
		size += projector_size(lfirst(cell));
	return size;
}

int
projector_common_size(const Projector *a, const Projector *b)
{
	int size = 0;
	ListCell *cell;

	check_stack_depth();
	foreach(cell, a->children)
	{
		for (int i = 0; i < list_length(b->children); i++)
		{
			const Projector *other = list_nth(b->children, i);

			if (same_name(lfirst(cell), other) &&
				((const Projector *) lfirst(cell))->descendant == other->descendant)
			{
				size += 1 + projector_common_size(lfirst(cell), other);
				break;
			}
		}
	}
	return size;
}

/* The parts of a test, in the order in which they are encoded. */
#define NPARTS 4
#define PARTS_OF(projector)                                                            \
	{                                                                                  \
		&(projector)->local, &(projector)->uri, &(projector)->guard,                   \
			&(projector)->guard_value                                                  \
	}

enum
{
	HAS_CHILD = 0x80, /* in place of the flags, 0 ends a node's children */
	IS_ATTRIBUTE = 0x01,
	IS_DESCENDANT = 0x02,
	IS_WHOLE = 0x04,
	SAME_URI = 0x08 /* as its parent's */
};

void
projector_encode(const Projector *projector, StringInfo out)
{
	ListCell *cell;

	check_stack_depth();
	foreach(cell, projector->children)
	{
		Projector child = *(const Projector *) lfirst(cell);
		const XStr *parts[] = PARTS_OF(&child);
		bool same_uri = xstr_same(child.uri, projector->uri);

		appendStringInfoChar(
			out, (char) (HAS_CHILD | (child.attribute ? IS_ATTRIBUTE : 0) |
						 (child.descendant ? IS_DESCENDANT : 0) |
						 (child.whole ? IS_WHOLE : 0) | (same_uri ? SAME_URI : 0)));
		if (same_uri)
			child.uri = (XStr){0};

		/* No name or value holds a NUL. */
		for (size_t i = 0; i < lengthof(parts); i++)
		{
			if (parts[i]->data != NULL)
			{
				appendStringInfoChar(out, '"');
				appendBinaryStringInfo(out, parts[i]->data, (int) parts[i]->len);
			}
			appendStringInfoChar(out, '\0');
		}
		projector_encode(lfirst(cell), out);
	}
	appendStringInfoChar(out, '\0');
}

bool
projector_is_encoding(XStr bytes)
{
	const char *end = bytes.data + bytes.len;
	const char *at = bytes.data;
	int open = 1;

	while (open > 0 && at < end)
	{
		bool closes = *at++ == 0;

		open += closes ? -1 : 1;
		for (int i = 0; !closes && i < NPARTS; i++, at++)
			if ((at = memchr(at, '\0', end - at)) == NULL)
				return false;
	}
	return open == 0 && at == end;
}

Projector *
projector_decode(const char *bytes)
{
	Projector *root = palloc0(sizeof(Projector));

	for (Projector *open = root; open != NULL;)
	{
		uint8 flags = *bytes++;
		Projector test = {.attribute = (flags & IS_ATTRIBUTE) != 0,
						  .descendant = (flags & IS_DESCENDANT) != 0};
		XStr *parts[] = PARTS_OF(&test);

		if (flags == 0)
		{
			open = open->parent;
			continue;
		}
		for (size_t i = 0; i < lengthof(parts); i++, bytes += strlen(bytes) + 1)
			if (*bytes != '\0')
				*parts[i] = xstr(bytes + 1);
		if (flags & SAME_URI)
			test.uri = open->uri;
		open = projector_child(open, test);
		open->whole = (flags & IS_WHOLE) != 0;
	}
	return root;
}
