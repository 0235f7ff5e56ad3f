/*
 * qpt.c
 *		The SQL functions of the type qpt.
 */
#include "postgres.h"

#include "libpq/pqformat.h"
#include "mb/pg_wchar.h"
#include "utils/builtins.h"

#include "compat.h"
#include "path/xmlpath.h"
#include "pattern/dtd.h"
#include "pattern/include.h"
#include "pattern/named.h"
#include "support/argument.h"

PG_FUNCTION_INFO_V1(qpt_in);
PG_FUNCTION_INFO_V1(qpt_out);
PG_FUNCTION_INFO_V1(qpt_recv);
PG_FUNCTION_INFO_V1(qpt_send);
PG_FUNCTION_INFO_V1(qpt_from_xmlpath);
PG_FUNCTION_INFO_V1(qpt_to_xmlpath);
PG_FUNCTION_INFO_V1(qpt_contains);
PG_FUNCTION_INFO_V1(qpt_contained);
PG_FUNCTION_INFO_V1(xqpm_includes);
PG_FUNCTION_INFO_V1(xqpm_merge);
PG_FUNCTION_INFO_V1(xqpm_expand);
PG_FUNCTION_INFO_V1(xqpm_draw);
PG_FUNCTION_INFO_V1(xqpm_named_pattern);

#define PG_GETARG_QPT(n) qpt_from_datum(PG_GETARG_DATUM(n))

QptInclusion
qpt_inclusion_named(const char *name)
{
	static const char *const names[] = {[INCLUSION_EXTENDED] = "extended",
										[INCLUSION_HOMOMORPHISM] = "homomorphism",
										[INCLUSION_EXACT] = "exact"};

	return (QptInclusion) argument_choice("inclusion", name, names, lengthof(names));
}

static Qpt *
parse_tree(const char *source, int len, bool named)
{
	XpError error;
	const XpExpr *query = query_try_parse(source, len, &error);
	Qpt *tree = query == NULL ? NULL
				: named		  ? qpt_try_lower_named(query, &error)
							  : qpt_try_lower(query, &error);

	if (tree != NULL)
		return tree;
	ereport(ERROR, errcode(error.sqlstate),
			error.sqlstate == ERRCODE_PROGRAM_LIMIT_EXCEEDED
				? errmsg("query is too large: %s", error.message)
				: errmsg("invalid query at position %d: %s",
						 pg_mbstrlen_with_len(source, error.offset) + 1, error.message),
			errdetail("The query is \"%s\".", xpath_excerpt(source, len)),
			errhint("%s", error.hint));
	pg_unreachable();
}

static Datum
parse_value(const char *source, int len)
{
	return qpt_to_datum(parse_tree(source, len, false));
}

Datum
qpt_in(PG_FUNCTION_ARGS)
{
	const char *source = PG_GETARG_CSTRING(0);

	return parse_value(source, (int) strlen(source));
}

Datum
qpt_out(PG_FUNCTION_ARGS)
{
	PG_RETURN_CSTRING(qpt_to_xpath(PG_GETARG_QPT(0)));
}

/*
 * The binary form is a version byte and the text, as for jsonpath, so it passes
 * every check that text does and follows the client's encoding.
 */
Datum
qpt_recv(PG_FUNCTION_ARGS)
{
	StringInfo in = (StringInfo) PG_GETARG_POINTER(0);
	int version = pq_getmsgbyte(in);
	const char *source;
	int len;

	if (version != QPT_VERSION)
		ereport(ERROR, errcode(ERRCODE_INVALID_BINARY_REPRESENTATION),
				errmsg("unsupported qpt format version %d", version),
				errhint("This build of xqpm reads version %d.", QPT_VERSION));
	source = pq_getmsgtext(in, in->len - in->cursor, &len);
	return parse_value(source, len);
}

Datum
qpt_send(PG_FUNCTION_ARGS)
{
	const char *source = qpt_to_xpath(PG_GETARG_QPT(0));
	StringInfoData out;

	pq_begintypsend(&out);
	pq_sendbyte(&out, QPT_VERSION);
	pq_sendtext(&out, source, (int) strlen(source));
	PG_RETURN_BYTEA_P(pq_endtypsend(&out));
}

Datum
qpt_from_xmlpath(PG_FUNCTION_ARGS)
{
	int len;
	const char *source = xmlpath_text(PG_GETARG_DATUM(0), &len);

	return parse_value(source, len);
}

Datum
qpt_to_xmlpath(PG_FUNCTION_ARGS)
{
	const char *source = qpt_to_xpath(PG_GETARG_QPT(0));

	return xmlpath_from_text(source, (int) strlen(source));
}

Datum
xqpm_named_pattern(PG_FUNCTION_ARGS)
{
	const char *query = text_to_cstring(PG_GETARG_TEXT_PP(0));
	const char *source = qpt_to_xpath(parse_tree(query, (int) strlen(query), true));

	return xmlpath_from_text(source, (int) strlen(source));
}

Datum
qpt_contains(PG_FUNCTION_ARGS)
{
	PG_RETURN_BOOL(
		qpt_includes(PG_GETARG_QPT(0), PG_GETARG_QPT(1), INCLUSION_EXTENDED));
}

Datum
qpt_contained(PG_FUNCTION_ARGS)
{
	PG_RETURN_BOOL(
		qpt_includes(PG_GETARG_QPT(1), PG_GETARG_QPT(0), INCLUSION_EXTENDED));
}

Datum
xqpm_includes(PG_FUNCTION_ARGS)
{
	QptInclusion mode = qpt_inclusion_named(text_to_cstring(PG_GETARG_TEXT_PP(2)));

	PG_RETURN_BOOL(qpt_includes(PG_GETARG_QPT(0), PG_GETARG_QPT(1), mode));
}

Datum
xqpm_merge(PG_FUNCTION_ARGS)
{
	return qpt_to_datum(qpt_merge(PG_GETARG_QPT(0), PG_GETARG_QPT(1)));
}

Datum
xqpm_expand(PG_FUNCTION_ARGS)
{
	XpError error;
	Qpt *tree =
		dtd_try_expand(dtd_from_text(PG_GETARG_TEXT_PP(1)), PG_GETARG_QPT(0), &error);

	if (tree == NULL)
		ereport(ERROR, errcode(error.sqlstate), errmsg("%s", error.message),
				errhint("%s", error.hint));
	return qpt_to_datum(tree);
}

Datum
xqpm_draw(PG_FUNCTION_ARGS)
{
	static const char *const formats[] = {"text", "dot"};
	const Qpt *tree = PG_GETARG_QPT(0);
	int format = argument_choice("format", text_to_cstring(PG_GETARG_TEXT_PP(1)),
								 formats, lengthof(formats));

	PG_RETURN_TEXT_P(
		cstring_to_text(format == 0 ? qpt_draw_text(tree) : qpt_draw_dot(tree)));
}
