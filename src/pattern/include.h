/*
 * include.h
 *		Whether a query includes a rooted subtree.
 */
#ifndef XQPM_INCLUDE_H
#define XQPM_INCLUDE_H

#include "pattern/pattern.h"

typedef enum QptInclusion
{
	INCLUSION_EXTENDED,		/* a general query counts for specific subtrees */
	INCLUSION_HOMOMORPHISM, /* a specific query counts for general subtrees */
	INCLUSION_EXACT			/* a query counts for its own subtrees */
} QptInclusion;

extern bool qpt_includes(const Qpt *query, const Qpt *subtree, QptInclusion mode);

/* qpt.c; raises an error that names the allowed values. */
extern QptInclusion qpt_inclusion_named(const char *name);

#endif /* XQPM_INCLUDE_H */
