/*
 * config.c
 *		Storing the configuration of an index, and each backend's cache of them.
 */
#include "postgres.h"

#include "access/xact.h"
#include "utils/hsearch.h"
#include "utils/inval.h"
#include "utils/memutils.h"

#include "index/keys/config.h"
#include "index/storage/storage.h"

/*
 * Like the server's cache of relations, this has an entry for each index that was used.
 * The random number of the build shows whether it holds.  An invalidation only marks it
 * to be freed when the transaction ends, unless it is used again first.
 */
typedef struct CacheEntry
{
	Oid index;
	uint64 build;
	bool doubted;
	MisConfig *config; /* in a memory context of its own */
} CacheEntry;

static HTAB *cache;
static bool any_doubted;

/* What a path reads may be worked out otherwise by a later version. */
static void
write_projectors(StringInfo out, const List *projectors)
{
	StringInfoData bytes;

	initStringInfo(&bytes);
	for (int i = 0; i < list_length(projectors); i++)
	{
		resetStringInfo(&bytes);
		projector_encode(list_nth(projectors, i), &bytes);
		append_counted(out, bytes.data, bytes.len);
	}
}

static Projections *
read_projectors(Bytes *bytes)
{
	List *projectors = NIL;
	Projections *projections;

	while (bytes_left(bytes))
	{
		Bytes one = bytes_counted(bytes);

		if (!projector_is_encoding((XStr){(const char *) one.at, bytes_length(&one)}))
			stream_damaged(bytes->stream, "invalid configuration");
		projectors = lappend(projectors, projector_decode((const char *) one.at));
	}
	if (projectors == NIL)
		return NULL;
	projections = projections_create(projectors);
	if (list_length(projectors) > MAX_PROJECTIONS ||
		projector_size(projections->all) > MAX_PROJECTIONS_SIZE)
		stream_damaged(bytes->stream, "invalid configuration");
	return projections;
}

void
config_write(StringInfo out, const MisOptions *options, XStr structures, uint64 sampled)
{
	appendBinaryStringInfo(out, (const char *) &options->min_support, sizeof(double));
	append_varint(out, options->max_edges);
	append_varint(out, options->outlines);
	append_counted(out, options->index_values, strlen(options->index_values));
	append_counted(out, options->structure_values, strlen(options->structure_values));
	append_counted(out, options->properties, strlen(options->properties));
	append_counted(out, options->patterns, strlen(options->patterns));
	append_varint(out, sampled);
	append_counted(out, structures.data, structures.len);
	append_counted(out, options->words, strlen(options->words));
	append_counted(out, options->projections, strlen(options->projections));
	write_projectors(out, projections_parse(options->projections));
}

static const char *
read_string(Bytes *bytes)
{
	Bytes string = bytes_counted(bytes);

	return pnstrdup((const char *) string.at, bytes_length(&string));
}

/* The list was valid when it was stored, so a complaint about it means damage. */
static void
blame_index(void *index)
{
	if (geterrcode() != ERRCODE_INVALID_PARAMETER_VALUE)
		return;
	errcode(ERRCODE_INDEX_CORRUPTED);
	errhint("Index \"%s\" is damaged. Please REINDEX it.",
			RelationGetRelationName((Relation) index));
}

static NameList *
parse_names(Relation index, const char *list, const char *option)
{
	ErrorContextCallback context = {error_context_stack, blame_index, index};
	NameList *values;

	error_context_stack = &context;
	values = name_list_parse(list, option);
	error_context_stack = context.previous;
	return values;
}

