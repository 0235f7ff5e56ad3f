/*
 * print.c
 *		Writing an expression of the planner's as SQL.
 *
 * The server can write one of a parsed query or of a finished plan, but not one from in
 * between.  So whatever needs a context becomes a parameter, and gets its text after.
 */
#include "postgres.h"

#include "catalog/pg_type.h"
#include "nodes/makefuncs.h"
#include "nodes/nodeFuncs.h"
#include "parser/parsetree.h"
#include "utils/array.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"

#include "explain/explain.h"

/* All numbers of such parameters have ten digits, and begin as this one. */
#define FIRST_HOLE 1987000000
#define HOLE_START "$1987"
#define HOLE_DIGITS 10

typedef struct Printing
{
	const Explanation *e;
	PlannerInfo *root;
	List *holes;			 /* their texts */
	const SubPlan *subquery; /* whose test is being written, or NULL */
} Printing;

static Node *
make_hole(Printing *p, const Node *node, const char *text)
{
	Param *param = makeNode(Param);

	param->paramkind = PARAM_EXTERN;
	param->paramid = FIRST_HOLE + list_length(p->holes);
	param->paramtype = exprType(node);
	param->paramtypmod = exprTypmod(node);
	p->holes = lappend(p->holes, unconstify(char *, text));
	return (Node *) param;
}

/* A partition goes by the name that the statement has for its table. */
static const char *
column_text(PlannerInfo *root, const Var *var)
{
	RangeTblEntry *rte = planner_rt_fetch(var->varno, root);
	const char *table = quote_identifier(rte->eref->aliasname);

	return var->varattno == InvalidAttrNumber
			   ? psprintf("%s.*", table)
			   : psprintf("%s.%s", table,
						  quote_identifier(get_rte_attribute_name(rte, var->varattno)));
}

static const char *
parameter_text(const Printing *p, const Param *param)
{
	ListCell *cell;

	for (PlannerInfo *outer = p->root->parent_root; outer != NULL;
		 outer = outer->parent_root)
		foreach(cell, outer->plan_params)
			if (lfirst_node(PlannerParamItem, cell)->paramId == param->paramid)
				return sql_of(p->e, outer, lfirst_node(PlannerParamItem, cell)->item);
	return "(SELECT ...)";
}

/* With those of its conditions that have no row of their own; see verdict.c. */
static const char *
subquery_text(const Printing *p, const SubPlan *subquery)
{
	const PlannerInfo *below = list_nth(p->root->glob->subroots, subquery->plan_id - 1);
	const char *separator = " WHERE ";
	StringInfoData out;
	ListCell *cell;

	initStringInfo(&out);
	appendStringInfo(&out, "%s(SELECT ...",
					 subquery->subLinkType == EXISTS_SUBLINK ? "EXISTS "
					 : subquery->subLinkType == ANY_SUBLINK	 ? "ANY "
					 : subquery->subLinkType == ALL_SUBLINK	 ? "ALL "
															 : "");
	foreach(cell, p->e->conditions)
	{
		const Condition *condition = lfirst(cell);

		if (condition->root != below || condition->table != NULL)
			continue;
		appendStringInfo(&out, "%s%s", separator, condition->text);
		separator = " AND ";
	}
	appendStringInfoChar(&out, ')');
	return out.data;
}

static Node *
without_namespaces(Node *node)
{
	StockCall call;
	FuncExpr *shorter;

	if (!stock_call_read(node, &call) || list_length(((FuncExpr *) node)->args) == 2 ||
		!is_constant(call.namespaces) ||
		ARR_NDIM(DatumGetArrayTypeP(((Const *) call.namespaces)->constvalue)) != 0)
		return node;
	shorter = (FuncExpr *) copyObject(node);
	shorter->funcid = call.exists ? F_XPATH_EXISTS_TEXT_XML : F_XPATH_TEXT_XML;
	shorter->args = list_truncate(shorter->args, 2);
	return (Node *) shorter;
}

