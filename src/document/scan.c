/*
 * scan.c
 *		A non-validating scanner that fills the node array.
 *
 * On well-formed input it builds what libxml2 would, or gives up: on an
 * internal DTD subset, entities that are not predefined, and a few rarities.
 * On other input it gives up or builds some tree, and stays within bounds.
 *
 * Functions that scan take a position and return the next, or NULL to give up.
 * Those with a Finder are inlined into one copy of the loop for each Finder.
 */
#include "postgres.h"

#include "document/find.h"
#include "document/reader.h"
#include "document/scan_usual.h"
#include "path/ast.h"

#define INLINE static pg_attribute_always_inline

typedef struct Finder
{
	const char *(*name_end)(const char *p, const char *end);
	const char *(*text_end)(const char *p, const char *end, bool *encoded);
	const char *(*quote)(const char *p, const char *end, char quote, bool *encoded);
	const char *(*usual)(Scanner *s, const char *p, const char *pause); /* or NULL */
} Finder;

bool xqpm_enable_simd = true;

static inline const char *
skip_space(const char *p, const char *end)
{
	while (p < end && (uint8) *p <= ' ')
		p++;
	return p;
}

static inline bool
looking_at(const Scanner *s, const char *p, const char *token)
{
	size_t len = strlen(token);

	return (size_t) (s->end - p) >= len && memcmp(p, token, len) == 0;
}

static inline void
set_value(const Scanner *s, XNode *node, const char *start, const char *end,
		  bool encoded)
{
	node->value = (uint32) (start - s->text);
	node->value_len = (uint32) (end - start);
	node->flags = encoded ? XN_ENCODED : 0;
}

/* A comment, CDATA section or processing instruction, from its value to "close". */
static const char *
scan_verbatim(const Scanner *s, XNode *node, const char *p, const char *close)
{
	const char *end = memmem(p, s->end - p, close, strlen(close));

	if (end == NULL)
		return NULL;
	set_value(s, node, p, end, memchr(p, '\r', end - p) != NULL);
	return end + strlen(close);
}

static const char *
scan_instruction(Scanner *s, const char *p)
{
	XNode *node = xdoc_add_node(s->doc, XN_PI, s->open);
	const char *name_end = p;

	while (name_end < s->end && (uint8) *name_end > ' ' && *name_end != '?')
		name_end++;
	node->name = (uint32) (p - s->text);
	node->name_len = (uint32) (name_end - p);
	p = scan_verbatim(s, node, skip_space(name_end, s->end), "?>");
	if (looking_at(s, name_end, "?>"))
		node->flags |= XN_VOID;
	return p;
}

static const char *
scan_doctype(Scanner *s, const char *p)
{
	s->doc->has_doctype = true;
	for (; p < s->end && *p != '['; p++)
	{
		if (*p == '>')
			return p + 1;
		if ((*p == '"' || *p == '\'') &&
			(p = memchr(p + 1, *p, s->end - p - 1)) == NULL)
			break;
	}
	return NULL;
}

/* What opens with "<!" or "<?". */
static pg_noinline const char *
scan_markup(Scanner *s, const char *p)
{
	if (looking_at(s, p, "<?"))
		return scan_instruction(s, p + 2);
	if (looking_at(s, p, "<!--"))
		return scan_verbatim(s, xdoc_add_node(s->doc, XN_COMMENT, s->open), p + 4,
							 "-->");
	if (looking_at(s, p, "<![CDATA["))
	{
		s->saw_text |= s->open == 0;
		p = scan_verbatim(s, xdoc_add_node(s->doc, XN_CDATA, s->open), p + 9, "]]>");

		/* Whether adjacent sections are one node depends on libxml2's version. */
		return p != NULL && !looking_at(s, p, "<![CDATA[") ? p : NULL;
	}
	if (looking_at(s, p, "<!DOCTYPE") && s->nroots == 0)
		return scan_doctype(s, p + 9);
	return NULL;
}

/* Only such markup can have a "<" inside it, at which the text so far may end. */
static pg_noinline const char *
scan_whole_markup(Scanner *s, const char *p)
{
	uint32 nnodes = s->doc->nnodes;

	for (;;)
	{
		const char *next = scan_markup(s, p);

		if (s->source == NULL || s->end == s->text + s->source->size ||
			(next != NULL && next < s->end))
			return next;
		s->doc->nnodes = nnodes;
		scanner_widen(s, (s->end - s->text) + (s->end - p));
	}
}

/* Is text outside every element a node?  In a document, white space is not. */
static pg_noinline bool
keep_outer_text(Scanner *s, const char *p, const char *end)
{
	if (skip_space(p, end) == end)
	{
		s->saw_space = true;
		return s->keep_space;
	}
	s->saw_text = true;
	return true;
}

INLINE const char *
scan_text(Scanner *s, const char *p, Finder find)
{
	bool encoded = false;
	const char *end = find.text_end(p, s->end, &encoded);

	if (unlikely(encoded) && xdoc_has_other_entities(p, end))
		return NULL;
	if (likely(s->open != 0) || keep_outer_text(s, p, end))
		set_value(s, xdoc_add_node(s->doc, XN_TEXT, s->open), p, end, encoded);
	return end;
}

