/*
 * advice.h
 *		Which properties and patterns would pay for themselves (PDPA's offline phase).
 *
 * The logged queries are run on a sample of the documents, through an index in
 * memory that has no properties or patterns.  That gives what each query spends on
 * each document, and so what any candidate would save.
 */
#ifndef XQPM_TUNING_ADVICE_H
#define XQPM_TUNING_ADVICE_H

#include "index/search/search.h"

typedef struct LoggedQuery
{
	const char *text;
	const XPath *path;
	double calls;
	double total_ms; /* 0 if not known */

	/* Filled in by the trial; costs are nanoseconds in the sample. */
	const MisQuery *query;
	double weight;	 /* calls, times the table's documents for one of the sample's */
	double key_cost; /* of gathering ranges of keys */
	double row_cost; /* of returning the matches, which nothing can save */
	float *costs;	 /* by document */
} LoggedQuery;

typedef struct Trial
{
	Relation index;
	const MisConfig *config;
	double scale;
	int ndocuments;
	XStr *documents;
	List *queries; /* of LoggedQuery */
} Trial;

typedef struct Candidate
{
	const char *text; /* as in the option */
	const Property *property;
	const XPath *pattern;
	bool current; /* it is in the options now */
	bool chosen;

	double score;  /* equation 4, for counts */
	double calls;  /* of the queries that it applies to */
	double pruned; /* equation 5: documents ruled out, over all those calls */
	double saving; /* nanoseconds over the whole log, if it were the only one */
	double bytes;

	float *values; /* by document: the property, or whether the pattern matches */
	float *bounds; /* by query: the least value, or 0 if it does not apply */
	bool *equal;   /* by query */
} Candidate;

typedef struct Advice
{
	List *candidates; /* most saving for each byte first */
	const char *properties;
	const char *patterns;
	double bytes;
	double gain; /* the share of the log's time saved, against the current options */
} Advice;

/* trial.c */
extern void trial_run_queries(Trial *trial);
extern void trial_measure(const Trial *trial, const List *candidates);
extern double trial_total_cost(const Trial *trial);

/* What the candidate saves now.  With "apply", the trial's costs are lowered by it. */
extern double trial_saving(const Trial *trial, Candidate *candidate, bool apply);

/* advice.c: mined holds the text of frequent patterns. */
extern Advice advise(Trial *trial, const MisOptions *current, const List *mined,
					 double max_bytes);

#endif /* XQPM_TUNING_ADVICE_H */
