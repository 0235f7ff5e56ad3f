/*
 * clean.c
 *		Taking out the characters that would end the parse of a whole file.
 *
 * libxml2 cannot go on after one.  A control character is either dropped and
 * counted, or noted as a flaw, like a stray "&".  The record that held a flaw is
 * skipped.
 */
#include "split/internal.h"

/* Text this near the end waits for more, since a reference may be cut there. */
#define LOOKAHEAD 128

typedef struct Flaw
{
	int64 offset;
	int line;
	int character;
} Flaw;

/* In these, "&" is a character like any other. */
static const char *const literal_sections[][2] = {
	{"<![CDATA[", "]]>"}, {"<!--", "-->"}, {"<?", "?>"}};

void
split_clean_begin(Splitter *splitter)
{
	SplitCleaner *cleaner = &splitter->cleaner;

	*cleaner = (SplitCleaner){cleaner->flaws};
	resetStringInfo(&cleaner->flaws);
}

int64
split_dropped(const Splitter *splitter)
{
	return splitter->cleaner.dropped;
}

static bool
begins(const char *s, const char *prefix)
{
	return *s == *prefix && strncmp(s, prefix, strlen(prefix)) == 0;
}

static bool
is_control(long c)
{
	return (c < ' ' && c != '\t' && c != '\n' && c != '\r') || c == 0xFFFE ||
		   c == 0xFFFF;
}

/* The length of a control character, as it is or as a reference; or 0. */
static int
control_at(const SplitCleaner *cleaner, const char *s, int *character)
{
	bool hex;
	size_t digits;
	long value;

	if (*s != '&')
	{
		*character = *s == '\xEF' ? (int) utf8_to_unicode((const unsigned char *) s)
								  : (unsigned char) *s;
		return is_control(*character) ? pg_utf_mblen((const unsigned char *) s) : 0;
	}
	if (cleaner->closing != NULL || s[1] != '#')
		return 0;
	hex = s[2] == 'x';
	s += 2 + hex;
	digits = strspn(s, hex ? "0123456789abcdefABCDEF" : "0123456789");
	if (digits == 0 || s[digits] != ';')
		return 0;
	value = strtol(s, NULL, hex ? 16 : 10);
	*character = (int) value;
	return is_control(value) ? 3 + hex + (int) digits : 0;
}

/* What looks like a reference is left for libxml2 to judge. */
static bool
is_stray_ampersand(const SplitCleaner *cleaner, const char *s)
{
	int len = 1;

	if (*s != '&' || cleaner->closing != NULL || cleaner->in_doctype)
		return false;
	while (len < LOOKAHEAD && s[len] != '\0' &&
		   (IS_HIGHBIT_SET(s[len]) || isalnum((unsigned char) s[len]) ||
			strchr("#_-.:", s[len]) != NULL))
		len++;
	return len < LOOKAHEAD && (len == 1 || s[len] != ';');
}

/* Returns how many bytes to pass, which are more than one for a delimiter. */
static int
follow_markup(SplitCleaner *cleaner, const char *s)
{
	const char *closing = cleaner->closing;

	if (closing != NULL && begins(s, closing))
	{
		cleaner->closing = NULL;
		return (int) strlen(closing);
	}
	if (closing != NULL || *s != '<')
		return 1;
	for (size_t i = 0; i < lengthof(literal_sections); i++)
	{
		if (begins(s, literal_sections[i][0]))
		{
			cleaner->closing = literal_sections[i][1];
			return (int) strlen(literal_sections[i][0]);
		}
	}
	cleaner->in_doctype = s[1] == '!';
	return 1;
}

/* Returns how many bytes to take out. */
static int
take_out(Splitter *splitter, const char *s, int64 offset)
{
	SplitCleaner *cleaner = &splitter->cleaner;
	Flaw flaw = {offset};
	int len = control_at(cleaner, s, &flaw.character);

	if (len > 0 && splitter->options.drop_control)
	{
		cleaner->dropped++;
		return len;
	}
	if (!splitter->options.skip_bad || splitter->options.as_is ||
		(len == 0 && !is_stray_ampersand(cleaner, s)))
		return 0;
	if (len == 0)
		flaw.character = '&';
	flaw.line =
		(int) Min(1 + splitter->decoder.skipped_lines + cleaner->lines, INT_MAX);

	/* No tag lies between this and the last, so one stands for both. */
	if (!cleaner->flawed_since_tag)
		appendBinaryStringInfo(&cleaner->flaws, (const char *) &flaw, sizeof(flaw));
	cleaner->flawed_since_tag = true;
	return Max(len, 1);
}

/* Make the new text in the queue ready. */
void
split_clean(Splitter *splitter)
{
	SplitCleaner *cleaner = &splitter->cleaner;
	SplitQueue *queue = &splitter->queue;
	char *text = queue->text.data;
	int from = (int) (queue->ready - queue->start);
	int to = from;
	int end = queue->text.len - (queue->ended ? 0 : LOOKAHEAD);

	if (!split_is_cleaning(splitter))
	{
		queue->ready = queue->start + queue->text.len;
		return;
	}
	while (from < end || (text[from] & 0xC0) == 0x80)
	{
		int len = take_out(splitter, text + from, queue->start + to);

		from += len;
		if (len > 0)
			continue;
		cleaner->lines += text[from] == '\n';
		if (text[from] == '<' || text[from] == '>')
			cleaner->flawed_since_tag = false;
		for (len = follow_markup(cleaner, text + from); len > 0; len--)
			text[to++] = text[from++];
	}
	memmove(text + to, text + from, queue->text.len - from + 1);
	queue->text.len -= from - to;
	queue->ready = queue->start + to;
}

/* Forget the flaws before an offset.  If there were any, describe the first. */
bool
split_take_flaws(Splitter *splitter, int64 offset, SplitError *error)
{
	StringInfo flaws = &splitter->cleaner.flaws;
	const Flaw *first = (const Flaw *) (flaws->data + flaws->cursor);
	const Flaw *end = (const Flaw *) (flaws->data + flaws->len);
	const Flaw *flaw = first;

	while (flaw < end && flaw->offset < offset)
		flaw++;
	if (flaw == first)
		return false;
	if (first->character == '&')
		*error = (SplitError){SPLIT_MALFORMED, first->line, SPLIT_STRAY_AMPERSAND,
							  .hint = SPLIT_STRAY_AMPERSAND_HINT};
	else
	{
		*error = (SplitError){SPLIT_CONTROL, first->line};
		snprintf(error->message, sizeof(error->message),
				 "XML cannot hold the character U+%04X", first->character);
	}
	flaws->cursor = (int) ((const char *) flaw - flaws->data);
	if (flaws->cursor > flaws->len / 2)
	{
		flaws->len -= flaws->cursor;
		memmove(flaws->data, flaw, flaws->len);
		flaws->cursor = 0;
	}
	return true;
}
