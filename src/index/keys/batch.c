/*
 * batch.c
 *		Inverting documents in memory.
 *
 * Each distinct key has a Term, which collects its postings as varints: an odd
 * one moves on by that many documents, and an even one by that many ordinals.
 */
#include "postgres.h"

#include "miscadmin.h"
#include "utils/memutils.h"

#include "index/keys/batch.h"
#include "index/keys/signature.h"
#include "index/storage/storage.h"

#define ARENA_BYTES 8192

/* Terms are visited out of their order in memory, so this many are fetched ahead. */
#define PREFETCH 16

typedef struct Term
{
	const KeyName *name;
	union
	{
		uint8 few[8];
		uint8 *many;
	};
	uint32 len; /* of the postings */
	uint32 capacity;
	uint32 document; /* of the last posting, plus 1 */
	uint32 ordinal;
	uint16 suffix_len;
	uint8 kind;
	char suffix[FLEXIBLE_ARRAY_MEMBER];
} Term;

typedef struct TermKey
{
	const KeyName *name;
	XStr suffix;
	KeyKind kind;
} TermKey;

typedef struct TermSlot
{
	const void *term; /* a Term; what is looked up is a TermKey */
	uint32 hash;
	char status;
} TermSlot;

static inline bool
term_has_key(const Term *term, const TermKey *key)
{
	return term->name == key->name && term->kind == key->kind &&
		   term->suffix_len == key->suffix.len &&
		   (key->suffix.len == 0 ||
			memcmp(term->suffix, key->suffix.data, key->suffix.len) == 0);
}

static inline uint32
term_key_hash(const TermKey *key)
{
	uint32 hash = (key->name != NULL ? key->name->hash : 0) + key->kind * 0x9E3779B1;

	return key->suffix.len > 0 ? hash ^ xstr_hash(key->suffix) : hash;
}

#define SH_PREFIX terms
#define SH_ELEMENT_TYPE TermSlot
#define SH_KEY_TYPE const void *
#define SH_KEY term
#define SH_HASH_KEY(table, key) term_key_hash(key)
#define SH_EQUAL(table, term, key) term_has_key(term, key)
#define SH_STORE_HASH
#define SH_GET_HASH(table, slot) ((slot)->hash)
#define SH_SCOPE static inline
#define SH_DECLARE
#define SH_DEFINE
#include "lib/simplehash.h"

/* Most comparisons are settled without following the pointer. */
typedef struct SortItem
{
	const KeyName *name;
	uint64 lead; /* the kind, and the first bytes of the suffix */
	const Term *term;
} SortItem;

static inline int
compare_items(const SortItem *a, const SortItem *b)
{
	if (a->name != b->name && a->lead >> 56 == b->lead >> 56)
		return xstr_compare(a->name->bytes, b->name->bytes);
	if (a->lead != b->lead)
		return a->lead < b->lead ? -1 : 1;
	return xstr_compare((XStr){a->term->suffix, a->term->suffix_len},
						(XStr){b->term->suffix, b->term->suffix_len});
}

#define ST_SORT sort_items
#define ST_ELEMENT_TYPE SortItem
#define ST_COMPARE(a, b) compare_items(a, b)
#define ST_CHECK_FOR_INTERRUPTS
#define ST_SCOPE static
#define ST_DEFINE
#include "lib/sort_template.h"

struct Batch
{
	MemoryContext context;
	XDoc *doc;
	const MisConfig *config;
	Extractor *extractor;
	List *evaluators; /* of the patterns */
	terms_hash *terms;
	char *arena; /* Terms are cut from it, as palloc() would round them up */
	size_t arena_left;
	uint32 documents;
	uint64 text_bytes;
	StringInfoData tids;
	StringInfoData outlines; /* each after its length, which is 0 if it has none */
	bool has_outline;		 /* the current document */
	Shredder *shredder;
	StringInfo *parts; /* by number: for each document that has one, it and its bytes */
};

static Term *
new_term(Batch *batch, const TermKey *key)
{
	size_t size = MAXALIGN(offsetof(Term, suffix) + key->suffix.len);
	Term *term;

	if (size > batch->arena_left)
	{
		batch->arena = palloc(ARENA_BYTES);
		batch->arena_left = ARENA_BYTES;
	}
	term = (Term *) batch->arena;
	batch->arena += size;
	batch->arena_left -= size;
	term->name = key->name;
	term->len = term->document = term->ordinal = 0;
	term->capacity = sizeof(term->few);
	term->kind = key->kind;
	term->suffix_len = key->suffix.len;
	memcpy(term->suffix, key->suffix.data, key->suffix.len);
	return term;
}

