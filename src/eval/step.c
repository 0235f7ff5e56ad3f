/*
 * step.c
 *		Evaluating node sets: axes, node tests and predicates.
 *
 * A step takes all its context nodes at once and leaves a set without repeats,
 * so a path takes time linear in its steps.
 */
#include "postgres.h"

#include "lib/qunique.h"
#include "miscadmin.h"
#include "utils/memutils.h"

#include "eval/memo.h"
#include "eval/node_test.h"
#include "eval/sequence.h"

#define ST_SORT sort_nodes
#define ST_ELEMENT_TYPE uint32
#define ST_COMPARE(a, b) ((*(a) > *(b)) - (*(a) < *(b)))
#define ST_CHECK_FOR_INTERRUPTS
#define ST_SCOPE static
#define ST_DEFINE
#include "lib/sort_template.h"

/* The value of a path that is the same for every context node. */
typedef struct SavedSet
{
	size_t count;
	uint32 nodes[FLEXIBLE_ARRAY_MEMBER];
} SavedSet;

/* Which nodes of a set are needed.  Others of the set may be found with them. */
typedef enum Which
{
	ALL_NODES,
	ANY_NODE,
	FIRST_NODE,
	LAST_NODE
} Which;

typedef struct Need
{
	Which which;
	uint32 rival; /* a first or last node must beat this one, unless it is 0 */
} Need;

/* The state of one step. */
typedef struct Walk
{
	XEval *ev;
	const XpStep *step;
	const XNode *nodes;
	int nplain;	  /* leading predicates that do not depend on position */
	size_t limit; /* stop when the stack is this high */
	uint32 rival; /* or on coming to this node, if it is not 0 */

	/* The context nodes, unless each must be walked from in full. */
	size_t contexts;
	size_t ncontexts;
	uint32 previous; /* the one before the current one, or 0 */
} Walk;

static size_t push_nodes(XEval *ev, const XpExpr *expr, XContext context, Need need);

static int
compare_nodes(const void *a, const void *b)
{
	return (*(const uint32 *) a > *(const uint32 *) b) -
		   (*(const uint32 *) a < *(const uint32 *) b);
}

void
xeval_reserve(XEval *ev, size_t count)
{
	size_t capacity = Max(2 * ev->capacity, ev->top + count);

	ev->stack = repalloc_huge(ev->stack, capacity * sizeof(uint32));
	ev->capacity = capacity;
}

static void
reverse(uint32 *nodes, size_t count)
{
	for (size_t i = 0; i < count / 2; i++)
	{
		uint32 node = nodes[i];

		nodes[i] = nodes[count - 1 - i];
		nodes[count - 1 - i] = node;
	}
}

void
xeval_normalize(XEval *ev, size_t base)
{
	uint32 *nodes = ev->stack + base;
	size_t count = ev->top - base;

	/* A reverse axis from one node needs no more than this. */
	if (count > 1 && nodes[0] > nodes[count - 1])
		reverse(nodes, count);
	for (size_t i = 1; i < count; i++)
	{
		if (nodes[i - 1] >= nodes[i])
		{
			sort_nodes(nodes, count);
			ev->top = base + qunique(nodes, count, sizeof(uint32), compare_nodes);
			return;
		}
	}
}

MemoryContext
xeval_document_memory(XEval *ev)
{
	if (ev->memory == NULL)
		ev->memory =
			AllocSetContextCreate(ev->owner, "xqpm evaluation", ALLOCSET_DEFAULT_SIZES);
	return ev->memory;
}

static inline double
predicate_value(XEval *ev, const XpExpr *predicate, XContext context)
{
	double value;

	ev->depth++;
	if (predicate->type == XP_NUMBER)
		value = xeval_number(ev, predicate, context);
	else if (unlikely(predicate->type == XP_ITEMS))
		value = xeval_selects(ev, predicate, context);
	else
		value = xeval_boolean(ev, predicate, context);
	ev->depth--;
	return value;
}

static pg_noinline double
remembered_value(XEval *ev, const XpExpr *predicate, XContext context)
{
	MemoKey key = memo_key(predicate, context.node, context.position, context.size);
	const MemoEntry *entry;
	double value;

	if (ev->predicates == NULL)
		ev->predicates = memo_create(xeval_document_memory(ev), 256, NULL);
	entry = memo_lookup(ev->predicates, key);
	if (entry != NULL)
		return entry->value;
	value = predicate_value(ev, predicate, context);
	memo_store(ev->predicates, key, value);
	return value;
}

