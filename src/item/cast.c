/*
 * cast.c
 *		Converting atomic values, with the spellings of XML Schema.
 */
#include "postgres.h"

#include <float.h>
#include <math.h>

#include "common/shortest_dec.h"
#include "utils/builtins.h"
#include "utils/float.h"

#include "item/item.h"
#include "support/encoding.h"

#define DIGITS "0123456789"

/* Well within what numeric_in() takes without an error. */
#define MAX_DECIMAL_BYTES 1000

static char *
trimmed(XStr s)
{
	while (s.len > 0 && xpath_is_space(s.data[0]))
		s = (XStr){s.data + 1, s.len - 1};
	while (s.len > 0 && xpath_is_space(s.data[s.len - 1]))
		s.len--;
	return pnstrdup(s.data, s.len);
}

static bool
is_numeral(const char *s, bool fraction, bool exponent)
{
	size_t whole = strspn(s += *s == '-' || *s == '+', DIGITS);
	size_t part = 0;

	s += whole;
	if (fraction && *s == '.')
		s += 1 + (part = strspn(s + 1, DIGITS));
	if (exponent && (*s == 'e' || *s == 'E'))
		return whole + part > 0 && is_numeral(s + 1, false, false);
	return whole + part > 0 && *s == '\0';
}

static Numeric
read_decimal(const char *s)
{
	return DatumGetNumeric(DirectFunctionCall3(numeric_in, CStringGetDatum(s),
											   ObjectIdGetDatum(InvalidOid),
											   Int32GetDatum(-1)));
}

static bool
read_double(const char *s, double *number)
{
	if (strcmp(s + (*s == '-' || *s == '+'), "INF") == 0)
		*number = *s == '-' ? -get_float8_infinity() : get_float8_infinity();
	else if (is_numeral(s, true, true))
		*number = strtod(s, NULL);
	else
	{
		*number = get_float8_nan();
		return strcmp(s, "NaN") == 0;
	}
	return true;
}

/* The fewest digits that read back as the same finite number. */
static char *
shortest(double number, bool single)
{
	char *digits = palloc(DOUBLE_SHORTEST_DECIMAL_LEN);

	if (single)
		(void) float_to_shortest_decimal_buf((float) number, digits);
	else
		(void) double_to_shortest_decimal_buf(number, digits);
	return digits;
}

static const char *
write_double(double number, bool single)
{
	const char *sign = signbit(number) ? "-" : "";
	char *plain;
	char *digits;
	int exponent;
	int n = 0;

	if (!isfinite(number) || number == 0)
		return isnan(number) ? "NaN"
							 : psprintf("%s%s", sign, number == 0 ? "0" : "INF");
	plain = numeric_normalize(read_decimal(shortest(fabs(number), single)));
	exponent = plain[0] != '0' ? (int) strspn(plain, DIGITS) - 1
							   : 1 - (int) strspn(plain, "0.");
	if (exponent >= -6 && exponent < 6)
		return psprintf("%s%s", sign, plain);
	digits = plain + strspn(plain, "0.");
	for (const char *at = digits; *at; at++)
		if (*at != '.')
			digits[n++] = *at;
	while (digits[n - 1] == '0')
		n--;
	digits[n] = '\0';
	return psprintf("%s%c.%sE%d", sign, digits[0], n > 1 ? digits + 1 : "0", exponent);
}

XStr
item_string(XItem item)
{
	if (item_is_text(item))
		return item.text;
	if (item.type == XS_BOOLEAN)
		return xstr(item.boolean ? "true" : "false");
	if (item_is_time(item))
		return xstr(datetime_write(item));
	if (item.type == XS_NUMBER)
		return xstr(xpath_from_number(item.number));
	return xstr(item_is_decimal(item)
					? numeric_normalize(item.decimal)
					: write_double(item.number, item.type == XS_FLOAT));
}

double
item_number(XItem item)
{
	if (item_is_text(item))
		return xpath_to_number(item.text.data, item.text.len);
	if (item.type == XS_BOOLEAN)
		return item.boolean;
	if (item_is_decimal(item))
		return strtod(numeric_normalize(item.decimal), NULL);
	return item_is_time(item) ? get_float8_nan() : item.number;
}

