/*
 * builder.h
 *		A pattern while a query is being read into it, one step at a time.
 */
#ifndef XQPM_PATTERN_BUILDER_H
#define XQPM_PATTERN_BUILDER_H

#include "pattern/pattern.h"

/* Where in the pattern a path has arrived. */
typedef enum SpotKind
{
	SPOT_NONE,
	SPOT_NODE,	/* at the node */
	SPOT_BELOW, /* at the node or any descendant, as after "//" */
	SPOT_TEXT	/* at text or another child that patterns leave out */
} SpotKind;

typedef struct Spot
{
	SpotKind kind;
	int node;
} Spot;

/* How the expression around a step bears on it. */
typedef struct Manner
{
	bool reuse;		 /* in a returned path, which takes nodes that are there */
	bool share_root; /* in an absolute path: a document has one root element */
	bool doubtful;	 /* the query can succeed where the step fails */
	List *branches;	 /* the unions around it: for each, its number and a branch */
} Manner;

typedef struct PatternBuilder
{
	Qpt *tree;		/* not canonical */
	List *branches; /* Manner.branches of each node, or NIL if there are no unions */
} PatternBuilder;

extern Spot pattern_builder_step(PatternBuilder *builder, Spot from, const XpStep *step,
								 const Manner *manner);
extern Qpt *pattern_builder_finish(const PatternBuilder *builder);

#endif /* XQPM_PATTERN_BUILDER_H */
