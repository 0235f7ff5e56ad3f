/*
 * plan_notes.h
 *		Keeping nodes in a plan, from its planning to each execution.
 */
#ifndef XQPM_PLAN_NOTES_H
#define XQPM_PLAN_NOTES_H

#include "nodes/parsenodes.h"
#include "nodes/plannodes.h"

/*
 * Plans have no field for extensions, but the values_lists of a table's range table
 * entry is never read, and is copied with the plan.  It is not sent to parallel
 * workers.  Each user knows its own notes by their type.  NULL if there is no table.
 */
static inline List **
plan_notes(const PlannedStmt *plan)
{
	for (int i = 0; i < list_length(plan->rtable); i++)
	{
		RangeTblEntry *rte = list_nth(plan->rtable, i);

		if (rte->rtekind == RTE_RELATION)
			return &rte->values_lists;
	}
	return NULL;
}

#endif /* XQPM_PLAN_NOTES_H */
