/*
 * advice.c
 *		Finding candidate properties and patterns, and choosing among them.
 */
#include "postgres.h"

#include "common/pg_lzcompress.h"

#include "path/implies.h"
#include "path/xmlpath.h"
#include "pattern/pattern.h"
#include "tuning/advice.h"

/* Only so many counts, those of the highest score, are tried on the documents. */
#define MAX_COUNTS 16

/* Each costs every insert a little, so it must save this share of the log's time. */
#define MIN_SHARE 0.002

/* The options are part of a row of pg_class, which must fit in a page, compressed. */
#define MAX_OPTION_BYTES (BLCKSZ * 2 / 3)

static Candidate *
find_property(List **candidates, const char *text)
{
	Candidate *candidate;
	ListCell *cell;

	foreach(cell, *candidates)
		if (((Candidate *) lfirst(cell))->property != NULL &&
			strcmp(((Candidate *) lfirst(cell))->text, text) == 0)
			return lfirst(cell);
	candidate = palloc0(sizeof(Candidate));
	candidate->text = text;
	candidate->property = linitial(properties_parse(text));
	*candidates = lappend(*candidates, candidate);
	return candidate;
}

/* The property that counts a node of a pattern, alone or with its parent; or NULL. */
static const char *
count_text(const Qpt *tree, int node, bool pair)
{
	const QptStep *step = &tree->nodes[node].step;
	const QptStep *parent = &tree->nodes[tree->nodes[node].parent].step;

	if (step->attribute || step->local == NULL)
		return NULL;
	if (!pair)
		return psprintf("count(%s)", step->local);
	if (step->descendant || tree->nodes[node].parent == QPT_DOCUMENT ||
		parent->local == NULL)
		return NULL;
	return psprintf("count(%s/%s)", parent->local, step->local);
}

/* Equation 4: a query adds its calls, times the mean depth at which it has the name. */
static void
score_counts(List **candidates, const LoggedQuery *logged, const Qpt *tree, bool pair)
{
	const char **texts = palloc0(tree->nnodes * sizeof(char *));
	int *depths = palloc0(tree->nnodes * sizeof(int));

	for (int i = 1; i < tree->nnodes; i++)
	{
		texts[i] = count_text(tree, i, pair);
		depths[i] = depths[tree->nodes[i].parent] + 1;
	}
	for (int i = 1; i < tree->nnodes; i++)
	{
		int same = 0;

		for (int j = 1; texts[i] != NULL && j < tree->nnodes; j++)
			same += texts[j] != NULL && strcmp(texts[i], texts[j]) == 0;
		if (same > 0)
			find_property(candidates, texts[i])->score +=
				logged->calls * (depths[i] - 1) / same;
	}
}

static int
by_score(const ListCell *a, const ListCell *b)
{
	const Candidate *first = lfirst(a);
	const Candidate *second = lfirst(b);

	return first->score != second->score ? (first->score < second->score ? 1 : -1)
										 : strcmp(first->text, second->text);
}

static List *
property_candidates(const Trial *trial, const MisOptions *current)
{
	List *candidates = NIL;
	ListCell *cell;

	foreach(cell, trial->queries)
	{
		const LoggedQuery *logged = lfirst(cell);
		XpError error;
		const Qpt *tree =
			qpt_try_parse(logged->text, (int) strlen(logged->text), &error);

		for (int pair = 0; tree != NULL && pair < 2; pair++)
			score_counts(&candidates, logged, tree, pair);
	}
	list_sort(candidates, by_score);
	candidates = list_truncate(candidates, MAX_COUNTS);
	(void) find_property(&candidates, "height");
	(void) find_property(&candidates, "children");
	foreach(cell, properties_parse(current->properties))
		if (((Property *) lfirst(cell))->kind != PROPERTY_CUSTOM)
			find_property(&candidates, ((Property *) lfirst(cell))->text)->current =
				true;
	return candidates;
}

/* Passes over what cannot be a pattern, and what is there already. */
static List *
add_pattern(List *candidates, const char *text, bool current)
{
	XpError error;
	const XPath *path = xpath_try_parse(text, (int) strlen(text), &error);
	Candidate *candidate;
	ListCell *cell;

	if (path == NULL || path->variables != NIL || path->needs_libxml ||
		(path->expr->uses & USES_POSITION))
		return candidates;
	path = linitial(patterns_parse(text));
	foreach(cell, candidates)
		if (((Candidate *) lfirst(cell))->pattern != NULL &&
			xpath_equal(((Candidate *) lfirst(cell))->pattern->expr, path->expr))
			return candidates;
	candidate = palloc(sizeof(Candidate));
	*candidate = (Candidate){linitial(xpath_split_list(text)), NULL, path, current};
	return lappend(candidates, candidate);
}

