/*
 * reader.h
 *		What the two readers of documents, the scanner and libxml2, share.
 */
#ifndef XQPM_READER_H
#define XQPM_READER_H

#include "document/document.h"

/*
 * Prefixes that share a bucket are looked at one by one, so more than this might be
 * slow.
 */
#define MAX_BINDINGS 128
#define PREFIX_BUCKETS 32

typedef struct Scanner
{
	XDoc *doc;
	const char *text;
	const char *end;
	XSource *source; /* if set, there may be more text after the end */
	const char *at;	 /* where partial.c has paused */
	uint32 root;	 /* the outermost open element */
	uint32 open;	 /* the innermost open element */
	bool keep_space; /* around top-level nodes, as a fragment does */
	bool saw_space;
	bool saw_text;
	int nroots;
	int nbindings;
	uint32 bindings[MAX_BINDINGS]; /* the declarations in scope */

	/* Chains of them by prefix, innermost first.  They count from 1, and 0 is none. */
	uint8 buckets[PREFIX_BUCKETS];
	uint8 outer[MAX_BINDINGS];

	/* The last element to be resolved, or 0 if a binding has ended since. */
	uint32 resolved;
} Scanner;

/* document.c */
extern bool xdoc_is_plain_utf8(const char *data, size_t len);
extern void xdoc_begin(XDoc *doc, const char *text);
extern void xdoc_grow(XDoc *doc);
extern uint32 xdoc_add_uri(XDoc *doc, XStr uri);
extern void xdoc_declare(XDoc *doc, XDeclaration declaration);
extern size_t xdoc_declaration_length(const char *data, size_t len);

/* value.c */
extern size_t xdoc_reference(const char *s, const char *end, uint32 *code);
extern bool xdoc_has_other_entities(const char *p, const char *end);

/* scan.c: returns false for whatever it leaves to libxml2. */
extern bool xdoc_scan(XDoc *doc, const char *data, size_t len);

/*
 * These return the position reached, or NULL.  A run ends after the token at "pause".
 */
extern const char *scanner_begin(Scanner *s, bool keep_space);
extern const char *scanner_run(Scanner *s, const char *p, const char *pause);

/* partial.c */
extern void scanner_widen(Scanner *s, size_t bytes);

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
