/*
 * xml.c
 *		The handlers that the server gives libxml2 while it has an error context.
 */
#include "postgres.h"

#include <libxml/parser.h>

#include "utils/xml.h"

#include "../fuzz.h"

struct PgXmlErrorContext
{
	PgXmlErrorContext *self;
	xmlStructuredErrorFunc outer_handler;
	void *outer_context;
	xmlExternalEntityLoader outer_loader;
};

/* This follows every pointer that the server's handler does. */
static void
read_error(void *arg, const xmlError *error)
{
	const PgXmlErrorContext *context = arg;
	const xmlParserCtxt *parser = error->ctxt;
	const xmlNode *node = error->node;

	FUZZ_CHECK(context->self == context);
	if (node != NULL && node->type == XML_ELEMENT_NODE)
		FUZZ_CHECK(strlen((const char *) node->name) > 0);
	if (parser != NULL && parser->input != NULL)
		xmlParserPrintFileContext(parser->input);
}

static xmlParserInputPtr
refuse_entity(const char *url, const char *id, xmlParserCtxtPtr parser)
{
	fuzz_fail("libxml2 asked the server for an external entity", __FILE__, __LINE__);
}

PgXmlErrorContext *
pg_xml_init(PgXmlStrictness strictness)
{
	PgXmlErrorContext *context = palloc(sizeof(PgXmlErrorContext));

	*context =
		(PgXmlErrorContext){context, xmlStructuredError, xmlStructuredErrorContext,
							xmlGetExternalEntityLoader()};
	xmlSetStructuredErrorFunc(context, (xmlStructuredErrorFunc) read_error);
	xmlSetExternalEntityLoader(refuse_entity);
	return context;
}

void
pg_xml_done(PgXmlErrorContext *errcxt, bool isError)
{
	FUZZ_CHECK(xmlStructuredErrorContext == errcxt);
	xmlSetStructuredErrorFunc(errcxt->outer_context, errcxt->outer_handler);
	xmlSetExternalEntityLoader(errcxt->outer_loader);
	pfree(errcxt);
}

void
xml_ereport(PgXmlErrorContext *errcxt, int level, int sqlcode, const char *msg)
{
	ereport(level, errcode(sqlcode), errmsg("%s", msg));
}
