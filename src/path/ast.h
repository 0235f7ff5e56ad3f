/*
 * ast.h
 *		The syntax tree of an XPath expression, and its parser.
 *
 * The language is XPath 1.0 and a part of 3.1.  Wherever the four types of 1.0 can say
 * what an expression gives, it has one of them, and the operators up to XP_IN take no
 * others but where their operands are booleans or nodes.
 *
 * The parser resolves prefixes, checks types and makes these changes, so that
 * no reader of the tree has to:
 *	- "." steps are dropped, so a path with no steps is the context node;
 *	- "//name" is one descendant step, unless a predicate depends on position;
 *	- a function whose argument defaults to the context node is given ".";
 *	- chains of "or", "and" and "|" are one node with many arguments;
 *	- "||" is concat(), and exists() and empty() of a node set are boolean() and not();
 *	- "eq" and its kin are "=" and its kin where that means the same;
 *	- a context item that may be no node is a variable without a name.
 */
#ifndef XQPM_AST_H
#define XQPM_AST_H

#include <math.h>

#include "lib/stringinfo.h"
#include "nodes/pg_list.h"

#include "path/set.h"

/* Documented limits.  Lists do not count toward the bytes. */
#define XPATH_MAX_BYTES 65536
#define XPATH_MAX_NESTING 200
#define XPATH_MAX_LOCALS 63 /* variables in scope */

#define XML_NAMESPACE_URI "http://www.w3.org/XML/1998/namespace"

typedef enum XpType
{
	XP_NODESET,
	XP_BOOLEAN,
	XP_NUMBER,
	XP_STRING,
	XP_UNTYPED, /* a variable that nothing binds */
	XP_ITEMS	/* any other sequence */
} XpType;

/* The type of an item. */
typedef enum XsType
{
	XS_NODE,
	XS_UNTYPED, /* a node's value */
	XS_STRING,
	XS_BOOLEAN,
	XS_DATE,
	XS_TIME,
	XS_DATETIME,
	XS_NUMBER, /* a double that is read and written as in XPath 1.0 */
	XS_DOUBLE,
	XS_FLOAT,
	XS_DECIMAL,
	XS_INTEGER /* those after it in xpath_types are integers with bounds */
} XsType;

typedef enum XpOp
{
	XP_OR,
	XP_AND,
	XP_EQ,
	XP_NE,
	XP_LT,
	XP_LE,
	XP_GT,
	XP_GE,
	XP_ADD,
	XP_SUBTRACT,
	XP_MULTIPLY,
	XP_DIVIDE,
	XP_MODULO,
	XP_IDIV, /* only as the inner operator of XP_ARITHMETIC */
	XP_NEGATE,
	XP_UNION,
	XP_IN,		 /* args[0], which is no boolean, equals a member of "set" */
	XP_LITERAL,	 /* text */
	XP_NUMERAL,	 /* number, spelled as text */
	XP_VARIABLE, /* named by text */
	XP_CALL,	 /* function(args) */
	XP_FILTER,	 /* args[0], then predicates */
	XP_PATH,	 /* steps from args[0] if given, else the root or the context node */

	/* These have an inner operator. */
	XP_GENERAL,	   /* "=" and its kin, on XP_ITEMS */
	XP_VALUE,	   /* "eq" and its kin */
	XP_ORDER,	   /* "is", "<<" and ">>" */
	XP_ARITHMETIC, /* on XP_ITEMS */
	XP_COMBINE,	   /* "intersect" is XP_AND, and "except" XP_SUBTRACT */

	XP_SEQUENCE,
	XP_RANGE,
	XP_IF,
	XP_CAST, /* to "target" */
	XP_CASTABLE,
	XP_LOCAL, /* the variable in "slot" */

	/* These evaluate args[1] on the items of args[0], which are in "slot" if it is set.
	 */
	XP_APPLY,  /* args[0]/args[1] */
	XP_MAP,	   /* args[0] ! args[1] */
	XP_SELECT, /* args[0][args[1]], where that is no node set */
	XP_FOR,
	XP_LET,
	XP_SOME,
	XP_EVERY
} XpOp;

