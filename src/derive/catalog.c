/*
 * catalog.c
 *		Finding xqpm's objects, in whichever schema they are.
 *
 * The library can be loaded in a database that does not have the extension, and
 * stays loaded when that is dropped.
 */
#include "postgres.h"

#include "catalog/dependency.h"
#include "catalog/pg_am.h"
#include "catalog/pg_amop.h"
#include "catalog/pg_proc.h"
#include "catalog/pg_type.h"
#include "commands/defrem.h"
#include "commands/extension.h"
#include "miscadmin.h"
#include "utils/acl.h"
#include "utils/catcache.h"
#include "utils/inval.h"
#include "utils/lsyscache.h"
#include "utils/plancache.h"
#include "utils/syscache.h"

#include "compat.h"
#include "index/am/am.h"
#include "derive/derive.h"
#include "support/extension.h"

bool xqpm_enable_rewrite = true;

static Catalog catalog;
static uint64 generation = 1;
static uint64 found_in_generation;
static Oid found_for;

/* Not everyone may call all the stock functions and all of ours. */
static bool depends_on_roles;

/*
 * Nothing else tells a cached plan that its role has lost a privilege with a
 * membership.
 */
static void
invalidate(Datum arg, int cache, uint32 hash)
{
	generation++;
	if (depends_on_roles && (cache == AUTHMEMROLEMEM || cache == AUTHOID))
		ResetPlanCache();
}

static bool
may_execute(Oid function)
{
	if (compat_may_execute_as(function, ACL_ID_PUBLIC))
		return true;
	depends_on_roles = true;
	return compat_may_execute(function);
}

static Form_pg_amop
copy_match_operator(Oid am, Oid type)
{
	Oid opclass = GetDefaultOpClass(type, am);
	Form_pg_amop member = palloc0(sizeof(FormData_pg_amop));
	CatCList *members;

	if (!OidIsValid(opclass))
		return member;
	members =
		SearchSysCacheList2(AMOPSTRATEGY, ObjectIdGetDatum(get_opclass_family(opclass)),
							ObjectIdGetDatum(type));
	if (members->n_members > 0)
		*member = *(Form_pg_amop) GETSTRUCT(&members->members[0]->tuple);
	ReleaseCatCacheList(members);
	return member;
}

/* In a signature, stands for the type xmlpath. */
#define OUR_PATH InvalidOid

static Oid
find_function(Oid schema, Oid xmlpath, CatalogFunction function)
{
	static const struct
	{
		const char *name;
		int nargs;
		Oid args[5];
	} signatures[CATALOG_NFUNCTIONS] = {
		[FUNCTION_XPATH] = {"xqpm_xpath", 3, {TEXTOID, XMLOID, TEXTARRAYOID}},
		[FUNCTION_XPATH_EXISTS] = {"xqpm_xpath_exists",
								   3,
								   {TEXTOID, XMLOID, TEXTARRAYOID}},
		[FUNCTION_XML] = {"xqpm_xml", 2, {TEXTOID, BOOLOID}},
		[FUNCTION_CONDITION] = {"xqpm_condition",
								5,
								{TEXTOID, TEXTARRAYOID, TEXTOID, TEXTARRAYOID,
								 BOOLOID}},
		[FUNCTION_IMPLIED] = {"xqpm_implied", 3, {TEXTOID, TEXTARRAYOID, TEXTARRAYOID}},
		[FUNCTION_MAY_MATCH] = {"xqpm_may_match", 2, {ANYOID, OUR_PATH}},
		[FUNCTION_BIND] = {"xqpm_bind", 2, {OUR_PATH, JSONBOID}},
		[FUNCTION_GUARD] = {"xqpm_guard", 2, {OUR_PATH, ANYOID}},
		[FUNCTION_TESTED] = {"xqpm_tested",
							 4,
							 {TEXTOID, TEXTOID, TEXTARRAYOID, ANYOID}},
		[FUNCTION_XPATH_ITEM] = {"xqpm_xpath_item",
								 4,
								 {TEXTOID, XMLOID, TEXTARRAYOID, INT4OID}},
		[FUNCTION_XPATH_ITEMS] = {"xqpm_xpath_items",
								  3,
								  {TEXTOID, XMLOID, TEXTARRAYOID}},
		[FUNCTION_XPATH_COUNT] = {"xqpm_xpath_count",
								  4,
								  {TEXTOID, XMLOID, TEXTARRAYOID, INT4OID}},
	};
	Oid args[lengthof(signatures[0].args)];

	for (int i = 0; i < signatures[function].nargs; i++)
		args[i] = signatures[function].args[i] == OUR_PATH
					  ? xmlpath
					  : signatures[function].args[i];

	return function_in_schema(schema, signatures[function].name,
							  signatures[function].nargs, args);
}

