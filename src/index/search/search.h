/*
 * search.h
 *		Running a query on one segment, a document at a time.
 *
 * The keys that every match must have give the candidates.  Each is then proved by
 * its keys alone, or tested on its outline, or left to be rechecked.
 */
#ifndef XQPM_SEARCH_H
#define XQPM_SEARCH_H

#include "index/search/estimate.h"
#include "index/search/key_scan.h"
#include "index/search/parts.h"
#include "index/search/selection.h"

typedef enum Verdict
{
	VERDICT_NO,
	VERDICT_MAYBE,
	VERDICT_YES
} Verdict;

typedef struct Search
{
	const MisQuery *query;
	SegmentReader reader;
	KeyScan *scans;	  /* by KeySet.id */
	KeyScan **strays; /* by Test.id, for each TEST_ALL_UNDER that has been asked */
	struct Filter *filter;
	KeyScan *excluded; /* if set, its documents do not match, unless they are opaque */
	double candidates; /* at most, without the help of closed key scans */
	double doubts;	   /* documents so far that a closed key scan might have settled */
	bool in_doubt;	   /* the current document is one */
	double max_open_cost; /* in nanoseconds; dearer key scans stay closed */
	bool has_words;		  /* a closed key scan of words has been opened */
	int rounds;			  /* of opening key scans */
	uint32 properties;	  /* a bit for each of MisQuery.bounds that was chosen */
	uint64 work;		  /* tests that were computed on outlines */
	struct Outline *outline;
} Search;

/* search.c */
extern void search_begin(Search *search, const MisQuery *query, ByteStream *stream);

/* The first candidate in [from, to), or NO_DOCUMENT.  Never go back. */
extern uint32 search_next(Search *search, uint32 from, uint32 to);
extern Verdict search_judge(Search *search, uint32 document);

extern bool search_has_keys(Search *search, const Test *test, uint32 document,
							bool if_closed);

/* No more documents than this can match. */
extern double search_bound(const Search *search);

/* In nanoseconds: to fetch and test a document of this size, and an average one. */
extern double read_cost(double bytes);
extern double recheck_cost(Search *search);

/* outline.c */
extern Verdict outline_judge(Search *search, uint32 document);

/* index_search.c */
typedef void (*MatchVisitor)(ItemPointer tid, bool recheck, void *arg);

/* It must stay where it is while it lasts. */
typedef struct IndexSearch
{
	/* If set, only the rows that this accepts are judged. */
	bool (*claim)(const ItemPointerData *tid, void *arg);
	void *claim_arg;

	RunWalk walk;
	uint32 of_open_run; /* documents that passed there */
	uint32 document;	/* that is being reported, or NO_DOCUMENT if it is pending */

	const MisQuery *query;
	MatchVisitor visit;
	void *arg;
	uint64 room; /* for rows, before it pauses */
	Search search;
	uint32 resume_at; /* the document in the paused segment, or 0 */
} IndexSearch;

#define ALL_ROWS PG_UINT64_MAX

/*
 * Report each live document of the index that may match, about so many rows at a time.
 * index_search_on() returns true at the end.  A step that leaves the walk disturbed is
 * the last, and only that one can report a row again.
 */
extern void index_search_begin(IndexSearch *s, Relation index, const MisMeta *meta,
							   const MisQuery *query, bool in_order, MatchVisitor visit,
							   void *arg);
extern bool index_search_on(IndexSearch *s, uint64 rows);

/* All at once.  Returns false if a document may have been reported twice. */
extern bool search_index(Relation index, const MisMeta *meta, const MisQuery *query,
						 MatchVisitor visit, void *arg);

/* How many of the first documents of a pending run may match. */
extern uint32 search_try_pending(ByteStream *stream, const MisQuery *query,
								 uint32 most);

/* Of the index, without the nulls. */
extern uint64 count_documents(Relation index);

static inline KeyScan *
search_key_scan(Search *search, const KeySet *keys)
{
	KeyScan *scan = &search->scans[keys->id];

	if (unlikely(scan->state == KEY_SCAN_UNRESOLVED))
		key_scan_resolve(scan, &search->reader, keys);
	return scan;
}

/* Is the key scan closed?  If so, note that it was missed. */
static inline bool
search_misses(Search *search, KeyScan *scan)
{
	if (likely(scan->state != KEY_SCAN_CLOSED))
		return false;
	scan->wanted = search->in_doubt = true;
	return true;
}

#endif /* XQPM_SEARCH_H */
