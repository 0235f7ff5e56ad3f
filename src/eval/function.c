/*
 * function.c
 *		The functions of XPath 1.0, but for id() and lang().
 *
 * A result that is part of an argument takes over the argument's memory.
 */
#include "postgres.h"

#include <math.h>

#include "miscadmin.h"

#include "eval/sequence.h"

static XStr
string_arg(XEval *ev, const XpExpr *call, int n, XContext context)
{
	return xeval_string(ev, xpath_arg(call, n), context);
}

static double
number_arg(XEval *ev, const XpExpr *call, int n, XContext context)
{
	return xeval_number(ev, xpath_arg(call, n), context);
}

/* Where the character after the one at "at" begins. */
static uint32
next_char(XStr s, uint32 at)
{
	do
		at++;
	while (at < s.len && (s.data[at] & 0xC0) == 0x80);
	return at;
}

static XStr
slice(XStr s, size_t from, size_t to)
{
	if (!s.owned)
		return (XStr){s.data + from, (uint32) (to - from)};
	memmove(unconstify(char *, s.data), s.data + from, to - from);
	s.len = (uint32) (to - from);
	return s;
}

static const char *
find(XStr s, XStr part)
{
	return memmem(s.data, s.len, part.data, part.len);
}

bool
xeval_boolean_call(XEval *ev, const XpExpr *call, XContext context)
{
	XStr s;
	XStr part;
	bool result;

	switch (call->function)
	{
		case XF_TRUE:
		case XF_FALSE:
			return call->function == XF_TRUE;
		case XF_BOOLEAN:
		case XF_NOT:
			return xeval_boolean(ev, xpath_arg(call, 0), context) ==
				   (call->function == XF_BOOLEAN);
		case XF_LANG:
			return xeval_lang(ev, call, context);
		default:
			Assert(call->function == XF_CONTAINS || call->function == XF_STARTS_WITH);
			s = string_arg(ev, call, 0, context);
			part = string_arg(ev, call, 1, context);
			result = call->function == XF_CONTAINS ? find(s, part) != NULL
												   : xstr_starts_with(s, part);
			xstr_free(s);
			xstr_free(part);
			return result;
	}
}

static double
count_or_sum(XEval *ev, const XpExpr *call, XContext context)
{
	size_t base = xeval_nodes(ev, xpath_arg(call, 0), context, false);
	double result = 0;

	if (call->function == XF_COUNT)
		result = (double) (ev->top - base);
	else
		for (size_t i = base; i < ev->top; i++)
			result += xeval_node_number(ev, ev->stack[i]);
	ev->top = base;
	return result;
}

static double
string_length(XStr s)
{
	uint32 length = 0;

	for (uint32 at = 0; at < s.len; at = next_char(s, at))
		length++;
	xstr_free(s);
	return length;
}

double
xeval_number_call(XEval *ev, const XpExpr *call, XContext context)
{
	switch (call->function)
	{
		case XF_POSITION:
			return context.position;
		case XF_LAST:
			return context.size;
		case XF_COUNT:
		case XF_SUM:
			return count_or_sum(ev, call, context);
		case XF_STRING_LENGTH:
			return string_length(string_arg(ev, call, 0, context));
		case XF_FLOOR:
		case XF_CEILING:
		case XF_ROUND:
			return xpath_round(call->function, number_arg(ev, call, 0, context));
		default:
			return number_arg(ev, call, 0, context);
	}
}

static XStr
name_of(XEval *ev, const XpExpr *call, XContext context)
{
	uint32 node;
	XStr name;

	if (!xeval_first_node(ev, xpath_arg(call, 0), context, &node))
		return xstr("");
	name = xdoc_local_name(ev->doc, node);
	if (call->function == XF_NAMESPACE_URI)
		return xdoc_uri(ev->doc, node);
	if (call->function == XF_NAME)
	{
		name.data -= ev->doc->nodes[node].prefix_len;
		name.len += ev->doc->nodes[node].prefix_len;
	}
	return name;
}

