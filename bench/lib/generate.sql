-- A collection of made-up orders, the same on every run, in the table named by :table.
\if :{?documents}
\else
\set documents 30000
\endif

CREATE FUNCTION pg_temp.any_of(words text) RETURNS text LANGUAGE sql
RETURN split_part(words, ',', 1 + floor(random() ^ 2 * cardinality(string_to_array(words, ',')))::int);

CREATE FUNCTION pg_temp.up_to(high int) RETURNS int LANGUAGE sql
RETURN 1 + floor(random() * high);

CREATE FUNCTION pg_temp.item() RETURNS xml LANGUAGE sql
RETURN xmlelement(name item, xmlattributes('P-' || 10000 + pg_temp.up_to(5000) AS sku),
	xmlforest(
		pg_temp.any_of('Steel,Oak,Linen,Copper,Glass,Walnut,Marble') || ' ' ||
			pg_temp.any_of('lamp,chair,shelf,kettle,mirror,desk,stool,clock') AS product,
		pg_temp.up_to(pg_temp.up_to(12)) AS quantity,
		round((2 + 998 * random() ^ 4)::numeric, 2) AS price,
		CASE WHEN random() < 0.03 THEN pg_temp.any_of('gift,fragile,engraved') END AS handling));

CREATE FUNCTION pg_temp.an_order(id int) RETURNS xml LANGUAGE sql
RETURN xmlelement(name "order",
	xmlattributes(id, pg_temp.any_of('delivered,shipped,open,returned') AS status),
	xmlforest(date '2020-01-01' + pg_temp.up_to(1800) AS placed),
	xmlelement(name customer, xmlattributes('C-' || 1000 + pg_temp.up_to(9000) AS ref),
		xmlelement(name address, xmlforest(
			pg_temp.up_to(200) || ' ' || pg_temp.any_of('High,Station,Mill,Park,Harbour') || ' Road' AS street,
			pg_temp.any_of('London,Berlin,Tokyo,Toronto,Zürich,São Paulo,Nairobi,Oslo') AS city))),
	xmlelement(name items,
		(SELECT xmlagg(pg_temp.item()) FROM generate_series(1, pg_temp.up_to(pg_temp.up_to(14))))),
	xmlforest(CASE WHEN random() < 0.2 THEN
		pg_temp.any_of('Leave at the door,Ring twice,Call on arrival,Deliver to R&D after 5 pm')
	END AS note));

DO $$ BEGIN PERFORM setseed(0.5); END $$;
CREATE TABLE :"table" AS
SELECT id::text, pg_temp.an_order(id) AS doc FROM generate_series(1, :documents) AS id;
