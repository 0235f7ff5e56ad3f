/*
 * internal.h
 *		The parts of a splitter.  Their files include this one first.
 *
 * Bytes pass from the decoder through the queue, where they may be cleaned, to
 * a push parser of libxml2 for each document.  Its events pass to
 * the path, which picks the records, and to the writer.  After the first fault
 * the events are ignored and no entity is found, so libxml2 runs to the end of
 * its chunk: stopping it from a callback would free the buffer that it reads.
 */
#ifndef XQPM_SPLIT_INTERNAL_H
#define XQPM_SPLIT_INTERNAL_H

#ifdef FRONTEND
#include "postgres_fe.h"
#else
#include "postgres.h"
#endif

#include <iconv.h>
#include <libxml/parser.h>

#include "lib/stringinfo.h"
#include "mb/pg_wchar.h"

#include "split/split.h"

#define SPLIT_CHUNK 65536
#define SPLIT_LISTED_NAMES 40
#define SPLIT_BLANKS " \t\r\n"
#define SPLIT_BYTE_ORDER_MARK "\xEF\xBB\xBF"
#define SPLIT_STRAY_AMPERSAND "\"&\" does not begin a reference"
#define SPLIT_STRAY_AMPERSAND_HINT "Write it as &amp;."
#define SPLIT_UNQUERYABLE_HINT                                                         \
	"It is loaded, but PostgreSQL's xpath() refuses such a record."

typedef struct SplitDecoder
{
	const SplitSource *source;
	char encoding[48]; /* empty until it is known */
	bool converting;   /* the converter is open */
	iconv_t converter;
	bool sniffed;		/* the first bytes were looked at */
	bool declared;		/* the encoding is the one that the file names */
	bool label_checked; /* against the first bytes beyond ASCII */
	bool passes_nul;	/* on to the cleaner */
	bool begun;			/* something other than a blank was seen */
	bool exhausted;		/* the source has no more */
	bool stuck;			/* at bytes that cannot be decoded */
	bool after_return;	/* the last character was a carriage return */
	int skipped_lines;	/* before the first text that was returned */
	int64 line;			/* at the end of the text that was returned */
	size_t raw_len;
	char *raw; /* SPLIT_CHUNK bytes each, and one for a NUL */
	char *text;
} SplitDecoder;

/* Offsets count the bytes of a file's text, after cleaning. */
typedef struct SplitQueue
{
	StringInfoData text;
	int64 start; /* of that text */
	int64 fed;	 /* the parser has had what is before this */
	int64 ready; /* what is after this has not been cleaned */
	int piece;	 /* the most to feed next */
	bool ended;
} SplitQueue;

typedef struct SplitCleaner
{
	StringInfoData flaws; /* an array, taken from its cursor on */
	const char *closing;  /* what ends the open comment or the like, or NULL */
	bool in_doctype;
	bool flawed_since_tag;
	int64 lines;
	int64 dropped;
} SplitCleaner;

typedef struct SplitStep
{
	const char *prefix; /* NULL for any */
	const char *local;	/* NULL for any */
	bool descendant;
	bool last;
} SplitStep;

typedef struct SplitName
{
	char *name;
	int64 count;
} SplitName;

/* A set of steps is a word, with a bit for each. */
typedef struct SplitPath
{
	char *text; /* NULL if a file is one record */
	SplitStep steps[SPLIT_MAX_STEPS];
	int nsteps;
	uint64 first_steps;

	/* The names that a file has had, until its first record. */
	SplitName seen[SPLIT_LISTED_NAMES];
	int nseen;
	bool seen_more;
} SplitPath;

typedef struct SplitEntities
{
	/* These documents only hold declarations.  A DTD's _private is the one before. */
	xmlDocPtr of_dtd;
	xmlDocPtr of_file;
	xmlHashTable *namespaces; /* that DTDs give, by prefix, and by that and element */
	int64 allowance;		  /* bytes that references may still expand to */
	bool left_out;			  /* some external parameter entity was declared */
} SplitEntities;

typedef struct SplitWriter
{
	StringInfoData out;
	StringInfoData cdata; /* a section that is not written yet */
	bool in_cdata;
	bool in_tag;		/* the last start tag lacks its ">" */
	bool ascii;			/* other characters become references */
	int text_len;		/* of the text node at the end */
	bool has_long_text; /* beyond SPLIT_MAX_TEXT */
	xmlHashTable *ids;	/* the values of xml:id */
} SplitWriter;

/* A start tag as libxml2 gives it. */
typedef struct SplitTag
{
	const xmlChar *prefix;
	const xmlChar *local;
	const xmlChar *uri;
	int nnamespaces;
	const xmlChar **namespaces; /* prefix and URI of each */
	int nattributes;
	const xmlChar **attributes; /* local, prefix, URI, value and its end of each */
} SplitTag;

/* An open element.  Its strings are in the parser's dictionary. */
typedef struct SplitLevel
{
	const xmlChar *local;
	int line;
	uint64 steps;  /* those that a child can match */
	int scope_len; /* of Splitter.scope, before the element */
	int64 children;
	const xmlChar *usual_child; /* the name that most have, if most have one */
	int64 votes;				/* its lead over the others */
} SplitLevel;

