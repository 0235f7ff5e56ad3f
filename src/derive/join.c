/*
 * join.c
 *		Conditions on a table that come from outside it: from joins, and from an
 *		XMLTABLE or unnest(xpath()) that reads it.
 */
#include "postgres.h"

#include "nodes/nodeFuncs.h"
#include "optimizer/appendinfo.h"
#include "optimizer/clauses.h"
#include "optimizer/cost.h"
#include "optimizer/optimizer.h"
#include "optimizer/paths.h"
#include "optimizer/restrictinfo.h"

#include "derive/derive.h"

/* Of a table's rows, and then of the outer rows that find one of those. */
#define COMMON_SHARE 0.1
#define NEARLY_ALL 0.99

static const AppendRelInfo *
parent_link(const PlannerInfo *root, Index relid)
{
	return root->append_rel_array != NULL ? root->append_rel_array[relid] : NULL;
}

/* The query speaks of a partition by the name of its topmost parent. */
static Relids
query_relids(const RelOptInfo *rel)
{
	return rel->top_parent_relids != NULL ? rel->top_parent_relids : rel->relids;
}

RelOptInfo *
query_table(const PlannerInfo *root, const RelOptInfo *rel)
{
	return root->simple_rel_array[bms_singleton_member(query_relids(rel))];
}

Node *
translate_to_child(PlannerInfo *root, Index relid, Node *node)
{
	AppendRelInfo *link = unconstify(AppendRelInfo *, parent_link(root, relid));

	return link == NULL ? node
						: adjust_appendrel_attrs(
							  root, translate_to_child(root, link->parent_relid, node),
							  1, &link);
}

static bool
may_shred(const RangeTblEntry *entry)
{
	if (entry->rtekind == RTE_SUBQUERY)
		return entry->subquery->hasTargetSRFs &&
			   may_call_xpath((Node *) entry->subquery->targetList);
	return entry->rtekind == RTE_TABLEFUNC || may_call_xpath((Node *) entry->functions);
}

/*
 * Are all of them joined by inner joins, as far as the rows of each are concerned?
 * For the relations in "left", if any, a semijoin to the others will do as well.
 */
static bool
are_inner_joined(const PlannerInfo *root, Relids relids, Relids left)
{
	ListCell *cell;

	foreach(cell, root->join_info_list)
	{
		const SpecialJoinInfo *join = lfirst(cell);

		if (join->jointype == JOIN_SEMI && bms_overlap(left, join->syn_lefthand))
			continue;
		if ((bms_overlap(relids, join->syn_righthand) &&
			 !bms_is_subset(relids, join->syn_righthand)) ||
			(join->jointype == JOIN_FULL && bms_overlap(relids, join->syn_lefthand) &&
			 !bms_is_subset(relids, join->syn_lefthand)))
			return false;
	}
	return bms_is_subset(relids, root->all_baserels);
}

/*
 * The next function, after "previous", without whose rows a row of the table is lost.
 */
int
next_function(PlannerInfo *root, const RelOptInfo *rel, int previous)
{
	int relid = previous;

	while ((relid = bms_next_member(rel->lateral_referencers, relid)) >= 0)
	{
		if (may_shred(root->simple_rte_array[relid]) &&
			are_inner_joined(root, bms_add_member(bms_copy(query_relids(rel)), relid),
							 query_relids(rel)))
			break;
	}
	return relid;
}

bool
has_xml_functions(PlannerInfo *root, const RelOptInfo *rel)
{
	return next_function(root, rel, -1) >= 0 || select_list_has_calls(root, rel);
}

/*
 * Is the table joined by an equality, which stock can hash, to one of the others, or to
 * any if there are none?  "xml" says whether the table's side has a stock call.
 */
