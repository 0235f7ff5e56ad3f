/*
 * outline.c
 *		Testing a document on its outline: the tree of its elements, with no names
 *		or values.  Those come from the key scans, as sets of ordinals.
 */
#include "postgres.h"

#include "miscadmin.h"
#include "port/pg_bitutils.h"
#include "utils/memutils.h"

#include "index/search/search.h"

/* Sets of ordinals, NULL if empty.  When a test is exact they are the same pointer. */
typedef struct Nodes
{
	const uint64 *sure;
	const uint64 *maybe;
} Nodes;

typedef struct Outline
{
	Search *search;
	uint32 document;
	uint32 last; /* the greatest ordinal */
	uint32 words;
	Bytes depths; /* not yet decoded if has_parents is false */
	bool has_parents;

	/* By Test.id; valid if the stamp is the current one. */
	uint64 stamp;
	uint64 *stamps;
	Nodes *results;

	/* For documents of up to this many words: two sets a test, and three arrays. */
	uint32 capacity;
	uint64 *sets;
	uint32 *parents;
	uint32 *counts;
	uint32 *more_counts;
} Outline;

/*
 * A document whose test would not fit in work_mem, or this much, is rechecked instead.
 */
#define MIN_MEMORY_LIMIT (1024 * 1024)

#define FOR_EACH_NODE(node, o, set)                                                    \
	for (uint32 word_ = 0; word_ < (o)->words; word_++)                                \
		for (uint64 bits_ = (set)[word_], node;                                        \
			 bits_ != 0 &&                                                             \
			 (((node) = word_ * 64 + pg_rightmost_one_pos64(bits_)), true);            \
			 bits_ &= bits_ - 1)

static const Nodes no_nodes = {NULL, NULL};

static Nodes evaluate(Outline *o, const Test *test);

static inline bool
has(const uint64 *set, uint64 node)
{
	return (set[node / 64] >> node % 64 & 1) != 0;
}

static inline void
add(uint64 *set, uint64 node)
{
	set[node / 64] |= UINT64CONST(1) << node % 64;
}

/* One of the two sets that belong to a test, emptied. */
static inline uint64 *
new_set(const Outline *o, const Test *test, bool sure)
{
	uint64 *set = o->sets + (size_t) (2 * test->id + sure) * o->words;

	set[0] = 0;
	for (uint32 i = 1; i < o->words; i++)
		set[i] = 0;
	return set;
}

static inline const uint64 *
null_if_empty(const Outline *o, const uint64 *set)
{
	for (uint32 i = 0; i < o->words; i++)
		if (set[i] != 0)
			return set;
	return NULL;
}

static inline const uint64 *
all_nodes(const Outline *o)
{
	return o->results[test_any_node.id].sure;
}

static const uint32 *
parents(Outline *o)
{
	uint32 *open = o->more_counts; /* the last element at each depth */
	Bytes depths = o->depths;
	uint64 deepest = 0;

	if (o->has_parents)
		return o->parents;
	open[0] = o->parents[0] = 0;
	for (uint32 node = 1; node <= o->last; node++)
	{
		uint64 depth = bytes_varint(&depths);

		if (unlikely(depth - 1 > deepest))
			stream_damaged(depths.stream, "an outline is not a tree");
		o->parents[node] = open[depth - 1];
		open[depth] = node;
		deepest = depth;
	}
	o->has_parents = true;
	return o->parents;
}

static Nodes
evaluate_keys(Outline *o, const Test *test)
{
	KeyScan *scan = search_key_scan(o->search, test->keys);
	uint64 *set;

	if (search_misses(o->search, scan))
		return (Nodes){NULL, all_nodes(o)};
	if (key_scan_seek(scan, o->document) != o->document)
		return no_nodes;
	set = new_set(o, test, true);
	key_scan_ordinals(scan, set, o->last);
	return (Nodes){set, set};
}

/* "out" may be a, and is written only if the result is neither a nor b. */
static inline const uint64 *
combine(const Outline *o, bool unite, const uint64 *a, const uint64 *b, uint64 *out)
{
	if (a == NULL || b == NULL)
		return !unite ? NULL : a != NULL ? a : b;
	for (uint32 i = 0; i < o->words; i++)
		out[i] = unite ? a[i] | b[i] : a[i] & b[i];
	return unite ? out : null_if_empty(o, out);
}

/* Of a long list of values, few are in any one document.  This passes over the rest. */
static inline bool
is_past(const Outline *o, const Test *test)
{
	return test->op == TEST_KEYS &&
		   o->search->scans[test->keys->id].next > (uint64) o->document + 1;
}

