1 for $d in db:open('docs')/article group by $k := string($d/@article-type) order by $k return $k || ',' || count($d)
2 (for $r in db:open('docs')/article/back/ref-list/ref group by $s := ($r//source)[1] ! string() order by count($r) descending, $s empty greatest return $s || ',' || count($r))[position() <= 10]
3 (for $d in db:open('docs')/article let $id := xs:integer(substring-before(db:path($d), '.')) order by xs:integer(($d/front/article-meta/pub-date/year/text())[1]) descending empty greatest, $id return $id || ',' || ($d/front/article-meta/title-group/article-title)[1])[position() <= 10]
4 count(db:open('docs')[.//body//p[contains(., 'zebrafish')]])
4 count(ft:search('docs', 'zebrafish.*', map {'wildcards': true()})/ancestor::p[ancestor::body][contains(., 'zebrafish')]/root())
5 count(db:open('docs')[contains(lower-case((article/body)[1]), 'malaria parasite')])
5 count(ft:search('docs', 'malaria parasite.*', map {'wildcards': true()})/ancestor::body/parent::article[contains(lower-case(body[1]), 'malaria parasite')])
