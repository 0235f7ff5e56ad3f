/*
 * absent.c
 *		The server's decimals, calendar and regular expressions, which have no stand-in.
 *		An input ends where it needs one.  test/t/025_later_xpath.pl damages paths in a
 *server.
 */
#include "postgres.h"

#include "regex/regex.h"
#include "utils/builtins.h"
#include "utils/datetime.h"
#include "utils/memutils.h"
#include "utils/numeric.h"

static void absent(void) __attribute__((noreturn));

static void
absent(void)
{
	ereport(ERROR, errcode(ERRCODE_FEATURE_NOT_SUPPORTED), errmsg("absent"));
}

#define ABSENT(declaration)                                                            \
	declaration                                                                        \
	{                                                                                  \
		absent();                                                                      \
	}
#define ABSENT_FUNCTION(name) ABSENT(Datum name(PG_FUNCTION_ARGS))

MemoryContext TopMemoryContext;
const int day_tab[2][13] = {{31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31},
							{31, 29, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31}};

ABSENT(Datum DirectFunctionCall1Coll(PGFunction func, Oid collation, Datum arg1))
ABSENT(Datum DirectFunctionCall2Coll(PGFunction func, Oid collation, Datum arg1,
									 Datum arg2))
ABSENT(Datum DirectFunctionCall3Coll(PGFunction func, Oid collation, Datum arg1,
									 Datum arg2, Datum arg3))
ABSENT(struct varlena *pg_detoast_datum(struct varlena *datum))
ABSENT(void MemoryContextSetParent(MemoryContext context, MemoryContext new_parent))

ABSENT(Numeric int64_to_numeric(int64 val))
ABSENT(char *numeric_normalize(Numeric num))
ABSENT_FUNCTION(numeric_add)
ABSENT_FUNCTION(numeric_ceil)
ABSENT_FUNCTION(numeric_cmp)
ABSENT_FUNCTION(numeric_div)
ABSENT_FUNCTION(numeric_div_trunc)
ABSENT_FUNCTION(numeric_eq)
ABSENT_FUNCTION(numeric_floor)
ABSENT_FUNCTION(numeric_in)
ABSENT_FUNCTION(numeric_larger)
ABSENT_FUNCTION(numeric_mod)
ABSENT_FUNCTION(numeric_mul)
ABSENT_FUNCTION(numeric_ne)
ABSENT_FUNCTION(numeric_round)
ABSENT_FUNCTION(numeric_sub)
ABSENT_FUNCTION(numeric_trim_scale)
ABSENT_FUNCTION(numeric_trunc)
ABSENT_FUNCTION(numeric_uminus)

ABSENT(int date2j(int year, int month, int day))
ABSENT(void j2date(int jd, int *year, int *month, int *day))
ABSENT(void dt2time(Timestamp jd, int *hour, int *min, int *sec, fsec_t *fsec))

ABSENT(int pg_regcomp(regex_t *re, const pg_wchar *string, size_t len, int flags,
					  Oid collation))
ABSENT(int pg_regexec(regex_t *re, const pg_wchar *string, size_t len,
					  size_t search_start, rm_detail_t *details, size_t nmatch,
					  regmatch_t pmatch[], int flags))
ABSENT(size_t pg_regerror(int errcode, const regex_t *preg, char *errbuf,
						  size_t errbuf_size))
ABSENT(void pg_regfree(regex_t *re))
