/*
 * input.c
 *		Reading a file, or the members of an archive, through libarchive.
 *
 * A plain or compressed file is an archive with one nameless member.  A member
 * is read as an input of its own, so it may be compressed too.  Nothing is ever
 * written to disk.
 */
#include "load/load.h"

#include <archive.h>
#include <archive_entry.h>
#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

#define BLOCK_BYTES 65536

/* Not all filters: for some, libarchive would run another program. */
static int (*const supported[])(struct archive *) = {
	archive_read_support_filter_gzip, archive_read_support_filter_bzip2,
	archive_read_support_filter_xz,	  archive_read_support_filter_lzma,
	archive_read_support_filter_lzip, archive_read_support_filter_zstd,
	archive_read_support_filter_lz4,  archive_read_support_filter_compress,
	archive_read_support_format_zip,  archive_read_support_format_tar,
	archive_read_support_format_raw,  archive_read_support_format_empty};

static const char *const suffixes[] = {".gz", ".bz2", ".xz",  ".lzma",
									   ".lz", ".zst", ".lz4", ".Z"};

/* The length of a suffix such as ".gz", or 0. */
size_t
input_packing_suffix(const char *path)
{
	const char *suffix = strrchr(path, '.');

	for (size_t i = 0; suffix != NULL && i < lengthof(suffixes); i++)
	{
		if (pg_strcasecmp(suffix, suffixes[i]) == 0)
			return strlen(suffix);
	}
	return 0;
}

/* Only the first problem is kept.  It may quote a member's name. */
static void
set_problem(Input *input, const char *action, const char *cause)
{
	char *printable;

	if (input_failed(input))
		return;
	printable =
		files_printable_name(cause != NULL ? cause : "it is damaged or cut short");
	snprintf(input->problem, sizeof(input->problem), "could not %s: %s", action,
			 printable);
	free(printable);
}

static ssize_t
read_some(Input *input, char *buffer, size_t size)
{
	ssize_t got;

	if (input->parent != NULL)
	{
		got = archive_read_data(input->parent->archive, buffer, size);
		if (got < 0)
			set_problem(input, "unpack", archive_error_string(input->parent->archive));
	}
	else if ((got = read(input->file, buffer, size)) < 0)
		set_problem(input, "read", strerror(errno));
	return got;
}

static la_ssize_t
read_block(struct archive *archive, void *arg, const void **block)
{
	Input *input = arg;
	size_t len = 0;
	ssize_t got = 1;

	while (len < BLOCK_BYTES &&
		   (got = read_some(input, input->block + len, BLOCK_BYTES - len)) > 0)
		len += got;
	if (input->position == 0)
		input->gzip = gzip_check_begin(input->block, len);
	if (input->gzip != NULL && !gzip_check(input->gzip, input->block, len))
		set_problem(input, "unpack", "it is damaged or cut short");
	input->position += (int64) len;
	*block = input->block;
	return got < 0 || input_failed(input) ? ARCHIVE_FATAL : (la_ssize_t) len;
}

/* A zip file has its list of members at the end. */
static la_int64_t
seek_file(struct archive *archive, void *arg, la_int64_t offset, int whence)
{
	off_t position = lseek(((Input *) arg)->file, offset, whence);

	return position < 0 ? ARCHIVE_FATAL : position;
}

static bool
read_header(Input *input)
{
	int status = archive_read_next_header(input->archive, &input->entry);

	if (status == ARCHIVE_OK || status == ARCHIVE_WARN)
		return true;
	if (status != ARCHIVE_EOF)
		set_problem(input, "unpack", archive_error_string(input->archive));
	input->entry = NULL;
	return false;
}

static void
begin(Input *input, bool can_seek)
{
	int format;

	input->block = pg_malloc(BLOCK_BYTES);
	input->archive = archive_read_new();
	if (input->archive == NULL)
		pg_fatal("out of memory");
	for (size_t i = 0; i < lengthof(supported); i++)
		supported[i](input->archive);

	/* So it reads on to the end, where the checksum of its compression is. */
	archive_read_set_options(input->archive, "tar:read_concatenated_archives");
	if (can_seek)
		archive_read_set_seek_callback(input->archive, seek_file);
	if (archive_read_open(input->archive, input, NULL, read_block, NULL) != ARCHIVE_OK)
	{
		set_problem(input, "unpack", archive_error_string(input->archive));
		return;
	}
	read_header(input);
	format = archive_format(input->archive) & ARCHIVE_FORMAT_BASE_MASK;
	input->is_archive = format == ARCHIVE_FORMAT_ZIP || format == ARCHIVE_FORMAT_TAR;
	input->is_compressed = archive_filter_count(input->archive) > 1;
}

/* This and the next may leave a problem.  Call input_close() in any case. */
void
input_open(Input *input, const char *path)
{
	bool is_stdin = strcmp(path, "-") == 0;
	struct stat status;

	*input = (Input){.file = is_stdin ? dup(STDIN_FILENO) : open(path, O_RDONLY)};
	if (input->file < 0 || fstat(input->file, &status) != 0)
		set_problem(input, "open", strerror(errno));
	else
		begin(input, S_ISREG(status.st_mode) && lseek(input->file, 0, SEEK_CUR) == 0);
}

void
input_open_member(Input *input, Input *parent)
{
	*input = (Input){.file = -1, .parent = parent, .depth = parent->depth + 1};
	if (input->depth > MAX_ARCHIVE_DEPTH)
		set_problem(
			input, "unpack",
			"archives are nested more than " CppAsString2(MAX_ARCHIVE_DEPTH) " deep");
	else
		begin(input, false);
}

/* libarchive need not ask for the last bytes, which hold the checksum. */
static void
finish_check(Input *input)
{
	const void *block;

	while (input->gzip != NULL && read_block(input->archive, input, &block) > 0)
		continue;
}

/* Returns its name, or NULL after the last.  Folders are passed over. */
const char *
input_next_member(Input *input, bool *is_file)
{
	const char *name;

	do
	{
		if (input->entry == NULL || (input->has_begun && !read_header(input)))
		{
			finish_check(input);
			return NULL;
		}
		input->has_begun = true;
	} while (archive_entry_filetype(input->entry) == AE_IFDIR);
	*is_file = archive_entry_filetype(input->entry) == AE_IFREG &&
			   archive_entry_hardlink(input->entry) == NULL;
	name = archive_entry_pathname(input->entry);
	return name != NULL ? name : "(unreadable name).xml";
}

/* A problem looks like the end of the file, so the caller must ask after it. */
size_t
input_read(void *arg, char *buffer, size_t size)
{
	Input *input = arg;
	size_t done = 0;

	while (done < size && input->entry != NULL)
	{
		la_ssize_t got = archive_read_data(input->archive, buffer + done, size - done);

		if (got > 0)
			done += got;
		else
		{
			if (got < 0)
				set_problem(input, "unpack", archive_error_string(input->archive));
			input->entry = NULL;
			finish_check(input);
		}
	}
	return done;
}

void
input_close(Input *input)
{
	archive_read_free(input->archive);
	gzip_check_end(input->gzip);
	free(input->block);
	if (input->file >= 0)
		close(input->file);
}
