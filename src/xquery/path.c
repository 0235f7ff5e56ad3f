/*
 * path.c
 *		XQuery's paths, primary expressions and function calls.
 */
#include "postgres.h"

#include "xquery/parser.h"

static const struct
{
	const char *opening;
	XpTest test;
} kind_tests[] = {
	{"node (", TEST_NODE},
	{"document-node (", TEST_NODE},
	{"text (", TEST_TEXT},
	{"comment (", TEST_COMMENT},
	{"processing-instruction (", TEST_PI},
	{"element (", TEST_NAME},
	{"schema-element (", TEST_NAME},
	{"attribute (", TEST_NAME},
	{"schema-attribute (", TEST_NAME},
};

/* Functions that return nodes of their arguments, and that return a document. */
static const char *const passing_functions[] = {
	"exactly-one",	 "zero-or-one", "one-or-more", "reverse",
	"subsequence",	 "unordered",	"head",		   "tail",
	"insert-before", "remove",		"innermost",   "outermost",
	"trace",		 NULL};
static const char *const document_functions[] = {"doc", "document", "collection",
												 "root", NULL};

static bool
is_among(const char *name, const char *const *names)
{
	while (*names != NULL && strcmp(name, *names) != 0)
		names++;
	return *names != NULL;
}

static XpExpr *
new_root(void)
{
	XpExpr *root = xq_new(XP_PATH);

	root->absolute = true;
	return root;
}

/* Early XQuery wrote document(book.xml), which is not a path to be read. */
static XpExpr *
call_for_document(XqParser *p, XpExpr *call)
{
	const XpExpr *arg = call->args != NIL ? xpath_arg(call, 0) : NULL;

	if (arg == NULL || (arg->op == XP_PATH && arg->args == NIL && !arg->absolute))
		return new_root();
	call->function = (XpFunction) XQ_VALUE;
	return xq_add(p, xq_form(p, XQ_SEQUENCE, call), new_root());
}

/* A name and arguments.  After "=>", first is the argument before it. */
XpExpr *
xq_call(XqParser *p, XpExpr *first)
{
	XpExpr *call = xq_form(p, XQ_APPLY, first);
	const char *name = call->text = xq_qname(p);

	xq_expect(p, "(");
	for (bool more = *p->at != ')'; more; more = xq_take(p, ","))
		xq_add(p, call, xq_single(p));
	xq_expect(p, ")");
	if (strncmp(name, "fn:", 3) == 0)
		name += 3;
	if (is_among(name, document_functions))
		return call_for_document(p, call);
	if (is_among(name, passing_functions))
		call->function = (XpFunction) XQ_SEQUENCE;
	else if (strcmp(name, "id") == 0)
		call->function = XF_ID;
	return call;
}

static int
kind_test_at(XqParser *p)
{
	for (int i = 0; i < lengthof(kind_tests); i++)
	{
		if (xq_sees(p, kind_tests[i].opening))
			return i;
	}
	return -1;
}

static bool
at_call(XqParser *p)
{
	XqParser ahead = *p;
	int n = xq_qname_length(p);

	xq_skip(&ahead, n);
	return n > 0 && *ahead.at == '(' && kind_test_at(p) < 0;
}

static void
skip_number(XqParser *p)
{
	size_t n = strspn(p->at, "0123456789.");

	if (p->at[n] == 'e' || p->at[n] == 'E')
	{
		size_t digits = n + 1 + (p->at[n + 1] == '+' || p->at[n + 1] == '-');

		if (strspn(p->at + digits, "0123456789") > 0)
			n = digits + strspn(p->at + digits, "0123456789");
	}
	xq_skip(p, (int) n);
}

/* Returns NULL, having read nothing, where an axis step must follow. */
static XpExpr *
parse_primary(XqParser *p)
{
	const char *digit = *p->at == '.' ? p->at + 1 : p->at;
	XpExpr *expr = xq_constructor(p);

	if (expr != NULL)
		return expr;
	if (xq_take(p, "$"))
	{
		expr = xq_new(XP_VARIABLE);
		expr->text = xq_qname(p);
		return expr;
	}
	if (xq_take(p, "("))
	{
		expr = *p->at == ')' ? xq_form(p, XQ_VALUE, NULL) : xq_expr(p);
		xq_expect(p, ")");
		return expr;
	}
	if (*p->at == '"' || *p->at == '\'')
		xq_string(p);
	else if (*digit >= '0' && *digit <= '9')
		skip_number(p);
	else
		return at_call(p) ? xq_call(p, NULL) : NULL;
	return xq_form(p, XQ_VALUE, NULL);
}

