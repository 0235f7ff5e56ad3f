/*
 * regex_translate.c
 *		Writing a regular expression of XPath as one of PostgreSQL's.
 *
 * Every class is spelled out as ranges, since the server has no \p{...} and no
 * subtraction, and its \w and its idea of case depend on the locale.
 */
#include "postgres.h"

#include "miscadmin.h"
#include "utils/memutils.h"

#include "text/regex.h"
#include "text/unicode.h"

#define END ((pg_wchar) -1)
#define SEVERAL ((pg_wchar) -2) /* an escape that stands for a class */

typedef struct Range
{
	pg_wchar first;
	pg_wchar last;
} Range;

/* A class is a StringInfo of Ranges. */
#define RANGES(class) ((Range *) (class)->data)
#define COUNT(class) ((class)->len / (int) sizeof(Range))

typedef struct Translator
{
	XStr rest;
	bool dot_all;
	bool ignore_case;
	bool ignore_space;
	int in_class;
	StringInfoData closed; /* a flag for each group */
	StringInfoData out;
	StringInfoData outline;
	Translation result;
} Translator;

static void read_alternatives(Translator *t);

static void
fail(Translator *t, const char *problem)
{
	if (t->result.problem == NULL)
		t->result.problem = problem;
	t->rest.len = 0;
}

static pg_wchar
next(Translator *t)
{
	while (t->rest.len > 0)
	{
		pg_wchar c = unicode_take(&t->rest);

		if (!t->ignore_space || t->in_class > 0 ||
			(c != ' ' && c != '\n' && c != '\t' && c != '\r'))
			return c;
	}
	return END;
}

static pg_wchar
peek(Translator *t, int ahead)
{
	XStr saved = t->rest;
	pg_wchar c = next(t);

	while (ahead-- > 0)
		c = next(t);
	t->rest = saved;
	return c;
}

static bool
take(Translator *t, pg_wchar c)
{
	return peek(t, 0) == c && next(t) == c;
}

static bool
is_among(pg_wchar c, const char *ascii)
{
	return c > 0 && c < 0x80 && strchr(ascii, (int) c) != NULL;
}

static bool
is_digit(pg_wchar c)
{
	return c >= '0' && c <= '9';
}

static void
put(Translator *t, const char *s)
{
	appendStringInfoString(&t->out, s);
	appendStringInfoString(&t->outline, s);
}

static void
add_range(void *class, pg_wchar first, pg_wchar last)
{
	appendBinaryStringInfo(class, (const char *) &(Range){first, last}, sizeof(Range));
}

static void
add_class(StringInfo class, StringInfo more)
{
	appendBinaryStringInfo(class, more->data, more->len);
	pfree(more->data);
}

static int
compare_ranges(const void *a, const void *b)
{
	return (int) ((const Range *) a)->first - (int) ((const Range *) b)->first;
}

/* The result is in order, and no two of its ranges touch. */
static StringInfo
complement(StringInfo class)
{
	StringInfo gaps = makeStringInfo();
	pg_wchar from = 0;

	qsort(class->data, COUNT(class), sizeof(Range), compare_ranges);
	for (const Range *range = RANGES(class); range < RANGES(class) + COUNT(class);
		 range++)
	{
		if (range->first > from)
			add_range(gaps, from, range->first - 1);
		from = Max(from, range->last + 1);
	}
	if (from <= UNICODE_LAST)
		add_range(gaps, from, UNICODE_LAST);
	pfree(class->data);
	return gaps;
}

/* The Kelvin sign is two steps from "K". */
static void
add_with_other_case(void *class, pg_wchar first, pg_wchar last)
{
	add_range(class, first, last);
	unicode_visit_other_case(first, last, add_range, class);
}

static void
add_characters(const Translator *t, StringInfo class, pg_wchar first, pg_wchar last)
{
	add_range(class, first, last);
	if (t->ignore_case)
		unicode_visit_other_case(first, last, add_with_other_case, class);
}

