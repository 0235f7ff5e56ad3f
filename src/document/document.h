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

#include "support/xstr.h"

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
#define XN_ID 0x08		/* an attribute that the DTD declares to be an ID */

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
	uint32 end; /* the first node after the subtree, or XN_OPEN */
} XNode;

/* The end of a node that has not been read to its end. */
#define XN_OPEN PG_UINT32_MAX

typedef enum XProgress
{
	XDOC_WHOLE,
	XDOC_PARTIAL,
	XDOC_ABANDONED /* it is a fragment, or one for libxml2: what was found is void */
} XProgress;

/* Text of which a prefix is available.  Once there is any, it does not move. */
typedef struct XSource
{
	const char *data;
	size_t size;
	size_t available;
	void (*extend)(struct XSource *source, size_t wanted);
} XSource;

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

	/*
	 * Set by xdoc_read() alone, in UTF-8 databases: a parser that expands entities and
	 * obeys the declared encoding, as contrib/xml2's does, may build another tree.
	 */
	bool ambiguous;

	/* Only the scanner fills these in, and xdoc_read_fully() the declarations. */
	bool scanned;
	bool is_fragment;
	XProgress progress;
	XDeclaration *declarations; /* in document order */
	uint32 ndeclarations;

	/* Private to the readers. */
	bool fully;
	uint32 max_declarations;
	MemoryContext context;
	uint32 max_nodes;
	uint32 max_uris;
	StringInfoData copy;
	struct Scanner *scanner;
} XDoc;

extern bool xqpm_enable_simd;

/* An empty XDoc in the current memory context, to be filled again and again. */
extern XDoc *xdoc_create(void);

/*
 * Read the bytes of an xml or text value, which must outlive the result.  A
 * fragment is a forest.  Returns false, and raises no error, if they are not XML.
 */
extern bool xdoc_read(XDoc *doc, const char *data, size_t len);

/* The same, but references to entities have their text, and nodes can be written. */
extern bool xdoc_read_fully(XDoc *doc, const char *data, size_t len);

/* The same by the scanner alone, which leaves what is unusual to libxml2. */
extern bool xdoc_read_plain(XDoc *doc, const char *data, size_t len);

/* The first declaration on this node or after it. */
extern const XDeclaration *xdoc_declarations_from(const XDoc *doc, uint32 node);

/* The string value of a node, as XPath defines it. */
extern XStr xdoc_value(const XDoc *doc, uint32 node);

/* These read no more of it than they must.  The head is its first two bytes. */
extern bool xdoc_value_equals(const XDoc *doc, uint32 node, XStr s);
extern uint16 xdoc_value_head(const XDoc *doc, uint32 node);

/* partial.c */

/*
 * As xdoc_read_plain(), but the rest is read when it is needed, which changes no answer
 * and so takes a const XDoc.  It does move the nodes.  Whoever takes an answer must
 * then see that the document was not abandoned.
 */
extern bool xdoc_open(XDoc *doc, XSource *source);
extern bool xdoc_read_source(XDoc *doc, XSource *source);
extern void xdoc_read_more(const XDoc *doc);
extern size_t xdoc_bytes_read(const XDoc *doc);

/* Stock's XMLTABLE drops a line break after the XML declaration, and may obey a second.
 */
extern bool xdoc_has_second_declaration(const XDoc *doc);

/* Returns false if it is abandoned. */
extern bool xdoc_read_rest(const XDoc *doc);

/* detoast.c: the source of one value after another, each in line or on disk. */
typedef struct Detoaster Detoaster;
extern Detoaster *detoaster_create(void);
extern XSource *detoaster_begin(Detoaster *detoaster, const struct varlena *stored);

/* libxml.c: returns false if the bytes are not XML. */
struct _xmlDoc;
typedef void (*LibxmlVisitor)(struct _xmlDoc *tree, void *arg);
extern bool xdoc_with_libxml(const char *data, size_t len, LibxmlVisitor visit,
							 void *arg);

/* serialize.c */

/*
 * The document must come from the scanner.  Returns false to leave the node to stock.
 */
extern bool xdoc_serialize(const XDoc *doc, uint32 node, StringInfo out);

/* The same, with no copy where the source will do.  The buffer may be zeroed. */
extern bool xdoc_markup(const XDoc *doc, uint32 node, StringInfo buffer, XStr *markup);

/* As the server's escape_xml(), which goes byte by byte. */
extern XStr xdoc_escape(XStr text);

/* For any node, also after xdoc_read_fully(), where stock is not the measure. */
extern void xdoc_write(const XDoc *doc, uint32 node, StringInfo out);

extern void xdoc_append_name(const XDoc *doc, uint32 node, StringInfo out);

/* The element's own xmlns attributes. */
extern void xdoc_append_declarations(const XDoc *doc, uint32 element, StringInfo out);

/* display.c */

/*
 * A character that the server encoding lacks becomes a character reference, and a
 * byte that is part of none becomes "?".  Returns false if either happened.
 */
extern bool display_append(StringInfo out, XStr text);

/*
 * The encoding to give pg_any_to_server() for a path and for its parts, so that
 * xmlpath reads the same path back; -1 if there is none.
 */
extern int display_encoding(const char *path);

/* column.c */

/* Runs in a memory context that is reset after each document. */
typedef void (*DocumentVisitor)(const XDoc *doc, void *arg);

/*
 * Visit the first "limit" values that are not null, as far as the current role may
 * see them.  Returns how many of those were passed over because they are not XML.
 */
extern int64 column_read(Oid relid, const char *column, int64 limit,
						 DocumentVisitor visit, void *arg);

/* Read all that is in the node. */
static inline void
xdoc_complete(const XDoc *doc, uint32 node)
{
	if (likely(doc->nodes[node].end != XN_OPEN))
		return;
	if (doc->nodes[node].parent == 0)
		(void) xdoc_read_rest(doc);
	while (doc->nodes[node].end == XN_OPEN)
		xdoc_read_more(doc);
}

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

#endif /* XQPM_DOCUMENT_H */
