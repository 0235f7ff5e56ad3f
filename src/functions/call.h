/*
 * call.h
 *		What SQL functions of a document and a path keep from row to row.
 */
#ifndef XQPM_FUNCTIONS_CALL_H
#define XQPM_FUNCTIONS_CALL_H

#include "fmgr.h"

#include "eval/eval.h"
#include "functions/row.h"

/* What one call site has made of its other arguments. */
typedef struct CallSite
{
	MemoryContext memory; /* emptied when they change */
	bool ready;			  /* for the caller to set */
	const XPath *path;
	XEval *evaluator;
	Reach reach;
	XDoc *unusual; /* for documents that the scanner leaves to libxml2 */
	void *extra;
	StringInfoData arguments;
} CallSite;

/* It depends on so many of the first arguments, which are varlenas and not null. */
#define CALL_SITE_ARGS 3

extern CallSite *call_site(FunctionCallInfo fcinfo, int document_arg);

/* The document for the site's reach, also if libxml2 must read it.  NULL if it is not
 * XML. */
extern const XDoc *call_site_read(FunctionCallInfo fcinfo, CallSite *site,
								  int document_arg);

#endif /* XQPM_FUNCTIONS_CALL_H */
