/*
 * spool.h
 *		Bytes that are appended, and read anywhere: in memory, or past a limit in a
 *		temporary file.
 */
#ifndef XQPM_STORAGE_SPOOL_H
#define XQPM_STORAGE_SPOOL_H

#include "storage/buffile.h"

typedef struct Spool
{
	uint64 length;
	char *data;
	size_t capacity;
	size_t limit;
	BufFile *file;
	bool was_read; /* the file's position is not at its end */
} Spool;

extern Spool *spool_create(size_t limit);

/* Over a file that is empty or complete, such as a parallel worker's. */
extern Spool *spool_on_file(BufFile *file, uint64 length);
extern void spool_write(Spool *spool, const void *data, size_t len);
extern void spool_read(Spool *spool, uint64 offset, void *out, size_t len);

/* Append all its bytes to another, and leave it empty. */
extern void spool_drain(Spool *spool, Spool *out);
extern void spool_close(Spool *spool);

#endif /* XQPM_STORAGE_SPOOL_H */
