/*
 * items.c
 *		Evaluating an expression as a sequence: loops, variables, casts and the rest.
 */
#include "postgres.h"

#include <math.h>

#include "miscadmin.h"
#include "utils/float.h"

#include "eval/sequence.h"

/* Up to here, a double holds every whole number. */
#define MAX_RANGE_BOUND 9007199254740992.0

/* Is it arithmetic on numerals and counts? */
static bool
is_exact(const XpExpr *expr)
{
	if (expr->op == XP_NUMERAL)
		return strpbrk(expr->text, "eE") == NULL;
	if (expr->op >= XP_ADD && expr->op <= XP_NEGATE)
		return is_exact(linitial(expr->args)) &&
			   (expr->op == XP_NEGATE || is_exact(llast(expr->args)));
	return xpath_is_call(expr, XF_COUNT) || xpath_is_call(expr, XF_POSITION) ||
		   xpath_is_call(expr, XF_LAST) || xpath_is_call(expr, XF_STRING_LENGTH);
}

static XItem
number_of(XEval *ev, const XpExpr *expr, XContext context)
{
	XItem item;

	/* A variable or a numeral may be known to more digits than a double has. */
	if (expr->op == XP_NEGATE && xpath_arg(expr, 0)->type == XP_NUMBER &&
		xeval_first_atom(ev, xpath_arg(expr, 0), context, &item))
		return item_negate(item);
	item = number_item(xeval_number(ev, expr, context), is_exact(expr));
	item.exact &= isfinite(item.number) != 0;
	if (expr->op == XP_NUMERAL)
		item.text = (XStr){expr->text, expr->text_len};
	return item;
}

static XSequence
nodes_of(XEval *ev, const XpExpr *expr, XContext context)
{
	XSequence nodes = {0};
	size_t base = xeval_nodes(ev, expr, context, false);

	sequence_check_count((double) (ev->top - base));
	for (size_t i = base; i < ev->top; i++)
		sequence_append(&nodes, (XItem){XS_NODE, .node = ev->stack[i]});
	ev->top = base;
	return nodes;
}

static XSequence
typed_items(XEval *ev, const XpExpr *expr, XContext context)
{
	switch (expr->type)
	{
		case XP_BOOLEAN:
			return sequence_of(boolean_item(xeval_boolean(ev, expr, context)));
		case XP_NUMBER:
			return sequence_of(number_of(ev, expr, context));
		case XP_STRING:
			return sequence_of(string_item(XS_STRING, xeval_string(ev, expr, context)));
		default:
			return nodes_of(ev, expr, context);
	}
}

static void
assign(XEval *ev, int slot, XSequence value)
{
	if (ev->variables == NULL)
		ev->variables =
			MemoryContextAlloc(ev->owner, (XPATH_MAX_LOCALS + 1) * sizeof(XSequence));
	ev->variables[slot] = value;
}

static XContext
enter_item(XEval *ev, const XpExpr *loop, const XSequence *items, int n,
		   XContext context)
{
	XItem item = items->items[n];

	CHECK_FOR_INTERRUPTS();
	if (loop->slot > 0)
		assign(ev, loop->slot, sequence_part(items, n, n + 1));
	if (!xpath_moves_focus(loop))
		return context;
	return (XContext){
		loop->op == XP_APPLY || item.type == XS_NODE ? xeval_require_node(item) : 0,
		n + 1, items->count};
}

static XSequence
map(XEval *ev, const XpExpr *expr, XContext context)
{
	XSequence items = xeval_items(ev, xpath_arg(expr, 0), context);
	XSequence results = {0};

	ev->depth++;
	for (int i = 0; i < items.count; i++)
	{
		XContext inner = enter_item(ev, expr, &items, i, context);
		MemoryContext caller = xeval_enter_scratch(ev);
		XSequence part = xeval_items(ev, xpath_arg(expr, 1), inner);

		MemoryContextSwitchTo(caller);
		sequence_append_copies(&results, &part);
		xeval_leave_scratch(ev, caller);
	}
	ev->depth--;
	return results;
}

/* If a step gives any node, it must give only nodes, and they go into document order.
 */
