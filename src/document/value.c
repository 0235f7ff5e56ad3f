/*
 * value.c
 *		String values of nodes, decoded on demand.
 */
#include "postgres.h"

#include "mb/pg_wchar.h"
#include "utils/memutils.h"

#include "document/reader.h"

#define MAX_CODE_POINT 0x10FFFF

static size_t
character_reference(const char *s, const char *end, uint32 *code)
{
	const char *p = s + 2;
	uint32 base = 10;

	if (p < end && *p == 'x')
	{
		base = 16;
		p++;
	}
	for (*code = 0; p < end && *p != ';'; p++)
	{
		char lower = (char) (*p | 0x20);

		if (*p >= '0' && *p <= '9')
			*code = *code * base + (*p - '0');
		else if (base == 16 && lower >= 'a' && lower <= 'f')
			*code = *code * base + (lower - 'a' + 10);
		else
			return 0;
		if (*code > MAX_CODE_POINT)
			return 0;
	}
	return p < end && *code != 0 ? p + 1 - s : 0;
}

/*
 * Read the character reference or predefined entity at s, which is an "&".
 * Returns its length, or 0 if it is neither.
 */
size_t
xdoc_reference(const char *s, const char *end, uint32 *code)
{
	static const struct
	{
		const char *spelling;
		size_t len;
		uint32 code;
	} predefined[] = {{"&amp;", 5, '&'},
					  {"&lt;", 4, '<'},
					  {"&gt;", 4, '>'},
					  {"&quot;", 6, '"'},
					  {"&apos;", 6, '\''}};

	if (end - s > 1 && s[1] == '#')
		return character_reference(s, end, code);
	for (size_t i = 0; i < lengthof(predefined); i++)
	{
		if ((size_t) (end - s) >= predefined[i].len &&
			memcmp(s, predefined[i].spelling, predefined[i].len) == 0)
		{
			*code = predefined[i].code;
			return predefined[i].len;
		}
	}
	return 0;
}

bool
xdoc_has_other_entities(const char *p, const char *end)
{
	uint32 code;

	for (; (p = memchr(p, '&', end - p)) != NULL; p++)
		if (xdoc_reference(p, end, &code) == 0)
			return true;
	return false;
}

/* Decode the character at *at, which is moved past it.  Returns the end of "out". */
static inline char *
decode_one(XNodeKind kind, const char **at, const char *end, char *out)
{
	char c = **at;
	uint32 code;
	size_t n = c == '&' && (kind == XN_TEXT || kind == XN_ATTRIBUTE)
				   ? xdoc_reference(*at, end, &code)
				   : 0;

	*at += Max(n, 1);
	if (n > 0)
		return out + pg_utf_mblen(unicode_to_utf8(code, (unsigned char *) out));
	if (c == '\r')
	{
		c = '\n';
		if (*at < end && **at == '\n')
			(*at)++;
	}
	if (kind == XN_ATTRIBUTE && (c == '\n' || c == '\t'))
		c = ' ';
	*out = c;
	return out + 1;
}

/* Write a leaf's value, which is never longer than its source; return the end. */
static char *
decode(const XDoc *doc, const XNode *node, char *out)
{
	const char *s = doc->text + node->value;
	const char *end = s + node->value_len;

	if (!(node->flags & XN_ENCODED))
		return (char *) memcpy(out, s, node->value_len) + node->value_len;
	while (s < end)
		out = decode_one(node->kind, &s, end, out);
	return out;
}

/* The first node in [from, to) that is part of its parent's value, or "to". */
static inline uint32
next_text(const XDoc *doc, uint32 from, uint32 to)
{
	while (
		from < to &&
		!((1 << XN_TEXT | 1 << XN_CDATA | 1 << XN_ENTITY) >> doc->nodes[from].kind & 1))
		from =
			doc->nodes[from].kind == XN_ELEMENT ? doc->nodes[from].content : from + 1;
	return from;
}

static XStr
leaf_value(const XDoc *doc, const XNode *node)
{
	char *out;

	if (!(node->flags & XN_ENCODED))
		return (XStr){doc->text + node->value, node->value_len};
	out = palloc(node->value_len);
	return (XStr){out, (uint32) (decode(doc, node, out) - out), true};
}

XStr
xdoc_value(const XDoc *doc, uint32 node)
{
	const XNode *owner;
	const XNode *only = NULL;
	uint32 ntexts = 0;
	size_t size = 0;
	char *out;
	char *next;

	xdoc_complete(doc, node);
	owner = &doc->nodes[node];
	if (owner->kind > XN_ELEMENT)
		return leaf_value(doc, owner);
	for (uint32 i = owner->content; (i = next_text(doc, i, owner->end)) < owner->end;
		 i++)
	{
		only = &doc->nodes[i];
		size += only->value_len;
		ntexts++;
	}
	if (ntexts <= 1)
		return only != NULL ? leaf_value(doc, only) : (XStr){"", 0};
	next = out = palloc(size);
	for (uint32 i = owner->content; (i = next_text(doc, i, owner->end)) < owner->end;
		 i++)
		next = decode(doc, &doc->nodes[i], next);
	return (XStr){out, (uint32) (next - out), true};
}

/* Reads a value piece by piece, for those who may need only its beginning. */
typedef struct Pieces
{
	const XDoc *doc;
	uint32 next; /* the nodes that are still to be searched for text */
	uint32 last;
	const XNode *leaf;
	const char *at; /* what is left of the leaf */
	const char *end;
	char decoded[MAX_MULTIBYTE_CHAR_LEN];
} Pieces;

static inline void
enter_leaf(Pieces *p, uint32 node)
{
	p->leaf = &p->doc->nodes[node];
	p->at = p->doc->text + p->leaf->value;
	p->end = p->at + p->leaf->value_len;
}

static inline void
begin_pieces(Pieces *p, const XDoc *doc, uint32 node)
{
	xdoc_complete(doc, node);
	*p = (Pieces){doc, doc->nodes[node].end, doc->nodes[node].end};
	if (doc->nodes[node].kind > XN_ELEMENT)
		enter_leaf(p, node);
	else
		p->next = doc->nodes[node].content;
}

/* Empty only at the end. */
static inline XStr
next_piece(Pieces *p)
{
	XStr piece = {p->decoded, 0};

	while (p->at == p->end)
	{
		if ((p->next = next_text(p->doc, p->next, p->last)) == p->last)
			return piece;
		enter_leaf(p, p->next++);
	}
	if (p->leaf->flags & XN_ENCODED)
		piece.len = decode_one(p->leaf->kind, &p->at, p->end, p->decoded) - p->decoded;
	else
	{
		piece = (XStr){p->at, (uint32) (p->end - p->at)};
		p->at = p->end;
	}
	return piece;
}

bool
xdoc_value_equals(const XDoc *doc, uint32 node, XStr s)
{
	Pieces pieces;

	begin_pieces(&pieces, doc, node);
	for (XStr piece; (piece = next_piece(&pieces)).len > 0;)
	{
		if (!xstr_starts_with(s, piece))
			return false;
		s = (XStr){s.data + piece.len, s.len - piece.len};
	}
	return s.len == 0;
}

uint16
xdoc_value_head(const XDoc *doc, uint32 node)
{
	Pieces pieces;
	uint16 head = 0;
	size_t n = 0;

	begin_pieces(&pieces, doc, node);
	for (XStr piece; n < sizeof(head) && (piece = next_piece(&pieces)).len > 0;)
		for (uint32 i = 0; i < piece.len && n < sizeof(head); i++, n++)
			head = (uint16) (head << 8 | (uint8) piece.data[i]);
	return head;
}
