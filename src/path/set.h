/*
 * set.h
 *		The values of a list, as in k = ("a", "b"): sorted, and without repeats.
 *
 * Members are bytes, in the order of memcmp().  A number is eight bytes that order as
 * it does, so that one search serves both kinds, and the index can seek them as they
 * are.
 */
#ifndef XQPM_SET_H
#define XQPM_SET_H

typedef struct XpMember
{
	uint64 abbreviation; /* for sorting */
	const char *data;	 /* not NUL-terminated */
	uint32 len;
} XpMember;

typedef struct XpSet
{
	bool numeric;
	uint32 count;
	uint32 capacity;
	uint32 longest; /* in bytes */
	XpMember *members;

	/* The list with its brackets, unless the set was folded from a chain. */
	const char *source;
	int source_len;
} XpSet;

/* Strings are not copied.  A numeric set converts them, and leaves out NaN. */
extern XpSet *xpath_set_create(bool numeric);
extern void xpath_set_add_string(XpSet *set, const char *data, uint32 len);
extern void xpath_set_add_number(XpSet *set, double number);
extern void xpath_set_finish(XpSet *set);

/* These neither allocate nor raise an error. */
extern bool xpath_set_has_string(const XpSet *set, const char *data, uint32 len);
extern bool xpath_set_has_number(const XpSet *set, double number);
extern bool xpath_set_is_subset(const XpSet *part, const XpSet *whole);

/* The first member from the nth on that is not less than the bytes, or "count". */
extern uint32 xpath_set_seek(const XpSet *set, uint32 n, const char *data, uint32 len);

/* An integer that orders as the number, which is not NaN, does.  Indexes store it. */
static inline uint64
xpath_number_order(double number)
{
	uint64 bits;

	number += 0.0; /* -0 becomes 0 */
	memcpy(&bits, &number, sizeof(bits));
	return bits >> 63 ? ~bits : bits | UINT64CONST(1) << 63;
}

static inline double
xpath_order_number(uint64 order)
{
	double number;

	order = order >> 63 ? order & ~(UINT64CONST(1) << 63) : ~order;
	memcpy(&number, &order, sizeof(number));
	return number;
}

static inline double
xpath_set_number(const XpSet *set, uint32 n)
{
	return xpath_order_number(set->members[n].abbreviation);
}

#endif /* XQPM_SET_H */
