/*
 * implied.c
 *		Writing the path that an SQL condition implies.
 *
 * These are SQL functions, so that a path or a value can be a parameter or come
 * from another table; with constants, the planner folds them away.  They never
 * fail: what they cannot use, they leave out.  Paths are parsed before they are
 * pasted together, and values are quoted.
 */
#include "postgres.h"

#include <float.h>
#include <math.h>

#include "common/shortest_dec.h"
#include "mb/pg_wchar.h"
#include "miscadmin.h"
#include "utils/builtins.h"
#include "utils/float.h"

#include "index/key.h"
#include "path/xmlpath.h"

#define ANYTHING "true()"

/* Within these, libxml2 reads a number of up to KEY_MAX_VALUE bytes almost exactly. */
#define HUGE_NUMBER 1e150
#define TINY_NUMBER 1e-150

/* It reads whole numbers below this exactly, and others to within this share. */
#define EXACT_NUMBER 1e15
#define INEXACT_SHARE 1e-12

/* The most that is written for values one by one. */
#define MAX_TERMS 16
#define MAX_SPANS 100

/* So many take at most KEY_MAX_VALUE bytes. */
#define PREFIX_CHARACTERS (KEY_MAX_VALUE / MAX_MULTIBYTE_CHAR_LEN)

/* What is written for an array within these stays well below MaxAllocSize. */
#define MAX_ARRAY_BYTES (256 * 1024 * 1024)
#define MAX_ARRAY_ITEMS (16 * 1024 * 1024)

PG_FUNCTION_INFO_V1(xqpm_condition);
PG_FUNCTION_INFO_V1(xqpm_implied);

typedef struct Writer
{
	StringInfoData out;
	const XpExpr *expr;
	const char *subject; /* "." among the nodes of a node set, else the expression */
	int test_start;		 /* where the test of the subject begins in "out" */
	bool escaped;		 /* values are as xpath() returns them, not as XMLTABLE does */
} Writer;

/* Strings that point into an array.  A null has no data. */
typedef struct Values
{
	XStr *items;
	int count;
} Values;

typedef struct Span
{
	double low;
	double high;
} Span;

/* By how much reading a number can err, absolutely and relatively. */
typedef struct Tolerance
{
	double slack;
	double share;
} Tolerance;

static bool
is_small_enough(ArrayType *array)
{
	return VARSIZE(array) <= MAX_ARRAY_BYTES &&
		   ArrayGetNItems(ARR_NDIM(array), ARR_DIMS(array)) <= MAX_ARRAY_ITEMS;
}

static Values
values_of(ArrayType *array)
{
	ArrayIterator iterator = array_create_iterator(array, 0, NULL);
	size_t count = ArrayGetNItems(ARR_NDIM(array), ARR_DIMS(array));
	Values values = {
		MemoryContextAllocHuge(CurrentMemoryContext, count * sizeof(XStr))};
	Datum item;
	bool null;

	while (array_iterate(iterator, &item, &null))
	{
		const text *value = null ? NULL : DatumGetTextPP(item);

		values.items[values.count++] =
			null ? (XStr){0} : (XStr){VARDATA_ANY(value), VARSIZE_ANY_EXHDR(value)};
	}
	return values;
}

static Values
without_nulls(Values values)
{
	Values kept = {values.items};

	for (int i = 0; i < values.count; i++)
		if (values.items[i].data != NULL)
			kept.items[kept.count++] = values.items[i];
	return kept;
}

static char *
terminated(XStr s)
{
	return pnstrdup(s.data, s.len);
}

/* Undo escape_xml(), up to the first thing that it cannot have written. */
static char *
unescape(const char *s)
{
	static const char *const escapes[][2] = {
		{"&amp;", "&"}, {"&lt;", "<"}, {"&gt;", ">"}, {"&#x0d;", "\r"}};
	char *result = palloc(strlen(s) + 1);
	char *out = result;

	while (*s)
	{
		size_t i = 0;

		if (*s != '&')
		{
			*out++ = *s++;
			continue;
		}
		while (i < lengthof(escapes) &&
			   strncmp(s, escapes[i][0], strlen(escapes[i][0])) != 0)
			i++;
		if (i == lengthof(escapes))
			break;
		*out++ = escapes[i][1][0];
		s += strlen(escapes[i][0]);
	}
	*out = '\0';
	return result;
}

