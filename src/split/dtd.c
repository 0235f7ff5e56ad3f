/*
 * dtd.c
 *		Reading a DTD that the user gave, for its entities and namespaces.
 */
#include "split/internal.h"

#include <libxml/entities.h>
#include <libxml/hash.h>
#include <libxml/uri.h>

/* A module names others relative to itself.  The DTD's own input has no name. */
static xmlChar *
locate_module(const xmlParserCtxt *parser, const xmlChar *system_id)
{
	const char *base = NULL;

	for (int i = parser->inputNr - 1; i > 0 && base == NULL; i--)
		base = parser->inputTab[i]->filename;
	return xmlBuildURI(system_id, (const xmlChar *) base);
}

static void
declare_module(xmlParserCtxt *parser, const xmlChar *name, const xmlChar *system_id)
{
	xmlEntityPtr entity =
		xmlAddDocEntity(splitter_of(parser)->entities.of_file, name,
						XML_EXTERNAL_PARAMETER_ENTITY, NULL, system_id, NULL);

	if (entity != NULL)
		entity->URI = locate_module(parser, system_id);

	/* Or else one that is used in an entity's value would read as empty. */
	parser->options |= XML_PARSE_NOENT;
}

/* For a DTD, libxml2 makes the parser itself, and passes that to the callbacks. */
static void
dtd_declare(void *parser, const xmlChar *name, int type, const xmlChar *public_id,
			const xmlChar *system_id, xmlChar *content)
{
	Splitter *splitter = splitter_of(parser);

	if (type == XML_EXTERNAL_PARAMETER_ENTITY && system_id != NULL &&
		splitter->decoder.source->has_modules && !split_failed(splitter))
		declare_module(parser, name, system_id);
	else
		split_declare_entity(splitter, name, type, public_id, system_id, content);
}

static xmlEntityPtr
dtd_find_general(void *parser, const xmlChar *name)
{
	return split_find_entity(splitter_of(parser), name);
}

static xmlEntityPtr
dtd_find_parameter(void *parser, const xmlChar *name)
{
	return split_find_parameter(splitter_of(parser), name);
}

static void
add_namespace(xmlHashTable *namespaces, const xmlChar *prefix, const xmlChar *element,
			  const xmlChar *uri)
{
	xmlChar *copy = xmlStrdup(uri);

	if (xmlHashAddEntry2(namespaces, prefix, element, copy) != 0)
		xmlFree(copy);
}

/* Of the defaults, only those are kept that a record cannot be queried without. */
static void
dtd_declare_attribute(void *parser, const xmlChar *element, const xmlChar *name,
					  int type, int presence, const xmlChar *value,
					  xmlEnumerationPtr choices)
{
	SplitEntities *entities = &splitter_of(parser)->entities;
	const xmlChar *colon = xmlStrchr(element, ':');
	int skip = (int) strlen("xmlns:");

	xmlFreeEnumeration(choices);
	if (xmlStrlen(value) == 0 ||
		xmlStrncmp(name, (const xmlChar *) "xmlns:", skip) != 0)
		return;
	if (entities->namespaces == NULL)
		entities->namespaces = xmlHashCreate(0);
	add_namespace(entities->namespaces, name + skip,
				  colon != NULL ? colon + 1 : element, value);
	add_namespace(entities->namespaces, name + skip, NULL, value);
}

/* What the DTDs bind a prefix to, on this element or else on any; or NULL. */
const xmlChar *
split_dtd_namespace(const Splitter *splitter, const xmlChar *prefix,
					const xmlChar *element)
{
	const xmlChar *uri = xmlHashLookup2(splitter->entities.namespaces, prefix, element);

	return uri != NULL ? uri
					   : xmlHashLookup2(splitter->entities.namespaces, prefix, NULL);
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

	/* libxml2 takes anything that begins so for a declaration. */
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
	split_entities_allow(splitter);
	handler.attributeDecl = dtd_declare_attribute;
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
	if (splitter->entities.of_file == NULL)
		return;
	splitter->entities.of_file->_private = splitter->entities.of_dtd;
	splitter->entities.of_dtd = splitter->entities.of_file;
	splitter->entities.of_file = NULL;
}

bool
split_read_dtd(Splitter *splitter, const SplitSource *source)
{
	StringInfoData text;

	initStringInfo(&text);
	read_text(splitter, source, &text);
	if (!split_failed(splitter) && text.len > 0)
		parse_dtd(splitter, &text);
	pfree(text.data);
	return !split_failed(splitter);
}

void
split_dtd_free(Splitter *splitter)
{
	SplitEntities *entities = &splitter->entities;

	while (entities->of_dtd != NULL)
	{
		xmlDocPtr dtd = entities->of_dtd;

		entities->of_dtd = dtd->_private;
		xmlFreeDoc(dtd);
	}
	xmlHashFree(entities->namespaces, xmlHashDefaultDeallocator);
}
