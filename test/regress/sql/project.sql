-- xqpm_project keeps what a pattern reaches: its leaves whole, and the way down to them.
\pset format unaligned
\pset tuples_only on
\set doc '<?xml version="1.0"?><!--c--><a k="1" j=''2''>t<b k="&lt;">x<c>1</c><d/></b><b><d><c>2<![CDATA[&]]></c></d></b><e/></a>'
SELECT pattern, xqpm_project(:'doc', pattern)
FROM unnest('{/a, /a/b, /a/b/c, //c, /a/@j, //@k, /a/*/d, /a[e]/b/@k, /a//d//c, /a/none, /none}'::qpt[]) AS pattern;

-- Namespaces are matched by URI, and declarations stay.
SELECT xqpm_project('<a xmlns="urn:x" xmlns:q="urn:y"><b/><q:b q:k="1" k="2"><c/></q:b></a>',
	'declare namespace p = "urn:y"; //p:b/@p:k');

-- A fragment is a forest. A document with entities needs its DTD, and stays whole.
SELECT xqpm_project('x<a><b/><c/></a><d/><a/>', '/a/b'), xqpm_project('', '/a'), xqpm_project(NULL, '/a') IS NULL;
SELECT xqpm_project('<!DOCTYPE a [<!ENTITY e "x">]><a><b>&e;</b><c/></a>', '/a/b');
