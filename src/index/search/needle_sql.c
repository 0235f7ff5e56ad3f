/*
 * needle_sql.c
 *		The needles in a condition of SQL.
 */
#include "postgres.h"

#include "access/htup_details.h"
#include "access/transam.h"
#include "catalog/pg_ts_dict.h"
#include "catalog/pg_type.h"
#include "miscadmin.h"
#include "nodes/nodeFuncs.h"
#include "tsearch/ts_cache.h"
#include "tsearch/ts_type.h"
#include "utils/array.h"
#include "utils/builtins.h"
#include "utils/fmgroids.h"
#include "utils/lsyscache.h"
#include "utils/syscache.h"

#include "compat.h"
#include "index/search/needle.h"

#define MAX_ARRAY_ITEMS 16
#define MAX_QUERY_ITEMS 64

typedef struct Reader
{
	MisQuery *query;
	int flags;
} Reader;

static bool
is_given(const Node *node)
{
	return IsA(node, Const) && !((const Const *) node)->constisnull;
}

/*
 * Are the words of the expression those of a stretch of the item, if that is not null?
 */
static bool
keeps_words(const Node *node)
{
	if (IsA(node, RelabelType))
		return keeps_words((const Node *) ((const RelabelType *) node)->arg);
	if (IsA(node, CoalesceExpr))
		return keeps_words(linitial(((const CoalesceExpr *) node)->args));
	if (!IsA(node, FuncExpr))
		return IsA(node, Param);
	switch (((const FuncExpr *) node)->funcid)
	{
		case F_BTRIM_TEXT:
		case F_BTRIM_TEXT_TEXT:
		case F_LEFT:
		case F_LOWER_TEXT:
		case F_LTRIM_TEXT:
		case F_RIGHT:
		case F_RTRIM_TEXT:
		case F_UPPER_TEXT:
		case F_VARCHAR_VARCHAR_INT4_BOOL:
			/*
			 * A null among the other arguments would let a COALESCE give something
			 * else.
			 */
			for (int i = 1; i < list_length(((const FuncExpr *) node)->args); i++)
				if (!is_given(list_nth(((const FuncExpr *) node)->args, i)))
					return false;
			return keeps_words(linitial(((const FuncExpr *) node)->args));
		default:
			return false;
	}
}

/* Does the dictionary only lower the case, or at most stem English? */
static bool
is_predictable(Oid dictionary, bool *stems)
{
	HeapTuple tuple;
	Datum options;
	bool isnull;
	bool english;

	if (lookup_ts_dictionary_cache(dictionary)->lexizeOid == F_DSIMPLE_LEXIZE)
		return true;
	tuple = SearchSysCache1(TSDICTOID, ObjectIdGetDatum(dictionary));
	if (!HeapTupleIsValid(tuple))
		return false;
	options =
		SysCacheGetAttr(TSDICTOID, tuple, Anum_pg_ts_dict_dictinitoption, &isnull);
	english = dictionary < FirstNormalObjectId && !isnull &&
			  strstr(TextDatumGetCString(options), "language = 'english'") != NULL;
	ReleaseSysCache(tuple);
	*stems |= english;
	return english;
}

/*
 * Is each lexeme of the configuration a stretch of the text, but for the end of a stem?
 */
static bool
config_is_predictable(Oid id, bool *stems)
{
	const TSConfigCacheEntry *config =
		SearchSysCacheExists1(TSCONFIGOID, ObjectIdGetDatum(id))
			? lookup_ts_config_cache(id)
			: NULL;
	List *dictionaries = NIL;
	bool predictable = config != NULL && config->prsId < FirstNormalObjectId;

	for (int type = 0; predictable && type < config->lenmap; type++)
		for (int i = 0; i < config->map[type].len; i++)
			dictionaries =
				list_append_unique_oid(dictionaries, config->map[type].dictIds[i]);
	for (int i = 0; predictable && i < list_length(dictionaries); i++)
		predictable = is_predictable(list_nth_oid(dictionaries, i), stems);
	return predictable;
}

/* The English stemmer adds at most two letters of its own: "dying" gives "die". */
static const Test *
read_query_item(const Reader *r, TSQuery tsquery, const QueryItem *item, bool stems)
{
	if (item->type == QI_VAL)
	{
		XStr lexeme = {GETOPERAND(tsquery) + item->qoperand.distance,
					   item->qoperand.length};

		for (int i = 0; stems && i < 2 && lexeme.len > 0 &&
						strchr("eily", lexeme.data[lexeme.len - 1]) != NULL;
			 i++)
			lexeme.len--;
		return needles_of_text(r->query, lexeme, r->flags);
	}
	if (item->type != QI_OPR || item->qoperator.oper == OP_NOT)
		return &test_any_node;
	return (item->qoperator.oper == OP_OR ? test_or : test_and)(
		r->query, read_query_item(r, tsquery, item + item->qoperator.left, stems),
		read_query_item(r, tsquery, item + 1, stems));
}

