/*
 * samples.c
 *		Constant paths to show the index, in place of one that is made at execution.
 *
 * Only the index knows whether it can serve a path, and how many rows that leaves.  For
 * a column of another table, it is shown the paths for some values in that column's
 * statistics.  Failing that, it is asked about a typical value, or about extreme ones
 * where the value is pasted into the path.
 */
#include "postgres.h"

#include "catalog/pg_inherits.h"
#include "catalog/pg_statistic.h"
#include "miscadmin.h"
#include "nodes/makefuncs.h"
#include "nodes/nodeFuncs.h"
#include "optimizer/optimizer.h"
#include "parser/parsetree.h"
#include "utils/acl.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"
#include "utils/selfuncs.h"
#include "utils/syscache.h"

#include "compat.h"
#include "index/am/am.h"
#include "index/search/search.h"
#include "derive/derive.h"

/* Of the commonest values, and of the others. */
#define SAMPLES 3

/*
 * Those are worth their planning where the alternative is to read this many documents.
 */
#define MIN_DOCUMENTS 100

static List *
add_sample(List *samples, Node *path, PathSample sample)
{
	if (!is_constant(path))
		return samples;
	sample.path = (Const *) path;
	return lappend(samples, memcpy(palloc(sizeof(sample)), &sample, sizeof(sample)));
}

static bool
is_variable(const Node *node)
{
	return IsA(node, Var) || IsA(node, Param) || IsA(node, PlaceHolderVar);
}

/* Returns true on finding a second that is not the same. */
static bool
find_variables(Node *node, void *arg)
{
	Node **first = arg;

	if (node == NULL || !is_variable(node))
		return node != NULL && expression_tree_walker(node, find_variables, arg);
	if (*first == NULL)
		*first = node;
	return !equal(*first, node);
}

static Node *
replace_variables(Node *node, void *value)
{
	return node != NULL && is_variable(node)
			   ? copyObject((Node *) value)
			   : expression_tree_mutator(node, replace_variables, value);
}

static List *
add_value(List *samples, const Deriver *d, Node *path, const Node *variable,
		  Datum value, double weight)
{
	Oid type = exprType(variable);
	Const *constant = makeConst(type, exprTypmod(variable), exprCollation(variable),
								get_typlen(type), value, false, get_typbyval(type));

	return add_sample(samples,
					  guarded_estimate(d->root, replace_variables(path, constant)),
					  (PathSample){.weight = weight});
}

/*
 * For a parameter that is a column of an outer query.  That query may have no
 * RelOptInfos yet, which examine_variable() needs.
 */
static void
examine_outer_column(const PlannerInfo *root, const Param *param,
					 VariableStatData *column)
{
	ListCell *cell;

	while (param->paramkind == PARAM_EXEC && (root = root->parent_root) != NULL)
		foreach(cell, root->plan_params)
		{
			const PlannerParamItem *item = lfirst(cell);
			const Var *var = (const Var *) item->item;
			const RangeTblEntry *rte;

			if (item->paramId != param->paramid || !IsA(var, Var) || var->varattno <= 0)
				continue;
			rte = rt_fetch(var->varno, root->parse->rtable);
			if (rte->rtekind != RTE_RELATION || rte->securityQuals != NIL ||
				pg_class_aclcheck(rte->relid, GetUserId(), ACL_SELECT) != ACLCHECK_OK)
				return;
			column->statsTuple =
				SearchSysCache3(STATRELATTINH, ObjectIdGetDatum(rte->relid),
								Int16GetDatum(var->varattno),
								BoolGetDatum(rte->inh && has_subclass(rte->relid)));
			column->freefunc = ReleaseSysCache;
			column->acl_ok = true;
			return;
		}
}

static List *
samples_from_statistics(const Deriver *d, Node *path)
{
	VariableStatData column = {0};
	Node *variable = NULL;
	AttStatsSlot slot;
	List *samples = NIL;
	double rest = 1;

	if (find_variables(path, &variable) || variable == NULL)
		return NIL;
	if (IsA(variable, Var))
		examine_variable(d->root, variable, 0, &column);
	else if (IsA(variable, Param))
		examine_outer_column(d->root, (Param *) variable, &column);
	for (int round = 0;
		 round < 2 && HeapTupleIsValid(column.statsTuple) && column.acl_ok; round++)
	{
		bool common = round == 0;
		int n;

		if (!get_attstatsslot(
				&slot, column.statsTuple,
				common ? STATISTIC_KIND_MCV : STATISTIC_KIND_HISTOGRAM, InvalidOid,
				ATTSTATSSLOT_VALUES | (common ? ATTSTATSSLOT_NUMBERS : 0)))
			continue;
		n = Min(slot.nvalues, SAMPLES);
		for (int i = 0; i < n; i++)
		{
			samples = add_value(
				samples, d, path, variable,
				slot.values[common ? i : (2 * i + 1) * slot.nvalues / (2 * n)],
				common ? slot.numbers[i] : Max(rest, 0.01) / n);
			rest -= common ? slot.numbers[i] : 0;
		}
		free_attstatsslot(&slot);
	}
	ReleaseVariableStats(column);
	return samples;
}

