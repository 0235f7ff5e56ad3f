/*
 * timing.c
 *		Timing the logged statements' work on the sample, under two sets of options.
 *
 * That work is searching the index, and reading documents or their projections.  The
 * rest of a statement's logged time is taken to stay as it is.
 */
#include "postgres.h"

#include <math.h>

#include "miscadmin.h"
#include "portability/instr_time.h"
#include "utils/memutils.h"

#include "compat.h"
#include "tuning/advice.h"

/* The least of so many times counts, since the machine has other work. */
#define RUNS 3

#define MEMO_BYTES (64 * 1024)

enum
{
	BEFORE,
	AFTER,
	NSIDES
};

/* What a statement spends on the outputs of one row, on average. */
typedef struct RowTimes
{
	bool served; /* on either side */
	List *evaluators;
	double whole;
	double projected;
	Memo seen; /* projections, whose outputs a scan remembers */
} RowTimes;

/* All in nanoseconds. */
typedef struct Timer
{
	const Trial *trial;
	XDoc *doc;
	double *reading; /* by document */
	RowTimes *rows;	 /* by demand */
	const Projector *stored[NSIDES];
	const MisConfig *configs[NSIDES];
	Spool *indexes[NSIDES]; /* one and the same, if they have the same keys */
} Timer;

static double
now(void)
{
	instr_time time;

	INSTR_TIME_SET_CURRENT(time);
	return INSTR_TIME_GET_DOUBLE(time) * 1e9;
}

static double
time_reading(XDoc *doc, Datum stored)
{
	double least = INFINITY;

	for (int run = 0; run < RUNS; run++)
	{
		double start = now();
		XStr text = xstr_from_datum(stored);

		(void) xdoc_read(doc, text.data, text.len);
		xstr_free(text);
		least = fmin(least, now() - start);
	}
	return least;
}

static double
time_paths(const List *evaluators, const XDoc *doc)
{
	double least = INFINITY;

	for (int run = 0; run < RUNS; run++)
	{
		double start = now();

		for (int i = 0; i < list_length(evaluators); i++)
		{
			XEval *ev = list_nth(evaluators, i);

			xeval_begin(ev, doc);
			if (ev->path->extended)
				(void) xeval_try(ev, ev->path->expr, &(bool){false});
			else if (ev->path->expr->type == XP_NODESET)
				ev->top = xeval_nodes(ev, ev->path->expr, XEVAL_ROOT, false);
			else
				(void) xeval_boolean(ev, ev->path->expr, XEVAL_ROOT);
		}
		least = fmin(least, now() - start);
	}
	return least;
}

static double
time_projection(Timer *t, RowTimes *row, const StringInfoData *part)
{
	XStr text = {part->data, part->len};
	double start = now();
	double time;

	if (memo_find(&row->seen, text) != NULL)
		return now() - start;
	if (!memo_is_full(&row->seen))
		memo_add(&row->seen, text, row);
	time = time_reading(t->doc, PointerGetDatum(part->data));
	return time + time_paths(row->evaluators, t->doc);
}

/* A document that only libxml2 can read has no projection. */
static void
time_document(Timer *t, int n, XDoc *whole, StringInfo part)
{
	const Trial *trial = t->trial;
	bool plain =
		xdoc_read_plain(whole, trial->documents[n].data, trial->documents[n].len) &&
		!whole->is_fragment && !whole->irregular;
	ListCell *cell;

	t->reading[n] = ROW_COST + time_reading(t->doc, trial->stored[n]);
	foreach(cell, trial->demands)
	{
		RowTimes *row = &t->rows[foreach_current_index(cell)];
		double time = t->reading[n];

		CHECK_FOR_INTERRUPTS();
		if (plain && row->served)
			time += time_paths(row->evaluators, whole);
		row->whole += time / trial->ndocuments;
		if (plain && row->served)
		{
			part->len = VARHDRSZ;
			projector_apply(((Demand *) lfirst(cell))->outputs, whole, part);
			SET_VARSIZE(part->data, part->len);
			time = time_projection(t, row, part);
		}
		row->projected += time / trial->ndocuments;
	}
}

