/*
 * words.c
 *		Folding characters, and cutting words.
 *
 * Collations change case in ways that depend on the language and the context: Turkish
 * has four letters i, Lithuanian adds a dot, Greek drops accents, and a sharp s becomes
 * two letters.  So folding drops all accents.  A letter whose case it does not know
 * becomes one and the same sign.
 */
#include "postgres.h"

#include "common/unicode_norm.h"
#include "mb/pg_wchar.h"

#include "index/keys/words.h"

#define SPACE ' '
#define OTHER '?'

/* What one character folds to. */
typedef struct Folded
{
	uint8 len;
	char bytes[7];
} Folded;

typedef enum Treatment
{
	AS_OTHER,
	AS_SPACE,
	AS_NOTHING,
	AS_IT_IS,
	AS_UNSPACED
} Treatment;

/* By their first characters.  Scripts that have no case stay as they are. */
static const struct
{
	pg_wchar first;
	Treatment treatment;
} blocks[] = {
	{0x0080, AS_SPACE},	   {0x00C0, AS_OTHER},	  {0x0300, AS_NOTHING},
	{0x0370, AS_OTHER},	   {0x03B1, AS_IT_IS},	  {0x03CA, AS_OTHER},
	{0x0430, AS_IT_IS},	   {0x0460, AS_OTHER},	  {0x0561, AS_IT_IS},
	{0x0587, AS_OTHER},	   {0x0590, AS_IT_IS},	  {0x0E00, AS_UNSPACED},
	{0x10A0, AS_OTHER},	   {0x10D0, AS_IT_IS},	  {0x13A0, AS_OTHER},
	{0x1400, AS_IT_IS},	   {0x1780, AS_UNSPACED}, {0x1800, AS_IT_IS},
	{0x1C80, AS_OTHER},	   {0x2000, AS_SPACE},	  {0x2070, AS_OTHER},
	{0x2E80, AS_UNSPACED}, {0x3000, AS_SPACE},	  {0x3005, AS_UNSPACED},
	{0xA640, AS_OTHER},	   {0xA800, AS_IT_IS},	  {0xAB30, AS_OTHER},
	{0xABC0, AS_IT_IS},	   {0xF900, AS_UNSPACED}, {0xFB00, AS_OTHER},
	{0xFB1D, AS_IT_IS},	   {0xFF00, AS_SPACE},	  {0xFF10, AS_OTHER},
	{0xFF66, AS_UNSPACED}, {0xFFA0, AS_OTHER},	  {0x20000, AS_UNSPACED},
	{0x40000, AS_OTHER},
};

/*
 * Characters that fold as those from "to" on do.  A later line may apply to the result.
 */
static const struct
{
	pg_wchar first;
	pg_wchar last;
	pg_wchar to;
} aliases[] = {
	{0x00D7, 0x00D7, SPACE},  {0x00F7, 0x00F7, SPACE},	{0x0131, 0x0131, 'i'},
	{0x0345, 0x0345, 0x03B9}, {0x0391, 0x03A9, 0x03B1}, {0x03C2, 0x03C2, 0x03C3},
	{0x0400, 0x040F, 0x0450}, {0x0410, 0x042F, 0x0430}, {0x0531, 0x0556, 0x0561},
	{0x0582, 0x0582, 0x057E}, {0x1C80, 0x1C80, 0x0432}, {0x1C81, 0x1C81, 0x0434},
	{0x1C82, 0x1C82, 0x043E}, {0x1C83, 0x1C84, 0x0441}, {0x1C85, 0x1C85, 0x0442},
	{0x1C86, 0x1C86, 0x044A}, {0x1C90, 0x1CBF, 0x10D0},
};

/*
 * Unicode never changes the decomposition of a character, and these have long been
 * there.
 */
static bool
decomposes(pg_wchar c)
{
	return c == 0xB5 || (c >= 0xC0 && c < 0x250) || (c >= 0x386 && c < 0x500) ||
		   c == 0x587 || (c >= 0x1E00 && c < 0x2000) || c == 0x2126 || c == 0x212A ||
		   c == 0x212B || (c >= 0xFB00 && c < 0xFB18);
}

static Treatment
treatment_of(pg_wchar c)
{
	size_t i = lengthof(blocks) - 1;

	while (blocks[i].first > c)
		i--;
	return blocks[i].treatment;
}

static inline char
fold_ascii(uint8 c)
{
	return (char) ((uint8) ((c | 0x20) - 'a') < 26 ? c | 0x20
				   : (uint8) (c - '0') < 10		   ? c
												   : SPACE);
}

