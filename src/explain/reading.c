/*
 * reading.c
 *		Following an expression to the documents that it reads.
 *
 * This casts a wider net than the planner does, since what the planner cannot see
 * through is just what has to be reported.
 */
#include "postgres.h"

#include "access/transam.h"
#include "catalog/pg_type.h"
#include "miscadmin.h"
#include "nodes/nodeFuncs.h"
#include "optimizer/appendinfo.h"
#include "optimizer/optimizer.h"
#include "parser/parsetree.h"
#include "rewrite/rewriteManip.h"
#include "utils/acl.h"
#include "utils/lsyscache.h"
#include "utils/rls.h"

#include "compat.h"
#include "explain/explain.h"
#include "index/am/am.h"
#include "path/xmlpath.h"

typedef struct Walk
{
	const Catalog *catalog;
	Reading *reading;
	PlannerInfo *root;
	Node *document; /* that the node is a part of, or NULL */
	bool counted;	/* only the number of results matters here */

	/* In a subquery in FROM: the walk that entered it, and what it gets from there. */
	const struct Walk *outer;
	const List *lateral; /* of PlannerParamItem */
} Walk;

static bool visit(Node *node, void *arg);

bool
reading_has_xml(const Reading *reading)
{
	return reading->sources != NIL || reading->items != NIL;
}

static void
visit_document(Walk walk, Node *document)
{
	walk.document = document;
	(void) visit(document, &walk);
}

static void
add_item(const Walk *walk, Node *item)
{
	if (walk->document != NULL)
		walk->reading->nested = true;
	else
		walk->reading->items = list_append_unique(walk->reading->items, item);
}

/* Its names are those of the column's documents, unless it reads another's result. */
static void
add_path(const Walk *walk, XPath *path)
{
	if (path != NULL && !walk->reading->nested)
		walk->reading->paths = lappend(walk->reading->paths, path);
}

static bool
selects_elements(const XpExpr *expr)
{
	const XpStep *last = expr->steps != NIL ? llast(expr->steps) : NULL;

	if (last == NULL)
		return expr->type == XP_NODESET && expr->args != NIL &&
			   selects_elements(xpath_arg(expr, 0));
	return last->test == TEST_NAME && last->axis != AXIS_ATTRIBUTE &&
		   last->axis != AXIS_NAMESPACE;
}

static void
visit_call(Walk *walk, Node *node, const StockCall *call)
{
	XPath *path = parse_constant_path(call->path, call->namespaces);

	add_item(walk, node);
	walk->reading->malformed |=
		path == NULL && is_constant(call->path) && is_constant(call->namespaces);
	walk->reading->markup |= !call->exists && !walk->counted &&
							 walk->document == NULL && path != NULL &&
							 selects_elements(path->expr);
	visit_document(*walk, call->document);
	add_path(walk, path);
	(void) visit(call->path, &(Walk){walk->catalog, walk->reading, walk->root});
}

/* A use of an xmlpath. */
static void
visit_own(Walk *walk, Node *node, Node *document, Node *path)
{
	add_item(walk, node);
	visit_document(*walk, document);
	if (is_constant(path) && !IsA(node, ScalarArrayOpExpr))
	{
		int len;
		const char *source = xmlpath_text(((Const *) path)->constvalue, &len);

		add_path(walk, xpath_parse(source, len));
	}
	(void) visit(path, &(Walk){walk->catalog, walk->reading, walk->root});
}

bool
is_match(const Catalog *catalog, const Node *node)
{
	Oid opno = IsA(node, OpExpr)			  ? ((const OpExpr *) node)->opno
			   : IsA(node, ScalarArrayOpExpr) ? ((const ScalarArrayOpExpr *) node)->opno
											  : InvalidOid;

	return catalog != NULL &&
		   (opno == catalog->xml_match || opno == catalog->text_match);
}

/* contrib/xml2's functions take their document as text. */
static void
visit_user_function(Walk *walk, FuncExpr *call)
{
	bool is_xml2 =
		strncmp(get_func_name(call->funcid), "xpath_", strlen("xpath_")) == 0;
	ListCell *cell;

	foreach(cell, call->args)
	{
		Reading argument = reading_of(walk->catalog, walk->root, lfirst(cell));

		if (exprType(lfirst(cell)) == XMLOID ||
			(argument.sources != NIL && argument.items == NIL) ||
			(is_xml2 && foreach_current_index(cell) == 0))
		{
			walk->reading->wrapper = call->funcid;
			add_item(walk, (Node *) call);
			visit_document(*walk, lfirst(cell));
		}
		else if (reading_has_xml(&argument))
			(void) visit(lfirst(cell), walk);
	}
}

