/*
 * decode.c
 *		Turning a file's bytes into UTF-8 with plain line ends.
 *
 * libxml2 can decode too, but it loses the line of a bad byte, trusts a
 * declaration that the bytes contradict, and allows nothing before it.
 */
#include "split/internal.h"

size_t
split_read_memory(void *memory, char *buffer, size_t size)
{
	SplitMemory *rest = memory;

	size = Min(size, rest->left);
	memcpy(buffer, rest->data, size);
	*rest = (SplitMemory){rest->data + size, rest->left - size};
	return size;
}

void
split_decode_begin(Splitter *splitter, const SplitSource *source)
{
	SplitDecoder *decoder = &splitter->decoder;

	*decoder =
		(SplitDecoder){source, .line = 1, .raw = decoder->raw, .text = decoder->text};
}

void
split_decode_end(Splitter *splitter)
{
	if (splitter->decoder.converting)
		iconv_close(splitter->decoder.converter);
	splitter->decoder.converting = false;
}

static void
refill(SplitDecoder *decoder)
{
	if (!decoder->exhausted)
		decoder->raw_len +=
			decoder->source->read(decoder->source->arg, decoder->raw + decoder->raw_len,
								  SPLIT_CHUNK - decoder->raw_len);
	decoder->exhausted = decoder->raw_len < SPLIT_CHUNK;
	decoder->raw[decoder->raw_len] = '\0';
}

static bool
has_prefix(const char *s, size_t len, const char *prefix, size_t prefix_len)
{
	return len >= prefix_len && memcmp(s, prefix, prefix_len) == 0;
}

#define HAS_PREFIX(s, len, literal) has_prefix(s, len, literal, sizeof(literal) - 1)

static const char *
compressor_of(const char *s, size_t len)
{
	return HAS_PREFIX(s, len, "\x1F\x8B")			? "gzip"
		   : HAS_PREFIX(s, len, "\xFD\x37zXZ")		? "xz"
		   : HAS_PREFIX(s, len, "BZh")				? "bzip2"
		   : HAS_PREFIX(s, len, "\x28\xB5\x2F\xFD") ? "zstd"
		   : HAS_PREFIX(s, len, "PK\x03\x04")		? "zip"
													: NULL;
}

/* By a byte-order mark, or by the zeros of the first character, which is ASCII. */
static const char *
marked_encoding(const char *s, size_t len)
{
	bool little = HAS_PREFIX(s, len, "\xFF\xFE") || (len >= 2 && s[0] && !s[1]);

	if (little)
		return len >= 4 && !s[2] && !s[3] ? "UTF-32LE" : "UTF-16LE";
	if (len >= 4 && !s[0] && !s[1] && s[3])
		return "UTF-32BE";
	if (HAS_PREFIX(s, len, "\xFE\xFF") || (len >= 2 && !s[0] && s[1]))
		return "UTF-16BE";
	return HAS_PREFIX(s, len, SPLIT_BYTE_ORDER_MARK) ? "UTF-8" : NULL;
}

/* The text is NUL-terminated.  libxml2 checks the declaration's syntax later. */
static const char *
declared_encoding(const char *s, char *name, size_t size)
{
	const char *end = strchr(s, '>');

	if (end == NULL || strncmp(s, "<?xml", 5) != 0 || !strspn(s + 5, SPLIT_BLANKS) ||
		(s = strstr(s, "encoding")) == NULL || s > end)
		return "UTF-8";
	s += strlen("encoding");
	s += strspn(s, SPLIT_BLANKS "=\"'");
	strlcpy(name, s, Min(size, strcspn(s, "\"'?>" SPLIT_BLANKS) + 1));

	/* A declaration that reads as ASCII is in none of these, whatever it says. */
	if (pg_strncasecmp(name, "UTF-16", 6) == 0 ||
		pg_strncasecmp(name, "UTF16", 5) == 0 ||
		pg_strncasecmp(name, "UTF-32", 6) == 0 || pg_strncasecmp(name, "UCS", 3) == 0 ||
		pg_strcasecmp(name, "Unicode") == 0 || name[0] == '\0')
		return "UTF-8";
	return name;
}

/* 0 if the text does not begin with one. */
size_t
split_declaration_length(const char *text)
{
	const char *end;

	if (strncmp(text, "<?xml", 5) != 0 || strspn(text + 5, SPLIT_BLANKS) == 0 ||
		(end = strstr(text, "?>")) == NULL)
		return 0;
	return end + 2 - text;
}

