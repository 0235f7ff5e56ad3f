/*
 * sequence.c
 *		Building sequences, and converting them to the types of XPath 1.0.
 */
#include "postgres.h"

#include "miscadmin.h"
#include "utils/float.h"
#include "utils/memutils.h"

#include "compat.h"
#include "eval/sequence.h"
#include "support/encoding.h"

#define LIMIT_HINT "Filter the items sooner, or leave the loop to SQL."

MemoryContext
xeval_enter_scratch(XEval *ev)
{
	if (ev->level == list_length(ev->scratch))
	{
		MemoryContext caller = MemoryContextSwitchTo(ev->owner);

		ev->scratch =
			lappend(ev->scratch, AllocSetContextCreate(ev->owner, "xqpm items",
													   ALLOCSET_DEFAULT_SIZES));
		MemoryContextSwitchTo(caller);
	}
	return MemoryContextSwitchTo(list_nth(ev->scratch, ev->level++));
}

void
xeval_leave_scratch(XEval *ev, MemoryContext caller)
{
	MemoryContextSwitchTo(caller);
	MemoryContextReset(list_nth(ev->scratch, --ev->level));
}

void
sequence_check_count(double count)
{
	if (count > XEVAL_MAX_ITEMS)
		ereport(ERROR, errcode(ERRCODE_PROGRAM_LIMIT_EXCEEDED),
				errmsg("XPath sequence of %.0f items exceeds the limit of %d", count,
					   XEVAL_MAX_ITEMS),
				errhint(LIMIT_HINT));
}

static size_t
bytes_of(XItem item)
{
	return item_is_decimal(item) ? VARSIZE(item.decimal) : item.text.len;
}

void
sequence_append(XSequence *sequence, XItem item)
{
	CHECK_FOR_INTERRUPTS();
	sequence_check_count(sequence->count + 1);
	if ((sequence->bytes += bytes_of(item)) > XEVAL_MAX_BYTES)
		ereport(ERROR, errcode(ERRCODE_PROGRAM_LIMIT_EXCEEDED),
				errmsg("XPath sequence of %zu bytes exceeds the limit of %d",
					   sequence->bytes, XEVAL_MAX_BYTES),
				errhint(LIMIT_HINT));
	Assert(sequence->count <= sequence->capacity);
	if (sequence->count == sequence->capacity)
	{
		size_t size =
			(sequence->capacity = Max(2 * sequence->count, 4)) * sizeof(XItem);

		sequence->items =
			sequence->count > 0 ? repalloc(sequence->items, size) : palloc(size);
	}
	sequence->items[sequence->count++] = item;
}

/* For items whose memory is about to go. */
void
sequence_append_copies(XSequence *sequence, const XSequence *items)
{
	for (int i = 0; i < items->count; i++)
	{
		XItem item = items->items[i];
		size_t size = bytes_of(item);

		if (item_is_decimal(item))
			item.decimal = memcpy(palloc(size), item.decimal, size);
		else
			item.text.data = size > 0 ? memcpy(palloc(size), item.text.data, size) : "";
		sequence_append(sequence, item);
	}
}

XItem
xeval_atomize(const XEval *ev, XItem item)
{
	uint8 kind;

	if (item.type != XS_NODE)
		return item;
	kind = ev->doc->nodes[item.node].kind;
	return string_item(kind == XN_COMMENT || kind == XN_PI ? XS_STRING : XS_UNTYPED,
					   xdoc_value(ev->doc, item.node));
}

/* The caller may change the result. */
XSequence
xeval_atoms(XEval *ev, const XpExpr *expr, XContext context)
{
	XSequence items = xeval_items(ev, expr, context);
	XSequence atoms = {0};

	for (int i = 0; i < items.count; i++)
		sequence_append(&atoms, xeval_atomize(ev, items.items[i]));
	return atoms;
}

bool
xeval_first_atom(XEval *ev, const XpExpr *expr, XContext context, XItem *item)
{
	XSequence items;

	if (expr->type == XP_NODESET && expr != ev->hole)
	{
		*item = (XItem){XS_NODE};
		items = (XSequence){item, xeval_first_node(ev, expr, context, &item->node)};
	}
	else
		items = xeval_items(ev, expr, context);
	if (items.count > 0)
		*item = xeval_atomize(ev, items.items[0]);
	return items.count > 0;
}

void
xeval_fail_count(const XEval *ev, const XpExpr *user, int count)
{
	ereport(
		ERROR, errcode(ERRCODE_CARDINALITY_VIOLATION),
		errmsg("XPath expression \"%s\" cannot take %d items",
			   utf8_excerpt(
				   (XStr){ev->path->source + user->start, user->end - user->start}),
			   count),
		errhint("%s", count > 0
						  ? "Choose one with [1], or test each with \"=\" or \"some\"."
						  : "Test first that there is one."));
}

bool
xeval_only_item(XEval *ev, const XpExpr *expr, XContext context, const XpExpr *user,
				XItem *item)
{
	XSequence items = xeval_items(ev, expr, context);

	if (items.count > 1)
		xeval_fail_count(ev, user, items.count);
	if (items.count > 0)
		*item = items.items[0];
	return items.count > 0;
}

