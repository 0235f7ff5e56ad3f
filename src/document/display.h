/*
 * display.h
 *		Showing a document's text, which is UTF-8, in the server encoding.
 */
#ifndef XQPM_DOCUMENT_DISPLAY_H
#define XQPM_DOCUMENT_DISPLAY_H

#include "document/document.h"

/*
 * A character that the server encoding lacks becomes a character reference, and a
 * byte that is part of none becomes "?".  Returns false if either happened.
 */
extern bool spelling_append(StringInfo out, XStr text);

/*
 * The encoding to give pg_any_to_server() for a path and for its parts, so that
 * xmlpath reads the same path back; -1 if there is none.
 */
extern int spelling_of_path(const char *path);

#endif /* XQPM_DOCUMENT_DISPLAY_H */
