/*
 * named.c
 *		Packing names and marks into the labels of a pattern.
 */
#include "postgres.h"

#include "pattern/named.h"

/* A label's local part is then: the local name or nothing, the attribute, the value. */
#define SEPARATOR '\001'

/* Its URI, where only the local name counts. */
#define ANY_URI "\001"

static const char *const marks[] = {[MARK_VALUE] = "\002", [MARK_PRESENCE] = "\003"};

void
step_set_name(QptStep *step, StepName name)
{
	int len = name.local != NULL ? (int) strlen(name.local) : 0;

	/* local-name() can be compared with any string, which must not print as a name. */
	if (len == 0 || xpath_name_length(name.local, len) != len)
		name.local = NULL;
	step->local = name.attribute == NULL
					  ? name.local
					  : psprintf("%s%c%s%c%s", name.local != NULL ? name.local : "",
								 SEPARATOR, name.attribute, SEPARATOR, name.value);
	step->uri = name.uri == NULL && step->local != NULL ? ANY_URI : name.uri;
}

StepName
step_name(const QptStep *step)
{
	StepName name = {step->uri, step->local};
	const char *first = name.local != NULL ? strchr(name.local, SEPARATOR) : NULL;
	const char *second = first != NULL ? strchr(first + 1, SEPARATOR) : NULL;

	if (name.uri != NULL && name.local != NULL && strcmp(name.uri, ANY_URI) == 0)
		name.uri = NULL;
	if (second != NULL)
	{
		name.local =
			first > step->local ? pnstrdup(step->local, first - step->local) : NULL;
		name.attribute = pnstrdup(first + 1, second - first - 1);
		name.value = second + 1;
	}
	return name;
}

QptStep
mark_step(FieldMark mark)
{
	return (QptStep){"", marks[mark]};
}

FieldMark
step_mark(const QptStep *step)
{
	for (int mark = MARK_VALUE; step->local != NULL && mark <= MARK_PRESENCE; mark++)
		if (strcmp(step->local, marks[mark]) == 0)
			return (FieldMark) mark;
	return MARK_NONE;
}

Qpt *
fields_trim(const Qpt *tree)
{
	bool *kept = palloc0(tree->nnodes);
	int *copies = palloc0(tree->nnodes * sizeof(int));
	Qpt *out = qpt_create();

	for (int i = tree->nnodes - 1; i > 0; i--)
	{
		kept[i] |= tree->nodes[i].step.attribute ||
				   step_mark(&tree->nodes[i].step) != MARK_NONE;
		kept[tree->nodes[i].parent] |= kept[i];
	}
	for (int i = 1; i < tree->nnodes; i++)
		if (kept[i])
			copies[i] =
				qpt_add(out, copies[tree->nodes[i].parent], tree->nodes[i].step);
	return qpt_canonical(out);
}

Qpt *
qpt_without_names(const Qpt *tree)
{
	int *copies = palloc0(tree->nnodes * sizeof(int));
	Qpt *out = qpt_create();

	for (int i = 1; i < tree->nnodes; i++)
	{
		QptStep step = tree->nodes[i].step;
		StepName name = step_name(&step);

		if (step_mark(&step) != MARK_NONE)
			continue;
		step.uri = name.uri;
		step.local = name.uri != NULL ? name.local : NULL;
		copies[i] = qpt_add(out, copies[tree->nodes[i].parent], step);
		if (name.attribute != NULL)
			qpt_add(out, copies[i], (QptStep){"", name.attribute, true});
	}
	return qpt_canonical(out);
}