static XSequence
sort_if_nodes(XEval *ev, XSequence items)
{
	size_t base = ev->top;
	bool nodes = false;

	for (int i = 0; i < items.count; i++)
		nodes |= items.items[i].type == XS_NODE;
	if (!nodes)
		return items;
	for (int i = 0; i < items.count; i++)
		xeval_push(ev, xeval_require_node(items.items[i]));
	xeval_normalize(ev, base);
	items.count = (int) (ev->top - base);
	for (int i = 0; i < items.count; i++)
		items.items[i].node = ev->stack[base + i];
	ev->top = base;
	return items;
}

bool
xeval_selects(XEval *ev, const XpExpr *predicate, XContext context)
{
	MemoryContext caller = xeval_enter_scratch(ev);
	XSequence value = xeval_items(ev, predicate, context);
	bool holds = value.count == 1 && item_is_numeric(value.items[0])
					 ? item_number(value.items[0]) == context.position
					 : sequence_is_true(&value);

	xeval_leave_scratch(ev, caller);
	return holds;
}

static XSequence
select_items(XEval *ev, const XpExpr *expr, XContext context)
{
	XSequence items = xeval_items(ev, xpath_arg(expr, 0), context);
	const XpExpr *predicate = xpath_arg(expr, 1);
	XSequence kept = {0};

	/* A position that is the same for all needs no loop. */
	if (predicate->type == XP_NUMBER && items.count > 0 &&
		(xpath_is_call(predicate, XF_LAST) || predicate->op == XP_NUMERAL ||
		 (predicate->op == XP_LOCAL && predicate->slot != expr->slot)))
	{
		double n = xeval_number(ev, predicate, (XContext){0, 1, items.count});

		return n >= 1 && n <= items.count && n == floor(n)
				   ? sequence_part(&items, (int) n - 1, (int) n)
				   : kept;
	}
	ev->depth++;
	for (int i = 0; i < items.count; i++)
	{
		XContext inner = enter_item(ev, expr, &items, i, context);

		if (xpath_is_positional(predicate) ? xeval_selects(ev, predicate, inner)
										   : xeval_boolean(ev, predicate, inner))
			sequence_append(&kept, items.items[i]);
	}
	ev->depth--;
	return kept;
}

static bool
quantify(XEval *ev, const XpExpr *expr, XContext context)
{
	XSequence items = xeval_items(ev, xpath_arg(expr, 0), context);
	bool decisive = expr->op == XP_SOME;
	int i = 0;

	ev->depth++;
	while (i < items.count &&
		   xeval_boolean(ev, xpath_arg(expr, 1),
						 enter_item(ev, expr, &items, i, context)) != decisive)
		i++;
	ev->depth--;
	return (i < items.count) == decisive;
}

static bool
range_bound(XEval *ev, const XpExpr *range, int n, XContext context, double *bound)
{
	XItem item;

	if (!xeval_first_atom(ev, xpath_arg(range, n), context, &item))
		return false;
	*bound = item_number(item.type == XS_UNTYPED ? item = item_cast(item, XS_INTEGER)
												 : item);
	if (!item_is_numeric(item) || *bound != floor(*bound) ||
		fabs(*bound) >= MAX_RANGE_BOUND)
		ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
				errmsg("an XPath range cannot begin or end at %s", item_describe(item)),
				errhint("Use whole numbers of up to 15 digits."));
	return true;
}

static XSequence
range(XEval *ev, const XpExpr *expr, XContext context)
{
	XSequence numbers = {0};
	double first;
	double last;

	if (!range_bound(ev, expr, 0, context, &first) ||
		!range_bound(ev, expr, 1, context, &last))
		return numbers;
	sequence_check_count(last - first + 1);
	for (int64 n = (int64) first; n <= (int64) last; n++)
		sequence_append(&numbers, number_item((double) n, true));
	return numbers;
}

static XItem
operand(XEval *ev, const XpExpr *expr, int n, XContext context)
{
	XItem item;

	return xeval_first_atom(ev, xpath_arg(expr, n), context, &item)
			   ? item
			   : number_item(get_float8_nan(), false);
}

static XItem
calculate(XEval *ev, const XpExpr *expr, XContext context)
{
	XItem left = operand(ev, expr, 0, context);

	return expr->inner == XP_NEGATE
			   ? item_negate(left)
			   : item_calculate(expr->inner, left, operand(ev, expr, 1, context));
}

static XSequence
cast(XEval *ev, const XpExpr *expr, XContext context)
{
	XItem item;

	if (xeval_only_item(ev, xpath_arg(expr, 0), context, expr, &item))
		return sequence_of(item_cast(xeval_atomize(ev, item), expr->target));
	if (!expr->optional)
		xeval_fail_count(ev, expr, 0);
	return (XSequence){0};
}

