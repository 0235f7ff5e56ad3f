/*
 * guide.c
 *		The tree of all logged paths, which guides the search for candidates.
 *
 * This is the papers' G-QPT.  For 2PXMiner it is the T-GQPT: each path knows the
 * queries that include it (SBTIDSet), and infrequent paths are cut off (early
 * pruning).  A repeated sibling appears once, and candidates may repeat it,
 * since "/a[*][*]" counts for "/a[b][b]" even if no query repeats b.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "mine/frequent/internal.h"

/* A step that follows a path, and the log nodes at which it does. */
typedef struct Branch
{
	GuideNode *path;
	Ints *occurrences;
} Branch;

typedef struct Builder
{
	Miner *m;
	bool with_tids;
	Ints **by_label;  /* openings; all NULL between uses */
	Branch **by_step; /* by label and edge; all NULL between uses */
	Ints *places;
} Builder;

static const QptStep *
label_of(const Miner *m, int label)
{
	return list_nth(m->labels, label);
}

static int
intern_label(Miner *m, ByteMap *known, StringInfo key, const QptStep *step)
{
	MapEntry *entry;

	resetStringInfo(key);
	appendStringInfoChar(key, step->attribute ? '@' : '/');
	appendStringInfoString(key, step->local ? step->local : "*");
	if (step->uri != NULL)
	{
		appendStringInfoChar(key, ' ');
		appendStringInfoString(key, step->uri);
	}
	entry = map_enter(known, key->data, key->len);
	if (entry->value == NULL)
	{
		entry->value = list_make1_int(list_length(m->labels));
		m->labels =
			lappend(m->labels, memcpy(palloc(sizeof(QptStep)), step, sizeof(QptStep)));
	}
	return linitial_int(entry->value);
}

/* Number the nodes of all queries, and return their document nodes. */
static Ints *
number_nodes(Miner *m)
{
	Ints *documents = ints_create(m->nqueries);
	ByteMap *known = map_create();
	StringInfoData key;
	size_t total = 0;

	initStringInfo(&key);
	for (int tid = 0; tid < m->nqueries; tid++)
		total += logged_query(m, tid)->nnodes;
	m->nodes = palloc(total * sizeof(LogNode));
	m->weights = palloc(m->nqueries * sizeof(int64));
	for (int tid = 0; tid < m->nqueries; tid++)
	{
		Qpt *tree = query_decode(logged_query(m, tid));
		int base = m->nnodes;

		miner_tick(m);
		m->weights[tid] = logged_query(m, tid)->weight;
		documents = ints_append(documents, base);
		for (const QptNode *n = tree->nodes; n < tree->nodes + tree->nnodes; n++)
			m->nodes[m->nnodes++] =
				(LogNode){tid, n->parent < 0 ? -1 : base + n->parent, base + n->end,
						  intern_label(m, known, &key, &n->step), n->step.descendant};
		qpt_free(tree);
	}
	return documents;
}

/* Refill places with the log nodes open to the next step from a position. */
static Ints *
guide_places(const Miner *m, int position, Ints *places)
{
	int node = POSITION_NODE(position);
	bool deep = m->options->inclusion == INCLUSION_HOMOMORPHISM;

	places->n = 0;
	if (POSITION_INSIDE(position))
		return ints_append(places, node);
	for (int n = node + 1; n < m->nodes[node].end; n = deep ? n + 1 : m->nodes[n].end)
		places = ints_append(places, n);
	return places;
}

/* The reverse: refill positions with those from which a log node is open. */
Ints *
guide_positions_before(const Miner *m, int place, Ints *positions)
{
	bool deep = m->options->inclusion == INCLUSION_HOMOMORPHISM;

	positions->n = 0;
	if (!deep && m->nodes[place].descendant)
		positions = ints_append(positions, POSITION(place, true));
	for (int n = m->nodes[place].parent; n >= 0; n = deep ? m->nodes[n].parent : -1)
		positions = ints_append(positions, POSITION(n, false));
	return positions;
}

/* The set of places of a path: twice each, plus 1 if only "//" leads there. */
static Ints *
find_openings(Builder *b, const GuideNode *path)
{
	Ints *openings = ints_create(path->positions->n);

	for (int i = 0; i < path->positions->n; i++)
	{
		int position = path->positions->items[i];

		miner_tick(b->m);
		b->places = guide_places(b->m, position, b->places);
		for (int k = 0; k < b->places->n; k++)
		{
			int place = b->places->items[k];

			openings = ints_append(
				openings, 2 * place + !guide_edge_allows(b->m, position, place, false));
		}
	}
	return ints_make_set(openings);
}

