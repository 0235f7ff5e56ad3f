/*
 * shape_print.c
 *		Printing XPath in one spelling, with or without its values.
 *
 * Some constants are structure, and always stay: positions, the numbers that counts
 * are compared with, and the strings that names are compared with.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "workload/shape.h"

static void print(Printer *printer, const XpExpr *expr, bool structure);

static void
put(Printer *printer, const char *s)
{
	appendStringInfoString(&printer->out, s);
}

/* A cast gets parentheses everywhere, since a sign before it would become its own. */
static XpLevel
precedence(const XpExpr *expr)
{
	if (xpath_operator(expr) != NULL)
		return xpath_operator(expr)->level;
	if (expr->op == XP_IN)
		return LEVEL_EQUALITY;
	if (expr->op == XP_NEGATE || expr->op == XP_ARITHMETIC)
		return LEVEL_SIGN;
	if (expr->op == XP_MAP)
		return LEVEL_MAP;
	return expr->op >= XP_FOR || (expr->op >= XP_IF && expr->op <= XP_CASTABLE)
			   ? LEVEL_BINDING
			   : LEVEL_PATH;
}

static bool
is_root(const XpExpr *expr)
{
	return expr->op == XP_PATH && expr->absolute && expr->steps == NIL;
}

/* Is it arithmetic on counts, positions and numerals alone? */
static bool
is_counting(const XpExpr *expr)
{
	check_stack_depth();
	if (expr->op < XP_ADD || expr->op > XP_NEGATE)
		return expr->op == XP_NUMERAL || xpath_is_call(expr, XF_COUNT) ||
			   xpath_is_call(expr, XF_POSITION) || xpath_is_call(expr, XF_LAST);
	return is_counting(linitial(expr->args)) && is_counting(llast(expr->args));
}

static bool
is_naming(const XpExpr *call, const XpExpr *other)
{
	return other->op == XP_LITERAL && xpath_is_name_call(call);
}

static bool
compares_structure(const XpExpr *expr)
{
	const XpExpr *left = linitial(expr->args);
	const XpExpr *right = llast(expr->args);

	return expr->op >= XP_EQ && expr->op <= XP_GE && expr->uses != 0 &&
		   ((is_counting(left) && is_counting(right)) || is_naming(left, right) ||
			is_naming(right, left));
}

/* A bare "/" would take a following operator name for a step. */
static void
print_operand(Printer *printer, const XpExpr *expr, int least, bool structure)
{
	bool enclose = precedence(expr) < least || is_root(expr);

	put(printer, enclose ? "(" : "");
	print(printer, expr, structure);
	put(printer, enclose ? ")" : "");
}

static void
print_predicates(Printer *printer, const List *predicates)
{
	for (int i = 0; i < list_length(predicates); i++)
	{
		put(printer, "[");
		print(printer, list_nth(predicates, i), is_counting(list_nth(predicates, i)));
		put(printer, "]");
	}
}

static void
print_prefix(Printer *printer, const char *uri)
{
	int n = 0;

	if (strcmp(uri, XML_NAMESPACE_URI) == 0)
	{
		put(printer, "xml:");
		return;
	}
	while (n < list_length(printer->uris) &&
		   strcmp(list_nth(printer->uris, n), uri) != 0)
		n++;
	if (n == list_length(printer->uris))
		printer->uris = lappend(printer->uris, unconstify(char *, uri));
	appendStringInfo(&printer->out, "ns%d:", n + 1);
}

static void
print_test(Printer *printer, const XpStep *step)
{
	if (step->test == TEST_NAME)
	{
		if (step->uri != NULL && step->uri[0] != '\0')
			print_prefix(printer, step->uri);
		else if (step->uri == NULL && step->local != NULL)
			put(printer, "*:");
		put(printer, step->local != NULL ? step->local : "*");
		return;
	}
	xpath_append_node_type(&printer->out, step);
}

static bool
is_bare(const XpStep *step, XpAxis axis)
{
	return step->axis == axis && step->test == TEST_NODE && step->predicates == NIL;
}

