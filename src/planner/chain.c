/*
 * chain.c
 *		Fusing xpath() with what is done to its array.
 *
 * One element, or the length, needs no array and no markup for the other results, and
 * often only the start of the document.  Nor does unnest() need the array.
 */
#include "postgres.h"

#include "catalog/pg_operator.h"
#include "catalog/pg_proc.h"
#include "catalog/pg_type.h"
#include "nodes/makefuncs.h"
#include "nodes/nodeFuncs.h"
#include "utils/acl.h"

#include "compat.h"
#include "planner/planner.h"

#define NO_LIMIT PG_INT32_MAX

typedef struct Fusing
{
	const Catalog *catalog;
	List **dependencies;
} Fusing;

static Node *fuse(Node *node, void *arg);

static Node *
make_integer(int32 value)
{
	return (Node *) makeConst(INT4OID, -1, InvalidOid, sizeof(int32),
							  Int32GetDatum(value), false, true);
}

/* -1 unless it is a constant integer that is not negative. */
static int32
integer_of(const Node *node)
{
	return is_constant(node) && ((const Const *) node)->consttype == INT4OID
			   ? Max(DatumGetInt32(((const Const *) node)->constvalue), -1)
			   : -1;
}

static Node *
without_relabeling(Node *node)
{
	while (IsA(node, RelabelType))
		node = (Node *) ((RelabelType *) node)->arg;
	return node;
}

/* The call whose array this is, under casts that change no element; or NULL. */
static FuncExpr *
call_under(const Fusing *f, Node *array)
{
	while (IsA(array = without_relabeling(array), ArrayCoerceExpr))
	{
		const ArrayCoerceExpr *cast = (const ArrayCoerceExpr *) array;

		if (!IsA(without_relabeling((Node *) cast->elemexpr), CaseTestExpr))
			return NULL;
		array = (Node *) cast->arg;
	}
	return IsA(array, FuncExpr) &&
				   ((FuncExpr *) array)->funcid == f->catalog->functions[FUNCTION_XPATH]
			   ? (FuncExpr *) array
			   : NULL;
}

/* The number may be NULL. */
static Node *
fused_call(Fusing *f, CatalogFunction function, const FuncExpr *call, Node *number)
{
	List *args = (List *) fuse((Node *) call->args, f);

	depend_on_function(f->dependencies, f->catalog->functions[function]);
	return make_call(f->catalog, function,
					 number != NULL ? lappend(args, number) : args);
}

/*
 * The call that is a function's first argument, if anyone may do without the function.
 */
static FuncExpr *
call_inside(Fusing *f, const FuncExpr *function)
{
	FuncExpr *call = call_under(f, linitial(function->args));

	if (call == NULL || !compat_may_execute_as(function->funcid, ACL_ID_PUBLIC))
		return NULL;
	depend_on_function(f->dependencies, function->funcid);
	return call;
}

/*
 * The call that this is an element of, or NULL.  Stock evaluates no subscript of a null
 * array, so it must be one that cannot fail.
 */
static FuncExpr *
read_item(const Fusing *f, Node *node, Node **subscript)
{
	const SubscriptingRef *ref = (const SubscriptingRef *) node;

	if (!IsA(node, SubscriptingRef) || ref->refassgnexpr != NULL ||
		ref->reflowerindexpr != NIL || list_length(ref->refupperindexpr) != 1)
		return NULL;
	*subscript = linitial(ref->refupperindexpr);
	if (!IsA(*subscript, Const) && !IsA(*subscript, Var) &&
		!(IsA(*subscript, Param) && ((Param *) *subscript)->paramkind == PARAM_EXTERN))
		return NULL;
	return call_under(f, (Node *) ref->refexpr);
}

static Node *
fuse_item(Fusing *f, Node *node)
{
	Node *subscript;
	const FuncExpr *call = read_item(f, node, &subscript);
	Node *item;

	if (call == NULL)
		return NULL;
	item = fused_call(f, FUNCTION_XPATH_ITEM, call, subscript);
	if (exprType(node) == XMLOID)
		return item;
	return (Node *) makeRelabelType((Expr *) item, exprType(node), exprTypmod(node),
									exprCollation(node), COERCE_EXPLICIT_CAST);
}

/* An empty array has no dimension, and so no length. */
static Node *
null_if_zero(Node *count)
{
	NullIfExpr *expr = makeNode(NullIfExpr);

	expr->opno = Int4EqualOperator;
	expr->opfuncid = F_INT4EQ;
	expr->opresulttype = INT4OID;
	expr->args = list_make2(count, make_integer(0));
	expr->location = -1;
	return (Node *) expr;
}

