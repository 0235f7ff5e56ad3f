/*
 * native.c
 *		Running the stock calls that remain in a plan on the native evaluator.
 *
 * They are swapped in the finished plan, so the planner has seen what stock's sees, and
 * an execution of a cached plan pays nothing for it.
 */
#include "postgres.h"

#include "catalog/pg_type.h"
#include "miscadmin.h"
#include "nodes/makefuncs.h"
#include "nodes/nodeFuncs.h"
#include "utils/memutils.h"

#include "functions/functions.h"
#include "planner/planner.h"
#include "scan/scan.h"
#include "support/plan_notes.h"

/* Past this many different calls, the rest are not announced to the cache. */
#define MAX_ANNOUNCED 256

/* Of the plan being changed. */
static PlannedStmt *statement;
static List *announced;

/* With a catalog, the plan is changed in place.  Without, it is searched for work. */
typedef struct Visit
{
	const Catalog *catalog;
	bool filter; /* the expression only decides which rows pass */
} Visit;

static Node *
call_of(const Catalog *catalog, CatalogFunction function, List *args)
{
	depend_on_function(&statement->invalItems, catalog->functions[function]);
	return make_call(catalog, function, args);
}

/*
 * A cast from text costs a parse by libxml2.  A filter can do without it, but what
 * is taken from ill-formed text must not become a value of type xml.  Whatever
 * xmloption is when the plan runs, XPath reads only what passes as content.
 */
static Node *
with_cheaper_cast(const Visit *visit, Node *document)
{
	Node *text = unparsed_text(document);
	bool as_document = IsA(document, XmlExpr) &&
					   ((XmlExpr *) document)->xmloption == XMLOPTION_DOCUMENT;

	if (text == NULL)
		return document;
	if (visit->filter)
		return (Node *) makeRelabelType((Expr *) text, XMLOID, -1, InvalidOid,
										COERCE_EXPLICIT_CAST);
	return call_of(visit->catalog, FUNCTION_XML,
				   list_make2(text, makeBoolConst(as_document, false)));
}

/* Each partition has the same calls, on a column of its own. */
static void
announce(const FuncExpr *call)
{
	FuncExpr *copy;

	if (list_length(announced) == MAX_ANNOUNCED || !is_constant(linitial(call->args)) ||
		!is_constant(lthird(call->args)))
		return;
	copy = makeFuncExpr(call->funcid, call->funcresulttype,
						list_make3(linitial(call->args), NULL, lthird(call->args)),
						InvalidOid, InvalidOid, COERCE_EXPLICIT_CALL);
	announced = list_append_unique(announced, copy);
}

static bool
visit_expression(Node *node, void *arg)
{
	const Visit *visit = arg;
	FuncExpr *function = (FuncExpr *) node;
	StockCall call;

	if (node == NULL)
		return false;
	if (stock_call_read(node, &call))
	{
		depend_on_function(&statement->invalItems, function->funcid);
		function->funcid =
			visit->catalog
				->functions[call.exists ? FUNCTION_XPATH_EXISTS : FUNCTION_XPATH];
		function->funcformat = COERCE_EXPLICIT_CALL;
		function->args = list_make3(call.path, with_cheaper_cast(visit, call.document),
									call.namespaces);
		depend_on_function(&statement->invalItems, function->funcid);
		announce(function);
	}
	return expression_tree_walker(node, visit_expression, arg);
}

/* A field of a plan that holds an expression, or a list of them. */
static bool
visit_field(Node **field, Visit visit)
{
	bool found = has_stock_call(*field);

	if (!found || visit.catalog == NULL)
		return found;
	(void) visit_expression(*field, &visit);
	*field = fuse_chains(visit.catalog, *field, &statement->invalItems);
	return false;
}

/* XMLTABLE itself is taken over when the plan runs. */
static bool
visit_xmltable(TableFunc **table, const Catalog *catalog)
{
	Visit visit = {catalog};

	if (!is_xmltable(*table))
		return false;
	if (catalog == NULL)
		return unparsed_text((*table)->docexpr) != NULL ||
			   has_stock_call((Node *) *table);
	(*table)->docexpr = with_cheaper_cast(&visit, (*table)->docexpr);
	return visit_field((Node **) table, visit);
}

/*
 * The path for a look-up may come from another row's document.  The condition that it
 * was derived from is in the plan too, so searching for work need not look here.
 */
static bool
visit_index_conditions(const List *conditions, const Catalog *catalog)
{
	for (int i = 0; catalog != NULL && i < list_length(conditions); i++)
	{
		const OpExpr *match = list_nth(conditions, i);

		if (IsA(match, OpExpr) &&
			(match->opno == catalog->xml_match || match->opno == catalog->text_match))
			(void) visit_expression(lsecond(match->args), &(Visit){catalog, true});
	}
	return false;
}

