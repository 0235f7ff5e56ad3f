/*
 * xqpm.c
 *		What happens when the library is loaded.
 */
#include "postgres.h"

#include "fmgr.h"
#include "utils/guc.h"

#include "cache/cache.h"
#include "document/document.h"
#include "index/am/am.h"
#include "index/keys/keys.h"
#include "index/search/search.h"
#include "index/storage/storage.h"
#include "mine/frequent/frequent.h"
#include "planner/planner.h"
#include "tuning/tuning.h"
#include "workload/workload.h"

PG_MODULE_MAGIC;

PGDLLEXPORT void _PG_init(void);

void
_PG_init(void)
{
	DefineCustomBoolVariable(
		"xqpm.enable_simd",
		"Scans documents with vector instructions where the processor has them.", NULL,
		&xqpm_enable_simd, true, PGC_USERSET, GUC_NOT_IN_SAMPLE, NULL, NULL, NULL);
	mis_define_options();
	debug_define_settings();
	backlog_install();
	selection_define_setting();
	frequent_install();
	cache_install();
	planner_install();
	capture_install();
	tuning_install();
	MarkGUCPrefixReserved("xqpm");
}
