/*
 * bind.c
 *		Replacing a path's variables by the values of a JSON object.
 *
 * The parser says where the variables stand.  Each value is written as one token or in
 * parentheses, so that nothing in it or beside it can be read otherwise.
 */
#include "postgres.h"

#include "miscadmin.h"
#include "utils/jsonb.h"

#include "compat.h"
#include "path/xmlpath.h"

PG_FUNCTION_INFO_V1(xqpm_bind);

static void
append_scalar(StringInfo out, const JsonbValue *value)
{
	if (value->type == jbvString)
		xpath_append_doubled(out, value->val.string.val, value->val.string.len);
	else if (value->type == jbvNumeric)
		appendStringInfoString(out, numeric_normalize(value->val.numeric));
	else if (value->type == jbvBool)
		appendStringInfoString(out, value->val.boolean ? "true()" : "false()");
}

/* Sequences do not nest, and have no nulls. */
static void
append_members(StringInfo out, JsonbContainer *container, const char *name)
{
	JsonbIterator *iterator = JsonbIteratorInit(container);
	int start = out->len;
	JsonbIteratorToken token;
	JsonbValue value;

	while ((token = JsonbIteratorNext(&iterator, &value, false)) != WJB_DONE)
	{
		CHECK_FOR_INTERRUPTS();
		if (token == WJB_BEGIN_OBJECT)
			ereport(
				ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
				errmsg("value of XPath variable \"$%s\" has a JSON object", name),
				errhint(
					"Give a string, a number, a boolean, null or an array of those."));
		if (token != WJB_ELEM || value.type == jbvNull)
			continue;
		appendStringInfoString(out, out->len > start ? ", " : "");
		append_scalar(out, &value);
	}
}

static void
append_value(StringInfo out, Jsonb *variables, const char *name)
{
	JsonbValue value;

	if (getKeyJsonValueFromContainer(&variables->root, name, (int) strlen(name),
									 &value) == NULL)
		xpath_report_unbound(name);
	if (value.type != jbvString)
		appendStringInfoChar(out, '(');
	if (value.type == jbvBinary)
		append_members(out, value.val.binary.data, name);
	else
		append_scalar(out, &value);
	if (value.type != jbvString)
		appendStringInfoChar(out, ')');
}

Datum
xmlpath_bind(Datum value, Datum variables)
{
	Jsonb *object = DatumGetJsonbP(variables);
	int len;
	const char *source = xmlpath_text(value, &len);
	const XPath *path;
	StringInfoData out;
	int copied = 0;

	if (!JB_ROOT_IS_OBJECT(object))
	{
		const char *shown = JsonbToCString(NULL, &object->root, 0);

		ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
				errmsg("\"vars\" argument %s is not an object",
					   xpath_excerpt(shown, (int) strlen(shown))),
				errhint("Give each variable as a key, as in '{\"name\": \"value\"}'."));
	}
	if (memchr(source, '$', len) == NULL ||
		(path = xpath_parse(source, len))->variables == NIL)
		return value;
	initStringInfo(&out);
	for (int i = 0; i < list_length(path->variables); i++)
	{
		const char *name = xpath_variable_name(path, i);
		int start = list_nth_int(path->variables, i);

		CHECK_FOR_INTERRUPTS();
		appendBinaryStringInfo(&out, source + copied, start - copied);
		append_value(&out, object, name);
		copied = start + 1 + (int) strlen(name);
	}
	appendBinaryStringInfo(&out, source + copied, len - copied);
	return xmlpath_checked(out.data, out.len);
}

Datum
xqpm_bind(PG_FUNCTION_ARGS)
{
	return xmlpath_bind(PG_GETARG_DATUM(0), PG_GETARG_DATUM(1));
}
