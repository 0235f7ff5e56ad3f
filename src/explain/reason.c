/*
 * reason.c
 *		Why the index does less for a condition than it might, and what to write.
 */
#include "postgres.h"

#include "access/htup_details.h"
#include "catalog/partition.h"
#include "catalog/pg_language.h"
#include "catalog/pg_proc.h"
#include "catalog/pg_type.h"
#include "nodes/nodeFuncs.h"
#include "optimizer/clauses.h"
#include "optimizer/optimizer.h"
#include "parser/parsetree.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"
#include "utils/syscache.h"

#include "explain/explain.h"
#include "index/am/am.h"

#define ADD_A_CONDITION "add an xpath_exists() on the column that it implies"

bool
give_reason(Finding *finding, const char *reason, const char *advice)
{
	finding->reason = reason;
	finding->advice = advice;
	return true;
}

bool
blame_rewrite(const Explanation *e, Finding *finding)
{
	if (!xqpm_enable_rewrite)
		return give_reason(finding, "xqpm.enable_rewrite is off",
						   "SET xqpm.enable_rewrite = on");
	return e->catalog == NULL &&
		   give_reason(finding, "the user may not run all of xqpm's functions",
					   "GRANT EXECUTE on them");
}

static char *
create_index(Oid table, const Node *column)
{
	Oid type = getBaseType(exprType(column));
	const char *name;

	if (!IsA(column, Var) || (type != XMLOID && type != TEXTOID && type != VARCHAROID))
		return NULL;
	name = get_attname(table, ((const Var *) column)->varattno, false);
	if (get_rel_relispartition(table))
		table = llast_oid(get_partition_ancestors(table));
	return psprintf(
		"CREATE INDEX ON %s USING mis (%s)",
		DatumGetCString(DirectFunctionCall1(regclassout, ObjectIdGetDatum(table))),
		quote_identifier(name));
}

bool
blame_table(const Explanation *e, const Condition *condition, Finding *finding)
{
	const Source *source = condition->source;
	const RangeTblEntry *rte = planner_rt_fetch(condition->table->relid, source->root);
	const IndexOptInfo *index = condition->index;

	if (index == NULL)
		index = mis_index_on(condition->table, condition->column);
	if (index == NULL)
		return give_reason(finding, "the column has no mis index",
						   create_index(rte->relid, condition->column));
	if (index->indpred != NIL && !index->predOK)
		return give_reason(
			finding,
			"the index is partial, and the statement does not imply its predicate",
			"add the predicate to the statement");
	if (!may_scan_mis_index(condition->table, rte))
		return give_reason(
			finding, "no index is used under TABLESAMPLE or WHERE CURRENT OF", NULL);
	if (condition->reading.behind_barrier)
		return give_reason(
			finding, "a security barrier comes first, as XPath is not leakproof",
			"query the table itself, or put the condition into the view");
	if (rte->securityQuals != NIL || source->root->qual_security_level > 0)
		return give_reason(finding,
						   "row security comes first, as XPath is not leakproof",
						   "query as a role that the policies do not apply to");
	return blame_rewrite(e, finding);
}

bool
blame_wrapper(const Reading *reading, Finding *finding)
{
	HeapTuple tuple = SearchSysCache1(PROCOID, ObjectIdGetDatum(reading->wrapper));
	const char *name = get_func_name(reading->wrapper);
	Oid language;

	if (!HeapTupleIsValid(tuple))
		return false;
	language = ((Form_pg_proc) GETSTRUCT(tuple))->prolang;
	ReleaseSysCache(tuple);
	if (language == ClanguageId || language == INTERNALlanguageId)
		return give_reason(finding,
						   psprintf("the planner cannot see what %s() reads", name),
						   "use xpath() or xpath_exists()");
	if (language == SQLlanguageId)
		return give_reason(
			finding, psprintf("the SQL function %s() is not inlined", name),
			"make it one SELECT with no FROM, and not STRICT or SECURITY DEFINER, with no SET clause");
	return give_reason(finding,
					   psprintf("the planner cannot see into the %s function %s()",
								get_language_name(language, false), name),
					   "write it as one SELECT in LANGUAGE sql, which is inlined");
}

static bool
is_user_function(Oid function, void *found)
{
	*(Oid *) found = function;
	return function >= FirstNormalObjectId;
}

/* One that is given an item, since any may compute the value to compare with. */
static bool
find_user_function(Node *node, void *found)
{
	return node != NULL && contain_var_clause(node) &&
		   ((!value_call_read(node, &(ValueCall){0}) &&
			 check_functions_in_node(node, is_user_function, found)) ||
			expression_tree_walker(node, find_user_function, found));
}

