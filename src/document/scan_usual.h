/*
 * scan_usual.h
 *		The scanner's short cut through the commonest tokens, with AVX2.
 *
 * It makes the nodes that scan.c would, and stops before any token that needs more
 * thought.  So it can keep its state in registers, and take a name in one load.
 */
#ifndef XQPM_SCAN_USUAL_H
#define XQPM_SCAN_USUAL_H

#include "document/find.h"
#include "document/reader.h"

#ifdef HAVE_AVX2_SCANNER

/* What may be looked at from the start of a tag or an attribute. */
#define USUAL_MARGIN (VECTOR_BYTES + 4)

#define USUAL static pg_attribute_always_inline TARGET_AVX2

/* The part of the Scanner, and of its XDoc, that changes or is read at every token. */
typedef struct Cursor
{
	const char *text;
	const char *end;
	XNode *nodes;
	uint32 nnodes;
	uint32 max_nodes;
	uint32 open;

	/* Of the last element that was resolved. */
	const char *prefix;
	uint32 prefix_len;
	uint32 ns;
} Cursor;

/* Up to VECTOR_BYTES. */
USUAL uint32
common_length(const char *a, const char *b)
{
	return _tzcnt_u32(
		~_mm256_movemask_epi8(_mm256_cmpeq_epi8(load_bytes(a), load_bytes(b))));
}

/* Each of these returns the position after its token, or NULL and changes nothing. */

USUAL const char *
usual_text(Cursor *c, const char *p)
{
	bool encoded = false;

	/* The processor can run ahead of this test, but not of a search. */
	const char *end =
		memcmp(p, "\n<", 2) == 0 ? p + 1 : find_text_end_avx2(p, c->end, &encoded);

	if (unlikely(encoded) && xdoc_has_other_entities(p, end))
		return NULL;
	c->nodes[c->nnodes] = (XNode){XN_TEXT,
								  encoded ? XN_ENCODED : 0,
								  .value = (uint32) (p - c->text),
								  .value_len = (uint32) (end - p),
								  .parent = c->open,
								  .end = c->nnodes + 1};
	c->nnodes++;
	return end;
}

USUAL const char *
usual_end_tag(Cursor *c, const char *p)
{
	XNode *element = &c->nodes[c->open];
	uint32 length = element->prefix_len + element->name_len;
	const char *name = c->text + element->name - element->prefix_len;

	if (unlikely(common_length(p + 2, name) < length || p[2 + length] != '>'))
		return NULL;
	p += 3 + length;
	element->end = c->nnodes;
	element->stop = (uint32) (p - c->text);
	c->open = element->parent;
	return p;
}

/* One that has no prefix, declares none, and is written name="value". */
USUAL const char *
usual_attribute(const Cursor *c, const char *p, uint32 number)
{
	__m256i bytes = load_bytes(p);
	uint32 length = _tzcnt_u32(name_stops(bytes));
	uint32 closers = _blsr_u32(_mm256_movemask_epi8(bytes_equal(bytes, '"')));
	const char *value = p + length + 2;
	const char *close = p + _tzcnt_u32(closers);
	bool encoded = false;

	if (unlikely((uint8) *p <= '>' || memcmp(p + length, "=\"", 2) != 0 ||
				 (length == 5 && memcmp(p, "xmlns", 5) == 0)))
		return NULL;
	if (closers == 0 || close < value ||
		(value_oddities(bytes) & _blsmsk_u32(closers)) != 0)
	{
		close = find_quote_avx2(value, c->end, '"', &encoded);
		if (close == c->end || (encoded && xdoc_has_other_entities(value, close)))
			return NULL;
	}
	c->nodes[number] = (XNode){XN_ATTRIBUTE,
							   encoded ? XN_ENCODED : 0,
							   .name = (uint32) (p - c->text),
							   .name_len = length,
							   .value = (uint32) (value - c->text),
							   .value_len = (uint32) (close - value),
							   .parent = c->nnodes,
							   .end = number + 1};
	return close + 1;
}

/* One whose prefix, or lack of one, is the last that has been resolved. */
USUAL const char *
usual_start_tag(Cursor *c, const char *p)
{
	const char *name = p + 1;
	uint32 stops = name_stops(load_bytes(name));
	uint32 length = _tzcnt_u32(stops);
	uint32 prefix_len = 0;
	uint32 next = c->nnodes + 1;
	XNode *element = &c->nodes[c->nnodes];

	if (name[length] == ':')
	{
		prefix_len = length + 1;
		length = _tzcnt_u32(_blsr_u32(stops));
	}
	if (unlikely((int8) name[prefix_len] < 'A' || length == VECTOR_BYTES ||
				 prefix_len != c->prefix_len ||
				 (prefix_len > 0 && common_length(name, c->prefix) < prefix_len)))
		return NULL;
	for (p = name + length; *p == ' ';)
		if (unlikely(next >= c->max_nodes || c->end - p <= USUAL_MARGIN ||
					 (p = usual_attribute(c, p + 1, next++)) == NULL || c->end - p < 2))
			return NULL;
	*element = (XNode){XN_ELEMENT,
					   .prefix_len = (uint16) prefix_len,
					   .ns = c->ns,
					   .name = (uint32) (name - c->text) + prefix_len,
					   .name_len = length - prefix_len,
					   .content = next,
					   .parent = c->open,
					   .end = next};
	if (likely(*p == '>'))
		c->open = c->nnodes;
	else if (p[0] == '/' && p[1] == '>')
		element->stop = (uint32) (++p + 1 - c->text);
	else
		return NULL;
	c->nnodes = next;
	return p + 1;
}

/* From inside an element.  Returns where it has stopped. */
static pg_noinline TARGET_AVX2 const char *
scan_usual(Scanner *s, const char *p, const char *pause)
{
	XDoc *doc = s->doc;
	const XNode *resolved = &doc->nodes[s->resolved];
	Cursor c = {s->text,
				s->end,
				doc->nodes,
				doc->nnodes,
				doc->max_nodes,
				s->open,
				s->text + resolved->name - resolved->prefix_len,
				resolved->prefix_len,
				resolved->ns};

	/* It closes no element that has declarations, nor a root. */
	uint32 floor =
		s->nbindings > 0 ? doc->declarations[s->bindings[s->nbindings - 1]].element : 0;

	if (s->resolved == 0 || c.end - p <= USUAL_MARGIN)
		return p;
	floor = Max(floor, s->root);
	pause = Min(pause, c.end - USUAL_MARGIN);
	while (p < pause && c.nnodes < c.max_nodes)
	{
		const char *next;

		if (*p != '<')
			next = usual_text(&c, p);
		else if (p[1] != '/')
			next = usual_start_tag(&c, p);
		else
			next = c.open > floor ? usual_end_tag(&c, p) : NULL;
		if (unlikely(next == NULL))
			break;
		p = next;
	}
	doc->nnodes = c.nnodes;
	s->open = c.open;
	return p;
}

#endif /* HAVE_AVX2_SCANNER */

#endif /* XQPM_SCAN_USUAL_H */
