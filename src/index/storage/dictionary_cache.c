/*
 * dictionary_cache.c
 *		A set-associative cache of dictionary entries.
 *
 * A dictionary never changes, and a file never uses a run's id twice in one build, so
 * no entry goes stale.  The build alone would not do: SET TABLESPACE copies it to a new
 * file, and after a rollback the old one gives the copy's ids to other runs.
 */
#include "postgres.h"

#include "common/hashfn.h"
#include "utils/rel.h"

#include "index/storage/dictionary_cache.h"

#define SETS 128
#define WAYS 4

typedef struct Slot
{
	uint64 build;
	uint64 run; /* 0 in an empty slot */
	uint64 weight;
	Oid file;
	uint16 key_len;
	uint16 value_len;
	uint8 bytes[224]; /* the key, then the value */
} Slot;

static Slot slots[SETS][WAYS];
static uint8 next_victim[SETS];

static void
remember(Slot *slot, const ByteStream *stream, XStr key, uint64 weight, Bytes value)
{
	*slot = (Slot){.build = stream->build,
				   .run = stream->run.id,
				   .weight = weight,
				   .file = stream->index->rd_rel->relfilenode,
				   .key_len = key.len,
				   .value_len = bytes_length(&value)};
	memcpy(slot->bytes, key.data, key.len);
	if (weight > 0)
		memcpy(slot->bytes + key.len, value.at, slot->value_len);
}

uint64
key_cache_find(DictionaryCursor *cursor, const ByteStream *stream, XStr key,
			   Bytes *value)
{
	uint32 set = (hash_bytes((const uint8 *) key.data, (int) key.len) + stream->build +
				  stream->run.id) %
				 SETS;
	uint64 weight;

	for (int way = 0; way < WAYS && stream->spool == NULL; way++)
	{
		const Slot *slot = &slots[set][way];

		if (slot->run != stream->run.id || slot->build != stream->build ||
			slot->file != stream->index->rd_rel->relfilenode ||
			!xstr_equal(key, (XStr){(const char *) slot->bytes, slot->key_len}))
			continue;
		*value = (Bytes){slot->bytes + key.len, slot->bytes + key.len + slot->value_len,
						 stream};
		return slot->weight;
	}
	weight = dictionary_seek(cursor, key) && xstr_equal(cursor->key, key)
				 ? cursor->weight
				 : 0;
	*value = weight > 0 ? cursor->value : (Bytes){0};
	if (stream->spool == NULL &&
		key.len + bytes_length(value) <= sizeof(slots[0][0].bytes))
		remember(&slots[set][next_victim[set]++ % WAYS], stream, key, weight, *value);
	return weight;
}
