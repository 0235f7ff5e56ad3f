/*
 * ast.h
 *		The syntax tree of an XPath 1.0 expression, which may have lists, and its
 * parser.
 *
 * The parser resolves prefixes, checks types and makes these changes, so that
 * no reader of the tree has to:
 *	- "." steps are dropped, so a path with no steps is the context node;
 *	- "//name" is one descendant step, unless a predicate depends on position;
 *	- a function whose argument defaults to the context node is given ".";
 *	- chains of "or", "and" and "|" are one node with many arguments.
 */
#ifndef XQPM_AST_H
#define XQPM_AST_H

#include "lib/stringinfo.h"
#include "nodes/pg_list.h"

#include "path/set.h"

/* Documented limits.  Lists do not count toward the bytes. */
#define XPATH_MAX_BYTES 65536
#define XPATH_MAX_NESTING 200

#define XML_NAMESPACE_URI "http://www.w3.org/XML/1998/namespace"

typedef enum XpType
{
	XP_NODESET,
	XP_BOOLEAN,
	XP_NUMBER,
	XP_STRING,
	XP_UNTYPED /* a variable */
} XpType;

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
	XP_NEGATE,
	XP_UNION,
	XP_IN,		 /* args[0], which is no boolean, equals a member of "set" */
	XP_LITERAL,	 /* text */
	XP_NUMERAL,	 /* number, spelled as text */
	XP_VARIABLE, /* named by text */
	XP_CALL,	 /* function(args) */
	XP_FILTER,	 /* args[0], then predicates */
	XP_PATH		 /* steps from args[0] if given, else the root or the context node */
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
} XpExpr;

typedef struct XPath
{
	XpExpr *expr;
	const char *source;
	int body;	/* where the prolog ends in source */
	int length; /* of source, without its lists */
	int nexprs;
	const XpExpr *variable; /* the first one: nothing can bind it */
	const char *test;		/* of xmlpath_test() */
	bool needs_libxml;		/* it uses the namespace axis, id() or lang() */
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
	XPATH_STOCK, /* no lists */
	XPATH_CHECK	 /* to validate only: the sets of lists are left empty */
} XpDialect;

/* A comparison by "=" that could be part of an XP_IN. */
typedef struct XpEquality
{
	XpExpr *operand;
	const XpExpr *constant;
	bool numeric;
} XpEquality;

/* parse.c */
extern XPath *xpath_try_parse_as(XpDialect dialect, const char *source, int len,
								 XpError *error);
extern XPath *xpath_try_parse(const char *source, int len, XpError *error);
extern XPath *xpath_parse(const char *source, int len);

/* fold.c */
extern XPath *xpath_fold(XPath *path);
extern bool xpath_read_equality(const XpExpr *expr, XpEquality *equality);
extern void xpath_set_add_constant(XpSet *set, const XpExpr *constant);

/* report.c */
extern char *xpath_excerpt(const char *source, int len);
extern XpError xpath_too_long(int len);
extern void xpath_report(const char *source, int len, const XpError *error);

/* names.c */
typedef struct XpSignature
{
	const char *name;
	XpType result;
	int min_args;
	int max_args;
	bool takes_nodeset;
	int uses;
} XpSignature;

extern const XpSignature xpath_functions[XF_NFUNCTIONS];
extern const char *const xpath_axes[AXIS_NAXES];
extern const char *const xpath_node_types[TEST_PI + 1];
extern const char *const xpath_operators[XP_UNION + 1];
extern int xpath_name_length(const char *s, int len);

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

/* Does a predicate depend on where the node stands among the others? */
static inline bool
xpath_is_positional(const XpExpr *predicate)
{
	return predicate->type == XP_NUMBER || (predicate->uses & USES_POSITION) != 0;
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

#endif /* XQPM_AST_H */