/* Remembering costs more than it saves until a path has proved to be expensive. */
static bool
predicate_holds(XEval *ev, const XpExpr *predicate, XContext context)
{
	double value;

	CHECK_FOR_INTERRUPTS();
	if (ev->depth > 0 && unlikely(--ev->credit < 0) && memo_is_worthwhile(predicate))
		value = remembered_value(ev, predicate, context);
	else
		value = predicate_value(ev, predicate, context);
	return predicate->type == XP_NUMBER ? value == context.position : value != 0;
}

bool
xeval_predicate(XEval *ev, const XpExpr *predicate, XContext context)
{
	return predicate_holds(ev, predicate, context);
}

/* The position that the nth predicate asks for, if there is one and it is a numeral. */
static size_t
fixed_position(const List *predicates, int n, size_t otherwise)
{
	const XpExpr *predicate =
		n < list_length(predicates) ? list_nth(predicates, n) : NULL;

	if (predicate == NULL || predicate->op != XP_NUMERAL)
		return otherwise;
	return (size_t) Min(predicate->number, PG_UINT32_MAX);
}

/* Filter the top of the stack by each predicate from the given one on. */
static void
filter(XEval *ev, size_t base, const List *predicates, int first)
{
	for (int p = first; p < list_length(predicates); p++)
	{
		uint32 size = (uint32) (ev->top - base);
		size_t enough = fixed_position(predicates, p + 1, size);
		size_t kept = base;

		for (uint32 i = 0; i < size && kept - base < enough && enough <= size; i++)
		{
			XContext context = {ev->stack[base + i], i + 1, size};

			if (predicate_holds(ev, list_nth(predicates, p), context))
				ev->stack[kept++] = context.node;
		}
		ev->top = kept;
	}
}

static inline bool
is_reverse(XpAxis axis)
{
	return axis == AXIS_PARENT || axis == AXIS_ANCESTOR ||
		   axis == AXIS_ANCESTOR_OR_SELF || axis == AXIS_PRECEDING ||
		   axis == AXIS_PRECEDING_SIBLING;
}

/* Push the node if it qualifies.  Returns false once there are enough. */
static pg_attribute_always_inline bool
visit(Walk *walk, uint32 node)
{
	XEval *ev = walk->ev;

	if (unlikely(walk->rival != 0) &&
		(is_reverse(walk->step->axis) ? node <= walk->rival : node >= walk->rival))
		return false;
	if (!passes_test(ev->doc, &walk->nodes[node], walk->step))
		return true;
	for (int i = 0; i < walk->nplain; i++)
		if (!predicate_holds(ev, list_nth(walk->step->predicates, i), (XContext){node}))
			return true;
	xeval_push(ev, node);
	return ev->top < walk->limit;
}

/* Visit the nodes in [from, to) that are not attributes. */
static void
walk_range(Walk *walk, uint32 from, uint32 to)
{
	for (uint32 i = from; i < to;)
	{
		uint32 next =
			walk->nodes[i].kind == XN_ELEMENT ? walk->nodes[i].content : i + 1;

		if (!visit(walk, i))
			return;
		i = next;
	}
}

/* Will the walk from this node, or has it, cover the rest of the current one? */
static bool
is_context(const Walk *walk, uint32 node)
{
	return walk->ncontexts > 1 &&
		   bsearch(&node, walk->ev->stack + walk->contexts, walk->ncontexts,
				   sizeof(uint32), compare_nodes);
}

/* Nodes have no link to their previous siblings, since few paths need one. */
static pg_noinline void
link_siblings(XEval *ev)
{
	const XNode *nodes = ev->doc->nodes;

	ev->elder = MemoryContextAllocExtended(xeval_document_memory(ev),
										   ev->doc->nnodes * sizeof(uint32),
										   MCXT_ALLOC_HUGE | MCXT_ALLOC_ZERO);
	for (uint32 i = 1; i < ev->doc->nnodes; i++)
		if (nodes[i].kind != XN_ATTRIBUTE && nodes[i].end < nodes[nodes[i].parent].end)
			ev->elder[nodes[i].end] = i;
}

