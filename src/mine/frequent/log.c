/*
 * log.c
 *		A query log, reduced to its distinct patterns and their weights.
 *
 * Parsing costs far more than scanning a row, and most logged texts differ only
 * in their constants.  So a text is looked up with its constants blanked, and
 * parsed only if that is new.  In an SQL statement the constants are the paths, so that
 * is looked up once more, whole.
 */
#include "postgres.h"

#include "common/int.h"
#include "utils/memutils.h"

#include "compat.h"
#include "mine/frequent/internal.h"
#include "mine/frequent/statement.h"

/* The log may take this much, or the limit that it is given if that is more. */
#define LOG_MEMORY ((size_t) 1024 * 1024 * 1024)

#define TEXT_CACHE_BYTES ((size_t) 64 * 1024 * 1024)

/* What a text turned out to be: a query, or else a problem, which may be none. */
typedef struct Reading
{
	LoggedQuery *query;
	bool is_sql; /* as well as a query, if it is a word like BEGIN */
	char problem[FLEXIBLE_ARRAY_MEMBER];
} Reading;

static void
reset_text_cache(QueryLog *log)
{
	MemoryContext caller;

	MemoryContextReset(log->text_context);
	caller = MemoryContextSwitchTo(log->text_context);
	log->by_text = map_create();
	MemoryContextSwitchTo(caller);
}

QueryLog *
query_log_create(const Dtd *dtd, size_t memory_limit)
{
	MemoryContext context =
		AllocSetContextCreate(CurrentMemoryContext, "xqpm log", ALLOCSET_DEFAULT_SIZES);
	MemoryContext caller = MemoryContextSwitchTo(context);
	QueryLog *log = palloc0(sizeof(QueryLog));

	log->context = context;
	log->memory_limit = Max(LOG_MEMORY, memory_limit);
	log->dtd = dtd;
	log->by_pattern = map_create();
	log->text_context =
		AllocSetContextCreate(context, "xqpm log texts", ALLOCSET_DEFAULT_SIZES);
	log->parse_context =
		AllocSetContextCreate(context, "xqpm log parsing", ALLOCSET_DEFAULT_SIZES);
	initStringInfo(&log->key);
	reset_text_cache(log);
	MemoryContextSwitchTo(caller);
	return log;
}

int64
query_log_weight(const QueryLog *log)
{
	return log->weight;
}

int64
query_log_frequency(const QueryLog *log, const Qpt *tree, const MineOptions *options)
{
	int64 frequency = 0;

	mining_check_time(options);
	for (int tid = 0; tid < list_length(log->queries); tid++)
		if (qpt_includes(query_tree(log, tid), tree, options->inclusion))
			frequency += ((const LoggedQuery *) list_nth(log->queries, tid))->weight;
	return frequency;
}

void
query_log_check_memory(const QueryLog *log)
{
	if (MemoryContextMemAllocated(log->context, true) > log->memory_limit)
		ereport(
			ERROR, errcode(ERRCODE_PROGRAM_LIMIT_EXCEEDED),
			errmsg("the distinct queries of the log need more than %zu kB of memory",
				   log->memory_limit / 1024),
			errhint("Mine a view of fewer rows, or raise min_support or "
					"maintenance_work_mem."));
}

Qpt *
query_decode(const LoggedQuery *query)
{
	return qpt_try_decode(query->stored.data, query->stored.len);
}

/* A tree is ten times its stored form, and many searches never need it. */
const Qpt *
query_tree(const QueryLog *log, int tid)
{
	LoggedQuery *query = list_nth(log->queries, tid);

	if (query->tree == NULL)
	{
		MemoryContext caller = MemoryContextSwitchTo(log->context);

		query->tree = query_decode(query);
		MemoryContextSwitchTo(caller);
		query_log_check_memory(log);
	}
	return query->tree;
}