static const Test *
read_text_search(const Reader *r, const Node *vector, const Node *query)
{
	const FuncExpr *call = (const FuncExpr *) vector;
	bool stems = false;
	TSQuery tsquery;
	Oid config;

	if (!IsA(vector, FuncExpr) || !is_given(query))
		return &test_any_node;
	if (call->funcid == F_TO_TSVECTOR_TEXT)
		config = getTSCurrentConfig(false);
	else if (call->funcid == F_TO_TSVECTOR_REGCONFIG_TEXT &&
			 is_given(linitial(call->args)))
		config = DatumGetObjectId(linitial_node(Const, call->args)->constvalue);
	else
		return &test_any_node;
	tsquery = (TSQuery) PG_DETOAST_DATUM(((const Const *) query)->constvalue);
	if (!keeps_words(llast(call->args)) || tsquery->size == 0 ||
		tsquery->size > MAX_QUERY_ITEMS || !config_is_predictable(config, &stems))
		return &test_any_node;
	return read_query_item(r, tsquery, GETQUERY(tsquery), stems);
}

/* function(item, pattern) */
static const Test *
read_pattern(const Reader *r, Oid function, Datum pattern)
{
	switch (function)
	{
		case F_TEXTEQ:
		case F_STARTS_WITH:
			return needles_of_text(r->query, xstr_from_datum(pattern), r->flags);
		case F_TEXTLIKE:
		case F_TEXTICLIKE:
			return needles_of_like(r->query, TextDatumGetCString(pattern), r->flags);
		case F_TEXTREGEXEQ:
		case F_TEXTICREGEXEQ:
		case F_REGEXP_LIKE_TEXT_TEXT:
			return needles_of_regex(r->query, TextDatumGetCString(pattern), r->flags);
		default:
			return &test_any_node;
	}
}

static bool
compares_item(Oid collation, const Node *item, const Node *other)
{
	return OidIsValid(collation) && get_collation_isdeterministic(collation) &&
		   keeps_words(item) && is_given(other);
}

/* strpos(item, needle) > 0 */
static const Test *
read_position(const Reader *r, const Node *position, const Node *bound)
{
	const FuncExpr *call = (const FuncExpr *) position;

	if (!IsA(position, FuncExpr) ||
		(call->funcid != F_STRPOS && call->funcid != F_POSITION_TEXT_TEXT) ||
		!is_given(bound) || DatumGetInt32(((const Const *) bound)->constvalue) != 0 ||
		!compares_item(call->inputcollid, linitial(call->args), lsecond(call->args)))
		return &test_any_node;
	return read_pattern(r, F_TEXTEQ, lsecond_node(Const, call->args)->constvalue);
}

static const Test *
read_call(const Reader *r, Oid function, Oid collation, const List *args)
{
	bool swap;

	if (list_length(args) != 2)
		return &test_any_node;
	swap = function == F_TS_MATCH_QV ||
		   (function == F_TEXTEQ && IsA(linitial(args), Const));
	if (function == F_TS_MATCH_VQ || function == F_TS_MATCH_QV)
		return read_text_search(r, list_nth(args, swap), list_nth(args, !swap));
	if (function == F_INT4GT || function == F_INT4NE)
		return read_position(r, linitial(args), lsecond(args));
	if (!compares_item(collation, list_nth(args, swap), list_nth(args, !swap)))
		return &test_any_node;
	return read_pattern(r, function, list_nth_node(Const, args, !swap)->constvalue);
}

static const Test *
read_any(const Reader *r, const ScalarArrayOpExpr *op)
{
	List *tests = NIL;
	ArrayType *array;
	Datum *items;
	bool *nulls;
	int count;

	if (!compares_item(op->inputcollid, linitial(op->args), lsecond(op->args)))
		return &test_any_node;
	array = DatumGetArrayTypeP(lsecond_node(Const, op->args)->constvalue);
	if (ARR_ELEMTYPE(array) != TEXTOID ||
		ArrayGetNItems(ARR_NDIM(array), ARR_DIMS(array)) > MAX_ARRAY_ITEMS)
		return &test_any_node;
	deconstruct_array(array, TEXTOID, -1, false, TYPALIGN_INT, &items, &nulls, &count);
	for (int i = 0; i < count; i++)
		tests = test_append(tests,
							nulls[i] ? &test_no_node
									 : read_pattern(r, get_opcode(op->opno), items[i]));
	return test_junction(r->query, op->useOr ? TEST_OR : TEST_AND, tests);
}

static const Test *
read_condition(const Reader *r, const Node *node)
{
	const FuncExpr *call = (const FuncExpr *) node;
	const OpExpr *op = (const OpExpr *) node;
	List *tests = NIL;

	check_stack_depth();
	if (IsA(node, OpExpr))
		return read_call(r, get_opcode(op->opno), op->inputcollid, op->args);
	if (IsA(node, FuncExpr))
		return read_call(r, call->funcid, call->inputcollid, call->args);
	if (IsA(node, ScalarArrayOpExpr))
		return read_any(r, (const ScalarArrayOpExpr *) node);
	if (!is_andclause(node) && !is_orclause(node))
		return &test_any_node;
	for (int i = 0; i < list_length(((const BoolExpr *) node)->args); i++)
		tests = test_append(
			tests, read_condition(r, list_nth(((const BoolExpr *) node)->args, i)));
	return test_junction(r->query, is_orclause(node) ? TEST_OR : TEST_AND, tests);
}

const Test *
needles_of_sql(MisQuery *query, const ValueTest *test)
{
	return read_condition(&(Reader){query, test->flags},
						  (const Node *) test->condition);
}
