/*
 * queue.c
 *		The decoded text that waits for a parser.
 *
 * A parser is fed past the end of its document, so the text stays here until
 * it is known not to belong to the next one.
 */
#include "split/internal.h"

/* Each piece doubles, so a short document's parser copies little that is not its. */
#define FIRST_PIECE 256

void
split_queue_begin(Splitter *splitter, const SplitSource *source)
{
	SplitQueue *queue = &splitter->queue;

	*queue = (SplitQueue){queue->text};
	resetStringInfo(&queue->text);
	split_decode_begin(splitter, source);
	splitter->decoder.passes_nul = split_is_cleaning(splitter);
	split_clean_begin(splitter);
}

/* Text before the offset "needed" may go.  Returns false at the end or a fault. */
static bool
fill(Splitter *splitter, int64 needed)
{
	SplitQueue *queue = &splitter->queue;
	int64 before = queue->ready;
	int spent = (int) (needed - queue->start);

	if (spent > 0)
	{
		queue->text.len -= spent;
		memmove(queue->text.data, queue->text.data + spent, queue->text.len + 1);
		queue->start = needed;
	}
	while (queue->ready == before && !queue->ended && !split_failed(splitter))
	{
		int len = split_decode(splitter);

		if (queue->text.len > SPLIT_MAX_RECORD)
			return split_fail_too_large(splitter);
		queue->ended = len == 0;
		appendBinaryStringInfo(&queue->text, splitter->decoder.text, len);
		split_entities_earn(splitter, len);
		split_clean(splitter);
	}
	return queue->ready > before && !split_failed(splitter);
}

/* Go to the first thing at or after an offset, if any, and count the lines passed. */
bool
split_queue_seek(Splitter *splitter, int64 offset, int64 *line)
{
	SplitQueue *queue = &splitter->queue;

	while (offset < queue->ready || fill(splitter, offset))
	{
		const char *at = split_queue_at(queue, offset);

		if (strncmp(at, SPLIT_BYTE_ORDER_MARK, strlen(SPLIT_BYTE_ORDER_MARK)) == 0)
			offset += strlen(SPLIT_BYTE_ORDER_MARK);
		else if (strchr(SPLIT_BLANKS, *at) != NULL && *at != '\0')
		{
			*line += *at == '\n';
			offset++;
		}
		else
		{
			queue->fed = offset;
			queue->piece = FIRST_PIECE;
			return true;
		}
	}
	return false;
}

/* The text that is next, NUL-terminated, with enough of it to hold a declaration. */
const char *
split_queue_peek(Splitter *splitter)
{
	SplitQueue *queue = &splitter->queue;

	if (queue->ready - queue->fed < FIRST_PIECE)
		fill(splitter, queue->fed);
	return split_queue_at(queue, queue->fed);
}

/* Returns the length of the next piece: 0 at the end or after a fault. */
int
split_queue_take(Splitter *splitter, int64 needed, const char **piece)
{
	SplitQueue *queue = &splitter->queue;
	int len;

	while (queue->fed >= queue->ready)
	{
		if (!fill(splitter, needed))
			return 0;
	}
	*piece = split_queue_at(queue, queue->fed);
	len = (int) Min(queue->ready - queue->fed, queue->piece);

	/* Not every version of libxml2 waits for the rest of a character. */
	while (((*piece)[len] & 0xC0) == 0x80)
		len++;
	queue->fed += len;
	queue->piece = Min(2 * queue->piece, SPLIT_CHUNK);
	return len;
}

/* How far the parser has read. */
int64
split_queue_offset(const Splitter *splitter)
{
	const xmlParserInput *input = splitter->parser->inputTab[0];

	return splitter->queue.fed - (input->end - input->cur);
}
