/*
 * pause.h
 *		Holding a backend at a chosen point, so that tests can stage a race or a crash.
 *
 * At the point that xqpm.debug_pause_at names, a backend waits for as long as
 * another holds pg_advisory_lock(PAUSE_LOCK_CLASS, 0).  No buffer is locked there.
 */
#ifndef XQPM_STORAGE_PAUSE_H
#define XQPM_STORAGE_PAUSE_H

#define PAUSE_LOCK_CLASS 7870

typedef enum PausePoint
{
	PAUSE_NOWHERE,
	PAUSE_INSERT,	/* before a row enters the index */
	PAUSE_READ,		/* between reading the metapage and reading a run */
	PAUSE_NEXT_RUN, /* after a reader has finished one */
	PAUSE_PUBLISH,	/* between writing a segment and listing it */
	PAUSE_VACUUM	/* between sealing the pending rows and killing the dead */
} PausePoint;

extern void pause_define_setting(void);
extern void pause_at(PausePoint point);

#endif /* XQPM_STORAGE_PAUSE_H */
