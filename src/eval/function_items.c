/*
 * function_items.c
 *		The functions of sequences, of numbers with types, and of dates.
 */
#include "postgres.h"

#include <math.h>

#include "miscadmin.h"

#include "eval/sequence.h"

/* Of equal items, the first stays the first. */
static int
compare_pointed(const void *left, const void *right)
{
	const XItem *a = *(XItem *const *) left;
	const XItem *b = *(XItem *const *) right;
	int order = item_sort_order(*a, *b);

	CHECK_FOR_INTERRUPTS();
	return order != 0 ? order : (a > b) - (a < b);
}

static XSequence
distinct_values(XSequence atoms)
{
	XItem **sorted = palloc(atoms.count * sizeof(XItem *));
	bool *repeated = palloc0(atoms.count * sizeof(bool));
	XSequence distinct = {0};

	for (int i = 0; i < atoms.count; i++)
		sorted[i] = &atoms.items[i];
	qsort(sorted, atoms.count, sizeof(XItem *), compare_pointed);
	for (int i = 1; i < atoms.count; i++)
		repeated[sorted[i] - atoms.items] =
			item_sort_order(*sorted[i - 1], *sorted[i]) == 0;
	for (int i = 0; i < atoms.count; i++)
		if (!repeated[i])
			sequence_append(&distinct, atoms.items[i]);
	return distinct;
}

static XSequence
index_of(XEval *ev, const XpExpr *call, XContext context)
{
	XSequence atoms = xeval_atoms(ev, xpath_arg(call, 0), context);
	XSequence positions = {0};
	XItem sought;

	if (!xeval_first_atom(ev, xpath_arg(call, 1), context, &sought))
		xeval_fail_count(ev, call, 0);
	for (int i = 0; i < atoms.count; i++)
		if (item_compare(atoms.items[i], sought) == ORDER_EQUAL)
			sequence_append(&positions, number_item(i + 1, true));
	return positions;
}

/* Text is read as a comparison reads it, so that "a = max(a)" holds. */
static XItem
untyped_as_number(XItem item)
{
	double number;

	if (item.type != XS_UNTYPED)
		return item;
	number = item_number(item);
	return number_item(isnan(number) ? item_cast(item, XS_DOUBLE).number : number,
					   false);
}

static XItem
extreme(XpOp better, const XSequence *atoms)
{
	XItem best = untyped_as_number(atoms->items[0]);

	for (int i = 1; i < atoms->count; i++)
	{
		XItem item = untyped_as_number(atoms->items[i]);

		CHECK_FOR_INTERRUPTS();
		if (item_holds(better, item, best) ||
			(item_is_numeric(item) && !item_is_decimal(item) && isnan(item.number)))
			best = item;
	}
	return best;
}

static XItem
total(const XpExpr *call, const XSequence *atoms)
{
	XItem sum = number_item(0, true);

	for (int i = 0; i < atoms->count; i++)
	{
		XItem item = atoms->items[i];

		CHECK_FOR_INTERRUPTS();

		/* sum() gives NaN for what is no number, as in XPath 1.0. */
		if (item.type == XS_UNTYPED)
			item = call->function == XF_SUM ? number_item(item_number(item), false)
											: untyped_as_number(item);
		if (!item_is_numeric(item))
			ereport(
				ERROR, errcode(ERRCODE_DATATYPE_MISMATCH),
				errmsg("%s() cannot add %s", xpath_functions[call->function].name,
					   item_describe(item)),
				errhint("Convert each item, as in a ! number() or a ! xs:decimal(.)."));
		sum = i == 0 ? item : item_calculate(XP_ADD, sum, item);
	}
	return sum;
}

static XSequence
aggregate(XEval *ev, const XpExpr *call, XContext context)
{
	XSequence atoms = xeval_atoms(ev, xpath_arg(call, 0), context);

	if (atoms.count == 0 && list_length(call->args) > 1)
	{
		atoms = xeval_atoms(ev, xpath_arg(call, 1), context);
		return sequence_part(&atoms, 0, Min(atoms.count, 1));
	}
	if (call->function == XF_SUM)
		return sequence_of(total(call, &atoms));
	if (atoms.count == 0)
		return atoms;
	return sequence_of(call->function == XF_AVG
						   ? item_calculate(XP_DIVIDE, total(call, &atoms),
											number_item(atoms.count, true))
						   : extreme(call->function == XF_MIN ? XP_LT : XP_GT, &atoms));
}

static double
whole_arg(XEval *ev, const XpExpr *call, int n, XContext context)
{
	return xpath_round(XF_ROUND, xeval_number(ev, xpath_arg(call, n), context));
}