/* All or nothing, as the extension may be half created. */
static Catalog
look_up(void)
{
	static const Oid stock[] = {F_XPATH_TEXT_XML__TEXT, F_XPATH_TEXT_XML,
								F_XPATH_EXISTS_TEXT_XML__TEXT, F_XPATH_EXISTS_TEXT_XML,
								F_XMLEXISTS};
	Oid am = get_am_oid(MIS_AM_NAME, true);
	Oid extension = get_extension_oid(EXTENSION_NAME, true);
	Form_pg_amop xml;
	Catalog found;

	if (!OidIsValid(am) || !OidIsValid(extension) ||
		getExtensionOfObject(AccessMethodRelationId, am) != extension)
		return (Catalog){0};
	xml = copy_match_operator(am, XMLOID);
	found = (Catalog){xml->amoprighttype, xml->amopopr,
					  copy_match_operator(am, TEXTOID)->amopopr};
	if (!OidIsValid(found.xml_match) || !OidIsValid(found.text_match) ||
		!may_execute(get_opcode(found.xml_match)) ||
		!may_execute(get_opcode(found.text_match)))
		return (Catalog){0};
	for (int i = 0; i < CATALOG_NFUNCTIONS; i++)
	{
		found.functions[i] = find_function(
			get_func_namespace(get_opcode(found.xml_match)), found.xmlpath, i);
		if (OidIsValid(found.functions[i]) ? !may_execute(found.functions[i])
										   : i < FUNCTION_MAY_MATCH)
			return (Catalog){0};
	}
	for (size_t i = 0; i < lengthof(stock); i++)
		(void) may_execute(stock[i]);
	return found;
}

const Catalog *
catalog_get(void)
{
	static bool registered;

	if (!registered)
	{
		CacheRegisterSyscacheCallback(AMOPSTRATEGY, invalidate, 0);
		CacheRegisterSyscacheCallback(PROCOID, invalidate, 0);
		CacheRegisterSyscacheCallback(AUTHMEMROLEMEM, invalidate, 0);
		CacheRegisterSyscacheCallback(AUTHOID, invalidate, 0);
		registered = true;
	}
	while (found_in_generation != generation ||
		   (depends_on_roles && found_for != GetUserId()))
	{
		uint64 started = generation;

		depends_on_roles = false;
		catalog = look_up();
		found_in_generation = started;
		found_for = GetUserId();
	}
	return OidIsValid(catalog.xmlpath) ? &catalog : NULL;
}

/* If what a plan may call depends on the user, another must not inherit it. */
const Catalog *
catalog_for_plan(bool *depends_on_role)
{
	const Catalog *found = catalog_get();

	*depends_on_role |= depends_on_roles;
	return found;
}

bool
depends_on_function(const List *dependencies, Oid function)
{
	uint32 hash = GetSysCacheHashValue1(PROCOID, ObjectIdGetDatum(function));

	for (int i = 0; i < list_length(dependencies); i++)
		if (list_nth_node(PlanInvalItem, dependencies, i)->cacheId == PROCOID &&
			list_nth_node(PlanInvalItem, dependencies, i)->hashValue == hash)
			return true;
	return false;
}

/*
 * Have the plan made again when the function or its privileges change.  The planner's
 * own way passes over built-in functions, whose privileges it leaves to the executor.
 */
void
depend_on_function(List **dependencies, Oid function)
{
	PlanInvalItem *item;

	if (depends_on_function(*dependencies, function))
		return;
	item = makeNode(PlanInvalItem);
	item->cacheId = PROCOID;
	item->hashValue = GetSysCacheHashValue1(PROCOID, ObjectIdGetDatum(function));
	*dependencies = lappend(*dependencies, item);
}

/* For a query whose plan is to use them.  NULL also if nothing is to be rewritten. */
const Catalog *
catalog_for_query(PlannerInfo *root)
{
	const Catalog *found =
		xqpm_enable_rewrite ? catalog_for_plan(&root->glob->dependsOnRole) : NULL;

	if (found == NULL)
		return NULL;

	/* This also tells cursor.c that the plan may not be stock's. */
	depend_on_function(&root->glob->invalItems, found->functions[FUNCTION_IMPLIED]);
	return memcpy(palloc(sizeof(Catalog)), found, sizeof(Catalog));
}
