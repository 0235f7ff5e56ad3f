/*
 * libxml.c
 *		Reading a document with libxml2, and copying its tree into the node array.
 */
#include "postgres.h"

#include <libxml/parser.h>
#include <libxml/tree.h>

#include "mb/pg_wchar.h"
#include "miscadmin.h"
#include "utils/memutils.h"
#include "utils/xml.h"

#include "document/reader.h"
#include "support/encoding.h"

/* UTF-8 text, NUL-terminated, as a document or else as a forest. */
static xmlDocPtr
parse_utf8(const char *text, size_t len)
{
	size_t skip = xdoc_declaration_length(text, len);
	xmlDocPtr tree = xmlReadMemory(text + skip, (int) (len - skip), NULL, NULL, 0);
	xmlNodePtr forest = NULL;

	if (tree != NULL || (tree = xmlNewDoc(NULL)) == NULL || len == skip)
		return tree;
	if (xmlParseBalancedChunkMemory(tree, NULL, NULL, 0, (const xmlChar *) text + skip,
									&forest) != 0)
	{
		xmlFreeDoc(tree);
		return NULL;
	}
	xmlAddChildList((xmlNodePtr) tree, forest);
	return tree;
}

/*
 * The first attempt is always the one that stock xpath() makes, with its
 * options.  Where that fails, stock raises an error and we are free to do better.
 */
static xmlDocPtr
parse(const char *data, size_t len)
{
	char *text = palloc(len + 1);
	xmlDocPtr tree;

	memcpy(text, data, len);
	text[len] = '\0';
	if (GetDatabaseEncoding() == PG_UTF8)
		return parse_utf8(text, len);
	tree = xmlReadMemory(text, (int) len, NULL, NULL, 0);
	if (tree != NULL)
		return tree;
	text = try_convert(text, len, GetDatabaseEncoding(), PG_UTF8);
	return text != NULL ? parse_utf8(text, strlen(text)) : NULL;
}

/*
 * Call visit with libxml2's tree, in a temporary memory context.
 *
 * pg_xml_init() installs the server's entity loader, which opens no file or
 * URL.  At this strictness, its error handler only collects messages.
 */
bool
xdoc_with_libxml(const char *data, size_t len, LibxmlVisitor visit, void *arg)
{
	MemoryContext work = AllocSetContextCreate(CurrentMemoryContext, "xqpm libxml2",
											   ALLOCSET_DEFAULT_SIZES);
	MemoryContext caller = MemoryContextSwitchTo(work);
	PgXmlErrorContext *errors = pg_xml_init(PG_XML_STRICTNESS_LEGACY);
	volatile xmlDocPtr tree = NULL;

	PG_TRY();
	{
		tree = parse(data, len);
		if (tree != NULL)
			visit(tree, arg);
	}
	PG_FINALLY();
	{
		xmlFreeDoc(tree);
		pg_xml_done(errors, true);
	}
	PG_END_TRY();
	MemoryContextSwitchTo(caller);
	MemoryContextDelete(work);
	return tree != NULL;
}

static uint32
copy_string(XDoc *doc, const xmlChar *s)
{
	int start = doc->copy.len;

	if (s != NULL)
		appendStringInfoString(&doc->copy, (const char *) s);
	return doc->copy.len - start;
}

/* The text of an entity, which is empty if it is external. */
static uint32
copy_entity(XDoc *doc, xmlNodePtr reference)
{
	xmlChar *text = doc->fully ? xmlNodeGetContent(reference) : NULL;
	int start = doc->copy.len;

	if (text == NULL)
		return 0;
	PG_TRY();
	{
		(void) copy_string(doc, text);
	}
	PG_FINALLY();
	{
		xmlFree(text);
	}
	PG_END_TRY();
	return doc->copy.len - start;
}

/*
 * The copy moves as it grows, so until it is complete a URI's "data" is NULL and
 * its offset stands in "offsets".  Its prefix follows it.  Each xmlNs remembers its
 * number.
 */
static uint32
copy_namespace(XDoc *doc, xmlNsPtr ns, List **offsets)
{
	if (ns->_private == NULL)
	{
		uint32 *number = palloc(sizeof(uint32));

		*offsets = lappend_int(*offsets, doc->copy.len);
		*number = xdoc_add_uri(doc, (XStr){NULL, copy_string(doc, ns->href)});
		(void) copy_string(doc, ns->prefix);
		ns->_private = number;
	}
	return *(uint32 *) ns->_private;
}

/* The name comes before any URI that its element declares, as it does in a text. */
static void
copy_name(XDoc *doc, XNode *node, const xmlChar *name, xmlNsPtr ns, List **offsets)
{
	if (ns != NULL && ns->prefix != NULL)
	{
		node->prefix_len = (uint16) copy_string(doc, ns->prefix);
		node->prefix_len += copy_string(doc, (const xmlChar *) ":");
	}
	node->name = doc->copy.len;
	node->name_len = copy_string(doc, name);
	if (ns != NULL)
		node->ns = copy_namespace(doc, ns, offsets);
}