static bool
is_outer_joined(const PlannerInfo *root, Index relid, const Reading *reading)
{
	const Source *source = reading->sources != NIL ? llast(reading->sources) : NULL;
	ListCell *cell;

	foreach(cell, source != NULL && source->root == root ? root->join_info_list : NIL)
	{
		const SpecialJoinInfo *join = lfirst(cell);

		if (join->jointype != JOIN_SEMI &&
			bms_is_member((int) relid, join->syn_righthand) &&
			!bms_is_member(source->column->varno, join->syn_righthand))
			return true;
	}
	return false;
}

static void
visit_function(Walk *walk, Index relid)
{
	const RangeTblEntry *rte = planner_rt_fetch(relid, walk->root);
	const TableFunc *table = rte->tablefunc;

	if (table == NULL)
		(void) visit((Node *) rte->functions, walk);
	else if (is_xmltable(table))
	{
		visit_document(*walk, table->docexpr);
		add_path(walk, parse_constant_path(
						   table->rowexpr,
						   eval_const_expressions(NULL, xmltable_namespaces(table))));
	}
	walk->reading->outer_joined |= is_outer_joined(walk->root, relid, walk->reading);
}

static void
visit_function_column(Walk *walk, Var *var, const TableFunc *table)
{
	if (table != NULL && is_xmltable(table))
	{
		add_item(walk, (Node *) var);
		walk->reading->defaulted |=
			var->varattno > 0 &&
			list_nth(table->coldefexprs, var->varattno - 1) != NULL;
	}
	visit_function(walk, var->varno);
}

static PlannerInfo *
cte_root(PlannerInfo *root, const RangeTblEntry *rte)
{
	ListCell *cte;
	ListCell *id;

	for (Index i = 0; i < rte->ctelevelsup; i++)
		root = root->parent_root;
	forboth(cte, root->parse->cteList, id,
			rte->self_reference ? NIL : root->cte_plan_ids)
		if (strcmp(lfirst_node(CommonTableExpr, cte)->ctename, rte->ctename) == 0 &&
			lfirst_int(id) > 0)
			return list_nth(root->glob->subroots, lfirst_int(id) - 1);
	return NULL;
}

static void
visit_subquery_column(const Walk *outer, const Var *var, PlannerInfo *below,
					  const RelOptInfo *rel)
{
	const TargetEntry *entry =
		below == NULL ? NULL
					  : get_tle_by_resno(below->parse->commandType == CMD_SELECT
											 ? below->parse->targetList
											 : below->parse->returningList,
										 var->varattno);
	Walk walk = *outer;
	int known = list_length(walk.reading->sources);

	if (entry == NULL)
		return;
	walk.root = below;
	walk.outer = outer;
	walk.lateral = rel->subplan_params;
	if (walk.document != NULL)
		walk.document = (Node *) entry->expr;
	(void) visit((Node *) entry->expr, &walk);
	if (list_length(walk.reading->sources) == known ||
		((Source *) llast(walk.reading->sources))->root == outer->root)
		return;
	walk.reading->computed_below = true;
	walk.reading->behind_barrier |=
		planner_rt_fetch(rel->relid, outer->root)->security_barrier;
}

static void
visit_parameter(const Walk *walk, const Param *param)
{
	ListCell *cell;

	foreach(cell, param->paramkind == PARAM_EXEC ? walk->lateral : NIL)
	{
		const PlannerParamItem *passed = lfirst(cell);
		Walk outer = *walk->outer;

		if (passed->paramId != param->paramid)
			continue;
		outer.document = walk->document != NULL ? passed->item : NULL;
		(void) visit(passed->item, &outer);
	}
}

static void
visit_table_column(Walk *walk, Var *var, RelOptInfo *rel)
{
	Source *source;

	if (walk->document == NULL && getBaseType(var->vartype) != XMLOID &&
		mis_index_on(rel, (Node *) var) == NULL)
	{
		walk->reading->other_columns = true;
		return;
	}
	source = palloc(sizeof(Source));
	*source =
		(Source){walk->root, rel, copyObject(var),
				 copyObject(walk->document != NULL ? walk->document : (Node *) var)};
	walk->reading->sources = lappend(walk->reading->sources, source);
}

