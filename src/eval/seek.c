/*
 * seek.c
 *		Following a simple path depth first, and reading the document on the way.
 *
 * Steps to children and attributes find their nodes in document order, so the search
 * can end at the last one that is wanted.  step.c, which takes each step for all its
 * context nodes at once, needs the whole document.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "eval/eval.h"
#include "eval/node_test.h"

/* Each is a level of recursion, in each level of predicates. */
#define MAX_HOPS 12

/* A predicate: a position, a test of an attribute's value, or else any other. */
typedef struct Check
{
	uint32 position;
	const XpStep *attribute;
	XStr value;
	const XpExpr *predicate;
} Check;

typedef struct Hop
{
	XpStep step;
	int nchecks;
	Check *checks;
	bool counted; /* one of them is a position */
	bool last;
} Hop;

typedef struct Route
{
	/* If set, it starts from the node at this position among another's. */
	const struct Route *from;
	uint32 position;

	bool absolute;
	bool descends; /* then only the first node can be sought */
	int nhops;
	Hop hops[FLEXIBLE_ARRAY_MEMBER];
} Route;

/* Stands for that of a path which is not simple. */
static const Route no_route;

static uint32
position_of(const XpExpr *predicate)
{
	bool whole = predicate->op == XP_NUMERAL && predicate->number >= 1 &&
				 predicate->number < PG_INT32_MAX &&
				 predicate->number == (uint32) predicate->number;

	return whole ? (uint32) predicate->number : 0;
}

static Check
plan_check(const XpExpr *predicate)
{
	Check check = {position_of(predicate), .predicate = predicate};

	for (int side = 0; predicate->op == XP_EQ && side < 2; side++)
	{
		const XpExpr *path = xpath_arg(predicate, side);
		const XpExpr *value = xpath_arg(predicate, 1 - side);
		const XpStep *step =
			list_length(path->steps) == 1 ? linitial(path->steps) : NULL;

		if (step != NULL && path->args == NIL && !path->absolute &&
			step->axis == AXIS_ATTRIBUTE && step->predicates == NIL &&
			value->op == XP_LITERAL)
		{
			check.attribute = step;
			check.value = (XStr){value->text, value->text_len};
		}
	}
	return check;
}

/*
 * Returns false unless it has at most one position, and that a number.  Before it tests
 * dear predicates for a later position, step.c sees whether there are nodes enough.
 */
static bool
plan_hop(Hop *hop, const XpStep *step)
{
	bool dear = false;

	*hop = (Hop){*step, list_length(step->predicates)};
	if (hop->nchecks > 0)
		hop->checks = palloc(hop->nchecks * sizeof(Check));
	for (int i = 0; i < hop->nchecks; i++)
	{
		Check check = hop->checks[i] = plan_check(list_nth(step->predicates, i));

		if (!xpath_is_positional(check.predicate))
			dear |= check.attribute == NULL;
		else if (hop->counted || check.position == 0 || (dear && check.position > 1))
			return false;
		else
			hop->counted = true;
	}
	return true;
}

static const Route *
plan_route(const XpExpr *expr)
{
	int nhops = list_length(expr->steps);
	const XpExpr *start =
		expr->op == XP_PATH && expr->args != NIL ? xpath_arg(expr, 0) : expr;
	bool from_filter = start->op == XP_FILTER && list_length(start->predicates) == 1;
	bool single = true; /* there is one context node so far */
	Route *route;

	if (nhops > MAX_HOPS || (expr->args != NIL && !from_filter) ||
		(expr->op != XP_PATH && expr->op != XP_FILTER))
		return &no_route;
	route = palloc(offsetof(Route, hops) + nhops * sizeof(Hop));
	*route = (Route){.absolute = expr->absolute, .nhops = nhops};
	if (from_filter)
	{
		route->position = position_of(linitial(start->predicates));
		route->from = plan_route(xpath_arg(start, 0));
		if (route->position == 0 || route->from == &no_route ||
			(route->from->descends && route->position > 1))
			return &no_route;
	}
	for (int i = 0; i < nhops; i++)
	{
		const XpStep *step = list_nth(expr->steps, i);
		XpAxis axis = step->axis;

		/* Others would find nodes out of order, or the same ones again and again. */
		if (!(axis == AXIS_CHILD || axis == AXIS_ATTRIBUTE || axis == AXIS_SELF ||
			  (axis == AXIS_PARENT && single) ||
			  (axis == AXIS_DESCENDANT && !route->descends)) ||
			!plan_hop(&route->hops[i], step))
			return &no_route;
		single &= axis == AXIS_PARENT || axis == AXIS_SELF;
		route->descends |= axis == AXIS_DESCENDANT;
		route->hops[i].last = i == nhops - 1;
	}
	return route;
}