struct Splitter
{
	SplitOptions options;
	SplitError error;
	uint32 warned; /* a bit for each fault */
	SplitDecoder decoder;
	SplitQueue queue;
	SplitCleaner cleaner;
	SplitPath path;
	SplitEntities entities;
	SplitWriter writer;

	xmlParserCtxtPtr parser;
	SplitLevel levels[SPLIT_MAX_DEPTH + 1]; /* the document is level 0 */
	int depth;
	int record_depth; /* -1 between records */
	bool has_root;
	bool has_record;
	bool is_later; /* the document is not the file's first */
	bool overrun;  /* the parser has run into what follows its document */
	int64 end;	   /* after the root, and the comments that follow it */
	int64 end_line;
	SplitLevel widest;	  /* the element with most children */
	StringInfoData scope; /* prefix and URI pointers declared around the record */
};

static inline bool
split_failed(const Splitter *splitter)
{
	return splitter->error.fault != SPLIT_OK;
}

static inline bool
split_is_cleaning(const Splitter *splitter)
{
	return splitter->options.drop_control || splitter->options.skip_bad;
}

static inline bool
split_is_after_root(const Splitter *splitter)
{
	return splitter->has_root && splitter->depth == 0;
}

static inline const char *
split_queue_at(const SplitQueue *queue, int64 offset)
{
	return queue->text.data + (offset - queue->start);
}

/* Of any parser whose handler has been through split_catch_errors(). */
static inline Splitter *
splitter_of(const xmlParserCtxt *parser)
{
	return parser->sax->_private;
}

/* error.c: only the first fault is kept.  split_fail() returns false. */
extern bool split_fail(Splitter *splitter, SplitFault fault, const char *hint,
					   const char *format, ...)
	__attribute__((format(__printf__, 4, 5)));
extern bool split_fail_too_large(Splitter *splitter);
extern void split_warn(Splitter *splitter, SplitFault fault, int64 line,
					   const char *hint, const char *format, ...)
	__attribute__((format(__printf__, 5, 6)));
extern void split_catch_errors(Splitter *splitter, xmlSAXHandler *handler);
extern void split_set_detail(Splitter *splitter, const char *detail);
extern int split_line(const Splitter *splitter);

/* decode.c */
extern void split_decode_begin(Splitter *splitter, const SplitSource *source);
extern int split_decode(Splitter *splitter);
extern void split_decode_end(Splitter *splitter);
extern bool split_check_declaration(Splitter *splitter, const char *document,
									int64 line);
extern size_t split_declaration_length(const char *text);

/* queue.c */
extern void split_queue_begin(Splitter *splitter, const SplitSource *source);
extern bool split_queue_seek(Splitter *splitter, int64 offset, int64 *line);
extern const char *split_queue_peek(Splitter *splitter);
extern int split_queue_take(Splitter *splitter, int64 needed, const char **piece);
extern int64 split_queue_offset(const Splitter *splitter);

/* clean.c */
extern void split_clean_begin(Splitter *splitter);
extern void split_clean(Splitter *splitter);
extern bool split_take_flaws(Splitter *splitter, int64 offset, SplitError *error);

/* path.c */
extern bool split_path_enter(const SplitPath *path, const SplitTag *tag, uint64 *steps);
extern void split_path_note_name(SplitPath *path, const SplitTag *tag);
extern void split_path_forget_names(SplitPath *path);
extern bool split_fail_no_record(Splitter *splitter);

/* entities.c: the first three are callbacks, whose argument is the splitter. */
extern void split_declare_entity(void *arg, const xmlChar *name, int type,
								 const xmlChar *public_id, const xmlChar *system_id,
								 xmlChar *content);
extern xmlEntityPtr split_find_entity(void *arg, const xmlChar *name);
extern xmlEntityPtr split_find_parameter(void *arg, const xmlChar *name);
extern void split_entities_begin(Splitter *splitter, xmlSAXHandler *handler);
extern void split_entities_allow(Splitter *splitter);
extern void split_entities_earn(Splitter *splitter, int bytes);
extern bool split_entities_spend(Splitter *splitter, int64 bytes, const xmlChar *name);
extern void split_entities_end(Splitter *splitter);

/* dtd.c */
extern const xmlChar *split_dtd_namespace(const Splitter *splitter,
										  const xmlChar *prefix,
										  const xmlChar *element);
extern void split_dtd_free(Splitter *splitter);

/* write.c */
extern void split_write_start(Splitter *splitter, const SplitTag *tag, bool is_record);
extern void split_write_end(Splitter *splitter, const xmlChar *prefix,
							const xmlChar *local);
extern void split_write_text(Splitter *splitter, const xmlChar *text, int len);
extern void split_write_cdata(Splitter *splitter, const xmlChar *text, int len);
extern void split_write_comment(Splitter *splitter, const xmlChar *text);
extern void split_write_instruction(Splitter *splitter, const xmlChar *target,
									const xmlChar *data);
extern void split_write_as_is(Splitter *splitter, const char *text, int len);
extern void split_write_deliver(Splitter *splitter);
extern void split_write_reset(Splitter *splitter);

#endif /* XQPM_SPLIT_INTERNAL_H */
