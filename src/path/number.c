/*
 * number.c
 *		Numbers, read and written as libxml2 does it.
 *
 * libxml2 departs from XPath 1.0 ("1e2" is 100, "-" is 0) and rounds in its own
 * way, so all but the plainest cases are left to it.
 */
#include "postgres.h"

#include <libxml/parser.h>
#include <libxml/xpath.h>

#include "utils/float.h"

#include "path/ast.h"

/* Whole numbers of this many digits are exact in a double. */
#define EXACT_DIGITS 15

static bool
is_number_char(char c)
{
	return (c >= '0' && c <= '9') || c == '.' || c == '-' || c == '+' || c == 'e' ||
		   c == 'E';
}

double
xpath_to_number(const char *s, size_t len)
{
	uint64 whole = 0;
	size_t n = 0;
	char small[64];
	char *copy;
	double result;

	while (len > 0 && xpath_is_space(*s))
	{
		s++;
		len--;
	}
	if (len > 1 && s[0] == '-' && s[1] >= '0' && s[1] <= '9')
		return -xpath_to_number(s + 1, len - 1);
	for (; n < len && n < EXACT_DIGITS && s[n] >= '0' && s[n] <= '9'; n++)
		whole = whole * 10 + (s[n] - '0');
	if (n == len)
		return n > 0 ? (double) whole : get_float8_nan();

	/* A sign can only open the number or its exponent; this rules out dates. */
	if (n > 0 && s[n] == '-')
		return get_float8_nan();
	while (n < len && is_number_char(s[n]))
		n++;
	for (size_t i = n; i < len; i++)
		if (!xpath_is_space(s[i]))
			return get_float8_nan();

	/* Until the library is initialised, its NaN is 0. */
	xmlInitParser();
	copy = n < sizeof(small) ? small : palloc(n + 1);
	memcpy(copy, s, n);
	copy[n] = '\0';
	result = xmlXPathCastStringToNumber((const xmlChar *) copy);
	if (copy != small)
		pfree(copy);
	return result;
}

char *
xpath_from_number(double number)
{
	xmlChar *text = xmlXPathCastNumberToString(number);
	char copy[128];

	if (text == NULL)
		ereport(ERROR, errcode(ERRCODE_OUT_OF_MEMORY), errmsg("out of memory"));
	strlcpy(copy, (const char *) text, sizeof(copy));
	xmlFree(text);
	return pstrdup(copy);
}