/* A later document in another encoding would be misread, with no byte to show it. */
bool
split_check_declaration(Splitter *splitter, const char *document, int64 line)
{
	const SplitDecoder *decoder = &splitter->decoder;
	char buffer[sizeof(decoder->encoding)];
	const char *name;

	if (split_declaration_length(document) == 0)
		return true;
	name = declared_encoding(document, buffer, sizeof(buffer));
	if (pg_strcasecmp(name, decoder->encoding) == 0 || split_failed(splitter))
		return !split_failed(splitter);
	split_fail(splitter, SPLIT_MALFORMED, "Load these documents from separate files.",
			   "document is in encoding \"%s\", but the file began in \"%s\"", name,
			   decoder->encoding);
	splitter->error.line = (int) Min(line, PG_INT32_MAX);
	return false;
}

/* A name with "/" could ask iconv to drop what it cannot decode. */
static bool
open_converter(SplitDecoder *decoder, const char *name)
{
	if (name[0] == '\0' || strchr(name, '/') != NULL)
		return false;
	decoder->converter = iconv_open("UTF-8", name);
	decoder->converting = decoder->converter != (iconv_t) -1;
	return decoder->converting;
}

static bool
fail_here(Splitter *splitter, const char *message)
{
	split_fail(splitter, SPLIT_UNDECODABLE, NULL, "%s", message);
	splitter->error.line = (int) Min(splitter->decoder.line, PG_INT32_MAX);
	return false;
}

/* People also write names that iconv knows only without a hyphen, such as latin-1. */
static bool
use_encoding(Splitter *splitter, const char *name)
{
	SplitDecoder *decoder = &splitter->decoder;
	char plain[sizeof(decoder->encoding)];
	char message[128];
	size_t len = 0;

	strlcpy(decoder->encoding, name, sizeof(decoder->encoding));
	for (const char *c = decoder->encoding; *c != '\0'; c++)
	{
		if (*c != '-' && *c != '_')
			plain[len++] = *c;
	}
	plain[len] = '\0';
	if (pg_strcasecmp(plain, "UTF8") == 0 || open_converter(decoder, name) ||
		open_converter(decoder, plain))
		return true;
	snprintf(message, sizeof(message), "encoding \"%s\" is not known",
			 decoder->encoding);
	return fail_here(splitter, message);
}

/* The encoding stays open while blanks may still hide a declaration. */
static bool
choose_encoding(Splitter *splitter)
{
	SplitDecoder *decoder = &splitter->decoder;
	char declared[sizeof(decoder->encoding)];

	if (!decoder->sniffed)
	{
		const char *compressor = compressor_of(decoder->raw, decoder->raw_len);
		const char *marked = marked_encoding(decoder->raw, decoder->raw_len);

		decoder->sniffed = true;
		if (compressor != NULL)
			return split_fail(splitter, SPLIT_COMPRESSED, "Unpack it first.",
							  "file is compressed with %s", compressor);
		if (marked != NULL || decoder->source->encoding != NULL)
			return use_encoding(splitter, marked ? marked : decoder->source->encoding);
	}
	if (strspn(decoder->raw, SPLIT_BLANKS) > 0)
		return true;
	decoder->declared = true;
	return use_encoding(splitter,
						declared_encoding(decoder->raw, declared, sizeof(declared)));
}

/* NUL characters pass only if the cleaner will take them out. */
static size_t
valid_utf8(const char *s, size_t len, bool with_nul)
{
	size_t valid = 0;

	for (;; valid++)
	{
		valid += pg_encoding_verifymbstr(PG_UTF8, s + valid, (int) (len - valid));
		if (valid == len || s[valid] != '\0' || !with_nul)
			return valid;
	}
}

/* Move whole characters from "raw" to "text", and return the length there. */
static int
convert(SplitDecoder *decoder, bool with_nul)
{
	char *in = decoder->raw;
	char *out = decoder->text;
	size_t in_left = decoder->raw_len;
	size_t out_left = SPLIT_CHUNK;

	if (!decoder->converting)
	{
		size_t len = decoder->encoding[0] == '\0' ? strspn(in, SPLIT_BLANKS)
												  : valid_utf8(in, in_left, with_nul);

		memcpy(out, in, len);
		in += len;
		in_left -= len;
		out += len;
	}
	else if (iconv(decoder->converter, &in, &in_left, &out, &out_left) != (size_t) -1 &&
			 decoder->exhausted)
		iconv(decoder->converter, NULL, NULL, &out, &out_left);

	/* The buffer was full or final, so a character that is not whole in it is bad. */
	decoder->stuck = in == decoder->raw && in_left > 0;
	decoder->raw_len = in_left;
	memmove(decoder->raw, in, in_left);
	return (int) (out - decoder->text);
}

