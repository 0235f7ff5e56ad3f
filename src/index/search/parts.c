/*
 * parts.c
 *		Reading the skeletons and columns of a segment.
 */
#include "postgres.h"

#include "index/search/parts.h"

typedef struct Part
{
	Postings list;

	/* The values of the list's document, from this one on. */
	uint32 document;
	uint32 value;
	const char *rest;
} Part;

struct PartReader
{
	SegmentReader *segment;
	Templates *templates;
	Part *skeletons;
	Part **columns; /* by part; opened when a hole first names them */
	uint32 ncolumns;
};

static bool
find_part(DictionaryCursor *cursor, const ByteStream *stream, uint32 part, Bytes *entry)
{
	char key[KEY_PART_BYTES];

	return key_cache_find(cursor, stream, key_of_part(part, key), entry) > 0;
}

static Part *
open_part(SegmentReader *reader, uint32 number, uint32 document)
{
	Segment *segment = &reader->segment;
	Part *part = palloc0(sizeof(Part));
	Bytes entry;

	part->document = part->list.document = NO_DOCUMENT;
	if (!find_part(&reader->dictionary, segment->stream, number, &entry))
		return part;
	postings_open(&part->list, segment->stream, segment->documents, bytes_copy(entry),
				  document);
	if (!part->list.payload.shared)
		stream_damaged(segment->stream, "a projection is in the wrong kind of list");
	return part;
}

PartReader *
part_reader_create(SegmentReader *segment, int skeleton, Templates *templates)
{
	PartReader *reader = palloc0(sizeof(PartReader));

	*reader = (PartReader){segment, templates, open_part(segment, skeleton, 0)};
	return reader;
}

static pg_noinline Part *
open_column(PartReader *reader, uint32 part, uint32 document)
{
	if (part >= reader->ncolumns)
	{
		Part **columns = palloc0(sizeof(Part *) * 2 * part);

		if (reader->ncolumns > 0)
			memcpy(columns, reader->columns, reader->ncolumns * sizeof(Part *));
		reader->columns = columns;
		reader->ncolumns = 2 * part;
	}
	return reader->columns[part] = open_part(reader->segment, part, document);
}

/* Holes name a column's values in their order. */
static inline XStr
value_for(PartReader *reader, const Hole *hole, uint32 document)
{
	Part *column = hole->part < reader->ncolumns ? reader->columns[hole->part] : NULL;
	const char *end;

	if (unlikely(column == NULL))
		column = open_column(reader, hole->part, document);
	if (column->document != document)
	{
		column->rest = postings_seek(&column->list, document) == document
						   ? (const char *) column->list.payload.bytes.at
						   : NULL;
		column->document = document;
		column->value = 0;
	}
	end = (const char *) column->list.payload.bytes.end;
	while (column->rest != NULL && column->value <= hole->value)
	{
		const char *start = column->rest;
		const char *stop = memchr(start, '\0', end - start);

		column->rest = stop != NULL ? stop + 1 : NULL;
		if (column->value++ == hole->value)
			return (XStr){start, (stop != NULL ? stop : end) - start};
	}
	stream_damaged(reader->segment->segment.stream, "a projection lacks a value");
}

static const Template *
template_for(PartReader *reader, SharedPayload *skeleton)
{
	bool lasts;
	const Template *template = templates_get(
		reader->templates, (XStr){(const char *) skeleton->at, skeleton->len}, &lasts);

	if (template == NULL)
		stream_damaged(reader->segment->segment.stream, "a skeleton cannot be read");
	if (lasts)
		skeleton->note = template;
	return template;
}

bool
part_reader_assemble(PartReader *reader, uint32 document, StringInfo out)
{
	Postings *skeletons = &reader->skeletons->list;
	const Template *template;
	const char *markup;

	if (postings_seek(skeletons, document) != document)
		return false;
	template = skeletons->current->note;
	if (template == NULL)
		template = template_for(reader, skeletons->current);
	markup = template->markup;
	for (const Hole *hole = template->holes;; markup += hole++->before)
	{
		XStr value;

		append_bytes(out, markup, hole->before);
		if (hole->part == 0)
			return true;
		value = value_for(reader, hole, document);
		append_bytes(out, value.data, value.len);
	}
}

typedef struct Measure
{
	const List *skeletons;
	const Projections *projections;
	const Projector *wanted;
	PartsEstimate estimate;
} Measure;

static bool
mentions(const Projector *wanted, const Projector *test)
{
	for (int i = 0; i < list_length(wanted->children); i++)
	{
		const Projector *child = list_nth(wanted->children, i);

		if ((child->attribute == test->attribute &&
			 (test->local.data == NULL || xstr_same(child->local, test->local))) ||
			mentions(child, test))
			return true;
	}
	return false;
}

/* Of the columns from this Projector down whose names the statement has. */
static double
column_bytes(const Measure *m, DictionaryCursor *cursor, const ByteStream *stream,
			 const Projector *stored)
{
	double bytes = 0;
	Bytes entry;

	if ((stored->whole || stored->attribute) && mentions(m->wanted, stored) &&
		find_part(cursor, stream, FIRST_COLUMN_PART + 2 * stored->number, &entry))
		bytes = (double) postings_bytes(entry);
	for (int i = 0; i < list_length(stored->children); i++)
		bytes += column_bytes(m, cursor, stream, list_nth(stored->children, i));
	return bytes;
}

static void
measure_segment(ByteStream *stream, void *arg)
{
	Measure *m = arg;
	double documents = Max(stream->run.documents, 1);
	DictionaryCursor cursor;
	Segment segment;

	segment_open(&segment, stream, 0);
	dictionary_open(&cursor, stream, segment.footer.root);
	for (int i = 0; i < list_length(m->skeletons); i++)
	{
		int part = list_nth_int(m->skeletons, i);
		char key[KEY_PART_BYTES];
		Bytes entry;
		double count =
			(double) key_cache_find(&cursor, stream, key_of_part(part, key), &entry);
		double bytes = count > 0 ? (double) postings_bytes(entry) / documents : 0;

		if (i == 0 || bytes < m->estimate.bytes)
			m->estimate = (PartsEstimate){part, count / documents, bytes};
	}
	m->estimate.bytes +=
		column_bytes(m, &cursor, stream, m->projections->all) / documents;
}

/* The largest segment stands for all.  Pending documents have no projection. */
PartsEstimate
estimate_parts(Relation index, const MisMeta *meta, const List *skeletons,
			   Projector *wanted)
{
	Measure m = {skeletons,
				 config_get(index, meta)->projections,
				 wanted,
				 {linitial_int(skeletons)}};
	const MisRun *largest = NULL;
	double in_segments = 0;

	for (const MisRun *run = meta->runs; run < meta_runs_end(meta); run++)
	{
		if (run->kind != RUN_SEGMENT)
			continue;
		in_segments += run->documents - run->dead;
		if (largest == NULL || run->documents > largest->documents)
			largest = run;
	}
	if (largest == NULL)
		return m.estimate;
	run_visit(index, meta, largest, measure_segment, &m);
	m.estimate.share *= in_segments / Max((double) meta_documents(meta), 1);
	return m.estimate;
}
