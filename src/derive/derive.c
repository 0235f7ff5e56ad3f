/*
 * derive.c
 *		The "@?" clauses that SQL conditions imply.
 *
 * E stands for an extraction, such as (xpath(P, doc))[1]::text.
 *
 * Only conditions under AND and OR are read, where null is as good as false.  Each
 * becomes a Demand on the results of a path, and implied.c turns that into XPath.
 */
#include "postgres.h"

#include "access/stratnum.h"
#include "access/transam.h"
#include "catalog/pg_collation.h"
#include "catalog/pg_operator.h"
#include "catalog/pg_type.h"
#include "miscadmin.h"
#include "nodes/makefuncs.h"
#include "nodes/nodeFuncs.h"
#include "optimizer/clauses.h"
#include "optimizer/optimizer.h"
#include "parser/parse_coerce.h"
#include "utils/array.h"
#include "utils/builtins.h"
#include "utils/float.h"
#include "utils/lsyscache.h"
#include "utils/selfuncs.h"
#include "utils/typcache.h"

#include "compat.h"
#include "index/am/am.h"
#include "path/xmlpath.h"
#include "derive/extraction.h"

/* What it takes to look one value of a list up, in nanoseconds. */
#define VALUE_COST 300

/*
 * A list this short is always worth that.  One of unknown length is taken to be long.
 */
#define SHORT_LIST 32
#define UNKNOWN_LIST 500

typedef struct Demand
{
	Extraction extraction;
	const char *kind; /* see xqpm_condition() */
	Node *values;	  /* an array of text, or NULL for none */
	bool loose;		  /* the condition asks far more than this */

	/* For a range, which BETWEEN gives in two halves. */
	Node *operand;
	Node *low;
	Node *high;
} Demand;

/* On a small table, reading every document is quicker than looking up a long list. */
static bool
list_pays(const Deriver *d, const Extraction *extraction, Node *values)
{
	double length =
		IsA(values, Const) || IsA(values, ArrayExpr) || contain_var_clause(values)
			? compat_estimate_array_length(d->root, values)
			: UNKNOWN_LIST;

	return length <= SHORT_LIST ||
		   mis_cost_of(length * VALUE_COST) <=
			   d->documents * mis_document_cost(
								  d->root, mis_index_on(d->rel, extraction->document));
}

static bool
demand(Deriver *d, Demand *result, const char *kind, Node *values)
{
	result->kind =
		result->extraction.padded && strcmp(kind, "any") == 0 ? "prefix" : kind;
	result->values = values;
	return values == NULL ||
		   (is_outer_value(d, values) && list_pays(d, &result->extraction, values));
}

static bool
demand_one(Deriver *d, Demand *result, const char *kind, Node *value)
{
	return demand(d, result, kind, make_text_array(list_make1(value)));
}

static bool
compares_bytes(Oid collation)
{
	return OidIsValid(collation) && get_collation_isdeterministic(collation);
}

static bool
is_empty_array(const Node *node)
{
	const Const *array = (const Const *) node;

	return IsA(node, Const) && !array->constisnull &&
		   ARR_NDIM(DatumGetArrayTypeP(array->constvalue)) == 0;
}

static Node *
cast_to(Oid type, Node *node)
{
	return coerce_to_target_type(NULL, node, exprType(node), type, -1,
								 COERCION_EXPLICIT, COERCE_IMPLICIT_CAST, -1);
}

/* "left function right", where it is left that reads the document. */
static bool
read_text_operator(Deriver *d, Oid function, Node *left, Node *right, Demand *result)
{
	switch (function)
	{
		case F_TEXTEQ:
			return extraction_read_text(d, left, &result->extraction) &&
				   demand_one(d, result, "any", right);
		case F_TEXTLIKE:
			return extraction_read_text(d, left, &result->extraction) &&
				   demand_one(d, result, "like", right);
		case F_STARTS_WITH:
			return extraction_read_text(d, left, &result->extraction) &&
				   demand_one(d, result, "prefix", right);
		case F_ARRAY_NE:
			return extraction_read_list(d, left, &result->extraction) &&
				   is_empty_array(right) && demand(d, result, "exists", NULL);
		case F_ARRAY_EQ:
		case F_ARRAYCONTAINS:
		case F_ARRAYOVERLAP:
			return (exprType(right) == TEXTARRAYOID ||
					exprType(right) == VARCHARARRAYOID) &&
				   extraction_read_list(d, left, &result->extraction) &&
				   demand(d, result,
						  function == F_ARRAYOVERLAP ? "any"
						  : function == F_ARRAY_EQ	 ? "same"
													 : "all",
						  cast_to(TEXTARRAYOID, right));
		default:
			return false;
	}
}

