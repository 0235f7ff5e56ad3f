/*
 * algebra.c
 *		Merging, comparing and encoding Cuts.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "projection/projection.h"

static bool
same_guard(const Cut *a, const Cut *b)
{
	return xstr_same(a->guard, b->guard) && xstr_same(a->guard_value, b->guard_value);
}

static bool
same_name(const Cut *a, const Cut *b)
{
	return a->attribute == b->attribute && xstr_same(a->local, b->local) &&
		   xstr_same(a->uri, b->uri);
}

static XStr
copy_part(XStr s)
{
	return (XStr){s.data != NULL ? pnstrdup(s.data, s.len) : NULL, s.len};
}

Cut *
cut_child(Cut *parent, Cut test)
{
	Cut *child;
	ListCell *cell;

	foreach(cell, parent->children)
	{
		child = lfirst(cell);
		if (same_name(child, &test) && child->descendant == test.descendant &&
			same_guard(child, &test))
			return child;
	}
	child = palloc(sizeof(Cut));
	*child = (Cut){copy_part(test.local),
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
cut_merge(Cut *into, const Cut *from, bool with_guards)
{
	ListCell *cell;

	check_stack_depth();
	into->whole |= from->whole;
	foreach(cell, from->children)
	{
		Cut test = *(const Cut *) lfirst(cell);

		if (!with_guards)
			test.guard = test.guard_value = (XStr){0};
		cut_merge(cut_child(into, test), lfirst(cell), with_guards);
	}
}

static bool
test_covers(const Cut *general, const Cut *specific)
{
	return general->attribute == specific->attribute &&
		   (general->descendant || !specific->descendant) &&
		   (general->local.data == NULL ||
			xstr_same(general->local, specific->local)) &&
		   (general->uri.data == NULL || xstr_same(general->uri, specific->uri)) &&
		   (general->guard.data == NULL || same_guard(general, specific));
}

/* An attribute is always kept whole. */
bool
cut_covers(const Cut *general, const Cut *specific)
{
	ListCell *cell;

	check_stack_depth();
	if (general->attribute || general->whole || specific->whole)
		return general->attribute || general->whole;
	foreach(cell, specific->children)
	{
		bool covered = false;

		for (int i = 0; i < list_length(general->children) && !covered; i++)
			covered = test_covers(list_nth(general->children, i), lfirst(cell)) &&
					  cut_covers(list_nth(general->children, i), lfirst(cell));
		if (!covered)
			return false;
	}
	return true;
}

int
cut_size(const Cut *cut)
{
	int size = list_length(cut->children);
	ListCell *cell;

	check_stack_depth();
	foreach(cell, cut->children)
		size += cut_size(lfirst(cell));
	return size;
}

int
cut_common_size(const Cut *a, const Cut *b)
{
	int size = 0;
	ListCell *cell;

	check_stack_depth();
	foreach(cell, a->children)
	{
		for (int i = 0; i < list_length(b->children); i++)
		{
			const Cut *other = list_nth(b->children, i);

			if (same_name(lfirst(cell), other) &&
				((const Cut *) lfirst(cell))->descendant == other->descendant)
			{
				size += 1 + cut_common_size(lfirst(cell), other);
				break;
			}
		}
	}
	return size;
}

/* The parts of a test, in the order in which they are encoded. */
#define PARTS_OF(cut)                                                                  \
	{                                                                                  \
		&(cut)->local, &(cut)->uri, &(cut)->guard, &(cut)->guard_value                 \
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
cut_encode(const Cut *cut, StringInfo out)
{
	ListCell *cell;

	check_stack_depth();
	foreach(cell, cut->children)
	{
		Cut child = *(const Cut *) lfirst(cell);
		const XStr *parts[] = PARTS_OF(&child);
		bool same_uri = xstr_same(child.uri, cut->uri);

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
		cut_encode(lfirst(cell), out);
	}
	appendStringInfoChar(out, '\0');
}

/* The bytes come from cut_encode() in this build, so they need no checks. */
Cut *
cut_decode(const char *bytes)
{
	Cut *root = palloc0(sizeof(Cut));

	for (Cut *open = root; open != NULL;)
	{
		uint8 flags = *bytes++;
		Cut test = {.attribute = (flags & IS_ATTRIBUTE) != 0,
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
		open = cut_child(open, test);
		open->whole = (flags & IS_WHOLE) != 0;
	}
	return root;
}
