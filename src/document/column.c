/*
 * column.c
 *		Reading the documents in a column of any table or view.
 */
#include "postgres.h"

#include "access/relation.h"
#include "catalog/pg_type.h"
#include "executor/spi.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"
#include "utils/memutils.h"
#include "utils/rel.h"

#include "compat.h"
#include "document/document.h"

/* Rows fetched at a time: few, since a view may build each one in memory. */
#define FETCH_ROWS 16

typedef struct ColumnReader
{
	DocumentVisitor visit;
	void *arg;
	XDoc *doc;
	MemoryContext scratch;
	int64 unreadable;
} ColumnReader;

static void
check_column(Relation relation, const char *column)
{
	AttrNumber number = get_attnum(RelationGetRelid(relation), column);
	Oid type;

	if (number == InvalidAttrNumber)
		ereport(ERROR, (errcode(ERRCODE_UNDEFINED_COLUMN),
						errmsg("column \"%s\" of relation \"%s\" does not exist",
							   column, RelationGetRelationName(relation))));
	type = getBaseType(get_atttype(RelationGetRelid(relation), number));
	if (type != XMLOID && type != TEXTOID && type != VARCHAROID)
		ereport(ERROR,
				(errcode(ERRCODE_DATATYPE_MISMATCH),
				 errmsg("column \"%s\" is of type %s", column, format_type_be(type)),
				 errhint("Name a column of type xml or text.")));
}

/* The relation stays locked, so that its name goes on meaning the same. */
static char *
documents_query(Oid relid, const char *column, int64 limit)
{
	Relation relation = try_relation_open(relid, AccessShareLock);
	char *query;

	if (relation == NULL)
		ereport(ERROR, (errcode(ERRCODE_UNDEFINED_TABLE),
						errmsg("relation with OID %u does not exist", relid)));
	check_column(relation, column);
	query = psprintf(
		"SELECT %s FROM %s", quote_identifier(column),
		quote_qualified_identifier(get_namespace_name(RelationGetNamespace(relation)),
								   RelationGetRelationName(relation)));
	relation_close(relation, NoLock);
	if (limit == PG_INT64_MAX)
		return query;
	return psprintf("%s WHERE %s IS NOT NULL LIMIT " INT64_FORMAT, query,
					quote_identifier(column), limit);
}

static void
visit_fetched(ColumnReader *reader)
{
	MemoryContext old = MemoryContextSwitchTo(reader->scratch);

	for (uint64 i = 0; i < SPI_processed; i++)
	{
		bool isnull;
		Datum datum =
			SPI_getbinval(SPI_tuptable->vals[i], SPI_tuptable->tupdesc, 1, &isnull);
		const text *value;

		if (isnull)
			continue;
		value = DatumGetTextPP(datum);
		if (xdoc_read(reader->doc, VARDATA_ANY(value), VARSIZE_ANY_EXHDR(value)))
			reader->visit(reader->doc, reader->arg);
		else
			reader->unreadable++;
		MemoryContextReset(reader->scratch);
	}
	MemoryContextSwitchTo(old);
}

/* Through SPI as the caller, so that privileges and row security apply. */
int64
column_read(Oid relid, const char *column, int64 limit, DocumentVisitor visit,
			void *arg)
{
	const char *query = documents_query(relid, column, limit);
	ColumnReader reader = {visit, arg};
	Portal portal;
	uint64 fetched;

	SPI_connect();
	reader.scratch = AllocSetContextCreate(CurrentMemoryContext, "column's document",
										   ALLOCSET_DEFAULT_SIZES);
	reader.doc = xdoc_create();
	portal = SPI_cursor_open_with_args(NULL, query, 0, NULL, NULL, NULL, true,
									   CURSOR_OPT_NO_SCROLL);
	do
	{
		SPI_cursor_fetch(portal, true, FETCH_ROWS);
		fetched = SPI_processed;
		visit_fetched(&reader);
		SPI_freetuptable(SPI_tuptable);
	} while (fetched > 0);
	SPI_cursor_close(portal);
	SPI_finish();
	return reader.unreadable;
}
