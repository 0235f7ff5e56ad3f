/*
 * xml2.c
 *		The functions of contrib/xml2, as extractions.
 *
 * They begin at the root element, and return plain text.  For text that is no document
 * they give null or false, which no key tells: so only what finds something is read.
 * They also read some documents otherwise than xpath(), and their hints are marked for
 * the index to add those.
 */
#include "postgres.h"

#include "catalog/pg_collation.h"
#include "catalog/pg_type.h"
#include "mb/pg_wchar.h"
#include "nodes/makefuncs.h"
#include "nodes/nodeFuncs.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"

#include "path/xmlpath.h"
#include "derive/extraction.h"

static Node *
marking_namespaces(void)
{
	Datum pair[] = {CStringGetTextDatum(XML2_PREFIX), CStringGetTextDatum(XML2_URI)};

	return (Node *) makeConst(
		TEXTARRAYOID, -1, DEFAULT_COLLATION_OID, -1,
		PointerGetDatum(construct_md_array(pair, NULL, 2, (int[]){1, 2}, (int[]){1, 1},
										   TEXTOID, -1, false, TYPALIGN_INT)),
		false, false);
}

static Node *
concatenate(Node *left, Node *right)
{
	return (Node *) makeFuncExpr(F_TEXTCAT, TEXTOID, list_make2(left, right),
								 DEFAULT_COLLATION_OID, DEFAULT_COLLATION_OID,
								 COERCE_EXPLICIT_CALL);
}

static Node *
enclose(const char *before, Node *path, const char *after)
{
	return concatenate(concatenate(make_text(before), path), make_text(after));
}

bool
xml2_read(Deriver *d, Node *node, Xml2Function wanted, Extraction *extraction)
{
	const FuncExpr *call = (const FuncExpr *) node;
	Node *document;
	Node *path;

	/* Until the extension is updated, a hint is tested on rows as xpath() reads them.
	 */
	if (xml2_function(node) != wanted || GetDatabaseEncoding() != PG_UTF8 ||
		!OidIsValid(d->catalog->functions[FUNCTION_MAY_MATCH]) ||
		(d->own_index_serves && index_mentions(d->rel, node)))
		return false;
	document = linitial(call->args);
	if (getBaseType(exprType(without_relabeling(document))) == XMLOID)
		document = without_relabeling(document);
	path = lsecond(call->args);
	*extraction = (Extraction){document, marking_namespaces(), make_text("/*"), path,
							   .optional = true};
	if (wanted == XML2_STRING)
		extraction->path = enclose("string(", path, ")");
	else if (wanted == XML2_BOOL)
	{
		extraction->rows = enclose("/*[boolean(", path, ")]");
		extraction->path = NULL;
	}
	return extraction_is_indexed(d, extraction);
}
