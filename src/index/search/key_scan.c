/*
 * key_scan.c
 *		Finding the keys of a KeySet, and reading their postings in document order.
 */
#include "postgres.h"

#include "miscadmin.h"
#include "utils/memutils.h"

#include "index/search/key_scan.h"
#include "index/storage/storage.h"

#define MAX_LISTS 8
#define MAX_PARENTS 32
#define MAX_STEPS 4 /* toward the next member of a set, before seeking it */

/* Nanoseconds, roughly; only their ratio to the cost of a recheck matters. */
#define KEY_COST 25
#define SEEK_COST 400
#define FUNCTION_COST 40
#define WORD_COST 2
#define POSTING_COST 15

#define RADIX_BITS 8

/* Values that are tried for an estimate. */
#define SAMPLED_VALUES 24

StaticAssertDecl(KEY_WORD == DICTIONARY_TEXT && WORD_MAX_BYTES <= DICTIONARY_MAX_PART,
				 "the dictionary must be able to search words");

/* The keys from low up to, but not including, high. */
typedef struct Range
{
	XStr low;
	XStr high;
	uint32 suffix; /* where that begins in them */
} Range;

static XStr
join(XStr a, XStr b)
{
	char *bytes = palloc(a.len + b.len + 1);

	memcpy(bytes, a.data, a.len);
	memcpy(bytes + a.len, b.data, b.len);
	bytes[a.len + b.len] = '\0';
	return (XStr){bytes, a.len + b.len};
}

/* The least string after all that begin with a and b.  a begins with a KeyKind. */
static XStr
beyond(XStr a, XStr b)
{
	XStr bound = join(a, b);
	uint8 *bytes = (uint8 *) unconstify(char *, bound.data);

	while (bytes[bound.len - 1] == 0xFF)
		bound.len--;
	bytes[bound.len - 1]++;
	return bound;
}

static bool
in_range(const DictionaryCursor *cursor, const Range *range)
{
	return cursor->valid && xstr_compare(cursor->key, range->high) < 0;
}

/* Going through those keys of a range that are in a KeySet's set, if it has one. */
typedef struct Walk
{
	SegmentReader *reader;
	const KeySet *keys;
	const Range *range;
	uint32 member; /* the first that is not less than the current suffix */
	double cost;
} Walk;

static XStr
current_suffix(const Walk *walk)
{
	XStr key = walk->reader->dictionary.key;
	uint32 start = Min(walk->range->suffix, key.len);

	return (XStr){key.data + start, key.len - start};
}

/* Move the dictionary up to the current member, which is greater than its suffix. */
static void
leap(Walk *walk)
{
	DictionaryCursor *cursor = &walk->reader->dictionary;
	StringInfo buffer = &walk->reader->sought;
	XStr member = keys_member(walk->keys->set, walk->member);
	XStr key;

	if (buffer->data == NULL)
		initStringInfo(buffer);
	resetStringInfo(buffer);
	appendBinaryStringInfoNT(buffer, walk->range->low.data, (int) walk->range->suffix);
	appendBinaryStringInfoNT(buffer, member.data,
							 (int) Min(member.len, DICTIONARY_MAX_KEY));
	key = (XStr){buffer->data, buffer->len};
	for (int i = 0; i < MAX_STEPS; i++)
	{
		walk->cost += KEY_COST;
		if (!dictionary_next(cursor) || xstr_compare(cursor->key, key) >= 0)
			return;
	}
	walk->cost += SEEK_COST;
	if (dictionary_seek(cursor, key) && xstr_compare(cursor->key, key) < 0)
		stream_damaged(cursor->value.stream, "a key is out of order");
}

/*
 * Go to the first such key from the cursor on, if there is one.  The set and the
 * dictionary each skip to where the other stands, so the smaller bounds the work.
 */
static bool
walk_on(Walk *walk)
{
	const XpSet *set = walk->keys->set;

	for (; in_range(&walk->reader->dictionary, walk->range); leap(walk))
	{
		XStr suffix = current_suffix(walk);
		uint32 n;

		CHECK_FOR_INTERRUPTS();
		if (set == NULL)
			return true;
		n = walk->member = xpath_set_seek(set, walk->member, suffix.data, suffix.len);
		if ((n < set->count && xstr_equal(suffix, keys_member(set, n))) ||
			(n > 0 && !walk->keys->exact &&
			 xstr_starts_with(suffix, keys_member(set, n - 1))))
			return true;
		if (n == set->count)
			break;
	}
	return false;
}

