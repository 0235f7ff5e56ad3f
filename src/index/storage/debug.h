/*
 * debug.h
 *		Developer settings, by which tests stage races and crashes, and reach limits.
 *
 * At the point that xqpm.debug_pause_at names, a backend waits for as long as
 * another holds pg_advisory_lock(PAUSE_LOCK_CLASS, 0).  No buffer is locked there.
 *
 * xqpm.debug_scale divides the sizes of segments and merges, of a skip table in memory,
 * and of the metapage's list of runs.  Backends with different values get on together.
 */
#ifndef XQPM_STORAGE_DEBUG_H
#define XQPM_STORAGE_DEBUG_H

#define PAUSE_LOCK_CLASS 7870

typedef enum PausePoint
{
	PAUSE_NOWHERE,
	PAUSE_INSERT,	  /* before a row enters the index */
	PAUSE_READ,		  /* between reading the metapage and reading a run */
	PAUSE_NEXT_RUN,	  /* after a reader has finished one */
	PAUSE_VISIBILITY, /* between reading TIDs and the visibility map */
	PAUSE_PUBLISH,	  /* between writing a segment and listing it */
	PAUSE_VACUUM	  /* before VACUUM kills the dead */
} PausePoint;

extern int debug_scale;

extern void debug_define_settings(void);
extern void pause_at(PausePoint point);

#endif /* XQPM_STORAGE_DEBUG_H */
