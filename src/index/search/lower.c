/*
 * lower.c
 *		XPath expressions, as tests of the context node.
 */
#include "postgres.h"

#include <math.h>

#include "miscadmin.h"

#include "index/search/lower.h"
#include "path/xmlpath.h"
#include "support/attempt.h"

/*
 * What lies beyond these is left to the recheck.  Unions multiply the work, but each
 * byte of the path allows one more unit, so that mere length does not use it up.
 */
#define MAX_DEPTH 100
#define MAX_WORK 4000
#define BYTES_PER_WORK 64 /* long constants take time to evaluate */
#define MAX_SINGLE_TESTS 1000

/* A function of one node's name, compared with a constant. */
typedef struct NameCondition
{
	XpFunction function;
	XStr text;
} NameCondition;

const Test *
lower_unknown(Lowering *l, const char *reason)
{
	XStr part = {l->path->source + l->origin->start, l->origin->end - l->origin->start};
	const Remark *last = l->query->remarks != NIL ? llast(l->query->remarks) : NULL;

	if (last == NULL || last->part.data != part.data ||
		strcmp(last->reason, reason) != 0)
	{
		Remark *remark = palloc(sizeof(Remark));

		*remark = (Remark){part, reason};
		l->query->remarks = lappend(l->query->remarks, remark);
	}
	return &test_unknown;
}

/* If this returns true, the caller must decrease l->depth again. */
bool
lower_enter(Lowering *l)
{
	CHECK_FOR_INTERRUPTS();
	if (l->depth < MAX_DEPTH && l->work++ < MAX_WORK + l->path->length)
	{
		l->depth++;
		return true;
	}
	(void) lower_unknown(l, "the path is too long to be translated whole");
	return false;
}

static bool
is_constant(const XpExpr *expr, XpType type)
{
	return expr->uses == 0 && expr->type == type;
}

static XStr
constant_string(Lowering *l, const XpExpr *expr)
{
	return xeval_string(l->evaluator, expr, XEVAL_ROOT);
}

static double
constant_number(Lowering *l, const XpExpr *expr)
{
	return xeval_number(l->evaluator, expr, XEVAL_ROOT);
}

static bool
is_comparison(const XpExpr *expr)
{
	return expr->op >= XP_EQ && expr->op <= XP_GE;
}

/* The operands of a comparison, with a constant or last() on the right. */
static XpOp
orient(const XpExpr *expr, const XpExpr **left, const XpExpr **right)
{
	bool swap =
		xpath_arg(expr, 0)->uses == 0 || xpath_is_call(xpath_arg(expr, 0), XF_LAST);

	*left = xpath_arg(expr, swap);
	*right = xpath_arg(expr, !swap);
	return swap ? xpath_commute(expr->op) : expr->op;
}

static bool
is_name_condition(Lowering *l, const XpExpr *expr, NameCondition *condition)
{
	const XpExpr *call;
	const XpExpr *constant;

	if (expr->op != XP_EQ)
		return false;
	(void) orient(expr, &call, &constant);
	if (!xpath_is_name_call(call) || !xpath_is_self(xpath_arg(call, 0)) ||
		!is_constant(constant, XP_STRING))
		return false;
	*condition = (NameCondition){call->function, constant_string(l, constant)};

	/* The document node has an empty name; an undeclared prefix is part of a name. */
	return call->function == XF_NAMESPACE_URI ||
		   (condition->text.len > 0 &&
			memchr(condition->text.data, ':', condition->text.len) == NULL);
}

static XStr *
name_part(NamePattern *name, const NameCondition *condition)
{
	return condition->function == XF_NAMESPACE_URI ? &name->uri : &name->local;
}

/*
 * Take from a predicate what it says of the node's name, as in *[local-name() = "a"].
 */
void
lower_narrow_name(Lowering *l, const XpExpr *predicate, NamePattern *name)
{
	NameCondition condition;

	for (int i = 0; predicate->op == XP_AND && i < list_length(predicate->args); i++)
		lower_narrow_name(l, xpath_arg(predicate, i), name);
	if (is_name_condition(l, predicate, &condition) &&
		name_part(name, &condition)->data == NULL)
		*name_part(name, &condition) = condition.text;
}

