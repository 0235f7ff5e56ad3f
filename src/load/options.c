/*
 * options.c
 *		The command line.
 */
#include "load/load.h"

#include "getopt_long.h"
#include "mb/pg_wchar.h"

/* The Makefile passes the version in xqpm.control. */
#ifndef XQPM_VERSION
#define XQPM_VERSION "unknown"
#endif

static const char help[] =
	"xqpm_load loads XML files into a PostgreSQL table, one row for each record.\n"
	"\n"
	"Usage:\n"
	"  xqpm_load [OPTION]... --table=TABLE FILE-OR-FOLDER...\n"
	"\n"
	"Folders, and zip and tar archives, are searched for *.xml. \"-\" is standard input.\n"
	"Compressed files are unpacked. After an error nothing is loaded, but see --resume.\n"
	"\n"
	"Reading:\n"
	"  -r, --record=RECORD       the elements that become rows: a name, a list such as\n"
	"                            \"article, book\", or a path such as \"/*/*\"\n"
	"                            (default: each file is one row)\n"
	"      --dtd=FILE            take entities from this DTD and its modules; may be\n"
	"                            repeated\n"
	"      --include=PATTERN     in folders and archives, take these names too, as in\n"
	"                            \"*.kml\"; may be repeated\n"
	"  -E, --encoding=ENCODING   read files in this encoding, whatever they declare\n"
	"      --skip-bad            report bad files and records, and load the rest\n"
	"      --drop-control        drop the control characters that XML cannot hold\n"
	"      --as-is               store each file's text as one row, without parsing it\n"
	"\n"
	"Writing:\n"
	"  -t, --table=TABLE         the table, written as in SQL\n"
	"  -c, --column=COLUMN       the column for records (default: the table's only\n"
	"                            xml column, or else \"doc\")\n"
	"      --file-column=COLUMN  a column for the name of each record's file\n"
	"      --create              create the table if there is none\n"
	"      --resume              commit each file, and pass over those that\n"
	"                            --file-column already names\n"
	"\n"
	"Connecting (the PG* variables and ~/.pgpass work as in psql):\n"
	"  -d, --dbname=DBNAME       database name or connection string\n"
	"  -h, --host=HOSTNAME       server host or socket directory\n"
	"  -p, --port=PORT           server port\n"
	"  -U, --username=USERNAME   user name\n"
	"  -w, --no-password         never ask for a password\n"
	"  -W, --password            ask for a password at once\n"
	"\n"
	"Other:\n"
	"  -q, --quiet               show neither progress nor a summary\n"
	"  -V, --version             show the version\n"
	"  -?, --help                show this help\n"
	"\n"
	"The exit status is 0 if all was loaded, 1 if nothing, and 2 if some was skipped.\n"
	"\n"
	"Example:\n"
	"  xqpm_load -d mydb --create -t papers -r '/dblp/*' --dtd dblp.dtd dblp.xml.gz\n";

enum
{
	OPTION_AS_IS = 256,
	OPTION_CREATE,
	OPTION_DROP_CONTROL,
	OPTION_DTD,
	OPTION_FILE_COLUMN,
	OPTION_HELP,
	OPTION_INCLUDE,
	OPTION_RESUME,
	OPTION_SKIP_BAD
};

