/*
 * shape.h
 *		The paths that a statement reads from a column, as one XPath.
 *
 * A path list is a run of strings, each a path_code(), a path with its prolog, and a
 * zero byte.
 */
#ifndef XQPM_SHAPE_H
#define XQPM_SHAPE_H

#include "path/ast.h"
#include "workload/use.h"

/* What stands for a dropped value. */
#define SHAPE_VALUE "$v"

typedef enum PathKind
{
	PATH_ALONE,
	PATH_ROW,	/* of an XMLTABLE */
	PATH_COLUMN /* below the last row path */
} PathKind;

static inline char
path_code(PathKind kind, PathUse use)
{
	return (char) ('A' + kind * NUSES + use);
}

static inline PathKind
path_kind(char code)
{
	return (PathKind) ((code - 'A') / NUSES);
}

static inline PathUse
path_use(char code)
{
	return (PathUse) ((code - 'A') % NUSES);
}

/* Which constants are kept. */
typedef enum Detail
{
	DETAIL_SHAPE,
	DETAIL_NAMES, /* in the uses, those that may serve as names: see path/naming.h */
	DETAIL_VALUES
} Detail;

/* A query, and its uses. */
#define SHAPE_MAX_BYTES (2 * XPATH_MAX_BYTES)

typedef struct Shape
{
	const char *text; /* valid as xmlpath and as qpt; NULL if nothing could be read */
	int length;		  /* with the uses, which follow after a zero byte */
	uint64 hash;	  /* of the text */
	bool dropped;	  /* it lacks a value */
	bool nameable;	  /* one of those may serve as a name */
	bool partial;	  /* it lacks a path */
} Shape;

/* For each statement's buffers: the usual kilobyte tends to need a new block. */
static inline void
init_short_string(StringInfo s)
{
	*s = (StringInfoData){.data = palloc(128), .maxlen = 128};
	s->data[0] = '\0';
}

/* shape.c */
extern Shape shape_build(const StringInfoData *paths, Detail detail);

/* shape_cache.c: the same, but quick.  The text lasts until the next call. */
extern Shape shape_get(const StringInfoData *paths, Detail detail);

/* Mostly the same for lists that have one shape at this detail. */
extern uint64 shape_hash_of(const StringInfoData *paths, Detail detail);

/* shape_print.c */
typedef struct Printer
{
	StringInfoData out;
	List *uris; /* the one at index n has the prefix ns<n + 1> */
	Detail detail;
	List *names; /* literals to keep whatever the detail */
	bool dropped;
	bool nameable;
} Printer;

extern void print_expression(Printer *printer, const XpExpr *expr);
extern void print_branch(Printer *printer, const XpExpr *expr);
extern void print_below(Printer *printer, const XpExpr *expr);

/* shape_uses.c */
typedef struct ListedPath
{
	PathUse use;
	const XpExpr *rows; /* for a column of an XMLTABLE */
	const XpExpr *expr;
} ListedPath;

typedef struct UsedPath
{
	PathUse use;
	const char *text;
	XPath *path; /* in the server encoding */
} UsedPath;

extern char *print_alone(Printer *printer, const XpExpr *expr);

/* Appends nothing if they are too long. */
extern void uses_append(StringInfo out, Printer *printer, const List *listed,
						const char *query);

/* The UsedPaths of a Shape's text, in the order of their uses. */
extern List *uses_read(const char *text, int length);

/* Passes over text that is no path. */
extern List *used_path_append(List *paths, PathUse use, const char *text);

#endif /* XQPM_SHAPE_H */
