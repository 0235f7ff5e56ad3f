/*
 * needle_pattern.c
 *		The text that LIKE patterns and regular expressions ask for.
 *
 * Whatever is not understood asks for nothing.  The patterns need not be valid.
 */
#include "postgres.h"

#include <ctype.h>

#include "mb/pg_wchar.h"
#include "miscadmin.h"

#include "index/search/needle.h"

#define MAX_PATTERN_BYTES 2000

/* Outside UTF-8, only the stretches of ASCII are known to be what the keys have. */
const Test *
needles_of_text(MisQuery *query, XStr text, int flags)
{
	const Test *all = &test_any_node;
	uint32 start = 0;

	for (uint32 i = 0; i <= text.len; i++)
	{
		if (i < text.len &&
			(GetDatabaseEncoding() == PG_UTF8 || !IS_HIGHBIT_SET(text.data[i])))
			continue;
		if (i > start)
			all = test_and(
				query, all,
				needle_words(query, (XStr){text.data + start, i - start}, flags));
		start = i + 1;
	}
	return all;
}

/* Parts that every match has, one after another. */
typedef struct Sequence
{
	MisQuery *query;
	int flags;
	const Test *all;
	StringInfoData literal; /* the characters since the last other part */
} Sequence;

static Sequence
sequence_begin(MisQuery *query, int flags)
{
	Sequence sequence = {query, flags, &test_any_node};

	initStringInfo(&sequence.literal);
	return sequence;
}

static const Test *
sequence_add(Sequence *s, const Test *part)
{
	const Test *literal =
		needles_of_text(s->query, (XStr){s->literal.data, s->literal.len}, s->flags);

	resetStringInfo(&s->literal);
	return s->all = test_and(s->query, test_and(s->query, s->all, literal), part);
}

const Test *
needles_of_like(MisQuery *query, const char *pattern, int flags)
{
	Sequence sequence = sequence_begin(query, flags);

	for (const char *at = pattern; *at != '\0' && at - pattern < MAX_PATTERN_BYTES;
		 at++)
	{
		if (*at == '%' || *at == '_')
			(void) sequence_add(&sequence, &test_any_node);
		else
			appendStringInfoChar(&sequence.literal,
								 *at == '\\' && at[1] != '\0' ? *++at : *at);
	}
	return sequence_add(&sequence, &test_any_node);
}

typedef struct Regex
{
	MisQuery *query;
	int flags;
	const char *at;
	bool lost;		  /* it has something that could change the meaning of the rest */
	bool after_space; /* the atom at hand follows one, so a group begins a word */
} Regex;

static const Test *read_alternatives(Regex *r);

/* r->at is past the opening bracket. */
static void
skip_brackets(Regex *r)
{
	r->at += *r->at == '^';
	r->at += *r->at == ']';
	while (*r->at != ']' && !r->lost)
	{
		const char *end;

		if (r->at[0] == '[' && r->at[1] == ':' &&
			(end = strstr(r->at + 2, ":]")) != NULL)
			r->at = end + 2;
		else if (*r->at == '\0' || *r->at == '[' ||
				 (*r->at == '\\' && (r->at[1] == '\0' || r->at[1] == 'c')))
			r->lost = true;
		else
			r->at += *r->at == '\\' ? 2 : 1;
	}
	r->at += !r->lost;
}

/* r->at is past the opening parenthesis. */
static const Test *
read_group(Regex *r)
{
	const Test *inside;

	if (strncmp(r->at, "?:", 2) == 0)
		r->at += 2;
	r->lost |= *r->at == '?';
	inside = read_alternatives(r);
	r->lost |= *r->at != ')';
	r->at += !r->lost;
	return inside;
}

/* Returns what an atom asks for, or NULL with *literal set if it is one character. */
static const Test *
read_atom(Regex *r, XStr *literal)
{
	char c = *r->at;

	if (c == '\\' && r->at[1] != '\0' && strchr("dswDSWmMyYAZntr", r->at[1]) != NULL)
	{
		r->at += 2;
		return &test_any_node;
	}
	if (c == '\\')
		r->lost |=
			*++r->at == '\0' || IS_HIGHBIT_SET(*r->at) || isalnum((uint8) *r->at);
	else if (strchr("([.^$*+?{", c) != NULL)
	{
		r->at++;
		r->lost |= strchr("*+?{", c) != NULL;
		if (c == '[')
			skip_brackets(r);
		return c == '(' ? read_group(r) : &test_any_node;
	}
	*literal =
		(XStr){r->at, strnlen(r->at, pg_encoding_mblen(GetDatabaseEncoding(), r->at))};
	r->at += literal->len;
	return NULL;
}

/* Returns whether there is one, and sets *optional if it allows no match. */
static bool
read_quantifier(Regex *r, bool *optional)
{
	*optional = *r->at == '*' || *r->at == '?';
	if (*r->at == '{')
	{
		*optional = r->at[1] < '1' || r->at[1] > '9';
		r->at += 1 + strspn(r->at + 1, "0123456789,");
		r->lost |= *r->at != '}';
	}
	else if (!*optional && *r->at != '+')
		return false;
	r->at += !r->lost;
	r->at += *r->at == '?';
	return true;
}

static const Test *
read_branch(Regex *r, bool after_space)
{
	Sequence sequence = sequence_begin(r->query, r->flags);

	if (after_space)
		appendStringInfoChar(&sequence.literal, ' ');
	while (!r->lost && *r->at != '\0' && *r->at != '|' && *r->at != ')')
	{
		XStr literal = {0};
		bool optional = false;
		const Test *atom;
		bool repeated;

		r->after_space = sequence.literal.len > 0 &&
						 sequence.literal.data[sequence.literal.len - 1] == ' ';
		atom = read_atom(r, &literal);
		repeated = !r->lost && read_quantifier(r, &optional);
		if (atom == NULL && !optional)
			appendBinaryStringInfo(&sequence.literal, literal.data, (int) literal.len);
		if (atom != NULL || repeated)
			(void) sequence_add(&sequence,
								atom != NULL && !optional ? atom : &test_any_node);
	}
	return sequence_add(&sequence, &test_any_node);
}

static const Test *
read_alternatives(Regex *r)
{
	bool after_space = r->after_space;
	const Test *any;

	check_stack_depth();
	for (any = read_branch(r, after_space); !r->lost && *r->at == '|';)
	{
		r->at++;
		any = test_or(r->query, any, read_branch(r, after_space));
	}
	return any;
}

const Test *
needles_of_regex(MisQuery *query, const char *pattern, int flags)
{
	Regex r = {query, flags, pattern, strlen(pattern) > MAX_PATTERN_BYTES};
	const Test *words;

	if (strncmp(pattern, "(?i)", strlen("(?i)")) == 0)
		r.at += strlen("(?i)");
	words = read_alternatives(&r);
	return r.lost || *r.at != '\0' ? &test_any_node : words;
}
