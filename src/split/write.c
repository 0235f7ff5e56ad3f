/*
 * write.c
 *		Writing the parser's events as a record that an xml column takes.
 */
#include "split/internal.h"

#include <libxml/SAX2.h>
#include <libxml/hash.h>
#include <libxml/uri.h>

/* Where a character must be written as a reference. */
#define IN_TEXT 1
#define IN_VALUE 2

static const uint8 special[256] = {
	['&'] = IN_TEXT | IN_VALUE,	 ['<'] = IN_TEXT | IN_VALUE, ['>'] = IN_TEXT | IN_VALUE,
	['\r'] = IN_TEXT | IN_VALUE, ['"'] = IN_VALUE,			 ['\n'] = IN_VALUE,
	['\t'] = IN_VALUE,
};

static void
put(Splitter *splitter, const void *bytes, size_t len)
{
	StringInfo out = &splitter->writer.out;

	if (likely(len <= (size_t) (SPLIT_MAX_RECORD - out->len)))
		appendBinaryStringInfo(out, bytes, (int) len);
	else
		split_fail_too_large(splitter);
}

static void
put_string(Splitter *splitter, const void *s)
{
	put(splitter, s, strlen(s));
}

static void
put_reference(Splitter *splitter, pg_wchar c)
{
	const char *name = c == '&'	  ? "&amp;"
					   : c == '<' ? "&lt;"
					   : c == '>' ? "&gt;"
					   : c == '"' ? "&quot;"
								  : NULL;
	char number[16];

	if (name == NULL)
		snprintf(number, sizeof(number), "&#%u;", c);
	put_string(splitter, name != NULL ? name : number);
}

/* libxml2 hands over whole characters. */
static void
put_escaped(Splitter *splitter, const xmlChar *text, size_t len, int where)
{
	const xmlChar *end = text + len;
	int highest = splitter->writer.ascii ? 0x7F : 0xFF;

	while (text < end)
	{
		const xmlChar *run = text;

		while (text < end && (special[*text] & where) == 0 && *text <= highest)
			text++;
		put(splitter, run, text - run);
		if (text < end)
		{
			put_reference(splitter, utf8_to_unicode(text));
			text += pg_utf_mblen(text);
		}
	}
}

static bool
is_ascii(const StringInfoData *s)
{
	for (int i = 0; i < s->len; i++)
	{
		if (IS_HIGHBIT_SET(s->data[i]))
			return false;
	}
	return true;
}

static void
count_text(Splitter *splitter, int len)
{
	splitter->writer.text_len =
		Min(splitter->writer.text_len + len, SPLIT_MAX_TEXT + 1);
	if (splitter->writer.text_len > SPLIT_MAX_TEXT)
		splitter->writer.has_long_text = true;
}

/* Adjacent sections are one node to libxml2, so together they may hold "]]>". */
static void
flush_cdata(Splitter *splitter)
{
	SplitWriter *writer = &splitter->writer;
	const char *rest = writer->cdata.data;

	if (writer->ascii && !is_ascii(&writer->cdata))
		put_escaped(splitter, (const xmlChar *) rest, writer->cdata.len, IN_TEXT);
	else
	{
		put_string(splitter, "<![CDATA[");
		for (const char *end; (end = strstr(rest, "]]>")) != NULL; rest = end + 2)
		{
			put(splitter, rest, end + 2 - rest);
			put_string(splitter, "]]><![CDATA[");
		}
		put_string(splitter, rest);
		put_string(splitter, "]]>");
	}
	resetStringInfo(&writer->cdata);
	writer->in_cdata = false;
}

static void
finish_pending(Splitter *splitter)
{
	if (splitter->writer.in_tag)
		put_string(splitter, ">");
	splitter->writer.in_tag = false;
	if (splitter->writer.in_cdata)
		flush_cdata(splitter);
}

static void
begin_markup(Splitter *splitter, const char *opening)
{
	finish_pending(splitter);
	splitter->writer.text_len = 0;
	put_string(splitter, opening);
}

static void
put_name(Splitter *splitter, const xmlChar *prefix, const xmlChar *local)
{
	if (prefix != NULL)
	{
		put_string(splitter, prefix);
		put_string(splitter, ":");
	}
	put_string(splitter, local);
}

static void
put_value(Splitter *splitter, const xmlChar *value, size_t len)
{
	put_string(splitter, "=\"");
	put_escaped(splitter, value, len, IN_VALUE);
	put_string(splitter, "\"");
}

/* Stock xpath() checks a URI with "&#38;" in place of each "&". */
static void
check_ampersands(Splitter *splitter, const char *uri)
{
	StringInfoData seen;
	xmlURIPtr parsed;

	initStringInfo(&seen);
	for (const char *c = uri; *c != '\0'; c++)
	{
		appendStringInfoChar(&seen, *c);
		if (*c == '&')
			appendStringInfoString(&seen, "#38;");
	}
	parsed = xmlParseURI(seen.data);
	if (parsed == NULL)
		split_warn(splitter, SPLIT_UNQUERYABLE, split_line(splitter),
				   "Write its \"&\" as %26.",
				   "PostgreSQL's xpath() refuses the namespace \"%.200s\"", uri);
	xmlFreeURI(parsed);
	pfree(seen.data);
}

