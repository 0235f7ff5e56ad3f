/*
 * guard.c
 *		Computing a value before the scan, which stock computes only if a row needs it.
 *
 * In "kind = 'n' AND (xpath(...))[1]::text::int = v::int", the cast of v may fail where
 * stock never gets to it.  So a path with a value that can fail is computed under a
 * guard, which gives true() in place of an error.  The condition itself is still tested
 * on the rows, and raises the error if stock would.
 *
 * The executor has no lazy arguments.  In xqpm_guard(CASE WHEN false THEN path END,
 * inputs...) it passes over the path, and the function evaluates that from its inputs.
 */
#include "postgres.h"

#include "access/transam.h"
#include "access/xact.h"
#include "catalog/pg_proc.h"
#include "catalog/pg_type.h"
#include "executor/executor.h"
#include "nodes/makefuncs.h"
#include "nodes/nodeFuncs.h"
#include "optimizer/clauses.h"
#include "optimizer/optimizer.h"
#include "parser/parse_coerce.h"
#include "utils/datum.h"
#include "utils/lsyscache.h"
#include "utils/memutils.h"

#include "compat.h"
#include "path/xmlpath.h"
#include "derive/derive.h"
#include "support/attempt.h"

PG_FUNCTION_INFO_V1(xqpm_guard);

/* Is it on dates and times, and so stable only for the time zone and the style? */
static bool
is_about_time(Oid function)
{
	Oid *args;
	int nargs;
	bool found = TypeCategory(get_func_signature(function, &args, &nargs)) ==
				 TYPCATEGORY_DATETIME;

	for (int i = 0; i < nargs; i++)
		found |= TypeCategory(args[i]) == TYPCATEGORY_DATETIME;
	return found;
}

Risk
risk_of_function(Oid function)
{
	const Catalog *catalog = function >= FirstGenbkiObjectId ? catalog_get() : NULL;

	switch (function)
	{
		case F_TEXTCAT:
		case F_TEXTIN:
		case F_INT2OUT:
		case F_INT4OUT:
		case F_INT8OUT:
		case F_NUMERIC_OUT:
		case F_NUMERIC_INT2:
		case F_NUMERIC_INT4:
		case F_NUMERIC_INT8:
		case F_NUMERIC_FLOAT4:
		case F_NUMERIC_FLOAT8:
			return RISK_NONE;

			/* These are stable only for the settings that they follow. */
		case F_FORMAT_TEXT_ANY:
		case F_CONCAT:
		case F_CONCAT_WS:
		case F_CURRENT_SETTING_TEXT:
		case F_CURRENT_SETTING_TEXT_BOOL:
		case F_XML:
		case F_INTERVAL_IN:
		case F_TO_NUMBER:
		case F_TO_TSVECTOR_TEXT:
		case F_TS_MATCH_TQ:
			return RISK_BUILTIN;

			/* It is immutable, but an error leaves a table open. */
		case F_SATISFIES_HASH_PARTITION:
			return RISK_ANY;
		default:
			break;
	}
	for (int i = 0; catalog != NULL && i < CATALOG_NFUNCTIONS; i++)
		if (function == catalog->functions[i])
			return i >= FUNCTION_CONDITION && i != FUNCTION_BIND ? RISK_NONE
																 : RISK_BUILTIN;
	if (catalog != NULL && is_own_function(function, "xmlpath_out"))
		return RISK_NONE;
	if (catalog != NULL && is_own_function(function, "xmlpath_in"))
		return RISK_BUILTIN;
	if (get_func_leakproof(function))
		return RISK_NONE;
	return function < FirstGenbkiObjectId &&
				   (func_volatile(function) == PROVOLATILE_IMMUTABLE ||
					(func_volatile(function) == PROVOLATILE_STABLE &&
					 is_about_time(function)))
			   ? RISK_BUILTIN
			   : RISK_ANY;
}

static bool
raise_risk(Risk *risk, Risk to)
{
	*risk = Max(*risk, to);
	return *risk == RISK_ANY;
}

static bool
assess_function(Oid function, void *risk)
{
	return raise_risk(risk, risk_of_function(function));
}

Risk
risk_of_node(Node *node)
{
	Risk risk = RISK_NONE;

	switch (nodeTag(node))
	{
		case T_Const:
		case T_Param:
		case T_Var:
		case T_List:
		case T_ArrayCoerceExpr:
		case T_BooleanTest:
		case T_BoolExpr:
		case T_CaseExpr:
		case T_CaseTestExpr:
		case T_CaseWhen:
		case T_CoalesceExpr:
		case T_FieldSelect:
		case T_NullTest:
		case T_RelabelType:
		case T_SQLValueFunction:
			return RISK_NONE;
		case T_CoerceViaIO:
		case T_DistinctExpr:
		case T_FuncExpr:
		case T_NullIfExpr:
		case T_OpExpr:
		case T_ScalarArrayOpExpr:
			(void) check_functions_in_node(node, assess_function, &risk);
			return risk;
		case T_ArrayExpr:
			return ((ArrayExpr *) node)->multidims ? RISK_BUILTIN : RISK_NONE;
		case T_SubscriptingRef:
			return type_is_array(((SubscriptingRef *) node)->refcontainertype)
					   ? RISK_BUILTIN
					   : RISK_ANY;
		default:
			return RISK_ANY;
	}
}

