/*
 * xquery.c
 *		XQuery or XPath, read as a pattern.
 */
#include "postgres.h"

#include "../fuzz.h"
#include "xquery/xquery.h"
#include "pattern/include.h"

/* An error must point at a character of the input, and say what to do. */
static void
check_error(XStr input, const XpError *error)
{
	FUZZ_CHECK(error->offset >= 0 && (uint32) error->offset <= input.len);
	FUZZ_CHECK(fuzz_is_text((XStr){input.data, error->offset}));
	FUZZ_CHECK(error->sqlstate != 0 && fuzz_is_text(xstr(error->message)) &&
			   fuzz_is_text(xstr(error->hint)));
}

void
fuzz_one(XStr input)
{
	XpError error;
	const Qpt *pattern;

	if (!fuzz_is_text(input))
		return;

	/* qpt_try_parse() keeps what is also XPath from this parser. */
	if (xquery_try_parse(input.data, (int) input.len, &error) == NULL)
		check_error(input, &error);
	pattern = qpt_try_parse(input.data, (int) input.len, &error);
	if (pattern == NULL)
	{
		check_error(input, &error);
		return;
	}
	fuzz_check_pattern(pattern);
	FUZZ_CHECK(qpt_includes(pattern, pattern, INCLUSION_EXTENDED));
	FUZZ_CHECK(qpt_includes(pattern, pattern, INCLUSION_HOMOMORPHISM));
}
