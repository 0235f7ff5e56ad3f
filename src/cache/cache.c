/*
 * cache.c
 *		Serving documents from the cache, and deciding what to put there.
 *
 * Any projection whose projector covers what a statement reads can stand in for the
 * document.  The executor has fetched the row by then, so visibility, privileges and
 * row security are settled as they are without a cache.
 */
#include "postgres.h"

#include "access/detoast.h"
#include "common/hashfn.h"
#include "utils/memutils.h"

#include "cache/cache.h"
#include "cache/cost.h"
#include "cache/rewrite.h"
#include "cache/store.h"
#include "compat.h"

/* Reading a smaller document costs little more than finding it in the cache. */
#define MIN_DOCUMENT_BYTES 1500

/* A projection is worth keeping if it divides both the size and the cost by this. */
#define MIN_REDUCTION 2

/*
 * After so many documents in a row that have none, a statement tries only one in so
 * many.
 */
#define MAX_FAILURES 8
#define RETRY_INTERVAL 32

/* This backend's copy of the store's projectors. */
typedef struct Mirror
{
	uint64 id;
	Projector *projector;
	MemoryContext memory;
} Mirror;

static Mirror mirrors[MAX_PROJECTORS];
static uint64 mirrored_version;

/* One way to project documents for a statement. */
typedef struct Offer
{
	Projector *projector;
	uint64 projector_id; /* 0 until it is in the store */
} Offer;

struct CacheReader
{
	MemoryContext memory;
	const Projector *wanted;
	uint32 hash;

	/* The projectors that cover it, as of this version of them. */
	uint64 version;
	int nprojectors;
	uint64 projectors[MAX_PROJECTORS];
	uint8 slots[MAX_PROJECTORS];

	/*
	 * Without its values and merged with a frequent pattern, which serves the most
	 * other queries; or where that keeps too much, just as it is.
	 */
	Offer offers[2];
	int offer;
	double probability;
	int failures;
	uint32 passed; /* documents, since it began to try only some */

	/* The last document. */
	bool tried;
	Request request;
	Lookup result;
	int64 decompression_cost;
	int64 look_up_cost;
	StringInfoData projection;
};

static bool
cache_may_serve(Datum document)
{
	return xqpm_enable_cache && xqpm_cache_size > 0 &&
		   toast_raw_datum_size(document) >= MIN_DOCUMENT_BYTES;
}

static void
refresh_mirrors(Store *store, uint64 version)
{
	StoredProjector stored;

	for (int slot = 0; slot < MAX_PROJECTORS; slot++)
	{
		Mirror *mirror = &mirrors[slot];
		MemoryContext caller;

		stored.id = mirror->id;
		if (!store_copy_projector(store, slot, &stored))
			continue;
		mirror->id = 0;
		if (mirror->memory == NULL)
			mirror->memory = AllocSetContextCreate(TopMemoryContext, "xqpm projector",
												   ALLOCSET_SMALL_SIZES);
		MemoryContextReset(mirror->memory);
		caller = MemoryContextSwitchTo(mirror->memory);
		mirror->projector = stored.id != 0 ? projector_decode(stored.bytes) : NULL;
		mirror->id = stored.id;
		MemoryContextSwitchTo(caller);
	}
	mirrored_version = version;
}

static void
find_covering_projectors(CacheReader *reader, Store *store, uint64 version)
{
	if (mirrored_version != version)
		refresh_mirrors(store, version);
	reader->nprojectors = 0;
	for (int slot = 0; slot < MAX_PROJECTORS; slot++)
	{
		if (mirrors[slot].id == 0 ||
			!projector_covers(mirrors[slot].projector, reader->wanted))
			continue;
		reader->slots[reader->nprojectors] = slot;
		reader->projectors[reader->nprojectors++] = mirrors[slot].id;
	}
	reader->version = version;
	reader->offers[0].projector_id = reader->offers[1].projector_id = 0;
}

static CacheReader *
cache_reader_create(const Projector *wanted)
{
	CacheReader *reader = palloc0(sizeof(CacheReader));

	reader->memory = CurrentMemoryContext;
	reader->wanted = wanted;
	initStringInfo(&reader->projection);
	projector_encode(wanted, &reader->projection);
	reader->hash = hash_bytes((const unsigned char *) reader->projection.data,
							  reader->projection.len);
	return reader;
}