/* In an OR, it is the arm that reads no document that needs an index of its own. */
static bool
has_plain_arm(const Condition *condition)
{
	ListCell *cell;

	foreach(cell, is_orclause(condition->clause)
					  ? ((BoolExpr *) condition->clause)->args
					  : NIL)
	{
		Reading arm = reading_of(catalog_get(), condition->root, lfirst(cell));

		if (!reading_has_xml(&arm))
			return true;
	}
	return false;
}

/* These leave the index nothing, so they are no reason for a scan that gains. */
static bool
blame_place(const Condition *condition, Finding *finding)
{
	const Reading *reading = &condition->reading;

	if (OidIsValid(reading->wrapper))
		return blame_wrapper(reading, finding);
	if (reading->malformed)
		return give_reason(finding, PATH_REFUSED, PATH_REFUSED_ADVICE);
	if (contain_subplans(condition->clause))
		return give_reason(
			finding, "the index serves no such subquery",
			"write it as a join, or as EXISTS with only XMLTABLE or unnest(xpath()) in FROM");
	if (reading->items == NIL)
		return give_reason(
			finding, "it reads the document as a whole, and not by a path",
			"write it as xpath_exists(), with contains() for a search of text");
	if (reading->computed_below)
		return give_reason(
			finding,
			"it is tested on the result of a subquery or CTE that is planned by itself",
			"move it into that query, if that keeps the meaning");
	if (condition->held_up)
		return give_reason(
			finding, "an outer join needs the rows that fail it too",
			"use an inner join, or move it into a subquery on the table, if that keeps the meaning");
	if (reading->outer_joined)
		return give_reason(
			finding, "an outer join keeps the rows for which the function has none",
			"use an inner join, or " ADD_A_CONDITION);
	if (reading->defaulted)
		return give_reason(
			finding, "a DEFAULT gives the column a value where the document has none",
			"drop the DEFAULT, and use coalesce() in the select list");
	if (reading->nested)
		return give_reason(finding, "its path reads the result of another",
						   "write the two paths as one");
	if (condition->index == NULL)
		return give_reason(finding, "the document is computed from the column",
						   "pass the column itself, or index the expression");
	if (has_plain_arm(condition))
		return give_reason(finding, "each arm of an OR needs an index",
						   "index the columns of the other arms, or use UNION");
	return false;
}

bool
blame_form(const Condition *condition, Finding *finding)
{
	const Reading *reading = &condition->reading;
	bool compound = is_orclause(condition->clause);
	Oid function;

	if (condition->clause == NULL)
		return false;
	if ((condition->scans == NIL || condition->idle) && blame_place(condition, finding))
		return true;
	if (!OidIsValid(reading->wrapper) && contain_volatile_functions(condition->clause))
		return give_reason(finding, "it calls a volatile function",
						   "compute the value once, in a subquery or a parameter");
	if (reading->markup)
		return give_reason(finding,
						   "xpath() returns an element as markup, with its tags",
						   "end the path in /text(), or put it in string()");
	if (compound && condition->scans != NIL)
		return false;
	if (find_user_function(condition->clause, &function) &&
		function != reading->wrapper && !condition->look_up)
		return give_reason(
			finding,
			psprintf(
				"the index tries only built-in functions on its values, and not %s()",
				get_func_name(function)),
			"use built-in functions, or " ADD_A_CONDITION);
	if (compound)
		return give_reason(finding, "the index must serve every arm of an OR",
						   "explain the arms one by one");
	if (list_length(reading->items) > 1 && !condition->look_up &&
		!contain_subplans(condition->clause))
		return give_reason(
			finding, "it reads two items at once, and the index tries one at a time",
			"give each item a condition of its own");
	if (reading->other_columns && !condition->look_up)
		return give_reason(
			finding,
			condition->is_own
				? "its path or value comes from the same row"
				: "only a comparison such as = looks up a value of another table",
			ADD_A_CONDITION);
	return false;
}

bool
blame_mistake(const Reading *reading, const IndexOptInfo *index, Finding *finding)
{
	ListCell *cell;

	if (index == NULL || index->hypothetical)
		return false;

	/* It is not known which path reads which column. */
	foreach(cell, reading->sources)
		if (!source_is_visible(lfirst(cell)) ||
			!equal(((Source *) lfirst(cell))->document,
				   ((Source *) linitial(reading->sources))->document))
			return false;
	foreach(cell, reading->paths)
	{
		Probe probe = probe_namespaces(index->indexoid, lfirst(cell));

		if (probe.obstacle == NULL)
			probe = probe_warnings(index->indexoid, lfirst(cell));
		if (probe.obstacle != NULL)
			return give_reason(finding, probe.obstacle, probe.remedy);
	}
	return false;
}