/* The length of a call's array, but no more than the limit; or NULL. */
static Node *
fuse_length(Fusing *f, Node *node, int32 limit)
{
	const FuncExpr *length = (const FuncExpr *) node;
	const FuncExpr *call;
	Node *count;

	if (!IsA(node, FuncExpr) ||
		!(length->funcid == F_CARDINALITY ||
		  ((length->funcid == F_ARRAY_LENGTH || length->funcid == F_ARRAY_UPPER) &&
		   integer_of(lsecond(length->args)) == 1)) ||
		(call = call_inside(f, length)) == NULL)
		return NULL;
	count = fused_call(f, FUNCTION_XPATH_COUNT, call, make_integer(limit));
	return length->funcid == F_CARDINALITY ? count : null_if_zero(count);
}

static bool
compares_integers(Oid function)
{
	return function == F_INT4EQ || function == F_INT4NE || function == F_INT4LT ||
		   function == F_INT4LE || function == F_INT4GT || function == F_INT4GE;
}

/* All the lengths above a constant compare with it alike. */
static Node *
fuse_comparison(Fusing *f, Node *node)
{
	const OpExpr *op = (const OpExpr *) node;

	for (int side = 0; IsA(node, OpExpr) && compares_integers(op->opfuncid) && side < 2;
		 side++)
	{
		int32 bound = integer_of(list_nth(op->args, 1 - side));
		Node *length = bound >= 0 && bound < NO_LIMIT
						   ? fuse_length(f, list_nth(op->args, side), bound + 1)
						   : NULL;

		if (length != NULL)
		{
			OpExpr *fused = (OpExpr *) copyObjectImpl(op);

			lfirst(list_nth_cell(fused->args, side)) = length;
			return (Node *) fused;
		}
	}
	return NULL;
}

/* The length and the first element are null, or not, whatever comes after that. */
static Node *
fuse_null_test(Fusing *f, Node *node)
{
	const FuncExpr *call;
	Node *operand;
	Node *subscript;
	NullTest *fused;

	if (!IsA(node, NullTest))
		return NULL;
	operand = without_relabeling((Node *) ((NullTest *) node)->arg);
	call = read_item(f, operand, &subscript);
	operand = call != NULL && integer_of(subscript) == 1
				  ? null_if_zero(fused_call(f, FUNCTION_XPATH_COUNT, call, subscript))
				  : fuse_length(f, operand, 1);
	if (operand == NULL)
		return NULL;
	fused = makeNode(NullTest);
	*fused = *(NullTest *) node;
	fused->arg = (Expr *) operand;
	return (Node *) fused;
}

/* In a select list, an array costs less than the tuplestore that would replace it. */
static Node *
fuse_unnest(Fusing *f, Node *node)
{
	const RangeTblFunction *source = (const RangeTblFunction *) node;
	const FuncExpr *call;
	RangeTblFunction *fused;

	if (!IsA(node, RangeTblFunction) || !IsA(source->funcexpr, FuncExpr) ||
		((FuncExpr *) source->funcexpr)->funcid != F_UNNEST_ANYARRAY ||
		exprType(source->funcexpr) != XMLOID ||
		(call = call_inside(f, (FuncExpr *) source->funcexpr)) == NULL)
		return NULL;
	fused = makeNode(RangeTblFunction);
	*fused = *source;
	fused->funcexpr = fused_call(f, FUNCTION_XPATH_ITEMS, call, NULL);
	((FuncExpr *) fused->funcexpr)->funcretset = true;
	return (Node *) fused;
}

static Node *
fuse(Node *node, void *arg)
{
	Node *fused;

	if (node == NULL)
		return NULL;
	if ((fused = fuse_item(arg, node)) != NULL ||
		(fused = fuse_length(arg, node, NO_LIMIT)) != NULL ||
		(fused = fuse_comparison(arg, node)) != NULL ||
		(fused = fuse_null_test(arg, node)) != NULL ||
		(fused = fuse_unnest(arg, node)) != NULL)
		return fused;
	return expression_tree_mutator(node, fuse, arg);
}

Node *
fuse_chains(const Catalog *catalog, Node *expression, List **dependencies)
{
	if (!OidIsValid(catalog->functions[FUNCTION_XPATH_ITEM]) ||
		!OidIsValid(catalog->functions[FUNCTION_XPATH_COUNT]) ||
		!OidIsValid(catalog->functions[FUNCTION_XPATH_ITEMS]))
		return expression;
	return fuse(expression, &(Fusing){catalog, dependencies});
}
