/*
 * merge.c
 *		Merging segments into one, without their dead documents.
 *
 * The documents of each input follow those of the one before, so a key's lists
 * are simply joined.  Memory is 12 bytes for every 64 documents.
 */
#include "postgres.h"

#include "commands/vacuum.h"
#include "lib/binaryheap.h"
#include "port/pg_bitutils.h"
#include "utils/memutils.h"

#include "compat.h"
#include "index/storage/segment.h"

typedef struct Input
{
	Segment segment;
	DictionaryCursor keys;
	Postings list;
	uint64 *live;	 /* a bit for each document */
	uint32 *numbers; /* the new number of the first live one in each word */
} Input;

/* Copy the live TIDs.  Returns about how many bytes of text they stand for. */
static double
copy_tids(Input *input, SegmentWriter *writer)
{
	uint32 documents = input->segment.documents;
	uint64 first = writer->footer.documents;

	input->live = palloc0((documents / 64 + 1) * sizeof(uint64));
	input->numbers = palloc((documents / 64 + 1) * sizeof(uint32));
	for (uint32 i = 0; i < documents; i++)
	{
		ItemPointerData tid = segment_tid(&input->segment, i);

		if (i % 64 == 0)
			input->numbers[i / 64] = (uint32) writer->footer.documents;
		if (ItemPointerIsValid(&tid))
		{
			input->live[i / 64] |= UINT64CONST(1) << i % 64;
			segment_add_tid(writer, &tid);
		}
	}
	return (double) input->segment.footer.text_bytes *
		   (double) (writer->footer.documents - first) / Max(documents, 1);
}

static void
copy_postings(Input *input, PostingWriter *out)
{
	Postings *list = &input->list;

	postings_open(list, input->segment.stream, input->segment.documents,
				  input->keys.value, 0);
	if (!postings_can_join(out, list))
		stream_damaged(input->segment.stream, "a key has lists of different kinds");
	list->blocks.readahead = list->skips.readahead = BLCKSZ;
	for (uint32 i = list->document; i != NO_DOCUMENT; i = postings_seek(list, i + 1))
	{
		uint64 word = input->live[i / 64];
		uint64 bit = UINT64CONST(1) << i % 64;
		uint32 before =
			word == PG_UINT64_MAX ? i % 64 : pg_popcount64(word & (bit - 1));

		if (word & bit)
			postings_add(out, input->numbers[i / 64] + before,
						 list->has_payload ? &list->payload : NULL);
	}
}

/* The heap gives the greatest first, so this is the reverse of the order wanted. */
static int
compare_inputs(Datum a, Datum b, void *arg)
{
	const Input *first = (const Input *) DatumGetPointer(a);
	const Input *second = (const Input *) DatumGetPointer(b);
	int order = xstr_compare(second->keys.key, first->keys.key);

	return order != 0 ? order : (second > first) - (second < first);
}

static Input *
least_input(binaryheap *heap)
{
	return binaryheap_empty(heap) ? NULL
								  : (Input *) DatumGetPointer(binaryheap_first(heap));
}

static void
merge_keys(binaryheap *heap, SegmentWriter *writer)
{
	char *bytes = palloc(DICTIONARY_MAX_KEY);
	Input *input = least_input(heap);

	while (input != NULL)
	{
		XStr key = {memcpy(bytes, input->keys.key.data, input->keys.key.len),
					input->keys.key.len};

		compat_vacuum_delay_point();
		do
		{
			copy_postings(input, writer->postings);
			if (!dictionary_next(&input->keys))
				binaryheap_remove_first(heap);
			else if (xstr_compare(input->keys.key, key) > 0)
				binaryheap_replace_first(heap, PointerGetDatum(input));
			else
				stream_damaged(input->segment.stream, "keys are out of order");
			input = least_input(heap);
		} while (input != NULL && xstr_equal(input->keys.key, key));
		segment_add_key(writer, key);
	}
}

void
segment_merge(ByteStream *streams, int nstreams, Spool *out)
{
	MemoryContext work = AllocSetContextCreate(CurrentMemoryContext, "mis merge",
											   ALLOCSET_DEFAULT_SIZES);
	MemoryContext caller = MemoryContextSwitchTo(work);
	Input *inputs = palloc0(nstreams * sizeof(Input));
	binaryheap *heap = binaryheap_allocate(nstreams, compare_inputs, NULL);
	SegmentWriter writer;
	double text_bytes = 0;

	segment_begin(&writer, out);
	for (int i = 0; i < nstreams; i++)
	{
		Input *input = &inputs[i];

		segment_open(&input->segment, &streams[i], BLCKSZ);
		text_bytes += copy_tids(input, &writer);
		dictionary_open(&input->keys, &streams[i], input->segment.footer.root);
		dictionary_read_ahead(&input->keys, BLCKSZ);
		if (dictionary_seek(&input->keys, xstr("")))
			binaryheap_add(heap, PointerGetDatum(input));
	}
	merge_keys(heap, &writer);
	segment_finish(&writer, (uint64) text_bytes);
	MemoryContextSwitchTo(caller);
	MemoryContextDelete(work);
}