static bool
is_castable(XEval *ev, const XpExpr *expr, XContext context)
{
	XSequence items = xeval_items(ev, xpath_arg(expr, 0), context);
	XItem result;

	if (items.count != 1)
		return items.count == 0 && expr->optional;
	return item_try_cast(xeval_atomize(ev, items.items[0]), expr->target, &result);
}

static XSequence
concatenate(XEval *ev, const XpExpr *expr, XContext context)
{
	XSequence all = {0};

	for (int i = 0; i < list_length(expr->args); i++)
	{
		XSequence part = xeval_items(ev, xpath_arg(expr, i), context);

		for (int j = 0; j < part.count; j++)
			sequence_append(&all, part.items[j]);
	}
	return all;
}

static XSequence
compute_items(XEval *ev, const XpExpr *expr, XContext context)
{
	switch (expr->op)
	{
		case XP_GENERAL:
			return sequence_of(boolean_item(xeval_compare_general(ev, expr, context)));
		case XP_VALUE:
		case XP_ORDER:
			return xeval_compare_single(ev, expr, context);
		case XP_ARITHMETIC:
			return sequence_of(calculate(ev, expr, context));
		case XP_SEQUENCE:
			return concatenate(ev, expr, context);
		case XP_RANGE:
			return range(ev, expr, context);
		case XP_IF:
			return xeval_items(
				ev,
				xpath_arg(expr, xeval_boolean(ev, xpath_arg(expr, 0), context) ? 1 : 2),
				context);
		case XP_CAST:
			return cast(ev, expr, context);
		case XP_CASTABLE:
			return sequence_of(boolean_item(is_castable(ev, expr, context)));
		case XP_LOCAL:
			return ev->variables[expr->slot];
		case XP_APPLY:
			return expr->type == XP_NODESET ? nodes_of(ev, expr, context)
											: sort_if_nodes(ev, map(ev, expr, context));
		case XP_MAP:
		case XP_FOR:
			return map(ev, expr, context);
		case XP_SELECT:
			return select_items(ev, expr, context);
		case XP_LET:
			assign(ev, expr->slot, xeval_items(ev, xpath_arg(expr, 0), context));
			return xeval_items(ev, xpath_arg(expr, 1), context);
		case XP_SOME:
		case XP_EVERY:
			return sequence_of(boolean_item(quantify(ev, expr, context)));
		default:
			return xeval_call_has_items(expr) ? xeval_items_call(ev, expr, context)
											  : typed_items(ev, expr, context);
	}
}

/* What a loop or a predicate would compute again and again is kept for the document. */
static pg_noinline XSequence
saved_items(XEval *ev, const XpExpr *expr, XContext context)
{
	MemoryContext memory = xeval_document_memory(ev);
	int depth = ev->depth;
	MemoryContext caller;
	XSequence items;

	if (ev->sequences == NULL)
		ev->sequences =
			MemoryContextAllocZero(memory, ev->path->nexprs * sizeof(XSequence *));
	if (ev->sequences[expr->id] != NULL)
		return *ev->sequences[expr->id];

	/* Its parts need not be kept too. */
	ev->depth = 0;
	items = compute_items(ev, expr, context);
	ev->depth = depth;
	if (ev->saved_bytes > XEVAL_MAX_BYTES)
		return items;
	caller = MemoryContextSwitchTo(memory);
	ev->sequences[expr->id] = palloc0(sizeof(XSequence));
	sequence_append_copies(ev->sequences[expr->id], &items);
	ev->saved_bytes += ev->sequences[expr->id]->bytes + items.count * sizeof(XItem);
	MemoryContextSwitchTo(caller);
	return items;
}

XSequence
xeval_items(XEval *ev, const XpExpr *expr, XContext context)
{
	/* One step may take long, on a string or a decimal that "let" has doubled. */
	CHECK_FOR_INTERRUPTS();
	check_stack_depth();
	if (expr == ev->hole)
		return ev->hole_value.data != NULL
				   ? sequence_of(string_item(XS_UNTYPED, ev->hole_value))
				   : (XSequence){0};
	if (ev->depth > 0 && ev->hole == NULL && expr->type == XP_ITEMS &&
		!(expr->uses & USES_CONTEXT))
		return saved_items(ev, expr, context);
	return compute_items(ev, expr, context);
}
