/*
 * wrapper.c
 *		Reading the bodies of functions that the planner has not inlined.
 *
 * It declines where a function claims to be more immutable or strict than its body,
 * where it sets search_path, and for PL/pgSQL.  The call stays in the plan, and a body
 * that is one expression, or one query on a function, only gives a hint.
 */
#include "postgres.h"

#include "access/htup_details.h"
#include "access/transam.h"
#include "access/xact.h"
#include "catalog/pg_language.h"
#include "catalog/pg_proc.h"
#include "catalog/pg_type.h"
#include "commands/proclang.h"
#include "executor/executor.h"
#include "executor/functions.h"
#include "funcapi.h"
#include "miscadmin.h"
#include "nodes/nodeFuncs.h"
#include "optimizer/clauses.h"
#include "optimizer/optimizer.h"
#include "optimizer/planmain.h"
#include "parser/analyze.h"
#include "parser/parse_coerce.h"
#include "parser/parse_collate.h"
#include "parser/parser.h"
#include "parser/scansup.h"
#include "utils/acl.h"
#include "utils/builtins.h"
#include "utils/guc.h"
#include "utils/lsyscache.h"
#include "utils/syscache.h"

#include "compat.h"
#include "derive/extraction.h"
#include "support/attempt.h"

/* Of the calls in one condition, which ends any recursion. */
#define MAX_EXPANSIONS 16

/* Of a call, whose arguments a recursion may double at each turn. */
#define MAX_NODES 500

typedef struct Expansion
{
	const Deriver *d;
	int count;
	bool null_fails; /* the condition fails if the current node is null */

	/* The current call. */
	const FuncExpr *call;
	HeapTuple function;
	Node *body;
} Expansion;

/* What follows a key word, or NULL. */
static const char *
after_word(const char *s, const char *word)
{
	size_t len = strlen(word);

	while (s != NULL && scanner_isspace(*s))
		s++;
	return s != NULL && pg_strncasecmp(s, word, len) == 0 &&
				   (scanner_isspace(s[len]) || s[len] == '(')
			   ? s + len
			   : NULL;
}

static Datum
attribute(HeapTuple function, AttrNumber number)
{
	bool isnull;
	Datum value = SysCacheGetAttr(PROCOID, function, number, &isnull);

	return isnull ? (Datum) 0 : value;
}

static bool
is_sql(HeapTuple function)
{
	return ((Form_pg_proc) GETSTRUCT(function))->prolang == SQLlanguageId;
}

/*
 * The body is parsed as that of an SQL function.  But PL/pgSQL numbers output
 * parameters too, and its own variable "found" hides a parameter of that name.
 */
static bool
parameters_are_as_in_sql(HeapTuple function)
{
	int inputs = ((Form_pg_proc) GETSTRUCT(function))->pronargs;
	Oid *types;
	char **names;
	char *modes;

	(void) get_func_arg_info(function, &types, &names, &modes);
	for (int i = 0; i < inputs; i++)
		if ((modes != NULL && modes[i] == PROARGMODE_OUT) ||
			(names != NULL && strcmp(names[i], "found") == 0))
			return false;
	return true;
}

/* NULL if it cannot be one expression.  "RETURN e; END" reads as two SQL statements. */
static const char *
source_as_sql(HeapTuple function)
{
	const FormData_pg_proc *form = (Form_pg_proc) GETSTRUCT(function);
	const char *source = TextDatumGetCString(attribute(function, Anum_pg_proc_prosrc));

	if (is_sql(function))
		return source;
	source = after_word(after_word(source, "begin"), "return");
	if (source == NULL || form->prolang != get_language_oid("plpgsql", true) ||
		!parameters_are_as_in_sql(function))
		return NULL;
	return form->proretset ? after_word(source, "query")
						   : psprintf("SELECT %s", source);
}

