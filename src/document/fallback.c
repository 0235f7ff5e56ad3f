/*
 * fallback.c
 *		Evaluating a path with libxml2, where the native evaluator cannot.
 *
 * Left to itself, libxml2 cannot be interrupted and takes exponential time on
 * nested predicates.  So each predicate becomes an expression of its own, which
 * libxml2 reaches by calling us back: we check for interrupts there, and
 * remember the values.
 */
#include "postgres.h"

#include <libxml/xpath.h>
#include <libxml/xpathInternals.h>

#include "miscadmin.h"
#include "utils/memutils.h"

#include "document/match.h"
#include "document/member.h"
#include "document/memo.h"
#include "document/reader.h"

#define CALLBACK_NAME "xqpm-predicate"
#define MEMBER_NAME "xqpm-member"

/* The whole path, or one predicate. */
typedef struct Piece
{
	const XpExpr *expr;
	char *text;
	xmlXPathCompExprPtr compiled;
} Piece;

struct Fallback
{
	List *pieces; /* the whole path is the first */
	List *uris;	  /* the nth has the prefix "n<n>" */
	List *sets;	  /* of XpSet */
	bool has_following;
	MemoryContextCallback cleanup;

	/* While a document is tested. */
	memo_hash *memo;
	size_t text_len;
	int depth;
	ErrorData *error;
	bool result;
};

static void write_expr(Fallback *f, StringInfo out, const XpExpr *expr);

static int
add_piece(Fallback *f, const XpExpr *expr)
{
	Piece *piece = palloc0(sizeof(Piece));
	int number = list_length(f->pieces);
	StringInfoData text;

	f->pieces = lappend(f->pieces, piece);
	initStringInfo(&text);
	appendStringInfoString(&text,
						   expr->type == XP_NUMBER && number > 0 ? "(" : "boolean(");
	write_expr(f, &text, expr);
	appendStringInfoChar(&text, ')');
	piece->expr = expr;
	piece->text = text.data;
	return number;
}

static void
write_predicates(Fallback *f, StringInfo out, const List *predicates)
{
	ListCell *cell;

	foreach(cell, predicates)
	{
		const XpExpr *predicate = lfirst(cell);

		appendStringInfoChar(out, '[');
		if (predicate->args == NIL && predicate->op != XP_PATH)
			write_expr(f, out, predicate);
		else
			appendStringInfo(out, CALLBACK_NAME "(%d)", add_piece(f, predicate));
		appendStringInfoChar(out, ']');
	}
}

/* On these axes libxml2 takes cubic time to merge what it finds from many nodes. */
static bool
is_sideways(XpAxis axis)
{
	return axis == AXIS_FOLLOWING || axis == AXIS_FOLLOWING_SIBLING ||
		   axis == AXIS_PRECEDING || axis == AXIS_PRECEDING_SIBLING;
}

/* A predicate that is there only so that interrupts are checked. */
static void
write_checkpoint(Fallback *f, StringInfo out)
{
	static const XpExpr always = {XP_CALL, XP_BOOLEAN, .function = XF_TRUE};

	appendStringInfo(out, "[" CALLBACK_NAME "(%d)]", add_piece(f, &always));
}

