/*
 * print.c
 *		A pattern as canonical XPath, and as a picture.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "pattern/named.h"

typedef struct Printer
{
	const Qpt *tree;
	StringInfoData out;
	List *uris; /* the n-th has the prefix ns<n> */
} Printer;

static int
prefix_number(const Printer *p, const char *uri)
{
	for (int i = 0; i < list_length(p->uris); i++)
	{
		if (strcmp(list_nth(p->uris, i), uri) == 0)
			return i + 1;
	}
	return 0;
}

static bool
needs_declaration(const char *uri)
{
	return uri != NULL && uri[0] != '\0' && strcmp(uri, XML_NAMESPACE_URI) != 0;
}

/* Start with the prolog, each declaration followed by the separator. */
static void
start_printer(Printer *p, const Qpt *tree, char separator)
{
	p->tree = tree;
	p->uris = NIL;
	initStringInfo(&p->out);
	for (int i = 1; i < tree->nnodes; i++)
	{
		const char *uri = step_name(&tree->nodes[i].step).uri;

		if (needs_declaration(uri) && prefix_number(p, uri) == 0)
			p->uris = lappend(p->uris, unconstify(char *, uri));
	}
	xpath_append_declarations(&p->out, p->uris, separator);
}

static void
print_label(Printer *p, int node)
{
	StepName name = step_name(&p->tree->nodes[node].step);

	if (p->tree->nodes[node].step.attribute)
		appendStringInfoChar(&p->out, '@');
	if (needs_declaration(name.uri))
		appendStringInfo(&p->out, "ns%d:", prefix_number(p, name.uri));
	else if (name.uri != NULL && name.uri[0] != '\0')
		appendStringInfoString(&p->out, "xml:");
	if (name.uri == NULL && name.local != NULL)
		appendStringInfo(&p->out, "*[local-name() = \"%s\"]", name.local);
	else
		appendStringInfoString(&p->out, name.local ? name.local : "*");
	if (name.attribute != NULL)
	{
		appendStringInfo(&p->out, "[@%s = ", name.attribute);
		xpath_append_literal(&p->out, name.value);
		appendStringInfoChar(&p->out, ']');
	}
}

static void print_path(Printer *p, int node, bool relative);

static void
print_predicates(Printer *p, int node)
{
	qpt_foreach_child(child, p->tree, node)
	{
		appendStringInfoChar(&p->out, '[');
		print_path(p, child, true);
		appendStringInfoChar(&p->out, ']');
	}
}

/* An only child continues the path; several become predicates. */
static void
print_path(Printer *p, int node, bool relative)
{
	const QptNode *nodes = p->tree->nodes;

	check_stack_depth();
	if (nodes[node].step.descendant)
		appendStringInfoString(&p->out, relative ? ".//" : "//");
	else if (!relative)
		appendStringInfoChar(&p->out, '/');
	print_label(p, node);
	if (!qpt_is_leaf(p->tree, node) && nodes[node + 1].end == nodes[node].end)
		print_path(p, node + 1, false);
	else
		print_predicates(p, node);
}

static bool
repeats_root(const Qpt *tree)
{
	qpt_foreach_child(root, tree, QPT_DOCUMENT)
	{
		int next = tree->nodes[root].end;

		if (next < tree->nnodes &&
			qpt_compare_steps(&tree->nodes[root].step, &tree->nodes[next].step) == 0)
			return true;
	}
	return false;
}

char *
qpt_to_xpath(const Qpt *tree)
{
	Printer p;

	start_printer(&p, tree, ' ');
	if (tree->nnodes == 1)
		appendStringInfoChar(&p.out, '/');
	else if (repeats_root(tree))
	{
		/* Read back, the branches of a union would share their first step. */
		appendStringInfoString(&p.out, "/self::node()");
		print_predicates(&p, QPT_DOCUMENT);
	}
	else
	{
		qpt_foreach_child(root, tree, QPT_DOCUMENT)
		{
			if (root > 1)
				appendStringInfoString(&p.out, " | ");
			print_path(&p, root, false);
		}
	}
	return p.out.data;
}