static void
put_namespace(Splitter *splitter, const xmlChar *prefix, const xmlChar *uri)
{
	const char *text = uri != NULL ? (const char *) uri : "";

	if (strchr(text, '&') != NULL)
		check_ampersands(splitter, text);
	put_string(splitter, prefix != NULL ? " xmlns:" : " xmlns");
	if (prefix != NULL)
		put_string(splitter, prefix);
	put_value(splitter, (const xmlChar *) text, strlen(text));
}

static bool
declares(const xmlChar *const *pairs, int npairs, const xmlChar *prefix)
{
	for (int i = 0; i < npairs; i++)
	{
		if (xmlStrEqual(pairs[2 * i], prefix))
			return true;
	}
	return false;
}

/* All that are in scope, since a value such as xsi:type="p:t" may need any. */
static void
put_inherited_namespaces(Splitter *splitter, const SplitTag *tag)
{
	const xmlChar *const *pair = (const xmlChar *const *) splitter->scope.data;
	int left = splitter->scope.len / (int) (2 * sizeof(xmlChar *));

	for (; left > 0; left--, pair += 2)
	{
		if (xmlStrlen(pair[1]) > 0 && !declares(pair + 2, left - 1, pair[0]) &&
			!declares(tag->namespaces, tag->nnamespaces, pair[0]))
			put_namespace(splitter, pair[0], pair[1]);
	}
}

static bool
is_unbound(const xmlChar *prefix, const xmlChar *uri)
{
	return prefix != NULL && uri == NULL;
}

/* A prefix that the file uses but does not declare may be declared by a DTD. */
static void
put_missing_namespace(Splitter *splitter, const SplitTag *tag, const xmlChar *prefix)
{
	const xmlChar *uri = split_dtd_namespace(splitter, prefix, tag->local);

	if (uri == NULL)
		split_warn(
			splitter, SPLIT_UNQUERYABLE, split_line(splitter),
			"It is loaded, but PostgreSQL's xpath() refuses such a record. If a DTD declares the prefix, give that DTD.",
			"namespace prefix \"%.100s\" is not declared", prefix);
	else if (split_entities_spend(splitter, xmlStrlen(uri), prefix))
		put_namespace(splitter, prefix, uri);
}

static void
put_missing_namespaces(Splitter *splitter, const SplitTag *tag)
{
	if (is_unbound(tag->prefix, tag->uri))
		put_missing_namespace(splitter, tag, tag->prefix);
	for (int i = 0; i < tag->nattributes; i++)
	{
		const xmlChar *prefix = tag->attributes[5 * i + 1];
		bool is_new = is_unbound(prefix, tag->attributes[5 * i + 2]) &&
					  !xmlStrEqual(prefix, tag->prefix);

		for (int j = i - 1; is_new && j >= 0; j--)
			is_new = !xmlStrEqual(prefix, tag->attributes[5 * j + 1]);
		if (is_new)
			put_missing_namespace(splitter, tag, prefix);
	}
}

/* libxml2 checks these only as it builds a tree, which stock xpath() does. */
static void
check_id(Splitter *splitter, const xmlChar *value, int len)
{
	SplitWriter *writer = &splitter->writer;
	xmlChar *id = (xmlChar *) pnstrdup((const char *) value, len);

	if (writer->ids == NULL)
		writer->ids = xmlHashCreate(0);
	if (xmlValidateNCName(id, 1) != 0)
		split_warn(splitter, SPLIT_UNQUERYABLE, split_line(splitter),
				   SPLIT_UNQUERYABLE_HINT, "xml:id \"%.100s\" is not a name", id);
	else if (xmlHashAddEntry(writer->ids, id, writer) != 0)
		split_warn(splitter, SPLIT_UNQUERYABLE, split_line(splitter),
				   SPLIT_UNQUERYABLE_HINT, "xml:id \"%.100s\" occurs twice in a record",
				   id);
	pfree(id);
}

void
split_write_start(Splitter *splitter, const SplitTag *tag, bool is_record)
{
	begin_markup(splitter, "<");
	put_name(splitter, tag->prefix, tag->local);
	if (is_record)
		put_inherited_namespaces(splitter, tag);
	for (int i = 0; i < tag->nnamespaces; i++)
		put_namespace(splitter, tag->namespaces[2 * i], tag->namespaces[2 * i + 1]);
	put_missing_namespaces(splitter, tag);
	for (int i = 0; i < tag->nattributes; i++)
	{
		const xmlChar *local = tag->attributes[5 * i];
		const xmlChar *prefix = tag->attributes[5 * i + 1];
		const xmlChar *value = tag->attributes[5 * i + 3];
		int len = (int) (tag->attributes[5 * i + 4] - value);

		if (prefix != NULL && xmlStrEqual(prefix, (const xmlChar *) "xml") &&
			xmlStrEqual(local, (const xmlChar *) "id"))
			check_id(splitter, value, len);
		put_string(splitter, " ");
		put_name(splitter, prefix, local);
		put_value(splitter, value, len);
	}
	splitter->writer.in_tag = true;
}

