/*
 * call.c
 *		Matching calls with indexes, and making calls of our functions.
 */
#include "postgres.h"

#include "access/transam.h"
#include "catalog/pg_type.h"
#include "nodes/makefuncs.h"
#include "nodes/nodeFuncs.h"
#include "optimizer/optimizer.h"
#include "utils/fmgroids.h"
#include "utils/fmgrprotos.h"
#include "utils/lsyscache.h"

#include "index/am/am.h"
#include "derive/derive.h"

static bool
find_equal(Node *node, void *wanted)
{
	return node != NULL &&
		   (equal(node, wanted) || expression_tree_walker(node, find_equal, wanted));
}

/* Such a call must stay as it is, for the user's own index to go on serving it. */
bool
index_mentions(const RelOptInfo *rel, Node *call)
{
	ListCell *cell;

	foreach(cell, rel->indexlist)
	{
		const IndexOptInfo *index = lfirst(cell);

		if (find_equal((Node *) index->indexprs, call) ||
			find_equal((Node *) index->indpred, call))
			return true;
	}
	return false;
}

/* Is it an "@?", or "@? ANY", that a mis index could be asked? */
bool
is_indexed_match(const RelOptInfo *rel, Node *clause)
{
	const ScalarArrayOpExpr *any = (const ScalarArrayOpExpr *) clause;
	const IndexOptInfo *index;
	const List *args;
	Oid opno;

	if (!is_opclause(clause) && !(IsA(clause, ScalarArrayOpExpr) && any->useOr))
		return false;
	opno = is_opclause(clause) ? ((OpExpr *) clause)->opno : any->opno;
	args = is_opclause(clause) ? ((OpExpr *) clause)->args : any->args;
	return opno >= FirstNormalObjectId &&
		   (index = mis_index_on(rel, linitial(args))) != NULL &&
		   op_in_opfamily(opno, index->opfamily[0]) &&
		   !contain_volatile_functions(clause);
}

static bool
find_match(Node *node, void *rel)
{
	return node != NULL && (is_indexed_match(rel, node) ||
							expression_tree_walker(node, find_match, rel));
}

bool
reads_document(PlannerInfo *root, const RelOptInfo *rel, Node *clause)
{
	return reads_xml(root, (Expr *) clause) ||
		   find_match(clause, unconstify(RelOptInfo *, rel));
}

/* No index can hold convert_from(), which is only stable, but xqpm_decode() is its
 * twin. */
static Node *
indexed_decoding(const RelOptInfo *rel, Node *text)
{
	ListCell *cell;

	if (!is_funcclause(text) || ((FuncExpr *) text)->funcid != F_CONVERT_FROM)
		return text;
	foreach(cell, rel->indexlist)
	{
		IndexOptInfo *index = lfirst(cell);
		FuncExpr *key = index->indexprs != NIL ? linitial(index->indexprs) : NULL;
		FmgrInfo function;

		if (!index_info_is_mis(index) || !is_funcclause(key) ||
			!equal(key->args, ((FuncExpr *) text)->args))
			continue;
		fmgr_info(key->funcid, &function);
		if (function.fn_addr == pg_convert_from)
			return copyObjectImpl(key);
	}
	return text;
}

/* The left operand for "@?". */
Node *
document_for_index(const RelOptInfo *rel, Node *document)
{
	return unparsed_text(document) != NULL && mis_index_on(rel, document) == NULL
			   ? indexed_decoding(rel, unparsed_text(document))
			   : document;
}

Node *
make_call(const Catalog *catalog, CatalogFunction function, List *args)
{
	Oid oid = catalog->functions[function];
	Oid type = get_func_rettype(oid);

	return (Node *) makeFuncExpr(oid, type, args, get_typcollation(type), InvalidOid,
								 COERCE_EXPLICIT_CALL);
}

/* An index on text is used only under its own collation, though "@?" reads none. */
Expr *
make_match(const Catalog *catalog, Node *document, Node *path)
{
	Expr *match =
		make_opclause(getBaseType(exprType(document)) == XMLOID ? catalog->xml_match
																: catalog->text_match,
					  BOOLOID, false, (Expr *) document, (Expr *) path, InvalidOid,
					  exprCollation(document));

	set_opfuncid((OpExpr *) match);
	return match;
}
