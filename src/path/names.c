/*
 * names.c
 *		The vocabulary of XPath, and what counts as a name.
 */
#include "postgres.h"

#include <libxml/tree.h>

#include "mb/pg_wchar.h"

#include "path/ast.h"

const XpSignature xpath_functions[XF_NFUNCTIONS] = {
	[XF_BOOLEAN] = {"boolean", XP_BOOLEAN, 1, 1},
	[XF_CEILING] = {"ceiling", XP_NUMBER, 1, 1},
	[XF_CONCAT] = {"concat", XP_STRING, 2, PG_INT32_MAX},
	[XF_CONTAINS] = {"contains", XP_BOOLEAN, 2, 2},
	[XF_COUNT] = {"count", XP_NUMBER, 1, 1, true},
	[XF_FALSE] = {"false", XP_BOOLEAN, 0, 0},
	[XF_FLOOR] = {"floor", XP_NUMBER, 1, 1},
	[XF_ID] = {"id", XP_NODESET, 1, 1, false, USES_DOCUMENT},
	[XF_LANG] = {"lang", XP_BOOLEAN, 1, 1, false, USES_NODE | USES_DOCUMENT},
	[XF_LAST] = {"last", XP_NUMBER, 0, 0, false, USES_POSITION},
	[XF_LOCAL_NAME] = {"local-name", XP_STRING, 0, 1, true},
	[XF_NAME] = {"name", XP_STRING, 0, 1, true},
	[XF_NAMESPACE_URI] = {"namespace-uri", XP_STRING, 0, 1, true},
	[XF_NORMALIZE_SPACE] = {"normalize-space", XP_STRING, 0, 1},
	[XF_NOT] = {"not", XP_BOOLEAN, 1, 1},
	[XF_NUMBER] = {"number", XP_NUMBER, 0, 1},
	[XF_POSITION] = {"position", XP_NUMBER, 0, 0, false, USES_POSITION},
	[XF_ROUND] = {"round", XP_NUMBER, 1, 2},
	[XF_STARTS_WITH] = {"starts-with", XP_BOOLEAN, 2, 2},
	[XF_STRING] = {"string", XP_STRING, 0, 1},
	[XF_STRING_LENGTH] = {"string-length", XP_NUMBER, 0, 1},
	[XF_SUBSTRING] = {"substring", XP_STRING, 2, 3},
	[XF_SUBSTRING_AFTER] = {"substring-after", XP_STRING, 2, 2},
	[XF_SUBSTRING_BEFORE] = {"substring-before", XP_STRING, 2, 2},
	[XF_SUM] = {"sum", XP_NUMBER, 1, 2, true},
	[XF_TRANSLATE] = {"translate", XP_STRING, 3, 3},
	[XF_TRUE] = {"true", XP_BOOLEAN, 0, 0},

	[XF_ABS] = {"abs", XP_NUMBER, 1, 1},
	[XF_AVG] = {"avg", XP_ITEMS, 1, 1, .takes_sequence = true},
	[XF_CODEPOINTS_TO_STRING] = {"codepoints-to-string", XP_STRING, 1, 1,
								 .takes_sequence = true},
	[XF_COMPARE] = {"compare", XP_ITEMS, 2, 2, .member = XP_NUMBER},
	[XF_CONTAINS_TOKEN] = {"contains-token", XP_BOOLEAN, 2, 2, .takes_sequence = true},
	[XF_DATA] = {"data", XP_ITEMS, 0, 1, .takes_sequence = true},
	[XF_DISTINCT_VALUES] = {"distinct-values", XP_ITEMS, 1, 1, .takes_sequence = true},
	[XF_EMPTY] = {"empty", XP_BOOLEAN, 1, 1, .takes_sequence = true},
	[XF_ENDS_WITH] = {"ends-with", XP_BOOLEAN, 2, 2},
	[XF_EXACTLY_ONE] = {"exactly-one", XP_ITEMS, 1, 1, .takes_sequence = true,
						.keeps_items = true},
	[XF_EXISTS] = {"exists", XP_BOOLEAN, 1, 1, .takes_sequence = true},
	[XF_HEAD] = {"head", XP_ITEMS, 1, 1, .takes_sequence = true, .keeps_items = true},
	[XF_INDEX_OF] = {"index-of", XP_ITEMS, 2, 2, .takes_sequence = true,
					 .member = XP_NUMBER},
	[XF_INSERT_BEFORE] = {"insert-before", XP_ITEMS, 3, 3, .takes_sequence = true,
						  .keeps_items = true},
	[XF_LOWER_CASE] = {"lower-case", XP_STRING, 1, 1},
	[XF_MATCHES] = {"matches", XP_BOOLEAN, 2, 3},
	[XF_MAX] = {"max", XP_ITEMS, 1, 1, .takes_sequence = true},
	[XF_MIN] = {"min", XP_ITEMS, 1, 1, .takes_sequence = true},
	[XF_ONE_OR_MORE] = {"one-or-more", XP_ITEMS, 1, 1, .takes_sequence = true,
						.keeps_items = true},
	[XF_REMOVE] = {"remove", XP_ITEMS, 2, 2, .takes_sequence = true,
				   .keeps_items = true},
	[XF_REPLACE] = {"replace", XP_STRING, 3, 4},
	[XF_REVERSE] = {"reverse", XP_ITEMS, 1, 1, .takes_sequence = true,
					.keeps_items = true},
	[XF_ROOT] = {"root", XP_NODESET, 0, 1, true, USES_DOCUMENT},
	[XF_ROUND_HALF_TO_EVEN] = {"round-half-to-even", XP_ITEMS, 1, 2},
	[XF_STRING_JOIN] = {"string-join", XP_STRING, 1, 2, .takes_sequence = true},
	[XF_STRING_TO_CODEPOINTS] = {"string-to-codepoints", XP_ITEMS, 1, 1,
								 .member = XP_NUMBER},
	[XF_SUBSEQUENCE] = {"subsequence", XP_ITEMS, 2, 3, .takes_sequence = true,
						.keeps_items = true},
	[XF_TAIL] = {"tail", XP_ITEMS, 1, 1, .takes_sequence = true, .keeps_items = true},
	[XF_TOKENIZE] = {"tokenize", XP_ITEMS, 1, 3, .member = XP_STRING},
	[XF_UPPER_CASE] = {"upper-case", XP_STRING, 1, 1},
	[XF_ZERO_OR_ONE] = {"zero-or-one", XP_ITEMS, 1, 1, .takes_sequence = true,
						.keeps_items = true},
	[XF_YEAR_FROM_DATE] = {"year-from-date", XP_ITEMS, 1, 1, .member = XP_NUMBER},
	[XF_MONTH_FROM_DATE] = {"month-from-date", XP_ITEMS, 1, 1, .member = XP_NUMBER},
	[XF_DAY_FROM_DATE] = {"day-from-date", XP_ITEMS, 1, 1, .member = XP_NUMBER},
	[XF_HOURS_FROM_TIME] = {"hours-from-time", XP_ITEMS, 1, 1, .member = XP_NUMBER},
	[XF_MINUTES_FROM_TIME] = {"minutes-from-time", XP_ITEMS, 1, 1, .member = XP_NUMBER},
	[XF_SECONDS_FROM_TIME] = {"seconds-from-time", XP_ITEMS, 1, 1},
	[XF_YEAR_FROM_DATETIME] = {"year-from-dateTime", XP_ITEMS, 1, 1,
							   .member = XP_NUMBER},
	[XF_MONTH_FROM_DATETIME] = {"month-from-dateTime", XP_ITEMS, 1, 1,
								.member = XP_NUMBER},
	[XF_DAY_FROM_DATETIME] = {"day-from-dateTime", XP_ITEMS, 1, 1, .member = XP_NUMBER},
	[XF_HOURS_FROM_DATETIME] = {"hours-from-dateTime", XP_ITEMS, 1, 1,
								.member = XP_NUMBER},
	[XF_MINUTES_FROM_DATETIME] = {"minutes-from-dateTime", XP_ITEMS, 1, 1,
								  .member = XP_NUMBER},
	[XF_SECONDS_FROM_DATETIME] = {"seconds-from-dateTime", XP_ITEMS, 1, 1},
};