static void
keep_entry(KeyScan *scan, Bytes entry)
{
	if (scan->entries == NULL)
		scan->entries = palloc(MAX_LISTS * sizeof(Bytes));
	scan->entries[scan->nlists++] = bytes_copy(entry);
}

/* The documents of all the keys of this kind and the stem's name, added up. */
static uint64
total_weight(DictionaryCursor *cursor, KeyKind kind, XStr stem)
{
	char byte = (char) kind;
	XStr name = {stem.data + 1, stem.len - 1};
	uint64 before;

	dictionary_seek(cursor, join((XStr){&byte, 1}, name));
	before = cursor->before.weight;
	dictionary_seek(cursor, beyond((XStr){&byte, 1}, name));
	return cursor->before.weight - before;
}

/*
 * A document has at least one value for each of its numbers, so equal totals leave
 * none over.  That spares a condition in SQL on a number from reading every value.
 */
static bool
has_only_numbers(DictionaryCursor *cursor, XStr stem)
{
	return total_weight(cursor, KEY_VALUE, stem) ==
			   total_weight(cursor, KEY_NUMBER, stem) &&
		   total_weight(cursor, KEY_LONG, stem) == 0;
}

/* Most key scans are one key, and so need no range to be gathered from. */
static void
add_key(KeyScan *scan, XStr stem)
{
	SegmentReader *reader = scan->reader;
	Bytes entry;

	scan->documents =
		(double) key_cache_find(&reader->dictionary, reader->segment.stream,
								join(stem, scan->keys->low), &entry);
	scan->cost = KEY_COST + scan->documents * POSTING_COST;
	if (scan->documents > 0)
		keep_entry(scan, entry);
}

/* Count the keys of a set, from the cursor on.  Returns whether there are any. */
static bool
add_members(KeyScan *scan, const Range *range)
{
	DictionaryCursor *cursor = &scan->reader->dictionary;
	Walk walk = {scan->reader, scan->keys, range};
	bool found = false;

	for (; walk_on(&walk); dictionary_next(cursor))
	{
		if (scan->nlists == MAX_LISTS)
			scan->state = KEY_SCAN_CLOSED;
		else
			keep_entry(scan, cursor->value);
		scan->documents += (double) cursor->weight;
		walk.cost += KEY_COST + (double) cursor->weight * POSTING_COST;
		found = true;
	}
	if (found)
		scan->cost += walk.cost;
	return found;
}

static double
cost_of_key(const KeySet *keys)
{
	if (keys->part.data != NULL)
		return WORD_COST;
	return KEY_COST + (keys->function != NULL ? FUNCTION_COST
					   : keys->test != NULL	  ? keys->test->cost
											  : 0);
}

/* Take in the keys that begin with one kind and name. */
static void
add_range(KeyScan *scan, XStr stem)
{
	const KeySet *keys = scan->keys;
	DictionaryCursor *cursor = &scan->reader->dictionary;
	Range range = {join(stem, keys->low), .suffix = stem.len};
	Rank first;
	double weight;

	if (keys->no_numbers && has_only_numbers(cursor, stem))
		return;
	range.high = keys->exact && keys->set == NULL
					 ? (XStr){range.low.data, range.low.len + 1}
					 : beyond(stem, keys->high);
	dictionary_seek(cursor, range.low);
	if (keys->set != NULL ? !add_members(scan, &range) : !in_range(cursor, &range))
		return;
	scan->ranges =
		lappend(scan->ranges, memcpy(palloc(sizeof(Range)), &range, sizeof(Range)));
	if (keys->set != NULL)
		return;
	for (first = cursor->before; in_range(cursor, &range); dictionary_next(cursor))
	{
		if (scan->nlists == MAX_LISTS || keys_are_sifted(keys))
		{
			scan->state = KEY_SCAN_CLOSED;
			dictionary_seek(cursor, range.high);
			break;
		}
		keep_entry(scan, cursor->value);
	}
	weight = (double) (cursor->before.weight - first.weight);
	scan->documents += weight;
	scan->nkeys += (double) (cursor->before.keys - first.keys);
	scan->cost += (double) (cursor->before.keys - first.keys) * cost_of_key(keys) +
				  (keys_are_sifted(keys) ? 0 : weight * POSTING_COST);
}

