/*
 * objects.c
 *		Finding those objects, whoever the user is.
 */
#include "postgres.h"

#include "catalog/pg_type.h"
#include "commands/defrem.h"
#include "utils/inval.h"
#include "utils/syscache.h"

#include "index/am/am.h"
#include "support/extension.h"
#include "workload/objects.h"

static bool valid;

static void
invalidate(Datum arg, int cache, uint32 hash)
{
	valid = false;
}

static Oid
function_in(Oid schema, const char *name, Oid first, Oid second)
{
	return function_in_schema(schema, name, 2, (Oid[]){first, second});
}

/* They come and go with the access method, which is created after them. */
static Objects
look_up(void)
{
	Oid schema = extension_schema();
	Objects found;

	if (!OidIsValid(schema) || !OidIsValid(get_am_oid(MIS_AM_NAME, true)))
		return (Objects){0};
	found.xmlpath = type_in_schema(schema, "xmlpath");
	found.qpt = type_in_schema(schema, "qpt");
	found.make_xmlpath = function_in(schema, "xmlpath", TEXTOID, TEXTARRAYOID);
	found.readers[0] = function_in(schema, "xqpm_matches", XMLOID, found.xmlpath);
	found.readers[1] = function_in(schema, "xqpm_text_matches", TEXTOID, found.xmlpath);
	found.readers[2] = function_in(schema, "xqpm_project", XMLOID, found.qpt);
	return found;
}

const Objects *
objects_get(void)
{
	static Objects objects;
	static bool registered;

	if (!registered)
	{
		CacheRegisterSyscacheCallback(AMNAME, invalidate, 0);
		registered = true;
	}
	if (!valid)
	{
		objects = look_up();
		valid = true;
	}
	return OidIsValid(objects.xmlpath) ? &objects : NULL;
}
