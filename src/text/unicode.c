/*
 * unicode.c
 *		Searching the tables of characters.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "text/unicode.h"

#define CAPITAL_SIGMA 0x3A3
#define FINAL_SIGMA 0x3C2

/* It lasts until the next begins. */
typedef struct CategoryRun
{
	pg_wchar first;
	char name[3];
} CategoryRun;

typedef struct CaseRun
{
	pg_wchar first;
	pg_wchar last;
	int stride;
	int shift;
} CaseRun;

/* A character that becomes several. */
typedef struct Expansion
{
	pg_wchar from;
	pg_wchar to[3];
} Expansion;

typedef struct Block
{
	pg_wchar first;
	pg_wchar last;
	const char *name;
} Block;

#include "text/unicode_table.h"

/* The last entry that begins at or before c, or else the first. */
#define FIND(table, c) ((table) + find(table, lengthof(table), sizeof(*(table)), c))

static size_t
find(const void *table, size_t count, size_t size, pg_wchar c)
{
	size_t low = 0;

	while (count - low > 1)
	{
		size_t middle = low + (count - low) / 2;
		pg_wchar first;

		memcpy(&first, (const char *) table + middle * size, sizeof(first));
		if (first <= c)
			low = middle;
		else
			count = middle;
	}
	return low;
}

static bool
visit_block(const char *name, RangeVisitor visit, void *arg)
{
	/* XML Schema knows these by the names that they once had. */
	if (strcmp(name, "Greek") == 0)
		name = "GreekandCoptic";
	else if (strcmp(name, "PrivateUse") == 0)
		name = "PrivateUseArea";
	else if (strcmp(name, "CombiningMarksforSymbols") == 0)
		name = "CombiningDiacriticalMarksforSymbols";
	for (size_t i = 0; i < lengthof(blocks); i++)
	{
		if (strcmp(blocks[i].name, name) == 0)
		{
			visit(arg, blocks[i].first, blocks[i].last);
			return true;
		}
	}
	return false;
}

bool
unicode_visit_class(const char *name, RangeVisitor visit, void *arg)
{
	size_t len = strlen(name);
	bool found = false;

	if (len > 2)
		return strncmp(name, "Is", 2) == 0 && visit_block(name + 2, visit, arg);
	for (size_t i = 0; len > 0 && i < lengthof(category_runs); i++)
	{
		const CategoryRun *run = &category_runs[i];

		if (run->name[0] != name[0] || (len == 2 && run->name[1] != name[1]))
			continue;
		visit(arg, run->first,
			  i + 1 < lengthof(category_runs) ? run[1].first - 1 : UNICODE_LAST);
		found = true;
	}
	return found;
}

static bool
run_has(const CaseRun *run, pg_wchar c)
{
	return c >= run->first && c <= run->last && (c - run->first) % run->stride == 0;
}

/* Both ways, since the Kelvin sign is the upper case of nothing. */
static void
visit_runs(const CaseRun *runs, size_t count, pg_wchar first, pg_wchar last,
		   RangeVisitor visit, void *arg)
{
	for (const CaseRun *run = runs; run < runs + count; run++)
	{
		for (int back = 0; back < 2; back++)
		{
			int shift = back ? run->shift : 0;

			for (pg_wchar c = Max(first, run->first + shift);
				 c <= Min(last, run->last + shift); c++)
			{
				pg_wchar other = back ? c - shift : c + run->shift;

				if (run_has(run, c - shift))
					visit(arg, other, other);
			}
		}
	}
}

void
unicode_visit_other_case(pg_wchar first, pg_wchar last, RangeVisitor visit, void *arg)
{
	visit_runs(lower_runs, lengthof(lower_runs), first, last, visit, arg);
	visit_runs(upper_runs, lengthof(upper_runs), first, last, visit, arg);
}

void
unicode_append(StringInfo out, pg_wchar c)
{
	unsigned char bytes[MAX_MULTIBYTE_CHAR_LEN];

	appendBinaryStringInfo(out, (const char *) bytes,
						   pg_utf_mblen(unicode_to_utf8(c, bytes)));
}

static bool
has_case(pg_wchar c)
{
	const char *name = FIND(category_runs, c)->name;

	return name[0] == 'L' && name[1] != 'm' && name[1] != 'o';
}

static void
append_changed(StringInfo out, pg_wchar c, bool upper)
{
	const CaseRun *run = upper ? FIND(upper_runs, c) : FIND(lower_runs, c);
	const Expansion *expansion =
		upper ? FIND(upper_expansions, c) : FIND(lower_expansions, c);

	if (expansion->from != c)
		unicode_append(out, run_has(run, c) ? c + run->shift : c);
	else
		for (size_t i = 0; i < lengthof(expansion->to) && expansion->to[i] != 0; i++)
			unicode_append(out, expansion->to[i]);
}

XStr
unicode_change_case(XStr s, bool upper)
{
	pg_wchar previous = 0;
	StringInfoData out;

	initStringInfo(&out);
	enlargeStringInfo(&out, (int) s.len);
	while (s.len > 0)
	{
		pg_wchar c = unicode_take(&s);
		XStr rest = s;

		CHECK_FOR_INTERRUPTS();
		if (c < 0x80)
			appendStringInfoCharMacro(
				&out, (char) (c - (upper ? 'a' : 'A') < 26 ? c ^ 0x20 : c));
		else if (c == CAPITAL_SIGMA && !upper && has_case(previous) &&
				 (rest.len == 0 || !has_case(unicode_take(&rest))))
			unicode_append(&out, FINAL_SIGMA);
		else
			append_changed(&out, c, upper);
		previous = c;
	}
	return (XStr){out.data, out.len, true};
}
