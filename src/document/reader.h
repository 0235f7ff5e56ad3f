/*
 * reader.h
 *		What the two readers of documents, the scanner and libxml2, share.
 */
#ifndef XQPM_READER_H
#define XQPM_READER_H

#include "document/document.h"

/* document.c */
extern void xdoc_begin(XDoc *doc, const char *text);
extern void xdoc_grow(XDoc *doc);
extern uint32 xdoc_add_uri(XDoc *doc, XStr uri);
extern void xdoc_declare(XDoc *doc, XDeclaration declaration);
extern size_t xdoc_declaration_length(const char *data, size_t len);

/* value.c */
extern size_t xdoc_reference(const char *s, const char *end, uint32 *code);

/* scan.c: returns false for whatever it leaves to libxml2. */
extern bool xdoc_scan(XDoc *doc, const char *data, size_t len);

/* libxml.c: returns false if the bytes are not XML. */
extern bool xdoc_read_libxml(XDoc *doc, const char *data, size_t len);

/* Append a leaf.  Pointers to earlier nodes are invalid afterwards. */
static inline XNode *
xdoc_add_node(XDoc *doc, XNodeKind kind, uint32 parent)
{
	XNode *node;

	if (unlikely(doc->nnodes == doc->max_nodes))
		xdoc_grow(doc);
	node = &doc->nodes[doc->nnodes++];
	*node = (XNode){.kind = kind, .parent = parent, .end = doc->nnodes};
	return node;
}

#endif /* XQPM_READER_H */
