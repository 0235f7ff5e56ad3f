/*
 * tree.h
 *		Unordered trees, and whether one maps one to one into another.
 *
 * Structures, documents and queries all take this form to be compared.  Equal
 * subtrees may be shared.
 */
#ifndef XQPM_STRUCTURE_TREE_H
#define XQPM_STRUCTURE_TREE_H

#include "mine/structure/symbols.h"

/* A documented limit; it lets one word hold a set of siblings. */
#define STRUCTURE_MAX_EDGES 63

typedef struct Tree
{
	uint32 label;
	uint32 value; /* NO_SYMBOL asks for none; the label itself stands for any */

	/*
	 * Signatures of the children and of the grandchildren.  A tree has all the
	 * bits of each structure that it holds at its root.
	 */
	uint64 near;
	uint64 far;

	uint32 nchildren;
	const struct Tree **children;
} Tree;

/* There must be room in tree->children, and the child must be complete. */
static inline void
tree_add_child(Tree *tree, const Tree *child)
{
	int turn = (child->label * 7) & 63;

	tree->children[tree->nchildren++] = child;
	tree->near |= UINT64CONST(1) << (child->label & 63);
	tree->near |= (uint64) (child->value != NO_SYMBOL) << (child->value & 63);
	tree->near |= -(uint64) (child->value == child->label);
	tree->far |= (child->near << turn) | (child->near >> (-turn & 63));
}

extern bool tree_holds_children(const Tree *tree, const Tree *structure, int64 *steps);

/*
 * All that can be told at the root; without branches, which would be hard to predict.
 */
static inline bool
tree_may_hold(const Tree *tree, const Tree *structure)
{
	bool value = (structure->value == NO_SYMBOL) | (tree->value == structure->value) |
				 (tree->value == tree->label);

	return value &
		   (((tree->label ^ structure->label) | (structure->near & ~tree->near) |
			 (structure->far & ~tree->far)) == 0);
}

/* Does the structure map into the tree, root to root?  Adds its work to steps. */
static inline bool
tree_holds(const Tree *tree, const Tree *structure, int64 *steps)
{
	return tree_may_hold(tree, structure) &&
		   (structure->nchildren == 0 || tree_holds_children(tree, structure, steps));
}

/* As in the paper, a value is a child: it has an edge, and can make a branch. */
extern int tree_edges(const Tree *tree);
extern bool tree_is_path(const Tree *tree);

#endif /* XQPM_STRUCTURE_TREE_H */
