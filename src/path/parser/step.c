/*
 * step.c
 *		Reading paths: steps and predicates.
 */
#include "postgres.h"

#include "path/parser/parser.h"

static List *
parse_predicates(Parser *p, XpExpr *owner, bool *positional)
{
	const Local *focus = p->focus;
	List *predicates = NIL;

	p->focus = NULL;
	while (take(p, "["))
	{
		XpExpr *predicate = xp_sequence(p);

		expect(p, "]");
		xp_contain(p, owner, predicate, USES_DOCUMENT | USES_VARIABLE);
		owner->uses |= USES_PREDICATE;
		*positional |= xpath_is_positional(predicate);
		predicates = lappend(predicates, predicate);
	}
	p->focus = focus;
	return predicates;
}

/* The test that a name of n bytes stands for before "(", or TEST_NAME. */
XpTest
xp_node_type(const char *name, int n)
{
	for (XpTest test = TEST_NODE; test <= TEST_PI; test++)
		if (strncmp(name, xpath_node_types[test], n) == 0 &&
			xpath_node_types[test][n] == '\0')
			return test;
	return TEST_NAME;
}

static void
parse_node_test(Parser *p, XpStep *step)
{
	int n = name_at(p, p->pos);

	step->test = TEST_NAME;
	if (n > 0 && *token_at(p, p->pos + n) == '(' && token_at(p, p->pos + n)[1] != ':' &&
		(step->test = xp_node_type(p->s + p->pos, n)) == TEST_NAME)
	{
		xp_fail_function(p, n);
		return;
	}
	if (step->test != TEST_NAME)
	{
		advance(p, n);
		expect(p, "(");
		if (step->test == TEST_PI && at_quote(p))
			step->local = xp_quoted(p, false);
		else if (step->test == TEST_PI && (n = name_at(p, p->pos)) > 0)
		{
			step->local = pnstrdup(p->s + p->pos, n);
			advance(p, n);
			extend(p);
		}
		expect(p, ")");
		return;
	}
	if (strncmp(p->s + p->pos, "*:", 2) == 0 && name_at(p, p->pos + 2) > 0)
	{
		p->pos += 2;
		extend(p);
		n = name_at(p, p->pos);
	}
	else if (n > 0 && p->s[p->pos + n] == ':')
	{
		step->uri = xp_resolve_prefix(p, n);
		p->pos = Min(p->pos + n + 1, p->len);
		n = name_at(p, p->pos);
	}
	else if (n > 0)
		step->uri = step->axis == AXIS_ATTRIBUTE || step->axis == AXIS_NAMESPACE
						? ""
						: p->default_uri;
	if (n > 0)
	{
		step->local = pnstrdup(p->s + p->pos, n);
		advance(p, n);
	}
	else if (!take(p, "*"))
		xp_fail_expecting(p, "a name or \"*\"");
}

static XpAxis
parse_axis(Parser *p)
{
	int n;

	if (take(p, "@"))
		return AXIS_ATTRIBUTE;
	n = name_at(p, p->pos);
	if (n == 0 || strncmp(token_at(p, p->pos + n), "::", 2) != 0)
		return AXIS_CHILD;
	for (int axis = 0; axis < AXIS_NAXES; axis++)
	{
		if (take(p, xpath_axes[axis]))
		{
			expect(p, "::");
			return (XpAxis) axis;
		}
	}
	fail_at(p, p->pos, ERRCODE_SYNTAX_ERROR,
			psprintf("unknown axis \"%.*s\"", n, p->s + p->pos), SYNTAX_HINT);
	return AXIS_CHILD;
}

static XpStep *
new_step(XpAxis axis)
{
	XpStep *step = palloc0(sizeof(XpStep));

	step->axis = axis;
	step->test = TEST_NODE;
	return step;
}

static void
parse_step(Parser *p, XpExpr *path)
{
	const XpStep *last = path->steps != NIL ? llast(path->steps) : NULL;
	XpStep *step;

	if (take(p, ".."))
	{
		step = new_step(AXIS_PARENT);
		if (p->s[p->pos] == '[')
			extend(p);
	}
	else if (take(p, "."))
		return;
	else
	{
		step = new_step(parse_axis(p));
		step->test_start = p->pos;
		parse_node_test(p, step);
		step->local_len = step->local ? (int) strlen(step->local) : 0;
		step->uri_len = step->uri ? (int) strlen(step->uri) : 0;
	}
	step->predicates = parse_predicates(p, path, &step->positional);
	if (step->axis == AXIS_NAMESPACE)
		p->path->needs_libxml = p->path->has_namespace_axis = true;
	if (step->axis == AXIS_CHILD && !step->positional && last != NULL &&
		last->axis == AXIS_DESCENDANT_OR_SELF && last->test == TEST_NODE &&
		last->predicates == NIL)
	{
		step->axis = AXIS_DESCENDANT;
		step->abbreviated = true;
		path->steps = list_delete_last(path->steps);
	}
	path->steps = lappend(path->steps, step);
}

