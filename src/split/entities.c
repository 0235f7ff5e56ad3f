/*
 * entities.c
 *		The entities of a file and of a DTD, and the bound on their expansion.
 *
 * libxml2 is never handed an external entity, so it has none to open.
 */
#include "split/internal.h"

#include <libxml/entities.h>

/*
 * Each byte of the file earns EXPANSION_RATIO bytes of expansion, of which at
 * most MAX_ALLOWANCE can be saved up.  That bounds the work between two reads,
 * which is where a load is cancelled.  Even an empty entity takes time.
 */
#define EXPANSION_RATIO 100
#define MAX_ALLOWANCE 20000000
#define REFERENCE_COST 100

void
split_entities_earn(Splitter *splitter, int bytes)
{
	splitter->entities.allowance = Min(
		splitter->entities.allowance + (int64) bytes * EXPANSION_RATIO, MAX_ALLOWANCE);
}

bool
split_entities_spend(Splitter *splitter, int64 bytes, const xmlChar *name)
{
	splitter->entities.allowance -= bytes;
	if (splitter->entities.allowance >= 0)
		return !split_failed(splitter);
	return split_fail(splitter, SPLIT_LIMIT, "Look at the declarations in the DTD.",
					  "\"%.100s\" expands the text more than %d times", name,
					  EXPANSION_RATIO);
}

static xmlEntityPtr
charge(Splitter *splitter, xmlEntityPtr entity)
{
	return entity != NULL &&
				   split_entities_spend(splitter, entity->length + REFERENCE_COST,
										entity->name)
			   ? entity
			   : NULL;
}

/* An external parameter entity reads as empty.  The first declaration holds. */
static void
declare(void *arg, const xmlChar *name, int type, const xmlChar *public_id,
		const xmlChar *system_id, xmlChar *content)
{
	Splitter *splitter = arg;
	xmlDocPtr holder = splitter->entities.of_file;

	if (split_failed(splitter))
		return;
	if (type == XML_EXTERNAL_PARAMETER_ENTITY)
	{
		xmlAddDocEntity(holder, name, XML_INTERNAL_PARAMETER_ENTITY, NULL, NULL,
						(const xmlChar *) " ");
		splitter->entities.left_out = true;
	}
	else if (type == XML_INTERNAL_PARAMETER_ENTITY || !xmlGetPredefinedEntity(name))
		xmlAddDocEntity(holder, name, type, public_id, system_id, content);
}

static bool
is_external(const xmlEntity *entity)
{
	return entity != NULL && entity->etype == XML_EXTERNAL_GENERAL_PARSED_ENTITY;
}

/* libxml2 empties an entity that fails, so each file gets copies of the DTD's. */
static xmlEntityPtr
borrow(SplitEntities *entities, const xmlChar *name)
{
	xmlEntityPtr entity = xmlGetDtdEntity(entities->of_file, name);

	if (entity != NULL || entities->of_dtd == NULL)
		return entity;
	entity = xmlGetDocEntity(entities->of_dtd, name);
	if (entity == NULL || is_external(entity))
		return entity;
	return xmlAddDtdEntity(entities->of_file, name, entity->etype, NULL, NULL,
						   entity->content);
}

static xmlEntityPtr
find_general(void *arg, const xmlChar *name)
{
	Splitter *splitter = arg;
	xmlEntityPtr entity;
	xmlEntityPtr borrowed;

	if (split_failed(splitter))
		return NULL;
	entity = xmlGetDocEntity(splitter->entities.of_file, name);
	if ((entity == NULL || is_external(entity)) &&
		(borrowed = borrow(&splitter->entities, name)) != NULL)
		entity = borrowed;
	if (!is_external(entity))
		return charge(splitter, entity);

	/* libxml2 also asks after each declaration, even one that came too late. */
	if (splitter->parser != NULL && splitter->parser->inSubset == 0)
		split_fail(splitter, SPLIT_EXTERNAL, NULL,
				   "entity \"%.100s\" is external, and no file or URL is ever opened",
				   name);
	return NULL;
}

static xmlEntityPtr
find_parameter(void *arg, const xmlChar *name)
{
	Splitter *splitter = arg;

	if (split_failed(splitter))
		return NULL;
	return charge(splitter, xmlGetParameterEntity(splitter->entities.of_file, name));
}

