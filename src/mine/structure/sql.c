/*
 * sql.c
 *		The SQL function xqpm_mine_structures.
 */
#include "postgres.h"

#include "funcapi.h"
#include "miscadmin.h"
#include "utils/builtins.h"
#include "utils/memutils.h"

#include "compat.h"
#include "document/document.h"
#include "mine/structure/miner.h"
#include "mine/structure/print.h"
#include "path/xmlpath.h"
#include "support/argument.h"

typedef struct ResultRow
{
	const MinedStructure *mined;
	int edges;
	char *condition;
} ResultRow;

PG_FUNCTION_INFO_V1(xqpm_mine_structures);

static void
check_limits(double min_support, int max_edges, int memory_mb)
{
	if (!(min_support > 0 && min_support <= 1))
		ereport(ERROR,
				(errcode(ERRCODE_INVALID_PARAMETER_VALUE),
				 errmsg("invalid value for min_support: %g", min_support),
				 errhint("Give a fraction of the documents, above 0 and at most 1.")));
	if (max_edges < 0 || max_edges > STRUCTURE_MAX_EDGES)
		ereport(ERROR, (errcode(ERRCODE_INVALID_PARAMETER_VALUE),
						errmsg("invalid value for max_edges: %d", max_edges),
						errhint("Give a number from 0 to %d.", STRUCTURE_MAX_EDGES)));
	if (memory_mb < 1)
		ereport(ERROR, (errcode(ERRCODE_INVALID_PARAMETER_VALUE),
						errmsg("invalid value for memory_mb: %d", memory_mb),
						errhint("Give a number of megabytes, at least 1.")));
}

static bool
uses_signatures(const char *algorithm)
{
	static const char *const names[] = {"mmis", "apriori"};

	return argument_choice("algorithm", algorithm, names, lengthof(names)) == 0;
}

static void
add_document(const XDoc *doc, void *collection)
{
	collection_add(collection, doc);
}

static int
compare_rows(const void *left, const void *right, void *arg)
{
	const ResultRow *a = left;
	const ResultRow *b = right;

	if (a->edges != b->edges)
		return a->edges - b->edges;
	if (a->mined->documents != b->mined->documents)
		return a->mined->documents > b->mined->documents ? -1 : 1;
	return strcmp(a->condition, b->condition);
}

/* Resets the current memory context as it goes. */
static void
return_rows(ReturnSetInfo *result, const Collection *collection, MinedVector found)
{
	ResultRow *rows = arena_alloc(collection->arena, found.count * sizeof(ResultRow));

	for (uint32 i = 0; i < found.count; i++)
	{
		const char *text =
			structure_condition(collection->symbols, found.items[i].tree);
		Size size = strlen(text) + 1;

		rows[i] = (ResultRow){&found.items[i], tree_edges(found.items[i].tree),
							  memcpy(arena_alloc(collection->arena, size), text, size)};
		MemoryContextReset(CurrentMemoryContext);
	}
	qsort_interruptible(rows, found.count, sizeof(ResultRow), compare_rows, NULL);
	for (uint32 i = 0; i < found.count; i++)
	{
		const MinedStructure *mined = rows[i].mined;
		Datum values[] = {
			structure_pattern(collection->symbols, mined->tree),
			Int32GetDatum(rows[i].edges), Int64GetDatum(mined->documents),
			BoolGetDatum(tree_is_path(mined->tree)),
			xmlpath_from_text(rows[i].condition, strlen(rows[i].condition))};
		bool nulls[lengthof(values)] = {0};

		tuplestore_putvalues(result->setResult, result->setDesc, values, nulls);
		MemoryContextReset(CurrentMemoryContext);
	}
}

Datum
xqpm_mine_structures(PG_FUNCTION_ARGS)
{
	double min_support = PG_GETARG_FLOAT8(2);
	int max_edges = PG_GETARG_INT32(3);
	bool signatures = uses_signatures(text_to_cstring(PG_GETARG_TEXT_PP(4)));
	NameList *with_values =
		name_list_parse(text_to_cstring(PG_GETARG_TEXT_PP(5)), "with_values");
	int memory_mb = PG_GETARG_INT32(6);
	MemoryContext caller = CurrentMemoryContext;
	MemoryContext context;
	Collection *collection;
	uint32 threshold;
	MinedVector found;

	check_limits(min_support, max_edges, memory_mb);
	InitMaterializedSRF(fcinfo, 0);

	/* Small blocks keep the total close to what is in use. */
	context = AllocSetContextCreate(caller, "structure mining", 0, 8192, 65536);
	MemoryContextSwitchTo(context);
	collection = collection_create(arena_create((Size) memory_mb << 20), with_values);
	(void) column_read(PG_GETARG_OID(0), NameStr(*PG_GETARG_NAME(1)), PG_INT64_MAX,
					   add_document, collection);
	threshold = collection_threshold(collection, min_support);
	collection_group_values(collection, threshold);
	found = mine_structures(corpus_build(collection, threshold, max_edges, signatures));

	MemoryContextSwitchTo(
		AllocSetContextCreate(context, "mined structure", ALLOCSET_DEFAULT_SIZES));
	return_rows((ReturnSetInfo *) fcinfo->resultinfo, collection, found);
	MemoryContextSwitchTo(caller);
	MemoryContextDelete(context);
	return (Datum) 0;
}
