/*
 * lower_path.c
 *		Location paths, as tests of the context node: can it get there?
 */
#include "postgres.h"

#include "index/search/lower.h"

#define MAX_COUNTED_STEPS 16

/* What is left of a path: predicates, steps, a step such as (a | b), and then the rest
 * of an outer path. */
typedef struct Rest
{
	const List *predicates;
	const List *steps;
	int next;
	const struct Rest *outer;
	const XpExpr *applied;
} Rest;

static const Test *lower_rest(Lowering *l, Rest rest, const Subject *subject,
							  const Condition *condition);
static const Test *lower_set(Lowering *l, const XpExpr *expr, const Rest *outer,
							 const Subject *subject, const Condition *condition);

static NamePattern
name_of_step(Lowering *l, const XpStep *step)
{
	NamePattern name = {.attribute = step->axis == AXIS_ATTRIBUTE};

	if (step->test != TEST_NAME)
		return name;
	name.local = (XStr){step->local, step->local_len};
	name.uri = (XStr){step->uri, step->uri_len};
	for (int i = 0; i < list_length(step->predicates) &&
					!xpath_is_positional(list_nth(step->predicates, i));
		 i++)
		lower_narrow_name(l, list_nth(step->predicates, i), &name);
	return name;
}

/* Do the keys of a test already say that the node has the subject's name? */
static bool
implies_name(const Test *test, bool attribute)
{
	if (test->op == TEST_KEYS)
		return test->keys->name.attribute == attribute;
	if (test->op != TEST_AND && test->op != TEST_OR && test->op != TEST_MAYBE &&
		test->op != TEST_NARROWED)
		return false;
	for (int i = 0; i < list_length(test->args); i++)
		if (implies_name(test_arg(test, i), attribute) != (test->op == TEST_OR))
			return test->op != TEST_OR;
	return test->op == TEST_OR;
}

/* The nodes that fit the subject and pass the test. */
static const Test *
named(Lowering *l, const Subject *subject, const Test *test)
{
	const NamePattern *name = &subject->name;

	if (subject->kind == SUBJECT_ELEMENT_OR_ROOT || implies_name(test, name->attribute))
		return test;
	if (subject->kind == SUBJECT_ROOT)
		return test_and(l->query, test, &test_root);
	if (!name->attribute && name->local.data == NULL && name->uri.data == NULL)
		return test_and(l->query, test, test_not(l->query, &test_root));
	return test_and(l->query, test, test_keys(l->query, plain_keys(KEY_NAME, *name)));
}

static const Test *
step_test(Lowering *l, const Subject *subject, const Test *test)
{
	const Test *nodes = named(l, subject, test);
	Test *step;

	if (nodes == &test_no_node)
		return nodes;
	step = test_new(l->query, TEST_STEP, nodes);
	step->name = subject->name;
	step->elements_only = subject->kind == SUBJECT_ELEMENT;
	step->own = test == &test_any_node ? nodes : test;
	return step;
}

static const Test *
lower_predicates(Lowering *l, const List *predicates, Subject *subject, bool countable)
{
	List *tests = NIL;
	ListCell *cell;

	foreach(cell, predicates)
	{
		/* Each position is counted among what all the earlier predicates leave. */
		l->work += list_length(tests) *
				   (xpath_is_positional(lfirst(cell)) ? list_length(tests) : 0);
		if (!lower_enter(l))
		{
			tests = test_append(tests, &test_unknown);
			break;
		}
		l->depth--;
		subject->siblings =
			countable && xpath_is_positional(lfirst(cell))
				? named(l, subject, lower_conjunction(l, subject, tests))
				: NULL;
		tests = test_append(tests, lower_predicate(l, lfirst(cell), subject));
	}
	subject->siblings = NULL;
	return lower_conjunction(l, subject, tests);
}

static const Test *
lower_both(Lowering *l, const Subject *subject, const Test *a, const Test *b)
{
	return lower_conjunction(l, subject, test_append(test_append(NIL, a), b));
}

/* The number of such siblings that a test of one of them calls for. */
static int
siblings_needed(const Test *test)
{
	int count =
		test->op == TEST_POSITION ? least_count(test->compare, test->number) : 1;

	for (int i = 0; test->op == TEST_AND && i < list_length(test->args); i++)
		count = Max(count, siblings_needed(test_arg(test, i)));
	return Max(count, 1);
}