const XsDefinition xpath_types[] = {
	[XS_UNTYPED] = {"untypedAtomic"},
	[XS_STRING] = {"string"},
	[XS_BOOLEAN] = {"boolean"},
	[XS_DATE] = {"date"},
	[XS_TIME] = {"time"},
	[XS_DATETIME] = {"dateTime"},
	[XS_DOUBLE] = {"double"},
	[XS_FLOAT] = {"float"},
	[XS_DECIMAL] = {"decimal"},
	[XS_INTEGER] = {"integer"},
	{"long", "-9223372036854775808", "9223372036854775807"},
	{"int", "-2147483648", "2147483647"},
	{"short", "-32768", "32767"},
	{"byte", "-128", "127"},
	{"unsignedLong", "0", "18446744073709551615"},
	{"unsignedInt", "0", "4294967295"},
	{"unsignedShort", "0", "65535"},
	{"unsignedByte", "0", "255"},
	{"positiveInteger", "1", NULL},
	{"nonNegativeInteger", "0", NULL},
	{"negativeInteger", NULL, "-1"},
	{"nonPositiveInteger", NULL, "0"},
};

const int xpath_ntypes = lengthof(xpath_types);

const char *const xpath_axes[AXIS_NAXES] = {
	[AXIS_ANCESTOR] = "ancestor",
	[AXIS_ANCESTOR_OR_SELF] = "ancestor-or-self",
	[AXIS_ATTRIBUTE] = "attribute",
	[AXIS_CHILD] = "child",
	[AXIS_DESCENDANT] = "descendant",
	[AXIS_DESCENDANT_OR_SELF] = "descendant-or-self",
	[AXIS_FOLLOWING] = "following",
	[AXIS_FOLLOWING_SIBLING] = "following-sibling",
	[AXIS_NAMESPACE] = "namespace",
	[AXIS_PARENT] = "parent",
	[AXIS_PRECEDING] = "preceding",
	[AXIS_PRECEDING_SIBLING] = "preceding-sibling",
	[AXIS_SELF] = "self",
};

