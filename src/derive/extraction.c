/*
 * extraction.c
 *		Seeing through the subscripts and casts around a path's results.
 */
#include "postgres.h"

#include <float.h>
#include <math.h>

#include "access/transam.h"
#include "catalog/pg_type.h"
#include "mb/pg_wchar.h"
#include "nodes/nodeFuncs.h"
#include "optimizer/clauses.h"
#include "optimizer/optimizer.h"
#include "utils/lsyscache.h"

#include "compat.h"
#include "index/am/am.h"
#include "derive/extraction.h"

/* Relative errors of floats that have passed through 6 and 15 digits a few times. */
#define FLOAT4_SHARE 1e-4
#define FLOAT8_SHARE 1e-12

bool
is_outer_value(const Deriver *d, Node *node)
{
	return node == NULL ||
		   (!bms_overlap(pull_varnos(d->root, node), d->own) &&
			!contain_volatile_functions(node) && !contain_subplans(node) &&
			!expression_returns_set(node) && may_lift(d, node));
}

bool
extraction_is_indexed(const Deriver *d, Extraction *extraction)
{
	const IndexOptInfo *index;

	extraction->document = document_for_index(d->rel, extraction->document);
	index = mis_index_on(d->rel, extraction->document);
	return index != NULL && (index->indpred == NIL || index->predOK) &&
		   is_outer_value(d, extraction->path) &&
		   is_outer_value(d, extraction->namespaces) &&
		   is_outer_value(d, extraction->rows);
}

static bool
is_usable(Deriver *d, Extraction *extraction)
{
	return extraction_is_indexed(d, extraction) || nested_read(d, extraction);
}

static bool
is_text_type(Oid type)
{
	return type == TEXTOID || type == VARCHAROID;
}

bool
is_integer_type(Oid type)
{
	return type == INT2OID || type == INT4OID || type == INT8OID;
}

bool
is_number_type(Oid type)
{
	return is_integer_type(type) || type == NUMERICOID || type == FLOAT4OID ||
		   type == FLOAT8OID;
}

Node *
without_relabeling(Node *node)
{
	for (;;)
	{
		if (IsA(node, RelabelType))
			node = (Node *) ((RelabelType *) node)->arg;
		else if (IsA(node, XmlExpr) && ((XmlExpr *) node)->op == IS_XMLSERIALIZE &&
				 !compat_xml_indents((XmlExpr *) node))
			node = linitial(((XmlExpr *) node)->args);
		else
			return node;
	}
}

bool
extraction_read_call(Deriver *d, Node *node, bool exists, Extraction *extraction)
{
	StockCall call;

	if (!stock_call_read(node, &call) || call.exists != exists ||
		(d->own_index_serves && index_mentions(d->rel, node)))
		return false;
	*extraction = (Extraction){call.document, call.namespaces, NULL, call.path, true};
	return is_usable(d, extraction);
}

/* xpath(), as it is or as an array of text.  unwrap.c passes xpath_list() off as one.
 */
bool
extraction_read_list(Deriver *d, Node *node, Extraction *extraction)
{
	for (node = without_relabeling(node); IsA(node, ArrayCoerceExpr);)
	{
		const ArrayCoerceExpr *cast = (const ArrayCoerceExpr *) node;

		if (!IsA(without_relabeling((Node *) cast->elemexpr), CaseTestExpr))
			return false;
		node = without_relabeling((Node *) cast->arg);
	}
	return extraction_read_call(d, node, false, extraction) ||
		   xml2_read(d, node, XML2_LIST, extraction);
}

bool
extraction_read_function(Deriver *d, Extraction *extraction)
{
	const TableFunc *table = d->function->tablefunc;
	const Node *call;

	/* Outside UTF-8, XMLTABLE reads a document's encoding otherwise than xpath(). */
	if (d->function->rtekind == RTE_TABLEFUNC)
	{
		if (!is_xmltable(table) || GetDatabaseEncoding() != PG_UTF8)
			return false;
		*extraction =
			(Extraction){table->docexpr, xmltable_namespaces(table), table->rowexpr};
		return is_usable(d, extraction);
	}
	call = linitial_node(RangeTblFunction, d->function->functions)->funcexpr;
	if (list_length(d->function->functions) == 1 &&
		given_read(d, unconstify(Node *, call), true, extraction))
		return true;
	return list_length(d->function->functions) == 1 && IsA(call, FuncExpr) &&
		   ((const FuncExpr *) call)->funcid == F_UNNEST_ANYARRAY &&
		   extraction_read_list(d, linitial(((const FuncExpr *) call)->args),
								extraction);
}

