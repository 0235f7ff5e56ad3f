/*
 * split.c
 *		Running libxml2's push parser over a file's documents, and following its
 *elements.
 */
#include "split/internal.h"

#include "compat.h"

/* A document this large, with this many siblings in it, is taken for a list. */
#define LIST_BYTES 1000000
#define LIST_CHILDREN 1000

Splitter *
split_create(const SplitOptions *options)
{
	Splitter *splitter = palloc0(sizeof(Splitter));
	int encoding = options->encoding;

	splitter->options = *options;
	splitter->decoder.raw = palloc(SPLIT_CHUNK + 1);
	splitter->decoder.text = palloc(SPLIT_CHUNK + 1);

	/* Stock xpath() takes the stored bytes for UTF-8, whatever the database's are. */
	splitter->writer.ascii = encoding != PG_UTF8 && encoding != PG_SQL_ASCII;
	initStringInfo(&splitter->writer.out);
	initStringInfo(&splitter->writer.cdata);
	initStringInfo(&splitter->scope);
	initStringInfo(&splitter->queue.text);
	initStringInfo(&splitter->cleaner.flaws);
	xmlInitParser();
	return splitter;
}

const SplitError *
split_error(const Splitter *splitter)
{
	return &splitter->error;
}

/* Comments and instructions in the DOCTYPE go with it. */
static bool
is_writing(const Splitter *splitter)
{
	return splitter->record_depth >= 0 && !split_failed(splitter) &&
		   !splitter->overrun && splitter->parser->inSubset == 0;
}

/* What follows the last such place may be another document. */
static void
mark_end(Splitter *splitter)
{
	if (!split_is_after_root(splitter) || splitter->overrun || split_failed(splitter))
		return;
	splitter->end = split_queue_offset(splitter);
	splitter->end_line = split_line(splitter);
}

/* No record can be skipped for a flaw that is outside all of them. */
static void
refuse_flaws(Splitter *splitter, int64 offset)
{
	if (!split_failed(splitter))
		split_take_flaws(splitter, offset, &splitter->error);
}

/* A flaw that was taken out just before the tag has the offset of its "<". */
static void
begin_record(Splitter *splitter)
{
	const SplitQueue *queue = &splitter->queue;
	int64 offset = split_queue_offset(splitter) - 1;

	splitter->record_depth = splitter->depth;
	splitter->has_record = true;
	if (splitter->cleaner.flaws.len == 0)
		return;
	while (offset > queue->start && *split_queue_at(queue, offset) != '<')
		offset--;
	refuse_flaws(splitter, offset + 1);
}

static void
end_record(Splitter *splitter, int64 offset)
{
	SplitError flaw;

	if (!split_take_flaws(splitter, offset, &flaw))
	{
		split_write_deliver(splitter);
		return;
	}
	flaw.skipped = true;
	splitter->options.warn(splitter->options.arg, &flaw);
	split_write_reset(splitter);
}

/* Boyer and Moore's majority vote.  Equal names are one string in the dictionary. */
static void
count_child(SplitLevel *parent, const xmlChar *local)
{
	parent->children++;
	if (parent->votes == 0)
		parent->usual_child = local;
	parent->votes += parent->usual_child == local ? 1 : -1;
}

/* Outside a record: does one begin here? */
static bool
enter_outside(Splitter *splitter, const SplitTag *tag, SplitLevel *level)
{
	if (split_path_enter(&splitter->path, tag, &level->steps))
		return true;
	if (!splitter->has_record)
		split_path_note_name(&splitter->path, tag);
	if (tag->nnamespaces > 0)
		appendBinaryStringInfo(&splitter->scope, (const char *) tag->namespaces,
							   tag->nnamespaces * 2 * (int) sizeof(xmlChar *));
	return false;
}

