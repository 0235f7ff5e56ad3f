/*
 * member.h
 *		Comparing with a list in a path that libxml2 evaluates.
 */
#ifndef XQPM_EVAL_MEMBER_H
#define XQPM_EVAL_MEMBER_H

#include <libxml/xpath.h>

#include "path/ast.h"

/*
 * Replace the top of libxml2's stack by whether it equals a member.  Raises no error.
 */
extern void member_of_stack_top(xmlXPathParserContextPtr parser, const XpSet *set);

#endif /* XQPM_EVAL_MEMBER_H */
