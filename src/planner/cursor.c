/*
 * cursor.c
 *		Keeping a cursor able to go backward wherever stock's is.
 *
 * Without SCROLL or NO SCROLL, a cursor goes backward if its plan happens to.  Stock's
 * does where it scans one table, or ends in a sort.  A Material node would mend either,
 * but WHERE CURRENT OF, which is promised for the former, does not see through one.
 */
#include "postgres.h"

#include "optimizer/pathnode.h"
#include "optimizer/planner.h"

#include "planner/planner.h"

/* Do the rows of this query level go to a cursor as they are, unless a sort comes? */
static bool
feeds_cursor(PlannerInfo *root)
{
	if (!planning_may_scroll(root) || root->parse->rowMarks != NIL)
		return false;
	while ((root = root->parent_root) != NULL)
		if (bms_num_members(root->all_baserels) > 1 || root->parse->sortClause != NIL)
			return false;
	return true;
}

/*
 * If the table's scan has to go backward, drop its bitmap scans, which cannot, and
 * return true.  It need not if stock would choose one of them.
 */
bool
cursor_keep_scrolling(PlannerInfo *root, RelOptInfo *rel)
{
	const Query *query = root->parse;
	ListCell *cell;

	if (!feeds_cursor(root) || bms_num_members(root->all_baserels) > 1 ||
		query->sortClause != NIL || query->hasAggs || query->groupClause != NIL ||
		query->distinctClause != NIL || query->hasWindowFuncs)
		return false;
	set_cheapest(rel);
	if (IsA(get_cheapest_fractional_path(rel, root->tuple_fraction), BitmapHeapPath))
		return false;
	foreach(cell, rel->pathlist)
		if (IsA(lfirst(cell), BitmapHeapPath))
			rel->pathlist = foreach_delete_current(rel->pathlist, cell);
	return true;
}

/* As ExecSupportsBackwardScan() will say of its plan, or false if in doubt. */
static bool
runs_backward(const Path *path)
{
	switch (nodeTag(path))
	{
		case T_LimitPath:
			return runs_backward(((const LimitPath *) path)->subpath);
		case T_ProjectionPath:
			return runs_backward(((const ProjectionPath *) path)->subpath);
		case T_SubqueryScanPath:
			return runs_backward(((const SubqueryScanPath *) path)->subpath);
		case T_IndexPath:
			return ((const IndexPath *) path)->path.pathkeys != NIL;
		default:
			return path->pathtype == T_Sort || path->pathtype == T_Material;
	}
}

/* With other estimates, ORDER BY may be met with no sort where stock has one. */
void
cursor_materialize(PlannerInfo *root, RelOptInfo *final)
{
	const Catalog *catalog;
	ListCell *cell;

	if (root->parse->sortClause == NIL || root->glob->invalItems == NIL ||
		!feeds_cursor(root) || (catalog = catalog_get()) == NULL ||
		!depends_on_function(root->glob->invalItems,
							 catalog->functions[FUNCTION_IMPLIED]))
		return;
	foreach(cell, final->pathlist)
	{
		Path *path = lfirst(cell);
		Path *material;

		if (runs_backward(path))
			continue;
		material = (Path *) create_material_path(path->parent, path);
		material->pathtarget = path->pathtarget;
		lfirst(cell) = material;
	}
}
