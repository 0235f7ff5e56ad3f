# Random XPath 1.0. A path is made by walking the tree of one document and describing what
# is met, with a mistake now and then, so that it matches some documents and nearly matches
# others.
#
# A style holds "wild" (the whole language, not only what an index can settle) and "depth"
# (how many more levels of predicates may follow; libxml2 is exponential in them).
package Xqpm::Paths;

use v5.28;
use warnings FATAL => 'all';
use experimental 'signatures';

use Exporter 'import';
use List::Util qw(first pairs);
use Xqpm::Random qw(between chance one_of pick random_value weighted);

our @EXPORT_OK = qw(namespace_array random_path random_path_with_lists);

# Documents use p too, for any URI.
my @NAMESPACES = (x => 'urn:x', p => 'urn:y', z => 'urn:z', w => 'urn:x&y');
my %PREFIX = (reverse(@NAMESPACES), xml => 'xml');

# The bindings that every path needs, as xpath() takes them.
sub namespace_array
{
	return '{' . join(',', map { "{$_->[0],$_->[1]}" } pairs @NAMESPACES) . '}';
}

# Moving about a tree

sub descendants ($node)
{
	return map { ($_, descendants($_)) } $node->{children}->@*;
}

sub ancestors ($node)
{
	return $node->{parent} ? ($node->{parent}, ancestors($node->{parent})) : ();
}

sub top ($node) { return ($node, ancestors($node))[-1]; }

sub elements (@nodes)
{
	return grep { $_->{kind} eq 'element' } @nodes;
}

sub is_leaf ($node) { return !$node->{children}->@* && !$node->{attributes}->@*; }

