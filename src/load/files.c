/*
 * files.c
 *		Finding the files to load, and naming them.
 */
#include "load/load.h"

#include <dirent.h>
#include <fnmatch.h>
#include <sys/stat.h>

#include "mb/pg_wchar.h"

/* A file that cannot be read is listed too, so that it is reported in its turn. */
static void
add_file(FileList *files, const char *path)
{
	struct stat status;
	bool found =
		(strcmp(path, "-") == 0 ? fstat(0, &status) : stat(path, &status)) == 0;

	strings_add(&files->paths, path);
	if (found && !S_ISREG(status.st_mode))
		files->bytes = -1;
	else if (found && files->bytes >= 0)
		files->bytes += status.st_size;
}

static const char *
last_part(const char *path)
{
	const char *slash = strrchr(path, '/');

	return slash != NULL ? slash + 1 : path;
}

/* With or without a suffix such as ".gz". */
static bool
matches(const char *pattern, const char *name)
{
	char *unpacked = pnstrdup(name, strlen(name) - input_packing_suffix(name));
	bool match = fnmatch(pattern, name, FNM_CASEFOLD) == 0 ||
				 fnmatch(pattern, unpacked, FNM_CASEFOLD) == 0;

	pfree(unpacked);
	return match;
}

/* Counts the others. */
static bool
is_wanted(FileList *files, const char *path, const char *label)
{
	const char *suffix;

	if (matches("*.xml", last_part(path)))
		return true;
	for (int i = 0; i < files->patterns->count; i++)
	{
		if (matches(files->patterns->items[i], last_part(path)))
			return true;
	}
	if (files->passed_over++ > 0)
		return false;
	files->first_passed_over = files_printable_name(label);
	suffix = strrchr(last_part(path), '.');
	files->passed_suffix = files_printable_name(suffix != NULL ? suffix : "");
	return false;
}

/* An archive is searched as a folder is, but a link in it has no bytes to load. */
bool
files_want_member(FileList *files, const char *path, const char *name, bool is_file)
{
	if (last_part(path)[0] == '.' || !is_wanted(files, path, name))
		return false;
	if (!is_file)
		pg_log_warning("passed over %s, which is a link or a device", name);
	return is_file;
}

/* Hidden names include .git, and the "._" files that macOS leaves beside others. */
static int
is_visible(const struct dirent *entry)
{
	return entry->d_name[0] != '.';
}

/* A link to a folder is not followed, since it may lead in a circle. */
static void
add_folder(FileList *files, const char *folder)
{
	const char *slash = folder[strlen(folder) - 1] == '/' ? "" : "/";
	struct dirent **entries;
	int count = scandir(folder, &entries, is_visible, alphasort);

	if (count < 0)
	{
		add_file(files, folder);
		return;
	}
	for (int i = 0; i < count; i++)
	{
		char *path = psprintf("%s%s%s", folder, slash, entries[i]->d_name);
		struct stat status;

		if (lstat(path, &status) == 0 && S_ISDIR(status.st_mode))
			add_folder(files, path);
		else if (is_wanted(files, path, path) &&
				 (stat(path, &status) != 0 || S_ISREG(status.st_mode)))
			add_file(files, path);
		free(path);
		free(entries[i]);
	}
	free(entries);
}

/* A mistyped name is an error even under --skip-bad. */
void
files_add(FileList *files, const char *place)
{
	struct stat status = {0};
	int before = files->paths.count;

	if (strcmp(place, "-") != 0 && stat(place, &status) != 0)
		pg_fatal("%s: %m", files_printable_name(place));
	if (S_ISDIR(status.st_mode))
		add_folder(files, place);
	else
		add_file(files, place);
	if (files->paths.count > before)
		return;
	report_passed_over(files);
	pg_fatal("there is no file named *.xml in the folder \"%s\"",
			 files_printable_name(place));
}

/* Control characters, and bytes that are not UTF-8, become \xNN. */
char *
files_printable_name(const char *path)
{
	const char *end = path + strlen(path);
	StringInfoData name;

	if (strcmp(path, "-") == 0)
		return pg_strdup("standard input");
	initStringInfo(&name);
	while (path < end)
	{
		int len = pg_encoding_verifymbchar(PG_UTF8, path, (int) (end - path));

		if (len < 0 || (unsigned char) *path < ' ' || *path == 0x7F)
			appendStringInfo(&name, "\\x%02X", (unsigned char) *path);
		else
			appendBinaryStringInfo(&name, path, len);
		path += Max(len, 1);
	}
	return name.data;
}
