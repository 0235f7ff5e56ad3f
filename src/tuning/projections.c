/*
 * projections.c
 *		Choosing projections among the frequent patterns of outputs.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "path/xmlpath.h"
#include "tuning/advice.h"

/* Only so many, those that serve the most time, are tried on the documents. */
#define MAX_TRIED 48

/* Nanoseconds for each projection that is read, beside those for its bytes. */
#define PROJECTED_COST 250

/* And to reach one that a join looks up, through the rows before it in its blocks. */
#define LOOK_UP_COST 4000

typedef struct Chooser
{
	const Trial *trial;
	MisConfig *config; /* with as few keys as can be */
	double key_bytes;
	const Projector *built;
} Chooser;

const Projector *
projections_of(const char *option)
{
	List *projectors = projections_parse(option);

	return projectors != NIL ? projections_create(projectors)->all : NULL;
}

bool
demand_is_served(const Demand *demand, const Projector *stored)
{
	return stored != NULL && demand->outputs != NULL &&
		   projector_covers(stored, demand->outputs);
}

static Projections *
projections_from(const List *candidates)
{
	List *projectors = NIL;

	for (int i = 0; i < list_length(candidates); i++)
		projectors =
			lappend(projectors, ((Candidate *) list_nth(candidates, i))->projector);
	return projectors != NIL ? projections_create(projectors) : NULL;
}

static double
bytes_of(const Chooser *c, const List *candidates)
{
	c->config->projections = projections_from(candidates);
	return Max(trial_index_bytes(c->trial, c->config) - c->key_bytes, 1);
}

static bool
has_join(const LoggedStatement *statement)
{
	for (int i = 0; i < list_length(statement->paths); i++)
		if (((const UsedPath *) list_nth(statement->paths, i))->use == USED_JOIN)
			return true;
	return false;
}

/*
 * What a statement saves by projections of this many bytes.  The log's time bounds the
 * rows that it reads, where a LIMIT or a dropped value hides that.
 */
static double
demand_saving(const Chooser *c, const Demand *demand, double bytes)
{
	const Trial *trial = c->trial;
	const LoggedStatement *statement = demand->statement;
	double whole = read_cost(trial->bytes / trial->ndocuments);
	double part = PROJECTED_COST + read_cost(bytes / trial->scale / trial->ndocuments) -
				  read_cost(0);
	double rows = statement->calls * trial->scale * demand_documents(trial, demand);

	if (has_join(statement))
		part += LOOK_UP_COST;
	if (statement->total_ms > 0)
		rows =
			Min(rows, (statement->total_ms * 1e6 - statement->calls * STATEMENT_COST) /
						  (demand_is_served(demand, c->built) ? part : whole));
	return Max(rows, 0) * Max(whole - part, 0);
}

/* Of the statements that the one serves and the other, which may be NULL, does not. */
static double
saving_of(const Chooser *c, const Projections *with, const Projections *without,
		  double bytes, double *calls)
{
	double saving = 0;
	ListCell *cell;

	*calls = 0;
	foreach(cell, c->trial->demands)
	{
		const Demand *demand = lfirst(cell);

		CHECK_FOR_INTERRUPTS();
		if (!demand_is_served(demand, with->all) ||
			(without != NULL && demand_is_served(demand, without->all)))
			continue;
		saving += demand_saving(c, demand, bytes);
		*calls += demand->statement->calls;
	}
	return saving;
}

static void
appraise(const Chooser *c, Candidate *candidate)
{
	candidate->saving = saving_of(c, projections_from(list_make1(candidate)), NULL,
								  candidate->bytes, &candidate->calls);
}

/* Passes over what cannot be a projection, and what is there already. */
static List *
add_candidate(List *candidates, const char *text, bool current)
{
	const XPath *path = xpath_try_parse_utf8(text, (int) strlen(text));
	Candidate *candidate;
	Projector *projector;
	ListCell *cell;

	if (path == NULL || path->variables != NIL)
		return candidates;
	projector = projector_for_path(path, true);
	if (projector->whole || projector->children == NIL ||
		projector_size(projector) >= MAX_PROJECTIONS_SIZE)
		return candidates;
	foreach(cell, candidates)
		if (projector_covers(((Candidate *) lfirst(cell))->projector, projector) &&
			projector_covers(projector, ((Candidate *) lfirst(cell))->projector))
			return candidates;
	candidate = palloc(sizeof(Candidate));
	*candidate = (Candidate){CANDIDATE_PROJECTION, text, .projector = projector,
							 .current = current, .bytes = 1};
	return lappend(candidates, candidate);
}