/* Take a name off the front of what is left of the cursor's key. */
static NamePattern
take_name(const DictionaryCursor *cursor, XStr *rest)
{
	const char *end = rest->data + rest->len;
	const char *local_end =
		rest->len > 0 ? memchr(rest->data + 1, '\0', rest->len - 1) : NULL;
	const char *uri_end =
		local_end ? memchr(local_end + 1, '\0', end - local_end - 1) : NULL;
	NamePattern name;

	if (uri_end == NULL)
		stream_damaged(cursor->value.stream, "a key has no name");
	name = (NamePattern){rest->data[0] == '@',
						 {rest->data + 1, local_end - rest->data - 1},
						 {local_end + 1, uri_end - local_end - 1}};
	*rest = (XStr){uri_end + 1, end - uri_end - 1};
	return name;
}

static bool
name_fits(NamePattern name, NamePattern pattern)
{
	return (pattern.local.data == NULL || xstr_equal(name.local, pattern.local)) &&
		   (pattern.uri.data == NULL || xstr_equal(name.uri, pattern.uri));
}

/* What the keys of a kind and name begin with, as far as the name is given. */
static XStr
key_prefix(SegmentReader *reader, KeyKind kind, const NamePattern *name)
{
	StringInfo key = &reader->key;

	resetStringInfo(key);
	appendStringInfoChar(key, (char) kind);
	if (name->local.data != NULL)
		key_append_name(key, name->attribute, name->local, name->uri);
	else if (kind_has_name(kind))
		appendStringInfoChar(key, name->attribute ? '@' : '/');
	return (XStr){key->data, key->len};
}

/* From the nodes of one name up to their parents of another. */
typedef struct Edge
{
	NamePattern parent; /* a root's has no name */
	Bytes entry;
} Edge;

/* Returns false if there are too many. */
static bool
find_edges(SegmentReader *reader, const NamePattern *name, List **edges)
{
	DictionaryCursor *cursor = &reader->dictionary;
	XStr prefix = key_prefix(reader, KEY_EDGE, name);

	for (dictionary_seek(cursor, prefix);
		 cursor->valid && xstr_starts_with(cursor->key, prefix);
		 dictionary_next(cursor))
	{
		XStr rest = join((XStr){cursor->key.data + 1, cursor->key.len - 1}, xstr(""));
		Edge *edge = palloc0(sizeof(Edge));

		if (list_length(*edges) == MAX_PARENTS)
			return false;
		(void) take_name(cursor, &rest);
		if (rest.len > 0)
			edge->parent = take_name(cursor, &rest);
		edge->entry = bytes_copy(cursor->value);
		*edges = lappend(*edges, edge);
	}
	return true;
}

static bool
leads_to(SegmentReader *reader, const Edge *edge, const Test *step, const Test *above)
{
	List *edges = NIL;

	if (edge->parent.local.data == NULL || step == &test_root)
		return edge->parent.local.data == NULL && step == &test_root;
	if (!name_fits(edge->parent, step->name) ||
		(above != NULL && !find_edges(reader, &edge->parent, &edges)))
		return false;
	for (int i = 0; i < list_length(edges); i++)
		if (!leads_to(reader, list_nth(edges, i), above, NULL))
			return false;
	return true;
}

void
key_scan_strays(KeyScan *scan, SegmentReader *reader, const Test *test, bool may_read)
{
	List *edges = NIL;

	scan->reader = reader;
	scan->state =
		find_edges(reader, &test->name, &edges) ? KEY_SCAN_LISTS : KEY_SCAN_CLOSED;
	for (int i = 0; scan->state == KEY_SCAN_LISTS && i < list_length(edges); i++)
	{
		const Edge *edge = list_nth(edges, i);

		if (leads_to(reader, edge, test->own, test->above))
			continue;
		if (!may_read || scan->nlists == MAX_LISTS)
			scan->state = KEY_SCAN_CLOSED;
		else
			keep_entry(scan, edge->entry);
	}
}

