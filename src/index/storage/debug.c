/*
 * debug.c
 *		The developer settings xqpm.debug_pause_at and xqpm.debug_scale.
 */
#include "postgres.h"

#include "miscadmin.h"
#include "storage/lock.h"
#include "utils/guc.h"

#include "index/storage/debug.h"

/* As pg_advisory_lock(integer, integer) marks its tags. */
#define ADVISORY_TWO_KEYS 2

int debug_scale = 1;
static int pause_point = PAUSE_NOWHERE;

void
debug_define_settings(void)
{
	static const struct config_enum_entry points[] = {{"nowhere", PAUSE_NOWHERE},
													  {"insert", PAUSE_INSERT},
													  {"read", PAUSE_READ},
													  {"next_run", PAUSE_NEXT_RUN},
													  {"visibility", PAUSE_VISIBILITY},
													  {"publish", PAUSE_PUBLISH},
													  {"vacuum", PAUSE_VACUUM},
													  {NULL}};

	DefineCustomEnumVariable(
		"xqpm.debug_pause_at",
		"Makes index operations wait for an advisory lock, for tests.", NULL,
		&pause_point, PAUSE_NOWHERE, points, PGC_SUSET,
		GUC_NOT_IN_SAMPLE | GUC_NO_SHOW_ALL, NULL, NULL, NULL);
	DefineCustomIntVariable("xqpm.debug_scale",
							"Divides the limits of the index's storage, for tests.",
							NULL, &debug_scale, 1, 1, 65536, PGC_SUSET,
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
