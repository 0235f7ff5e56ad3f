/*
 * name_list.h
 *		Which names have their values looked at: "none", "all", or local names
 *		separated by commas, with "@" before those of attributes.
 */
#ifndef XQPM_PATH_NAME_LIST_H
#define XQPM_PATH_NAME_LIST_H

#include "support/xstr.h"

typedef struct NameList NameList;

/*
 * Parse text in the server encoding, into the current memory context.  If it is
 * no such list, raises an error that calls it the value of option.
 */
extern NameList *name_list_parse(const char *text, const char *option);

/* The same check alone.  NULL, an option that is not set, passes. */
extern void name_list_validate(const char *text, const char *option);

extern bool name_list_is_all(const NameList *list);
extern bool name_list_is_none(const NameList *list);

/* local is UTF-8. */
extern bool name_list_contains(const NameList *list, bool attribute, XStr local);

#endif /* XQPM_PATH_NAME_LIST_H */
