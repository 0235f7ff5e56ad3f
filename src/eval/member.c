/*
 * member.c
 *		Comparing with a list, in both evaluators: one probe for each node.
 */
#include "postgres.h"

#include <libxml/xpathInternals.h>

#include "miscadmin.h"

#include "eval/eval.h"
#include "eval/member.h"

static bool
has_value(const XpSet *set, XStr value)
{
	bool found = set->numeric
					 ? xpath_set_has_number(set, xpath_to_number(value.data, value.len))
					 : xpath_set_has_string(set, value.data, value.len);

	xstr_free(value);
	return found;
}

bool
xeval_member(XEval *ev, const XpExpr *expr, XContext context)
{
	const XpExpr *operand = xpath_arg(expr, 0);
	bool found = false;
	size_t base;

	if (operand->type == XP_NUMBER)
		return xpath_set_has_number(expr->set, xeval_number(ev, operand, context));
	if (operand->type == XP_STRING)
		return has_value(expr->set, xeval_string(ev, operand, context));
	base = xeval_nodes(ev, operand, context, false);
	for (size_t i = base; i < ev->top && !found; i++)
	{
		CHECK_FOR_INTERRUPTS();
		found = has_value(expr->set, xdoc_value(ev->doc, ev->stack[i]));
	}
	ev->top = base;
	return found;
}

/*
 * Frees the value, which is the node's if there is one.  libxml2's "=" between a node
 * and a string overlooks some values that come from entities, so it has the last word.
 */
static bool
has_libxml_value(xmlXPathParserContextPtr parser, const XpSet *set, xmlChar *value,
				 xmlNodePtr node)
{
	bool found = false;

	if (value == NULL)
		parser->error = XPATH_MEMORY_ERROR;
	else if (set->numeric)
		found = xpath_set_has_number(set, xmlXPathCastStringToNumber(value));
	else
		found = xpath_set_has_string(set, (const char *) value, xmlStrlen(value));
	if (found && !set->numeric && node != NULL)
	{
		valuePush(parser, xmlXPathNewNodeSet(node));
		valuePush(parser, xmlXPathNewString(value));
		found = parser->error == XPATH_EXPRESSION_OK && xmlXPathEqualValues(parser);
	}
	xmlFree(value);
	return found;
}

void
member_of_stack_top(xmlXPathParserContextPtr parser, const XpSet *set)
{
	xmlXPathObjectPtr operand = valuePop(parser);
	bool found = false;

	if (operand == NULL)
		parser->error = XPATH_STACK_ERROR;
	else if (operand->type == XPATH_NUMBER)
		found = xpath_set_has_number(set, operand->floatval);
	else if (operand->type != XPATH_NODESET)
		found = has_libxml_value(parser, set, xmlXPathCastToString(operand), NULL);
	else
		for (int i = 0; i < xmlXPathNodeSetGetLength(operand->nodesetval) && !found;
			 i++)
		{
			xmlNodePtr node = operand->nodesetval->nodeTab[i];

			found = has_libxml_value(parser, set, xmlXPathCastNodeToString(node), node);
		}
	xmlXPathFreeObject(operand);
	valuePush(parser, xmlXPathNewBoolean(found));
}