static const Test *
lower_name_condition(Lowering *l, const NameCondition *condition,
					 const Subject *subject)
{
	NamePattern name = subject->name;
	XStr *part = name_part(&name, condition);
	const Test *test;

	if (subject->kind == SUBJECT_ROOT || subject->kind == SUBJECT_TEXT)
		return condition->text.len == 0 ? &test_any_node : &test_no_node;
	if (part->data != NULL)
		test = xstr_equal(*part, condition->text) ? &test_any_node : &test_no_node;
	else
	{
		*part = condition->text;
		test = test_keys(l->query, plain_keys(KEY_NAME, name));
		if (subject->kind == SUBJECT_ELEMENT_OR_ROOT && condition->text.len == 0)
			test = test_or(l->query, test, &test_root);
	}
	if (condition->function != XF_NAME)
		return test;

	/* Only what is in no namespace is known to have no prefix. */
	(void) lower_unknown(l, "prefixes are not indexed");
	name.uri = xstr("");
	return test_and(l->query, test,
					test_or(l->query, &test_unknown,
							subject->name.uri.len == 0
								? test_keys(l->query, plain_keys(KEY_NAME, name))
								: &test_no_node));
}

static const Test *
lower_position(Lowering *l, const Subject *subject, XpOp compare, double number,
			   bool from_end)
{
	Test *test;

	if (isnan(number))
		return compare == XP_NE ? &test_any_node : &test_no_node;
	if (compare == XP_EQ && !(number >= 1 && number == floor(number)))
		return &test_no_node;
	if (subject->siblings == NULL)
		return lower_unknown(l, "only positions among child elements are indexed");
	test = test_new(l->query, TEST_POSITION, subject->siblings);
	test->compare = compare;
	test->number = number;
	test->from_end = from_end;
	return test;
}

/* The one node set in an expression that is otherwise constant. */
typedef struct OnlyNodes
{
	const XpExpr *nodes;
	bool alone; /* it is an error if there are several, so any may be taken for the
				   first */
} OnlyNodes;

/* Can it be seen to find at most one node? */
static bool
is_single(const XpExpr *nodes)
{
	const XpStep *step = list_length(nodes->steps) == 1 ? linitial(nodes->steps) : NULL;

	return xpath_is_self(nodes) ||
		   (step != NULL && nodes->args == NIL && step->axis == AXIS_ATTRIBUTE &&
			step->local != NULL && step->uri_len == 0 && step->uri != NULL);
}

/* Of a node set among its arguments, does it read just the value of the first node? */
static bool
reads_first_value(const XpExpr *expr, const XpExpr *nodes)
{
	const XpSignature *signature = &xpath_functions[expr->function];

	if (expr->op == XP_CALL)
		return expr->function != XF_BOOLEAN && expr->function != XF_NOT &&
			   !signature->takes_nodeset && !signature->keeps_items &&
			   (!signature->takes_sequence || is_single(nodes));
	return (expr->op >= XP_ADD && expr->op <= XP_NEGATE) || expr->op == XP_ARITHMETIC ||
		   expr->op == XP_VALUE || expr->op == XP_CAST ||
		   (expr->op == XP_CASTABLE && is_single(nodes));
}

/*
 * Returns false if the expression reads more than the value of the hole's first node.
 * A node set that has a variable may have another first node at each turn of a loop.
 */
static bool
find_hole(const XpExpr *expr, OnlyNodes *hole)
{
	if (expr->op == XP_CALL && xpath_functions[expr->function].uses != 0)
		return false;
	for (int i = 0; i < list_length(expr->args); i++)
	{
		const XpExpr *arg = xpath_arg(expr, i);

		if (arg->type != XP_NODESET
				? !find_hole(arg, hole)
				: !reads_first_value(expr, arg) || hole->nodes != NULL ||
					  (arg->uses & USES_LOCAL))
			return false;
		if (arg->type == XP_NODESET)
			*hole = (OnlyNodes){arg, expr->op == XP_VALUE || expr->op == XP_CAST};
	}
	return true;
}

/* What a comparison with a constant asks of a string value. */
static Condition
comparison_condition(Lowering *l, XpOp compare, const XpExpr *constant, bool numeric)
{
	Condition condition = {.negated = compare == XP_NE,
						   .compare = compare == XP_NE ? XP_EQ : compare};

	if (condition.compare == XP_EQ && constant->type == XP_STRING && !numeric)
	{
		condition.kind = VALUE_EQUALS;
		condition.text = constant_string(l, constant);
	}
	else
	{
		condition.kind = VALUE_COMPARES;
		condition.number = constant_number(l, constant);
	}
	return condition;
}

static uint32
count_characters(XStr s)
{
	uint32 n = 0;

	for (uint32 i = 0; i < s.len; i++)
		n += (s.data[i] & 0xC0) != 0x80;
	return n;
}