typedef enum XpFunction
{
	XF_BOOLEAN,
	XF_CEILING,
	XF_CONCAT,
	XF_CONTAINS,
	XF_COUNT,
	XF_FALSE,
	XF_FLOOR,
	XF_ID,
	XF_LANG,
	XF_LAST,
	XF_LOCAL_NAME,
	XF_NAME,
	XF_NAMESPACE_URI,
	XF_NORMALIZE_SPACE,
	XF_NOT,
	XF_NUMBER,
	XF_POSITION,
	XF_ROUND,
	XF_STARTS_WITH,
	XF_STRING,
	XF_STRING_LENGTH,
	XF_SUBSTRING,
	XF_SUBSTRING_AFTER,
	XF_SUBSTRING_BEFORE,
	XF_SUM,
	XF_TRANSLATE,
	XF_TRUE,

	/* Those that came after XPath 1.0. */
	XF_ABS,
	XF_AVG,
	XF_CODEPOINTS_TO_STRING,
	XF_COMPARE,
	XF_CONTAINS_TOKEN,
	XF_DATA,
	XF_DISTINCT_VALUES,
	XF_EMPTY,
	XF_ENDS_WITH,
	XF_EXACTLY_ONE,
	XF_EXISTS,
	XF_HEAD,
	XF_INDEX_OF,
	XF_INSERT_BEFORE,
	XF_LOWER_CASE,
	XF_MATCHES,
	XF_MAX,
	XF_MIN,
	XF_ONE_OR_MORE,
	XF_REMOVE,
	XF_REPLACE,
	XF_REVERSE,
	XF_ROOT,
	XF_ROUND_HALF_TO_EVEN,
	XF_STRING_JOIN,
	XF_STRING_TO_CODEPOINTS,
	XF_SUBSEQUENCE,
	XF_TAIL,
	XF_TOKENIZE,
	XF_UPPER_CASE,
	XF_ZERO_OR_ONE,
	XF_YEAR_FROM_DATE,
	XF_MONTH_FROM_DATE,
	XF_DAY_FROM_DATE,
	XF_HOURS_FROM_TIME,
	XF_MINUTES_FROM_TIME,
	XF_SECONDS_FROM_TIME,
	XF_YEAR_FROM_DATETIME,
	XF_MONTH_FROM_DATETIME,
	XF_DAY_FROM_DATETIME,
	XF_HOURS_FROM_DATETIME,
	XF_MINUTES_FROM_DATETIME,
	XF_SECONDS_FROM_DATETIME,
	XF_NFUNCTIONS
} XpFunction;

typedef enum XpAxis
{
	AXIS_ANCESTOR,
	AXIS_ANCESTOR_OR_SELF,
	AXIS_ATTRIBUTE,
	AXIS_CHILD,
	AXIS_DESCENDANT,
	AXIS_DESCENDANT_OR_SELF,
	AXIS_FOLLOWING,
	AXIS_FOLLOWING_SIBLING,
	AXIS_NAMESPACE,
	AXIS_PARENT,
	AXIS_PRECEDING,
	AXIS_PRECEDING_SIBLING,
	AXIS_SELF,
	AXIS_NAXES
} XpAxis;

typedef enum XpTest
{
	TEST_NAME, /* a name, "*" or "prefix:*" */
	TEST_NODE,
	TEST_TEXT,
	TEST_COMMENT,
	TEST_PI /* local is the target, if one is given */
} XpTest;

typedef struct XpStep
{
	XpAxis axis;
	XpTest test;
	const char *local; /* NULL for any */
	const char *uri;   /* "" for no namespace, NULL for any */
	int local_len;
	int uri_len;
	int test_start;	  /* in XPath.source; 0 for ".." and for what "//" stands for */
	List *predicates; /* of XpExpr */
	bool positional;  /* some predicate depends on position or size */
	bool abbreviated; /* a descendant step that was written with "//" */
} XpStep;

/* What the value of an expression depends on. */
#define USES_NODE 0x01	   /* the context node */
#define USES_POSITION 0x02 /* the context position or size */
#define USES_DOCUMENT 0x04 /* the document, through "/" or id() */
#define USES_VARIABLE 0x08
#define USES_PREDICATE 0x10 /* it has predicates of its own */
#define USES_LOCAL 0x20		/* a variable that an expression around it binds */

/* Without these, it has one value throughout a document. */
#define USES_CONTEXT (USES_NODE | USES_POSITION | USES_LOCAL)

