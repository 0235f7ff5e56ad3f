/*
 * estimate.c
 *		Estimating a query from the counts of its keys, and from a trial.
 *
 * Counts bound the result, but say nothing of how conditions go together.  So
 * unless the bound is tiny, the first candidates in each of several strips of a
 * segment are counted, and some are judged as a scan would judge them.  Of those
 * that stay in doubt, a few are read from the table.
 */
#include "postgres.h"

#include "index/search/estimate.h"
#include "index/search/sample.h"
#include "index/search/search.h"

#define FEW_CANDIDATES 3
#define STRIPS 16
#define STRIP_CANDIDATES 64

/* Each candidate of a strip is judged up to either limit, and then one in so many. */
#define EACH_UNTIL_MATCHES 2
#define EACH_UNTIL_COUNT 16
#define STRIDE 12

/* Of many large segments, about this many are tried. */
#define SEGMENTS_TRIED 8

/* Of a pending run, this many documents are tried. */
#define PENDING_TRIED 16

/* Reading rows may take this fraction of the time of the scan that is estimated. */
#define SAMPLE_RATIO 16
#define SAMPLE_ROUNDS 2 /* rows from each strip */

/* Nanoseconds. */
#define SEGMENT_COST 10000
#define CANDIDATE_COST 50
#define OUTLINE_COST 150
#define PENDING_COST 30
#define MAX_OPEN_COST 100000
#define PATH_BYTE_COST 30

/*
 * Until rows are read: the share that match a function of a value, or pass a recheck.
 */
#define FUNCTION_SHARE 0.001
#define RECHECK_SHARE 0.5

/* Of a document, where the index has none to go by. */
#define DEFAULT_BYTES 500

/* Numbers of documents. */
typedef struct Counts
{
	double proven;
	double closed;	/* that a scan would settle, by opening a key scan */
	double guessed; /* to match, of those */
	double doubtful;
} Counts;

typedef struct Trial
{
	const MisQuery *query; /* NULL if only the documents' size is wanted */
	double least;		   /* smaller segments are passed over */
	int stride;			   /* of the others, one in so many is tried */
	int seen;

	/* In the segments that were tried. */
	double documents;
	double bytes;
	double candidates;
	double judged;	 /* of those */
	double outlines; /* that judging them took */
	Counts found;
	double typical;
	double nanoseconds;

	/* Rows in doubt, by round and strip; some are invalid. */
	ItemPointerData rows[SAMPLE_ROUNDS][STRIPS];

	double pending_tried;
	double pending_passed;
} Trial;

/* The share of documents that the closed key scans which were missed would let pass. */
static double
closed_share(const Search *search, bool *counted)
{
	double total = search->reader.segment.documents;
	double share = 1;
	double sampled = 0;

	for (int i = 0; i < list_length(search->query->keysets); i++)
	{
		KeyScan *scan = &search->scans[i];

		if (scan->state != KEY_SCAN_CLOSED)
			continue;
		if (!keys_are_sifted(scan->keys))
			share = Min(share, scan->documents / total);
		else
		{
			share = Min(share, Max(key_scan_guess(scan) / total, FUNCTION_SHARE));
			*counted = false;
		}
		if (scan->keys->test != NULL)
			sampled = Max(sampled, key_scan_guess(scan) / total);
	}

	/* Values that were seen to pass outweigh a guess from the starts of words. */
	return Max(share, sampled);
}

static void
try_strip(Search *search, int strip, Trial *trial)
{
	Segment *segment = &search->reader.segment;
	uint32 from = (uint64) strip * segment->documents / STRIPS;
	uint32 to = (uint64) (strip + 1) * segment->documents / STRIPS;
	uint32 document = search_next(search, from, to);
	Verdict verdict = VERDICT_NO;
	Counts found = {0};
	double share = 0;
	bool counted = true;
	int count = 0;
	int round = 0;
	double scale;

	for (; document != NO_DOCUMENT && count < STRIP_CANDIDATES;
		 document = search_next(search, document + 1, to))
	{
		if ((count < EACH_UNTIL_COUNT &&
			 found.proven + found.closed + found.doubtful < EACH_UNTIL_MATCHES) ||
			count % STRIDE == 2)
		{
			uint64 work = search->work;

			verdict = search_judge(search, document);
			trial->judged++;
			trial->outlines += search->work > work;
			counted = search->in_doubt;
			share = search->in_doubt ? closed_share(search, &counted) : 0;
			if (verdict == VERDICT_MAYBE && !counted && round < SAMPLE_ROUNDS)
				trial->rows[round++][strip] = segment_tid(segment, document);
		}
		count++;
		if (verdict == VERDICT_YES)
			found.proven++;
		else if (verdict == VERDICT_MAYBE && !search->in_doubt)
			found.doubtful++;
		else if (verdict == VERDICT_MAYBE)
		{
			found.closed++;
			found.guessed += share;
		}
	}
	scale = document == NO_DOCUMENT ? 1 : (double) (to - from) / (document - from);
	trial->candidates += scale * count;
	trial->found.proven += scale * found.proven;
	trial->found.closed += scale * found.closed;
	trial->found.guessed += scale * found.guessed;
	trial->found.doubtful += scale * found.doubtful;
}

