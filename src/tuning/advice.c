/*
 * advice.c
 *		Finding candidate properties, patterns and structures, and choosing among them.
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

typedef struct Tested
{
	const char *text;
	double calls;
} Tested;

static List *
tested_paths(const Trial *trial)
{
	List *tests = NIL;
	ListCell *cell;

	for (int i = 0; i < list_length(trial->demands); i++)
	{
		const LoggedStatement *statement =
			((Demand *) list_nth(trial->demands, i))->statement;

		foreach(cell, statement_uses(statement))
		{
			Tested tested = {((UsedPath *) lfirst(cell))->text, statement->calls};

			if (use_is_test(((UsedPath *) lfirst(cell))->use))
				tests = lappend(
					tests, memcpy(palloc(sizeof(Tested)), &tested, sizeof(Tested)));
		}
	}
	return tests;
}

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
	candidate->kind = CANDIDATE_PROPERTY;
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
score_counts(List **candidates, double calls, const Qpt *tree, bool pair)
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
				calls * (depths[i] - 1) / same;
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
property_candidates(const List *tests, const MisOptions *current)
{
	List *candidates = NIL;
	ListCell *cell;

	foreach(cell, tests)
	{
		const char *text = ((const Tested *) lfirst(cell))->text;
		XpError error;
		const Qpt *tree = qpt_try_parse(text, (int) strlen(text), &error);

		for (int pair = 0; tree != NULL && pair < 2; pair++)
			score_counts(&candidates, ((const Tested *) lfirst(cell))->calls, tree,
						 pair);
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
add_pattern(List *candidates, CandidateKind kind, const char *text, bool current)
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
	*candidate = (Candidate){kind, linitial(xpath_split_list(text)), .pattern = path,
							 .current = current};
	return lappend(candidates, candidate);
}

int
by_saving_per_byte(const ListCell *a, const ListCell *b)
{
	const Candidate *first = lfirst(a);
	const Candidate *second = lfirst(b);
	double order = second->saving / second->bytes - first->saving / first->bytes;

	return order != 0 ? (order > 0 ? 1 : -1) : by_score(a, b);
}

const char *
option_append(const char *list, const char *item)
{
	return list[0] == '\0' ? item : psprintf("%s, %s", list, item);
}

bool
options_fit(const char *patterns, const char *projections)
{
	const char *both = psprintf("%s%s", patterns, projections);
	int32 len = (int32) strlen(both);
	int32 packed = len <= MAX_OPTION_BYTES
					   ? len
					   : pglz_compress(both, len, palloc(PGLZ_MAX_OUTPUT(len)),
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

static double
logged_cost(const Trial *trial)
{
	double ms = 0;

	for (int i = 0; i < list_length(trial->demands); i++)
		ms += ((Demand *) list_nth(trial->demands, i))->statement->total_ms;
	return ms * 1e6;
}

/* Take candidates in order, each if it still saves enough after those before it. */
static void
choose(const Trial *trial, Advice *advice, List *own, double max_bytes)
{
	double enough = MIN_SHARE * Max(trial_total_cost(trial), logged_cost(trial));
	const char *reserved = advice->options.projections;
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
					   !options_fit(
						   option_append(advice->options.patterns, candidate->text),
						   reserved)))
			continue;
		(void) trial_saving(trial, candidate, true);
		candidate->chosen = true;
		advice->bytes += candidate->bytes;
		npatterns += candidate->pattern != NULL;
		if (candidate->property != NULL)
			properties = lappend(properties, candidate);
		else
			advice->options.patterns =
				option_append(advice->options.patterns, candidate->text);
	}
	list_sort(properties, by_rank);
	foreach(cell, properties)
		advice->options.properties = option_append(advice->options.properties,
												   ((Candidate *) lfirst(cell))->text);
	foreach(cell, own)
		advice->options.properties = option_append(advice->options.properties,
												   ((Property *) lfirst(cell))->text);
}

void
advise_keys(Trial *trial, const Mined *mined, double max_bytes, Advice *advice)
{
	MisOptions current = advice->options;
	List *tests = tested_paths(trial);
	List *candidates = property_candidates(tests, &current);
	List *own = NIL;
	ListCell *cell;

	foreach(cell, xpath_split_list(current.patterns))
		candidates = add_pattern(candidates, CANDIDATE_PATTERN, lfirst(cell), true);
	foreach(cell, tests)
		candidates = add_pattern(candidates, CANDIDATE_PATTERN,
								 ((Tested *) lfirst(cell))->text, false);
	foreach(cell, structures_in_patterns(trial, mined->tests))
		candidates = add_pattern(candidates, CANDIDATE_STRUCTURE, lfirst(cell), false);
	foreach(cell, mined->tests)
		candidates = add_pattern(candidates, CANDIDATE_PATTERN, lfirst(cell), false);
	trial_run_tests(trial);
	trial_measure(trial, candidates);
	list_sort(candidates, by_saving_per_byte);

	/* The user's own properties are never dropped. */
	foreach(cell, properties_parse(current.properties))
		if (((Property *) lfirst(cell))->kind == PROPERTY_CUSTOM)
			own = lappend(own, lfirst(cell));
	advice->candidates = candidates;
	advice->options.properties = advice->options.patterns = "";
	choose(trial, advice, own, max_bytes);
}
