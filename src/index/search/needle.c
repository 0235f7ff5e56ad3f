/*
 * needle.c
 *		The word keys for a needle, and the needles in a condition of XPath.
 */
#include "postgres.h"

#include "mb/pg_wchar.h"

#include "index/search/needle.h"
#include "text/regex.h"

/* A few words rule out nearly all that more would. */
#define MAX_WORDS 8
#define MAX_NEEDLE_BYTES 512
#define MAX_KEYSETS 256

/* Too many words have a shorter part for the search of the vocabulary to pay. */
#define MIN_PART_BYTES 3

typedef struct Needle
{
	MisQuery *query;
	int flags;
	List *tests;
	bool in_marker; /* it may match the markers of a CDATA section */
} Needle;

static bool
is_part_of(XStr part, const char *word)
{
	return memmem(word, strlen(word), part.data, part.len) != NULL;
}

static void
add_word(void *arg, XStr word, bool begins, bool ends)
{
	Needle *needle = arg;
	KeySet keys = plain_keys(KEY_WORD, (NamePattern){0});

	/*
	 * It may lie anywhere in a long word, of which only so much is sure to be in one
	 * key.
	 */
	if (!begins && word.len > WORD_OVERLAP)
	{
		word.len = WORD_OVERLAP;
		ends = false;
	}
	if (((needle->flags & ITEM_ESCAPED) && is_part_of(word, "amp lt gt x0d")) ||
		(word.len < MIN_PART_BYTES && !(begins && ends)) ||
		list_length(needle->tests) == MAX_WORDS)
		return;
	needle->in_marker |= is_part_of(word, "cdata");
	word.data = memcpy(palloc(word.len), word.data, word.len);
	keys.exact = begins && ends;
	if (begins)
		keys.low = keys.high = word;
	else
	{
		keys.part = word;
		keys.part_ends = ends;
	}
	needle->tests = test_append(needle->tests, test_keys(needle->query, keys));
}

const Test *
needle_words(MisQuery *query, XStr text, int flags)
{
	Needle needle = {query, flags};
	WordCutter cutter = {add_word, &needle};
	const Test *words;

	if (list_length(query->keysets) > MAX_KEYSETS)
		return &test_any_node;
	text.len = pg_encoding_verifymbstr(PG_UTF8, text.data,
									   (int) Min(text.len, MAX_NEEDLE_BYTES));
	words_add(&cutter, text);
	words_finish(&cutter);
	words = test_junction(query, TEST_AND, needle.tests);

	/* A marker also seems to end a word that runs on into the next text node. */
	for (uint32 i = 0; i < text.len; i++)
		needle.in_marker |= strchr("<![]>", text.data[i]) != NULL;
	if (needle.in_marker && (flags & ITEM_TEXT_NODE))
		words = test_or(query, words,
						test_keys(query, plain_keys(KEY_CDATA, (NamePattern){0})));
	return words;
}

static XStr
take_character(XStr *s)
{
	XStr c = {s->data, s->len > 0
						   ? Min((uint32) pg_utf_mblen((const uint8 *) s->data), s->len)
						   : 0};

	*s = (XStr){s->data + c.len, s->len - c.len};
	return c;
}

static bool
translation_keeps_words(XStr from, XStr to)
{
	while (from.len > 0)
	{
		XStr c = take_character(&from);

		if (!words_alike(c, take_character(&to)))
			return false;
	}
	return true;
}

/* Are the words of the expression those of a stretch of the hole's value? */
static bool
keeps_words(XEval *evaluator, const XpExpr *expr, const XpExpr *hole)
{
	if (expr == hole || expr->op != XP_CALL)
		return expr == hole;
	for (int i = 1; i < list_length(expr->args); i++)
		if (xpath_arg(expr, i)->uses != 0)
			return false;
	switch (expr->function)
	{
		case XF_TRANSLATE:
			return translation_keeps_words(
					   xeval_string(evaluator, xpath_arg(expr, 1), XEVAL_ROOT),
					   xeval_string(evaluator, xpath_arg(expr, 2), XEVAL_ROOT)) &&
				   keeps_words(evaluator, xpath_arg(expr, 0), hole);
		case XF_LOWER_CASE:
		case XF_UPPER_CASE:
		case XF_NORMALIZE_SPACE:
		case XF_STRING:
		case XF_SUBSTRING:
		case XF_SUBSTRING_AFTER:
		case XF_SUBSTRING_BEFORE:
			return keeps_words(evaluator, xpath_arg(expr, 0), hole);
		default:
			return false;
	}
}

/* concat(" ", ., " ") is how XPath 1.0 seeks a whole word. */
static const XpExpr *
without_padding(XEval *evaluator, const XpExpr *expr, XStr *needle)
{
	if (!xpath_is_call(expr, XF_CONCAT) || list_length(expr->args) != 3)
		return expr;
	for (int i = 0; i <= 2; i += 2)
		if (xpath_arg(expr, i)->uses != 0 ||
			!xstr_equal(xeval_string(evaluator, xpath_arg(expr, i), XEVAL_ROOT),
						xstr(" ")))
			return expr;
	while (needle->len > 0 && needle->data[0] == ' ')
		(void) take_character(needle);
	while (needle->len > 0 && needle->data[needle->len - 1] == ' ')
		needle->len--;
	return xpath_arg(expr, 1);
}

static const Test *
needles_of_match(MisQuery *query, XEval *evaluator, const XpExpr *call,
				 const XpExpr *hole)
{
	Translation translation;

	if (!keeps_words(evaluator, xpath_arg(call, 0), hole))
		return &test_any_node;
	translation =
		regex_translate(xeval_string(evaluator, xpath_arg(call, 1), XEVAL_ROOT),
						list_length(call->args) > 2
							? xeval_string(evaluator, xpath_arg(call, 2), XEVAL_ROOT)
							: xstr(""));
	return translation.problem != NULL
			   ? &test_any_node
			   : needles_of_regex(query, translation.outline, 0);
}

const Test *
needles_of_xpath(MisQuery *query, XEval *evaluator, const XpExpr *expr,
				 const XpExpr *hole)
{
	const XpExpr *constant;
	bool equals =
		expr->op == XP_EQ ||
		((expr->op == XP_GENERAL || expr->op == XP_VALUE) && expr->inner == XP_EQ);
	bool swap;
	XStr needle;

	if (xpath_is_call(expr, XF_MATCHES))
		return needles_of_match(query, evaluator, expr, hole);
	if (!xpath_is_call(expr, XF_CONTAINS) && !xpath_is_call(expr, XF_STARTS_WITH) &&
		!xpath_is_call(expr, XF_ENDS_WITH) && !xpath_is_call(expr, XF_CONTAINS_TOKEN) &&
		!equals)
		return &test_any_node;
	swap = equals && xpath_arg(expr, 0)->uses == 0;
	constant = xpath_arg(expr, !swap);
	if (constant->uses != 0 || constant->type != XP_STRING)
		return &test_any_node;
	needle = xeval_string(evaluator, constant, XEVAL_ROOT);

	/* A token may be all of the value, whatever space is around it in the call. */
	if (xpath_is_call(expr, XF_CONTAINS_TOKEN) &&
		strpbrk(pnstrdup(needle.data, needle.len), " \t\r\n"))
		return &test_any_node;
	if (!keeps_words(evaluator,
					 without_padding(evaluator, xpath_arg(expr, swap), &needle), hole))
		return &test_any_node;
	return needle_words(query, needle, 0);
}
