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

/* Documented limits.  Stock xpath() reads nothing deeper, and no longer text. */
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
	SPLIT_UNWRITABLE,
	SPLIT_LIMIT,
	SPLIT_STOPPED /* by the receiver */
} SplitFault;

/* The texts are in UTF-8, and in ASCII unless the database is in UTF-8. */
typedef struct SplitError
{
	SplitFault fault;
	int line; /* from 1, or 0 if the fault has no place */
	char message[512];
	char detail[4096]; /* or empty */
	const char *hint;  /* or NULL */
} SplitError;

typedef struct SplitSource
{
	/* Returns less than size only at the end.  It may raise an error. */
	size_t (*read)(void *arg, char *buffer, size_t size);
	void *arg;
	const char *encoding; /* overrides the declared one, or NULL */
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

typedef struct Splitter Splitter;

/* split.c: the encoding is that of the database which will hold the records. */
extern Splitter *split_create(int encoding, SplitReceiver receive, void *arg);
extern bool split_file(Splitter *splitter, const SplitSource *source);
extern const SplitError *split_error(const Splitter *splitter);

/* This must be called after an error too, for libxml2's memory. */
extern void split_free(Splitter *splitter);

/* path.c: unless this is called, a file is one record. */
extern bool split_choose_records(Splitter *splitter, const char *record);

/* entities.c: the entities of a DTD serve every later file. */
extern bool split_read_dtd(Splitter *splitter, const SplitSource *source);

/* decode.c */
extern size_t split_read_memory(void *memory, char *buffer, size_t size);

#endif /* XQPM_SPLIT_H */
