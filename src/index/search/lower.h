/*
 * lower.h
 *		What the three parts of translating a path share: expressions
 *		(lower.c), location paths (lower_path.c) and values (lower_value.c).
 */
#ifndef XQPM_SEARCH_LOWER_H
#define XQPM_SEARCH_LOWER_H

#include "index/search/query.h"

typedef struct Lowering
{
	MisQuery *query;
	const XPath *path;
	XEval *evaluator;	  /* for constants */
	const XpExpr *tested; /* the filter that has the mark of the path's test, if any */
	const XpExpr *origin; /* what is being translated, for remarks */
	int depth;
	int work;
	const XpSet **long_values; /* by the id of an XP_IN, its suffixes of KEY_LONG */
	const Test *whole;		   /* the result */
} Lowering;

typedef enum SubjectKind
{
	SUBJECT_ROOT,
	SUBJECT_ELEMENT,
	SUBJECT_ELEMENT_OR_ROOT,
	SUBJECT_ATTRIBUTE,
	SUBJECT_TEXT
} SubjectKind;

/*
 * What is known of the context node.  A test need be right only for nodes that
 * fit.  For an attribute or a text node, it is a test of the element that has it.
 */
typedef struct Subject
{
	SubjectKind kind;
	NamePattern name;	  /* for a text node, its element's */
	const Test *siblings; /* among which position() counts, if that can be tested */
} Subject;

typedef enum ConditionKind
{
	VALUE_EQUALS,
	VALUE_STARTS_WITH,
	VALUE_IN_LIST,
	VALUE_STARTS_IN_LIST,
	VALUE_COMPARES,
	VALUE_SATISFIES,
	VALUE_IS_NO_NUMBER, /* these two are special cases of that */
	VALUE_IS_LONG,
	VALUE_PASSES /* a condition of SQL */
} ConditionKind;

/* What is asked of the string value of a node that a path reaches. */
typedef struct Condition
{
	ConditionKind kind;
	bool negated;
	bool first_only; /* of the first node that it reaches */
	XStr text;
	XpOp compare;
	double number;
	const XpExpr *list; /* an XP_IN */
	const XpExpr *function;
	const XpExpr *hole;
	ValueTest *test;
} Condition;

/* lower.c */
extern const Test *lower_boolean(Lowering *l, const XpExpr *expr,
								 const Subject *subject);
extern const Test *lower_predicate(Lowering *l, const XpExpr *expr,
								   const Subject *subject);
extern void lower_narrow_name(Lowering *l, const XpExpr *predicate, NamePattern *name);
extern const Test *lower_unknown(Lowering *l, const char *reason);
extern bool lower_enter(Lowering *l);

/* lower_path.c */
extern const Test *lower_nodes(Lowering *l, const XpExpr *expr, const Subject *subject,
							   const Condition *condition);
extern const Test *lower_count(Lowering *l, const XpExpr *expr, const Subject *subject,
							   XpOp compare, double number);

/* lower_value.c */
extern const Test *lower_not(Lowering *l, const Subject *subject, const Test *test);
extern const Test *lower_value(Lowering *l, const Subject *subject,
							   const Condition *condition);
extern const Test *lower_text_node(Lowering *l, const Subject *element,
								   const Test *test);
extern const Test *lower_conjunction(Lowering *l, const Subject *subject,
									 const List *tests);

extern const Test *lower_disjunction(Lowering *l, const List *tests);

/* Can one element have several attributes that fit?  Then a test mixes them up. */
static inline bool
subject_is_plural(const Subject *subject)
{
	return subject->kind == SUBJECT_ATTRIBUTE && !name_is_exact(subject->name);
}

#endif /* XQPM_SEARCH_LOWER_H */
