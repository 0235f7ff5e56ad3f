/*
 * search.c
 *		Finding the candidates of a query, and deciding how much to read for them.
 */
#include "postgres.h"

#include "miscadmin.h"
#include "utils/float.h"

#include "index/search/search.h"
#include "index/search/selection.h"
#include "index/storage/storage.h"

/* Nanoseconds to fetch and test a row, and for each byte of its text. */
#define RECHECK_COST 500
#define RECHECK_BYTE_COST 2

/* And to test one of a segment's documents on its outline, or on a property. */
#define OUTLINE_COST 200
#define PROPERTY_COST 15

/* And to learn how many documents a property's bound leaves. */
#define HISTOGRAM_COST 3000

/* A key scan this cheap is opened whenever it is missed, to give exact answers. */
#define ALWAYS_OPEN_COST 50000
#define SINGLE_ROUNDS 8

/* Testing so many is quicker than opening the lists that would prove them. */
#define FEW_OUTLINES 32

/* Most documents that words leave have them in text that has no value key. */
#define SAVED_AFTER_WORDS 0.125

/* MisQuery.needed, for one segment. */
typedef struct Filter
{
	TestOp op;
	KeyScan *scan;
	double documents; /* at most */
	int nargs;
	struct Filter *args[FLEXIBLE_ARRAY_MEMBER]; /* rarest first */
} Filter;

static int
by_documents(const void *a, const void *b)
{
	double first = (*(Filter *const *) a)->documents;
	double second = (*(Filter *const *) b)->documents;

	return (first > second) - (first < second);
}

/* Names and edges are common, so they are looked up after values and structures. */
static bool
is_common(const Test *test)
{
	return test->op == TEST_KEYS &&
		   (test->keys->kind == KEY_NAME || test->keys->kind == KEY_EDGE);
}

static Filter *plan_filter(Search *search, const Test *test);

static void
plan_conjunction(Search *search, const Test *test, Filter *filter)
{
	bool outlines = search->query->config->options.outlines;
	double total = search->reader.segment.documents;

	for (int round = 0; round < 2; round++)
	{
		for (int i = 0; i < list_length(test->args); i++)
		{
			Filter *arg;

			/* Testing a few outlines is quicker than looking up more keys. */
			if (filter->documents <= (outlines ? 4 : 0))
				break;
			if (is_common(test_arg(test, i)) != (round == 1))
				continue;
			arg = plan_filter(search, test_arg(test, i));
			filter->documents = Min(filter->documents, arg->documents);
			if (!outlines || !is_common(test_arg(test, i)) ||
				arg->documents < 0.9 * total || arg->scan->state == KEY_SCAN_CLOSED)
				filter->args[filter->nargs++] = arg;
		}
	}
	qsort(filter->args, filter->nargs, sizeof(Filter *), by_documents);
}

static Filter *
plan_filter(Search *search, const Test *test)
{
	Filter *filter =
		palloc0(offsetof(Filter, args) + list_length(test->args) * sizeof(Filter *));
	double total = search->reader.segment.documents;

	filter->op = test->op;
	if (test->op == TEST_KEYS)
	{
		filter->scan = search_key_scan(search, test->keys);
		filter->documents = filter->scan->documents;
	}
	else if (test->op == TEST_AND || test->op == TEST_ANY_NODE)
	{
		filter->op = TEST_AND;
		filter->documents = total;
		plan_conjunction(search, test, filter);
	}
	else
	{
		filter->op = TEST_OR;
		for (int i = 0; i < list_length(test->args); i++)
		{
			Filter *arg = plan_filter(search, test_arg(test, i));

			filter->documents = Min(filter->documents + arg->documents, total);
			if (arg->documents > 0)
				filter->args[filter->nargs++] = arg;
		}
	}
	if (filter->documents == 0)
		*filter = (Filter){TEST_OR};
	return filter;
}

/* Let a closed key scan pass every document. */
static double
count_unaided(const Filter *filter, double total)
{
	double documents = filter->op == TEST_AND ? total : 0;

	if (filter->op == TEST_KEYS)
		return filter->scan->state == KEY_SCAN_CLOSED ? total : filter->scan->documents;
	for (int i = 0; i < filter->nargs; i++)
	{
		double part = count_unaided(filter->args[i], total);

		documents = filter->op == TEST_AND ? Min(documents, part)
										   : Min(documents + part, total);
	}
	return documents;
}

double
read_cost(double bytes)
{
	return RECHECK_COST + RECHECK_BYTE_COST * bytes;
}

double
recheck_cost(Search *search)
{
	const Segment *segment = &search->reader.segment;
	double nulls = search_key_scan(search, search->query->nulls)->documents;

	return read_cost((double) segment->footer.text_bytes /
					 Max(segment->documents - nulls, 1));
}