typedef struct XpExpr
{
	XpOp op;
	XpType type;
	int uses;	/* USES_* bits; none in a constant */
	int id;		/* from 0 to XPath.nexprs - 1 */
	int height; /* of the tree below, for the nesting limit */
	int start;	/* its bytes in XPath.source are [start, end) */
	int end;
	List *args; /* of XpExpr */

	const char *text;
	int text_len;
	double number;
	const XpSet *set;
	XpFunction function;
	bool absolute;
	List *steps;	  /* of XpStep */
	List *predicates; /* of XpExpr */

	XpType
		member; /* of XP_ITEMS: the type that each has by itself, if they share one */
	XpOp inner;
	int16 target;  /* an XsType */
	bool optional; /* a cast takes an empty sequence */
	int slot;	   /* from 1 */
	uint64 locals; /* a bit for the slot of each variable that sets USES_LOCAL */
} XpExpr;

typedef struct XPath
{
	XpExpr *expr;
	const char *source;
	int body;	/* where the prolog ends in source */
	int length; /* of source, without its lists */
	int nexprs;
	List *variables;   /* where those that nothing binds begin in source, in order */
	const char *test;  /* of xmlpath_test() */
	bool needs_libxml; /* it uses the namespace axis, id() or lang() */
	bool has_namespace_axis;

	/* It has more than XPath 1.0 and lists: so it may raise errors, and is not for
	 * libxml2. */
	bool extended;
} XPath;

typedef struct XpError
{
	int sqlstate;
	int offset; /* in bytes, from 0 */
	const char *message;
	const char *hint;
} XpError;

typedef enum XpDialect
{
	XPATH_FULL,
	XPATH_STOCK, /* XPath 1.0 */
	XPATH_CHECK	 /* to validate only: the sets of lists are left empty */
} XpDialect;

/* A comparison by "=" that could be part of an XP_IN. */
typedef struct XpEquality
{
	XpExpr *operand;
	const XpExpr *constant;
	bool numeric;
} XpEquality;

/* parser/expression.c */
extern XPath *xpath_try_parse_as(XpDialect dialect, const char *source, int len,
								 XpError *error);
extern XPath *xpath_try_parse(const char *source, int len, XpError *error);
extern XPath *xpath_parse(const char *source, int len);

/* parser/prolog.c: what follows any space and comments. */
extern const char *xpath_skip_comments(const char *s);

/* fold.c */
extern XPath *xpath_fold(XPath *path);
extern bool xpath_is_plain_constant(const XpExpr *expr);
extern bool xpath_read_equality(const XpExpr *expr, XpEquality *equality);
extern void xpath_set_add_constant(XpSet *set, const XpExpr *constant);

/* reduce.c: the same in the terms of XPath 1.0, if its top can be put so. */
extern XpExpr *xpath_reduce(XPath *path, XpExpr *expr);

/* report.c */
extern char *xpath_excerpt(const char *source, int len);
extern XpError xpath_too_long(int len);
extern void xpath_report_unbound(const char *name);
extern void xpath_report(const char *source, int len, const XpError *error);

/* names.c */
typedef struct XpSignature
{
	const char *name;
	XpType result;
	int min_args;
	int max_args;
	bool takes_nodeset;
	uint8 uses;
	bool takes_sequence; /* not just the first item */
	bool keeps_items;	 /* it gives those of its arguments */
	XpType member;		 /* otherwise as in XpExpr, unless it is XP_NODESET */
} XpSignature;

typedef struct XsDefinition
{
	const char *name;
	const char *least;
	const char *greatest;
} XsDefinition;

/* From the loosest to the tightest. */
typedef enum XpLevel
{
	LEVEL_BINDING,
	LEVEL_OR,
	LEVEL_AND,
	LEVEL_EQUALITY,
	LEVEL_RELATION,
	LEVEL_CONCAT,
	LEVEL_RANGE,
	LEVEL_SUM,
	LEVEL_PRODUCT,
	LEVEL_SIGN,
	LEVEL_UNION,
	LEVEL_COMBINE,
	LEVEL_CAST,
	LEVEL_MAP,
	LEVEL_PATH
} XpLevel;

typedef struct XpOperator
{
	const char *spelling;
	XpOp op;
	XpOp inner;
	XpLevel level;
} XpOperator;

