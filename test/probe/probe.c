/*
 * probe.c
 *		structure_set.h and libxml2's settings as SQL functions, for the regression
 *tests.
 *
 * An index would hide a wrong answer here behind its other keys and its recheck.
 */
#include "postgres.h"

#include "catalog/pg_type.h"
#include "funcapi.h"
#include "libpq/pqformat.h"
#include "utils/array.h"
#include "utils/builtins.h"

#include "../lib/libxml_state.h"
#include "compat.h"
#include "mine/structure/structure.h"

PG_MODULE_MAGIC;

PG_FUNCTION_INFO_V1(structure_probe_mine);
PG_FUNCTION_INFO_V1(structure_probe_list);
PG_FUNCTION_INFO_V1(structure_probe_find);
PG_FUNCTION_INFO_V1(libxml_probe_state);

static XDoc *
read_document(XDoc *doc, const text *value)
{
	if (!xdoc_read(doc, VARDATA_ANY(value), VARSIZE_ANY_EXHDR(value)))
		ereport(ERROR,
				(errcode(ERRCODE_INVALID_XML_CONTENT), errmsg("invalid XML content")));
	return doc;
}

static StructureSet *
load_set(const bytea *bytes)
{
	StructureSet *set =
		structure_set_load(VARDATA_ANY(bytes), VARSIZE_ANY_EXHDR(bytes));

	if (set == NULL)
		ereport(ERROR, (errcode(ERRCODE_DATA_CORRUPTED),
						errmsg("the structure set is damaged")));
	return set;
}

/* (documents xml[], with_values, min_support, max_edges, max_structures, budget) */
Datum
structure_probe_mine(PG_FUNCTION_ARGS)
{
	ArrayIterator documents = array_create_iterator(PG_GETARG_ARRAYTYPE_P(0), 0, NULL);
	StructureSample *sample =
		structure_sample_create(text_to_cstring(PG_GETARG_TEXT_PP(1)));
	XDoc *doc = xdoc_create();
	StringInfoData out;
	Datum value;
	bool isnull;

	while (array_iterate(documents, &value, &isnull))
	{
		if (!isnull)
			structure_sample_add(sample, read_document(doc, DatumGetTextPP(value)));
	}
	pq_begintypsend(&out);
	structure_sample_mine(sample, PG_GETARG_FLOAT8(2), PG_GETARG_INT32(3),
						  PG_GETARG_INT32(4), PG_GETARG_INT64(5), &out);
	PG_RETURN_BYTEA_P(pq_endtypsend(&out));
}

/* (set) returns (number, structure, edges, is_path, condition) */
Datum
structure_probe_list(PG_FUNCTION_ARGS)
{
	StructureSet *set = load_set(PG_GETARG_BYTEA_PP(0));
	ReturnSetInfo *result = (ReturnSetInfo *) fcinfo->resultinfo;

	InitMaterializedSRF(fcinfo, 0);
	for (int i = 0; i < structure_set_size(set); i++)
	{
		Datum values[] = {Int32GetDatum(i), structure_set_pattern(set, i),
						  Int32GetDatum(structure_set_edges(set, i)),
						  BoolGetDatum(structure_set_is_path(set, i)),
						  structure_set_condition(set, i)};
		bool nulls[lengthof(values)] = {0};

		tuplestore_putvalues(result->setResult, result->setDesc, values, nulls);
	}
	return (Datum) 0;
}

/* The query that implies all of a document, with its values or without. */
static int
find_in_query(StructureSet *set, const XDoc *doc, bool values, int *numbers)
{
	ImpliedNode *nodes = palloc(doc->nnodes * sizeof(ImpliedNode));
	int *places = palloc(doc->nnodes * sizeof(int));
	int count = 0;

	places[0] = -1;
	for (uint32 i = 1; i < doc->nnodes; i++)
	{
		const XNode *node = &doc->nodes[i];

		if (node->kind != XN_ELEMENT && node->kind != XN_ATTRIBUTE)
			continue;
		places[i] = count;
		nodes[count++] = (ImpliedNode){places[node->parent], node->kind == XN_ATTRIBUTE,
									   xdoc_uri(doc, i), xdoc_local_name(doc, i),
									   values ? xdoc_value(doc, i) : (XStr){0}};
	}
	return structure_set_in_query(set, nodes, count, numbers);
}

/* (set, document, as_query, query_values) returns the numbers of structures */
Datum
structure_probe_find(PG_FUNCTION_ARGS)
{
	StructureSet *set = load_set(PG_GETARG_BYTEA_PP(0));
	const XDoc *doc = read_document(xdoc_create(), PG_GETARG_TEXT_PP(1));
	int *numbers = palloc(structure_set_size(set) * sizeof(int));
	ReturnSetInfo *result = (ReturnSetInfo *) fcinfo->resultinfo;
	int count = 0;

	InitMaterializedSRF(fcinfo, MAT_SRF_USE_EXPECTED_DESC);

	/* Twice, since a set must be as good as new after each use. */
	for (int round = 0; round < 2; round++)
		count = PG_GETARG_BOOL(2) ? find_in_query(set, doc, PG_GETARG_BOOL(3), numbers)
								  : structure_set_in_document(set, doc, numbers);
	for (int i = 0; i < count; i++)
	{
		Datum number = Int32GetDatum(numbers[i]);
		bool isnull = false;

		tuplestore_putvalues(result->setResult, result->setDesc, &number, &isnull);
	}
	return (Datum) 0;
}

Datum
libxml_probe_state(PG_FUNCTION_ARGS)
{
	PG_RETURN_TEXT_P(cstring_to_text(libxml_state()));
}
