/*
 * regex_run.c
 *		Matching, replacing and splitting.
 *
 * The server's own cache of compiled patterns takes text in the database's encoding,
 * and documents are UTF-8 in any.  So there is another here.
 */
#include "postgres.h"

#include "catalog/pg_collation.h"
#include "miscadmin.h"
#include "regex/regex.h"
#include "utils/memutils.h"

#include "support/encoding.h"
#include "text/regex.h"
#include "text/unicode.h"

#define MAX_CACHED 32

typedef struct Regex
{
	MemoryContext memory;
	XStr pattern;
	XStr flags;
	bool captures;
	bool literal;
	bool matches_empty;
	regex_t compiled;
} Regex;

/* Text as the engine takes it, and where the last match lies in it. */
typedef struct Subject
{
	pg_wchar *characters;
	size_t len;
	regmatch_t *groups;
	size_t ngroups;
} Subject;

/* The most recently used is the first. */
static Regex *cache[MAX_CACHED];
static int ncached;

static void
refuse(XStr pattern, const char *problem, const char *hint)
{
	ereport(
		ERROR, errcode(ERRCODE_INVALID_REGULAR_EXPRESSION),
		errmsg("invalid regular expression \"%s\": %s", utf8_excerpt(pattern), problem),
		errhint("%s", hint));
}

static void
report_failure(int code, Regex *regex)
{
	char problem[100];

	/* Before version 16, the engine returns when it sees a cancel. */
	CHECK_FOR_INTERRUPTS();
	(void) pg_regerror(code, &regex->compiled, problem, sizeof(problem));
	refuse(regex->pattern, problem, "Write a simpler pattern.");
}

static Subject
subject_of(XStr s, size_t ngroups)
{
	Subject subject = {MemoryContextAllocHuge(CurrentMemoryContext,
											  (s.len + (size_t) 1) * sizeof(pg_wchar)),
					   0, ngroups > 0 ? palloc(ngroups * sizeof(regmatch_t)) : NULL,
					   ngroups};

	while (s.len > 0)
	{
		CHECK_FOR_INTERRUPTS();
		subject.characters[subject.len++] = unicode_take(&s);
	}
	subject.characters[subject.len] = 0;
	return subject;
}

static bool
search(Regex *regex, const Subject *subject, size_t from)
{
	int code = pg_regexec(&regex->compiled, subject->characters, subject->len, from,
						  NULL, subject->ngroups, subject->groups, 0);

	if (code != REG_OKAY && code != REG_NOMATCH)
		report_failure(code, regex);
	return code == REG_OKAY;
}

static XStr
copy(XStr s)
{
	return (XStr){memcpy(palloc(s.len), s.data, s.len), s.len};
}

/* Its memory is the caller's until it is complete, so that an error leaves nothing. */
static Regex *
compile(XStr pattern, XStr flags, bool captures)
{
	Translation translation = regex_translate(pattern, flags);
	MemoryContext caller = CurrentMemoryContext;
	Subject source;
	Regex *regex;
	int code;

	if (translation.problem != NULL)
		refuse(pattern, translation.problem, REGEX_HINT);
	source = subject_of(xstr(translation.pattern), 0);
	MemoryContextSwitchTo(
		AllocSetContextCreate(caller, "xqpm regular expression", ALLOCSET_SMALL_SIZES));
	regex = palloc(sizeof(Regex));
	*regex = (Regex){CurrentMemoryContext, copy(pattern), copy(flags), captures,
					 translation.literal};
	code = pg_regcomp(&regex->compiled, source.characters, source.len,
					  REG_ADVANCED | (captures ? 0 : REG_NOSUB) |
						  (translation.multiline ? REG_NLANCH : 0) |
						  (translation.folds_references ? REG_ICASE : 0),
					  C_COLLATION_OID);
	MemoryContextSwitchTo(caller);
	if (code != REG_OKAY)
		report_failure(code, regex);
	regex->matches_empty = (regex->compiled.re_info & REG_UEMPTYMATCH) != 0;
	MemoryContextSetParent(regex->memory, TopMemoryContext);
	return regex;
}

/* Valid until the next call. */
static Regex *
regex_for(XStr pattern, XStr flags, bool captures)
{
	int n = 0;
	Regex *regex;

	while (n < ncached &&
		   !(cache[n]->captures == captures && xstr_equal(cache[n]->pattern, pattern) &&
			 xstr_equal(cache[n]->flags, flags)))
		n++;
	regex = n < ncached ? cache[n] : compile(pattern, flags, captures);
	if (n == MAX_CACHED)
	{
		pg_regfree(&cache[--n]->compiled);
		MemoryContextDelete(cache[n]->memory);
	}
	ncached = Max(ncached, n + 1);
	for (; n > 0; n--)
		cache[n] = cache[n - 1];
	return cache[0] = regex;
}