/* A pattern has no label for "*:name", so that becomes "*". */
static void
parse_name_test(XqParser *p, XpStep *step)
{
	int n = xq_name_length(p, p->at);

	if (*p->at == '*')
	{
		n = p->at[1] == ':' ? xq_name_length(p, p->at + 2) : 0;
		xq_skip(p, n > 0 ? n + 2 : 1);
		return;
	}
	if (n > 0 && p->at[n] == ':' && (p->at[n + 1] == '*' || xq_qname_length(p) > n))
	{
		step->uri = xq_resolve_prefix(p, pnstrdup(p->at, n));
		p->at = Min(p->at + n + 1, p->end);
		if (xq_take(p, "*"))
			return;
		n = xq_name_length(p, p->at);
	}
	else
		step->uri = step->axis == AXIS_ATTRIBUTE ? "" : xq_resolve_prefix(p, "");
	if (n == 0)
		xq_fail_expecting(p, "an expression");
	step->local = pnstrdup(p->at, n);
	xq_skip(p, n);
}

static void
parse_node_test(XqParser *p, XpStep *step)
{
	int kind = kind_test_at(p);

	step->test = kind < 0 ? TEST_NAME : kind_tests[kind].test;
	if (kind < 0)
	{
		parse_name_test(p, step);
		return;
	}
	xq_take(p, kind_tests[kind].opening);
	if (step->axis == AXIS_CHILD && strstr(kind_tests[kind].opening, "attribute"))
		step->axis = AXIS_ATTRIBUTE;
	if (step->test == TEST_NAME && *p->at != ')')
		parse_name_test(p, step);
	xq_skip_parentheses(p);
}

static XpAxis
parse_axis(XqParser *p)
{
	for (int axis = 0; axis < AXIS_NAXES; axis++)
	{
		XqParser ahead = *p;

		if (xq_take(&ahead, xpath_axes[axis]) && xq_take(&ahead, "::"))
		{
			*p = ahead;
			return (XpAxis) axis;
		}
	}
	return xq_take(p, "@") ? AXIS_ATTRIBUTE : AXIS_CHILD;
}

static List *
parse_predicates(XqParser *p, XpExpr *owner)
{
	List *predicates = NIL;

	while (xq_take(p, "["))
	{
		predicates = lappend(predicates, xq_hold(p, owner, xq_expr(p)));
		xq_expect(p, "]");
	}
	return predicates;
}

static XpStep *
add_step(XpExpr *path, XpAxis axis)
{
	XpStep *step = palloc0(sizeof(XpStep));

	*step = (XpStep){.axis = axis, .test = TEST_NODE};
	path->steps = lappend(path->steps, step);
	return step;
}

static void
parse_axis_step(XqParser *p, XpExpr *path)
{
	XpStep *step = add_step(path, AXIS_SELF);

	if (xq_take(p, ".."))
		step->axis = AXIS_PARENT;
	else if (!xq_take(p, "."))
	{
		step->axis = parse_axis(p);
		parse_node_test(p, step);
	}
	step->predicates = parse_predicates(p, path);
}

/* Continue a path, or with NULL begin one.  Any expression can be a step. */
static XpExpr *
parse_step(XqParser *p, XpExpr *path)
{
	XpExpr *expr = parse_primary(p);

	if (expr == NULL)
	{
		path = path != NULL ? path : xq_new(XP_PATH);
		parse_axis_step(p, path);
		return path;
	}
	if (*p->at == '[')
	{
		expr = xq_add(p, xq_new(XP_FILTER), expr);
		expr->predicates = parse_predicates(p, expr);
	}
	if (path != NULL)
		expr = xq_add(p, xq_form(p, XQ_MAP, path), expr);
	return *p->at == '/' ? xq_add(p, xq_new(XP_PATH), expr) : expr;
}

static bool
at_step(const XqParser *p)
{
	return (*p->at != '\0' && strchr(".@*$(", *p->at) != NULL) ||
		   xq_name_length(p, p->at) > 0;
}

XpExpr *
xq_path(XqParser *p)
{
	XpExpr *path = *p->at == '/' ? new_root() : parse_step(p, NULL);

	while (*p->at == '/')
	{
		if (xq_take(p, "//"))
			add_step(path, AXIS_DESCENDANT_OR_SELF);
		else if (xq_take(p, "/") && path->absolute && path->steps == NIL && !at_step(p))
			break;
		path = parse_step(p, path);
	}
	return path;
}
