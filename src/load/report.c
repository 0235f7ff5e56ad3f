/*
 * report.c
 *		Telling the user of faults, and of what was loaded.
 */
#include "load/load.h"

/* A fault of the exporter is in every file, and would bury all else. */
#define MAX_WARNINGS_OF_A_KIND 5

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
		case SPLIT_MISLABELLED:
			return "If it is UTF-8, load it with -E UTF-8 instead.";
		case SPLIT_CONTROL:
			return "To drop control characters, add --drop-control.";
		case SPLIT_LOOSE_TEXT:
			return "The file may not be XML. If it is a fragment with text in it, add --as-is.";
		case SPLIT_LIST:
			return "For a row for each, give their name with -r.";
		default:
			return error->hint;
	}
}

void
report_fault(enum pg_log_level level, const char *verb, const char *name,
			 const SplitError *error)
{
	char line[32] = "";

	if (error->line > 0)
		snprintf(line, sizeof(line), ", line %d", error->line);
	pg_log_generic(level, PG_LOG_PRIMARY, "%s%s%s: %s", verb, name, line,
				   error->message);
	if (error->detail[0] != '\0')
		pg_log_generic(level, PG_LOG_DETAIL, "%s", error->detail);
	if (hint_of(error) != NULL)
		pg_log_generic(level, PG_LOG_HINT, "%s", hint_of(error));
}

/* Every skipped record is reported. */
void
report_warning(const char *name, const SplitError *warning)
{
	static int64 counts[SPLIT_LIST + 1];

	if (warning->skipped)
		report_fault(PG_LOG_WARNING, "skipped a record of ", name, warning);
	else if (++counts[warning->fault] <= MAX_WARNINGS_OF_A_KIND)
		report_fault(PG_LOG_WARNING, "", name, warning);
	else if (counts[warning->fault] == MAX_WARNINGS_OF_A_KIND + 1)
		pg_log_warning(
			"%s: more warnings of a kind shown above, here and in later files, are not shown",
			name);
}

static const char *
plural(int64 count)
{
	return count == 1 ? "" : "s";
}

void
report_passed_over(const FileList *files)
{
	if (files->passed_over == 0)
		return;
	pg_log_warning("passed over %lld file%s not named *.xml, such as \"%s\"",
				   (long long) files->passed_over, plural(files->passed_over),
				   files->first_passed_over);
	pg_log_warning_hint("To load others too, add a pattern such as --include='*%s'.",
						files->passed_suffix);
}

static void
print_count(const char *verb, int64 count, const char *noun, const char *rest)
{
	if (count > 0)
		printf(" %s %lld %s%s%s.", verb, (long long) count, noun, plural(count), rest);
}

void
report_summary(const Tally *tally, const char *table)
{
	progress_clear();
	printf("Loaded %lld record%s from %lld file%s into %s.", (long long) tally->records,
		   plural(tally->records), (long long) tally->files, plural(tally->files),
		   table);
	print_count("Found", tally->present_files, "file", " already there");
	print_count("Skipped", tally->skipped_files, "file", "");
	print_count("Skipped", tally->skipped_records, "record", "");
	print_count("Dropped", tally->dropped, "control character", "");
	printf("\n");
}