static bool
has_equality(PlannerInfo *root, const RelOptInfo *rel, Relids others, bool xml)
{
	const RelOptInfo *table = query_table(root, rel);
	ListCell *class;
	ListCell *cell;

	others =
		bms_difference(others != NULL ? others : root->all_baserels, table->relids);
	foreach(cell, table->joininfo)
	{
		const RestrictInfo *condition = lfirst(cell);

		if (condition->mergeopfamilies != NIL &&
			bms_overlap(condition->clause_relids, others) &&
			bms_overlap(condition->clause_relids, table->relids) &&
			may_call_xpath((Node *) condition->clause) == xml)
			return true;
	}
	foreach(class, table->has_eclass_joins ? root->eq_classes : NIL)
	{
		const EquivalenceClass *equal = lfirst(class);

		if (equal->ec_has_const || !bms_overlap(equal->ec_relids, others))
			continue;
		foreach(cell, equal->ec_members)
			if (bms_overlap(lfirst_node(EquivalenceMember, cell)->em_relids,
							table->relids) &&
				may_call_xpath(
					(Node *) lfirst_node(EquivalenceMember, cell)->em_expr) == xml)
				return true;
	}
	return false;
}

bool
has_xml_equality(PlannerInfo *root, const RelOptInfo *rel)
{
	return has_equality(root, rel, NULL, true);
}

bool
has_plain_join(PlannerInfo *root, const RelOptInfo *rel, Relids others)
{
	return has_equality(root, rel, others, false);
}

static bool
member_is_derivable(PlannerInfo *root, RelOptInfo *rel, EquivalenceClass *class,
					EquivalenceMember *member, void *arg)
{
	Deriver *d = arg;
	Node *operand =
		source_rewrite(d, (int) d->function_relid, (Node *) member->em_expr);

	return operand != NULL && is_derivable_operand(d, operand);
}

/* Equalities between relations are not kept as clauses; they have to be asked for. */
static List *
join_conditions(Deriver *d, RelOptInfo *rel, Relids prohibited)
{
	if (!rel->has_eclass_joins)
		return rel->joininfo;
	return list_concat_copy(rel->joininfo,
							generate_implied_equalities_for_column(
								d->root, rel, member_is_derivable, d, prohibited));
}

/* Asking leaves out those in which the side that reads the table reads another too. */
static List *
entangled_equalities(PlannerInfo *root, const RelOptInfo *rel)
{
	List *equalities = NIL;
	ListCell *class;
	ListCell *cell;

	foreach(class, rel->has_eclass_joins ? root->eq_classes : NIL)
		foreach(cell, lfirst_node(EquivalenceClass, class)->ec_sources)
		{
			RestrictInfo *source = lfirst(cell);
			Relids side = bms_overlap(source->left_relids, query_relids(rel))
							  ? source->left_relids
							  : source->right_relids;

			if (bms_overlap(side, query_relids(rel)) &&
				bms_membership(side) == BMS_MULTIPLE &&
				may_call_xpath((Node *) source->clause))
				equalities = lappend(
					equalities, translate_to_child(root, rel->relid, (Node *) source));
		}
	return equalities;
}

/*
 * Stock takes a third of all pairs to pass a call of xpath_exists(), and in a semijoin
 * most outer rows to fail.  But where matches are common, each has one, and a scan soon
 * finds it, while a look-up would collect them all.
 */
static void
estimate_join(PlannerInfo *root, const RelOptInfo *rel, RestrictInfo *condition,
			  Selectivity share)
{
	ListCell *cell;

	if (IsA(condition->clause, FuncExpr))
		condition->norm_selec = share;
	foreach(cell, share >= COMMON_SHARE ? root->join_info_list : NIL)
	{
		const SpecialJoinInfo *join = lfirst(cell);

		if ((join->jointype == JOIN_SEMI || join->jointype == JOIN_ANTI) &&
			bms_equal(join->syn_righthand, query_relids(rel)))
			condition->outer_selec = NEARLY_ALL;
	}
}

/*
 * Where stock can hash, a look-up that the index cannot estimate is not worth the risk.
 */
