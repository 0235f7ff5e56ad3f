/*
 * row.h
 *		Reading a row's document once, for all the calls that are made on it.
 */
#ifndef XQPM_FUNCTIONS_ROW_H
#define XQPM_FUNCTIONS_ROW_H

#include "fmgr.h"
#include "nodes/primnodes.h"

#include "projection/projection.h"

typedef struct Row
{
	const XDoc *doc; /* NULL if it is one for libxml2 */
	XStr text;		 /* set by row_read() alone */

	/* Private to row.c. */
	int slot;
	uint64 serial;
} Row;

/* What one call reads of a document. */
typedef struct Reach
{
	MemoryContext memory;
	Projector *projector; /* if NULL, made from the path when it is needed */
	const XPath *path;
	bool values; /* of the nodes that the path finds, not just whether there are any */
	bool changing; /* the call had another path on an earlier row */

	/* Private to row.c. */
	uint64 serial;
	int slot; /* where its last document was, from 1 */
} Reach;

/*
 * Valid until the next call.  With a Reach, the row may have just that part of the
 * document, from the cache.
 */
extern Row row_read(FmgrInfo *function, Datum document, Reach *reach);

/*
 * The same for those who may need only the start of a document: see xdoc_open().  A
 * fragment is one for libxml2.  Closing returns false if the document was abandoned.
 */
extern Row row_open(MemoryContext query, Datum document, Reach *reach);
extern bool row_close(Row row);

/* Has no other call taken its place, nor abandoned it? */
extern bool row_is_current(Row row);

/* The document for a stock function, detoasted if it is at hand. */
extern Datum row_for_stock(Row row, Datum document);

/* Raise stock's error unless XMLPARSE takes the text.  Calls share this check too. */
extern void row_check(FmgrInfo *function, Datum text, bool as_document);

/*
 * Say which paths a query's calls will read, so that its first row is cached for all of
 * them.  Each item is a FuncExpr with the arguments of xpath().
 */
extern void row_announce(MemoryContext query, List *calls);

/* The cache, which is built on this folder. */
typedef struct CacheReader CacheReader;

typedef struct DocumentCache
{
	bool (*may_serve)(Datum document);
	CacheReader *(*begin)(const Projector *wanted);

	/*
	 * The value is in line, and may be compressed.  A miss may be followed by an offer.
	 */
	bool (*fetch)(CacheReader *reader, const struct varlena *stored, XStr *projection);
	void (*offer)(CacheReader *reader, const XDoc *doc);
} DocumentCache;

extern const DocumentCache *document_cache;

#endif /* XQPM_FUNCTIONS_ROW_H */