static bool visit_plan(Plan *plan, const Catalog *catalog);

static bool
visit_plans(const List *plans, const Catalog *catalog)
{
	for (int i = 0; i < list_length(plans); i++)
		if (visit_plan(list_nth(plans, i), catalog))
			return true;
	return false;
}

/* A place that is missed here merely stays slow. */
static bool
visit_plan(Plan *plan, const Catalog *catalog)
{
#define VISIT(field) visit_field((Node **) &(field), (Visit){catalog, false})
#define FILTER(field) visit_field((Node **) &(field), (Visit){catalog, true})
	if (plan == NULL)
		return false;
	check_stack_depth();
	if (catalog != NULL &&
		(IsA(plan, IndexScan) || IsA(plan, BitmapHeapScan) || is_projection_scan(plan)))
		drop_hints(catalog, plan);
	if (VISIT(plan->targetlist) || FILTER(plan->qual) ||
		visit_plan(plan->lefttree, catalog) || visit_plan(plan->righttree, catalog))
		return true;
	switch (nodeTag(plan))
	{
		case T_Append:
			return visit_plans(((Append *) plan)->appendplans, catalog);
		case T_MergeAppend:
			return visit_plans(((MergeAppend *) plan)->mergeplans, catalog);
		case T_CustomScan:
			return is_projection_scan(plan)
					   ? visit_index_conditions(((CustomScan *) plan)->custom_exprs,
												catalog)
					   : visit_plans(((CustomScan *) plan)->custom_plans, catalog);
		case T_BitmapAnd:
			return visit_plans(((BitmapAnd *) plan)->bitmapplans, catalog);
		case T_BitmapOr:
			return visit_plans(((BitmapOr *) plan)->bitmapplans, catalog);
		case T_SubqueryScan:
			return visit_plan(((SubqueryScan *) plan)->subplan, catalog);
		case T_BitmapHeapScan:
			return visit_index_conditions(((BitmapHeapScan *) plan)->bitmapqualorig,
										  catalog);
		case T_BitmapIndexScan:
			return visit_index_conditions(((BitmapIndexScan *) plan)->indexqual,
										  catalog) ||
				   visit_index_conditions(((BitmapIndexScan *) plan)->indexqualorig,
										  catalog);
		case T_IndexScan:
			return visit_index_conditions(((IndexScan *) plan)->indexqual, catalog) ||
				   visit_index_conditions(((IndexScan *) plan)->indexqualorig, catalog);
		case T_Result:
			return FILTER(((Result *) plan)->resconstantqual);
		case T_FunctionScan:
			return VISIT(((FunctionScan *) plan)->functions);
		case T_TableFuncScan:
			return visit_xmltable(&((TableFuncScan *) plan)->tablefunc, catalog);
		case T_NestLoop:
			return FILTER(((Join *) plan)->joinqual);
		case T_MergeJoin:
			return FILTER(((Join *) plan)->joinqual) ||
				   FILTER(((MergeJoin *) plan)->mergeclauses);
		case T_HashJoin:
			return FILTER(((Join *) plan)->joinqual) ||
				   FILTER(((HashJoin *) plan)->hashclauses) ||
				   FILTER(((HashJoin *) plan)->hashkeys);
		case T_Hash:
			return FILTER(((Hash *) plan)->hashkeys);
		case T_ModifyTable:
			return VISIT(((ModifyTable *) plan)->returningLists) ||
				   VISIT(((ModifyTable *) plan)->onConflictSet);
		default:
			return false;
	}
#undef FILTER
#undef VISIT
}

static bool
visit_statement(const PlannedStmt *plan, const Catalog *catalog)
{
	return visit_plan(plan->planTree, catalog) || visit_plans(plan->subplans, catalog);
}

void
use_native_calls(PlannedStmt *plan)
{
	const Catalog *found =
		visit_statement(plan, NULL) ? catalog_for_plan(&plan->dependsOnRole) : NULL;
	MemoryContext caller;
	Catalog catalog;
	List **notes;

	if (found == NULL)
		return;
	catalog = *found;
	caller = MemoryContextSwitchTo(GetMemoryChunkContext(plan));
	statement = plan;
	announced = NIL;
	(void) visit_statement(plan, &catalog);
	if (list_length(announced) > 1 && (notes = plan_notes(plan)) != NULL)
		*notes = lcons(announced, *notes);
	MemoryContextSwitchTo(caller);
}

void
announce_calls(const PlannedStmt *plan, MemoryContext query)
{
	List **notes = plan_notes(plan);

	if (notes != NULL && *notes != NIL && IsA(linitial(*notes), List))
		row_announce(query, linitial(*notes));
}