List *
derive_from_joins(const Deriver *base)
{
	PlannerInfo *root = base->root;
	RelOptInfo *rel = base->rel;
	Deriver d = *base;
	List *derived = NIL;
	ListCell *cell;

	foreach(cell, list_concat(entangled_equalities(root, rel),
							  join_conditions(&d, rel, rel->lateral_referencers)))
	{
		RestrictInfo *condition = lfirst(cell);
		List *clauses;
		ListCell *clause;

		if (!reads_xml(root, condition->clause) ||
			!join_clause_is_movable_to(condition, rel))
			continue;
		d = *base;
		clauses = derive_clauses(&d, list_make1(condition));
		if (d.unsampled && enable_seqscan &&
			((condition->can_join && condition->mergeopfamilies != NIL) ||
			 has_plain_join(root, rel, condition->clause_relids)))
			continue;
		foreach(clause, clauses)
		{
			if (bms_is_subset(pull_varnos(root, lfirst(clause)), rel->relids))
				continue;
			derived = lappend(derived, make_hint(&d, lfirst(clause), condition));
			if (condition->mergeopfamilies == NIL && d.spent != NIL)
				estimate_join(root, rel, condition,
							  lookup_share(root, rel, llast(derived)));
		}
	}
	return derived;
}

/* The conditions on a function that hold for every row that it adds to the result. */
static List *
function_conditions(Deriver *d, bool joins)
{
	RelOptInfo *function = d->root->simple_rel_array[d->function_relid];
	List *conditions = list_copy(function->baserestrictinfo);
	List *rewritten = NIL;
	ListCell *cell;

	foreach(cell, joins ? join_conditions(d, function, NULL) : NIL)
	{
		RestrictInfo *condition = lfirst(cell);

		if (condition->is_pushed_down &&
			are_inner_joined(d->root, condition->required_relids, NULL))
			conditions = lappend(conditions, condition);
	}
	foreach(cell, conditions)
	{
		RestrictInfo *copy = makeNode(RestrictInfo);

		*copy = *lfirst_node(RestrictInfo, cell);
		copy->clause =
			(Expr *) source_rewrite(d, (int) function->relid, (Node *) copy->clause);
		if (copy->clause != NULL)
			rewritten = lappend(rewritten, copy);
	}
	return rewritten;
}

/* With "joins", the clauses that read other relations; else those that do not. */
List *
derive_from_functions(const Deriver *base, bool joins)
{
	PlannerInfo *root = base->root;
	RelOptInfo *rel = base->rel;
	List *derived = joins ? NIL : derive_from_select_list(base);

	for (int relid = -1; (relid = next_function(root, rel, relid)) >= 0;)
	{
		Deriver d = *base;
		ListCell *cell;

		/* What depends on the table cannot be known before it is scanned. */
		d.own = bms_union(rel->relids,
						  joins ? bms_union(query_relids(rel), rel->lateral_referencers)
								: root->all_baserels);
		if (!source_open_relation(&d, relid))
			continue;
		foreach(cell, derive_clauses(&d, function_conditions(&d, joins)))
		{
			Relids others =
				bms_difference(pull_varnos(root, lfirst(cell)), rel->relids);

			if (bms_is_empty(others) == joins ||
				!are_inner_joined(root, bms_union(others, query_relids(rel)), NULL) ||
				(rel->consider_parallel && !is_parallel_safe(root, lfirst(cell))))
				continue;
			if (joins && d.unsampled && enable_seqscan &&
				(has_plain_join(root, rel, others) ||
				 has_plain_join(root, root->simple_rel_array[relid], others)))
				continue;
			derived = lappend(derived, make_hint(&d, lfirst(cell), NULL));
		}
	}
	return derived;
}

/* The share of the table that one look-up finds. */
Selectivity
lookup_share(PlannerInfo *root, const RelOptInfo *rel, RestrictInfo *lookup)
{
	return clause_selectivity(root, (Node *) lookup, (int) rel->relid, JOIN_INNER,
							  NULL);
}
