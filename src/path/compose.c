/*
 * compose.c
 *		Paths on a result of another path, as paths on the first one's document.
 *
 * SQL passes an element on as text, which is parsed again as a document of its own.
 * There it has no ancestors and no siblings, and "/line" is the element itself.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "path/compose.h"

bool
xpath_selects_elements(const XpExpr *expr, bool from_element)
{
	const XpStep *last = expr->steps != NIL ? llast(expr->steps) : NULL;

	if (last != NULL)
		return last->test == TEST_NAME && last->axis != AXIS_ATTRIBUTE &&
			   last->axis != AXIS_NAMESPACE;
	if (expr->op != XP_PATH && expr->op != XP_FILTER && expr->op != XP_UNION)
		return false;
	for (int i = 0; i < list_length(expr->args); i++)
		if (!xpath_selects_elements(xpath_arg(expr, i), from_element))
			return false;
	return expr->args != NIL || (from_element && !expr->absolute);
}

static bool
all_stay_inside(const List *exprs)
{
	for (int i = 0; i < list_length(exprs); i++)
		if (!xpath_stays_inside(list_nth(exprs, i)))
			return false;
	return true;
}

/* Apart from where it begins. */
static bool
goes_inward(const XpExpr *expr)
{
	for (int i = 0; i < list_length(expr->steps); i++)
	{
		const XpStep *step = list_nth(expr->steps, i);

		if ((step->axis != AXIS_CHILD && step->axis != AXIS_ATTRIBUTE &&
			 step->axis != AXIS_SELF && step->axis != AXIS_DESCENDANT &&
			 step->axis != AXIS_DESCENDANT_OR_SELF) ||
			!all_stay_inside(step->predicates))
			return false;
	}
	return !xpath_is_call(expr, XF_ID) && !xpath_is_call(expr, XF_LANG) &&
		   all_stay_inside(expr->predicates);
}

bool
xpath_stays_inside(const XpExpr *expr)
{
	check_stack_depth();
	return !expr->absolute && goes_inward(expr) && all_stay_inside(expr->args);
}

static bool
is_location_path(const XpExpr *expr)
{
	return expr->op == XP_PATH && expr->args == NIL;
}

/* Of a location path from an offset on, without the parentheses around it. */
static char *
text_from(const XPath *path, const XpExpr *expr, int from)
{
	int start = expr->start;
	int end = expr->end;

	for (; path->source[start] == '(' || xpath_is_space(path->source[start]); start++)
		if (path->source[start] == '(')
			while (path->source[--end] != ')')
				continue;
	start = Max(start, from);
	return pnstrdup(path->source + start, end - start);
}

/* The first step leaves the document node, so only that one changes. */
static const char *
location_from_element(const XPath *path, const XpExpr *expr)
{
	const XpStep *step = expr->steps != NIL ? linitial(expr->steps) : NULL;
	bool anywhere = step != NULL && step->axis == AXIS_DESCENDANT_OR_SELF &&
					step->test == TEST_NODE && step->predicates == NIL &&
					list_length(expr->steps) > 1;
	const char *rest;

	if (step == NULL)
		return NULL;
	if (anywhere)
		step = lsecond(expr->steps);
	rest = text_from(path, expr, step->test_start);
	if (anywhere && step->axis == AXIS_ATTRIBUTE)
		return psprintf(".//@%s", rest);
	if (step->test == TEST_TEXT && step->axis == AXIS_DESCENDANT && !anywhere)
		return psprintf("descendant::%s", rest);
	if (step->test == TEST_TEXT && step->axis == AXIS_CHILD && anywhere)
		return psprintf(".//%s", rest);
	if (step->test != TEST_NAME)
		return NULL;
	if (step->axis == AXIS_CHILD)
		return anywhere ? psprintf("(self::%s | .//%s)", rest, rest)
						: psprintf("self::%s", rest);
	return step->axis == AXIS_DESCENDANT && !anywhere
			   ? psprintf("descendant-or-self::%s", rest)
			   : NULL;
}

/* *copied is how far the source has been written. */
static bool
write_from_element(const XPath *path, const XpExpr *expr, StringInfo out, int *copied)
{
	const char *moved;

	check_stack_depth();
	if (!goes_inward(expr))
		return false;
	for (int i = 0; i < list_length(expr->args); i++)
		if (!write_from_element(path, xpath_arg(expr, i), out, copied))
			return false;
	if (!is_location_path(expr))
		return true;
	if ((moved = location_from_element(path, expr)) == NULL)
		return false;
	appendBinaryStringInfo(out, path->source + *copied, expr->start - *copied);

	/* A name must not run into an operator that a slash or a parenthesis kept apart. */
	appendStringInfo(out, expr == path->expr ? "%s" : "(%s)", moved);
	*copied = expr->end;
	return true;
}

const char *
xpath_from_element(const XPath *path)
{
	StringInfoData out;
	int copied = path->expr->start;

	initStringInfo(&out);
	if (!write_from_element(path, path->expr, &out, &copied))
		return NULL;
	appendBinaryStringInfo(&out, path->source + copied, path->expr->end - copied);
	return out.data;
}

/* XPath 1.0 has no "a/(b | c)". */
static bool
write_composed(const char *base, const XPath *path, const XpExpr *expr, StringInfo out)
{
	for (int i = 0; expr->op == XP_UNION && i < list_length(expr->args); i++)
		if (!write_composed(base, path, xpath_arg(expr, i), out))
			return false;
	if (!is_location_path(expr) || out->len > XPATH_MAX_BYTES)
		return expr->op == XP_UNION;
	appendStringInfoString(out, out->len > 0 ? " | " : "");
	if (!expr->absolute)
		appendStringInfo(out, "(%s)/", base);
	appendStringInfoString(out, text_from(path, expr, 0));
	return true;
}

const char *
xpath_compose(const char *base, const XPath *path)
{
	StringInfoData out;

	initStringInfo(&out);
	return write_composed(base, path, path->expr, &out) ? out.data : NULL;
}
