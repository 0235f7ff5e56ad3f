/*
 * tested.c
 *		Handing the index any condition on one extraction.
 *
 * The condition becomes a template, in which Param 1 is the item and the others are the
 * values that it is compared with.  It travels inside an xmlpath, which no user can
 * forge.  xqpm_tested() fills in the values, and writes the path that the hint shows.
 */
#include "postgres.h"

#include "access/detoast.h"
#include "access/htup_details.h"
#include "access/transam.h"
#include "catalog/pg_collation.h"
#include "catalog/pg_proc.h"
#include "catalog/pg_type.h"
#include "miscadmin.h"
#include "nodes/makefuncs.h"
#include "nodes/nodeFuncs.h"
#include "optimizer/clauses.h"
#include "optimizer/optimizer.h"
#include "parser/parse_coerce.h"
#include "parser/parsetree.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"
#include "utils/syscache.h"

#include "compat.h"
#include "index/search/search.h"
#include "path/xmlpath.h"
#include "derive/extraction.h"
#include "derive/implied.h"

/* The row path, the path, the namespaces and the template come before the values. */
#define FIXED_ARGUMENTS 4

/*
 * A template is written as text and read again, several times.  For so many bytes of
 * its values, that takes as long as reading a document.
 */
#define BYTES_PER_DOCUMENT 4
#define FREE_BYTES 512
#define MAX_BYTES 16384

PG_FUNCTION_INFO_V1(xqpm_tested);

typedef struct Templating
{
	Deriver *d;
	Tested tested;
	List *values;
	size_t constant_bytes;
	bool failed;
} Templating;

static Node *
make_parameter(int id, Oid type, int32 typmod, Oid collation)
{
	Param *param = makeNode(Param);

	*param = (Param){param->xpr, PARAM_EXTERN, id, type, typmod, collation, -1};
	return (Node *) param;
}

/*
 * What the node is, given the item as text.  XMLTABLE calls the input function of its
 * column's type.
 */
static Node *
from_item(const Extraction *extraction, Node *node)
{
	Node *item = make_parameter(1, TEXTOID, -1, DEFAULT_COLLATION_OID);
	Node *bare = without_relabeling(node);
	Oid type = exprType(bare);

	if (!extraction->escaped && type != TEXTOID)
	{
		CoerceViaIO *input = makeNode(CoerceViaIO);

		/* These read their text otherwise than a cast does. */
		if (type == XMLOID || get_typtype(type) != TYPTYPE_BASE ||
			(exprTypmod(bare) >= 0 && type != VARCHAROID && type != BPCHAROID &&
			 type != NUMERICOID))
			return NULL;
		*input = (CoerceViaIO){input->xpr,			(Expr *) item,		  type,
							   exprCollation(bare), COERCE_IMPLICIT_CAST, -1};
		item = coerce_to_target_type(NULL, (Node *) input, type, type, exprTypmod(bare),
									 COERCION_ASSIGNMENT, COERCE_IMPLICIT_CAST, -1);
	}
	return (Node *) makeRelabelType((Expr *) item, exprType(node), exprTypmod(node),
									exprCollation(node), COERCE_IMPLICIT_CAST);
}

/* Does it take its value from a CASE or a cast of an array that is around it? */
static bool
has_case_test(Node *node, void *arg)
{
	return node != NULL && (IsA(node, CaseTestExpr) ||
							expression_tree_walker(node, has_case_test, arg));
}

/* A value of another table would make each of its rows read the whole dictionary. */
static bool
is_value(const Templating *t, Node *node)
{
	return !IsA(node, List) && !IsA(node, CaseWhen) && !IsA(node, NamedArgExpr) &&
		   !contain_var_clause(node) && !has_case_test(node, NULL) &&
		   get_typtype(exprType(node)) != TYPTYPE_PSEUDO && is_outer_value(t->d, node);
}

/* Being leakproof does not keep a function from having effects. */
static bool
is_untriable(Oid function, void *arg)
{
	return function >= FirstGenbkiObjectId ||
		   func_volatile(function) == PROVOLATILE_VOLATILE;
}

/* The arguments of an unknown kind of node need not even be expressions. */
static bool
may_try(Node *node)
{
	return !IsA(node, Var) && !IsA(node, Param) && risk_of_node(node) != RISK_ANY &&
		   !check_functions_in_node(node, is_untriable, NULL);
}