/* The string value of the element or CDATA section that is written so, or NULL. */
static char *
value_of_markup(const char *s)
{
	XDoc *doc = xdoc_create();
	XStr value;

	if (!xdoc_read_plain(doc, s, strlen(s)) || doc->nnodes < 2 || doc->has_doctype ||
		s[1] == '?' ||
		(doc->nodes[1].kind != XN_ELEMENT && doc->nodes[1].kind != XN_CDATA) ||
		strchr(s, '\r') != NULL)
		return NULL;
	value = xdoc_value(doc, 1);
	return pnstrdup(value.data, value.len);
}

/* What a LIKE pattern fixes of the start of a value. */
static char *
like_prefix(const char *pattern)
{
	char *result = palloc(strlen(pattern) + 1);
	char *out = result;

	for (; *pattern && *pattern != '%' && *pattern != '_'; pattern++)
		if (*pattern != '\\' || pattern[1] != '\0')
			*out++ = *pattern == '\\' ? *++pattern : *pattern;
	*out = '\0';
	return result;
}

/* libxml2 refuses a literal with a character that XML does not have. */
static bool
is_xml_text(const char *s)
{
	for (const char *c = s; *c; c++)
		if ((uint8) *c < ' ' && !xpath_is_space(*c))
			return false;
	return strstr(s, "\xEF\xBF\xBE") == NULL && strstr(s, "\xEF\xBF\xBF") == NULL;
}

/* What a node's value is, or begins with.  It has no data if that is not known. */
static XStr
string_value(const Writer *w, XStr value, bool prefix)
{
	const char *plain;

	if (w->escaped && value.len > 0 && value.data[0] == '<')
		plain = prefix ? NULL : value_of_markup(terminated(value));
	else if (w->escaped && memchr(value.data, '&', value.len) != NULL)
		plain = unescape(terminated(value));
	else
		return value;
	return plain != NULL ? xstr(plain) : (XStr){0};
}

/* string() keeps clear of a shortcut by which libxml2 overlooks entities. */
static void
write_equals(Writer *w)
{
	appendStringInfo(
		&w->out, w->expr->type == XP_STRING ? "%s = " : "string(%s) = ", w->subject);
}

static void
write_value(Writer *w, XStr value, bool prefix)
{
	const char *literal = terminated(value);

	if (!is_xml_text(literal))
	{
		appendStringInfoString(&w->out, ANYTHING);
		return;
	}
	if (prefix)
		appendStringInfo(&w->out, "starts-with(%s, ", w->subject);
	else
		write_equals(w);
	xpath_append_literal(&w->out, literal);
	if (prefix)
		appendStringInfoChar(&w->out, ')');
}

/* Of two or more values. */
static void
write_list(Writer *w, Values values)
{
	for (int i = 0; i < values.count; i++)
	{
		CHECK_FOR_INTERRUPTS();
		appendStringInfoCharMacro(&w->out, i == 0 ? '(' : ',');
		if (i > 0)
			appendStringInfoCharMacro(&w->out, ' ');
		xpath_append_doubled(&w->out, values.items[i].data, values.items[i].len);
	}
	appendStringInfoChar(&w->out, ')');
}

/* Begin an operand of the "or" that makes up a test. */
static void
write_or(Writer *w)
{
	if (w->out.len > w->test_start)
		appendStringInfoString(&w->out, " or ");
}

/* Cut a string to PREFIX_CHARACTERS, and return how many it then has. */
static int
clip_prefix(XStr *s)
{
	int characters = 0;

	for (uint32 i = 0; i < s->len; i++)
	{
		if (i > 0 && (s->data[i] & 0xC0) == 0x80)
			continue;
		if (characters == PREFIX_CHARACTERS)
			s->len = i;
		else
			characters++;
	}
	return characters;
}

