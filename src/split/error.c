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

		if (len > 1 && splitter->options.encoding != PG_UTF8)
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

bool
split_fail_too_large(Splitter *splitter)
{
	return split_fail(splitter, SPLIT_LIMIT, "Choose a smaller element as the record.",
					  "record exceeds the limit of %d bytes", SPLIT_MAX_RECORD);
}

void
split_warn(Splitter *splitter, SplitFault fault, int64 line, const char *hint,
		   const char *format, ...)
{
	SplitError warning;
	char message[sizeof(warning.message)];
	va_list arguments;

	if (split_failed(splitter) || (splitter->warned & (1U << fault)) != 0)
		return;
	splitter->warned |= 1U << fault;
	va_start(arguments, format);
	vsnprintf(message, sizeof(message), format, arguments);
	va_end(arguments);
	warning = (SplitError){fault, (int) Min(line, PG_INT32_MAX), .hint = hint};
	copy_printable(splitter, warning.message, sizeof(warning.message), message);
	splitter->options.warn(splitter->options.arg, &warning);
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
		split_fail(splitter, SPLIT_LOOSE_TEXT, "The file may not be XML.",
				   splitter->is_later
					   ? "there is text after the end of the root element"
					   : "there is text before the first element");
	else if (code == XML_ERR_INVALID_CHAR && splitter->parser != NULL &&
			 !splitter->options.drop_control)
		split_fail(splitter, SPLIT_CONTROL, NULL, "%s", message);
	else if (code == XML_ERR_ENTITY_LOOP)
		split_fail(splitter, SPLIT_LIMIT, "Look at the declarations of the entities.",
				   "entities refer to themselves, or expand too far");
	else if (code == XML_ERR_NO_MEMORY)
		split_fail(splitter, SPLIT_LIMIT, NULL, "%s", message);
	else if (is_bare_ampersand(splitter, code, message))
		split_fail(splitter, SPLIT_MALFORMED, SPLIT_STRAY_AMPERSAND_HINT,
				   SPLIT_STRAY_AMPERSAND);
	else if (strstr(message, BUFFER_IS_FULL) != NULL)
		split_fail(splitter, SPLIT_LIMIT, "Look for one that is not closed.",
				   "tag, comment or CDATA section exceeds the limit of %d bytes",
				   SPLIT_MAX_TEXT);
	else
		split_fail(splitter, SPLIT_MALFORMED, NULL, "%s", message);
}

/*
 * A DTD need not be valid, since no record keeps it.  The writer sees to undeclared
 * prefixes.
 */
static bool
is_ignored(const xmlError *error)
{
	return error->domain == XML_FROM_DTD || error->domain == XML_FROM_VALID ||
		   error->code == XML_NS_ERR_UNDEFINED_NAMESPACE ||
		   (error->level < XML_ERR_ERROR && error->code != XML_WAR_NS_URI);
}

/* An xml column takes these.  The exception is a declaration that libxml2 drops. */
static bool
is_tolerated(const xmlError *error)
{
	return error->domain == XML_FROM_NAMESPACE &&
		   error->code != XML_NS_ERR_XML_NAMESPACE && error->message != NULL;
}

/* A DTD's parser is libxml2's own, and split_line() cannot see it. */
static void
place_in_dtd(Splitter *splitter, const xmlParserCtxt *parser)
{
	char detail[512];

	splitter->error.line = parser->inputTab[0]->line;
	for (int i = parser->inputNr - 1; i > 0; i--)
	{
		if (parser->inputTab[i]->filename == NULL)
			continue;
		snprintf(detail, sizeof(detail), "That is in line %d of the module \"%s\".",
				 parser->inputTab[i]->line, parser->inputTab[i]->filename);
		split_set_detail(splitter, detail);
		break;
	}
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

	if (split_failed(splitter) || splitter->overrun || is_ignored(error))
		return;
	if (is_tolerated(error))
		split_warn(splitter, SPLIT_UNQUERYABLE, split_line(splitter),
				   SPLIT_UNQUERYABLE_HINT, "%s", error->message);
	else if (split_is_after_root(splitter))
		splitter->overrun = true; /* the next parser will judge it */
	else
	{
		fail_as_libxml(splitter, error);
		if (splitter->parser == NULL && parser->inputNr > 0)
			place_in_dtd(splitter, parser);
	}
}

void
split_catch_errors(Splitter *splitter, xmlSAXHandler *handler)
{
	handler->_private = splitter;
	handler->serror = (xmlStructuredErrorFunc) on_error;
}