static bool
assess(Node *node, void *risk)
{
	if (node == NULL || IsA(node, PlaceHolderVar))
		return false;
	return raise_risk(risk, risk_of_node(node)) ||
		   expression_tree_walker(node, assess, risk);
}

Risk
risk_of(Node *expression)
{
	Risk risk = RISK_NONE;

	(void) assess(expression, &risk);
	return risk;
}

/* Returns false if the work raised an error, or could not be tried. */
static bool
run_guarded(Risk risk, void (*work)(void *), void *arg)
{
	if (risk == RISK_ANY)
		return (COMPAT_PARALLEL_SUBTRANSACTIONS || !IsInParallelMode()) &&
			   attempt(work, arg) == NULL;
	return attempt_on_value(work, arg);
}

static bool
has_subquery_result(Node *node, void *arg)
{
	const Param *param = (const Param *) node;
	ListCell *cell;

	if (node == NULL || !IsA(node, Param))
		return node != NULL && expression_tree_walker(node, has_subquery_result, arg);
	for (const PlannerInfo *root = arg; root != NULL; root = root->parent_root)
		foreach(cell, param->paramkind == PARAM_EXEC ? root->init_plans : NIL)
			if (list_member_int(lfirst_node(SubPlan, cell)->setParam, param->paramid))
				return true;
	return false;
}

/*
 * May a value that does not read the table be computed before the scan?  A subquery
 * cannot be run again once it has failed, so no guard helps it: it is left where
 * something else decides whether it is needed.
 */
bool
may_lift(const Deriver *d, Node *value)
{
	Risk risk = risk_of(value);

	if ((d->guarded || (risk != RISK_NONE && contain_nonstrict_functions(value))) &&
		has_subquery_result(value, d->root))
		return false;

	/* In a parallel plan, each look-up would have to return the whole table. */
	if (risk == RISK_ANY && !COMPAT_PARALLEL_SUBTRANSACTIONS &&
		d->root->glob->parallelModeOK && contain_var_clause(value))
		return false;
	return risk == RISK_NONE || OidIsValid(d->catalog->functions[FUNCTION_GUARD]);
}

static bool
has_risky_value(Node *node, void *arg)
{
	const Deriver *d = arg;

	if (node == NULL || IsA(node, Var) || IsA(node, Const))
		return false;
	if (IsA(node, List) || bms_overlap(pull_varnos(d->root, node), d->own))
		return expression_tree_walker(node, has_risky_value, arg);
	return risk_of(node) != RISK_NONE || has_subquery_result(node, d->root);
}

/* May any index take this clause from an OR, and compute its values with no guard? */
bool
lifts_safely(const Deriver *d, Node *clause)
{
	return !has_risky_value(clause, unconstify(Deriver *, d));
}

static bool
is_input(const Node *node)
{
	return IsA(node, Var) || IsA(node, Param) || IsA(node, PlaceHolderVar);
}

static bool
collect_inputs(Node *node, void *inputs)
{
	if (node == NULL || !is_input(node))
		return node != NULL && expression_tree_walker(node, collect_inputs, inputs);
	*(List **) inputs = lappend(*(List **) inputs, copyObject(node));
	return false;
}

/* CASE WHEN condition THEN path END */
Node *
path_if(const Catalog *catalog, Expr *condition, Node *path)
{
	CaseExpr *result = makeNode(CaseExpr);
	CaseWhen *when = makeNode(CaseWhen);

	*when = (CaseWhen){when->xpr, condition, (Expr *) path, -1};
	result->casetype = catalog->xmlpath;
	result->args = list_make1(when);
	result->defresult = (Expr *) makeNullConst(catalog->xmlpath, -1, InvalidOid);
	result->location = -1;
	return (Node *) result;
}