static void
walk_siblings(Walk *walk, uint32 node, bool forward)
{
	const XNode *nodes = walk->nodes;
	uint32 parent = nodes[node].parent;

	if (node == 0 || nodes[node].kind == XN_ATTRIBUTE)
		return;
	if (!forward && walk->ev->elder == NULL)
		link_siblings(walk->ev);
	while (forward ? nodes[node].end < nodes[parent].end : node > nodes[parent].content)
	{
		node = forward ? nodes[node].end : walk->ev->elder[node];
		if (!visit(walk, node) || is_context(walk, node))
			return;
	}
}

static void
walk_ancestors(Walk *walk, uint32 node)
{
	while (node != 0)
	{
		node = walk->nodes[node].parent;

		/* One that precedes the previous context node is its ancestor too. */
		if (node < walk->previous || !visit(walk, node))
			return;
	}
}

/* In libxml2, what follows or precedes an attribute is what does so for its element. */
static uint32
anchor(const Walk *walk, uint32 node)
{
	return walk->nodes[node].kind == XN_ATTRIBUTE ? walk->nodes[node].parent : node;
}

static void
walk_preceding(Walk *walk, uint32 node)
{
	const XNode *nodes = walk->nodes;

	/* libxml2 stops short of the document's first child, if that has children. */
	uint32 stop = node > 1 && !walk->ev->doc->has_doctype &&
				  nodes[1].kind == XN_ELEMENT && nodes[1].content < nodes[1].end;

	for (uint32 i = node; i-- > stop + 1;)
	{
		if (nodes[i].kind == XN_ATTRIBUTE)
			i = nodes[i].parent + 1;
		else if (nodes[i].end <= node && !visit(walk, i))
			return;
	}
}

static pg_noinline void
walk_rare_axis(Walk *walk, uint32 node)
{
	switch (walk->step->axis)
	{
		case AXIS_SELF:
			visit(walk, node);
			break;
		case AXIS_PARENT:
			if (node != 0 &&
				(walk->previous == 0 ||
				 walk->nodes[walk->previous].parent != walk->nodes[node].parent))
				visit(walk, walk->nodes[node].parent);
			break;
		case AXIS_ANCESTOR:
		case AXIS_ANCESTOR_OR_SELF:
			if (walk->step->axis == AXIS_ANCESTOR || visit(walk, node))
				walk_ancestors(walk, node);
			break;
		case AXIS_FOLLOWING_SIBLING:
		case AXIS_PRECEDING_SIBLING:
			walk_siblings(walk, node, walk->step->axis == AXIS_FOLLOWING_SIBLING);
			break;
		case AXIS_FOLLOWING:
			walk_range(walk, walk->nodes[anchor(walk, node)].end, walk->nodes[0].end);
			break;
		case AXIS_PRECEDING:
			walk_preceding(walk, anchor(walk, node));
			break;
		default:
			elog(ERROR, "unexpected XPath axis %d", walk->step->axis);
	}
}

/* Visit the nodes on the axis from one context node, nearest first. */
static pg_attribute_always_inline void
walk_axis(Walk *walk, uint32 node)
{
	const XNode *from = &walk->nodes[node];
	uint32 content = from->kind <= XN_ELEMENT ? from->content : from->end;

	switch (walk->step->axis)
	{
		case AXIS_ATTRIBUTE:
			for (uint32 i = node + 1; i < content && visit(walk, i);)
				i++;
			break;
		case AXIS_CHILD:
			for (uint32 i = content; i < from->end && visit(walk, i);)
				i = walk->nodes[i].end;
			break;
		case AXIS_DESCENDANT:
		case AXIS_DESCENDANT_OR_SELF:
			if (walk->step->axis == AXIS_DESCENDANT || visit(walk, node))
				walk_range(walk, content, from->end);
			break;
		default:
			walk_rare_axis(walk, node);
			break;
	}
}

/* Drop the context nodes whose axis lies within that of another. */
static void
drop_covered_contexts(Walk *walk)
{
	uint32 *contexts = walk->ev->stack + walk->contexts;
	XpAxis axis = walk->step->axis;
	size_t kept = 0;
	uint32 covered = 0;

	if (axis == AXIS_DESCENDANT || axis == AXIS_DESCENDANT_OR_SELF)
	{
		for (size_t i = 0; i < walk->ncontexts; i++)
		{
			const XNode *node = &walk->nodes[contexts[i]];

			if (contexts[i] >= covered || node->kind == XN_ATTRIBUTE)
				contexts[kept++] = contexts[i];
			covered = Max(covered, node->end);
		}
		walk->ncontexts = kept;
	}
	else if (axis == AXIS_FOLLOWING || axis == AXIS_PRECEDING)
	{
		for (size_t i = 1; i < walk->ncontexts; i++)
			if (axis == AXIS_PRECEDING ||
				walk->nodes[anchor(walk, contexts[i])].end <
					walk->nodes[anchor(walk, contexts[0])].end)
				contexts[0] = contexts[i];
		walk->ncontexts = 1;
	}
}