extern const XpSignature xpath_functions[XF_NFUNCTIONS];
extern const char *const xpath_axes[AXIS_NAXES];
extern const char *const xpath_node_types[TEST_PI + 1];
extern const XsDefinition xpath_types[];
extern const int xpath_ntypes;
extern const XpOperator xpath_operators[];
extern const XpOperator *xpath_operator(const XpExpr *expr); /* or NULL */
extern int xpath_name_length(const char *s, int len);
extern int xpath_qname_length(const char *s, int len);
extern char *xpath_variable_name(const XPath *path, int n);

/* write.c */
extern void xpath_append_literal(StringInfo out, const char *s);
extern void xpath_append_doubled(StringInfo out, const char *s, size_t len);
extern void xpath_append_quoted(StringInfo out, const char *s);
extern void xpath_append_declaration(StringInfo out, const char *prefix,
									 const char *uri, char separator);
extern void xpath_append_declarations(StringInfo out, const List *uris, char separator);
extern void xpath_append_node_type(StringInfo out, const XpStep *step);

/* list.c */
extern List *xpath_split_list(const char *list);

/* number.c */
extern double xpath_to_number(const char *s, size_t len);
extern char *xpath_from_number(double number);

static inline bool
xpath_is_space(char c)
{
	return c == ' ' || c == '\n' || c == '\t' || c == '\r';
}

static inline XpExpr *
xpath_arg(const XpExpr *expr, int n)
{
	return (XpExpr *) list_nth(expr->args, n);
}

static inline bool
xpath_is_call(const XpExpr *expr, XpFunction function)
{
	return expr->op == XP_CALL && expr->function == function;
}

static inline bool
xpath_is_name_call(const XpExpr *expr)
{
	return xpath_is_call(expr, XF_NAME) || xpath_is_call(expr, XF_LOCAL_NAME) ||
		   xpath_is_call(expr, XF_NAMESPACE_URI);
}

/* Is this "."? */
static inline bool
xpath_is_self(const XpExpr *expr)
{
	return expr->op == XP_PATH && !expr->absolute && expr->args == NIL &&
		   expr->steps == NIL;
}

static inline bool
xpath_is_for_libxml(const XPath *path)
{
	return path->needs_libxml && !path->extended;
}

static inline XpType
xpath_member(const XpExpr *expr)
{
	return expr->type == XP_ITEMS ? expr->member : expr->type;
}

/* Is it "()"? */
static inline bool
xpath_is_empty(const XpExpr *expr)
{
	return expr->op == XP_SEQUENCE && expr->args == NIL;
}

/* Does it give args[1] another context item? */
static inline bool
xpath_moves_focus(const XpExpr *expr)
{
	return expr->op >= XP_APPLY && expr->op <= XP_SELECT;
}

/* Does a predicate depend on where the node stands among the others? */
static inline bool
xpath_is_positional(const XpExpr *predicate)
{
	return xpath_member(predicate) == XP_NUMBER ||
		   xpath_member(predicate) == XP_ITEMS ||
		   (predicate->uses & USES_POSITION) != 0;
}

/* The comparison that holds with its operands swapped. */
static inline XpOp
xpath_commute(XpOp op)
{
	switch (op)
	{
		case XP_LT:
			return XP_GT;
		case XP_LE:
			return XP_GE;
		case XP_GT:
			return XP_LT;
		case XP_GE:
			return XP_LE;
		default:
			return op;
	}
}

static inline bool
xpath_compare_numbers(XpOp op, double a, double b)
{
	switch (op)
	{
		case XP_EQ:
			return a == b;
		case XP_NE:
			return a != b;
		case XP_LT:
			return a < b;
		case XP_LE:
			return a <= b;
		case XP_GT:
			return a > b;
		default:
			return a >= b;
	}
}

static inline double
xpath_calculate(XpOp op, double a, double b)
{
	switch (op)
	{
		case XP_ADD:
			return a + b;
		case XP_SUBTRACT:
			return a - b;
		case XP_MULTIPLY:
			return a * b;
		case XP_DIVIDE:
			return a / b;
		default:
			return fmod(a, b);
	}
}

/* floor(), ceiling() or round() */
static inline double
xpath_round(XpFunction function, double x)
{
	double below = floor(x);

	if (function != XF_ROUND)
		return function == XF_FLOOR ? below : ceil(x);

	/* The product keeps the sign of a zero. */
	if (x >= -0.5 && x < 0.5)
		return x * 0.0;
	return x - below >= 0.5 ? below + 1 : below;
}

#endif /* XQPM_AST_H */
