/*
 * bound.c
 *		The least value of a property that a query implies.
 *
 * XPath lets two steps find the same node, so "a[b][b]" needs one b.  Needs add up
 * only along a chain of steps downward, over children of different names, and where
 * a position or a count makes siblings distinct.
 */
#include "postgres.h"

#include "index/search/query.h"

#define MAX_ADDED 64 /* tests of a conjunction whose needs are added up */

typedef struct Need
{
	double below;	 /* of the property, strictly under the node that a test is about */
	double anywhere; /* in the whole document; at least as much */
	double children; /* of that node */
} Need;

static Need need_of(const Property *property, const Test *test, XStr subject);

static bool
is_named(XStr local, XStr wanted)
{
	return local.data != NULL && xstr_equal(local, wanted);
}

/* What one element adds by itself.  parent is unknown if its data is NULL. */
static double
weight_of(const Property *property, XStr local, XStr parent)
{
	switch (property->kind)
	{
		case PROPERTY_HEIGHT:
			return 1;
		case PROPERTY_COUNT:
			return is_named(local, property->local);
		case PROPERTY_PAIRS:
			return is_named(local, property->local) &&
				   is_named(parent, property->parent);
		default:
			return 0;
	}
}

/* Of a TEST_STEP that is known to be of elements, the node itself included. */
static Need
need_with_self(const Property *property, const Test *step, XStr parent)
{
	Need need = need_of(property, step, parent);

	if (step->op == TEST_STEP && step->elements_only)
		need.below += weight_of(property, step->name.local, parent);
	need.anywhere = Max(need.anywhere, need.below);
	return need;
}

static Need
need_of_edge(const Property *property, const Test *edge, XStr subject)
{
	const Test *inner = test_arg(edge, 0);
	Need need;

	if (edge->name.attribute)
		return (Need){0, need_of(property, inner, (XStr){0}).anywhere};
	need = need_with_self(property, test_arg(inner, 0), subject);

	/*
	 * Each child that is counted passes the test; those before a position only have the
	 * name.
	 */
	if (property->kind != PROPERTY_HEIGHT)
		need.below +=
			(edge->count - 1) * (inner->op == TEST_COUNT
									 ? need.below
									 : weight_of(property, edge->name.local, subject));

	/* Nested counts multiply, and 0 times infinity would be NaN. */
	need.below = Min(need.below, PG_UINT32_MAX);
	return (Need){need.below, Max(need.anywhere, need.below), edge->count};
}

/* Is this the first test of children of its name, and the name known? */
static bool
is_first_of_its_name(const List *tests, int n)
{
	const Test *test = list_nth(tests, n);

	for (int i = 0; i < n && test->op == TEST_EDGE; i++)
	{
		const Test *other = list_nth(tests, i);

		if (other->op == TEST_EDGE && !other->name.attribute &&
			xstr_same(other->name.local, test->name.local))
			return false;
	}
	return test->op == TEST_EDGE && test->name.local.data != NULL;
}

static Need
need_of_junction(const Property *property, const Test *test, XStr subject)
{
	Need all = need_of(property, test_arg(test, 0), subject);
	Need apart =
		test->op == TEST_AND && is_first_of_its_name(test->args, 0) ? all : (Need){0};

	for (int i = 1; i < list_length(test->args); i++)
	{
		Need part = need_of(property, test_arg(test, i), subject);

		if (test->op == TEST_OR)
		{
			all = (Need){Min(all.below, part.below), Min(all.anywhere, part.anywhere),
						 Min(all.children, part.children)};
			continue;
		}
		all = (Need){Max(all.below, part.below), Max(all.anywhere, part.anywhere),
					 Max(all.children, part.children)};
		if (i < MAX_ADDED && is_first_of_its_name(test->args, i))
			apart = (Need){apart.below + part.below, 0, apart.children + part.children};
	}
	if (property->kind != PROPERTY_HEIGHT)
		all.below = Max(all.below, apart.below);
	return (Need){all.below, Max(all.anywhere, all.below),
				  Max(all.children, apart.children)};
}

/* count(path) >= n needs n elements of the name that the path ends in. */
static double
need_of_count(const Property *property, const XpExpr *path, int count)
{
	int n = list_length(path->steps);
	const XpStep *last = n > 0 ? llast(path->steps) : NULL;
	const XpStep *before = n > 1 ? list_nth(path->steps, n - 2) : NULL;
	XStr parent = {0};

	/*
	 * Along these axes libxml2 can reach the elements inside entities, which are not
	 * counted.
	 */
	for (int i = 0; i < n; i++)
		if (((const XpStep *) list_nth(path->steps, i))->axis == AXIS_FOLLOWING ||
			((const XpStep *) list_nth(path->steps, i))->axis == AXIS_PRECEDING)
			return 0;
	if (last == NULL || path->args != NIL || (path->uses & USES_VARIABLE) ||
		last->test != TEST_NAME || last->axis == AXIS_ATTRIBUTE ||
		last->axis == AXIS_NAMESPACE || property->kind == PROPERTY_HEIGHT)
		return 0;
	if (before != NULL && before->test == TEST_NAME && last->axis == AXIS_CHILD)
		parent = (XStr){before->local, before->local_len};
	return count * weight_of(property, (XStr){last->local, last->local_len}, parent);
}

/* subject is the local name of the node that the test is about, if that is known. */
static Need
need_of(const Property *property, const Test *test, XStr subject)
{
	Need need;

	switch (test->op)
	{
		case TEST_AND:
		case TEST_OR:
			return need_of_junction(property, test, subject);
		case TEST_EDGE:
			return need_of_edge(property, test, subject);
		case TEST_STEP:
			need = need_of(property, test_arg(test, 0), test->name.local);
			if (property->kind == PROPERTY_CHILDREN && test->elements_only)
				need.anywhere = Max(need.anywhere, need.children);
			return (Need){need.below, need.anywhere};
		case TEST_AXIS:
		case TEST_ANYWHERE:
			need = need_with_self(property, test_arg(test, 0), (XStr){0});
			return (Need){
				test->op == TEST_AXIS && test->axis == AXIS_DESCENDANT ? need.below : 0,
				need.anywhere};
		case TEST_COUNT:
			return (Need){0, test->counted != NULL
								 ? need_of_count(property, test->counted, test->count)
								 : 0};
		case TEST_MAYBE:
			need = test->args != NIL ? need_of(property, test_arg(test, 0), subject)
									 : (Need){0};
			if (test->counted != NULL)
				need.anywhere = Max(
					need.anywhere, need_of_count(property, test->counted, test->count));
			return need;
		default:
			return (Need){0};
	}
}

double
query_bound(const MisQuery *query, const Property *property)
{
	return need_of(property, query->match, (XStr){0}).anywhere;
}