/* The push parser leaves CR in CDATA sections, and counts no line for a lone one. */
static int
normalize_line_ends(SplitDecoder *decoder, int len)
{
	char *text = decoder->text;
	int kept = 0;

	if (!decoder->after_return && memchr(text, '\r', len) == NULL)
		return len;
	for (int i = 0; i < len; i++)
	{
		bool is_return = text[i] == '\r';

		if (text[i] != '\n' || !decoder->after_return)
			text[kept++] = (char) (is_return ? '\n' : text[i]);
		decoder->after_return = is_return;
	}
	return kept;
}

static int
count_lines(const char *text, int len)
{
	int lines = 0;

	for (const char *at = text; (at = memchr(at, '\n', text + len - at)) != NULL; at++)
		lines++;
	return lines;
}

/* Text in another encoding is hardly ever valid UTF-8 by chance. */
static void
check_label(Splitter *splitter)
{
	SplitDecoder *decoder = &splitter->decoder;
	size_t cut = decoder->exhausted ? 0 : MAX_MULTIBYTE_CHAR_LEN - 1;
	size_t ascii = 0;
	size_t valid;

	while (ascii < decoder->raw_len && !IS_HIGHBIT_SET(decoder->raw[ascii]))
		ascii++;
	if (ascii == decoder->raw_len)
		return;
	decoder->label_checked = true;
	valid = valid_utf8(decoder->raw, decoder->raw_len, true);
	if (valid > ascii && valid + cut >= decoder->raw_len)
		split_warn(
			splitter, SPLIT_MISLABELLED,
			decoder->line + count_lines(decoder->raw, (int) ascii), NULL,
			"file declares the encoding \"%s\" but looks like UTF-8, so its text is likely to be garbled",
			decoder->encoding);
}

static int
skip_leading_blanks(SplitDecoder *decoder, int len)
{
	char *text = decoder->text;
	int skip = 0;

	text[len] = '\0';
	for (;;)
	{
		skip += (int) strspn(text + skip, SPLIT_BLANKS);
		if (!HAS_PREFIX(text + skip, len - skip, SPLIT_BYTE_ORDER_MARK))
			break;
		skip += strlen(SPLIT_BYTE_ORDER_MARK);
	}
	decoder->begun = skip < len;
	decoder->skipped_lines = (int) Min(
		(int64) decoder->skipped_lines + count_lines(text, skip), INT_MAX / 2);
	memmove(text, text + skip, len - skip);
	return len - skip;
}

static void
fail_at_byte(Splitter *splitter)
{
	const SplitDecoder *decoder = &splitter->decoder;
	char message[128];

	/* Of a wide character, the first byte alone would tell nothing. */
	if (strncmp(decoder->encoding, "UTF-16", 6) == 0 ||
		strncmp(decoder->encoding, "UTF-32", 6) == 0)
		snprintf(message, sizeof(message), "character is not valid in encoding \"%s\"",
				 decoder->encoding);
	else
		snprintf(message, sizeof(message),
				 "byte 0x%02X is not valid in encoding \"%s\"",
				 (unsigned char) decoder->raw[0], decoder->encoding);
	fail_here(splitter, message);
}

/*
 * Put the next text into the decoder's buffer, and return its length: 0 at the
 * end or after a fault.  The text before a bad byte is returned first, so that
 * an earlier fault in it is the one reported.
 */
int
split_decode(Splitter *splitter)
{
	SplitDecoder *decoder = &splitter->decoder;
	bool with_nul = decoder->passes_nul;
	int len = 0;

	while (len == 0 && !split_failed(splitter))
	{
		refill(decoder);
		if (decoder->raw_len == 0 ||
			(decoder->encoding[0] == '\0' && !choose_encoding(splitter)))
			break;
		if (decoder->declared && decoder->converting && !decoder->label_checked)
			check_label(splitter);
		len = normalize_line_ends(decoder, convert(decoder, with_nul));
		if (decoder->stuck ||
			(decoder->converting && !with_nul && memchr(decoder->text, 0, len)))
		{
			decoder->line +=
				count_lines(decoder->text, (int) strnlen(decoder->text, len));
			if (decoder->stuck && (decoder->converting || decoder->raw[0] != '\0'))
				fail_at_byte(splitter);
			else
				fail_here(splitter, "XML cannot hold a NUL character");
			return 0;
		}
		decoder->line += count_lines(decoder->text, len);
		if (!decoder->begun)
			len = skip_leading_blanks(decoder, len);
	}
	return len;
}
