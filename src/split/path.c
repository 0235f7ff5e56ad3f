/*
 * path.c
 *		Which elements are records: reading the user's names and paths, matching
 *		them, and telling what a file has instead.
 *
 * The parser in path/ is not used: the client cannot link it, and here a name
 * matches in any namespace.
 */
#include "split/internal.h"

#include <libxml/tree.h>

#define SEPARATORS ",|"

static bool
fail_syntax(Splitter *splitter, const char *record, size_t offset)
{
	const char *hint =
		"Write a name such as \"book\", a list such as \"article, book\", or a path of names and \"*\" such as \"/dblp/*\" or \"//shelf/book\".";

	if (record[offset] == '\0')
		return split_fail(splitter, SPLIT_BAD_PATH, hint,
						  "record \"%.200s\" lacks a name at its end", record);
	return split_fail(splitter, SPLIT_BAD_PATH, hint,
					  "record \"%.200s\" is not valid at \"%.40s\"", record,
					  record + offset);
}

/* Read a name or "*" at the offset, into the same place of the zeroed "names". */
static bool
read_name(const char *record, size_t *offset, char *names, const char **name)
{
	size_t len = strcspn(record + *offset, SPLIT_BLANKS SEPARATORS "/:[(");
	const char *copy = memcpy(names + *offset, record + *offset, len);
	bool any = strcmp(copy, "*") == 0;

	if (!any && (len == 0 || xmlValidateNCName((const xmlChar *) copy, 0) != 0))
		return false;
	*name = any ? NULL : copy;
	*offset += len;
	return true;
}

static bool
read_step(const char *record, size_t *offset, char *names, SplitStep *step)
{
	*offset += strspn(record + *offset, SPLIT_BLANKS);
	if (record[*offset] == '/')
	{
		step->descendant = record[*offset + 1] == '/';
		*offset += step->descendant ? 2 : 1;
		*offset += strspn(record + *offset, SPLIT_BLANKS);
	}
	if (!read_name(record, offset, names, &step->local))
		return false;
	if (record[*offset] == ':')
	{
		step->prefix = step->local;
		++*offset;
		if (!read_name(record, offset, names, &step->local))
			return false;
	}
	*offset += strspn(record + *offset, SPLIT_BLANKS);
	step->last = record[*offset] != '/';
	return true;
}

/* The record is in UTF-8. */
bool
split_choose_records(Splitter *splitter, const char *record)
{
	SplitPath *path = &splitter->path;
	size_t size = strlen(record) + 1;
	size_t offset = 0;
	bool first = true;

	Assert(path->text == NULL);
	path->text = memcpy(palloc0(2 * size), record, size);
	for (;;)
	{
		SplitStep *step = &path->steps[path->nsteps];

		if (path->nsteps == SPLIT_MAX_STEPS)
			return split_fail(splitter, SPLIT_LIMIT, "Use \"*\" in place of a list.",
							  "record \"%.60s...\" exceeds the limit of %d names",
							  record, SPLIT_MAX_STEPS);

		/* A path that does not begin with "/" may begin anywhere. */
		step->descendant = true;
		if (!read_step(record, &offset, path->text + size, step))
			return fail_syntax(splitter, record, offset);
		path->first_steps |= (uint64) first << path->nsteps++;
		first = step->last;
		if (record[offset] == '\0')
			return true;
		if (step->last && strchr(SEPARATORS, record[offset]) == NULL)
			return fail_syntax(splitter, record, offset);
		offset += step->last;
	}
}

static bool
fits(const char *wanted, const xmlChar *name)
{
	return wanted == NULL || (name != NULL && strcmp(wanted, (const char *) name) == 0);
}

/*
 * Given the steps that an element can match, return whether it is a record.  If
 * not, they are replaced by those that its children can match.
 */
bool
split_path_enter(const SplitPath *path, const SplitTag *tag, uint64 *steps)
{
	uint64 next = 0;

	for (int i = 0; i < path->nsteps; i++)
	{
		const SplitStep *step = &path->steps[i];
		uint64 bit = UINT64CONST(1) << i;

		if ((*steps & bit) == 0)
			continue;
		if (step->descendant)
			next |= bit;
		if (!fits(step->local, tag->local) || !fits(step->prefix, tag->prefix))
			continue;
		if (step->last)
			return true;
		next |= bit << 1;
	}
	*steps = next;
	return false;
}

void
split_path_note_name(SplitPath *path, const SplitTag *tag)
{
	char name[100];

	if (tag->prefix != NULL)
		snprintf(name, sizeof(name), "%s:%s", tag->prefix, tag->local);
	else
		strlcpy(name, (const char *) tag->local, sizeof(name));
	for (int i = 0; i < path->nseen; i++)
	{
		if (strcmp(path->seen[i].name, name) == 0)
		{
			path->seen[i].count++;
			return;
		}
	}
	if (path->nseen < SPLIT_LISTED_NAMES)
	{
		path->seen[path->nseen] = (SplitName){pstrdup(name), 1};
		path->nseen++;
	}
	else
		path->seen_more = true;
}

void
split_path_forget_names(SplitPath *path)
{
	while (path->nseen > 0)
		pfree(path->seen[--path->nseen].name);
	path->seen_more = false;
}

bool
split_fail_no_record(Splitter *splitter)
{
	const SplitPath *path = &splitter->path;
	StringInfoData names;

	split_fail(
		splitter, SPLIT_NO_RECORD,
		"Names are case-sensitive, and a path that begins with one \"/\" begins with the root. \"/*/*\" takes every child of the root.",
		"no element matches the record \"%.200s\"", path->text);
	splitter->error.line = 0;
	initStringInfo(&names);
	appendStringInfoString(&names, "The file has these elements: ");
	for (int i = 0; i < path->nseen; i++)
		appendStringInfo(&names, "%s%s (%lld)", i > 0 ? ", " : "", path->seen[i].name,
						 (long long) path->seen[i].count);
	appendStringInfoString(&names, path->seen_more ? ", and others." : ".");
	split_set_detail(splitter, names.data);
	pfree(names.data);
	return false;
}