static Nodes
evaluate_junction(Outline *o, const Test *test)
{
	bool unite = test->op == TEST_OR;
	uint64 *maybe = o->sets + (size_t) 2 * test->id * o->words;
	uint64 *sure = maybe + o->words;
	Nodes result = evaluate(o, test_arg(test, 0));

	for (int i = 1; i < list_length(test->args) && (unite || result.maybe != NULL); i++)
	{
		Nodes arg;
		bool exact;

		if (unite && is_past(o, test_arg(test, i)))
			continue;
		arg = evaluate(o, test_arg(test, i));
		exact = result.sure == result.maybe && arg.sure == arg.maybe;

		/* "sure" first: while the result is exact, it lies in the "maybe" set. */
		if (!exact)
		{
			result.sure = combine(o, unite, result.sure, arg.sure, sure);
			if (result.sure == maybe)
				result.sure = memcpy(sure, maybe, o->words * sizeof(uint64));
		}
		result.maybe = combine(o, unite, result.maybe, arg.maybe, maybe);
		if (exact)
			result.sure = result.maybe;
	}
	return result;
}

static const uint64 *
complement(Outline *o, const Test *test, const uint64 *set, uint64 *out)
{
	if (set == NULL)
		return all_nodes(o);
	for (uint32 i = 0; i < o->words; i++)
		out[i] = all_nodes(o)[i] & ~set[i];
	return null_if_empty(o, out);
}

static void
with_sibling(Outline *o, const uint64 *set, bool following, uint64 *out)
{
	const uint32 *parent = parents(o);
	uint32 *seen = memset(o->counts, 0, (o->last + 1) * sizeof(uint32));

	for (uint32 i = 1; i <= o->last; i++)
	{
		uint32 node = following ? o->last + 1 - i : i;

		if (seen[parent[node]])
			add(out, node);
		seen[parent[node]] |= has(set, node);
	}
}

/* The nodes that have a member of the set on the test's axis. */
static const uint64 *
along_axis(Outline *o, const Test *test, const uint64 *set, uint64 *out)
{
	XpAxis axis = test->axis;
	const uint32 *parent;

	if (set == NULL)
		return NULL;
	parent = parents(o);
	if (axis == AXIS_CHILD)
	{
		FOR_EACH_NODE(node, o, set)
		if (node != 0)
			add(out, parent[node]);
	}
	else if (axis == AXIS_DESCENDANT || axis == AXIS_DESCENDANT_OR_SELF)
	{
		FOR_EACH_NODE(node, o, set)
		for (uint64 above = node; above != 0 && !has(out, parent[above]);
			 above = parent[above])
			add(out, parent[above]);
	}
	else if (axis == AXIS_FOLLOWING_SIBLING || axis == AXIS_PRECEDING_SIBLING)
		with_sibling(o, set, axis == AXIS_FOLLOWING_SIBLING, out);
	else
	{
		for (uint32 node = 1; node <= o->last; node++)
			if (has(set, parent[node]) ||
				(axis != AXIS_PARENT && has(out, parent[node])))
				add(out, node);
	}
	if (axis == AXIS_DESCENDANT_OR_SELF || axis == AXIS_ANCESTOR_OR_SELF)
		return combine(o, true, out, set, out);
	return null_if_empty(o, out);
}

/* Fill counts with the number of each node's children that are in the set. */
static uint32 *
count_children(Outline *o, const uint64 *set, uint32 *counts)
{
	const uint32 *parent = parents(o);

	memset(counts, 0, (o->last + 1) * sizeof(uint32));
	if (set != NULL)
	{
		FOR_EACH_NODE(node, o, set)
		counts[parent[node]]++;
	}
	return counts;
}

/* The same for the members so many levels below each node. */
static uint32 *
count_below(Outline *o, const uint64 *set, int levels, uint32 *counts)
{
	count_children(o, set, counts);

	/* A parent comes before its children, so it has given its count away by then. */
	for (int level = 1; set != NULL && level < levels; level++)
	{
		counts[0] = 0;
		for (uint32 node = 1; node <= o->last; node++)
		{
			counts[o->parents[node]] += counts[node];
			counts[node] = 0;
		}
	}
	return counts;
}

static Nodes
evaluate_position(Outline *o, const Test *test, Nodes siblings)
{
	uint64 *out = new_set(o, test, true);
	const uint64 *result;
	uint32 *counts;

	if (siblings.maybe == NULL || siblings.sure != siblings.maybe)
		return (Nodes){NULL, siblings.maybe};
	counts = count_children(o, test->from_end ? siblings.sure : NULL, o->counts);
	FOR_EACH_NODE(node, o, siblings.sure)
	{
		uint32 *count = &counts[o->parents[node]];

		if (xpath_compare_numbers(test->compare, test->from_end ? (*count)-- : ++*count,
								  test->number))
			add(out, node);
	}
	result = null_if_empty(o, out);
	return (Nodes){result, result};
}

/* Each node's true count lies between those of the sure and the possible children. */
static Nodes
evaluate_count(Outline *o, const Test *test, Nodes children)
{
	bool exact = children.sure == children.maybe;
	const uint32 *least = count_below(o, children.sure, test->levels, o->counts);
	const uint32 *most =
		exact ? least : count_below(o, children.maybe, test->levels, o->more_counts);
	uint64 *sure = new_set(o, test, true);
	uint64 *maybe = exact ? sure : new_set(o, test, false);

	for (uint32 node = 0; node <= o->last; node++)
	{
		bool holds = xpath_compare_numbers(test->compare, least[node], test->number);
		bool settled = least[node] == most[node] || test->number < least[node] ||
					   test->number > most[node];

		if (holds && settled)
			add(sure, node);
		if (holds || !settled)
			add(maybe, node);
	}
	return (Nodes){null_if_empty(o, sure), null_if_empty(o, maybe)};
}

