/*
 * policy.h
 *		Which segments to merge.  This needs no server, so that it can be simulated.
 */
#ifndef XQPM_STORAGE_POLICY_H
#define XQPM_STORAGE_POLICY_H

/* No merge makes a larger segment, and a build starts another there. */
#define SEGMENT_MAX_BYTES (UINT64CONST(1) << 30)

typedef struct MergeInput
{
	uint64 id;
	uint64 bytes; /* less the share of its dead documents */
	bool worn;	  /* enough are dead for that alone to be worth a rewrite */
} MergeInput;

typedef struct MergeLimits
{
	int scale;	 /* divides the policy's sizes */
	uint64 most; /* bytes, where a larger merge has failed */
} MergeLimits;

/* Consecutive candidates; none if there is nothing to do. */
typedef struct MergePlan
{
	int first;
	int count;
	uint64 bytes;
} MergePlan;

/* The candidates come smallest first. */
typedef MergePlan (*MergePolicy)(const MergeInput *candidates, int n,
								 MergeLimits limits);

extern MergeInput policy_input(uint64 id, uint64 length, uint32 documents, uint32 dead);
extern MergePlan policy_for_insert(const MergeInput *candidates, int n,
								   MergeLimits limits);
extern MergePlan policy_for_vacuum(const MergeInput *candidates, int n,
								   MergeLimits limits);

/* Such a segment is only ever rewritten for its dead documents. */
extern bool policy_is_full(uint64 bytes, MergeLimits limits);

#endif /* XQPM_STORAGE_POLICY_H */