/* By way of numeric, since a float's text depends on extra_float_digits. */
static Node *
number_as_text(Node *number)
{
	return cast_to(TEXTOID, cast_to(NUMERICOID, number));
}

/* Does "cardinality(list) strategy number" rule out an empty list? */
static bool
rules_out_empty(Oid opno, Node *left, Node *right)
{
	const Const *number = (const Const *) right;

	return IsA(left, FuncExpr) && ((FuncExpr *) left)->funcid == F_CARDINALITY &&
		   IsA(right, Const) && number->consttype == INT4OID && !number->constisnull &&
		   opno < FirstGenbkiObjectId &&
		   !DatumGetBool(OidFunctionCall2(get_opcode(opno), Int32GetDatum(0),
										  number->constvalue));
}

static int
number_strategy(Oid opno, Node *left)
{
	return get_op_opfamily_strategy(
		opno, lookup_type_cache(exprType(left), TYPECACHE_BTREE_OPFAMILY)->btree_opf);
}

static bool
read_number_operator(Deriver *d, Oid opno, Node *left, Node *right, Demand *result)
{
	int strategy;

	if (rules_out_empty(opno, left, right))
		return extraction_read_list(d, linitial(((FuncExpr *) left)->args),
									&result->extraction) &&
			   demand(d, result, "exists", NULL);
	if (!is_number_type(exprType(right)) ||
		!extraction_read_number(d, left, &result->extraction) ||
		!is_outer_value(d, right))
		return false;
	strategy = number_strategy(opno, left);
	if (strategy == InvalidStrategy)
		return false;
	extraction_allow_for_type(&result->extraction, exprType(right), -1);
	result->kind = "range";
	result->operand = left;
	result->low = strategy >= BTEqualStrategyNumber ? number_as_text(right) : NULL;
	result->high = strategy <= BTEqualStrategyNumber ? number_as_text(right) : NULL;
	return true;
}

static bool
read_operator(Deriver *d, const OpExpr *op, Demand *result)
{
	for (int side = 0; side < 2 && list_length(op->args) == 2; side++)
	{
		Oid opno = side == 0 ? op->opno : get_commutator(op->opno);
		Node *left = list_nth(op->args, side);
		Node *right = list_nth(op->args, 1 - side);

		if (OidIsValid(opno) &&
			(compares_bytes(op->inputcollid)
				 ? read_text_operator(d, get_opcode(opno), left, right, result)
				 : read_number_operator(d, opno, left, right, result)))
			return true;
	}
	return false;
}

/* By how much reading a number can err, as xqpm_condition() takes it. */
static List *
tolerances(const Extraction *extraction)
{
	return list_make2(make_text(psprintf("%.3e", extraction->slack * 1.01)),
					  make_text(psprintf("%.0e", extraction->share)));
}

/* "E::int IN (...)" */
static bool
read_numbers(Deriver *d, Oid opno, Node *left, Node *array, Demand *result)
{
	Oid type = get_element_type(exprType(array));

	if (!is_number_type(type) ||
		!extraction_read_number(d, left, &result->extraction) ||
		number_strategy(opno, left) != BTEqualStrategyNumber ||
		!demand(d, result, "numbers", array))
		return false;
	extraction_allow_for_type(&result->extraction, type, -1);
	if (is_integer_type(type) && is_integer_type(exprType(left)) &&
		result->extraction.slack == 0)
		result->extraction.share = 0;
	array = cast_to(TEXTARRAYOID,
					is_integer_type(type) ? array : cast_to(NUMERICARRAYOID, array));
	result->values = (Node *) makeFuncExpr(
		F_ARRAY_CAT, TEXTARRAYOID,
		list_make2(make_text_array(tolerances(&result->extraction)), array),
		DEFAULT_COLLATION_OID, DEFAULT_COLLATION_OID, COERCE_EXPLICIT_CALL);
	return true;
}

