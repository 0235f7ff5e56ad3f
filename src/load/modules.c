/*
 * modules.c
 *		libxml2's entity loader: the modules of a named DTD, and nothing else.
 *
 * A module must be a plain file in the DTD's folder or below it, once links are
 * followed.  One that is named by a URL or an absolute path is sought there by
 * its last part.
 */
#include "load/load.h"

#include <libxml/parserInternals.h>
#include <libxml/uri.h>
#include <sys/stat.h>

/* Both are NULL unless a DTD is being read. */
static const char *dtd_path;
static char *folder;

static bool
is_in_folder(const char *path)
{
	return path_is_prefix_of_path(folder, path) || strcmp(folder, "/") == 0;
}

/* Returns NULL if there is no such module. */
static FILE *
open_module(const char *uri)
{
	bool is_relative = uri[0] != '/' && strchr(uri, ':') == NULL;
	const char *slash = strrchr(uri, '/');
	char *name =
		xmlURIUnescapeString(is_relative || slash == NULL ? uri : slash + 1, 0, NULL);
	char *path = psprintf("%s/%s", folder, name != NULL ? name : "");
	char *real = realpath(path, NULL);
	struct stat status;
	FILE *file = NULL;

	if (real != NULL && is_in_folder(real) && stat(real, &status) == 0 &&
		S_ISREG(status.st_mode))
		file = fopen(real, "rb");
	xmlFree(name);
	free(path);
	free(real);
	return file;
}

static int
read_module(void *file, char *buffer, int size)
{
	size_t len = fread(buffer, 1, size, file);

	return ferror(file) ? -1 : (int) len;
}

static int
close_module(void *file)
{
	return fclose(file);
}

/* It reads as empty: an entity that it would have declared is an error if used. */
static xmlParserInputPtr
leave_out(const char *uri, xmlParserCtxtPtr parser)
{
	char *dtd = files_printable_name(dtd_path);
	char *module = files_printable_name(uri);

	pg_log_warning(
		"%s: module \"%s\" is left out, since the DTD's folder has no such file to read",
		dtd, module);
	pg_log_warning_hint(
		"If it is needed, copy it there, or name it with another --dtd.");
	free(dtd);
	free(module);
	return xmlNewStringInputStream(parser, (const xmlChar *) " ");
}

static xmlParserInputPtr
load_entity(const char *uri, const char *id, xmlParserCtxtPtr parser)
{
	xmlParserInputPtr input;
	FILE *file;

	if (dtd_path == NULL || uri == NULL)
		return NULL;
	file = folder != NULL ? open_module(uri) : NULL;
	if (file == NULL)
		return leave_out(uri, parser);
	input =
		xmlNewIOInputStream(parser,
							xmlParserInputBufferCreateIO(read_module, close_module,
														 file, XML_CHAR_ENCODING_NONE),
							XML_CHAR_ENCODING_NONE);
	if (input == NULL)
		pg_fatal("out of memory");
	input->filename = (char *) xmlStrdup((const xmlChar *) uri);
	return input;
}

/* Allow the modules of this DTD, or none if it is NULL. */
void
modules_allow(const char *path)
{
	xmlSetExternalEntityLoader(load_entity);
	free(folder);
	folder = NULL;
	dtd_path = path;
	if (path != NULL && strcmp(path, "-") != 0 &&
		(folder = realpath(path, NULL)) != NULL)
		get_parent_directory(folder);
}
