/*
 * trial.c
 *		What logged tests cost on a sample, and what a candidate takes off that.
 */
#include "postgres.h"

#include <math.h>

#include "miscadmin.h"
#include "utils/memutils.h"

#include "index/keys/keys.h"
#include "index/search/search.h"
#include "path/implies.h"
#include "path/xmlpath.h"
#include "tuning/advice.h"

/* Nanoseconds. */
#define CANDIDATE_COST 40
#define TEST_COST 20
#define POSTING_COST 15

/* Adds the path to the test, or to a new one if that is NULL.  Returns the test. */
static LoggedTest *
add_test(Trial *trial, Demand *demand, LoggedTest *test, XPath *path)
{
	if (path->expr->uses & USES_POSITION)
		return test;
	if (test == NULL)
	{
		test = palloc0(sizeof(LoggedTest));
		test->statement = demand->statement;
		demand->tests = lappend(demand->tests, test);
		trial->tests = lappend(trial->tests, test);
	}
	test->paths = lappend(test->paths, path);
	test->has_variables |= path->variables != NIL;
	return test;
}

/* Where the log does not tell the uses, a union may mix tests and outputs. */
List *
statement_uses(const LoggedStatement *statement)
{
	List *paths = statement->paths;

	if (paths != NIL)
		return paths;
	paths = used_path_append(NIL, USED_TEST, statement->query);
	return paths != NIL && ((UsedPath *) linitial(paths))->path->expr->op != XP_UNION
			   ? paths
			   : NIL;
}

static List *
add_distinct(List *paths, XPath *path)
{
	for (int i = 0; path != NULL && i < list_length(paths); i++)
		if (xpath_equal(((XPath *) list_nth(paths, i))->expr, path->expr))
			return paths;
	return path != NULL ? lappend(paths, path) : paths;
}

void
trial_add_statement(Trial *trial, const LoggedStatement *statement)
{
	Demand *demand = palloc0(sizeof(Demand));
	Projector *outputs = palloc0(sizeof(Projector));
	LoggedTest *filter = NULL;
	ListCell *cell;

	demand->statement = statement;
	foreach(cell, statement_uses(statement))
	{
		const UsedPath *used = lfirst(cell);
		XPath *path = xpath_try_parse_utf8(used->text, (int) strlen(used->text));

		if (!use_is_test(used->use))
		{
			projector_merge(outputs, projector_for_path(path, true), true);
			demand->paths = add_distinct(demand->paths, path);
		}
		else if (path != NULL && used->use == USED_TEST)
			filter = add_test(trial, demand, filter, path);
		else if (path != NULL)
			(void) add_test(trial, demand, NULL, path);
	}
	demand->filter = filter;
	demand->outputs = !outputs->whole && outputs->children != NIL ? outputs : NULL;
	trial->demands = lappend(trial->demands, demand);
}

int
demand_documents(const Trial *trial, const Demand *demand)
{
	return demand->filter != NULL ? demand->filter->passed : trial->ndocuments;
}

MisConfig *
trial_config(const Trial *trial, const char *properties, const char *patterns)
{
	MisConfig *config = palloc(sizeof(MisConfig));
	ListCell *cell;

	*config = *trial->config;
	config->properties = NIL;
	config->patterns = patterns_parse(patterns);
	config->projections = NULL;
	foreach(cell, properties_parse(properties))
		if (((Property *) lfirst(cell))->kind != PROPERTY_CUSTOM)
			config->properties = lappend(config->properties, lfirst(cell));
	return config;
}

Spool *
trial_index(const Trial *trial, const MisConfig *config)
{
	Spool *spool = spool_create(MaxAllocSize);
	Batch *batch = batch_create(config);
	ItemPointerData tid;

	ItemPointerSet(&tid, 0, FirstOffsetNumber);
	for (int i = 0; i < trial->ndocuments; i++)
		batch_add(batch, &tid, trial->documents[i], NULL);
	batch_finish(batch, spool);
	return spool;
}

