/*
 * index_search.c
 *		Running a query on all the runs of an index, in one go or some rows at a time.
 */
#include "postgres.h"

#include "index/search/search.h"
#include "index/storage/storage.h"

/* About half of all signatures would pass a longer list by chance. */
#define MAX_PROBES 256

static bool
is_wanted(const IndexSearch *s, const ItemPointerData *tid)
{
	return ItemPointerIsValid(tid) && (s->claim == NULL || s->claim(tid, s->claim_arg));
}

static void
report(IndexSearch *s, ItemPointer tid, bool recheck)
{
	s->visit(tid, recheck, s->arg);
	s->room -= s->room > 0;
}

/* Once disturbed it does not pause, so that repeated rows are sorted out just once. */
static void
search_segment(ByteStream *stream, IndexSearch *s)
{
	Search *search = &s->search;
	Segment *segment = &search->reader.segment;
	uint32 document = s->resume_at;
	bool all = s->query->wants_all;

	if (document == 0)
		search_begin(search, s->query, stream);
	s->resume_at = 0;
	if (all)
		segment->tids.readahead = BLCKSZ;
	for (; document < segment->documents; document++)
	{
		ItemPointerData tid;
		Verdict verdict;

		if (!all && (document = search_next(search, document, segment->documents)) ==
						NO_DOCUMENT)
			return;
		tid = segment_tid(segment, document);
		verdict = !is_wanted(s, &tid) ? VERDICT_NO
				  : all				  ? VERDICT_YES
									  : search_judge(search, document);
		if (verdict == VERDICT_NO)
			continue;
		s->document = document;
		report(s, &tid, verdict == VERDICT_MAYBE);
		if (s->room == 0 && !s->walk.disturbed)
		{
			s->resume_at = document + 1;
			s->walk.paused = true;
			return;
		}
	}
}

/* What to look for in a signature: any of the hashes.  NULL if it cannot tell. */
typedef struct Probes
{
	uint32 *hashes;
	uint32 count;
} Probes;

static Probes
probes_for(const KeySet *keys)
{
	Probes probes = {NULL, keys->set != NULL ? keys->set->count : 1};
	uint32 name;

	if (!keys->exact ||
		(keys->name.local.data == NULL && keys->kind != KEY_AMBIGUOUS) ||
		keys->kind == KEY_EDGE || probes.count > MAX_PROBES)
		return probes;
	name = kind_has_name(keys->kind)
			   ? key_local_hash(keys->name.attribute, keys->name.local)
			   : 0;
	probes.hashes = palloc(probes.count * sizeof(uint32));
	for (uint32 i = 0; i < probes.count; i++)
		probes.hashes[i] =
			signature_hash(keys->kind, name,
						   keys->set != NULL ? keys_member(keys->set, i) : keys->low);
	return probes;
}

/* probes is by KeySet.id. */
static bool
signature_passes(const Test *test, Bytes signature, const Probes *probes)
{
	if (test->op == TEST_KEYS)
	{
		const Probes *own = &probes[test->keys->id];

		for (uint32 i = 0; own->hashes != NULL && i < own->count; i++)
			if (signature_has(signature, own->hashes[i]))
				return true;
		return own->hashes == NULL;
	}
	for (int i = 0; i < list_length(test->args); i++)
		if (signature_passes(test_arg(test, i), signature, probes) ==
			(test->op == TEST_OR))
			return test->op == TEST_OR;
	return test->op == TEST_AND || test->op == TEST_ANY_NODE;
}

static bool
record_passes(PendingReader *reader, const MisQuery *query, const Probes *probes)
{
	bool is_null = (reader->header.body & RECORD_NULL) != 0;

	if (query->wants_all)
		return true;
	if (is_null || query->wants_nulls)
		return is_null && query->wants_nulls;
	return reader->header.signature_len == 0 ||
		   signature_passes(query->needed, pending_signature(reader), probes);
}

/* Returns how many documents passed.  They are reported unless s is NULL. */
static uint32
search_pending(ByteStream *stream, const MisQuery *query, uint32 most, IndexSearch *s)
{
	PendingReader reader = pending_reader(stream);
	Probes *probes = palloc(list_length(query->keysets) * sizeof(Probes));
	uint32 passed = 0;
	ListCell *cell;

	foreach(cell, query->keysets)
		probes[foreach_current_index(cell)] = probes_for(lfirst(cell));
	while (most-- > 0 && pending_next(&reader))
	{
		if (!record_passes(&reader, query, probes))
			continue;
		passed++;
		if (s != NULL && is_wanted(s, &reader.header.tid))
			report(s, &reader.header.tid, !query->wants_nulls);
	}
	return passed;
}

uint32
search_try_pending(ByteStream *stream, const MisQuery *query, uint32 most)
{
	return search_pending(stream, query, most, NULL);
}

static void
search_run(ByteStream *stream, void *arg)
{
	IndexSearch *s = arg;
	uint32 passed;

	if (stream->run.kind == RUN_SEGMENT)
	{
		search_segment(stream, s);
		return;
	}
	s->document = NO_DOCUMENT;
	passed = search_pending(stream, s->query, PG_UINT32_MAX, s);
	if (stream->run.kind == RUN_OPEN && !s->query->wants_nulls)
		s->of_open_run = passed;
}

void
index_search_begin(IndexSearch *s, Relation index, const MisMeta *meta,
				   const MisQuery *query, bool in_order, MatchVisitor visit, void *arg)
{
	*s = (IndexSearch){.walk = run_walk_begin(index, meta, in_order),
					   .query = query,
					   .visit = visit,
					   .arg = arg};
}

bool
index_search_on(IndexSearch *s, uint64 rows)
{
	s->room = rows;
	return run_walk(&s->walk, search_run, s);
}

bool
search_index(Relation index, const MisMeta *meta, const MisQuery *query,
			 MatchVisitor visit, void *arg)
{
	IndexSearch s;

	index_search_begin(&s, index, meta, query, false, visit, arg);
	(void) index_search_on(&s, ALL_ROWS);
	return !s.walk.disturbed;
}

static void
count_row(ItemPointer tid, bool recheck, void *count)
{
	++*(uint64 *) count;
}

uint64
count_documents(Relation index)
{
	const MisMeta *meta;
	uint64 nulls;

	do
	{
		meta = meta_read(index, META_WHOLE);
		nulls = 0;
	} while (!search_index(index, meta, query_for_nulls(config_get(index, meta)),
						   count_row, &nulls));
	return meta_documents(meta) - nulls;
}
