/*
 * gzip.c
 *		Verifying gzip's checksums, which libarchive reads past.
 *
 * A damaged file can unpack to well-formed XML with the wrong text in it.
 */
#include "load/load.h"

#include <zlib.h>

#define GZIP_MAGIC "\x1F\x8B"
#define GZIP_WINDOW (16 + MAX_WBITS)

struct GzipCheck
{
	z_stream stream;
	bool between; /* one part has ended, and no other has begun */
	Bytef discarded[65536];
};

/* Returns NULL if these first bytes are not gzip's. */
GzipCheck *
gzip_check_begin(const char *bytes, size_t len)
{
	GzipCheck *check;

	if (len < strlen(GZIP_MAGIC) || memcmp(bytes, GZIP_MAGIC, strlen(GZIP_MAGIC)) != 0)
		return NULL;
	check = pg_malloc0(sizeof(GzipCheck));
	if (inflateInit2(&check->stream, GZIP_WINDOW) != Z_OK)
		pg_fatal("out of memory");
	return check;
}

/* No bytes mean the end.  As in gzip, zeros may follow a part. */
bool
gzip_check(GzipCheck *check, const char *bytes, size_t len)
{
	z_stream *stream = &check->stream;

	stream->next_in = (Bytef *) bytes;
	stream->avail_in = len;
	while (stream->avail_in > 0)
	{
		int status;

		if (check->between && *stream->next_in == 0)
		{
			stream->next_in++;
			stream->avail_in--;
			continue;
		}
		stream->next_out = check->discarded;
		stream->avail_out = sizeof(check->discarded);
		status = inflate(stream, Z_NO_FLUSH);
		check->between = status == Z_STREAM_END;
		if (check->between)
			inflateReset(stream);
		else if (status != Z_OK)
			return false;
	}
	return len > 0 || check->between;
}

void
gzip_check_end(GzipCheck *check)
{
	if (check != NULL)
		inflateEnd(&check->stream);
	free(check);
}
