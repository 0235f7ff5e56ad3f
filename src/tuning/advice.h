/*
 * advice.h
 *		Which keys and projections would pay for themselves (PDPA's offline phase).
 *
 * The logged tests are run on a sample of the documents, through an index in memory
 * that has no properties or patterns.  That gives what each spends on each document,
 * and so what any candidate would save.  These costs are counted, not timed, so that
 * the same log gives the same advice.  Only the gain of it all is timed.
 */
#ifndef XQPM_TUNING_ADVICE_H
#define XQPM_TUNING_ADVICE_H

#include "index/search/search.h"
#include "workload/workload.h"

/* Nanoseconds that nothing can save. */
#define STATEMENT_COST 25000
#define ROW_COST 100

/* One search of the index. */
typedef struct LoggedTest
{
	const LoggedStatement *statement;
	List *paths; /* of XPath, which must all match */
	bool has_variables;

	/* Filled in by the trial; costs are nanoseconds in the sample. */
	const MisQuery *query;
	double weight;	 /* calls, times the table's documents for one of the sample's */
	double key_cost; /* of gathering ranges of keys */
	double row_cost; /* of returning the matches, which nothing can save */
	float *costs;	 /* by document */
	int passed;		 /* documents that the keys do not rule out */
} LoggedTest;

/* What a statement asks of an index. */
typedef struct Demand
{
	const LoggedStatement *statement;
	List *tests;			  /* of LoggedTest */
	const LoggedTest *filter; /* the one that every row must pass, or NULL */
	List *paths;			  /* of XPath: all but the tests */
	Projector *outputs;		  /* NULL if no projection could serve it */
} Demand;

typedef struct Trial
{
	Relation index;
	const MisConfig *config; /* as it was built */
	double scale;
	int ndocuments;
	Datum *stored;
	XStr *documents;
	double bytes;
	List *demands;
	List *tests; /* of them all */
} Trial;

/* The text of mined patterns. */
typedef struct Mined
{
	List *tests;
	List *outputs;
} Mined;

typedef enum CandidateKind
{
	CANDIDATE_PROPERTY,
	CANDIDATE_PATTERN,
	CANDIDATE_STRUCTURE, /* which is listed as a pattern is */
	CANDIDATE_PROJECTION
} CandidateKind;

typedef struct Candidate
{
	CandidateKind kind;
	const char *text; /* as in the option */
	const Property *property;
	const XPath *pattern;
	Projector *projector;
	bool current; /* it is in the options now */
	bool chosen;

	double score;  /* equation 4, for counts */
	double calls;  /* of the statements that it applies to */
	double pruned; /* equation 5: documents ruled out, over all those calls */
	double saving; /* nanoseconds over the whole log, if it were the only one */
	double bytes;

	float *values; /* by document: the property, or whether the pattern matches */
	float *bounds; /* by test: the least value, or 0 if it does not apply */
	bool *equal;   /* by test */
} Candidate;

typedef struct Advice
{
	List *candidates; /* keys, then projections; most saving for each byte first */
	MisOptions options;
	double bytes;
} Advice;

/* trial.c */
extern List *statement_uses(const LoggedStatement *statement);
extern void trial_add_statement(Trial *trial, const LoggedStatement *statement);
extern void trial_run_tests(Trial *trial);
extern void trial_measure(const Trial *trial, const List *candidates);
extern double trial_total_cost(const Trial *trial);

/* What the candidate saves now.  With "apply", the trial's costs are lowered by it. */
extern double trial_saving(const Trial *trial, Candidate *candidate, bool apply);

/* The built configuration with these patterns and built-in properties, and no
 * projections. */
extern MisConfig *trial_config(const Trial *trial, const char *properties,
							   const char *patterns);

/* The sample as a segment, and what that would take for the whole table. */
extern Spool *trial_index(const Trial *trial, const MisConfig *config);
extern double trial_index_bytes(const Trial *trial, const MisConfig *config);

/* The documents of the sample that a statement reads for its outputs, at most. */
extern int demand_documents(const Trial *trial, const Demand *demand);

/* advice.c and projections.c replace their own parts of advice->options. */
extern void advise_keys(Trial *trial, const Mined *mined, double max_bytes,
						Advice *advice);
extern void advise_projections(const Trial *trial, const Mined *mined, double max_bytes,
							   Advice *advice);
extern int by_saving_per_byte(const ListCell *a, const ListCell *b);
extern const char *option_append(const char *list, const char *item);
extern bool options_fit(const char *patterns, const char *projections);

/* What an index with this option stores, or NULL. */
extern const Projector *projections_of(const char *option);
extern bool demand_is_served(const Demand *demand, const Projector *stored);

/* structures.c: as text, the infrequent structures that the patterns contain. */
extern List *structures_in_patterns(const Trial *trial, const List *patterns);

/* timing.c: the share of the log's time that the change of options saves. */
extern double timed_gain(const Trial *trial, const MisOptions *before,
						 const MisOptions *after);

/* lean.c: set index_values and words to the names that the statements search. */
extern void advise_lean(const List *statements, MisOptions *options);

#endif /* XQPM_TUNING_ADVICE_H */
