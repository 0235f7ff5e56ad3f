/*
 * reads.c
 *		Which paths a statement reads from which stored columns.
 *
 * This looks at the statement before planning, when it still has the conditions that
 * the user wrote and no others, and names tables rather than their partitions.
 *
 * Many ways may lead to one output of a subquery.  Each is searched only once for each
 * use, so that the time is linear in the statement.
 */
#include "postgres.h"

#include "access/transam.h"
#include "catalog/pg_class.h"
#include "catalog/pg_type.h"
#include "common/hashfn.h"
#include "miscadmin.h"
#include "nodes/nodeFuncs.h"
#include "parser/parsetree.h"
#include "utils/lsyscache.h"

#include "compat.h"
#include "path/stock_call.h"
#include "support/attempt.h"
#include "workload/objects.h"
#include "workload/reads.h"
#include "workload/template.h"
#include "workload/simplify.h"

/*
 * Of the functions that one call in the statement leads to.  Each may call others
 * twice.
 */
#define MAX_INLINED 64

/* A node that has been searched, a column of a query's output, or a stored column. */
typedef struct Place
{
	uint64 owner; /* a pointer, or for a stored column its table */
	int32 column; /* 0 for a node */
	int32 sort;	  /* 1 for a stored column; for what was searched for a use, 2 more than
					 that */
} Place;

typedef struct Known
{
	Place place;
	Bitmapset
		*columns; /* that give it their values, by their positions in Search.reads */
	char status;
} Known;

#define SH_PREFIX known
#define SH_ELEMENT_TYPE Known
#define SH_KEY_TYPE Place
#define SH_KEY place
#define SH_HASH_KEY(table, key)                                                        \
	hash_bytes((const unsigned char *) &(key), sizeof(Place))
#define SH_EQUAL(table, a, b) (memcmp(&(a), &(b), sizeof(Place)) == 0)
#define SH_SCOPE static inline
#define SH_DECLARE
#define SH_DEFINE
#include "lib/simplehash.h"

typedef struct Search
{
	Query *query;
	UseContext context;
	bool in_branch;	   /* of a set operation */
	List *reads;	   /* of ColumnReads */
	known_hash *known; /* NULL until it is needed */
	List *bodies;	   /* for inline_call() */
	List *inlining;	   /* the functions whose bodies the search is in */
	int ninlined;	   /* since it was last in none */
} Search;

typedef struct Scope
{
	Search *search;
	Query *query;
	struct Scope *outer;
} Scope;

static bool visit(Node *node, void *arg);
static Bitmapset *columns_of(Node *document, Scope *scope);

/* Nothing could be done later with the history of a temporary table. */
bool
is_tracked(Oid relation, char relkind)
{
	return (relkind == RELKIND_RELATION || relkind == RELKIND_PARTITIONED_TABLE ||
			relkind == RELKIND_MATVIEW || relkind == RELKIND_FOREIGN_TABLE) &&
		   get_rel_persistence(relation) != RELPERSISTENCE_TEMP;
}

static Scope *
scope_above(Scope *scope, Index levels)
{
	for (; levels > 0 && scope != NULL; levels--)
		scope = scope->outer;
	return scope;
}

/* The expression behind a column of a join or a grouping, or NULL. */
static Node *
alias_of(const RangeTblEntry *rte, int column)
{
	List *aliases =
		rte->rtekind == RTE_JOIN ? rte->joinaliasvars : compat_group_expressions(rte);

	return column > 0 && column <= list_length(aliases) ? list_nth(aliases, column - 1)
														: NULL;
}

/* The entry is valid until the next is made. */
static Known *
enter(Search *search, Place place, bool *found)
{
	Known *known;

	if (search->known == NULL)
		search->known = known_create(CurrentMemoryContext, 8, NULL);
	known = known_insert(search->known, place, found);
	if (!*found)
		known->columns = NULL;
	return known;
}

static bool
is_first_visit(Search *search, const void *node)
{
	bool found;

	(void) enter(search, (Place){(uintptr_t) node}, &found);
	return !found;
}

static bool
is_new_use(Search *search, const void *node, int column)
{
	bool found;

	(void) enter(search,
				 (Place){(uintptr_t) node, column, 2 + use_resolve(&search->context)},
				 &found);
	return !found;
}

static char
code_here(Search *search, PathKind kind)
{
	return path_code(kind, use_resolve(&search->context));
}

static void
visit_in(UseContext context, Node *node, Scope *scope)
{
	UseContext outer = scope->search->context;

	scope->search->context = context;
	(void) visit(node, scope);
	scope->search->context = outer;
}

