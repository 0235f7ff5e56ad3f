/*
 * key.h
 *		The keys of a mis index, and how a document yields them.
 *
 * A key is its kind, then for most kinds a name, then a suffix.  A name is "@" or
 * "/", the local name, NUL, the URI and NUL, so that the keys of one local name
 * stand together whatever their namespace.
 *
 * Elements have ordinals from 1, in document order; 0 is the document node.  An
 * attribute goes by its element's.  In an index with outlines, the keys marked *
 * list the ordinals that they hold for.
 */
#ifndef XQPM_KEYS_KEY_H
#define XQPM_KEYS_KEY_H

#include "common/hashfn.h"
#include "port/pg_bswap.h"

#include "index/keys/config.h"
#include "index/keys/words.h"
#include "path/set.h"

/* These numbers are stored. */
typedef enum KeyKind
{
	KEY_OPAQUE = 1,	 /* other keys may be missing: always recheck */
	KEY_OUTLINE = 2, /* the number of elements, and the depth of each */
	KEY_NAME = 3,	 /* * name */
	KEY_EDGE = 4,	 /*   name, parent's name (none for the document node) */
	KEY_REPEAT = 5,	 /*   as KEY_EDGE, and the most under one parent, if 2 or more */
	KEY_VALUE = 6,	 /* * name, string value */
	KEY_LONG = 7,	 /* * name, the start of a long string value, a hash of it all */
	KEY_NUMBER = 8,	 /* * name, the value as a number, if it is one */
	KEY_OPEN = 9,	 /* * name: has none of the three above, whatever its value */
	KEY_SPLIT = 10,	 /* * name: has them, but its text nodes are not just its value */
	KEY_STRUCTURE = 11, /*  the number of a minimal infrequent structure */
	KEY_PATTERN = 12,	/*   the number of a pattern that it matches */
	KEY_UNTRIED = 13,	/*   it may match any pattern, as libxml2 had to read it */
	KEY_PROPERTY = 14,	/*  the number of a property, and its value */
	KEY_CUSTOM = 15,	/*     the same for a user's own, which cannot be verified */

	/* Only an index whose configuration has "words" has these. */
	KEY_WORD = 16,	   /* a word of its text, by words.h */
	KEY_UNWORDED = 17, /* it may have any word */
	KEY_CDATA = 18, /* it has a CDATA section, which xpath() returns with its markers */
	KEY_NULL = 19,	/* the document is null, and has no other key */
	KEY_AMBIGUOUS = 20, /* contrib/xml2 may read another tree from its text */

	/* This must come after all others. */
	KEY_PART = 21 /* the number of a part of its projections, which is the payload */
} KeyKind;

#define KEY_MAX_VALUE 128
#define KEY_MAX_NAME 2048 /* a longer one makes its document opaque */

typedef struct KeyName
{
	XStr bytes;		   /* as in a key */
	uint32 hash;	   /* of the bytes */
	uint32 local_hash; /* by key_local_hash() */
} KeyName;

/*
 * Receives each key of a document, with ascending ordinals for any one key; 0
 * stands for none.  The name may be NULL, and lives as long as the extractor.  For
 * KEY_OUTLINE, the suffix is the payload.
 */
typedef void (*KeySink)(void *arg, KeyKind kind, const KeyName *name, XStr suffix,
						uint32 ordinal);

typedef struct Extractor Extractor;

/* It grows, in the current memory context, with the number of distinct names. */
extern Extractor *extractor_create(const MisConfig *config, bool with_shape,
								   KeySink sink, void *arg);

/* doc is NULL for text that is not XML. */
extern void extractor_run(Extractor *x, const XDoc *doc);

/* extract_words.c: KEY_WORD, KEY_UNWORDED and KEY_CDATA. */
extern void extract_words(const MisConfig *config, const XDoc *doc, KeySink sink,
						  void *arg);

/* extract_tuned.c: the keys of the options "properties" and "patterns". */
extern List *tuned_evaluators(const MisConfig *config);
extern void extract_tuned(const MisConfig *config, const List *evaluators,
						  const XDoc *doc, XStr text, KeySink sink, void *arg);

static inline uint32
key_hash(XStr s)
{
	return hash_bytes((const unsigned char *) s.data, (int) s.len);
}

static inline uint32
key_local_hash(bool attribute, XStr local)
{
	return key_hash(local) + attribute;
}

/* With uri.data NULL, the start of every name with that local name. */
static inline void
key_append_name(StringInfo out, bool attribute, XStr local, XStr uri)
{
	appendStringInfoCharMacro(out, attribute ? '@' : '/');
	appendBinaryStringInfo(out, local.data, (int) local.len);
	appendStringInfoCharMacro(out, '\0');
	if (uri.data == NULL)
		return;
	appendBinaryStringInfo(out, uri.data, (int) uri.len);
	appendStringInfoCharMacro(out, '\0');
}

/* The suffix of a KEY_PROPERTY or KEY_CUSTOM, written to a buffer of this size. */
#define KEY_PROPERTY_BYTES (1 + sizeof(uint64))

static inline XStr
key_property_suffix(int number, double value, char *buffer)
{
	uint64 order = pg_hton64(xpath_number_order(value));

	buffer[0] = (char) number;
	memcpy(buffer + 1, &order, sizeof(order));
	return (XStr){buffer, KEY_PROPERTY_BYTES};
}

/* A whole KEY_PART, written to a buffer of this size. */
#define KEY_PART_BYTES 3

static inline XStr
key_of_part(uint32 part, char *buffer)
{
	buffer[0] = KEY_PART;
	buffer[1] = (char) (part >> 8);
	buffer[2] = (char) part;
	return (XStr){buffer, KEY_PART_BYTES};
}

/* The suffix of a KEY_LONG, written to a buffer of KEY_LONG_BYTES. */
#define KEY_LONG_BYTES (KEY_MAX_VALUE + sizeof(uint32))

static inline XStr
key_long_suffix(XStr value, char *buffer)
{
	uint32 hash = key_hash(value);

	memcpy(buffer, value.data, KEY_MAX_VALUE);
	memcpy(buffer + KEY_MAX_VALUE, &hash, sizeof(hash));
	return (XStr){buffer, KEY_LONG_BYTES};
}

#endif /* XQPM_KEYS_KEY_H */
