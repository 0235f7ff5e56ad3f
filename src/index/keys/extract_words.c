/*
 * extract_words.c
 *		A document's keys for the words of its text.
 *
 * The value of an element is a stretch of all the text, with the tags left out.  So
 * words run on from one text node to the next, and one set of keys serves every
 * element.
 */
#include "postgres.h"

#include "mb/pg_wchar.h"
#include "miscadmin.h"

#include "index/keys/key.h"

typedef struct Emitter
{
	KeySink sink;
	void *arg;
	bool unworded;
} Emitter;

static void
emit_word(void *arg, XStr word, bool begins, bool ends)
{
	const Emitter *emitter = arg;

	emitter->sink(emitter->arg, KEY_WORD, NULL, word, 0);
}

static bool
is_ascii(XStr s)
{
	for (uint32 i = 0; i < s.len; i++)
		if (IS_HIGHBIT_SET(s.data[i]))
			return false;
	return true;
}

static void
emit_text(Emitter *emitter, const XDoc *doc, uint32 owner)
{
	WordCutter cutter = {emit_word, emitter};

	for (uint32 i = owner + 1; i < doc->nodes[owner].end; i++)
	{
		XStr text;

		emitter->unworded |= doc->nodes[i].kind == XN_ENTITY;
		if (!xnode_is_text(&doc->nodes[i]))
			continue;
		CHECK_FOR_INTERRUPTS();
		text = xdoc_value(doc, i);

		/* SQL would take these bytes for other characters. */
		emitter->unworded |= GetDatabaseEncoding() != PG_UTF8 && !is_ascii(text);
		words_add(&cutter, text);
		xstr_free(text);
	}
	words_finish(&cutter);
}

void
extract_words(const MisConfig *config, const XDoc *doc, KeySink sink, void *arg)
{
	Emitter emitter = {sink, arg};
	bool all = name_list_is_all(config->words);
	bool some = !all && !name_list_is_none(config->words);
	bool cdata = false;
	uint32 covered = 0;

	if (all)
		emit_text(&emitter, doc, 0);
	for (uint32 i = 1; i < doc->nnodes; i++)
	{
		cdata |= doc->nodes[i].kind == XN_CDATA;
		if (some && i >= covered && doc->nodes[i].kind == XN_ELEMENT &&
			name_list_contains(config->words, false, xdoc_local_name(doc, i)))
		{
			emit_text(&emitter, doc, i);
			covered = doc->nodes[i].end;
		}
	}
	if (emitter.unworded)
		sink(arg, KEY_UNWORDED, NULL, xstr(""), 0);
	if (cdata)
		sink(arg, KEY_CDATA, NULL, xstr(""), 0);
}
