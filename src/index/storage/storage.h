/*
 * storage.h
 *		Pages, runs and segments.  Keys are just bytes here.
 */
#ifndef XQPM_STORAGE_H
#define XQPM_STORAGE_H

#include "index/storage/debug.h"
#include "index/storage/dictionary_cache.h"
#include "index/storage/fetch.h"
#include "index/storage/pending.h"
#include "index/storage/policy.h"
#include "index/storage/run.h"
#include "index/storage/segment.h"
#include "index/storage/space.h"

#endif /* XQPM_STORAGE_H */
