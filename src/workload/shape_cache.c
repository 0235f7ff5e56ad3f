/*
 * shape_cache.c
 *		Remembering the shapes of recent path lists, so that few are parsed.
 */
#include "postgres.h"

#include "common/hashfn.h"
#include "utils/memutils.h"

#include "workload/shape.h"

#define SLOTS 256
#define MAX_REMEMBERED_BYTES 16384

typedef struct Slot
{
	char *paths; /* and after them the shape's text */
	int length;
	Detail detail;
	Shape shape;
} Slot;

static Slot slots[SLOTS];

/* Might the path call a function whose name ends in one of the three words? */
static bool
may_call(const char *path, const char *const words[3])
{
	for (const char *s = strchr(path, '('); s != NULL; s = strchr(s + 1, '('))
	{
		const char *end = s;

		while (end > path && xpath_is_space(end[-1]))
			end--;
		for (int i = 0; i < 3; i++)
		{
			int n = (int) strlen(words[i]);

			if (end - path >= n && memcmp(end - n, words[i], n) == 0)
				return true;
		}
	}
	return false;
}

/* The length of the string or number at s, if it surely is a value.  Otherwise 0. */
static size_t
value_length(const char *s, char before, bool strings, bool numbers)
{
	bool compared = before == '=' || before == '<' || before == '>';
	const char *end;

	if (*s != '"' && *s != '\'')
	{
		if (!numbers || !compared || *s < '0' || *s > '9')
			return 0;
		end = s + strspn(s, "0123456789.");
		return *end == 'e' || *end == 'E' ? 0 : end - s;
	}
	if (!strings || !(compared || before == ',') || (end = strchr(s + 1, *s)) == NULL)
		return 0;

	/* A URI in the prolog goes on with a doubled quote, or ends in a semicolon. */
	return end[1] == *s || end[1 + strspn(end + 1, " \t\r\n")] == ';' ? 0 : end + 1 - s;
}

/* Does "@name =" stand before s? */
static bool
follows_attribute(const char *path, const char *s)
{
	while (s > path && (xpath_is_space(s[-1]) || s[-1] == '='))
		s--;
	while (s > path && strchr("@:[(/ ", s[-1]) == NULL)
		s--;
	while (s > path && xpath_is_space(s[-1]))
		s--;
	return s > path && (s[-1] == '@' || s[-1] == ':');
}

static void
blank_path(StringInfo out, const char *path, Detail detail)
{
	static const char *const naming[] = {"name", "namespace-uri", "instruction"};
	static const char *const counting[] = {"count", "position", "last"};
	bool strings = !may_call(path, naming);
	bool numbers = !may_call(path, counting);
	const char *copied = path;
	const char *s = path + 1;
	char before = '\0';

	while (*s != '\0')
	{
		size_t n;

		/* Letters and other high bytes never begin a value. */
		if ((unsigned char) *s > '>')
		{
			before = *s++;
			continue;
		}
		n = value_length(s, before, strings, numbers);
		if (n > 0 && detail == DETAIL_NAMES && (*s == '"' || *s == '\'') &&
			follows_attribute(path, s))
			n = 0;
		if (n > 0)
		{
			appendBinaryStringInfo(out, copied, (int) (s - copied));
			appendStringInfoString(out, SHAPE_VALUE " ");
			copied = s + n;
		}
		else if ((*s == '"' || *s == '\'') && strchr(s + 1, *s) != NULL)
			n = strchr(s + 1, *s) + 1 - s;
		if (!xpath_is_space(*s))
			before = *s;
		s += Max(n, 1);
	}
	appendBinaryStringInfo(out, copied, (int) (s + 1 - copied));
}

/*
 * Copy a path list without the values that are plain to see, which leaves its shape
 * as it is.  Look-ups that differ only in those can then share one shape_build().
 */
static void
blank(StringInfo out, const StringInfoData *paths, Detail detail)
{
	for (const char *s = paths->data; s < paths->data + paths->len; s += strlen(s) + 1)
		blank_path(out, s, detail);
}

uint64
shape_hash_of(const StringInfoData *paths, Detail detail)
{
	StringInfoData blanked;

	if (detail != DETAIL_VALUES)
	{
		init_short_string(&blanked);
		blank(&blanked, paths, detail);
		paths = &blanked;
	}
	return hash_bytes_extended((unsigned char *) paths->data, paths->len, 0);
}

static void
remember(Slot *slot, const StringInfoData *paths, Detail detail, Shape shape)
{
	char *copy = MemoryContextAlloc(TopMemoryContext, paths->len + shape.length + 1);

	memcpy(copy, paths->data, paths->len);
	if (shape.text != NULL)
		shape.text = memcpy(copy + paths->len, shape.text, shape.length + 1);
	if (slot->paths != NULL)
		pfree(slot->paths);
	*slot = (Slot){copy, paths->len, detail, shape};
}

Shape
shape_get(const StringInfoData *paths, Detail detail)
{
	StringInfoData blanked;
	Shape shape;
	Slot *slot;

	if (detail != DETAIL_VALUES)
	{
		init_short_string(&blanked);
		blank(&blanked, paths, detail);
		paths = &blanked;
	}
	slot = &slots[hash_bytes((unsigned char *) paths->data, paths->len) % SLOTS];
	if (slot->length == paths->len && slot->detail == detail &&
		memcmp(slot->paths, paths->data, paths->len) == 0)
		return slot->shape;
	shape = shape_build(paths, detail);
	if (paths->len <= MAX_REMEMBERED_BYTES && shape.length <= MAX_REMEMBERED_BYTES)
		remember(slot, paths, detail, shape);
	return shape;
}
