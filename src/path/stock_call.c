/*
 * stock_call.c
 *		Recognising calls of the stock XPath functions, and XMLTABLE.
 */
#include "postgres.h"

#include "access/htup_details.h"
#include "access/transam.h"
#include "catalog/pg_collation.h"
#include "catalog/pg_language.h"
#include "catalog/pg_proc.h"
#include "catalog/pg_type.h"
#include "miscadmin.h"
#include "nodes/makefuncs.h"
#include "nodes/nodeFuncs.h"
#include "utils/acl.h"
#include "utils/array.h"
#include "utils/builtins.h"
#include "utils/fmgroids.h"
#include "utils/syscache.h"

#include "compat.h"
#include "path/stock_call.h"
#include "path/xmlpath.h"
#include "support/xstr.h"

/* The forms with two arguments are SQL functions, which are mostly inlined by now. */
static bool
is_stock_function(const Node *node)
{
	switch (IsA(node, FuncExpr) ? ((const FuncExpr *) node)->funcid : InvalidOid)
	{
		case F_XPATH_TEXT_XML__TEXT:
		case F_XPATH_TEXT_XML:
		case F_XPATH_EXISTS_TEXT_XML__TEXT:
		case F_XPATH_EXISTS_TEXT_XML:
		case F_XMLEXISTS:
			return true;
		default:
			return false;
	}
}

static bool
has_text(HeapTuple function, AttrNumber attribute, const char *wanted)
{
	bool isnull;
	Datum value = SysCacheGetAttr(PROCOID, function, attribute, &isnull);

	return !isnull && xstr_equal(xstr_from_datum(value), xstr(wanted));
}

/* By the code that is run, since anyone can give a function such a name. */
Xml2Function
xml2_function(const Node *node)
{
	static const struct
	{
		const char *symbol;
		Oid result;
		int nargs;
	} functions[] = {[XML2_BOOL] = {"xpath_bool", BOOLOID, 2},
					 [XML2_LIST] = {"xpath_list", TEXTOID, 3},
					 [XML2_NUMBER] = {"xpath_number", FLOAT4OID, 2},
					 [XML2_STRING] = {"xpath_string", TEXTOID, 2}};
	const FuncExpr *call = (const FuncExpr *) node;
	Xml2Function found = XML2_NONE;
	HeapTuple function;

	if (!IsA(node, FuncExpr) || call->funcid < FirstNormalObjectId ||
		!HeapTupleIsValid(function =
							  SearchSysCache1(PROCOID, ObjectIdGetDatum(call->funcid))))
		return XML2_NONE;
	for (Xml2Function i = XML2_BOOL; i <= XML2_STRING; i++)
		if (((Form_pg_proc) GETSTRUCT(function))->prolang == ClanguageId &&
			call->funcresulttype == functions[i].result &&
			list_length(call->args) == functions[i].nargs &&
			has_text(function, Anum_pg_proc_prosrc, functions[i].symbol) &&
			has_text(function, Anum_pg_proc_probin, "$libdir/pgxml"))
			found = i;
	ReleaseSysCache(function);
	return found;
}

static bool
runs_own_code(Oid oid, const char *const *symbols, size_t count)
{
	HeapTuple function = oid >= FirstNormalObjectId
							 ? SearchSysCache1(PROCOID, ObjectIdGetDatum(oid))
							 : NULL;
	bool found = false;

	if (!HeapTupleIsValid(function))
		return false;
	if (((Form_pg_proc) GETSTRUCT(function))->prolang == ClanguageId)
		for (size_t i = 0; i < count && !found; i++)
			found = has_text(function, Anum_pg_proc_prosrc, symbols[i]) &&
					has_text(function, Anum_pg_proc_probin, "$libdir/xqpm");
	ReleaseSysCache(function);
	return found;
}

bool
is_own_function(Oid function, const char *symbol)
{
	return runs_own_code(function, &symbol, 1);
}

