/*
 * signature.h
 *		Pending records, each with a Bloom filter of its document's keys.
 */
#ifndef XQPM_KEYS_SIGNATURE_H
#define XQPM_KEYS_SIGNATURE_H

#include "index/keys/key.h"

typedef struct RecordMaker RecordMaker;

extern RecordMaker *record_maker_create(const MisConfig *config);

/* What these return is valid until the next call. */
extern XStr record_make(RecordMaker *maker, const ItemPointerData *tid, XStr text,
						bool with_text);
extern XStr signature_make(RecordMaker *maker, XStr text);

/* Give the sink the keys that record_make() has put into a record. */
extern void record_keys_read(Bytes keys, KeySink sink, void *arg);

/* Signatures go by local name alone. */
extern uint32 signature_hash(KeyKind kind, uint32 local_hash, XStr suffix);
extern bool signature_has(Bytes signature, uint32 hash);

#endif /* XQPM_KEYS_SIGNATURE_H */