static inline uint8 *
postings_of(const Term *term)
{
	return term->capacity > sizeof(term->few) ? term->many
											  : unconstify(uint8 *, &term->few[0]);
}

static pg_noinline void
grow_postings(Term *term)
{
	if (term->capacity == sizeof(term->few))
	{
		term->capacity = 32;
		term->many = memcpy(palloc(term->capacity), term->few, term->len);
	}
	else
	{
		term->many = repalloc(term->many, 2 * (size_t) term->capacity);
		term->capacity *= 2;
	}
}

static inline void
add_step(Term *term, uint64 step)
{
	/* Steps are below 2^35. */
	if (unlikely(term->capacity - term->len < 5))
		grow_postings(term);
	term->len += varint_encode(postings_of(term) + term->len, step);
}

static void
add_key(void *arg, KeyKind kind, const KeyName *name, XStr suffix, uint32 ordinal)
{
	Batch *batch = arg;
	TermKey key = {name, kind == KEY_OUTLINE ? xstr("") : suffix, kind};
	bool found;
	TermSlot *slot = terms_insert(batch->terms, &key, &found);
	Term *term;

	if (!found)
		slot->term = new_term(batch, &key);
	term = unconstify(void *, slot->term);
	if (kind == KEY_OUTLINE)
	{
		append_counted(&batch->outlines, suffix.data, suffix.len);
		batch->has_outline = true;
		return;
	}
	if (term->document != batch->documents)
	{
		add_step(term, 2 * (uint64) (batch->documents - term->document) + 1);
		term->document = batch->documents;
		term->ordinal = 0;
	}
	if (ordinal > term->ordinal)
	{
		add_step(term, 2 * (uint64) (ordinal - term->ordinal));
		term->ordinal = ordinal;
	}
}

static void
add_part(void *arg, uint32 part, XStr bytes)
{
	Batch *batch = arg;

	if (batch->parts[part] == NULL)
		batch->parts[part] = makeStringInfo();
	append_varint(batch->parts[part], batch->documents - 1);
	append_counted(batch->parts[part], bytes.data, bytes.len);
}

Batch *
batch_create(const MisConfig *config)
{
	/* Small blocks, so that the last one does not overshoot a memory limit. */
	MemoryContext context = AllocSetContextCreate(CurrentMemoryContext, "mis batch", 0,
												  32 * 1024, 256 * 1024);
	MemoryContext caller = MemoryContextSwitchTo(context);
	Batch *batch = palloc0(sizeof(Batch));

	batch->context = context;
	batch->doc = xdoc_create();
	batch->extractor = extractor_create(config, true, add_key, batch);
	batch->config = config;
	batch->evaluators = tuned_evaluators(config);
	batch->terms = terms_create(context, 1024, NULL);
	initStringInfo(&batch->tids);
	initStringInfo(&batch->outlines);
	if (config->projections != NULL)
	{
		batch->shredder = shredder_create(config->projections, add_part, batch);
		batch->parts = palloc0(MAX_PARTS * sizeof(StringInfo));
	}
	MemoryContextSwitchTo(caller);
	return batch;
}

void
batch_add(Batch *batch, const ItemPointerData *tid, XStr text, const Bytes *keys)
{
	MemoryContext caller = MemoryContextSwitchTo(batch->context);
	bool readable = text.data != NULL && xdoc_read(batch->doc, text.data, text.len);

	append_bytes(&batch->tids, tid, sizeof(ItemPointerData));
	batch->documents++;
	batch->text_bytes += text.len;
	batch->has_outline = false;
	if (text.data == NULL)
		add_key(batch, KEY_NULL, NULL, xstr(""), 0);
	else
		extractor_run(batch->extractor, readable ? batch->doc : NULL);
	if (keys != NULL && keys->at != NULL)
		record_keys_read(*keys, add_key, batch);
	else if (readable)
		extract_tuned(batch->config, batch->evaluators, batch->doc, text, add_key,
					  batch);
	if (readable && batch->shredder != NULL)
		shredder_run(batch->shredder, batch->doc, text);
	if (!batch->has_outline)
		append_varint(&batch->outlines, 0);
	MemoryContextSwitchTo(caller);
}

void
batch_add_datum(Batch *batch, const ItemPointerData *tid, Datum value, bool isnull)
{
	XStr text = isnull ? (XStr){0} : xstr_from_datum(value);

	batch_add(batch, tid, text, NULL);
	xstr_free(text);
}

size_t
batch_memory(const Batch *batch)
{
	return MemoryContextMemAllocated(batch->context, true) +
		   batch->terms->members * sizeof(SortItem);
}