static void
put_character(Translator *t, pg_wchar c)
{
	if (is_digit(c) || (c | 0x20) - 'a' < 26)
		appendStringInfoChar(&t->out, (char) c);
	else
		appendStringInfo(&t->out, c > 0xFFFF ? "\\U%08X" : "\\u%04X", c);
}

/* The engine is quicker with what a class lacks, if that leaves out the far end. */
static void
put_class(Translator *t, StringInfo class)
{
	StringInfo ranges = complement(class);
	bool negated =
		COUNT(ranges) > 0 && (RANGES(ranges)[COUNT(ranges) - 1].last < UNICODE_LAST ||
							  (COUNT(ranges) == 1 && RANGES(ranges)->first == 0));

	if (!negated)
		ranges = complement(ranges);
	appendStringInfoString(&t->out, negated ? "[^" : "[");
	for (const Range *range = RANGES(ranges); range < RANGES(ranges) + COUNT(ranges);
		 range++)
	{
		put_character(t, range->first);
		if (range->last > range->first)
		{
			appendStringInfoChar(&t->out, '-');
			put_character(t, range->last);
		}
	}
	appendStringInfoChar(&t->out, ']');
	pfree(ranges->data);
}

static void
put_literal(Translator *t, pg_wchar c)
{
	if (is_among(c, "\\|.?*+(){}[]^$"))
		appendStringInfoChar(&t->outline, '\\');
	if (c < 0x80 || GetDatabaseEncoding() == PG_UTF8)
		unicode_append(&t->outline, c);
	else
		appendStringInfoChar(&t->outline, '.');
	if (t->ignore_case)
	{
		StringInfo class = makeStringInfo();

		add_characters(t, class, c, c);
		put_class(t, class);
	}
	else
		put_character(t, c);
}

static void
add_name_characters(StringInfo class, bool initial)
{
	static const Range first[] = {
		{':', ':'},		  {'A', 'Z'},		{'_', '_'},		  {'a', 'z'},
		{0xC0, 0xD6},	  {0xD8, 0xF6},		{0xF8, 0x2FF},	  {0x370, 0x37D},
		{0x37F, 0x1FFF},  {0x200C, 0x200D}, {0x2070, 0x218F}, {0x2C00, 0x2FEF},
		{0x3001, 0xD7FF}, {0xF900, 0xFDCF}, {0xFDF0, 0xFFFD}, {0x10000, 0xEFFFF}};
	static const Range later[] = {
		{'-', '.'}, {'0', '9'}, {0xB7, 0xB7}, {0x300, 0x36F}, {0x203F, 0x2040}};

	appendBinaryStringInfo(class, (const char *) first, sizeof(first));
	if (!initial)
		appendBinaryStringInfo(class, (const char *) later, sizeof(later));
}

static void
read_property(Translator *t, StringInfo class)
{
	char name[64];
	size_t len = 0;
	pg_wchar c = 0;

	if (take(t, '{'))
		while ((c = next(t)) != '}' && c < 0x80 && len < sizeof(name) - 1)
			name[len++] = (char) c;
	name[len] = '\0';
	if (c != '}')
		fail(t, "\\p needs a name in braces");
	else if (!unicode_visit_class(name, add_range, class))
		fail(t, psprintf("\"%s\" is no category or block", name));
}