/* Returns false if the function sets anything else. */
static bool
read_search_path(HeapTuple function, const char **search_path)
{
	Datum settings = attribute(function, Anum_pg_proc_proconfig);
	const char *prefix = "search_path=";
	Datum *items;
	int count = 0;

	*search_path = NULL;
	if (settings != (Datum) 0)
		deconstruct_array(DatumGetArrayTypeP(settings), TEXTOID, -1, false,
						  TYPALIGN_INT, &items, NULL, &count);
	for (int i = 0; i < count; i++)
	{
		const char *setting = TextDatumGetCString(items[i]);

		if (strncmp(setting, prefix, strlen(prefix)) != 0)
			return false;
		*search_path = setting + strlen(prefix);
	}
	return true;
}

/* A stored body has no text to go by. */
static bool
may_be_about_xml(HeapTuple function)
{
	const FormData_pg_proc *form = (Form_pg_proc) GETSTRUCT(function);
	const char *source = source_as_sql(function);

	if (source == NULL)
		return false;
	for (int i = 0; i < form->pronargs; i++)
		if (getBaseType(form->proargtypes.values[i]) == XMLOID)
			return true;
	for (const char *s = source; *s != '\0'; s++)
		if (pg_strncasecmp(s, "xpath", 5) == 0 || pg_strncasecmp(s, "xml", 3) == 0)
			return true;
	return attribute(function, Anum_pg_proc_prosqlbody) != (Datum) 0;
}

/* A copy of the function's entry, if its body may be worth parsing. */
static HeapTuple
find_wrapper(Node *node)
{
	const FuncExpr *call = (const FuncExpr *) node;
	const char *search_path;
	HeapTuple function;
	Form_pg_proc form;

	if (!IsA(node, FuncExpr) || call->funcid < FirstNormalObjectId)
		return NULL;
	function = SearchSysCacheCopy1(PROCOID, ObjectIdGetDatum(call->funcid));
	if (!HeapTupleIsValid(function))
		return NULL;
	form = (Form_pg_proc) GETSTRUCT(function);
	return !form->prosecdef && form->pronargs == list_length(call->args) &&
				   may_be_about_xml(function) &&
				   read_search_path(function, &search_path) &&
				   compat_may_execute(call->funcid) && !FmgrHookIsNeeded(call->funcid)
			   ? function
			   : NULL;
}

static bool
find_any_call(Node *node, void *arg)
{
	return node != NULL && (find_wrapper(node) != NULL ||
							expression_tree_walker(node, find_any_call, arg));
}

bool
may_call_xpath(Node *node)
{
	return has_stock_call(node) || find_any_call(node, NULL);
}

/*
 * Parsing a table's name would lock it.  In PL/pgSQL, a setting decides between a
 * variable and a column of one name.
 */
static bool
has_readable_from(HeapTuple function, const SelectStmt *select)
{
	return select->fromClause == NIL ||
		   (is_sql(function) && list_length(select->fromClause) == 1 &&
			(IsA(linitial(select->fromClause), RangeFunction) ||
			 IsA(linitial(select->fromClause), RangeTableFunc)));
}

static bool
is_end(const RawStmt *statement)
{
	return IsA(statement->stmt, TransactionStmt) &&
		   ((const TransactionStmt *) statement->stmt)->kind == TRANS_STMT_COMMIT;
}

static Query *
parse_body(const Expansion *e)
{
	Datum stored = attribute(e->function, Anum_pg_proc_prosqlbody);
	const char *source = source_as_sql(e->function);
	const SelectStmt *select;
	const List *statements;
	ParseState *state;

	if (stored != (Datum) 0)
	{
		Node *body = stringToNode(TextDatumGetCString(stored));

		while (body != NULL && IsA(body, List))
			body = list_length((List *) body) == 1 ? linitial((List *) body) : NULL;
		return (Query *) body;
	}
	statements = raw_parser(source, RAW_PARSE_DEFAULT);
	if (is_sql(e->function)
			? list_length(statements) != 1
			: list_length(statements) != 2 || !is_end(lsecond(statements)))
		return NULL;
	select = (const SelectStmt *) linitial_node(RawStmt, statements)->stmt;
	if (!IsA(select, SelectStmt) || !has_readable_from(e->function, select))
		return NULL;
	state = make_parsestate(NULL);
	state->p_sourcetext = source;
	sql_fn_parser_setup(state, prepare_sql_fn_parse_info(e->function, (Node *) e->call,
														 e->call->inputcollid));
	return transformTopLevelStmt(state, linitial(statements));
}