/*
 * Sort openings into b->by_label, but return those that are open to any label.
 * Wildcards among these add to *wild, up to the threshold.
 */
static Ints *
sort_openings(Builder *b, const Ints *openings, int64 *wild)
{
	const Miner *m = b->m;
	bool extended = m->options->inclusion == INCLUSION_EXTENDED;
	Ints *general = ints_create(0);

	for (int i = 0; i < openings->n; i++)
	{
		const LogNode *node = &m->nodes[openings->items[i] / 2];
		bool is_wild = extended && label_of(m, node->label)->local == NULL;

		if (is_wild)
			*wild += Min(m->weights[node->tid], m->threshold - *wild);
		if (is_wild || (extended && node->descendant))
			general = ints_append(general, openings->items[i]);
		if (b->by_label[node->label] != NULL)
			b->by_label[node->label] =
				ints_append(b->by_label[node->label], openings->items[i]);
	}
	return general;
}

static bool
may_be_frequent(const Miner *m, const Ints *openings, int64 wild)
{
	int64 missing = m->threshold - wild;

	for (int i = 0; i < openings->n && missing > 0; i++)
		missing -= m->weights[m->nodes[openings->items[i] / 2].tid];
	return missing <= 0;
}

static bool
ends_at(const Miner *m, const GuideNode *path, int opening)
{
	const LogNode *node = &m->nodes[opening / 2];
	bool extended = m->options->inclusion == INCLUSION_EXTENDED;
	const QptStep *general = extended ? label_of(m, node->label) : &path->step;

	if (m->options->inclusion == INCLUSION_EXACT)
		return node->label == path->label && node->descendant == path->step.descendant;
	if (extended ? path->step.descendant && !node->descendant
				 : !path->step.descendant && opening % 2 != 0)
		return false;
	return node->label == path->label ||
		   (general->local == NULL &&
			qpt_label_covers(general,
							 extended ? &path->step : label_of(m, node->label)));
}

/* Find where a path lies in the queries.  Returns whether it is frequent. */
static bool
locate(const Miner *m, GuideNode *path, const Ints *openings)
{
	bool passes = m->options->inclusion == INCLUSION_EXTENDED && !path->step.attribute;
	Ints *positions = ints_create(openings->n);
	Ints *tids = ints_create(openings->n);
	int64 weight = 0;

	for (int i = 0; i < openings->n; i++)
	{
		int place = openings->items[i] / 2;
		int tid = m->nodes[place].tid;

		if (ends_at(m, path, openings->items[i]))
		{
			positions = ints_append(positions, POSITION(place, false));
			if (tids->n == 0 || tids->items[tids->n - 1] != tid)
			{
				tids = ints_append(tids, tid);
				weight += m->weights[tid];
			}
		}
		if (passes && m->nodes[place].descendant)
			positions = ints_append(positions, POSITION(place, true));
	}
	if (weight >= m->threshold)
	{
		path->positions = ints_copy(ints_make_set(positions));
		path->tids = ints_copy(tids);
	}
	pfree(positions);
	pfree(tids);
	return weight >= m->threshold;
}

/* Going down, each set is allocated once. */
static void
record_tids(const Miner *m, GuideNode *path, const Ints *occurrences)
{
	for (int i = path->tids->n - 1; i >= 0; i--)
		path->tid_bits = bms_add_member(path->tid_bits, path->tids->items[i]);
	for (int i = occurrences->n - 1; i >= 0; i--)
	{
		int tid = m->nodes[occurrences->items[i]].tid;

		if (!logged_query(m, tid)->repeats)
			path->original = bms_add_member(path->original, tid);
	}
}

static int
compare_branches(const ListCell *a, const ListCell *b)
{
	return qpt_compare_steps(&((Branch *) lfirst(a))->path->step,
							 &((Branch *) lfirst(b))->path->step);
}

static Branch *
new_branch(const Miner *m, const GuideNode *parent, const LogNode *node)
{
	Branch *branch = palloc(sizeof(Branch));

	branch->occurrences = ints_create(2);
	branch->path = palloc0(sizeof(GuideNode));
	branch->path->depth = parent->depth + 1;
	branch->path->label = node->label;
	branch->path->step = *label_of(m, node->label);
	branch->path->step.descendant = node->descendant;
	return branch;
}

