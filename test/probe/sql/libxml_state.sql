-- However a call into libxml2 ends, it leaves the settings that the server shares as they were.
CREATE FUNCTION libxml_state() RETURNS text AS 'xqpm_probe', 'libxml_probe_state' LANGUAGE C;

-- The cancel comes with the last argument, so the function itself is the one to notice it.
CREATE FUNCTION cancelling(anyelement) RETURNS anyelement LANGUAGE sql
AS $$ SELECT CASE WHEN pg_cancel_backend(pg_backend_pid()) THEN $1 END $$;

CREATE FUNCTION outcome(call text, OUT state text, OUT unchanged boolean) LANGUAGE plpgsql AS $$
DECLARE
	before text := libxml_state();
BEGIN
	BEGIN
		EXECUTE 'SELECT ' || call;
	EXCEPTION WHEN OTHERS OR query_canceled THEN
		state := SQLSTATE;
	END;
	unchanged := libxml_state() = before;
END $$;

\pset format unaligned
SELECT outcome(call), call FROM unnest(ARRAY[
	$$xqpm_split('<!DOCTYPE a [<!ATTLIST a k (x|x) #IMPLIED><!ENTITY lt "x">]><a/>', NULL)$$,
	$$xqpm_split('<!DOCTYPE a [<!ENTITY e "<b>">]><a>&e;</a>', 'a')$$,
	$$xqpm_split('<a/>', 'a', '<!ENTITY')$$,
	$$xqpm_split('<a/>', '[')$$,
	$$xqpm_split('<a/>', cancelling('a'::text))$$,
	$$xqpm_expand('//a', '<!ELEMENT a ANY><!ELEMENT a EMPTY><!ATTLIST a k (x|x) "y"><!ENTITY lt "x">')$$,
	$$xqpm_expand('//a', '<!ELEMENT a')$$,
	$$xqpm_expand('//a', '<?xml version="1.0"?><?xml encoding="klingon"?><!ELEMENT a ANY>')$$,
	$$xqpm_expand('//a', '<!ENTITY % p SYSTEM "p">%p;')$$,
	$$xqpm_expand('//a', cancelling('<!ELEMENT a ANY>'::text))$$,
	$$'<!DOCTYPE a [<!ATTLIST a k (x|x) #IMPLIED>]><a/>'::text @? '/a'$$,
	$$'<!DOCTYPE a [<!ENTITY e "<b>">]><a>&e;</a>'::text @? '/a'$$,
	$$'<a/> <p:b/>'::text @? '/*[lang("en")]'$$,
	$$cancelling('<a/>'::text) @? '/*[lang("en")]'$$]) AS call;

-- Inside XMLTABLE, the server's own handlers are installed already.
SELECT * FROM XMLTABLE('/r/a' PASSING '<r><a/><a><v>1</v></a></r>'
	COLUMNS v text DEFAULT outcome($$xqpm_split('<a>', 'a')$$)::text);
