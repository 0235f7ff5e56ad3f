/*
 * naming.c
 *		The predicates that serve as part of a step's name.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "path/naming.h"

/* The name if it is "@name", or NULL. */
static const char *
plain_attribute(const XpExpr *expr)
{
	const XpStep *step = list_length(expr->steps) == 1 ? linitial(expr->steps) : NULL;

	return step != NULL && expr->args == NIL && !expr->absolute &&
				   step->axis == AXIS_ATTRIBUTE && step->test == TEST_NAME &&
				   step->predicates == NIL && step->uri != NULL && step->uri[0] == '\0'
			   ? step->local
			   : NULL;
}

static List *
add_namings(List *namings, const XpStep *step, const XpExpr *predicate)
{
	check_stack_depth();
	for (int i = 0; predicate->op == XP_AND && i < list_length(predicate->args); i++)
		namings = add_namings(namings, step, xpath_arg(predicate, i));
	for (int side = 0; predicate->op == XP_EQ && side < 2; side++)
	{
		const XpExpr *operand = xpath_arg(predicate, side);
		Naming naming = {step, predicate, plain_attribute(operand),
						 xpath_arg(predicate, 1 - side)};

		if ((naming.value->op == XP_LITERAL || naming.value->op == XP_VARIABLE) &&
			(naming.attribute != NULL
				 ? step->axis != AXIS_ATTRIBUTE
				 : xpath_is_call(operand, XF_LOCAL_NAME) &&
					   (operand->args == NIL || xpath_is_self(xpath_arg(operand, 0)))))
			namings = lappend(namings,
							  memcpy(palloc(sizeof(Naming)), &naming, sizeof(Naming)));
	}
	return namings;
}

List *
namings_of_step(const XpStep *step)
{
	List *namings = NIL;

	for (int i = 0; step->test == TEST_NAME && i < list_length(step->predicates) &&
					!xpath_is_positional(list_nth(step->predicates, i));
		 i++)
		namings = add_namings(namings, step, list_nth(step->predicates, i));
	return namings;
}

static List *
add_all(List *namings, const List *exprs)
{
	for (int i = 0; i < list_length(exprs); i++)
		namings = list_concat(namings, namings_in(list_nth(exprs, i)));
	return namings;
}

List *
namings_in(const XpExpr *expr)
{
	List *namings;

	check_stack_depth();
	namings = add_all(add_all(NIL, expr->args), expr->predicates);
	for (int i = 0; i < list_length(expr->steps); i++)
	{
		const XpStep *step = list_nth(expr->steps, i);

		namings =
			add_all(list_concat(namings, namings_of_step(step)), step->predicates);
	}
	return namings;
}
