/*
 * fallback.c
 *		Evaluating a path with libxml2, where the native evaluator cannot.
 *
 * The path is written much as a user would write it, since libxml2's short cuts depend
 * on the spelling.  But left to itself, libxml2 takes exponential time on nested
 * predicates, and cannot be interrupted.  So a predicate that it might evaluate again
 * and again becomes an expression of its own, which it reaches by calling us back, and
 * whose values we remember.  And a timer watches for a cancel, and then takes away its
 * allowance of steps.
 */
#include "postgres.h"

#include <libxml/xpath.h>
#include <libxml/xpathInternals.h>

#include "miscadmin.h"
#include "utils/memutils.h"
#include "utils/timeout.h"
#include "utils/timestamp.h"

#include "document/document.h"
#include "eval/eval.h"
#include "eval/member.h"
#include "eval/memo.h"

#define CALLBACK_NAME "xqpm-predicate"
#define MEMBER_NAME "xqpm-member"

/*
 * libxml2 recurses along a chain of operators, up to a limit, so longer ones are
 * halved.
 */
#define MAX_CHAIN 16

#define WATCH_INTERVAL_MS 20

/* A branch of the path, or one predicate. */
typedef struct Piece
{
	const XpExpr *expr;
	bool numeric; /* its value is a position */
	char *text;
	xmlXPathCompExprPtr compiled;
} Piece;

struct Fallback
{
	List *pieces;
	List *branches; /* the numbers of the pieces of which one must hold */
	List *uris;		/* the nth has the prefix "n<n>" */
	List *sets;		/* of XpSet */
	bool has_following;
	int nesting; /* of the predicate that is being written */
	MemoryContextCallback cleanup;

	/* While a document is tested. */
	memo_hash *memo;
	size_t text_len;
	ErrorData *error;
	bool result;
};

/* The evaluation that the timer watches. */
static xmlXPathContext *volatile watched;

static void write_expr(Fallback *f, StringInfo out, const XpExpr *expr);

static int
add_piece(Fallback *f, const XpExpr *expr)
{
	Piece *piece = palloc0(sizeof(Piece));
	int number = list_length(f->pieces);
	StringInfoData text;

	f->pieces = lappend(f->pieces, piece);
	initStringInfo(&text);
	write_expr(f, &text, expr);
	piece->expr = expr;
	piece->numeric = expr->type == XP_NUMBER && f->nesting > 0;
	piece->text = text.data;
	return number;
}

/* "converging" says that different context nodes may lead to the same node here. */
static void
write_predicates(Fallback *f, StringInfo out, const List *predicates, bool converging)
{
	bool repeated = f->nesting++ > 0 && converging;
	ListCell *cell;

	foreach(cell, predicates)
	{
		const XpExpr *predicate = lfirst(cell);

		appendStringInfoChar(out, '[');
		if (repeated && (predicate->uses & USES_PREDICATE))
			appendStringInfo(out, CALLBACK_NAME "(%d)", add_piece(f, predicate));
		else
			write_expr(f, out, predicate);
		appendStringInfoChar(out, ']');
	}
	f->nesting--;
}

static void
write_step(Fallback *f, StringInfo out, const XpStep *step, bool first)
{
	f->has_following |= step->axis == AXIS_FOLLOWING;
	if (step->abbreviated)
		appendStringInfoString(out, first ? ".//" : "//");
	else if (!first)
		appendStringInfoChar(out, '/');
	if (!step->abbreviated && step->axis != AXIS_CHILD)
		appendStringInfo(out, "%s::", xpath_axes[step->axis]);
	if (step->test == TEST_NAME)
	{
		if (step->uri_len > 0)
		{
			appendStringInfo(out, "n%d:", list_length(f->uris));
			f->uris = lappend(f->uris, unconstify(char *, step->uri));
		}
		appendStringInfoString(out, step->local != NULL ? step->local : "*");
	}
	else
		xpath_append_node_type(out, step);
}