static XSequence
rounded(XEval *ev, const XpExpr *call, XContext context)
{
	XItem item;

	if (!xeval_first_atom(ev, xpath_arg(call, 0), context, &item))
		return (XSequence){0};
	return sequence_of(
		item_round(call->function, item,
				   list_length(call->args) > 1 ? whole_arg(ev, call, 1, context) : 0));
}

static XSequence
field_of_time(XEval *ev, const XpExpr *call, XContext context)
{
	XsType type = call->function >= XF_YEAR_FROM_DATETIME ? XS_DATETIME
				  : call->function >= XF_HOURS_FROM_TIME  ? XS_TIME
														  : XS_DATE;
	XItem item;

	if (!xeval_first_atom(ev, xpath_arg(call, 0), context, &item))
		return (XSequence){0};
	return sequence_of(datetime_field(item_cast(item, type), call->function));
}

/* How many of the items stand before a position; none for NaN. */
static int
count_before(const XSequence *items, double position)
{
	return (int) fmin(fmax(position - 1, 0), items->count);
}

static XSequence
subsequence(XEval *ev, const XpExpr *call, XContext context, const XSequence *items)
{
	double first = whole_arg(ev, call, 1, context);
	double stop = list_length(call->args) > 2 ? first + whole_arg(ev, call, 2, context)
											  : INFINITY;

	if (isnan(first))
		return (XSequence){0};
	return sequence_part(items, count_before(items, first), count_before(items, stop));
}

/* insert-before() and remove() */
static XSequence
splice(XEval *ev, const XpExpr *call, XContext context, const XSequence *items)
{
	double position = whole_arg(ev, call, 1, context);
	int before = count_before(items, position);
	bool removes = call->function == XF_REMOVE;
	XSequence parts[] = {
		sequence_part(items, 0, before),
		removes ? (XSequence){0} : xeval_items(ev, xpath_arg(call, 2), context),
		sequence_part(items, before + (removes && position >= 1), items->count)};
	XSequence all = {0};

	for (size_t i = 0; i < lengthof(parts); i++)
		for (int j = 0; j < parts[i].count; j++)
			sequence_append(&all, parts[i].items[j]);
	return all;
}

static XSequence
rearrange(XEval *ev, const XpExpr *call, XContext context)
{
	XSequence items = xeval_items(ev, xpath_arg(call, 0), context);
	XSequence reversed = {0};

	switch (call->function)
	{
		case XF_HEAD:
			return sequence_part(&items, 0, Min(items.count, 1));
		case XF_TAIL:
			return sequence_part(&items, 1, items.count);
		case XF_SUBSEQUENCE:
			return subsequence(ev, call, context, &items);
		case XF_INSERT_BEFORE:
		case XF_REMOVE:
			return splice(ev, call, context, &items);
		case XF_REVERSE:
			for (int i = items.count - 1; i >= 0; i--)
				sequence_append(&reversed, items.items[i]);
			return reversed;
		default:
			if (items.count != 1 &&
				call->function != (items.count == 0 ? XF_ZERO_OR_ONE : XF_ONE_OR_MORE))
				xeval_fail_count(ev, call, items.count);
			return items;
	}
}

XSequence
xeval_items_call(XEval *ev, const XpExpr *call, XContext context)
{
	const XpExpr *first = linitial(call->args);

	if (xpath_functions[call->function].keeps_items)
		return rearrange(ev, call, context);
	if (call->function >= XF_YEAR_FROM_DATE)
		return field_of_time(ev, call, context);
	switch (call->function)
	{
		case XF_COUNT:
			return sequence_of(
				number_item(xeval_items(ev, first, context).count, true));
		case XF_EXISTS:
		case XF_EMPTY:
			return sequence_of(boolean_item((xeval_items(ev, first, context).count >
											 0) == (call->function == XF_EXISTS)));
		case XF_DATA:
			return xeval_atoms(ev, first, context);
		case XF_DISTINCT_VALUES:
			return distinct_values(xeval_atoms(ev, first, context));
		case XF_INDEX_OF:
			return index_of(ev, call, context);
		case XF_SUM:
		case XF_AVG:
		case XF_MIN:
		case XF_MAX:
			return aggregate(ev, call, context);
		case XF_ABS:
		case XF_CEILING:
		case XF_FLOOR:
		case XF_ROUND:
		case XF_ROUND_HALF_TO_EVEN:
			return rounded(ev, call, context);
		default:
			return xeval_text_call(ev, call, context);
	}
}
