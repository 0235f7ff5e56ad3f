/*
 * patterns.c
 *		The frequent patterns of a column's history, for xqpm_refresh.
 *
 * Each statement gives three trees, which are mined apart: all its paths, those that it
 * tests, and the fields whose values it takes.  The last are a Projector's, so that a
 * frequent pattern of them says what to store.
 */
#include "postgres.h"

#include "executor/spi.h"
#include "funcapi.h"
#include "miscadmin.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"
#include "utils/timestamp.h"

#include "compat.h"
#include "mine/frequent/frequent.h"
#include "path/xmlpath.h"
#include "pattern/named.h"
#include "projection/projection.h"
#include "workload/history.h"
#include "workload/names.h"

PG_FUNCTION_INFO_V1(xqpm_mine_column);

/* Times are weighed as shares of this. */
#define TIME_SCALE 1e12

typedef enum PatternKind
{
	KIND_STATEMENT,
	KIND_TEST,
	KIND_OUTPUT,
	NKINDS
} PatternKind;

typedef struct Transaction
{
	const LoggedStatement *statement;
	XpExpr *query;
} Transaction;

typedef struct Row
{
	const char *path;
	const Qpt *tree;
	int64 frequency;
} Row;

static const char *const kind_names[NKINDS] = {"statement", "test", "output"};

static const char *
string_of(XStr s)
{
	return s.data != NULL ? pnstrdup(s.data, s.len) : NULL;
}

/* A step's own predicate reads the attribute that names it. */
static bool
is_guard_of(const Projector *child, const Projector *parent)
{
	return child->attribute && !child->descendant && parent->guard.data != NULL &&
		   xstr_same(child->local, parent->guard) && xstr_same(child->uri, xstr(""));
}

static void
add_fields(Qpt *tree, int node, const Projector *projector)
{
	int size = tree->nnodes;
	ListCell *cell;

	check_stack_depth();
	foreach(cell, projector->children)
	{
		const Projector *child = lfirst(cell);
		QptStep step = {.attribute = child->attribute, .descendant = child->descendant};
		int added;

		if (projector->whole || is_guard_of(child, projector))
			continue;
		step_set_name(&step, (StepName){string_of(child->uri), string_of(child->local),
										string_of(child->guard),
										string_of(child->guard_value)});
		added = qpt_add(tree, node, step);
		if (!child->attribute)
			add_fields(tree, added, child);
	}
	if (tree->nnodes == size && node != QPT_DOCUMENT)
		qpt_add(tree, node, mark_step(projector->whole ? MARK_VALUE : MARK_PRESENCE));
}

/* Empty if the statement needs whole documents. */
static Qpt *
output_tree(const List *paths)
{
	Projector *all = palloc0(sizeof(Projector));
	Qpt *tree = qpt_create();
	ListCell *cell;

	foreach(cell, paths)
	{
		const UsedPath *used = lfirst(cell);

		if (!use_is_test(used->use))
			projector_merge(all, projector_for_path(used->path, true), true);
	}
	add_fields(tree, QPT_DOCUMENT, all);
	return qpt_canonical(tree);
}

/* NULL if it is past the limits of a pattern. */
static const Qpt *
tree_of(const Transaction *transaction, PatternKind kind)
{
	XpExpr tests = {.op = XP_UNION};
	XpError error;
	const Qpt *tree;
	ListCell *cell;

	if (kind == KIND_STATEMENT)
		return qpt_try_lower_named(transaction->query, &error);
	if (kind == KIND_OUTPUT)
	{
		tree = output_tree(transaction->statement->paths);
		return qpt_within_limits(tree, &error) ? tree : NULL;
	}
	foreach(cell, transaction->statement->paths)
		if (use_is_test(((UsedPath *) lfirst(cell))->use))
			tests.args = lappend(tests.args, ((UsedPath *) lfirst(cell))->path->expr);
	return qpt_try_lower_named(&tests, &error);
}

static int
compare_rows(const ListCell *a, const ListCell *b)
{
	const Row *x = lfirst(a);
	const Row *y = lfirst(b);
	int order = strcmp(x->path, y->path);

	return order != 0 ? order
					  : (x->frequency < y->frequency) - (x->frequency > y->frequency);
}

static List *
add_row(List *rows, PatternKind kind, const Qpt *tree, int64 frequency)
{
	Row *row = palloc(sizeof(Row));

	if (kind == KIND_OUTPUT)
		tree = fields_trim(tree);
	if (tree->nnodes == 1)
		return rows;
	*row = (Row){kind == KIND_OUTPUT ? fields_to_xpath(tree) : qpt_to_xpath(tree), tree,
				 frequency};
	return lappend(rows, row);
}