static List *
find_branches(Builder *b, const GuideNode *path, const Ints *occurrences)
{
	const LogNode *nodes = b->m->nodes;
	List *branches = NIL;
	ListCell *cell;

	for (int i = 0; i < occurrences->n; i++)
	{
		int parent = occurrences->items[i];

		miner_tick(b->m);
		for (int n = parent + 1; n < nodes[parent].end; n = nodes[n].end)
		{
			Branch **branch = &b->by_step[2 * nodes[n].label + nodes[n].descendant];

			if (*branch == NULL)
			{
				*branch = new_branch(b->m, path, &nodes[n]);
				branches = lappend(branches, *branch);
			}
			(*branch)->occurrences = ints_append((*branch)->occurrences, n);
		}
	}
	foreach(cell, branches)
	{
		const GuideNode *child = ((Branch *) lfirst(cell))->path;

		b->by_step[2 * child->label + child->step.descendant] = NULL;
	}
	list_sort(branches, compare_branches);
	return branches;
}

/* Locate a named step among its own openings and the general ones. */
static bool
locate_named(Builder *b, GuideNode *path, const Ints *general, int64 wild)
{
	Ints *openings;
	bool frequent;

	if (!may_be_frequent(b->m, b->by_label[path->label], wild))
		return false;
	openings = ints_union(b->by_label[path->label], general);
	frequent = locate(b->m, path, openings);
	pfree(openings);
	return frequent;
}

static Ints **
bucket_of(Builder *b, const Branch *branch)
{
	return &b->by_label[branch->path->label];
}

static List *
keep_frequent(Builder *b, const GuideNode *path, List *branches)
{
	Ints *openings = find_openings(b, path);
	Ints *general;
	int64 wild = 0;
	List *kept = NIL;
	ListCell *cell;

	foreach(cell, branches)
	{
		if (*bucket_of(b, lfirst(cell)) == NULL)
			*bucket_of(b, lfirst(cell)) = ints_create(2);
	}
	general = sort_openings(b, openings, &wild);
	foreach(cell, branches)
	{
		Branch *branch = lfirst(cell);

		miner_tick(b->m);
		if (branch->path->step.local == NULL
				? locate(b->m, branch->path, openings)
				: locate_named(b, branch->path, general, wild))
		{
			record_tids(b->m, branch->path, branch->occurrences);
			kept = lappend(kept, branch);
			query_log_check_memory(b->m->log);
		}
	}
	foreach(cell, branches)
	{
		if (*bucket_of(b, lfirst(cell)) != NULL)
			pfree(*bucket_of(b, lfirst(cell)));
		*bucket_of(b, lfirst(cell)) = NULL;
	}
	pfree(general);
	pfree(openings);
	return kept;
}

/* Enter a path, which these log nodes end, and all that continue it. */
static void
grow(Builder *b, GuideNode *path, Ints *occurrences)
{
	List *branches = NIL;
	ListCell *cell;

	check_stack_depth();
	query_log_check_memory(b->m->log);
	path->id = list_length(b->m->guide);
	b->m->guide = lappend(b->m->guide, path);
	if (path->depth <= b->m->options->max_edges)
		branches = find_branches(b, path, occurrences);
	pfree(occurrences);
	if (b->with_tids && branches != NIL)
		branches = keep_frequent(b, path, branches);
	foreach(cell, branches)
	{
		Branch *branch = lfirst(cell);

		path->children = lappend(path->children, branch->path);
		grow(b, branch->path, branch->occurrences);
	}
}

void
guide_build(Miner *m)
{
	Ints *documents = number_nodes(m);
	GuideNode *root = palloc0(sizeof(GuideNode));
	Builder b = {m, m->options->algorithm == MINE_2PXMINER,
				 palloc0(list_length(m->labels) * sizeof(Ints *)),
				 palloc0(2 * sizeof(Branch *) * list_length(m->labels)),
				 ints_create(16)};

	root->positions = ints_create(documents->n);
	for (int i = 0; i < documents->n; i++)
		root->positions =
			ints_append(root->positions, POSITION(documents->items[i], false));
	grow(&b, root, documents);
	m->depths = palloc(list_length(m->guide));
	for (int id = 0; id < list_length(m->guide); id++)
		m->depths[id] = (uint8) guide_node(m, id)->depth;
}
