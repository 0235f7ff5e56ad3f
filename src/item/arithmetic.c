/*
 * arithmetic.c
 *		Calculating with atomic values.
 *
 * The standard's compatibility mode makes doubles of all operands.  Here decimals stay
 * exact among themselves and beside numerals, since documents hold sums of money.
 */
#include "postgres.h"

#include <math.h>

#include "utils/builtins.h"

#include "item/item.h"

/* The least that a quotient has after its point. */
#define QUOTIENT_DIGITS 18

/* Rounding to more changes no double, and to fewer leaves nothing of one. */
#define MAX_ROUNDING_DIGITS 400

static XItem
as_number(XItem item)
{
	if (item_is_time(item))
		ereport(
			ERROR, errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
			errmsg("cannot calculate with %s", item_describe(item)),
			errhint("There are no durations. Compare dates, or subtract them in SQL."));
	return item_is_numeric(item) ? item : number_item(item_number(item), false);
}

static Datum
numeric_of(int value, int scale)
{
	return DirectFunctionCall2(numeric_round, NumericGetDatum(int64_to_numeric(value)),
							   Int32GetDatum(scale));
}

static void
check_divisor(XItem a, XItem b)
{
	if (item_compare(b, number_item(0, true)) == ORDER_EQUAL)
		ereport(ERROR, errcode(ERRCODE_DIVISION_BY_ZERO),
				errmsg("cannot divide %s by zero", item_describe(a)),
				errhint("Test the divisor first, with \"if\"."));
}

static XItem
calculate_exactly(XpOp op, XItem a, XItem b)
{
	static const PGFunction functions[] = {
		[XP_ADD] = numeric_add,		 [XP_SUBTRACT] = numeric_sub,
		[XP_MULTIPLY] = numeric_mul, [XP_DIVIDE] = numeric_div,
		[XP_MODULO] = numeric_mod,	 [XP_IDIV] = numeric_div_trunc};
	Datum left = item_numeric(a);

	if (op >= XP_DIVIDE)
		check_divisor(a, b);
	if (op == XP_DIVIDE)
		left = DirectFunctionCall2(numeric_add, left, numeric_of(0, QUOTIENT_DIGITS));
	return (XItem){XS_DECIMAL,
				   .decimal = DatumGetNumeric(DirectFunctionCall1(
					   numeric_trim_scale,
					   DirectFunctionCall2(functions[op], left, item_numeric(b))))};
}

static bool
has_own_type(XItem item)
{
	return item.type > XS_NUMBER;
}

XItem
item_calculate(XpOp op, XItem a, XItem b)
{
	bool typed = has_own_type(a) || has_own_type(b);
	XItem x = as_number(a);
	XItem y = as_number(b);
	double result;

	if (items_are_exact(x, y))
		return calculate_exactly(op, x, y);
	result = xpath_calculate(op == XP_IDIV ? XP_DIVIDE : op,
							 typed ? item_double(a) : x.number,
							 typed ? item_double(b) : y.number);
	if (op == XP_IDIV)
	{
		check_divisor(a, y);
		if (!isfinite(result))
			ereport(ERROR, errcode(ERRCODE_NUMERIC_VALUE_OUT_OF_RANGE),
					errmsg("%s divided by %s is no whole number", item_describe(a),
						   item_describe(b)),
					errhint("Use \"div\", which can give NaN or infinity."));
		return number_item(trunc(result) + 0.0, true);
	}

	/* A decimal beside a node is a number as XPath 1.0 has it, and is written so. */
	if (x.type == XS_DOUBLE || y.type == XS_DOUBLE || x.type == XS_FLOAT ||
		y.type == XS_FLOAT)
		return (XItem){XS_DOUBLE, .number = result};
	return number_item(result, x.exact && y.exact && isfinite(result));
}

XItem
item_negate(XItem item)
{
	item = as_number(item);
	if (item_is_decimal(item))
		item.decimal = DatumGetNumeric(
			DirectFunctionCall1(numeric_uminus, NumericGetDatum(item.decimal)));
	else
		item.number = -item.number;
	if (item.text.len > 0)
		item.text = item.text.data[0] == '-'
						? (XStr){item.text.data + 1, item.text.len - 1}
						: xstr(psprintf("-%.*s", (int) item.text.len, item.text.data));
	return item;
}

/* The server rounds a half away from zero, and XPath up or to the even digit. */
static Datum
round_decimal(XpFunction function, Datum value, int digits)
{
	Datum away = DirectFunctionCall2(numeric_round, value, Int32GetDatum(digits));
	Datum toward = DirectFunctionCall2(numeric_trunc, value, Int32GetDatum(digits));
	Datum unit = DirectFunctionCall2(numeric_sub, away, toward);
	Datum zero = numeric_of(0, 0);

	if (DatumGetBool(DirectFunctionCall2(numeric_eq, unit, zero)) ||
		DatumGetBool(DirectFunctionCall2(
			numeric_ne, DirectFunctionCall2(numeric_sub, away, value),
			DirectFunctionCall2(numeric_sub, value, toward))))
		return away;
	if (function == XF_ROUND)
		return DirectFunctionCall2(numeric_larger, away, toward);
	return DatumGetBool(DirectFunctionCall2(
			   numeric_eq, zero,
			   DirectFunctionCall2(numeric_mod, away,
								   DirectFunctionCall2(numeric_add, unit, unit))))
			   ? away
			   : toward;
}

/* For abs(), floor() and ceiling() too. */
XItem
item_round(XpFunction function, XItem item, double digits)
{
	XItem rounded = {XS_DECIMAL};
	Datum value;

	item = as_number(item);
	if (function == XF_ABS)
		return signbit(item_number(item)) ? item_negate(item) : item;
	if (!item_is_decimal(item) &&
		(!isfinite(item.number) || (function != XF_ROUND_HALF_TO_EVEN && digits == 0)))
		return (XItem){item.type, item.exact,
					   .number = xpath_round(function, item.number)};
	value = item_numeric(item);
	rounded.decimal = DatumGetNumeric(
		function == XF_FLOOR ? DirectFunctionCall1(numeric_floor, value)
		: function == XF_CEILING
			? DirectFunctionCall1(numeric_ceil, value)
			: round_decimal(
				  function, value,
				  (int) fmin(fmax(digits, -MAX_ROUNDING_DIGITS), MAX_ROUNDING_DIGITS)));
	if (item_is_decimal(item))
		return rounded;
	item.text = (XStr){0};
	item.number = copysign(
		item_number(item.type == XS_FLOAT ? item_cast(rounded, XS_FLOAT) : rounded),
		item.number);
	item.exact &= isfinite(item.number) != 0;
	return item;
}
