/*
 * compat.h
 *		Every difference between the supported PostgreSQL versions.
 */
#ifndef XQPM_COMPAT_H
#define XQPM_COMPAT_H

#if PG_VERSION_NUM < 150000
#error "xqpm needs PostgreSQL 15 or later"
#endif

#if PG_VERSION_NUM >= 160000
#include "varatt.h"
#endif

#if !defined(FRONTEND) && PG_VERSION_NUM >= 160000
#include "utils/relfilenumbermap.h"
#define compat_relation_of_file(tablespace, file) RelidByRelfilenumber(tablespace, file)
#elif !defined(FRONTEND)
#include "utils/relfilenodemap.h"
#define compat_relation_of_file(tablespace, file) RelidByRelfilenode(tablespace, file)
#endif

#if !defined(FRONTEND) && PG_VERSION_NUM >= 180000
#include "commands/explain_format.h"
#include "commands/explain_state.h"
#include "storage/aio_subsys.h"
#define compat_abort_async_io() pgaio_error_cleanup()
#else
#define compat_abort_async_io() ((void) 0)
#endif

/*
 * These are macros so that only their users need the headers that they rest on.
 */
#if PG_VERSION_NUM >= 160000
#define compat_may_execute_as(function, role)                                          \
	(object_aclcheck(ProcedureRelationId, function, role, ACL_EXECUTE) == ACLCHECK_OK)
#define compat_restrictinfo_like(root, clause, old)                                    \
	make_restrictinfo(root, clause, (old)->is_pushed_down, (old)->has_clone,           \
					  (old)->is_clone, false, (old)->security_level,                   \
					  (old)->required_relids, (old)->incompatible_relids,              \
					  (old)->outer_relids)
#define compat_restrictinfo(root, clause, level)                                       \
	make_restrictinfo(root, clause, true, false, false, false, level, NULL, NULL, NULL)
#define compat_may_use_schema(schema)                                                  \
	(object_aclcheck(NamespaceRelationId, schema, GetUserId(), ACL_USAGE) ==           \
	 ACLCHECK_OK)
#define compat_xml_indents(expr) ((expr)->indent)
#define compat_sorted_datum(sort, value, isnull)                                       \
	tuplesort_getdatum(sort, true, true, value, isnull, NULL)
#define compat_abort_buffer_io() ((void) 0)
#define compat_translate_for_child(root, node, child)                                  \
	adjust_appendrel_attrs_multilevel(root, node, child, (child)->top_parent)
#define compat_below_joins(root, node)                                                 \
	remove_nulling_relids(node, (root)->outer_join_rels, NULL)
#define COMPAT_EXPLAIN_GENERIC EXEC_FLAG_EXPLAIN_GENERIC
#else
#define compat_restrictinfo(root, clause, level)                                       \
	make_restrictinfo(root, clause, true, false, false, level, NULL, NULL, NULL)
#define compat_may_use_schema(schema)                                                  \
	(pg_namespace_aclcheck(schema, GetUserId(), ACL_USAGE) == ACLCHECK_OK)
#define compat_xml_indents(expr) false
#define compat_may_execute_as(function, role)                                          \
	(pg_proc_aclcheck(function, role, ACL_EXECUTE) == ACLCHECK_OK)
#define compat_restrictinfo_like(root, clause, old)                                    \
	make_restrictinfo(root, clause, (old)->is_pushed_down, (old)->outerjoin_delayed,   \
					  false, (old)->security_level, (old)->required_relids,            \
					  (old)->outer_relids, (old)->nullable_relids)
#define compat_sorted_datum(sort, value, isnull)                                       \
	tuplesort_getdatum(sort, true, value, isnull, NULL)
#define compat_abort_buffer_io() AbortBufferIO()
#define compat_translate_for_child(root, node, child)                                  \
	adjust_appendrel_attrs_multilevel(root, node, (child)->relids,                     \
									  (child)->top_parent_relids)
#define compat_below_joins(root, node) (node)
#define COMPAT_EXPLAIN_GENERIC 0
#endif

#define compat_may_execute(function) compat_may_execute_as(function, GetUserId())

