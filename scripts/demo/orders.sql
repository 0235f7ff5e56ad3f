-- Queries on the generated orders, and the statements of an application.
INSERT INTO bench.queries (collection, xpath)
SELECT 'docs', unnest(ARRAY[
	'/order[@id = "12345"]',
	'//item[@sku = "P-12000"]',
	'//*[local-name() = "customer"][@ref = "C-4242"]',
	'/order[starts-with(placed, "2023-02-1")]',
	'//item[price > 990]',
	'/order/items[item[12]]',
	'/order[@status = "open"][.//city = "Oslo"]//handling',
	'//item[product = "Oak desk" and quantity >= 8]',
	'/order[@status = "delivered"]',
	'//note[contains(., "R&D")]']);

INSERT INTO reports (calls, statement) VALUES
	(4, $$SELECT (xpath('/order/note/text()', doc))[1]::text AS note, count(*) FROM docs GROUP BY 1$$),
	(2, $$SELECT handling, count(*) FROM docs, XMLTABLE('/order/items/item[handling]' PASSING doc
		COLUMNS handling text, quantity int) GROUP BY 1$$),
	(5, $$SELECT id FROM docs WHERE xpath_exists('/order[@status = "open"]', doc)
		ORDER BY (xpath('/order/placed/text()', doc))[1]::text DESC, id LIMIT 10$$),
	(30, $$SELECT id FROM docs WHERE xpath_exists('/order[@id = "12345"]', doc)$$);
