/*
 * split.c
 *		A record on the first line, a DTD on the second, and then a file.
 */
#include "postgres.h"

#include <libxml/parser.h>

#include "mb/pg_wchar.h"
#include "utils/xml.h"

#include "../fuzz.h"
#include "split/split.h"

/* The same messages are errors to stock xpath(), and must have been warned of. */
static void
check_message(void *warned, const xmlError *error)
{
	FUZZ_CHECK(*(bool *) warned ||
			   (error->level < XML_ERR_ERROR && error->code != XML_WAR_NS_URI));
}

static void
check_warning(void *warned, const SplitError *warning)
{
	FUZZ_CHECK(warning->message[0] != '\0' && fuzz_is_text(xstr(warning->message)));
	*(bool *) warned |= warning->fault == SPLIT_UNQUERYABLE;
}

/* It is still in UTF-8, even if it declares the encoding that it will be stored in. */
static bool
check_record(void *arg, const char *record, int len)
{
	xmlStructuredErrorFunc handler = xmlStructuredError;
	void *context = xmlStructuredErrorContext;
	xmlDocPtr tree;

	FUZZ_CHECK(fuzz_is_text((XStr){record, len}) && record[len] == '\0');
	xmlSetStructuredErrorFunc(arg, (xmlStructuredErrorFunc) check_message);
	tree = xmlReadMemory(record, len, NULL, NULL, XML_PARSE_IGNORE_ENC);
	xmlSetStructuredErrorFunc(context, handler);
	FUZZ_CHECK(tree != NULL && tree->intSubset == NULL);
	xmlFreeDoc(tree);
	return true;
}

static void
split_for(int encoding, XStr record, XStr dtd, XStr file)
{
	bool warned = false;
	Splitter *splitter = split_create(&(SplitOptions){
		encoding, check_record, check_warning, &warned,
		.drop_control = file.len % 3 == 1, .skip_bad = file.len % 3 == 2});
	const SplitError *error = split_error(splitter);
	SplitMemory dtd_bytes = {dtd.data, dtd.len};
	SplitMemory file_bytes = {file.data, file.len};
	bool good =
		(record.len == 0 ||
		 split_choose_records(splitter, pnstrdup(record.data, record.len))) &&
		split_read_dtd(splitter, &(SplitSource){split_read_memory, &dtd_bytes}) &&
		split_file(splitter, &(SplitSource){split_read_memory, &file_bytes});

	FUZZ_CHECK(good == (error->fault == SPLIT_OK));
	FUZZ_CHECK(good ||
			   (error->message[0] != '\0' && error->line <= file.len + dtd.len + 1));
	FUZZ_CHECK(fuzz_is_text(xstr(error->message)) && fuzz_is_text(xstr(error->detail)));
	split_free(splitter);
}

void
fuzz_one(XStr input)
{
	XStr record = fuzz_take_line(&input);
	XStr dtd = fuzz_take_line(&input);
	int encoding = input.len % 2 == 0 ? PG_UTF8 : PG_LATIN1;
	PgXmlErrorContext *errors;

	if (!fuzz_is_text(record))
		return;

	/* Without the server's handlers, as in xqpm_load, and then with them. */
	split_for(encoding, record, dtd, input);
	errors = pg_xml_init(PG_XML_STRICTNESS_LEGACY);
	split_for(encoding, record, dtd, input);
	pg_xml_done(errors, false);
}