static void
write_step(Fallback *f, StringInfo out, const XpStep *step)
{
	f->has_following |= step->axis == AXIS_FOLLOWING;
	if (step->abbreviated)
		appendStringInfoString(out, "/descendant-or-self::node()/child::");
	else
		appendStringInfo(out, "/%s::", xpath_axes[step->axis]);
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
	if (step->predicates == NIL && is_sideways(step->axis))
		write_checkpoint(f, out);
	write_predicates(f, out, step->predicates);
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

/* libxml2 recurses along a chain of operators, up to a limit, so halve the chain. */
static void
write_operands(Fallback *f, StringInfo out, const XpExpr *expr, int from, int to)
{
	int middle = (from + to) / 2;

	if (to - from == 1)
	{
		write_expr(f, out, xpath_arg(expr, from));
		return;
	}
	appendStringInfoChar(out, '(');
	write_operands(f, out, expr, from, middle);
	appendStringInfo(out, " %s ", xpath_operators[expr->op]);
	write_operands(f, out, expr, middle, to);
	appendStringInfoChar(out, ')');
}

static void
write_path(Fallback *f, StringInfo out, const XpExpr *path)
{
	ListCell *cell;

	if (path->args != NIL)
		write_args(f, out, path);
	else if (!path->absolute)
		appendStringInfoChar(out, '.');
	else if (path->steps == NIL)
		appendStringInfoString(out, "(/)");
	write_predicates(f, out, path->predicates);
	foreach(cell, path->steps)
		write_step(f, out, lfirst(cell));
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

	add_piece(f, path->expr);
	f->cleanup = (MemoryContextCallback){.func = free_pieces, .arg = f};
	MemoryContextRegisterResetCallback(CurrentMemoryContext, &f->cleanup);
	return f;
}

/* Returns false if libxml2 fails. */
static bool
evaluate(Fallback *f, Piece *piece, xmlXPathContextPtr context, double *value)
{
	xmlXPathContext saved = *context;
	xmlXPathObjectPtr result;

	if (piece->compiled == NULL)
		piece->compiled = xmlXPathCtxtCompile(context, (const xmlChar *) piece->text);
	f->depth++;
	result = piece->compiled ? xmlXPathCompiledEval(piece->compiled, context) : NULL;
	f->depth--;
	context->node = saved.node;
	context->contextSize = saved.contextSize;
	context->proximityPosition = saved.proximityPosition;
	context->depth = saved.depth;
	if (result == NULL)
		return false;
	*value = xmlXPathCastToNumber(result);
	xmlXPathFreeObject(result);
	return true;
}

static bool
evaluate_predicate(Fallback *f, Piece *piece, xmlXPathContextPtr context, double *value)
{
	MemoKey key = memo_key(piece->expr, (uintptr_t) context->node,
						   context->proximityPosition, context->contextSize);
	const MemoEntry *entry;

	CHECK_FOR_INTERRUPTS();
	check_stack_depth();
	if (f->depth == 1 || !memo_is_worthwhile(piece->expr))
		return evaluate(f, piece, context, value);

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
		valuePush(parser, piece->expr->type == XP_NUMBER
							  ? xmlXPathNewFloat(value)
							  : xmlXPathNewBoolean(value != 0));
}

static void
member_callback(xmlXPathParserContextPtr parser, int nargs)
{
	const Fallback *f = parser->context->funcLookupData;

	member_of_stack_top(parser, list_nth(f->sets, (int) xmlXPathPopNumber(parser)));
}

static void
unlink_entities(xmlNodePtr node)
{
	for (; node != NULL; node = node->next)
	{
		if (node->type == XML_ENTITY_REF_NODE)
			node->children = node->last = NULL;
		else if (node->type == XML_ELEMENT_NODE)
			unlink_entities(node->children);
	}
}

/*
 * libxml2's following axis goes from an entity reference into the DTD and from
 * there back to the root, for ever unless it finds what it wants.  So give it ample
 * time to find stock's answer, and then cut that way off.
 */
static bool
evaluate_path(Fallback *f, xmlXPathContextPtr context, double *value)
{
	const xmlDtd *dtd = context->doc->intSubset;

	if (f->has_following && dtd != NULL && dtd->entities != NULL)
	{
		context->opLimit = 100000 + 100 * f->text_len;
		if (evaluate(f, linitial(f->pieces), context, value))
			return true;
		context->opLimit = 0;
		memo_reset(f->memo);
		unlink_entities(context->doc->children);
	}
	return f->error == NULL && evaluate(f, linitial(f->pieces), context, value);
}

static void
test_tree(xmlDocPtr tree, void *arg)
{
	Fallback *f = arg;
	xmlXPathContextPtr context;
	double value = 0;
	bool failed;

	f->memo = memo_create(CurrentMemoryContext, 16, NULL);
	f->depth = 0;
	f->error = NULL;
	context = xmlXPathNewContext(tree);
	failed = context == NULL ||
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
		failed = !evaluate_path(f, context, &value);
	}
	xmlXPathFreeContext(context);
	if (f->error != NULL)
		ReThrowError(f->error);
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
