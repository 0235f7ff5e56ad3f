/*
 * implied_number.c
 *		Writing SQL's conditions on numbers, which XPath reads a little differently.
 */
#include "postgres.h"

#include <float.h>
#include <math.h>

#include "common/shortest_dec.h"
#include "miscadmin.h"
#include "utils/builtins.h"
#include "utils/float.h"

#include "derive/implied.h"

/* Within these, libxml2 reads a number of up to KEY_MAX_VALUE bytes almost exactly. */
#define HUGE_NUMBER 1e150
#define TINY_NUMBER 1e-150

/* It reads whole numbers below this exactly, and others to within this share. */
#define EXACT_NUMBER 1e15
#define INEXACT_SHARE 1e-12

/* More inexact numbers become one range, from the least to the greatest. */
#define MAX_SPANS 100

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

/* The values are the bounds and then the tolerance.  SQL's NaN is above all numbers. */
static void
write_range(Writer *w, Values values)
{
	Span span = {NAN, NAN};

	if (values.count > 0 && xstr_same(values.items[0], xstr("NaN")))
		return;
	if (values.count > 1)
		span = (Span){span_at(values, 0).low, span_at(values, 1).high};
	write_span(w, span, tolerance_at(w, values, 2));
}

bool
implied_numbers(Writer *w, Values values, bool range)
{
	if (w->expr->type == XP_BOOLEAN)
		return false;

	/* With no bound, the comparison is with a null. */
	if (range && values.count > 1 && values.items[0].data == NULL &&
		values.items[1].data == NULL)
		return true;
	if (range)
		write_range(w, values);
	else
		write_numbers(w, values);
	write_unreadable(w);
	if (w->saturates && !xpath_is_call(w->expr, XF_COUNT))
		appendStringInfo(&w->out, " or %s > 3e38 or %s < -3e38", w->subject,
						 w->subject);
	return true;
}