static void
write_outlines(const Batch *batch, PostingWriter *out)
{
	const uint8 *start = (const uint8 *) batch->outlines.data;
	Bytes outlines = {start, start + batch->outlines.len};

	for (uint32 document = 0; bytes_left(&outlines); document++)
	{
		Payload payload = {.bytes = bytes_counted(&outlines)};

		if (bytes_left(&payload.bytes))
			postings_add(out, document, &payload);
	}
}

static void
write_postings(const Term *term, PostingWriter *out, StringInfo ordinals)
{
	Bytes steps = {postings_of(term), postings_of(term) + term->len};
	uint32 document = 0;

	while (bytes_left(&steps))
	{
		Payload payload = {0};
		int count = 0;

		document += bytes_varint(&steps) / 2;
		for (ordinals->len = 0; bytes_left(&steps) && *steps.at % 2 == 0; count++)
		{
			payload.only = bytes_varint(&steps) / 2;
			append_varint(ordinals, payload.only);
		}
		if (count > 1)
			payload = (Payload){
				0,
				{(uint8 *) ordinals->data, (uint8 *) ordinals->data + ordinals->len}};
		postings_add(out, document - 1, count > 0 ? &payload : NULL);
	}
}

/* Their keys come after all others. */
static void
write_parts(const Batch *batch, SegmentWriter *writer)
{
	for (uint32 part = 0; batch->parts != NULL && part < MAX_PARTS; part++)
	{
		const StringInfoData *all = batch->parts[part];
		char key[KEY_PART_BYTES];

		if (all == NULL)
			continue;
		for (Bytes rest = {(uint8 *) all->data, (uint8 *) all->data + all->len};
			 bytes_left(&rest);)
		{
			uint32 document = bytes_varint(&rest);

			postings_add(writer->postings, document,
						 &(Payload){.bytes = bytes_counted(&rest), .shared = true});
		}
		segment_add_key(writer, key_of_part(part, key));
	}
}

static SortItem *
sorted_terms(const Batch *batch)
{
	SortItem *items = MemoryContextAllocHuge(batch->context,
											 batch->terms->members * sizeof(SortItem));
	terms_iterator iterator;
	const TermSlot *slot;
	size_t n = 0;

	terms_start_iterate(batch->terms, &iterator);
	while ((slot = terms_iterate(batch->terms, &iterator)) != NULL)
		items[n++].term = slot->term;
	for (size_t i = 0; i < n; i++)
	{
		const Term *term = items[i].term;
		uint64 lead = 0;

		__builtin_prefetch(items[Min(i + PREFETCH, n - 1)].term->suffix);
		memcpy(&lead, term->suffix, Min(term->suffix_len, sizeof(lead)));
		items[i] = (SortItem){term->name,
							  (uint64) term->kind << 56 | pg_ntoh64(lead) >> 8, term};
	}
	sort_items(items, n);
	return items;
}

static void
write_segment(const Batch *batch, Spool *out)
{
	const SortItem *items = sorted_terms(batch);
	SegmentWriter writer;
	StringInfoData key;
	StringInfoData ordinals;

	initStringInfo(&key);
	initStringInfo(&ordinals);
	segment_begin(&writer, out);
	for (uint32 i = 0; i < batch->documents; i++)
		segment_add_tid(&writer, (const ItemPointerData *) batch->tids.data + i);
	for (uint32 i = 0; i < batch->terms->members; i++)
	{
		const Term *term = items[i].term;
		const Term *ahead = items[Min(i + PREFETCH, batch->terms->members - 1)].term;

		CHECK_FOR_INTERRUPTS();
		__builtin_prefetch(ahead);
		__builtin_prefetch(ahead->suffix + 16);
		if (term->kind == KEY_OUTLINE)
			write_outlines(batch, writer.postings);
		else
			write_postings(term, writer.postings, &ordinals);
		key.len = 0;
		appendStringInfoCharMacro(&key, (char) term->kind);
		if (term->name != NULL)
			append_bytes(&key, term->name->bytes.data, term->name->bytes.len);
		append_bytes(&key, term->suffix, term->suffix_len);
		segment_add_key(&writer, (XStr){key.data, key.len});
	}
	write_parts(batch, &writer);
	segment_finish(&writer, batch->text_bytes);
}

void
batch_finish(Batch *batch, Spool *out)
{
	MemoryContext caller = MemoryContextSwitchTo(batch->context);

	if (out != NULL)
		write_segment(batch, out);
	MemoryContextSwitchTo(caller);
	MemoryContextDelete(batch->context);
}
