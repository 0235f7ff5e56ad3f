/*
 * options.c
 *		The storage parameters of a mis index.
 */
#include "postgres.h"

#include "access/reloptions.h"

#include "index/keys/config.h"
#include "path/xmlpath.h"

#define DEFAULT_MIN_SUPPORT 0.01
#define DEFAULT_MAX_EDGES 4
#define UNSET (-1)
#define DEFAULT_INDEX_VALUES "all"
#define DEFAULT_STRUCTURE_VALUES "none"
#define DEFAULT_WORDS "all"

enum
{
	OUTLINES_AUTO,
	OUTLINES_ON,
	OUTLINES_OFF
};

typedef struct StoredOptions
{
	int32 vl_len_;
	double min_support;
	int max_edges;
	int outlines;
	int index_values; /* offsets of strings */
	int structure_values;
	int properties;
	int patterns;
	int words;
	int projections;
} StoredOptions;

static relopt_kind option_kind;

static relopt_enum_elt_def outlines_values[] = {
	{"auto", OUTLINES_AUTO}, {"on", OUTLINES_ON},	  {"true", OUTLINES_ON},
	{"off", OUTLINES_OFF},	 {"false", OUTLINES_OFF}, {NULL}};

static void
validate_index_values(const char *value)
{
	name_list_validate(value, "index_values");
}

static void
validate_structure_values(const char *value)
{
	name_list_validate(value, "structure_values");
}

static void
validate_words(const char *value)
{
	name_list_validate(value, "words");
}

static void
validate_properties(const char *value)
{
	if (value != NULL)
		(void) properties_parse(value);
}

List *
patterns_parse(const char *option)
{
	List *items = xpath_split_list(option);
	List *patterns = NIL;
	ListCell *cell;

	if (list_length(items) > MAX_PATTERNS)
		ereport(ERROR, errcode(ERRCODE_PROGRAM_LIMIT_EXCEEDED),
				errmsg("option \"patterns\" lists %d paths", list_length(items)),
				errhint("An index can have at most %d.", MAX_PATTERNS));
	foreach(cell, items)
	{
		XPath *path = xmlpath_compile(
			xmlpath_from_text(lfirst(cell), (int) strlen(lfirst(cell))));

		if (path->needs_libxml)
			ereport(ERROR, errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
					errmsg("path \"%s\" cannot be a pattern", (char *) lfirst(cell)),
					errhint("Patterns cannot use id(), lang() or the namespace axis."));
		patterns = lappend(patterns, path);
	}
	return patterns;
}

static void
validate_patterns(const char *value)
{
	if (value != NULL)
		(void) patterns_parse(value);
}

List *
projections_parse(const char *option)
{
	List *items = xpath_split_list(option);
	List *projectors = NIL;
	ListCell *cell;

	if (list_length(items) > MAX_PROJECTIONS)
		ereport(
			ERROR, errcode(ERRCODE_PROGRAM_LIMIT_EXCEEDED),
			errmsg("option \"projections\" lists %d paths", list_length(items)),
			errhint(
				"An index can have at most %d. Join paths that are read together with \"|\".",
				MAX_PROJECTIONS));
	foreach(cell, items)
	{
		const char *item = lfirst(cell);
		Projector *projector = projector_for_path(
			xmlpath_compile(xmlpath_from_text(item, (int) strlen(item))), true);

		if (projector->whole || projector->children == NIL)
			ereport(
				ERROR, errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
				errmsg("path \"%s\" cannot be a projection",
					   xpath_excerpt(item, (int) strlen(item))),
				errdetail("It reads all of a document, or nothing."),
				errhint(
					"Name elements or attributes, by steps to children, descendants, parents or siblings."));
		projectors = lappend(projectors, projector);
	}
	if (projectors != NIL &&
		projector_size(projections_create(projectors)->all) > MAX_PROJECTIONS_SIZE)
		ereport(ERROR, errcode(ERRCODE_PROGRAM_LIMIT_EXCEEDED),
				errmsg("option \"projections\" has %d different steps",
					   projector_size(projections_create(projectors)->all)),
				errhint("An index can have at most %d.", MAX_PROJECTIONS_SIZE));
	return projectors;
}

static void
validate_projections(const char *value)
{
	if (value != NULL)
		(void) projections_parse(value);
}