static void
copy_element(XDoc *doc, xmlNodePtr source, uint32 parent, List **offsets)
{
	uint32 element = doc->nnodes;

	copy_name(doc, xdoc_add_node(doc, XN_ELEMENT, parent), source->name, source->ns,
			  offsets);
	for (xmlNsPtr ns = source->nsDef; ns != NULL && doc->fully; ns = ns->next)
		xdoc_declare(doc, (XDeclaration){element,
										 copy_namespace(doc, ns, offsets),
										 {NULL, xmlStrlen(ns->prefix)}});
	for (xmlAttrPtr attribute = source->properties; attribute;
		 attribute = attribute->next)
	{
		XNode *node = xdoc_add_node(doc, XN_ATTRIBUTE, element);

		copy_name(doc, node, attribute->name, attribute->ns, offsets);
		node->value = doc->copy.len;
		node->flags = doc->fully && attribute->atype == XML_ATTRIBUTE_ID ? XN_ID : 0;
		for (xmlNodePtr part = attribute->children; part; part = part->next)
		{
			if (part->type == XML_TEXT_NODE)
				node->value_len += copy_string(doc, part->content);
			else
			{
				node->value_len += copy_entity(doc, part);
				node->flags |= XN_OPAQUE;
				doc->irregular = true;
			}
		}
	}
	doc->nodes[element].content = doc->nodes[element].end = doc->nnodes;
}

static void
copy_leaf(XDoc *doc, xmlNodePtr source, XNodeKind kind, uint32 parent)
{
	XNode *node = xdoc_add_node(doc, kind, parent);

	if (kind == XN_PI)
	{
		copy_name(doc, node, source->name, NULL, NULL);
		node->flags = source->content == NULL ? XN_VOID : 0;
	}
	node->value = doc->copy.len;
	node->value_len = kind == XN_ENTITY ? copy_entity(doc, source)
										: copy_string(doc, source->content);
}

/* Some of libxml2's axes stray into the DTD and find the nodes there. */
static void
note_doctype(XDoc *doc, xmlNodePtr dtd)
{
	doc->has_doctype = true;
	for (xmlNodePtr child = dtd->children; child; child = child->next)
		doc->irregular |= child->type == XML_COMMENT_NODE ||
						  child->type == XML_PI_NODE || child->children != NULL;
}

static void
copy_node(XDoc *doc, xmlNodePtr source, uint32 parent, List **offsets)
{
	switch (source->type)
	{
		case XML_ELEMENT_NODE:
			copy_element(doc, source, parent, offsets);
			break;
		case XML_TEXT_NODE:
			copy_leaf(doc, source, XN_TEXT, parent);
			break;
		case XML_CDATA_SECTION_NODE:
			copy_leaf(doc, source, XN_CDATA, parent);
			break;
		case XML_COMMENT_NODE:
			copy_leaf(doc, source, XN_COMMENT, parent);
			break;
		case XML_PI_NODE:
			copy_leaf(doc, source, XN_PI, parent);
			break;
		case XML_DTD_NODE:
			note_doctype(doc, source);
			break;
		default:
			copy_leaf(doc, source, XN_ENTITY, parent);
			doc->irregular = true;
			break;
	}
}

static void
copy_tree(xmlDocPtr tree, void *arg)
{
	XDoc *doc = arg;
	xmlNodePtr source = tree->children;
	List *offsets = NIL;
	uint32 open = 0;

	xdoc_begin(doc, NULL);
	while (source != NULL)
	{
		uint32 node = doc->nnodes;

		CHECK_FOR_INTERRUPTS();
		copy_node(doc, source, open, &offsets);
		if (source->type == XML_ELEMENT_NODE && source->children != NULL)
		{
			open = node;
			source = source->children;
			continue;
		}
		for (; source->next == NULL && open != 0; source = source->parent)
		{
			doc->nodes[open].end = doc->nnodes;
			open = doc->nodes[open].parent;
		}
		source = source->next;
	}
	doc->nodes[0].end = doc->nnodes;
	doc->text = doc->copy.data;
	for (int i = 0; i < list_length(offsets); i++)
		doc->uris[i + 1].data = doc->text + list_nth_int(offsets, i);
	for (XDeclaration *d = doc->declarations;
		 d < doc->declarations + doc->ndeclarations; d++)
		d->prefix.data = doc->uris[d->ns].data + doc->uris[d->ns].len;
}

bool
xdoc_read_libxml(XDoc *doc, const char *data, size_t len)
{
	if (doc->copy.data == NULL)
	{
		MemoryContext caller = MemoryContextSwitchTo(doc->context);

		initStringInfo(&doc->copy);
		MemoryContextSwitchTo(caller);
	}
	resetStringInfo(&doc->copy);
	return xdoc_with_libxml(data, len, copy_tree, doc);
}
