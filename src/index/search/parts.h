/*
 * parts.h
 *		Putting a document's projection together from its parts in a segment.
 */
#ifndef XQPM_SEARCH_PARTS_H
#define XQPM_SEARCH_PARTS_H

#include "index/search/key_scan.h"

/* It lives in the memory of one segment's search. */
typedef struct PartReader PartReader;

extern PartReader *part_reader_create(SegmentReader *segment, int skeleton,
									  Templates *templates);

/* Append its text, or return false if it has none.  Documents ascend. */
extern bool part_reader_assemble(PartReader *reader, uint32 document, StringInfo out);

typedef struct PartsEstimate
{
	int skeleton; /* the smallest of those that were offered */
	double share; /* of the documents, that have a projection */
	double bytes; /* of a document, that are to be read */
} PartsEstimate;

extern PartsEstimate estimate_parts(Relation index, const MisMeta *meta,
									const List *skeletons, Projector *wanted);

#endif /* XQPM_SEARCH_PARTS_H */
