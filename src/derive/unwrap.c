/*
 * unwrap.c
 *		Conditions that wrappers and casts have disguised, as the plain ones that they
 *imply.
 */
#include "postgres.h"

#include "catalog/pg_operator.h"
#include "catalog/pg_type.h"
#include "mb/pg_wchar.h"
#include "nodes/makefuncs.h"
#include "nodes/nodeFuncs.h"
#include "optimizer/optimizer.h"
#include "utils/array.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"

#include "compat.h"
#include "derive/extraction.h"
#include "support/attempt.h"

#define MAX_JOINED_BYTES 200

/* Of an operator or a function that cannot fail. */
static List *
safe_arguments(Node *node)
{
	if (risk_of_node(node) != RISK_NONE)
		return NIL;
	if (IsA(node, ScalarArrayOpExpr))
		return ((ScalarArrayOpExpr *) node)->args;
	if (IsA(node, FuncExpr))
		return ((FuncExpr *) node)->args;
	return is_opclause(node) ? ((OpExpr *) node)->args : NIL;
}

/* The CASE that a condition is, or that is its only argument but for constants. */
static const CaseExpr *
sole_case(Node *condition)
{
	Node *found = NULL;
	ListCell *cell;

	foreach(cell, IsA(condition, CaseExpr) ? list_make1(condition)
										   : safe_arguments(condition))
	{
		if (IsA(lfirst(cell), Const))
			continue;
		if (found != NULL || !IsA(lfirst(cell), CaseExpr))
			return NULL;
		found = lfirst(cell);
	}
	return (const CaseExpr *) found;
}

/* Can the condition be true where its CASE has this result? */
static bool
may_pass(Node *result, Node *condition)
{
	ListCell *cell;

	if (IsA(result, Const) && !IsA(condition, CaseExpr))
	{
		Node *trial = copyObjectImpl(condition);

		foreach(cell, safe_arguments(trial))
			if (IsA(lfirst(cell), CaseExpr))
				lfirst(cell) = result;
		result = eval_const_expressions(NULL, trial);
	}
	return !IsA(result, Const) || (!((Const *) result)->constisnull &&
								   DatumGetBool(((Const *) result)->constvalue));
}

/* xpath_exists(...) IS NOT TRUE, or the "@?" that has taken the call's place */
static Node *
unwrap_not_true(Deriver *d, Expr *condition)
{
	const Const *path =
		is_opclause(condition) ? (const Const *) get_rightop(condition) : NULL;
	Extraction extraction;

	if (path != NULL && IsA(path, Const) && !path->constisnull &&
		is_indexed_match(d->rel, (Node *) condition))
		return (Node *) or_null_document(make_notclause(condition),
										 get_leftop(condition));
	if (extraction_read_call(d, (Node *) condition, true, &extraction) &&
		!extraction.optional && extraction_path_is_constant(&extraction))
		return (Node *) or_null_document(make_notclause(condition),
										 extraction.document);
	return NULL;
}

/* CASE WHEN c THEN 1 ELSE 0 END = 1, or = 0 */
static Node *
unwrap_case(Deriver *d, const CaseExpr *expr, Node *condition)
{
	List *arms = NIL;
	ListCell *cell;

	if (expr->arg != NULL || (type_is_collatable(expr->casetype) &&
							  !OidIsValid(exprInputCollation(condition))))
		return NULL;
	foreach(cell, expr->args)
		if (may_pass((Node *) lfirst_node(CaseWhen, cell)->result, condition))
			arms = lappend(arms, lfirst_node(CaseWhen, cell)->expr);
	if (may_pass((Node *) expr->defresult, condition))
		return arms == NIL
				   ? unwrap_not_true(d, linitial_node(CaseWhen, expr->args)->expr)
				   : NULL;
	return arms == NIL				? NULL
		   : list_length(arms) == 1 ? linitial(arms)
									: (Node *) make_orclause(arms);
}

/*
 * Some result of xpath() is printed as one of these strings.  The output function of
 * xml drops a line break at the start.
 */
