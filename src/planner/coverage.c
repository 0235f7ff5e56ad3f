/*
 * coverage.c
 *		Working out all that a query reads of a table's documents.
 *
 * A use of the column that is not understood reads the whole document.  Conditions are
 * taken from where the planner has put them, not from the query's join tree, so that
 * those of the table itself can be told from the rest.
 */
#include "postgres.h"

#include "nodes/nodeFuncs.h"
#include "optimizer/optimizer.h"

#include "path/xmlpath.h"
#include "planner/planner.h"

/* More than an index stores, which bounds the work. */
#define MAX_SIZE (2 * MAX_PROJECTIONS_SIZE)

typedef struct Coverage
{
	const Catalog *catalog;
	Index relid;
	AttrNumber column;
	Index level; /* of the subquery that is being walked */
	Projector *projector;
	bool only_sure; /* pass over what is evaluated just for some rows */
} Coverage;

static bool find_uses(Node *node, void *arg);

static bool
is_document(const Coverage *c, Node *node)
{
	const Var *var;

	if (unparsed_text(node) != NULL)
		node = unparsed_text(node);
	while (IsA(node, RelabelType))
		node = (Node *) ((RelabelType *) node)->arg;
	var = (const Var *) node;
	return IsA(node, Var) && var->varno == c->relid && var->varattno == c->column &&
		   var->varlevelsup == c->level;
}

/* This and the walker return true once the whole document is read. */
static bool
add_reach(Coverage *c, const Projector *reach)
{
	projector_merge(c->projector, reach, true);
	return c->projector->whole |= projector_size(c->projector) > MAX_SIZE;
}

static const Projector *
reach_of_xmltable(const TableFunc *table)
{
	Node *namespaces = eval_const_expressions(NULL, xmltable_namespaces(table));
	List *columns = NIL;

	for (int i = 0; i < list_length(table->colnames); i++)
		if (i != table->ordinalitycol)
			columns = lappend(columns, parse_constant_path(
										   xmltable_column_path(table, i), namespaces));
	return projector_for_table(parse_constant_path(table->rowexpr, namespaces),
							   columns);
}

/* Of an xmlpath, which may be a constant whose variables are bound later. */
static const Projector *
reach_of_path(const Coverage *c, Node *path, bool values)
{
	const char *source;
	int len;

	if (IsA(path, RelabelType))
		path = (Node *) ((RelabelType *) path)->arg;
	if (IsA(path, FuncExpr) &&
		((FuncExpr *) path)->funcid == c->catalog->functions[FUNCTION_BIND])
		path = linitial(((FuncExpr *) path)->args);
	if (!is_constant(path))
		return projector_for_path(NULL, values);
	source = xmlpath_text(((Const *) path)->constvalue, &len);
	return projector_for_path(memchr(source, '$', len) != NULL
								  ? xpath_try_parse_utf8(source, len)
								  : xmlpath_compile(((Const *) path)->constvalue),
							  values);
}

/* Variables hold no nodes, so a path reads no more with their values than without. */
static const Projector *
reach_of_values(const Coverage *c, const ValueCall *call)
{
	Node *path = call->variables != NULL ? bound_path(c->catalog, call) : NULL;

	return reach_of_path(c, path != NULL ? path : call->path, true);
}

/* The operand that decides whether the others are evaluated, or NULL. */
static Node *
deciding_operand(const Node *node)
{
	const CaseExpr *choice = (const CaseExpr *) node;

	switch (nodeTag(node))
	{
		case T_CaseExpr:
			return choice->arg != NULL
					   ? (Node *) choice->arg
					   : (Node *) linitial_node(CaseWhen, choice->args)->expr;
		case T_CoalesceExpr:
			return linitial(((const CoalesceExpr *) node)->args);
		case T_BoolExpr:
			return linitial(((const BoolExpr *) node)->args);
		case T_Aggref:
			return (Node *) ((const Aggref *) node)->aggfilter;
		case T_WindowFunc:
			return (Node *) ((const WindowFunc *) node)->aggfilter;
		default:
			return NULL;
	}
}

