/*
 * evaluator.c
 *		Which evaluator an output runs on, and how much of a document it reads.
 *
 * The output is put into a plan of its own, whose calls are then made native as those
 * of the statement's plan were.
 */
#include "postgres.h"

#include "mb/pg_wchar.h"
#include "nodes/makefuncs.h"
#include "nodes/nodeFuncs.h"
#include "optimizer/optimizer.h"
#include "parser/parsetree.h"
#include "utils/guc.h"

#include "eval/eval.h"
#include "explain/explain.h"
#include "functions/functions.h"
#include "path/xmlpath.h"

/* From the quickest.  An output is as slow as the slowest of its calls. */
typedef enum Way
{
	WAY_NO_CALL,
	WAY_PREFIX,
	WAY_NATIVE,
	WAY_LIBXML,
	WAY_UNKNOWN,
	WAY_STOCK
} Way;

typedef struct Judging
{
	const Explanation *e;
	const Output *output;
	Finding *finding;
	Way way;
} Judging;

static void
note(Judging *j, Way way, const char *reason, const char *advice)
{
	if (way <= j->way)
		return;
	j->way = way;
	(void) give_reason(j->finding, reason, advice);
}

static void
note_stock(Judging *j)
{
	note(j, WAY_STOCK, "calls in this place keep the stock function",
		 "compute it in the select list of a subquery");
	(void) blame_rewrite(j->e, j->finding);
}

/* Returns NULL unless the path is known, and is one for the native evaluator. */
static const XPath *
native_path(Judging *j, Node *source, Node *namespaces)
{
	const XPath *path = parse_constant_path(source, namespaces);

	if (!is_constant(source) || !is_constant(namespaces))
		note(j, WAY_NATIVE, "the path is not known until the statement runs", NULL);
	else if (path == NULL)
		note(j, WAY_LIBXML, PATH_REFUSED, PATH_REFUSED_ADVICE);
	else if (path->needs_libxml)
		note(j, WAY_LIBXML, "the path has id(), lang() or the namespace axis",
			 "test the attribute itself, such as @xml:lang");
	else
		return path;
	return NULL;
}

/* *depth is as for xeval_may_stop_early(). */
static void
note_reach(Judging *j, const XpExpr *expr, uint32 count, int *depth, const char *advice)
{
	int ignored = *depth;

	if (xpath_is_call(expr, XF_STRING))
	{
		expr = xpath_arg(expr, 0);
		count = 1;
	}
	if (GetDatabaseEncoding() != PG_UTF8)
		note(j, WAY_NATIVE, "outside UTF-8 databases, no read stops early", NULL);
	else if (expr->type != XP_NODESET || !xeval_may_stop_early(expr, 1, &ignored))
		note(j, WAY_NATIVE, "the path is not simple, so the whole document is read",
			 NULL);
	else if (!xeval_may_stop_early(expr, count, depth))
		note(j, WAY_NATIVE, "the whole document is read, for any further match",
			 advice);
	else
		note(j, WAY_PREFIX, NULL, NULL);
}

/* How many results a native call looks for, or 0 if it is none on a path. */
static uint32
results_sought(const Catalog *catalog, const FuncExpr *call)
{
	const Oid *functions = catalog->functions;
	const Const *number;

	if (call->funcid == functions[FUNCTION_XPATH_EXISTS])
		return 1;
	if (call->funcid == functions[FUNCTION_XPATH] ||
		call->funcid == functions[FUNCTION_XPATH_ITEMS])
		return XEVAL_ALL;
	if (call->funcid != functions[FUNCTION_XPATH_ITEM] &&
		call->funcid != functions[FUNCTION_XPATH_COUNT])
		return 0;
	number = llast(call->args);
	return is_constant((const Node *) number)
			   ? Max(DatumGetInt32(number->constvalue), 1)
			   : 2;
}

static void
note_function(Judging *j, const FuncExpr *call)
{
	const Catalog *catalog = j->e->catalog;
	uint32 count = catalog != NULL ? results_sought(catalog, call) : 0;
	const XPath *path =
		count > 0 ? native_path(j, linitial(call->args), lthird(call->args)) : NULL;
	int depth = 0;

	if (path != NULL)
		note_reach(j, path->expr, count, &depth,
				   expression_returns_set(j->output->expression)
					   ? NULL
					   : "take [1] of the array if one is enough");
	for (int i = 0; catalog != NULL && count == 0 && i < CATALOG_NFUNCTIONS; i++)
		if (call->funcid == catalog->functions[i])
			note(j, WAY_NATIVE, NULL, NULL);
	if (call->funcid == j->output->reading.wrapper && j->way < WAY_UNKNOWN)
	{
		j->way = WAY_UNKNOWN;
		(void) blame_wrapper(&j->output->reading, j->finding);
	}
}

