-- Explaining a statement

CREATE FUNCTION xqpm_explain(statement text)
RETURNS TABLE (kind text, expression text, relation regclass, index_name regclass, served text,
	documents bigint, reason text, advice text)
	AS 'MODULE_PATHNAME', 'xqpm_explain_statement' LANGUAGE C STRICT ROWS 10;

COMMENT ON FUNCTION xqpm_explain(text)
	IS 'how each XML condition and output of a statement is served, and what would serve it better';

