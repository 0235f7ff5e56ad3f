/*
 * node_test.h
 *		Whether a node is of the kind, and has the name, that a step asks for.
 */
#ifndef XQPM_EVAL_NODE_TEST_H
#define XQPM_EVAL_NODE_TEST_H

#include "document/document.h"
#include "path/ast.h"

static pg_attribute_always_inline bool
has_name(const XDoc *doc, const XNode *node, const XpStep *step)
{
	if (step->local != NULL &&
		(node->name_len != (uint32) step->local_len ||
		 !same_bytes(doc->text + node->name, step->local, step->local_len)))
		return false;
	if (step->uri == NULL)
		return true;
	if (node->ns == 0)
		return step->uri_len == 0;
	return xstr_equal(doc->uris[node->ns], (XStr){step->uri, step->uri_len});
}

static pg_attribute_always_inline bool
passes_test(const XDoc *doc, const XNode *node, const XpStep *step)
{
	if (likely(step->test == TEST_NAME))
		return node->kind ==
				   (step->axis == AXIS_ATTRIBUTE ? XN_ATTRIBUTE : XN_ELEMENT) &&
			   has_name(doc, node, step);
	if (step->test == TEST_TEXT)
		return xnode_is_text(node);
	if (step->test == TEST_PI)
		return node->kind == XN_PI && has_name(doc, node, step);
	return step->test == TEST_NODE ? node->kind != XN_ENTITY : node->kind == XN_COMMENT;
}

#endif /* XQPM_EVAL_NODE_TEST_H */
