/*
 * cache.h
 *		The result cache: for a document and a pattern, the part of the document that
 *		the pattern reaches.
 */
#ifndef XQPM_CACHE_H
#define XQPM_CACHE_H

#include "functions/functions.h"

extern bool xqpm_enable_cache;
extern const DocumentCache cache_methods;

extern void cache_install(void);

#endif /* XQPM_CACHE_H */
