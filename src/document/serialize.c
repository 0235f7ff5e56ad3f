/*
 * serialize.c
 *		Writing nodes as stock xpath() does.
 *
 * It escapes a text node or an attribute itself.  Any other node it has libxml2
 * copy and write, which adds the namespaces that the copy needs to its root.
 */
#include "postgres.h"

#include <libxml/parser.h>

#include "mb/pg_wchar.h"
#include "miscadmin.h"
#include "nodes/pg_list.h"

#include "document/document.h"

typedef enum Escaping
{
	ESCAPE_NONE,
	ESCAPE_AS_SERVER,
	ESCAPE_TEXT,
	ESCAPE_ATTRIBUTE
} Escaping;

static const char *
escape_of(char c, Escaping escaping)
{
	switch (c)
	{
		case '&':
			return "&amp;";
		case '<':
			return "&lt;";
		case '>':
			return "&gt;";
		case '\r':
			return escaping == ESCAPE_AS_SERVER ? "&#x0d;" : "&#13;";
		case '"':
			return escaping == ESCAPE_ATTRIBUTE ? "&quot;" : NULL;
		case '\n':
			return escaping == ESCAPE_ATTRIBUTE ? "&#10;" : NULL;
		case '\t':
			return escaping == ESCAPE_ATTRIBUTE ? "&#9;" : NULL;
		default:
			return NULL;
	}
}

static void
append_escaped(XStr value, Escaping escaping, StringInfo out)
{
	uint32 written = 0;

	for (uint32 i = 0; i < value.len && escaping != ESCAPE_NONE; i++)
	{
		const unsigned char *at = (const unsigned char *) value.data + i;
		const char *escape = *at <= '>' ? escape_of((char) *at, escaping) : NULL;
		bool coded = escaping == ESCAPE_ATTRIBUTE && *at >= 0xC0 &&
					 i + pg_utf_mblen(at) <= value.len;

		if (escape == NULL && !coded)
			continue;
		appendBinaryStringInfo(out, value.data + written, (int) (i - written));
		if (coded)
			appendStringInfo(out, "&#x%X;", utf8_to_unicode(at));
		else
			appendStringInfoString(out, escape);
		written = i + pg_utf_mblen(at);
		i = written - 1;
	}
	appendBinaryStringInfo(out, value.data + written, (int) (value.len - written));
}

/* Of what needs escaping in text, only this can stand in the source as it is. */
static inline bool
is_verbatim(XStr value)
{
	return !value.owned && memchr(value.data, '>', value.len) == NULL;
}

static void
append_value(const XDoc *doc, uint32 node, Escaping escaping, StringInfo out)
{
	XStr value = xdoc_value(doc, node);

	append_escaped(value,
				   escaping != ESCAPE_ATTRIBUTE && doc->scanned && is_verbatim(value)
					   ? ESCAPE_NONE
					   : escaping,
				   out);
	xstr_free(value);
}

XStr
xdoc_escape(XStr text)
{
	const char *end = text.data + text.len;
	const char *special = "&<>\r";
	const char *next[4];
	StringInfoData out = {0};

	for (size_t i = 0; i < lengthof(next); i++)
		next[i] = memchr(text.data, special[i], text.len);
	for (const char *at = text.data;;)
	{
		int first = -1;

		for (int i = 0; i < (int) lengthof(next); i++)
			if (next[i] != NULL && (first < 0 || next[i] < next[first]))
				first = i;
		if (first < 0 && out.data == NULL)
			return text;
		if (out.data == NULL)
			initStringInfo(&out);
		appendBinaryStringInfo(&out, at, (int) ((first < 0 ? end : next[first]) - at));
		if (first < 0)
			return (XStr){out.data, out.len, true};
		appendStringInfoString(&out, escape_of(special[first], ESCAPE_AS_SERVER));
		at = next[first] + 1;
		next[first] = memchr(at, special[first], end - at);
	}
}

void
xdoc_append_name(const XDoc *doc, uint32 node, StringInfo out)
{
	const XNode *named = &doc->nodes[node];

	appendBinaryStringInfo(out, doc->text + named->name - named->prefix_len,
						   (int) (named->prefix_len + named->name_len));
}

static void
append_declaration(XStr prefix, XStr uri, StringInfo out)
{
	char quote = memchr(uri.data, '"', uri.len) != NULL ? '\'' : '"';

	appendStringInfoString(out, prefix.len > 0 ? " xmlns:" : " xmlns");
	appendBinaryStringInfo(out, prefix.data, (int) prefix.len);
	appendStringInfoCharMacro(out, '=');
	appendStringInfoCharMacro(out, quote);
	appendBinaryStringInfo(out, uri.data, (int) uri.len);
	appendStringInfoCharMacro(out, quote);
}

void
xdoc_append_declarations(const XDoc *doc, uint32 element, StringInfo out)
{
	for (const XDeclaration *d = xdoc_declarations_from(doc, element);
		 d < doc->declarations + doc->ndeclarations && d->element == element; d++)
		append_declaration(d->prefix, doc->uris[d->ns], out);
}

