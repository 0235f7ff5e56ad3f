/*
 * load.h
 *		The client xqpm_load.  Its files include this one first.
 *
 * Only whole files are ever committed, so on any error that it does not
 * mean to pass over, the program only has to exit.
 */
#ifndef XQPM_LOAD_H
#define XQPM_LOAD_H

#include "postgres_fe.h"

#include "common/logging.h"
#include "lib/stringinfo.h"

#include "split/split.h"

/* The exit status when some files or records were loaded and others skipped. */
#define EXIT_SKIPPED 2

#define MAX_ARCHIVE_DEPTH 4

typedef struct Strings
{
	char **items;
	int count;
	int capacity;
} Strings;

/* A string is NULL if it was not given. */
typedef struct Options
{
	const char *table;
	const char *column;
	const char *file_column;
	const char *record;
	Strings dtds;
	Strings includes;
	const char *encoding;
	bool create;
	bool skip_bad;
	bool drop_control;
	bool as_is;
	bool resume;
	bool quiet;

	const char *dbname;
	const char *host;
	const char *port;
	const char *username;
	bool always_prompt;
	bool never_prompt;

	char **places; /* files and folders */
	int nplaces;
} Options;

typedef struct FileList
{
	const Strings *patterns; /* names to take beside *.xml */
	Strings paths;
	int64 bytes;	   /* -1 if some size is not known */
	int64 passed_over; /* in folders and archives */
	char *first_passed_over;
	const char *passed_suffix; /* of that one */
} FileList;

typedef struct GzipCheck GzipCheck;

/* A file, or a member of an archive, that is being read. */
typedef struct Input
{
	int file;			  /* -1 for a member */
	struct Input *parent; /* its archive */
	int depth;			  /* how many archives are around it */
	struct archive *archive;
	struct archive_entry *entry; /* NULL at the end */
	bool has_begun;				 /* the first member was returned */
	bool is_archive;
	bool is_compressed;
	GzipCheck *gzip;
	char *block;
	int64 position;	   /* bytes read, before unpacking */
	char problem[256]; /* why it could not be read, or empty */
} Input;

typedef struct Tally
{
	int64 records;
	int64 files;
	int64 present_files;
	int64 skipped_files;
	int64 skipped_records;
	int64 dropped;
} Tally;

typedef struct Table Table;

static inline bool
input_failed(const Input *input)
{
	return input->problem[0] != '\0';
}

static inline void
strings_add(Strings *strings, const char *string)
{
	if (strings->count == strings->capacity)
	{
		strings->capacity = 2 * strings->capacity + 16;
		strings->items = pg_realloc(strings->items, strings->capacity * sizeof(char *));
	}
	strings->items[strings->count++] = pg_strdup(string);
}

/* options.c */
extern void options_parse(Options *options, int argc, char **argv);

/* files.c */
extern void files_add(FileList *files, const char *place);
extern bool files_want_member(FileList *files, const char *path, const char *name,
							  bool is_file);
extern char *files_printable_name(const char *path);

/* input.c */
extern void input_open(Input *input, const char *path);
extern void input_open_member(Input *input, Input *parent);
extern const char *input_next_member(Input *input, bool *is_file);
extern size_t input_read(void *arg, char *buffer, size_t size);
extern void input_close(Input *input);
extern size_t input_packing_suffix(const char *path);

/* gzip.c */
extern GzipCheck *gzip_check_begin(const char *bytes, size_t len);
extern bool gzip_check(GzipCheck *check, const char *bytes, size_t len);
extern void gzip_check_end(GzipCheck *check);

/* modules.c */
extern void modules_allow(const char *path);

/* report.c */
extern void report_fault(enum pg_log_level level, const char *verb, const char *name,
						 const SplitError *error);
extern void report_warning(const char *name, const SplitError *warning);
extern void report_passed_over(const FileList *files);
extern void report_summary(const Tally *tally, const char *table);

/* table.c: one file may be begun inside another, which then has no rows of its own. */
extern Table *table_connect(const Options *options);
extern int table_encoding(const Table *table);
extern const char *table_name(const Table *table);
extern bool table_has_file(const Table *table, const char *name);
extern void table_begin_file(Table *table, const char *name);
extern void table_add_row(Table *table, const char *record);
extern void table_keep_file(Table *table);
extern void table_discard_file(Table *table);
extern void table_commit_so_far(Table *table);
extern void table_commit(Table *table);

/* progress.c */
extern void progress_begin(int64 total_bytes);
extern void progress_update(int64 bytes, int64 records);
extern void progress_clear(void);

#endif /* XQPM_LOAD_H */