/* The prefixes of each length are one list, which the index probes as such. */
static void
write_prefix_lists(Writer *w, Values values)
{
	Values lists[PREFIX_CHARACTERS + 1] = {0};
	XStr *room =
		MemoryContextAllocHuge(CurrentMemoryContext, values.count * sizeof(XStr));

	for (int i = 0; i < values.count; i++)
		lists[clip_prefix(&values.items[i])].count++;
	for (size_t length = 0; length < lengthof(lists); length++)
	{
		lists[length].items = room;
		room += lists[length].count;
		lists[length].count = 0;
	}
	for (int i = 0; i < values.count; i++)
	{
		Values *list = &lists[clip_prefix(&values.items[i])];

		list->items[list->count++] = values.items[i];
	}
	for (int length = 1; length <= PREFIX_CHARACTERS; length++)
	{
		if (lists[length].count == 0)
			continue;
		write_or(w);
		if (lists[length].count == 1)
			write_value(w, lists[length].items[0], true);
		else
		{
			appendStringInfo(&w->out, "substring(%s, 1, %d) = ", w->subject, length);
			write_list(w, lists[length]);
		}
	}
}

/* For "any", "prefix" and "like".  Returns false, having written nothing, if any node
 * may do. */
static bool
write_strings(Writer *w, Values values, const char *kind)
{
	bool prefix = strcmp(kind, "any") != 0;
	bool like = strcmp(kind, "like") == 0;

	if (values.count > 0 && (w->expr->type == XP_NUMBER || w->expr->type == XP_BOOLEAN))
		return false;
	for (XStr *value = values.items; value < values.items + values.count; value++)
	{
		CHECK_FOR_INTERRUPTS();
		*value = string_value(w, like ? xstr(like_prefix(terminated(*value))) : *value,
							  prefix);
		if (value->data == NULL || (prefix && value->len == 0))
			return false;
	}
	if (prefix && values.count > MAX_TERMS)
		write_prefix_lists(w, values);
	else if (!prefix && values.count > 1)
	{
		write_equals(w);
		write_list(w, values);
	}
	else
		for (int i = 0; i < values.count; i++)
		{
			write_or(w);
			write_value(w, values.items[i], prefix);
		}
	return true;
}

/* The nth value as a number, or NaN. */
static double
number_at(Values values, int n)
{
	XStr text = n < values.count ? values.items[n] : (XStr){0};

	return text.data != NULL ? xpath_to_number(text.data, text.len) : NAN;
}

/* From the nth value and the next. */
static Tolerance
tolerance_at(const Writer *w, Values values, int n)
{
	Tolerance tolerance = {number_at(values, n), number_at(values, n + 1)};

	/* A number that the path computes reaches SQL as text, which may be rounded. */
	if (w->expr->type == XP_NUMBER)
		tolerance.share +=
			pow(10, 2 - DBL_DIG - Min(extra_float_digits, 0)) * (1 + tolerance.share);
	tolerance.slack += tolerance.share > 0 ? TINY_NUMBER : 0;
	return tolerance;
}

/* Move a bound outward, which is down for -1 and up for 1, and write it. */
static void
write_bound(Writer *w, double bound, int outward, Tolerance tolerance)
{
	double share = tolerance.share == 0 && fabs(bound) >= EXACT_NUMBER
					   ? INEXACT_SHARE
					   : tolerance.share;
	char text[DOUBLE_SHORTEST_DECIMAL_LEN];

	bound = bound + outward * tolerance.slack + outward * fabs(bound) * share;
	if (!(fabs(bound) < HUGE_NUMBER))
	{
		appendStringInfoString(&w->out, ANYTHING);
		return;
	}
	double_to_shortest_decimal_buf(bound, text);
	appendStringInfo(&w->out, "%s %s %s", w->subject, outward < 0 ? ">=" : "<=", text);
}

static void
write_span(Writer *w, Span span, Tolerance tolerance)
{
	write_or(w);
	write_bound(w, span.low, -1, tolerance);
	appendStringInfoString(&w->out, " and ");
	write_bound(w, span.high, 1, tolerance);
}