/* A UNION ALL that has been flattened is like a partitioned table. */
static void
visit_column(Walk *walk, Var *var)
{
	PlannerInfo *root = walk->root;
	RelOptInfo *rel = var->varno > 0 && var->varno < root->simple_rel_array_size
						  ? root->simple_rel_array[var->varno]
						  : NULL;
	const RangeTblEntry *rte = rel != NULL ? planner_rt_fetch(var->varno, root) : NULL;

	if (rte == NULL)
		return;
	if (rte->rtekind == RTE_RELATION || (rte->rtekind == RTE_SUBQUERY && rte->inh))
		visit_table_column(walk, var, rel);
	else if (rte->rtekind == RTE_FUNCTION || rte->rtekind == RTE_TABLEFUNC)
		visit_function_column(walk, var, rte->tablefunc);
	else if (rte->rtekind == RTE_SUBQUERY || rte->rtekind == RTE_CTE)
		visit_subquery_column(
			walk, var, rte->rtekind == RTE_CTE ? cte_root(root, rte) : rel->subroot,
			rel);
}

static bool
only_counts(const Node *node)
{
	Oid function = IsA(node, FuncExpr) ? ((const FuncExpr *) node)->funcid : InvalidOid;

	return IsA(node, NullTest) || function == F_CARDINALITY ||
		   function == F_ARRAY_LENGTH || function == F_ARRAY_UPPER ||
		   (IsA(node, OpExpr) &&
			get_opcode(((const OpExpr *) node)->opno) == F_ARRAY_NE);
}

static bool
is_table_column(PlannerInfo *root, const Node *node)
{
	return IsA(node, Var) &&
		   planner_rt_fetch(((const Var *) node)->varno, root)->rtekind == RTE_RELATION;
}

static bool
visit(Node *node, void *arg)
{
	Walk walk = *(Walk *) arg;
	StockCall call;
	ValueCall own;

	check_stack_depth();
	if (node == NULL || (IsA(node, NullTest) &&
						 is_table_column(walk.root, (Node *) ((NullTest *) node)->arg)))
		return false;
	walk.counted |= only_counts(node);
	if (IsA(node, Var))
		visit_column(&walk, (Var *) node);
	else if (IsA(node, Param))
		visit_parameter(&walk, (Param *) node);
	else if (stock_call_read(node, &call))
		visit_call(&walk, node, &call);
	else if (is_match(walk.catalog, node))
		visit_own(&walk, node, linitial(args_of_match(node)),
				  lsecond(args_of_match(node)));
	else if (value_call_read(node, &own))
		visit_own(&walk, node, own.document, own.path);
	else if (IsA(node, FuncExpr) && ((FuncExpr *) node)->funcid >= FirstNormalObjectId)
		visit_user_function(&walk, (FuncExpr *) node);
	else
	{
		if (IsA(node, SubPlan) && reads_xml(walk.root, (Expr *) node))
			add_item(&walk, node);
		return expression_tree_walker(node, visit, &walk);
	}
	return false;
}

Reading
reading_of(const Catalog *catalog, PlannerInfo *root, Node *expression)
{
	Reading reading = {0};

	(void) visit(expression, &(Walk){catalog, &reading, root});
	return reading;
}

Reading
reading_of_function(const Catalog *catalog, PlannerInfo *root, Index relid)
{
	Reading reading = {0};

	visit_function(&(Walk){catalog, &reading, root}, relid);
	return reading;
}

/* An expression on the source's relation, as one in a scan of the table. */
Node *
source_in(const Source *source, RelOptInfo *table, Node *expression)
{
	expression = compat_below_joins(source->root, expression);
	return table == source->rel
			   ? expression
			   : compat_translate_for_child(source->root, expression, table);
}

const IndexOptInfo *
source_index(const Source *source, RelOptInfo *table)
{
	return mis_index_on(
		table, document_for_index(table, source_in(source, table, source->document)));
}

/*
 * May the user see all of its documents, as xqpm_explain() of an index requires?  A
 * partition goes by the table that the statement names, but no table goes by a view.
 */
bool
source_is_visible(const Source *source)
{
	PlannerInfo *root = source->root;
	const RelOptInfo *rel = source->rel;
	const RangeTblEntry *rte = planner_rt_fetch(rel->relid, root);

	while (rel->reloptkind == RELOPT_OTHER_MEMBER_REL)
	{
		rel = root->simple_rel_array[root->append_rel_array[rel->relid]->parent_relid];
		if (rel->rtekind == RTE_RELATION)
			rte = planner_rt_fetch(rel->relid, root);
	}
	return rte->rtekind == RTE_RELATION && root->qual_security_level == 0 &&
		   pg_class_aclcheck(rte->relid, GetUserId(), ACL_SELECT) == ACLCHECK_OK &&
		   check_enable_rls(rte->relid, InvalidOid, true) != RLS_ENABLED;
}