/* With no positions to count, no node need be visited twice. */
static void
walk_together(Walk *walk, size_t base, Need need)
{
	XEval *ev = walk->ev;
	size_t results = ev->top;
	bool nearest = need.which == ANY_NODE ||
				   (need.which != ALL_NODES &&
					is_reverse(walk->step->axis) == (need.which == LAST_NODE));

	walk->nplain = list_length(walk->step->predicates);
	walk->rival = nearest ? need.rival : 0;
	walk->contexts = base;
	walk->ncontexts = results - base;
	if (walk->ncontexts > 1)
		drop_covered_contexts(walk);
	for (size_t i = base; i < base + walk->ncontexts; i++)
	{
		walk->limit = nearest ? ev->top + 1 : SIZE_MAX;
		walk_axis(walk, ev->stack[i]);
		walk->previous = ev->stack[i];
		if (ev->top < walk->limit)
			continue;
		if (need.which == ANY_NODE)
			return;
		walk->rival = ev->stack[ev->top - 1];
	}
}

/* Has the axis as many nodes as that, whatever the predicates say of them? */
static bool
has_enough(const Walk *walk, uint32 node, size_t enough)
{
	size_t start = walk->ev->top;
	Walk bare = {walk->ev, walk->step, walk->nodes, .limit = start + enough};
	bool found;

	walk_axis(&bare, node);
	found = walk->ev->top == bare.limit;
	walk->ev->top = start;
	return found;
}

static pg_noinline void
walk_each(Walk *walk, size_t base, bool any)
{
	XEval *ev = walk->ev;
	const List *predicates = walk->step->predicates;
	size_t results = ev->top;
	size_t position;

	while (!xpath_is_positional(list_nth(predicates, walk->nplain)))
		walk->nplain++;
	position = fixed_position(predicates, walk->nplain, 0);
	for (size_t i = base; i < results && !(any && ev->top > results); i++)
	{
		size_t start = ev->top;

		CHECK_FOR_INTERRUPTS();
		if (position > 1 && walk->nplain > 0 &&
			!has_enough(walk, ev->stack[i], position))
			continue;
		walk->limit = position > 0 ? start + position : SIZE_MAX;
		walk_axis(walk, ev->stack[i]);
		filter(ev, start, predicates, walk->nplain);
		if (ev->top - results > 2 * (size_t) ev->doc->nnodes)
			xeval_normalize(ev, results);
	}
}

/* Replace the set at the top of the stack by the result of a step from it. */
static void
take_step(XEval *ev, const XpStep *step, size_t base, Need need)
{
	Walk walk = {.ev = ev, .step = step, .nodes = ev->doc->nodes};
	size_t results = ev->top;
	size_t count;

	CHECK_FOR_INTERRUPTS();
	if (step->positional)
		walk_each(&walk, base, need.which == ANY_NODE);
	else
		walk_together(&walk, base, need);
	count = ev->top - results;
	for (size_t i = 0; i < count; i++)
		ev->stack[base + i] = ev->stack[results + i];
	ev->top = base + count;
	if (count > 1)
		xeval_normalize(ev, base);
}

static void
compute_union(XEval *ev, const XpExpr *expr, XContext context, Need need)
{
	size_t base = ev->top;

	for (int i = 0; i < list_length(expr->args); i++)
	{
		push_nodes(ev, xpath_arg(expr, i), context, need);
		xeval_normalize(ev, base);
		if (ev->top == base || need.which == ALL_NODES)
			continue;
		need.rival = ev->stack[need.which == LAST_NODE ? ev->top - 1 : base];
		if (need.which == ANY_NODE || (need.which == FIRST_NODE && need.rival == 0))
			return;
	}
}