static void
write_args(Fallback *f, StringInfo out, const XpExpr *expr)
{
	appendStringInfoChar(out, '(');
	for (int i = 0; i < list_length(expr->args); i++)
	{
		if (i > 0)
			appendStringInfoChar(out, ',');
		write_expr(f, out, xpath_arg(expr, i));
	}
	appendStringInfoChar(out, ')');
}

/* libxml2 sorts a set that is in parentheses, so a short union goes without. */
static void
write_operands(Fallback *f, StringInfo out, const XpExpr *expr, int from, int to)
{
	int run = to - from > MAX_CHAIN ? (to - from + 1) / 2 : 1;

	for (int i = from; i < to; i += run)
	{
		bool enclose = run > 1 || xpath_arg(expr, i)->op < XP_UNION;

		if (i > from)
			appendStringInfo(out, " %s ", xpath_operator(expr)->spelling);
		appendStringInfoString(out, enclose ? "(" : "");
		if (run > 1)
			write_operands(f, out, expr, i, Min(i + run, to));
		else
			write_expr(f, out, xpath_arg(expr, i));
		appendStringInfoString(out, enclose ? ")" : "");
	}
}

static void
write_path(Fallback *f, StringInfo out, const XpExpr *path)
{
	bool converging = path->absolute || path->args != NIL;

	if (path->args != NIL)
		write_args(f, out, path);
	else if (path->steps == NIL)
		appendStringInfoString(out, path->absolute ? "(/)" : ".");
	write_predicates(f, out, path->predicates, converging);
	for (int i = 0; i < list_length(path->steps); i++)
	{
		const XpStep *step = list_nth(path->steps, i);

		write_step(f, out, step, i == 0 && !converging);
		converging |= step->axis != AXIS_CHILD && step->axis != AXIS_ATTRIBUTE &&
					  step->axis != AXIS_SELF;
		write_predicates(f, out, step->predicates, converging);
	}
}

static void
write_expr(Fallback *f, StringInfo out, const XpExpr *expr)
{
	switch (expr->op)
	{
		case XP_LITERAL:
			xpath_append_literal(out, expr->text);
			break;
		case XP_NUMERAL:
			appendStringInfoString(out, expr->text);
			break;
		case XP_CALL:
			appendStringInfoString(out, xpath_functions[expr->function].name);
			write_args(f, out, expr);
			break;
		case XP_IN:
			appendStringInfoString(out, MEMBER_NAME "(");
			write_expr(f, out, xpath_arg(expr, 0));
			appendStringInfo(out, ",%d)", list_length(f->sets));
			f->sets = lappend(f->sets, unconstify(XpSet *, expr->set));
			break;
		case XP_FILTER:
		case XP_PATH:
			write_path(f, out, expr);
			break;
		case XP_NEGATE:
			appendStringInfoChar(out, '-');
			write_args(f, out, expr);
			break;
		default:
			Assert(expr->op <= XP_UNION);
			write_operands(f, out, expr, 0, list_length(expr->args));
			break;
	}
}

static void
free_pieces(void *arg)
{
	ListCell *cell;

	foreach(cell, ((Fallback *) arg)->pieces)
		xmlXPathFreeCompExpr(((Piece *) lfirst(cell))->compiled);
}

Fallback *
fallback_create(const XPath *path)
{
	Fallback *f = palloc0(sizeof(Fallback));

	if (path->expr->op != XP_UNION)
		f->branches = lappend_int(NIL, add_piece(f, path->expr));
	else
		for (int i = 0; i < list_length(path->expr->args); i++)
			f->branches =
				lappend_int(f->branches, add_piece(f, xpath_arg(path->expr, i)));
	f->cleanup = (MemoryContextCallback){.func = free_pieces, .arg = f};
	MemoryContextRegisterResetCallback(CurrentMemoryContext, &f->cleanup);
	return f;
}

