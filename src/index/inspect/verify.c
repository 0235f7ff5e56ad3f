/*
 * verify.c
 *		xqpm_verify: checking an index in itself and against its table.
 *
 * Every document of the index is reduced to a fingerprint of its keys, and so is
 * every row of the table, by indexing it afresh.  Sorted by TID, the two must
 * agree for each row in our snapshot.  Writers are not blocked.
 */
#include "postgres.h"

#include "access/tableam.h"
#include "access/xact.h"
#include "catalog/index.h"
#include "catalog/pg_operator.h"
#include "catalog/pg_type.h"
#include "miscadmin.h"
#include "utils/guc.h"
#include "utils/memutils.h"
#include "utils/snapmgr.h"
#include "utils/tuplesort.h"

#include "compat.h"
#include "index/inspect/inspect.h"
#include "index/keys/keys.h"
#include "index/storage/storage.h"

#define BATCH_BYTES (4 * 1024 * 1024)

PG_FUNCTION_INFO_V1(xqpm_verify);

typedef enum Origin
{
	FROM_TABLE,
	NULL_IN_TABLE, /* where the index has no entries for those */
	FROM_INDEX	   /* sorts last */
} Origin;

/* Sorted as a bytea. */
typedef struct Entry
{
	int32 vl_len_;
	uint32 block; /* big-endian */
	uint16 offset;
	uint16 origin;
	uint32 index_block;
	uint64 fingerprint;
} Entry;

typedef struct Verifier
{
	Relation index;
	RowFetcher rows;
	const MisConfig *config;
	Tuplesortstate *entries;
	MemoryContext memory;
	Batch *batch; /* rows of the table */
} Verifier;

/* Add each posting of the cursor's key to the fingerprint of its document. */
static void
fingerprint_key(Segment *segment, const DictionaryCursor *cursor, Postings *list,
				uint64 *fingerprints)
{
	uint64 key =
		hash_bytes_extended((const uint8 *) cursor->key.data, (int) cursor->key.len, 0);
	uint64 count = 0;

	postings_open(list, segment->stream, segment->documents, cursor->value, 0);
	for (uint32 document = list->document; document != NO_DOCUMENT;
		 document = postings_seek(list, document + 1))
	{
		const Payload *payload = &list->payload;

		if (cursor->key.data[0] != KEY_CUSTOM)
			fingerprints[document] +=
				!list->has_payload
					? key
					: hash_bytes_extended(payload->bytes.at,
										  (int) bytes_length(&payload->bytes),
										  key + payload->only + 1);
		count++;
	}
	if (count != cursor->weight || count == 0)
		stream_damaged(segment->stream, "a key has a wrong count");
}

static uint64 *
fingerprint_segment(Segment *segment)
{
	uint64 *fingerprints = palloc_extended(segment->documents * sizeof(uint64),
										   MCXT_ALLOC_HUGE | MCXT_ALLOC_ZERO);
	char *bytes = palloc(DICTIONARY_MAX_KEY);
	XStr previous = {bytes, 0};
	DictionaryCursor cursor;
	DictionaryCursor probe;
	Postings list = {0};

	dictionary_open(&cursor, segment->stream, segment->footer.root);
	dictionary_open(&probe, segment->stream, segment->footer.root);
	for (dictionary_seek(&cursor, previous); cursor.valid; dictionary_next(&cursor))
	{
		CHECK_FOR_INTERRUPTS();
		if (xstr_compare(previous, cursor.key) >= 0)
			stream_damaged(segment->stream, "keys are out of order");
		if (segment->stream->spool == NULL && (!dictionary_seek(&probe, cursor.key) ||
											   probe.before.keys != cursor.before.keys))
			stream_damaged(segment->stream, "a key cannot be reached from the root");
		fingerprint_key(segment, &cursor, &list, fingerprints);
		previous =
			(XStr){memcpy(bytes, cursor.key.data, cursor.key.len), cursor.key.len};
	}
	return fingerprints;
}