/* The documents that have an average one of the values of the keys' name. */
static double
documents_per_value(Search *search, const KeySet *keys)
{
	DictionaryCursor *cursor = &search->reader.dictionary;
	StringInfoData key;
	Rank first;

	initStringInfo(&key);
	appendStringInfoChar(&key, KEY_VALUE);
	if (keys->name.local.data != NULL)
		key_append_name(&key, keys->name.attribute, keys->name.local, keys->name.uri);
	dictionary_seek(cursor, (XStr){key.data, key.len});
	first = cursor->before;

	/* UTF-8 has no such byte. */
	appendStringInfoChar(&key, (char) 0xFF);
	dictionary_seek(cursor, (XStr){key.data, key.len});
	return (double) (cursor->before.weight - first.weight) /
		   (double) Max(cursor->before.keys - first.keys, 1);
}

/* The documents that a filter finds through SOME_VALUE, or 0 if it has none. */
static double
typical_documents(Search *search, const Test *test)
{
	double documents = 0;

	if (test->op == TEST_KEYS)
		return test->keys->kind == KEY_VALUE &&
					   xstr_equal(test->keys->low, xstr(SOME_VALUE))
				   ? documents_per_value(search, test->keys)
				   : 0;
	for (int i = 0; i < list_length(test->args); i++)
	{
		double part = typical_documents(search, test_arg(test, i));

		if (test->op == TEST_OR || documents == 0)
			documents += part;
		else if (part > 0)
			documents = Min(documents, part);
	}
	return documents;
}

/*
 * Values are not tried where words leave so few documents that it is quicker to read
 * those.
 */
static double
cost_of_opening(Search *search)
{
	double left = search->candidates;
	double cost = 0;
	double trying = 0;

	for (int i = 0; i < list_length(search->query->keysets); i++)
	{
		KeyScan *scan = &search->scans[i];

		if (scan->state != KEY_SCAN_CLOSED)
			continue;
		if (scan->keys->kind == KEY_WORD)
			left = Min(left, keys_are_sifted(scan->keys) ? key_scan_guess(scan) + 1
														 : scan->documents);
		*(scan->keys->test != NULL ? &trying : &cost) += scan->cost;
	}
	return cost + Min(trying, left * recheck_cost(search));
}

static void
try_segment(ByteStream *stream, Trial *trial)
{
	Search search;

	if (trial->query == NULL)
		segment_open(&search.reader.segment, stream, 0);
	else
		search_begin(&search, trial->query, stream);
	trial->documents += stream->run.documents;
	trial->bytes += (double) search.reader.segment.footer.text_bytes;
	if (trial->query == NULL)
		return;

	/* Judging the strips of large documents takes as long as a few rechecks. */
	search.max_open_cost = Max(MAX_OPEN_COST, 2 * recheck_cost(&search));
	if (search_bound(&search) <= FEW_CANDIDATES)
	{
		trial->candidates += search_bound(&search);
		trial->found.proven += search_bound(&search);
	}
	else
		for (int strip = 0; strip < STRIPS; strip++)
			try_strip(&search, strip, trial);
	trial->typical += typical_documents(&search, trial->query->needed);
	trial->nanoseconds += cost_of_opening(&search);
}

static void
try_run(ByteStream *stream, void *arg)
{
	Trial *trial = arg;
	uint32 tried = Min(stream->run.documents, PENDING_TRIED);

	if (stream->run.kind == RUN_SEGMENT && stream->run.documents >= trial->least &&
		trial->seen++ % trial->stride == 0)
		try_segment(stream, trial);
	else if (stream->run.kind != RUN_SEGMENT && trial->query != NULL &&
			 trial->pending_tried < SEGMENTS_TRIED * PENDING_TRIED)
	{
		trial->pending_passed += search_try_pending(stream, trial->query, tried);
		trial->pending_tried += tried;
	}
}

