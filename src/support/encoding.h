/*
 * encoding.h
 *		Converting text between encodings, where failure is no error.
 */
#ifndef XQPM_ENCODING_H
#define XQPM_ENCODING_H

#include "support/xstr.h"

/* A NUL-terminated copy, or NULL if some character has no equivalent. */
extern char *try_convert(const char *text, size_t len, int from, int to);

/* The start of UTF-8 text, for a message. */
extern const char *utf8_excerpt(XStr s);

#endif /* XQPM_ENCODING_H */
