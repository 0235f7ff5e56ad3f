/*
 * names.c
 *		Telling the constants that serve as names from those that are data.
 *
 * This runs in a flush, with a superuser's rights.  So it scans the table itself, which
 * runs nobody's code, and it waits for no lock.  What it cannot see is rare.
 */
#include "postgres.h"

#include "access/relation.h"
#include "access/tableam.h"
#include "access/xlog.h"
#include "catalog/pg_inherits.h"
#include "catalog/pg_type.h"
#include "lib/qunique.h"
#include "mb/pg_wchar.h"
#include "miscadmin.h"
#include "storage/bufmgr.h"
#include "storage/lmgr.h"
#include "utils/lsyscache.h"
#include "utils/rel.h"
#include "utils/snapmgr.h"

#include "document/document.h"
#include "path/naming.h"
#include "support/encoding.h"
#include "workload/names.h"

/* A name is held by so many documents of the sample. */
#define MANY_DOCUMENTS 10
#define SAMPLE_DOCUMENTS 1000
#define SAMPLE_BLOCKS 500
#define SAMPLE_BYTES ((int64) 32 * 1024 * 1024)

typedef struct Constant
{
	XStr attribute; /* in UTF-8 */
	XStr value;
	int documents;
	int last_document;
} Constant;

typedef struct Census
{
	Constant *constants; /* sorted */
	int nconstants;
	int nrare; /* so far */
	int documents;
	int64 bytes;
	XDoc *doc;
} Census;

/* A table, or one of its partitions. */
typedef struct Part
{
	Relation relation;
	AttrNumber column;
	BlockNumber nblocks;
} Part;

static int
compare_constants(const void *left, const void *right)
{
	const Constant *a = left;
	const Constant *b = right;
	int order = xstr_compare(a->value, b->value);

	return order != 0 ? order : xstr_compare(a->attribute, b->attribute);
}

static Constant *
find_constant(const Census *census, Constant wanted)
{
	return bsearch(&wanted, census->constants, census->nconstants, sizeof(Constant),
				   compare_constants);
}

static XStr
in_utf8(const char *s)
{
	const char *converted = try_convert(s, strlen(s), GetDatabaseEncoding(), PG_UTF8);

	return xstr(converted != NULL ? converted : s);
}

static Constant
constant_of(const Naming *naming)
{
	return (Constant){in_utf8(naming->attribute), in_utf8(naming->value->text)};
}

static void
count_in_document(Census *census, Datum stored)
{
	XStr text = xstr_from_datum(stored);
	const XDoc *doc = census->doc;
	bool readable = xdoc_read(census->doc, text.data, text.len);

	census->documents++;
	census->bytes += text.len;
	for (uint32 i = 0; readable && i < doc->nnodes; i++)
	{
		Constant *constant;
		XStr value;

		if (doc->nodes[i].kind != XN_ATTRIBUTE || doc->nodes[i].ns != 0)
			continue;
		value = xdoc_value(doc, i);
		constant = find_constant(census, (Constant){xdoc_local_name(doc, i), value});
		if (constant != NULL && constant->last_document != census->documents)
		{
			constant->last_document = census->documents;
			census->nrare -= ++constant->documents == MANY_DOCUMENTS;
		}
		xstr_free(value);
	}
	xstr_free(text);
}

static bool
wants_more(const Census *census)
{
	return census->nrare > 0 && census->bytes < SAMPLE_BYTES;
}

static void
count_in_block(Census *census, const Part *part, BlockNumber block, int until)
{
	TupleTableSlot *slot = table_slot_create(part->relation, NULL);
	ItemPointerData first;
	ItemPointerData last;
	TableScanDesc scan;

	ItemPointerSet(&first, block, FirstOffsetNumber);
	ItemPointerSet(&last, block, MaxOffsetNumber);
	scan = table_beginscan_tidrange(part->relation, GetActiveSnapshot(), &first, &last);
	while (census->documents < until && wants_more(census) &&
		   table_scan_getnextslot_tidrange(scan, ForwardScanDirection, slot))
	{
		bool isnull;
		Datum stored = slot_getattr(slot, part->column, &isnull);

		CHECK_FOR_INTERRUPTS();
		if (!isnull)
			count_in_document(census, stored);
	}
	table_endscan(scan);
	ExecDropSingleTupleTableSlot(slot);
}

