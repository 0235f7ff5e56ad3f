/*
 * template.c
 *		Working out the text of a path without running its expression.
 *
 * Running it could fail, or have effects, where the statement itself does not.  So
 * only the usual ways to put strings together are followed.  Any other part is taken
 * for a value, which is right for '//a[@id = "' || other.id || '"]'.
 */
#include "postgres.h"

#include "access/detoast.h"
#include "access/transam.h"
#include "catalog/pg_type.h"
#include "miscadmin.h"
#include "nodes/nodeFuncs.h"
#include "utils/builtins.h"
#include "utils/fmgroids.h"
#include "utils/lsyscache.h"

#include "compat.h"
#include "path/stock_call.h"
#include "path/xmlpath.h"
#include "pattern/pattern.h"
#include "workload/objects.h"
#include "workload/template.h"
#include "workload/simplify.h"

/* format() and functions can repeat their arguments, and so on at each level. */
#define MAX_PARTS 4096
#define INLINING_COST 16

/*
 * The paths after this many bytes are taken as unknown.  No query could hold them all.
 */
#define MAX_TEMPLATE_BYTES (4 * XPATH_MAX_BYTES)

/* What a piece of text is in a path. */
typedef enum Use
{
	USE_TEXT,
	USE_URI,		/* with its quotes */
	USE_NAMESPACES, /* an array, as the prolog */
	USE_END			/* no text: the path ends */
} Use;

/* In a template, this follows each zero byte.  All else is text. */
typedef struct Hole
{
	Use use;
	int param; /* 0 if the part is unknown */
} Hole;

/* The state of adding one path. */
typedef struct Writer
{
	StringInfo path_template;
	List **bodies;
	int budget;		  /* of parts */
	const char *path; /* if set, prefixes that are not in this text are left out */
} Writer;

static void add_expression(Writer *w, Node *node, Use use);

static void
add_hole(StringInfo path_template, Use use, int param)
{
	Hole hole = {use, param};

	appendStringInfoChar(path_template, '\0');
	appendBinaryStringInfo(path_template, (char *) &hole, sizeof(hole));
}

static bool
is_text(Oid type)
{
	type = type == TEXTOID ? type : getBaseType(type);
	return type == TEXTOID || type == VARCHAROID;
}

static bool
is_path_type(Oid type)
{
	const Objects *objects = objects_get();

	return objects != NULL && (type == objects->xmlpath || type == objects->qpt);
}

/* NULL for a type whose output function may be anybody's. */
static const char *
value_text(Datum value, Oid type)
{
	bool varlena;
	Oid output;

	if (is_text(type))
		return TextDatumGetCString(value);
	type = getBaseType(type);
	if (type >= FirstGenbkiObjectId
			? !is_path_type(type)
			: get_typtype(type) != TYPTYPE_BASE && type != UNKNOWNOID)
		return NULL;
	getTypeOutputInfo(type, &output, &varlena);
	return OidOutputFunctionCall(output, value);
}

static bool
append_value(StringInfo out, Datum value, Oid type, Use use)
{
	const char *text;

	if (get_typlen(type) == -1 &&
		toast_raw_datum_size(value) > XPATH_MAX_BYTES + VARHDRSZ)
		return false;
	if (use == USE_NAMESPACES)
	{
		Oid element = get_base_element_type(type);
		int start = out->len;

		if (!OidIsValid(element) || !is_text(element))
			return false;
		if (xpath_append_prolog(out, DatumGetArrayTypeP(value)) == NULL)
			return true;
		out->data[out->len = start] = '\0';
		return false;
	}
	if ((text = value_text(value, type)) == NULL)
		return false;
	if (use == USE_URI)
		xpath_append_quoted(out, text);
	else
		appendStringInfoString(out, text);
	return true;
}

static void
add_opaque(Writer *w, Node *node, Use use)
{
	node = fold_constant(node, &w->budget);
	if (IsA(node, Param) && ((Param *) node)->paramkind == PARAM_EXTERN)
		add_hole(w->path_template, use, ((Param *) node)->paramid);
	else if (!IsA(node, Const) || ((Const *) node)->constisnull ||
			 !append_value(w->path_template, ((Const *) node)->constvalue,
						   exprType(node), use))
		add_hole(w->path_template, use, 0);
}

static Node *without_casts(Node *node);