/* Record that a test of the parent needs so many children or attributes. */
static const Test *
edge_test(Lowering *l, const Subject *parent, NamePattern child, int count,
		  const Test *test, bool sufficient)
{
	bool from_root = parent->kind == SUBJECT_ROOT;
	KeySet keys = plain_keys(KEY_EDGE, child);
	StringInfoData suffix;
	Test *edge;

	if (test == &test_no_node)
		return test;
	edge = test_new(l->query, TEST_EDGE, test);
	edge->name = child;
	edge->count = count;
	edge->from_root = from_root;
	edge->numbers = test->numbers;
	if (child.local.data == NULL || !(from_root || name_is_exact(parent->name)))
		return edge;

	initStringInfo(&suffix);
	if (!from_root)
		key_append_name(&suffix, false, parent->name.local, parent->name.uri);
	keys.high = keys.low = (XStr){suffix.data, suffix.len};
	if (count > 1 && !from_root && name_is_exact(child))
	{
		uint32 least = pg_hton32(count);

		appendBinaryStringInfo(&suffix, (const char *) &least, sizeof(least));
		keys = (KeySet){.kind = KEY_REPEAT,
						.name = child,
						.low = {suffix.data, suffix.len},
						.high = {suffix.data, keys.high.len}};
	}
	edge->keys = query_keys(l->query, keys);
	edge->keys_prove = sufficient && (count == 1 || keys.kind == KEY_REPEAT);
	return edge;
}

/* Is this the test of a step whose only predicate is "[n]" or "[position() >= n]"? */
static bool
is_plain_position(const XpStep *step, const Test *test)
{
	return list_length(step->predicates) == 1 && test->op == TEST_POSITION &&
		   !test->from_end &&
		   (test->compare == XP_EQ || test->compare == XP_GE || test->compare == XP_GT);
}

static const Test *
only_maybe_first(Lowering *l, const Test *test, const Condition *condition)
{
	if (condition == NULL || !condition->first_only)
		return test;
	(void) lower_unknown(l, "the index cannot tell which node is the first");
	return test_maybe(l->query, test);
}

static bool
only_descends(Rest rest)
{
	for (int i = rest.next; i < list_length(rest.steps); i++)
	{
		XpAxis axis = ((const XpStep *) list_nth(rest.steps, i))->axis;

		if (axis != AXIS_CHILD && axis != AXIS_ATTRIBUTE && axis != AXIS_SELF &&
			axis != AXIS_DESCENDANT && axis != AXIS_DESCENDANT_OR_SELF)
			return false;
	}
	return true;
}

static const Test *
child_step(Lowering *l, const XpStep *step, Rest rest, const Subject *parent,
		   const Condition *condition)
{
	MisQuery *query = l->query;
	Subject child = {SUBJECT_ELEMENT, name_of_step(l, step)};
	const Test *own = lower_predicates(l, step->predicates, &child, true);
	const Test *test =
		lower_both(l, &child, own, lower_rest(l, rest, &child, condition));

	/*
	 * Going only down, the first node reached lies under the first child that leads on.
	 */
	if (!only_descends(rest))
		test = only_maybe_first(l, test, condition);
	else if (condition != NULL && condition->first_only)
	{
		const Test *leading =
			named(l, &child, test_and(query, own, lower_rest(l, rest, &child, NULL)));
		Test *first = test_new(query, TEST_POSITION, leading);

		first->compare = XP_EQ;
		first->number = 1;
		test = test_and(query, test, first);
	}
	return edge_test(l, parent, child.name, siblings_needed(own),
					 test_axis(query, AXIS_CHILD, step_test(l, &child, test)),
					 test == &test_any_node ||
						 (test == own && is_plain_position(step, own)));
}

/* All that a step asks of a node that it reaches, where positions cannot be counted. */
static const Test *
lower_target(Lowering *l, const XpStep *step, Rest rest, Subject *target,
			 const Condition *condition)
{
	const Test *own = lower_predicates(l, step->predicates, target, false);

	return lower_both(l, target, own, lower_rest(l, rest, target, condition));
}

