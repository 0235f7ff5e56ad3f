/*
 * pattern.h
 *		Query pattern trees: the SQL type qpt as plain C structures.
 *
 * To make one: qpt_create, qpt_add for each node, qpt_canonical.  Everything
 * else takes and returns canonical trees.  Names are in the server encoding and
 * are never copied, so they must outlive the tree.
 */
#ifndef XQPM_PATTERN_H
#define XQPM_PATTERN_H

#include "fmgr.h"

#include "path/ast.h"

#define QPT_VERSION 1

/* Documented limits, under which the printed form can always be read back. */
#define QPT_MAX_STEPS 1000
#define QPT_MAX_DEPTH 100

/* Node 0 of every tree stands for the document. */
#define QPT_DOCUMENT 0

/* A node's label (name and kind) and the edge that leads to it. */
typedef struct QptStep
{
	const char *uri;   /* "" for no namespace; NULL, with local, for "*" */
	const char *local; /* NULL for any */
	bool attribute;
	bool descendant;
} QptStep;

typedef struct QptNode
{
	QptStep step;
	int parent; /* -1 for the document */
	int end;	/* in a canonical tree, the subtree is the nodes [this, end) */
} QptNode;

/* A canonical tree is in preorder, with siblings sorted by label first. */
typedef struct Qpt
{
	int nnodes;
	int capacity;
	QptNode *nodes;
} Qpt;

/* NOLINTBEGIN(bugprone-macro-parentheses): child is being declared. */
#define qpt_foreach_child(child, tree, node)                                           \
	for (int child = (node) + 1; child < (tree)->nodes[node].end;                      \
		 child = (tree)->nodes[child].end)
/* NOLINTEND(bugprone-macro-parentheses) */

/* tree.c */
extern Qpt *qpt_create(void);
extern void qpt_free(Qpt *tree);
extern int qpt_add(Qpt *tree, int parent, QptStep step);
extern void qpt_graft(Qpt *tree, int parent, const Qpt *from, int node);
extern Qpt *qpt_canonical(const Qpt *tree);
extern int qpt_compare_labels(const QptStep *a, const QptStep *b);
extern int qpt_compare_steps(const QptStep *a, const QptStep *b);
extern int qpt_compare_subtrees(const Qpt *a, int i, const Qpt *b, int j);
extern bool qpt_label_covers(const QptStep *general, const QptStep *specific);

/* store.c */
extern bool qpt_within_limits(const Qpt *tree, XpError *error);
extern void qpt_encode(const Qpt *tree, StringInfo out);
extern Qpt *qpt_try_decode(const char *data, int len);
extern Datum qpt_to_datum(const Qpt *tree); /* raises an error past the limits */
extern Qpt *qpt_from_datum(Datum value);

/* print.c */
extern char *qpt_to_xpath(const Qpt *tree);
extern char *qpt_draw_text(const Qpt *tree);
extern char *qpt_draw_dot(const Qpt *tree);

/* merge.c */
extern Qpt *qpt_merge(const Qpt *a, const Qpt *b);

/* lower.c; on failure these fill *error and return NULL. */
extern Qpt *qpt_try_lower(const XpExpr *expr, XpError *error);
extern XpExpr *query_try_parse(const char *source, int len, XpError *error);
extern Qpt *qpt_try_parse(const char *source, int len, XpError *error);

/* The edges of a tree, leaving out one from the document: "/a" has none. */
static inline int
qpt_edges(const Qpt *tree)
{
	return Max(tree->nnodes - 2, 0);
}

static inline bool
qpt_is_leaf(const Qpt *tree, int node)
{
	return tree->nodes[node].end == node + 1;
}

#endif /* XQPM_PATTERN_H */
