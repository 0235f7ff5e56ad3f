/*
 * keys.h
 *		An index's options, and the keys that a document yields under them.
 */
#ifndef XQPM_KEYS_H
#define XQPM_KEYS_H

#include "index/keys/batch.h"
#include "index/keys/signature.h"

#endif /* XQPM_KEYS_H */