/* That there is one of something is what the keys of names and edges say already. */
static bool
needs_just_one(const KeySet *bound)
{
	char buffer[KEY_PROPERTY_BYTES];

	return bound->kind == KEY_PROPERTY &&
		   xstr_equal(bound->low, key_property_suffix(bound->low.data[0], 1, buffer));
}

/* Put the properties that are worth reading in front of the filter. */
static void
add_properties(Search *search)
{
	const MisQuery *query = search->query;
	const Segment *segment = &search->reader.segment;
	int count = list_length(query->bounds);
	Filter *filter = palloc0(offsetof(Filter, args) + (count + 1) * sizeof(Filter *));
	bool settles = query->config->options.outlines && query->remarks == NIL;
	double candidates = Max(count_unaided(search->filter, segment->documents), 1);
	double rest = OUTLINE_COST + (settles ? 0 : recheck_cost(search));
	Choice choices[MAX_PROPERTIES];

	/* The dictionary's counts are the histogram. */
	for (int i = 0; i < count; i++)
	{
		const KeySet *bound = list_nth(query->bounds, i);
		const KeyScan *scan;

		choices[i] = (Choice){1, PROPERTY_COST};
		if (needs_just_one(bound) || candidates * rest < 2 * HISTOGRAM_COST)
			continue;
		scan = search_key_scan(search, bound);
		choices[i] = (Choice){scan->documents / segment->documents,
							  PROPERTY_COST + scan->cost / candidates};
	}
	search->properties = select_properties(choices, count, rest);
	*filter = (Filter){TEST_AND, NULL, search->filter->documents};
	for (int i = 0; i < count; i++)
	{
		Test keys = {.op = TEST_KEYS, .keys = list_nth(query->bounds, i)};

		if (!(search->properties >> i & 1))
			continue;
		if (search_key_scan(search, keys.keys)->state == KEY_SCAN_CLOSED)
			key_scan_open(search_key_scan(search, keys.keys));
		filter->args[filter->nargs++] = plan_filter(search, &keys);
		filter->documents =
			Min(filter->documents, search_key_scan(search, keys.keys)->documents);
	}
	filter->args[filter->nargs++] = search->filter;
	qsort(filter->args, filter->nargs, sizeof(Filter *), by_documents);
	search->filter = filter;
}

static KeyScan *
strays_of(Search *search, const Test *test)
{
	KeyScan **strays = &search->strays[test->id];

	if (unlikely(*strays == NULL))
		key_scan_strays(*strays = palloc0(sizeof(KeyScan)), &search->reader, test,
						search->filter->documents > FEW_OUTLINES);
	return *strays;
}

static bool
has_strays(Search *search, const Test *test)
{
	return strays_of(search, test)->state == KEY_SCAN_CLOSED ||
		   strays_of(search, test)->nlists > 0;
}

/* An open key scan whose documents all have the keys, or NULL. */
static KeyScan *
sufficient_scan(Search *search, const Test *test)
{
	KeyScan *found = NULL;

	if (test->op == TEST_KEYS)
	{
		found = search_key_scan(search, test->keys);
		return found->state == KEY_SCAN_LISTS ? found : NULL;
	}
	for (int i = 0; test->op == TEST_AND && i < list_length(test->args); i++)
	{
		const Test *arg = test_arg(test, i);

		if (arg->op == TEST_ALL_UNDER
				? has_strays(search, arg)
				: found != NULL || (found = sufficient_scan(search, arg)) == NULL)
			return NULL;
	}
	return found;
}

void
search_begin(Search *search, const MisQuery *query, ByteStream *stream)
{
	SegmentReader *reader = &search->reader;
	bool listed;

	*search = (Search){.query = query, .max_open_cost = get_float8_infinity()};
	segment_reader_open(reader, stream, query->keysets);
	search->scans = palloc0(list_length(query->keysets) * sizeof(KeyScan));
	search->strays = palloc0(query->ntests * sizeof(KeyScan *));
	listed =
		query->equal != NULL && search_key_scan(search, query->untried)->documents == 0;
	search->filter = plan_filter(search, listed ? query->equal : query->needed);
	if (query->bounds != NIL && !listed && search->filter->documents > 0)
		add_properties(search);
	if (search->filter->documents > 0)
		search->excluded = sufficient_scan(search, query->disproof);
	search->candidates = count_unaided(search->filter, reader->segment.documents) +
						 search_key_scan(search, query->opaque)->documents;
}

/*
 * No document in [target, result) passes the filter.  No key scan is asked for more
 * than the target, since the outline test will read the same key scans there.
 */
static uint32
lower_bound(const Filter *filter, uint32 target)
{
	uint32 bound = filter->op == TEST_AND ? target : NO_DOCUMENT;

	if (filter->op == TEST_KEYS)
		return filter->scan->state == KEY_SCAN_CLOSED
				   ? target
				   : key_scan_seek(filter->scan, target);
	for (int i = 0; i < filter->nargs; i++)
	{
		uint32 part = lower_bound(filter->args[i], target);

		if (filter->op == TEST_AND ? part > target : part == target)
			return part;
		bound = Min(bound, part);
	}
	return bound;
}

