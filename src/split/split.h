/*
 * split.h
 *		Cutting a file into records that stand alone, as it is read.
 *
 * The server and the client xqpm_load both compile this module, so it raises
 * no error of its own: a function that fails returns false, and split_error()
 * says why.
 */
#ifndef XQPM_SPLIT_H
#define XQPM_SPLIT_H

/* Documented limits.  An xml column takes nothing deeper, and few longer texts. */
#define SPLIT_MAX_DEPTH 256
#define SPLIT_MAX_TEXT 10000000
#define SPLIT_MAX_RECORD 500000000
#define SPLIT_MAX_DTD 10000000
#define SPLIT_MAX_STEPS 64

typedef enum SplitFault
{
	SPLIT_OK,
	SPLIT_BAD_PATH,
	SPLIT_NO_RECORD,
	SPLIT_UNDECODABLE, /* the caller says how to name an encoding */
	SPLIT_COMPRESSED,
	SPLIT_MALFORMED,
	SPLIT_UNDECLARED, /* the caller says how to give a DTD */
	SPLIT_EXTERNAL,	  /* likewise */
	SPLIT_CONTROL,	  /* the caller says how to drop such characters */
	SPLIT_LOOSE_TEXT, /* outside any element */
	SPLIT_UNWRITABLE,
	SPLIT_LIMIT,
	SPLIT_STOPPED, /* by the receiver */

	/* These are only warnings, each given once for a file. */
	SPLIT_MISLABELLED, /* the caller says how to name an encoding */
	SPLIT_UNQUERYABLE,
	SPLIT_LIST /* the caller says how to choose records */
} SplitFault;

/* The texts are in UTF-8, and in ASCII unless the database is in UTF-8. */
typedef struct SplitError
{
	SplitFault fault;
	int line; /* from 1, or 0 if the fault has no place */
	char message[512];
	char detail[4096]; /* or empty */
	const char *hint;  /* or NULL */
	bool skipped;	   /* in a warning: this fault cost a record */
} SplitError;

typedef struct SplitSource
{
	/* Returns less than size only at the end.  It may raise an error. */
	size_t (*read)(void *arg, char *buffer, size_t size);
	void *arg;
	const char *encoding; /* overrides the declared one, or NULL */
	bool has_modules;	  /* a DTD, whose modules the caller's entity loader reads */
} SplitSource;

/* A source's argument, for bytes that are in memory. */
typedef struct SplitMemory
{
	const char *data;
	size_t left;
} SplitMemory;

/*
 * Gets each record in UTF-8, NUL-terminated, and returns false to stop.  It is
 * called from within libxml2, so it must not raise an error.
 */
typedef bool (*SplitReceiver)(void *arg, const char *record, int len);

/* It must not raise an error either. */
typedef void (*SplitListener)(void *arg, const SplitError *warning);

typedef struct SplitOptions
{
	int encoding; /* of the database that will hold the records */
	SplitReceiver receive;
	SplitListener warn;
	void *arg;
	bool drop_control;
	bool skip_bad; /* a record with a control character or a stray "&" */
	bool as_is;	   /* a file is decoded but not parsed, and is one record */
} SplitOptions;

typedef struct Splitter Splitter;

/* split.c: a file may hold many documents, one after another. */
extern Splitter *split_create(const SplitOptions *options);
extern bool split_file(Splitter *splitter, const SplitSource *source);
extern const SplitError *split_error(const Splitter *splitter);

/* This must be called after an error too, for libxml2's memory. */
extern void split_free(Splitter *splitter);

/* path.c: unless this is called, a file is one record. */
extern bool split_choose_records(Splitter *splitter, const char *record);

/* dtd.c: a DTD serves every later file, and comes before the earlier DTDs. */
extern bool split_read_dtd(Splitter *splitter, const SplitSource *source);

/* clean.c: how many control characters the last file lost. */
extern int64 split_dropped(const Splitter *splitter);

/* decode.c */
extern size_t split_read_memory(void *memory, char *buffer, size_t size);

#endif /* XQPM_SPLIT_H */