/* "E IN (...)" and "value = ANY (list)" */
static bool
read_any(Deriver *d, const ScalarArrayOpExpr *op, Demand *result)
{
	Node *left = linitial(op->args);
	Node *right = lsecond(op->args);

	if (!op->useOr)
		return false;
	if (op->opno != TextEqualOperator || !compares_bytes(op->inputcollid))
		return read_numbers(d, op->opno, left, right, result);
	return (extraction_read_text(d, left, &result->extraction) &&
			demand(d, result, "any", right)) ||
		   (extraction_read_list(d, right, &result->extraction) &&
			demand_one(d, result, "any", left));
}

/* Find an extraction without which the expression is null. */
static bool
find_needed_extraction(Deriver *d, Node *node, Extraction *extraction)
{
	List *args = NIL;

	check_stack_depth();
	if (extraction_read(d, node, extraction))
		return true;
	if (IsA(node, FuncExpr) && (((FuncExpr *) node)->funcid == F_ARRAY_LENGTH ||
								((FuncExpr *) node)->funcid == F_ARRAY_UPPER))
		return extraction_read_list(d, linitial(((FuncExpr *) node)->args), extraction);
	if (IsA(node, FuncExpr) && func_strict(((FuncExpr *) node)->funcid))
		args = ((FuncExpr *) node)->args;
	else if (IsA(node, OpExpr) && op_strict(((OpExpr *) node)->opno))
		args = ((OpExpr *) node)->args;
	else if (IsA(node, CoerceViaIO))
		args = list_make1(((CoerceViaIO *) node)->arg);
	else if (IsA(node, RelabelType))
		args = list_make1(((RelabelType *) node)->arg);
	for (int i = 0; i < list_length(args); i++)
		if (find_needed_extraction(d, list_nth(args, i), extraction))
			return true;
	return false;
}

static bool
read_condition(Deriver *d, Node *node, Demand *result)
{
	const FuncExpr *call = (const FuncExpr *) node;
	const NullTest *test = (const NullTest *) node;

	if (extraction_read_call(d, node, true, &result->extraction) ||
		xml2_read(d, node, XML2_BOOL, &result->extraction))
		return demand(d, result, "exists", NULL);
	if ((IsA(node, OpExpr) && read_operator(d, (OpExpr *) node, result)) ||
		(IsA(node, ScalarArrayOpExpr) &&
		 read_any(d, (ScalarArrayOpExpr *) node, result)) ||
		(IsA(node, FuncExpr) && call->funcid == F_STARTS_WITH &&
		 compares_bytes(call->inputcollid) &&
		 read_text_operator(d, F_STARTS_WITH, linitial(call->args), lsecond(call->args),
							result)))
		return true;
	if (is_notclause(node) && extraction_read_call(d, (Node *) get_notclausearg(node),
												   true, &result->extraction))
		return demand(d, result, "absent", NULL);
	if (IsA(node, NullTest))
		return test->nulltesttype == IS_NOT_NULL && !test->argisrow &&
			   find_needed_extraction(d, (Node *) test->arg, &result->extraction) &&
			   demand(d, result, "exists", NULL);
	result->loose = !(is_opclause(node) && exprType(get_leftop(node)) == INT4OID &&
					  IsA(get_leftop(node), FuncExpr));
	return find_needed_extraction(d, node, &result->extraction) &&
		   demand(d, result, "exists", NULL);
}

static List *
add_demand(List *demands, const Demand *new)
{
	ListCell *cell;

	foreach(cell, demands)
	{
		Demand *old = lfirst(cell);

		if (new->operand != NULL && equal(old->operand, new->operand) &&
			!(old->low && new->low) && !(old->high && new->high))
		{
			old->low = old->low ? old->low : new->low;
			old->high = old->high ? old->high : new->high;
			old->extraction.share = Max(old->extraction.share, new->extraction.share);
			return demands;
		}
	}
	return lappend(demands, memcpy(palloc(sizeof(Demand)), new, sizeof(Demand)));
}

