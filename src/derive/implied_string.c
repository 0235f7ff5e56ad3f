/*
 * implied_string.c
 *		Writing SQL's conditions on text as tests of a node's string value.
 */
#include "postgres.h"

#include "mb/pg_wchar.h"
#include "miscadmin.h"

#include "derive/implied.h"

/* So many take at most KEY_MAX_VALUE bytes. */
#define PREFIX_CHARACTERS (KEY_MAX_VALUE / MAX_MULTIBYTE_CHAR_LEN)

#define CDATA_START "<![CDATA["

static char *
terminated(XStr s)
{
	return pnstrdup(s.data, s.len);
}

/* Undo escape_xml(), up to the first thing that it cannot have written. */
static char *
unescape(const char *s)
{
	static const char *const escapes[][2] = {
		{"&amp;", "&"}, {"&lt;", "<"}, {"&gt;", ">"}, {"&#x0d;", "\r"}};
	char *result = palloc(strlen(s) + 1);
	char *out = result;

	while (*s)
	{
		size_t i = 0;

		if (*s != '&')
		{
			*out++ = *s++;
			continue;
		}
		while (i < lengthof(escapes) &&
			   strncmp(s, escapes[i][0], strlen(escapes[i][0])) != 0)
			i++;
		if (i == lengthof(escapes))
			break;
		*out++ = escapes[i][1][0];
		s += strlen(escapes[i][0]);
	}
	*out = '\0';
	return result;
}

/* The string value of the element or CDATA section that is written so, or NULL. */
static char *
value_of_markup(const char *s)
{
	XDoc *doc = xdoc_create();
	XStr value;

	if (!xdoc_read_plain(doc, s, strlen(s)) || doc->nnodes < 2 || doc->has_doctype ||
		s[1] == '?' ||
		(doc->nodes[1].kind != XN_ELEMENT && doc->nodes[1].kind != XN_CDATA) ||
		strchr(s, '\r') != NULL)
		return NULL;
	value = xdoc_value(doc, 1);
	return pnstrdup(value.data, value.len);
}

/* What a LIKE pattern fixes of the start of a value. */
static char *
like_prefix(const char *pattern)
{
	char *result = palloc(strlen(pattern) + 1);
	char *out = result;

	for (; *pattern && *pattern != '%' && *pattern != '_'; pattern++)
		if (*pattern != '\\' || pattern[1] != '\0')
			*out++ = *pattern == '\\' ? *++pattern : *pattern;
	*out = '\0';
	return result;
}

/* libxml2 refuses a document or a path with a character that XML does not have. */
static bool
is_xml_text(XStr s)
{
	const uint8 *c = (const uint8 *) s.data;

	for (uint32 i = 0; i < s.len; i++)
		if (c[i] < ' ' ? !xpath_is_space((char) c[i])
					   : c[i] == 0xEF && i + 2 < s.len && c[i + 1] == 0xBF &&
							 (c[i + 2] & 0xFE) == 0xBE)
			return false;
	return true;
}

/*
 * May xpath() give a result that is, or begins with, this value that begins with "<"?
 */
static bool
may_be_markup(const XpExpr *expr, XStr value, bool prefix)
{
	const XpStep *last =
		expr->op == XP_PATH && expr->steps != NIL ? llast(expr->steps) : NULL;
	XpTest test = last != NULL ? last->test : TEST_NODE;

	if (expr->type != XP_NODESET || (last != NULL && last->axis == AXIS_ATTRIBUTE))
		return false;
	if (test == TEST_TEXT)
		return memcmp(value.data, CDATA_START, Min(value.len, strlen(CDATA_START))) ==
			   0;
	if (value.len > 1 && (value.data[1] == '!' || value.data[1] == '?'))
		return test != TEST_NAME;
	return prefix || memchr(value.data, '/', value.len) != NULL;
}

static bool
is_possible(const Writer *w, XStr value, bool prefix)
{
	return is_xml_text(value) &&
		   (!w->escaped || value.len == 0 || value.data[0] != '<' ||
			may_be_markup(w->expr, value, prefix));
}

