/*
 * memory.h
 *		Memory for one run of the structure miner, with a limit.
 *
 * Nothing is freed before the run's memory context is.
 */
#ifndef XQPM_STRUCTURE_MEMORY_H
#define XQPM_STRUCTURE_MEMORY_H

typedef struct Arena
{
	MemoryContext context;
	Size limit; /* on the whole context, in bytes; 0 for none */
	char *next;
	Size left;
} Arena;

/* Takes its memory from the current context. */
extern Arena *arena_create(Size limit);

/* Zeroed, and without the overhead that palloc has for small objects. */
extern void *arena_alloc(Arena *arena, Size size);

extern void *arena_grow(Arena *arena, void *items, uint32 *capacity, uint64 wanted,
						Size item_size);

/* An array that grows; all zeros is an empty one. */
#define VECTOR(type)                                                                   \
	struct                                                                             \
	{                                                                                  \
		type *items;                                                                   \
		uint32 count;                                                                  \
		uint32 capacity;                                                               \
	}

#define vector_reserve(arena, v, wanted)                                               \
	((wanted) > (v).capacity                                                           \
		 ? (void) ((v).items = arena_grow(arena, (v).items, &(v).capacity, wanted,     \
										  sizeof(*(v).items)))                         \
		 : (void) 0)

#define vector_push(arena, v, item)                                                    \
	do                                                                                 \
	{                                                                                  \
		vector_reserve(arena, v, (uint64) (v).count + 1);                              \
		(v).items[(v).count] = (item);                                                 \
		(v).count++;                                                                   \
	} while (0)

#define vector_free(v)                                                                 \
	do                                                                                 \
	{                                                                                  \
		if ((v).items != NULL)                                                         \
			pfree((v).items);                                                          \
		(v).items = NULL;                                                              \
		(v).count = (v).capacity = 0;                                                  \
	} while (0)

typedef VECTOR(uint32) IdVector;

/* Spread a 64-bit key over 32 bits. */
static inline uint32
hash_word(uint64 word)
{
	return (uint32) (((word ^ (word >> 29)) * UINT64CONST(0x9e3779b97f4a7c15)) >> 32);
}

static inline uint64
id_pair(uint32 high, uint32 low)
{
	return ((uint64) high << 32) | low;
}

#endif /* XQPM_STRUCTURE_MEMORY_H */
