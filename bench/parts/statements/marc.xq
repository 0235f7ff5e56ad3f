1 (for $d in db:open('docs')/*:record group by $a := string(($d/*:datafield[@tag = '040']/*:subfield[@code = 'a']/text())[1]) order by count($d) descending, $a return $a || ',' || count($d))[position() <= 10]
2 (for $s in db:open('docs')/*:record/*:datafield[@tag = '650']/*:subfield[@code = 'a'] group by $v := string($s) order by count($s) descending, $v return $v || ',' || count($s))[position() <= 10]
3 let $r := db:open('docs')/*:record return string-join((count($r), max($r ! *:controlfield[@tag = '005'][1] ! string()), sum($r ! string-length((*:datafield[@tag = '245']/*:subfield[@code = 'a'])[1]))), ',')
4 (for $d in db:open('docs')/*:record let $id := xs:integer(substring-before(db:path($d), '.')), $t := ($d/*:datafield[@tag = '245']/*:subfield[@code = 'a']/text())[1] order by $t empty greatest, $id return $id || ',' || $t)[position() <= 20]
5 (for $d in db:open('docs')/*:record[.//*:datafield[@tag = '856']] let $id := xs:integer(substring-before(db:path($d), '.')) order by ($d/*:controlfield[@tag = '005']/text())[1] descending empty greatest, $id return $id || ',' || ($d/*:datafield[@tag = '245']/*:subfield[@code = 'a']/text())[1])[position() <= 20]
6 count(db:open('docs')[not(*:record/*:datafield[@tag = '040']/*:subfield[@code = 'a']/text())])
7 count(db:open('docs')[contains(lower-case((*:record/*:datafield[@tag = '245']/*:subfield[@code = 'a']/text())[1]), 'earthquake')])
7 count(ft:search('docs', 'earthquake.*', map {'wildcards': true()})/parent::*:subfield[@code = 'a']/parent::*:datafield[@tag = '245']/..)
8 count(db:open('docs')[.//*:subfield[contains(., 'Yellowstone')]])
8 count(ft:search('docs', 'yellowstone.*', map {'wildcards': true()})/parent::*:subfield[contains(., 'Yellowstone')]/root())
9 count(db:open('docs')/*[contains(., 'Yellowstone')])
9 count(ft:search('docs', 'yellowstone.*', map {'wildcards': true()})[contains(., 'Yellowstone')]/root())