static XStr
concat(XEval *ev, const XpExpr *call, XContext context)
{
	StringInfoData out;

	initStringInfo(&out);
	for (int i = 0; i < list_length(call->args); i++)
	{
		XStr s = string_arg(ev, call, i, context);

		appendBinaryStringInfo(&out, s.data, (int) s.len);
		xstr_free(s);
	}
	return (XStr){out.data, out.len, true};
}

static XStr
substring(XEval *ev, const XpExpr *call, XContext context)
{
	XStr s = string_arg(ev, call, 0, context);
	double first = xpath_round(XF_ROUND, number_arg(ev, call, 1, context));
	double stop = list_length(call->args) == 3
					  ? first + xpath_round(XF_ROUND, number_arg(ev, call, 2, context))
					  : INFINITY;
	uint32 position = 1;
	uint32 from = 0;
	uint32 to;

	/* Written so that a NaN selects nothing. */
	for (; from < s.len && !(position >= first); position++)
		from = next_char(s, from);
	for (to = from; to < s.len && position < stop; position++)
		to = next_char(s, to);
	return slice(s, from, to);
}

static XStr
substring_around(XEval *ev, const XpExpr *call, XContext context)
{
	XStr s = string_arg(ev, call, 0, context);
	XStr part = string_arg(ev, call, 1, context);
	const char *found = find(s, part);

	xstr_free(part);
	if (found == NULL)
		return slice(s, 0, 0);
	if (call->function == XF_SUBSTRING_BEFORE)
		return slice(s, 0, found - s.data);
	return slice(s, found - s.data + part.len, s.len);
}

static XStr
normalize_space(XStr s)
{
	char *out = palloc(s.len);
	uint32 len = 0;

	for (uint32 i = 0; i < s.len; i++)
	{
		if (xpath_is_space(s.data[i]))
			continue;
		if (len > 0 && xpath_is_space(s.data[i - 1]))
			out[len++] = ' ';
		out[len++] = s.data[i];
	}
	xstr_free(s);
	return (XStr){out, len, true};
}

static XStr
char_at(XStr s, uint32 at)
{
	return (XStr){s.data + at, at < s.len ? next_char(s, at) - at : 0};
}

static XStr
translate(XEval *ev, const XpExpr *call, XContext context)
{
	XStr s = string_arg(ev, call, 0, context);
	XStr from = string_arg(ev, call, 1, context);
	XStr to = string_arg(ev, call, 2, context);
	StringInfoData out;

	initStringInfo(&out);
	for (uint32 at = 0; at < s.len; at = next_char(s, at))
	{
		XStr c = char_at(s, at);
		const char *found = find(from, c);

		CHECK_FOR_INTERRUPTS();
		if (found != NULL)
		{
			uint32 j = 0;

			for (uint32 i = 0; from.data + i < found && j < to.len;
				 i = next_char(from, i))
				j = next_char(to, j);
			c = char_at(to, j);
		}
		appendBinaryStringInfo(&out, c.data, (int) c.len);
	}
	xstr_free(s);
	xstr_free(from);
	xstr_free(to);
	return (XStr){out.data, out.len, true};
}

XStr
xeval_string_call(XEval *ev, const XpExpr *call, XContext context)
{
	switch (call->function)
	{
		case XF_NAME:
		case XF_LOCAL_NAME:
		case XF_NAMESPACE_URI:
			return name_of(ev, call, context);
		case XF_CONCAT:
			return concat(ev, call, context);
		case XF_SUBSTRING:
			return substring(ev, call, context);
		case XF_SUBSTRING_BEFORE:
		case XF_SUBSTRING_AFTER:
			return substring_around(ev, call, context);
		case XF_NORMALIZE_SPACE:
			return normalize_space(string_arg(ev, call, 0, context));
		case XF_TRANSLATE:
			return translate(ev, call, context);
		default:
			return string_arg(ev, call, 0, context);
	}
}
