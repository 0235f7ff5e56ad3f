/*
 * property.h
 *		Properties: numbers that describe a whole document, of which a path may need
 *		at least so much.
 */
#ifndef XQPM_KEYS_PROPERTY_H
#define XQPM_KEYS_PROPERTY_H

#include "document/document.h"
#include "path/ast.h"

#define MAX_PROPERTIES 32

typedef enum PropertyKind
{
	PROPERTY_HEIGHT,   /* of the tree of elements; 1 for a lone root */
	PROPERTY_CHILDREN, /* the most child elements that one element has */
	PROPERTY_COUNT,	   /* of the elements of one local name */
	PROPERTY_PAIRS,	   /* of those whose parent has another */
	PROPERTY_CUSTOM
} PropertyKind;

typedef struct Property
{
	PropertyKind kind;
	const char *text; /* as in the option */
	XStr local;
	XStr parent;
	List *document_function; /* schema and name */
	List *path_function;
} Property;

/* property.c: a list of Property.  Raises an error for a malformed option. */
extern List *properties_parse(const char *option);
extern bool properties_have_custom(const List *properties);
extern double property_of_document(const Property *property, const XDoc *doc);

/*
 * property_custom.c.  The functions run as the index's owner.  If one is missing or
 * fails, a document's number is infinite and a path's is minus infinite.
 */
extern double custom_of_document(const Property *property, Oid index, XStr text);
extern double custom_of_path(const Property *property, Oid index, const XPath *path);

#endif /* XQPM_KEYS_PROPERTY_H */
