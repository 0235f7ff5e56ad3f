/*
 * lateral.h
 *		Running a scan of XMLTABLE or unnest(xpath()) for one outer row after another.
 *
 * For each, the server would make a tuplestore and evaluate all the paths again, which
 * takes longer than reading a small document.  Here the rows are kept as datums.
 */
#ifndef XQPM_FUNCTIONS_LATERAL_H
#define XQPM_FUNCTIONS_LATERAL_H

#include "nodes/execnodes.h"

typedef struct Lateral Lateral;

/* Add a document's rows, or return false to leave that document to the server's code.
 */
typedef bool (*LateralFiller)(Lateral *lateral, Datum document, void *arg);

/* It does nothing unless the document is a parameter.  All else must be constant. */
extern void lateral_take_over(ScanState *scan, Expr *document, LateralFiller fill,
							  void *arg);

/* Room for the columns of one more row, or NULL if they take too much memory. */
extern NullableDatum *lateral_add_row(Lateral *lateral);

#endif /* XQPM_FUNCTIONS_LATERAL_H */
