/*
 * rewrite.c
 *		Each backend's copy of xqpm_patterns, and finding a pattern that covers a query.
 *
 * The patterns decide only how much of a document is cached, and show in no result.
 * So the table is read directly, with no snapshot, and never waited for.
 */
#include "postgres.h"

#include "access/table.h"
#include "access/tableam.h"
#include "commands/trigger.h"
#include "executor/spi.h"
#include "storage/lmgr.h"
#include "utils/inval.h"
#include "utils/lsyscache.h"
#include "utils/memutils.h"
#include "utils/rel.h"
#include "utils/snapmgr.h"

#include "cache/rewrite.h"
#include "compat.h"
#include "support/extension.h"

#define MAX_PATTERNS 256

/* A pattern that is merged in may have this many times the nodes of the query. */
#define MAX_GROWTH 2

typedef struct Frequent
{
	Projector *projector;
	int size;
	double support;
} Frequent;

static MemoryContext memory;
static List *patterns; /* of Frequent */
static Oid table;
static bool valid;

PG_FUNCTION_INFO_V1(xqpm_patterns_changed);

/*
 * A statement trigger.  The message reaches every backend on commit, on standbys too.
 */
Datum
xqpm_patterns_changed(PG_FUNCTION_ARGS)
{
	if (!CALLED_AS_TRIGGER(fcinfo))
		ereport(ERROR, errcode(ERRCODE_E_R_I_E_TRIGGER_PROTOCOL_VIOLATED),
				errmsg("xqpm_patterns_changed() must be called as a trigger"));
	CacheInvalidateRelcache(((TriggerData *) fcinfo->context)->tg_relation);
	return PointerGetDatum(NULL);
}

static void
invalidate(Datum arg, Oid relid)
{
	if (relid == table || !OidIsValid(relid) || !OidIsValid(table))
		valid = false;
}

static int
by_support(const ListCell *a, const ListCell *b)
{
	double first = ((const Frequent *) lfirst(a))->support;
	double second = ((const Frequent *) lfirst(b))->support;

	return (first < second) - (first > second);
}

static void
read_patterns(Relation relation)
{
	int pattern_column = SPI_fnumber(RelationGetDescr(relation), "pattern");
	int support_column = SPI_fnumber(RelationGetDescr(relation), "support");
	TupleTableSlot *slot = table_slot_create(relation, NULL);
	TableScanDesc scan = table_beginscan(relation, SnapshotSelf, 0, NULL);

	while (pattern_column > 0 && support_column > 0 &&
		   table_scan_getnextslot(scan, ForwardScanDirection, slot))
	{
		bool no_pattern;
		bool no_support;
		Datum pattern = slot_getattr(slot, pattern_column, &no_pattern);
		Datum support = slot_getattr(slot, support_column, &no_support);
		Frequent *frequent;

		/* Without a snapshot, what is stored out of line may be gone. */
		if (no_pattern || no_support || VARATT_IS_EXTERNAL(DatumGetPointer(pattern)) ||
			!(DatumGetFloat8(support) > 0))
			continue;
		frequent = palloc(sizeof(Frequent));
		frequent->projector = projector_for_pattern(
			qpt_from_datum(PointerGetDatum(PG_DETOAST_DATUM_COPY(pattern))));
		frequent->size = projector_size(frequent->projector);
		frequent->support = Min(DatumGetFloat8(support), 1);
		if (!frequent->projector->whole)
			patterns = lappend(patterns, frequent);
	}
	table_endscan(scan);
	ExecDropSingleTupleTableSlot(slot);
	list_sort(patterns, by_support);
	patterns = list_truncate(patterns, MAX_PATTERNS);
}

static void
load_patterns(void)
{
	MemoryContext caller;
	Relation relation;

	if (memory == NULL)
	{
		memory = AllocSetContextCreate(CacheMemoryContext, "xqpm patterns",
									   ALLOCSET_DEFAULT_SIZES);
		CacheRegisterRelcacheCallback(invalidate, 0);
	}
	patterns = NIL;
	MemoryContextReset(memory);
	table = get_relname_relid("xqpm_patterns", extension_schema());
	if (!OidIsValid(table) || !ConditionalLockRelationOid(table, AccessShareLock))
		return;
	valid = true;
	if ((relation = try_table_open(table, NoLock)) != NULL)
	{
		caller = MemoryContextSwitchTo(memory);
		read_patterns(relation);
		MemoryContextSwitchTo(caller);
		table_close(relation, NoLock);
	}
	UnlockRelationOid(table, AccessShareLock);
}

/* Its nodes, but for those inside what is whole. */
static int
outer_size(const Projector *projector)
{
	int size = 0;

	for (int i = 0; !projector->whole && i < list_length(projector->children); i++)
		size += 1 + outer_size(list_nth(projector->children, i));
	return size;
}

/* The largest cover serves the most other queries. */
double
merge_frequent_pattern(Projector *projector)
{
	const Frequent *largest = NULL;
	int size = outer_size(projector);
	double support = 0;
	ListCell *cell;

	if (!valid)
		load_patterns();
	foreach(cell, patterns)
	{
		const Frequent *frequent = lfirst(cell);

		/* By the nodes that it has: a leaf is kept whole, so "/a" would cover all. */
		if (projector_common_size(projector, frequent->projector) < size)
			continue;
		support = Max(support, frequent->support);
		if (frequent->size <= MAX_GROWTH * size &&
			(largest == NULL || frequent->size > largest->size))
			largest = frequent;
	}
	if (largest != NULL)
		projector_merge(projector, largest->projector, false);
	return support;
}
