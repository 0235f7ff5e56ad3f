/*
 * pause.c
 *		The developer setting xqpm.debug_pause_at.
 */
#include "postgres.h"

#include "miscadmin.h"
#include "storage/lock.h"
#include "utils/guc.h"

#include "index/storage/pause.h"

/* As pg_advisory_lock(integer, integer) marks its tags. */
#define ADVISORY_TWO_KEYS 2

static int pause_point = PAUSE_NOWHERE;

void
pause_define_setting(void)
{
	static const struct config_enum_entry points[] = {{"nowhere", PAUSE_NOWHERE},
													  {"insert", PAUSE_INSERT},
													  {"read", PAUSE_READ},
													  {"next_run", PAUSE_NEXT_RUN},
													  {"publish", PAUSE_PUBLISH},
													  {"vacuum", PAUSE_VACUUM},
													  {NULL}};

	DefineCustomEnumVariable(
		"xqpm.debug_pause_at",
		"Makes index operations wait for an advisory lock, for tests.", NULL,
		&pause_point, PAUSE_NOWHERE, points, PGC_SUSET,
		GUC_NOT_IN_SAMPLE | GUC_NO_SHOW_ALL, NULL, NULL, NULL);
}

void
pause_at(PausePoint point)
{
	LOCKTAG tag;

	if (likely(pause_point != (int) point))
		return;
	SET_LOCKTAG_ADVISORY(tag, MyDatabaseId, PAUSE_LOCK_CLASS, 0, ADVISORY_TWO_KEYS);
	(void) LockAcquire(&tag, ShareLock, false, false);
	LockRelease(&tag, ShareLock, false);
}
