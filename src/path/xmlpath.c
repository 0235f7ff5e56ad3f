/*
 * xmlpath.c
 *		Input, output and construction of xmlpath values.
 */
#include "postgres.h"

#include "catalog/pg_type.h"
#include "libpq/pqformat.h"
#include "mb/pg_wchar.h"
#include "utils/builtins.h"

#include "compat.h"
#include "path/xmlpath.h"
#include "support/encoding.h"

PG_FUNCTION_INFO_V1(xmlpath_in);
PG_FUNCTION_INFO_V1(xmlpath_out);
PG_FUNCTION_INFO_V1(xmlpath_recv);
PG_FUNCTION_INFO_V1(xmlpath_send);
PG_FUNCTION_INFO_V1(xmlpath_with_namespaces);

Datum
xmlpath_from_text(const char *source, int len)
{
	struct varlena *value = palloc(VARHDRSZ + 1 + len);

	SET_VARSIZE(value, VARHDRSZ + 1 + len);
	VARDATA(value)[0] = XMLPATH_VERSION;
	memcpy(VARDATA(value) + 1, source, len);
	return PointerGetDatum(value);
}

static void
check_version(int version, int sqlstate)
{
	if (version != XMLPATH_VERSION)
		ereport(ERROR, errcode(sqlstate),
				errmsg("unsupported xmlpath format version %d", version),
				errhint("This build of xqpm reads version %d.", XMLPATH_VERSION));
}

Datum
xmlpath_with_test(const char *source, const char *test)
{
	size_t len = strlen(source) + 1;
	struct varlena *value = palloc(VARHDRSZ + 1 + len + strlen(test) + 1);

	SET_VARSIZE(value, VARHDRSZ + 1 + len + strlen(test) + 1);
	VARDATA(value)[0] = XMLPATH_WITH_TEST;
	memcpy(VARDATA(value) + 1, source, len);
	memcpy(VARDATA(value) + 1 + len, test, strlen(test) + 1);
	return PointerGetDatum(value);
}

static const char *
split_value(Datum value, int *len, const char **test)
{
	struct varlena *plain = PG_DETOAST_DATUM_PACKED(value);
	const char *source = VARDATA_ANY(plain) + 1;

	*test = NULL;
	*len = (int) VARSIZE_ANY_EXHDR(plain) - 1;
	if (*len > 0 && source[-1] == XMLPATH_WITH_TEST && source[*len - 1] == '\0' &&
		(int) strlen(source) < *len - 1)
	{
		*len = (int) strlen(source);
		*test = source + *len + 1;
	}
	else
		check_version(*len < 0 ? 0 : (uint8) source[-1], ERRCODE_DATA_CORRUPTED);
	return source;
}

const char *
xmlpath_text(Datum value, int *len)
{
	const char *test;

	return split_value(value, len, &test);
}

const char *
xmlpath_test(Datum value)
{
	const char *test;
	int len;

	(void) split_value(value, &len, &test);
	return test;
}

bool
xpath_is_for_xml2(const XPath *path)
{
	const char *mark = "declare namespace " XML2_PREFIX " = \"" XML2_URI "\";";

	return strncmp(path->source, mark, strlen(mark)) == 0;
}

/* Stock PostgreSQL hands libxml2 the bytes of a path whatever their encoding. */
static bool
reads_as_utf8(const char *source, int len)
{
	return GetDatabaseEncoding() == PG_UTF8 ||
		   pg_verify_mbstr(PG_UTF8, source, len, true);
}

static const char *
in_utf8(const char *source, int *len)
{
	if (reads_as_utf8(source, *len) || GetDatabaseEncoding() == PG_SQL_ASCII)
		return source;
	source = pg_server_to_any(pnstrdup(source, *len), *len, PG_UTF8);
	*len = (int) strlen(source);
	return source;
}

XPath *
xpath_try_parse_utf8(const char *source, int len)
{
	XpError error;

	source = in_utf8(source, &len);
	return xpath_try_parse(source, len, &error);
}

XPath *
xmlpath_compile(Datum value)
{
	int len;
	const char *test;
	const char *source = in_utf8(split_value(value, &len, &test), &len);
	XPath *path = xpath_parse(source, len);

	if (path->variables != NIL)
		xpath_report_unbound(utf8_excerpt(xstr(xpath_variable_name(path, 0))));
	if (path->expr->uses & USES_POSITION)
		ereport(ERROR, errcode(ERRCODE_DATA_EXCEPTION),
				errmsg("XPath expression has no context position"),
				errdetail("The path is \"%s\".", xpath_excerpt(source, len)),
				errhint("Use position() and last() only in predicates."));
	path = xpath_fold(path);
	path->test = test;
	return path;
}

/*
 * Append a declaration for each pair of an array that xpath() takes, or of one
 * whose elements are stored as text is.  Returns NULL, or what is wrong with the array.
 */
