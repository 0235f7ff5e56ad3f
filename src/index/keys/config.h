/*
 * config.h
 *		The options of an index, and the configuration that it was built with.
 *
 * ALTER INDEX changes the options, and only the next build reads them.  Everything
 * else goes by the configuration, which is stored in the index and never changes.
 */
#ifndef XQPM_KEYS_CONFIG_H
#define XQPM_KEYS_CONFIG_H

#include "index/keys/property.h"
#include "index/storage/storage.h"
#include "mine/structure/structure.h"
#include "path/name_list.h"
#include "projection/projection.h"

typedef struct MisOptions
{
	double min_support;
	int max_edges;
	bool outlines;
	const char *index_values;
	const char *structure_values;
	const char *properties;
	const char *patterns;
	const char *words; /* NULL if it was built before there were any */
	const char *projections;
} MisOptions;

typedef struct MisConfig
{
	MisOptions options;
	Oid index;
	NameList *values;
	NameList *words;		  /* or NULL, likewise */
	List *properties;		  /* of Property */
	List *patterns;			  /* of XPath */
	Projections *projections; /* or NULL */
	StructureSet *structures;
	uint64 sampled; /* documents that the structures were mined from */
} MisConfig;

/* An index that 0.1.0 built has no entries for null documents. */
static inline bool
config_has_nulls(const MisConfig *config)
{
	return config->words != NULL;
}

/* options.c */
extern void mis_define_options(void);
extern bytea *mis_parse_options(Datum reloptions, bool validate);
extern MisOptions mis_options(Relation index);
extern bool mis_options_equal(const MisOptions *a, const MisOptions *b);

#define MAX_PATTERNS 128
extern List *patterns_parse(const char *option);

/* A Projector for each path, as projections_create() takes them. */
extern List *projections_parse(const char *option);

/* config.c */
extern void config_write(StringInfo out, const MisOptions *options, XStr structures,
						 uint64 sampled);

/* Valid until the end of the transaction. */
extern const MisConfig *config_get(Relation index, const MisMeta *meta);

#endif /* XQPM_KEYS_CONFIG_H */
