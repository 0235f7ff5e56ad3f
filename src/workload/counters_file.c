/*
 * counters_file.c
 *		Keeping the counters while the server is shut down.
 *
 * The file is a Header, each Counter followed by its text, and a checksum.  It is
 * removed once read, so that neither a crash nor a backup brings back calls that have
 * been flushed since.  This runs in the postmaster, so failures are only logged.
 */
#include "postgres.h"

#include <unistd.h>

#include "pgstat.h"
#include "port/pg_crc32c.h"
#include "storage/fd.h"

#include "workload/counters.h"
#include "workload/shape.h"

#define FILE_NAME PGSTAT_STAT_PERMANENT_DIRECTORY "/xqpm.stat"
#define TEMPORARY_NAME FILE_NAME ".tmp"
#define FILE_VERSION 1

typedef struct Header
{
	int32 version;
	int32 ncounters;
	CounterTotals totals;
} Header;

typedef struct Stream
{
	FILE *file;
	pg_crc32c checksum;
	bool failed;
} Stream;

static Stream
open_stream(const char *name, const char *mode)
{
	Stream stream = {AllocateFile(name, mode)};

	stream.failed = stream.file == NULL;
	INIT_CRC32C(stream.checksum);
	return stream;
}

static void
put(Stream *stream, const void *data, size_t size)
{
	stream->failed = stream->failed || fwrite(data, 1, size, stream->file) != size;
	COMP_CRC32C(stream->checksum, data, size);
}

static bool
get(Stream *stream, void *data, size_t size)
{
	stream->failed = stream->failed || fread(data, 1, size, stream->file) != size;
	if (!stream->failed)
		COMP_CRC32C(stream->checksum, data, size);
	return !stream->failed;
}

void
counters_save(const List *counters, CounterTotals totals)
{
	Stream stream = open_stream(TEMPORARY_NAME, PG_BINARY_W);
	Header header = {FILE_VERSION, list_length(counters), totals};
	pg_crc32c checksum;

	put(&stream, &header, sizeof(header));
	for (int i = 0; i < list_length(counters); i++)
	{
		const Counter *counter = list_nth(counters, i);

		put(&stream, counter, offsetof(Counter, text));
		put(&stream, counter->text, counter->length);
	}
	checksum = stream.checksum;
	put(&stream, &checksum, sizeof(checksum));
	if (stream.file != NULL && FreeFile(stream.file) == 0 && !stream.failed)
	{
		(void) durable_rename(TEMPORARY_NAME, FILE_NAME, LOG);
		return;
	}
	ereport(LOG, errcode_for_file_access(),
			errmsg("could not write file \"%s\": %m", TEMPORARY_NAME));
	unlink(TEMPORARY_NAME);
}

/* One allocation holds the counter and its text. */
static Counter *
get_counter(Stream *stream)
{
	Counter fixed = {0};
	Counter *counter;

	if (!get(stream, &fixed, offsetof(Counter, text)) || fixed.length < 0 ||
		fixed.length > SHAPE_MAX_BYTES)
	{
		stream->failed = true;
		return NULL;
	}
	counter = palloc(sizeof(Counter) + fixed.length);
	*counter = fixed;
	counter->text = (char *) (counter + 1);
	(void) get(stream, counter + 1, fixed.length);
	return counter;
}

static bool
get_all(Stream *stream, Header *header, List **counters)
{
	pg_crc32c computed;
	pg_crc32c stored;

	if (!get(stream, header, sizeof(Header)) || header->version != FILE_VERSION)
		return false;
	for (int i = 0; i < header->ncounters && !stream->failed; i++)
		*counters = lappend(*counters, get_counter(stream));
	computed = stream->checksum;
	return get(stream, &stored, sizeof(stored)) && EQ_CRC32C(computed, stored);
}

List *
counters_load(CounterTotals *totals)
{
	Stream stream = open_stream(FILE_NAME, PG_BINARY_R);
	List *counters = NIL;
	Header header;

	if (stream.file == NULL)
	{
		if (errno != ENOENT)
			ereport(LOG, errcode_for_file_access(),
					errmsg("could not read file \"%s\": %m", FILE_NAME));
		return NIL;
	}
	if (get_all(&stream, &header, &counters))
		*totals = header.totals;
	else
	{
		ereport(LOG, errcode(ERRCODE_DATA_CORRUPTED),
				errmsg("ignoring file \"%s\", which is damaged or of another version",
					   FILE_NAME));
		counters = NIL;
	}
	FreeFile(stream.file);
	(void) durable_unlink(FILE_NAME, LOG);
	return counters;
}
