/*
 * simplify.c
 *		Folding constants and inlining functions, with no effect that anyone can see.
 *
 * eval_const_expressions() does both, but it calls users' functions, which may be slow,
 * or send messages, or not be as immutable as they claim.  And the planner does not
 * reach every expression, so an error here is not the user's.
 */
#include "postgres.h"

#include "access/htup_details.h"
#include "access/transam.h"
#include "access/xact.h"
#include "catalog/pg_language.h"
#include "catalog/pg_proc.h"
#include "executor/functions.h"
#include "nodes/nodeFuncs.h"
#include "optimizer/optimizer.h"
#include "parser/analyze.h"
#include "tcop/tcopprot.h"
#include "utils/builtins.h"
#include "utils/guc.h"
#include "utils/lsyscache.h"
#include "utils/syscache.h"

#include "support/attempt.h"
#include "workload/simplify.h"

/* What a subtransaction takes from the budget. */
#define FOLDING_COST 32

typedef struct Body
{
	Oid function;
	HeapTuple row; /* of pg_proc */
	FuncExpr call; /* the latest, with its arguments in order */
	Node *expr;	   /* NULL if it cannot be inlined */
	bool mismatch; /* a polymorphic function was read for other types */
} Body;

/* Until the subtransaction ends. */
static void
hush(void)
{
	(void) set_config_option("client_min_messages", "error", PGC_USERSET, PGC_S_SESSION,
							 GUC_ACTION_SAVE, true, 0, false);
}

static void
attempt_if_allowed(void (*work)(void *arg), void *arg)
{
	if (!IsInParallelMode())
		(void) attempt(work, arg);
}

static bool
is_unsafe_function(Oid function, void *arg)
{
	return function >= FirstGenbkiObjectId ||
		   func_volatile(function) != PROVOLATILE_IMMUTABLE;
}

static bool
is_unsafe(Node *node, void *budget)
{
	if (node == NULL)
		return false;
	if (--*(int *) budget < 0)
		return true;
	switch (nodeTag(node))
	{
		case T_Var:
		case T_Param:
		case T_SubLink:
		case T_CoerceToDomain:
			return true;
		case T_Const:
			return ((Const *) node)->consttype >= FirstGenbkiObjectId;
		default:
			return check_functions_in_node(node, is_unsafe_function, NULL) ||
				   expression_tree_walker(node, is_unsafe, budget);
	}
}

static void
fold(void *node)
{
	hush();
	*(Node **) node = eval_const_expressions(NULL, *(Node **) node);
}

Node *
fold_constant(Node *node, int *budget)
{
	if (IsA(node, Const) || is_unsafe(node, budget))
		return node;
	*budget -= FOLDING_COST;
	attempt_if_allowed(fold, &node);
	return node;
}

static Node *
only_expression(const Node *node)
{
	const Query *query;

	while (node != NULL && IsA(node, List) && list_length((const List *) node) == 1)
		node = linitial((const List *) node);
	query = (const Query *) node;
	if (node == NULL || !IsA(node, Query) || query->commandType != CMD_SELECT ||
		query->rtable != NIL || query->hasSubLinks || query->hasAggs ||
		query->hasWindowFuncs || query->jointree->quals != NULL ||
		query->limitCount != NULL || list_length(query->targetList) != 1)
		return NULL;
	return (Node *) linitial_node(TargetEntry, query->targetList)->expr;
}

static bool
names_table(Node *node, void *arg)
{
	return node != NULL &&
		   (IsA(node, RangeVar) || raw_expression_tree_walker(node, names_table, arg));
}

/* The text of a column of pg_proc, or NULL. */
static char *
column_of(const Body *body, AttrNumber column)
{
	bool isnull;
	Datum value = SysCacheGetAttr(PROCOID, body->row, column, &isnull);

	return isnull ? NULL : TextDatumGetCString(value);
}

static void
parse_source(void *arg)
{
	Body *body = arg;
	ParseState *state = make_parsestate(NULL);
	List *statements;
	RawStmt *statement;

	hush();
	state->p_sourcetext = column_of(body, Anum_pg_proc_prosrc);
	statements = pg_parse_query(state->p_sourcetext);
	statement = list_length(statements) == 1 ? linitial(statements) : NULL;

	/* Analysis would wait for a lock on the table. */
	if (statement == NULL || !IsA(statement->stmt, SelectStmt) ||
		names_table(statement->stmt, NULL))
		return;
	sql_fn_parser_setup(state,
						prepare_sql_fn_parse_info(body->row, (Node *) &body->call,
												  body->call.inputcollid));
	body->expr = only_expression((Node *) transformTopLevelStmt(state, statement));
}

static void
set_call(Body *body, const FuncExpr *call)
{
	body->call = *call;
	body->call.args =
		expand_function_arguments(call->args, false, call->funcresulttype, body->row);
}

static Body *
read_body(const FuncExpr *call)
{
	Body *body = palloc(sizeof(Body));
	const FormData_pg_proc *form;
	const char *stored;

	*body = (Body){call->funcid,
				   SearchSysCacheCopy1(PROCOID, ObjectIdGetDatum(call->funcid))};
	if (body->row == NULL)
		return body;
	form = (Form_pg_proc) GETSTRUCT(body->row);
	if (form->prolang != SQLlanguageId || form->prosecdef ||
		!heap_attisnull(body->row, Anum_pg_proc_proconfig, NULL))
		return body;
	set_call(body, call);
	if ((stored = column_of(body, Anum_pg_proc_prosqlbody)) != NULL)
		body->expr = only_expression(stringToNode(stored));
	else
		attempt_if_allowed(parse_source, body);
	return body;
}

static Node *
substitute(Node *node, void *arg)
{
	Body *body = arg;
	const Param *param = (const Param *) node;
	Node *value;

	if (node == NULL || !IsA(node, Param) || param->paramkind != PARAM_EXTERN)
		return expression_tree_mutator(node, substitute, arg);
	value = list_nth(body->call.args, param->paramid - 1);
	body->mismatch |= exprType(value) != param->paramtype;
	return value;
}

Node *
inline_call(const FuncExpr *call, List **bodies)
{
	Body *body = NULL;
	Node *inlined;

	if (call->funcid < FirstNormalObjectId)
		return NULL;
	for (int i = 0; i < list_length(*bodies) && body == NULL; i++)
		if (((Body *) list_nth(*bodies, i))->function == call->funcid)
			body = list_nth(*bodies, i);
	if (body == NULL)
		*bodies = lappend(*bodies, body = read_body(call));
	if (body->expr == NULL)
		return NULL;
	set_call(body, call);
	body->mismatch = false;
	inlined = substitute(body->expr, body);
	return body->mismatch ? NULL : inlined;
}