static MisConfig *
config_read(ByteStream *stream)
{
	MisConfig *config = palloc0(sizeof(MisConfig));
	MisOptions *options = &config->options;
	Window window = {stream};
	Bytes bytes = window_get(&window, 0, stream->length);
	Bytes structures;

	memcpy(&options->min_support, bytes_take(&bytes, sizeof(double)).at,
		   sizeof(double));
	options->max_edges = (int) bytes_varint(&bytes);
	options->outlines = bytes_varint(&bytes) != 0;
	options->index_values = read_string(&bytes);
	options->structure_values = read_string(&bytes);
	options->properties = read_string(&bytes);
	options->patterns = read_string(&bytes);
	config->index = RelationGetRelid(stream->index);
	config->properties = properties_parse(options->properties);
	config->patterns = patterns_parse(options->patterns);
	config->sampled = bytes_varint(&bytes);
	structures = bytes_counted(&bytes);
	config->values = parse_names(stream->index, options->index_values, "index_values");
	options->projections = "";
	if (bytes_left(&bytes))
	{
		options->words = read_string(&bytes);
		config->words = parse_names(stream->index, options->words, "words");
		options->projections = read_string(&bytes);
		config->projections = read_projectors(&bytes);
	}
	config->structures =
		structure_set_load((const char *) structures.at, bytes_length(&structures));
	if (config->structures == NULL)
		stream_damaged(stream, "invalid configuration");
	return config;
}

static void
doubt_entries(Datum arg, Oid index)
{
	HASH_SEQ_STATUS scan;
	CacheEntry *entry;

	if (!OidIsValid(index))
	{
		hash_seq_init(&scan, cache);
		while ((entry = hash_seq_search(&scan)) != NULL)
			any_doubted = entry->doubted = true;
	}
	else if ((entry = hash_search(cache, &index, HASH_FIND, NULL)) != NULL)
		any_doubted = entry->doubted = true;
}

static void
free_doubted(XactEvent event, void *arg)
{
	HASH_SEQ_STATUS scan;
	CacheEntry *entry;

	if (!any_doubted || (event != XACT_EVENT_COMMIT && event != XACT_EVENT_ABORT &&
						 event != XACT_EVENT_PREPARE))
		return;
	any_doubted = false;
	hash_seq_init(&scan, cache);
	while ((entry = hash_seq_search(&scan)) != NULL)
	{
		if (!entry->doubted)
			continue;
		MemoryContextDelete(GetMemoryChunkContext(entry->config));
		(void) hash_search(cache, &entry->index, HASH_REMOVE, NULL);
	}
}

static void
create_cache(void)
{
	HASHCTL layout = {.keysize = sizeof(Oid), .entrysize = sizeof(CacheEntry)};

	cache = hash_create("mis configurations", 16, &layout, HASH_ELEM | HASH_BLOBS);
	CacheRegisterRelcacheCallback(doubt_entries, (Datum) 0);
	RegisterXactCallback(free_doubted, NULL);
}

const MisConfig *
config_get(Relation index, const MisMeta *meta)
{
	Oid id = RelationGetRelid(index);
	ByteStream stream;
	MemoryContext memory;
	MemoryContext caller;
	MisConfig *config;
	CacheEntry *entry;
	bool found;

	if (cache == NULL)
		create_cache();
	entry = hash_search(cache, &id, HASH_FIND, NULL);
	if (entry != NULL && entry->build == meta->header.build)
	{
		entry->doubted = false;
		return entry->config;
	}

	/* Under the caller's context until nothing can fail any more. */
	stream = stream_on_run(index, meta, &meta->runs[0]);
	memory = AllocSetContextCreate(CurrentMemoryContext, "mis configuration",
								   ALLOCSET_SMALL_SIZES);
	caller = MemoryContextSwitchTo(memory);
	config = config_read(&stream);
	MemoryContextSwitchTo(caller);

	entry = hash_search(cache, &id, HASH_ENTER, &found);
	if (found)
		MemoryContextSetParent(GetMemoryChunkContext(entry->config),
							   TopTransactionContext);
	MemoryContextSetParent(memory, CacheMemoryContext);
	*entry = (CacheEntry){id, meta->header.build, false, config};
	return config;
}