/* Is this function(hole, ...)? */
static bool
applies(const XpExpr *expr, XpFunction function, const XpExpr *hole)
{
	return xpath_is_call(expr, function) && xpath_arg(expr, 0) == hole;
}

/* Is "call = text" a way to write starts-with()? */
static bool
is_prefix_test(Lowering *l, const XpExpr *call, const XpExpr *hole, XStr text)
{
	return applies(call, XF_SUBSTRING, hole) && list_length(call->args) == 3 &&
		   constant_number(l, xpath_arg(call, 1)) == 1 &&
		   constant_number(l, xpath_arg(call, 2)) == count_characters(text);
}

/* The same for each member.  All then have one length, so none begins another. */
static bool
is_prefix_list(Lowering *l, const XpExpr *call, const XpExpr *hole, const XpSet *set)
{
	if (set->numeric || set->longest > KEY_MAX_VALUE ||
		!is_prefix_test(l, call, hole, keys_member(set, 0)))
		return false;
	for (uint32 i = 1; i < set->count; i++)
		if (count_characters(keys_member(set, i)) !=
			count_characters(keys_member(set, 0)))
			return false;
	return true;
}

/*
 * Find the narrowest keys for a function of a value; any will do with VALUE_SATISFIES.
 */
static Condition
function_condition(Lowering *l, const XpExpr *expr, const XpExpr *hole)
{
	Condition general = {VALUE_SATISFIES, .function = expr, .hole = hole};
	const XpExpr *call;
	const XpExpr *constant;
	XpOp compare;

	if (applies(expr, XF_STARTS_WITH, hole))
		return (Condition){VALUE_STARTS_WITH,
						   .text = constant_string(l, xpath_arg(expr, 1))};
	if (expr->op == XP_IN)
	{
		call = xpath_arg(expr, 0);
		if (applies(call, XF_STRING, hole) || applies(call, XF_NUMBER, hole))
			return (Condition){VALUE_IN_LIST, .list = expr};
		if (is_prefix_list(l, call, hole, expr->set))
			return (Condition){VALUE_STARTS_IN_LIST, .list = expr};
	}
	if (!is_comparison(expr))
		return general;
	compare = orient(expr, &call, &constant);
	if (constant->uses != 0 || constant->type == XP_BOOLEAN)
		return general;
	if (applies(call, XF_STRING, hole) || applies(call, XF_NUMBER, hole))
		return comparison_condition(l, compare, constant, call->function == XF_NUMBER);
	if (applies(call, XF_STRING_LENGTH, hole) && compare == XP_GT &&
		constant_number(l, constant) >= KEY_MAX_VALUE)
		general.kind = VALUE_IS_LONG;
	if (compare != XP_EQ || constant->type != XP_STRING)
		return general;
	if (is_prefix_test(l, call, hole, constant_string(l, constant)))
		return (Condition){VALUE_STARTS_WITH, .text = constant_string(l, constant)};
	if (xpath_is_call(call, XF_STRING) &&
		applies(xpath_arg(call, 0), XF_NUMBER, hole) &&
		xstr_equal(constant_string(l, constant), xstr("NaN")))
		general.kind = VALUE_IS_NO_NUMBER;
	return general;
}

/* A function sees only the first node, and may hold for the lack of one. */
static const Test *
lower_function(Lowering *l, const XpExpr *expr, const Subject *subject)
{
	OnlyNodes hole = {0};
	Condition condition;
	const Test *test;

	if ((expr->uses & USES_VARIABLE) || !find_hole(expr, &hole) || hole.nodes == NULL)
		return lower_unknown(l, "it is not a function of one node's value");
	condition = function_condition(l, expr, hole.nodes);
	condition.first_only = !hole.alone;
	test = lower_nodes(l, hole.nodes, subject, &condition);
	if (!xeval_with_value(l->evaluator, expr, hole.nodes, (XStr){0}))
		return test;
	return test_or(l->query, test,
				   lower_not(l, subject, lower_nodes(l, hole.nodes, subject, NULL)));
}

/* Could it be a single boolean, to which a comparison converts its other operand? */
static bool
may_be_boolean(Lowering *l, const XpExpr *expr)
{
	XSequence items;

	if (xpath_member(expr) != XP_ITEMS || expr->op == XP_CAST ||
		expr->op == XP_ARITHMETIC)
		return xpath_member(expr) == XP_BOOLEAN;
	if (expr->uses != 0)
		return true;
	items = xeval_items(l->evaluator, expr, XEVAL_ROOT);
	return items.count == 1 && items.items[0].type == XS_BOOLEAN;
}