/* The strips in an order of which any start is spread over the segment. */
static SampleResult
try_rows(Relation index, const List *paths, const Trial *trial, double most)
{
	ItemPointerData tids[SAMPLE_ROUNDS * STRIPS];
	int ntids = 0;

	for (int i = 0; i < SAMPLE_ROUNDS * STRIPS && ntids + 0.5 < most; i++)
	{
		const ItemPointerData *tid = &trial->rows[i / STRIPS][(i * 7 + 4) % STRIPS];

		if (ItemPointerIsValid(tid))
			tids[ntids++] = *tid;
	}
	return sample_rows(index, paths, tids, ntids);
}

/* Fill in the shares, and add the time, as the segments that were tried give them. */
static void
conclude(Estimate *estimate, Relation index, const List *paths, const Trial *trial)
{
	const Counts *found = &trial->found;
	double scale = estimate->documents / trial->documents;
	double each =
		CANDIDATE_COST + OUTLINE_COST * trial->outlines / Max(trial->judged, 1);
	double work = (trial->nanoseconds + trial->candidates * each) * scale;
	SampleResult sample = try_rows(
		index, paths, trial,
		(work / read_cost(estimate->bytes) + found->doubtful * scale) / SAMPLE_RATIO);

	/* The guess counts as one more row that was tried. */
	double settled =
		(found->guessed + sample.matched * found->closed) / (sample.tried + 1);
	double passed =
		(RECHECK_SHARE + sample.matched) * found->doubtful / (sample.tried + 1);

	estimate->matching = Min((found->proven + settled + passed) / trial->documents, 1);
	estimate->returned =
		Min((found->proven + settled + found->doubtful) / trial->documents, 1);
	estimate->rechecked = Min(found->doubtful / trial->documents, 1);
	estimate->typical = trial->typical / trial->documents;
	estimate->nanoseconds += work;
	estimate->deferred = trial->candidates * each * scale;

	/* A list has a byte or two for each candidate. */
	estimate->pages +=
		trial->candidates * scale * list_length(trial->query->keysets) / BLCKSZ;
}

/*
 * Every pending document that its signature lets pass is rechecked.  A few that pass
 * may be chance; if most do, signatures do not serve this query.
 */
static void
add_pending(Estimate *estimate, const Trial *trial, double share)
{
	double passed = trial->pending_passed / trial->pending_tried;

	if (trial->documents == 0)
		estimate->matching = passed * RECHECK_SHARE;
	else if (passed <= 0.5)
		passed = estimate->returned;
	estimate->returned += (passed - estimate->returned) * share;
	estimate->rechecked += (passed - estimate->rechecked) * share;
}

Estimate
estimate_paths(Relation index, const List *paths)
{
	Estimate estimate = {0};
	Trial trial = {0};
	double pending = 0;
	double pending_bytes = DEFAULT_BYTES; /* of each */
	const MisMeta *meta;

	meta = meta_read(index, META_WHOLE);
	for (const MisRun *run = meta->runs; run < meta_runs_end(meta); run++)
	{
		if (run_is_pending(run))
		{
			pending += run->documents - run->dead;
			if (run->kind == RUN_OPEN && run->documents > 0)
				pending_bytes =
					(double) Max(meta->header.open_text, run->length) / run->documents;
		}
		else if (run->kind == RUN_SEGMENT)
		{
			trial.least = Max(trial.least, run->documents / 8.0);
			estimate.nanoseconds += SEGMENT_COST;
		}
	}
	for (const MisRun *run = meta->runs; run < meta_runs_end(meta); run++)
		trial.stride += run->kind == RUN_SEGMENT && run->documents >= trial.least;

	/* The first segment may come while the runs are read. */
	trial.stride = Max((trial.stride + SEGMENTS_TRIED - 1) / SEGMENTS_TRIED, 1);
	estimate.documents = (double) meta_documents(meta);
	estimate.nanoseconds += pending * PENDING_COST;
	estimate.pages = meta->nruns;
	for (int i = 0; i < list_length(paths); i++)
		estimate.nanoseconds +=
			PATH_BYTE_COST *
			(double) strlen(((const XPath *) list_nth(paths, i))->source);
	if (paths != NIL)
		trial.query = query_create(config_get(index, meta), paths);
	(void) runs_visit(index, meta, try_run, &trial);
	estimate.bytes =
		trial.documents > 0 ? trial.bytes / trial.documents : pending_bytes;
	estimate.known = paths != NIL && trial.documents + trial.pending_tried > 0;
	if (estimate.known && trial.documents > 0)
		conclude(&estimate, index, paths, &trial);
	if (trial.pending_tried > 0)
		add_pending(&estimate, &trial, Min(pending / Max(estimate.documents, 1), 1));
	return estimate;
}