/* libxml2 may misread the last bit, which would tell 5.56 from xs:decimal("5.56"). */
double
item_double(XItem item)
{
	double number;

	if ((item_is_text(item) || item.text.len > 0) &&
		read_double(trimmed(item.text), &number))
		return number;
	return item_number(item);
}

static bool
to_decimal(XItem item, bool whole, Numeric *result)
{
	if (item_is_text(item))
	{
		const char *s = trimmed(item.text);

		if (strlen(s) > MAX_DECIMAL_BYTES || !is_numeral(s, !whole, false))
			return false;
		*result = read_decimal(s);
		return true;
	}
	if (item_is_decimal(item))
		*result = item.decimal;
	else if (!isfinite(item_number(item)))
		return false;
	else if (item.exact && item.text.len > 0 && item.text.len <= MAX_DECIMAL_BYTES)
		*result = read_decimal(pnstrdup(item.text.data, item.text.len));
	else if (item.type == XS_NUMBER && item.number != floor(item.number))
		*result = read_decimal(psprintf("%.*g", DBL_DIG, item.number));
	else
		*result = read_decimal(shortest(item_number(item), item.type == XS_FLOAT));
	if (whole)
		*result = DatumGetNumeric(DirectFunctionCall2(
			numeric_trunc, NumericGetDatum(*result), Int32GetDatum(0)));
	return true;
}

static bool
is_beyond(Numeric value, const char *bound, Order side)
{
	return bound != NULL &&
		   item_compare((XItem){XS_INTEGER, .decimal = value},
						(XItem){XS_INTEGER, .decimal = read_decimal(bound)}) == side;
}

static bool
to_boolean(XItem item, bool *result)
{
	const char *s;

	if (!item_is_text(item))
	{
		*result = item_is_decimal(item)
					  ? item_compare(item, number_item(0, true)) != ORDER_EQUAL
					  : fabs(item_number(item)) > 0;
		return true;
	}
	s = trimmed(item.text);
	*result = strcmp(s, "true") == 0 || strcmp(s, "1") == 0;
	return *result || strcmp(s, "false") == 0 || strcmp(s, "0") == 0;
}

bool
item_try_cast(XItem item, XsType type, XItem *result)
{
	*result = (XItem){Min(type, XS_INTEGER)};
	if (item.type == type)
		*result = item;
	else if (item_is_text(*result))
	{
		if (item.type == XS_NUMBER)
			item = item_cast(item, item.exact ? XS_DECIMAL : XS_DOUBLE);
		result->text = item_string(item);
	}
	else if (item_is_time(*result) && item_is_text(item))
		return datetime_read(trimmed(item.text), result);
	else if (item_is_time(*result) || item_is_time(item))
	{
		if (!item_is_time(*result) || !(item.type == XS_DATETIME ||
										(item.type == XS_DATE && type == XS_DATETIME)))
			return false;
		*result = datetime_narrow(item, type);
	}
	else if (type == XS_BOOLEAN)
		return to_boolean(item, &result->boolean);
	else if (item_is_decimal(*result))
		return to_decimal(item, type != XS_DECIMAL, &result->decimal) &&
			   !is_beyond(result->decimal, xpath_types[type].least, ORDER_LESS) &&
			   !is_beyond(result->decimal, xpath_types[type].greatest, ORDER_GREATER);
	else
	{
		if (!item_is_text(item))
			result->number = item_double(item);
		else if (!read_double(trimmed(item.text), &result->number))
			return false;
		if (type == XS_FLOAT)
			result->number = (float) result->number;
	}
	return true;
}

const char *
item_describe(XItem item)
{
	const char *value = utf8_excerpt(item_string(item));

	if (item.type == XS_UNTYPED || item.type == XS_NUMBER)
		return psprintf(item.type == XS_NUMBER ? "the number %s" : "the text \"%s\"",
						value);
	return psprintf("xs:%s \"%s\"", xpath_types[item.type].name, value);
}

XItem
item_cast(XItem item, XsType type)
{
	XItem result;

	if (!item_try_cast(item, type, &result))
		ereport(ERROR, errcode(ERRCODE_INVALID_CHARACTER_VALUE_FOR_CAST),
				errmsg("cannot cast %s to xs:%s", item_describe(item),
					   xpath_types[type].name),
				errhint("Test the value first, with \"castable as xs:%s\".",
						xpath_types[type].name));
	return result;
}
