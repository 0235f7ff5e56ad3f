/*
 * template.h
 *		The texts of a statement's paths, with holes for its parameters.
 *
 * A template is flat bytes, so that it is cheap to keep in a plan.  Filling it gives a
 * path list, as shape.h describes.
 */
#ifndef XQPM_WORKLOAD_TEMPLATE_H
#define XQPM_WORKLOAD_TEMPLATE_H

#include "lib/stringinfo.h"
#include "nodes/params.h"
#include "nodes/primnodes.h"

#include "workload/shape.h"

/* code is a path_code().  namespaces may be NULL.  bodies is for inline_call(). */
extern void template_add(StringInfo path_template, char code, Node *path,
						 Node *namespaces, List **bodies);

/* Add the paths of another template. */
extern void template_append(StringInfo path_template, const StringInfoData *more);

/* Returns false if some part was unknown, and became a variable. */
extern bool template_fill(StringInfo paths, const char *path_template, int length,
						  ParamListInfo params);

#endif /* XQPM_WORKLOAD_TEMPLATE_H */
