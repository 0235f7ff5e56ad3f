/*
 * document.c
 *		The node array, and the choice between its two readers.
 */
#include "postgres.h"

#include "fmgr.h"
#include "mb/pg_wchar.h"
#include "miscadmin.h"

#include "compat.h"
#include "document/reader.h"
#include "path/ast.h"

XDoc *
xdoc_create(void)
{
	XDoc *doc = palloc0(sizeof(XDoc));

	doc->context = CurrentMemoryContext;
	doc->max_nodes = 128;
	doc->nodes = palloc(doc->max_nodes * sizeof(XNode));
	doc->max_uris = 8;
	doc->uris = palloc(doc->max_uris * sizeof(XStr));
	doc->uris[0] = xstr("");
	doc->max_declarations = 8;
	doc->declarations = palloc(doc->max_declarations * sizeof(XDeclaration));
	return doc;
}

/* Forget all but the document node. */
void
xdoc_begin(XDoc *doc, const char *text)
{
	doc->text = text;
	doc->nnodes = 0;
	doc->nuris = 1;
	doc->ndeclarations = 0;
	doc->has_doctype = false;
	doc->irregular = false;
	doc->scanned = false;
	doc->progress = XDOC_WHOLE;
	xdoc_add_node(doc, XN_DOCUMENT, 0)->content = 1;
}

void
xdoc_grow(XDoc *doc)
{
	CHECK_FOR_INTERRUPTS();
	doc->nodes = repalloc_huge(doc->nodes, sizeof(XNode) * 2 * doc->max_nodes);
	doc->max_nodes *= 2;
}

uint32
xdoc_add_uri(XDoc *doc, XStr uri)
{
	if (doc->nuris == doc->max_uris)
	{
		doc->uris = repalloc_huge(doc->uris, sizeof(XStr) * 2 * doc->max_uris);
		doc->max_uris *= 2;
	}
	doc->uris[doc->nuris] = uri;
	return doc->nuris++;
}

void
xdoc_declare(XDoc *doc, XDeclaration declaration)
{
	if (doc->ndeclarations == doc->max_declarations)
	{
		doc->declarations = repalloc_huge(doc->declarations, sizeof(XDeclaration) * 2 *
																 doc->max_declarations);
		doc->max_declarations *= 2;
	}
	doc->declarations[doc->ndeclarations++] = declaration;
}

const XDeclaration *
xdoc_declarations_from(const XDoc *doc, uint32 node)
{
	uint32 low = 0;

	for (uint32 high = doc->ndeclarations; low < high;)
	{
		uint32 middle = low + (high - low) / 2;

		if (doc->declarations[middle].element < node)
			low = middle + 1;
		else
			high = middle;
	}
	return doc->declarations + low;
}

/*
 * The length of the XML declaration that data begins with, or 0.  The type xml does not
 * check the version or the encoding, so between their quotes there may be "?>" too.
 */
size_t
xdoc_declaration_length(const char *data, size_t len)
{
	const char *end = data + len;

	if (len < 6 || memcmp(data, "<?xml", 5) != 0 || !xpath_is_space(data[5]))
		return 0;
	for (const char *p = data + 6; p < end; p++)
	{
		if (*p == '>')
			return p + 1 - data;
		if ((*p == '"' || *p == '\'') && (p = memchr(p + 1, *p, end - p - 1)) == NULL)
			break;
	}
	return 0;
}

/*
 * Could stock do more with the declaration than skip it?  XMLTABLE writes the version
 * again between double quotes, whatever is in it.  And xmlroot() can make a value with
 * two declarations, of which libxml2 obeys the second.
 */
static bool
is_declaration_misleading(const char *data, size_t len)
{
	size_t skip = xdoc_declaration_length(data, len);
	const char *quote = memchr(data, '\'', skip);

	return (quote != NULL && memchr(quote, '"', data + skip - quote) != NULL) ||
		   (skip > 0 && xdoc_declaration_length(data + skip, len - skip) > 0);
}

/*
 * In a UTF-8 database, stock xpath() skips the declaration.  In any other it
 * hands libxml2 the bytes as they are, to be read by what they declare.
 */
bool
xdoc_is_plain_utf8(const char *data, size_t len)
{
	char bits = 0;

	if (GetDatabaseEncoding() == PG_UTF8)
		return !is_declaration_misleading(data, len);
	for (size_t i = 0; i < len; i++)
		bits = (char) (bits | data[i]);
	return !IS_HIGHBIT_SET(bits) && xdoc_declaration_length(data, len) == 0;
}

bool
xdoc_read_plain(XDoc *doc, const char *data, size_t len)
{
	return xdoc_is_plain_utf8(data, len) && xdoc_scan(doc, data, len);
}

static bool
begins_with(const char *p, const char *end, const char *word)
{
	return (size_t) (end - p) >= strlen(word) &&
		   pg_strncasecmp(p, word, strlen(word)) == 0;
}

/* Would the encoding that it declares make other characters of its bytes than UTF-8? */
static bool
declares_other_encoding(const char *data, size_t len)
{
	const char *end = data + xdoc_declaration_length(data, len);
	const char *p = memmem(data, end - data, "encoding", strlen("encoding"));
	char bits = 0;

	if (p == NULL)
		return false;
	while (p < end && *p != '"' && *p != '\'')
		p++;
	if (p++ == end)
		return true;
	if (begins_with(p, end, "UTF-8"))
		return false;
	if (!begins_with(p, end, "ISO-8859-") && !begins_with(p, end, "windows-125") &&
		!begins_with(p, end, "US-ASCII"))
		return true;
	for (size_t i = 0; i < len; i++)
		bits = (char) (bits | data[i]);
	return IS_HIGHBIT_SET(bits);
}

bool
xdoc_read(XDoc *doc, const char *data, size_t len)
{
	bool plain = xdoc_read_plain(doc, data, len);

	doc->fully = false;
	doc->ambiguous = GetDatabaseEncoding() == PG_UTF8 &&
					 (!plain || declares_other_encoding(data, len));
	return plain || xdoc_read_libxml(doc, data, len);
}

bool
xdoc_read_fully(XDoc *doc, const char *data, size_t len)
{
	doc->fully = true;
	return xdoc_read_plain(doc, data, len) || xdoc_read_libxml(doc, data, len);
}
