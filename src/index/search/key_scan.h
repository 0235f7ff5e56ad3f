/*
 * key_scan.h
 *		The postings of a KeySet in one segment, read as one list.
 *
 * A few keys are read side by side.  The postings of many have to be gathered and
 * sorted first, so such a key scan starts out closed, and the search decides whether
 * opening it costs less than the rechecks that it would save.
 */
#ifndef XQPM_SEARCH_KEY_SCAN_H
#define XQPM_SEARCH_KEY_SCAN_H

#include "index/search/query.h"
#include "index/storage/storage.h"

typedef enum KeyScanState
{
	KEY_SCAN_UNRESOLVED,
	KEY_SCAN_LISTS,
	KEY_SCAN_CLOSED,
	KEY_SCAN_GATHERED
} KeyScanState;

/* What the key scans of one search share. */
typedef struct SegmentReader
{
	Segment segment;
	DictionaryCursor dictionary;
	StringInfoData key;
	StringInfoData sought; /* the key of a set's member; allocated when needed */
	size_t max_gathered;   /* postings of one key scan in memory at a time */
} SegmentReader;

typedef struct KeyScan
{
	KeyScanState state;
	bool wanted;	  /* it is closed, and has left the current document in doubt */
	uint32 document;  /* the current one */
	uint64 next;	  /* one more than that; 0 before the first seek */
	double documents; /* at most */
	double cost;	  /* of opening it, in nanoseconds */
	bool guessed;
	double guess;
	double nkeys;  /* in its ranges, unless it has a set */
	Stakes stakes; /* of opening it; zero to try every value, whatever that takes */

	const KeySet *keys;
	SegmentReader *reader;
	List *ranges;
	int nlists;
	Bytes *entries;
	Postings *lists;

	/* Document and ordinal of each posting before document "horizon", by document. */
	uint64 *gathered;
	size_t ngathered;
	size_t capacity;
	size_t at;
	uint32 horizon;
	uint32 span;
} KeyScan;

extern void segment_reader_open(SegmentReader *reader, ByteStream *stream,
								const List *keysets);
extern void key_scan_resolve(KeyScan *scan, SegmentReader *reader, const KeySet *keys);
extern void key_scan_open(KeyScan *scan);
extern void key_scan_advance(KeyScan *scan, uint32 target);

/*
 * About how many documents a closed key scan of sifted keys has, or 0 if none were
 * seen.
 */
extern double key_scan_guess(KeyScan *scan);

/* Set the bits of the current document's ordinals, which are at most "last". */
extern void key_scan_ordinals(KeyScan *scan, uint64 *bits, uint32 last);

/*
 * Make a zeroed key scan find the documents that fail a TEST_ALL_UNDER.  It stays
 * closed if that takes too many lists, or any where it may not read.
 */
extern void key_scan_strays(KeyScan *scan, SegmentReader *reader, const Test *test,
							bool may_read);

/*
 * For each KeySet, the live documents in the index's segments that have one of its
 * keys.
 */
extern int64 *keysets_count(Relation index, const List *keysets);

/* The first document from target on, in a key scan that is not closed. */
static inline uint32
key_scan_seek(KeyScan *scan, uint32 target)
{
	if (scan->next <= target)
		key_scan_advance(scan, target);
	return scan->document;
}

#endif /* XQPM_SEARCH_KEY_SCAN_H */
