/*
 * spool.c
 *		A segment is written here first, so that its size is known before it is
 *		given pages.
 */
#include "postgres.h"

#include "utils/memutils.h"

#include "index/storage/spool.h"

Spool *
spool_create(size_t limit)
{
	Spool *spool = palloc0(sizeof(Spool));

	spool->limit = Min(limit, MaxAllocSize);
	spool->capacity = 1024;
	spool->data = palloc(spool->capacity);
	return spool;
}

Spool *
spool_on_file(BufFile *file, uint64 length)
{
	Spool *spool = spool_create(0);

	spool->file = file;
	spool->length = length;
	return spool;
}

static void
move_to_file(Spool *spool)
{
	MemoryContext caller = MemoryContextSwitchTo(GetMemoryChunkContext(spool));

	spool->file = BufFileCreateTemp(false);
	MemoryContextSwitchTo(caller);
	BufFileWrite(spool->file, spool->data, spool->length);
	spool->capacity = 1;
	spool->data = repalloc(spool->data, spool->capacity);
}

void
spool_write(Spool *spool, const void *data, size_t len)
{
	if (spool->file == NULL && spool->length + len > spool->limit)
		move_to_file(spool);
	if (spool->was_read &&
		BufFileSeek(spool->file, 0, (off_t) spool->length, SEEK_SET) != 0)
		ereport(ERROR, errcode_for_file_access(),
				errmsg("could not seek in temporary file of mis index"));
	spool->was_read = false;
	if (spool->file != NULL)
		BufFileWrite(spool->file, unconstify(void *, data), len);
	else
	{
		if (spool->length + len > spool->capacity)
		{
			spool->capacity = Min(2 * (spool->length + len), spool->limit);
			spool->data = repalloc(spool->data, spool->capacity);
		}
		memcpy(spool->data + spool->length, data, len);
	}
	spool->length += len;
}

void
spool_read(Spool *spool, uint64 offset, void *out, size_t len)
{
	Assert(offset + len <= spool->length);
	spool->was_read = spool->file != NULL;
	if (spool->file == NULL)
		memcpy(out, spool->data + offset, len);
	else if (BufFileSeek(spool->file, 0, (off_t) offset, SEEK_SET) != 0 ||
			 BufFileRead(spool->file, out, len) != len)
		ereport(ERROR, errcode_for_file_access(),
				errmsg("could not read from temporary file of mis index"));
}

void
spool_drain(Spool *spool, Spool *out)
{
	if (spool->file == NULL)
		spool_write(out, spool->data, spool->length);
	else
	{
		PGAlignedBlock bytes;

		for (uint64 at = 0; at < spool->length; at += BLCKSZ)
		{
			size_t len = Min(spool->length - at, BLCKSZ);

			spool_read(spool, at, bytes.data, len);
			spool_write(out, bytes.data, len);
		}
		BufFileClose(spool->file);
		spool->file = NULL;
		spool->was_read = false;
	}
	spool->length = 0;
}

void
spool_close(Spool *spool)
{
	if (spool->file != NULL)
		BufFileClose(spool->file);
	pfree(spool->data);
	pfree(spool);
}