static void
visit_operands(const Node *node, List *operands, Scope *scope)
{
	Search *search = scope->search;

	visit_in(use_below(search->context, node, search->inlining != NIL),
			 (Node *) operands, scope);
}

/* NULL if there is none. */
static TargetEntry *
output_of(const Query *query, int column)
{
	const List *outputs =
		query->commandType == CMD_SELECT ? query->targetList : query->returningList;

	return column > 0 && column <= list_length(outputs) ? list_nth(outputs, column - 1)
														: NULL;
}

static Bitmapset *
columns_of_output(Query *query, int column, Scope *outer)
{
	Scope scope = {outer->search, query, outer};
	const TargetEntry *output = output_of(query, column);
	Place place = {(uintptr_t) query, column};
	bool found;
	Bitmapset *columns = enter(scope.search, place, &found)->columns;

	check_stack_depth();
	if (found)
		return columns;
	if (query->setOperations == NULL && output != NULL)
		columns = columns_of((Node *) output->expr, &scope);
	for (int i = 0; query->setOperations != NULL && i < list_length(query->rtable); i++)
	{
		const RangeTblEntry *branch = list_nth(query->rtable, i);

		if (branch->rtekind == RTE_SUBQUERY)
			columns = bms_add_members(
				columns, columns_of_output(branch->subquery, column, &scope));
	}
	return enter(scope.search, place, &found)->columns = columns;
}

static Bitmapset *
columns_of_cte(const RangeTblEntry *rte, int column, Scope *scope)
{
	scope = scope_above(scope, rte->ctelevelsup);
	for (int i = 0; scope != NULL && i < list_length(scope->query->cteList); i++)
	{
		const CommonTableExpr *cte = list_nth(scope->query->cteList, i);

		if (strcmp(cte->ctename, rte->ctename) == 0)
			return columns_of_output((Query *) cte->ctequery, column, scope);
	}
	return NULL;
}

static Bitmapset *
columns_of_table(Search *search, const RangeTblEntry *rte, int column)
{
	bool found;
	Known *known = enter(search, (Place){rte->relid, column, true}, &found);

	if (!found && is_tracked(rte->relid, rte->relkind))
	{
		ColumnReads *reads = palloc(sizeof(ColumnReads));

		reads->column = (StoredColumn){rte->relid, column};
		init_short_string(&reads->path_template);
		known->columns = bms_make_singleton(list_length(search->reads));
		search->reads = lappend(search->reads, reads);
	}
	return known->columns;
}

static Bitmapset *
columns_of_var(const Var *var, Scope *scope)
{
	const RangeTblEntry *rte;

	scope = scope_above(scope, var->varlevelsup);
	if (scope == NULL || var->varattno <= 0)
		return NULL;
	rte = rt_fetch(var->varno, scope->query->rtable);
	if (rte->rtekind == RTE_RELATION)
		return columns_of_table(scope->search, rte, var->varattno);
	if (rte->rtekind == RTE_SUBQUERY)
		return columns_of_output(rte->subquery, var->varattno, scope);
	if (rte->rtekind == RTE_CTE && !rte->self_reference)
		return columns_of_cte(rte, var->varattno, scope);
	return columns_of(alias_of(rte, var->varattno), scope);
}

/*
 * The stored columns whose values the expression gives unchanged.  The set is shared.
 */
static Bitmapset *
columns_of(Node *document, Scope *scope)
{
	const SubLink *link = (const SubLink *) document;

	check_stack_depth();
	CHECK_FOR_INTERRUPTS();
	if (document == NULL)
		return NULL;
	if (IsA(document, Var))
		return columns_of_var((Var *) document, scope);
	if (IsA(document, SubLink) && link->subLinkType == EXPR_SUBLINK)
		return columns_of_output((Query *) link->subselect, 1, scope);
	if (IsA(document, RelabelType))
		return columns_of((Node *) ((RelabelType *) document)->arg, scope);
	if (IsA(document, CoerceToDomain))
		return columns_of((Node *) ((CoerceToDomain *) document)->arg, scope);
	return columns_of(unparsed_text(document), scope);
}

static void
note_template(Search *search, const Bitmapset *columns, StringInfo path_template)
{
	for (int i = -1; (i = bms_next_member(columns, i)) >= 0;)
		template_append(&((ColumnReads *) list_nth(search->reads, i))->path_template,
						path_template);
	pfree(path_template->data);
}

