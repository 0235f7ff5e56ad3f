/*
 * detoast.c
 *		The text of a stored value, fetched and decompressed as far as it is read.
 *
 * The server can give a prefix of a value, but starts over for each longer one.  For
 * pglz, its default, that would cost more than the reading does, so it is decoded here.
 * common/pg_lzcompress.c describes the format.
 */
#include "postgres.h"

#include "access/detoast.h"
#include "access/table.h"
#include "access/tableam.h"
#include "access/toast_compression.h"
#include "port/pg_bitutils.h"
#include "utils/memutils.h"

#include "compat.h"
#include "document/document.h"

/* Where the server starts over, each prefix is this many times the last. */
#define MIN_PREFIX 4096
#define PREFIX_GROWTH 8

/* A group is a control byte and 8 items.  Copies run over by less than a block. */
#define BLOCK 16
#define MAX_GROUP_INPUT (1 + 8 * 3 + BLOCK)
#define MAX_GROUP_OUTPUT (8 * 273 + 2 * BLOCK)

#define PGLZ_HEADER ((size_t) VARHDRSZ_COMPRESSED)

struct Detoaster
{
	XSource source;
	MemoryContext memory;
	const struct varlena *stored;
	struct varlena *fetched; /* what the server has handed over */
	char *buffer;			 /* which is kept from value to value */
	size_t capacity;

	/* For pglz: the compressed value, and offsets into it. */
	const uint8 *input;
	size_t input_size;
	size_t input_available;
	size_t input_used;
};

/* Whoever survives the error, and asks again, gets it again. */
static void
report_corruption(Detoaster *d)
{
	d->source.available = 0;
	d->input_used = PGLZ_HEADER;
	ereport(ERROR, errcode(ERRCODE_DATA_CORRUPTED),
			errmsg_internal("compressed pglz data is corrupt"));
}

static void
keep_fetched(Detoaster *d, struct varlena *value)
{
	if (d->fetched != NULL)
		pfree(d->fetched);
	d->fetched = value;
}

static void
use_buffer(Detoaster *d)
{
	size_t size = d->source.size + MAX_GROUP_OUTPUT;

	if (size > d->capacity)
	{
		char *old = d->buffer;

		d->buffer = MemoryContextAllocHuge(d->memory, size + size / 2);
		d->capacity = size + size / 2;
		if (old != NULL)
			pfree(old);
	}
	d->source.data = d->buffer;
}

/* All of the value, unless that is much more. */
static size_t
next_prefix(size_t wanted, size_t last, size_t size)
{
	size_t prefix = Max(Max(wanted, MIN_PREFIX), last * PREFIX_GROWTH);

	return prefix > size / 4 ? size : prefix;
}

static void
extend_by_server(XSource *source, size_t wanted)
{
	Detoaster *d = (Detoaster *) source;
	struct varlena *stored = unconstify(struct varlena *, d->stored);
	size_t prefix = next_prefix(wanted, source->available, source->size);
	MemoryContext caller = MemoryContextSwitchTo(d->memory);

	keep_fetched(d, prefix == source->size
						? detoast_attr(stored)
						: detoast_attr_slice(stored, 0, (int32) prefix));
	MemoryContextSwitchTo(caller);
	if (VARSIZE(d->fetched) - VARHDRSZ != prefix)
		ereport(ERROR, errcode(ERRCODE_DATA_CORRUPTED),
				errmsg_internal("detoasted value has an unexpected size"));
	if (source->available == 0 && prefix == source->size)
		source->data = VARDATA(d->fetched);
	else
	{
		use_buffer(d);
		memcpy(d->buffer, VARDATA(d->fetched), prefix);
		keep_fetched(d, NULL);
	}
	source->available = prefix;
}

/* A prefix of the compressed bytes, which the server offers only to table methods. */
static void
fetch_input(Detoaster *d, size_t wanted)
{
	size_t prefix = next_prefix(wanted, d->input_available, d->input_size);
	struct varlena *value = MemoryContextAlloc(d->memory, prefix);
	struct varatt_external pointer;
	Relation toast;

	VARATT_EXTERNAL_GET_POINTER(pointer, d->stored);
	SET_VARSIZE_COMPRESSED(value, prefix);
	toast = table_open(pointer.va_toastrelid, AccessShareLock);
	table_relation_fetch_toast_slice(toast, pointer.va_valueid,
									 (int32) (d->input_size - VARHDRSZ), 0,
									 (int32) (prefix - VARHDRSZ), value);
	table_close(toast, AccessShareLock);
	keep_fetched(d, value);
	d->input = (const uint8 *) value;
	d->input_available = prefix;
}

