/*
 * main.c
 *		xqpm_load: streams the records of XML files into a table.
 *
 * It needs nothing of the server but the right to insert, not even xqpm.
 */
#include "load/load.h"

#include <libxml/parser.h>

#include "split/split.h"

typedef struct Load
{
	Options options;
	Table *table;
	Splitter *splitter;
	Input input;
	int64 file_records; /* of the file being read; the rest are of earlier ones */
	int64 records;
	int64 bytes;
	int loaded;
	int skipped;
} Load;

/* A second guard: the splitter never asks. */
static xmlParserInputPtr
refuse_entity(const char *url, const char *id, xmlParserCtxtPtr parser)
{
	return NULL;
}

/* libxml2 would print the messages that it does not tie to a parser. */
static void
ignore_message(void *arg, const xmlError *error)
{
}

static size_t
read_input(void *arg, char *buffer, size_t size)
{
	Load *load = arg;
	size_t len = input_read(&load->input, buffer, size);

	progress_update(load->bytes + load->input.position,
					load->records + load->file_records);
	return len;
}

static bool
add_record(void *arg, const char *record, int len)
{
	Load *load = arg;

	table_add_row(load->table, record);
	load->file_records++;
	return true;
}

static const char *
hint_of(const SplitError *error)
{
	switch (error->fault)
	{
		case SPLIT_UNDECLARED:
		case SPLIT_EXTERNAL:
			return "Name a DTD that declares its value, with --dtd.";
		case SPLIT_UNDECODABLE:
			return "Save the file as UTF-8, or name its encoding, as in --encoding=windows-1252.";
		case SPLIT_COMPRESSED:
			return "Unpack it first, unless its name can end in .gz, .xz, .bz2 or .zst.";
		default:
			return error->hint;
	}
}

/* A problem in reading comes first, since to the splitter the file just ended. */
static void
report(const Load *load, enum pg_log_level level, const char *name)
{
	const SplitError *error = split_error(load->splitter);
	const char *verb = level == PG_LOG_WARNING ? "skipped " : "";
	bool unread = load->input.problem[0] != '\0';
	char line[32] = "";

	if (!unread && error->line > 0)
		snprintf(line, sizeof(line), ", line %d", error->line);
	pg_log_generic(level, PG_LOG_PRIMARY, "%s%s%s: %s", verb, name, line,
				   unread ? load->input.problem : error->message);
	if (!unread && error->detail[0] != '\0')
		pg_log_generic(level, PG_LOG_DETAIL, "%s", error->detail);
	if (!unread && hint_of(error) != NULL)
		pg_log_generic(level, PG_LOG_HINT, "%s", hint_of(error));
}

static bool
read_file(Load *load, const char *path, const char *encoding,
		  bool (*reader)(Splitter *, const SplitSource *))
{
	bool good = input_open(&load->input, path) &&
				reader(load->splitter, &(SplitSource){read_input, load, encoding});

	input_close(&load->input);
	return good && load->input.problem[0] == '\0';
}

static void
prepare_splitter(Load *load)
{
	const Options *options = &load->options;

	load->splitter = split_create(table_encoding(load->table), add_record, load);
	xmlSetExternalEntityLoader(refuse_entity);
	xmlSetStructuredErrorFunc(NULL, (xmlStructuredErrorFunc) ignore_message);
	if (options->record != NULL &&
		!split_choose_records(load->splitter, options->record))
	{
		report(load, PG_LOG_ERROR, "--record");
		exit(EXIT_FAILURE);
	}
	if (options->dtd != NULL &&
		!read_file(load, options->dtd, options->encoding, split_read_dtd))
	{
		report(load, PG_LOG_ERROR, files_printable_name(options->dtd));
		exit(EXIT_FAILURE);
	}
}

static void
load_file(Load *load, const char *path, bool is_alone)
{
	char *name = files_printable_name(path);

	table_begin_file(load->table, name);
	if (read_file(load, path, load->options.encoding, split_file))
	{
		table_keep_file(load->table);
		load->records += load->file_records;
		load->loaded++;
	}
	else if (load->options.skip_bad)
	{
		report(load, PG_LOG_WARNING, name);
		table_discard_file(load->table);
		load->skipped++;
	}
	else
	{
		report(load, PG_LOG_ERROR, name);
		if (!is_alone)
			pg_log_error_hint(
				"Nothing was loaded. To load the good files, add --skip-bad.");
		exit(EXIT_FAILURE);
	}
	load->file_records = 0;
	load->bytes += load->input.position;
	free(name);
}

static void
summarize(const Load *load)
{
	progress_clear();
	printf("Loaded %lld record%s from %d file%s into %s.", (long long) load->records,
		   load->records == 1 ? "" : "s", load->loaded, load->loaded == 1 ? "" : "s",
		   table_name(load->table));
	if (load->skipped > 0)
		printf(" Skipped %d file%s.", load->skipped, load->skipped == 1 ? "" : "s");
	printf("\n");
}

int
main(int argc, char **argv)
{
	static Load load;
	static FileList files;

	pg_logging_init(argv[0]);
	options_parse(&load.options, argc, argv);
	for (int i = 0; i < load.options.nplaces; i++)
		files_add(&files, load.options.places[i]);
	load.table = table_connect(&load.options);
	prepare_splitter(&load);
	if (!load.options.quiet)
		progress_begin(files.bytes);
	for (int i = 0; i < files.count; i++)
		load_file(&load, files.paths[i], files.count == 1);
	if (load.loaded == 0)
		pg_fatal("no file could be loaded");
	table_commit(load.table);
	split_free(load.splitter);
	if (!load.options.quiet)
		summarize(&load);
	return load.skipped > 0 ? EXIT_SKIPPED : EXIT_SUCCESS;
}
