/*
 * given.c
 *		The paths that hints are made from: those of stock calls, and xmlpaths.
 *
 * A hint's functions take a path and its namespaces as xpath() does.  An xmlpath, which
 * has its own prolog, is passed as text both for the path and as the one element of the
 * namespaces.  Stock refuses such an array.
 */
#include "postgres.h"

#include "catalog/pg_type.h"
#include "common/string.h"
#include "mb/pg_wchar.h"
#include "nodes/nodeFuncs.h"
#include "optimizer/optimizer.h"
#include "parser/parse_coerce.h"
#include "utils/builtins.h"

#include "compat.h"
#include "path/xmlpath.h"
#include "derive/extraction.h"
#include "derive/implied.h"
#include "support/attempt.h"

typedef struct Binding
{
	Node *path;
} Binding;

static void
fold_binding(void *arg)
{
	Binding *binding = arg;

	binding->path = eval_const_expressions(NULL, binding->path);
}

/* An expression for the path with its values, a constant if it can be; or NULL. */
Node *
bound_path(const Catalog *catalog, const ValueCall *call)
{
	Node *path = without_relabeling(call->path);
	Binding binding;
	const char *source;
	int len;

	if (is_constant(path))
	{
		source = xmlpath_text(((const Const *) path)->constvalue, &len);
		if (memchr(source, '$', len) == NULL)
			return path;
	}
	if (!OidIsValid(catalog->functions[FUNCTION_BIND]))
		return NULL;
	binding =
		(Binding){make_call(catalog, FUNCTION_BIND, list_make2(path, call->variables))};
	if (IsA(path, Const) && IsA(call->variables, Const) &&
		!attempt_on_value(fold_binding, &binding))
		return NULL;
	return binding.path;
}

bool
given_read(Deriver *d, Node *node, bool set, Extraction *extraction)
{
	ValueCall call;
	Node *path;

	if (!value_call_read(node, &call) || ((FuncExpr *) node)->funcretset != set ||
		(d->own_index_serves && index_mentions(d->rel, node)) ||
		!is_outer_value(d, call.path) || !is_outer_value(d, call.variables) ||
		(path = bound_path(d->catalog, &call)) == NULL)
		return false;
	path = coerce_to_target_type(NULL, path, exprType(path), TEXTOID, -1,
								 COERCION_EXPLICIT, COERCE_IMPLICIT_CAST, -1);
	if (IsA(castNode(CoerceViaIO, path)->arg, Const))
		path = eval_const_expressions(NULL, path);
	*extraction =
		(Extraction){call.document, make_text_array(list_make1(path)), NULL, path};
	if (IsA(path, Const))
		extraction->namespaces = eval_const_expressions(NULL, extraction->namespaces);
	return extraction_is_indexed(d, extraction);
}

/* NULL unless the array stands for an xmlpath that can be evaluated. */
static const XPath *
own_path(ArrayType *namespaces)
{
	const text *source = (const text *) ARR_DATA_PTR(namespaces);
	const XPath *path;
	XpError error;

	if (ARR_NDIM(namespaces) != 1 || ARR_DIMS(namespaces)[0] != 1 ||
		ARR_HASNULL(namespaces))
		return NULL;
	path = xpath_try_parse_as(XPATH_CHECK, VARDATA_ANY(source),
							  (int) VARSIZE_ANY_EXHDR(source), &error);
	return path != NULL && path->variables == NIL && !(path->expr->uses & USES_POSITION)
			   ? path
			   : NULL;
}

const XPath *
given_parse(const char **source, ArrayType *namespaces)
{
	const XPath *path = own_path(namespaces);

	if (path == NULL)
		return xpath_parse_stock(*source, (int) strlen(*source), namespaces);
	*source =
		psprintf(path->expr->op == XP_SEQUENCE ? "(%s)" : "%s",
				 path->source + path->body + strspn(path->source + path->body, " "));
	return path;
}

const char *
given_source(const char *body, int len, ArrayType *namespaces)
{
	const XPath *path = own_path(namespaces);
	const char *source;
	XpError error;

	if (path == NULL)
		return xpath_checked_source(body, len, namespaces);
	source = psprintf("%.*s%.*s", path->body, path->source, len, body);

	/* Outside UTF-8, a value that is not ASCII could change how the whole is read. */
	if (GetDatabaseEncoding() != PG_UTF8 && !pg_is_ascii(source))
		return NULL;
	return xpath_try_parse_as(XPATH_CHECK, source, (int) strlen(source), &error) != NULL
			   ? source
			   : NULL;
}