/* The two may overlap. */
static inline void
copy_block(char *to, const char *from)
{
	char block[BLOCK];

	memcpy(block, from, BLOCK);
	memcpy(to, block, BLOCK);
}

static inline void
copy_match(char *to, size_t distance, size_t length)
{
	const char *from = to - distance;

	if (likely(distance >= Min(length, BLOCK)))
	{
		copy_block(to, from);
		copy_block(to + BLOCK, from + BLOCK);
		for (size_t i = (size_t) 2 * BLOCK; i < length; i += BLOCK)
			copy_block(to + i, from + i);
	}
	else
		for (size_t i = 0; i < length; i++)
			to[i] = from[i];
}

/* Decode groups until one begins after "last", or "wanted" is reached. */
static const uint8 *
decode_groups(Detoaster *d, const uint8 *in, const uint8 *last, size_t wanted)
{
	char *start = d->buffer;
	char *out = start + d->source.available;

	while (in <= last && out < start + wanted)
	{
		/* The ninth bit ends the group. */
		for (uint32 control = *in++ | 0x100;; control >>= 1)
		{
			int literals = pg_rightmost_one_pos32(control);
			size_t length;
			size_t distance;
			bool is_long;

			memcpy(out, in, 8);
			in += literals;
			out += literals;
			if ((control >>= literals) == 1)
				break;
			is_long = (in[0] & 0x0F) == 0x0F;
			length = (in[0] & 0x0F) + 3 + (in[2] & -is_long);
			distance = (in[0] & 0xF0) << 4 | in[1];
			in += 2 + is_long;
			if (unlikely(distance - 1 >= (size_t) (out - start)))
				report_corruption(d);
			copy_match(out, distance, length);
			out += length;
		}
	}
	d->source.available = out - start;
	return in;
}

/*
 * The last group may lack items.  With padding they are literals, and are taken back.
 */
static void
decode_tail(Detoaster *d)
{
	uint8 padded[2 * MAX_GROUP_INPUT] = {0};
	size_t length = d->input_size - d->input_used;
	const uint8 *in;

	memcpy(padded, d->input + d->input_used, length);
	in = decode_groups(d, padded, padded + length - 1, d->source.size);
	if (in < padded + length ||
		d->source.available - (in - (padded + length)) != d->source.size)
		report_corruption(d);
	d->source.available = d->source.size;
}

static void
extend_pglz(XSource *source, size_t wanted)
{
	Detoaster *d = (Detoaster *) source;

	use_buffer(d);
	while (source->available < wanted)
	{
		if (d->input_used + MAX_GROUP_INPUT <= d->input_available)
			d->input_used =
				decode_groups(d, d->input + d->input_used,
							  d->input + d->input_available - MAX_GROUP_INPUT, wanted) -
				d->input;
		else if (d->input_available < d->input_size)
			fetch_input(d, wanted == source->size ? d->input_size : 0);
		else
		{
			decode_tail(d);
			return;
		}
	}
	if (source->available >= source->size)
		report_corruption(d);
}

Detoaster *
detoaster_create(void)
{
	Detoaster *d = palloc0(sizeof(Detoaster));

	d->memory = CurrentMemoryContext;
	return d;
}

XSource *
detoaster_begin(Detoaster *d, const struct varlena *stored)
{
	keep_fetched(d, NULL);
	d->stored = stored;
	if (!VARATT_IS_EXTERNAL(stored) && !VARATT_IS_COMPRESSED(stored))
	{
		d->source = (XSource){VARDATA_ANY(stored), VARSIZE_ANY_EXHDR(stored),
							  VARSIZE_ANY_EXHDR(stored)};
		return &d->source;
	}
	d->source = (XSource){"", toast_raw_datum_size(PointerGetDatum(stored)) - VARHDRSZ,
						  0, extend_by_server};
	if (toast_get_compression_id(unconstify(struct varlena *, stored)) ==
		TOAST_PGLZ_COMPRESSION_ID)
	{
		bool external = VARATT_IS_EXTERNAL(stored);

		d->source.extend = extend_pglz;
		d->input = (const uint8 *) stored;
		d->input_size =
			toast_datum_size(PointerGetDatum(stored)) + (external ? VARHDRSZ : 0);
		d->input_available = external ? 0 : d->input_size;
		d->input_used = PGLZ_HEADER;
	}
	return &d->source;
}