/* Is it nodes/f(.), or nodes ! f(.)?  Then *hole is the dot. */
static bool
maps_values(const XpExpr *expr, OnlyNodes *hole)
{
	return (expr->op == XP_APPLY || expr->op == XP_MAP) &&
		   xpath_member(xpath_arg(expr, 0)) == XP_NODESET &&
		   xpath_arg(expr, 1)->type != XP_NODESET &&
		   find_hole(xpath_arg(expr, 1), hole) && hole->nodes != NULL &&
		   xpath_is_self(hole->nodes);
}

/*
 * An XP_GENERAL or an XP_VALUE holds if it does for some node, since with several the
 * latter is an error.
 */
static const Test *
lower_item_comparison(Lowering *l, const XpExpr *expr, const Subject *subject)
{
	bool swap = xpath_arg(expr, 0)->uses == 0;
	XpExpr *nodes = xpath_arg(expr, swap);
	XpExpr *constant = xpath_arg(expr, !swap);
	Condition condition = {VALUE_SATISFIES, .function = expr, .hole = nodes};
	OnlyNodes hole = {0};

	if (constant->uses != 0 || may_be_boolean(l, constant))
		return lower_function(l, expr, subject);
	if (maps_values(nodes, &hole) && !may_be_boolean(l, xpath_arg(nodes, 1)))
	{
		XpExpr *each = memcpy(palloc(sizeof(XpExpr)), expr, sizeof(XpExpr));

		each->args = list_copy(expr->args);
		lfirst(list_nth_cell(each->args, swap)) = xpath_arg(nodes, 1);
		condition.function = each;
		condition.hole = hole.nodes;
		nodes = xpath_arg(nodes, 0);
	}
	else if (nodes->type != XP_NODESET)
		return lower_function(l, expr, subject);
	else if (expr->inner <= XP_NE && constant->type == XP_STRING)
		condition = comparison_condition(l, expr->inner, constant, false);
	return lower_nodes(l, nodes, subject, &condition);
}

static const Test *
lower_if(Lowering *l, const XpExpr *expr, const Subject *subject)
{
	List *branches = NIL;

	for (int i = 1; i <= 2; i++)
	{
		const Test *test = lower_boolean(l, xpath_arg(expr, 0), subject);
		List *both = test_append(NIL, i == 1 ? test : lower_not(l, subject, test));

		both = test_append(both, lower_boolean(l, xpath_arg(expr, i), subject));
		branches = test_append(branches, lower_conjunction(l, subject, both));
	}
	return lower_disjunction(l, branches);
}

static const Test *
lower_comparison(Lowering *l, const XpExpr *expr, const Subject *subject)
{
	const XpExpr *left;
	const XpExpr *right;
	XpOp compare = orient(expr, &left, &right);
	bool plain = is_constant(right, XP_STRING) || is_constant(right, XP_NUMBER);
	NameCondition name;
	const Test *test;

	if (is_name_condition(l, expr, &name))
		return lower_name_condition(l, &name, subject);
	if (plain && left->type == XP_NODESET)
	{
		Condition condition = comparison_condition(l, compare, right, false);

		return lower_nodes(l, left, subject, &condition);
	}
	if (plain && xpath_is_call(left, XF_COUNT))
		return lower_count(l, xpath_arg(left, 0), subject, compare,
						   constant_number(l, right));
	if (plain && xpath_is_call(left, XF_POSITION))
		return lower_position(l, subject, compare, constant_number(l, right), false);
	if (xpath_is_call(left, XF_POSITION) && xpath_is_call(right, XF_LAST))
		return lower_position(l, subject, xpath_commute(compare), 1, true);
	if (left->type != XP_NODESET && right->type != XP_NODESET)
		return lower_function(l, expr, subject);

	/* An empty set compares with nothing but a boolean. */
	test = lower_unknown(l, "only comparisons with a constant are indexed");
	if (left->type == XP_NODESET && right->type != XP_BOOLEAN)
		test = test_and(l->query, test, lower_nodes(l, left, subject, NULL));
	if (right->type == XP_NODESET && left->type != XP_BOOLEAN)
		test = test_and(l->query, test, lower_nodes(l, right, subject, NULL));
	return test;
}

