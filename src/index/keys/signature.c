/*
 * signature.c
 *		Pending records, each with a Bloom filter of its document's keys.
 */
#include "postgres.h"

#include "port/pg_bitutils.h"

#include "index/keys/signature.h"

/* Two bytes for each key and four probes err once in about 400 times. */
#define SIGNATURE_MAX_BYTES 4096
#define SIGNATURE_PROBES 4

struct RecordMaker
{
	XDoc *doc;
	Extractor *extractor;
	StringInfoData hashes;
	uint32 recent[256]; /* drops most repeats */
	bool opaque;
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
	hash = signature_hash(kind, name->local_hash, suffix);
	if (hash != 0 && maker->recent[hash % lengthof(maker->recent)] == hash)
		return;
	maker->recent[hash % lengthof(maker->recent)] = hash;
	appendBinaryStringInfoNT(&maker->hashes, (const char *) &hash, sizeof(hash));
}

RecordMaker *
record_maker_create(const MisConfig *config)
{
	RecordMaker *maker = palloc(sizeof(RecordMaker));

	maker->doc = xdoc_create();
	maker->extractor = extractor_create(config, false, collect_key, maker);
	initStringInfo(&maker->hashes);
	initStringInfo(&maker->record);
	return maker;
}

XStr
record_make(RecordMaker *maker, const ItemPointerData *tid, XStr text)
{
	StringInfo record = &maker->record;
	PendingHeader header = {.text_len = text.len, .tid = *tid};
	size_t nhashes;
	uint8 *signature;

	maker->hashes.len = 0;
	maker->opaque = false;
	memset(maker->recent, 0, sizeof(maker->recent));
	extractor_run(maker->extractor,
				  xdoc_read(maker->doc, text.data, text.len) ? maker->doc : NULL);
	nhashes = maker->opaque ? 0 : maker->hashes.len / sizeof(uint32);
	header.signature_len = Min(2 * nhashes, SIGNATURE_MAX_BYTES);

	resetStringInfo(record);
	appendBinaryStringInfo(record, (const char *) &header, sizeof(header));
	enlargeStringInfo(record, header.signature_len);
	signature = memset(record->data + record->len, 0, header.signature_len);
	record->len += header.signature_len;
	for (size_t i = 0; i < nhashes * SIGNATURE_PROBES; i++)
	{
		uint32 hash = ((const uint32 *) maker->hashes.data)[i / SIGNATURE_PROBES];
		uint32 bit = probe_bit(hash, i % SIGNATURE_PROBES, header.signature_len);

		signature[bit / 8] |= 1 << bit % 8;
	}
	appendBinaryStringInfo(record, text.data, (int) text.len);
	return (XStr){record->data, record->len};
}