bool
regex_matches(XStr s, XStr pattern, XStr flags)
{
	Subject subject = subject_of(s, 0);
	bool found = search(regex_for(pattern, flags, false), &subject, 0);

	pfree(subject.characters);
	return found;
}

static Regex *
separator_for(XStr pattern, XStr flags)
{
	Regex *regex = regex_for(pattern, flags, true);

	if (regex->matches_empty && search(regex, &(Subject){(pg_wchar[]){0}}, 0))
		refuse(pattern, "it matches the empty string",
			   "What is replaced, or separates tokens, must have a character.");
	return regex;
}

static void
append_between(StringInfo out, const Subject *subject, size_t from, size_t to)
{
	for (size_t i = from; i < to; i++)
	{
		CHECK_FOR_INTERRUPTS();
		unicode_append(out, subject->characters[i]);
	}
}

static bool
is_digit_at(XStr s, uint32 at)
{
	return at < s.len && s.data[at] >= '0' && s.data[at] <= '9';
}

static void
check_replacement(XStr s)
{
	for (uint32 i = 0; i < s.len; i++)
		if (s.data[i] == '$'
				? !is_digit_at(s, i + 1)
				: s.data[i] == '\\' &&
					  (++i == s.len || (s.data[i] != '\\' && s.data[i] != '$')))
			ereport(
				ERROR, errcode(ERRCODE_INVALID_ESCAPE_SEQUENCE),
				errmsg("invalid replacement \"%s\"", utf8_excerpt(s)),
				errhint("Write $1 for a group, \\$ for a dollar sign and \\\\ for a "
						"backslash."));
}

static void
append_replacement(StringInfo out, XStr replacement, const Subject *subject)
{
	for (uint32 i = 0; i < replacement.len; i++)
	{
		size_t group;

		if (replacement.data[i] != '$')
		{
			i += replacement.data[i] == '\\';
			appendStringInfoCharMacro(out, replacement.data[i]);
			continue;
		}
		group = replacement.data[++i] - '0';
		while (is_digit_at(replacement, i + 1) &&
			   group * 10 + (replacement.data[i + 1] - '0') < Max(subject->ngroups, 10))
			group = group * 10 + (replacement.data[++i] - '0');
		if (group < subject->ngroups && subject->groups[group].rm_so >= 0)
			append_between(out, subject, subject->groups[group].rm_so,
						   subject->groups[group].rm_eo);
	}
}

/* Append what lies before the next match, or before the end, and move past that. */
static bool
next_match(Regex *regex, const Subject *subject, size_t *at, StringInfo out)
{
	bool found = *at < subject->len && search(regex, subject, *at) &&
				 subject->groups->rm_eo > (regoff_t) *at;

	CHECK_FOR_INTERRUPTS();
	append_between(out, subject, *at,
				   found ? (size_t) subject->groups->rm_so : subject->len);
	*at = found ? (size_t) subject->groups->rm_eo : subject->len;
	return found;
}

XStr
regex_replace(XStr s, XStr pattern, XStr flags, XStr replacement)
{
	Regex *regex = separator_for(pattern, flags);
	bool has_groups = memchr(replacement.data, '$', replacement.len) != NULL;
	Subject subject = subject_of(s, has_groups ? regex->compiled.re_nsub + 1 : 1);
	StringInfoData out;

	if (!regex->literal)
		check_replacement(replacement);
	initStringInfo(&out);
	for (size_t at = 0; next_match(regex, &subject, &at, &out);)
	{
		if (regex->literal)
			appendBinaryStringInfo(&out, replacement.data, (int) replacement.len);
		else
			append_replacement(&out, replacement, &subject);
	}
	pfree(subject.characters);
	pfree(subject.groups);
	return (XStr){out.data, out.len, true};
}

/* A token lasts only during its visit. */
void
regex_split(XStr s, XStr pattern, XStr flags, TokenVisitor visit, void *arg)
{
	Regex *regex = separator_for(pattern, flags);
	Subject subject = subject_of(s, 1);
	StringInfoData token;
	size_t at = 0;

	initStringInfo(&token);
	for (bool more = s.len > 0; more; token.len = 0)
	{
		more = next_match(regex, &subject, &at, &token);
		visit(arg, (XStr){token.data, token.len});
	}
	pfree(subject.characters);
}
