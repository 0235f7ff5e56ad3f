/*
 * levels.c
 *		XQPMiner, XQPMinerTID, FastXMiner and 2PXMiner.
 *
 * All four grow candidates one node a level, and drop one that has an
 * infrequent subtree.  They differ in how they generate and how they count:
 *
 *	XQPMiner	rightmost expansion; tests every query
 *	XQPMinerTID	the same, but intersects TID lists unless a leaf was expanded
 *	FastXMiner	joins within equivalence classes; tests every query only for paths
 *	2PXMiner	joins; takes upper bounds from the guide, and corrects them later
 *
 * Candidates form one tree, in which a child adds a node at the end of its
 * parent's string.  The children of a candidate are an equivalence class, so
 * this is the ECTree, and also the prefix tree.  Strings are made canonical
 * before they are entered or looked up, so it is the RETrie too: a candidate
 * with repeated siblings is counted once, however it is reached.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "mine/frequent/internal.h"

typedef struct Candidate
{
	Rst *rst;
	List *children;
	Ints *tids; /* XQPMinerTID and FastXMiner */
	int64 frequency;
	bool estimated; /* 2PXMiner: frequency is an upper bound */
	bool repeats;
	bool dropped;
} Candidate;

typedef struct Search
{
	Miner *m;
	Candidate root;
	List *all; /* level by level */
	Ints *every_tid;
	Rst *scratch;

	/* The candidate that is being counted. */
	Qpt *tree;
	bool general;
} Search;

/* The candidate that is rst without the nodes [from, to), if it is frequent. */
static const Candidate *
find_without(Search *s, const Candidate *c, int from, int to)
{
	const Candidate *at = &s->root;

	s->scratch->n = 0;
	for (int i = 0; i < c->rst->n; i++)
	{
		if (i < from || i >= to)
			s->scratch = ints_append(s->scratch, c->rst->items[i]);
	}
	if (c->repeats)
		rst_canonicalize(s->m, s->scratch);
	for (int i = 0; at != NULL && i < s->scratch->n; i++)
	{
		const List *members = at->children;

		at = NULL;
		for (int k = 0; at == NULL && k < list_length(members); k++)
		{
			const Candidate *member = list_nth(members, k);

			if (member->rst->items[i] == s->scratch->items[i])
				at = member;
		}
	}
	return at != NULL && !at->dropped ? at : NULL;
}

static bool
subtrees_are_frequent(Search *s, const Candidate *c)
{
	for (int i = 0; i < c->rst->n; i++)
	{
		if (rst_is_leaf(s->m, c->rst, i) && find_without(s, c, i, i + 1) == NULL)
			return false;
	}
	return true;
}

static void
start_counting(Search *s, const Candidate *c)
{
	rst_to_tree(s->m, c->rst, s->tree);
	s->general = false;
	for (int i = 1; i < s->tree->nnodes; i++)
		s->general |=
			s->tree->nodes[i].step.descendant || s->tree->nodes[i].step.local == NULL;
}

static bool
is_included(const Search *s, int tid)
{
	miner_tick(s->m);
	return qpt_includes(query_tree(s->m->log, tid), s->tree, s->m->options->inclusion);
}

/* If each path has just one way into a query, the paths decide for the tree. */
static bool
paths_decide(const Search *s, const Candidate *c, int tid)
{
	const LoggedQuery *query = logged_query(s->m, tid);
	QptInclusion mode = s->m->options->inclusion;

	return !c->repeats && !query->repeats &&
		   (mode == INCLUSION_EXACT ||
			!(mode == INCLUSION_EXTENDED ? query->general : s->general));
}

/* Count among these queries, of which it may be known that they have all paths. */
static void
count_among(Search *s, Candidate *c, const Ints *tids, bool have_paths)
{
	MineAlgorithm algorithm = s->m->options->algorithm;
	Ints *matched = ints_create(tids->n);

	start_counting(s, c);
	c->frequency = 0;
	for (int i = 0; i < tids->n; i++)
	{
		int tid = tids->items[i];

		if ((have_paths && paths_decide(s, c, tid)) || is_included(s, tid))
		{
			matched->items[matched->n++] = tid;
			c->frequency += s->m->weights[tid];
		}
	}
	if (c->frequency >= s->m->threshold &&
		(algorithm == MINE_XQPMINER_TID || algorithm == MINE_FASTXMINER))
		c->tids = ints_copy(matched);
	pfree(matched);
}

