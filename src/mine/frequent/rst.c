/*
 * rst.c
 *		Rooted subtrees of the guide, as strings of its node ids.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "mine/frequent/internal.h"
#include "pattern/matching.h"

/* Where the subtree that starts at i ends. */
static int
rst_end(const Miner *m, const Rst *rst, int i)
{
	int depth = rst_depth(m, rst, i);

	for (i++; rst_depth(m, rst, i) > depth; i++)
		;
	return i;
}

/*
 * The order of the siblings [a, b) and [b, end): deeper nodes first, then lower
 * ids, and the end of a subtree last.  Under it, every prefix of a canonical
 * string is canonical, so growing strings at the end reaches each tree once.
 */
static bool
out_of_order(const Miner *m, const Rst *rst, int a, int b, int end)
{
	for (int i = a, j = b; j < end; i++, j++)
	{
		if (i == b)
			return true;
		if (rst_depth(m, rst, i) != rst_depth(m, rst, j))
			return rst_depth(m, rst, i) < rst_depth(m, rst, j);
		if (rst->items[i] != rst->items[j])
			return rst->items[i] > rst->items[j];
	}
	return false;
}

static void
reverse(Rst *rst, int from, int to)
{
	for (to--; from < to; from++, to--)
	{
		int id = rst->items[from];

		rst->items[from] = rst->items[to];
		rst->items[to] = id;
	}
}

/* From the back, so that all that follows a node is in order when it sinks. */
void
rst_canonicalize(const Miner *m, Rst *rst)
{
	for (int i = rst->n - 2; i >= 0; i--)
	{
		int a = i;
		int b = rst_end(m, rst, a);

		while (rst_depth(m, rst, b) == rst_depth(m, rst, a))
		{
			int end = rst_end(m, rst, b);

			if (!out_of_order(m, rst, a, b, end))
				break;
			reverse(rst, a, b);
			reverse(rst, b, end);
			reverse(rst, a, end);
			a += end - b;
			b = end;
		}
	}
}

Outline
rst_outline(const Rst *rst)
{
	Outline outline = {0};
	uint8 seen[256] = {0};

	for (int i = 0; i < rst->n; i++)
	{
		uint8 id = (uint8) rst->items[i];
		uint8 bit = (uint8) (id + 37 * seen[id]++);

		outline.bits[bit / 64] |= UINT64CONST(1) << (bit % 64);
	}
	return outline;
}

/* Has it siblings with one label? */
bool
rst_repeats(const Miner *m, const Rst *rst)
{
	for (int i = 0; i < rst->n; i++)
	{
		int next = rst_end(m, rst, i);

		if (rst_depth(m, rst, next) == rst_depth(m, rst, i) &&
			guide_node(m, rst->items[next])->label ==
				guide_node(m, rst->items[i])->label)
			return true;
	}
	return false;
}

/* The siblings that lie in [first, end) of a string. */
typedef struct Forest
{
	const Rst *rst;
	int first;
	int end;
} Forest;

static bool forest_within(const Miner *m, Forest small, Forest large);

/* Move the leading siblings with this id into *run, and count them. */
static int
take_run(const Miner *m, Forest *forest, int id, Forest *run)
{
	int count = 0;

	*run = *forest;
	for (; forest->first < forest->end && forest->rst->items[forest->first] == id;
		 count++)
		forest->first = rst_end(m, forest->rst, forest->first);
	run->end = forest->first;
	return count;
}

static bool
run_within(const Miner *m, Forest small, int nsmall, Forest large, int nlarge)
{
	bool *fits = palloc((size_t) nsmall * nlarge);
	bool *cell = fits;
	bool found = true;

	for (int i = small.first, i_end; found && i < small.end; i = i_end)
	{
		i_end = rst_end(m, small.rst, i);
		found = false;
		for (int j = large.first, j_end; j < large.end; j = j_end)
		{
			j_end = rst_end(m, large.rst, j);
			*cell = forest_within(m, (Forest){small.rst, i + 1, i_end},
								  (Forest){large.rst, j + 1, j_end});
			found |= *cell++;
		}
	}
	found = found && (nsmall == 1 || matching_exists(fits, nsmall, nlarge));
	pfree(fits);
	return found;
}

static bool
forest_within(const Miner *m, Forest small, Forest large)
{
	if (small.first == small.end)
		return true;
	check_stack_depth();
	while (small.first < small.end)
	{
		int id = small.rst->items[small.first];
		Forest wanted;
		Forest offered;
		int nwanted;
		int noffered;

		/* All below a lesser sibling has lesser ids too. */
		while (large.first < large.end && large.rst->items[large.first] < id)
			large.first++;
		if (small.end - small.first > large.end - large.first)
			return false;
		nwanted = take_run(m, &small, id, &wanted);
		noffered = take_run(m, &large, id, &offered);
		if (nwanted > noffered || !run_within(m, wanted, nwanted, offered, noffered))
			return false;
	}
	return true;
}

/* Is small a rooted subtree of large, node for node? */
bool
rst_within(const Miner *m, const Rst *small, const Rst *large)
{
	miner_tick(m);
	return forest_within(m, (Forest){small, 0, small->n}, (Forest){large, 0, large->n});
}

/* Refill a tree.  It is canonical but for the order of repeated siblings. */
void
rst_to_tree(const Miner *m, const Rst *rst, Qpt *tree)
{
	int open[QPT_MAX_DEPTH + 1];

	open[0] = QPT_DOCUMENT;
	tree->nnodes = 1;
	for (int i = 0; i < rst->n; i++)
	{
		const GuideNode *node = guide_node(m, rst->items[i]);

		open[node->depth] = qpt_add(tree, open[node->depth - 1], node->step);
		for (int depth = 0; depth < node->depth; depth++)
			tree->nodes[open[depth]].end = tree->nnodes;
	}
}

/* A list of GuideNode. */
List *
rst_leaves(const Miner *m, const Rst *rst)
{
	List *leaves = NIL;

	for (int i = 0; i < rst->n; i++)
	{
		if (rst_is_leaf(m, rst, i))
			leaves = lappend(leaves, guide_node(m, rst->items[i]));
	}
	return leaves;
}

static int
compare_by_tids(const ListCell *a, const ListCell *b)
{
	return ((GuideNode *) lfirst(a))->tids->n - ((GuideNode *) lfirst(b))->tids->n;
}

/* The queries that include every path of an RST, by 2PXMiner's guide. */
Ints *
rst_upper_bound(const Miner *m, const Rst *rst)
{
	List *leaves = rst_leaves(m, rst);
	Ints *tids;
	ListCell *cell;

	list_sort(leaves, compare_by_tids);
	tids = ints_copy(((GuideNode *) linitial(leaves))->tids);
	for_each_from(cell, leaves, 1)
	{
		const Bitmapset *bits = ((GuideNode *) lfirst(cell))->tid_bits;
		int n = 0;

		for (int i = 0; i < tids->n; i++)
		{
			tids->items[n] = tids->items[i];
			n += bms_is_member(tids->items[i], bits);
		}
		tids->n = n;
	}
	list_free(leaves);
	return tids;
}