static bool
find_uses(Node *node, void *arg)
{
	Coverage *c = arg;
	const OpExpr *op = (const OpExpr *) node;
	const TableFunc *table = (const TableFunc *) node;
	const Var *var = (const Var *) node;
	StockCall call;
	ValueCall own;
	bool whole;

	if (node == NULL)
		return false;
	if (IsA(node, Var))
		return c->projector->whole |=
			   var->varno == c->relid && var->varlevelsup == c->level &&
			   (var->varattno == c->column || var->varattno == 0);
	if (c->only_sure && deciding_operand(node) != NULL)
		return find_uses(deciding_operand(node), c);
	if (IsA(node, RestrictInfo))
		return find_uses((Node *) ((RestrictInfo *) node)->clause, c);
	if (stock_call_read(node, &call) && is_document(c, call.document))
		return add_reach(
			c, projector_for_path(parse_constant_path(call.path, call.namespaces),
								  !call.exists));
	if (value_call_read(node, &own) && is_document(c, own.document))
		return add_reach(c, reach_of_values(c, &own)) || find_uses(own.variables, c);
	if (IsA(node, OpExpr) &&
		(op->opno == c->catalog->xml_match || op->opno == c->catalog->text_match) &&
		is_document(c, linitial(op->args)))
		return add_reach(c, reach_of_path(c, lsecond(op->args), false)) ||
			   find_uses(lsecond(op->args), c);
	if (IsA(node, TableFunc) && is_xmltable(table) && is_document(c, table->docexpr))
		return add_reach(c, reach_of_xmltable(table)) ||
			   find_uses((Node *) table->coldefexprs, c);
	if (IsA(node, NullTest) && is_document(c, (Node *) ((NullTest *) node)->arg))
		return false;
	if (!IsA(node, Query))
		return expression_tree_walker(node, find_uses, c);
	c->level++;
	whole = query_tree_walker((Query *) node, find_uses, c, 0);
	c->level--;
	return whole;
}

static bool
find_in_query(Coverage *c, const PlannerInfo *root)
{
	Query query = *root->parse;
	ListCell *cell;

	query.jointree = NULL;
	query.targetList = root->processed_tlist;
	if (query_tree_walker(&query, find_uses, c,
						  QTW_IGNORE_RANGE_TABLE | QTW_IGNORE_CTE_SUBQUERIES))
		return true;
	foreach(cell, query.rtable)
		if (lfirst_node(RangeTblEntry, cell)->lateral &&
			range_table_entry_walker(lfirst(cell), find_uses, c, 0))
			return true;
	foreach(cell, root->placeholder_list)
		if (find_uses((Node *) lfirst_node(PlaceHolderInfo, cell)->ph_var, c))
			return true;
	foreach(cell, root->eq_classes)
	{
		const List *members = lfirst_node(EquivalenceClass, cell)->ec_members;

		for (int i = 0; i < list_length(members); i++)
		{
			const EquivalenceMember *member = list_nth(members, i);

			if (!member->em_is_child && find_uses((Node *) member->em_expr, c))
				return true;
		}
	}
	return false;
}

static bool find_above(Coverage c, PlannerInfo *root);

/* A column of the parent that is the child's document stands for that. */
static bool
find_through_parent(const Coverage *c, PlannerInfo *root, const AppendRelInfo *link)
{
	Coverage own = *c;
	ListCell *cell;

	foreach(cell, link->translated_vars)
	{
		Coverage parent = {c->catalog,
						   link->parent_relid,
						   (AttrNumber) (foreach_current_index(cell) + 1),
						   0,
						   c->projector,
						   c->only_sure};

		if (lfirst(cell) != NULL && link->child_relid == c->relid &&
					is_document(c, lfirst(cell))
				? find_above(parent, root)
				: find_uses(lfirst(cell), &own))
			return true;
	}
	return false;
}

static bool
find_above(Coverage c, PlannerInfo *root)
{
	const AppendRelInfo *link =
		root->append_rel_array != NULL ? root->append_rel_array[c.relid] : NULL;
	const RelOptInfo *rel = root->simple_rel_array[c.relid];
	ListCell *cell;

	if (link != NULL)
		return find_through_parent(&c, root, link);
	if (find_in_query(&c, root) || find_uses((Node *) rel->joininfo, &c))
		return true;

	/* The arms of a lateral UNION ALL may have been pulled up. */
	foreach(cell, root->hasLateralRTEs ? root->append_rel_list : NIL)
	{
		const AppendRelInfo *arm = lfirst(cell);

		if (!OidIsValid(arm->parent_reloid) &&
			find_uses((Node *) arm->translated_vars, &c))
			return true;
	}
	return false;
}

Projector *
coverage_above(const Deriver *d, AttrNumber column)
{
	Projector *projector = palloc0(sizeof(Projector));

	(void) find_above((Coverage){d->catalog, d->rel->relid, column, 0, projector},
					  d->root);
	return projector;
}

/* Is something read of the document of every row that gets that far? */
bool
coverage_is_sure(const Deriver *d, AttrNumber column)
{
	Projector projector = {0};

	(void) find_above(
		(Coverage){d->catalog, d->rel->relid, column, 0, &projector, true}, d->root);
	return projector.children != NIL;
}

Projector *
coverage_of(const Deriver *d, AttrNumber column, Node *expression)
{
	Coverage c = {d->catalog, d->rel->relid, column, 0, palloc0(sizeof(Projector))};

	(void) find_uses(expression, &c);
	return c.projector;
}
