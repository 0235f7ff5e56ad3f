/*
 * extraction.h
 *		Recognising expressions that stand for one result of a path.
 */
#ifndef XQPM_DERIVE_EXTRACTION_H
#define XQPM_DERIVE_EXTRACTION_H

#include "derive/derive.h"

/* An element of xpath()'s array, or a column of XMLTABLE.  Null if there is none. */
typedef struct Extraction
{
	Node *document;
	Node *namespaces;
	Node *rows; /* XMLTABLE's row path, or NULL */
	Node *path;
	bool escaped; /* as xpath() returns it */
	bool padded;  /* trailing spaces may have been cut off */

	/* For a number: how far it can be from its text, absolutely and relatively. */
	double slack;
	double share;

	Node *element; /* if not NULL, the part of the document that the path is given */
	bool optional; /* it may be null with no sign of that in the document's keys */
} Extraction;

extern Node *without_relabeling(Node *node);

/* Each returns false unless the index can serve it. */
extern bool extraction_is_indexed(const Deriver *d, Extraction *extraction);
extern bool extraction_read_call(Deriver *d, Node *node, bool exists,
								 Extraction *extraction);
extern bool extraction_read_list(Deriver *d, Node *node, Extraction *extraction);
extern bool extraction_read(Deriver *d, Node *node, Extraction *extraction);
extern bool extraction_read_text(Deriver *d, Node *node, Extraction *extraction);
extern bool extraction_read_number(Deriver *d, Node *node, Extraction *extraction);

/* Widen the slack by what converting to a type can change. */
extern void extraction_allow_for_type(Extraction *extraction, Oid type, int32 typmod);

/* What the deriver's function needs in order to have any row. */
extern bool extraction_read_function(Deriver *d, Extraction *extraction);

/* nested.c: make an extraction from a part of the indexed document one from the whole.
 */
extern bool nested_read(Deriver *d, Extraction *extraction);
extern bool nested_column_is_usable(const Extraction *extraction);

/* given.c: xqpm_value(), or with "set" xqpm_values() or xqpm_query(). */
extern bool given_read(Deriver *d, Node *node, bool set, Extraction *extraction);

/* xml2.c: xpath_bool() has rows and no path. */
extern bool xml2_read(Deriver *d, Node *node, Xml2Function wanted,
					  Extraction *extraction);

/* wrapper.c: what a condition implies, with bodies in place of calls; or NULL. */
extern Node *wrapper_expand(Deriver *d, Node *condition);

/* The query_parts() of a set-returning call, on the deriver's function_relid. */
extern List *wrapper_parts(Deriver *d, Node *call);

/*
 * source.c: a list of a query's outputs, and the one function in its FROM or NULL.  NIL
 * if it has any other source of rows, or combines them.
 */
extern List *query_parts(const Query *query);

/* tested.c: a condition on one extraction, for the index to try on values. */
typedef struct Tested
{
	Extraction extraction;
	Node *item; /* the extraction, as the condition has it */
	List *conditions;
	int nvalues;
	bool null_document; /* may pass them all, and no hint finds one */
} Tested;

/* Add the condition to the Tested for its item, if it is such a one. */
extern bool tested_add(Deriver *d, List **all, Node *condition);

/* An expression for the hint's path. */
extern Node *tested_path(Deriver *d, const Tested *tested);

/* If so, only a null document makes its call null. */
extern bool extraction_path_is_constant(const Extraction *extraction);
extern Expr *or_null_document(Expr *clause, Node *document);

/* unwrap.c: a plainer condition that this one implies, or NULL. */
extern Node *unwrap_condition(Deriver *d, Node *node);

/* Can it be computed before the table is scanned? */
extern bool is_outer_value(const Deriver *d, Node *node);
extern bool is_integer_type(Oid type);
extern bool is_number_type(Oid type);

#endif /* XQPM_DERIVE_EXTRACTION_H */