/* Declare what the subtree uses from outside it, in the order of first use. */
static void
append_inherited(const XDoc *doc, uint32 root, StringInfo out)
{
	const char *start = doc->text + doc->nodes[root].name;
	List *declared = NIL;

	if (doc->ndeclarations == 0 || doc->declarations[0].element >= root)
		return;
	for (uint32 i = root; i < doc->nodes[root].end; i++)
	{
		const XNode *node = &doc->nodes[i];
		XStr prefix = {doc->text + node->name - node->prefix_len,
					   Max(node->prefix_len, 1) - 1};

		/* Every URI but that of "xml" points to where the text declares it. */
		if (node->ns == 0 || xstr_equal(prefix, xstr("xml")) ||
			doc->uris[node->ns].data > start ||
			list_member_int(declared, (int) node->ns))
			continue;
		declared = lappend_int(declared, (int) node->ns);
		append_declaration(prefix, doc->uris[node->ns], out);
	}
	list_free(declared);
}

static void
append_start_tag(const XDoc *doc, uint32 element, bool outermost, StringInfo out)
{
	const XNode *node = &doc->nodes[element];

	appendStringInfoChar(out, '<');
	xdoc_append_name(doc, element, out);
	xdoc_append_declarations(doc, element, out);
	if (outermost)
		append_inherited(doc, element, out);
	for (uint32 i = element + 1; i < node->content; i++)
	{
		appendStringInfoChar(out, ' ');
		xdoc_append_name(doc, i, out);
		appendStringInfoString(out, "=\"");
		append_value(doc, i, ESCAPE_ATTRIBUTE, out);
		appendStringInfoChar(out, '"');
	}
	appendStringInfoString(out, node->content == node->end ? "/>" : ">");
}

static void
append_leaf(const XDoc *doc, uint32 node, StringInfo out)
{
	static const char *const marks[][2] = {[XN_TEXT] = {"", ""},
										   [XN_CDATA] = {"<![CDATA[", "]]>"},
										   [XN_COMMENT] = {"<!--", "-->"},
										   [XN_PI] = {"<?", "?>"},
										   [XN_ENTITY] = {"", ""}};
	XNodeKind kind = doc->nodes[node].kind;

	appendStringInfoString(out, marks[kind][0]);
	if (kind == XN_PI)
		xdoc_append_name(doc, node, out);
	if (kind == XN_PI && !(doc->nodes[node].flags & XN_VOID))
		appendStringInfoChar(out, ' ');
	append_value(doc, node,
				 kind == XN_TEXT || kind == XN_ENTITY ? ESCAPE_TEXT : ESCAPE_NONE, out);
	appendStringInfoString(out, marks[kind][1]);
}

static void
append_subtree(const XDoc *doc, uint32 root, StringInfo out)
{
	const XNode *nodes = doc->nodes;

	for (uint32 i = root; i < nodes[root].end;)
	{
		uint32 next = nodes[i].kind == XN_ELEMENT ? nodes[i].content : i + 1;

		CHECK_FOR_INTERRUPTS();
		if (nodes[i].kind == XN_ELEMENT)
			append_start_tag(doc, i, i == root, out);
		else
			append_leaf(doc, i, out);
		for (; i != root && nodes[i].end == next && nodes[nodes[i].parent].end == next;
			 i = nodes[i].parent)
		{
			appendStringInfoString(out, "</");
			xdoc_append_name(doc, nodes[i].parent, out);
			appendStringInfoChar(out, '>');
		}
		i = next;
	}
}

void
xdoc_write(const XDoc *doc, uint32 node, StringInfo out)
{
	XNodeKind kind = doc->nodes[node].kind;

	xdoc_complete(doc, node);
	if (kind == XN_TEXT || kind == XN_ATTRIBUTE)
		append_value(doc, node, ESCAPE_AS_SERVER, out);
	else if (kind != XN_DOCUMENT)
		append_subtree(doc, node, out);
	else
		for (uint32 i = doc->nodes[0].content; i < doc->nodes[0].end;
			 i = doc->nodes[i].end)
			append_subtree(doc, i, out);
}

bool
xdoc_serialize(const XDoc *doc, uint32 node, StringInfo out)
{
	XNodeKind kind = doc->nodes[node].kind;

	/* Later versions escape otherwise. */
	if (kind == XN_DOCUMENT || (kind != XN_TEXT && kind != XN_ATTRIBUTE &&
								strncmp(xmlParserVersion, "209", 3) != 0))
		return false;
	xdoc_write(doc, node, out);
	return true;
}

bool
xdoc_markup(const XDoc *doc, uint32 node, StringInfo buffer, XStr *markup)
{
	const XNode *leaf = &doc->nodes[node];

	if ((leaf->kind == XN_TEXT || leaf->kind == XN_ATTRIBUTE) &&
		!(leaf->flags & XN_ENCODED) &&
		is_verbatim(*markup = (XStr){doc->text + leaf->value, leaf->value_len}))
		return true;
	if (buffer->data == NULL)
		initStringInfo(buffer);
	buffer->len = 0;
	if (!xdoc_serialize(doc, node, buffer))
		return false;
	*markup = (XStr){buffer->data, buffer->len};
	return true;
}
