/*
 * signature.c
 *		Pending records, each with a Bloom filter of its document's keys.
 */
#include "postgres.h"

#include "port/pg_bitutils.h"
#include "utils/memutils.h"

#include "index/keys/signature.h"

/* Two bytes for each key and four probes err once in about 400 times. */
#define SIGNATURE_MAX_BYTES 4096
#define SIGNATURE_PROBES 4

struct RecordMaker
{
	const MisConfig *config;
	XDoc *doc;
	bool readable;
	Extractor *extractor;
	List *evaluators; /* of the patterns */
	StringInfoData hashes;
	uint32 recent[256]; /* drops most repeats */
	bool opaque;
	StringInfoData keys;
	StringInfoData record;
};

uint32
signature_hash(KeyKind kind, uint32 local_hash, XStr suffix)
{
	return murmurhash32(local_hash + kind * 0x9E3779B1 +
						(suffix.len > 0 ? key_hash(suffix) : 0));
}

static inline uint32
probe_bit(uint32 hash, int probe, size_t len)
{
	uint32 mixed = hash + probe * (pg_rotate_left32(hash, 15) * 0x85EBCA6B | 1);

	return (uint64) mixed * (len * 8) >> 32;
}

bool
signature_has(Bytes signature, uint32 hash)
{
	for (int probe = 0; probe < SIGNATURE_PROBES; probe++)
	{
		uint32 bit = probe_bit(hash, probe, bytes_length(&signature));

		if (!(signature.at[bit / 8] & 1 << bit % 8))
			return false;
	}
	return true;
}

static void
collect_key(void *arg, KeyKind kind, const KeyName *name, XStr suffix, uint32 ordinal)
{
	RecordMaker *maker = arg;
	uint32 hash;

	if (kind == KEY_OPAQUE)
	{
		maker->opaque = true;
		return;
	}
	hash = signature_hash(kind, name != NULL ? name->local_hash : 0, suffix);
	if (hash != 0 && maker->recent[hash % lengthof(maker->recent)] == hash)
		return;
	maker->recent[hash % lengthof(maker->recent)] = hash;
	appendBinaryStringInfoNT(&maker->hashes, (const char *) &hash, sizeof(hash));
}

RecordMaker *
record_maker_create(const MisConfig *config)
{
	RecordMaker *maker = palloc(sizeof(RecordMaker));

	maker->config = config;
	maker->doc = xdoc_create();
	maker->evaluators = tuned_evaluators(config);
	initStringInfo(&maker->keys);
	maker->extractor = extractor_create(config, false, collect_key, maker);
	initStringInfo(&maker->hashes);
	initStringInfo(&maker->record);
	return maker;
}

/* It is made where the record will have it. */
XStr
signature_make(RecordMaker *maker, XStr text)
{
	StringInfo record = &maker->record;
	size_t nhashes;
	uint32 len;
	uint8 *signature;

	maker->hashes.len = 0;
	maker->opaque = false;
	memset(maker->recent, 0, sizeof(maker->recent));
	maker->readable = text.data != NULL && xdoc_read(maker->doc, text.data, text.len);
	if (text.data == NULL)
		collect_key(maker, KEY_NULL, &(KeyName){0}, xstr(""), 0);
	else
		extractor_run(maker->extractor, maker->readable ? maker->doc : NULL);
	nhashes = maker->opaque ? 0 : maker->hashes.len / sizeof(uint32);
	len = Min(2 * nhashes, SIGNATURE_MAX_BYTES);

	resetStringInfo(record);
	enlargeStringInfo(record, (int) (sizeof(PendingHeader) + len));
	record->len = (int) (sizeof(PendingHeader) + len);
	signature = memset(record->data + sizeof(PendingHeader), 0, len);
	for (size_t i = 0; i < nhashes * SIGNATURE_PROBES; i++)
	{
		uint32 hash = ((const uint32 *) maker->hashes.data)[i / SIGNATURE_PROBES];
		uint32 bit = probe_bit(hash, i % SIGNATURE_PROBES, len);

		signature[bit / 8] |= 1 << bit % 8;
	}
	return (XStr){(const char *) signature, len};
}

static void
store_key(void *keys, KeyKind kind, const KeyName *name, XStr suffix, uint32 ordinal)
{
	append_varint(keys, kind);
	append_counted(keys, suffix.data, suffix.len);
}

void
record_keys_read(Bytes keys, KeySink sink, void *arg)
{
	while (bytes_left(&keys))
	{
		uint64 kind = bytes_varint(&keys);
		Bytes suffix = bytes_counted(&keys);

		if (kind < KEY_PATTERN || kind > KEY_CUSTOM ||
			bytes_length(&suffix) > KEY_PROPERTY_BYTES)
			stream_damaged(keys.stream, "a pending record has an invalid key");
		sink(arg, (KeyKind) kind, NULL,
			 (XStr){(const char *) suffix.at, bytes_length(&suffix)}, 0);
	}
}

/*
 * Patterns and properties can take any time, so the inserter tests them, and not
 * whoever flushes the record.
 */
XStr
record_make(RecordMaker *maker, const ItemPointerData *tid, XStr text, bool with_text)
{
	MemoryContext caller = MemoryContextSwitchTo(GetMemoryChunkContext(maker));
	const MisConfig *config = maker->config;
	StringInfo record = &maker->record;
	PendingHeader header = {.signature_len = signature_make(maker, text).len,
							.tid = *tid};

	if (config->patterns != NIL || config->properties != NIL)
	{
		maker->keys.len = 0;
		if (maker->readable)
			extract_tuned(config, maker->evaluators, maker->doc, text, store_key,
						  &maker->keys);
		append_counted(record, maker->keys.data, maker->keys.len);
		header.body |= RECORD_KEYS;
	}
	if (text.data == NULL)
		header.body |= RECORD_NULL;
	else if (with_text)
		appendBinaryStringInfo(record, text.data, (int) text.len);
	else
		header.body |= RECORD_NO_TEXT;
	header.body |= record->len - sizeof(header) - header.signature_len;
	memcpy(record->data, &header, sizeof(header));
	MemoryContextSwitchTo(caller);
	return (XStr){record->data, record->len};
}
