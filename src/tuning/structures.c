/*
 * structures.c
 *		The minimal infrequent structures that a workload's patterns contain.
 *
 * A sample has thousands, and queries ask for few.  Each of those is a path that many
 * queries may imply, so it is a candidate for the option "patterns".
 */
#include "postgres.h"

#include "miscadmin.h"

#include "path/implies.h"
#include "path/naming.h"
#include "path/xmlpath.h"
#include "tuning/advice.h"

#define MIN_SUPPORT 0.01
#define MAX_EDGES 4
#define MAX_MINED 4096
#define BUDGET 200000000 /* nanoseconds */
#define MAX_CONTAINED 64

/* The attributes whose constants the patterns keep, as a list of names. */
static const char *
naming_attributes(const List *paths)
{
	const char *names = "";
	ListCell *cell;

	for (int i = 0; i < list_length(paths); i++)
		foreach(cell, namings_in(((const XPath *) list_nth(paths, i))->expr))
			if (((Naming *) lfirst(cell))->attribute != NULL)
				names = option_append(
					names, psprintf("@%s", ((Naming *) lfirst(cell))->attribute));
	return names[0] != '\0' ? names : "none";
}

static StructureSet *
mine_sample(const Trial *trial, const char *with_values)
{
	StructureSample *sample = structure_sample_create(with_values);
	XDoc *doc = xdoc_create();
	StringInfoData stored;

	for (int i = 0; i < trial->ndocuments; i++)
		if (xdoc_read(doc, trial->documents[i].data, trial->documents[i].len))
			structure_sample_add(sample, doc);
	initStringInfo(&stored);
	structure_sample_mine(sample, MIN_SUPPORT, MAX_EDGES, MAX_MINED, BUDGET, &stored);
	return structure_set_load(stored.data, stored.len);
}

static bool
is_contained(const char *structure, const List *paths)
{
	XpError error;
	const XPath *path = xpath_try_parse(structure, (int) strlen(structure), &error);

	for (int i = 0; path != NULL && i < list_length(paths); i++)
		if (xpath_implies(((const XPath *) list_nth(paths, i))->expr, path->expr))
			return true;
	return false;
}

List *
structures_in_patterns(const Trial *trial, const List *patterns)
{
	List *paths = NIL;
	List *contained = NIL;
	const StructureSet *set;
	ListCell *cell;

	foreach(cell, patterns)
	{
		XpError error;
		XPath *path = xpath_try_parse(lfirst(cell), (int) strlen(lfirst(cell)), &error);

		if (path != NULL)
			paths = lappend(paths, path);
	}
	if (paths == NIL)
		return NIL;
	set = mine_sample(trial, naming_attributes(paths));
	for (int i = 0;
		 i < structure_set_size(set) && list_length(contained) < MAX_CONTAINED; i++)
	{
		int len;
		const char *source = xmlpath_text(structure_set_condition(set, i), &len);
		char *text = pnstrdup(source, len);

		CHECK_FOR_INTERRUPTS();
		if (is_contained(text, paths))
			contained = lappend(contained, text);
	}
	return contained;
}
