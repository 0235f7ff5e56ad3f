/*
 * compose.h
 *		Paths on a result of another path, as paths on the first one's document.
 */
#ifndef XQPM_PATH_COMPOSE_H
#define XQPM_PATH_COMPOSE_H

#include "path/ast.h"

/* The paths must not be folded.  What is returned has no prolog, and is NULL if none.
 */

extern bool xpath_selects_elements(const XpExpr *expr, bool from_element);

/* Does it read nothing but the context node and what is inside that? */
extern bool xpath_stays_inside(const XpExpr *expr);

/* What gives from an element all that the path does on a copy made a document. */
extern const char *xpath_from_element(const XPath *path);

/* At least the nodes that the path finds from any node of "base". */
extern const char *xpath_compose(const char *base, const XPath *path);

#endif /* XQPM_PATH_COMPOSE_H */
