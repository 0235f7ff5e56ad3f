/*
 * name_list.c
 *		Lists of the names whose values are mined or indexed.
 */
#include "postgres.h"

#include "mb/pg_wchar.h"
#include "miscadmin.h"

#include "path/name_list.h"
#include "path/ast.h"

typedef struct ListedName
{
	bool attribute;
	XStr local;
} ListedName;

struct NameList
{
	bool all;
	int count;
	ListedName names[FLEXIBLE_ARRAY_MEMBER];
};

static XStr
trim(const char *start, const char *end)
{
	while (start < end && xpath_is_space(*start))
		start++;
	while (end > start && xpath_is_space(end[-1]))
		end--;
	return (XStr){start, end - start};
}

static bool
is_keyword(XStr s, const char *keyword)
{
	return s.len == strlen(keyword) && pg_strncasecmp(s.data, keyword, s.len) == 0;
}

static ListedName
parse_name(XStr item, const char *text, const char *option)
{
	bool attribute = item.len > 0 && item.data[0] == '@';
	int len = item.len - attribute;
	char *local = pnstrdup(item.data + attribute, len);

	if (len == 0 || xpath_name_length(local, len) != len)
		ereport(
			ERROR,
			(errcode(ERRCODE_INVALID_PARAMETER_VALUE),
			 errmsg("invalid value for %s: \"%s\"", option, text),
			 errdetail("\"%.*s\" is not a local name.", (int) item.len, item.data),
			 errhint(
				 "Use \"none\", \"all\", or names without prefixes separated by commas, such as \"year, @key\".")));
	return (ListedName){attribute, xstr(pg_server_to_any(local, len, PG_UTF8))};
}

NameList *
name_list_parse(const char *text, const char *option)
{
	XStr whole = trim(text, text + strlen(text));
	const char *start = text;
	int count = 1;
	NameList *list;

	for (const char *p = text; *p; p++)
		count += *p == ',';
	list = palloc0(offsetof(NameList, names) + count * sizeof(ListedName));
	list->all = is_keyword(whole, "all");
	if (list->all || is_keyword(whole, "none"))
		return list;
	while (list->count < count)
	{
		const char *end = start + strcspn(start, ",");

		CHECK_FOR_INTERRUPTS();
		list->names[list->count++] = parse_name(trim(start, end), text, option);
		start = end + 1;
	}
	return list;
}

void
name_list_validate(const char *text, const char *option)
{
	if (text != NULL)
		(void) name_list_parse(text, option);
}

bool
name_list_is_all(const NameList *list)
{
	return list->all;
}

bool
name_list_is_none(const NameList *list)
{
	return !list->all && list->count == 0;
}

bool
name_list_contains(const NameList *list, bool attribute, XStr local)
{
	for (int i = 0; i < list->count; i++)
	{
		if (list->names[i].attribute == attribute &&
			xstr_equal(list->names[i].local, local))
			return true;
	}
	return list->all;
}
