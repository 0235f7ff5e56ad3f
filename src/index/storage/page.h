/*
 * page.h
 *		The pages of a mis index.  docs/storage.md explains the format, the lock
 *		order and crash safety.
 *
 * A run is a string of bytes laid over pages.  Block 0 lists the runs, and every
 * page that no run holds is free.
 */
#ifndef XQPM_STORAGE_PAGE_H
#define XQPM_STORAGE_PAGE_H

#include "storage/bufmgr.h"
#include "storage/bufpage.h"
#include "utils/rel.h"

#define MIS_MAGIC 0x78716D69
#define MIS_VERSION 2
#define MIS_OLDEST_VERSION                                                             \
	1 /* is read, and becomes the current one at the first write */
#define MIS_PAGE_ID 0xFF6D
#define MIS_META_BLOCK 0

/* The special space of every page. */
typedef struct MisStamp
{
	uint64 run;		 /* 0 on the metapage */
	uint32 number;	 /* of the page within its run */
	uint32 checksum; /* CRC-32C of the contents */
	uint16 unused[3];
	uint16 page_id;
} MisStamp;

#define MIS_PAGE_START MAXALIGN(SizeOfPageHeaderData)

/* Bytes of a run in each page; such that no TID spans two pages. */
#define MIS_PAGE_BYTES                                                                 \
	((BLCKSZ - MIS_PAGE_START - sizeof(MisStamp)) / sizeof(ItemPointerData) *          \
	 sizeof(ItemPointerData))

typedef enum MisRunKind
{
	RUN_CONFIG = 1, /* what the index was built with */
	RUN_OPEN,		/* pending documents, still being added to */
	RUN_SEALED,		/* pending documents, to be turned into a segment */
	RUN_SEGMENT,	/* keys and posting lists */
	RUN_RESERVED,	/* being written by whoever holds its lock */
	RUN_DIRECTORY	/* the entries of the runs that the metapage has no room for */
} MisRunKind;

typedef struct MisExtent
{
	BlockNumber start;
	uint32 count;
} MisExtent;

#define MIS_MAX_EXTENTS 6

typedef struct MisRun
{
	uint64 id;	   /* never used again */
	uint64 oldest; /* the least id of a run that has held one of its documents */
	uint64 length;
	uint32 documents;
	uint32 dead; /* of those */
	uint32 kind;
	uint32 nextents;
	MisExtent extents[MIS_MAX_EXTENTS];
} MisRun;

static inline MisStamp *
page_stamp(Page page)
{
	return (MisStamp *) PageGetSpecialPointer(page);
}

static inline uint32
page_length(Page page)
{
	return ((PageHeader) page)->pd_lower - MIS_PAGE_START;
}

static inline uint64
pages_for(uint64 bytes)
{
	return (bytes + MIS_PAGE_BYTES - 1) / MIS_PAGE_BYTES;
}

static inline bool
run_is_pending(const MisRun *run)
{
	return run->kind == RUN_OPEN || run->kind == RUN_SEALED;
}

static inline bool
run_has_documents(const MisRun *run)
{
	return run_is_pending(run) || run->kind == RUN_SEGMENT;
}

/* How many of the run's bytes lie in one of its pages. */
static inline uint32
run_page_length(const MisRun *run, uint64 number)
{
	return Min(run->length - number * MIS_PAGE_BYTES, MIS_PAGE_BYTES);
}

extern void page_init(Page page, uint64 run, uint32 number);
extern void page_seal(Page page, uint32 length);
extern void page_append(Page page, uint32 at, const char *data, uint32 len);
extern bool page_has_stamp(Page page, uint64 run, uint32 number);
extern bool page_checksum_matches(Page page);
extern Buffer page_read(Relation index, BlockNumber block, int mode,
						BufferAccessStrategy strategy);
extern Buffer page_read_checked(Relation index, const MisRun *run, uint64 number,
								int mode, BufferAccessStrategy strategy);
extern void page_write(Relation index, ForkNumber fork, const MisRun *run,
					   uint64 number, const char *data, BufferAccessStrategy strategy);
extern void page_extend(Relation index, ForkNumber fork, BlockNumber nblocks,
						BufferAccessStrategy strategy);
extern BlockNumber run_block(const MisRun *run, uint64 number);
extern uint64 run_pages(const MisRun *run);
extern BlockNumber run_end(const MisRun *run);
extern void index_damaged(Relation index, BlockNumber block, const char *format, ...)
	pg_attribute_printf(3, 4) __attribute__((noreturn));

#endif /* XQPM_STORAGE_PAGE_H */
