# Random expressions of XPath 3.1, and documents for them. Each is well typed, and keeps clear of
# where xqpm departs from the standard, so that another implementation can say what it gives.
package Xqpm::LaterPaths;

use v5.28;
use warnings FATAL => 'all';
use experimental 'signatures';

use Exporter 'import';
use Xqpm::Random qw(between chance pick);

our @EXPORT_OK = qw(later_document later_expression);

my @WORDS = ('red', 'Red fox', 'fox', 'a-b,c', 'RED', q{}, '7', '12', 'quick brown fox');
my @DATES = ('2020-01-31', '2021-06-01', '2019-12-31Z', '2021-02-30', 'soon');
my @REGEXES = ('^r', 'fox$', '[a-c]+', '\d', '\p{Lu}', 'o.', '\s', '[a-z-[aeiou]]{2}', '(r)(e)', 'brown f', '[,-]');

# A letter in angle brackets is an expression: Nodes, String, Integer, Boolean, a seQuence of
# strings, or a List of integers. <name> and the like are drawn from %ATOMS. <X|x> binds $x around it.
my %FORMS = (
	N => [
		'<path>', '<path>[<B>]', '<path>[<B>]', '(<N> | <N>)', '(<N> except <N>)', '(<N> intersect <N>)',
		'<path>/(<name> | @k)', './/(<name>, <name>)', '(<N>)[<small>]', '(<N>)[last()]', '(<N>, <N>)/.',
		'(if (<B>) then <N> else <N>)', '(for $n in <N> return <N|n>)/.', '(<N> ! <path>)/.', '(<N>)/..[<B>]',
		'reverse(<N>)[1]', 'subsequence(<N>, 2)', '(let $n := <N> return $n[<B>])', '<path>[<L>[1]]',
	],
	S => [
		'<word>', 'string(<N>)', 'lower-case(<N>)', 'upper-case(<S>)', '(<S> || <S>)', 'string-join(<Q>, "/")',
		'replace(<S>, <regex>, "[$0]")', '(if (<B>) then <S> else <S>)', 'string(<I>)', 'string(max(<Q>))',
		'substring(<S>, <small>)', 'string(<Q>[<small>])', 'name(<N>)', '(let $s := <S> return <S|s>)',
	],
	I => [
		'<small>', 'count(<N>)', 'count(<Q>)', 'string-length(<S>)', '(<I> + <I>)', 'abs(<I> - <I>)', 'sum(<L>)',
		'max((0, <L>))', '(<I> idiv 2)', 'count(distinct-values(<N>))', 'xs:integer(<I>)', 'round(avg((1, <L>)))',
	],
	B => [
		'<N> = (<word>, <word>)', '(<N>)[1] eq <word>', '@k ne <word>', '<S> lt <S>', '<I> ge <I>', '<N> = <Q>', '<Q> != <S>',
		'exists(<N>)', 'empty(<N>)', 'empty(<Q>)', 'not(<B>)', '(<B> and <B>)', '(<B> or <B>)', '<N> = <L>', '<L> > <I>',
		'matches(<N>, <regex>)', 'matches(., <regex>, "i")', 'matches(lower-case(.), <regex>)', 'ends-with(<N>, <word>)',
		'contains(upper-case(.), "FOX")', 'contains-token(., <word>)', 'tokenize(., <regex>) = <word>',
		'(some $n in <N> satisfies <B|n>)', '(every $n in <N> satisfies <B|n>)', '(some $s in <Q> satisfies <B|s>)',
		'(some $n in <N> satisfies $n = <word>)', '(every $n in <N> satisfies matches($n/@k, <regex>))',
		'(if (<B>) then <B> else <B>)', '(<N>)[1] is (<N>)[1]', '(<N>)[1] << (<N>)[last()]', '<N> castable as xs:integer',
		'@d castable as xs:date', '<path>/lower-case(.) = <word>', './/@d[. castable as xs:date]/xs:date(.) = <date>',
		'(if (@d castable as xs:date) then xs:date(@d) gt <date> else false())',
	],
	Q => [
		'tokenize(<S>, <regex>)', 'tokenize(<S>)', '(<S>, <S>)', '(<N>)/name()', '(<N> ! string())', '<Q>[. != <word>]',
		'(for $s in <Q> return <S|s>)', 'distinct-values(<Q>)', 'reverse(<Q>)', '(<Q> ! upper-case(.))', 'remove(<Q>, <small>)',
		'insert-before(<Q>, <small>, <S>)', 'tail(<Q>)', '(<L> ! string(. + position()))',
	],
	L => [ '(<small> to <small>)', '(<I>, <I>)', 'index-of(<Q>, <word>)', '(<N> ! count(*))', '<L>[. mod 2 = 0]' ]);

my %LEAVES = (N => [ '<path>', '<path>', q{.} ], S => [ '<word>', 'string(<path>)' ], I => ['<small>'],
	B => [ '. = <word>', 'exists(<path>)' ], Q => ['(<word>, <word>)'], L => ['(1 to <small>)']);

my %ATOMS = (
	name => sub { pick(qw(a b c *:b)) },
	path => sub { pick(qw(a b c * *:b .//a .//b //c @k */@k ../* b/c text())) },
	word => sub { q{"} . pick(@WORDS) . q{"} },
	regex => sub { q{"} . pick(@REGEXES) . q{"} },
	date => sub { 'xs:date("' . pick(@DATES[ 0 .. 2 ]) . '")' },
	small => sub { between(1, 3) });

sub part ($name, $bound, $depth, @variables)
{
	return $ATOMS{$name}->() if $ATOMS{$name};
	return later_expression($name, $depth - 1, @variables, $bound // ());
}

sub later_expression ($type, $depth, @variables)
{
	my $variable = lc $type;
	my $form = pick(@{ $depth > 0 ? $FORMS{$type} : $LEAVES{$type} });

	return $type eq 'N' ? pick('$n', '$n/*', '$n/@k') : '$s' if grep({ $_ eq $variable } @variables) && chance(0.5);
	return $form =~ s/<(\w+)(?:[|](\w))?>/part("$1", $2, $depth, @variables)/gerx;
}

sub element ($depth)
{
	my $name = pick(qw(a b c b p:b));
	my $attributes = (chance(0.5) ? ' k="' . pick(@WORDS) . q{"} : q{}) . (chance(0.4) ? ' d="' . pick(@DATES) . q{"} : q{});
	my $content = $depth > 0 && chance(0.6) ? join q{}, map { element($depth - 1) } 1 .. between(1, 3) : pick(@WORDS);

	return "<$name$attributes>$content</$name>";
}

sub later_document ()
{
	return '<r xmlns:p="urn:p">' . join(q{}, map { element(2) } 1 .. between(1, 4)) . '</r>';
}

1;