static Node *
condition_call(const Deriver *d, const Demand *demand)
{
	const Extraction *extraction = &demand->extraction;
	Node *values = demand->values != NULL ? demand->values : make_text_array(NIL);

	if (demand->operand != NULL)
		values = make_text_array(
			list_concat(list_make2(demand->low ? demand->low : make_text(NULL),
								   demand->high ? demand->high : make_text(NULL)),
						tolerances(extraction)));
	return make_call(d->catalog, FUNCTION_CONDITION,
					 list_make5(extraction->path, extraction->namespaces,
								make_text(demand->kind), values,
								makeBoolConst(extraction->escaped, false)));
}

static bool
are_on_one_row(const Extraction *a, const Extraction *b)
{
	return equal(a->document, b->document) && equal(a->namespaces, b->namespaces) &&
		   equal(a->rows, b->rows) && equal(a->element, b->element);
}

static Expr *
clause_for_path(Deriver *d, Node *document, Node *path, List *provisos)
{
	List *samples = NIL;

	path = eval_const_expressions(d->root, path);
	if (!IsA(path, Const) && (samples = path_samples(d, path)) == NIL)
		d->unsampled = true;
	if (provisos != NIL && !IsA(path, Const))
		path = path_if(d->catalog, make_ands_explicit(copyObject(provisos)), path);
	path = guard_path(d->catalog, path);
	if (samples != NIL)
		mis_note_samples(path, samples);
	return make_match(d->catalog, copyObject(document), path);
}

/* One clause for the demands that, like the first, are on one row of one document. */
static Expr *
take_clause(Deriver *d, List **demands, List *provisos)
{
	Extraction first = ((const Demand *) linitial(*demands))->extraction;
	List *conditions = NIL;
	ListCell *cell;
	Node *path;

	foreach(cell, *demands)
	{
		const Demand *demand = lfirst(cell);

		if (!are_on_one_row(&demand->extraction, &first))
			continue;
		if (demand->extraction.path != NULL)
			conditions = lappend(conditions, condition_call(d, demand));
		*demands = foreach_delete_current(*demands, cell);
	}
	path = make_call(d->catalog, FUNCTION_IMPLIED,
					 list_make3(first.rows != NULL ? first.rows : make_text(""),
								first.namespaces, make_text_array(conditions)));
	return clause_for_path(d, first.document, path, provisos);
}

/* What has been derived from the parts of a conjunction. */
typedef struct Conjunction
{
	List *demands;
	List *tested;
	List *clauses;

	/* In an arm of an OR, its conditions that read no document: */
	List *plain;	/* on the table, for its other indexes */
	List *provisos; /* on other things, without which nothing need be looked up */

	bool loose;
} Conjunction;

static bool add_condition(Deriver *d, Conjunction *all, Node *node);

static List *
finish(Deriver *d, Conjunction *all)
{
	while (all->demands != NIL)
		all->clauses =
			lappend(all->clauses, take_clause(d, &all->demands, all->provisos));
	for (; all->tested != NIL; all->tested = list_delete_first(all->tested))
	{
		const Tested *tested = linitial(all->tested);
		Node *document = tested->extraction.document;
		Expr *clause =
			clause_for_path(d, document, tested_path(d, tested), all->provisos);

		all->clauses = lappend(all->clauses, tested->null_document
												 ? or_null_document(clause, document)
												 : clause);
	}
	return all->clauses;
}

/* If all that the arm asks is that an extraction be one of some listed values. */
static Demand *
sole_equality(const Conjunction *arm)
{
	Demand *demand = list_length(arm->demands) == 1 ? linitial(arm->demands) : NULL;

	return demand != NULL && arm->tested == NIL && arm->clauses == NIL &&
				   arm->plain == NIL && arm->provisos == NIL &&
				   strcmp(demand->kind, "any") == 0 && IsA(demand->values, ArrayExpr) &&
				   !((ArrayExpr *) demand->values)->multidims
			   ? demand
			   : NULL;
}

/* "E = 'a' OR E = 'b'" is one list, for one estimate and one scan. */
static bool
join_arms(Conjunction *into, const Conjunction *arm)
{
	Demand *a = sole_equality(into);
	const Demand *b = sole_equality(arm);

	if (a == NULL || b == NULL || !equal(a->extraction.path, b->extraction.path) ||
		a->extraction.escaped != b->extraction.escaped ||
		!are_on_one_row(&a->extraction, &b->extraction))
		return false;
	a->values = make_text_array(list_concat_copy(((ArrayExpr *) a->values)->elements,
												 ((ArrayExpr *) b->values)->elements));
	return true;
}

