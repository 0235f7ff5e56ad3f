/*
 * main.c
 *		xqpm_load: streams the records of XML files into a table.
 *
 * It needs nothing of the server but the right to insert, not even xqpm.
 */
#include "load/load.h"

#include <libxml/parser.h>
#include <locale.h>

typedef struct Load
{
	Options options;
	FileList files;
	Table *table;
	Splitter *splitter;
	Input file;		  /* on disk */
	Input *input;	  /* that, or the member of it that is being split */
	const char *name; /* of the latter */
	int64 bytes;	  /* of the earlier files */
	int open_units;	  /* what could still be taken back */
	Tally tally;
} Load;

static void load_input(Load *load, Input *input, const char *name);

/* libxml2 would print the messages that it does not tie to a parser. */
static void
ignore_message(void *arg, const xmlError *error)
{
}

static size_t
read_input(void *arg, char *buffer, size_t size)
{
	Load *load = arg;
	size_t len = input_read(load->input, buffer, size);

	progress_update(load->bytes + load->file.position, load->tally.records);
	return len;
}

static bool
add_record(void *arg, const char *record, int len)
{
	Load *load = arg;

	table_add_row(load->table, record);
	load->tally.records++;
	return true;
}

static void
warn(void *arg, const SplitError *warning)
{
	Load *load = arg;

	load->tally.skipped_records += warning->skipped;
	report_warning(load->name, warning);
}

/* A problem in reading comes first, since to the splitter the file just ended. */
static void
report(const Load *load, enum pg_log_level level, const Input *input, const char *name)
{
	const char *verb = level == PG_LOG_WARNING ? "skipped " : "";

	if (input_failed(input))
		pg_log_generic(level, PG_LOG_PRIMARY, "%s%s: %s", verb, name, input->problem);
	else
		report_fault(level, verb, name, split_error(load->splitter));
}

static void
read_dtd(Load *load, const char *path)
{
	char *name = files_printable_name(path);
	SplitSource source = {read_input, load, load->options.encoding, true};

	load->input = &load->file;
	load->name = name;
	input_open(&load->file, path);
	if (load->file.is_archive)
		pg_fatal("%s: --dtd takes a DTD, not an archive", name);
	modules_allow(path);
	if (!split_read_dtd(load->splitter, &source) || input_failed(&load->file))
	{
		report(load, PG_LOG_ERROR, &load->file, name);
		exit(EXIT_FAILURE);
	}
	modules_allow(NULL);
	input_close(&load->file);
	free(name);
}

static void
prepare_splitter(Load *load)
{
	const Options *options = &load->options;

	load->splitter = split_create(
		&(SplitOptions){table_encoding(load->table), add_record, warn, load,
						.drop_control = options->drop_control,
						.skip_bad = options->skip_bad, .as_is = options->as_is});
	modules_allow(NULL);
	xmlSetStructuredErrorFunc(NULL, (xmlStructuredErrorFunc) ignore_message);
	if (options->record != NULL &&
		!split_choose_records(load->splitter, options->record))
	{
		report_fault(PG_LOG_ERROR, "", "--record", split_error(load->splitter));
		exit(EXIT_FAILURE);
	}
	for (int i = 0; i < options->dtds.count; i++)
		read_dtd(load, options->dtds.items[i]);
}

static void
skip_or_exit(Load *load, const Input *input, const char *name)
{
	if (load->options.skip_bad)
	{
		report(load, PG_LOG_WARNING, input, name);
		load->tally.skipped_files++;
		return;
	}
	report(load, PG_LOG_ERROR, input, name);
	if (load->options.resume)
		pg_log_error_hint(
			"What was committed stays. Mend it or add --skip-bad, and run this again.");
	else if (load->files.paths.count > 1 || input->parent != NULL)
		pg_log_error_hint(
			"Nothing was loaded. To load the good files, add --skip-bad.");
	exit(EXIT_FAILURE);
}

