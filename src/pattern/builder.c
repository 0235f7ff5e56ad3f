/*
 * builder.c
 *		What each axis adds to a pattern, and how the branches of unions join.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "pattern/builder.h"

static const Spot nowhere = {SPOT_NONE, 0};
static const QptStep any_element = {0};

static Spot
at_node(int node)
{
	return (Spot){SPOT_NODE, node};
}

static int
add_node(PatternBuilder *builder, int parent, QptStep step, List *branches)
{
	int node = qpt_add(builder->tree, parent, step);

	if (branches != NIL)
	{
		while (list_length(builder->branches) < node)
			builder->branches = lappend(builder->branches, NIL);
		builder->branches = lappend(builder->branches, branches);
	}
	return node;
}

static List *
branches_of(const PatternBuilder *builder, int node)
{
	return node < list_length(builder->branches) ? list_nth(builder->branches, node)
												 : NIL;
}

static Spot
go_down(PatternBuilder *builder, Spot from, QptStep step, const Manner *manner)
{
	if (from.kind == SPOT_NONE || from.kind == SPOT_TEXT ||
		builder->tree->nodes[from.node].step.attribute)
		return nowhere;
	step.descendant |= from.kind == SPOT_BELOW;
	if (manner->reuse ||
		(manner->share_root && from.node == QPT_DOCUMENT && !step.descendant))
	{
		for (int i = 1; i < builder->tree->nnodes; i++)
		{
			if (builder->tree->nodes[i].parent == from.node &&
				qpt_compare_steps(&builder->tree->nodes[i].step, &step) == 0)
				return at_node(i);
		}
	}
	return at_node(add_node(builder, from.node, step, manner->branches));
}

/* Stay at a node.  A name test that must hold gives a wildcard its name. */
static Spot
narrow(PatternBuilder *builder, int node, const QptStep *test, const Manner *manner)
{
	QptStep *step = &builder->tree->nodes[node].step;

	if (node != QPT_DOCUMENT && !manner->doubtful && qpt_label_covers(step, test))
	{
		step->uri = test->uri;
		step->local = test->local;
	}
	return at_node(node);
}

/* Put a wildcard on the descendant edge that leads to a node. */
static int
split_edge(PatternBuilder *builder, int node, bool as_parent)
{
	int middle = add_node(builder, builder->tree->nodes[node].parent,
						  (QptStep){.descendant = true}, branches_of(builder, node));

	builder->tree->nodes[node].parent = middle;
	builder->tree->nodes[node].step.descendant = !as_parent;
	return middle;
}

static Spot
go_to_parent(PatternBuilder *builder, Spot from, const QptStep *test,
			 const Manner *manner)
{
	if (from.kind == SPOT_BELOW)
		return go_down(builder, from, *test, manner);
	if (from.kind == SPOT_TEXT)
		return narrow(builder, from.node, test, manner);
	if (from.node == QPT_DOCUMENT)
		return nowhere;
	if (builder->tree->nodes[from.node].step.descendant)
		split_edge(builder, from.node, true);
	return narrow(builder, builder->tree->nodes[from.node].parent, test, manner);
}

/* The nearest node known to pass the test, else a new one, else a wildcard. */
static Spot
go_to_ancestor(PatternBuilder *builder, Spot from, const QptStep *test, bool or_self,
			   const Manner *manner)
{
	const QptNode *nodes = builder->tree->nodes;
	int first = or_self || from.kind != SPOT_NODE ? from.node : nodes[from.node].parent;

	for (int n = first; n > QPT_DOCUMENT; n = nodes[n].parent)
	{
		if (qpt_label_covers(test, &nodes[n].step))
			return at_node(n);
	}
	if (from.kind == SPOT_BELOW)
		return go_down(builder, from, *test, manner);
	for (int n = from.node; n > QPT_DOCUMENT; n = nodes[n].parent)
	{
		if (nodes[n].step.descendant)
			return narrow(builder, split_edge(builder, n, false), test, &(Manner){0});
	}
	for (int n = first; n > QPT_DOCUMENT; n = nodes[n].parent)
	{
		if (qpt_label_covers(&nodes[n].step, test))
			return narrow(builder, n, test, manner);
	}
	return nowhere;
}

/* A step to text, comments or processing instructions, which are values. */
static Spot
go_to_text(Spot from, XpAxis axis)
{
	if (from.kind == SPOT_TEXT && axis == AXIS_SELF)
		return from;
	if (from.kind == SPOT_NODE && axis == AXIS_CHILD)
		return (Spot){SPOT_TEXT, from.node};
	if (axis == AXIS_CHILD || axis == AXIS_DESCENDANT ||
		axis == AXIS_DESCENDANT_OR_SELF)
		return (Spot){SPOT_BELOW, from.node};
	return nowhere;
}

