/*
 * unicode.h
 *		Letter case, categories and blocks of characters.
 *
 * The server's own depend on the locale and on its version, and a path must mean the
 * same in every database.
 */
#ifndef XQPM_UNICODE_H
#define XQPM_UNICODE_H

#include "lib/stringinfo.h"
#include "mb/pg_wchar.h"

#include "support/xstr.h"

#define UNICODE_LAST 0x10FFFF

typedef void (*RangeVisitor)(void *arg, pg_wchar first, pg_wchar last);

/* The name is one such as "L", "Lu" or "IsGreek".  Returns false if it is unknown. */
extern bool unicode_visit_class(const char *name, RangeVisitor visit, void *arg);

/* The characters that those of a range become in the other case. */
extern void unicode_visit_other_case(pg_wchar first, pg_wchar last, RangeVisitor visit,
									 void *arg);

/* The result is owned. */
extern XStr unicode_change_case(XStr s, bool upper);

/* Take the first character off UTF-8 text.  A stray byte stands for itself. */
static inline pg_wchar
unicode_take(XStr *s)
{
	const unsigned char *at = (const unsigned char *) s->data;
	uint32 len = *at < 0xC0 ? 1 : pg_utf_mblen(at);

	if (len > s->len)
		len = 1;
	s->data += len;
	s->len -= len;
	return len == 1 ? *at : Min(utf8_to_unicode(at), UNICODE_LAST);
}

extern void unicode_append(StringInfo out, pg_wchar c);

#endif /* XQPM_UNICODE_H */