static bool
cache_fetch(CacheReader *reader, const struct varlena *stored, XStr *projection)
{
	Store *store = store_get();
	Request *request = &reader->request;
	int which;

	reader->tried = store != NULL && (reader->failures < MAX_FAILURES ||
									  ++reader->passed % RETRY_INTERVAL == 0);
	if (!reader->tried)
		return false;
	if (reader->version != store_projectors_version(store))
		find_covering_projectors(reader, store, store_projectors_version(store));
	*request =
		(Request){digest_bytes(store_digest_key(store), VARDATA_ANY(stored),
							   VARSIZE_ANY_EXHDR(stored), VARATT_IS_COMPRESSED(stored)),
				  toast_raw_datum_size(PointerGetDatum(stored)), reader->hash,
				  reader->nprojectors, reader->projectors};
	reader->decompression_cost = decompression_cost(stored, request->cost);
	reader->look_up_cost = look_up_cost(stored);
	reader->result = store_look_up(store, request, &reader->projection, &which);
	if (reader->result != LOOKUP_HIT)
		return false;
	store_touch_projector(store, reader->slots[which]);
	reader->failures = 0;
	*projection = (XStr){reader->projection.data, reader->projection.len};
	return true;
}

static void
prepare_offers(CacheReader *reader)
{
	Projector *general = palloc0(sizeof(Projector));
	Projector *exact = palloc0(sizeof(Projector));

	projector_merge(general, reader->wanted, false);
	projector_merge(exact, reader->wanted, true);
	reader->probability = merge_frequent_pattern(general);
	reader->offers[0].projector = general;
	reader->offers[1].projector = projector_covers(exact, general) ? NULL : exact;
}

static int64
reading_cost(const CacheReader *reader, const XDoc *doc)
{
	return reader->decompression_cost + scan_cost(reader->request.cost, doc->nnodes);
}

/* What a hit may spend on copying and scanning its projection. */
static int64
allowance(const CacheReader *reader, const XDoc *doc)
{
	return reading_cost(reader, doc) / MIN_REDUCTION - reader->look_up_cost;
}

/* Returns false if this way does not do for the document. */
static bool
try_offer(CacheReader *reader, Store *store, Offer *offer, const XDoc *doc,
		  int64 *spent)
{
	StringInfo out = &reader->projection;
	int max_bytes =
		Min((int) reader->request.cost / MIN_REDUCTION, store_max_projection(store));
	ProjectionTally tally;
	int64 cost;
	bool fits;

	out->len = 0;
	fits =
		projector_apply_within(offer->projector, doc, out, max_bytes,
							   (uint32) (allowance(reader, doc) / NODE_COST), &tally);
	*spent += projecting_cost(tally, out->len);
	cost = transfer_cost(out->len) + scan_cost(out->len, tally.nodes);
	if (!fits || cost > allowance(reader, doc))
		return false;
	if (offer->projector_id == 0)
	{
		StringInfoData stored;

		initStringInfo(&stored);
		projector_encode(offer->projector, &stored);
		if (stored.len <= MAX_PROJECTOR_BYTES)
			offer->projector_id = store_add_projector(store, stored.data, stored.len);
		pfree(stored.data);
	}
	if (offer->projector_id != 0)
		store_offer(store, &reader->request, offer->projector_id, reader->probability,
					reading_cost(reader, doc) - reader->look_up_cost - cost, out);
	return offer->projector_id != 0;
}

static void
cache_offer(CacheReader *reader, const XDoc *doc)
{
	Store *store = store_get();
	int64 spent = 0;
	bool offered = false;

	if (!reader->tried)
		return;
	if (reader->result == LOOKUP_WANTED && doc != NULL && !xdoc_read_rest(doc))
		doc = NULL;
	if (reader->result == LOOKUP_REFUSED || doc == NULL || doc->is_fragment ||
		allowance(reader, doc) <= 0)
	{
		reader->failures++;
		return;
	}
	if (reader->result != LOOKUP_WANTED)
		return;
	if (reader->offers[0].projector == NULL)
	{
		MemoryContext caller = MemoryContextSwitchTo(reader->memory);

		prepare_offers(reader);
		MemoryContextSwitchTo(caller);
	}
	for (int i = reader->offer; i < (int) lengthof(reader->offers) && !offered; i++)
	{
		offered = reader->offers[i].projector != NULL &&
				  try_offer(reader, store, &reader->offers[i], doc, &spent);
		if (offered)
			reader->offer = i;
	}
	store_charge(store, &reader->request, spent, !offered);
	reader->failures = offered ? 0 : reader->failures + 1;
}

const DocumentCache cache_methods = {cache_may_serve, cache_reader_create, cache_fetch,
									 cache_offer};