/* SQL also reads what XPath does not, as "+1". */
static void
write_unreadable(Writer *w)
{
	if (xpath_is_call(w->expr, XF_COUNT))
		return;
	write_or(w);
	appendStringInfo(&w->out, "string(number(%s)) = \"NaN\" or string-length(%s) > %d",
					 w->subject, w->subject, KEY_MAX_VALUE);
}

static void
write_integers(Writer *w, const int64 *integers, int count)
{
	write_or(w);
	appendStringInfo(&w->out, "%s = %s", w->subject, count > 1 ? "(" : "");
	for (int i = 0; i < count; i++)
	{
		if (i > 0)
			appendBinaryStringInfo(&w->out, ", ", 2);
		enlargeStringInfo(&w->out, MAXINT8LEN);
		w->out.len += pg_lltoa(integers[i], w->out.data + w->out.len);
	}
	appendStringInfoString(&w->out, count > 1 ? ")" : "");
}

/* What stands for a number of a list.  Of a huge one, only the sign is certain. */
static Span
span_at(Values values, int n)
{
	double number = number_at(values, n);

	if (number >= HUGE_NUMBER || xstr_same(values.items[n], xstr("Infinity")))
		return (Span){HUGE_NUMBER / 2, INFINITY};
	if (number <= -HUGE_NUMBER || xstr_same(values.items[n], xstr("-Infinity")))
		return (Span){-INFINITY, -HUGE_NUMBER / 2};
	return (Span){number, number};
}

/* The values are the tolerance and then the numbers.  NaN is among the unreadable. */
static void
write_numbers(Writer *w, Values values)
{
	Tolerance tolerance = tolerance_at(w, values, 0);
	bool exact = tolerance.slack == 0 && tolerance.share == 0;
	int64 *integers = palloc(values.count * sizeof(int64));
	Span spans[MAX_SPANS];
	Span hull = {INFINITY, -INFINITY};
	int nintegers = 0;
	int nspans = 0;

	for (int i = 2; i < values.count; i++)
	{
		Span span = span_at(values, i);

		CHECK_FOR_INTERRUPTS();
		if (exact && fabs(span.low) < EXACT_NUMBER && span.low == floor(span.low))
			integers[nintegers++] = (int64) span.low;
		else if (!isnan(span.low))
		{
			hull = (Span){Min(hull.low, span.low), Max(hull.high, span.high)};
			if (nspans++ < MAX_SPANS)
				spans[nspans - 1] = span;
		}
	}
	if (nintegers > 0)
		write_integers(w, integers, nintegers);
	if (tolerance.share == 0)
		tolerance = (Tolerance){tolerance.slack + TINY_NUMBER, INEXACT_SHARE};
	if (nspans > MAX_SPANS)
		write_span(w, hull, tolerance);
	else
		for (int i = 0; i < nspans; i++)
			write_span(w, spans[i], tolerance);
}

static void
write_test(Writer *w, const char *source, const char *kind, Values values)
{
	bool nodes = w->expr->type == XP_NODESET;
	bool range = strcmp(kind, "range") == 0;

	w->subject = nodes ? "." : psprintf("(%s)", source);
	appendStringInfo(&w->out, nodes ? "(%s)[" : "(", source);
	w->test_start = w->out.len;
	if (!range && strcmp(kind, "numbers") != 0)
	{
		if (!write_strings(w, without_nulls(values), kind))
			appendStringInfoString(&w->out, ANYTHING);
	}
	else if (w->expr->type == XP_BOOLEAN)
		appendStringInfoString(&w->out, ANYTHING);
	else
	{
		if (range)
			write_span(w, (Span){number_at(values, 0), number_at(values, 1)},
					   tolerance_at(w, values, 2));
		else
			write_numbers(w, values);
		write_unreadable(w);
	}
	if (w->out.len == w->test_start)
		appendStringInfoString(&w->out, "false()");
	appendStringInfoChar(&w->out, nodes ? ']' : ')');
}