static List *
find_candidates(const Chooser *c, const char *current, const List *mined)
{
	List *candidates = NIL;
	ListCell *cell;

	foreach(cell, xpath_split_list(current))
		candidates = add_candidate(candidates, lfirst(cell), true);
	foreach(cell, mined)
		candidates = add_candidate(candidates, lfirst(cell), false);
	foreach(cell, candidates)
		appraise(c, lfirst(cell));
	list_sort(candidates, by_saving_per_byte);
	foreach(cell, candidates)
	{
		Candidate *candidate = lfirst(cell);

		if (!candidate->current &&
			(candidate->calls == 0 || foreach_current_index(cell) >= MAX_TRIED))
			candidates = foreach_delete_current(candidates, cell);
	}
	return candidates;
}

/* The candidate takes the place of those that it covers. */
static List *
with_candidate(const List *chosen, Candidate *candidate)
{
	List *all = NIL;

	for (int i = 0; i < list_length(chosen); i++)
		if (!projector_covers(candidate->projector,
							  ((Candidate *) list_nth(chosen, i))->projector))
			all = lappend(all, list_nth(chosen, i));
	return lappend(all, candidate);
}

static int
by_text(const ListCell *a, const ListCell *b)
{
	return strcmp(((const Candidate *) lfirst(a))->text,
				  ((const Candidate *) lfirst(b))->text);
}

/* In an order that the log's times do not change, since a change asks for a rebuild. */
static const char *
option_text(List *chosen)
{
	const char *text = "";

	list_sort(chosen, by_text);
	for (int i = 0; i < list_length(chosen); i++)
		text = option_append(text, ((Candidate *) list_nth(chosen, i))->text);
	return text;
}

typedef struct Chosen
{
	List *chosen;
	double bytes;
} Chosen;

/* Does it pay and fit beside those that are chosen, whose fields it shares? */
static bool
try_candidate(const Chooser *c, const Chosen *now, Candidate *candidate,
			  double max_bytes, const char *patterns, Chosen *next)
{
	const Projections *with;
	double calls;
	double saving;

	next->chosen = with_candidate(now->chosen, candidate);
	with = projections_from(next->chosen);
	saving =
		saving_of(c, with, projections_from(now->chosen), candidate->bytes, &calls);

	/* A look-up of one small document is not worth the space. */
	if (saving <= calls * STATEMENT_COST || candidate->bytes > max_bytes ||
		list_length(next->chosen) > MAX_PROJECTIONS ||
		projector_size(with->all) > MAX_PROJECTIONS_SIZE ||
		!options_fit(patterns, option_text(next->chosen)))
		return false;
	next->bytes =
		list_length(next->chosen) == 1 ? candidate->bytes : bytes_of(c, next->chosen);
	return next->bytes <= max_bytes;
}

/* Each is taken in its turn if it fits, and a larger one may then absorb it. */
static Chosen
choose(const Chooser *c, const List *candidates, double max_bytes, const char *patterns)
{
	Chosen now = {0};
	ListCell *cell;

	foreach(cell, candidates)
	{
		Chosen next;

		if (try_candidate(c, &now, lfirst(cell), max_bytes, patterns, &next))
			now = next;
	}
	return now;
}

void
advise_projections(const Trial *trial, const Mined *mined, double max_bytes,
				   Advice *advice)
{
	Chooser c = {trial, trial_config(trial, "", ""),
				 .built = projections_of(trial->config->options.projections)};
	List *candidates;
	Chosen choice;
	ListCell *cell;

	if (trial->ndocuments == 0 ||
		(candidates =
			 find_candidates(&c, advice->options.projections, mined->outputs)) == NIL)
		return;
	c.config->values = c.config->words = name_list_parse("none", "words");
	c.config->options.outlines = false;
	c.key_bytes = trial_index_bytes(trial, c.config);
	foreach(cell, candidates)
	{
		((Candidate *) lfirst(cell))->bytes = bytes_of(&c, list_make1(lfirst(cell)));
		appraise(&c, lfirst(cell));
	}
	list_sort(candidates, by_saving_per_byte);
	choice = choose(&c, candidates, max_bytes, advice->options.patterns);
	foreach(cell, choice.chosen)
		((Candidate *) lfirst(cell))->chosen = true;
	advice->candidates = list_concat(advice->candidates, candidates);
	advice->options.projections = option_text(choice.chosen);
	advice->bytes += choice.bytes;
}
