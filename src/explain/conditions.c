/*
 * conditions.c
 *		Finding a query's XML conditions, wherever the planner has put them.
 *
 * By then views are expanded, functions inlined, and each partition has its own copy.
 */
#include "postgres.h"

#include "miscadmin.h"
#include "optimizer/restrictinfo.h"
#include "parser/parsetree.h"

#include "explain/explain.h"
#include "index/am/am.h"

/* One that is scanned: not the parent of partitions, nor a partition that is pruned. */
typedef struct Scanned
{
	PlannerInfo *root;
	RelOptInfo *rel;
	List *restrictions;
	List *clauses; /* theirs, before any was replaced */
	bool collected;
} Scanned;

void
conditions_note_relation(Observer *observer, PlannerInfo *root, RelOptInfo *rel)
{
	Explanation *e = (Explanation *) observer;
	Scanned *scanned;
	ListCell *cell;

	foreach(cell, rel->indexlist)
		e->has_mis_index |= index_info_is_mis(lfirst(cell));
	if (IS_DUMMY_REL(rel) || planner_rt_fetch(rel->relid, root)->inh)
		return;
	scanned = palloc(sizeof(Scanned));
	*scanned = (Scanned){root, rel, list_copy(rel->baserestrictinfo)};
	foreach(cell, rel->baserestrictinfo)
		scanned->clauses =
			lappend(scanned->clauses, lfirst_node(RestrictInfo, cell)->clause);
	e->relations = lappend(e->relations, scanned);
}

static bool
is_table_of(const Scanned *scanned, const Source *source)
{
	return scanned->root == source->root && scanned->rel->rtekind == RTE_RELATION &&
		   (scanned->rel == source->rel ||
			bms_is_member((int) source->rel->relid, scanned->rel->top_parent_relids));
}

static Condition *
add_copy(Explanation *e, const Condition *condition)
{
	e->conditions = lappend(
		e->conditions, memcpy(palloc(sizeof(Condition)), condition, sizeof(Condition)));
	return llast(e->conditions);
}

static bool
is_held_up(const Condition *condition, RestrictInfo *clause)
{
	RelOptInfo *rel = condition->source->rel;

	return clause != NULL && condition->root == condition->source->root &&
		   bms_overlap(rel->relids, clause->clause_relids) &&
		   !bms_overlap(rel->lateral_referencers, clause->clause_relids) &&
		   !join_clause_is_movable_to(clause, rel);
}

/* "holder" has it among its restrictions, or is NULL for a join's. */
static void
add_for_tables(Explanation *e, Condition condition, RelOptInfo *holder,
			   RestrictInfo *clause)
{
	List *done = NIL;
	ListCell *source;
	ListCell *cell;

	foreach(source, condition.reading.sources)
		foreach(cell, e->relations)
		{
			const Scanned *scanned = lfirst(cell);

			if (!is_table_of(scanned, lfirst(source)) || list_member_ptr(done, scanned))
				continue;
			CHECK_FOR_INTERRUPTS();
			done = lappend(done, lfirst(cell));
			condition.source = lfirst(source);
			condition.table = scanned->rel;
			condition.column = source_in(condition.source, scanned->rel,
										 (Node *) condition.source->column);
			condition.index = source_index(condition.source, scanned->rel);
			condition.held_up = holder == NULL && is_held_up(&condition, clause);
			condition.is_own = holder == scanned->rel;
			ask_planner(e, add_copy(e, &condition), holder, clause);
		}
	if (done == NIL && clause != NULL)
		(void) add_copy(e, &condition);
}

static void
add_condition(Explanation *e, PlannerInfo *root, RelOptInfo *holder,
			  RestrictInfo *clause, Node *original)
{
	/* A copy, since the finished plan's calls are replaced in place. */
	Condition condition = {root, copyObject(original)};

	condition.reading = reading_of(e->catalog, root, condition.clause);
	if (!reading_has_xml(&condition.reading))
		return;
	condition.text = sql_of(e, root, original);
	add_for_tables(e, condition, holder, clause);
}

/* Equalities between relations are not kept with the other conditions of joins. */
static List *
join_conditions(const PlannerInfo *root)
{
	List *clauses = NIL;
	ListCell *class;
	ListCell *cell;

	for (int relid = -1; (relid = bms_next_member(root->all_baserels, relid)) >= 0;)
		if (root->simple_rel_array[relid] != NULL)
			clauses = list_concat_unique_ptr(clauses,
											 root->simple_rel_array[relid]->joininfo);
	foreach(class, root->eq_classes)
		foreach(cell, lfirst_node(EquivalenceClass, class)->ec_sources)
			if (!lfirst_node(EquivalenceClass, class)->ec_has_const &&
				bms_membership(lfirst_node(RestrictInfo, cell)->clause_relids) ==
					BMS_MULTIPLE)
				clauses = list_append_unique_ptr(clauses, lfirst(cell));
	return clauses;
}

/* A row of the table is lost unless the function has one for it. */
static void
add_function(Explanation *e, PlannerInfo *root, Index relid)
{
	Condition condition = {root,
						   .reading = reading_of_function(e->catalog, root, relid)};

	if (condition.reading.sources == NIL || condition.reading.outer_joined ||
		condition.reading.nested)
		return;
	condition.text = psprintf("%s has rows", sql_of_function(e, root, relid));
	condition.reading.markup = false;
	add_for_tables(e, condition, NULL, NULL);
}

/* The subqueries that are made for min() and max() come to no end of their own. */
void
conditions_collect(Explanation *e, PlannerInfo *root)
{
	List *roots = NIL;
	ListCell *cell;
	ListCell *join;

	foreach(cell, e->relations)
	{
		Scanned *scanned = lfirst(cell);

		if (scanned->collected ||
			(scanned->root != root && scanned->root->parent_root != root))
			continue;
		scanned->collected = true;
		roots = list_append_unique_ptr(roots, scanned->root);
		if (scanned->rel->rtekind == RTE_FUNCTION ||
			scanned->rel->rtekind == RTE_TABLEFUNC)
			add_function(e, scanned->root, scanned->rel->relid);
		for (int i = 0; i < list_length(scanned->restrictions); i++)
			add_condition(e, scanned->root, scanned->rel,
						  list_nth(scanned->restrictions, i),
						  list_nth(scanned->clauses, i));
	}
	foreach(cell, roots)
		foreach(join, join_conditions(lfirst(cell)))
			add_condition(e, lfirst(cell), NULL, lfirst(join),
						  (Node *) lfirst_node(RestrictInfo, join)->clause);
}
