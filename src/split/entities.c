/*
 * entities.c
 *		Declaring and finding entities, and the bound on their expansion.
 *
 * libxml2 is never handed a file's external entity, so it has none to open.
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

/* Once for a file, so that many small documents get no more than a large one. */
void
split_entities_allow(Splitter *splitter)
{
	splitter->entities.allowance = MAX_ALLOWANCE;
}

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
void
split_declare_entity(void *arg, const xmlChar *name, int type, const xmlChar *public_id,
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

	if (entity != NULL)
		return entity;
	for (xmlDocPtr dtd = entities->of_dtd; dtd != NULL && entity == NULL;
		 dtd = dtd->_private)
		entity = xmlGetDocEntity(dtd, name);
	if (entity == NULL || is_external(entity))
		return entity;
	return xmlAddDtdEntity(entities->of_file, name, entity->etype, NULL, NULL,
						   entity->content);
}

xmlEntityPtr
split_find_entity(void *arg, const xmlChar *name)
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

xmlEntityPtr
split_find_parameter(void *arg, const xmlChar *name)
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

	splitter->entities.of_file = holder;
	splitter->entities.left_out = false;
	if (holder == NULL || xmlCreateIntSubset(holder, NULL, NULL, NULL) == NULL ||
		xmlNewDtd(holder, NULL, NULL, NULL) == NULL)
		split_fail(splitter, SPLIT_LIMIT, NULL, "out of memory");
	handler->entityDecl = split_declare_entity;
	handler->getEntity = split_find_entity;
	handler->getParameterEntity = split_find_parameter;
}

void
split_entities_end(Splitter *splitter)
{
	xmlFreeDoc(splitter->entities.of_file);
	splitter->entities.of_file = NULL;
}