static const Test *
attribute_step(Lowering *l, const XpStep *step, Rest rest, const Subject *owner,
			   const Condition *condition)
{
	Subject attribute = {SUBJECT_ATTRIBUTE, name_of_step(l, step)};
	const Test *test;

	if (owner->kind == SUBJECT_ROOT ||
		(step->test != TEST_NAME && step->test != TEST_NODE))
		return &test_no_node;
	test = lower_target(l, step, rest, &attribute, condition);
	if (subject_is_plural(&attribute))
		test = only_maybe_first(l, test, condition);
	return edge_test(l, owner, attribute.name, 1, named(l, &attribute, test),
					 test == &test_any_node);
}

static const Test *
text_step(Lowering *l, const XpStep *step, Rest rest, const Subject *subject,
		  const Condition *condition)
{
	const Subject *owner =
		step->axis == AXIS_CHILD ? subject : &(Subject){SUBJECT_ELEMENT_OR_ROOT};
	Subject text = {SUBJECT_TEXT, owner->name};
	const Test *test =
		lower_text_node(l, owner, lower_target(l, step, rest, &text, condition));

	if (step->axis == AXIS_CHILD)
		return test;
	return only_maybe_first(l, test_axis(l->query, AXIS_DESCENDANT_OR_SELF, test),
							condition);
}

static bool
goes_down(const XpStep *step)
{
	return step->axis == AXIS_CHILD || step->axis == AXIS_DESCENDANT ||
		   step->axis == AXIS_ATTRIBUTE;
}

static bool
begins_downward(const XpExpr *expr)
{
	if (expr->op == XP_PATH && expr->args == NIL)
		return !expr->absolute && expr->steps != NIL &&
			   goes_down(linitial(expr->steps));
	for (int i = 0; i < list_length(expr->args); i++)
		if (!begins_downward(xpath_arg(expr, i)))
			return false;
	return expr->op == XP_UNION || expr->op == XP_SEQUENCE || expr->op == XP_FILTER;
}

/* Can the path go on, or end, at a text node, comment or processing instruction? */
static bool
reaches_other_nodes(const XpStep *step, Rest rest)
{
	const XpStep *next =
		rest.next < list_length(rest.steps) ? list_nth(rest.steps, rest.next) : NULL;

	if (step->test == TEST_NAME || step->axis == AXIS_PARENT ||
		step->axis == AXIS_SELF || step->axis == AXIS_ANCESTOR ||
		step->axis == AXIS_ANCESTOR_OR_SELF)
		return false;
	if (next == NULL)
		return rest.applied == NULL || !begins_downward(rest.applied);
	return !goes_down(next);
}

/* A step to elements or the document node, on any axis that the outline gives. */
static const Test *
other_step(Lowering *l, const XpStep *step, Rest rest, const Subject *subject,
		   const Condition *condition)
{
	Subject target = {step->test == TEST_NAME ? SUBJECT_ELEMENT
											  : SUBJECT_ELEMENT_OR_ROOT,
					  name_of_step(l, step)};
	XpAxis axis = step->axis;
	const Test *test;

	if (target.kind == SUBJECT_ELEMENT_OR_ROOT && axis == AXIS_DESCENDANT)
		target.kind = SUBJECT_ELEMENT;
	test = step_test(l, &target, lower_target(l, step, rest, &target, condition));
	if (subject->kind >= SUBJECT_ATTRIBUTE)
		test = test_axis(l->query,
						 axis == AXIS_PARENT ? AXIS_SELF : AXIS_ANCESTOR_OR_SELF, test);
	else if (subject->kind == SUBJECT_ROOT &&
			 (axis == AXIS_DESCENDANT || axis == AXIS_DESCENDANT_OR_SELF))
		test = test_new(l->query, TEST_ANYWHERE, test);
	else
		test = test_axis(l->query, axis, test);
	if (reaches_other_nodes(step, rest))
		test =
			test_or(l->query, test,
					lower_unknown(l, "node() also finds nodes that are not indexed"));
	return axis == AXIS_PARENT || axis == AXIS_SELF
			   ? test
			   : only_maybe_first(l, test, condition);
}