static pg_attribute_always_inline bool
has_attribute(const XDoc *doc, uint32 node, const Check *check)
{
	const XNode *nodes = doc->nodes;

	if (nodes[node].kind != XN_ELEMENT)
		return false;
	for (uint32 i = node + 1; i < nodes[node].content; i++)
	{
		if (!passes_test(doc, &nodes[i], check->attribute))
			continue;
		if (unlikely(nodes[i].flags & XN_ENCODED)
				? xdoc_value_equals(doc, i, check->value)
				: nodes[i].value_len == check->value.len &&
					  same_bytes(doc->text + nodes[i].value, check->value.data,
								 check->value.len))
			return true;
	}
	return false;
}

/* The state of one hop from one node. */
typedef struct Leg
{
	XEval *ev;
	const Hop *hop;
	size_t limit; /* stop when the stack is this high */
	uint32 position;
	bool spent; /* the position that it asks for has been reached */
} Leg;

static void take_hop(XEval *ev, const Hop *hop, uint32 node, size_t limit);

static pg_attribute_always_inline bool
passes_check(Leg *leg, const Check *check, uint32 node)
{
	if (check->attribute != NULL)
		return has_attribute(leg->ev->doc, node, check);
	if (check->position == 0)
		return xeval_predicate(leg->ev, check->predicate, (XContext){node});
	leg->spent = ++leg->position == check->position;
	return leg->spent;
}

/* Go on from the node if it qualifies.  Returns false if no later one is needed. */
static pg_attribute_always_inline bool
visit(Leg *leg, uint32 node)
{
	XEval *ev = leg->ev;
	const Hop *hop = leg->hop;

	if (!passes_test(ev->doc, &ev->doc->nodes[node], &hop->step))
		return true;
	for (int i = 0; i < hop->nchecks; i++)
		if (!passes_check(leg, &hop->checks[i], node))
			return !leg->spent;
	if (hop->last)
		xeval_push(ev, node);
	else
		take_hop(ev, hop + 1, node, leg->limit);
	return !leg->spent && ev->top < leg->limit;
}

/* Is there such a node inside the other? */
static inline bool
reaches(const XDoc *doc, uint32 outer, uint32 node)
{
	while (unlikely(node >= doc->nnodes) && doc->nodes[outer].end == XN_OPEN)
		xdoc_read_more(doc);
	return node < doc->nodes[outer].end;
}

static pg_attribute_always_inline void
visit_children(Leg *leg, uint32 parent)
{
	const XDoc *doc = leg->ev->doc;

	/* If all are needed, it is quicker to read them at once. */
	if (leg->limit >= XEVAL_ALL && !leg->hop->counted && parent != 0)
		xdoc_complete(doc, parent);
	for (uint32 i = doc->nodes[parent].content;
		 reaches(doc, parent, i) && visit(leg, i); i = doc->nodes[i].end)
	{
		if (likely(doc->nodes[i].end != XN_OPEN))
			continue;

		/* A document has one root element. */
		if (parent == 0 && leg->hop->step.test == TEST_NAME)
			return;
		xdoc_complete(doc, i);
	}
}

/*
 * Descendants may be inside one another, so a later one may lead to an earlier result.
 * But none leads to a node before itself.
 */