static const struct option long_options[] = {
	{"as-is", no_argument, NULL, OPTION_AS_IS},
	{"column", required_argument, NULL, 'c'},
	{"create", no_argument, NULL, OPTION_CREATE},
	{"dbname", required_argument, NULL, 'd'},
	{"drop-control", no_argument, NULL, OPTION_DROP_CONTROL},
	{"dtd", required_argument, NULL, OPTION_DTD},
	{"encoding", required_argument, NULL, 'E'},
	{"file-column", required_argument, NULL, OPTION_FILE_COLUMN},
	{"help", no_argument, NULL, OPTION_HELP},
	{"host", required_argument, NULL, 'h'},
	{"include", required_argument, NULL, OPTION_INCLUDE},
	{"no-password", no_argument, NULL, 'w'},
	{"password", no_argument, NULL, 'W'},
	{"port", required_argument, NULL, 'p'},
	{"quiet", no_argument, NULL, 'q'},
	{"record", required_argument, NULL, 'r'},
	{"resume", no_argument, NULL, OPTION_RESUME},
	{"skip-bad", no_argument, NULL, OPTION_SKIP_BAD},
	{"table", required_argument, NULL, 't'},
	{"username", required_argument, NULL, 'U'},
	{"version", no_argument, NULL, 'V'},
	{NULL, 0, NULL, 0}};

/* getopt_long() prints its own complaints. */
static void
fail_usage(const char *complaint)
{
	if (complaint != NULL)
		pg_log_error("%s", complaint);
	pg_log_error_hint("Try \"xqpm_load --help\" for more information.");
	exit(EXIT_FAILURE);
}

static void
take_option(Options *options, int option)
{
	switch (option)
	{
		case 'c':
			options->column = optarg;
			break;
		case 'd':
			options->dbname = optarg;
			break;
		case 'E':
			options->encoding = optarg;
			break;
		case 'h':
			options->host = optarg;
			break;
		case 'p':
			options->port = optarg;
			break;
		case 'q':
			options->quiet = true;
			break;
		case 'r':
			options->record = optarg;
			break;
		case 't':
			options->table = optarg;
			break;
		case 'U':
			options->username = optarg;
			break;
		case 'w':
		case 'W':
			options->never_prompt = option == 'w';
			options->always_prompt = option == 'W';
			break;
		case OPTION_CREATE:
			options->create = true;
			break;
		case OPTION_DTD:
			strings_add(&options->dtds, optarg);
			break;
		case OPTION_INCLUDE:
			strings_add(&options->includes, optarg);
			break;
		case OPTION_AS_IS:
			options->as_is = true;
			break;
		case OPTION_DROP_CONTROL:
			options->drop_control = true;
			break;
		case OPTION_RESUME:
			options->resume = true;
			break;
		case OPTION_FILE_COLUMN:
			options->file_column = optarg;
			break;
		case OPTION_SKIP_BAD:
			options->skip_bad = true;
			break;
		case 'V':
			puts("xqpm_load (xqpm) " XQPM_VERSION);
			exit(EXIT_SUCCESS);
		case OPTION_HELP:
			fputs(help, stdout);
			exit(EXIT_SUCCESS);
		default:
			fail_usage(NULL);
	}
}

void
options_parse(Options *options, int argc, char **argv)
{
	int option;

	*options = (Options){0};
	if (argc > 1 && strcmp(argv[1], "-?") == 0)
		take_option(options, OPTION_HELP);
	while ((option = getopt_long(argc, argv, "c:d:E:h:p:qr:t:U:VwW", long_options,
								 NULL)) != -1)
		take_option(options, option);
	options->places = argv + optind;
	options->nplaces = argc - optind;
	if (options->table == NULL)
		fail_usage("no table was given with --table");
	if (options->nplaces == 0)
		fail_usage("no file or folder was given; \"-\" is standard input");
	if (options->as_is && (options->record != NULL || options->dtds.count > 0))
		fail_usage("--as-is cannot be used with --record or --dtd");
	if (options->resume && options->file_column == NULL)
		fail_usage("--resume needs --file-column, to tell which files are there");
	for (int i = 0; options->resume && i < options->nplaces; i++)
	{
		if (strcmp(options->places[i], "-") == 0)
			fail_usage(
				"--resume cannot be used with standard input, which has no name");
	}
	if (options->record != NULL &&
		pg_encoding_verifymbstr(PG_UTF8, options->record,
								(int) strlen(options->record)) !=
			(int) strlen(options->record))
		fail_usage("the value of --record is not in UTF-8");
}
