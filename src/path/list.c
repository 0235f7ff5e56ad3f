/*
 * list.c
 *		Lists of paths or of calls, as an index's options hold them.
 */
#include "postgres.h"

#include "path/ast.h"

static List *
add_item(List *items, const char *start, const char *end)
{
	while (start < end && xpath_is_space(*start))
		start++;
	while (end > start && xpath_is_space(end[-1]))
		end--;
	return lappend(items, pnstrdup(start, end - start));
}

/*
 * The items of a list whose commas stand outside quotes, comments and brackets,
 * trimmed. None begins with a variable: that comma is one of "for $a in x, $b in y".
 */
List *
xpath_split_list(const char *list)
{
	const char *start = list;
	const char *s = list;
	List *items = NIL;
	char quote = '\0';
	int depth = 0;

	for (; *s; s++)
	{
		if (quote != '\0' || *s == '"' || *s == '\'')
			quote = quote == '\0' ? *s : *s == quote ? '\0' : quote;
		else if (*s == '(' && s[1] == ':')
		{
			const char *after = xpath_skip_comments(s);

			/* One that is not closed takes the rest. */
			s = (after > s ? after : s + strlen(s)) - 1;
		}
		else if (*s == ',' && depth == 0 && *xpath_skip_comments(s + 1) != '$')
		{
			items = add_item(items, start, s);
			start = s + 1;
		}
		else
			depth += (*s == '(' || *s == '[') - (*s == ')' || *s == ']');
	}
	items = add_item(items, start, s);
	return list_length(items) == 1 && *(char *) linitial(items) == '\0' ? NIL : items;
}
