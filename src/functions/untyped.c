/*
 * untyped.c
 *		"@?" between two untyped literals or parameters.
 *
 * Stock takes those for jsonb and jsonpath, but the parser prefers a string type, and
 * so would choose text @? xmlpath.  It prefers these two types more.  A value keeps its
 * text, and what stock reads in it if anything, so the choice waits until both are
 * known.
 */
#include "postgres.h"

#include "libpq/pqformat.h"
#include "utils/builtins.h"

#include "compat.h"
#include "functions/functions.h"
#include "path/xmlpath.h"

/*
 * The byte that begins the binary forms of jsonb, jsonpath and xmlpath, before the
 * text.
 */
#define BINARY_VERSION 1

PG_FUNCTION_INFO_V1(xqpm_untyped_doc_in);
PG_FUNCTION_INFO_V1(xqpm_untyped_doc_out);
PG_FUNCTION_INFO_V1(xqpm_untyped_doc_recv);
PG_FUNCTION_INFO_V1(xqpm_untyped_doc_send);
PG_FUNCTION_INFO_V1(xqpm_untyped_path_in);
PG_FUNCTION_INFO_V1(xqpm_untyped_path_out);
PG_FUNCTION_INFO_V1(xqpm_untyped_path_recv);
PG_FUNCTION_INFO_V1(xqpm_untyped_path_send);
PG_FUNCTION_INFO_V1(xqpm_untyped_is_json);
PG_FUNCTION_INFO_V1(xqpm_untyped_jsonb);
PG_FUNCTION_INFO_V1(xqpm_untyped_jsonpath);
PG_FUNCTION_INFO_V1(xqpm_untyped_matches);

typedef struct Untyped
{
	int32 vl_len_;
	int32 json;	   /* the offset of a jsonb or jsonpath after the text, or 0 */
	char source[]; /* NUL-terminated */
} Untyped;

#define PG_GETARG_UNTYPED(n) ((const Untyped *) PG_DETOAST_DATUM(PG_GETARG_DATUM(n)))

static char
first_character(const char *source)
{
	while (xpath_is_space(*source))
		source++;
	return *source;
}

/*
 * NULL if the input function refuses the text.  Those of jsonb and jsonpath hold
 * nothing but memory, so their errors need no subtransaction, which a parallel query
 * could not have.
 */
static struct varlena *
try_input(PGFunction input, const char *source)
{
	MemoryContext caller = CurrentMemoryContext;
	struct varlena *volatile value = NULL;

	if (first_character(source) == '<')
		return NULL;
	PG_TRY();
	{
		value = PG_DETOAST_DATUM(DirectFunctionCall1(input, CStringGetDatum(source)));
	}
	PG_CATCH();
	{
		int category = ERRCODE_TO_CATEGORY(geterrcode());

		MemoryContextSwitchTo(caller);
		if (category == ERRCODE_OPERATOR_INTERVENTION ||
			category == ERRCODE_TRANSACTION_ROLLBACK ||
			category == ERRCODE_INSUFFICIENT_RESOURCES)
			PG_RE_THROW();
		FlushErrorState();
	}
	PG_END_TRY();
	return value;
}

static Datum
make_untyped(PGFunction input, const char *source)
{
	const struct varlena *json = try_input(input, source);
	size_t len = strlen(source) + 1;
	size_t offset = INTALIGN(offsetof(Untyped, source) + len);
	size_t size = offset + (json != NULL ? VARSIZE(json) : 0);
	Untyped *value = palloc0(size);

	SET_VARSIZE(value, size);
	memcpy(value->source, source, len);
	if (json != NULL)
	{
		value->json = (int32) offset;
		memcpy((char *) value + offset, json, VARSIZE(json));
	}
	return PointerGetDatum(value);
}

/* Where there is none, the input function raises stock's error. */
static Datum
json_of(const Untyped *value, PGFunction input)
{
	return value->json != 0
			   ? PointerGetDatum((const char *) value + value->json)
			   : DirectFunctionCall1(input, CStringGetDatum(value->source));
}

