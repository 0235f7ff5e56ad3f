/*
 * binary.c
 *		Binary input and stored forms.  The first byte chooses the reader.
 */
#include "postgres.h"

#include "libpq/pqformat.h"
#include "port/pg_crc32c.h"

#include "../fuzz.h"
#include "mine/structure/structure.h"
#include "path/xmlpath.h"

extern Datum xmlpath_recv(PG_FUNCTION_ARGS);
extern Datum qpt_recv(PG_FUNCTION_ARGS);

static Datum
receive(PGFunction function, XStr input)
{
	LOCAL_FCINFO(fcinfo, 1);
	StringInfoData message;

	initStringInfo(&message);
	appendBinaryStringInfo(&message, input.data, (int) input.len);
	InitFunctionCallInfoData(*fcinfo, NULL, 1, InvalidOid, NULL, NULL);
	fcinfo->args[0] = (NullableDatum){PointerGetDatum(&message)};
	return function(fcinfo);
}

static void
receive_path(XStr input)
{
	const XPath *path = xmlpath_compile(receive(xmlpath_recv, input));

	FUZZ_CHECK(xstr_equal(xstr(path->source), (XStr){input.data + 1, input.len - 1}));
}

/* Damage can leave names that are not names, but never a tree that is unsafe to use. */
static void
decode_pattern(XStr input)
{
	const Qpt *pattern = qpt_try_decode(input.data, (int) input.len);
	StringInfoData stored;

	if (pattern == NULL)
		return;
	initStringInfo(&stored);
	qpt_encode(pattern, &stored);
	FUZZ_CHECK(qpt_try_decode(stored.data, stored.len)->nnodes == pattern->nnodes);
	FUZZ_CHECK(qpt_canonical(pattern)->nnodes == pattern->nnodes);
	(void) qpt_to_xpath(pattern);
	(void) qpt_draw_text(pattern);
}

/* The input gets the right version and checksum, or nothing would pass them. */
static StructureSet *
load_with_header(XStr body)
{
	StringInfoData stored;
	pg_crc32c crc;

	INIT_CRC32C(crc);
	COMP_CRC32C(crc, body.data, body.len);
	FIN_CRC32C(crc);
	initStringInfo(&stored);
	pq_sendint32(&stored, 1);
	pq_sendint32(&stored, crc);
	appendBinaryStringInfo(&stored, body.data, (int) body.len);
	return structure_set_load(repalloc(stored.data, stored.len), stored.len);
}

static void
load_structures(XStr input)
{
	XStr text = xstr("<a k='x'><b>x</b><b><a><b/></a></b></a>");
	ImpliedNode query[] = {{-1, false, xstr(""), xstr("a")},
						   {0, false, xstr(""), xstr("b"), xstr("x")},
						   {0, true, xstr(""), xstr("k")}};
	XDoc *doc = xdoc_create();
	StructureSet *set = load_with_header(input);
	int *numbers;
	int implied;

	(void) structure_set_load(input.data, input.len);
	if (set == NULL)
		return;
	numbers = palloc(structure_set_size(set) * sizeof(int));
	implied = structure_set_in_query(set, query, lengthof(query), numbers);

	/* The document matches the query, so it has all that the query implies. */
	FUZZ_CHECK(xdoc_read(doc, text.data, text.len));
	FUZZ_CHECK(structure_set_in_document(set, doc, numbers) >= implied);
	for (int i = 0; i < structure_set_size(set); i++)
		FUZZ_CHECK(structure_set_edges(set, i) > 0);
}

void
fuzz_one(XStr input)
{
	XStr rest;

	if (input.len == 0)
		return;
	rest = (XStr){input.data + 1, input.len - 1};
	switch (input.data[0])
	{
		case 'x':
			receive_path(rest);
			break;
		case 'q':
			fuzz_check_pattern(qpt_from_datum(receive(qpt_recv, rest)));
			break;
		case 'd':
			decode_pattern(rest);
			break;
		default:
			load_structures(rest);
			break;
	}
}
