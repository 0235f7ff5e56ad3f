/*
 * function_text.c
 *		The functions of strings that came after XPath 1.0.
 */
#include "postgres.h"

#include <libxml/chvalid.h>

#include "miscadmin.h"

#include "eval/sequence.h"
#include "text/regex.h"
#include "text/unicode.h"

/* One that is not given is empty. */
static XStr
string_arg(XEval *ev, const XpExpr *call, int n, XContext context)
{
	return n < list_length(call->args) ? xeval_string(ev, xpath_arg(call, n), context)
									   : xstr("");
}

static void
add_token(void *tokens, XStr token)
{
	sequence_append_copies(tokens,
						   &(XSequence){(XItem[]){string_item(XS_STRING, token)}, 1});
}

/* The part before the next space that is not at the start.  Empty only at the end. */
XStr
xeval_take_token(XStr *s)
{
	uint32 start = 0;
	uint32 end;
	XStr token;

	while (start < s->len && xpath_is_space(s->data[start]))
		start++;
	for (end = start; end < s->len && !xpath_is_space(s->data[end]);)
		end++;
	token = (XStr){s->data + start, end - start};
	*s = (XStr){s->data + end, s->len - end};
	return token;
}

static bool
contains_token(XEval *ev, const XpExpr *call, XContext context)
{
	XSequence atoms = xeval_atoms(ev, xpath_arg(call, 0), context);
	XStr rest = string_arg(ev, call, 1, context);
	XStr sought = xeval_take_token(&rest);

	if (xeval_take_token(&rest).len > 0)
		return false;
	for (int i = 0; i < atoms.count; i++)
		for (XStr s = item_string(atoms.items[i]), token;
			 (token = xeval_take_token(&s)).len > 0;)
			if (xstr_equal(token, sought))
				return true;
	return false;
}

static void
append_character(StringInfo out, XItem item)
{
	double code = item_number(item);

	if (!(code >= 0 && code <= UNICODE_LAST && code == (int) code &&
		  xmlIsCharQ((int) code)))
		ereport(
			ERROR, errcode(ERRCODE_CHARACTER_NOT_IN_REPERTOIRE),
			errmsg("%s is not the code point of an XML character", item_describe(item)),
			errhint("Give numbers such as those of string-to-codepoints()."));
	unicode_append(out, (pg_wchar) code);
}

/* string-join() and codepoints-to-string() */
static XStr
join(XEval *ev, const XpExpr *call, XContext context)
{
	XSequence atoms = xeval_atoms(ev, xpath_arg(call, 0), context);
	XStr separator = string_arg(ev, call, 1, context);
	StringInfoData out;

	initStringInfo(&out);
	for (int i = 0; i < atoms.count; i++)
	{
		XStr s;

		if (call->function == XF_CODEPOINTS_TO_STRING)
		{
			append_character(&out, atoms.items[i]);
			continue;
		}
		CHECK_FOR_INTERRUPTS();
		s = item_string(atoms.items[i]);
		appendBinaryStringInfo(&out, separator.data, i > 0 ? (int) separator.len : 0);
		appendBinaryStringInfo(&out, s.data, (int) s.len);
	}
	return (XStr){out.data, out.len};
}

static XSequence
compare(XEval *ev, const XpExpr *call, XContext context)
{
	XItem a;
	XItem b;

	if (!xeval_first_atom(ev, xpath_arg(call, 0), context, &a) ||
		!xeval_first_atom(ev, xpath_arg(call, 1), context, &b))
		return (XSequence){0};
	return sequence_of(number_item(item_compare(string_item(XS_STRING, item_string(a)),
												string_item(XS_STRING, item_string(b))),
								   true));
}

/* Of a function that reads each argument as a string. */
static XSequence
of_strings(const XpExpr *call, XStr *args)
{
	XSequence result = {0};

	switch (call->function)
	{
		case XF_ENDS_WITH:
			return sequence_of(
				boolean_item(args[0].len >= args[1].len &&
							 memcmp(args[0].data + args[0].len - args[1].len,
									args[1].data, args[1].len) == 0));
		case XF_LOWER_CASE:
		case XF_UPPER_CASE:
			return sequence_of(string_item(
				XS_STRING,
				unicode_change_case(args[0], call->function == XF_UPPER_CASE)));
		case XF_MATCHES:
			return sequence_of(boolean_item(regex_matches(args[0], args[1], args[2])));
		case XF_REPLACE:
			return sequence_of(string_item(
				XS_STRING, regex_replace(args[0], args[1], args[3], args[2])));
		case XF_TOKENIZE:
			if (list_length(call->args) > 1)
				regex_split(args[0], args[1], args[2], add_token, &result);
			else
				for (XStr token; (token = xeval_take_token(args)).len > 0;)
					sequence_append(&result, string_item(XS_STRING, token));
			return result;
		default:
			Assert(call->function == XF_STRING_TO_CODEPOINTS);
			while (args->len > 0)
				sequence_append(&result, number_item(unicode_take(args), true));
			return result;
	}
}

XSequence
xeval_text_call(XEval *ev, const XpExpr *call, XContext context)
{
	XStr args[4];

	if (call->function == XF_COMPARE)
		return compare(ev, call, context);
	if (call->function == XF_CONTAINS_TOKEN)
		return sequence_of(boolean_item(contains_token(ev, call, context)));
	if (xpath_functions[call->function].takes_sequence)
		return sequence_of(string_item(XS_STRING, join(ev, call, context)));
	for (int i = 0; i < (int) lengthof(args); i++)
		args[i] = string_arg(ev, call, i, context);
	return of_strings(call, args);
}
