/*
 * memo.c
 *		A hash table from bytes to values.
 */
#include "postgres.h"

#include "utils/memutils.h"

#include "support/memo.h"

typedef struct MemoEntry
{
	XStr key;
	void *value;
	uint32 hash;
	char status;
} MemoEntry;

#define SH_PREFIX memo
#define SH_ELEMENT_TYPE MemoEntry
#define SH_KEY_TYPE XStr
#define SH_KEY key
#define SH_HASH_KEY(table, key) xstr_hash(key)
#define SH_EQUAL(table, a, b) xstr_equal(a, b)
#define SH_STORE_HASH
#define SH_GET_HASH(table, entry) ((entry)->hash)
#define SH_SCOPE static inline
#define SH_DECLARE
#define SH_DEFINE
#include "lib/simplehash.h"

Memo
memo_begin(MemoryContext parent, size_t limit)
{
	MemoryContext memory = AllocSetContextCreate(
		parent, "xqpm memo", 0, ALLOCSET_DEFAULT_INITSIZE, (size_t) 128 * 1024);

	return (Memo){memory, limit, memo_create(memory, 32, NULL)};
}

void *
memo_find(const Memo *memo, XStr key)
{
	const MemoEntry *entry = memo_lookup(memo->table, key);

	return entry != NULL ? entry->value : NULL;
}

bool
memo_is_full(const Memo *memo)
{
	return MemoryContextMemAllocated(memo->memory, false) > memo->limit;
}

void
memo_add(Memo *memo, XStr key, void *value)
{
	bool found;

	key.data = memcpy(MemoryContextAlloc(memo->memory, key.len), key.data, key.len);
	memo_insert(memo->table, key, &found)->value = value;
}