static Node *
some_result_prints_as(Node *list, const List *printed, Oid collation)
{
	Expr *results = (Expr *) makeRelabelType((Expr *) list, TEXTARRAYOID, -1, collation,
											 COERCE_IMPLICIT_CAST);
	List *values = NIL;

	for (int i = 0; i < list_length(printed); i++)
	{
		const char *string = list_nth(printed, i);

		values = lappend(values, make_text(string));
		values = lappend(values, make_text(psprintf("\n%s", string)));
	}
	return (Node *) make_opclause(OID_ARRAY_OVERLAP_OP, BOOLOID, false, results,
								  (Expr *) make_text_array(values), InvalidOid,
								  collation);
}

/*
 * array_to_string(list, separator) = whole: the first result ends where a separator may
 * begin.
 */
static Node *
unwrap_joined(Node *list, const Const *separator, const char *whole, Oid collation)
{
	List *firsts = list_make1(pstrdup(whole));
	const char *between;

	if (!IsA(separator, Const) || separator->constisnull || whole[0] == '\0' ||
		strlen(whole) > MAX_JOINED_BYTES)
		return NULL;
	between = TextDatumGetCString(separator->constvalue);
	for (int len = 0; whole[len] != '\0';
		 len += pg_encoding_mblen(GetDatabaseEncoding(), whole + len))
		if (strncmp(whole + len, between, strlen(between)) == 0)
			firsts = lappend(firsts, pnstrdup(whole, len));
	return some_result_prints_as(list, firsts, collation);
}

typedef struct Literal
{
	char *text;
	Datum array;
} Literal;

static void
read_array(void *arg)
{
	Literal *literal = arg;

	literal->array = OidInputFunctionCall(F_ARRAY_IN, literal->text, TEXTOID, -1);
}

/* xpath(...)::text = '{a,b}' */
static Node *
unwrap_printed(const CoerceViaIO *cast, char *whole, Oid collation)
{
	Literal literal = {whole};
	Datum first;
	bool isnull;

	if (!attempt_on_value(read_array, &literal))
		return NULL;
	first = array_get_element(literal.array, 1, (int[]){1}, -1, -1, false, TYPALIGN_INT,
							  &isnull);
	return isnull ? NULL
				  : some_result_prints_as((Node *) cast->arg,
										  list_make1(TextDatumGetCString(first)),
										  collation);
}

/* "left = constant", where left is a list that has been made one string. */
static Node *
unwrap_string(Deriver *d, Node *left, const Node *constant, Oid collation)
{
	const FuncExpr *call = (const FuncExpr *) left;
	Extraction extraction;
	char *whole;

	if (!is_constant(constant))
		return NULL;
	whole = TextDatumGetCString(((const Const *) constant)->constvalue);
	if (IsA(left, FuncExpr) && call->funcid == F_ARRAY_TO_STRING_ANYARRAY_TEXT &&
		extraction_read_list(d, linitial(call->args), &extraction))
		return unwrap_joined(linitial(call->args), lsecond(call->args), whole,
							 collation);
	if (xml2_read(d, left, XML2_LIST, &extraction))
		return unwrap_joined(left, lthird(call->args), whole, collation);
	if (IsA(left, CoerceViaIO) &&
		extraction_read_list(d, (Node *) ((CoerceViaIO *) left)->arg, &extraction))
		return unwrap_printed((CoerceViaIO *) left, whole, collation);
	return NULL;
}

Node *
unwrap_condition(Deriver *d, Node *node)
{
	const OpExpr *op = (const OpExpr *) node;
	const CaseExpr *expr = sole_case(node);
	int side;

	if (expr != NULL)
		return unwrap_case(d, expr, node);
	if (IsA(node, BooleanTest) && ((BooleanTest *) node)->booltesttype == IS_NOT_TRUE)
		return unwrap_not_true(d, ((BooleanTest *) node)->arg);
	if (IsA(node, BooleanTest) && ((BooleanTest *) node)->booltesttype == IS_FALSE)
		return (Node *) make_notclause(((BooleanTest *) node)->arg);
	if (!is_opclause(node) || op->opno != TextEqualOperator)
		return NULL;
	side = IsA(linitial(op->args), Const);
	return unwrap_string(d, without_relabeling(list_nth(op->args, side)),
						 list_nth(op->args, 1 - side), op->inputcollid);
}