/* A client may send the binary form of any of those types, or of text. */
static Datum
receive(PGFunction input, StringInfo in)
{
	int len;

	if (in->cursor < in->len && in->data[in->cursor] == BINARY_VERSION)
		in->cursor++;
	return make_untyped(input, pq_getmsgtext(in, in->len - in->cursor, &len));
}

static Datum
send_as_text(Datum string)
{
	return DirectFunctionCall1(textsend, DirectFunctionCall1(textin, string));
}

Datum
xqpm_untyped_doc_in(PG_FUNCTION_ARGS)
{
	return make_untyped(jsonb_in, PG_GETARG_CSTRING(0));
}

/* JSON is printed as stock would print the parameter. */
Datum
xqpm_untyped_doc_out(PG_FUNCTION_ARGS)
{
	const Untyped *doc = PG_GETARG_UNTYPED(0);

	if (doc->json != 0)
		return DirectFunctionCall1(jsonb_out, json_of(doc, jsonb_in));
	PG_RETURN_CSTRING(pstrdup(doc->source));
}

Datum
xqpm_untyped_doc_recv(PG_FUNCTION_ARGS)
{
	return receive(jsonb_in, (StringInfo) PG_GETARG_POINTER(0));
}

Datum
xqpm_untyped_doc_send(PG_FUNCTION_ARGS)
{
	return send_as_text(xqpm_untyped_doc_out(fcinfo));
}

Datum
xqpm_untyped_path_in(PG_FUNCTION_ARGS)
{
	return make_untyped(jsonpath_in, PG_GETARG_CSTRING(0));
}

/* As it was written, since it may be meant as XPath even if it is a jsonpath. */
Datum
xqpm_untyped_path_out(PG_FUNCTION_ARGS)
{
	PG_RETURN_CSTRING(pstrdup(PG_GETARG_UNTYPED(0)->source));
}

Datum
xqpm_untyped_path_recv(PG_FUNCTION_ARGS)
{
	return receive(jsonpath_in, (StringInfo) PG_GETARG_POINTER(0));
}

Datum
xqpm_untyped_path_send(PG_FUNCTION_ARGS)
{
	return send_as_text(xqpm_untyped_path_out(fcinfo));
}

Datum
xqpm_untyped_is_json(PG_FUNCTION_ARGS)
{
	PG_RETURN_BOOL(PG_GETARG_UNTYPED(0)->json != 0);
}

Datum
xqpm_untyped_jsonb(PG_FUNCTION_ARGS)
{
	return json_of(PG_GETARG_UNTYPED(0), jsonb_in);
}

Datum
xqpm_untyped_jsonpath(PG_FUNCTION_ARGS)
{
	return json_of(PG_GETARG_UNTYPED(0), jsonpath_in);
}

/* If neither reading has an answer, this chooses whose error is raised. */
static bool
is_for_xml(const Untyped *doc, const Untyped *path)
{
	const XPath *parsed;

	if (doc->json != 0 && path->json != 0)
		return false;
	if (first_character(doc->source) == '<' ||
		(path->json == 0 && first_character(path->source) == '/'))
		return true;
	parsed = xpath_try_parse_utf8(path->source, (int) strlen(path->source));
	return parsed != NULL && parsed->variables == NIL;
}

Datum
xqpm_untyped_matches(PG_FUNCTION_ARGS)
{
	const Untyped *doc = PG_GETARG_UNTYPED(0);
	const Untyped *path = PG_GETARG_UNTYPED(1);
	LOCAL_FCINFO(call, 2);
	Datum result;

	if (is_for_xml(doc, path))
		return CallerFInfoFunctionCall2(
			xqpm_matches, fcinfo->flinfo, InvalidOid, CStringGetTextDatum(doc->source),
			xmlpath_from_text(path->source, (int) strlen(path->source)));

	/* Stock's answer may be null, which DirectFunctionCall2() would refuse. */
	InitFunctionCallInfoData(*call, NULL, 2, InvalidOid, NULL, NULL);
	call->args[0] = (NullableDatum){json_of(doc, jsonb_in)};
	call->args[1] = (NullableDatum){json_of(path, jsonpath_in)};
	result = jsonb_path_exists_opr(call);
	fcinfo->isnull = call->isnull;
	return result;
}
