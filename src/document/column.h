/*
 * column.h
 *		Reading the documents in a column of any table or view.
 */
#ifndef XQPM_DOCUMENT_COLUMN_H
#define XQPM_DOCUMENT_COLUMN_H

#include "document/document.h"

/* Runs in a memory context that is reset after each document. */
typedef void (*DocumentVisitor)(const XDoc *doc, void *arg);

/*
 * Visit the first "limit" values that are not null, as far as the current role may
 * see them.  Returns how many of those were passed over because they are not XML.
 */
extern int64 column_read(Oid relid, const char *column, int64 limit,
						 DocumentVisitor visit, void *arg);

#endif /* XQPM_DOCUMENT_COLUMN_H */
