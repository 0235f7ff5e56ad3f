/*
 * value_test.c
 *		Trying a condition of SQL on a value.
 *
 * The value may be that of a dead row, of another path, or of a row that some other
 * condition rejects.  So the planner lets in only built-in functions without side
 * effects, and an error leaves the row to the condition itself.
 */
#include "postgres.h"

#include "catalog/pg_type.h"
#include "executor/executor.h"
#include "mb/pg_wchar.h"
#include "optimizer/cost.h"
#include "optimizer/optimizer.h"
#include "utils/memutils.h"

#include "compat.h"
#include "index/search/value_test.h"
#include "support/attempt.h"

/* Nanoseconds for a trial, and for each operator of the planner's that is in it. */
#define TRIAL_COST 60
#define OPERATOR_COST 120

/* Each error costs about what a recheck does, so after this many every value passes. */
#define MAX_ERRORS 1000

/* So many trials in a row that take so many nanoseconds are no chance. */
#define SLOW_TRIALS 3
#define SLOW_TRIAL 20000

/* A trial that costs less than so many rechecks is far quicker than stock's parse. */
#define DEAR_TRIAL 4

typedef struct Evaluation
{
	MemoryContext memory; /* of the two below, which an error may leave half made */
	ExprState *state;
	ExprContext *context;
	StringInfoData item;
	bool isnull;
	bool passes;
	int errors;
	Expr *condition;
} Evaluation;

ValueTest *
value_test_read(const char *carried)
{
	const List *parts = stringToNode(carried);
	ValueTest *test = palloc(sizeof(ValueTest));
	Evaluation *evaluation = palloc0(sizeof(Evaluation));
	QualCost cost;

	cost_qual_eval_node(&cost, lsecond(parts), NULL);
	*test = (ValueTest){intVal(linitial(parts)), lsecond(parts),
						TRIAL_COST +
							(cpu_operator_cost > 0
								 ? OPERATOR_COST * cost.per_tuple / cpu_operator_cost
								 : 0),
						evaluation};
	evaluation->memory = AllocSetContextCreate(CurrentMemoryContext, "mis value test",
											   ALLOCSET_SMALL_SIZES);
	evaluation->condition = test->condition;
	initStringInfo(&evaluation->item);
	return test;
}

static void
evaluate(void *arg)
{
	Evaluation *e = arg;
	ParamExternData *item;
	bool isnull;

	if (e->state == NULL)
	{
		MemoryContext caller = MemoryContextSwitchTo(e->memory);

		e->context = CreateStandaloneExprContext();
		e->context->ecxt_param_list_info = makeParamList(1);
		e->state = ExecInitExpr(e->condition, NULL);
		MemoryContextSwitchTo(caller);
	}
	item = &e->context->ecxt_param_list_info->params[0];
	*item = (ParamExternData){PointerGetDatum(e->item.data), e->isnull, 0, TEXTOID};
	e->passes =
		DatumGetBool(ExecEvalExprSwitchContext(e->state, e->context, &isnull)) &&
		!isnull;
	ResetExprContext(e->context);
}

/* Returns false if SQL would not read the bytes as the characters that they are. */
static bool
write_item(StringInfo out, XStr value, bool escaped)
{
	uint8 all = 0;

	out->len = VARHDRSZ;
	enlargeStringInfo(out, (int) (value.len * strlen("&#x0d;")));
	for (uint32 i = 0; i < value.len; i++)
	{
		char c = value.data[i];

		all |= (uint8) c;
		if (unlikely(c == '&' || c == '<' || c == '>' || c == '\r') && escaped)
			appendStringInfoString(out, c == '&'   ? "&amp;"
										: c == '<' ? "&lt;"
										: c == '>' ? "&gt;"
												   : "&#x0d;");
		else
			out->data[out->len++] = c;
	}
	SET_VARSIZE(out->data, out->len);
	return !IS_HIGHBIT_SET(all) || GetDatabaseEncoding() == PG_UTF8;
}

bool
value_test_may_pass(ValueTest *test, XStr value)
{
	Evaluation *e = test->evaluation;

	if (e->errors >= MAX_ERRORS ||
		!write_item(&e->item, value, test->flags & ITEM_ESCAPED))
		return true;
	e->isnull = value.data == NULL;
	if (attempt_on_value(evaluate, e))
		return e->passes;
	e->errors++;
	e->state = NULL;
	MemoryContextReset(e->memory);
	return true;
}

/* Nanoseconds, and the mark is set again. */
static double
time_since(instr_time *mark)
{
	instr_time start = *mark;
	instr_time elapsed;

	INSTR_TIME_SET_CURRENT(*mark);
	elapsed = *mark;
	INSTR_TIME_SUBTRACT(elapsed, start);
	return INSTR_TIME_GET_DOUBLE(elapsed) * 1e9;
}

/*
 * A function's declared cost says little of what a regular expression takes.  Of two
 * stretches the quicker counts, since the process may have waited in one.
 */
static void
take_stock(Trials *trials)
{
	double latest = time_since(&trials->mark) / ((double) trials->tried / 2);
	double mean = Min(latest, trials->mean);
	double failing = 1 - (double) trials->passed / (double) trials->tried;

	trials->mean = trials->tried > 1 ? latest : 0;
	trials->given_up = trials->tried >= 8 &&
					   mean > DEAR_TRIAL * trials->stakes.recheck &&
					   trials->values * mean > trials->stakes.documents * failing *
												   (trials->stakes.recheck + mean);
}

bool
trials_may_pass(Trials *trials, XStr value)
{
	bool passes = trials->given_up || value_test_may_pass(trials->test, value);

	trials->passed += passes;
	trials->tried++;
	if ((trials->tried & (trials->tried - 1)) == 0 && !trials->given_up &&
		trials->stakes.documents > 0)
		take_stock(trials);
	return passes;
}

bool
value_test_sample(ValueTest *test, XStr value)
{
	instr_time mark;
	bool passes;
	double time;

	INSTR_TIME_SET_CURRENT(mark);
	passes = value_test_may_pass(test, value);
	time = time_since(&mark);
	test->sampled++;
	test->passed += passes;
	test->slow = time > SLOW_TRIAL ? test->slow + 1 : 0;
	if (value_test_is_slow(test))
		test->cost = Max(test->cost, time);
	return passes;
}

bool
value_test_is_slow(const ValueTest *test)
{
	return test->slow >= SLOW_TRIALS;
}