/* What a function that returns no set returns, if that is one expression. */
static Node *
sole_expression(const Expansion *e, const Query *query)
{
	Node *body;

	if (query->hasTargetSRFs || query->rtable != NIL ||
		query->jointree->quals != NULL || query->limitOffset != NULL ||
		query->limitCount != NULL || list_length(query->targetList) != 1)
		return NULL;
	body = (Node *) linitial_node(TargetEntry, query->targetList)->expr;
	body = coerce_to_target_type(
		NULL, body, exprType(body), e->call->funcresulttype, -1,
		is_sql(e->function) ? COERCION_ASSIGNMENT : COERCION_PLPGSQL,
		COERCE_IMPLICIT_CAST, -1);
	assign_expr_collations(NULL, body);
	return body;
}

/* A dropped column of the result's type would shift the rest. */
static bool
fills_result(const Expansion *e, const Query *query)
{
	TupleDesc row;

	(void) get_expr_result_type((Node *) unconstify(FuncExpr *, e->call), NULL, &row);
	return ExecCleanTargetListLength(query->targetList) ==
		   (row != NULL ? row->natts : 1);
}

static Node *
put_arguments(Node *node, void *arg)
{
	const Expansion *e = arg;

	if (node != NULL && IsA(node, Param))
		return copyObjectImpl(list_nth(e->call->args, ((Param *) node)->paramid - 1));
	node = expression_tree_mutator(node, put_arguments, arg);
	if (node != NULL && IsA(node, Var))
		((Var *) node)->varno = (int) e->d->function_relid;
	return node;
}

/* What 'today' means is settled when it is parsed, which the call does at another time.
 */
static bool
has_date_literal(Node *node, void *arg)
{
	if (node == NULL || !IsA(node, Const))
		return node != NULL && expression_tree_walker(node, has_date_literal, arg);
	return TypeCategory(((Const *) node)->consttype) == TYPCATEGORY_DATETIME;
}

static bool
may_follow_context(Oid function, void *arg)
{
	const bool *own_search_path = arg;

	if (function >= FirstGenbkiObjectId)
		return *own_search_path || func_volatile(function) != PROVOLATILE_IMMUTABLE;
	return func_volatile(function) != PROVOLATILE_IMMUTABLE && function != F_XML &&
		   function != F_XML_OUT && function != F_XML_IN &&
		   (*own_search_path || risk_of_function(function) == RISK_ANY);
}

/* The hint is computed under the caller's search_path, and with the statement's
 * snapshot. */
static bool
depends_on_context(Node *node, void *arg)
{
	return node != NULL && (IsA(node, SQLValueFunction) || IsA(node, CoerceToDomain) ||
							check_functions_in_node(node, may_follow_context, arg) ||
							expression_tree_walker(node, depends_on_context, arg));
}

static void
read_body(void *arg)
{
	Expansion *e = arg;
	int level = NewGUCNestLevel();
	const char *search_path;
	bool own_search_path;
	const Query *query;
	Node *body;

	(void) read_search_path(e->function, &search_path);
	own_search_path = search_path != NULL;
	if (own_search_path)
		(void) set_config_option("search_path", search_path, PGC_USERSET, PGC_S_SESSION,
								 GUC_ACTION_SAVE, true, 0, false);
	query = parse_body(e);
	AtEOXact_GUC(true, level);
	body = query != NULL ? (Node *) query_parts(query) : NULL;
	if (body != NULL && !e->call->funcretset)
		body = sole_expression(e, query);
	if (body == NULL || (e->call->funcretset && !fills_result(e, query)) ||
		contain_volatile_functions(body) || has_date_literal(body, NULL))
		return;
	if ((own_search_path || func_volatile(e->call->funcid) == PROVOLATILE_VOLATILE) &&
		depends_on_context(body, &own_search_path))
		return;

	/* Folding loses sight of the functions that it has called. */
	(void) extract_query_dependencies_walker(body, e->d->root);
	e->body = eval_const_expressions(e->d->root, put_arguments(body, e));
}