static Node *
prepare(Node *node, void *arg)
{
	Printing *p = arg;

	if (node == NULL)
		return NULL;
	if (IsA(node, Var))
		return make_hole(p, node, column_text(p->root, (Var *) node));
	if (IsA(node, PlaceHolderVar))
		return prepare((Node *) ((PlaceHolderVar *) node)->phexpr, arg);
	if (IsA(node, Param) && ((Param *) node)->paramkind != PARAM_EXTERN)
		return make_hole(
			p, node,
			p->subquery != NULL &&
					list_member_int(p->subquery->paramIds, ((Param *) node)->paramid)
				? subquery_text(p, p->subquery)
				: parameter_text(p, (Param *) node));
	if (IsA(node, AlternativeSubPlan))
		return prepare(linitial(((AlternativeSubPlan *) node)->subplans), arg);
	if (IsA(node, SubPlan) && ((SubPlan *) node)->testexpr != NULL)
	{
		const SubPlan *outer = p->subquery;

		p->subquery = (SubPlan *) node;
		node = prepare(p->subquery->testexpr, arg);
		p->subquery = outer;
		return node;
	}
	if (IsA(node, SubPlan))
		return make_hole(p, node, subquery_text(p, (SubPlan *) node));
	if (IsA(node, WindowFunc))
		return make_hole(
			p, node,
			psprintf("%s(%s) OVER (...)",
					 get_func_name(((WindowFunc *) node)->winfnoid),
					 sql_of(p->e, p->root, (Node *) ((WindowFunc *) node)->args)));
	if (IsA(node, FieldSelect) &&
		exprType((Node *) ((FieldSelect *) node)->arg) == RECORDOID)
		return make_hole(
			p, node,
			psprintf("(%s).f%d",
					 sql_of(p->e, p->root, (Node *) ((FieldSelect *) node)->arg),
					 ((FieldSelect *) node)->fieldnum));

	/* So that it is written with no cast. */
	if (is_constant(node) && exprType(node) == TEXTOID)
		return (Node *) makeConst(
			UNKNOWNOID, -1, InvalidOid, -2,
			CStringGetDatum(TextDatumGetCString(((Const *) node)->constvalue)), false,
			false);
	return expression_tree_mutator(without_namespaces(node), prepare, arg);
}

/* This also undoes the indentation, but not inside a string. */
static char *
fill_holes(const char *sql, const List *holes)
{
	StringInfoData out;
	char quote = '\0';

	initStringInfo(&out);
	while (*sql != '\0')
	{
		long hole = quote == '\0' && strncmp(sql, HOLE_START, strlen(HOLE_START)) == 0
						? strtol(sql + 1, NULL, 10) - FIRST_HOLE
						: -1;

		if (hole >= 0 && hole < list_length(holes))
		{
			appendStringInfoString(&out, list_nth(holes, (int) hole));
			sql += 1 + HOLE_DIGITS;
		}
		else if (quote == '\0' && *sql == '\n')
		{
			sql += strspn(sql, "\n ");
			if (out.len > 0 && out.data[out.len - 1] != '(')
				appendStringInfoChar(&out, ' ');
		}
		else
		{
			if (*sql == quote)
				quote = '\0';
			else if (quote == '\0' && (*sql == '\'' || *sql == '"'))
				quote = *sql;
			appendStringInfoChar(&out, *sql++);
		}
	}
	return out.data;
}

char *
sql_of(const Explanation *e, PlannerInfo *root, Node *expression)
{
	Printing p = {e, root};
	Datum sql;

	if (expression == NULL)
		return pstrdup("");
	sql = DirectFunctionCall3(
		pg_get_expr_ext, CStringGetTextDatum(nodeToString(prepare(expression, &p))),
		ObjectIdGetDatum(InvalidOid), BoolGetDatum(true));
	return fill_holes(TextDatumGetCString(sql), p.holes);
}

/* A function in FROM, without its columns. */
char *
sql_of_function(const Explanation *e, PlannerInfo *root, Index relid)
{
	const RangeTblEntry *rte = planner_rt_fetch(relid, root);

	if (rte->tablefunc == NULL)
		return sql_of(e, root,
					  linitial_node(RangeTblFunction, rte->functions)->funcexpr);
	return psprintf("XMLTABLE(%s PASSING %s)", sql_of(e, root, rte->tablefunc->rowexpr),
					sql_of(e, root, rte->tablefunc->docexpr));
}
