/*
 * list.c
 *		Reading a list of constants, as in k = ("a", "b") and n = (1, -2).
 *
 * A list may have millions of values, so they become no expressions, and strings stay
 * where they are in the source.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "path/parser/parser.h"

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

/* Does the list end an operand of "="?  If not, it is a sequence like any other. */
static bool
ends_operand(const Parser *p, const char *end)
{
	Parser after = *p;

	after.pos = (int) (token_at(p, (int) (end - p->s)) - p->s);
	for (const XpOperator *o = xpath_operators; o->spelling != NULL; o++)
		if (length_if_next(&after, o->spelling) > 0)
			return o->level <= LEVEL_EQUALITY;
	return !length_if_next(&after, "[") && !length_if_next(&after, "/") &&
		   !length_if_next(&after, "!") && !length_if_next(&after, "cast") &&
		   !length_if_next(&after, "castable");
}

/* It is to be compared with a value of this type.  One value in brackets is no list. */
const XpSet *
xp_list(Parser *p, XpType type)
{
	const char *start = p->s + p->pos;
	const char *s = start;
	int count = 0;
	bool numerals;
	XpSet *set;
	XpSet *wanted;

	if (p->dialect == XPATH_STOCK || *s != '(' || type == XP_BOOLEAN ||
		type == XP_ITEMS)
		return NULL;
	numerals = read_number(skip_space(s + 1), NULL) != NULL;
	set = xpath_set_create(numerals || type == XP_NUMBER);
	wanted = p->dialect == XPATH_CHECK ? NULL : set;
	do
	{
		CHECK_FOR_INTERRUPTS();
		s = (numerals ? read_number : read_string)(skip_space(s + 1), wanted);
		if (s == NULL)
			return NULL;
		s = skip_space(s);
		count++;
	} while (*s == ',');
	if (count < 2 || *s != ')' || !ends_operand(p, s + 1))
		return NULL;
	xpath_set_finish(set);
	set->source = start;
	set->source_len = (int) (s + 1 - start);
	p->listed += (int) (s - start);
	p->pos = (int) (s - p->s);
	advance(p, 1);
	return set;
}
