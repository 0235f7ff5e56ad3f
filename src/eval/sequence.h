/*
 * sequence.h
 *		Evaluating expressions whose types are known only item by item.
 *
 * Items are made in the current memory context and never freed.  So whoever comes from
 * the typed functions of eval.h, or goes round a loop, works in a scratch context.
 */
#ifndef XQPM_EVAL_SEQUENCE_H
#define XQPM_EVAL_SEQUENCE_H

#include "eval/eval.h"

/* sequence.c */
extern void sequence_append(XSequence *sequence, XItem item);
extern void sequence_append_copies(XSequence *sequence, const XSequence *items);
extern void sequence_check_count(double count);
extern XItem xeval_atomize(const XEval *ev, XItem item);
extern XSequence xeval_atoms(XEval *ev, const XpExpr *expr, XContext context);
extern bool xeval_first_atom(XEval *ev, const XpExpr *expr, XContext context,
							 XItem *item);
extern uint32 xeval_require_node(XItem item);
extern bool sequence_is_true(const XSequence *sequence);

/* It returns false if there is none, and raises an error for more.  "user" is for that.
 */
extern bool xeval_only_item(XEval *ev, const XpExpr *expr, XContext context,
							const XpExpr *user, XItem *item);
extern void xeval_fail_count(const XEval *ev, const XpExpr *user, int count);

/* What the typed functions do with the expressions that they do not know. */
extern bool xeval_items_as_boolean(XEval *ev, const XpExpr *expr, XContext context);
extern double xeval_items_as_number(XEval *ev, const XpExpr *expr, XContext context);
extern XStr xeval_items_as_string(XEval *ev, const XpExpr *expr, XContext context);
extern void xeval_items_as_nodes(XEval *ev, const XpExpr *expr, XContext context);
extern bool xeval_first_of_items(XEval *ev, const XpExpr *expr, XContext context,
								 uint32 *node);

/* items.c */
extern bool xeval_selects(XEval *ev, const XpExpr *predicate, XContext context);

/* compare_items.c */
extern bool xeval_compare_general(XEval *ev, const XpExpr *expr, XContext context);
extern XSequence xeval_compare_single(XEval *ev, const XpExpr *expr, XContext context);

/* function_items.c */
extern XSequence xeval_items_call(XEval *ev, const XpExpr *call, XContext context);

/* function_text.c */
extern XSequence xeval_text_call(XEval *ev, const XpExpr *call, XContext context);
extern XStr xeval_take_token(XStr *s);

/* function_node.c: id() and root() push nodes. */
extern void xeval_nodes_call(XEval *ev, const XpExpr *call, XContext context);
extern bool xeval_lang(XEval *ev, const XpExpr *call, XContext context);

/* step.c: put the top of the stack into document order, without repeats. */
extern void xeval_normalize(XEval *ev, size_t base);
extern MemoryContext xeval_document_memory(XEval *ev);

/* Is it a call for xeval_items_call(), rather than for function.c? */
static inline bool
xeval_call_has_items(const XpExpr *expr)
{
	return expr->op == XP_CALL &&
		   (expr->type == XP_ITEMS ||
			(expr->function > XF_TRUE && expr->type != XP_NODESET) ||
			(expr->function == XF_COUNT && xpath_arg(expr, 0)->type != XP_NODESET));
}

/* Is it an expression that the typed functions leave to xeval_items()? */
static inline bool
xeval_needs_items(const XEval *ev, const XpExpr *expr)
{
	return unlikely(ev->extended) && (expr->op > XP_PATH || xeval_call_has_items(expr));
}

static inline XSequence
sequence_of(XItem item)
{
	XSequence sequence = {palloc(sizeof(XItem)), 1, 1, item.text.len};

	sequence.items[0] = item;
	return sequence;
}

/* Items that another sequence holds, and that must not be changed. */
static inline XSequence
sequence_part(const XSequence *whole, int from, int to)
{
	return from < to ? (XSequence){whole->items + from, to - from} : (XSequence){0};
}

#endif /* XQPM_EVAL_SEQUENCE_H */