double
trial_index_bytes(const Trial *trial, const MisConfig *config)
{
	Spool *spool = trial_index(trial, config);
	double bytes = (double) spool->length * trial->scale;

	spool_close(spool);
	return bytes;
}

static void
run_query(const Trial *trial, ByteStream *stream, LoggedTest *logged)
{
	Search search;
	double total = 0;

	search_begin(&search, logged->query, stream);
	for (uint32 i = 0; (i = search_next(&search, i, trial->ndocuments)) != NO_DOCUMENT;
		 i++)
	{
		uint64 work = search.work;
		Verdict verdict = search_judge(&search, i);

		logged->costs[i] =
			(float) (CANDIDATE_COST + (double) (search.work - work) * TEST_COST +
					 (verdict == VERDICT_MAYBE ? recheck_cost(&search) : 0));
		logged->row_cost += verdict == VERDICT_YES ? ROW_COST : 0;
		logged->passed += verdict != VERDICT_NO;
		total += logged->costs[i];
	}
	for (int i = 0; i < list_length(logged->query->keysets); i++)
		if (search.scans[i].state == KEY_SCAN_GATHERED)
			logged->key_cost += search.scans[i].cost;

	/* Where the values were dropped, their keys spared the real calls most of this. */
	logged->weight = logged->statement->calls * trial->scale;
	if (logged->has_variables && logged->statement->total_ms > 0 && total > 0)
		logged->weight = Min(logged->weight, logged->statement->total_ms * 1e6 / total);
}

void
trial_run_tests(Trial *trial)
{
	const MisConfig *plain = trial_config(trial, "", "");
	MemoryContext work = AllocSetContextCreate(CurrentMemoryContext, "xqpm trial",
											   ALLOCSET_DEFAULT_SIZES);
	Spool *spool = trial_index(trial, plain);
	ByteStream stream = stream_on_spool(trial->index, spool);
	ListCell *cell;

	foreach(cell, trial->tests)
	{
		LoggedTest *logged = lfirst(cell);
		MemoryContext caller;

		logged->query = query_create(plain, logged->paths);
		logged->costs = palloc0(trial->ndocuments * sizeof(float));
		caller = MemoryContextSwitchTo(work);
		run_query(trial, &stream, logged);
		MemoryContextSwitchTo(caller);
		MemoryContextReset(work);
	}
	MemoryContextDelete(work);
	spool_close(spool);
}

static void
relate_to_tests(const Trial *trial, Candidate *candidate)
{
	candidate->bounds = palloc0(list_length(trial->tests) * sizeof(float));
	candidate->equal = palloc0(list_length(trial->tests) * sizeof(bool));
	for (int q = 0; q < list_length(trial->tests); q++)
	{
		const LoggedTest *logged = list_nth(trial->tests, q);

		CHECK_FOR_INTERRUPTS();
		if (candidate->property != NULL)
			candidate->bounds[q] =
				(float) query_bound(logged->query, candidate->property);
		for (int i = 0; candidate->pattern != NULL && i < list_length(logged->paths);
			 i++)
		{
			const XpExpr *test = ((const XPath *) list_nth(logged->paths, i))->expr;

			if (!xpath_implies(test, candidate->pattern->expr))
				continue;
			candidate->bounds[q] = 1;
			candidate->equal[q] = list_length(logged->paths) == 1 &&
								  xpath_implies(candidate->pattern->expr, test);
		}
	}
}

/* A posting takes a byte or two, or in a dense list a bit for every document. */
static double
estimate_bytes(const Trial *trial, const Candidate *candidate)
{
	double postings = 0;

	for (int i = 0; i < trial->ndocuments; i++)
		postings += candidate->values[i] > 0;
	postings *= candidate->property != NULL ? 1.1 : 1.3;
	if (candidate->pattern != NULL)
		postings = Min(postings, trial->ndocuments / 6.0);
	return ceil(postings * trial->scale) + 16 + (double) strlen(candidate->text);
}