bool
value_call_read(Node *node, ValueCall *call)
{
	static const char *const symbols[] = {"xqpm_value", "xqpm_values", "xqpm_query"};
	const FuncExpr *function = (const FuncExpr *) node;
	Node *args[3] = {0};

	if (!IsA(node, FuncExpr) ||
		!runs_own_code(function->funcid, symbols, lengthof(symbols)) ||
		list_length(function->args) > (int) lengthof(args))
		return false;
	for (int i = 0; i < list_length(function->args); i++)
	{
		NamedArgExpr *named = list_nth(function->args, i);

		if (IsA(named, NamedArgExpr))
			args[named->argnumber] = (Node *) named->arg;
		else
			args[i] = (Node *) named;
	}
	*call = (ValueCall){args[0], args[1], args[2]};
	return true;
}

static Node *
no_namespaces(void)
{
	return (Node *) makeConst(TEXTARRAYOID, -1, DEFAULT_COLLATION_OID, -1,
							  PointerGetDatum(construct_empty_array(TEXTOID)), false,
							  false);
}

/* A call that the user may not make is left to fail. */
bool
stock_call_read(Node *node, StockCall *call)
{
	const FuncExpr *function = (const FuncExpr *) node;

	if (!is_stock_function(node) || !compat_may_execute(function->funcid))
		return false;
	*call = (StockCall){function->funcresulttype == BOOLOID, linitial(function->args),
						lsecond(function->args),
						list_length(function->args) > 2 ? lthird(function->args)
														: no_namespaces()};
	return true;
}

bool
is_constant(const Node *node)
{
	return IsA(node, Const) && !((const Const *) node)->constisnull;
}

/* NULL unless both are constants, and as for xpath_parse_stock(). */
XPath *
parse_constant_path(const Node *path, const Node *namespaces)
{
	const char *source;

	if (!is_constant(path) || !is_constant(namespaces))
		return NULL;
	source = TextDatumGetCString(((const Const *) path)->constvalue);
	return xpath_parse_stock(
		source, (int) strlen(source),
		DatumGetArrayTypeP(((const Const *) namespaces)->constvalue));
}

static bool
find_stock_call(Node *node, void *arg)
{
	return node != NULL &&
		   (is_stock_function(node) || xml2_function(node) != XML2_NONE ||
			value_call_read(node, &(ValueCall){0}) ||
			expression_tree_walker(node, find_stock_call, arg));
}

bool
has_stock_call(Node *node)
{
	return find_stock_call(node, NULL);
}

/*
 * Casts to xml and XMLPARSE check the text and return it unchanged.  NULL for others.
 */
Node *
unparsed_text(Node *document)
{
	if (IsA(document, FuncExpr) && ((FuncExpr *) document)->funcid == F_XML)
		return linitial(((FuncExpr *) document)->args);
	if (IsA(document, XmlExpr) && ((XmlExpr *) document)->op == IS_XMLPARSE)
		return linitial(((XmlExpr *) document)->args);
	return NULL;
}

Node *
make_text(const char *s)
{
	return (Node *) makeConst(TEXTOID, -1, DEFAULT_COLLATION_OID, -1,
							  s != NULL ? CStringGetTextDatum(s) : 0, s == NULL, false);
}

Node *
make_text_array(List *elements)
{
	ArrayExpr *array = makeNode(ArrayExpr);

	array->array_typeid = TEXTARRAYOID;
	array->array_collid = DEFAULT_COLLATION_OID;
	array->element_typeid = TEXTOID;
	array->elements = elements;
	array->multidims = elements != NIL && exprType(linitial(elements)) == TEXTARRAYOID;
	array->location = -1;
	return (Node *) array;
}

/* JSON_TABLE has a TableFunc too. */
bool
is_xmltable(const TableFunc *table)
{
	return table->rowexpr != NULL && exprType(table->docexpr) == XMLOID;
}

Node *
xmltable_column_path(const TableFunc *table, int column)
{
	Node *path = list_nth(table->colexprs, column);

	return path != NULL ? path : make_text(strVal(list_nth(table->colnames, column)));
}

/* As the array that xpath() takes.  Stock raises an error for a DEFAULT namespace. */
Node *
xmltable_namespaces(const TableFunc *table)
{
	List *pairs = NIL;
	const ListCell *name;
	const ListCell *uri;

	forboth(name, table->ns_names, uri, table->ns_uris)
		pairs = lappend(
			pairs,
			make_text_array(list_make2(
				make_text(lfirst(name) ? strVal(lfirst(name)) : NULL), lfirst(uri))));
	return pairs != NIL ? make_text_array(pairs) : no_namespaces();
}
