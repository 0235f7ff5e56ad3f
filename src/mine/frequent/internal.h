/*
 * internal.h
 *		What the parts of the frequent-pattern miner share.
 */
#ifndef XQPM_FREQUENT_INTERNAL_H
#define XQPM_FREQUENT_INTERNAL_H

#include "miscadmin.h"
#include "nodes/bitmapset.h"

#include "mine/frequent/frequent.h"

/* util.c: an array of integers; as a set, it is sorted. */
typedef struct Ints
{
	int n;
	int capacity;
	int items[FLEXIBLE_ARRAY_MEMBER];
} Ints;

extern Ints *ints_create(int capacity);
extern Ints *ints_grow(Ints *ints);
extern Ints *ints_concat(const Ints *a, const Ints *b);
extern Ints *ints_copy(const Ints *ints);
extern Ints *ints_make_set(Ints *ints);
extern Ints *ints_union(const Ints *a, const Ints *b);
extern int ints_find(const Ints *set, int item);
extern Ints *ints_intersect(const Ints *a, const Ints *b);
extern bool ints_subset(const Ints *a, const Ints *b);

static inline Ints *
ints_append(Ints *ints, int item)
{
	if (unlikely(ints->n == ints->capacity))
		ints = ints_grow(ints);
	ints->items[ints->n++] = item;
	return ints;
}

/* A map from strings of bytes, in the context that was current at its creation. */
typedef struct MapEntry
{
	struct Bytes
	{
		const char *data;
		int len;
	} key;
	uint32 hash;
	char status;
	void *value;
} MapEntry;

typedef struct bytemap_hash ByteMap;

extern ByteMap *map_create(void);
extern MapEntry *map_enter(ByteMap *map, const void *data, int len);

/* log.c: a distinct pattern.  Its place in the log is its TID. */
typedef struct LoggedQuery
{
	struct Bytes stored;
	const Qpt *tree; /* see query_tree */
	int64 weight;
	int64 doubtful; /* the part of that from texts that are SQL too */
	int nnodes;
	bool repeats; /* it has siblings with one label */
	bool general; /* it has a wildcard or a descendant edge */
} LoggedQuery;

struct QueryLog
{
	MemoryContext context;
	size_t memory_limit;
	const Dtd *dtd;
	List *queries; /* of LoggedQuery */
	int64 weight;
	bool has_sql;
	ByteMap *by_pattern;
	MemoryContext text_context; /* holds by_text, which is only a cache */
	ByteMap *by_text;
	MemoryContext parse_context;
	StringInfoData key;
};

extern void query_log_finish(QueryLog *log);
extern Qpt *query_decode(const LoggedQuery *query);
extern const Qpt *query_tree(const QueryLog *log, int tid);
extern void query_log_check_memory(const QueryLog *log);

/* guide.c: the nodes of all queries are numbered in one sequence. */
typedef struct LogNode
{
	int tid;
	int parent;
	int end;
	int label; /* in Miner.labels */
	bool descendant;
} LogNode;

/*
 * A position is where the last node of a path can lie in a query: at a log
 * node, or (extended inclusion only) inside the "//" that leads to it.  A path
 * can pass through the second kind but not end there.
 */
#define POSITION(node, inside) ((node) *2 + (inside))
#define POSITION_NODE(position) ((position) / 2)
#define POSITION_INSIDE(position) ((position) % 2 != 0)

/* A path that occurs in the log.  Siblings with one label are neighbours. */
typedef struct GuideNode
{
	int id; /* in preorder; the document is 0 */
	int depth;
	int label;
	QptStep step;
	List *children;

	/* Only for 2PXMiner, whose guide has no infrequent paths. */
	Ints *positions;
	Ints *tids; /* the queries that include the path */
	Bitmapset *tid_bits;
	Bitmapset *original; /* those that have it as it is, and repeat no sibling */
} GuideNode;