/*
 * libxml2 splits off no prefix before a character that cannot begin a name.  These
 * are the first bytes of all such, and of a few rare others.
 */
static inline bool
may_not_begin_name(uint8 c)
{
	return c <= '9' || c == 0xC2 || c == 0xCC || c == 0xCD || c == 0xE2;
}

INLINE const char *
scan_name(const Scanner *s, XNode *node, const char *p, Finder find)
{
	const char *local = p;
	const char *end = find.name_end(p, s->end);

	if (end < s->end && *end == ':')
	{
		local = end + 1;
		end = find.name_end(local, s->end);
		if (unlikely(local - p > PG_UINT16_MAX || local == p + 1 || end == local ||
					 may_not_begin_name(*local)))
			return NULL;
		node->prefix_len = (uint16) (local - p);
	}
	node->name = (uint32) (local - s->text);
	node->name_len = (uint32) (end - local);
	return likely(end > local && end < s->end) ? end : NULL;
}

static inline uint8 *
bucket_of(Scanner *s, XStr prefix)
{
	uint32 hash = prefix.len == 0
					  ? 0
					  : (uint8) prefix.data[0] +
							3 * (uint8) prefix.data[prefix.len - 1] + prefix.len;

	return &s->buckets[hash % PREFIX_BUCKETS];
}

/* Turn the last node, an xmlns attribute, into a binding. */
static pg_noinline bool
bind_prefix(Scanner *s, const XNode *node)
{
	XStr uri = {s->text + node->value, node->value_len};
	XStr prefix = {s->text + node->name, node->prefix_len > 0 ? node->name_len : 0};

	/* libxml2 decodes URIs otherwise than other attributes. */
	if ((node->flags & XN_ENCODED) || s->nbindings == MAX_BINDINGS)
		return false;
	s->outer[s->nbindings] = *bucket_of(s, prefix);
	s->bindings[s->nbindings++] = s->doc->ndeclarations;
	*bucket_of(s, prefix) = (uint8) s->nbindings;
	xdoc_declare(s->doc,
				 (XDeclaration){node->parent,
								uri.len > 0 ? xdoc_add_uri(s->doc, uri) : 0, prefix});
	s->doc->nnodes--;

	/* It also ignores declarations that break the rules for namespaces. */
	return (uri.len > 0 || node->prefix_len == 0) &&
		   !xstr_starts_with(uri, xstr("http://www.w3.org/XML/")) &&
		   !xstr_equal(uri, xstr("http://www.w3.org/2000/xmlns/")) &&
		   !(node->prefix_len > 0 && looking_at(s, s->text + node->name, "xml"));
}

/* Returns false if the node's prefix is not declared. */
static inline bool
resolve_prefix(Scanner *s, XNode *node)
{
	const char *prefix = s->text + node->name - node->prefix_len;
	uint32 len = Max(node->prefix_len, 1) - 1;

	for (int i = *bucket_of(s, (XStr){prefix, len}); i > 0; i = s->outer[i - 1])
	{
		const XDeclaration *binding = &s->doc->declarations[s->bindings[i - 1]];

		if (binding->prefix.len == len && same_bytes(binding->prefix.data, prefix, len))
		{
			node->ns = binding->ns;
			return true;
		}
	}
	if (looking_at(s, prefix, "xml:"))
		node->ns = xdoc_add_uri(s->doc, xstr(XML_NAMESPACE_URI));
	return node->ns != 0 || node->prefix_len == 0;
}

INLINE const char *
scan_attribute(Scanner *s, const char *p, uint32 element, bool *prefixed, Finder find)
{
	XNode *node = xdoc_add_node(s->doc, XN_ATTRIBUTE, element);
	const char *name = p;
	const char *close;
	bool encoded = false;

	p = scan_name(s, node, p, find);
	if (unlikely(p == NULL))
		return NULL;
	if (likely(s->end - p > 1 && p[0] == '=' && p[1] == '"'))
		p++;
	else
	{
		p = skip_space(p, s->end);
		if (p == s->end || *p != '=')
			return NULL;
		p = skip_space(p + 1, s->end);
		if (p == s->end || (*p != '"' && *p != '\''))
			return NULL;
	}
	close = find.quote(p + 1, s->end, *p, &encoded);
	if (unlikely(close == s->end || (encoded && xdoc_has_other_entities(p + 1, close))))
		return NULL;
	set_value(s, node, p + 1, close, encoded);

	if (unlikely(*name == 'x') && looking_at(s, name, "xmlns") &&
		(node->prefix_len > 0 ? node->prefix_len == 6 : node->name_len == 5))
		return bind_prefix(s, node) ? close + 1 : NULL;
	*prefixed |= node->prefix_len > 0;
	return close + 1;
}

