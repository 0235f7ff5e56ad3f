1 '{' || serialize(db:open('docs')/dblp/*[@key = 'journals/cssp/MathewSVM20']/title) || '}'
2 for $p in db:open('docs')/dblp/*[year = 1992] order by $p/@key return $p/@key || ',' || $p/title
2 for $p in db:open('docs')/dblp/*[year/text() = '1992'] order by $p/@key return $p/@key || ',' || $p/title
