/*
 * compare.c
 *		XPath's comparisons, which hold for a node set if they do for some node.
 *
 * A value may be as long as the document, and be compared once for each node.  So none
 * is built where libxml2 does without it.
 */
#include "postgres.h"

#include <math.h>

#include "miscadmin.h"
#include "utils/float.h"

#include "eval/eval.h"

static bool
is_equality(XpOp op)
{
	return op == XP_EQ || op == XP_NE;
}

static bool
compare_with_string(XEval *ev, XpOp op, size_t base, XStr s)
{
	bool found = false;

	for (size_t i = base; i < ev->top && !found; i++)
	{
		CHECK_FOR_INTERRUPTS();
		found = xdoc_value_equals(ev->doc, ev->stack[i], s) == (op == XP_EQ);
	}
	xstr_free(s);
	return found;
}

static bool
compare_with_number(XEval *ev, XpOp op, size_t base, double number)
{
	for (size_t i = base; i < ev->top; i++)
	{
		CHECK_FOR_INTERRUPTS();
		if (xpath_compare_numbers(op, xeval_node_number(ev, ev->stack[i]), number))
			return true;
	}
	return false;
}

/* A run of the stack, which does not move while two sets are compared. */
typedef struct Set
{
	const uint32 *nodes;
	size_t count;
} Set;

typedef struct Member
{
	uint32 node;
	uint16 head;
	XStr value; /* its data is NULL until it is needed */
} Member;

/* Between two sets, libxml2 finds a void value equal only to another such. */
static XStr
value_in_set(const XDoc *doc, uint32 node)
{
	if (doc->nodes[node].flags & XN_VOID)
		return (XStr){"", 1};
	return xdoc_value(doc, node);
}

static int
compare_values(const void *a, const void *b)
{
	CHECK_FOR_INTERRUPTS();
	return xstr_compare(((const Member *) a)->value, ((const Member *) b)->value);
}

static int
compare_heads(const void *a, const void *b)
{
	return ((const Member *) a)->head - ((const Member *) b)->head;
}

static bool
share_a_node(Set a, Set b)
{
	for (size_t i = 0, j = 0; i < a.count && j < b.count;)
	{
		if (a.nodes[i] == b.nodes[j])
			return true;
		if (a.nodes[i] < b.nodes[j])
			i++;
		else
			j++;
	}
	return false;
}

/* How many of the members, which are in the order of their heads, have a lesser one? */
static size_t
count_below(const Member *members, size_t count, uint32 head)
{
	size_t low = 0;

	while (low < count)
	{
		size_t middle = low + (count - low) / 2;

		if (members[middle].head < head)
			low = middle + 1;
		else
			count = middle;
	}
	return low;
}

/*
 * The members with one head get their values, and their order, when it is first sought.
 */
static bool
has_value_of(const XDoc *doc, Member *members, size_t count, uint32 node)
{
	Member sought = {node, xdoc_value_head(doc, node)};
	size_t first = count_below(members, count, sought.head);
	bool found;

	if (first == count || members[first].head != sought.head)
		return false;
	members += first;
	count = count_below(members, count - first, sought.head + 1);
	if (members[0].value.data == NULL)
	{
		for (size_t i = 0; i < count; i++)
			members[i].value = value_in_set(doc, members[i].node);
		qsort(members, count, sizeof(Member), compare_values);
	}
	sought.value = value_in_set(doc, node);
	found = bsearch(&sought, members, count, sizeof(Member), compare_values) != NULL;
	xstr_free(sought.value);
	return found;
}

static bool
share_a_value(const XDoc *doc, Set smaller, Set larger)
{
	Member *members =
		MemoryContextAllocHuge(CurrentMemoryContext, smaller.count * sizeof(Member));
	bool found = false;

	for (size_t i = 0; i < smaller.count; i++)
		members[i] = (Member){smaller.nodes[i], xdoc_value_head(doc, smaller.nodes[i])};
	qsort(members, smaller.count, sizeof(Member), compare_heads);
	for (size_t i = 0; i < larger.count && !found; i++)
	{
		CHECK_FOR_INTERRUPTS();
		found = has_value_of(doc, members, smaller.count, larger.nodes[i]);
	}
	for (size_t i = 0; i < smaller.count; i++)
		xstr_free(members[i].value);
	pfree(members);
	return found;
}

