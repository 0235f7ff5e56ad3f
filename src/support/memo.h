/*
 * memo.h
 *		Remembering what was computed from some bytes, until a limit of memory.
 */
#ifndef XQPM_MEMO_H
#define XQPM_MEMO_H

#include "support/xstr.h"

typedef struct Memo
{
	MemoryContext memory; /* for the values too */
	size_t limit;
	struct memo_hash *table;
} Memo;

extern Memo memo_begin(MemoryContext parent, size_t limit);

/* NULL if there is none. */
extern void *memo_find(const Memo *memo, XStr key);

/* Nothing is ever forgotten, so a value lasts as long as the memo. */
extern bool memo_is_full(const Memo *memo);
extern void memo_add(Memo *memo, XStr key, void *value);

#endif /* XQPM_MEMO_H */