/* A unit is loaded wholly or not at all.  Returns the tally to go back to. */
static Tally
begin_unit(Load *load, const char *name)
{
	table_begin_file(load->table, name);
	load->open_units++;
	return load->tally;
}

static void
end_unit(Load *load, const Input *input, const char *name, bool good,
		 const Tally *before)
{
	load->open_units--;
	if (!good || input_failed(input))
	{
		load->tally = *before;
		skip_or_exit(load, input, name);
		table_discard_file(load->table);
		return;
	}
	table_keep_file(load->table);
	if (load->options.resume && load->open_units == 0)
		table_commit_so_far(load->table);
}

static void
load_xml(Load *load, Input *input, const char *name)
{
	SplitSource source = {read_input, load, load->options.encoding};
	Tally before = begin_unit(load, name);
	bool good;

	load->input = input;
	load->name = name;
	good = !input_failed(input) && split_file(load->splitter, &source);
	load->tally.dropped += split_dropped(load->splitter);
	if (load->tally.records > before.records)
		load->tally.files++;
	else
		load->tally.skipped_files++;
	end_unit(load, input, name, good, &before);
}

/* A member's name is a label, and never a path to open. */
static void
load_members(Load *load, Input *archive, const char *archive_name)
{
	bool found = false;
	const char *path;
	bool is_file;

	while ((path = input_next_member(archive, &is_file)) != NULL)
	{
		char *printable = files_printable_name(path);
		char *name = psprintf("%s:%s", archive_name, printable);
		Input member;

		if (files_want_member(&load->files, path, name, is_file))
		{
			found = true;
			input_open_member(&member, archive);
			load_input(load, &member, name);
			input_close(&member);
		}
		free(printable);
		free(name);
	}
	if (!found && !input_failed(archive))
		strlcpy(archive->problem,
				"there is no file named *.xml in the archive; --include takes others",
				sizeof(archive->problem));
}

/* One checksum covers all of a compressed archive, so no member is safe before it. */
static void
load_input(Load *load, Input *input, const char *name)
{
	if (table_has_file(load->table, name))
		load->tally.present_files++;
	else if (!input->is_archive)
		load_xml(load, input, name);
	else if (input->is_compressed)
	{
		Tally before = begin_unit(load, name);

		load_members(load, input, name);
		end_unit(load, input, name, true, &before);
	}
	else
	{
		load_members(load, input, name);
		if (input_failed(input))
			skip_or_exit(load, input, name);
	}
}

static void
load_file(Load *load, const char *path)
{
	char *name = files_printable_name(path);

	input_open(&load->file, path);
	load_input(load, &load->file, name);
	input_close(&load->file);
	load->bytes += load->file.position;
	free(name);
}

int
main(int argc, char **argv)
{
	static Load load;
	const Tally *tally = &load.tally;

	pg_logging_init(argv[0]);

	/* libarchive gives names in this encoding, and --resume needs them unchanged. */
	setlocale(LC_CTYPE, "C.UTF-8");
	options_parse(&load.options, argc, argv);
	load.files.patterns = &load.options.includes;
	for (int i = 0; i < load.options.nplaces; i++)
		files_add(&load.files, load.options.places[i]);
	load.table = table_connect(&load.options);
	prepare_splitter(&load);
	if (!load.options.quiet)
		progress_begin(load.files.bytes);
	for (int i = 0; i < load.files.paths.count; i++)
		load_file(&load, load.files.paths.items[i]);
	if (!load.options.quiet)
		report_passed_over(&load.files);
	if (tally->files == 0 && tally->present_files == 0)
		pg_fatal("no file could be loaded");
	table_commit(load.table);
	split_free(load.splitter);
	if (!load.options.quiet)
		report_summary(tally, table_name(load.table));
	return tally->skipped_files + tally->skipped_records > 0 ? EXIT_SKIPPED
															 : EXIT_SUCCESS;
}
