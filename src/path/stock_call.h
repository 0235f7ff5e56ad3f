/*
 * stock_call.h
 *		Recognising calls of the stock XPath functions, and XMLTABLE.
 */
#ifndef XQPM_STOCK_CALL_H
#define XQPM_STOCK_CALL_H

#include "nodes/primnodes.h"

#include "path/ast.h"

typedef struct StockCall
{
	bool exists; /* xpath_exists() or XMLEXISTS, not xpath() */
	Node *path;
	Node *document;
	Node *namespaces;
} StockCall;

typedef enum Xml2Function
{
	XML2_NONE,
	XML2_BOOL,
	XML2_LIST,
	XML2_NUMBER,
	XML2_STRING
} Xml2Function;

/* Which of contrib/xml2's functions it calls.  has_stock_call() finds these too. */
extern Xml2Function xml2_function(const Node *node);

/* xqpm_value(), xqpm_values() or xqpm_query() */
typedef struct ValueCall
{
	Node *document;
	Node *path;
	Node *variables; /* NULL if the planner has yet to fill in the default */
} ValueCall;

/* has_stock_call() finds these too. */
extern bool value_call_read(Node *node, ValueCall *call);
extern bool is_own_function(Oid function, const char *symbol);

extern bool stock_call_read(Node *node, StockCall *call);
extern bool is_constant(const Node *node);
extern XPath *parse_constant_path(const Node *path, const Node *namespaces);
extern bool has_stock_call(Node *node);
extern Node *unparsed_text(Node *document);
extern bool is_xmltable(const TableFunc *table);
extern Node *xmltable_column_path(const TableFunc *table, int column);
extern Node *xmltable_namespaces(const TableFunc *table);
extern Node *make_text(const char *s);
extern Node *make_text_array(List *elements);

#endif /* XQPM_STOCK_CALL_H */
