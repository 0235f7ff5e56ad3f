/*
 * eval.h
 *		The native XPath evaluator.
 *
 * It gives libxml2's answers, quirks included, for paths without
 * XPath.needs_libxml on documents without XDoc.irregular.  Of a partial document it
 * reads as much as it needs.  It is the only evaluator of paths that are
 *XPath.extended, which need a whole document, and may raise errors.
 */
#ifndef XQPM_EVAL_H
#define XQPM_EVAL_H

#include "document/document.h"
#include "item/item.h"

/* Documented limits of a sequence.  Node sets have none. */
#define XEVAL_MAX_ITEMS 1000000
#define XEVAL_MAX_BYTES (256 * 1024 * 1024)

typedef struct XSequence
{
	XItem *items;
	int count;
	int capacity;
	size_t bytes; /* that the items point to */
} XSequence;

typedef struct XContext
{
	uint32 node;
	uint32 position;
	uint32 size;
} XContext;

typedef struct XEval
{
	const XPath *path;
	const XDoc *doc;
	bool extended; /* as the path is */

	/* Node sets are runs of this stack, in document order without repeats. */
	uint32 *stack;
	size_t top;
	size_t capacity;

	/* If set, this path stands for a node with this value, or for none if that is
	 * missing. */
	const XpExpr *hole;
	XStr hole_value;

	const struct Route **routes; /* by XpExpr.id; see seek.c */

	XSequence *variables; /* by their slots */
	List *scratch;		  /* memory contexts; see sequence.h */
	int level;			  /* how many of them are in use */

	/* What is remembered about one document; see step.c. */
	int depth;	  /* of predicates being evaluated */
	int64 credit; /* predicates left to evaluate before remembering them */
	MemoryContext owner;
	MemoryContext memory;
	struct memo_hash *predicates;
	struct SavedSet **sets; /* by XpExpr.id */
	XSequence **sequences;	/* likewise */
	size_t saved_bytes;		/* in those */
	uint32 *elder;			/* each node's previous sibling, or 0 */
} XEval;

/* eval.c */
extern XEval *xeval_create(const XPath *path);
extern void xeval_begin(XEval *ev, const XDoc *doc);
extern void xeval_read_rest(XEval *ev);
extern bool xeval_boolean(XEval *ev, const XpExpr *expr, XContext context);
extern double xeval_number(XEval *ev, const XpExpr *expr, XContext context);
extern XStr xeval_string(XEval *ev, const XpExpr *expr, XContext context);

/* As xeval_boolean(), for those who must not fail.  Returns false instead of an error.
 */
extern bool xeval_try(XEval *ev, const XpExpr *expr, bool *result);

/*
 * Evaluate an expression that reads nothing but the value of one path, the hole.  An
 * error counts as false: it may be about a dead row, and XPath lets an answer stand for
 * one.
 */
extern bool xeval_with_value(XEval *ev, const XpExpr *expr, const XpExpr *hole,
							 XStr value);
extern double xeval_node_number(const XEval *ev, uint32 node);

/*
 * step.c: push the nodes and return where they begin; the caller resets "top".
 * With "any", one of them is enough.
 */
extern size_t xeval_nodes(XEval *ev, const XpExpr *expr, XContext context, bool any);

/* The same for at most so many, which are the first in document order. */
extern size_t xeval_leading_nodes(XEval *ev, const XpExpr *expr, XContext context,
								  uint32 count);

/* Find the first of them in document order.  Returns false if there is none. */
extern bool xeval_first_node(XEval *ev, const XpExpr *expr, XContext context,
							 uint32 *node);

extern bool xeval_predicate(XEval *ev, const XpExpr *predicate, XContext context);
extern void xeval_reserve(XEval *ev, size_t count);

/* seek.c: push the first so many nodes, or return false if the path is not simple. */
extern bool xeval_seek(XEval *ev, const XpExpr *expr, uint32 node, uint32 count);

/*
 * May it find them without reading to the end?  *depth is the context node's, with 1
 * for the root element, and becomes that of the nodes.
 */
extern bool xeval_may_stop_early(const XpExpr *expr, uint32 count, int *depth);

/* items.c: the result is in the current memory context, and must not be changed. */
extern XSequence xeval_items(XEval *ev, const XpExpr *expr, XContext context);

/* sequence.c: work in a memory context that is emptied on leaving it.  These nest. */
extern MemoryContext xeval_enter_scratch(XEval *ev);
extern void xeval_leave_scratch(XEval *ev, MemoryContext caller);

/* compare.c */
extern bool xeval_compare(XEval *ev, const XpExpr *expr, XContext context);

/* member.c */
extern bool xeval_member(XEval *ev, const XpExpr *expr, XContext context);

/* function.c */
extern bool xeval_boolean_call(XEval *ev, const XpExpr *call, XContext context);
extern double xeval_number_call(XEval *ev, const XpExpr *call, XContext context);
extern XStr xeval_string_call(XEval *ev, const XpExpr *call, XContext context);

/* fallback.c: XPath's boolean() of a path, by libxml2's evaluator. */
typedef struct Fallback Fallback;
extern Fallback *fallback_create(const XPath *path);
extern bool fallback_test(Fallback *fallback, const char *data, size_t len);

#define XEVAL_ROOT ((XContext){0, 1, 1})

/* More nodes than a document can have. */
#define XEVAL_ALL ((uint32) PG_INT32_MAX)

static inline void
xeval_push(XEval *ev, uint32 node)
{
	if (unlikely(ev->top == ev->capacity))
		xeval_reserve(ev, 1);
	ev->stack[ev->top++] = node;
}

#endif /* XQPM_EVAL_H */
