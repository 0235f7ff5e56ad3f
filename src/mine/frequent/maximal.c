/*
 * maximal.c
 *		Maximal patterns, from the closed patterns of parts of the log.
 *
 * Whatever a query includes is frequent if that query alone is heavy enough.  It
 * does not matter then which other queries agree, though each way to agree would
 * make another closed pattern.  So each such query is mined by itself, and the
 * rest of the log without them.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "mine/frequent/internal.h"

/*
 * Where a path passes through a "//", one query can count for a pattern and only
 * another for its subtree.  Queries that meet on such a path stay together.
 */
static Bitmapset *
find_entangled(const Miner *m)
{
	Bitmapset *entangled = NULL;
	ListCell *cell;

	foreach(cell, m->guide)
	{
		const GuideNode *path = lfirst(cell);
		bool passes = false;

		miner_tick(m);
		for (int i = 0; path->children != NIL && i < path->positions->n; i++)
		{
			int position = path->positions->items[i];

			if (!POSITION_INSIDE(position))
				continue;
			passes = true;
			entangled =
				bms_add_member(entangled, m->nodes[POSITION_NODE(position)].tid);
		}
		if (passes)
			entangled = bms_add_members(entangled, path->tid_bits);
	}
	return entangled;
}

bool
mine_maximal(const Miner *m, List **found)
{
	Bitmapset *entangled = find_entangled(m);
	size_t size = m->nqueries * sizeof(int64);
	Miner alone = *m;
	Miner rest = *m;

	alone.weights = MemoryContextAllocZero(m->log->context, size);
	rest.weights = memcpy(MemoryContextAlloc(m->log->context, size), m->weights, size);
	for (int tid = 0; tid < m->nqueries; tid++)
	{
		if (m->weights[tid] < m->threshold || bms_is_member(tid, entangled))
			continue;
		alone.weights[tid] = m->weights[tid];
		if (!mine_closed(&alone, found))
			return false;
		alone.weights[tid] = rest.weights[tid] = 0;
	}
	return mine_closed(&rest, found);
}

/* Give patterns their frequency in the whole log, and drop those found twice. */
List *
recount(const Miner *m, List *found)
{
	ByteMap *seen = map_create();
	Qpt *tree = qpt_create();
	List *distinct = NIL;
	ListCell *cell;

	foreach(cell, found)
	{
		Found *item = lfirst(cell);
		MapEntry *entry =
			map_enter(seen, item->rst->items, (int) sizeof(int) * item->rst->n);
		Ints *tids;

		if (entry->value != NULL)
			continue;
		entry->value = item;
		distinct = lappend(distinct, item);
		tids = rst_upper_bound(m, item->rst);
		rst_to_tree(m, item->rst, tree);
		item->frequency = 0;
		for (int i = 0; i < tids->n; i++)
		{
			int tid = tids->items[i];

			miner_tick(m);
			if (qpt_includes(query_tree(m->log, tid), tree, m->options->inclusion))
				item->frequency += m->weights[tid];
		}
		pfree(tids);
	}
	return distinct;
}