static int
by_saving_per_byte(const ListCell *a, const ListCell *b)
{
	const Candidate *first = lfirst(a);
	const Candidate *second = lfirst(b);
	double order = second->saving / second->bytes - first->saving / first->bytes;

	return order != 0 ? (order > 0 ? 1 : -1) : by_score(a, b);
}

/* The cost of the log with the current options.  Leaves the trial as it was. */
static double
current_cost(const Trial *trial, const List *candidates)
{
	Trial copy = *trial;
	ListCell *cell;

	copy.queries = NIL;
	foreach(cell, trial->queries)
	{
		LoggedQuery *logged =
			memcpy(palloc(sizeof(LoggedQuery)), lfirst(cell), sizeof(LoggedQuery));
		size_t size = trial->ndocuments * sizeof(float);

		logged->costs = memcpy(palloc(size), logged->costs, size);
		copy.queries = lappend(copy.queries, logged);
	}
	foreach(cell, candidates)
		if (((Candidate *) lfirst(cell))->current)
			(void) trial_saving(&copy, lfirst(cell), true);
	return trial_total_cost(&copy);
}

static const char *
append_item(const char *list, const char *item)
{
	return list[0] == '\0' ? item : psprintf("%s, %s", list, item);
}

static bool
fits_in_options(const char *patterns)
{
	int32 len = (int32) strlen(patterns);
	int32 packed = len <= MAX_OPTION_BYTES
					   ? len
					   : pglz_compress(patterns, len, palloc(PGLZ_MAX_OUTPUT(len)),
									   PGLZ_strategy_default);

	return packed >= 0 && packed <= MAX_OPTION_BYTES;
}

/* Equation 5 gives the order in which a scan considers the properties. */
static int
by_rank(const ListCell *a, const ListCell *b)
{
	double order = ((const Candidate *) lfirst(b))->pruned -
				   ((const Candidate *) lfirst(a))->pruned;

	return order != 0 ? (order > 0 ? 1 : -1) : by_score(a, b);
}

/* Take candidates in order, each if it still saves enough after those before it. */
static void
choose(const Trial *trial, Advice *advice, List *own, double max_bytes)
{
	double enough = MIN_SHARE * trial_total_cost(trial);
	List *properties = NIL;
	int npatterns = 0;
	ListCell *cell;

	foreach(cell, advice->candidates)
	{
		Candidate *candidate = lfirst(cell);

		if (advice->bytes + candidate->bytes > max_bytes ||
			trial_saving(trial, candidate, false) <= enough ||
			(candidate->property != NULL
				 ? list_length(properties) + list_length(own) == MAX_PROPERTIES
				 : npatterns == MAX_PATTERNS ||
					   !fits_in_options(
						   append_item(advice->patterns, candidate->text))))
			continue;
		(void) trial_saving(trial, candidate, true);
		candidate->chosen = true;
		advice->bytes += candidate->bytes;
		npatterns += candidate->pattern != NULL;
		if (candidate->property != NULL)
			properties = lappend(properties, candidate);
		else
			advice->patterns = append_item(advice->patterns, candidate->text);
	}
	list_sort(properties, by_rank);
	foreach(cell, properties)
		advice->properties =
			append_item(advice->properties, ((Candidate *) lfirst(cell))->text);
	foreach(cell, own)
		advice->properties =
			append_item(advice->properties, ((Property *) lfirst(cell))->text);
}

Advice
advise(Trial *trial, const MisOptions *current, const List *mined, double max_bytes)
{
	Advice advice = {property_candidates(trial, current), "", ""};
	List *own = NIL;
	double before;
	ListCell *cell;

	foreach(cell, xpath_split_list(current->patterns))
		advice.candidates = add_pattern(advice.candidates, lfirst(cell), true);
	foreach(cell, trial->queries)
		advice.candidates =
			add_pattern(advice.candidates, ((LoggedQuery *) lfirst(cell))->text, false);
	foreach(cell, mined)
		advice.candidates = add_pattern(advice.candidates, lfirst(cell), false);
	trial_run_queries(trial);
	trial_measure(trial, advice.candidates);
	list_sort(advice.candidates, by_saving_per_byte);
	before = current_cost(trial, advice.candidates);

	/* The user's own properties are never dropped. */
	foreach(cell, properties_parse(current->properties))
		if (((Property *) lfirst(cell))->kind == PROPERTY_CUSTOM)
			own = lappend(own, lfirst(cell));
	choose(trial, &advice, own, max_bytes);
	advice.gain = before > 0 ? 1 - trial_total_cost(trial) / before : 0;
	return advice;
}
