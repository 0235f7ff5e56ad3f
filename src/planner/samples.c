/*
 * samples.c
 *		Constant paths to show the index, in place of one that is made at execution.
 *
 * Only the index knows whether it can serve a path, and how many rows that leaves.  For
 * a column of another table, it is shown the paths for some values in that column's
 * statistics.  Failing that, it is asked about a typical value.
 */
#include "postgres.h"

#include "catalog/pg_statistic.h"
#include "nodes/makefuncs.h"
#include "nodes/nodeFuncs.h"
#include "optimizer/optimizer.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"
#include "utils/selfuncs.h"

#include "compat.h"
#include "index/am/am.h"
#include "index/search/search.h"
#include "planner/planner.h"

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

static Node *
replace_vars(Node *node, void *value)
{
	return node != NULL && IsA(node, Var)
			   ? copyObject((Node *) value)
			   : expression_tree_mutator(node, replace_vars, value);
}

static List *
add_value(List *samples, const Deriver *d, Node *path, const Var *var, Datum value,
		  double weight)
{
	Const *constant =
		makeConst(var->vartype, var->vartypmod, var->varcollid,
				  get_typlen(var->vartype), value, false, get_typbyval(var->vartype));

	return add_sample(samples, guarded_estimate(d->root, replace_vars(path, constant)),
					  (PathSample){.weight = weight});
}

static List *
samples_from_statistics(const Deriver *d, Node *path, Var *var)
{
	VariableStatData column;
	AttStatsSlot slot;
	List *samples = NIL;
	double rest = 1;

	examine_variable(d->root, (Node *) var, 0, &column);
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
				samples, d, path, var,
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
	if (strcmp(kind, "range") != 0 || equal(linitial(bounds), lsecond(bounds)))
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
		IsA(values = lfourth(call->args), Const))
		return expression_tree_mutator(node, with_typical_values, arg);
	kind = TextDatumGetCString(lthird_node(Const, call->args)->constvalue);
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

List *
path_samples(const Deriver *d, Node *path)
{
	Typical typical = {d, {.weight = 1, .nvalues = 1, .least = 1}};
	List *samples = NIL;
	List *vars;

	if (d->root->qual_security_level > 0)
		return NIL;
	path = guarded_estimate(d->root, path);
	if (IsA(path, Const))
		return add_sample(NIL, path, (PathSample){.weight = 1});
	vars = pull_var_clause(path, PVC_INCLUDE_PLACEHOLDERS);
	if (d->documents >= MIN_DOCUMENTS && vars != NIL && IsA(linitial(vars), Var) &&
		list_difference(vars, list_make1(linitial(vars))) == NIL)
		samples = samples_from_statistics(d, path, linitial(vars));
	if (samples != NIL)
		return samples;
	path = guarded_estimate(d->root, with_typical_values(path, &typical));
	return add_sample(NIL, path, typical.sample);
}