static int64
weigh(const Miner *m, const Ints *tids)
{
	int64 weight = 0;

	for (int i = 0; i < tids->n; i++)
		weight += m->weights[tids->items[i]];
	return weight;
}

/* The leaf before position i, or -1. */
static int
previous_leaf(const Miner *m, const Rst *rst, int i)
{
	for (i--; i >= 0 && !rst_is_leaf(m, rst, i); i--)
		;
	return i;
}

/*
 * The TIDs of a candidate without one leaf and the nodes that lead only to it.
 * Without the leaf alone they would be no upper bound: under extended inclusion
 * "/a//c" counts for "/a/b/c" but not for "/a/b".
 */
static const Ints *
tids_without_branch(Search *s, const Candidate *c, int leaf)
{
	int from = leaf;

	while (from > 0 && !rst_is_leaf(s->m, c->rst, from - 1) &&
		   rst_depth(s->m, c->rst, from) > rst_depth(s->m, c->rst, leaf + 1))
		from--;
	return find_without(s, c, from, leaf + 1)->tids;
}

static void
count_by_intersection(Search *s, Candidate *c)
{
	int last = c->rst->n - 1;
	Ints *tids =
		ints_intersect(tids_without_branch(s, c, last),
					   tids_without_branch(s, c, previous_leaf(s->m, c->rst, last)));

	if (weigh(s->m, tids) >= s->m->threshold)
		count_among(s, c, tids, true);
	pfree(tids);
}

/* Paths cannot bound the copies of a sibling, so those are counted at once. */
static void
estimate(Search *s, Candidate *c, bool is_path)
{
	Ints *tids = rst_upper_bound(s->m, c->rst);

	c->frequency = weigh(s->m, tids);
	c->estimated = !is_path && !c->repeats;
	if (c->repeats && c->frequency >= s->m->threshold)
		count_among(s, c, tids, false);
	pfree(tids);
}

static void
count(Search *s, Candidate *c)
{
	int last = c->rst->n - 1;
	bool is_path = rst_depth(s->m, c->rst, last) == c->rst->n;
	bool expands_leaf = last == 0 || !rst_is_leaf(s->m, c->rst, last - 1);
	MineAlgorithm algorithm = s->m->options->algorithm;

	if (algorithm == MINE_2PXMINER)
		estimate(s, c, is_path);
	else if (algorithm == MINE_XQPMINER ||
			 (algorithm == MINE_XQPMINER_TID ? expands_leaf : is_path))
		count_among(s, c, s->every_tid, false);
	else
		count_by_intersection(s, c);
}

static bool
is_canonical(const Miner *m, const Rst *rst)
{
	Rst *sorted = ints_copy(rst);
	bool same;

	rst_canonicalize(m, sorted);
	same = memcmp(sorted->items, rst->items, sizeof(int) * rst->n) == 0;
	pfree(sorted);
	return same;
}

/* Try parent with one more node at its end. */
static void
consider(Search *s, Candidate *parent, int id)
{
	Candidate c = {.rst = ints_append(ints_copy(parent->rst), id)};

	miner_tick(s->m);
	c.repeats = parent->repeats || rst_repeats(s->m, c.rst);
	if ((!c.repeats || is_canonical(s->m, c.rst)) && subtrees_are_frequent(s, &c))
		count(s, &c);
	if (c.frequency >= s->m->threshold)
	{
		Candidate *kept = palloc(sizeof(Candidate));

		*kept = c;
		kept->rst = ints_copy(c.rst);
		parent->children = lappend(parent->children, kept);
		s->all = lappend(s->all, kept);
		miner_check(s->m);
	}
	pfree(c.rst);
}

/* Add each child of a guide node, from the id first on. */
static void
expand_at(Search *s, Candidate *c, int id, int first)
{
	ListCell *cell;

	foreach(cell, guide_node(s->m, id)->children)
	{
		if (((GuideNode *) lfirst(cell))->id >= first)
			consider(s, c, ((GuideNode *) lfirst(cell))->id);
	}
}

