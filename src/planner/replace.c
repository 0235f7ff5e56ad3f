/*
 * replace.c
 *		Turning xpath_exists() and XMLEXISTS into "@?".
 */
#include "postgres.h"

#include "miscadmin.h"
#include "nodes/makefuncs.h"
#include "nodes/nodeFuncs.h"
#include "optimizer/cost.h"
#include "optimizer/paths.h"
#include "optimizer/restrictinfo.h"

#include "compat.h"
#include "index/am/am.h"
#include "path/xmlpath.h"
#include "planner/planner.h"

typedef struct Rewrite
{
	PlannerInfo *root;
	const Catalog *catalog;
	const RelOptInfo *rel;
	bool indexed_only;
	bool changed;
} Rewrite;

/* Returns NULL if the node is no such call, or has to stay. */
static Node *
rewrite_call(Rewrite *rewrite, Node *node)
{
	StockCall call;
	const XPath *path;
	const char *source;

	if (!stock_call_read(node, &call) || !call.exists ||
		index_mentions(rewrite->rel, node))
		return NULL;
	call.document = document_for_index(rewrite->rel, call.document);
	if (rewrite->indexed_only && mis_index_on(rewrite->rel, call.document) == NULL)
		return NULL;
	path = parse_constant_path(call.path, call.namespaces);
	if (path == NULL)
		return NULL;

	/* To xpath_exists(), a result that is no node set always exists. */
	source = path->expr->type == XP_NODESET ? path->source : "true()";
	rewrite->changed = true;
	depend_on_function(&rewrite->root->glob->invalItems, ((FuncExpr *) node)->funcid);
	return (Node *) make_match(
		rewrite->catalog, call.document,
		(Node *) makeConst(rewrite->catalog->xmlpath, -1, InvalidOid, -1,
						   xmlpath_from_text(source, (int) strlen(source)), false,
						   false));
}

static Node *
rewrite_node(Node *node, void *arg)
{
	Node *match = node != NULL ? rewrite_call(arg, node) : NULL;

	return match != NULL ? match : expression_tree_mutator(node, rewrite_node, arg);
}

/* At the top of a condition, and under AND and OR there, null is as good as false. */
static Node *
rewrite_condition(Node *node, Rewrite *rewrite)
{
	if (IsA(node, BooleanTest) && ((BooleanTest *) node)->booltesttype == IS_TRUE)
	{
		Node *match = rewrite_call(rewrite, (Node *) ((BooleanTest *) node)->arg);

		if (match != NULL)
			return match;
	}
	if (is_andclause(node) || is_orclause(node))
	{
		List *args = NIL;
		ListCell *cell;

		check_stack_depth();
		foreach(cell, ((BoolExpr *) node)->args)
			args = lappend(args, rewrite_condition(lfirst(cell), rewrite));
		return (Node *) makeBoolExpr(((BoolExpr *) node)->boolop, args, -1);
	}
	return rewrite_node(node, rewrite);
}

/*
 * Each RestrictInfo is changed in place, since the paths that exist refer to it.  It
 * keeps its cost, and so its turn: queries rely on that, as in "xpath_exists(...) AND
 * (xpath(...))[1]::text::int > 0".
 */
bool
replace_exists(PlannerInfo *root, const Catalog *catalog, RelOptInfo *rel,
			   bool indexed_only)
{
	bool changed = false;
	ListCell *cell;

	foreach(cell, rel->baserestrictinfo)
	{
		RestrictInfo *old = lfirst(cell);
		Rewrite rewrite = {root, catalog, rel, indexed_only};
		Node *clause = !old->pseudoconstant && has_stock_call((Node *) old->clause)
						   ? rewrite_condition((Node *) old->clause, &rewrite)
						   : NULL;
		QualCost cost;

		if (!rewrite.changed)
			continue;
		cost_qual_eval_node(&cost, (Node *) old, root);
		*old = *compat_restrictinfo_like(root, (Expr *) clause, old);
		old->eval_cost = cost;
		changed = true;
	}

	/* An index's predicate may be an "@?". */
	if (changed)
		check_index_predicates(root, rel);
	return changed;
}
