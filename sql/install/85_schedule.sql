-- Scheduling. As in 70_workload.sql, every call must match exactly, or be qualified.

CREATE FUNCTION xqpm_set_job(job text, cron text, command text) RETURNS bigint
	AS 'MODULE_PATHNAME', 'xqpm_cron_job' LANGUAGE C STRICT;
CREATE FUNCTION xqpm_remove_job(job text) RETURNS bigint
	AS 'MODULE_PATHNAME', 'xqpm_cron_job' LANGUAGE C STRICT;
CREATE FUNCTION xqpm_job_due(job text) RETURNS bigint
	AS 'MODULE_PATHNAME' LANGUAGE C STRICT;

-- A job has a minute to start, and then shows as a rebuild in progress.
CREATE FUNCTION xqpm_rebuild_waits() RETURNS boolean
LANGUAGE plpgsql SET search_path FROM CURRENT AS $$
DECLARE
	n int := 1;
	due bigint;
BEGIN
	LOOP
		due := xqpm_job_due('xqpm_reindex ' || n::text);
		IF due = 0 OR pg_catalog.to_timestamp((due + 60)::float8) > clock_timestamp() THEN
			RETURN due > 0;
		END IF;
		n := n + 1;
	END LOOP;
END $$;

CREATE FUNCTION xqpm_remove_rebuilds() RETURNS void
LANGUAGE plpgsql SET search_path FROM CURRENT AS $$
DECLARE
	n int := 1;
BEGIN
	WHILE xqpm_remove_job('xqpm_reindex ' || n::text) > 0 LOOP
		n := n + 1;
	END LOOP;
END $$;

-- REINDEX CONCURRENTLY cannot run in a function, so each gets a job of its own, set for one
-- minute of the year. The first call after they have all run removes those jobs.
CREATE FUNCTION xqpm_tune_all(reindex boolean DEFAULT false) RETURNS bigint
LANGUAGE plpgsql STRICT SET search_path FROM CURRENT AS $$
DECLARE
	target regclass;
	outcome record;
	tuned bigint := 0;
	rebuilds int := 0;
	due timestamptz;
BEGIN
	-- Removing a job would cancel it.
	IF EXISTS (SELECT FROM pg_stat_progress_create_index
		WHERE datname = current_database() AND command = 'REINDEX CONCURRENTLY')
	THEN
		RAISE NOTICE 'tuned nothing, because an index is being rebuilt';
		RETURN 0;
	END IF;
	-- Setting them anew would put them off, for ever on a frequent schedule.
	IF reindex THEN
		reindex := NOT xqpm_rebuild_waits();
	END IF;
	IF reindex THEN
		PERFORM xqpm_remove_rebuilds();
	END IF;
	FOR target IN
		SELECT c.oid FROM pg_class AS c
			JOIN pg_index AS i ON i.indexrelid = c.oid
			JOIN pg_attribute AS a ON (a.attrelid, a.attnum) = (i.indrelid, i.indkey[0])
		WHERE c.relam = (SELECT oid FROM pg_am WHERE amname = 'mis') AND c.relkind = 'i'
			AND c.relpersistence <> 't' AND i.indisvalid AND pg_catalog.pg_has_role(c.relowner, 'USAGE')
			AND EXISTS (SELECT FROM xqpm_log AS l WHERE l.xml_column = a.attname
				AND l.relation::oid IN (SELECT i.indrelid UNION SELECT pg_catalog.pg_partition_ancestors(i.indrelid)::oid))
		ORDER BY 1
	LOOP
		BEGIN
			SELECT * INTO outcome FROM xqpm_tune(target, 0.1::float8, 0.1::float8);
		EXCEPTION WHEN OTHERS THEN
			RAISE WARNING 'could not tune index %: %', target, SQLERRM;
			CONTINUE;
		END;
		tuned := tuned + outcome.changed::int;
		IF reindex AND outcome.rebuild_needed THEN
			rebuilds := rebuilds + 1;
			due := clock_timestamp() + pg_catalog.make_interval(mins => 5 * rebuilds);
			PERFORM xqpm_set_job('xqpm_reindex ' || rebuilds::text,
				pg_catalog.to_char(due AT TIME ZONE coalesce(pg_catalog.current_setting('cron.timezone', true), 'GMT'),
					'FMMI FMHH24 FMDD FMMM "*"'),
				pg_catalog.format('REINDEX INDEX CONCURRENTLY %s -- due %s',
					(pg_catalog.pg_identify_object('pg_class'::regclass, target, 0)).identity,
					extract(epoch FROM due)::bigint));
		END IF;
	END LOOP;
	RETURN tuned;
END $$;

CREATE FUNCTION xqpm_schedule(cron text, min_support float8 DEFAULT 0.01,
	recent interval DEFAULT '7 days', tune boolean DEFAULT false, reindex boolean DEFAULT false)
RETURNS bigint
LANGUAGE plpgsql SET search_path FROM CURRENT SET intervalstyle = postgres AS $$
BEGIN
	IF cron IS NULL THEN
		RAISE null_value_not_allowed USING MESSAGE = 'cron must not be null',
			HINT = 'Give a schedule such as ''0 3 * * *'', or call xqpm_unschedule().';
	END IF;
	IF reindex AND tune IS NOT TRUE THEN
		RAISE invalid_parameter_value USING MESSAGE = 'reindex is true, but tune is not',
			HINT = 'Only an index that was tuned needs rebuilding. Add tune => true.';
	END IF;
	PERFORM xqpm_check_refresh(min_support, recent);
	RETURN xqpm_set_job('xqpm_refresh'::text, cron,
		pg_catalog.format('SELECT %1$s.xqpm_refresh(%2$L::float8, %3$L::interval)'::text ||
			CASE WHEN tune THEN ', %1$s.xqpm_tune_all(%4$L::boolean)' ELSE '' END,
			(SELECT extnamespace::regnamespace FROM pg_extension WHERE extname = 'xqpm'),
			min_support, recent, reindex IS TRUE));
END $$;

CREATE FUNCTION xqpm_unschedule() RETURNS boolean
LANGUAGE sql SET search_path FROM CURRENT AS $$
	SELECT xqpm_remove_rebuilds();
	SELECT xqpm_remove_job('xqpm_refresh'::text) > 0
$$;

REVOKE ALL ON FUNCTION xqpm_set_job, xqpm_remove_job FROM PUBLIC;

COMMENT ON FUNCTION xqpm_set_job(text, text, text) IS 'for xqpm_schedule: add or change a pg_cron job';
COMMENT ON FUNCTION xqpm_remove_job(text) IS 'for xqpm_unschedule: remove a pg_cron job';
COMMENT ON FUNCTION xqpm_job_due(text) IS 'for xqpm_tune_all: when a pg_cron job is to run, in seconds since 1970';
COMMENT ON FUNCTION xqpm_rebuild_waits() IS 'for xqpm_tune_all: has one of its pg_cron jobs yet to run?';
COMMENT ON FUNCTION xqpm_schedule(text, float8, interval, boolean, boolean)
	IS 'run xqpm_refresh, and maybe xqpm_tune_all, under pg_cron';
COMMENT ON FUNCTION xqpm_unschedule() IS 'stop running xqpm_refresh under pg_cron';
COMMENT ON FUNCTION xqpm_remove_rebuilds() IS 'for xqpm_tune_all: remove its pg_cron jobs';
COMMENT ON FUNCTION xqpm_tune_all(boolean)
	IS 'tune each of the caller''s mis indexes that has logged queries, and maybe have it rebuilt';

