/*
 * rewrite.h
 *		The mined patterns, as the cache sees them.
 */
#ifndef XQPM_REWRITE_H
#define XQPM_REWRITE_H

#include "projection/projection.h"

/*
 * The paper's rewriting heuristic: merge into the projector the most similar pattern of
 * xqpm_patterns, if one is similar enough.  Returns its support, or 0.
 */
extern double merge_frequent_pattern(Projector *projector);

#endif /* XQPM_REWRITE_H */