/* The planner expects no OR directly under another. */
static bool
add_disjunction(Deriver *d, Conjunction *all, const List *alternatives)
{
	Conjunction *arms;
	List *clauses = NIL;
	bool served = true;
	bool any = false;
	int narms = 0;

	if (d->nesting == MAX_OR_NESTING)
		return false;
	arms = palloc(list_length(alternatives) * sizeof(Conjunction));
	d->nesting++;
	for (int i = 0; served && i < list_length(alternatives); i++)
	{
		Conjunction *arm = &arms[narms];

		*arm = (Conjunction){0};
		any |= add_condition(d, arm, list_nth(alternatives, i));
		served = arm->demands != NIL || arm->tested != NIL || arm->clauses != NIL ||
				 arm->plain != NIL;
		all->loose |= arm->loose;
		if (narms == 0 || !join_arms(arm - 1, arm))
			narms++;
	}
	d->nesting--;
	if (!any || !served)
		return false;
	for (int i = 0; i < narms; i++)
	{
		Expr *clause =
			make_ands_explicit(list_concat(finish(d, &arms[i]), arms[i].plain));

		clauses = is_orclause(clause)
					  ? list_concat(clauses, ((BoolExpr *) clause)->args)
					  : lappend(clauses, clause);
	}
	all->clauses =
		lappend(all->clauses,
				list_length(clauses) > 1 ? make_orclause(clauses) : linitial(clauses));
	return true;
}

static bool
add_conjunction(Deriver *d, Conjunction *all, const List *parts)
{
	bool guarded = d->guarded;
	bool any = false;

	d->guarded |= d->nesting > 0;
	for (int i = 0; i < list_length(parts); i++)
		any |= add_condition(d, all, list_nth(parts, i));
	d->guarded = guarded;
	return any;
}

/* Returns whether it is one that reads no document. */
static bool
add_plain(Deriver *d, Conjunction *all, Node *node)
{
	if (d->function != NULL || reads_document(d->root, d->rel, node))
		return false;
	if (d->nesting > 0 && is_outer_value(d, node) && lifts_safely(d, node))
		all->provisos = lappend(all->provisos, node);
	else if (d->nesting > 0 && bms_overlap(pull_varnos(d->root, node), d->own) &&
			 lifts_safely(d, node) && !contain_volatile_functions(node) &&
			 !contain_subplans(node))
		all->plain = lappend(all->plain, copyObject(node));
	return true;
}

/* With no condition on its columns, a function still has to have a row. */
static List *
finish_function(Deriver *d, Conjunction *all)
{
	Demand rows = {.kind = "exists"};

	if (all->demands == NIL && all->tested == NIL && all->clauses == NIL &&
		!d->padded && extraction_read_function(d, &rows.extraction))
		all->demands = add_demand(NIL, &rows);
	return finish(d, all);
}

static bool
add_subquery(Deriver *d, Conjunction *all, Node *node)
{
	Conjunction inside = {0};
	Deriver inner;
	List *conditions;

	if (!subquery_read(d, node, &inner, &conditions))
		return false;
	(void) add_conjunction(&inner, &inside, conditions);
	all->clauses = list_concat(all->clauses, finish_function(&inner, &inside));
	d->unsampled |= inner.unsampled;
	return inside.clauses != NIL;
}

/* NOT doc @? path, which is what replace.c leaves of NOT xpath_exists() */
static bool
add_negated_match(Deriver *d, Conjunction *all, Node *node)
{
	Node *match = is_notclause(node) ? (Node *) get_notclausearg(node) : NULL;
	const Const *constant =
		match != NULL && is_opclause(match) ? (Const *) get_rightop(match) : NULL;
	const XPath *path;
	const char *source;
	XpError error;
	int len;

	/*
	 * Text that is no XML matches neither the path nor its negation, so only a hint
	 * will do.
	 */
	if (constant == NULL || !OidIsValid(d->catalog->functions[FUNCTION_MAY_MATCH]) ||
		!IsA(constant, Const) || constant->constisnull ||
		!is_indexed_match(d->rel, match))
		return false;
	source = xmlpath_text(constant->constvalue, &len);
	if ((path = xpath_try_parse(source, len, &error)) == NULL)
		return false;
	source =
		psprintf("%.*snot(%s)", path->body, path->source, path->source + path->body);
	if (xpath_try_parse(source, (int) strlen(source), &error) == NULL)
		return false;
	all->clauses = lappend(
		all->clauses,
		make_match(d->catalog, copyObject(get_leftop(match)),
				   (Node *) makeConst(d->catalog->xmlpath, -1, InvalidOid, -1,
									  xmlpath_from_text(source, (int) strlen(source)),
									  false, false)));
	return true;
}

