/*
 * config.c
 *		Storing the configuration of an index, and each backend's cache of them.
 */
#include "postgres.h"

#include "utils/memutils.h"

#include "index/keys/config.h"
#include "index/storage/storage.h"

/*
 * Entries are found by the random number of a build, so they never go stale.  The
 * cache is dropped when it gets this long, which also rids it of dropped indexes.
 */
#define MAX_CACHED 1024

typedef struct CacheEntry
{
	uint64 build;
	const MisConfig *config;
} CacheEntry;

static MemoryContext cache_memory;
static CacheEntry cache[MAX_CACHED];
static int ncached;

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
parse_values(Relation index, const char *list)
{
	ErrorContextCallback context = {error_context_stack, blame_index, index};
	NameList *values;

	error_context_stack = &context;
	values = name_list_parse(list, "index_values");
	error_context_stack = context.previous;
	return values;
}

static const MisConfig *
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
	config->values = parse_values(stream->index, options->index_values);
	config->structures =
		structure_set_load((const char *) structures.at, bytes_length(&structures));
	if (config->structures == NULL || bytes_left(&bytes))
		stream_damaged(stream, "invalid configuration");
	return config;
}

const MisConfig *
config_get(Relation index, const MisMeta *meta)
{
	ByteStream stream;
	MemoryContext memory;
	MemoryContext caller;
	const MisConfig *config;

	for (int i = ncached; i-- > 0;)
		if (cache[i].build == meta->build)
			return cache[i].config;

	/* Under the caller's context until nothing can fail any more. */
	stream = stream_on_run(index, meta, &meta->runs[0]);
	memory = AllocSetContextCreate(CurrentMemoryContext, "mis configuration",
								   ALLOCSET_SMALL_SIZES);
	caller = MemoryContextSwitchTo(memory);
	config = config_read(&stream);
	MemoryContextSwitchTo(caller);

	if (ncached == MAX_CACHED)
	{
		MemoryContextSetParent(cache_memory, TopTransactionContext);
		cache_memory = NULL;
		ncached = 0;
	}
	if (cache_memory == NULL)
		cache_memory = AllocSetContextCreate(CacheMemoryContext, "mis configurations",
											 ALLOCSET_SMALL_SIZES);
	MemoryContextSetParent(memory, cache_memory);
	cache[ncached++] = (CacheEntry){meta->build, config};
	return config;
}