/* One nightly report among a million look-ups is frequent by its time. */
static List *
mine_kind(const List *transactions, PatternKind kind, const MineOptions *options,
		  int64 *total)
{
	QueryLog *by_calls = query_log_create(NULL, options->memory_limit);
	QueryLog *by_time = query_log_create(NULL, options->memory_limit);
	double total_ms = 0;
	List *rows = NIL;
	ListCell *cell;

	foreach(cell, transactions)
		total_ms += ((Transaction *) lfirst(cell))->statement->total_ms;
	foreach(cell, transactions)
	{
		const LoggedStatement *statement = ((Transaction *) lfirst(cell))->statement;
		const Qpt *tree = tree_of(lfirst(cell), kind);
		Datum pattern = qpt_to_datum(tree != NULL ? tree : qpt_create());

		mining_check_time(options);
		(void) query_log_add_pattern(by_calls, pattern,
									 (int64) Min(statement->calls, 9e18));
		if (kind != KIND_STATEMENT && total_ms > 0)
			(void) query_log_add_pattern(
				by_time, pattern,
				(int64) (statement->total_ms / total_ms * TIME_SCALE));
	}
	foreach(cell, frequent_patterns(by_calls, options))
		rows = add_row(rows, kind,
					   qpt_from_datum(((FrequentPattern *) lfirst(cell))->pattern),
					   ((FrequentPattern *) lfirst(cell))->frequency);
	foreach(cell, frequent_patterns(by_time, options))
	{
		const Qpt *tree = qpt_from_datum(((FrequentPattern *) lfirst(cell))->pattern);

		if (kind == KIND_OUTPUT)
			tree = fields_trim(tree);
		rows = add_row(rows, kind, tree, query_log_frequency(by_calls, tree, options));
	}
	*total = query_log_weight(by_calls);
	list_sort(rows, compare_rows);
	return rows;
}

static void
put_kind(ReturnSetInfo *result, const List *transactions, PatternKind kind,
		 const MineOptions *options)
{
	int64 total;
	List *rows = mine_kind(transactions, kind, options, &total);

	for (int i = 0; i < list_length(rows); i++)
	{
		const Row *row = list_nth(rows, i);
		const Qpt *plain = qpt_without_names(row->tree);
		int len = (int) strlen(row->path);
		bool nulls[6] = {0};
		XpError error;

		mining_check_time(options);
		if ((i > 0 && strcmp(row->path, ((Row *) list_nth(rows, i - 1))->path) == 0) ||
			!qpt_within_limits(plain, &error) ||
			xpath_try_parse(row->path, len, &error) == NULL)
			continue;
		tuplestore_putvalues(
			result->setResult, result->setDesc,
			(Datum[]){qpt_to_datum(plain), Int32GetDatum(qpt_edges(plain)),
					  Int64GetDatum(row->frequency),
					  Float8GetDatum((double) row->frequency / (double) total),
					  CStringGetTextDatum(kind_names[kind]),
					  xmlpath_from_text(row->path, len)},
			nulls);
	}
}

/* The patterns are shown to every reader of the column, so they get no rare constant.
 */
static List *
read_transactions(const LoggedColumn *column, TimestampTz since)
{
	List *transactions = NIL;
	List *exprs = NIL;
	ListCell *cell;

	foreach(cell, history_read(column, since, 0))
	{
		Transaction *transaction = palloc(sizeof(Transaction));
		const LoggedStatement *statement = lfirst(cell);
		XpError error;

		CHECK_FOR_INTERRUPTS();
		*transaction = (Transaction){
			statement,
			query_try_parse(statement->query, (int) strlen(statement->query), &error)};
		if (transaction->query == NULL)
			continue;
		transactions = lappend(transactions, transaction);
		exprs = lappend(exprs, transaction->query);
		for (int i = 0; i < list_length(statement->paths); i++)
			exprs = lappend(exprs,
							((UsedPath *) list_nth(statement->paths, i))->path->expr);
	}
	names_drop_rare(linitial_oid(column->relations), column->name, exprs);
	return transactions;
}

Datum
xqpm_mine_column(PG_FUNCTION_ARGS)
{
	LoggedColumn column = {
		get_func_namespace(fcinfo->flinfo->fn_oid),
		list_make1_oid(PG_ARGISNULL(0) ? InvalidOid : PG_GETARG_OID(0)),
		PG_ARGISNULL(1) ? NULL : NameStr(*PG_GETARG_NAME(1))};
	MineOptions options = {.algorithm = MINE_2PXMINER,
						   .inclusion = INCLUSION_EXACT,
						   .keep = KEEP_CLOSED,
						   .max_edges = PG_INT32_MAX,
						   .memory_limit = (size_t) maintenance_work_mem * 1024};
	List *transactions;

	InitMaterializedSRF(fcinfo, 0);
	if (PG_ARGISNULL(2) || PG_ARGISNULL(3))
		return (Datum) 0;
	options.min_support = PG_GETARG_FLOAT8(2);
	SPI_connect();
	transactions = read_transactions(&column, PG_GETARG_TIMESTAMPTZ(3));
	options.deadline = mining_deadline();
	for (int kind = 0; kind < NKINDS; kind++)
		put_kind((ReturnSetInfo *) fcinfo->resultinfo, transactions, (PatternKind) kind,
				 &options);
	SPI_finish();
	return (Datum) 0;
}