static pg_noinline void
visit_descendants(Leg *leg, uint32 outer)
{
	XEval *ev = leg->ev;
	const XDoc *doc = ev->doc;
	size_t base = ev->top;
	uint32 first = XN_OPEN;

	for (uint32 i = doc->nodes[outer].content;
		 i < first && !leg->spent && reaches(doc, outer, i);
		 i = doc->nodes[i].kind == XN_ELEMENT ? doc->nodes[i].content : i + 1)
	{
		(void) visit(leg, i);
		if (ev->top > base)
			first = Min(first, ev->stack[base]);
		ev->top = base;
	}
	if (first != XN_OPEN)
		xeval_push(ev, first);
}

static void
take_hop(XEval *ev, const Hop *hop, uint32 node, size_t limit)
{
	Leg leg = {ev, hop, limit};
	XpAxis axis = hop->step.axis;

	if (axis == AXIS_SELF || axis == AXIS_PARENT)
	{
		if (axis == AXIS_SELF || node != 0)
			(void) visit(&leg, axis == AXIS_SELF ? node : ev->doc->nodes[node].parent);
	}
	else if (ev->doc->nodes[node].kind > XN_ELEMENT)
		return;
	else if (axis == AXIS_CHILD)
		visit_children(&leg, node);
	else if (axis == AXIS_DESCENDANT)
		visit_descendants(&leg, node);
	else
		for (uint32 i = node + 1; i < ev->doc->nodes[node].content && visit(&leg, i);)
			i++;
}

static void
follow(XEval *ev, const Route *route, uint32 node, size_t count)
{
	size_t base = ev->top;

	if (route->from != NULL)
	{
		bool found;

		follow(ev, route->from, node, route->position);
		found = ev->top == base + route->position;
		node = found ? ev->stack[ev->top - 1] : 0;
		ev->top = base;
		if (!found)
			return;
	}
	else if (route->absolute)
		node = 0;
	if (route->nhops == 0)
		xeval_push(ev, node);
	else
		take_hop(ev, route->hops, node, base + count);
}

static pg_noinline const Route *
remember_route(XEval *ev, const XpExpr *expr)
{
	MemoryContext caller = MemoryContextSwitchTo(ev->owner);

	if (ev->routes == NULL)
		ev->routes = palloc0(ev->path->nexprs * sizeof(Route *));
	ev->routes[expr->id] = plan_route(expr);
	MemoryContextSwitchTo(caller);
	return ev->routes[expr->id];
}

bool
xeval_seek(XEval *ev, const XpExpr *expr, uint32 node, uint32 count)
{
	const Route *route = ev->routes != NULL ? ev->routes[expr->id] : NULL;

	CHECK_FOR_INTERRUPTS();
	if (unlikely(route == NULL))
		route = remember_route(ev, expr);
	if (route == &no_route)
		return false;

	/* Where the document is at hand, step.c knows more short cuts among descendants. */
	for (const Route *part = route; part != NULL; part = part->from)
		if (part->descends &&
			(ev->doc->progress != XDOC_PARTIAL || (part == route && count > 1)))
			return false;
	follow(ev, route, node, count);
	return true;
}

/* To go through all the children of the root element is to read the whole document. */
bool
xeval_may_stop_early(const XpExpr *expr, uint32 count, int *depth)
{
	const Route *route = plan_route(expr);
	bool stops = true;

	if (route == &no_route || (route->descends && count > 1))
		return false;
	if (route->absolute)
		*depth = 0;
	for (int i = 0; i < route->nhops; i++)
	{
		const Hop *hop = &route->hops[i];

		if (hop->step.axis == AXIS_CHILD && !hop->counted)
			stops &= *depth > 1 || (*depth == 0 && hop->step.test == TEST_NAME);
		*depth += (hop->step.axis == AXIS_CHILD) - (hop->step.axis == AXIS_PARENT);
	}
	return stops || count < XEVAL_ALL || route->from != NULL;
}
