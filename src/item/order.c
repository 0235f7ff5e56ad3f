/*
 * order.c
 *		Comparing two atomic values.
 */
#include "postgres.h"

#include <math.h>

#include "datatype/timestamp.h"
#include "utils/builtins.h"

#include "item/item.h"

#define ORDER_OF(a, b) ((Order) (((a) > (b)) - ((a) < (b))))

/* Values compare with those of their own kind. */
static XsType
kind_of(XItem item)
{
	return item_is_text(item)	   ? XS_STRING
		   : item_is_numeric(item) ? XS_NUMBER
								   : item.type;
}

/* A time without a zone is in UTC, so that no setting changes a path's result. */
static int64
instant_of(XItem item)
{
	return item.time - (item.zone != NO_ZONE ? item.zone * USECS_PER_MINUTE : 0);
}

static Order
compare_numbers(XItem a, XItem b)
{
	bool plain = a.type == XS_NUMBER && b.type == XS_NUMBER;
	double x;
	double y;

	if (items_are_exact(a, b))
	{
		int order = DatumGetInt32(
			DirectFunctionCall2(numeric_cmp, item_numeric(a), item_numeric(b)));

		return ORDER_OF(order, 0);
	}
	x = plain ? a.number : item_double(a);
	y = plain ? b.number : item_double(b);
	if (isnan(x) || isnan(y))
		return ORDER_NONE;
	return items_are_floats(a, b) ? ORDER_OF((float) x, (float) y) : ORDER_OF(x, y);
}

Order
item_compare(XItem a, XItem b)
{
	int order;

	if (kind_of(a) != kind_of(b))
		return ORDER_MISMATCH;
	switch (kind_of(a))
	{
		case XS_STRING:
			order = xstr_compare(a.text, b.text);
			return ORDER_OF(order, 0);
		case XS_NUMBER:
			return compare_numbers(a, b);
		case XS_BOOLEAN:
			return ORDER_OF(a.boolean, b.boolean);
		default:
			return ORDER_OF(instant_of(a), instant_of(b));
	}
}

bool
item_holds(XpOp op, XItem a, XItem b)
{
	Order order = item_compare(a, b);

	if (order == ORDER_MISMATCH)
		ereport(ERROR, errcode(ERRCODE_DATATYPE_MISMATCH),
				errmsg("cannot compare %s with %s", item_describe(a), item_describe(b)),
				errhint("Convert one of them, as in number(a) gt 1 or xs:date(a) lt "
						"xs:date(\"2020-01-01\")."));
	return order == ORDER_NONE ? op == XP_NE : xpath_compare_numbers(op, order, 0);
}

/* An order of all values, in which NaN equals itself. */
int
item_sort_order(XItem a, XItem b)
{
	Order order = item_compare(a, b);

	if (order == ORDER_MISMATCH)
		return (int) kind_of(a) - (int) kind_of(b);
	if (order == ORDER_NONE)
		return (isnan(item_number(a)) != 0) - (isnan(item_number(b)) != 0);
	return order;
}