/* An infinite value stands for a document that no key could rule out. */
static void
measure_document(const List *candidates, XEval **evaluators, const XDoc *doc,
				 int document)
{
	for (int c = 0; c < list_length(candidates); c++)
	{
		Candidate *candidate = list_nth(candidates, c);
		XEval *ev = evaluators[c];

		CHECK_FOR_INTERRUPTS();
		if (doc == NULL || (ev != NULL && !doc->scanned))
			candidate->values[document] = INFINITY;
		else if (ev == NULL)
			candidate->values[document] =
				(float) property_of_document(candidate->property, doc);
		else
		{
			bool matches;

			xeval_begin(ev, doc);
			candidate->values[document] =
				xeval_try(ev, ev->path->expr, &matches) ? (float) matches : INFINITY;
		}
	}
}

void
trial_measure(const Trial *trial, const List *candidates)
{
	XEval **evaluators = palloc0(list_length(candidates) * sizeof(XEval *));
	XDoc *doc = xdoc_create();
	ListCell *cell;

	foreach(cell, candidates)
	{
		Candidate *candidate = lfirst(cell);

		candidate->values = palloc(trial->ndocuments * sizeof(float));
		if (candidate->pattern != NULL)
			evaluators[foreach_current_index(cell)] = xeval_create(candidate->pattern);
		relate_to_tests(trial, candidate);
	}
	for (int i = 0; i < trial->ndocuments; i++)
		measure_document(
			candidates, evaluators,
			xdoc_read(doc, trial->documents[i].data, trial->documents[i].len) ? doc
																			  : NULL,
			i);
	foreach(cell, candidates)
	{
		Candidate *candidate = lfirst(cell);

		candidate->bytes = estimate_bytes(trial, candidate);
		candidate->saving = trial_saving(trial, candidate, false);
	}
}

/* What a document costs a query once the candidate is there. */
static float
cost_with(const Candidate *candidate, int query, int document, float cost)
{
	float value = candidate->values[document];

	if (value < candidate->bounds[query])
		return 0;
	return candidate->equal[query] && value == 1 ? Min(cost, POSTING_COST) : cost;
}

double
trial_saving(const Trial *trial, Candidate *candidate, bool apply)
{
	double total = 0;

	candidate->calls = candidate->pruned = 0;
	for (int q = 0; q < list_length(trial->tests); q++)
	{
		LoggedTest *logged = list_nth(trial->tests, q);
		double saved = candidate->equal[q] ? logged->key_cost : 0;
		int pruned = 0;

		if (candidate->bounds[q] <= 0)
			continue;
		CHECK_FOR_INTERRUPTS();
		for (int i = 0; i < trial->ndocuments; i++)
		{
			saved += logged->costs[i] - cost_with(candidate, q, i, logged->costs[i]);
			pruned += candidate->values[i] < candidate->bounds[q];
		}
		candidate->calls += logged->statement->calls;
		candidate->pruned += logged->statement->calls * pruned * trial->scale;

		/* A scan passes over a property whose list costs more to read than it saves. */
		saved -= candidate->property != NULL
					 ? (trial->ndocuments - pruned) * POSTING_COST
					 : 0;
		if (saved <= 0)
			continue;
		total += saved * logged->weight;
		for (int i = 0; apply && i < trial->ndocuments; i++)
			logged->costs[i] = cost_with(candidate, q, i, logged->costs[i]);
		if (apply && candidate->equal[q])
			logged->key_cost = 0;
	}
	return total;
}

double
trial_total_cost(const Trial *trial)
{
	double total = 0;
	ListCell *cell;

	foreach(cell, trial->tests)
	{
		const LoggedTest *logged = lfirst(cell);
		double cost = logged->key_cost + logged->row_cost;

		for (int i = 0; i < trial->ndocuments; i++)
			cost += logged->costs[i];
		total += logged->statement->calls * STATEMENT_COST + logged->weight * cost;
	}
	return total;
}