static const Node *
pattern_of(const Demand *like)
{
	return linitial(castNode(ArrayExpr, like->values)->elements);
}

/* Is it a LIKE whose pattern may not begin with what narrows it? */
static bool
is_open_pattern(const Demand *demand)
{
	const Const *pattern =
		strcmp(demand->kind, "like") == 0 ? (const Const *) pattern_of(demand) : NULL;

	return pattern != NULL &&
		   (!IsA(pattern, Const) ||
			(!pattern->constisnull &&
			 strcspn(TextDatumGetCString(pattern->constvalue), "%_") == 0));
}

/* In a CASE, one condition decides whether the next is computed. */
static bool
add_unwrapped(Deriver *d, Conjunction *all, Node *node)
{
	Node *plain = unwrap_condition(d, node);
	bool guarded = d->guarded;
	int expansions = d->expansions;
	bool any;

	d->guarded |= plain != NULL;
	if (plain == NULL)
		plain = wrapper_expand(d, node);
	any = plain != NULL && add_condition(d, all, plain);
	d->guarded = guarded;
	d->expansions = expansions;
	return any;
}

/* Returns whether anything follows from it for a mis index. */
static bool
add_condition(Deriver *d, Conjunction *all, Node *node)
{
	Demand demand = {0};
	bool demanded;
	bool tested;

	check_stack_depth();
	CHECK_FOR_INTERRUPTS();
	if (is_andclause(node))
		return add_conjunction(d, all, ((BoolExpr *) node)->args);
	if (add_plain(d, all, node))
		return false;
	if (is_orclause(node))
		return add_disjunction(d, all, ((BoolExpr *) node)->args);
	if (IsA(node, BooleanTest) && ((BooleanTest *) node)->booltesttype == IS_TRUE)
		return add_condition(d, all, (Node *) ((BooleanTest *) node)->arg);
	if (IsA(node, SubPlan))
		return add_subquery(d, all, node);
	if (d->function == NULL && is_indexed_match(d->rel, node))
	{
		all->clauses = lappend(all->clauses, copyObject(node));
		return true;
	}
	if (d->function == NULL && add_negated_match(d, all, node))
		return true;
	demanded = read_condition(d, node, &demand);
	tested = (!demanded || demand.loose || is_open_pattern(&demand)) &&
			 tested_add(d, &all->tested, node);

	/*
	 * A test asks for the path too.  A pattern that is not known yet may have a prefix.
	 */
	if (demanded && (!tested || (!demand.loose && !IsA(pattern_of(&demand), Const))))
		all->demands = add_demand(all->demands, &demand);
	all->loose |= tested || (demanded && demand.loose);
	if (tested || (demanded && !demand.loose))
		return true;
	return add_unwrapped(d, all, node) || demanded;
}

List *
derive_clauses(Deriver *d, const List *conditions)
{
	Conjunction all = {0};
	ListCell *cell;

	foreach(cell, conditions)
	{
		RestrictInfo *condition = lfirst(cell);

		all.loose = false;
		if (!condition->pseudoconstant &&
			add_condition(d, &all, (Node *) condition->clause) && !all.loose)
			d->spent = lappend(d->spent, condition);
	}
	return d->function != NULL ? finish_function(d, &all) : finish(d, &all);
}

bool
is_derivable_operand(Deriver *d, Node *operand)
{
	Deriver inside = *d;
	Node *body = wrapper_expand(&inside, operand);
	Extraction extraction;

	if (body != NULL)
		operand = body;
	return extraction_read_text(d, operand, &extraction) ||
		   extraction_read_number(d, operand, &extraction) ||
		   extraction_read_list(d, operand, &extraction);
}
