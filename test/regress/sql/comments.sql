-- Every object of the extension has a comment: its members, and what belongs to them, such as
-- policies and triggers, and the columns of its tables and views.
CREATE TEMP VIEW objects AS
WITH members AS (
	SELECT classid, objid FROM pg_depend
	WHERE deptype = 'e' AND refobjid = (SELECT oid FROM pg_extension WHERE extname = 'xqpm')
		AND refclassid = 'pg_extension'::regclass)
SELECT 'pg_extension'::regclass::oid AS classid, oid AS objid, 0 AS objsubid FROM pg_extension WHERE extname = 'xqpm'
UNION
-- The server makes array types and row types by itself.
SELECT classid, objid, 0 FROM members
WHERE NOT EXISTS (SELECT FROM pg_depend AS d WHERE (d.classid, d.objid) = (members.classid, members.objid)
	AND d.classid = 'pg_type'::regclass AND d.deptype = 'i')
UNION
SELECT d.classid, d.objid, 0 FROM members JOIN pg_depend AS d ON (d.refclassid, d.refobjid) = (members.classid, members.objid)
WHERE d.deptype = 'a' AND d.classid = ANY ('{pg_class,pg_constraint,pg_policy,pg_trigger}'::regclass[])
	AND NOT EXISTS (SELECT FROM pg_constraint WHERE oid = d.objid AND d.classid = tableoid AND contype = 'n')
UNION
SELECT classid, objid, attnum FROM members JOIN pg_attribute ON attrelid = objid
WHERE classid = 'pg_class'::regclass AND attnum > 0;

SELECT DISTINCT (pg_identify_object(classid, objid, objsubid)).type FROM objects ORDER BY 1;

SELECT pg_describe_object(classid, objid, objsubid) AS lacks_a_comment FROM objects AS o
WHERE NOT EXISTS (SELECT FROM pg_description AS d WHERE (d.classoid, d.objoid, d.objsubid) = (o.classid, o.objid, o.objsubid))
ORDER BY 1;
