/*
 * frequent.h
 *		Mining the frequent patterns of a query log.
 *
 * docs/mining.md defines the result.  The parts:
 *	log.c		the log as distinct patterns with weights
 *	statement.c	the paths in a logged SQL statement
 *	guide.c	the tree of all logged paths (G-QPT, T-GQPT)
 *	rst.c		candidates as strings of guide nodes
 *	levels.c	the four algorithms, which list every frequent pattern
 *	closed.c	closed patterns, without that list
 *	maximal.c	maximal patterns, from the closed ones of parts of the log
 *	frequent.c			the choice among them, and the rows to keep
 */
#ifndef XQPM_FREQUENT_H
#define XQPM_FREQUENT_H

#include "datatype/timestamp.h"

#include "pattern/dtd.h"
#include "pattern/include.h"

typedef struct QueryLog QueryLog;

typedef enum MineAlgorithm
{
	MINE_XQPMINER,
	MINE_XQPMINER_TID,
	MINE_FASTXMINER,
	MINE_2PXMINER
} MineAlgorithm;

typedef enum MineKeep
{
	KEEP_ALL,
	KEEP_CLOSED,
	KEEP_MAXIMAL
} MineKeep;

typedef struct MineOptions
{
	double min_support;
	MineAlgorithm algorithm;
	QptInclusion inclusion;
	MineKeep keep;
	int max_edges;
	size_t memory_limit;  /* in bytes, for candidates and results */
	TimestampTz deadline; /* or 0 */
} MineOptions;

typedef struct FrequentPattern
{
	Datum pattern; /* a qpt */
	int edges;
	int64 frequency;
} FrequentPattern;

/*
 * The log gets a memory context of its own under the current one.  If dtd is
 * given, every query is expanded by it.  The functions that add a query return
 * NULL, or why it was left out.
 */
extern QueryLog *query_log_create(const Dtd *dtd, size_t memory_limit);
extern const char *query_log_add_text(QueryLog *log, const char *source, int len,
									  int64 weight);
extern const char *query_log_add_pattern(QueryLog *log, Datum pattern, int64 weight);
extern int64 query_log_weight(const QueryLog *log);

/* The weight of the queries that include a tree. */
extern int64 query_log_frequency(const QueryLog *log, const Qpt *tree,
								 const MineOptions *options);

/* Defines xqpm.mining_timeout. */
extern void frequent_install(void);

/* For a search that begins now. */
extern TimestampTz mining_deadline(void);
extern void mining_check_time(const MineOptions *options);

/* A list of FrequentPattern, most frequent first, then largest first. */
extern List *frequent_patterns(QueryLog *log, const MineOptions *options);

#endif /* XQPM_FREQUENT_H */