uint32
search_next(Search *search, uint32 from, uint32 to)
{
	KeyScan *opaque = &search->scans[search->query->opaque->id];

	while (from < to)
	{
		uint32 next_opaque = key_scan_seek(opaque, from);
		uint32 bound;

		CHECK_FOR_INTERRUPTS();
		while (search->excluded != NULL && from < Min(to, next_opaque) &&
			   key_scan_seek(search->excluded, from) == from)
			from++;
		if (from == to)
			break;
		bound = lower_bound(search->filter, from);
		if (bound == from || next_opaque == from)
			return from;
		from = Min(bound, next_opaque);
	}
	return NO_DOCUMENT;
}

/*
 * Does the document have these keys?  A closed key scan gives the answer "if_closed".
 */
bool
search_has_keys(Search *search, const Test *test, uint32 document, bool if_closed)
{
	if (test->op == TEST_KEYS)
	{
		KeyScan *scan = search_key_scan(search, test->keys);

		return search_misses(search, scan) ? if_closed
										   : key_scan_seek(scan, document) == document;
	}
	if (test->op == TEST_ALL_UNDER)
	{
		KeyScan *strays = strays_of(search, test);

		return strays->state == KEY_SCAN_LISTS &&
			   key_scan_seek(strays, document) != document;
	}
	for (int i = 0; i < list_length(test->args); i++)
		if (search_has_keys(search, test_arg(test, i), document, if_closed) ==
			(test->op == TEST_OR))
			return test->op == TEST_OR;
	return test->op == TEST_AND || test->op == TEST_ANY_NODE;
}

double
search_bound(const Search *search)
{
	return search->filter->documents +
		   search->scans[search->query->opaque->id].documents;
}

/*
 * Open the cheapest key scan that was missed, if the rechecks still to come would cost
 * more. After a few, open every such key scan: a path may have thousands, and each
 * round reads all.
 */
static bool
open_key_scans(Search *search, uint32 document)
{
	const Segment *segment = &search->reader.segment;
	double expected = Min(search->candidates,
						  (search->doubts + 1) * segment->documents / (document + 1.0));
	KeyScan *cheapest = NULL;

	for (int i = 0; i < list_length(search->query->keysets); i++)
	{
		KeyScan *scan = &search->scans[i];
		double saved = scan->wanted && search->has_words && scan->keys->kind != KEY_WORD
						   ? SAVED_AFTER_WORDS * expected
						   : expected;

		if (scan->wanted &&
			scan->cost <= Min(search->max_open_cost,
							  ALWAYS_OPEN_COST + saved * recheck_cost(search)))
		{
			scan->stakes = (Stakes){expected, recheck_cost(search)};
			if (cheapest == NULL || scan->cost < cheapest->cost)
				cheapest = scan;
			if (search->rounds >= SINGLE_ROUNDS)
				key_scan_open(scan);
		}
		scan->wanted = false;
	}
	if (cheapest == NULL)
		return false;
	if (search->rounds++ < SINGLE_ROUNDS)
		key_scan_open(cheapest);

	search->has_words |= cheapest->keys->kind == KEY_WORD;

	/* Only now is it known how many documents it leaves. */
	(void) key_scan_seek(cheapest, document);
	search->candidates =
		Min(search->candidates, count_unaided(search->filter, segment->documents));
	return true;
}

Verdict
search_judge(Search *search, uint32 document)
{
	const MisQuery *query = search->query;
	Verdict verdict;

	search->in_doubt = false;
	if (key_scan_seek(search_key_scan(search, query->nulls), document) == document)
		return query->wants_nulls ? VERDICT_YES : VERDICT_NO;
	if (key_scan_seek(&search->scans[query->opaque->id], document) == document)
		return query->wants_nulls ? VERDICT_NO : VERDICT_MAYBE;
	do
	{
		search->in_doubt = false;
		if (search_has_keys(search, query->proof, document, false))
			return VERDICT_YES;
		if (query->disproof != &test_no_node &&
			search_has_keys(search, query->disproof, document, false))
			return VERDICT_NO;
		if (query->config->options.outlines)
			verdict = outline_judge(search, document);
		else
			verdict = search_has_keys(search, query->needed, document, true)
						  ? VERDICT_MAYBE
						  : VERDICT_NO;

		/*
		 * A key scan that proves matches saves outline tests, and is always worth a
		 * thought.
		 */
	} while (search->in_doubt &&
			 (verdict == VERDICT_MAYBE || query->proof != &test_no_node) &&
			 open_key_scans(search, document));
	search->doubts += search->in_doubt && verdict == VERDICT_MAYBE;
	return verdict;
}