/* For tests that are a function of one set, and keep or reverse its order. */
static inline Nodes
map(Outline *o, const Test *test, Nodes arg,
	const uint64 *(*function)(Outline *, const Test *, const uint64 *, uint64 *) )
{
	Nodes result;

	result.maybe = function(o, test, arg.maybe, new_set(o, test, false));
	result.sure = arg.sure == arg.maybe
					  ? result.maybe
					  : function(o, test, arg.sure, new_set(o, test, true));
	return result;
}

static Nodes
compute(Outline *o, const Test *test)
{
	Nodes arg;

	if (test->op == TEST_KEYS)
		return evaluate_keys(o, test);
	if (test->op == TEST_AND || test->op == TEST_OR)
		return evaluate_junction(o, test);
	if (test->op == TEST_NARROWED &&
		!search_has_keys(o->search, test->words, o->document, true))
		return no_nodes;
	arg = evaluate(o, test_arg(test, 0));
	switch (test->op)
	{
		case TEST_NOT:
			return map(o, test, (Nodes){arg.maybe, arg.sure}, complement);
		case TEST_MAYBE:
			return (Nodes){NULL, arg.maybe};
		case TEST_AXIS:
			return map(o, test, arg, along_axis);
		case TEST_ANYWHERE:
			return (Nodes){arg.sure ? all_nodes(o) : NULL,
						   arg.maybe ? all_nodes(o) : NULL};
		case TEST_POSITION:
			return evaluate_position(o, test, arg);
		case TEST_COUNT:
			return evaluate_count(o, test, arg);
		default:
			return arg;
	}
}

static Nodes
evaluate(Outline *o, const Test *test)
{
	if (o->stamps[test->id] != o->stamp)
	{
		o->search->work++;
		o->results[test->id] = compute(o, test);
		o->stamps[test->id] = o->stamp;
	}
	return o->results[test->id];
}

static bool
make_room(Outline *o)
{
	size_t ntests = o->search->query->ntests;
	size_t word_bytes = 2 * ntests * sizeof(uint64) + 3 * 64 * sizeof(uint32);

	if (o->words <= o->capacity)
		return true;
	if (o->words * word_bytes > Max((size_t) work_mem * 1024, MIN_MEMORY_LIMIT))
		return false;
	if (o->sets != NULL)
		pfree(o->sets);
	o->capacity = o->words;
	o->sets = MemoryContextAllocHuge(CurrentMemoryContext, o->capacity * word_bytes);
	o->parents = (uint32 *) (o->sets + 2 * ntests * o->capacity);
	o->counts = o->parents + (size_t) 64 * o->capacity;
	o->more_counts = o->counts + (size_t) 64 * o->capacity;
	return true;
}

static void
set_fixed_tests(Outline *o)
{
	uint64 *all = new_set(o, &test_any_node, true);
	uint64 *root = new_set(o, &test_root, true);

	for (uint32 i = 0; i < o->words; i++)
		all[i] =
			i + 1 < o->words ? PG_UINT64_MAX : PG_UINT64_MAX >> (63 - o->last % 64);
	add(root, 0);
	o->results[test_any_node.id] = (Nodes){all, all};
	o->results[test_root.id] = (Nodes){root, root};
	o->results[test_unknown.id] = (Nodes){NULL, all};
	o->stamp++;
	for (int id = 0; id < QUERY_FIXED_TESTS; id++)
		o->stamps[id] = o->stamp;
}

Verdict
outline_judge(Search *search, uint32 document)
{
	KeyScan *scan = search_key_scan(search, search->query->outline);
	Outline *o = search->outline;
	uint64 last;
	Nodes result;

	if (o == NULL)
	{
		o = search->outline = palloc0(sizeof(Outline));
		o->search = search;
		o->stamps = palloc0(search->query->ntests * sizeof(uint64));
		o->results = palloc0(search->query->ntests * sizeof(Nodes));
	}
	if (key_scan_seek(scan, document) != document || !scan->lists->has_payload)
		stream_damaged(search->reader.segment.stream, "a document has no outline");
	o->depths = scan->lists->payload.bytes;
	last = bytes_varint(&o->depths);
	if (last > bytes_length(&o->depths))
		stream_damaged(o->depths.stream, "an outline is cut short");
	o->document = document;
	o->last = (uint32) last;
	o->words = o->last / 64 + 1;
	o->has_parents = false;
	if (!make_room(o))
		return VERDICT_MAYBE;
	set_fixed_tests(o);
	result = evaluate(o, search->query->match);
	if (result.sure != NULL && has(result.sure, 0))
		return VERDICT_YES;
	return result.maybe != NULL && has(result.maybe, 0) ? VERDICT_MAYBE : VERDICT_NO;
}
