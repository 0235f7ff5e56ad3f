/*
 * sql.c
 *		The function xqpm_explain(statement).
 */
#include "postgres.h"

#include "executor/executor.h"
#include "funcapi.h"
#include "miscadmin.h"
#include "tcop/tcopprot.h"
#include "tcop/utility.h"
#include "utils/builtins.h"
#include "utils/snapmgr.h"

#include "compat.h"
#include "explain/explain.h"

PG_FUNCTION_INFO_V1(xqpm_explain_statement);

/* An error's position is in the argument, and not in the statement that passed it. */
static void
point_into_statement(void *source)
{
	int position = geterrposition();

	if (position <= 0)
		return;
	if (position == 1 && geterrcode() == ERRCODE_SYNTAX_ERROR)
		errhint("Pass a whole statement. For a path, call xqpm_explain(index, path).");
	errposition(0);
	internalerrposition(position);
	internalerrquery(source);
}

static void
refuse_utility(Node *statement)
{
	ereport(
		ERROR, errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
		errmsg("cannot explain the utility statement %s", CreateCommandName(statement)),
		errhint("Pass a SELECT, INSERT, UPDATE, DELETE or MERGE by itself."));
}

static RawStmt *
parse_one(const char *source)
{
	List *statements = pg_parse_query(source);
	Node *statement;

	if (list_length(statements) != 1)
		ereport(
			ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
			errmsg("xqpm_explain takes one statement, but was given %d",
				   list_length(statements)),
			errhint(
				"Call it once for each statement. For a path, call xqpm_explain(index, path)."));
	statement = linitial_node(RawStmt, statements)->stmt;
	if (!IsA(statement, SelectStmt) && !IsA(statement, InsertStmt) &&
		!IsA(statement, UpdateStmt) && !IsA(statement, DeleteStmt) &&
		!IsA(statement, MergeStmt))
		refuse_utility(statement);
	return linitial(statements);
}

/* Starting a plan may prune its partitions by the parameters. */
static ParamListInfo
null_parameters(const Oid *types, int count)
{
	ParamListInfo parameters = makeParamList(count);

	for (int i = 0; i < count; i++)
		parameters->params[i] = (ParamExternData){.isnull = true, .ptype = types[i]};
	return parameters;
}

/* As EXPLAIN does.  Nothing runs, and the workload counts only what does. */
static void
check_privileges(PlannedStmt *plan, const char *source, ParamListInfo parameters)
{
	QueryDesc *query =
		CreateQueryDesc(plan, source, GetActiveSnapshot(), InvalidSnapshot,
						None_Receiver, parameters, NULL, 0);

	ExecutorStart(query, EXEC_FLAG_EXPLAIN_ONLY | COMPAT_EXPLAIN_GENERIC);
	ExecutorEnd(query);
	FreeQueryDesc(query);
}

static void
observe_query(Observer *observer, PlannerInfo *root)
{
	conditions_collect((Explanation *) observer, root);
	outputs_collect((Explanation *) observer, root);
}

static bool
are_alike(const Finding *a, const Finding *b)
{
	return a->relation == b->relation && strcmp(a->expression, b->expression) == 0 &&
		   strcmp(a->kind, b->kind) == 0 && strcmp(a->served, b->served) == 0;
}

static Datum
text_or_null(const char *text)
{
	return text != NULL ? CStringGetTextDatum(text) : (Datum) 0;
}

/* The planner may have several copies of one condition. */
static List *
put_finding(ReturnSetInfo *result, List *earlier, const Finding *f)
{
	Datum values[] = {text_or_null(f->kind),		 text_or_null(f->expression),
					  ObjectIdGetDatum(f->relation), ObjectIdGetDatum(f->index),
					  text_or_null(f->served),		 Int64GetDatum(f->documents),
					  text_or_null(f->reason),		 text_or_null(f->advice)};
	bool nulls[] = {false,
					false,
					!OidIsValid(f->relation),
					!OidIsValid(f->index),
					false,
					f->documents < 0,
					f->reason == NULL,
					f->advice == NULL};

	CHECK_FOR_INTERRUPTS();
	for (int i = 0; i < list_length(earlier); i++)
		if (are_alike(list_nth(earlier, i), f))
			return earlier;
	tuplestore_putvalues(result->setResult, result->setDesc, values, nulls);
	return lappend(earlier, memcpy(palloc(sizeof(Finding)), f, sizeof(Finding)));
}

static void
explain_query(ReturnSetInfo *result, Query *query, const char *source,
			  ParamListInfo parameters)
{
	const Catalog *found = catalog_get();
	Catalog catalog = found != NULL ? *found : (Catalog){0};
	Explanation e = {{conditions_note_relation, observe_query},
					 found != NULL ? &catalog : NULL};
	List *findings = NIL;
	Finding finding;
	ListCell *cell;

	e.plan = plan_observed(query, source, &e.observer);
	check_privileges(e.plan, source, parameters);
	foreach(cell, e.conditions)
		if (judge_condition(&e, lfirst(cell), &finding))
			findings = put_finding(result, findings, &finding);
	foreach(cell, e.outputs)
		if (judge_output(&e, lfirst(cell), &finding))
			findings = put_finding(result, findings, &finding);
}

Datum
xqpm_explain_statement(PG_FUNCTION_ARGS)
{
	char *source = text_to_cstring(PG_GETARG_TEXT_PP(0));
	ErrorContextCallback context = {error_context_stack, point_into_statement, source};
	Oid *types = NULL;
	int ntypes = 0;
	ListCell *cell;

	InitMaterializedSRF(fcinfo, 0);
	error_context_stack = &context;
	foreach(cell, pg_analyze_and_rewrite_varparams(parse_one(source), source, &types,
												   &ntypes, NULL))
	{
		Query *query = lfirst(cell);

		/* SELECT INTO is a utility statement too.  A rule may add a NOTIFY. */
		if (query->commandType != CMD_UTILITY)
			explain_query((ReturnSetInfo *) fcinfo->resultinfo, query, source,
						  null_parameters(types, ntypes));
		else if (query->querySource == QSRC_ORIGINAL)
			refuse_utility(query->utilityStmt);
	}
	error_context_stack = context.previous;
	return (Datum) 0;
}
