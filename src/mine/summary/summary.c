/*
 * summary.c
 *		Counting the paths of documents.
 */
#include "postgres.h"

#include "common/hashfn.h"
#include "mb/pg_wchar.h"
#include "miscadmin.h"
#include "utils/memutils.h"

#include "mine/summary/summary.h"
#include "path/ast.h"

#define MAX_PREFIXES 8

/* An element with more below it gives no sample, which keeps the work linear. */
#define SAMPLE_MAX_NODES 64

typedef struct StepSlot
{
	SummaryPath *path;
	uint32 hash;
	char status;
} StepSlot;

typedef struct UriSlot
{
	XStr uri;
	SummaryNamespace *ns;
	char status;
} UriSlot;

static inline uint32
text_hash(XStr s)
{
	return s.len > 0 ? hash_bytes((const unsigned char *) s.data, (int) s.len) : 0;
}

#define SH_PREFIX steps
#define SH_ELEMENT_TYPE StepSlot
#define SH_KEY_TYPE SummaryPath *
#define SH_KEY path
#define SH_HASH_KEY(table, p)                                                          \
	hash_combine(murmurhash32((uint32) (uintptr_t) (p)->parent),                       \
				 hash_combine(text_hash((p)->local), text_hash((p)->uri)))
#define SH_EQUAL(table, a, b)                                                          \
	((a)->parent == (b)->parent && (a)->attribute == (b)->attribute &&                 \
	 xstr_equal((a)->local, (b)->local) && xstr_equal((a)->uri, (b)->uri))
#define SH_STORE_HASH
#define SH_GET_HASH(table, slot) ((slot)->hash)
#define SH_SCOPE static inline
#define SH_DECLARE
#define SH_DEFINE
#include "lib/simplehash.h"

#define SH_PREFIX uris
#define SH_ELEMENT_TYPE UriSlot
#define SH_KEY_TYPE XStr
#define SH_KEY uri
#define SH_HASH_KEY(table, uri) text_hash(uri)
#define SH_EQUAL(table, a, b) xstr_equal(a, b)
#define SH_SCOPE static inline
#define SH_DECLARE
#define SH_DEFINE
#include "lib/simplehash.h"

/* What is known of a node of the current document. */
typedef struct Place
{
	SummaryPath *path; /* NULL if it was left out */
	int depth;
} Place;

Summary *
summary_create(SummaryOptions options)
{
	Summary *summary = palloc0(sizeof(Summary));

	summary->options = options;

	/* Small blocks keep the total close to what is in use. */
	summary->context =
		AllocSetContextCreate(CurrentMemoryContext, "path summary", 0, 8192, 65536);
	summary->steps = steps_create(summary->context, 64, NULL);
	summary->uris = uris_create(summary->context, 8, NULL);
	return summary;
}

static bool
has_room(Summary *summary, Size bytes)
{
	summary->too_large |= MemoryContextMemAllocated(summary->context, false) + bytes >
						  summary->options.max_bytes;
	return !summary->too_large;
}

static XStr
copy_text(XStr s)
{
	return (XStr){pnstrdup(s.data, s.len), s.len};
}

static SummaryNamespace *
namespace_for(Summary *summary, XStr uri)
{
	bool found;
	UriSlot *slot = uris_insert(summary->uris, uri, &found);

	if (!found)
	{
		slot->ns = palloc0(sizeof(SummaryNamespace));
		slot->uri = slot->ns->uri = copy_text(uri);
		summary->namespaces = lappend(summary->namespaces, slot->ns);
	}
	return slot->ns;
}

static SummaryPath *
add_path(Summary *summary, const SummaryPath *probe)
{
	MemoryContext caller = MemoryContextSwitchTo(summary->context);
	SummaryPath *path = palloc(sizeof(SummaryPath));
	bool found;

	*path = *probe;
	path->local = copy_text(probe->local);
	path->ns = probe->uri.len > 0 ? namespace_for(summary, probe->uri) : NULL;
	path->uri = path->ns != NULL ? path->ns->uri : xstr("");
	path->parent->children = lappend(path->parent->children, path);
	(void) steps_insert(summary->steps, path, &found);
	MemoryContextSwitchTo(caller);
	return path;
}

/* The path that leads on from parent to the node; NULL if it is left out. */
static SummaryPath *
extend(Summary *summary, SummaryPath *parent, const XDoc *doc, uint32 node)
{
	SummaryPath probe = {parent, doc->nodes[node].kind == XN_ATTRIBUTE,
						 xdoc_local_name(doc, node), xdoc_uri(doc, node)};
	const StepSlot *slot;

	if (parent == NULL)
		return NULL;
	slot = steps_lookup(summary->steps, &probe);
	if (slot != NULL)
		return slot->path;
	summary->too_many |= summary->paths == summary->options.max_paths;
	if (summary->too_many || !has_room(summary, (Size) probe.local.len + probe.uri.len))
		return NULL;
	return add_path(summary, &probe);
}

