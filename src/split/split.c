/*
 * split.c
 *		Running libxml2's push parser over a file, and following its elements.
 */
#include "split/internal.h"

#include "compat.h"

Splitter *
split_create(int encoding, SplitReceiver receive, void *arg)
{
	Splitter *splitter = palloc0(sizeof(Splitter));

	splitter->encoding = encoding;
	splitter->receive = receive;
	splitter->receiver_arg = arg;
	splitter->decoder.raw = palloc(SPLIT_CHUNK + 1);
	splitter->decoder.text = palloc(SPLIT_CHUNK + 1);

	/* Stock xpath() takes the stored bytes for UTF-8, whatever the database's are. */
	splitter->writer.ascii = encoding != PG_UTF8 && encoding != PG_SQL_ASCII;
	initStringInfo(&splitter->writer.out);
	initStringInfo(&splitter->writer.cdata);
	initStringInfo(&splitter->scope);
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
		   splitter->parser->inSubset == 0;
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
	SplitTag tag = {prefix, local, nnamespaces, namespaces, nattributes, attributes};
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
	level = &splitter->levels[++splitter->depth];
	*level =
		(SplitLevel){local, split_line(splitter), level[-1].steps, splitter->scope.len};
	splitter->has_root = true;
	is_record = splitter->record_depth < 0 && enter_outside(splitter, &tag, level);
	if (is_record)
	{
		splitter->record_depth = splitter->depth;
		splitter->has_record = true;
	}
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
		split_write_deliver(splitter);
		splitter->record_depth = -1;
	}
	splitter->scope.len = splitter->levels[splitter->depth--].scope_len;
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
}

static void
on_instruction(void *splitter, const xmlChar *target, const xmlChar *data)
{
	if (is_writing(splitter))
		split_write_instruction(splitter, target, data);
}

/*
 * Since the callbacks' argument is not the parser, libxml2 looks for entities
 * nowhere but in entities.c.  No handler asks for an external subset.
 */
static bool
create_parser(Splitter *splitter)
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
	splitter->parser->input->line += splitter->decoder.skipped_lines;
	return true;
}

static void
parse_chunk(Splitter *splitter, int len, bool is_last)
{
	int status;

	split_entities_earn(splitter, len);
	compat_rescan_internal_subset(splitter->parser);
	status = xmlParseChunk(splitter->parser, splitter->decoder.text, len, is_last);
	if (status != 0)
		split_fail(splitter, SPLIT_MALFORMED, NULL, "libxml2 stopped with error %d",
				   status);
}

static void
end_file(Splitter *splitter)
{
	if (splitter->parser != NULL)
	{
		/* libxml2 keeps its own copy of the entities there. */
		xmlFreeDoc(splitter->parser->myDoc);
		xmlFreeParserCtxt(splitter->parser);
		splitter->parser = NULL;
	}
	split_decode_end(splitter);
	split_entities_end(splitter);
	split_path_forget_names(&splitter->path);
	split_write_reset(splitter);
}

/* Records that were delivered before a fault are the caller's to take back. */
bool
split_file(Splitter *splitter, const SplitSource *source)
{
	bool whole = splitter->path.text == NULL;
	int len;

	splitter->error.fault = SPLIT_OK;
	splitter->depth = 0;
	splitter->record_depth = whole ? 0 : -1;
	splitter->has_root = splitter->has_record = false;
	splitter->levels[0].steps = splitter->path.first_steps;
	resetStringInfo(&splitter->scope);
	split_decode_begin(splitter, source);

	len = split_decode(splitter);
	if (len == 0)
		split_fail(splitter, SPLIT_MALFORMED, NULL, "file is empty");
	else if (create_parser(splitter))
	{
		for (; len > 0; len = split_decode(splitter))
			parse_chunk(splitter, len, false);
		if (!split_failed(splitter))
			parse_chunk(splitter, 0, true);
	}
	if (!split_failed(splitter) && whole)
		split_write_deliver(splitter);
	else if (!split_failed(splitter) && !splitter->has_record)
		split_fail_no_record(splitter);
	end_file(splitter);
	return !split_failed(splitter);
}

void
split_free(Splitter *splitter)
{
	end_file(splitter);
	xmlFreeDoc(splitter->entities.of_dtd);
	if (splitter->path.text != NULL)
		pfree(splitter->path.text);
	pfree(splitter->decoder.raw);
	pfree(splitter->decoder.text);
	pfree(splitter->writer.out.data);
	pfree(splitter->writer.cdata.data);
	pfree(splitter->scope.data);
	pfree(splitter);
}
