/*
 * parse_list.c
 *		Reading XPath 2.0's list of constants, as in k = ("a", "b") and n = (1, -2).
 *
 * A list may have millions of values, so they become no expressions, and strings stay
 * where they are in the source.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "path/parser.h"

static const char *
skip_space(const char *s)
{
	while (xpath_is_space(*s))
		s++;
	return s;
}

/* Both return what follows the value, or NULL if there is none.  set may be NULL. */
static const char *
read_string(const char *s, XpSet *set)
{
	char quote = *s++;
	const char *end = s;
	bool doubled = false;
	char *copy;
	uint32 len = 0;

	if (quote != '"' && quote != '\'')
		return NULL;
	for (; (end = strchr(end, quote)) != NULL && end[1] == quote; end += 2)
		doubled = true;
	if (end == NULL)
		return NULL;
	if (set != NULL && !doubled)
		xpath_set_add_string(set, s, (uint32) (end - s));
	else if (set != NULL)
	{
		for (copy = palloc(end - s); s < end; s += *s == quote ? 2 : 1)
			copy[len++] = *s;
		xpath_set_add_string(set, copy, len);
	}
	return end + 1;
}

static const char *
read_number(const char *s, XpSet *set)
{
	double sign = 1;
	size_t len;

	for (; *s == '-' || *s == '+'; s = skip_space(s + 1))
		sign = *s == '-' ? -sign : sign;
	if ((len = xp_numeral_length(s)) == 0)
		return NULL;
	if (set != NULL)
		xpath_set_add_number(set, sign * xpath_to_number(s, len));
	return s + len;
}

/* One value in brackets is an expression of XPath 1.0. */
bool
xp_at_list(const Parser *p)
{
	const char *first;
	const char *end;

	if (p->dialect == XPATH_STOCK || p->s[p->pos] != '(')
		return false;
	first = skip_space(p->s + p->pos + 1);
	if ((end = read_string(first, NULL)) == NULL)
		end = read_number(first, NULL);
	return end != NULL && *skip_space(end) == ',';
}

/* The list that xp_at_list() has seen, to be compared with a value of this type. */
const XpSet *
xp_list(Parser *p, XpType type)
{
	const char *start = p->s + p->pos;
	const char *s = start;
	bool numerals = read_number(skip_space(s + 1), NULL) != NULL;
	XpSet *set = xpath_set_create(numerals || type == XP_NUMBER);
	XpSet *wanted = p->dialect == XPATH_CHECK ? NULL : set;

	if (type == XP_BOOLEAN)
	{
		fail_at(p, p->pos, ERRCODE_DATATYPE_MISMATCH,
				"a boolean cannot be compared with a list", LIST_HINT);
		return set;
	}
	do
	{
		const char *value = skip_space(s + 1);

		CHECK_FOR_INTERRUPTS();
		s = numerals ? read_number(value, wanted) : read_string(value, wanted);
		if (s == NULL)
		{
			fail_at(p, (int) (value - p->s), ERRCODE_SYNTAX_ERROR,
					numerals ? "expected a number" : "expected a quoted string",
					LIST_HINT);
			return set;
		}
		s = skip_space(s);
	} while (*s == ',');
	xpath_set_finish(set);
	set->source = start;
	set->source_len = (int) (s + 1 - start);
	p->listed += (int) (s - start);
	p->pos = (int) (s - p->s);
	if (!take(p, ")"))
		fail_at(p, p->pos, ERRCODE_SYNTAX_ERROR, "expected \",\" or \")\"", LIST_HINT);
	return set;
}