#if PG_VERSION_NUM >= 170000
#define COMPAT_PARALLEL_SUBTRANSACTIONS true
#define compat_estimate_array_length(root, array) estimate_array_length(root, array)
#define compat_is_autovacuum() AmAutoVacuumWorkerProcess()
#define compat_snapshots_expire() false
#define compat_check_snapshot(snapshot, relation, page) ((void) 0)
#else
#define COMPAT_PARALLEL_SUBTRANSACTIONS false
#define compat_estimate_array_length(root, array) estimate_array_length(array)
#define compat_is_autovacuum() IsAutoVacuumWorkerProcess()
#define compat_snapshots_expire() OldSnapshotThresholdActive()
#define compat_check_snapshot(snapshot, relation, page)                                \
	TestForOldSnapshot(snapshot, relation, page)
#endif

#if PG_VERSION_NUM >= 180000
#define compat_try_lock_tuple(relation, tid, mode)                                     \
	ConditionalLockTuple(relation, tid, mode, false)
#define compat_group_expressions(rte) ((rte)->groupexprs)
#define COMPAT_IGNORE_GROUP_EXPRESSIONS QTW_IGNORE_GROUPEXPRS
#define compat_not_null_holds(rel, var)                                                \
	bms_is_member((var)->varattno, (rel)->notnullattnums)
#define COMPAT_RUN_PARAMETERS ScanDirection direction, uint64 count
#define COMPAT_RUN_ARGUMENTS direction, count
#define compat_vacuum_delay_point() vacuum_delay_point(false)
#define compat_vacuum_may_truncate(options)                                            \
	((options) != NULL && (options)->vacuum_truncate_set ? (options)->vacuum_truncate  \
														 : vacuum_truncate)
#define compat_count_search(scan)                                                      \
	((void) ((scan)->instrument && (scan)->instrument->nsearches++))
#else
#define compat_try_lock_tuple(relation, tid, mode)                                     \
	ConditionalLockTuple(relation, tid, mode)
#define compat_vacuum_delay_point() vacuum_delay_point()
#define compat_vacuum_may_truncate(options)                                            \
	((options) == NULL || (options)->vacuum_truncate)
#define compat_group_expressions(rte) NIL
#define COMPAT_IGNORE_GROUP_EXPRESSIONS 0
#define compat_not_null_holds(rel, var) true
#define COMPAT_RUN_PARAMETERS ScanDirection direction, uint64 count, bool once
#define COMPAT_RUN_ARGUMENTS direction, count, once
#define compat_count_search(scan) ((void) 0)
#endif

#if PG_VERSION_NUM >= 180000
#define COMPAT_PARALLEL_SCAN_PARAMETERS Relation index, int nkeys, int norderbys
#define compat_parallel_scan_offset(shared) ((shared)->ps_offset_am)
#elif PG_VERSION_NUM >= 170000
#define COMPAT_PARALLEL_SCAN_PARAMETERS int nkeys, int norderbys
#define compat_parallel_scan_offset(shared) ((shared)->ps_offset)
#else
#define COMPAT_PARALLEL_SCAN_PARAMETERS void
#define compat_parallel_scan_offset(shared) ((shared)->ps_offset)
#endif

/* Of ExceptionalCondition(), which the fuzz targets define. */
#if PG_VERSION_NUM >= 160000
#define COMPAT_ASSERTION_PARAMETERS                                                    \
	const char *conditionName, const char *fileName, int lineNumber
#else
#define COMPAT_ASSERTION_PARAMETERS                                                    \
	const char *conditionName, const char *errorType, const char *fileName,            \
		int lineNumber
#endif

/*
 * Before 2.11, libxml2's push parser may resume its search for the end of a
 * DOCTYPE inside a comment, and take a "]>" there for that end.
 */
#define compat_rescan_internal_subset(parser)                                          \
	((void) (LIBXML_VERSION < 21100 && (parser)->instate == XML_PARSER_DTD &&          \
			 ((parser)->checkIndex = 0)))

#endif /* XQPM_COMPAT_H */
