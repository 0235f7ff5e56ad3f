/*
 * inspect.c
 *		Locks and privileges for the SQL functions that read an index.
 */
#include "postgres.h"

#include "access/genam.h"
#include "access/relation.h"
#include "access/table.h"
#include "access/xlog.h"
#include "catalog/index.h"
#include "catalog/objectaddress.h"
#include "catalog/pg_inherits.h"
#include "miscadmin.h"
#include "utils/acl.h"
#include "utils/lsyscache.h"
#include "utils/rls.h"

#include "index/am/am.h"
#include "index/inspect/inspect.h"

static void
check_may_read(Oid table)
{
	AclResult result = pg_class_aclcheck(table, GetUserId(), ACL_SELECT);

	if (result != ACLCHECK_OK)
		aclcheck_error(result, get_relkind_objtype(get_rel_relkind(table)),
					   get_rel_name(table));
	if (check_enable_rls(table, InvalidOid, true) == RLS_ENABLED)
		ereport(
			ERROR, errcode(ERRCODE_INSUFFICIENT_PRIVILEGE),
			errmsg("cannot inspect an index of table \"%s\" under row-level security",
				   get_rel_name(table)),
			errhint(
				"An index covers every row. Use a role that bypasses row-level security."));
}

static void
check_readable(Relation index)
{
	const char *reason = NULL;

	if (RELATION_IS_OTHER_TEMP(index))
		reason = "It belongs to a temporary table of another session.";
	else if (!index->rd_index->indisvalid)
		reason = "It is not valid. Wait until it is built, or REINDEX it.";
	else if (!RelationIsPermanent(index) && RecoveryInProgress())
		reason = "It is unlogged, and the server is in recovery.";
	if (reason != NULL)
		ereport(ERROR, errcode(ERRCODE_OBJECT_NOT_IN_PREREQUISITE_STATE),
				errmsg("cannot inspect index \"%s\"", RelationGetRelationName(index)),
				errhint("%s", reason));
}

/* The table is locked before its index, as everywhere.  Returns 1 for a mis index. */
static int
inspect_one(Oid relid, Inspector inspect, void *arg)
{
	Oid table = IndexGetRelation(relid, true);
	Relation heap = OidIsValid(table) ? try_table_open(table, AccessShareLock) : NULL;
	Relation index = heap != NULL ? try_relation_open(relid, AccessShareLock) : NULL;
	int found = 0;

	if (index != NULL && index->rd_index != NULL && index->rd_index->indrelid == table)
	{
		if (index->rd_rel->relkind == RELKIND_PARTITIONED_INDEX)
		{
			List *partitions = find_inheritance_children(relid, NoLock);

			check_stack_depth();
			found = relation_is_mis_index(index);
			for (int i = 0; found && i < list_length(partitions); i++)
				(void) inspect_one(list_nth_oid(partitions, i), inspect, arg);
		}
		else if ((found = relation_is_mis_index(index)) != 0)
		{
			check_readable(index);
			backlog_settle(index);
			inspect(heap, index, arg);
		}
	}
	if (index != NULL)
		relation_close(index, AccessShareLock);
	if (heap != NULL)
		table_close(heap, AccessShareLock);
	return found;
}

void
inspect_indexes(Oid relid, Inspector inspect, void *arg)
{
	Oid table = IndexGetRelation(relid, true);
	List *indexes = list_make1_oid(relid);
	Relation heap =
		try_relation_open(OidIsValid(table) ? table : relid, AccessShareLock);
	int found = 0;

	if (heap == NULL)
		ereport(ERROR, errcode(ERRCODE_UNDEFINED_TABLE),
				errmsg("relation with OID %u does not exist", relid));
	check_may_read(RelationGetRelid(heap));
	if (!OidIsValid(table))
		indexes = RelationGetIndexList(heap);
	for (int i = 0; i < list_length(indexes); i++)
		found += inspect_one(list_nth_oid(indexes, i), inspect, arg);
	if (found == 0)
		ereport(ERROR, errcode(ERRCODE_WRONG_OBJECT_TYPE),
				errmsg("\"%s\" is not a mis index, nor a table that has one",
					   get_rel_name(relid)),
				errhint("Create one with CREATE INDEX ON table USING mis (column)."));
	relation_close(heap, AccessShareLock);
}

void
inspect_pending(ByteStream *stream, RowFetcher *rows, DocumentVisitor visit, void *arg)
{
	PendingReader reader = pending_reader(stream);
	XDoc *doc = xdoc_create();
	Bytes keys;
	XStr text;

	while (pending_next(&reader))
	{
		CHECK_FOR_INTERRUPTS();
		if (!pending_document(&reader, rows, &keys, &text) || text.data == NULL)
			continue;
		if (xdoc_read(doc, text.data, text.len))
			visit(doc, arg);
		xstr_free(text);
	}
}
