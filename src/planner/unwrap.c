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

/* CASE WHEN c THEN 1 ELSE 0 END = 1 */
static Node *
unwrap_case(const CaseExpr *expr, const OpExpr *op)
{
	List *arms = NIL;
	ListCell *cell;

	if (expr->arg != NULL ||
		(op != NULL &&
		 (!get_func_leakproof(get_opcode(op->opno)) ||
		  (type_is_collatable(expr->casetype) && !OidIsValid(op->inputcollid)))) ||
		may_pass((Node *) expr->defresult, op))
		return NULL;
	foreach(cell, expr->args)
		if (may_pass((Node *) lfirst_node(CaseWhen, cell)->result, op))
			arms = lappend(arms, lfirst_node(CaseWhen, cell)->expr);
	return arms == NIL				? NULL
		   : list_length(arms) == 1 ? linitial(arms)
									: (Node *) make_orclause(arms);
}

/* The results of xpath() as text, with the operator's collation. */
static Node *
compare_results(Oid opno, Node *list, Node *values, Oid collation)
{
	Expr *results = (Expr *) makeRelabelType((Expr *) list, TEXTARRAYOID, -1, collation,
											 COERCE_IMPLICIT_CAST);

	return (Node *) make_opclause(opno, BOOLOID, false, results, (Expr *) values,
								  InvalidOid, collation);
}

/*
 * array_to_string(list, separator) = whole: the first result ends where a separator may
 * begin.
 */
static Node *
unwrap_joined(const FuncExpr *call, const char *whole, Oid collation)
{
	const Const *separator = lsecond(call->args);
	List *firsts = list_make1(make_text(whole));
	const char *between;

	if (!IsA(separator, Const) || separator->constisnull || whole[0] == '\0' ||
		strlen(whole) > MAX_JOINED_BYTES)
		return NULL;
	between = TextDatumGetCString(separator->constvalue);
	for (int len = 0; whole[len] != '\0';
		 len += pg_encoding_mblen(GetDatabaseEncoding(), whole + len))
		if (strncmp(whole + len, between, strlen(between)) == 0)
			firsts = lappend(firsts, make_text(pnstrdup(whole, len)));
	return compare_results(OID_ARRAY_OVERLAP_OP, linitial(call->args),
						   make_text_array(firsts), collation);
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

	if (!attempt_on_value(read_array, &literal))
		return NULL;
	return compare_results(ARRAY_EQ_OP, (Node *) cast->arg,
						   (Node *) makeConst(TEXTARRAYOID, -1, collation, -1,
											  literal.array, false, false),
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
		return unwrap_case((const CaseExpr *) node, NULL);
	if (constant == NULL || !IsA(constant, Const) || constant->constisnull)
		return NULL;
	left = get_leftop(node);
	if (IsA(left, CaseExpr))
		return unwrap_case((const CaseExpr *) left, op);
	if (op->opno != TextEqualOperator)
		return NULL;
	left = without_relabeling(left);
	if (IsA(left, FuncExpr) &&
		((FuncExpr *) left)->funcid == F_ARRAY_TO_STRING_ANYARRAY_TEXT &&
		extraction_read_list(d, linitial(((FuncExpr *) left)->args), &extraction))
		return unwrap_joined((FuncExpr *) left,
							 TextDatumGetCString(constant->constvalue),
							 op->inputcollid);
	if (IsA(left, CoerceViaIO) &&
		extraction_read_list(d, (Node *) ((CoerceViaIO *) left)->arg, &extraction))
		return unwrap_printed((CoerceViaIO *) left,
							  TextDatumGetCString(constant->constvalue),
							  op->inputcollid);
	return NULL;
}
