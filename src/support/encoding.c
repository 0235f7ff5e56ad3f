/*
 * encoding.c
 *		Converting text between encodings, where failure is no error.
 */
#include "postgres.h"

#include "catalog/namespace.h"
#include "mb/pg_wchar.h"
#include "utils/memutils.h"

#include "support/encoding.h"

#define EXCERPT_BYTES 200

char *
try_convert(const char *text, size_t len, int from, int to)
{
	size_t size = len * MAX_CONVERSION_GROWTH + 1;
	Oid conversion;
	char *out;

	if (from == to || from == PG_SQL_ASCII || to == PG_SQL_ASCII)
		return pnstrdup(text, len);
	conversion = FindDefaultConversionProc(from, to);
	if (!OidIsValid(conversion) || !AllocSizeIsValid(size))
		return NULL;
	out = palloc(size);
	if (pg_do_encoding_conversion_buf(conversion, from, to, (unsigned char *) text,
									  (int) len, (unsigned char *) out, (int) size,
									  true) != (int) len)
		return NULL;
	return out;
}

const char *
utf8_excerpt(XStr s)
{
	int len = pg_encoding_verifymbstr(PG_UTF8, s.data, (int) Min(s.len, EXCERPT_BYTES));
	char *shown = try_convert(s.data, len, PG_UTF8, GetDatabaseEncoding());

	if (shown == NULL)
	{
		shown = pnstrdup(s.data, len);
		for (char *c = shown; *c; c++)
			*c = (char) (IS_HIGHBIT_SET(*c) ? '?' : *c);
	}
	return (uint32) len < s.len ? psprintf("%s...", shown) : shown;
}
