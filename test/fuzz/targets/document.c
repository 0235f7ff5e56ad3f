/*
 * document.c
 *		Any bytes, through both scanners, which must agree with each other and, where
 *		libxml2 accepts the bytes, with its tree and with how it writes each node.
 */
#include "postgres.h"

#include <libxml/tree.h>

#include "../fuzz.h"
#include "document/document.h"
#include "document/reader.h"

static XDoc *
scan(XStr input, bool simd)
{
	XDoc *doc = xdoc_create();

	xqpm_enable_simd = simd;
	return xdoc_read_plain(doc, input.data, input.len) ? doc : NULL;
}

static XStr
qualified_name(const XDoc *doc, const XNode *node)
{
	return (XStr){doc->text + node->name - node->prefix_len,
				  node->prefix_len + node->name_len};
}

static void
check_same_node(const XDoc *a, const XDoc *b, uint32 i)
{
	const XNode *x = &a->nodes[i];
	const XNode *y = &b->nodes[i];

	FUZZ_CHECK(x->kind == y->kind && x->parent == y->parent && x->end == y->end);
	FUZZ_CHECK(x->kind > XN_ELEMENT || x->content == y->content);
	FUZZ_CHECK((x->flags & ~XN_ENCODED) == (y->flags & ~XN_ENCODED));
	FUZZ_CHECK(x->prefix_len == y->prefix_len);
	FUZZ_CHECK(xstr_equal(qualified_name(a, x), qualified_name(b, y)));
	FUZZ_CHECK(xstr_equal(xdoc_uri(a, i), xdoc_uri(b, i)));
	FUZZ_CHECK(xstr_equal(xdoc_value(a, i), xdoc_value(b, i)));
}

static void
check_same_tree(const XDoc *a, const XDoc *b)
{
	FUZZ_CHECK(a->nnodes == b->nnodes);
	FUZZ_CHECK(a->has_doctype == b->has_doctype && a->irregular == b->irregular);
	for (uint32 i = 0; i < a->nnodes; i++)
		check_same_node(a, b, i);
}

/* Stock xpath() writes a copy of any node but text and attributes. */
static void
check_written(const XDoc *doc, uint32 node, xmlNodePtr source)
{
	StringInfoData out;
	xmlBufferPtr expected;
	xmlNodePtr copy;

	initStringInfo(&out);
	if (!xdoc_serialize(doc, node, &out) || source->type == XML_TEXT_NODE)
		return;
	expected = xmlBufferCreate();
	copy = xmlCopyNode(source, 1);
	xmlNodeDump(expected, NULL, copy, 0, 0);
	FUZZ_CHECK(strcmp(out.data, (const char *) xmlBufferContent(expected)) == 0);
	xmlFreeNode(copy);
	xmlBufferFree(expected);
}

static void
check_children_written(const XDoc *doc, uint32 parent, xmlNodePtr source)
{
	for (uint32 i = doc->nodes[parent].content; source != NULL; source = source->next)
	{
		if (source->type == XML_DTD_NODE)
			continue;
		check_written(doc, i, source);
		if (source->type == XML_ELEMENT_NODE)
			check_children_written(doc, i, source->children);
		i = doc->nodes[i].end;
	}
}

static void
check_all_written(xmlDocPtr tree, void *doc)
{
	check_children_written(doc, 0, tree->children);
}

/* Returns false if the document is abandoned. */
static bool
check_partial(XStr input, const XDoc *whole)
{
	XDoc *doc = xdoc_create();

	if (!xdoc_open(doc, fuzz_source(input)))
		return false;
	while (doc->progress == XDOC_PARTIAL)
		xdoc_read_more(doc);
	if (doc->progress == XDOC_ABANDONED)
		return false;
	FUZZ_CHECK(whole != NULL && whole->is_fragment == doc->is_fragment);
	check_same_tree(whole, doc);
	return true;
}

void
fuzz_one(XStr input)
{
	XDoc *portable = scan(input, false);
	XDoc *vector = scan(input, true);
	XDoc *parsed = xdoc_create();
	bool read_in_parts = check_partial(input, portable);

	FUZZ_CHECK((portable == NULL) == (vector == NULL));
	if (portable != NULL)
		check_same_tree(portable, vector);
	if (!fuzz_is_text(input) || !xdoc_read_libxml(parsed, input.data, input.len) ||
		portable == NULL)
		return;
	check_same_tree(portable, parsed);
	FUZZ_CHECK(read_in_parts || portable->is_fragment);
	if (!portable->is_fragment)
		(void) xdoc_with_libxml(input.data, input.len, check_all_written, portable);
}
