/*
 * apply.c
 *		Writing the part of a document that a Projector keeps.
 *
 * What is kept is copied from the text as it stands, so it reads the same again.  An
 * ancestor's start tag is written only when something in it is kept.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "document/document.h"
#include "projection/projection.h"

/* libxml2 reads no deeper than this, and neither does our recursion. */
#define MAX_DEPTH 256

typedef struct Projection
{
	const XDoc *doc;
	StringInfo out;
	int max_bytes;
	uint32 max_nodes;
	ProjectionTally tally;
	bool too_large;

	/* A stack of the Projectors that may match at each level. */
	Projector **edges;
	int nedges;
	int max_edges;
	Projector *root; /* whose stamp counts the levels made */

	HoleCutter cut; /* if a skeleton is being written */
	void *arg;
	bool has_holes; /* the document is a skeleton */

	uint32 open; /* the innermost element whose start tag is written */
	bool in_tag; /* all but its ">" */
} Projection;

static bool
passes_guard(const Projector *projector, const XDoc *doc, uint32 element,
			 bool has_holes)
{
	for (uint32 i = element + 1; i < doc->nodes[element].content; i++)
	{
		if (doc->nodes[i].ns == 0 &&
			xstr_equal(projector->guard, xdoc_local_name(doc, i)))
		{
			XStr value = xdoc_value(doc, i);
			bool equal = xstr_equal(value, projector->guard_value) ||
						 (has_holes && value.len > 0 && value.data[0] == HOLE_MARK);

			xstr_free(value);
			if (equal)
				return true;
		}
	}
	return false;
}

static inline bool
projector_matches(const Projection *p, const Projector *projector, uint32 node)
{
	const XDoc *doc = p->doc;

	return projector->attribute == (doc->nodes[node].kind == XN_ATTRIBUTE) &&
		   (projector->local.data == NULL ||
			xstr_equal(projector->local, xdoc_local_name(doc, node))) &&
		   (projector->guard.data == NULL ||
			passes_guard(projector, doc, node, p->has_holes)) &&
		   (projector->uri.data == NULL ||
			xstr_equal(projector->uri, xdoc_uri(doc, node)));
}

static inline void
push_edge(Projection *p, Projector *projector)
{
	if (projector->stamp == p->root->stamp)
		return;
	projector->stamp = p->root->stamp;
	if (unlikely(p->nedges == p->max_edges))
		p->edges = repalloc(p->edges, (p->max_edges *= 2) * sizeof(Projector *));
	p->edges[p->nedges++] = projector;
}

static inline void
push_children(Projection *p, const Projector *projector)
{
	for (int i = 0; i < list_length(projector->children); i++)
		push_edge(p, list_nth(projector->children, i));
}

/* Is there room for so much more? */
static bool
admit(Projection *p, uint32 bytes, uint32 nodes)
{
	p->too_large |= (int64) p->out->len + bytes > p->max_bytes ||
					p->tally.nodes + nodes > p->max_nodes;
	p->tally.nodes += p->too_large ? 0 : nodes;
	return !p->too_large;
}

static void begin_content(Projection *p, uint32 parent);

static void
open_element(Projection *p, uint32 element)
{
	if (p->open == element)
		return;
	begin_content(p, p->doc->nodes[element].parent);
	(void) admit(p, 0, 1);
	p->tally.tags++;
	appendStringInfoCharMacro(p->out, '<');
	xdoc_append_name(p->doc, element, p->out);
	xdoc_append_declarations(p->doc, element, p->out);
	p->open = element;
	p->in_tag = true;
}

static void
begin_content(Projection *p, uint32 parent)
{
	open_element(p, parent);
	if (p->in_tag)
		appendStringInfoCharMacro(p->out, '>');
	p->in_tag = false;
}

static void
close_element(Projection *p, uint32 element)
{
	appendBinaryStringInfo(p->out, p->in_tag ? "/>" : "</", 2);
	if (!p->in_tag)
	{
		xdoc_append_name(p->doc, element, p->out);
		appendStringInfoCharMacro(p->out, '>');
	}
	p->open = p->doc->nodes[element].parent;
	p->in_tag = false;
}

/* The value of a guard is part of a name, and stays in a skeleton. */
static void
write_attribute(Projection *p, uint32 attribute, uint32 column, XStr guard)
{
	const XNode *node = &p->doc->nodes[attribute];
	const char *text = p->doc->text;
	uint32 start = node->name - node->prefix_len;
	uint32 quote = node->value + node->value_len;

	appendStringInfoCharMacro(p->out, ' ');
	if (p->cut != NULL && node->value_len > 0 &&
		!(node->ns == 0 && xstr_same(guard, xdoc_local_name(p->doc, attribute))))
	{
		appendBinaryStringInfo(p->out, text + start, (int) (node->value - start));
		p->cut(p->arg, column, (XStr){text + node->value, node->value_len}, p->out);
		start = quote;
	}
	appendBinaryStringInfo(p->out, text + start, (int) (quote + 1 - start));
}

static void
project_attributes(Projection *p, uint32 element, int first_edge, XStr guard)
{
	const XDoc *doc = p->doc;

	for (uint32 i = element + 1; i < doc->nodes[element].content; i++)
	{
		const XNode *node = &doc->nodes[i];
		uint32 start = node->name - node->prefix_len;
		int edge = first_edge;

		while (edge < p->nedges && !projector_matches(p, p->edges[edge], i))
			edge++;
		p->tally.tests += edge - first_edge;
		if (edge == p->nedges ||
			!admit(p, node->value + node->value_len + 1 - start, 1))
			continue;
		open_element(p, element);
		write_attribute(p, i, 2 * p->edges[edge]->number, guard);
	}
}