static Node *
make_template(Node *node, void *arg)
{
	Templating *t = arg;
	Extraction extraction;
	Node *replacement;

	if (node != NULL && IsA(node, Const) && ((Const *) node)->constlen == -1 &&
		!((Const *) node)->constisnull)
		t->constant_bytes += VARSIZE_ANY(DatumGetPointer(((Const *) node)->constvalue));
	if (node == NULL || t->failed || IsA(node, Const))
		return node;
	if (is_value(t, node))
	{
		t->values = lappend(t->values, copyObject(node));
		return make_parameter(1 + list_length(t->values), exprType(node),
							  exprTypmod(node), exprCollation(node));
	}
	if (!extraction_read(t->d, node, &extraction))
	{
		t->failed = !may_try(node);
		return t->failed ? node : expression_tree_mutator(node, make_template, arg);
	}
	if (t->tested.item == NULL)
		t->tested = (Tested){extraction, without_relabeling(node)};
	replacement = from_item(&extraction, node);
	t->failed = replacement == NULL || !equal(t->tested.item, without_relabeling(node));
	return t->failed ? node : replacement;
}

static Node *
template_of(Templating *t, Node *condition)
{
	Node *template = make_template(condition, t);

	if (t->failed || t->tested.item == NULL ||
		list_length(t->values) > FUNC_MAX_ARGS - FIXED_ARGUMENTS)
		return NULL;
	return template;
}

static bool
may_be_null(const Deriver *d, const Node *document)
{
	const Var *var = (const Var *) document;
	HeapTuple tuple;
	bool not_null;
	ListCell *cell;

	foreach(cell, d->rel->baserestrictinfo)
	{
		const NullTest *test =
			(const NullTest *) lfirst_node(RestrictInfo, cell)->clause;

		if (IsA(test, NullTest) && test->nulltesttype == IS_NOT_NULL &&
			equal(test->arg, document))
			return false;
	}
	if (!IsA(document, Var) || var->varno != (int) d->rel->relid)
		return true;
	tuple = SearchSysCacheAttNum(planner_rt_fetch(d->rel->relid, d->root)->relid,
								 var->varattno);
	not_null =
		HeapTupleIsValid(tuple) && ((Form_pg_attribute) GETSTRUCT(tuple))->attnotnull;
	if (HeapTupleIsValid(tuple))
		ReleaseSysCache(tuple);
	return !not_null || !compat_not_null_holds(d->rel, var);
}

static bool
is_not_null_constant(const Node *node)
{
	return IsA(node, Const) && !((const Const *) node)->constisnull;
}

bool
extraction_path_is_constant(const Extraction *extraction)
{
	return is_not_null_constant(extraction->path) &&
		   is_not_null_constant(extraction->namespaces);
}

Expr *
or_null_document(Expr *clause, Node *document)
{
	NullTest *test = makeNode(NullTest);

	*test = (NullTest){test->xpr, copyObject((Expr *) document), IS_NULL, false, -1};
	return make_orclause(list_make2(clause, test));
}

/* Is the expression null if the item is?  At the top, false will do too. */
static bool
rejects_null(Node *node, bool top)
{
	List *args = NIL;

	check_stack_depth();
	if (IsA(node, Param))
		return ((Param *) node)->paramid == 1;
	if (IsA(node, FuncExpr) && func_strict(((FuncExpr *) node)->funcid))
		args = ((FuncExpr *) node)->args;
	else if (IsA(node, OpExpr) && op_strict(((OpExpr *) node)->opno))
		args = ((OpExpr *) node)->args;
	else if (IsA(node, ScalarArrayOpExpr) && top &&
			 ((ScalarArrayOpExpr *) node)->useOr &&
			 op_strict(((ScalarArrayOpExpr *) node)->opno))
		args = ((ScalarArrayOpExpr *) node)->args;
	else if (IsA(node, CoerceViaIO))
		args = list_make1(((CoerceViaIO *) node)->arg);
	else if (IsA(node, RelabelType))
		args = list_make1(((RelabelType *) node)->arg);
	else if (is_notclause(node))
		args = ((BoolExpr *) node)->args;
	else if (IsA(node, BooleanTest) && top &&
			 (((BooleanTest *) node)->booltesttype == IS_TRUE ||
			  ((BooleanTest *) node)->booltesttype == IS_FALSE))
		args = list_make1(((BooleanTest *) node)->arg);
	for (int i = 0; i < list_length(args); i++)
		if (rejects_null(list_nth(args, i), false))
			return true;
	return false;
}

