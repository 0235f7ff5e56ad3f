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
#include "planner/extraction.h"
#include "support/attempt.h"

#define MAX_JOINED_BYTES 200

/* Can "result op constant" be true, or the result itself if there is no operator? */
static bool
may_pass(Node *result, const OpExpr *op)
{
	if (!IsA(result, Const))
		return true;
	if (op != NULL)
	{
		OpExpr *trial = copyObject(unconstify(OpExpr *, op));

		linitial(trial->args) = result;
		result = eval_const_expressions(NULL, (Node *) trial);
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
unwrap_case(Deriver *d, const CaseExpr *expr, const OpExpr *op)
{
	List *arms = NIL;
	ListCell *cell;

	if (expr->arg != NULL ||
		(op != NULL &&
		 (!get_func_leakproof(get_opcode(op->opno)) ||
		  (type_is_collatable(expr->casetype) && !OidIsValid(op->inputcollid)))))
		return NULL;
	foreach(cell, expr->args)
		if (may_pass((Node *) lfirst_node(CaseWhen, cell)->result, op))
			arms = lappend(arms, lfirst_node(CaseWhen, cell)->expr);
	if (may_pass((Node *) expr->defresult, op))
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

Node *
unwrap_condition(Deriver *d, Node *node)
{
	const OpExpr *op = (const OpExpr *) node;
	const Const *constant =
		is_opclause(node) ? (const Const *) get_rightop(node) : NULL;
	Extraction extraction;
	Node *left;

	if (IsA(node, CaseExpr))
		return unwrap_case(d, (const CaseExpr *) node, NULL);
	if (IsA(node, BooleanTest) && ((BooleanTest *) node)->booltesttype == IS_NOT_TRUE)
		return unwrap_not_true(d, ((BooleanTest *) node)->arg);
	if (IsA(node, BooleanTest) && ((BooleanTest *) node)->booltesttype == IS_FALSE)
		return (Node *) make_notclause(((BooleanTest *) node)->arg);
	if (constant == NULL || !IsA(constant, Const) || constant->constisnull)
		return NULL;
	left = get_leftop(node);
	if (IsA(left, CaseExpr))
		return unwrap_case(d, (const CaseExpr *) left, op);
	if (op->opno != TextEqualOperator)
		return NULL;
	left = without_relabeling(left);
	if (IsA(left, FuncExpr) &&
		((FuncExpr *) left)->funcid == F_ARRAY_TO_STRING_ANYARRAY_TEXT &&
		extraction_read_list(d, linitial(((FuncExpr *) left)->args), &extraction))
		return unwrap_joined(
			linitial(((FuncExpr *) left)->args), lsecond(((FuncExpr *) left)->args),
			TextDatumGetCString(constant->constvalue), op->inputcollid);
	if (xml2_read(d, left, XML2_LIST, &extraction))
		return unwrap_joined(left, lthird(((FuncExpr *) left)->args),
							 TextDatumGetCString(constant->constvalue),
							 op->inputcollid);
	if (IsA(left, CoerceViaIO) &&
		extraction_read_list(d, (Node *) ((CoerceViaIO *) left)->arg, &extraction))
		return unwrap_printed((CoerceViaIO *) left,
							  TextDatumGetCString(constant->constvalue),
							  op->inputcollid);
	return NULL;
}
