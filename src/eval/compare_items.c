/*
 * compare_items.c
 *		Comparisons of sequences, of single values and of nodes.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "eval/sequence.h"

/* From so many pairs on, strings are sought in a set. */
#define MIN_PAIRS_FOR_SET 256

static XItem
as_double(XItem item, XItem other)
{
	if (item_is_numeric(item))
		return item;
	return other.type > XS_NUMBER ? (XItem){XS_DOUBLE, .number = item_double(item)}
								  : number_item(item_number(item), false);
}

/*
 * The standard's compatibility mode would have "<" turn dates into NaN as well.  No
 * path of XPath 1.0 has a date, so nothing is lost by comparing them.
 */
static bool
pair_holds(XpOp op, XItem a, XItem b)
{
	bool times = item_is_time(a) || item_is_time(b);
	XItem x = a;
	XItem y = b;

	if (item_is_numeric(a) || item_is_numeric(b) || (op >= XP_LT && !times))
		return item_holds(op, as_double(a, b), as_double(b, a));
	if (op < XP_LT && (a.type == XS_STRING || b.type == XS_STRING))
		return xstr_equal(item_string(a), item_string(b)) == (op == XP_EQ);
	if (item_is_text(a))
		x = item_cast(a, item_is_text(b) ? a.type : b.type);
	else if (item_is_text(b))
		y = item_cast(b, a.type);
	return item_holds(op, x, y);
}

static bool
is_all_text(const XSequence *sequence)
{
	for (int i = 0; i < sequence->count; i++)
		if (!item_is_text(sequence->items[i]))
			return false;
	return true;
}

static bool
share_a_string(const XSequence *left, const XSequence *right)
{
	XpSet *set = xpath_set_create(false);

	for (int i = 0; i < left->count; i++)
		xpath_set_add_string(set, left->items[i].text.data, left->items[i].text.len);
	xpath_set_finish(set);
	for (int i = 0; i < right->count; i++)
		if (xpath_set_has_string(set, right->items[i].text.data,
								 right->items[i].text.len))
			return true;
	return false;
}

static bool
is_boolean(const XSequence *sequence)
{
	return sequence->count == 1 && sequence->items[0].type == XS_BOOLEAN;
}

static XSequence
atomize_all(const XEval *ev, const XSequence *items)
{
	XSequence atoms = {0};
	bool nodes = false;

	for (int i = 0; i < items->count && !nodes; i++)
		nodes = items->items[i].type == XS_NODE;
	for (int i = 0; i < items->count && nodes; i++)
		sequence_append(&atoms, xeval_atomize(ev, items->items[i]));
	return nodes ? atoms : *items;
}

bool
xeval_compare_general(XEval *ev, const XpExpr *expr, XContext context)
{
	XSequence left = xeval_items(ev, xpath_arg(expr, 0), context);
	XSequence right = xeval_items(ev, xpath_arg(expr, 1), context);
	bool found = false;

	if (is_boolean(&left) || is_boolean(&right))
		return xpath_compare_numbers(expr->inner, sequence_is_true(&left),
									 sequence_is_true(&right));
	left = atomize_all(ev, &left);
	right = atomize_all(ev, &right);
	if (expr->inner == XP_EQ && Min(left.count, right.count) > 1 &&
		(int64) left.count * right.count >= MIN_PAIRS_FOR_SET && is_all_text(&left) &&
		is_all_text(&right))
		return left.count < right.count ? share_a_string(&left, &right)
										: share_a_string(&right, &left);
	for (int i = 0; i < left.count && !found; i++)
	{
		MemoryContext caller = xeval_enter_scratch(ev);

		for (int j = 0; j < right.count && !found; j++)
		{
			CHECK_FOR_INTERRUPTS();
			found = pair_holds(expr->inner, left.items[i], right.items[j]);
		}
		xeval_leave_scratch(ev, caller);
	}
	return found;
}

/* An XP_VALUE or an XP_ORDER, which is empty if an operand is. */
XSequence
xeval_compare_single(XEval *ev, const XpExpr *expr, XContext context)
{
	XItem a;
	XItem b;

	if (!xeval_only_item(ev, xpath_arg(expr, 0), context, expr, &a) ||
		!xeval_only_item(ev, xpath_arg(expr, 1), context, expr, &b))
		return (XSequence){0};
	return sequence_of(boolean_item(
		expr->op == XP_ORDER
			? xpath_compare_numbers(expr->inner, xeval_require_node(a),
									xeval_require_node(b))
			: item_holds(expr->inner, xeval_atomize(ev, a), xeval_atomize(ev, b))));
}
