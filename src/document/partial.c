/*
 * partial.c
 *		Reading a document only as far as it is needed.
 *
 * The scanner pauses between tokens.  The nodes that it has made by then are the first
 * of the whole document's, and the elements that it is inside of end at XN_OPEN.
 */
#include "postgres.h"

#include "mb/pg_wchar.h"
#include "miscadmin.h"

#include "document/reader.h"
#include "path/ast.h"

/* Strides grow quickly up to the second of these, and then with a share of the text. */
#define FIRST_STRIDE 48
#define LONG_STRIDE 192
#define STRIDE_DIVISOR 16

/* Text that is asked for beyond a pause, to hold the token that crosses it. */
#define LOOKAHEAD 192

/* Pauses do not pay in less than this.  Any usual XML declaration is shorter too. */
#define MIN_PARTIAL_BYTES 128

static void
require(XSource *source, size_t bytes)
{
	if (source->available < Min(bytes, source->size))
		source->extend(source, Min(bytes, source->size));
}

/*
 * Let the scanner see at least so many bytes.  Its text ends before a "<", which cuts
 * no tag and no text in two.
 */
void
scanner_widen(Scanner *s, size_t bytes)
{
	XSource *source = s->source;

	for (size_t asked = bytes + LOOKAHEAD;
		 (size_t) (s->end - s->text) < Min(bytes, source->size); asked *= 2)
	{
		size_t end;

		require(source, asked);
		end = source->available;
		if (end < source->size)
			while (--end >= bytes && s->text[end] != '<')
				;
		if (end >= Min(bytes, source->size))
			s->end = s->text + end;
	}
}

/* Is there no XML declaration, or a single short one? */
static bool
has_usual_start(const char *data)
{
	const char *rest = data + xdoc_declaration_length(data, MIN_PARTIAL_BYTES);

	return memcmp(rest, "<?xml", 5) != 0 || !xpath_is_space(rest[5]);
}

bool
xdoc_open(XDoc *doc, XSource *source)
{
	Scanner *s = doc->scanner;

	/* In other encodings, any byte may decide how the rest is read. */
	bool partial =
		source->size > MIN_PARTIAL_BYTES + 6 && GetDatabaseEncoding() == PG_UTF8;

	require(source, partial ? MIN_PARTIAL_BYTES + LOOKAHEAD : source->size);
	if (!partial || !has_usual_start(source->data))
		return xdoc_read_source(doc, source);
	if (s == NULL)
		s = doc->scanner = MemoryContextAlloc(doc->context, sizeof(Scanner));
	s->doc = doc;
	s->text = source->data;
	s->end = s->text + source->available;
	s->source = source;
	if (!xdoc_is_plain_utf8(s->text, source->available) ||
		(s->end = s->at = scanner_begin(s, false)) == NULL)
		return false;
	doc->nodes[0].end = XN_OPEN;
	doc->scanned = true;
	doc->is_fragment = false;
	doc->progress = XDOC_PARTIAL;
	return true;
}

bool
xdoc_read_source(XDoc *doc, XSource *source)
{
	require(source, source->size);
	return xdoc_read_plain(doc, source->data, source->size);
}

/* End the document after its first nodes, so that those who walk it come to an end. */
static void
abandon(XDoc *doc, uint32 nnodes, uint32 open)
{
	doc->nnodes = doc->nodes[0].end = nnodes;
	for (; open != 0; open = doc->nodes[open].parent)
		doc->nodes[open].end = nnodes;
}

static void
read_to(XDoc *doc, size_t offset)
{
	Scanner *s = doc->scanner;
	size_t size = s->source->size;
	uint32 nnodes = doc->nnodes;
	uint32 open = s->open;

	/* So it stays after an error, which the statement may survive. */
	doc->progress = XDOC_ABANDONED;
	offset = Min(offset, size);
	scanner_widen(s, offset);
	s->at = scanner_run(s, s->at, s->text + offset);

	/* The rest is next to nothing, unless it makes this a fragment. */
	if (s->at != NULL && s->open == 0 && s->nroots > 0)
	{
		scanner_widen(s, size);
		s->at = scanner_run(s, s->at, s->end);
	}
	if (s->at == NULL || s->nroots > 1 || s->saw_text ||
		(s->at == s->text + size && (s->open != 0 || s->nroots == 0)))
		abandon(doc, nnodes, open);
	else if (s->at == s->text + size)
	{
		doc->nodes[0].end = doc->nnodes;
		doc->progress = XDOC_WHOLE;
	}
	else
	{
		for (open = s->open; doc->nodes[open].end != XN_OPEN;
			 open = doc->nodes[open].parent)
			doc->nodes[open].end = XN_OPEN;
		doc->progress = XDOC_PARTIAL;
	}
}

size_t
xdoc_bytes_read(const XDoc *doc)
{
	Assert(doc->progress == XDOC_PARTIAL);
	return doc->scanner->at - doc->text;
}

void
xdoc_read_more(const XDoc *doc)
{
	size_t done = xdoc_bytes_read(doc);

	read_to(unconstify(XDoc *, doc),
			done + Min(FIRST_STRIDE + done / 2, LONG_STRIDE + done / STRIDE_DIVISOR));
}

bool
xdoc_read_rest(const XDoc *doc)
{
	if (doc->progress == XDOC_PARTIAL)
		read_to(unconstify(XDoc *, doc), SIZE_MAX);
	return doc->progress == XDOC_WHOLE;
}

bool
xdoc_has_second_declaration(const XDoc *doc)
{
	while (doc->nnodes == 1 && doc->progress == XDOC_PARTIAL)
		xdoc_read_more(doc);
	return doc->nnodes > 1 && doc->nodes[1].kind == XN_PI &&
		   xstr_equal(xdoc_local_name(doc, 1), xstr("xml"));
}