/* The path as it is, if it needs no guard.  If it cannot have one, true(). */
Node *
guard_path(const Catalog *catalog, Node *path)
{
	List *args;

	if (risk_of(path) == RISK_NONE)
		return path;
	args = list_make1(path_if(catalog, (Expr *) makeBoolConst(false, false), path));
	(void) collect_inputs(path, &args);

	/* The planner cannot fold a variadic call that has none. */
	if (list_length(args) == 1)
		args = lappend(args, makeBoolConst(false, true));
	if (!OidIsValid(catalog->functions[FUNCTION_GUARD]) ||
		list_length(args) > FUNC_MAX_ARGS)
		return (Node *) makeConst(catalog->xmlpath, -1, InvalidOid, -1,
								  xmlpath_from_text("true()", strlen("true()")), false,
								  false);
	return make_call(catalog, FUNCTION_GUARD, args);
}

typedef struct Estimation
{
	PlannerInfo *root;
	Node *expression;
} Estimation;

static void
estimate(void *arg)
{
	Estimation *estimation = arg;

	estimation->expression =
		estimate_expression_value(estimation->root, estimation->expression);
}

/*
 * estimate_expression_value(), or the expression as it is if that raises an error.  It
 * holds catalog entries while it calls a function, so an error always needs cleaning
 * up.
 */
Node *
guarded_estimate(PlannerInfo *root, Node *expression)
{
	Estimation estimation = {root, expression};

	if (risk_of(expression) == RISK_NONE)
		estimate(&estimation);
	else
		(void) run_guarded(RISK_ANY, estimate, &estimation);
	return estimation.expression;
}

/* What a call of xqpm_guard() keeps, until the path raises an error. */
typedef struct Guard
{
	MemoryContext memory;
	Risk risk;
	ExprState *state;
	ExprContext *context;
	int ninputs;
	NullableDatum result;
} Guard;

/* The inputs are in the order in which collect_inputs() met them. */
static Node *
number_inputs(Node *node, void *arg)
{
	Guard *guard = arg;
	ParamListInfo params = guard->context->ecxt_param_list_info;
	Param *param;

	if (node == NULL || !is_input(node))
		return expression_tree_mutator(node, number_inputs, arg);
	if (guard->ninputs == params->numParams)
		elog(ERROR, "xqpm_guard() lacks an input");
	params->params[guard->ninputs] = (ParamExternData){.ptype = exprType(node)};
	param = makeNode(Param);
	param->paramkind = PARAM_EXTERN;
	param->paramid = ++guard->ninputs;
	param->paramtype = exprType(node);
	param->paramtypmod = exprTypmod(node);
	param->paramcollid = exprCollation(node);
	return (Node *) param;
}

static Guard *
create_guard(FunctionCallInfo fcinfo, Node *path)
{
	MemoryContext memory = AllocSetContextCreate(fcinfo->flinfo->fn_mcxt, "xqpm guard",
												 ALLOCSET_SMALL_SIZES);
	MemoryContext caller = MemoryContextSwitchTo(memory);
	Guard *guard = palloc(sizeof(Guard));

	*guard = (Guard){memory, risk_of(path), .context = CreateStandaloneExprContext()};
	guard->context->ecxt_param_list_info = makeParamList(PG_NARGS() - 1);
	guard->state = ExecInitExpr((Expr *) number_inputs(path, guard), NULL);
	MemoryContextSwitchTo(caller);
	return guard;
}

static void
evaluate(void *arg)
{
	Guard *guard = arg;

	guard->result.value =
		ExecEvalExpr(guard->state, guard->context, &guard->result.isnull);
}

Datum
xqpm_guard(PG_FUNCTION_ARGS)
{
	const Node *call = fcinfo->flinfo->fn_expr;
	const CaseExpr *unevaluated = call != NULL && IsA(call, FuncExpr)
									  ? linitial(((const FuncExpr *) call)->args)
									  : NULL;
	const CaseWhen *never = unevaluated != NULL && IsA(unevaluated, CaseExpr)
								? linitial(unevaluated->args)
								: NULL;
	Guard *guard = fcinfo->flinfo->fn_extra;

	/* The planner folds such a CASE away in any call that a user writes. */
	if (never == NULL || !IsA(never->expr, Const) || unevaluated->arg != NULL)
	{
		fcinfo->isnull = PG_ARGISNULL(0);
		return PG_GETARG_DATUM(0);
	}
	if (guard == NULL)
		guard = fcinfo->flinfo->fn_extra = create_guard(fcinfo, (Node *) never->result);
	for (int i = 0; i < guard->ninputs; i++)
	{
		guard->context->ecxt_param_list_info->params[i].value = PG_GETARG_DATUM(i + 1);
		guard->context->ecxt_param_list_info->params[i].isnull = PG_ARGISNULL(i + 1);
	}
	if (run_guarded(guard->risk, evaluate, guard))
	{
		fcinfo->isnull = guard->result.isnull;
		return guard->result.value;
	}

	/* What the functions had kept may be half made. */
	fcinfo->flinfo->fn_extra = NULL;
	MemoryContextDelete(guard->memory);
	return xmlpath_from_text("true()", strlen("true()"));
}
