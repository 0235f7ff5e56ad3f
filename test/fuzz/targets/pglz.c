/*
 * pglz.c
 *		Compressed bytes, read in strides, must give the text that the server does, or
 *be refused.  Any input is also compressed, and read back.
 */
#include "postgres.h"

#include "access/detoast.h"
#include "access/table.h"
#include "access/toast_compression.h"
#include "common/pg_lzcompress.h"

#include "../fuzz.h"
#include "compat.h"

/* An item of three bytes makes at most 273. */
#define MAX_EXPANSION 100

/* The server's functions, for a value that is compressed in line. */

Size
toast_raw_datum_size(Datum value)
{
	return VARDATA_COMPRESSED_GET_EXTSIZE(DatumGetPointer(value)) + VARHDRSZ;
}

Size
toast_datum_size(Datum value)
{
	return VARSIZE(DatumGetPointer(value));
}

ToastCompressionId
toast_get_compression_id(struct varlena *attr)
{
	return TOAST_PGLZ_COMPRESSION_ID;
}

struct varlena *
detoast_attr(struct varlena *attr)
{
	abort();
}

struct varlena *
detoast_attr_slice(struct varlena *attr, int32 sliceoffset, int32 slicelength)
{
	abort();
}

Relation
table_open(Oid relationId, LOCKMODE lockmode)
{
	abort();
}

void
table_close(Relation relation, LOCKMODE lockmode)
{
	abort();
}

static void
check_text(XStr packed, XStr text)
{
	varattrib_4b *value = palloc(VARHDRSZ_COMPRESSED + packed.len);
	XSource *source;

	SET_VARSIZE_COMPRESSED(value, VARHDRSZ_COMPRESSED + packed.len);
	value->va_compressed.va_tcinfo = text.len;
	memcpy(value->va_compressed.va_data, packed.data, packed.len);
	source = detoaster_begin(detoaster_create(), (struct varlena *) value);
	while (source->available < source->size)
	{
		size_t wanted = Min(2 * source->available + 1, source->size);

		source->extend(source, wanted);
		FUZZ_CHECK(source->available >= wanted && source->available <= text.len);
		FUZZ_CHECK(text.data == NULL ||
				   memcmp(source->data, text.data, source->available) == 0);
	}
}

/* What the server has compressed is never refused. */
static void
check_round_trip(XStr input)
{
	char *packed = palloc(PGLZ_MAX_OUTPUT(input.len));
	int32 len =
		pglz_compress(input.data, (int32) input.len, packed, PGLZ_strategy_always);

	PG_TRY();
	{
		if (len > 0)
			check_text((XStr){packed, len}, input);
	}
	PG_CATCH();
	{
		abort();
	}
	PG_END_TRY();
}

void
fuzz_one(XStr input)
{
	/* Older servers read a little past the end of what is corrupt. */
	char *packed = memcpy(palloc0(input.len + 8), input.data, input.len);
	char *text = palloc((size_t) input.len * MAX_EXPANSION);
	int32 len = pglz_decompress(packed, (int32) input.len, text,
								(int32) input.len * MAX_EXPANSION, false);

	check_round_trip(input);
	check_text(input, len > 0 && input.len % 4 != 0 ? (XStr){text, len}
													: (XStr){NULL, input.len * 3});
}