static bool
visit(Node *node, void *arg)
{
	Judging *j = arg;
	StockCall call;

	if (node == NULL)
		return false;
	if (stock_call_read(node, &call))
		note_stock(j);
	else if (IsA(node, FuncExpr) && !value_call_read(node, &(ValueCall){0}))
		note_function(j, (FuncExpr *) node);
	else if (is_match(j->e->catalog, node) && IsA(node, OpExpr) &&
			 is_constant(get_rightop(node)) &&
			 xpath_is_for_libxml(
				 xmlpath_compile(((Const *) get_rightop(node))->constvalue)))
		note(j, WAY_LIBXML, "the path has id(), lang() or the namespace axis", NULL);
	else if (IsA(node, FuncExpr) || is_match(j->e->catalog, node))
		note(j, WAY_NATIVE, NULL, NULL);
	return expression_tree_walker(node, visit, arg);
}

static Node *
as_planned(const Output *output)
{
	PlannedStmt *statement = makeNode(PlannedStmt);
	ModifyTable *node = makeNode(ModifyTable);
	MergeAction *action = makeNode(MergeAction);
	List **place = output->is_in_merge ? &action->targetList : &node->plan.targetlist;

	*place = list_make1(makeTargetEntry((Expr *) output->expression, 1, NULL, false));
	fix_opfuncids((Node *) *place);
	node->mergeActionLists = list_make1(list_make1(action));
	statement->planTree = (Plan *) node;
	if (xqpm_enable_rewrite)
		use_native_calls(statement);
	return (Node *) *place;
}

/* Column -1 is the rows.  libxml2 takes all of the paths, or none. */
static void
judge_column(Judging *j, const TableFunc *table)
{
	Node *namespaces = eval_const_expressions(NULL, xmltable_namespaces(table));
	int row_depth = 0;

	if (!xqpm_enable_rewrite || j->e->catalog == NULL)
		note_stock(j);
	for (int i = -1; i < list_length(table->colnames); i++)
	{
		const XPath *path =
			i >= 0 && i == table->ordinalitycol
				? NULL
				: native_path(j,
							  i < 0 ? table->rowexpr : xmltable_column_path(table, i),
							  namespaces);
		int depth = row_depth;

		if (path == NULL)
			continue;
		if (!xmltable_runs_natively(path) || (i < 0 && path->expr->type != XP_NODESET))
			note(
				j, WAY_LIBXML,
				"a path of the XMLTABLE ends in //., or that of its rows gives no nodes",
				NULL);
		else if (i < 0)
			note_reach(j, path->expr, XEVAL_ALL, &row_depth, NULL);
		else if (i == j->output->column)
			note_reach(j, path->expr, XEVAL_ALL, &depth,
					   "put [1] on the steps that match only once");
	}
}

static bool
is_preloaded(const char *setting)
{
	return strstr(GetConfigOption(setting, false, false), "xqpm") != NULL;
}

/* Here the library is loaded, as it has this function.  The statement alone may not. */
static bool
loads_library(const Explanation *e)
{
	return e->has_mis_index || is_preloaded("shared_preload_libraries") ||
		   is_preloaded("session_preload_libraries");
}

/* One partition stands for all. */
static const RelOptInfo *
first_partition(const Source *source)
{
	const RelOptInfo *table = source->rel;
	ListCell *cell;

	foreach(cell, source->root->append_rel_list)
	{
		const AppendRelInfo *link = lfirst(cell);

		if (link->parent_relid == table->relid &&
			source->root->simple_rel_array[link->child_relid] != NULL)
			table = source->root->simple_rel_array[link->child_relid];
	}
	return table;
}

bool
judge_output(const Explanation *e, const Output *output, Finding *finding)
{
	static const char *const names[] = {[WAY_PREFIX] = "prefix",
										[WAY_NATIVE] = "native",
										[WAY_LIBXML] = "libxml2",
										[WAY_UNKNOWN] = "unknown",
										[WAY_STOCK] = "stock"};
	const Source *source =
		output->reading.sources != NIL ? linitial(output->reading.sources) : NULL;
	Judging j = {e, output, finding};
	TableScan scan;

	*finding = (Finding){output->kind, output->text, .documents = -1};
	if (IsA(output->expression, TableFunc))
		judge_column(&j, (TableFunc *) output->expression);
	else
		(void) visit(as_planned(output), &j);
	if (j.way == WAY_NO_CALL || !plan_has_query(e, output->root))
		return false;
	finding->served = names[j.way];
	if (j.way <= WAY_NATIVE && !loads_library(e))
		(void) give_reason(
			finding,
			"only if xqpm is loaded, and no table here has a mis index to load it",
			"add xqpm to session_preload_libraries");
	if (source == NULL)
		return true;
	if (source->rel->rtekind == RTE_RELATION)
		finding->relation = planner_rt_fetch(source->rel->relid, source->root)->relid;
	if (j.way <= WAY_NATIVE &&
		plan_find_scan(e, source->root, first_partition(source), &scan) &&
		OidIsValid(scan.projections))
	{
		finding->served = "projection";
		finding->index = scan.projections;
	}
	(void) blame_mistake(&output->reading, source_index(source, source->rel), finding);
	return true;
}