sub after ($node, @nodes)
{
	my $at = first { $nodes[$_] == $node } 0 .. $#nodes;
	return defined $at ? @nodes[ $at + 1 .. $#nodes ] : @nodes;
}

sub siblings ($node) { return $node->{parent} ? $node->{parent}{children}->@* : (); }

my %AXES = (
	'child' => sub ($n) { $n->{children}->@* },
	'attribute' => sub ($n) { $n->{attributes}->@* },
	'descendant' => \&descendants,
	'descendant-or-self' => sub ($n) { ($n, descendants($n)) },
	'self' => sub ($n) { $n },
	'parent' => sub ($n) { $n->{parent} // () },
	'ancestor' => \&ancestors,
	'ancestor-or-self' => sub ($n) { ($n, ancestors($n)) },
	'following-sibling' => sub ($n) { after($n, siblings($n)) },
	'preceding-sibling' => sub ($n) { after($n, reverse siblings($n)) },
	'following' => sub ($n) { after($n, descendants(top($n))) },
	'preceding' => sub ($n) { after($n, reverse descendants(top($n))) });
my @AXES = sort keys %AXES;

# Constants

sub literal ($value)
{
	return qq{"$value"} if $value !~ /"/;
	return qq{'$value'} if $value !~ /'/;
	return 'concat("' . $value =~ s/"/", '"', "/gr . '")';
}

sub string_like ($node)
{
	my $value = length $node->{value} < 4000 ? $node->{value} : '';
	return one_of(
		16 => sub { $value },
		3 => \&random_value,
		1 => sub { $value =~ s/.\z//sr . pick('', 'y', ' ') });
}

sub prefix_like ($node)
{
	my $value = string_like($node);
	my $length = length $value;
	return substr $value, 0, pick(1, 1, 2, between(0, $length), $length, -1, -2);
}

sub number_like ($node)
{
	my ($number) = $node->{value} =~ /^\s*(-?(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?)\s*$/ai;
	return $number if defined $number && chance(0.7);
	return pick(qw(0 1 2 3 5 10 100 -1 .5 2.5 1e2 -0)) if chance(0.9);
	return pick('(1 div 0)', '(-1 div 0)', '(0 div 0)', '(1 + 1)', '0.1', '9007199254740992');
}

sub relation { return weighted(3 => '=', 1 => '!=', 2 => '<', 2 => '<=', 2 => '>', 2 => '>='); }

sub compare ($left, $operator, $right)
{
	($left, $operator, $right) = ($right, $operator =~ tr/<>/></r, $left) if chance(0.15);
	return chance(0.8) ? "$left $operator $right" : "$left$operator$right";
}

# Steps and location paths

sub name_test ($node)
{
	my $prefix = $node->{uri} ? "$PREFIX{$node->{uri}}:" : '';
	my $local = $node->{local};
	return weighted(
		76 => "$prefix$local",
		8 => '*',
		2 => "$prefix*",
		7 => qq{*[local-name() = "$local"]},
		1 => qq{*[name() = "$node->{name}"]},
		1 => qq{*[local-name(.) = "$local" and namespace-uri() = "$node->{uri}"]},
		2 => pick('', 'x:', 'p:') . $local,
		3 => $prefix . pick(qw(a b c k absent)));
}

sub node_test ($node)
{
	my $kind = $node->{kind};
	return 'node()' if $kind eq 'document' || chance($node->{local} ? 0.03 : 0.15);
	return "$kind()" if $kind eq 'text' || $kind eq 'comment';
	return 'processing-instruction(' . pick('', qq{"$node->{local}"}) . ')' if $kind eq 'pi';
	return name_test($node);
}

sub predicates ($style, $node, $share)
{
	my $text = '';
	my $inner = { %$style, depth => $style->{depth} - 1 };
	while ($style->{depth} > 0 && chance($share))
	{
		$text .= '[' . (chance($style->{wild} ? 0.25 : 0.1) ? position() : condition($inner, $node)) . ']';
		$share *= 0.35;
	}
	return $text;
}

sub position
{
	my $n = weighted(5 => 1, 5 => 2, 2 => 3, 1 => 4);
	return weighted(
		12 => $n,
		3 => 'last()',
		3 => compare('position()', relation(), $n),
		1 => compare('last()', relation(), $n),
		1 => pick('last() - 1', 'position() = last()', 'position() mod 2 = 0', '1.5', '0'));
}

sub choose_axis ($style)
{
	# Only the outer predicates look across the whole document, to keep libxml2 quick.
	return pick(grep { $style->{depth} > 0 || !/^(following|preceding)$/ } @AXES)
		if $style->{wild} && chance(0.5);
	return weighted(12 => 'child', 6 => 'attribute', 3 => 'descendant', 1 => 'parent');
}

# Returns a step and the node that it aims at.
sub step ($style, $from)
{
	my ($axis, @reached);
	for (1 .. 8)
	{
		$axis = choose_axis($style);
		last if @reached = $AXES{$axis}->($from);
	}
	@reached = elements(@reached) if elements(@reached) && chance(0.8);
	my $to = pick(@reached) // $from;
	return ('..', $to) if $axis eq 'parent' && chance(0.7);
	return ('.', $to) if $axis eq 'self' && chance(0.3);
	my %short = (child => '', attribute => '@', descendant => './/');
	my $spelling = chance(0.85) ? $short{$axis} : undef;
	return (($spelling // "${axis}::") . node_test($to) . predicates($style, $to, 0.25), $to);
}

sub relative_path ($style, $node)
{
	my @steps;
	for (1 .. weighted(7 => 1, 3 => 2, 1 => 3))
	{
		(my $step, $node) = step($style, $node);
		push @steps, @steps ? $step =~ s{^\./(?=/)}{}r : $step;
		last if is_leaf($node) && chance(0.8);
	}
	return (join('/', @steps), $node);
}

# A path from the document node down to any node, at times with levels left to "//".
sub absolute_path ($style, $document)
{
	my @nodes = descendants($document);
	my $target = pick(chance(0.85) ? elements(@nodes) : @nodes) // return ('/*', $document);
	$target = pick($target->{attributes}->@*) // $target if chance(0.2);
	$target = $target->{parent} if $style->{depth} && $target->{parent} != $document && chance(0.3);
	$target = $target->{parent} while (() = ancestors($target)) > 2 && $style->{depth} && chance(0.4);
	my (undef, @chain) = reverse $target, ancestors($target);
	my $skipping = @chain > 5 ? 0.9 : pick(0, 0, 0.4, 1);
	my ($text, $separator) = ('', '/');
	for my $node (@chain)
	{
		if ($node != $target && chance($skipping))
		{
			$separator = '//';
			next;
		}
		$text .= $separator . ($node->{kind} eq 'attribute' ? '@' : '') . node_test($node)
			. predicates($style, $node, $node == $target ? 0.8 : 0.15);
		$separator = chance(0.05) ? '//' : '/';
	}
	return ($text, $target);
}

# Any expression that gives a node set, and one node that it aims at.
sub node_set ($style, $node)
{
	my $at_top = $node->{kind} eq 'document';
	my $wild = $style->{wild} ? 1 : 0;
	my $path = sub { $at_top ? top_path($style, $node) : relative_path($style, $node) };
	return one_of(
		40 => $path,
		($at_top ? 0 : is_leaf($node) ? 120 : 7) => sub { ('.', $node) },
		3 => sub {
			my ($left, $target) = $path->();
			("$left | " . ($path->())[0], $target);
		},
		1 + 4 * $wild => sub {
			my ($inner, $target) = node_set($style, $node);
			my $filter = "($inner)" . predicates($style, $target, 0.8);
			chance(0.5) ? ($filter, $target) : extend($style, $filter, $target);
		},
		1 => sub { absolute_path({ %$style, depth => 0 }, top($node)) },
		$wild => sub {
			my $id = pick('"x"', '"y xy"', '" v1 x"', '@k', '//b', '1');
			("id($id)" . pick('', '/*', '/@k', '[b]'), $node);
		},
		$wild => sub {
			(($at_top ? '//' : '') . 'namespace::' . pick('*', 'p', 'xml', '*[. = "urn:x"]', 'q/..'), $node);
		});
}

sub extend ($style, $path, $node)
{
	my ($rest, $target) = relative_path($style, $node);
	return ("$path/" . $rest =~ s{^\./(?=/)}{}r, $target);
}

sub top_path ($style, $document)
{
	my ($path, $node) = absolute_path($style, $document);
	$path = ($path =~ m{^//} ? ".$path" : substr $path, 1) if chance(0.08);
	return chance($style->{wild} ? 0.45 : $style->{depth} && !is_leaf($node) ? 0.3 : 0.03)
		? extend($style, $path, $node)
		: ($path, $node);
}

# Expressions of the other three types

sub string_expression ($style, $node)
{
	my ($set, $target) = node_set($style, $node);
	my $value = $target->{value};
	my $inner = chance(0.15) ? (string_expression($style, $node))[0] : $set;
	my $cut = literal(pick('x', 'y', ' ', '', '.', "\x{E9}"));
	my $optional = $set eq '.' && chance(0.7) ? '' : $set;
	my ($text, $guess) = one_of(
		3 => sub { ("string($optional)", $value) },
		3 => sub { ("normalize-space($optional)", join ' ', split ' ', $value) },
		2 => sub { ("local-name($optional)", $target->{local}) },
		2 => sub { ("name($optional)", $target->{name}) },
		1 => sub { ("namespace-uri($optional)", $target->{uri}) },
		2 => sub { ("concat($inner, $cut)", "${value}x") },
		2 => sub { ("substring($inner, 1, 2)", substr $value, 0, 2) },
		2 => sub {
			my $range = join ', ', map { number_like($target) } 1 .. between(1, 2);
			("substring($inner, $range)", substr $value, -1);
		},
		1 => sub { ("substring-before($inner, $cut)", pick('x', '')) },
		1 => sub { ("substring-after($inner, $cut)", pick('y', '')) },
		2 => sub { (qq{translate($inner, "xy\x{E9}x1", "X\x{65E5}e")}, $value =~ tr/x1/X/dr) },
		2 => sub { ('string(' . number_expression($style, $node) . ')', pick(1, 2, 'NaN', 0.5)) },
		1 => sub { ("string(boolean($set))", pick('true', 'false')) });
	return ($text, { value => $guess // '' });
}

sub number_expression ($style, $node)
{
	my ($set, $target) = node_set($style, $node);
	my $optional = $set eq '.' && chance(0.7) ? '' : $set;
	my $operand = chance(0.25) ? number_expression($style, $node) : "($set)";
	return one_of(
		3 => sub { "count($set)" },
		2 => sub { "sum($set)" },
		2 => sub { "number($optional)" },
		2 => sub { "string-length($optional)" },
		3 => sub { pick(qw(floor ceiling round)) . "($operand)" },
		1 => sub { "-$operand" },
		5 => sub { "($operand " . pick(qw(+ - * div mod)) . ' ' . number_like($target) . ')' });
}

sub wild_condition ($style, $node)
{
	my ($set, $target) = node_set($style, $node);
	return one_of(
		5 => sub {
			my ($string, $guess) = string_expression($style, $node);
			compare($string, weighted(6 => '=', 1 => relation()), literal(string_like($guess)));
		},
		4 => sub { compare(number_expression($style, $node), relation(), number_like($target)) },
		3 => sub { compare($set, relation(), (node_set($style, $node))[0]) },
		1 => sub { compare($set, relation(), pick('true()', 'false()')) },
		1 => sub { compare($set, relation(), number_expression($style, $node)) },
		1 => sub { compare("($set = 1)", relation(), pick('"x"', '""', '0', '2', 'not(b)')) },
		1 => sub { "$set " . relation() . ' 1 ' . relation() . ' 1' },
		1 => sub { 'starts-with(' . literal(string_like($target)) . ", $set)" },
		1 => sub { (string_expression($style, $node))[0] },
		1 => sub { number_expression($style, $node) },
		1 => sub { 'lang(' . pick('"en"', '"EN-gb"', '"de"', '""', $set) . ')' },
		1 => sub { pick("boolean($set)", 'true()', 'false()', '""', '"x"') });
}

# Two conditions on one name, which an index may wrongly take for one node or for two.
sub twin_condition ($style, $node)
{
	my ($path, $target) = step({ %$style, depth => 0 }, $node);
	my $other = pick(grep { ($_->{name} // '') eq ($target->{name} // '') } siblings($target)) // $target;
	return "$path > " . number_like($target) . " and $path < " . number_like($other)
		if $path =~ /\.$/ || chance(0.4);
	my $inner = { %$style, depth => 0 };
	return join ' and ', map { "$path\[" . condition($inner, $_) . ']' } $target, $other;
}

# A comparison with several values has two spellings, which stand between these marks.
my ($OPEN, $MIDDLE, $CLOSE) = map { chr } 1 .. 3;
my $BOTH = qr/$OPEN([^$OPEN$MIDDLE]*)$MIDDLE([^$OPEN$CLOSE]*)$CLOSE/;

sub with_chains ($path) { 1 while $path =~ s/$BOTH/$1/g; return $path; }
sub with_lists ($path) { 1 while $path =~ s/$BOTH/$2/g; return $path; }

sub several_values ($node, $numeric)
{
	my @near = ($node, siblings($node));
	my @values = map { $numeric ? number_like(pick(@near)) : string_like(pick(@near)) } 1 .. between(2, 3);
	push @values, map { $numeric ? between(-3, 30) : random_value() } 1 .. pick(0, 2, 4, 20);
	return map { $numeric && /[(]/ ? 7 : $_ } @values;
}

sub list_condition ($style, $node)
{
	my ($set, $target) = node_set({ %$style, depth => 0 }, $node);
	my $numeric = chance(0.3);
	my @values = several_values($target, $numeric);
	my $operand = weighted(12 => $set, 3 => "string($set)", 1 => "number($set)", 1 => "normalize-space($set)");
	if (chance(0.1))
	{
		($operand, $numeric, @values) = pick(
			[ "count($set)", 1, 0, 2, 3, 5 ],
			[ 'local-name()', 0, $node->{local} // '', qw(a c absent) ],
			[ "substring($set, 1, 2)", 0, map { substr $_, 0, 2 } @values ],
			[ "substring($set, 1, 1)", 0, map { substr "${_}x", 0, 1 } @values ])->@*;
	}
	my $chain = join ' or ', map { compare($operand, '=', $numeric ? $_ : literal($_)) } @values;
	my $list = join ', ', map { $numeric ? $_ : '"' . s/"/""/gr . '"' } @values;
	return "$OPEN($chain)$MIDDLE($operand = ($list))$CLOSE";
}

# Paths that differ only in a predicate, which are one path unless a position follows it.
sub alike_paths ($style, $node)
{
	my ($path, $target) = node_set({ depth => 0 }, $node);
	my $rest = weighted(6 => '', 2 => '[1]', 1 => '/..', 1 => '/*[last()]');
	my @tests = map { '. = ' . literal($_) } several_values($target, 0);
	push @tests, map { chance(0.1) ? position() : condition({ depth => -1 }, $target) } 1 .. 2;
	$path = $path =~ /\.\z/ ? "$path/self::node()" : $path;
	return '(' . join(pick(' | ', ' or '), map { "$path\[$_]$rest" } @tests) . ')';
}

sub condition ($style, $node)
{
	return wild_condition($style, $node) if $style->{wild} && chance(0.4);
	my ($set, $target) = node_set($style, $node);
	my $another = sub { condition({ %$style, depth => $style->{depth} - 1 }, $node) };
	return one_of(
		16 => sub { $set },
		24 => sub { compare($set, '=', literal(string_like($target))) },
		12 => sub { compare($set, relation(), number_like($target)) },
		3 => sub { compare($set, relation(), literal(string_like($target))) },
		7 => sub { "starts-with($set, " . literal(prefix_like($target)) . ')' },
		3 => sub { "contains($set, " . literal(prefix_like($target) =~ s/^.(?=.)//sr) . ')' },
		5 => sub { compare("count($set)", relation(), pick(0, 1, 1, 2, 2, 3, 1.5)) },
		4 => sub { 'not(' . $another->() . ')' },
		4 => sub { twin_condition($style, $node) },
		10 => sub { list_condition($style, $node) },
		($style->{depth} < 0 ? 0 : 3) => sub { alike_paths($style, $node) },
		($style->{depth} < 0 ? 0 : 12) => sub {
			my $text = $another->() . pick(' and ', ' or ') . $another->();
			chance(0.5) ? "($text)" : $text;
		});
}

# A test of one value, by choice one that is long or is not written as it reads.
sub value_probe ($document)
{
	my @nodes = map { ($_, $_->{attributes}->@*) } descendants($document);
	my @odd = grep { $_->{source} =~ /[\r\t&]|CDATA|[^ -~\n]|[^<>]{100}/ && !elements($_->{children}->@*) } @nodes;
	my $node = pick(@odd) // pick(@nodes) // return '/node()';
	my $step = ($node->{kind} eq 'attribute' ? '@' : '') . node_test($node);
	return weighted(
		3 => "//$step\[. = " . literal($node->{value}) . ']',
		2 => "//*[$step = " . literal(string_like($node)) . ']',
		2 => "//$step\[starts-with(., " . literal(prefix_like($node)) . ')]',
		1 => "//$step\[string-length() = " . length($node->{value}) . ']');
}

sub marked_path ($document)
{
	my $set = sub (%style) { ((node_set(\%style, $document))[0], 1) };
	my $scalar = { wild => 1, depth => 1 };
	return one_of(
		12 => sub { $set->(depth => 0) },
		3 => sub { $set->(depth => 0, wild => 1) },
		12 => sub { (value_probe($document), 1) },
		45 => sub { $set->(depth => pick(1, 1, 2, 2, 3)) },
		30 => sub { $set->(depth => pick(1, 2), wild => 1) },
		4 => sub { ('boolean(' . condition({ depth => 1 }, $document) . ')', 0) },
		3 => sub {
			my ($path, $target) = node_set({ depth => 1 }, $document);
			(compare($path, relation(), chance(0.5) ? literal(string_like($target)) : number_like($target)), 0);
		},
		1 => sub { ('not(' . wild_condition($scalar, $document) . ')', 0) },
		1 => sub { (number_expression($scalar, $document), 0) },
		1 => sub { ((string_expression($scalar, $document))[0], 0) });
}

# Returns a path drawn from a document, and whether its result is a node set.
sub random_path ($document) { return (random_path_with_lists($document))[ 0, 1 ]; }

# And then the same path with lists in place of its chains of "or".
sub random_path_with_lists ($document)
{
	my ($path, $is_node_set) = marked_path($document);
	return (with_chains($path), $is_node_set, with_lists($path));
}

1;