/* The handler's callbacks are to get the splitter as their argument. */
void
split_entities_begin(Splitter *splitter, xmlSAXHandler *handler)
{
	xmlDocPtr holder = xmlNewDoc(NULL);

	splitter->entities =
		(SplitEntities){splitter->entities.of_dtd, holder, MAX_ALLOWANCE};
	if (holder == NULL || xmlCreateIntSubset(holder, NULL, NULL, NULL) == NULL ||
		xmlNewDtd(holder, NULL, NULL, NULL) == NULL)
		split_fail(splitter, SPLIT_LIMIT, NULL, "out of memory");
	handler->entityDecl = declare;
	handler->getEntity = find_general;
	handler->getParameterEntity = find_parameter;
}

void
split_entities_end(Splitter *splitter)
{
	xmlFreeDoc(splitter->entities.of_file);
	splitter->entities.of_file = NULL;
}

/* For a DTD, libxml2 makes the parser itself, and passes that to the callbacks. */
static void
dtd_declare(void *parser, const xmlChar *name, int type, const xmlChar *public_id,
			const xmlChar *system_id, xmlChar *content)
{
	declare(splitter_of(parser), name, type, public_id, system_id, content);
}

static xmlEntityPtr
dtd_find_general(void *parser, const xmlChar *name)
{
	return find_general(splitter_of(parser), name);
}

static xmlEntityPtr
dtd_find_parameter(void *parser, const xmlChar *name)
{
	return find_parameter(splitter_of(parser), name);
}

/* Lines keep their numbers, but the declaration goes: its encoding is past. */
static void
read_text(Splitter *splitter, const SplitSource *source, StringInfo text)
{
	const SplitDecoder *decoder = &splitter->decoder;
	char *start;
	char *end;
	int len;

	split_decode_begin(splitter, source);
	while ((len = split_decode(splitter)) > 0)
	{
		if (text->len == 0 && decoder->skipped_lines <= SPLIT_MAX_DTD)
		{
			appendStringInfoSpaces(text, decoder->skipped_lines);
			memset(text->data, '\n', text->len);
		}
		appendBinaryStringInfo(text, decoder->text, len);
		if (text->len > SPLIT_MAX_DTD)
			split_fail(splitter, SPLIT_LIMIT, "Only its entities are needed.",
					   "DTD exceeds the limit of %d bytes", SPLIT_MAX_DTD);
	}
	split_decode_end(splitter);
	start = text->data + strspn(text->data, "\n");
	if (strncmp(start, "<?xml", 5) != 0 || (end = strstr(start, "?>")) == NULL)
		return;
	for (; start < end + 2; start++)
		*start = *start == '\n' ? '\n' : ' ';
}

static void
parse_dtd(Splitter *splitter, const StringInfoData *text)
{
	xmlSAXHandler handler = {.initialized = XML_SAX2_MAGIC};
	xmlParserInputBuffer *input;
	xmlDtd *parsed = NULL;

	split_catch_errors(splitter, &handler);
	split_entities_begin(splitter, &handler);
	handler.entityDecl = dtd_declare;
	handler.getEntity = dtd_find_general;
	handler.getParameterEntity = dtd_find_parameter;

	/* The parser frees the input. */
	input =
		xmlParserInputBufferCreateMem(text->data, text->len, XML_CHAR_ENCODING_NONE);
	if (input != NULL)
		parsed = xmlIOParseDTD(&handler, input, XML_CHAR_ENCODING_NONE);
	if (parsed == NULL)
		split_fail(splitter, SPLIT_MALFORMED, NULL, "DTD cannot be read");
	xmlFreeDtd(parsed);
	if (splitter->error.fault == SPLIT_MALFORMED)
		splitter->error.hint =
			splitter->entities.left_out
				? "The files that a DTD names are never opened. Put their text into it."
				: "A DTD holds declarations such as <!ENTITY uuml \"&#252;\">, with no DOCTYPE around them.";
	splitter->entities.of_dtd = splitter->entities.of_file;
	splitter->entities.of_file = NULL;
}

bool
split_read_dtd(Splitter *splitter, const SplitSource *source)
{
	StringInfoData text;

	Assert(splitter->entities.of_dtd == NULL);
	initStringInfo(&text);
	read_text(splitter, source, &text);
	if (!split_failed(splitter) && text.len > 0)
		parse_dtd(splitter, &text);
	pfree(text.data);
	return !split_failed(splitter);
}