/* Returns false if libxml2 fails. */
static bool
evaluate(Fallback *f, Piece *piece, xmlXPathContextPtr context, double *value)
{
	xmlXPathContext saved = *context;
	bool done;

	if (piece->compiled == NULL)
		piece->compiled = xmlXPathCtxtCompile(context, (const xmlChar *) piece->text);
	if (piece->compiled == NULL)
		return false;
	if (piece->numeric)
	{
		xmlXPathObjectPtr result = xmlXPathCompiledEval(piece->compiled, context);

		done = result != NULL;
		*value = xmlXPathCastToNumber(result);
		xmlXPathFreeObject(result);
	}
	else
		done = (*value = xmlXPathCompiledEvalToBoolean(piece->compiled, context)) >= 0;
	context->node = saved.node;
	context->contextSize = saved.contextSize;
	context->proximityPosition = saved.proximityPosition;
	context->depth = saved.depth;

	/* Some failures pass for "false". */
	return done && f->error == NULL && context->lastError.code == XML_ERR_OK;
}

static bool
evaluate_predicate(Fallback *f, Piece *piece, xmlXPathContextPtr context, double *value)
{
	MemoKey key = memo_key(piece->expr, (uintptr_t) context->node,
						   context->proximityPosition, context->contextSize);
	const MemoEntry *entry;

	CHECK_FOR_INTERRUPTS();
	check_stack_depth();
	if (f->memo == NULL)
		f->memo = memo_create(CurrentMemoryContext, 256, NULL);

	/* A namespace node is a passing copy: name it by its element and its prefix. */
	if (key.node != 0 && context->node->type == XML_NAMESPACE_DECL)
	{
		const xmlNs *ns = (const xmlNs *) context->node;
		const xmlNs *original =
			ns->next != NULL && ns->next->type == XML_ELEMENT_NODE
				? xmlSearchNs(context->doc, (xmlNodePtr) ns->next, ns->prefix)
				: NULL;

		if (original == NULL)
			return evaluate(f, piece, context, value);
		key.node = (uintptr_t) ns->next;
		key.detail = (uintptr_t) original;
	}
	if ((entry = memo_lookup(f->memo, key)) != NULL)
		*value = entry->value;
	else if (evaluate(f, piece, context, value))
		memo_store(f->memo, key, *value);
	else
		return false;
	return true;
}

/*
 * An error must not jump over libxml2, which would leak its node sets.  It is
 * kept, and raised again when libxml2 has unwound; nothing here holds a resource
 * that an error would leave behind.
 */
static void
predicate_callback(xmlXPathParserContextPtr parser, int nargs)
{
	Fallback *f = parser->context->funcLookupData;
	Piece *piece = list_nth(f->pieces, (int) xmlXPathPopNumber(parser));
	MemoryContext caller = CurrentMemoryContext;
	volatile bool done = false;
	double value = 0;

	PG_TRY();
	{
		done =
			f->error == NULL && evaluate_predicate(f, piece, parser->context, &value);
	}
	PG_CATCH();
	{
		MemoryContextSwitchTo(caller);
		f->error = CopyErrorData();
		FlushErrorState();
	}
	PG_END_TRY();
	if (!done)
		parser->error = XPATH_EXPR_ERROR;
	else
		valuePush(parser, piece->numeric ? xmlXPathNewFloat(value)
										 : xmlXPathNewBoolean(value != 0));
}

static void
member_callback(xmlXPathParserContextPtr parser, int nargs)
{
	const Fallback *f = parser->context->funcLookupData;

	member_of_stack_top(parser, list_nth(f->sets, (int) xmlXPathPopNumber(parser)));
}

/* This runs in a signal handler, where interrupts always seem to be held. */
static void
stop_if_cancelled(void)
{
	if (watched != NULL && (QueryCancelPending || ProcDiePending))
		watched->opLimit = 1;
}