/* What a node's value is, or begins with.  It has no data if that is not known. */
static XStr
string_value(const Writer *w, XStr value, bool prefix)
{
	const char *plain;

	if (w->escaped && value.len > 0 && value.data[0] == '<')
		plain = prefix ? NULL : value_of_markup(terminated(value));
	else if (w->escaped && memchr(value.data, '&', value.len) != NULL)
		plain = unescape(terminated(value));
	else
		return value;
	return plain != NULL ? xstr(plain) : (XStr){0};
}

/* string() keeps clear of a shortcut by which libxml2 overlooks entities. */
static void
write_equals(Writer *w)
{
	appendStringInfo(
		&w->out, w->expr->type == XP_STRING ? "%s = " : "string(%s) = ", w->subject);
}

static void
write_value(Writer *w, XStr value, bool prefix)
{
	if (prefix)
		appendStringInfo(&w->out, "starts-with(%s, ", w->subject);
	else
		write_equals(w);
	xpath_append_literal(&w->out, terminated(value));
	if (prefix)
		appendStringInfoChar(&w->out, ')');
}

/* Of two or more values. */
static void
write_list(Writer *w, Values values)
{
	for (int i = 0; i < values.count; i++)
	{
		CHECK_FOR_INTERRUPTS();
		appendStringInfoCharMacro(&w->out, i == 0 ? '(' : ',');
		if (i > 0)
			appendStringInfoCharMacro(&w->out, ' ');
		xpath_append_doubled(&w->out, values.items[i].data, values.items[i].len);
	}
	appendStringInfoChar(&w->out, ')');
}

/* Cut a string to PREFIX_CHARACTERS, and return how many it then has. */
static int
clip_prefix(XStr *s)
{
	int characters = 0;

	for (uint32 i = 0; i < s->len; i++)
	{
		if (i > 0 && (s->data[i] & 0xC0) == 0x80)
			continue;
		if (characters == PREFIX_CHARACTERS)
			s->len = i;
		else
			characters++;
	}
	return characters;
}

/* The prefixes of each length are one list, which the index probes as such. */
static void
write_prefix_lists(Writer *w, Values values)
{
	Values lists[PREFIX_CHARACTERS + 1] = {0};
	XStr *room =
		MemoryContextAllocHuge(CurrentMemoryContext, values.count * sizeof(XStr));

	for (int i = 0; i < values.count; i++)
		lists[clip_prefix(&values.items[i])].count++;
	for (size_t length = 0; length < lengthof(lists); length++)
	{
		lists[length].items = room;
		room += lists[length].count;
		lists[length].count = 0;
	}
	for (int i = 0; i < values.count; i++)
	{
		Values *list = &lists[clip_prefix(&values.items[i])];

		list->items[list->count++] = values.items[i];
	}
	for (int length = 1; length <= PREFIX_CHARACTERS; length++)
	{
		if (lists[length].count == 0)
			continue;
		write_or(w);
		if (lists[length].count == 1)
			write_value(w, lists[length].items[0], true);
		else
		{
			appendStringInfo(&w->out, "substring(%s, 1, %d) = ", w->subject, length);
			write_list(w, lists[length]);
		}
	}
}

/* For "any", "prefix" and "like". */
bool
implied_strings(Writer *w, Values values, const char *kind)
{
	bool prefix = strcmp(kind, "any") != 0;
	bool like = strcmp(kind, "like") == 0;
	int kept = 0;

	if (values.count > 0 && (w->expr->type == XP_NUMBER || w->expr->type == XP_BOOLEAN))
		return false;
	for (int i = 0; i < values.count; i++)
	{
		XStr value =
			like ? xstr(like_prefix(terminated(values.items[i]))) : values.items[i];

		CHECK_FOR_INTERRUPTS();
		if (!is_possible(w, value, prefix))
			continue;
		value = string_value(w, value, prefix);
		if (value.data == NULL || (prefix && value.len == 0))
			return false;
		values.items[kept++] = value;
	}
	values.count = kept;
	if (prefix && values.count > MAX_TERMS)
		write_prefix_lists(w, values);
	else if (!prefix && values.count > 1)
	{
		write_equals(w);
		write_list(w, values);
	}
	else
		for (int i = 0; i < values.count; i++)
		{
			write_or(w);
			write_value(w, values.items[i], prefix);
		}
	return true;
}
