/*
 * xstr.h
 *		Strings with a length.
 */
#ifndef XQPM_XSTR_H
#define XQPM_XSTR_H

/* Bytes that are not NUL-terminated. */
typedef struct XStr
{
	const char *data;
	uint32 len;
	bool owned; /* xstr_free must pfree it */
} XStr;

/* The bytes of an xml or text value, owned if it had to be detoasted. */
extern XStr xstr_from_datum(Datum value);

static inline bool
xstr_equal(XStr a, XStr b)
{
	return a.len == b.len && memcmp(a.data, b.data, a.len) == 0;
}

/* Names are short, and a call of memcmp() would cost more than comparing them. */
static inline bool
same_bytes(const char *a, const char *b, uint32 len)
{
	for (; len >= 4; a += 4, b += 4, len -= 4)
		if (memcmp(a, b, 4) != 0)
			return false;
	while (len-- > 0)
		if (*a++ != *b++)
			return false;
	return true;
}

/* A string whose data is NULL is missing, and equals only another such. */
static inline bool
xstr_same(XStr a, XStr b)
{
	return a.data == NULL || b.data == NULL ? a.data == b.data : xstr_equal(a, b);
}

static inline int
xstr_compare(XStr a, XStr b)
{
	int order = memcmp(a.data, b.data, Min(a.len, b.len));

	return order != 0 ? order : (a.len > b.len) - (a.len < b.len);
}

static inline bool
xstr_starts_with(XStr s, XStr prefix)
{
	return s.len >= prefix.len && memcmp(s.data, prefix.data, prefix.len) == 0;
}

/* For tables in memory, where hash_bytes() would be the largest part of a look-up. */
static inline uint32
xstr_hash(XStr key)
{
	uint64 hash = key.len;
	uint64 word = 0;

	for (uint32 at = 0; at + sizeof(word) < key.len; at += sizeof(word))
	{
		memcpy(&word, key.data + at, sizeof(word));
		hash = (hash ^ word) * UINT64CONST(0x9E3779B97F4A7C15);
		hash ^= hash >> 32;
	}
	if (key.len >= sizeof(word))
		memcpy(&word, key.data + key.len - sizeof(word), sizeof(word));
	else
		for (uint32 at = 0; at < key.len; at++)
			word = word << 8 | (uint8) key.data[at];
	hash = (hash ^ word) * UINT64CONST(0x9E3779B97F4A7C15);
	return (uint32) ((hash ^ hash >> 32) * UINT64CONST(0x9E3779B97F4A7C15) >> 32);
}

static inline XStr
xstr(const char *s)
{
	return (XStr){s, (uint32) strlen(s)};
}

static inline void
xstr_free(XStr s)
{
	if (s.owned)
		pfree(unconstify(char *, s.data));
}

#endif /* XQPM_XSTR_H */