static void
project_whole(Projection *p, uint32 element)
{
	const XNode *node = &p->doc->nodes[element];
	uint32 start = node->name - node->prefix_len - 1;

	if (!admit(p, node->stop - start, node->end - element))
		return;
	begin_content(p, node->parent);
	appendBinaryStringInfo(p->out, p->doc->text + start, (int) (node->stop - start));
}

/* The source between an element's tags.  Its data is NULL if that is not well formed.
 */
static XStr
content_of(const XDoc *doc, const XNode *element)
{
	const char *start = doc->text + element->name + element->name_len;
	const char *end = doc->text + element->stop - 2;

	if (*end == '/')
		return xstr("");
	while (*end != '<')
		end--;
	for (; start < end && *start != '>'; start++)
		if ((*start == '"' || *start == '\'') &&
			(start = memchr(start + 1, *start, end - start - 1)) == NULL)
			return (XStr){0};
	return start < end ? (XStr){start + 1, end - start - 1} : (XStr){0};
}

/* Its content has one column, and its attributes the next. */
static void
shred_whole(Projection *p, uint32 element, int number, XStr guard)
{
	const XNode *node = &p->doc->nodes[element];
	XStr content = content_of(p->doc, node);

	open_element(p, element);
	for (uint32 i = element + 1; i < node->content; i++)
		write_attribute(p, i, 2 * number + 1, guard);
	p->too_large |= content.data == NULL;
	if (content.len == 0)
		return;
	begin_content(p, element);
	p->cut(p->arg, 2 * number, content, p->out);
}

/* The only text in a skeleton is a hole that stands for all of an element's content. */
static bool
may_reach_into_hole(const Projection *p, uint32 element, int first_edge)
{
	const XNode *node = &p->doc->nodes[element];

	if (node->content == node->end || p->doc->nodes[node->content].kind != XN_TEXT)
		return false;
	for (int i = first_edge; i < p->nedges; i++)
		if (!p->edges[i]->attribute || p->edges[i]->descendant)
			return true;
	return false;
}

static void project_children(Projection *p, uint32 parent, int first_edge, int depth);

static inline void
project_element(Projection *p, uint32 element, int first_edge, int depth)
{
	int own_edges = p->nedges;

	/* A document stays a document, so its root element is always kept. */
	bool reached = depth == 0 && !p->doc->is_fragment;
	bool whole = depth > MAX_DEPTH;
	int number = 0;
	XStr guard = {0};

	p->root->stamp++;
	p->tally.tests += own_edges - first_edge;
	for (int i = first_edge; i < own_edges && !whole; i++)
	{
		Projector *projector = p->edges[i];

		if (projector->descendant)
			push_edge(p, projector);
		if (!projector_matches(p, projector, element))
			continue;
		reached = true;
		whole = projector->whole;
		number = projector->number;
		if (projector->guard.data != NULL)
			guard = projector->guard;
		push_children(p, projector);
	}
	whole = whole || (p->has_holes && may_reach_into_hole(p, element, own_edges));
	if (whole && p->cut != NULL)
		shred_whole(p, element, number, guard);
	else if (whole)
		project_whole(p, element);
	else if (reached)
		open_element(p, element);
	if (!whole && p->nedges > own_edges)
	{
		project_attributes(p, element, own_edges, guard);
		project_children(p, element, own_edges, depth + 1);
	}
	if (p->open == element)
		close_element(p, element);
	p->nedges = own_edges;
}

static void
project_children(Projection *p, uint32 parent, int first_edge, int depth)
{
	const XNode *nodes = p->doc->nodes;

	for (uint32 i = nodes[parent].content; i < nodes[parent].end && !p->too_large;
		 i = nodes[i].end)
	{
		CHECK_FOR_INTERRUPTS();
		if (nodes[i].kind == XN_ELEMENT)
			project_element(p, i, first_edge, depth);
	}
}

static bool
project(Projection *p, Projector *projector)
{
	p->root = projector;
	p->max_edges = 32;
	p->edges = palloc(p->max_edges * sizeof(Projector *));
	projector->stamp++;
	push_children(p, projector);
	project_children(p, 0, 0, 0);
	pfree(p->edges);
	return admit(p, 0, 0);
}

bool
projector_apply_within(Projector *projector, const XDoc *doc, StringInfo out,
					   int max_bytes, uint32 max_nodes, ProjectionTally *tally)
{
	Projection p = {doc, out, max_bytes, max_nodes};
	bool fits = project(&p, projector);

	*tally = p.tally;
	return fits;
}

void
projector_apply(Projector *projector, const XDoc *doc, StringInfo out)
{
	(void) project(&(Projection){doc, out, PG_INT32_MAX, PG_UINT32_MAX}, projector);
}

bool
projector_shred(Projector *projector, const XDoc *doc, StringInfo out, int max_bytes,
				HoleCutter cut, void *arg)
{
	return project(
		&(Projection){doc, out, max_bytes, PG_UINT32_MAX, .cut = cut, .arg = arg},
		projector);
}

void
projector_prune(Projector *projector, const XDoc *skeleton, StringInfo out)
{
	(void) project(
		&(Projection){skeleton, out, PG_INT32_MAX, PG_UINT32_MAX, .has_holes = true},
		projector);
}
