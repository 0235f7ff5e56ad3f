/*
 * meta.h
 *		The metapage, which lists the runs.
 *
 * Callers work on a copy, which is one palloc'd chunk.  The list has no limit: entries
 * that the page has no room for lie in a run of their own, the directory.
 */
#ifndef XQPM_STORAGE_META_H
#define XQPM_STORAGE_META_H

#include "datatype/timestamp.h"

#include "index/storage/page.h"

/* The metapage has this, the entries of some runs, and from version 2 a MisUpkeep. */
typedef struct MisHeader
{
	uint32 magic;
	uint32 version;
	uint64 build; /* random, to tell one build from another in caches */
	uint64 next_id;
	uint64 built;	  /* documents at the build */
	uint64 inserted;  /* and since */
	uint32 open_text; /* bytes of the documents in the open run */
	uint32 nruns;	  /* that are listed in the page itself */
} MisHeader;

typedef struct MisUpkeep
{
	uint64 removed;		   /* documents, since the file was last truncated */
	TimestampTz failed_at; /* when a flush or merge was last given up, or 0 */
	uint64 failed_bytes;   /* and its size */
	uint64 vacuums; /* that have killed their dead, if the index has projections */
} MisUpkeep;

typedef struct MisMeta
{
	MisHeader header;
	MisUpkeep upkeep;
	Buffer buffer; /* while it is locked */

	/* The directory as it was read, by which meta_write() tells what has changed. */
	const MisRun *directory;
	uint32 ndirectory;

	uint32 nruns;
	MisRun runs[FLEXIBLE_ARRAY_MEMBER]; /* by ascending id, with room for one more */
} MisMeta;

typedef enum MetaScope
{
	META_WHOLE,

	/*
	 * Without the directory's entries, so in constant time.  The configuration and the
	 * open run are there.  No run may be added or removed.
	 */
	META_PAGE_ONLY
} MetaScope;

extern void meta_create(Relation index, ForkNumber fork, const char *config,
						size_t len);
extern MisMeta *meta_read(Relation index, MetaScope scope);

/* Exclusively.  The copy may be written once, and unlocking frees it. */
extern MisMeta *meta_lock(Relation index, MetaScope scope);
extern void meta_write(Relation index, MisMeta *meta);
extern void meta_unlock(MisMeta *meta);

/* For a WAL record that changes another page too.  The copy is META_PAGE_ONLY. */
extern void meta_put(Page page, const MisMeta *meta);

/*
 * Use up a run id, and so give the page a new LSN and the current version.  Every run
 * there is has a lesser id than the result.
 */
extern uint64 meta_touch(Relation index);

/* Raise "snapshot too old" if VACUUM may have removed rows that the snapshot sees. */
extern void meta_check_snapshot(Relation index, Snapshot snapshot);

extern MisRun *meta_find(const MisMeta *meta, uint64 id);
extern MisRun *meta_find_kind(const MisMeta *meta, MisRunKind kind);
extern MisRun *meta_add(MisMeta *meta, MisRunKind kind, uint64 npages);
extern void meta_remove(MisMeta *meta, uint64 id);
extern BlockNumber meta_end(const MisMeta *meta);
extern uint64 meta_pages(const MisMeta *meta);
extern uint64 meta_documents(const MisMeta *meta);

/* The first run with an id from the given one on, or the end of the list. */
extern MisRun *meta_seek(const MisMeta *meta, uint64 id);

static inline const MisRun *
meta_runs_end(const MisMeta *meta)
{
	return meta->runs + meta->nruns;
}

#endif /* XQPM_STORAGE_META_H */
