/*
 * item.h
 *		The members of sequences: nodes, and atomic values with their types.
 *
 * Nothing here frees what it allocates, so callers run it in a context that they reset.
 */
#ifndef XQPM_ITEM_H
#define XQPM_ITEM_H

#include "utils/numeric.h"

#include "path/ast.h"
#include "support/xstr.h"

#define NO_ZONE PG_INT16_MIN

typedef struct XItem
{
	uint8 type; /* an XsType up to XS_INTEGER */

	/* An XS_NUMBER made of numerals and counts, which beside a decimal is one too. */
	bool exact;
	int16 zone; /* in minutes east of Greenwich */
	union
	{
		uint32 node;
		bool boolean;
		double number;
		Numeric decimal;
		int64 time; /* as its clock shows it, in microseconds from 2000 */
	};
	XStr text; /* of a string, or of an XS_NUMBER that was written out; never owned */
} XItem;

typedef enum Order
{
	ORDER_LESS = -1,
	ORDER_EQUAL,
	ORDER_GREATER,
	ORDER_NONE,	   /* one is NaN */
	ORDER_MISMATCH /* of their types */
} Order;

/* None of these takes a node. */

/* cast.c */
extern bool item_try_cast(XItem item, XsType type, XItem *result);
extern XItem item_cast(XItem item, XsType type);
extern XStr item_string(XItem item);
extern const char *item_describe(XItem item);

/* XPath's number(), and the same with text read to the nearest double. */
extern double item_number(XItem item);
extern double item_double(XItem item);

/* datetime.c: result->type says what to read. */
extern bool datetime_read(const char *s, XItem *result);
extern char *datetime_write(XItem item);
extern XItem datetime_narrow(XItem item, XsType type);
extern XItem datetime_field(XItem item, XpFunction function);

/* arithmetic.c: other values than numbers are converted as number() does. */
extern XItem item_calculate(XpOp op, XItem a, XItem b);
extern XItem item_negate(XItem item);
extern XItem item_round(XpFunction function, XItem item, double digits);

/* order.c: as "eq" and "lt" see them, which take an untyped value for a string. */
extern Order item_compare(XItem a, XItem b);
extern bool item_holds(XpOp op, XItem a, XItem b);
extern int item_sort_order(XItem a, XItem b);

static inline XItem
string_item(XsType type, XStr s)
{
	return (XItem){type, .text = {s.data, s.len}};
}

static inline XItem
boolean_item(bool value)
{
	return (XItem){XS_BOOLEAN, .boolean = value};
}

static inline XItem
number_item(double number, bool exact)
{
	return (XItem){XS_NUMBER, exact, .number = number};
}

static inline bool
item_is_text(XItem item)
{
	return item.type == XS_UNTYPED || item.type == XS_STRING;
}

static inline bool
item_is_time(XItem item)
{
	return item.type >= XS_DATE && item.type <= XS_DATETIME;
}

static inline bool
item_is_numeric(XItem item)
{
	return item.type >= XS_NUMBER;
}

static inline bool
item_is_decimal(XItem item)
{
	return item.type >= XS_DECIMAL;
}

/* Are two numbers to be taken as decimals? */
static inline bool
items_are_exact(XItem a, XItem b)
{
	return item_is_decimal(a) ? item_is_decimal(b) || b.exact
							  : a.exact && item_is_decimal(b);
}

/* And if not, as floats? */
static inline bool
items_are_floats(XItem a, XItem b)
{
	return a.type == XS_FLOAT ? b.type >= XS_FLOAT || b.exact
							  : b.type == XS_FLOAT && (a.type >= XS_FLOAT || a.exact);
}

static inline Datum
item_numeric(XItem item)
{
	return NumericGetDatum(item_cast(item, XS_DECIMAL).decimal);
}

#endif /* XQPM_ITEM_H */