/* Skip from one name to the next among the keys that begin with the prefix. */
static void
add_names(KeyScan *scan, XStr prefix)
{
	DictionaryCursor *cursor = &scan->reader->dictionary;
	XStr from = prefix;

	while (dictionary_seek(cursor, from) && xstr_starts_with(cursor->key, prefix))
	{
		XStr rest = {cursor->key.data + 1, cursor->key.len - 1};
		NamePattern name = take_name(cursor, &rest);
		XStr stem =
			join((XStr){cursor->key.data, cursor->key.len - rest.len}, xstr(""));

		CHECK_FOR_INTERRUPTS();
		if (xstr_compare(cursor->key, from) < 0)
			stream_damaged(cursor->value.stream, "a key is out of order");
		if (name_fits(name, scan->keys->name))
			add_range(scan, stem);
		from = beyond(stem, xstr(""));
	}
}

void
segment_reader_open(SegmentReader *reader, ByteStream *stream, const List *keysets)
{
	int nranges = 0;
	ListCell *cell;

	segment_open(&reader->segment, stream, 256);
	dictionary_open(&reader->dictionary, stream, reader->segment.footer.root);
	initStringInfo(&reader->key);
	reader->sought.data = NULL;
	foreach(cell, keysets)
	{
		const KeySet *keys = lfirst(cell);

		nranges += !keys->exact || keys->set != NULL ||
				   (kind_has_name(keys->kind) && !name_is_exact(keys->name));
	}

	/* Sorting takes a second array, and both double as they grow. */
	reader->max_gathered =
		Max((size_t) work_mem * 1024 / sizeof(uint64) / 2 / (nranges + 1), 256);
}

void
key_scan_resolve(KeyScan *scan, SegmentReader *reader, const KeySet *keys)
{
	XStr prefix = key_prefix(reader, keys->kind, &keys->name);

	scan->state = KEY_SCAN_LISTS;
	scan->keys = keys;
	scan->reader = reader;
	if (kind_has_name(keys->kind) && !name_is_exact(keys->name))
		add_names(scan, prefix);
	else if (keys->exact && keys->set == NULL)
		add_key(scan, prefix);
	else
		add_range(scan, prefix);
	scan->documents = Min(scan->documents, reader->segment.documents);
}

void
key_scan_open(KeyScan *scan)
{
	scan->state = KEY_SCAN_GATHERED;
	scan->span = scan->reader->segment.documents;
	scan->capacity = 64;
	scan->gathered = palloc(scan->capacity * sizeof(uint64));
	scan->lists = palloc0(sizeof(Postings));
}

/* Make room by giving up the later documents, which a further pass will gather. */
static void
make_room(KeyScan *scan, uint32 from)
{
	while (scan->ngathered == scan->capacity &&
		   scan->capacity >= scan->reader->max_gathered && scan->span > 1)
	{
		size_t kept = 0;

		scan->span /= 2;
		scan->horizon = (uint32) Min(scan->horizon, (uint64) from + scan->span);
		for (size_t i = 0; i < scan->ngathered; i++)
			if (scan->gathered[i] >> 32 < scan->horizon)
				scan->gathered[kept++] = scan->gathered[i];
		scan->ngathered = kept;
	}
	if (scan->ngathered == scan->capacity)
	{
		scan->capacity *= 2;
		scan->gathered = repalloc_huge(scan->gathered, scan->capacity * sizeof(uint64));
	}
}

static void
gather_list(KeyScan *scan, Bytes entry, uint32 from)
{
	Segment *segment = &scan->reader->segment;
	Postings *list = scan->lists;

	postings_open(list, segment->stream, segment->documents, entry, from);
	for (uint32 document = list->document; document < scan->horizon;
		 document = postings_seek(list, document + 1))
	{
		uint32 ordinal = list->has_payload ? payload_next(&list->payload, 0) : 0;

		do
		{
			if (unlikely(scan->ngathered == scan->capacity))
				make_room(scan, from);
			if (document < scan->horizon)
				scan->gathered[scan->ngathered++] = (uint64) document << 32 | ordinal;
		} while (list->has_payload &&
				 (ordinal = payload_next(&list->payload, ordinal)) != 0);
	}
}