/* After the backslash.  Returns the character, or SEVERAL if it has added a class. */
static pg_wchar
read_escape(Translator *t, StringInfo class)
{
	pg_wchar c = next(t);
	StringInfo named;

	if (is_among(c, "nrt"))
		return c == 'n' ? '\n' : c == 'r' ? '\r' : '\t';
	if (is_among(c, "\\|.?*+(){}-[]^$"))
		return c;
	if (!is_among(c, "sSiIcCdDwWpP"))
	{
		fail(t, c > ' ' && c < 0x7F ? psprintf("\\%c is no escape", (char) c)
									: "a backslash escapes nothing");
		return SEVERAL;
	}
	named = makeStringInfo();
	switch (c | 0x20)
	{
		case 's':
			for (const char *space = " \n\t\r"; *space; space++)
				add_range(named, *space, *space);
			break;
		case 'd':
			(void) unicode_visit_class("Nd", add_range, named);
			break;
		case 'w':
			for (const char *kind = "LMNS"; *kind; kind++)
				(void) unicode_visit_class((char[]){*kind, '\0'}, add_range, named);
			break;
		case 'p':
			read_property(t, named);
			break;
		default:
			add_name_characters(named, (c | 0x20) == 'i');
			break;
	}
	add_class(class, c < 'a' ? complement(named) : named);
	return SEVERAL;
}

static pg_wchar
read_member(Translator *t, StringInfo class)
{
	pg_wchar c = next(t);

	if (c == '\\')
		return read_escape(t, class);
	if (c != END && c != '[' && c != ']')
		return c;
	fail(t,
		 c == END ? "a class is not closed" : "a bracket in a class needs a backslash");
	return SEVERAL;
}

/* After the opening bracket. */
static StringInfo
read_class(Translator *t)
{
	StringInfo class = makeStringInfo();
	bool negated;

	check_stack_depth();
	t->in_class++;
	negated = take(t, '^');
	do
	{
		pg_wchar first = read_member(t, class);
		pg_wchar last = first;

		CHECK_FOR_INTERRUPTS();
		if (first != SEVERAL && peek(t, 0) == '-' && !is_among(peek(t, 1), "[]"))
		{
			(void) next(t);
			if ((last = read_member(t, class)) == SEVERAL || last < first)
				fail(t, "a range must go from a character to a later one");
		}
		if (first != SEVERAL && t->result.problem == NULL)
			add_characters(t, class, first, last);
		if (class->len > REGEX_MAX_TRANSLATION / 8)
			class = complement(complement(class));
	} while (t->result.problem == NULL && peek(t, 0) != ']' &&
			 !(peek(t, 0) == '-' && peek(t, 1) == '['));
	if (negated)
		class = complement(class);
	if (take(t, '-') && take(t, '['))
	{
		class = complement(class);
		add_class(class, read_class(t));
		class = complement(class);
	}
	if (!take(t, ']'))
		fail(t, "a subtraction must end its class");
	t->in_class--;
	return class;
}

static void
read_group(Translator *t)
{
	int number = t->closed.len;
	bool captures = !take(t, '?');

	if (captures)
		appendStringInfoChar(&t->closed, false);
	else if (!take(t, ':'))
		fail(t, "\"(?\" must be followed by \":\"");
	put(t, captures ? "(" : "(?:");
	read_alternatives(t);
	if (!take(t, ')'))
		fail(t, "a parenthesis is not closed");
	put(t, ")");
	if (captures)
		t->closed.data[number] = true;
}

/* It has as many digits as name a group. */
static void
read_reference(Translator *t)
{
	int number = (int) (next(t) - '0');

	while (is_digit(peek(t, 0)) &&
		   number * 10 + (int) (peek(t, 0) - '0') <= t->closed.len)
		number = number * 10 + (int) (next(t) - '0');
	if (number == 0 || number > t->closed.len || !t->closed.data[number - 1])
		fail(t, psprintf("\\%d refers to no earlier group", number));
	appendStringInfo(&t->out, "(?:\\%d)", number);
	appendStringInfoChar(&t->outline, '.');
	t->result.folds_references = t->ignore_case;
}

