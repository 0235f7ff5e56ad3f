/*
 * named.h
 *		Patterns that keep what serves as a name, as in datafield[@tag = "245"].
 *
 * Such a name is packed into the step's label, with bytes that no XML name has.  So the
 * tree is an ordinary one to compare, merge, mine by exact inclusion and print.  It is
 * never a value of the type qpt.
 */
#ifndef XQPM_PATTERN_NAMED_H
#define XQPM_PATTERN_NAMED_H

#include "pattern/pattern.h"

typedef struct StepName
{
	const char *uri;	   /* NULL for any */
	const char *local;	   /* NULL for any */
	const char *attribute; /* if set, the element has this attribute, with the value */
	const char *value;
} StepName;

extern void step_set_name(QptStep *step, StepName name);
extern StepName step_name(const QptStep *step);

/*
 * A tree of fields has a mark under each element that is read for its own sake, since
 * the part that two queries share may end at one that neither reads.
 */
typedef enum FieldMark
{
	MARK_NONE,
	MARK_VALUE,
	MARK_PRESENCE
} FieldMark;

extern QptStep mark_step(FieldMark mark);
extern FieldMark step_mark(const QptStep *step);

/* Without the branches that lead to no attribute and no mark. */
extern Qpt *fields_trim(const Qpt *tree);

/* The qpt of a named tree, or of a tree of fields. */
extern Qpt *qpt_without_names(const Qpt *tree);

/* lower.c: as qpt_try_lower(). */
extern Qpt *qpt_try_lower_named(const XpExpr *expr, XpError *error);

/* print.c: a path that reads the fields of a trimmed tree that has some, and no more.
 */
extern char *fields_to_xpath(const Qpt *tree);

#endif /* XQPM_PATTERN_NAMED_H */