/* Take a step, leaving its predicates to the caller. */
Spot
pattern_builder_step(PatternBuilder *builder, Spot from, const XpStep *step,
					 const Manner *manner)
{
	QptStep test = {step->uri, step->uri ? step->local : NULL,
					step->axis == AXIS_ATTRIBUTE};

	if (step->test != TEST_NAME && step->test != TEST_NODE)
		return go_to_text(from, step->axis);
	switch (step->axis)
	{
		case AXIS_CHILD:
		case AXIS_ATTRIBUTE:
			return go_down(builder, from, test, manner);
		case AXIS_DESCENDANT_OR_SELF:
		case AXIS_DESCENDANT:
			if (step->axis == AXIS_DESCENDANT_OR_SELF && step->test == TEST_NODE)
				return from.kind == SPOT_TEXT ? from : (Spot){SPOT_BELOW, from.node};
			test.descendant = true;
			return go_down(builder, from, test, manner);
		case AXIS_SELF:
			if (step->test == TEST_NODE)
				return from;
			return from.kind == SPOT_NODE ? narrow(builder, from.node, &test, manner)
										  : go_down(builder, from, test, manner);
		case AXIS_PARENT:
			return go_to_parent(builder, from, &test, manner);
		case AXIS_ANCESTOR:
		case AXIS_ANCESTOR_OR_SELF:
			return go_to_ancestor(builder, from, &test,
								  step->axis == AXIS_ANCESTOR_OR_SELF, manner);
		case AXIS_FOLLOWING_SIBLING:
		case AXIS_PRECEDING_SIBLING:
			return go_down(builder, go_to_parent(builder, from, &any_element, manner),
						   test, &(Manner){.branches = manner->branches});
		case AXIS_FOLLOWING:
		case AXIS_PRECEDING:
			return go_down(builder, (Spot){SPOT_BELOW, QPT_DOCUMENT}, test,
						   &(Manner){.branches = manner->branches});
		default:
			return nowhere;
	}
}

/* Copies a builder, merging what different branches of a union put under a node. */
typedef struct Joiner
{
	const PatternBuilder *builder;
	List **children;
} Joiner;

/* Element level of a node's Manner.branches, or -1. */
static int
branch_at(const Joiner *j, int node, int level)
{
	const List *branches = branches_of(j->builder, node);

	return level < list_length(branches) ? list_nth_int(branches, level) : -1;
}

/* Take out of *nodes those that agree with the first at this level. */
static List *
take_alike(const Joiner *j, List **nodes, int level)
{
	int wanted = branch_at(j, linitial_int(*nodes), level);
	List *alike = NIL;
	List *others = NIL;
	ListCell *cell;

	CHECK_FOR_INTERRUPTS();
	foreach(cell, *nodes)
	{
		if (branch_at(j, lfirst_int(cell), level) == wanted)
			alike = lappend_int(alike, lfirst_int(cell));
		else
			others = lappend_int(others, lfirst_int(cell));
	}
	list_free(*nodes);
	*nodes = others;
	return alike;
}

static int
compare_trees(const ListCell *a, const ListCell *b)
{
	return qpt_compare_subtrees(lfirst(a), QPT_DOCUMENT, lfirst(b), QPT_DOCUMENT);
}

static void join_siblings(const Joiner *j, List *nodes, int level, Qpt *out,
						  int parent);

/* Sorted first, so that the order in which branches were typed cannot matter. */
static Qpt *
merge_branches(const Joiner *j, List *nodes, int level)
{
	List *trees = NIL;

	while (nodes != NIL)
	{
		Qpt *tree = qpt_create();

		join_siblings(j, take_alike(j, &nodes, level + 1), level + 2, tree,
					  QPT_DOCUMENT);
		trees = lappend(trees, qpt_canonical(tree));
	}
	list_sort(trees, compare_trees);

	/* Merging in rounds keeps a long union from taking quadratic time. */
	for (int i = 0; i + 1 < list_length(trees); i += 2)
		trees = lappend(trees, qpt_merge(list_nth(trees, i), list_nth(trees, i + 1)));
	return llast(trees);
}

static void
join_siblings(const Joiner *j, List *nodes, int level, Qpt *out, int parent)
{
	check_stack_depth();
	while (nodes != NIL)
	{
		List *alike = take_alike(j, &nodes, level);
		int first = linitial_int(alike);
		ListCell *cell;

		if (branch_at(j, first, level) >= 0 && list_length(alike) > 1)
		{
			qpt_graft(out, parent, merge_branches(j, alike, level), QPT_DOCUMENT);
			continue;
		}
		foreach(cell, alike)
		{
			int node = lfirst_int(cell);

			join_siblings(j, j->children[node], 0, out,
						  qpt_add(out, parent, j->builder->tree->nodes[node].step));
		}
	}
}

Qpt *
pattern_builder_finish(const PatternBuilder *builder)
{
	Joiner j = {builder};
	Qpt *out;

	if (builder->branches == NIL)
		return qpt_canonical(builder->tree);
	j.children = palloc0(builder->tree->nnodes * sizeof(List *));
	for (int i = 1; i < builder->tree->nnodes; i++)
	{
		List **siblings = &j.children[builder->tree->nodes[i].parent];

		*siblings = lappend_int(*siblings, i);
	}
	out = qpt_create();
	join_siblings(&j, j.children[QPT_DOCUMENT], 0, out, QPT_DOCUMENT);
	return qpt_canonical(out);
}
