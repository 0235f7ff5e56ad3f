/*
 * rewrite.h
 *		The mined patterns, as the cache sees them.
 */
#ifndef XQPM_REWRITE_H
#define XQPM_REWRITE_H

#include "projection/projection.h"

/*
 * Merge into the projector a pattern of xqpm_patterns that has all its steps, if one is
 * not much larger.  Returns the highest support of any that has them, or 0.
 */
extern double merge_frequent_pattern(Projector *projector);

#endif /* XQPM_REWRITE_H */