static SummaryPath *
last_steps_to(Summary *summary, const XDoc *doc, uint32 node, int steps)
{
	if (steps == 0)
		return &summary->anywhere;
	return extend(summary,
				  last_steps_to(summary, doc, doc->nodes[node].parent, steps - 1), doc,
				  node);
}

static void
count_prefix(Summary *summary, SummaryNamespace *ns, const XDoc *doc, const XNode *node)
{
	XStr prefix = {doc->text + node->name - node->prefix_len,
				   Max(node->prefix_len, 1) - 1};
	MemoryContext caller;
	PrefixUse *use;

	ns->names++;
	if (prefix.len == 0 || prefix.len > SUMMARY_PREFIX_BYTES)
		return;
	for (int i = 0; i < list_length(ns->prefixes); i++)
	{
		use = list_nth(ns->prefixes, i);
		if (xstr_equal(use->prefix, prefix))
		{
			use->names++;
			return;
		}
	}
	if (list_length(ns->prefixes) == MAX_PREFIXES || summary->too_large)
		return;
	caller = MemoryContextSwitchTo(summary->context);
	use = palloc(sizeof(PrefixUse));
	*use = (PrefixUse){copy_text(prefix), 1};
	ns->prefixes = lappend(ns->prefixes, use);
	MemoryContextSwitchTo(caller);
}

/* Has it text of its own, and no entity reference, whose text is not known? */
static bool
gives_sample(const XDoc *doc, uint32 node)
{
	const XNode *owner = &doc->nodes[node];
	bool has_words = false;

	if (owner->kind == XN_ATTRIBUTE)
		return owner->value_len > 0 && !(owner->flags & XN_OPAQUE);
	if (owner->end - owner->content > SAMPLE_MAX_NODES)
		return false;
	for (const XNode *part = doc->nodes + owner->content;
		 part < doc->nodes + owner->end; part++)
	{
		if (part->kind == XN_ENTITY)
			return false;
		if (xnode_is_text(part) && part->parent == node)
			for (uint32 i = 0; !has_words && i < part->value_len; i++)
				has_words = !xpath_is_space(doc->text[part->value + i]);
	}
	return has_words;
}

static void
add_sample(Summary *summary, SummaryPath *path, XStr value)
{
	char sample[SUMMARY_SAMPLE_BYTES + sizeof("...")];
	int len = pg_encoding_mbcliplen(PG_UTF8, value.data, (int) value.len,
									SUMMARY_SAMPLE_BYTES);
	MemoryContext caller;

	memcpy(sample, value.data, len);
	strlcpy(sample + len, len < value.len ? "..." : "", sizeof(sample) - len);
	for (int i = 0; i < list_length(path->samples); i++)
		if (strcmp(list_nth(path->samples, i), sample) == 0)
			return;
	if (!has_room(summary, sizeof(sample)))
		return;
	caller = MemoryContextSwitchTo(summary->context);
	path->samples = lappend(path->samples, pstrdup(sample));
	MemoryContextSwitchTo(caller);
}

static void
count_node(Summary *summary, SummaryPath *path, const XDoc *doc, uint32 node)
{
	summary->paths += path->occurrences++ == 0;
	path->documents += path->last_document != summary->documents;
	path->last_document = summary->documents;
	if (path->ns != NULL)
		count_prefix(summary, path->ns, doc, &doc->nodes[node]);
	if (list_length(path->samples) < summary->options.samples &&
		gives_sample(doc, node))
	{
		XStr value = xdoc_value(doc, node);

		add_sample(summary, path, value);
		xstr_free(value);
	}
}

void
summary_add(Summary *summary, const XDoc *doc)
{
	const SummaryOptions *options = &summary->options;
	Place *places =
		MemoryContextAllocHuge(CurrentMemoryContext, doc->nnodes * sizeof(Place));

	summary->documents++;
	places[0] = (Place){&summary->root, 0};
	for (uint32 i = 1; i < doc->nnodes; i++)
	{
		const Place *parent = &places[doc->nodes[i].parent];
		Place *place = &places[i];

		if (doc->nodes[i].kind != XN_ELEMENT && doc->nodes[i].kind != XN_ATTRIBUTE)
			continue;
		CHECK_FOR_INTERRUPTS();
		*place = (Place){NULL, parent->depth + 1};
		if (options->last_steps > 0 && place->depth >= options->last_steps)
			place->path = last_steps_to(summary, doc, i, options->last_steps);
		else if (place->depth <= options->max_depth)
			place->path = extend(summary, parent->path, doc, i);
		if (place->path != NULL)
			count_node(summary, place->path, doc, i);
	}
	pfree(places);
}
