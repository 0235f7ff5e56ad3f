/*
 * xpath.c
 *		A path on the first line, and a document after it or else a fixed one.  Where
 *		libxml2 gives a value, both of xqpm's evaluators must give the same.
 */
#include "postgres.h"

#include <math.h>

#include <libxml/xpathInternals.h>

#include "../fuzz.h"
#include "eval/eval.h"

#define PROLOG "declare namespace p = 'urn:p';"

/* libxml2 can take exponential time, or for ever. */
#define MAX_LIBXML_STEPS 20000

#define MAX_EXTENDED_BYTES 300

static const char *const fixed_document =
	"<?q r?><a k='1' xmlns:p='urn:p'><b k='x' p:k='2'>1</b> <b>x<c>2.5</c>y<!--z--></b>"
	"<p:c><b><![CDATA[x]]>&amp;\xC3\xA9</b><?q?></p:c><c xml:lang='en'/>-3</a><!--1-->";

typedef struct Case
{
	XStr text; /* of the document */
	XPath *path;
	XEval *evaluator; /* NULL if the native one does not apply */
	XEval *reading;	  /* the same, on a document that it has yet to read */
	bool matches;
	bool answered;
} Case;

static void
check_nodes(XEval *ev, const XpExpr *expr, const xmlNodeSet *expected)
{
	size_t base = xeval_nodes(ev, expr, XEVAL_ROOT, false);

	/* libxml2 loses nodes of ".//.", but any set with the document is left to stock. */
	if (ev->top > base && ev->stack[base] == 0)
		return;
	FUZZ_CHECK(ev->top - base == (size_t) xmlXPathNodeSetGetLength(expected));
	for (size_t i = base; i < ev->top; i++)
	{
		xmlChar *value = xmlXPathCastNodeToString(expected->nodeTab[i - base]);

		FUZZ_CHECK(xstr_equal(xdoc_value(ev->doc, ev->stack[i]), xstr((char *) value)));
		xmlFree(value);
	}
}

static void
check_value(XEval *ev, const XpExpr *expr, const xmlXPathObject *expected)
{
	if (expr->type == XP_NODESET)
		check_nodes(ev, expr, expected->nodesetval);
	else if (expr->type == XP_STRING)
		FUZZ_CHECK(xstr_equal(xeval_string(ev, expr, XEVAL_ROOT),
							  xstr((char *) expected->stringval)));
	else if (expr->type == XP_NUMBER)
	{
		double number = xeval_number(ev, expr, XEVAL_ROOT);

		FUZZ_CHECK(isnan(number) ? isnan(expected->floatval)
								 : number == expected->floatval);
	}
}

static void
check_first(XEval *reading, XEval *whole)
{
	const XpExpr *expr = whole->path->expr;
	uint32 first;

	if (expr->type == XP_NODESET)
		FUZZ_CHECK(xeval_first_node(reading, expr, XEVAL_ROOT, &first)
					   ? whole->top > 0 && whole->stack[0] == first
					   : whole->top == 0);
}

/* Evaluate the path as stock xpath() does. */
static void
ask_libxml(xmlDocPtr tree, void *arg)
{
	Case *c = arg;
	xmlXPathContextPtr context = xmlXPathNewContext(tree);
	xmlXPathCompExprPtr compiled;
	xmlXPathObjectPtr expected;

	context->node = (xmlNodePtr) tree;
	context->opLimit = MAX_LIBXML_STEPS;
	xmlXPathRegisterNs(context, BAD_CAST "p", BAD_CAST "urn:p");
	compiled = xmlXPathCtxtCompile(context, BAD_CAST c->path->source + strlen(PROLOG));
	expected = compiled != NULL ? xmlXPathCompiledEval(compiled, context) : NULL;
	c->answered = expected != NULL && context->opCount < MAX_LIBXML_STEPS;
	c->matches = xmlXPathCastToBoolean(expected);
	if (c->answered && c->evaluator != NULL && !c->evaluator->doc->is_fragment)
	{
		check_value(c->evaluator, c->path->expr, expected);
		check_first(c->reading, c->evaluator);
		check_value(c->reading, c->path->expr, expected);
	}
	xmlXPathFreeObject(expected);
	xmlXPathFreeCompExpr(compiled);
	xmlXPathFreeContext(context);
}

static XPath *
parse(XStr line)
{
	const char *source = psprintf(PROLOG "%s", pnstrdup(line.data, line.len));

	return xpath_fold(xpath_parse(source, (int) strlen(source)));
}

static bool
has_long_number(const char *s)
{
	for (; *s != '\0'; s++)
		if (strspn(s, "0123456789eE") > 2 && *s <= '9')
			return true;
	return false;
}

static XSequence
results_of(const XPath *path, const XDoc *doc)
{
	XEval *ev = xeval_create(path);

	xeval_begin(ev, doc);
	return xeval_items(ev, path->expr, XEVAL_ROOT);
}

/* libxml2 cannot say what it gives, but folding must not change that. */
static void
check_extended(const Case *c, XDoc *doc)
{
	const char *source = c->path->source;
	XSequence folded;
	XSequence written;

	/* Loops may rightly take for ever. */
	if (strlen(source) > MAX_EXTENDED_BYTES ||
		(strstr(source, "to") != NULL && has_long_number(source)) ||
		!xdoc_read_fully(doc, c->text.data, c->text.len))
		return;
	folded = results_of(c->path, doc);
	written = results_of(xpath_parse(source, (int) strlen(source)), doc);
	FUZZ_CHECK(folded.count == written.count);
	for (int i = 0; i < folded.count; i++)
		FUZZ_CHECK(folded.items[i].type == written.items[i].type &&
				   (folded.items[i].type == XS_NODE
						? folded.items[i].node == written.items[i].node
						: item_sort_order(folded.items[i], written.items[i]) == 0));
}

void
fuzz_one(XStr input)
{
	Case c = {0};
	XDoc *doc = xdoc_create();
	XDoc *unread = xdoc_create();
	bool native = false;

	if (!fuzz_is_text(input))
		return;
	c.path = parse(fuzz_take_line(&input));
	c.text = input.len > 0 ? input : xstr(fixed_document);
	if (c.path->variables != NIL || (c.path->expr->uses & USES_POSITION))
		return;
	if (c.path->extended)
	{
		check_extended(&c, doc);
		return;
	}
	if (!c.path->needs_libxml && xdoc_read_plain(doc, c.text.data, c.text.len))
	{
		c.evaluator = xeval_create(c.path);
		xeval_begin(c.evaluator, doc);
		native = xeval_boolean(c.evaluator, c.path->expr, XEVAL_ROOT);
		FUZZ_CHECK(xdoc_open(unread, fuzz_source(c.text)));
		c.reading = xeval_create(c.path);
		xeval_begin(c.reading, unread);

		/* One that is abandoned on the way must do no harm. */
		if (doc->is_fragment)
			(void) xeval_string(c.reading, c.path->expr, XEVAL_ROOT);
	}
	if (!xdoc_with_libxml(c.text.data, c.text.len, ask_libxml, &c) || !c.answered ||
		doc->is_fragment)
		return;
	FUZZ_CHECK(c.evaluator == NULL || native == c.matches);
	FUZZ_CHECK(fallback_test(fallback_create(c.path), c.text.data, c.text.len) ==
			   c.matches);
}