void
split_write_end(Splitter *splitter, const xmlChar *prefix, const xmlChar *local)
{
	if (splitter->writer.in_tag)
		put_string(splitter, "/>");
	else
	{
		begin_markup(splitter, "</");
		put_name(splitter, prefix, local);
		put_string(splitter, ">");
	}
	splitter->writer.in_tag = false;
}

void
split_write_text(Splitter *splitter, const xmlChar *text, int len)
{
	finish_pending(splitter);
	count_text(splitter, len);
	put_escaped(splitter, text, len, IN_TEXT);
}

/* It counts with the text around it, which it may be written as a part of. */
void
split_write_cdata(Splitter *splitter, const xmlChar *text, int len)
{
	if (!splitter->writer.in_cdata)
		finish_pending(splitter);
	count_text(splitter, len);
	splitter->writer.in_cdata = true;
	if (splitter->writer.cdata.len > SPLIT_MAX_RECORD - len)
		split_fail_too_large(splitter);
	else
		appendBinaryStringInfo(&splitter->writer.cdata, (const char *) text, len);
}

void
split_write_comment(Splitter *splitter, const xmlChar *text)
{
	begin_markup(splitter, "<!--");
	put_escaped(splitter, text, xmlStrlen(text), 0);
	put_string(splitter, "-->");
}

void
split_write_instruction(Splitter *splitter, const xmlChar *target, const xmlChar *data)
{
	begin_markup(splitter, "<?");
	put_string(splitter, target);
	if (data != NULL)
	{
		put_string(splitter, " ");
		put_escaped(splitter, data, xmlStrlen(data), 0);
	}
	put_string(splitter, "?>");
}

void
split_write_as_is(Splitter *splitter, const char *text, int len)
{
	put(splitter, text, len);
}

static void
refuse_long_text(void *unused, const xmlError *error)
{
	if (error->domain == XML_FROM_PARSER && error->level >= XML_ERR_ERROR)
		split_fail(splitter_of(error->ctxt), SPLIT_LIMIT,
				   "An xml column takes a longer one only if it is plain ASCII.",
				   "text node exceeds the limit of %d bytes", SPLIT_MAX_TEXT);
}

/* Whether libxml2 takes a long text depends on what is in it, so do as xml_in() does.
 */
static void
check_long_text(Splitter *splitter)
{
	xmlDocPtr holder = xmlNewDoc(NULL);
	xmlSAXHandler handler = {0};

	xmlSAXVersion(&handler, 2);
	handler._private = splitter;
	handler.serror = (xmlStructuredErrorFunc) refuse_long_text;
	xmlParseBalancedChunkMemory(holder, &handler, NULL, 0,
								(const xmlChar *) splitter->writer.out.data, NULL);
	xmlFreeDoc(holder);
}

/*
 * A name cannot be written with references.  It is stored in the database's
 * encoding, which stock xpath() reads if the record declares it.
 */
static void
declare_encoding(Splitter *splitter)
{
	const char *encoding = get_encoding_name_for_icu(splitter->options.encoding);
	StringInfoData body = splitter->writer.out;

	if (encoding == NULL)
	{
		split_fail(splitter, SPLIT_UNWRITABLE, "Load it into a UTF-8 database.",
				   "record has a name that is not ASCII");
		return;
	}
	initStringInfo(&splitter->writer.out);
	appendStringInfo(&splitter->writer.out, "<?xml version=\"1.0\" encoding=\"%s\"?>",
					 encoding);
	put(splitter, body.data, body.len);
	pfree(body.data);
}

void
split_write_deliver(Splitter *splitter)
{
	const StringInfoData *out = &splitter->writer.out;

	if (splitter->writer.has_long_text)
		check_long_text(splitter);
	if (splitter->writer.ascii && !splitter->options.as_is && !is_ascii(out))
		declare_encoding(splitter);
	if (!split_failed(splitter) &&
		!splitter->options.receive(splitter->options.arg, out->data, out->len))
		split_fail(splitter, SPLIT_STOPPED, NULL, "record was not accepted");
	split_write_reset(splitter);
}

void
split_write_reset(Splitter *splitter)
{
	SplitWriter *writer = &splitter->writer;

	resetStringInfo(&writer->out);
	resetStringInfo(&writer->cdata);
	writer->in_cdata = writer->in_tag = writer->has_long_text = false;
	writer->text_len = 0;
	xmlHashFree(writer->ids, NULL);
	writer->ids = NULL;
}