static bool
exceeds(Node *node, void *allowed)
{
	return node != NULL &&
		   (--*(int *) allowed < 0 || expression_tree_walker(node, exceeds, allowed));
}

/* A body that is in error fails only if a row gets to the call. */
static Node *
body_of(Expansion *e, Node *call)
{
	e->call = (const FuncExpr *) call;
	e->body = NULL;
	if (e->count == MAX_EXPANSIONS || (e->function = find_wrapper(call)) == NULL ||
		exceeds(call, &(int){MAX_NODES}) || !contain_var_clause(call) ||
		index_mentions(e->d->rel, call) ||
		contain_volatile_functions((Node *) e->call->args) || contain_subplans(call) ||
		(!COMPAT_PARALLEL_SUBTRANSACTIONS && IsInParallelMode()))
		return NULL;
	record_plan_function_dependency(e->d->root, e->call->funcid);
	if (attempt(read_body, e) != NULL || e->body == NULL)
		return NULL;
	e->count++;
	return e->body;
}

List *
wrapper_parts(Deriver *d, Node *call)
{
	Expansion e = {d, d->expansions};
	Node *parts = IsA(call, FuncExpr) && ((FuncExpr *) call)->funcretset
					  ? body_of(&e, call)
					  : NULL;

	d->expansions = e.count;
	return (List *) parts;
}

/* Is it null if an argument is? */
static bool
is_strict(Node *node)
{
	switch (nodeTag(node))
	{
		case T_FuncExpr:
			return func_strict(((FuncExpr *) node)->funcid);
		case T_OpExpr:
			return op_strict(((OpExpr *) node)->opno);
		case T_SubscriptingRef:
			return ((SubscriptingRef *) node)->refassgnexpr == NULL;
		case T_List:
		case T_ArrayCoerceExpr:
		case T_CoerceViaIO:
		case T_RelabelType:
			return true;
		default:
			return is_notclause(node);
	}
}

static bool
rejects_null(Node *node)
{
	const ScalarArrayOpExpr *any = (const ScalarArrayOpExpr *) node;

	if (IsA(node, NullTest))
		return ((NullTest *) node)->nulltesttype == IS_NOT_NULL;
	return IsA(node, ScalarArrayOpExpr) && any->useOr && op_strict(any->opno);
}

/*
 * A strict function is null where its body may not be.  So it is replaced only where
 * its null fails the condition.
 */
static Node *
expand(Node *node, void *arg)
{
	Expansion *e = arg;
	const FuncExpr *call = (const FuncExpr *) node;
	bool null_fails = e->null_fails;
	Node *body;

	if (node == NULL || IsA(node, PlaceHolderVar) || IsA(node, SubPlan))
		return node;
	if (IsA(node, FuncExpr) && !call->funcretset &&
		(null_fails || !func_strict(call->funcid)) && (body = body_of(e, node)) != NULL)
		return expand(body, e);
	e->null_fails &= is_strict(node);
	node = expression_tree_mutator(node, expand, e);
	e->null_fails = null_fails;
	return node;
}

Node *
wrapper_expand(Deriver *d, Node *condition)
{
	Expansion e = {d, d->expansions, true};
	Node *expanded;

	if (!find_any_call(condition, NULL))
		return NULL;
	expanded = rejects_null(condition) ? expression_tree_mutator(condition, expand, &e)
									   : expand(condition, &e);
	if (e.count == d->expansions)
		return NULL;
	d->expansions = e.count;
	return expanded;
}