/* "continued" says that something stands before the steps, if only the root. */
static void
print_steps(Printer *printer, const List *steps, bool continued)
{
	for (int i = 0; i < list_length(steps); i++)
	{
		const XpStep *step = list_nth(steps, i);
		bool deep = step->abbreviated;

		if (is_bare(step, AXIS_DESCENDANT_OR_SELF) && i + 1 < list_length(steps) &&
			!((XpStep *) list_nth(steps, i + 1))->abbreviated)
		{
			step = list_nth(steps, ++i);
			deep = true;
		}
		put(printer, deep ? (continued ? "//" : ".//") : (continued ? "/" : ""));
		continued = true;
		if (is_bare(step, AXIS_PARENT))
		{
			put(printer, "..");
			continue;
		}
		if (step->axis == AXIS_ATTRIBUTE)
			put(printer, "@");
		else if (step->axis != AXIS_CHILD && !step->abbreviated)
			appendStringInfo(&printer->out, "%s::", xpath_axes[step->axis]);
		print_test(printer, step);
		print_predicates(printer, step->predicates);
	}
}

/* What a filter or further steps apply to. */
static void
print_primary(Printer *printer, const XpExpr *expr)
{
	bool enclose = expr->op != XP_CALL && expr->op != XP_VARIABLE &&
				   expr->op != XP_LOCAL && expr->op != XP_SEQUENCE;

	put(printer, enclose ? "(" : "");
	print(printer, expr, false);
	put(printer, enclose ? ")" : "");
}

static void
print_path(Printer *printer, const XpExpr *path)
{
	if (path->args != NIL &&
		(xpath_arg(path, 0)->op == XP_FILTER || xpath_arg(path, 0)->op == XP_APPLY))
		print(printer, xpath_arg(path, 0), false);
	else if (path->args != NIL)
		print_primary(printer, xpath_arg(path, 0));
	else if (path->steps == NIL)
		put(printer, path->absolute ? "/" : ".");
	print_steps(printer, path->steps, path->absolute || path->args != NIL);
}

/* A sequence is written as a call without a name. */
static void
print_call(Printer *printer, const XpExpr *call)
{
	appendStringInfo(&printer->out, "%s(",
					 call->op == XP_CALL ? xpath_functions[call->function].name : "");
	for (int i = 0; i < list_length(call->args); i++)
	{
		put(printer, i > 0 ? ", " : "");
		print(printer, xpath_arg(call, i), false);
	}
	put(printer, ")");
}

static void
print_operator(Printer *printer, const XpExpr *expr, bool structure)
{
	structure |= compares_structure(expr);
	put(printer, precedence(expr) == LEVEL_SIGN ? "-" : "");
	for (int i = 0; i < list_length(expr->args); i++)
	{
		if (i > 0)
			appendStringInfo(&printer->out, " %s ", xpath_operator(expr)->spelling);
		print_operand(printer, xpath_arg(expr, i), precedence(expr) + (i > 0),
					  structure);
	}
}

/* Without its values, a list of any length has the shape of one value. */
static void
print_list(Printer *printer, const XpExpr *expr)
{
	const XpExpr *operand = xpath_arg(expr, 0);
	const XpSet *set = expr->set;
	bool structure = operand->uses != 0 && (set->numeric ? is_counting(operand)
														 : xpath_is_name_call(operand));

	print_operand(printer, operand, precedence(expr), structure);
	put(printer, " = ");
	if ((structure || printer->detail == DETAIL_VALUES) &&
		set->source_len <= XPATH_MAX_BYTES / 2)
		appendBinaryStringInfo(&printer->out, set->source, set->source_len);
	else
	{
		put(printer, SHAPE_VALUE);
		printer->dropped = true;
	}
}

/* Variables are named by their slots, so that none is taken for SHAPE_VALUE. */
static void
print_binding(Printer *printer, const XpExpr *expr)
{
	static const char *const words[][3] = {[XP_FOR] = {"for", "in", "return"},
										   [XP_LET] = {"let", ":=", "return"},
										   [XP_SOME] = {"some", "in", "satisfies"},
										   [XP_EVERY] = {"every", "in", "satisfies"}};

	appendStringInfo(&printer->out, "%s $x%d %s ", words[expr->op][0], expr->slot,
					 words[expr->op][1]);
	print_operand(printer, xpath_arg(expr, 0), LEVEL_BINDING, false);
	appendStringInfo(&printer->out, " %s ", words[expr->op][2]);
	print(printer, xpath_arg(expr, 1), false);
}