/* What a path or a filter needs of the set that it begins with. */
static Which
needed_by(const XpExpr *expr)
{
	const XpExpr *first = expr->predicates != NIL ? linitial(expr->predicates) : NULL;

	if (first != NULL && first->op == XP_NUMERAL && first->number == 1)
		return FIRST_NODE;
	return first != NULL && xpath_is_call(first, XF_LAST) ? LAST_NODE : ALL_NODES;
}

static void
compute_nodes(XEval *ev, const XpExpr *expr, XContext context, Need need)
{
	size_t base = ev->top;
	int nsteps = list_length(expr->steps);

	if (expr->op == XP_UNION)
	{
		compute_union(ev, expr, context, need);
		return;
	}
	if (unlikely(expr->op != XP_PATH && expr->op != XP_FILTER))
	{
		xeval_read_rest(ev);
		xeval_items_as_nodes(ev, expr, context);
		return;
	}
	if (need.rival == 0 &&
		xeval_seek(ev, expr, context.node,
				   need.which == ANY_NODE || need.which == FIRST_NODE ? 1 : XEVAL_ALL))
		return;
	xeval_read_rest(ev);
	if (expr->args != NIL)
		push_nodes(ev, xpath_arg(expr, 0), context, (Need){needed_by(expr)});
	else
		xeval_push(ev, expr->absolute ? 0 : context.node);
	if (expr->op == XP_FILTER)
		filter(ev, base, expr->predicates, 0);
	for (int i = 0; i < nsteps && ev->top > base; i++)
		take_step(ev, list_nth(expr->steps, i), base,
				  i == nsteps - 1 ? need : (Need){ALL_NODES});
}

/*
 * An absolute path in a predicate is evaluated once for each document.  Its place in
 * the expression decides which nodes are needed, so they are the same every time.
 */
static pg_noinline void
push_saved_nodes(XEval *ev, const XpExpr *expr, Which which)
{
	size_t base = ev->top;
	SavedSet *saved;

	if (ev->sets == NULL)
		ev->sets = MemoryContextAllocZero(xeval_document_memory(ev),
										  ev->path->nexprs * sizeof(SavedSet *));
	saved = ev->sets[expr->id];
	if (saved == NULL)
	{
		compute_nodes(ev, expr, XEVAL_ROOT, (Need){which});
		if (which != ALL_NODES && ev->top > base)
		{
			ev->stack[base] = ev->stack[which == LAST_NODE ? ev->top - 1 : base];
			ev->top = base + 1;
		}
		saved = MemoryContextAllocHuge(
			ev->memory, offsetof(SavedSet, nodes) + (ev->top - base) * sizeof(uint32));
		saved->count = ev->top - base;
		memcpy(saved->nodes, ev->stack + base, saved->count * sizeof(uint32));
		ev->sets[expr->id] = saved;
		return;
	}
	if (base + saved->count > ev->capacity)
		xeval_reserve(ev, saved->count);
	memcpy(ev->stack + base, saved->nodes, saved->count * sizeof(uint32));
	ev->top += saved->count;
}

/* Recursion is bounded by XPATH_MAX_NESTING. */
static size_t
push_nodes(XEval *ev, const XpExpr *expr, XContext context, Need need)
{
	size_t base = ev->top;

	if (unlikely(!(expr->uses & USES_CONTEXT)) && ev->depth > 0)
		push_saved_nodes(ev, expr, need.which);
	else
		compute_nodes(ev, expr, context, need);
	return base;
}

size_t
xeval_nodes(XEval *ev, const XpExpr *expr, XContext context, bool any)
{
	return push_nodes(ev, expr, context, (Need){any ? ANY_NODE : ALL_NODES});
}

size_t
xeval_leading_nodes(XEval *ev, const XpExpr *expr, XContext context, uint32 count)
{
	size_t base = ev->top;

	if (!xeval_seek(ev, expr, context.node, count))
		(void) push_nodes(ev, expr, context,
						  (Need){count == 1 ? FIRST_NODE : ALL_NODES});
	ev->top = Min(ev->top, base + count);
	return base;
}

bool
xeval_first_node(XEval *ev, const XpExpr *expr, XContext context, uint32 *node)
{
	size_t base;

	if (unlikely(expr->type == XP_ITEMS))
		return xeval_first_of_items(ev, expr, context, node);
	base = push_nodes(ev, expr, context, (Need){FIRST_NODE});
	if (ev->top == base)
		return false;
	*node = ev->stack[base];
	ev->top = base;
	return true;
}