XpExpr *
xp_context_item(Parser *p)
{
	XpExpr *self = p->focus != NULL ? xp_local(p, p->focus, p->pos)
									: xp_new(p, XP_PATH, XP_NODESET, p->pos);

	self->uses |= p->focus != NULL ? 0 : USES_NODE;
	self->end = self->start;
	return self;
}

static bool
starts_step(const Parser *p, const char *s)
{
	return *s == '.' || *s == '@' || *s == '*' || name_at(p, (int) (s - p->s)) > 0;
}

/* A "." is a step that can be dropped, unless it is filtered or may be no node. */
static bool
at_postfix(const Parser *p, bool first)
{
	return xp_at_primary(p, p->pos) ||
		   (p->s[p->pos] == '.' && p->s[p->pos + 1] != '.' &&
			(*token_at(p, p->pos + 1) == '[' || (first && p->focus != NULL)));
}

static XpExpr *
parse_selection(Parser *p)
{
	XpExpr *predicate = xp_sequence(p);

	expect(p, "]");
	return predicate;
}

static XpExpr *
parse_postfix(Parser *p)
{
	XpExpr *expr;
	bool positional = false;

	if (xp_at_primary(p, p->pos))
		expr = xp_primary(p);
	else
	{
		expr = xp_context_item(p);
		advance(p, 1);
		expr->end = p->token_end;
		extend(p);
	}
	if (p->s[p->pos] == '[' && (expr->type == XP_NODESET || expr->type == XP_UNTYPED))
	{
		expr = xp_wrap(p, XP_FILTER, XP_NODESET, expr);
		expr->predicates = parse_predicates(p, expr, &positional);
	}
	while (take(p, "["))
		expr = xp_with_focus(p, XP_SELECT, expr, parse_selection);
	return expr;
}

/* Steps that each open with "/" or "//".  If "open", they are added to the path itself.
 */
static XpExpr *
parse_further_steps(Parser *p, XpExpr *path, bool open)
{
	while (p->s[p->pos] == '/')
	{
		bool deep = p->s[p->pos + 1] == '/';
		bool postfix;

		advance(p, 1 + deep);
		postfix = at_postfix(p, false);
		if (!open && (deep || !postfix))
			path = xp_wrap(p, XP_PATH, XP_NODESET, xp_require_nodes(p, path));
		if (deep)
			path->steps = lappend(path->steps, new_step(AXIS_DESCENDANT_OR_SELF));
		if (p->s[p->pos] == '$' && !xp_at_local(p))
			fail_at(p, p->pos, ERRCODE_SYNTAX_ERROR,
					"a variable cannot stand for a step",
					"To choose elements by name, write *[name() = $name].");
		else if (postfix)
			path = xp_with_focus(p, XP_APPLY, xp_require_nodes(p, path), parse_postfix);
		else
			parse_step(p, path);
		path->end = p->token_end;
		open = !postfix;
	}
	return path;
}

XpExpr *
xp_path(Parser *p)
{
	XpExpr *path;

	if (at_postfix(p, true))
		return parse_further_steps(p, parse_postfix(p), false);
	if (p->s[p->pos] == '/')
	{
		const char *next = token_at(p, p->pos + 1);

		path = xp_new(p, XP_PATH, XP_NODESET, p->pos);
		path->absolute = true;
		path->uses = USES_DOCUMENT;
		path->end = p->pos + 1;
		if (p->s[p->pos + 1] == '/' || starts_step(p, next) ||
			xp_at_primary(p, (int) (next - p->s)))
			return parse_further_steps(p, path, true);
		advance(p, 1);
		return path;
	}
	path = xp_context_item(p);
	if (!starts_step(p, p->s + p->pos))
		xp_fail_expecting(p, "an expression");
	else if (p->focus != NULL)
		path = xp_wrap(p, XP_PATH, XP_NODESET, xp_require_nodes(p, path));
	parse_step(p, path);
	path->end = p->token_end;
	return parse_further_steps(p, path, true);
}