static void
note_path(Scope *scope, Node *document, Node *path, Node *namespaces)
{
	const Bitmapset *columns = columns_of(document, scope);
	StringInfoData path_template;

	if (columns == NULL)
		return;
	init_short_string(&path_template);
	template_add(&path_template, code_here(scope->search, PATH_ALONE), path, namespaces,
				 &scope->search->bodies);
	note_template(scope->search, columns, &path_template);
}

/* One column, or all if that is 0. */
static void
note_xmltable(Scope *scope, const TableFunc *table, int column, PathUse use)
{
	const Bitmapset *columns = columns_of(table->docexpr, scope);
	Node *namespaces = table->ns_uris != NIL ? xmltable_namespaces(table) : NULL;
	List **bodies = &scope->search->bodies;
	StringInfoData path_template;

	if (columns == NULL)
		return;
	init_short_string(&path_template);
	template_add(&path_template, path_code(PATH_ROW, use), table->rowexpr, namespaces,
				 bodies);
	for (int i = 0; i < list_length(table->colexprs); i++)
		if (i != table->ordinalitycol && (column == 0 || i == column - 1))
			template_add(&path_template, path_code(PATH_COLUMN, use),
						 xmltable_column_path(table, i), namespaces, bodies);
	note_template(scope->search, columns, &path_template);
}

static bool
note_own_call(Scope *scope, Oid function, const List *args)
{
	const Objects *objects = function >= FirstNormalObjectId ? objects_get() : NULL;

	for (size_t i = 0; objects != NULL && i < lengthof(objects->readers); i++)
	{
		if (function == objects->readers[i] && list_length(args) == 2)
		{
			note_path(scope, linitial(args), lsecond(args), NULL);
			return true;
		}
	}
	return false;
}

/*
 * Applications often wrap a path in an SQL function.  Its arguments have been searched.
 */
static void
visit_inlined(Scope *scope, const FuncExpr *call)
{
	Search *search = scope->search;
	bool takes_xml = false;
	Node *body;

	for (int i = 0; i < list_length(call->args); i++)
		takes_xml |= getBaseType(exprType(list_nth(call->args, i))) == XMLOID;
	if (search->inlining == NIL)
		search->ninlined = 0;
	if (!takes_xml || list_member_oid(search->inlining, call->funcid) ||
		search->ninlined++ >= MAX_INLINED ||
		(body = inline_call(call, &search->bodies)) == NULL)
		return;
	for (int i = 0; i < list_length(call->args); i++)
	{
		Node *arg = list_nth(call->args, i);

		(void) is_first_visit(search, IsA(arg, NamedArgExpr)
										  ? (Node *) ((NamedArgExpr *) arg)->arg
										  : arg);
	}
	search->inlining = lappend_oid(search->inlining, call->funcid);
	(void) visit(body, scope);
	search->inlining = list_delete_last(search->inlining);
}

static void
visit_call(Scope *scope, FuncExpr *function)
{
	StockCall call;
	ValueCall own;
	bool other = false;

	if (stock_call_read((Node *) function, &call))
		note_path(scope, call.document, call.path,
				  list_length(function->args) > 2 ? call.namespaces : NULL);
	else if (value_call_read((Node *) function, &own))
		note_path(scope, own.document, own.path, NULL);
	else
		other = function->funcid >= FirstNormalObjectId &&
				!note_own_call(scope, function->funcid, function->args);
	visit_operands((Node *) function, function->args, scope);
	if (other)
		visit_inlined(scope, function);
}

static void
visit_once(Node *node, Scope *scope)
{
	if (node != NULL && is_new_use(scope->search, node, 0))
		(void) visit(node, scope);
}

/* What comes from a function in FROM is computed in any case.  Here it may be used
 * more. */
static void
visit_function_column(Scope *scope, const RangeTblEntry *rte, int column)
{
	Search *search = scope->search;
	PathUse use = use_resolve(&search->context);

	if (use == USED_RETURN || column <= 0 || !is_new_use(search, rte, column))
		return;
	search->context.use = use_is_test(use) ? USED_FILTER : use;
	if (rte->rtekind == RTE_FUNCTION)
		(void) visit((Node *) rte->functions, scope);
	else if (is_xmltable(rte->tablefunc) && column - 1 != rte->tablefunc->ordinalitycol)
		note_xmltable(scope, rte->tablefunc, column, search->context.use);
	search->context.use = use;
}