static void
on_start(void *arg, const xmlChar *local, const xmlChar *prefix, const xmlChar *uri,
		 int nnamespaces, const xmlChar **namespaces, int nattributes, int ndefaulted,
		 const xmlChar **attributes)
{
	Splitter *splitter = arg;
	SplitTag tag = {prefix,		local,		 uri,		nnamespaces,
					namespaces, nattributes, attributes};
	SplitLevel *level;
	bool is_record;

	if (splitter->depth == SPLIT_MAX_DEPTH)
		split_fail(splitter, SPLIT_LIMIT,
				   "PostgreSQL reads nothing deeper. Look for missing end tags.",
				   "element \"%.100s\" is nested more than %d deep", local,
				   SPLIT_MAX_DEPTH);

	/* A default multiplies its text just as an entity does. */
	for (int i = nattributes - ndefaulted; i < nattributes; i++)
		split_entities_spend(splitter, attributes[5 * i + 4] - attributes[5 * i + 3],
							 attributes[5 * i]);
	if (split_failed(splitter))
		return;
	count_child(&splitter->levels[splitter->depth], local);
	level = &splitter->levels[++splitter->depth];
	*level =
		(SplitLevel){local, split_line(splitter), level[-1].steps, splitter->scope.len};
	splitter->has_root = true;
	is_record = splitter->record_depth < 0 && enter_outside(splitter, &tag, level);
	if (is_record)
		begin_record(splitter);
	if (is_writing(splitter))
		split_write_start(splitter, &tag, is_record);
}

static void
on_end(void *arg, const xmlChar *local, const xmlChar *prefix, const xmlChar *uri)
{
	Splitter *splitter = arg;

	if (split_failed(splitter))
		return;
	if (is_writing(splitter))
		split_write_end(splitter, prefix, local);
	if (splitter->depth == splitter->record_depth)
	{
		end_record(splitter, split_queue_offset(splitter));
		splitter->record_depth = -1;
	}
	if (splitter->levels[splitter->depth].children > splitter->widest.children)
		splitter->widest = splitter->levels[splitter->depth];
	splitter->scope.len = splitter->levels[splitter->depth--].scope_len;
	mark_end(splitter);
}

static void
on_text(void *splitter, const xmlChar *text, int len)
{
	if (is_writing(splitter))
		split_write_text(splitter, text, len);
}

static void
on_cdata(void *splitter, const xmlChar *text, int len)
{
	if (is_writing(splitter))
		split_write_cdata(splitter, text, len);
}

static void
on_comment(void *splitter, const xmlChar *text)
{
	if (is_writing(splitter))
		split_write_comment(splitter, text);
	mark_end(splitter);
}

static void
on_instruction(void *splitter, const xmlChar *target, const xmlChar *data)
{
	if (is_writing(splitter))
		split_write_instruction(splitter, target, data);
	mark_end(splitter);
}

/*
 * Since the callbacks' argument is not the parser, libxml2 looks for entities
 * nowhere but in entities.c.  No handler asks for an external subset.
 */
static bool
create_parser(Splitter *splitter, int64 line)
{
	xmlSAXHandler handler = {.initialized = XML_SAX2_MAGIC,
							 .startElementNs = on_start,
							 .endElementNs = on_end,
							 .characters = on_text,
							 .ignorableWhitespace = on_text,
							 .cdataBlock = on_cdata,
							 .comment = on_comment,
							 .processingInstruction = on_instruction};

	split_catch_errors(splitter, &handler);
	split_entities_begin(splitter, &handler);
	splitter->parser = xmlCreatePushParserCtxt(&handler, splitter, NULL, 0, NULL);
	if (splitter->parser == NULL)
		return split_fail(splitter, SPLIT_LIMIT, NULL, "out of memory");
	xmlCtxtUseOptions(splitter->parser,
					  XML_PARSE_NOENT | XML_PARSE_NONET | XML_PARSE_IGNORE_ENC);

	/* This way the lines that libxml2's own messages name are right too. */
	splitter->parser->input->line = (int) Min(line, INT_MAX / 2);
	return true;
}

static void
parse_document(Splitter *splitter)
{
	int len = 1;

	while (len > 0 && !splitter->overrun && !split_failed(splitter))
	{
		int64 needed = split_is_after_root(splitter) ? splitter->end
													 : split_queue_offset(splitter);
		const char *piece = NULL;
		int status;

		len = split_queue_take(splitter, needed, &piece);
		if (split_failed(splitter))
			return;
		compat_rescan_internal_subset(splitter->parser);
		status = xmlParseChunk(splitter->parser, piece, len, len == 0);
		if (status != 0 && !splitter->overrun)
			split_fail(splitter, SPLIT_MALFORMED, NULL, "libxml2 stopped with error %d",
					   status);
	}
}