/* The argument of a cast that leaves the text of its value as it is, or NULL. */
static Node *
cast_argument(Node *node)
{
	Node *arg;

	switch (nodeTag(node))
	{
		case T_CoerceToDomain:
			return (Node *) ((CoerceToDomain *) node)->arg;
		case T_CollateExpr:
			return (Node *) ((CollateExpr *) node)->arg;
		case T_CoerceViaIO:
			arg = (Node *) ((CoerceViaIO *) node)->arg;
			return is_text(exprType(node)) || is_path_type(exprType(node)) ? arg : NULL;
		case T_RelabelType:
			arg = (Node *) ((RelabelType *) node)->arg;
			return is_text(exprType(arg)) ||
						   getBaseType(exprType(arg)) == exprType(node)
					   ? arg
					   : NULL;
		case T_ArrayCoerceExpr:
			arg = without_casts((Node *) ((ArrayCoerceExpr *) node)->elemexpr);
			return IsA(arg, CaseTestExpr) && is_text(exprType(arg))
					   ? (Node *) ((ArrayCoerceExpr *) node)->arg
					   : NULL;
		default:
			return NULL;
	}
}

static Node *
without_casts(Node *node)
{
	for (Node *arg; (arg = cast_argument(node)) != NULL;)
		node = arg;
	return node;
}

/* NULL unless it is a constant of text. */
static const char *
constant_text(Node *node)
{
	node = without_casts(node);
	return is_constant(node) && is_text(exprType(node))
			   ? TextDatumGetCString(((Const *) node)->constvalue)
			   : NULL;
}

static void
add_quoted(Writer *w, Node *node)
{
	appendStringInfoChar(w->path_template, '\'');
	add_expression(w, node, USE_TEXT);
	appendStringInfoChar(w->path_template, '\'');
}

/* The first argument is a constant.  Widths and %I give unknown parts. */
static void
add_format(Writer *w, const List *args)
{
	const char *s = TextDatumGetCString(linitial_node(Const, args)->constvalue);
	long next = 1;

	while (*s != '\0' && w->path_template->len <= MAX_TEMPLATE_BYTES)
	{
		size_t digits;

		if (*s != '%' || s[1] == '%')
		{
			appendStringInfoChar(w->path_template, *s);
			s += *s == '%' ? 2 : 1;
			continue;
		}
		digits = strspn(++s, "0123456789");
		if (digits > 0 && s[digits] == '$')
		{
			next = strtol(s, NULL, 10);
			s += digits + 1;
		}
		if (next < 1 || next >= list_length(args) || (*s != 's' && *s != 'L'))
			add_hole(w->path_template, USE_TEXT, 0);
		else if (*s == 's')
			add_expression(w, list_nth(args, (int) next), USE_TEXT);
		else
			add_quoted(w, list_nth(args, (int) next));
		next = Min(next, list_length(args)) + 1;
		s += strspn(s, "-*$0123456789");
		s += *s != '\0';
	}
}

static bool
add_call(Writer *w, Oid function, const List *args)
{
	const Objects *objects = objects_get();

	if (function == F_TEXTCAT || function == F_TEXTANYCAT || function == F_ANYTEXTCAT ||
		function == F_CONCAT)
	{
		for (int i = 0; i < list_length(args); i++)
			add_expression(w, list_nth(args, i), USE_TEXT);
	}
	else if (function == F_QUOTE_LITERAL_TEXT || function == F_QUOTE_LITERAL_ANYELEMENT)
		add_quoted(w, linitial(args));
	else if (function == F_FORMAT_TEXT_ANY && IsA(linitial(args), Const) &&
			 !linitial_node(Const, args)->constisnull)
		add_format(w, args);
	else if (objects != NULL && function == objects->make_xmlpath &&
			 !IsA(llast(args), NamedArgExpr))
	{
		add_expression(w, lsecond(args), USE_NAMESPACES);
		add_expression(w, linitial(args), USE_TEXT);
	}
	else if (is_own_function(function, "xqpm_bind") &&
			 !IsA(linitial(args), NamedArgExpr))
		add_expression(w, linitial(args), USE_TEXT);
	else
		return false;
	return true;
}

/* ARRAY[ARRAY[prefix, uri], ...] */
static bool
add_bindings(Writer *w, const ArrayExpr *array)
{
	for (int i = 0; i < list_length(array->elements); i++)
	{
		const ArrayExpr *pair =
			(ArrayExpr *) without_casts(list_nth(array->elements, i));
		const char *prefix;

		if (!IsA(pair, ArrayExpr) || list_length(pair->elements) != 2)
			return false;
		if (w->path != NULL &&
			(prefix = constant_text(linitial(pair->elements))) != NULL &&
			strstr(w->path, prefix) == NULL)
			continue;
		appendStringInfoString(w->path_template, "declare namespace ");
		add_expression(w, linitial(pair->elements), USE_TEXT);
		appendStringInfoString(w->path_template, " = ");
		add_expression(w, lsecond(pair->elements), USE_URI);
		appendStringInfoString(w->path_template, "; ");
	}
	return true;
}