static void
add_entry(Verifier *v, const ItemPointerData *tid, Origin origin, BlockNumber block,
		  uint64 fingerprint)
{
	Entry entry = {.block = pg_hton32(ItemPointerGetBlockNumberNoCheck(tid)),
				   .offset = pg_hton16(ItemPointerGetOffsetNumberNoCheck(tid)),
				   .origin = origin,
				   .index_block = block,
				   .fingerprint = fingerprint};

	SET_VARSIZE(&entry, sizeof(entry));
	tuplesort_putdatum(v->entries, PointerGetDatum(&entry), false);
}

/* Returns the number of dead documents. */
static uint32
add_entries(Verifier *v, ByteStream *stream, Origin origin, BlockNumber block)
{
	Segment segment;
	uint64 *fingerprints;
	uint32 dead = 0;

	segment_open(&segment, stream, BLCKSZ);
	fingerprints = fingerprint_segment(&segment);
	for (uint32 i = 0; i < segment.documents; i++)
	{
		ItemPointerData tid = segment_tid(&segment, i);

		if (ItemPointerIsValid(&tid))
			add_entry(v, &tid, origin,
					  stream->spool != NULL ? block : stream->last_block,
					  fingerprints[i]);
		else
			dead++;
	}
	return dead;
}

static void
add_batch(Verifier *v, Batch *batch, Origin origin, BlockNumber block)
{
	Spool *spool = spool_create(2 * BATCH_BYTES);
	ByteStream stream;

	batch_finish(batch, spool);
	stream = stream_on_spool(v->index, spool);
	(void) add_entries(v, &stream, origin, block);
	spool_close(spool);
}

/*
 * Where the table has the text, only the records of rows in our snapshot can be
 * checked.
 */
static void
check_pending(Verifier *v, ByteStream *stream)
{
	PendingReader reader = pending_reader(stream);
	RecordMaker *maker = record_maker_create(v->config);
	Batch *batch = batch_create(v->config);
	Bytes keys;
	XStr text;

	while (pending_next(&reader))
	{
		XStr signature;

		if (!pending_document(&reader, &v->rows, &keys, &text))
			continue;
		batch_add(batch, &reader.header.tid, text, &keys);
		signature = signature_make(maker, text);
		xstr_free(text);
		if (!xstr_equal(signature, (XStr){(const char *) pending_signature(&reader).at,
										  reader.header.signature_len}))
			stream_damaged(stream, "a pending record has a wrong signature");
	}
	add_batch(v, batch, FROM_INDEX, run_block(&stream->run, 0));
}

static void
check_run(ByteStream *stream, void *arg)
{
	stream_check_pages(*stream);
	if (run_is_pending(&stream->run))
		check_pending(arg, stream);
	else if (add_entries(arg, stream, FROM_INDEX, 0) <
			 stream->run.dead) /* VACUUM may be at work */
		stream_damaged(stream, "a segment has a wrong count of dead documents");
}

static void
flush_rows(Verifier *v)
{
	MemoryContext caller = MemoryContextSwitchTo(v->memory);

	if (v->batch != NULL)
		add_batch(v, v->batch, FROM_TABLE, InvalidBlockNumber);
	v->batch = NULL;
	MemoryContextSwitchTo(caller);
	MemoryContextReset(v->memory);
}

static void
add_row(Relation index, ItemPointer tid, Datum *values, bool *isnull, bool alive,
		void *arg)
{
	Verifier *v = arg;
	MemoryContext caller = MemoryContextSwitchTo(v->memory);

	if (v->batch == NULL)
		v->batch = batch_create(v->config);
	if (isnull[0] && !config_has_nulls(v->config))
		add_entry(v, tid, NULL_IN_TABLE, InvalidBlockNumber, 0);
	else
		batch_add_datum(v->batch, tid, values[0], isnull[0]);
	MemoryContextSwitchTo(caller);
	if (batch_memory(v->batch) > BATCH_BYTES)
		flush_rows(v);
}