/* The blocks are evenly spaced, and taken in a scattered order in case the bytes run
 * out. */
static void
count_in_sample(Census *census, const List *parts)
{
	uint64 nblocks = 0;
	uint64 nsampled;

	for (int i = 0; i < list_length(parts); i++)
		nblocks += ((const Part *) list_nth(parts, i))->nblocks;
	nsampled = Min(nblocks, SAMPLE_BLOCKS);
	for (uint64 n = 0; n < nsampled && wants_more(census); n++)
	{
		uint64 block = n * 7919 % nsampled * nblocks / nsampled;
		int i = 0;

		for (; block >= ((const Part *) list_nth(parts, i))->nblocks; i++)
			block -= ((const Part *) list_nth(parts, i))->nblocks;
		count_in_block(census, list_nth(parts, i), (BlockNumber) block,
					   (int) ((n + 1) * SAMPLE_DOCUMENTS / nsampled));
	}
}

static bool
holds_documents(Relation relation, AttrNumber column)
{
	Oid type = column > 0 ? getBaseType(get_atttype(RelationGetRelid(relation), column))
						  : InvalidOid;

	return (type == XMLOID || type == TEXTOID || type == VARCHAROID) &&
		   relation->rd_tableam != NULL &&
		   relation->rd_tableam->scan_set_tidrange != NULL &&
		   (RelationIsPermanent(relation) ||
			(relation->rd_rel->relpersistence == RELPERSISTENCE_UNLOGGED &&
			 !RecoveryInProgress()));
}

/* Under row security, even a common constant may tell of rows that a reader cannot see.
 */
static List *
open_parts(List *parts, Oid relid, const char *column)
{
	Relation relation = ConditionalLockRelationOid(relid, AccessShareLock)
							? try_relation_open(relid, NoLock)
							: NULL;
	Part *part;
	ListCell *cell;

	check_stack_depth();
	if (relation == NULL)
		return parts;
	part = palloc(sizeof(Part));
	*part = (Part){relation, get_attnum(relid, column)};
	if (!relation->rd_rel->relrowsecurity)
	{
		if (holds_documents(relation, part->column))
			part->nblocks = RelationGetNumberOfBlocks(relation);
		foreach(cell, find_inheritance_children(relid, NoLock))
			parts = open_parts(parts, lfirst_oid(cell), column);
	}
	return lappend(parts, part);
}

static void
take_census(Census *census, Oid relation, const char *column)
{
	List *parts = OidIsValid(relation) && column != NULL
					  ? open_parts(NIL, relation, column)
					  : NIL;
	ListCell *cell;

	census->doc = xdoc_create();
	count_in_sample(census, parts);
	foreach(cell, parts)
		relation_close(((Part *) lfirst(cell))->relation, AccessShareLock);
}

void
names_drop_rare(Oid relation, const char *column, const List *exprs)
{
	List *namings = NIL;
	const XpStep *unnamed = NULL;
	Census census = {0};
	ListCell *cell;

	for (int i = 0; i < list_length(exprs); i++)
		foreach(cell, namings_in(list_nth(exprs, i)))
			if (((Naming *) lfirst(cell))->attribute != NULL)
				namings = lappend(namings, lfirst(cell));
	census.constants = palloc(list_length(namings) * sizeof(Constant));
	foreach(cell, namings)
		if (((Naming *) lfirst(cell))->value->op == XP_LITERAL)
			census.constants[census.nconstants++] = constant_of(lfirst(cell));
	if (census.nconstants == 0)
		return;
	qsort(census.constants, census.nconstants, sizeof(Constant), compare_constants);
	census.nrare = census.nconstants = (int) qunique(
		census.constants, census.nconstants, sizeof(Constant), compare_constants);
	take_census(&census, relation, column);

	/* The first constant of a step is its name, so no other may move up in its place.
	 */
	foreach(cell, namings)
	{
		Naming *naming = lfirst(cell);

		if (naming->step != unnamed && naming->value->op == XP_LITERAL &&
			find_constant(&census, constant_of(naming))->documents >= MANY_DOCUMENTS)
			continue;
		unnamed = naming->step;
		naming->value->op = XP_VARIABLE;
		naming->value->type = XP_UNTYPED;
		naming->value->text = "v";
		naming->value->text_len = 1;
	}
}