/* A radix sort: with qsort, sorting took longer than all the rest of a range scan. */
static void
sort_by_document(KeyScan *scan, uint32 from)
{
	uint64 *spare =
		MemoryContextAllocHuge(CurrentMemoryContext, scan->capacity * sizeof(uint64));

	for (int shift = 0; shift < 32 && (scan->horizon - 1 - from) >> shift != 0;
		 shift += RADIX_BITS)
	{
		size_t starts[(1 << RADIX_BITS) + 1] = {0};
		uint64 *items = scan->gathered;

#define DIGIT(item) ((((item) >> 32) - from) >> shift & ((1 << RADIX_BITS) - 1))
		for (size_t i = 0; i < scan->ngathered; i++)
			starts[DIGIT(items[i]) + 1]++;
		for (int digit = 1; digit < 1 << RADIX_BITS; digit++)
			starts[digit] += starts[digit - 1];
		for (size_t i = 0; i < scan->ngathered; i++)
			spare[starts[DIGIT(items[i])]++] = items[i];
		scan->gathered = spare;
		spare = items;
	}
	pfree(spare);
}

static bool
belongs(const KeySet *keys, XStr suffix, Trials *trials)
{
	if (keys->function != NULL)
		return xeval_with_value(keys->evaluator, keys->function, keys->hole, suffix);
	if (keys->test != NULL)
		return trials_may_pass(trials, suffix);
	return true;
}

static void
gather_range(KeyScan *scan, const Range *range, uint32 from, Trials *trials)
{
	const KeySet *keys = scan->keys;
	DictionaryCursor *cursor = &scan->reader->dictionary;
	Walk walk = {scan->reader, keys, range};

	dictionary_seek(cursor, range->low);
	if (keys->part.data != NULL)
	{
		for (; dictionary_find_part(cursor, keys->part, keys->part_ends);
			 dictionary_next(cursor))
			gather_list(scan, cursor->value, from);
		return;
	}
	for (; walk_on(&walk); dictionary_next(cursor))
		if (belongs(keys, current_suffix(&walk), trials))
			gather_list(scan, cursor->value, from);
}

static void
gather(KeyScan *scan, uint32 from)
{
	const KeySet *keys = scan->keys;
	DictionaryCursor *cursor = &scan->reader->dictionary;
	Trials trials = {keys->test, scan->stakes, scan->nkeys};
	ListCell *cell;

	scan->ngathered = scan->at = 0;
	scan->horizon =
		(uint32) Min((uint64) from + scan->span, scan->reader->segment.documents);
	dictionary_read_ahead(cursor,
						  keys->set == NULL && keys->part.data == NULL ? BLCKSZ : 0);
	foreach(cell, scan->ranges)
		gather_range(scan, lfirst(cell), from, &trials);
	dictionary_read_ahead(cursor, 0);
	if (scan->ngathered > 1)
		sort_by_document(scan, from);
	if (scan->horizon == scan->reader->segment.documents)
		scan->documents = Min(scan->documents, (double) scan->ngathered);
}

/* The documents of the words that begin with the part, which most that have it do. */
static double
guess_part(const KeyScan *scan)
{
	char kind = KEY_WORD;
	DictionaryCursor *cursor = &scan->reader->dictionary;
	uint64 before;

	dictionary_seek(cursor, join((XStr){&kind, 1}, scan->keys->part));
	before = cursor->before.weight;
	dictionary_seek(cursor, beyond((XStr){&kind, 1}, scan->keys->part));
	return (double) (cursor->before.weight - before);
}

/*
 * Tries some values of the first range, each as often as it occurs, in an order of
 * which any start is spread over it.  A slow test goes by the few that it has seen.
 */
static double
guess_test(KeyScan *scan)
{
	ValueTest *test = scan->keys->test;
	DictionaryCursor *cursor = &scan->reader->dictionary;
	Walk walk = {scan->reader, scan->keys, linitial(scan->ranges)};
	uint64 before;
	uint64 weight;
	int passed = 0;

	dictionary_seek(cursor, walk.range->low);
	before = cursor->before.weight;
	dictionary_seek(cursor, walk.range->high);
	weight = cursor->before.weight - before;
	for (int i = 0; i < SAMPLED_VALUES && !value_test_is_slow(test); i++)
	{
		int place = (7 * i + 4) % SAMPLED_VALUES;

		passed += dictionary_seek_weight(cursor, before + weight * (2 * place + 1) /
															  (2 * SAMPLED_VALUES)) &&
				  value_test_sample(test, current_suffix(&walk));
	}
	if (!value_test_is_slow(test))
		return scan->documents * passed / SAMPLED_VALUES;
	scan->cost = scan->nkeys * cost_of_key(scan->keys);
	return scan->documents * test->passed / test->sampled;
}