void
mis_define_options(void)
{
	option_kind = add_reloption_kind();
	add_real_reloption(option_kind, "min_support",
					   "Share of documents below which a structure is infrequent",
					   UNSET, 0.000001, 1, ShareUpdateExclusiveLock);
	add_int_reloption(option_kind, "max_edges",
					  "Size of the largest structures to index", UNSET, 0, 16,
					  ShareUpdateExclusiveLock);
	add_enum_reloption(option_kind, "outlines", "Whether keys list their elements",
					   outlines_values, OUTLINES_AUTO,
					   "Valid values are \"on\", \"off\", and \"auto\".",
					   ShareUpdateExclusiveLock);
	add_string_reloption(option_kind, "index_values", "Names whose values are indexed",
						 DEFAULT_INDEX_VALUES, validate_index_values,
						 ShareUpdateExclusiveLock);
	add_string_reloption(
		option_kind, "structure_values", "Names whose values take part in structures",
		DEFAULT_STRUCTURE_VALUES, validate_structure_values, ShareUpdateExclusiveLock);
	add_string_reloption(option_kind, "properties",
						 "Numbers of whole documents to index", "", validate_properties,
						 ShareUpdateExclusiveLock);
	add_string_reloption(option_kind, "patterns", "Paths whose matches are listed", "",
						 validate_patterns, ShareUpdateExclusiveLock);
	add_string_reloption(option_kind, "words", "Elements whose text has word keys",
						 DEFAULT_WORDS, validate_words, ShareUpdateExclusiveLock);
	add_string_reloption(option_kind, "projections", "Paths whose results are stored",
						 "", validate_projections, ShareUpdateExclusiveLock);
}

bytea *
mis_parse_options(Datum reloptions, bool validate)
{
	static const relopt_parse_elt fields[] = {
		{"min_support", RELOPT_TYPE_REAL, offsetof(StoredOptions, min_support)},
		{"max_edges", RELOPT_TYPE_INT, offsetof(StoredOptions, max_edges)},
		{"outlines", RELOPT_TYPE_ENUM, offsetof(StoredOptions, outlines)},
		{"index_values", RELOPT_TYPE_STRING, offsetof(StoredOptions, index_values)},
		{"structure_values", RELOPT_TYPE_STRING,
		 offsetof(StoredOptions, structure_values)},
		{"properties", RELOPT_TYPE_STRING, offsetof(StoredOptions, properties)},
		{"patterns", RELOPT_TYPE_STRING, offsetof(StoredOptions, patterns)},
		{"words", RELOPT_TYPE_STRING, offsetof(StoredOptions, words)},
		{"projections", RELOPT_TYPE_STRING, offsetof(StoredOptions, projections)},
	};

	return build_reloptions(reloptions, validate, option_kind, sizeof(StoredOptions),
							fields, lengthof(fields));
}

/* A copy, since the relation's own can be replaced at any time. */
MisOptions
mis_options(Relation index)
{
	const StoredOptions *stored = (const StoredOptions *) index->rd_options;
	MisOptions options = {DEFAULT_MIN_SUPPORT,
						  0,
						  true,
						  DEFAULT_INDEX_VALUES,
						  DEFAULT_STRUCTURE_VALUES,
						  "",
						  "",
						  DEFAULT_WORDS,
						  ""};
	int outlines;

	if (stored == NULL)
		return options;
	outlines = stored->outlines;
	options.index_values = pstrdup((const char *) stored + stored->index_values);
	options.structure_values =
		pstrdup((const char *) stored + stored->structure_values);

	/* Structures seldom prune more than the other keys, so they have to be asked for.
	 */
	if (stored->min_support != UNSET)
		options.min_support = stored->min_support;
	if (stored->max_edges != UNSET)
		options.max_edges = stored->max_edges;
	else if (stored->min_support != UNSET ||
			 strcmp(options.structure_values, DEFAULT_STRUCTURE_VALUES) != 0)
		options.max_edges = DEFAULT_MAX_EDGES;
	options.properties = pstrdup((const char *) stored + stored->properties);
	options.patterns = pstrdup((const char *) stored + stored->patterns);
	options.words = pstrdup((const char *) stored + stored->words);
	options.projections = pstrdup((const char *) stored + stored->projections);
	options.outlines =
		outlines == OUTLINES_AUTO
			? !name_list_is_none(name_list_parse(options.index_values, "index_values"))
			: outlines == OUTLINES_ON;
	return options;
}

/* 0.1.0 had structures by default, which is no reason to rebuild. */
static bool
same_edges(const MisOptions *built, const MisOptions *now)
{
	return built->max_edges == now->max_edges ||
		   (built->words == NULL && built->max_edges == DEFAULT_MAX_EDGES &&
			now->max_edges == 0);
}

bool
mis_options_equal(const MisOptions *a, const MisOptions *b)
{
	return a->min_support == b->min_support && same_edges(a, b) &&
		   a->outlines == b->outlines &&
		   strcmp(a->index_values, b->index_values) == 0 &&
		   strcmp(a->structure_values, b->structure_values) == 0 &&
		   strcmp(a->properties, b->properties) == 0 &&
		   strcmp(a->patterns, b->patterns) == 0 &&
		   strcmp(a->projections, b->projections) == 0 &&
		   strcmp(a->words != NULL ? a->words : DEFAULT_WORDS,
				  b->words != NULL ? b->words : DEFAULT_WORDS) == 0;
}