/*
 * A row whose document or path is null has a null item.  But an item that is a column
 * comes from a function in FROM, which has no row for it.
 */
static bool
admits_null_row(const Templating *t, Node *template)
{
	return !IsA(t->tested.item, Var) && !rejects_null(template, true);
}

bool
tested_add(Deriver *d, List **all, Node *condition)
{
	Templating t = {d};
	Node *template = OidIsValid(d->catalog->functions[FUNCTION_TESTED])
						 ? template_of(&t, condition)
						 : NULL;
	Tested *tested = NULL;

	if (template == NULL ||
		(double) t.constant_bytes >
			Min(FREE_BYTES + BYTES_PER_DOCUMENT * d->documents, MAX_BYTES) ||
		(t.tested.extraction.optional && !rejects_null(template, true)))
		return false;
	t.tested.null_document = admits_null_row(&t, template);
	if (t.tested.null_document && !extraction_path_is_constant(&t.tested.extraction))
		return false;
	t.tested.null_document =
		t.tested.null_document && may_be_null(d, t.tested.extraction.document);
	for (int i = 0; tested == NULL && i < list_length(*all); i++)
		if (equal(((Tested *) list_nth(*all, i))->item, t.tested.item))
			tested = list_nth(*all, i);
	if (tested == NULL)
		*all = lappend(
			*all, tested = memcpy(palloc(sizeof(Tested)), &t.tested, sizeof(Tested)));
	if (tested->nvalues + list_length(t.values) <= FUNC_MAX_ARGS - FIXED_ARGUMENTS)
	{
		tested->conditions = lappend(tested->conditions, condition);
		tested->null_document &= t.tested.null_document;
		tested->nvalues += list_length(t.values);
	}
	return true;
}

static bool
is_first(const Node *item)
{
	const List *subscripts = IsA(item, SubscriptingRef)
								 ? ((const SubscriptingRef *) item)->refupperindexpr
								 : NIL;
	const Const *subscript = list_length(subscripts) == 1 ? linitial(subscripts) : NULL;

	return subscripts == NIL ||
		   (subscript != NULL && is_not_null_constant((const Node *) subscript) &&
			DatumGetInt32(subscript->constvalue) == 1);
}

static bool
asks_for_null(const Tested *tested)
{
	const NullTest *test = linitial(tested->conditions);

	return IsA(test, NullTest) && test->nulltesttype == IS_NULL &&
		   equal(without_relabeling((Node *) test->arg), tested->item);
}

Node *
tested_path(Deriver *d, const Tested *tested)
{
	const Extraction *extraction = &tested->extraction;
	Templating t = {d};
	Node *template = template_of(&t, (Node *) make_ands_explicit(tested->conditions));
	int flags = (extraction->escaped ? ITEM_ESCAPED : 0) |
				(is_first(tested->item) ? 0 : ITEM_LATER) |
				(asks_for_null(tested) ? ITEM_MISSING : 0);
	Node *rows = extraction->rows != NULL ? extraction->rows : make_text("");
	ListCell *cell;

	foreach(cell, is_andclause(template) ? ((BoolExpr *) template)->args
										 : list_make1(template))
		flags |= rejects_null(lfirst(cell), true) ? ITEM_NEEDED : 0;
	fix_opfuncids(template);
	template = (Node *) makeConst(
		d->catalog->xmlpath, -1, InvalidOid, -1,
		xmlpath_with_test("\"" TESTED_MARK "\"",
						  nodeToString(list_make2(makeInteger(flags), template))),
		false, false);
	return make_call(d->catalog, FUNCTION_TESTED,
					 list_concat(list_make4(rows, extraction->path,
											extraction->namespaces, template),
								 t.values));
}

static Node *
fill_in(Node *node, void *arg)
{
	FunctionCallInfo fcinfo = arg;
	const Param *param = (const Param *) node;
	int n;
	int16 len;
	bool by_value;

	if (node == NULL || !IsA(node, Param) || param->paramid == 1)
		return expression_tree_mutator(node, fill_in, arg);
	n = FIXED_ARGUMENTS + param->paramid - 2;
	get_typlenbyval(param->paramtype, &len, &by_value);
	return (Node *) makeConst(param->paramtype, param->paramtypmod, param->paramcollid,
							  len, PG_GETARG_DATUM(n), PG_ARGISNULL(n), by_value);
}