double
key_scan_guess(KeyScan *scan)
{
	if (!scan->guessed && scan->keys->function == NULL)
		scan->guess = scan->keys->test != NULL ? guess_test(scan) : guess_part(scan);
	scan->guessed = true;
	return scan->guess;
}

static uint32
seek_gathered(KeyScan *scan, uint32 target)
{
	for (;;)
	{
		for (; scan->at < scan->ngathered; scan->at++)
			if (scan->gathered[scan->at] >> 32 >= target)
				return scan->gathered[scan->at] >> 32;
		target = Max(target, scan->horizon);
		if (target >= scan->reader->segment.documents)
			return NO_DOCUMENT;
		gather(scan, target);
	}
}

static uint32
seek_lists(KeyScan *scan, uint32 target)
{
	Segment *segment = &scan->reader->segment;
	uint32 first = NO_DOCUMENT;

	if (scan->lists == NULL && scan->nlists > 0)
	{
		scan->lists = palloc0(scan->nlists * sizeof(Postings));
		for (int i = 0; i < scan->nlists; i++)
			postings_open(&scan->lists[i], segment->stream, segment->documents,
						  scan->entries[i], target);
	}
	for (int i = 0; i < scan->nlists; i++)
	{
		uint32 document = postings_seek(&scan->lists[i], target);

		first = Min(first, document);
	}
	return first;
}

void
key_scan_advance(KeyScan *scan, uint32 target)
{
	scan->document = scan->state == KEY_SCAN_LISTS ? seek_lists(scan, target)
												   : seek_gathered(scan, target);
	scan->next = (uint64) scan->document + 1;
}

static inline void
set_ordinal(const KeyScan *scan, uint64 *bits, uint32 ordinal, uint32 last)
{
	if (unlikely(ordinal > last))
		stream_damaged(scan->reader->segment.stream,
					   "a posting names an element that does not exist");
	bits[ordinal / 64] |= UINT64CONST(1) << ordinal % 64;
}

void
key_scan_ordinals(KeyScan *scan, uint64 *bits, uint32 last)
{
	if (scan->state == KEY_SCAN_GATHERED)
	{
		for (size_t i = scan->at;
			 i < scan->ngathered && scan->gathered[i] >> 32 == scan->document; i++)
			set_ordinal(scan, bits, (uint32) scan->gathered[i], last);
		return;
	}
	for (int i = 0; i < scan->nlists; i++)
	{
		Payload payload = scan->lists[i].payload;

		if (scan->lists[i].document == scan->document)
			for (uint32 ordinal = 0; (ordinal = payload_next(&payload, ordinal)) != 0;)
				set_ordinal(scan, bits, ordinal, last);
	}
}

typedef struct Counts
{
	const List *keysets;
	int64 *documents;
} Counts;

static void
count_in_run(ByteStream *stream, void *arg)
{
	const Counts *counts = arg;
	SegmentReader reader;

	if (stream->run.kind != RUN_SEGMENT)
		return;
	segment_reader_open(&reader, stream, counts->keysets);
	for (int i = 0; i < list_length(counts->keysets); i++)
	{
		KeyScan scan = {0};

		key_scan_resolve(&scan, &reader, list_nth(counts->keysets, i));
		if (scan.state == KEY_SCAN_CLOSED)
			key_scan_open(&scan);
		for (uint32 document = 0;
			 (document = key_scan_seek(&scan, document)) != NO_DOCUMENT; document++)
		{
			ItemPointerData tid = segment_tid(&reader.segment, document);

			counts->documents[i] += ItemPointerIsValid(&tid);
		}
	}
}

int64 *
keysets_count(Relation index, const List *keysets)
{
	Counts counts = {keysets};
	const MisMeta *meta;

	do
	{
		counts.documents = palloc0(list_length(keysets) * sizeof(int64));
		meta = meta_read(index, META_WHOLE);
	} while (!runs_visit(index, meta, count_in_run, &counts));
	return counts.documents;
}