static void
read_atom(Translator *t)
{
	pg_wchar c = next(t);
	StringInfo class = NULL;

	if (c == '(')
		read_group(t);
	else if (c == '^' || c == '$')
		put(t, psprintf(is_among(peek(t, 0), "?*+{") ? "(?:%c)" : "%c", (char) c));
	else if (is_among(c, "?*+{}]"))
		fail(t, psprintf("\"%c\" needs a backslash here", (char) c));
	else if (c == '[')
		class = read_class(t);
	else if (c == '.')
	{
		class = makeStringInfo();
		for (const char *end = t->dot_all ? "" : "\n\r"; *end; end++)
			add_range(class, *end, *end);
		class = complement(class);
	}
	else if (c == '\\' && is_digit(peek(t, 0)))
		read_reference(t);
	else if (c != '\\' || (c = read_escape(t, class = makeStringInfo())) != SEVERAL)
	{
		put_literal(t, c);
		return;
	}
	if (class != NULL)
	{
		put_class(t, class);
		appendStringInfoChar(&t->outline, '.');
	}
}

static int
read_count(Translator *t)
{
	int count = 0;

	if (!is_digit(peek(t, 0)))
		fail(t, "a count is missing after \"{\"");
	while (is_digit(peek(t, 0)))
		if ((count = count * 10 + (int) (next(t) - '0')) > REGEX_MAX_REPEAT)
			fail(t, "a count exceeds the limit of " CppAsString2(REGEX_MAX_REPEAT));
	put(t, psprintf("%d", count));
	return count;
}

static void
read_quantifier(Translator *t)
{
	pg_wchar c = peek(t, 0);

	if (!is_among(c, "?*+{"))
		return;
	put(t, (char[]){(char) next(t), '\0'});
	if (c == '{')
	{
		int least = read_count(t);

		if (take(t, ','))
		{
			put(t, ",");
			if (peek(t, 0) != '}' && read_count(t) < least)
				fail(t, "the counts in braces are out of order");
		}
		if (!take(t, '}'))
			fail(t, "a brace is not closed");
		put(t, "}");
	}
	if (take(t, '?'))
		put(t, "?");
}

static void
read_alternatives(Translator *t)
{
	check_stack_depth();
	while (peek(t, 0) != END && (t->result.literal || peek(t, 0) != ')'))
	{
		CHECK_FOR_INTERRUPTS();
		if (t->out.len > REGEX_MAX_TRANSLATION)
			fail(t, "it is too long, or has too many large classes");
		else if (t->result.literal)
			put_literal(t, next(t));
		else if (take(t, '|'))
			put(t, "|");
		else
		{
			read_atom(t);
			read_quantifier(t);
		}
	}
}

static bool
has_flag(XStr flags, char flag)
{
	return memchr(flags.data, flag, flags.len) != NULL;
}

Translation
regex_translate(XStr pattern, XStr flags)
{
	Translator t = {
		pattern, has_flag(flags, 's'), has_flag(flags, 'i'),
		has_flag(flags, 'x') && !has_flag(flags, 'q'),
		.result = {.multiline = has_flag(flags, 'm'), .literal = has_flag(flags, 'q')}};

	for (uint32 i = 0; i < flags.len; i++)
		if (!is_among((uint8) flags.data[i], "smixq"))
			fail(&t, "it has an unknown flag");
	initStringInfo(&t.closed);
	initStringInfo(&t.out);
	initStringInfo(&t.outline);
	read_alternatives(&t);
	if (peek(&t, 0) != END)
		fail(&t, "a parenthesis closes nothing");
	if (t.result.problem != NULL)
		return (Translation){t.result.problem};
	t.result.pattern = t.out.data;
	t.result.outline = t.outline.data;
	return t.result;
}

const char *
regex_check(XStr pattern, XStr flags)
{
	MemoryContext work = AllocSetContextCreate(CurrentMemoryContext, "xqpm translation",
											   ALLOCSET_DEFAULT_SIZES);
	MemoryContext caller = MemoryContextSwitchTo(work);
	const char *problem = regex_translate(pattern, flags).problem;

	MemoryContextSwitchTo(caller);
	problem = problem != NULL ? pstrdup(problem) : NULL;
	MemoryContextDelete(work);
	return problem;
}