/* The comparison with one member of a list. */
static const XpExpr *
member_comparison(const XpExpr *list, uint32 n)
{
	XpExpr *constant = palloc(sizeof(XpExpr));
	XpExpr *comparison = palloc(sizeof(XpExpr));
	XStr text = keys_member(list->set, n);

	*constant =
		list->set->numeric
			? (XpExpr){XP_NUMERAL, XP_NUMBER, .number = xpath_set_number(list->set, n)}
			: (XpExpr){XP_LITERAL, XP_STRING, .text = pnstrdup(text.data, text.len),
					   .text_len = (int) text.len};
	*comparison = *list;
	comparison->op = XP_EQ;
	comparison->args = list_make2(xpath_arg(list, 0), constant);
	return comparison;
}

static const Test *
lower_list(Lowering *l, const XpExpr *list, const Subject *subject)
{
	const XpExpr *operand = xpath_arg(list, 0);
	List *tests = NIL;

	if (operand->type == XP_NODESET)
		return lower_nodes(l, operand, subject,
						   &(Condition){VALUE_IN_LIST, .list = list});
	if (!xpath_is_name_call(operand) && !xpath_is_call(operand, XF_COUNT) &&
		!xpath_is_call(operand, XF_POSITION))
		return lower_function(l, list, subject);

	/* Names, counts and positions are no suffixes of keys, and take a test each. */
	if (list->set->count > MAX_SINGLE_TESTS)
		return lower_unknown(l, "the list of names, counts or positions is too long");
	for (uint32 i = 0; i < list->set->count; i++)
		tests =
			test_append(tests, lower_boolean(l, member_comparison(list, i), subject));
	return lower_disjunction(l, tests);
}

/* (nodes)[TESTED_MARK] */
static const Test *
lower_tested(Lowering *l, const XpExpr *nodes, const Subject *subject)
{
	ValueTest *test = value_test_read(l->path->test);
	const Test *passing =
		test->flags & ITEM_MISSING
			? &test_no_node
			: lower_nodes(l, nodes, subject, &(Condition){VALUE_PASSES, .test = test});

	if ((test->flags & ITEM_LATER) && value_test_may_pass(test, (XStr){0}))
		return &test_unknown;
	if (!value_test_may_pass(test, test->flags & ITEM_STRING ? xstr("") : (XStr){0}))
		return passing;
	return test_or(l->query, passing,
				   lower_not(l, subject, lower_nodes(l, nodes, subject, NULL)));
}

/* The filter that ends the path, or the last predicate of that. */
static const XpExpr *
find_tested(const XpExpr *expr)
{
	const XpExpr *last = expr->op == XP_FILTER && expr->predicates != NIL
							 ? llast(expr->predicates)
							 : NULL;

	if (last == NULL || last->op != XP_LITERAL)
		return last != NULL ? find_tested(last) : NULL;
	return list_length(expr->predicates) == 1 && strcmp(last->text, TESTED_MARK) == 0
			   ? expr
			   : NULL;
}

static const Test *
lower_operator(Lowering *l, const XpExpr *expr, const Subject *subject)
{
	List *tests = NIL;

	if (expr->uses == 0)
		return xeval_boolean(l->evaluator, expr, XEVAL_ROOT) ? &test_any_node
															 : &test_no_node;
	if (expr == l->tested)
		return lower_tested(l, xpath_arg(expr, 0), subject);
	if (expr->op == XP_IF)
		return lower_if(l, expr, subject);
	if (xpath_member(expr) == XP_NODESET)
		return lower_nodes(l, expr, subject, NULL);
	if (expr->op == XP_GENERAL || expr->op == XP_VALUE)
		return lower_item_comparison(l, expr, subject);
	if (expr->op == XP_SOME && xpath_member(xpath_arg(expr, 0)) == XP_NODESET)
		return test_and(l->query,
						lower_unknown(l, "the test reads more than its variable"),
						lower_nodes(l, xpath_arg(expr, 0), subject, NULL));
	if (is_comparison(expr))
		return lower_comparison(l, expr, subject);
	if (expr->op == XP_IN)
		return lower_list(l, expr, subject);
	if (xpath_is_call(expr, XF_BOOLEAN))
		return lower_boolean(l, xpath_arg(expr, 0), subject);
	if (xpath_is_call(expr, XF_COUNT) ||
		(xpath_is_call(expr, XF_EXISTS) &&
		 xpath_member(xpath_arg(expr, 0)) == XP_NODESET))
		return lower_nodes(l, xpath_arg(expr, 0), subject, NULL);
	if (xpath_is_call(expr, XF_EMPTY) && xpath_member(xpath_arg(expr, 0)) == XP_NODESET)
		return lower_not(l, subject, lower_nodes(l, xpath_arg(expr, 0), subject, NULL));
	if (xpath_is_call(expr, XF_NOT))
		return lower_not(l, subject, lower_boolean(l, xpath_arg(expr, 0), subject));
	if (expr->op != XP_AND && expr->op != XP_OR)
		return lower_function(l, expr, subject);
	for (int i = 0; i < list_length(expr->args); i++)
		tests = test_append(tests, lower_boolean(l, xpath_arg(expr, i), subject));
	return expr->op == XP_AND ? lower_conjunction(l, subject, tests)
							  : lower_disjunction(l, tests);
}