const char *const xpath_node_types[TEST_PI + 1] = {
	[TEST_NODE] = "node",
	[TEST_TEXT] = "text",
	[TEST_COMMENT] = "comment",
	[TEST_PI] = "processing-instruction",
};

/* Longer spellings come first.  Those of XPath 1.0 have no other "inner" operator. */
const XpOperator xpath_operators[] = {
	{"or", XP_OR, XP_OR, LEVEL_OR},
	{"and", XP_AND, XP_AND, LEVEL_AND},
	{"=", XP_EQ, XP_EQ, LEVEL_EQUALITY},
	{"!=", XP_NE, XP_NE, LEVEL_EQUALITY},
	{"<<", XP_ORDER, XP_LT, LEVEL_EQUALITY},
	{">>", XP_ORDER, XP_GT, LEVEL_EQUALITY},
	{"<=", XP_LE, XP_LE, LEVEL_RELATION},
	{"<", XP_LT, XP_LT, LEVEL_RELATION},
	{">=", XP_GE, XP_GE, LEVEL_RELATION},
	{">", XP_GT, XP_GT, LEVEL_RELATION},
	{"+", XP_ADD, XP_ADD, LEVEL_SUM},
	{"-", XP_SUBTRACT, XP_SUBTRACT, LEVEL_SUM},
	{"*", XP_MULTIPLY, XP_MULTIPLY, LEVEL_PRODUCT},
	{"div", XP_DIVIDE, XP_DIVIDE, LEVEL_PRODUCT},
	{"mod", XP_MODULO, XP_MODULO, LEVEL_PRODUCT},
	{"||", XP_CALL, XP_OR, LEVEL_CONCAT},
	{"|", XP_UNION, XP_UNION, LEVEL_UNION},
	{"union", XP_UNION, XP_OR, LEVEL_UNION},
	{"intersect", XP_COMBINE, XP_AND, LEVEL_COMBINE},
	{"except", XP_COMBINE, XP_SUBTRACT, LEVEL_COMBINE},
	{"eq", XP_VALUE, XP_EQ, LEVEL_EQUALITY},
	{"ne", XP_VALUE, XP_NE, LEVEL_EQUALITY},
	{"lt", XP_VALUE, XP_LT, LEVEL_EQUALITY},
	{"le", XP_VALUE, XP_LE, LEVEL_EQUALITY},
	{"gt", XP_VALUE, XP_GT, LEVEL_EQUALITY},
	{"ge", XP_VALUE, XP_GE, LEVEL_EQUALITY},
	{"is", XP_ORDER, XP_EQ, LEVEL_EQUALITY},
	{"to", XP_RANGE, XP_OR, LEVEL_RANGE},
	{"idiv", XP_ARITHMETIC, XP_IDIV, LEVEL_PRODUCT},
	{NULL},
};

const XpOperator *
xpath_operator(const XpExpr *expr)
{
	bool generic =
		expr->op == XP_GENERAL || (expr->op == XP_ARITHMETIC && expr->inner != XP_IDIV);
	XpOp op = generic ? expr->inner : expr->op;

	for (const XpOperator *o = xpath_operators; o->spelling != NULL && op != XP_CALL;
		 o++)
		if (o->op == op && (op <= XP_UNION || o->inner == expr->inner))
			return o;
	return NULL;
}

/* The length of the NCName that s begins with, or 0. */
int
xpath_name_length(const char *s, int len)
{
	bool ascii = true;
	int n = 0;

	for (; n < len; n++)
	{
		char c = s[n];

		if (IS_HIGHBIT_SET(c))
			ascii = false;
		else if (!((c >= 'a' && c <= 'z') || (c >= 'A' && c <= 'Z') || c == '_' ||
				   (n > 0 && ((c >= '0' && c <= '9') || c == '-' || c == '.'))))
			break;
	}
	if (!ascii && GetDatabaseEncoding() == PG_UTF8)
	{
		char *name = pnstrdup(s, n);

		if (xmlValidateNCName((const xmlChar *) name, 0) != 0)
			n = 0;
		pfree(name);
	}
	return n;
}

/* The same with its prefix, if it has one. */
int
xpath_qname_length(const char *s, int len)
{
	int n = xpath_name_length(s, len);
	int local =
		n > 0 && n < len && s[n] == ':' ? xpath_name_length(s + n + 1, len - n - 1) : 0;

	return local > 0 ? n + 1 + local : n;
}

/* Of the nth in path->variables, without its "$". */
char *
xpath_variable_name(const XPath *path, int n)
{
	const char *name = path->source + list_nth_int(path->variables, n) + 1;

	return pnstrdup(name, xpath_qname_length(name, XPATH_MAX_BYTES));
}
