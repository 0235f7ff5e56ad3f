/*
 * display.c
 *		Showing a document's text, which is UTF-8, in the server encoding.
 */
#include "postgres.h"

#include "catalog/namespace.h"
#include "common/string.h"
#include "mb/pg_wchar.h"

#include "document/document.h"

/* Append as much as can be converted, and return its length. */
static int
append_convertible(StringInfo out, const char *s, int len)
{
	int encoding = GetDatabaseEncoding();
	Oid conversion = FindDefaultConversionProc(PG_UTF8, encoding);
	int room = len * MAX_CONVERSION_GROWTH + 1;
	int done = 0;

	if (OidIsValid(conversion))
	{
		enlargeStringInfo(out, room);
		done = pg_do_encoding_conversion_buf(
			conversion, PG_UTF8, encoding, (unsigned char *) s, len,
			(unsigned char *) out->data + out->len, room, true);
		out->len += (int) strlen(out->data + out->len);
		return done;
	}
	if (encoding == PG_UTF8 || encoding == PG_SQL_ASCII)
		done = pg_encoding_verifymbstr(encoding, s, len);
	else
		while (done < len && !IS_HIGHBIT_SET(s[done]))
			done++;
	appendBinaryStringInfo(out, s, done);
	return done;
}

bool
display_append(StringInfo out, XStr text)
{
	const char *s = text.data;
	const char *end = s + text.len;
	bool exact = true;

	while (s < end && (s += append_convertible(out, s, (int) (end - s))) < end)
	{
		int len = pg_encoding_verifymbchar(PG_UTF8, s, (int) (end - s));

		if (len > 0)
			appendStringInfo(out, "&#x%X;", utf8_to_unicode((const unsigned char *) s));
		else
			appendStringInfoChar(out, '?');
		s += Max(len, 1);
		exact = false;
	}
	return exact;
}

/*
 * Like stock xpath(), xmlpath takes bytes that are valid UTF-8 as such in any
 * database.  So the unconverted bytes serve where the converted ones cannot.
 */
int
display_encoding(const char *path)
{
	StringInfoData converted;

	if (pg_is_ascii(path))
		return GetDatabaseEncoding();
	initStringInfo(&converted);
	if (display_append(&converted, xstr(path)) && strcmp(converted.data, path) != 0 &&
		!pg_verify_mbstr(PG_UTF8, converted.data, converted.len, true))
		return PG_UTF8;
	return pg_verifymbstr(path, (int) strlen(path), true) ? GetDatabaseEncoding() : -1;
}