/* The share of rows that stock would guess for a kind of xqpm_condition(). */
static Selectivity
default_share(const char *kind, const Node *values)
{
	const List *bounds =
		IsA(values, ArrayExpr) ? ((const ArrayExpr *) values)->elements : NIL;

	if (strcmp(kind, "like") == 0 || strcmp(kind, "prefix") == 0)
		return DEFAULT_MATCH_SEL;
	if (strcmp(kind, "range") != 0 || list_length(bounds) < 2 ||
		equal(linitial(bounds), lsecond(bounds)))
		return 0;
	for (int i = 0; i < 2; i++)
		if (IsA(list_nth(bounds, i), Const) &&
			list_nth_node(Const, bounds, i)->constisnull)
			return DEFAULT_INEQ_SEL;
	return DEFAULT_RANGE_INEQ_SEL;
}

typedef struct Typical
{
	const Deriver *d;
	PathSample sample;
} Typical;

static Node *
with_typical_values(Node *node, void *arg)
{
	Typical *typical = arg;
	FuncExpr *call = (FuncExpr *) node;
	Node *values;
	const char *kind;

	if (node == NULL || !IsA(node, FuncExpr) ||
		call->funcid != typical->d->catalog->functions[FUNCTION_CONDITION] ||
		!is_constant(lthird(call->args)) || IsA(values = lfourth(call->args), Const))
		return expression_tree_mutator(node, with_typical_values, arg);
	kind = TextDatumGetCString(lthird_node(Const, call->args)->constvalue);

	/* The typical list may be an empty one, which no key finds. */
	if (strcmp(kind, "same") == 0)
		return node;
	typical->sample.least = Min(typical->sample.least, default_share(kind, values));
	if (strcmp(kind, "any") == 0 || strcmp(kind, "numbers") == 0)
		typical->sample.nvalues =
			Max(typical->sample.nvalues,
				compat_estimate_array_length(typical->d->root, values));
	return make_call(typical->d->catalog, FUNCTION_CONDITION,
					 list_make5(linitial(call->args), lsecond(call->args),
								make_text("any"),
								make_text_array(list_make1(make_text(SOME_VALUE))),
								llast(call->args)));
}

/* Of a concatenation or format(), replace each part that is not known. */
static Node *
with_parts_replaced(Node *node, void *part)
{
	const FuncExpr *call = (const FuncExpr *) node;

	if (IsA(node, List) || IsA(node, Const) ||
		(IsA(node, OpExpr) && get_opcode(((OpExpr *) node)->opno) == F_TEXTCAT) ||
		(IsA(node, FuncExpr) && !call->funcvariadic &&
		 (call->funcid == F_FORMAT_TEXT_ANY || call->funcid == F_CONCAT)))
		return expression_tree_mutator(node, with_parts_replaced, part);
	return make_text(part);
}

typedef struct Pasting
{
	const Deriver *d;
	char *part;
} Pasting;

/* A path that would then select no nodes had more than a value missing, and stays. */
static Node *
with_pasted_values(Node *node, void *arg)
{
	const Pasting *pasting = arg;
	const XPath *parsed;
	FuncExpr *call;
	Node *source;

	if (node == NULL || !IsA(node, FuncExpr) ||
		((FuncExpr *) node)->funcid !=
			pasting->d->catalog->functions[FUNCTION_CONDITION])
		return expression_tree_mutator(node, with_pasted_values, arg);
	call = (FuncExpr *) copyObject(node);
	source = guarded_estimate(pasting->d->root,
							  with_parts_replaced(linitial(call->args), pasting->part));
	parsed = parse_constant_path(source, lsecond(call->args));
	if (parsed != NULL && parsed->expr->type == XP_NODESET)
		linitial(call->args) = source;
	return (Node *) call;
}

/*
 * Nothing equals these numbers, but everything is less than one and greater than the
 * other.  So they tell a look-up from a range, and from what the index cannot serve.
 */
static List *
samples_from_extremes(const Deriver *d, Node *path, PathSample sample)
{
	static char *const extremes[] = {"9e99", "-9e99"};
	List *samples = NIL;

	sample.least = LOOK_UP_SELECTIVITY;
	for (size_t i = 0; i < lengthof(extremes); i++)
		samples = add_sample(
			samples,
			guarded_estimate(d->root,
							 with_pasted_values(path, &(Pasting){d, extremes[i]})),
			sample);
	return samples;
}

List *
path_samples(const Deriver *d, Node *path)
{
	Typical typical = {d, {.weight = 1, .nvalues = 1, .least = 1}};
	bool thorough = d->documents >= MIN_DOCUMENTS;
	List *samples;

	if (d->root->qual_security_level > 0)
		return NIL;
	path = guarded_estimate(d->root, path);
	if (IsA(path, Const))
		return add_sample(NIL, path, (PathSample){.weight = 1});
	if (thorough && (samples = samples_from_statistics(d, path)) != NIL)
		return samples;
	path = guarded_estimate(d->root, with_typical_values(path, &typical));
	if (thorough && !IsA(path, Const))
		return samples_from_extremes(d, path, typical.sample);
	return add_sample(NIL, path, typical.sample);
}