/* About the bytes that an expression takes, but for its lists and predicates. */
static int
size_of(const XpExpr *expr)
{
	int size = expr->text_len + 1;

	for (int i = 0; i < list_length(expr->args); i++)
		size += size_of(xpath_arg(expr, i));
	return size;
}

const Test *
lower_boolean(Lowering *l, const XpExpr *expr, const Subject *subject)
{
	const XpExpr *outer = l->origin;
	const Test *test;

	if (!lower_enter(l))
		return &test_unknown;
	l->origin = expr;
	if (expr->op != XP_AND && expr->op != XP_OR && !(expr->uses & USES_PREDICATE))
		l->work += size_of(expr) / BYTES_PER_WORK;
	test = lower_operator(l, expr, subject);
	l->origin = outer;
	l->depth--;
	return test;
}

const Test *
lower_predicate(Lowering *l, const XpExpr *expr, const Subject *subject)
{
	if (xpath_member(expr) != XP_NUMBER && xpath_member(expr) != XP_ITEMS)
		return lower_boolean(l, expr, subject);
	if (expr->uses == 0 && expr->type == XP_NUMBER)
		return lower_position(l, subject, XP_EQ, constant_number(l, expr), false);
	if (xpath_is_call(expr, XF_LAST))
		return lower_position(l, subject, XP_EQ, 1, true);
	return lower_unknown(l, "a position is computed");
}

static void
lower_whole(void *arg)
{
	Lowering *l = arg;

	l->whole = lower_boolean(l, l->path->expr, &(Subject){SUBJECT_ROOT});
}

/* A constant that raises an error may stand where no document leads. */
static const Test *
lower_path(Lowering *l)
{
	if (!l->path->extended)
		lower_whole(l);
	else if (!attempt_on_value(lower_whole, l))
		return lower_unknown(l, "a constant in it raises an error");
	return l->whole;
}

/* No key says anything of the tree that xml2 reads from such a document. */
static const Test *
or_ambiguous(Lowering *l, const Test *test)
{
	const Test *ambiguous =
		l->query->config->words != NULL
			? test_narrowed(
				  l->query, &test_unknown,
				  test_keys(l->query, plain_keys(KEY_AMBIGUOUS, (NamePattern){0})))
			: lower_unknown(l, "the index is too old for the functions of xml2");

	return test_or(l->query, test, ambiguous);
}

MisQuery *
query_create(const MisConfig *config, const List *paths)
{
	MisQuery *query = palloc0(sizeof(MisQuery));
	List *tests = NIL;
	ListCell *cell;

	query->config = config;
	query->ntests = QUERY_FIXED_TESTS;
	foreach(cell, paths)
	{
		const XPath *path = lfirst(cell);
		Lowering l = {query, path, xeval_create(path),
					  path->test != NULL ? find_tested(path->expr) : NULL, path->expr};
		const Test *test = lower_path(&l);

		tests =
			test_append(tests, xpath_is_for_xml2(path) ? or_ambiguous(&l, test) : test);
	}
	query->match = test_junction(query, TEST_AND, tests);
	query->opaque = query_keys(query, plain_keys(KEY_OPAQUE, (NamePattern){0}));
	query->outline = query_keys(query, plain_keys(KEY_OUTLINE, (NamePattern){0}));
	query->nulls = query_keys(query, plain_keys(KEY_NULL, (NamePattern){0}));
	query_derive_filters(query);
	query_add_tuned(query, paths);
	return query;
}

MisQuery *
query_for_nulls(const MisConfig *config)
{
	MisQuery *query = query_create(config, NIL);

	query->match = query->needed = query->proof = test_keys(query, *query->nulls);
	query->wants_nulls = true;
	return query;
}

MisQuery *
query_for_all(const MisConfig *config)
{
	MisQuery *query = query_create(config, NIL);

	query->wants_all = true;
	return query;
}