/* Add a node to the rightmost branch above its leaf, from the bottom up. */
static void
expand_branch(Search *s, Candidate *c)
{
	int below = c->rst->n - 1;

	for (int i = below - 1; i >= 0; i--)
	{
		if (rst_depth(s->m, c->rst, i) < rst_depth(s->m, c->rst, below))
		{
			expand_at(s, c, c->rst->items[i], c->rst->items[below]);
			below = i;
		}
	}
	expand_at(s, c, 0, c->rst->items[below]);
}

/* Make the next level from one equivalence class. */
static void
expand_class(Search *s, const List *members)
{
	MineAlgorithm algorithm = s->m->options->algorithm;

	for (int i = 0; i < list_length(members); i++)
	{
		Candidate *c = list_nth(members, i);
		int last = c->rst->n - 1;

		if (last >= s->m->options->max_edges)
			return;
		expand_at(s, c, c->rst->items[last], 0);
		if (algorithm == MINE_XQPMINER || algorithm == MINE_XQPMINER_TID)
			expand_branch(s, c);
		else
		{
			/* The join with itself repeats a sibling. */
			for (int j = i; j < list_length(members); j++)
				consider(s, c, ((Candidate *) list_nth(members, j))->rst->items[last]);
		}
	}
}

static bool
is_original(const List *leaves, int tid)
{
	for (int i = 0; i < list_length(leaves); i++)
	{
		if (!bms_is_member(tid, ((GuideNode *) list_nth(leaves, i))->original))
			return false;
	}
	return true;
}

/* Test the gained TIDs that are not known to match, and add those that do. */
static Bitmapset *
correct_estimate(Search *s, Candidate *c, Bitmapset *matched)
{
	Ints *tids = rst_upper_bound(s->m, c->rst);
	List *leaves = rst_leaves(s->m, c->rst);

	start_counting(s, c);
	for (int i = tids->n - 1; i >= 0 && c->frequency >= s->m->threshold; i--)
	{
		int tid = tids->items[i];

		if (paths_decide(s, c, tid) || bms_is_member(tid, matched) ||
			is_original(leaves, tid))
			continue;
		if (is_included(s, tid))
			matched = bms_add_member(matched, tid);
		else
			c->frequency -= s->m->weights[tid];
	}
	list_free(leaves);
	pfree(tids);
	return matched;
}

/* 2PXMiner's second pass.  Returns queries that were found to include c. */
static Bitmapset *
count_exactly(Search *s, Candidate *c)
{
	Bitmapset *matched = NULL;
	ListCell *cell;

	check_stack_depth();
	miner_tick(s->m);
	foreach(cell, c->children)
	{
		Candidate *child = lfirst(cell);
		Bitmapset *below = count_exactly(s, child);

		/* See tids_without_branch. */
		if (s->m->options->inclusion != INCLUSION_EXTENDED ||
			rst_is_leaf(s->m, child->rst, child->rst->n - 2))
			matched = bms_add_members(matched, below);
		bms_free(below);
	}
	return c->estimated ? correct_estimate(s, c, matched) : matched;
}

List *
mine_levels(Miner *m)
{
	Search s = {.m = m,
				.root.rst = ints_create(0),
				.every_tid = ints_create(m->nqueries),
				.scratch = ints_create(16),
				.tree = qpt_create()};
	bool two_passes = m->options->algorithm == MINE_2PXMINER;
	List *found = NIL;

	for (int tid = 0; tid < m->nqueries; tid++)
		s.every_tid = ints_append(s.every_tid, tid);
	expand_at(&s, &s.root, 0, 0);
	expand_class(&s, s.root.children);
	for (int i = 0; i < list_length(s.all); i++)
		expand_class(&s, ((Candidate *) list_nth(s.all, i))->children);
	if (two_passes)
		count_exactly(&s, &s.root);
	for (int i = 0; i < list_length(s.all); i++)
	{
		Candidate *c = list_nth(s.all, i);

		miner_tick(m);
		c->dropped = two_passes &&
					 (c->frequency < m->threshold || !subtrees_are_frequent(&s, c));
		if (!c->dropped)
			found = found_append(found, c->rst, c->frequency);
	}
	return found;
}