/* A default would give a column a value where its path finds nothing. */
static bool
read_column(Deriver *d, const Var *var, Extraction *extraction)
{
	const TableFunc *table;
	int column = var->varattno - 1;

	if (d->function == NULL || var->varno != (int) d->function_relid || column < 0 ||
		!extraction_read_function(d, extraction))
		return false;
	extraction->optional |= d->padded;
	if (d->function->rtekind == RTE_FUNCTION)
		return column == 0 && (extraction->escaped || var->vartype != XMLOID);
	table = d->function->tablefunc;
	if (column == table->ordinalitycol || list_nth(table->coldefexprs, column) != NULL)
		return false;
	extraction->path = xmltable_column_path(table, column);
	extraction->padded = var->vartype == VARCHAROID && var->vartypmod >= 0;
	return extraction->element != NULL ? nested_column_is_usable(extraction)
									   : is_outer_value(d, extraction->path);
}

bool
extraction_read(Deriver *d, Node *node, Extraction *extraction)
{
	const SubscriptingRef *subscript;

	node = without_relabeling(node);
	if (IsA(node, Var))
		return read_column(d, (const Var *) node, extraction);
	if (IsA(node, FuncExpr))
		return xml2_read(d, node, XML2_STRING, extraction) ||
			   given_read(d, node, false, extraction);
	subscript = (const SubscriptingRef *) node;
	return IsA(node, SubscriptingRef) && subscript->refassgnexpr == NULL &&
		   subscript->reflowerindexpr == NIL && !contain_volatile_functions(node) &&
		   extraction_read_list(d, (Node *) subscript->refexpr, extraction);
}

/* XMLTABLE joins all the nodes of an xml column into one value. */
bool
extraction_read_text(Deriver *d, Node *node, Extraction *extraction)
{
	return extraction_read(d, node, extraction) &&
		   (extraction->escaped || is_text_type(exprType(without_relabeling(node))));
}

void
extraction_allow_for_type(Extraction *extraction, Oid type, int32 typmod)
{
	/* The scale of a numeric is the low 11 bits, with a sign. */
	if (type == NUMERICOID && typmod >= VARHDRSZ)
		extraction->slack += pow(10, 1024 - (((typmod - VARHDRSZ) & 0x7FF) ^ 1024));
	if (type == FLOAT4OID)
		extraction->slack += FLT_MIN;
	if (type != INT2OID && type != INT4OID)
		extraction->share =
			Max(extraction->share, type == FLOAT4OID ? FLOAT4_SHARE : FLOAT8_SHARE);
}

bool
extraction_read_number(Deriver *d, Node *node, Extraction *extraction)
{
	const FuncExpr *cast = (const FuncExpr *) node;
	Oid type = exprType(node);

	if (!is_number_type(type))
		return false;
	if (xml2_function(node) == XML2_NUMBER)
	{
		if (!xml2_read(d, node, XML2_NUMBER, extraction))
			return false;
	}
	else if (IsA(node, FuncExpr))
	{
		if (cast->funcid >= FirstGenbkiObjectId || cast->args == NIL ||
			!(cast->funcformat == COERCE_EXPLICIT_CAST ||
			  cast->funcformat == COERCE_IMPLICIT_CAST) ||
			!extraction_read_number(d, linitial(cast->args), extraction))
			return false;

		/* A cast to an integer rounds. */
		if (extraction->share > 0 && is_integer_type(type))
			extraction->slack += 1;
	}
	else if (IsA(node, CoerceViaIO)
				 ? !extraction_read_text(d, (Node *) ((CoerceViaIO *) node)->arg,
										 extraction)
				 : !IsA(node, Var) || !extraction_read(d, node, extraction))
		return false;
	extraction_allow_for_type(extraction, type, exprTypmod(node));
	return true;
}
