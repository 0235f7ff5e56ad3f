/*
 * handler.c
 *		The mis access method, as the catalogs see it.
 */
#include "postgres.h"

#include "access/amvalidate.h"
#include "access/htup_details.h"
#include "catalog/pg_amop.h"
#include "catalog/pg_opclass.h"
#include "catalog/pg_type.h"
#include "commands/vacuum.h"
#include "utils/catcache.h"
#include "utils/lsyscache.h"
#include "utils/regproc.h"
#include "utils/syscache.h"

#include "functions/functions.h"
#include "index/am/am.h"
#include "index/keys/keys.h"

PG_FUNCTION_INFO_V1(mis_handler);

/* Keys are derived from what xqpm_matches() means, so no other operator will do. */
static bool
is_match_operator(Form_pg_amop member)
{
	FmgrInfo function;

	fmgr_info(get_opcode(member->amopopr), &function);
	return member->amopstrategy == MIS_MATCH_STRATEGY &&
		   member->amoppurpose == AMOP_SEARCH && function.fn_addr == xqpm_matches;
}

static bool
mis_validate(Oid opclass)
{
	Oid family = get_opclass_family(opclass);
	Oid type = get_opclass_input_type(opclass);
	CatCList *members = SearchSysCacheList1(AMOPSTRATEGY, ObjectIdGetDatum(family));
	bool valid = true;
	bool complete = false;

	for (int i = 0; i < members->n_members; i++)
	{
		Form_pg_amop member = (Form_pg_amop) GETSTRUCT(&members->members[i]->tuple);

		complete |= member->amoplefttype == type;
		if (is_match_operator(member))
			continue;
		ereport(INFO, errcode(ERRCODE_INVALID_OBJECT_DEFINITION),
				errmsg("access method mis cannot use operator %s as strategy %d",
					   format_operator(member->amopopr), member->amopstrategy));
		valid = false;
	}
	ReleaseCatCacheList(members);
	if (!complete)
		ereport(INFO, errcode(ERRCODE_INVALID_OBJECT_DEFINITION),
				errmsg("operator class of access method mis is missing operator @?"));
	return valid && complete;
}

/* The relation is an index, and may be a partitioned one. */
bool
relation_is_mis_index(Relation index)
{
	return GetIndexAmRoutineByAmId(index->rd_rel->relam, false)->ambuild == mis_build;
}

Datum
mis_handler(PG_FUNCTION_ARGS)
{
	IndexAmRoutine *am = makeNode(IndexAmRoutine);

	/*
	 * Without ampredlocks, a serializable scan locks the whole index.  It is
	 * planner/scans.c that turns on amsearchnulls and amcanparallel, for the indexes
	 * and scans that they suit.
	 */
	am->amstrategies = 1;
	am->amcanbackward = true;
	am->amusemaintenanceworkmem = true;

	/* Only the leader may truncate the file. */
	am->amparallelvacuumoptions = VACUUM_OPTION_NO_PARALLEL;

	am->ambuild = mis_build;
	am->ambuildempty = mis_build_empty;
	am->ambuildphasename = mis_build_phase_name;
	am->aminsert = mis_insert;
	am->ambulkdelete = mis_bulk_delete;
	am->amvacuumcleanup = mis_vacuum_cleanup;
	am->amcostestimate = mis_cost_estimate;
	am->amoptions = mis_parse_options;
	am->amvalidate = mis_validate;
	am->ambeginscan = mis_begin_scan;
	am->amrescan = mis_rescan;
	am->amgettuple = mis_get_tuple;
	am->amgetbitmap = mis_get_bitmap;
	am->amendscan = mis_end_scan;
	am->amestimateparallelscan = mis_estimate_parallel_scan;
	am->aminitparallelscan = mis_init_parallel_scan;
	am->amparallelrescan = mis_parallel_rescan;
	PG_RETURN_POINTER(am);
}
