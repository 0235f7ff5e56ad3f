/*
 * driver.c
 *		libFuzzer's entry points, and the checks that targets share.
 */
#include "postgres.h"

#include <libxml/parser.h>
#include <sanitizer/asan_interface.h>

#include "mb/pg_wchar.h"
#include "utils/memutils.h"

#include "../lib/libxml_state.h"
#include "fuzz.h"

extern int LLVMFuzzerInitialize(int *argc, char ***argv);
extern int LLVMFuzzerTestOneInput(const uint8 *data, size_t size);

void
fuzz_fail(const char *what, const char *file, int line)
{
	fprintf(stderr, "%s:%d: failed: %s\n", file, line, what);
	abort();
}

bool
fuzz_is_text(XStr s)
{
	return pg_verify_mbstr(PG_UTF8, s.data, (int) s.len, true);
}

XStr
fuzz_take_line(XStr *input)
{
	const char *end = memchr(input->data, '\n', input->len);
	uint32 len = end != NULL ? end - input->data : input->len;
	XStr line = {memcpy(palloc(len), input->data, len), len};

	len += end != NULL;
	*input = (XStr){input->data + len, input->len - len};
	return line;
}

static void
reveal(XSource *source, size_t wanted)
{
	ASAN_UNPOISON_MEMORY_REGION(source->data, wanted);
	source->available = wanted;
}

XSource *
fuzz_source(XStr text)
{
	XSource *source = palloc(sizeof(XSource));

	*source =
		(XSource){memcpy(palloc(text.len), text.data, text.len), text.len, 0, reveal};
	ASAN_POISON_MEMORY_REGION(source->data, text.len);
	return source;
}

static bool
same_pattern(const Qpt *a, const Qpt *b)
{
	return b != NULL && qpt_compare_subtrees(a, QPT_DOCUMENT, b, QPT_DOCUMENT) == 0;
}

void
fuzz_check_pattern(const Qpt *pattern)
{
	const char *printed = qpt_to_xpath(pattern);
	StringInfoData stored;
	XpError error;

	FUZZ_CHECK(same_pattern(pattern, qpt_try_parse(printed, strlen(printed), &error)));
	initStringInfo(&stored);
	qpt_encode(pattern, &stored);
	FUZZ_CHECK(same_pattern(pattern, qpt_try_decode(stored.data, stored.len)));
	FUZZ_CHECK(fuzz_is_text(xstr(qpt_draw_text(pattern))));
	FUZZ_CHECK(fuzz_is_text(xstr(qpt_draw_dot(pattern))));
}

static void
ignore_message(void *context, const char *format, ...)
{
}

/* With the options that xqpm passes, libxml2 should never ask. */
static xmlParserInputPtr
refuse_entity(const char *url, const char *id, xmlParserCtxtPtr parser)
{
	fuzz_fail("libxml2 asked for an external entity", __FILE__, __LINE__);
}

int
LLVMFuzzerInitialize(int *argc, char ***argv)
{
	xmlInitParser();
	xmlSetGenericErrorFunc(NULL, ignore_message);
	xmlSetExternalEntityLoader(refuse_entity);
	return 0;
}

int
LLVMFuzzerTestOneInput(const uint8 *data, size_t size)
{
	MemoryContext memory = AllocSetContextCreate(NULL, "input", ALLOCSET_DEFAULT_SIZES);
	const char *state;

	fuzz_stack_base = __builtin_frame_address(0);
	MemoryContextSwitchTo(memory);
	state = libxml_state();
	PG_TRY();
	{
		fuzz_one((XStr){(const char *) data, (uint32) size});
	}
	PG_CATCH();
	{
		FlushErrorState();
	}
	PG_END_TRY();
	MemoryContextSwitchTo(memory);
	FUZZ_CHECK(strcmp(state, libxml_state()) == 0);
	MemoryContextDelete(memory);
	xmlResetLastError();
	return 0;
}
