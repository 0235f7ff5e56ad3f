/*
 * fuzz.h
 *		What a fuzz target defines, and what it can use.
 */
#ifndef XQPM_FUZZ_H
#define XQPM_FUZZ_H

#include "document/document.h"
#include "pattern/pattern.h"

/* Each target defines this.  An error with an SQLSTATE is a proper end to it. */
extern void fuzz_one(XStr input);

/* driver.c */
extern void fuzz_fail(const char *what, const char *file, int line)
	__attribute__((noreturn));

#define FUZZ_CHECK(condition)                                                          \
	((condition) ? (void) 0 : fuzz_fail(#condition, __FILE__, __LINE__))

/* Could the server hold these bytes as text? */
extern bool fuzz_is_text(XStr s);

/* Take the first line off the input, as a copy with nothing after its end. */
extern XStr fuzz_take_line(XStr *input);

/* A source that gives no byte before it is asked for.  To read one is a finding. */
extern XSource *fuzz_source(XStr text);

/* The pattern must come back the same from its text and from its stored form. */
extern void fuzz_check_pattern(const Qpt *pattern);

/* server/error.c */
extern const char *fuzz_stack_base;

#endif /* XQPM_FUZZ_H */