/* A few values rule out nearly all that more would. */
static void
write_all(Writer *w, const char *source, Values values)
{
	for (int i = 0; i < Min(values.count, MAX_TERMS); i++)
	{
		appendStringInfoString(&w->out, i > 0 ? " and " : "");
		write_test(w, source, "any", (Values){&values.items[i], 1});
	}
}

/*
 * xqpm_condition(path, namespaces, kind, values, escaped): a boolean expression that
 * holds wherever some result of the path meets an SQL condition.  The kinds are:
 *	"exists";
 *	"any", "prefix" and "like": it equals, begins with or is like one of the values;
 *	"all": each value is a result;
 *	"range": the values are the least and the greatest number, and a Tolerance;
 *	"numbers": they are a Tolerance, and numbers of which it equals one.
 */
Datum
xqpm_condition(PG_FUNCTION_ARGS)
{
	char *source = text_to_cstring(PG_GETARG_TEXT_PP(0));
	ArrayType *namespaces = PG_GETARG_ARRAYTYPE_P(1);
	const XPath *path = xpath_parse_stock(source, (int) strlen(source), namespaces);
	const char *kind = text_to_cstring(PG_GETARG_TEXT_PP(2));
	ArrayType *array = PG_GETARG_ARRAYTYPE_P(3);
	bool all = strcmp(kind, "all") == 0;
	Writer w = {.escaped = PG_GETARG_BOOL(4)};

	if (path == NULL)
		PG_RETURN_TEXT_P(cstring_to_text(ANYTHING));
	w.expr = path->expr;
	initStringInfo(&w.out);
	if (!path->needs_libxml && strcmp(kind, "exists") != 0 && is_small_enough(array))
	{
		if (all)
			write_all(&w, source, without_nulls(values_of(array)));
		else
			write_test(&w, source, kind, values_of(array));
	}
	if (w.out.len > 0 &&
		xpath_checked_source(w.out.data, w.out.len, namespaces) != NULL)
		PG_RETURN_TEXT_P(cstring_to_text_with_len(w.out.data, w.out.len));

	/* An empty list is in any result, even an empty one. */
	PG_RETURN_TEXT_P(cstring_to_text(
		w.expr->type == XP_NODESET && (!all || w.out.len > 0) ? source : ANYTHING));
}

/*
 * xqpm_implied(rows, namespaces, conditions): a path that matches if some node of
 * rows meets all the conditions.  If rows is empty, the document node must.
 */
Datum
xqpm_implied(PG_FUNCTION_ARGS)
{
	char *rows = text_to_cstring(PG_GETARG_TEXT_PP(0));
	ArrayType *namespaces = PG_GETARG_ARRAYTYPE_P(1);
	ArrayType *array = PG_GETARG_ARRAYTYPE_P(2);
	const char *brackets = rows[0] != '\0' ? "[]" : "()";
	const char *source;
	Values conditions;
	StringInfoData out;

	if (!is_small_enough(array) ||
		(rows[0] != '\0' &&
		 xpath_parse_stock(rows, (int) strlen(rows), namespaces) == NULL))
		return xmlpath_from_text(ANYTHING, strlen(ANYTHING));
	conditions = values_of(array);
	initStringInfo(&out);
	if (rows[0] != '\0')
		appendStringInfo(&out, "(%s)", rows);
	for (int i = 0; i < conditions.count; i++)
	{
		/* A null comes of a null path or value, with which no row passes. */
		XStr condition =
			conditions.items[i].data != NULL ? conditions.items[i] : xstr("false()");
		bool enclose = rows[0] != '\0' || conditions.count > 1;

		if (rows[0] == '\0' && i > 0)
			appendStringInfoString(&out, " and ");
		if (enclose)
			appendStringInfoChar(&out, brackets[0]);
		appendBinaryStringInfo(&out, condition.data, (int) condition.len);
		if (enclose)
			appendStringInfoChar(&out, brackets[1]);
	}
	source = xpath_checked_source(out.data, out.len, namespaces);
	if (source == NULL)
		source = ANYTHING;
	return xmlpath_from_text(source, (int) strlen(source));
}