static void
print_way_to(Printer *p, int node)
{
	if (node == QPT_DOCUMENT)
		return;
	print_way_to(p, p->tree->nodes[node].parent);
	appendStringInfoString(&p->out, p->tree->nodes[node].step.descendant ? "//" : "/");
	print_label(p, node);
}

/* The union of the paths to the nodes with a mark.  Attributes count as values. */
static char *
print_fields(Printer *p, FieldMark mark)
{
	initStringInfo(&p->out);
	for (int i = 1; i < p->tree->nnodes; i++)
	{
		const QptNode *node = &p->tree->nodes[i];

		if ((node->step.attribute ? MARK_VALUE : step_mark(&node->step)) != mark)
			continue;
		appendStringInfoString(&p->out, p->out.len > 0 ? " | " : "");
		print_way_to(p, node->step.attribute ? i : node->parent);
	}
	return p->out.data;
}

char *
fields_to_xpath(const Qpt *tree)
{
	Printer p;
	const char *prolog;
	const char *values;
	const char *present;

	start_printer(&p, tree, ' ');
	prolog = p.out.data;
	values = print_fields(&p, MARK_VALUE);
	present = print_fields(&p, MARK_PRESENCE);
	if (present[0] == '\0')
		return psprintf("%s%s", prolog, values);
	return values[0] == '\0' ? psprintf("%scount(%s)", prolog, present)
							 : psprintf("%s(%s)[%s]", prolog, values, present);
}

static void
draw_children(Printer *p, int node, const char *indent)
{
	check_stack_depth();
	qpt_foreach_child(child, p->tree, node)
	{
		const QptNode *below = &p->tree->nodes[child];
		bool last = below->end == p->tree->nodes[node].end;

		appendStringInfo(&p->out, "\n%s%s%s", indent, last ? "`-- " : "|-- ",
						 below->step.descendant ? "//" : "");
		print_label(p, child);
		draw_children(p, child, psprintf("%s%s", indent, last ? "    " : "|   "));
	}
}

char *
qpt_draw_text(const Qpt *tree)
{
	Printer p;

	start_printer(&p, tree, '\n');
	appendStringInfoChar(&p.out, '/');
	draw_children(&p, QPT_DOCUMENT, "");
	return p.out.data;
}

/* Graphviz gives meaning to backslashes and entities inside a string. */
static void
append_dot_escaped(StringInfo out, const char *s)
{
	for (; *s; s++)
	{
		if (*s == '\n')
			appendStringInfoString(out, "\\l");
		else if (*s == '&')
			appendStringInfoString(out, "&amp;");
		else
			appendStringInfo(out, "%s%c", *s == '"' || *s == '\\' ? "\\" : "", *s);
	}
}

char *
qpt_draw_dot(const Qpt *tree)
{
	Printer p;
	char *prolog;

	start_printer(&p, tree, '\n');
	prolog = p.out.data;
	initStringInfo(&p.out);
	appendStringInfoString(&p.out, "digraph qpt {\n");
	if (p.uris != NIL)
	{
		appendStringInfoString(&p.out, "  label=\"");
		append_dot_escaped(&p.out, prolog);
		appendStringInfoString(&p.out, "\";\n");
	}
	appendStringInfoString(&p.out, "  n0 [label=\"/\"];\n");
	for (int i = 1; i < tree->nnodes; i++)
	{
		/* A name holds nothing that needs escaping. */
		appendStringInfo(&p.out, "  n%d [label=\"", i);
		print_label(&p, i);
		appendStringInfo(
			&p.out, "\"];\n  n%d -> n%d%s;\n", tree->nodes[i].parent, i,
			tree->nodes[i].step.descendant ? " [style=dashed, label=\"//\"]" : "");
	}
	appendStringInfoChar(&p.out, '}');
	return p.out.data;
}