static LoggedQuery *
new_query(const Qpt *tree, struct Bytes stored)
{
	LoggedQuery *query = palloc0(sizeof(LoggedQuery));

	query->stored = stored;
	query->nnodes = tree->nnodes;
	for (int i = 1; i < tree->nnodes; i++)
	{
		const QptNode *node = &tree->nodes[i];

		query->general |= node->step.descendant || node->step.local == NULL;
		query->repeats |=
			node->end < tree->nodes[node->parent].end &&
			qpt_compare_labels(&node->step, &tree->nodes[node->end].step) == 0;
	}
	return query;
}

static LoggedQuery *
enter_query(QueryLog *log, const Qpt *tree)
{
	StringInfoData bytes;
	MapEntry *entry;

	initStringInfo(&bytes);
	qpt_encode(tree, &bytes);
	entry = map_enter(log->by_pattern, bytes.data, bytes.len);
	if (entry->value == NULL)
	{
		MemoryContext caller = MemoryContextSwitchTo(log->context);

		entry->value = new_query(tree, entry->key);
		log->queries = lappend(log->queries, entry->value);
		MemoryContextSwitchTo(caller);
		query_log_check_memory(log);
	}
	return entry->value;
}

/* Enter a tree, or if it is NULL record the error. */
static Reading *
new_reading(QueryLog *log, const Qpt *tree, XpError *error)
{
	const char *problem;
	Reading *reading;

	if (tree != NULL && log->dtd != NULL)
		tree = dtd_try_expand(log->dtd, tree, error);
	problem = tree != NULL || error->message == NULL ? "" : error->message;
	reading =
		MemoryContextAlloc(log->text_context, sizeof(Reading) + strlen(problem) + 1);
	reading->query = tree != NULL ? enter_query(log, tree) : NULL;
	reading->is_sql = false;
	memcpy(reading->problem, problem, strlen(problem) + 1);
	return reading;
}

static bool
continues_name(char c)
{
	return ((c | 0x20) >= 'a' && (c | 0x20) <= 'z') || (c >= '0' && c <= '9') ||
		   c == '_' || c == '-' || c == '.' || IS_HIGHBIT_SET(c);
}

/* Only a declaration, whose URI matters, has ";" or a comment after a string. */
static bool
ends_declaration(const char *s, const char *end)
{
	while (s < end && xpath_is_space(*s))
		s++;
	return s < end && (*s == ';' || *s == '(');
}

/*
 * Write a text that has the same pattern: strings are emptied and numbers become
 * 0.  From an XQuery comment or constructor on, quotes need not pair up, so the
 * rest is copied.  Returns the end of the output, which is never longer.
 */
static char *
blank_constants(const char *s, const char *end, char *out)
{
	bool in_name = false;

	while (s < end)
	{
		char c = *s;

		if (c == '"' || c == '\'')
		{
			const char *close = memchr(s + 1, c, end - s - 1);

			/* A doubled quote may be inside a URI. */
			if (close == NULL || (close + 1 < end && close[1] == c))
				break;
			if (ends_declaration(close + 1, end))
				out = (char *) memcpy(out, s, close - s) + (close - s);
			else
				*out++ = c;
			s = close;
			in_name = false;
		}
		else if (!in_name && c >= '0' && c <= '9')
		{
			while (s + 1 < end && s[1] >= '0' && s[1] <= '9')
				s++;
			c = '0';
		}
		else if (continues_name(c))
			in_name |= c != '-' && c != '.';
		else if (s + 1 < end &&
				 (c == '(' ? s[1] == ':'
						   : c == '<' &&
								 (xpath_name_length(s + 1, 1) > 0 ||
								  IS_HIGHBIT_SET(s[1]) || s[1] == '!' || s[1] == '?')))
			break;
		else
			in_name = false;
		*out++ = c;
		s++;
	}
	return (char *) memcpy(out, s, end - s) + (end - s);
}

/* The first byte of a key says what follows it. */
typedef enum KeyForm
{
	FORM_BLANKED = 'T',
	FORM_STATEMENT = 'S',
	FORM_PATTERN = 'P'
} KeyForm;

