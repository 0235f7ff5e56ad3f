/*
 * mistake.c
 *		Naming what the parser has stopped at: a usual slip, or what is left out.
 */
#include "postgres.h"

#include "mb/pg_wchar.h"

#include "path/parser/parser.h"

#define FUNCTION_HINT "The manual lists the functions that an xmlpath can call."

/* Each is sought at the cursor, and so many bytes before it. */
static const struct
{
	const char *spelling;
	int behind;
	const char *instead;
} slips[] = {{"==", 1, "="},   {"<>", 1, "!="},	  {"=<", 1, "<="},
			 {"&&", 0, "and"}, {"AND", 0, "and"}, {"OR", 0, "or"}};

static const struct
{
	const char *spelling;
	int behind;
	const char *name;
	const char *hint;
} left_out[] = {
	{"=>", 1, "the operator \"=>\"", "Write f(a, b) for a => f(b), and >= to compare."},
	{"instance", 0, "\"instance of\"",
	 "Test a value with \"castable as\", and a node with self::."},
	{"treat", 0, "\"treat as\"", "Leave it out, or use \"cast as\"."},
	{"Q{", 1, "a name with \"Q{\"", "Declare a prefix for the namespace."},
	{"{", 0, "a map or an array", "Use a sequence, as in (1, 2)."},
	{"[", 0, "an array", "Use a sequence, as in (1, 2)."},
	{"?", 0, "the lookup or placeholder \"?\"",
	 "For a parameter, write $name and call xqpm_bind()."},
	{"#", 0, "a reference to a function", "Call the function."},
};

static bool
stands_at(const Parser *p, const char *spelling, int behind)
{
	int start = p->pos - behind;
	int name = start >= 0 ? name_at(p, start) : 0;

	return start >= 0 &&
		   pg_strncasecmp(p->s + start, spelling, strlen(spelling)) == 0 &&
		   name <= (int) strlen(spelling);
}

/* One that begins or is in the word at the cursor, in UTF-8. */
static const char *
find_curly_quote(const Parser *p)
{
	const char *s = p->s + p->pos;

	for (const char *end = s + strcspn(s, " \t\r\n\"'[]()=,/"); s < end; s++)
		if (strncmp(s, "\xE2\x80", 2) == 0 && (uint8) s[2] >= 0x98 &&
			(uint8) s[2] <= 0x9F)
			return s;
	return NULL;
}

void
xp_fail_expecting(Parser *p, const char *what)
{
	const char *quote = find_curly_quote(p);

	if (stands_at(p, "(:", 0))
		fail_at(p, p->pos, ERRCODE_SYNTAX_ERROR, "unterminated comment",
				"End it with \":)\".");
	if (quote != NULL && GetDatabaseEncoding() == PG_UTF8)
		fail_at(p, (int) (quote - p->s), ERRCODE_SYNTAX_ERROR,
				psprintf("%.3s is a curly quote", quote),
				"Put a string between straight quotes, \" or '.");
	for (size_t i = 0; i < lengthof(slips) && !p->failed; i++)
		if (stands_at(p, slips[i].spelling, slips[i].behind) &&
			(slips[i].behind > 0 || !length_if_next(p, slips[i].instead)))
			fail_at(p, p->pos - slips[i].behind, ERRCODE_SYNTAX_ERROR,
					psprintf("\"%.*s\" is not an operator",
							 (int) strlen(slips[i].spelling),
							 p->s + p->pos - slips[i].behind),
					psprintf("Write \"%s\".", slips[i].instead));
	for (size_t i = 0; i < lengthof(left_out) && !p->failed; i++)
		if (stands_at(p, left_out[i].spelling, left_out[i].behind) &&
			(left_out[i].spelling[0] != '[' || strcmp(what, "an expression") == 0))
			fail_at(p, p->pos - left_out[i].behind, ERRCODE_FEATURE_NOT_SUPPORTED,
					psprintf("%s is not supported", left_out[i].name),
					left_out[i].hint);
	if (!p->failed)
		fail_at(p, p->pos, ERRCODE_SYNTAX_ERROR, psprintf("expected %s", what),
				SYNTAX_HINT);
}

static bool
is_one_of(const char *name, const char *names)
{
	return strstr(names, psprintf(" %s ", name)) != NULL;
}

/* The next n bytes name none of xpath_functions. */
void
xp_fail_function(Parser *p, int n)
{
	const char *name = pnstrdup(p->s + p->pos, n);
	const char *hint = FUNCTION_HINT;

	for (int i = 0; i < XF_NFUNCTIONS; i++)
		if (pg_strcasecmp(name, xpath_functions[i].name) == 0)
			hint = psprintf("Write \"%s\".", xpath_functions[i].name);
	if (strcmp(name, "if") == 0)
		fail_at(p, p->pos, ERRCODE_SYNTAX_ERROR, "\"if\" cannot stand here",
				"Put the whole of \"if (...) then ... else ...\" in parentheses.");
	else if (is_one_of(name, " current-date current-time current-dateTime "))
		fail_at(
			p, p->pos, ERRCODE_FEATURE_NOT_SUPPORTED,
			psprintf("%s() is not supported", name),
			"A path's result depends only on the document. Pass the time in a variable.");
	else if (is_one_of(name, " element attribute document-node namespace-node "
							 "schema-element schema-attribute "))
		fail_at(p, p->pos, ERRCODE_FEATURE_NOT_SUPPORTED,
				psprintf("the test %s() is not supported", name),
				"Use a name, *, @* or node().");
	else if (strcmp(name, "function") == 0)
		fail_at(p, p->pos, ERRCODE_FEATURE_NOT_SUPPORTED,
				"an inline function is not supported", "Use \"for\" or \"let\".");
	else
		fail_at(p, p->pos, ERRCODE_UNDEFINED_FUNCTION,
				psprintf("unknown function \"%s\"", name), hint);
}

void
xp_fail_nesting(Parser *p)
{
	fail_at(p, p->pos, ERRCODE_PROGRAM_LIMIT_EXCEEDED,
			"nesting exceeds the limit of " CppAsString2(XPATH_MAX_NESTING) " levels",
			"Split the expression into several simpler ones.");
}
