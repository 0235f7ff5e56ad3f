/*
 * document.h
 *		A document as a flat array of nodes.
 *
 * Nodes stand in document order, node 0 being the document node, and an
 * element's attributes directly follow it.  Names and values are offsets into
 * the text, which is UTF-8; values are decoded only when they are asked for.
 * The nodes are those of the tree that stock xpath() sees.
 */
#ifndef XQPM_DOCUMENT_H
#define XQPM_DOCUMENT_H

#include "lib/stringinfo.h"

typedef enum XNodeKind
{
	XN_DOCUMENT,
	XN_ELEMENT,
	XN_ATTRIBUTE,
	XN_TEXT,
	XN_CDATA,
	XN_COMMENT,
	XN_PI,
	XN_ENTITY /* a reference to an entity, which stock xpath() does not expand */
} XNodeKind;

#define XN_ENCODED 0x01 /* the value holds references, or space to normalise */
#define XN_OPAQUE 0x02	/* an attribute whose value refers to an entity */
#define XN_VOID 0x04	/* <?target?>, whose value libxml2 tells from an empty one */

typedef struct XNode
{
	uint8 kind;
	uint8 flags;
	uint16 prefix_len; /* bytes of "prefix:" that stand before the name */
	uint32 ns;		   /* index into XDoc.uris; 0 is no namespace */
	uint32 name;	   /* the local name, or the target of an XN_PI */
	uint32 name_len;
	union
	{
		uint32 value;	/* all but elements and the document node */
		uint32 content; /* those two: the first node after the attributes */
	};
	union
	{
		uint32 value_len;
		uint32 stop; /* an element that was scanned: the offset after its end tag */
	};
	uint32 parent;
	uint32 end; /* the first node after the subtree */
} XNode;

/* Bytes that are not NUL-terminated. */
typedef struct XStr
{
	const char *data;
	uint32 len;
	bool owned; /* xstr_free must pfree it */
} XStr;

/* An xmlns attribute. */
typedef struct XDeclaration
{
	uint32 element;
	uint32 ns;
	XStr prefix; /* empty for the default namespace */
} XDeclaration;

typedef struct XDoc
{
	const char *text;
	XNode *nodes;
	uint32 nnodes;
	XStr *uris; /* one URI can stand here more than once */
	uint32 nuris;
	bool has_doctype;

	/*
	 * Elements and attributes are right, but only libxml2 can say how XPath
	 * sees the rest: entity references, or comments in the DTD.
	 */
	bool irregular;

	/* Only the scanner fills these in. */
	bool scanned;
	bool is_fragment;
	XDeclaration *declarations; /* in document order */
	uint32 ndeclarations;

	/* Private to the readers. */
	uint32 max_declarations;
	MemoryContext context;
	uint32 max_nodes;
	uint32 max_uris;
	StringInfoData copy;
} XDoc;

extern bool xqpm_enable_simd;

/* An empty XDoc in the current memory context, to be filled again and again. */
extern XDoc *xdoc_create(void);

/*
 * Read the bytes of an xml or text value, which must outlive the result.  A
 * fragment is a forest.  Returns false, and raises no error, if they are not XML.
 */
extern bool xdoc_read(XDoc *doc, const char *data, size_t len);

/* The same by the scanner alone, which leaves what is unusual to libxml2. */
extern bool xdoc_read_plain(XDoc *doc, const char *data, size_t len);

/* The first declaration on this node or after it. */
extern const XDeclaration *xdoc_declarations_from(const XDoc *doc, uint32 node);

/* The bytes of an xml or text value, owned if it had to be detoasted. */
extern XStr xstr_from_datum(Datum value);

/* The string value of a node, as XPath defines it. */
extern XStr xdoc_value(const XDoc *doc, uint32 node);

/* These read no more of it than they must.  The head is its first two bytes. */
extern bool xdoc_value_equals(const XDoc *doc, uint32 node, XStr s);
extern uint16 xdoc_value_head(const XDoc *doc, uint32 node);

static inline bool
xnode_is_text(const XNode *node)
{
	return node->kind == XN_TEXT || node->kind == XN_CDATA;
}

static inline XStr
xdoc_local_name(const XDoc *doc, uint32 node)
{
	return (XStr){doc->text + doc->nodes[node].name, doc->nodes[node].name_len};
}

static inline XStr
xdoc_uri(const XDoc *doc, uint32 node)
{
	return doc->uris[doc->nodes[node].ns];
}

static inline bool
xstr_equal(XStr a, XStr b)
{
	return a.len == b.len && memcmp(a.data, b.data, a.len) == 0;
}

/* A string whose data is NULL is missing, and equals only another such. */
static inline bool
xstr_same(XStr a, XStr b)
{
	return a.data == NULL || b.data == NULL ? a.data == b.data : xstr_equal(a, b);
}

static inline int
xstr_compare(XStr a, XStr b)
{
	int order = memcmp(a.data, b.data, Min(a.len, b.len));

	return order != 0 ? order : (a.len > b.len) - (a.len < b.len);
}

static inline bool
xstr_starts_with(XStr s, XStr prefix)
{
	return s.len >= prefix.len && memcmp(s.data, prefix.data, prefix.len) == 0;
}

static inline XStr
xstr(const char *s)
{
	return (XStr){s, (uint32) strlen(s)};
}

static inline void
xstr_free(XStr s)
{
	if (s.owned)
		pfree(unconstify(char *, s.data));
}

#endif /* XQPM_DOCUMENT_H */