/* An output of a view or subquery is computed only if something uses it. */
static void
visit_var(Scope *scope, const Var *var)
{
	const RangeTblEntry *rte;

	if ((scope = scope_above(scope, var->varlevelsup)) == NULL)
		return;
	rte = rt_fetch(var->varno, scope->query->rtable);
	if (rte->rtekind == RTE_JOIN && var->varattno == 0)
		visit_once((Node *) rte->joinaliasvars, scope);
	else if (rte->rtekind == RTE_FUNCTION || rte->rtekind == RTE_TABLEFUNC)
		visit_function_column(scope, rte, var->varattno);
	else if (rte->rtekind == RTE_SUBQUERY)
	{
		Scope inner = {scope->search, rte->subquery, scope};
		List *outputs = rte->subquery->targetList;

		if (var->varattno != 0)
			visit_once((Node *) output_of(rte->subquery, var->varattno), &inner);
		else if (is_new_use(scope->search, outputs, 0))
			for (int i = 0; i < list_length(outputs); i++)
				visit_once(list_nth(outputs, i), &inner);
	}
	else
		visit_once(alias_of(rte, var->varattno), scope);
}

static void
visit_query(Scope scope, bool all_outputs)
{
	Query *query = scope.query;
	Query rest = *query;
	Search *search = scope.search;
	UseContext outer = search->context;
	bool in_branch = search->in_branch;

	check_stack_depth();
	rest.targetList = NIL;
	rest.havingQual = NULL;
	search->context = (UseContext){USED_RETURN};
	(void) query_tree_walker(&rest, visit, &scope,
							 QTW_IGNORE_RT_SUBQUERIES | QTW_IGNORE_JOINALIASES |
								 COMPAT_IGNORE_GROUP_EXPRESSIONS);
	visit_in((UseContext){USED_FILTER}, query->havingQual, &scope);
	for (int i = 0; i < list_length(query->targetList); i++)
	{
		TargetEntry *output = list_nth(query->targetList, i);

		search->context = use_of_output(query, output, outer);
		if (scope.outer == NULL)
			(void) visit((Node *) output, &scope);
		else if (all_outputs || output->ressortgroupref != 0 ||
				 (query->hasTargetSRFs &&
				  expression_returns_set((Node *) output->expr)))
			visit_once((Node *) output, &scope);
	}
	search->context = outer;
	search->in_branch |= query->setOperations != NULL;
	for (int i = 0; i < list_length(query->rtable); i++)
	{
		const RangeTblEntry *rte = list_nth(query->rtable, i);

		if (rte->rtekind == RTE_SUBQUERY)
			visit_query((Scope){scope.search, rte->subquery, &scope},
						query->setOperations != NULL);
	}
	search->in_branch = in_branch;
}

static bool
visit(Node *node, void *arg)
{
	Scope *scope = arg;
	Search *search = scope->search;
	UseContext outer;

	/* In a body, what is known is an argument, which has been searched. */
	if (scope->search->inlining != NIL &&
		known_lookup(scope->search->known, (Place){(uintptr_t) node}) != NULL)
		return false;
	switch (node != NULL ? nodeTag(node) : T_Const)
	{
		case T_Const:
			return false;
		case T_Var:
			visit_var(scope, (Var *) node);
			return false;
		case T_Query:
			if (is_first_visit(search, node))
				visit_query((Scope){search, (Query *) node, scope}, true);
			return false;
		case T_CommonTableExpr:
			if (((CommonTableExpr *) node)->cterefcount == 0 &&
				((Query *) ((CommonTableExpr *) node)->ctequery)->commandType ==
					CMD_SELECT)
				return false;
			break;
		case T_FuncExpr:
			visit_call(scope, (FuncExpr *) node);
			return false;
		case T_OpExpr:
			(void) note_own_call(scope, ((OpExpr *) node)->opfuncid,
								 ((OpExpr *) node)->args);
			break;
		case T_TableFunc:
			if (is_xmltable((TableFunc *) node))
				note_xmltable(scope, (TableFunc *) node, 0, USED_RETURN);
			break;
		default:
			break;
	}
	outer = search->context;
	search->context = use_below(outer, node, search->inlining != NIL);

	/* A row need not pass the conditions of the other branches. */
	if (search->in_branch && search->context.use == USED_TEST)
		search->context.use = USED_EITHER;
	(void) expression_tree_walker(node, visit, scope);
	search->context = outer;
	return false;
}

static void
search_statement(void *arg)
{
	Search *search = arg;

	visit_query((Scope){search, search->query}, true);
}

/* The search may need more stack than the statement does.  That goes uncounted. */
List *
reads_find(Query *query)
{
	Search search = {query, {USED_RETURN}};

	return attempt_within_limits(search_statement, &search) ? search.reads : NIL;
}