/* Evaluate the whole path, in at most so many of libxml2's steps unless that is 0. */
static bool
evaluate_watched(Fallback *f, xmlXPathContextPtr context, size_t steps, double *value)
{
	static TimeoutId timer = MAX_TIMEOUTS;
	bool done = true;

	if (timer == MAX_TIMEOUTS)
		timer = RegisterTimeout(USER_TIMEOUT, stop_if_cancelled);
	f->memo = NULL;
	context->opLimit = steps;
	xmlResetError(&context->lastError);
	enable_timeout_every(
		timer, TimestampTzPlusMilliseconds(GetCurrentTimestamp(), WATCH_INTERVAL_MS),
		WATCH_INTERVAL_MS);
	watched = INTERRUPTS_CAN_BE_PROCESSED() ? context : NULL;
	*value = 0;
	for (int i = 0; i < list_length(f->branches) && done && *value == 0; i++)
		done = evaluate(f, list_nth(f->pieces, list_nth_int(f->branches, i)), context,
						value);
	watched = NULL;
	disable_timeout(timer, false);
	return done;
}

static List *
add_references(List *references, xmlNodePtr node)
{
	for (; node != NULL; node = node->next)
	{
		if (node->type == XML_ENTITY_REF_NODE)
			references = lappend(references, node);
		else if (node->type == XML_ELEMENT_NODE)
			references = add_references(references, node->children);
	}
	return references;
}

/*
 * libxml2's following axis goes from an entity reference into the DTD and from
 * there back to the root, for ever unless it finds what it wants.  So give it ample
 * time to find stock's answer, and then cut that way off.
 */
static bool
evaluate_path(Fallback *f, xmlXPathContextPtr context, List *references, double *value)
{
	ListCell *cell;

	if (references != NIL &&
		evaluate_watched(f, context, 100000 + 100 * f->text_len, value))
		return true;
	foreach(cell, references)
		((xmlNodePtr) lfirst(cell))->children = ((xmlNodePtr) lfirst(cell))->last =
			NULL;
	return f->error == NULL && evaluate_watched(f, context, 0, value);
}

static void
test_tree(xmlDocPtr tree, void *arg)
{
	Fallback *f = arg;
	List *references = f->has_following && tree->intSubset != NULL
						   ? add_references(NIL, tree->children)
						   : NIL;
	xmlXPathContextPtr context;
	double value = 0;
	bool failed;

	f->error = NULL;
	context = xmlXPathNewContext(tree);
	failed = context == NULL || xmlXPathContextSetCache(context, true, -1, 0) != 0 ||
			 xmlXPathRegisterFunc(context, (const xmlChar *) CALLBACK_NAME,
								  predicate_callback) != 0 ||
			 xmlXPathRegisterFunc(context, (const xmlChar *) MEMBER_NAME,
								  member_callback) != 0;
	for (int i = 0; i < list_length(f->uris) && !failed; i++)
	{
		char prefix[16];

		snprintf(prefix, sizeof(prefix), "n%d", i);
		failed =
			xmlXPathRegisterNs(context, (xmlChar *) prefix, list_nth(f->uris, i)) != 0;
	}
	if (!failed)
	{
		context->node = (xmlNodePtr) tree;
		context->funcLookupData = f;
		failed = !evaluate_path(f, context, references, &value);
	}
	xmlXPathFreeContext(context);
	if (f->error != NULL)
		ReThrowError(f->error);
	CHECK_FOR_INTERRUPTS();
	if (failed)
		ereport(ERROR, errcode(ERRCODE_PROGRAM_LIMIT_EXCEEDED),
				errmsg("libxml2 could not evaluate the XPath expression"),
				errhint("The expression may be too long, or its node sets too large."));
	f->result = value != 0;
}

bool
fallback_test(Fallback *fallback, const char *data, size_t len)
{
	fallback->text_len = len;
	return xdoc_with_libxml(data, len, test_tree, fallback) && fallback->result;
}