const char *
xpath_append_prolog(StringInfo out, ArrayType *namespaces)
{
	Datum *items;
	bool *nulls;
	int n;

	if (ARR_NDIM(namespaces) == 0)
		return NULL;
	if (ARR_NDIM(namespaces) != 2 || ARR_DIMS(namespaces)[1] != 2)
		return "The array must have two dimensions, the second of length 2.";
	deconstruct_array(namespaces, ARR_ELEMTYPE(namespaces), -1, false, TYPALIGN_INT,
					  &items, &nulls, &n);
	for (int i = 0; i < n; i += 2)
	{
		char *prefix;
		char *uri;
		int len;

		if (nulls[i] || nulls[i + 1])
			return "Neither a prefix nor a URI can be null.";
		prefix = TextDatumGetCString(items[i]);
		uri = TextDatumGetCString(items[i + 1]);
		len = (int) strlen(prefix);
		if (len == 0 || xpath_name_length(prefix, len) != len)
			return psprintf("\"%s\" is not a valid prefix.", prefix);
		if (uri[0] == '\0')
			return psprintf("The URI of prefix \"%s\" is empty.", prefix);
		xpath_append_declaration(out, prefix, uri, ' ');
	}
	return NULL;
}

static XPath *
parse_arguments(XpDialect dialect, const char *path, int len, ArrayType *namespaces)
{
	StringInfoData source;
	XpError error;
	XPath *parsed;
	int prolog;

	initStringInfo(&source);
	if (namespaces != NULL && xpath_append_prolog(&source, namespaces) != NULL)
		return NULL;
	prolog = source.len;
	appendBinaryStringInfo(&source, path, len);
	if (!reads_as_utf8(source.data, source.len))
		return NULL;
	parsed = xpath_try_parse_as(dialect, source.data, source.len, &error);
	if (parsed == NULL || parsed->body > prolog || parsed->variables != NIL ||
		parsed->extended || (parsed->expr->uses & USES_POSITION))
		return NULL;
	return parsed;
}

XPath *
xpath_parse_stock(const char *path, int len, ArrayType *namespaces)
{
	XPath *parsed = parse_arguments(XPATH_STOCK, path, len, namespaces);

	return parsed != NULL ? xpath_fold(parsed) : NULL;
}

const char *
xpath_checked_source(const char *path, int len, ArrayType *namespaces)
{
	const XPath *parsed = parse_arguments(XPATH_CHECK, path, len, namespaces);

	return parsed != NULL ? parsed->source : NULL;
}

Datum
xmlpath_checked(const char *source, int len)
{
	XpError error;

	if (xpath_try_parse_as(XPATH_CHECK, source, len, &error) == NULL)
		xpath_report(source, len, &error);
	return xmlpath_from_text(source, len);
}

Datum
xmlpath_in(PG_FUNCTION_ARGS)
{
	const char *source = PG_GETARG_CSTRING(0);

	return xmlpath_checked(source, (int) strlen(source));
}

Datum
xmlpath_out(PG_FUNCTION_ARGS)
{
	int len;
	const char *source = xmlpath_text(PG_GETARG_DATUM(0), &len);

	PG_RETURN_CSTRING(pnstrdup(source, len));
}

Datum
xmlpath_recv(PG_FUNCTION_ARGS)
{
	StringInfo in = (StringInfo) PG_GETARG_POINTER(0);
	const char *source;
	int len;

	check_version(pq_getmsgbyte(in), ERRCODE_INVALID_BINARY_REPRESENTATION);
	source = pq_getmsgtext(in, in->len - in->cursor, &len);
	return xmlpath_checked(source, len);
}

Datum
xmlpath_send(PG_FUNCTION_ARGS)
{
	int len;
	const char *source = xmlpath_text(PG_GETARG_DATUM(0), &len);
	StringInfoData out;

	pq_begintypsend(&out);
	pq_sendbyte(&out, XMLPATH_VERSION);
	pq_sendtext(&out, pnstrdup(source, len), len);
	PG_RETURN_BYTEA_P(pq_endtypsend(&out));
}

Datum
xmlpath_with_namespaces(PG_FUNCTION_ARGS)
{
	char *path = text_to_cstring(PG_GETARG_TEXT_PP(0));
	StringInfoData source;
	const char *problem;
	XpError error;
	int prolog;

	initStringInfo(&source);
	problem = xpath_append_prolog(&source, PG_GETARG_ARRAYTYPE_P(1));
	if (problem != NULL)
		ereport(ERROR, errcode(ERRCODE_DATA_EXCEPTION),
				errmsg("invalid array for XML namespace mapping"),
				errdetail("%s", problem),
				errhint("Write ARRAY[ARRAY['prefix', 'uri'], ...]."));
	prolog = source.len;
	appendStringInfoString(&source, path);
	if (xpath_try_parse_as(XPATH_CHECK, source.data, source.len, &error) == NULL)
	{
		/* Count the position in what the user wrote. */
		error.offset = Max(error.offset - prolog, 0);
		xpath_report(path, source.len - prolog, &error);
	}
	return xmlpath_from_text(source.data, source.len);
}