uint32
xeval_require_node(XItem item)
{
	if (item.type != XS_NODE)
		ereport(ERROR, errcode(ERRCODE_DATATYPE_MISMATCH),
				errmsg("XPath needs a node in place of %s", item_describe(item)),
				errhint("Only nodes can be named, united or followed by a step."));
	return item.node;
}

/* The effective boolean value. */
bool
sequence_is_true(const XSequence *sequence)
{
	const XItem *first = sequence->items;

	if (sequence->count == 0 || first->type == XS_NODE)
		return sequence->count > 0;
	if (sequence->count > 1 || item_is_time(*first))
		ereport(
			ERROR, errcode(ERRCODE_DATATYPE_MISMATCH),
			sequence->count > 1
				? errmsg("XPath sequence that begins with %s is neither true nor false",
						 item_describe(*first))
				: errmsg("%s is neither true nor false", item_describe(*first)),
			errhint("Use exists(), or compare it with something."));
	return item_is_text(*first) ? first->text.len > 0
								: item_cast(*first, XS_BOOLEAN).boolean;
}

bool
xeval_items_as_boolean(XEval *ev, const XpExpr *expr, XContext context)
{
	MemoryContext caller = xeval_enter_scratch(ev);
	XSequence items = xeval_items(ev, expr, context);
	bool result = sequence_is_true(&items);

	xeval_leave_scratch(ev, caller);
	return result;
}

double
xeval_items_as_number(XEval *ev, const XpExpr *expr, XContext context)
{
	MemoryContext caller = xeval_enter_scratch(ev);
	XItem item;
	double result = get_float8_nan();

	/* A decimal is read as the same text in a document would be, and so equals that. */
	if (xeval_first_atom(ev, expr, context, &item))
		result = item_number(item_is_decimal(item) ? item_cast(item, XS_STRING) : item);
	xeval_leave_scratch(ev, caller);
	return result;
}

XStr
xeval_items_as_string(XEval *ev, const XpExpr *expr, XContext context)
{
	MemoryContext caller = xeval_enter_scratch(ev);
	XItem item;
	XStr s = xeval_first_atom(ev, expr, context, &item) ? item_string(item) : xstr("");

	s = (XStr){memcpy(MemoryContextAlloc(caller, s.len), s.data, s.len), s.len, true};
	xeval_leave_scratch(ev, caller);
	return s;
}

bool
xeval_first_of_items(XEval *ev, const XpExpr *expr, XContext context, uint32 *node)
{
	MemoryContext caller = xeval_enter_scratch(ev);
	XSequence items = xeval_items(ev, expr, context);

	*node = items.count > 0 ? xeval_require_node(items.items[0]) : 0;
	xeval_leave_scratch(ev, caller);
	return items.count > 0;
}

static void
combine(XEval *ev, const XpExpr *expr, XContext context)
{
	size_t base = xeval_nodes(ev, xpath_arg(expr, 0), context, false);
	size_t middle = xeval_nodes(ev, xpath_arg(expr, 1), context, false);
	size_t kept = base;

	for (size_t i = base, j = middle; i < middle; i++)
	{
		while (j < ev->top && ev->stack[j] < ev->stack[i])
			j++;
		if ((j < ev->top && ev->stack[j] == ev->stack[i]) == (expr->inner == XP_AND))
			ev->stack[kept++] = ev->stack[i];
	}
	ev->top = kept;
}

/* a/(b | c), which has no limit on its nodes since it makes no items. */
static void
apply(XEval *ev, const XpExpr *expr, XContext context)
{
	size_t base = xeval_nodes(ev, xpath_arg(expr, 0), context, false);
	size_t results = ev->top;

	ev->depth++;
	for (size_t i = base; i < results; i++)
	{
		CHECK_FOR_INTERRUPTS();
		(void) xeval_nodes(ev, xpath_arg(expr, 1),
						   (XContext){ev->stack[i], (uint32) (i - base + 1),
									  (uint32) (results - base)},
						   false);
		if (ev->top - results > 2 * (size_t) ev->doc->nnodes)
			xeval_normalize(ev, results);
	}
	ev->depth--;
	memmove(ev->stack + base, ev->stack + results,
			(ev->top - results) * sizeof(uint32));
	ev->top -= results - base;
}

/* Push them in document order. */
void
xeval_items_as_nodes(XEval *ev, const XpExpr *expr, XContext context)
{
	size_t base = ev->top;

	if (expr->op == XP_COMBINE)
		combine(ev, expr, context);
	else if (expr->op == XP_APPLY && expr->type == XP_NODESET)
		apply(ev, expr, context);
	else if (expr->op == XP_CALL && expr->type == XP_NODESET)
		xeval_nodes_call(ev, expr, context);
	else
	{
		MemoryContext caller = xeval_enter_scratch(ev);
		XSequence items = xeval_items(ev, expr, context);

		for (int i = 0; i < items.count; i++)
			xeval_push(ev, xeval_require_node(items.items[i]));
		xeval_leave_scratch(ev, caller);
	}
	xeval_normalize(ev, base);
}