/* The index's expressions run as the table's owner, as they do in a build. */
static void
add_table(Verifier *v, Relation heap, Snapshot snapshot)
{
	Oid user;
	int security;
	int guc_level;
	IndexInfo *info;

	GetUserIdAndSecContext(&user, &security);
	SetUserIdAndSecContext(heap->rd_rel->relowner,
						   security | SECURITY_RESTRICTED_OPERATION);
	guc_level = NewGUCNestLevel();
	set_config_option("search_path", "pg_catalog, pg_temp", PGC_USERSET, PGC_S_SESSION,
					  GUC_ACTION_SAVE, true, 0, false);

	/* As in a concurrent build, the scan goes by a snapshot. */
	info = BuildIndexInfo(v->index);
	info->ii_Concurrent = true;
	table_index_build_scan(heap, v->index, info, true, false, add_row, v,
						   table_beginscan_strat(heap, snapshot, 0, NULL, true, true));
	flush_rows(v);
	AtEOXact_GUC(false, guc_level);
	SetUserIdAndSecContext(user, security);
}

static bool
next_entry(Verifier *v, Entry *entry)
{
	Datum value;
	bool isnull;

	if (!compat_sorted_datum(v->entries, &value, &isnull))
		return false;
	memcpy(entry, DatumGetPointer(value), sizeof(Entry));
	pfree(DatumGetPointer(value));
	return true;
}

static void
compare_entries(Verifier *v, BlockNumber heap_blocks)
{
	Entry row = {0};
	bool found = true;
	bool more = true;

	tuplesort_performsort(v->entries);
	while (more)
	{
		Entry entry = {0};
		bool same_row;

		CHECK_FOR_INTERRUPTS();
		more = next_entry(v, &entry);
		same_row = entry.block == row.block && entry.offset == row.offset;
		if (!same_row && !found)
			index_damaged(v->index, InvalidBlockNumber, "row (%u,%u) has no entry",
						  pg_ntoh32(row.block), pg_ntoh16(row.offset));
		if (more && same_row &&
			(row.origin == NULL_IN_TABLE || entry.fingerprint != row.fingerprint))
			index_damaged(v->index, entry.index_block, "row (%u,%u) has wrong keys",
						  pg_ntoh32(row.block), pg_ntoh16(row.offset));
		if (more && pg_ntoh32(entry.block) >= heap_blocks)
			index_damaged(v->index, entry.index_block,
						  "an entry names row (%u,%u), past the end of the table",
						  pg_ntoh32(entry.block), pg_ntoh16(entry.offset));
		found = entry.origin != FROM_TABLE;
		if (entry.origin != FROM_INDEX)
			row = entry;
	}
}

static void
verify_index(Relation heap, Relation index, void *arg)
{
	/* Every row in the snapshot was indexed before we read the metapage. */
	Snapshot snapshot = RegisterSnapshot(GetTransactionSnapshot());
	Verifier v = {.index = index};
	const MisMeta *meta;

	if (IsolationUsesXactSnapshot() && index->rd_index->indcheckxmin &&
		!TransactionIdPrecedes(HeapTupleHeaderGetXmin(index->rd_indextuple->t_data),
							   snapshot->xmin))
		ereport(ERROR, errcode(ERRCODE_T_R_SERIALIZATION_FAILURE),
				errmsg("index \"%s\" is newer than this transaction's snapshot",
					   RelationGetRelationName(index)),
				errhint("Verify it in a new transaction."));
	meta = meta_read(index, META_WHOLE);
	space_check_extents(index, meta);
	stream_check_pages(stream_on_run(index, meta, &meta->runs[0]));
	v.config = config_get(index, meta);
	v.memory = AllocSetContextCreate(CurrentMemoryContext, "mis verify",
									 ALLOCSET_DEFAULT_SIZES);
	v.entries = tuplesort_begin_datum(BYTEAOID, ByteaLessOperator, InvalidOid, false,
									  maintenance_work_mem, NULL, TUPLESORT_NONE);
	v.rows = row_fetcher(heap, index, ROW_VISIBLE, NULL);
	PushActiveSnapshot(snapshot);
	(void) runs_visit(index, meta, check_run, &v);
	PopActiveSnapshot();
	add_table(&v, heap, snapshot);
	compare_entries(&v, RelationGetNumberOfBlocks(heap));
	tuplesort_end(v.entries);
	MemoryContextDelete(v.memory);
	UnregisterSnapshot(snapshot);
}

Datum
xqpm_verify(PG_FUNCTION_ARGS)
{
	inspect_indexes(PG_GETARG_OID(0), verify_index, NULL);
	PG_RETURN_VOID();
}
