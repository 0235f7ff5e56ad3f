/*
 * info.c
 *		xqpm_index_info and xqpm_index_structures.
 */
#include "postgres.h"

#include "funcapi.h"
#include "utils/builtins.h"
#include "utils/timestamp.h"

#include "index/am/am.h"
#include "index/inspect/inspect.h"
#include "index/search/search.h"

/* With fewer new rows than this, a rebuild would find nothing worth having. */
#define STALE_MIN_INSERTS 100

PG_FUNCTION_INFO_V1(xqpm_index_info);
PG_FUNCTION_INFO_V1(xqpm_index_structures);

typedef struct Totals
{
	int64 segments;
	int64 keys;
	int64 pending;
	int64 dead;
	int64 projection_bytes;
} Totals;

static void
add_totals(ByteStream *stream, void *arg)
{
	Totals *totals = arg;
	DictionaryCursor cursor;
	Segment segment;

	if (run_is_pending(&stream->run))
	{
		totals->pending += stream->run.documents - stream->run.dead;
		return;
	}
	segment_open(&segment, stream, 0);
	dictionary_open(&cursor, stream, segment.footer.root);
	for (dictionary_seek(&cursor, (XStr){&(char){KEY_PART}, 1}); cursor.valid;
		 dictionary_next(&cursor))
		totals->projection_bytes += (int64) postings_bytes(cursor.value);
	totals->segments++;
	totals->keys += (int64) cursor.before.keys;
	totals->dead += stream->run.dead;
}

static void
put_info(ReturnSetInfo *result, Relation index, const MisMeta *meta,
		 const Totals *totals)
{
	const MisConfig *config = config_get(index, meta);
	const MisOptions *built = &config->options;
	MisOptions now = mis_options(index);
	int64 nblocks = RelationGetNumberOfBlocks(index);
	Datum values[] = {
		ObjectIdGetDatum(RelationGetRelid(index)),
		Int32GetDatum((int32) meta->header.version),
		Int64GetDatum((int64) count_documents(index)),
		Int64GetDatum(totals->pending),
		Int64GetDatum(totals->dead),
		Int32GetDatum((int32) totals->segments),
		Int64GetDatum(totals->keys),
		Int32GetDatum(structure_set_size(config->structures)),
		Int64GetDatum(nblocks * BLCKSZ),
		Int64GetDatum(Max(nblocks - (int64) meta_pages(meta), 0) * BLCKSZ),
		Float8GetDatum(built->min_support),
		Int32GetDatum(built->max_edges),
		CStringGetTextDatum(built->index_values),
		BoolGetDatum(built->outlines),
		CStringGetTextDatum(built->structure_values),
		CStringGetTextDatum(built->properties),
		CStringGetTextDatum(built->patterns),
		Int64GetDatum((int64) config->sampled),
		Int64GetDatum((int64) meta->header.inserted),
		BoolGetDatum(built->max_edges >= 2 &&
					 meta->header.inserted >=
						 Max(meta->header.built, STALE_MIN_INSERTS)),
		BoolGetDatum(!mis_options_equal(built, &now)),
		BoolGetDatum(mis_merges_are_behind(meta)),
		TimestampTzGetDatum(meta->upkeep.failed_at),
		CStringGetTextDatum(built->words != NULL ? built->words : "none"),
		CStringGetTextDatum(
			"word keys, null documents, and SQL's conditions on text()"),
		CStringGetTextDatum(built->projections),
		Int64GetDatum(totals->projection_bytes),
	};
	bool nulls[lengthof(values)] = {0};

	/* Before the extension is updated, the last six columns are left out. */
	nulls[lengthof(values) - 5] = meta->upkeep.failed_at == 0;
	nulls[lengthof(values) - 3] = built->words != NULL;
	tuplestore_putvalues(result->setResult, result->setDesc, values, nulls);
}

static void
describe_index(Relation heap, Relation index, void *arg)
{
	Totals totals;
	const MisMeta *meta;

	do
	{
		totals = (Totals){0};
		meta = meta_read(index, META_WHOLE);
	} while (!runs_visit(index, meta, add_totals, &totals));
	put_info(arg, index, meta, &totals);
}

Datum
xqpm_index_info(PG_FUNCTION_ARGS)
{
	InitMaterializedSRF(fcinfo, 0);
	inspect_indexes(PG_GETARG_OID(0), describe_index, fcinfo->resultinfo);
	return (Datum) 0;
}

static void
list_structures(Relation heap, Relation index, void *arg)
{
	ReturnSetInfo *result = arg;
	const StructureSet *set;
	MisQuery query = {0};
	int64 *documents;
	const MisMeta *meta;

	meta = meta_read(index, META_WHOLE);
	set = config_get(index, meta)->structures;
	for (int i = 0; i < structure_set_size(set); i++)
		(void) query_keys(&query, numbered_keys(KEY_STRUCTURE, i));
	documents = keysets_count(index, query.keysets);
	for (int i = 0; i < structure_set_size(set); i++)
	{
		Datum values[] = {
			structure_set_pattern(set, i),
			Int32GetDatum(structure_set_edges(set, i)),
			Int64GetDatum(documents[i]),
			BoolGetDatum(structure_set_is_path(set, i)),
			structure_set_condition(set, i),
			ObjectIdGetDatum(RelationGetRelid(index)),
		};
		bool nulls[lengthof(values)] = {0};

		tuplestore_putvalues(result->setResult, result->setDesc, values, nulls);
	}
}

Datum
xqpm_index_structures(PG_FUNCTION_ARGS)
{
	InitMaterializedSRF(fcinfo, 0);
	inspect_indexes(PG_GETARG_OID(0), list_structures, fcinfo->resultinfo);
	return (Datum) 0;
}
