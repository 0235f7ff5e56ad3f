/*
 * property.c
 *		The option "properties", and the built-in properties of a document.
 */
#include "postgres.h"

#include "mb/pg_wchar.h"
#include "utils/varlena.h"

#include "index/keys/property.h"
#include "path/ast.h"

/* The text between "name(" and ")", or NULL. */
static char *
arguments_of(const char *item, const char *name)
{
	size_t len = strlen(item);
	size_t open = strlen(name);

	if (len < open + 2 || strncmp(item, name, open) != 0 || item[open] != '(' ||
		item[len - 1] != ')')
		return NULL;
	return pnstrdup(item + open + 1, len - open - 2);
}

static bool
parse_name(const char *s, size_t len, XStr *name)
{
	if (len == 0 || xpath_name_length(s, (int) len) != (int) len)
		return false;
	*name = xstr(pg_server_to_any(pnstrdup(s, len), (int) len, PG_UTF8));
	return true;
}

static bool
parse_count(const char *names, Property *property)
{
	const char *slash = strchr(names, '/');

	property->kind = slash != NULL ? PROPERTY_PAIRS : PROPERTY_COUNT;
	if (slash == NULL)
		return parse_name(names, strlen(names), &property->local);
	return parse_name(names, slash - names, &property->parent) &&
		   parse_name(slash + 1, strlen(slash + 1), &property->local);
}

/* With its schema, since a restore runs with an empty search_path. */
static bool
parse_function(char *text, List **name)
{
	return SplitIdentifierString(text, '.', name) && list_length(*name) == 2;
}

static bool
parse_property(const char *item, Property *property)
{
	const char *arguments;
	List *functions;

	*property = (Property){
		strcmp(item, "height") == 0 ? PROPERTY_HEIGHT : PROPERTY_CHILDREN, item};
	if (strcmp(item, "height") == 0 || strcmp(item, "children") == 0)
		return true;
	if ((arguments = arguments_of(item, "count")) != NULL)
		return parse_count(arguments, property);
	if ((arguments = arguments_of(item, "custom")) == NULL)
		return false;
	property->kind = PROPERTY_CUSTOM;
	functions = xpath_split_list(arguments);
	return list_length(functions) == 2 &&
		   parse_function(linitial(functions), &property->document_function) &&
		   parse_function(lsecond(functions), &property->path_function);
}

List *
properties_parse(const char *option)
{
	List *items = xpath_split_list(option);
	List *properties = NIL;
	ListCell *cell;

	if (list_length(items) > MAX_PROPERTIES)
		ereport(ERROR, errcode(ERRCODE_PROGRAM_LIMIT_EXCEEDED),
				errmsg("option \"properties\" lists %d properties", list_length(items)),
				errhint("An index can have at most %d.", MAX_PROPERTIES));
	foreach(cell, items)
	{
		Property *property = palloc(sizeof(Property));

		if (!parse_property(lfirst(cell), property))
			ereport(
				ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
				errmsg("invalid property \"%s\"", (char *) lfirst(cell)),
				errhint(
					"Properties are height, children, count(name), count(parent/name) and custom(schema.document_function, schema.path_function), separated by commas. Names have no prefix."));
		properties = lappend(properties, property);
	}
	return properties;
}

bool
properties_have_custom(const List *properties)
{
	ListCell *cell;

	foreach(cell, properties)
		if (((const Property *) lfirst(cell))->kind == PROPERTY_CUSTOM)
			return true;
	return false;
}

static uint32
count_children(const XDoc *doc, uint32 element)
{
	uint32 count = 0;

	for (uint32 i = doc->nodes[element].content; i < doc->nodes[element].end;
		 i = doc->nodes[i].end)
		count += doc->nodes[i].kind == XN_ELEMENT;
	return count;
}

double
property_of_document(const Property *property, const XDoc *doc)
{
	uint32 result = 0;
	uint32 open = 0;
	uint32 depth = 0;

	for (uint32 i = 1; i < doc->nnodes; i++)
	{
		uint32 parent = doc->nodes[i].parent;
		uint32 value;

		if (doc->nodes[i].kind != XN_ELEMENT)
			continue;
		for (; open != parent; open = doc->nodes[open].parent)
			depth--;
		open = i;
		depth++;
		if (property->kind == PROPERTY_HEIGHT || property->kind == PROPERTY_CHILDREN)
			value = property->kind == PROPERTY_HEIGHT ? depth : count_children(doc, i);
		else
			value =
				result + (xstr_equal(xdoc_local_name(doc, i), property->local) &&
						  (property->kind == PROPERTY_COUNT ||
						   xstr_equal(xdoc_local_name(doc, parent), property->parent)));
		result = Max(result, value);
	}
	return result;
}
