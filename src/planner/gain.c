/*
 * gain.c
 *		Telling the scans of a mis index that spare no document from being read.
 *
 * Such a scan costs about what a plain one does, so errors of estimation would choose
 * between them, and EXPLAIN would show an index at work where none is.
 */
#include "postgres.h"

#include "catalog/pg_type.h"
#include "nodes/makefuncs.h"
#include "nodes/nodeFuncs.h"
#include "optimizer/optimizer.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"
#include "utils/selfuncs.h"

#include "index/am/am.h"
#include "index/search/search.h"
#include "path/xmlpath.h"
#include "planner/planner.h"

/* Of the documents. */
#define NEARLY_ALL 0.99

/* Of the rows.  If fewer have a document, it pays to pass over the others. */
#define MOST 0.5

/* The more nulls there are, the more the index's estimate of the others may be off. */
#define NULL_MARGIN 1.1

/* Text that keys would find, and that no document has. */
#define RARE_WORD "qzxjvkw"

static Node *
with_rare_values(Node *node, void *only_text)
{
	Oid type;

	if (node == NULL ||
		!(IsA(node, Var) || IsA(node, Param) || IsA(node, PlaceHolderVar)))
		return expression_tree_mutator(node, with_rare_values, only_text);
	type = exprType(node);
	if (type == TEXTOID || type == VARCHAROID)
		return (Node *) makeConst(type, -1, exprCollation(node), -1,
								  CStringGetTextDatum(RARE_WORD), false, false);
	*(bool *) only_text = false;
	return (Node *) makeNullConst(type, exprTypmod(node), exprCollation(node));
}

/*
 * A constant that the index can serve as well as any value of the operand, or NULL.  A
 * null has no words, so it stands only for a value that the index is not shown.
 */
Const *
best_case_path(PlannerInfo *root, Node *operand)
{
	bool only_text = true;
	Node *path = guarded_estimate(root, with_rare_values(operand, &only_text));

	if (!is_constant(path) || type_is_array(exprType(path)) ||
		(!only_text && xmlpath_test(((Const *) path)->constvalue) != NULL))
		return NULL;
	return (Const *) path;
}

static bool
has_test(Node *node, void *catalog)
{
	return node != NULL && ((IsA(node, FuncExpr) &&
							 ((FuncExpr *) node)->funcid ==
								 ((Catalog *) catalog)->functions[FUNCTION_TESTED]) ||
							expression_tree_walker(node, has_test, catalog));
}

/*
 * A test with a parameter has no samples, and is estimated as a look-up.  This is the
 * share of the index's rows that are read whatever its value is.
 */
static double
read_at_best(PlannerInfo *root, const IndexOptInfo *index, const List *operands)
{
	List *paths = NIL;
	Estimate estimate;
	bool tested = false;

	for (int i = 0; i < list_length(operands); i++)
	{
		Const *path = best_case_path(root, list_nth(operands, i));

		if (path == NULL)
			return 0;
		tested |= xmlpath_test(path->constvalue) != NULL;
		paths = lappend(paths, path);
	}
	estimate = mis_estimate(root, index, paths);

	/* Documents that pass the test for this value may fail it for another. */
	return !estimate.known ? 0 : tested ? estimate.rechecked : estimate.returned;
}

/* The share of the index's rows whose document is null. */
static double
share_of_nulls(PlannerInfo *root, const IndexOptInfo *index)
{
	Expr *document = linitial_node(TargetEntry, index->indextlist)->expr;

	return mis_has_nulls(index)
			   ? nulltestsel(root, IS_NULL, (Node *) document, 0, JOIN_INNER, NULL)
			   : 0;
}

/* The right operands of the scan's "@?".  Sets *exact unless all of those are hints. */
List *
scan_operands(const Catalog *catalog, const IndexPath *scan, bool *exact)
{
	List *operands = NIL;
	ListCell *cell;

	*exact = false;
	foreach(cell, get_quals_from_indexclauses(scan->indexclauses))
	{
		Node *match = (Node *) lfirst_node(RestrictInfo, cell)->clause;

		if (IsA(match, NullTest))
			continue;
		operands = lappend(operands, lsecond(args_of_match(match)));
		*exact |= catalog == NULL || !is_hint(catalog, match);
	}
	return operands;
}

static bool
index_gains_nothing(const Deriver *d, const IndexPath *scan)
{
	const IndexOptInfo *index = scan->indexinfo;
	Estimate estimate;
	List *operands;
	double read;
	bool exact;

	if (!index_info_is_mis(index) || index->indpred != NIL)
		return false;
	operands = scan_operands(d->catalog, scan, &exact);
	if (operands == NIL)
		return false;
	estimate = mis_estimate(d->root, index, operands);
	read = !estimate.known ? 0 : exact ? estimate.rechecked : estimate.returned;
	if (!exact && read < NEARLY_ALL &&
		has_test((Node *) operands, unconstify(Catalog *, d->catalog)))
	{
		double at_best = read_at_best(d->root, index, operands);

		read = Max(read, at_best);
	}
	if (read * estimate.documents < MOST * d->rel->tuples)
		return false;
	return read >= NEARLY_ALL - NULL_MARGIN * share_of_nulls(d->root, index);
}

/* One such part spoils an OR, and an AND is better without it. */
bool
scan_gains_nothing(const Deriver *d, Path *path)
{
	ListCell *cell;

	foreach(cell, path_index_scans(path))
		if (index_gains_nothing(d, lfirst(cell)))
			return true;
	return false;
}