/* Some pair differs unless every node has the value of the first. */
static bool
differ_in_a_value(const XDoc *doc, Set left, Set right)
{
	Member first = {left.nodes[0], xdoc_value_head(doc, left.nodes[0])};
	bool found = false;

	for (size_t i = 0; i < right.count + left.count - 1 && !found; i++)
	{
		uint32 node =
			i < right.count ? right.nodes[i] : left.nodes[i - right.count + 1];

		CHECK_FOR_INTERRUPTS();
		found = node != first.node && !has_value_of(doc, &first, 1, node);
	}
	xstr_free(first.value);
	return found;
}

/* The right set is read once, and only if the left has a number. */
static bool
are_in_order(const XEval *ev, XpOp op, Set left, Set right)
{
	double extreme = get_float8_nan();
	size_t j = 0;

	for (size_t i = 0; i < left.count; i++)
	{
		double number = xeval_node_number(ev, left.nodes[i]);

		CHECK_FOR_INTERRUPTS();
		while (!isnan(number) && !xpath_compare_numbers(op, number, extreme) &&
			   j < right.count)
		{
			double other = xeval_node_number(ev, right.nodes[j++]);

			/* fmin() and fmax() pass over NaN. */
			CHECK_FOR_INTERRUPTS();
			extreme = op == XP_LT || op == XP_LE ? fmax(extreme, other)
												 : fmin(extreme, other);
		}
		if (xpath_compare_numbers(op, number, extreme))
			return true;
	}
	return false;
}

/* The left set is the top of the stack from "base" on. */
static bool
compare_with_set(XEval *ev, XpOp op, size_t base, const XpExpr *other, XContext context)
{
	size_t middle = xeval_nodes(ev, other, context, false);
	Set left = {ev->stack + base, middle - base};
	Set right = {ev->stack + middle, ev->top - middle};

	if (right.count == 0)
		return false;
	if (op == XP_NE)
		return differ_in_a_value(ev->doc, left, right);
	if (op != XP_EQ)
		return are_in_order(ev, op, left, right);
	if (share_a_node(left, right))
		return true;
	return left.count <= right.count ? share_a_value(ev->doc, left, right)
									 : share_a_value(ev->doc, right, left);
}

static bool
compare_set(XEval *ev, XpOp op, const XpExpr *set, const XpExpr *other,
			XContext context)
{
	size_t base;
	bool found;

	if (other->type == XP_BOOLEAN)
	{
		bool exists = xeval_boolean(ev, set, context);

		return xpath_compare_numbers(op, exists, xeval_boolean(ev, other, context));
	}
	base = xeval_nodes(ev, set, context, false);
	if (ev->top == base)
		return false;
	if (other->type == XP_NODESET)
		found = compare_with_set(ev, op, base, other, context);
	else if (other->type == XP_STRING && is_equality(op))
		found = compare_with_string(ev, op, base, xeval_string(ev, other, context));
	else
		found = compare_with_number(ev, op, base, xeval_number(ev, other, context));
	ev->top = base;
	return found;
}

/* Is it string(number) = "NaN"?  The index tries that on every value of a name. */
static bool
tests_for_nan(const XpExpr *left, const XpExpr *right)
{
	return xpath_is_call(left, XF_STRING) && left->args != NIL &&
		   xpath_arg(left, 0)->type == XP_NUMBER && right->op == XP_LITERAL &&
		   xstr_equal((XStr){right->text, right->text_len}, xstr("NaN"));
}

bool
xeval_compare(XEval *ev, const XpExpr *expr, XContext context)
{
	const XpExpr *left = xpath_arg(expr, 0);
	const XpExpr *right = xpath_arg(expr, 1);
	XpOp op = expr->op;

	if (left->type == XP_NODESET)
		return compare_set(ev, op, left, right, context);
	if (right->type == XP_NODESET)
		return compare_set(ev, xpath_commute(op), right, left, context);
	if (is_equality(op) && (left->type == XP_BOOLEAN || right->type == XP_BOOLEAN))
		return xpath_compare_numbers(op, xeval_boolean(ev, left, context),
									 xeval_boolean(ev, right, context));
	if (is_equality(op) && tests_for_nan(left, right))
		return (isnan(xeval_number(ev, xpath_arg(left, 0), context)) != 0) ==
			   (op == XP_EQ);
	if (is_equality(op) && left->type == XP_STRING && right->type == XP_STRING)
	{
		XStr a = xeval_string(ev, left, context);
		XStr b = xeval_string(ev, right, context);
		bool equal = xstr_equal(a, b);

		xstr_free(a);
		xstr_free(b);
		return equal == (op == XP_EQ);
	}
	return xpath_compare_numbers(op, xeval_number(ev, left, context),
								 xeval_number(ev, right, context));
}
