/*
 * functions.h
 *		The SQL functions of a document and a path: "@?", xpath() and xqpm_project.
 *		And XMLTABLE.
 */
#ifndef XQPM_FUNCTIONS_H
#define XQPM_FUNCTIONS_H

#include "fmgr.h"
#include "nodes/execnodes.h"

#include "functions/row.h"

/*
 * match.c: a path of XPath 1.0 raises no error on any document, since an index changes
 * the order in which conditions are tested.  What is not XML matches nothing.
 */
extern PGDLLEXPORT Datum xqpm_matches(PG_FUNCTION_ARGS);

/* xmltable.c: have a scan that has not begun run on the native evaluator. */
extern void xmltable_take_over(TableFuncScanState *scan);

/* One path for which this is false leaves the whole scan to libxml2. */
extern bool xmltable_runs_natively(const XPath *path);

/* stock.c: the same for a scan of this one call of xqpm_xpath_items(). */
extern void items_take_over(FunctionScanState *scan, FuncExpr *call);

#endif /* XQPM_FUNCTIONS_H */