static const Test *
lower_step(Lowering *l, const XpStep *step, Rest rest, const Subject *subject,
		   const Condition *condition)
{
	XpAxis axis = step->axis;
	bool downward = goes_down(step);

	if (subject->kind >= SUBJECT_ATTRIBUTE && downward)
		return &test_no_node;
	if (axis == AXIS_FOLLOWING || axis == AXIS_PRECEDING || axis == AXIS_NAMESPACE ||
		(subject->kind >= SUBJECT_ATTRIBUTE && axis != AXIS_PARENT &&
		 axis != AXIS_ANCESTOR))
		return lower_unknown(
			l, psprintf("the %s axis is not indexed here", xpath_axes[axis]));
	if (axis == AXIS_ATTRIBUTE)
		return attribute_step(l, step, rest, subject, condition);
	if (step->test == TEST_TEXT && downward)
		return text_step(l, step, rest, subject, condition);
	if (step->test != TEST_NAME && step->test != TEST_NODE)
		return lower_unknown(l, "only elements, attributes and their text are indexed");
	if (axis == AXIS_CHILD && step->test == TEST_NAME)
		return child_step(l, step, rest, subject, condition);
	return other_step(l, step, rest, subject, condition);
}

/* With no condition, it is enough to arrive. */
static const Test *
lower_rest(Lowering *l, Rest rest, const Subject *subject, const Condition *condition)
{
	const Test *test;

	if (!lower_enter(l))
		return &test_unknown;
	if (rest.predicates != NIL)
	{
		Subject filtered = *subject;

		test = lower_predicates(l, rest.predicates, &filtered, false);
		rest.predicates = NIL;
		test = lower_both(l, subject, test, lower_rest(l, rest, subject, condition));
	}
	else if (rest.next < list_length(rest.steps))
	{
		const XpStep *step = list_nth(rest.steps, rest.next++);

		test = lower_step(l, step, rest, subject, condition);
	}
	else if (rest.applied != NULL)
		test = lower_set(l, rest.applied, rest.outer, subject, condition);
	else if (rest.outer != NULL)
		test = lower_rest(l, *rest.outer, subject, condition);
	else
		test = condition != NULL ? lower_value(l, subject, condition) : &test_any_node;
	l->depth--;
	return test;
}

/* Of a set that another is made from, whose first node may not be the other's. */
static const Test *
lower_source(Lowering *l, const XpExpr *source, const Rest *rest,
			 const Subject *subject, const Condition *condition)
{
	Condition any_node = condition != NULL ? *condition : (Condition){0};

	any_node.first_only = false;
	return only_maybe_first(
		l, lower_set(l, source, rest, subject, condition ? &any_node : NULL),
		condition);
}

/* It has the nodes of the arguments from "first" on, or some of those. */
static const Test *
lower_branches(Lowering *l, const XpExpr *expr, int first, const Rest *outer,
			   const Subject *subject, const Condition *condition)
{
	List *branches = NIL;

	for (int i = first; i < list_length(expr->args); i++)
		branches = test_append(
			branches, lower_set(l, xpath_arg(expr, i), outer, subject, condition));
	return test_junction(l->query, TEST_OR, branches);
}

static const Test *
only_maybe(Lowering *l, const Test *test)
{
	(void) lower_unknown(l, "the index cannot tell which nodes are left");
	return test_maybe(l->query, test);
}

static const Test *
lower_set(Lowering *l, const XpExpr *expr, const Rest *outer, const Subject *subject,
		  const Condition *condition)
{
	Rest rest = {expr->predicates, expr->steps, 0, outer};
	const Subject root = {SUBJECT_ROOT};
	const Test *test;

	switch (xpath_member(expr) == XP_NODESET ? expr->op : XP_VARIABLE)
	{
		case XP_UNION:
		case XP_SEQUENCE:
			return only_maybe_first(
				l, lower_branches(l, expr, 0, outer, subject, condition), condition);
		case XP_IF:
			return only_maybe(l, lower_branches(l, expr, 1, outer, subject, condition));
		case XP_COMBINE:
		case XP_SELECT:
			return only_maybe(
				l, lower_source(l, xpath_arg(expr, 0), outer, subject, condition));
		case XP_APPLY:
		case XP_MAP:
			rest.applied = xpath_arg(expr, 1);
			break;
		case XP_FILTER:
		case XP_PATH:
			break;
		default:
			return lower_unknown(
				l, "the nodes of functions and variables are not indexed");
	}
	if (expr->args != NIL)
		return lower_source(l, xpath_arg(expr, 0), &rest, subject, condition);
	if (!expr->absolute && subject->kind != SUBJECT_ROOT)
		return lower_rest(l, rest, subject, condition);
	test = lower_rest(l, rest, &root, condition);
	if (test->op == TEST_ANYWHERE || test->id < QUERY_FIXED_TESTS)
		return test;
	return test_new(l->query, TEST_ANYWHERE, step_test(l, &root, test));
}

