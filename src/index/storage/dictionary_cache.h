/*
 * dictionary_cache.h
 *		Each backend's memory of the keys that it looked up lately.
 *
 * A look-up by value also asks for half a dozen keys that are the same every time, and
 * asks for all of them twice, in planning and in execution.
 */
#ifndef XQPM_STORAGE_DICTIONARY_CACHE_H
#define XQPM_STORAGE_DICTIONARY_CACHE_H

#include "index/storage/dictionary.h"

/*
 * The weight of a key and its value, or 0 if the dictionary lacks it.  The value is
 * valid until the next call, or until the cursor moves, which this may do.
 */
extern uint64 key_cache_find(DictionaryCursor *cursor, const ByteStream *stream,
							 XStr key, Bytes *value);

#endif /* XQPM_STORAGE_DICTIONARY_CACHE_H */
