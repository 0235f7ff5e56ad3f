/*
 * libxml_state.h
 *		The settings of libxml2 that the server shares with xqpm, as text to compare.
 */
#ifndef XQPM_LIBXML_STATE_H
#define XQPM_LIBXML_STATE_H

#include <libxml/parser.h>

static inline char *
libxml_state(void)
{
	return psprintf(
		"%p %p %p %p %p %d %d %d %d %d %d %d %d", (void *) xmlStructuredError,
		xmlStructuredErrorContext, (void *) xmlGenericError, xmlGenericErrorContext,
		(void *) xmlGetExternalEntityLoader(), xmlKeepBlanksDefaultValue,
		xmlSubstituteEntitiesDefaultValue, xmlLoadExtDtdDefaultValue,
		xmlDoValidityCheckingDefaultValue, xmlPedanticParserDefaultValue,
		xmlLineNumbersDefaultValue, xmlGetWarningsDefaultValue, xmlIndentTreeOutput);
}

#endif /* XQPM_LIBXML_STATE_H */