/*
 * Does the expression reach a node, and one that meets the condition if there is one?
 */
const Test *
lower_nodes(Lowering *l, const XpExpr *expr, const Subject *subject,
			const Condition *condition)
{
	return lower_set(l, expr, NULL, subject, condition);
}

static bool
only_child_steps(const XpExpr *expr)
{
	for (int i = 0; i < list_length(expr->steps); i++)
		if (((const XpStep *) list_nth(expr->steps, i))->axis != AXIS_CHILD ||
			((const XpStep *) list_nth(expr->steps, i))->test != TEST_NAME)
			return false;
	return expr->op == XP_PATH && expr->steps != NIL &&
		   list_length(expr->steps) <= MAX_COUNTED_STEPS && !expr->absolute &&
		   expr->args == NIL;
}

/* Of the elements that the last of several child steps reaches. */
static Test *
count_reached(Lowering *l, const List *steps, XpOp compare, double number)
{
	const Test *reached = &test_any_node;
	Test *count;

	for (int i = 0; i < list_length(steps); i++)
	{
		const XpStep *step = list_nth(steps, i);
		Subject child = {SUBJECT_ELEMENT, name_of_step(l, step)};
		const Test *own =
			named(l, &child, lower_predicates(l, step->predicates, &child, true));

		reached =
			i == 0 ? own
				   : test_and(l->query, own, test_axis(l->query, AXIS_PARENT, reached));
	}
	count = test_new(l->query, TEST_COUNT, reached);
	count->compare = compare;
	count->number = number;
	count->levels = list_length(steps);
	return count;
}

/* count(expr) compared with a number */
const Test *
lower_count(Lowering *l, const XpExpr *expr, const Subject *subject, XpOp compare,
			double number)
{
	const XpStep *step = list_length(expr->steps) == 1 ? linitial(expr->steps) : NULL;
	bool if_none = xpath_compare_numbers(compare, 0, number);
	bool if_one = xpath_compare_numbers(compare, 1, number);
	int least = least_count(compare, number);
	Subject child = {SUBJECT_ELEMENT};
	const Test *test;
	Test *count;

	/* Often it only asks whether there is any. */
	if (number <= 1 && if_none != if_one &&
		if_one == xpath_compare_numbers(compare, 2, number))
	{
		test = lower_nodes(l, expr, subject, NULL);
		return if_one ? test : lower_not(l, subject, test);
	}
	if (step == NULL && only_child_steps(expr) && subject->kind < SUBJECT_ATTRIBUTE &&
		l->query->config->options.outlines)
	{
		Test *several = count_reached(l, expr->steps, compare, number);

		several->counted = if_none ? NULL : expr;
		several->count = least;
		return several;
	}
	if (step == NULL || expr->absolute || expr->args != NIL ||
		step->axis != AXIS_CHILD || step->test != TEST_NAME ||
		subject->kind == SUBJECT_ROOT || subject->kind >= SUBJECT_ATTRIBUTE)
	{
		test = lower_unknown(l, "only children are counted in the index");
		if (if_none)
			return test;
		count = test_new(l->query, TEST_MAYBE, lower_nodes(l, expr, subject, NULL));
		count->counted = expr;
		count->count = least;
		return count;
	}
	child.name = name_of_step(l, step);
	test = lower_predicates(l, step->predicates, &child, true);
	count = test_new(l->query, TEST_COUNT, step_test(l, &child, test));
	count->compare = compare;
	count->number = number;
	if (least == 0)
		return count;
	return edge_test(l, subject, child.name, least, count,
					 test == &test_any_node && compare != XP_EQ);
}
