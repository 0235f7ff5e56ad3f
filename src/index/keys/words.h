/*
 * words.h
 *		Cutting text into the words that have keys.
 *
 * Each character is folded by itself, so where one text has another in it, the same
 * holds of their words: those inside the needle are whole words, and its first and last
 * may be parts.  Changing the case of a text, under any collation, leaves its words as
 * they are.
 *
 * This is part of the stored format, and so owes nothing to a locale or a library.
 */
#ifndef XQPM_KEYS_WORDS_H
#define XQPM_KEYS_WORDS_H

#include "support/xstr.h"

/* A longer word has a key for each such piece, and these overlap by WORD_OVERLAP. */
#define WORD_MAX_BYTES 32
#define WORD_OVERLAP 16

/*
 * The flags tell whether the word surely begins, and ends, there in any text around it.
 */
typedef void (*WordSink)(void *arg, XStr word, bool begins, bool ends);

/* Zero all but the first two. */
typedef struct WordCutter
{
	WordSink sink;
	void *arg;
	char word[WORD_MAX_BYTES];
	uint32 len;
	bool begins;

	/* In a script without spaces, every two neighbours are a word. */
	uint32 unspaced; /* characters in a row; "word" has the last */
} WordCutter;

/* The text is UTF-8, and goes on from where the last one ended. */
extern void words_add(WordCutter *cutter, XStr text);
extern void words_finish(WordCutter *cutter);

/* Can one character stand for the other, or for none, with no change to any word? */
extern bool words_alike(XStr a, XStr b);

#endif /* XQPM_KEYS_WORDS_H */