static MapEntry *
look_up(QueryLog *log, const char *data, int len, KeyForm form)
{
	char *key;
	char *end;

	enlargeStringInfo(&log->key, len + 1);
	key = log->key.data;
	key[0] = (char) form;

	/* Without its constants, an overlong text would pass for a short one. */
	if (form == FORM_BLANKED && len <= XPATH_MAX_BYTES)
		end = blank_constants(data, data + len, key + 1);
	else
		end = (char *) memcpy(key + 1, data, len) + len;
	if (log->text_context->mem_allocated > TEXT_CACHE_BYTES)
		reset_text_cache(log);
	return map_enter(log->by_text, key, (int) (end - key));
}

static Reading *
parse(QueryLog *log, const char *data, int len, KeyForm form)
{
	XpError error = {0};
	const XpExpr *paths;
	Reading *reading;

	if (form == FORM_PATTERN)
		return new_reading(log, qpt_try_decode(data, len), &error);
	if (form == FORM_STATEMENT)
	{
		paths = statement_paths(data, len, &error);
		return new_reading(log, paths != NULL ? qpt_try_lower(paths, &error) : NULL,
						   &error);
	}
	reading = new_reading(log, qpt_try_parse(data, len, &error), &error);

	/* SQL that is also XPath is a word or two, so larger queries need not be tried. */
	reading->is_sql = (reading->query == NULL || reading->query->nnodes <= 3) &&
					  is_statement(data, len);
	return reading;
}

/* Valid until the next call. */
static const Reading *
reading_of(QueryLog *log, const char *data, int len, KeyForm form)
{
	MapEntry *entry = look_up(log, data, len, form);

	if (entry->value == NULL)
	{
		MemoryContext caller = MemoryContextSwitchTo(log->parse_context);

		entry->value = parse(log, data, len, form);
		MemoryContextSwitchTo(caller);
		MemoryContextReset(log->parse_context);
	}
	return entry->value;
}

static const char *
count_reading(QueryLog *log, const Reading *reading, int64 weight)
{
	if (reading->query == NULL)
		return reading->problem[0] != '\0' ? reading->problem : NULL;
	if (pg_add_s64_overflow(log->weight, weight, &log->weight))
		ereport(ERROR, errcode(ERRCODE_NUMERIC_VALUE_OUT_OF_RANGE),
				errmsg("the total weight of the log is out of range"),
				errhint("Scale the weights down."));
	reading->query->weight += weight;
	reading->query->doubtful += reading->is_sql ? weight : 0;
	return NULL;
}

const char *
query_log_add_text(QueryLog *log, const char *source, int len, int64 weight)
{
	const Reading *reading = reading_of(log, source, len, FORM_BLANKED);

	if (!reading->is_sql || reading->query != NULL)
		return count_reading(log, reading, weight);
	log->has_sql = true;
	if (!statement_may_have_paths(source, len))
		return NULL;
	return count_reading(log, reading_of(log, source, len, FORM_STATEMENT), weight);
}

/* The pattern must not be compressed or out of line. */
const char *
query_log_add_pattern(QueryLog *log, Datum pattern, int64 weight)
{
	const char *value = DatumGetPointer(pattern);
	const Reading *reading = reading_of(log, VARDATA_ANY(value),
										(int) VARSIZE_ANY_EXHDR(value), FORM_PATTERN);

	/* This raises the error if the value is damaged. */
	if (reading->query == NULL)
		qpt_free(qpt_from_datum(pattern));
	return count_reading(log, reading, weight);
}

/* BEGIN is a path too, but not among statements. */
void
query_log_finish(QueryLog *log)
{
	ListCell *cell;

	if (!log->has_sql)
		return;
	foreach(cell, log->queries)
	{
		LoggedQuery *query = lfirst(cell);

		log->weight -= query->doubtful;
		query->weight -= query->doubtful;
		query->doubtful = 0;
	}
}