/* A path whose values were dropped cannot be run, so only its reading is timed. */
static void
time_documents(Timer *t)
{
	XDoc *whole = xdoc_create();
	StringInfoData part;
	ListCell *cell;

	initStringInfo(&part);
	t->reading = palloc(t->trial->ndocuments * sizeof(double));
	t->rows = palloc0(list_length(t->trial->demands) * sizeof(RowTimes));
	foreach(cell, t->trial->demands)
	{
		const Demand *demand = lfirst(cell);
		RowTimes *row = &t->rows[foreach_current_index(cell)];

		row->served = demand_is_served(demand, t->stored[BEFORE]) ||
					  demand_is_served(demand, t->stored[AFTER]);
		if (row->served)
			row->seen = memo_begin(CurrentMemoryContext, MEMO_BYTES);
		for (int i = 0; row->served && i < list_length(demand->paths); i++)
			if (((const XPath *) list_nth(demand->paths, i))->variables == NIL)
				row->evaluators =
					lappend(row->evaluators, xeval_create(list_nth(demand->paths, i)));
	}
	for (int n = 0; n < t->trial->ndocuments; n++)
		time_document(t, n, whole, &part);
}

static double
time_search(const Timer *t, const LoggedTest *test, int side)
{
	const MisQuery *query = query_create(t->configs[side], test->paths);
	double least = INFINITY;

	for (int run = 0; run < RUNS; run++)
	{
		ByteStream stream = stream_on_spool(t->trial->index, t->indexes[side]);
		double rest = 0;
		double start = now();
		Search search;

		search_begin(&search, query, &stream);
		for (uint32 i = 0;
			 (i = search_next(&search, i, t->trial->ndocuments)) != NO_DOCUMENT; i++)
		{
			Verdict verdict = search_judge(&search, i);

			rest += verdict == VERDICT_MAYBE ? t->reading[i]
					: verdict == VERDICT_YES ? ROW_COST
											 : 0;
		}
		least = fmin(least, now() - start + rest);
	}
	return least;
}

/* Of all the calls of a statement. */
static double
time_demand(const Timer *t, const Demand *demand, int number, int side)
{
	double row = demand_is_served(demand, t->stored[side]) ? t->rows[number].projected
														   : t->rows[number].whole;
	double time =
		demand->outputs != NULL ? demand_documents(t->trial, demand) * row : 0;

	for (int i = 0; i < list_length(demand->tests); i++)
		time += time_search(t, list_nth(demand->tests, i), side);
	return demand->statement->calls * t->trial->scale * time;
}

/* Returns the time that the statement takes, and adds to what is saved. */
static double
compare_sides(const Timer *t, const Demand *demand, int number, double *saved)
{
	const LoggedStatement *statement = demand->statement;
	double fixed = statement->calls * STATEMENT_COST;
	double before = time_demand(t, demand, number, BEFORE);
	double total = statement->total_ms > 0 ? statement->total_ms * 1e6 : fixed + before;

	/* Two timings of the same work would differ. */
	if (before > 0 &&
		((demand->tests != NIL && t->indexes[BEFORE] != t->indexes[AFTER]) ||
		 demand_is_served(demand, t->stored[BEFORE]) !=
			 demand_is_served(demand, t->stored[AFTER])))
		*saved += fmin(before, fmax(total - fixed, 0)) *
				  (1 - time_demand(t, demand, number, AFTER) / before);
	return total;
}

double
timed_gain(const Trial *trial, const MisOptions *before, const MisOptions *after)
{
	bool same_keys = strcmp(before->properties, after->properties) == 0 &&
					 strcmp(before->patterns, after->patterns) == 0;
	Timer t = {trial, xdoc_create(),
			   .stored = {projections_of(before->projections),
						  projections_of(after->projections)},
			   .configs = {trial_config(trial, before->properties, before->patterns),
						   trial_config(trial, after->properties, after->patterns)}};
	MemoryContext work;
	double total = 0;
	double saved = 0;
	ListCell *cell;

	if (trial->ndocuments == 0 ||
		(same_keys && strcmp(before->projections, after->projections) == 0))
		return 0;
	time_documents(&t);
	t.indexes[BEFORE] = trial_index(trial, t.configs[BEFORE]);
	t.indexes[AFTER] =
		same_keys ? t.indexes[BEFORE] : trial_index(trial, t.configs[AFTER]);
	work = AllocSetContextCreate(CurrentMemoryContext, "xqpm timing",
								 ALLOCSET_DEFAULT_SIZES);
	foreach(cell, trial->demands)
	{
		MemoryContext caller = MemoryContextSwitchTo(work);

		total += compare_sides(&t, lfirst(cell), foreach_current_index(cell), &saved);
		MemoryContextSwitchTo(caller);
		MemoryContextReset(work);
	}
	MemoryContextDelete(work);
	spool_close(t.indexes[BEFORE]);
	if (!same_keys)
		spool_close(t.indexes[AFTER]);
	return total > 0 ? saved / total : 0;
}