/* Whether all results are attributes, or all are text nodes. */
static bool
selects_only(const XpExpr *expr, bool attributes)
{
	const XpStep *last = expr->steps != NIL ? llast(expr->steps) : NULL;

	if (last != NULL)
		return attributes ? last->axis == AXIS_ATTRIBUTE : last->test == TEST_TEXT;
	for (int i = 0; i < list_length(expr->args); i++)
		if (!selects_only(xpath_arg(expr, i), attributes))
			return false;
	return expr->op == XP_UNION || (expr->op != XP_CALL && expr->args != NIL);
}

/* The nodes whose values the item is made of, or NULL if it may be anything else. */
static const XpExpr *
nodes_of(const XpExpr *expr, int *flags)
{
	if (xpath_is_call(expr, XF_STRING) && xpath_arg(expr, 0)->type == XP_NODESET)
	{
		*flags |= ITEM_STRING;
		return xpath_arg(expr, 0);
	}
	if (expr->type != XP_NODESET)
		return NULL;
	if (!(*flags & ITEM_ESCAPED) || (*flags & ITEM_MISSING) || selects_only(expr, true))
		return expr;
	*flags |= ITEM_TEXT_NODE;
	return selects_only(expr, false) ? expr : NULL;
}

/* What can be asked of a row's node.  Sets *tested if that has the mark. */
static const char *
write_condition(const char *given, ArrayType *namespaces, int *flags, bool *tested)
{
	const XPath *path = given_parse(&given, namespaces);
	const XpExpr *nodes =
		path != NULL && !path->needs_libxml ? nodes_of(path->expr, flags) : NULL;

	*tested = nodes != NULL;

	/* The argument that string() is given by default has no text. */
	if (*tested && xpath_is_self(nodes))
		return "(.)[\"" TESTED_MARK "\"]";
	if (*tested)
		return psprintf("(%.*s)[\"" TESTED_MARK "\"]", nodes->end - nodes->start,
						path->source + nodes->start);
	return path != NULL && path->expr->type == XP_NODESET && (*flags & ITEM_NEEDED)
			   ? given
			   : ANYTHING;
}

/* The template, if the arguments are as the planner gives them, and not too long. */
static const char *
template_argument(FunctionCallInfo fcinfo)
{
	const Catalog *catalog = catalog_get();

	if (PG_NARGS() < FIXED_ARGUMENTS || catalog == NULL ||
		get_fn_expr_argtype(fcinfo->flinfo, 3) != catalog->xmlpath)
		return NULL;
	for (int i = 0; i < FIXED_ARGUMENTS; i++)
		if (PG_ARGISNULL(i))
			return NULL;
	for (int i = FIXED_ARGUMENTS; i < PG_NARGS(); i++)
		if (!PG_ARGISNULL(i) &&
			get_typlen(get_fn_expr_argtype(fcinfo->flinfo, i)) == -1 &&
			toast_raw_datum_size(PG_GETARG_DATUM(i)) > MAX_BYTES)
			return NULL;
	return xmlpath_test(PG_GETARG_DATUM(3));
}

/*
 * xqpm_tested(rows, path, namespaces, template, values...): a path that matches if,
 * from some node of rows, the result of the path may pass the condition.  It never
 * fails.
 */
Datum
xqpm_tested(PG_FUNCTION_ARGS)
{
	const char *carried = template_argument(fcinfo);
	const char *rows = carried != NULL ? text_to_cstring(PG_GETARG_TEXT_PP(0)) : "";
	ArrayType *namespaces = carried != NULL ? PG_GETARG_ARRAYTYPE_P(2) : NULL;
	const char *source;
	List *template;
	bool tested;
	int flags;

	if (carried == NULL ||
		(rows[0] != '\0' &&
		 xpath_parse_stock(rows, (int) strlen(rows), namespaces) == NULL))
		return xmlpath_from_text(ANYTHING, strlen(ANYTHING));
	template = stringToNode(carried);
	flags = intVal(linitial(template));
	source = write_condition(text_to_cstring(PG_GETARG_TEXT_PP(1)), namespaces, &flags,
							 &tested);
	if (rows[0] != '\0')
		source = psprintf("(%s)[%s]", rows, source);
	source = given_source(source, (int) strlen(source), namespaces);
	if (source == NULL)
		return xmlpath_from_text(ANYTHING, strlen(ANYTHING));
	if (!tested)
		return xmlpath_from_text(source, (int) strlen(source));
	return xmlpath_with_test(
		source, nodeToString(list_make2(makeInteger(flags),
										fill_in(lsecond(template), fcinfo))));
}
