/*
 * function_node.c
 *		root(), and id() and lang() for the paths that cannot be left to libxml2.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "eval/sequence.h"

static bool
is_xml_attribute(const XDoc *doc, uint32 node, const char *local)
{
	return xstr_equal(xdoc_local_name(doc, node), xstr(local)) &&
		   xstr_equal(xdoc_uri(doc, node), xstr(XML_NAMESPACE_URI));
}

/* Of several elements with one ID, only the first has it. */
static void
push_identified(XEval *ev, XStr id)
{
	const XDoc *doc = ev->doc;

	CHECK_FOR_INTERRUPTS();
	for (uint32 i = 0; i < doc->nnodes; i++)
	{
		if (doc->nodes[i].kind == XN_ATTRIBUTE &&
			((doc->nodes[i].flags & XN_ID) || is_xml_attribute(doc, i, "id")) &&
			xdoc_value_equals(doc, i, id))
		{
			xeval_push(ev, doc->nodes[i].parent);
			return;
		}
	}
}

void
xeval_nodes_call(XEval *ev, const XpExpr *call, XContext context)
{
	MemoryContext caller;
	XSequence atoms;
	uint32 node;

	if (call->function == XF_ROOT)
	{
		if (xeval_first_node(ev, xpath_arg(call, 0), context, &node))
			xeval_push(ev, 0);
		return;
	}
	caller = xeval_enter_scratch(ev);
	atoms = xeval_atoms(ev, xpath_arg(call, 0), context);
	for (int i = 0; i < atoms.count; i++)
		for (XStr s = item_string(atoms.items[i]), id;
			 (id = xeval_take_token(&s)).len > 0;)
			push_identified(ev, id);
	xeval_leave_scratch(ev, caller);
}

/* The xml:lang that is in force at a node, or 0. */
static uint32
find_language(const XDoc *doc, uint32 node)
{
	for (; node != 0; node = doc->nodes[node].parent)
		for (uint32 i = node + 1;
			 doc->nodes[node].kind == XN_ELEMENT && i < doc->nodes[node].content; i++)
			if (is_xml_attribute(doc, i, "lang"))
				return i;
	return 0;
}

bool
xeval_lang(XEval *ev, const XpExpr *call, XContext context)
{
	XStr wanted = xeval_string(ev, xpath_arg(call, 0), context);
	uint32 attribute = find_language(ev->doc, context.node);
	XStr value = attribute != 0 ? xdoc_value(ev->doc, attribute) : xstr("");
	bool found = attribute != 0 && value.len >= wanted.len &&
				 pg_strncasecmp(value.data, wanted.data, wanted.len) == 0 &&
				 (value.len == wanted.len || value.data[wanted.len] == '-');

	xstr_free(wanted);
	xstr_free(value);
	return found;
}
