/*
 * error.c
 *		Recording a splitter's fault, and rewording those of libxml2 that mislead.
 */
#include "split/internal.h"

/* This error of libxml2 has no code of its own. */
#define BUFFER_IS_FULL "Huge input lookup"

/* The line of the file itself, even while an entity's text is being read. */
int
split_line(const Splitter *splitter)
{
	const xmlParserCtxt *parser = splitter->parser;

	return parser != NULL && parser->inputNr > 0 ? parser->inputTab[0]->line : 0;
}

/* Make one line that any database can show, of text that may be cut anywhere. */
static void
copy_printable(const Splitter *splitter, char *to, size_t size, const char *from)
{
	const char *end = from + strlen(from);
	size_t used = 0;

	while (from < end && used + sizeof("&#x10FFFF;") <= size)
	{
		int len = pg_encoding_verifymbchar(PG_UTF8, from, (int) (end - from));

		if (len > 1 && splitter->encoding != PG_UTF8)
			used += sprintf(to + used, "&#x%X;",
							utf8_to_unicode((const unsigned char *) from));
		else if (len > 1)
		{
			memcpy(to + used, from, len);
			used += len;
		}
		else if (len == 1)
			to[used++] = (char) (*from < ' ' ? ' ' : *from);
		from += Max(len, 1);
	}
	while (used > 0 && to[used - 1] == ' ')
		used--;
	to[used] = '\0';
}

bool
split_fail(Splitter *splitter, SplitFault fault, const char *hint, const char *format,
		   ...)
{
	SplitError *error = &splitter->error;
	char message[sizeof(error->message)];
	va_list arguments;

	if (split_failed(splitter))
		return false;
	va_start(arguments, format);
	vsnprintf(message, sizeof(message), format, arguments);
	va_end(arguments);
	*error = (SplitError){fault, split_line(splitter), .hint = hint};
	copy_printable(splitter, error->message, sizeof(error->message), message);
	return false;
}

void
split_set_detail(Splitter *splitter, const char *detail)
{
	copy_printable(splitter, splitter->error.detail, sizeof(splitter->error.detail),
				   detail);
}

/* The push parser calls each of these "extra content". */
static void
fail_at_end(Splitter *splitter)
{
	const SplitLevel *open = &splitter->levels[splitter->depth];

	if (splitter->depth == 0 && splitter->has_root)
	{
		split_fail(splitter, SPLIT_MALFORMED,
				   "A file has one root element. Put one around the others.",
				   "there is more after the end of the root element");
		return;
	}
	if (splitter->depth == 0)
		split_fail(splitter, SPLIT_MALFORMED, NULL,
				   "file ends without a whole element");
	else
		split_fail(splitter, SPLIT_MALFORMED, "The file may have been cut short.",
				   "file ends inside element \"%.100s\" of line %d", open->local,
				   open->line);
	splitter->error.line = (int) Min(splitter->decoder.line, PG_INT32_MAX);
}

/* The push parser may also fill its buffer while it waits for the ";". */
static bool
is_bare_ampersand(const Splitter *splitter, int code, const char *message)
{
	if (strstr(message, BUFFER_IS_FULL) != NULL)
		return splitter->parser != NULL && *splitter->parser->input->cur == '&';
	return code == XML_ERR_ENTITYREF_SEMICOL_MISSING ||
		   (code == XML_ERR_NAME_REQUIRED && strstr(message, "EntityRef") != NULL);
}

static void
fail_as_libxml(Splitter *splitter, const xmlError *error)
{
	const char *message = error->message != NULL ? error->message : "out of memory";
	bool in_content = splitter->parser != NULL && splitter->parser->inSubset == 0;
	int code = error->code;

	if ((code == XML_ERR_UNDECLARED_ENTITY || code == XML_WAR_UNDECLARED_ENTITY) &&
		in_content && error->str1 != NULL)
		split_fail(splitter, SPLIT_UNDECLARED, NULL,
				   "entity \"%.100s\" is not declared", error->str1);
	else if (code == XML_ERR_DOCUMENT_END && in_content)
		fail_at_end(splitter);
	else if (code == XML_ERR_DOCUMENT_END && splitter->parser != NULL)
		split_fail(splitter, SPLIT_MALFORMED,
				   "Look for a quotation mark that is not closed.",
				   "DOCTYPE does not end");
	else if (code == XML_ERR_DOCUMENT_EMPTY)
		split_fail(splitter, SPLIT_MALFORMED, "The file may not be XML.",
				   "there is text before the first element");
	else if (code == XML_ERR_ENTITY_LOOP)
		split_fail(splitter, SPLIT_LIMIT, "Look at the declarations of the entities.",
				   "entities refer to themselves, or expand too far");
	else if (code == XML_ERR_NO_MEMORY)
		split_fail(splitter, SPLIT_LIMIT, NULL, "%s", message);
	else if (is_bare_ampersand(splitter, code, message))
		split_fail(splitter, SPLIT_MALFORMED, "Write it as &amp;.",
				   "\"&\" does not begin a reference");
	else if (strstr(message, BUFFER_IS_FULL) != NULL)
		split_fail(splitter, SPLIT_LIMIT, "Look for one that is not closed.",
				   "tag, comment or CDATA section exceeds the limit of %d bytes",
				   SPLIT_MAX_TEXT);
	else
		split_fail(splitter, SPLIT_MALFORMED, NULL, "%s", message);
}

/*
 * Whatever stock xpath() takes for an error is one, even a namespace that is no URI.
 * But a DTD need not be valid, since no record keeps it.
 */
static bool
is_fault(const xmlError *error)
{
	return error->domain != XML_FROM_DTD && error->domain != XML_FROM_VALID &&
		   (error->level >= XML_ERR_ERROR || error->code == XML_WAR_NS_URI);
}

/*
 * The first argument is the parser's user data for most errors, but its validator's for
 * some.  The error itself always names the parser, which may be one that libxml2 made
 * for an entity's text, with the same handler.
 */
static void
on_error(void *unused, const xmlError *error)
{
	const xmlParserCtxt *parser = error->ctxt;
	Splitter *splitter = splitter_of(parser);

	if (split_failed(splitter) || !is_fault(error))
		return;
	fail_as_libxml(splitter, error);

	/* A DTD's parser is libxml2's own, and split_line() cannot see it. */
	if (splitter->parser == NULL && parser->inputNr > 0)
		splitter->error.line = parser->inputTab[0]->line;
}

void
split_catch_errors(Splitter *splitter, xmlSAXHandler *handler)
{
	handler->_private = splitter;
	handler->serror = (xmlStructuredErrorFunc) on_error;
}