static bool
add_inlined(Writer *w, const FuncExpr *call, Use use)
{
	Node *body = inline_call(call, w->bodies);

	if (body == NULL || exprType(body) != call->funcresulttype)
		return false;
	w->budget -= INLINING_COST;
	add_expression(w, body, use);
	return true;
}

static void
add_expression(Writer *w, Node *node, Use use)
{
	Node *bare;
	bool done = false;

	check_stack_depth();
	if (--w->budget < 0 || w->path_template->len > MAX_TEMPLATE_BYTES)
	{
		w->budget = -1;
		return;
	}
	bare = without_casts(node);
	if (use == USE_NAMESPACES && IsA(bare, ArrayExpr))
		done = add_bindings(w, (ArrayExpr *) bare);
	else if (use == USE_TEXT && IsA(bare, OpExpr))
		done = add_call(w, ((OpExpr *) bare)->opfuncid, ((OpExpr *) bare)->args);
	else if (use == USE_TEXT && IsA(bare, FuncExpr) &&
			 !((FuncExpr *) bare)->funcvariadic)
		done = add_call(w, ((FuncExpr *) bare)->funcid, ((FuncExpr *) bare)->args);
	if (!done && !(IsA(bare, FuncExpr) && add_inlined(w, (FuncExpr *) bare, use)))
		add_opaque(w, bare, use);
}

static void
add_unknown_path(StringInfo path_template, char code)
{
	appendStringInfoChar(path_template, code);
	add_hole(path_template, USE_TEXT, 0);
	add_hole(path_template, USE_END, 0);
}

void
template_add(StringInfo path_template, char code, Node *path, Node *namespaces,
			 List **bodies)
{
	/* Each column of an XMLTABLE would repeat all the prefixes of the table. */
	Writer w = {path_template, bodies, MAX_PARTS,
				path_kind(code) == PATH_COLUMN ? constant_text(path) : NULL};
	int start = path_template->len;

	appendStringInfoChar(path_template, code);
	if (namespaces != NULL)
		add_expression(&w, namespaces, USE_NAMESPACES);
	add_expression(&w, path, USE_TEXT);
	add_hole(path_template, USE_END, 0);
	if (w.budget < 0 || path_template->len > MAX_TEMPLATE_BYTES)
	{
		path_template->len = start;
		add_unknown_path(path_template, code);
	}
}

void
template_append(StringInfo path_template, const StringInfoData *more)
{
	if (path_template->len > MAX_TEMPLATE_BYTES)
		add_unknown_path(path_template, path_code(PATH_ALONE, USED_RETURN));
	else
		appendBinaryStringInfo(path_template, more->data, more->len);
}

/* A speculative fetch raises no error, and gives no type if it has no value. */
static bool
append_parameter(StringInfo out, Hole hole, ParamListInfo params)
{
	ParamExternData workspace;
	const ParamExternData *param;

	if (params == NULL || hole.param < 1 || hole.param > params->numParams)
		return false;
	param = params->paramFetch != NULL
				? params->paramFetch(params, hole.param, true, &workspace)
				: &params->params[hole.param - 1];
	return OidIsValid(param->ptype) && !param->isnull &&
		   append_value(out, param->value, param->ptype, hole.use);
}

bool
template_fill(StringInfo paths, const char *path_template, int length,
			  ParamListInfo params)
{
	const char *end = path_template + length;
	bool exact = true;

	while (path_template < end)
	{
		int n = (int) strlen(path_template);
		Hole hole;

		appendBinaryStringInfo(paths, path_template, n);
		memcpy(&hole, path_template + n + 1, sizeof(hole));
		path_template += n + 1 + sizeof(hole);
		if (hole.use == USE_END)
			appendStringInfoChar(paths, '\0');
		else if (!append_parameter(paths, hole, params))
		{
			/* Without its namespaces, a path that uses none can still be read. */
			if (hole.use != USE_NAMESPACES)
				appendStringInfoString(paths, SHAPE_VALUE);
			exact = false;
		}
	}
	return exact;
}