static void
end_document(Splitter *splitter)
{
	if (splitter->parser != NULL)
	{
		/* libxml2 keeps its own copy of the entities there. */
		xmlFreeDoc(splitter->parser->myDoc);
		xmlFreeParserCtxt(splitter->parser);
		splitter->parser = NULL;
	}
	split_entities_end(splitter);
	splitter->has_root = splitter->overrun = false;
}

static void
deliver_whole(Splitter *splitter)
{
	const SplitLevel *widest = &splitter->widest;

	if (splitter->writer.out.len >= LIST_BYTES && widest->children >= LIST_CHILDREN)
		split_warn(
			splitter, SPLIT_LIST, widest->line, NULL,
			"a list of %lld elements such as \"%.100s\" becomes one row, which an index cannot narrow",
			(long long) widest->children, widest->usual_child);
	end_record(splitter, splitter->end);
}

static void
split_document(Splitter *splitter, int64 line)
{
	const SplitDecoder *decoder = &splitter->decoder;
	bool whole = splitter->path.text == NULL;

	if (splitter->is_later && decoder->declared && decoder->converting &&
		!split_check_declaration(splitter, split_queue_peek(splitter), line))
		return;
	splitter->depth = 0;
	splitter->record_depth = whole ? 0 : -1;
	splitter->levels[0] = (SplitLevel){.steps = splitter->path.first_steps};
	splitter->widest.children = 0;
	resetStringInfo(&splitter->scope);
	if (create_parser(splitter, line))
		parse_document(splitter);
	if (!split_failed(splitter) && whole)
		deliver_whole(splitter);
	end_document(splitter);
}

static void
split_documents(Splitter *splitter)
{
	splitter->end = 0;
	splitter->end_line = 1;
	splitter->is_later = splitter->has_record = false;
	while (!split_failed(splitter) &&
		   split_queue_seek(splitter, splitter->end, &splitter->end_line))
	{
		split_document(splitter,
					   splitter->end_line +
						   (splitter->is_later ? 0 : splitter->decoder.skipped_lines));
		splitter->is_later = true;
	}
	refuse_flaws(splitter, PG_INT64_MAX);
	if (!splitter->is_later)
		split_fail(splitter, SPLIT_MALFORMED, NULL, "file is empty");
	else if (!split_failed(splitter) && splitter->path.text != NULL &&
			 !splitter->has_record)
		split_fail_no_record(splitter);
}

/* The declaration goes, since the encoding that it names is past. */
static void
copy_file(Splitter *splitter)
{
	SplitQueue *queue = &splitter->queue;
	const char *piece;
	int len;

	queue->fed = (int64) split_declaration_length(split_queue_peek(splitter));
	queue->piece = SPLIT_CHUNK;
	while (!split_failed(splitter) &&
		   (len = split_queue_take(splitter, Min(queue->fed, queue->ready), &piece)) >
			   0)
		split_write_as_is(splitter, piece, len);
	split_write_deliver(splitter);
}

static void
end_file(Splitter *splitter)
{
	end_document(splitter);
	split_decode_end(splitter);
	split_path_forget_names(&splitter->path);
	split_write_reset(splitter);
}

/* Records that were delivered before a fault are the caller's to take back. */
bool
split_file(Splitter *splitter, const SplitSource *source)
{
	splitter->error.fault = SPLIT_OK;
	splitter->warned = 0;
	split_entities_allow(splitter);
	split_queue_begin(splitter, source);
	if (splitter->options.as_is)
		copy_file(splitter);
	else
		split_documents(splitter);
	end_file(splitter);
	return !split_failed(splitter);
}

void
split_free(Splitter *splitter)
{
	end_file(splitter);
	split_dtd_free(splitter);
	if (splitter->path.text != NULL)
		pfree(splitter->path.text);
	pfree(splitter->decoder.raw);
	pfree(splitter->decoder.text);
	pfree(splitter->writer.out.data);
	pfree(splitter->writer.cdata.data);
	pfree(splitter->scope.data);
	pfree(splitter->queue.text.data);
	pfree(splitter->cleaner.flaws.data);
	pfree(splitter);
}