/* What XPath 1.0 lacks, but for operators. */
static void
print_later(Printer *printer, const XpExpr *expr)
{
	static const char *const branches[] = {"if (", ") then ", " else "};

	switch (expr->op)
	{
		case XP_IF:
			for (int i = 0; i < list_length(expr->args); i++)
			{
				put(printer, branches[i]);
				print_operand(printer, xpath_arg(expr, i), LEVEL_BINDING, false);
			}
			break;
		case XP_CAST:
		case XP_CASTABLE:
			print_operand(printer, xpath_arg(expr, 0), LEVEL_MAP, false);
			appendStringInfo(&printer->out, " %s as xs:%s%s",
							 expr->op == XP_CAST ? "cast" : "castable",
							 xpath_types[expr->target].name, expr->optional ? "?" : "");
			break;
		case XP_LOCAL:
			put(printer, expr->text != NULL ? psprintf("$x%d", expr->slot) : ".");
			break;
		case XP_APPLY:
			print_operand(printer, xpath_arg(expr, 0), LEVEL_PATH, false);
			put(printer, "/");
			print_primary(printer, xpath_arg(expr, 1));
			break;
		case XP_MAP:
			print_operand(printer, xpath_arg(expr, 0), LEVEL_MAP, false);
			put(printer, " ! ");
			print_operand(printer, xpath_arg(expr, 1), LEVEL_PATH, false);
			break;
		case XP_SELECT:
			print_primary(printer, xpath_arg(expr, 0));
			print_predicates(printer, list_make1(xpath_arg(expr, 1)));
			break;
		default:
			print_binding(printer, expr);
			break;
	}
}

static bool
is_value(const XpExpr *expr)
{
	if (expr->op == XP_SEQUENCE)
	{
		for (int i = 0; i < list_length(expr->args); i++)
			if (!is_value(xpath_arg(expr, i)))
				return false;
		return expr->args != NIL;
	}
	while (expr->op == XP_NEGATE)
		expr = xpath_arg(expr, 0);
	return expr->op == XP_LITERAL || expr->op == XP_NUMERAL || expr->op == XP_VARIABLE;
}

static void
print(Printer *printer, const XpExpr *expr, bool structure)
{
	check_stack_depth();
	if (expr->op == XP_VARIABLE ||
		(is_value(expr) && !structure && printer->detail != DETAIL_VALUES &&
		 !list_member_ptr(printer->names, expr)))
	{
		put(printer, SHAPE_VALUE);
		printer->dropped = true;
	}
	else if (expr->op == XP_LITERAL)
		xpath_append_literal(&printer->out, expr->text);
	else if (expr->op == XP_NUMERAL)
		put(printer, expr->text);
	else if (expr->op == XP_IN)
		print_list(printer, expr);
	else if (expr->op >= XP_IF)
		print_later(printer, expr);
	else if (expr->op == XP_CALL || expr->op == XP_SEQUENCE)
		print_call(printer, expr);
	else if (expr->op == XP_PATH)
		print_path(printer, expr);
	else if (expr->op == XP_FILTER)
	{
		print_primary(printer, xpath_arg(expr, 0));
		print_predicates(printer, expr->predicates);
	}
	else
		print_operator(printer, expr, structure);
}

void
print_expression(Printer *printer, const XpExpr *expr)
{
	print(printer, expr, false);
}

/* As a node set that a step can follow. */
void
print_branch(Printer *printer, const XpExpr *expr)
{
	if (expr->type == XP_NODESET)
		print_operand(printer, expr, LEVEL_PATH, false);
	else
		print_below(printer, expr);
}

/* As steps that continue a path.  A number in a predicate would be a position. */
void
print_below(Printer *printer, const XpExpr *expr)
{
	if (expr->op == XP_PATH && !expr->absolute && expr->args == NIL)
	{
		print_steps(printer, expr->steps, true);
		return;
	}
	put(printer, expr->type == XP_NUMBER ? "/self::node()[boolean(" : "/self::node()[");
	print(printer, expr, false);
	put(printer, expr->type == XP_NUMBER ? ")]" : "]");
}