typedef struct Miner
{
	const MineOptions *options;
	QueryLog *log;
	size_t memory_limit;
	int64 threshold;	   /* the least frequent weight */
	MemoryContext context; /* what the memory limit counts */
	int nqueries;
	int64 *weights; /* by TID */
	int nnodes;
	LogNode *nodes;
	List *labels;  /* of QptStep */
	List *guide;   /* of GuideNode, by id */
	uint8 *depths; /* of those, packed for speed */
	uint32 *ticks; /* see miner_tick */
} Miner;

/* For every loop that can be long.  The clock is too dear to read each time. */
static inline void
miner_tick(const Miner *m)
{
	CHECK_FOR_INTERRUPTS();
	if (unlikely(++*m->ticks % 64 == 0))
		mining_check_time(m->options);
}

/* Small blocks, so that the memory limit counts little that is unused. */
#define MINER_CONTEXT_SIZES 0, 1024, 256 * 1024

extern void guide_build(Miner *m);
extern Ints *guide_positions_before(const Miner *m, int place, Ints *positions);

static inline GuideNode *
guide_node(const Miner *m, int id)
{
	return (GuideNode *) list_nth(m->guide, id);
}

static inline const LoggedQuery *
logged_query(const Miner *m, int tid)
{
	return (const LoggedQuery *) list_nth(m->log->queries, tid);
}

/* May a step with this edge go from a position to one of its places? */
static inline bool
guide_edge_allows(const Miner *m, int position, int place, bool descendant)
{
	return descendant || m->options->inclusion != INCLUSION_HOMOMORPHISM ||
		   (!m->nodes[place].descendant &&
			m->nodes[place].parent == POSITION_NODE(position));
}

/*
 * rst.c: a rooted subtree (RST) is the ids of its guide nodes in
 * preorder, without the document.  Their depths give the shape, so the papers'
 * end marks are not needed.  Siblings are in order of id, and may share one.
 */
typedef Ints Rst;

/* A hash of which ids occur how often.  A subtree sets no further bits. */
typedef struct Outline
{
	uint64 bits[4];
} Outline;

static inline bool
outline_within(const Outline *small, const Outline *large)
{
	uint64 further = 0;

	for (int i = 0; i < lengthof(small->bits); i++)
		further |= small->bits[i] & ~large->bits[i];
	return further == 0;
}

extern void rst_canonicalize(const Miner *m, Rst *rst);
extern Outline rst_outline(const Rst *rst);
extern bool rst_repeats(const Miner *m, const Rst *rst);
extern bool rst_within(const Miner *m, const Rst *small, const Rst *large);
extern List *rst_leaves(const Miner *m, const Rst *rst);
extern Ints *rst_upper_bound(const Miner *m, const Rst *rst);
extern void rst_to_tree(const Miner *m, const Rst *rst, Qpt *tree);

static inline int
rst_depth(const Miner *m, const Rst *rst, int i)
{
	return i >= 0 && i < rst->n ? m->depths[rst->items[i]] : 0;
}

static inline bool
rst_is_leaf(const Miner *m, const Rst *rst, int i)
{
	return rst_depth(m, rst, i + 1) <= rst_depth(m, rst, i);
}

/* frequent.c */
typedef struct Found
{
	const Rst *rst;
	int64 frequency;
	Outline outline;
} Found;

extern List *found_append(List *found, const Rst *rst, int64 frequency);
extern void miner_check(const Miner *m);

/* levels.c: a list of Found, with every frequent pattern. */
extern List *mine_levels(Miner *m);

/*
 * closed.c: frequent patterns among which are all the closed ones.
 * Returns false if some frequent pattern has more than max_edges.
 */
extern bool mine_closed(const Miner *m, List **found);

/* maximal.c: the same for maximal patterns, with frequencies too low. */
extern bool mine_maximal(const Miner *m, List **found);
extern List *recount(const Miner *m, List *found);

#endif /* XQPM_FREQUENT_INTERNAL_H */