/* p is after the tag that closes it, or NULL. */
static inline const char *
close_element(Scanner *s, const char *p)
{
	XNode *element = &s->doc->nodes[s->open];

	if (unlikely(p == NULL))
		return NULL;
	while (s->nbindings > 0 &&
		   s->doc->declarations[s->bindings[s->nbindings - 1]].element == s->open)
	{
		s->nbindings--;
		s->resolved = 0;
		*bucket_of(s, s->doc->declarations[s->bindings[s->nbindings]].prefix) =
			s->outer[s->nbindings];
	}
	element->end = s->doc->nnodes;
	element->stop = (uint32) (p - s->text);
	s->open = element->parent;
	return p;
}

INLINE const char *
scan_start_tag(Scanner *s, const char *p, Finder find)
{
	XDoc *doc = s->doc;
	uint32 element = doc->nnodes;
	bool prefixed = false;

	if (s->open == 0)
	{
		s->nroots++;
		s->root = element;
	}
	p = scan_name(s, xdoc_add_node(doc, XN_ELEMENT, s->open), p, find);
	for (;;)
	{
		if (unlikely(p == NULL || p == s->end))
			return NULL;
		if (*p == '>' || *p == '/')
			break;
		p++;
		if (unlikely((uint8) p[-1] > ' '))
			return NULL;
		if (likely(p < s->end && (uint8) *p > '>'))
			p = scan_attribute(s, p, element, &prefixed, find);
		else if (p < s->end && (uint8) *p > ' ' && *p != '>' && *p != '/')
			return NULL;
	}
	doc->nodes[element].content = doc->nnodes;
	if ((s->nbindings > 0 || doc->nodes[element].prefix_len > 0) &&
		!resolve_prefix(s, &doc->nodes[element]))
		return NULL;
	for (uint32 i = element + 1; prefixed && i < doc->nnodes; i++)
		if (doc->nodes[i].prefix_len > 0 && !resolve_prefix(s, &doc->nodes[i]))
			return NULL;
	s->open = s->resolved = element;
	if (*p == '>')
		return p + 1;
	return close_element(s, looking_at(s, p, "/>") ? p + 2 : NULL);
}

static inline const char *
scan_end_tag(Scanner *s, const char *p)
{
	const XNode *element = &s->doc->nodes[s->open];
	uint32 len = element->prefix_len + element->name_len;

	if (unlikely(s->open == 0 || (size_t) (s->end - p) <= len ||
				 !same_bytes(p, s->text + element->name - element->prefix_len, len)))
		return NULL;
	p += len;
	if (unlikely(*p != '>'))
		p = skip_space(p, s->end);
	return close_element(s, looking_at(s, p, ">") ? p + 1 : NULL);
}

INLINE const char *
scan_content(Scanner *s, const char *p, const char *pause, Finder find)
{
	while (p != NULL && p < pause)
	{
		if (find.usual != NULL && s->open != 0 &&
			(p = find.usual(s, p, pause)) >= pause)
			break;
		if (*p != '<')
			p = scan_text(s, p, find);
		else if (unlikely(s->end - p < 2))
			return NULL;
		else if (p[1] == '/')
			p = scan_end_tag(s, p + 2);
		else if (unlikely(p[1] == '!' || p[1] == '?'))
			p = scan_whole_markup(s, p);
		else
			p = scan_start_tag(s, p + 1, find);
	}
	return p;
}

#ifdef HAVE_AVX2_SCANNER
static TARGET_AVX2 const char *
scan_with_avx2(Scanner *s, const char *p, const char *pause)
{
	return scan_content(
		s, p, pause,
		(Finder){find_name_end_avx2, find_text_end_avx2, find_quote_avx2, scan_usual});
}
#endif

const char *
scanner_begin(Scanner *s, bool keep_space)
{
	const char *p = s->text + xdoc_declaration_length(s->text, s->end - s->text);

	/* To libxml2, a byte-order mark is not text. */
	if (looking_at(s, p, "\xEF\xBB\xBF"))
		return NULL;
	xdoc_begin(s->doc, s->text);
	s->keep_space = keep_space;
	s->saw_space = s->saw_text = false;
	s->open = s->resolved = s->nroots = s->nbindings = 0;
	memset(s->buckets, 0, sizeof(s->buckets));
	return p;
}

const char *
scanner_run(Scanner *s, const char *p, const char *pause)
{
#ifdef HAVE_AVX2_SCANNER
	if (xqpm_enable_simd && __builtin_cpu_supports("avx2") &&
		__builtin_cpu_supports("bmi"))
		return scan_with_avx2(s, p, pause);
#endif
	return scan_content(s, p, pause,
						(Finder){find_name_end, find_text_end, find_quote});
}

static bool
scan(Scanner *s, bool keep_space)
{
	return scanner_run(s, scanner_begin(s, keep_space), s->end) != NULL && s->open == 0;
}

bool
xdoc_scan(XDoc *doc, const char *data, size_t len)
{
	Scanner s;

	s.doc = doc;
	s.text = data;
	s.end = data + len;
	s.source = NULL;
	if (!scan(&s, false))
		return false;

	/* Only now is it known to be a fragment, in which white space counts. */
	doc->is_fragment = s.nroots != 1 || s.saw_text;
	if (s.saw_space && doc->is_fragment && !scan(&s, true))
		return false;
	doc->nodes[0].end = doc->nnodes;
	doc->scanned = true;
	return true;
}