/* Append a character that does not decompose. */
static void
fold_part(pg_wchar c, Folded *out)
{
	uint8 bytes[MAX_MULTIBYTE_CHAR_LEN] = {'s', 's'};
	int len = 1;

	for (size_t i = 0; i < lengthof(aliases); i++)
		if (c >= aliases[i].first && c <= aliases[i].last)
			c += aliases[i].to - aliases[i].first;
	if (c < 0x80)
		bytes[0] = fold_ascii(c);
	else if (c == 0xDF || c == 0x1E9E)
		len = 2;
	else if (treatment_of(c) >= AS_IT_IS)
		len = pg_utf_mblen(unicode_to_utf8(c, bytes));
	else if (treatment_of(c) == AS_NOTHING)
		len = 0;
	else
		bytes[0] = treatment_of(c) == AS_SPACE ? SPACE : OTHER;
	Assert(out->len + len <= sizeof(out->bytes));
	memcpy(out->bytes + out->len, bytes, len);
	out->len += len;
}

typedef struct Known
{
	pg_wchar c;
	bool unspaced;
	Folded folded;
} Known;

/* For characters other than ASCII. */
static const Known *
fold(pg_wchar c)
{
	static Known cache[2048];
	Known *known = &cache[c % lengthof(cache)];
	Folded folded = {0};

	if (known->c == c)
		return known;
	if (decomposes(c))
	{
		pg_wchar *parts = unicode_normalize(UNICODE_NFKD, (pg_wchar[]){c, 0});

		for (int i = 0; parts[i] != 0; i++)
			fold_part(parts[i], &folded);
		pfree(parts);
	}
	else
		fold_part(c, &folded);
	*known = (Known){c, treatment_of(c) == AS_UNSPACED, folded};
	return known;
}

/* "ends" says that a boundary was seen, and not just the end of the text. */
static inline void
end_word(WordCutter *cutter, bool ends)
{
	if (cutter->len > 0 && cutter->unspaced <= 1)
		cutter->sink(cutter->arg, (XStr){cutter->word, cutter->len}, cutter->begins,
					 ends);
	cutter->len = cutter->unspaced = 0;
	cutter->begins = true;
}

static inline void
add_byte(WordCutter *cutter, char c)
{
	if (c == SPACE || unlikely(cutter->unspaced > 0))
		end_word(cutter, true);
	if (c == SPACE)
		return;
	if (unlikely(cutter->len == WORD_MAX_BYTES))
	{
		cutter->sink(cutter->arg, (XStr){cutter->word, WORD_MAX_BYTES}, cutter->begins,
					 false);
		memmove(cutter->word, cutter->word + WORD_MAX_BYTES - WORD_OVERLAP,
				WORD_OVERLAP);
		cutter->len = WORD_OVERLAP;
		cutter->begins = false;
	}
	cutter->word[cutter->len++] = c;
}

static void
add_unspaced(WordCutter *cutter, const Folded *c)
{
	if (cutter->unspaced == 0 && cutter->len > 0)
		end_word(cutter, true);
	if (cutter->unspaced++ > 0)
	{
		memcpy(cutter->word + cutter->len, c->bytes, c->len);
		cutter->sink(cutter->arg, (XStr){cutter->word, cutter->len + c->len}, true,
					 true);
	}
	memcpy(cutter->word, c->bytes, c->len);
	cutter->len = c->len;
}

/*
 * Decode the character at the start of the text, and move past it.  NULL if it is cut
 * short.
 */
static const Known *
take_character(const uint8 **at, const uint8 *end)
{
	const uint8 *start = *at;
	pg_wchar c;

	*at += Min(pg_utf_mblen(start), end - start);
	c = *at - start == pg_utf_mblen(start) ? utf8_to_unicode(start) : 0;
	return c >= 0x80 ? fold(c) : NULL;
}

void
words_add(WordCutter *cutter, XStr text)
{
	const uint8 *end = (const uint8 *) text.data + text.len;

	for (const uint8 *at = (const uint8 *) text.data; at < end;)
	{
		const Known *known;

		if (likely(*at < 0x80))
			add_byte(cutter, fold_ascii(*at++));
		else if ((known = take_character(&at, end)) == NULL)
			add_byte(cutter, OTHER);
		else if (known->unspaced)
			add_unspaced(cutter, &known->folded);
		else
			for (int i = 0; i < known->folded.len; i++)
				add_byte(cutter, known->folded.bytes[i]);
	}
}

void
words_finish(WordCutter *cutter)
{
	end_word(cutter, false);
	cutter->begins = false;
}

static Folded
fold_character(XStr c)
{
	const uint8 *at = (const uint8 *) c.data;
	const Known *known;

	if (c.len == 0)
		return (Folded){0};
	if (*at < 0x80)
		return (Folded){1, {fold_ascii(*at)}};
	known = take_character(&at, at + c.len);
	return known != NULL ? known->folded : (Folded){1, {OTHER}};
}

bool
words_alike(XStr a, XStr b)
{
	Folded first = fold_character(a);
	Folded second = fold_character(b);

	return memcmp(&first, &second, sizeof(Folded)) == 0;
}
