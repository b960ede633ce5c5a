//! Makes random programs for the native tier. Each has a loop whose statements mostly succeed, on values of steady
//! types, so that it is compiled with guards. In some later rounds its types, methods and globals change.

// In a form, `$` and a letter stand for one of that letter's forms. The first few of each end the recursion.
const GRAMMAR: &[(char, usize, &[&str])] = &[
    ('V', 3, &["x", "y", "z"]),
    ('U', 2, &["p", "q"]),
    ('A', 4, &["left", "left", "right", "extra"]),
    ('K', 5, &["Pair", "Pair", "Heavy", "Other", "Twin"]),
    ('R', 5, &["5", "9", "14", "22", "23"]),
    ('c', 20, &[
        "0", "1", "2", "3", "7", "10", "64", "255", "-1", "-2", "-7", "0.5", "-0.0", "2147483647", "4294967296",
        "4503599627370496", "9007199254740991", "1e19", "inf", "(inf - inf)",
    ]),
    // A whole number, mostly.
    ('W', 8, &[
        "round", "round", "i", "i", "1", "3", "SIZE", "whole", "($W + $W)", "($W - $W)", "($W * $W)", "($W * 48271)",
        "($W % 7)", "($W % 4)", "($W % $W)", "($W // 3)", "($W // 2)", "($W & $W)", "($W | $c)", "($W ^ $W)",
        "($W << $I)", "($W << 50)", "($W >> $I)", "(~$W)", "(-$W)", "(12 - round)", "size($L)", "size($T)", "size(table)",
        "int($N)", "math.floor($N)", "math.ceil($N)", "min($W, $W)", "max($W, $c)", "ord($T)", "($W + $c)", "($c % $W)",
        "(if round < $R then $W else $c end)", "depth($I)", "$L.size()", "math.round($N)", "abs($W)", "(-1 - round % 3)", "($W // $W)",
        "($W >> $W)", "($W % -3)", "($W + $Q)", "walked($W % 9, $W % 9, $D)", "fold($I)",
    ]),
    // A range's step.
    ('D', 5, &["-1", "3", "(1 + round % 3)", "(-1 - round % 3)", "(i - 3)", "$W", "$I", "$N"]),
    ('I', 5, &["0", "1", "(round % 4)", "(i % 3)", "-1", "($W % 4)", "(round // 6)", "(2 - round // 8)", "$N"]),
    ('N', 7, &[
        "$V", "$V", "$V", "$c", "SCALE", "round", "1.5", "$W", "$W", "$W", "($N + $N)", "($N - $N)", "($N * $N)", "($N / $N)",
        "($N / 4)", "($N // $N)", "($N % $N)", "($N ** 2)", "($N ** $I)", "(-$N)", "abs($N)", "math.sqrt($N)", "math.sin($N)",
        "min($N, $N)", "max($N, $N)", "math.atan2($N, $N)", "numbers[$I]", "numbers[$I]", "$O.left", "$O.left", "$O.$A",
        "$O.weight()", "$O.weight()", "$O.scaled($N)", "$O.scaled($N, $N)", "Pair.weight($O)", "$K.made", "$O.action($N)",
        "$F($N)", "$F($N)", "twice($N)", "twice($N)", "total($N, $N)", "total()", "tick()", "(table[$Y] ?? 0)", "get(table, $Y, $N)",
        "($N, $N)[$I]", "[$N, $N, $N][$I]", "$O[$I]", "(if $Q then $N else $N end)", "first_above($L, $N)", "risky($N)",
        "pop([$N, $N])", "sum(map($L, $F))", "math.pi", "next(stream)", "Tools.tool($N)", "Tools.tool($N)", "lib.scaled($N)",
        "lib.FACTOR", "lib.kept($N)",
    ]),
    ('O', 4, &[
        "objects[0]", "objects[round % 2]", "objects[i % 4]", "one", "one", "$K($N, $N)", "$K($N, $N)", "($O + $O)", "(-$O)",
        "$O.itself()", "same($O)", "kinds[round % 2]($N, $N)", "(if $Q then $O else $O end)", "crowd[round % 9]",
    ]),
    ('L', 2, &["numbers", "numbers", "[$N, $N]", "$O.notes", "[$N for j in range($I)]", "($L + [$N])", "$L[1:]", "same($L)", "[]", "([$E] * $I)", "([$N] * (round + 9))", "($L * 2)",
        "[j for j in range($W % 9, $I, $D)]", "[j for j in $L if $Q]", "keys(table)", "$L[$I:$I]", "list_of($E, $N)"]),
    ('T', 4, &["'a'", "'text'", "word", "word", "($T + $T)", "($T + $W)", "word[$I]", "f'{$N}|{$N:.1}'", "type($E)", "string($N)", "$T[1:3]",
        "$T[$I:$I]", "word[i:i + 1]", "word[round // 5:round // 5 + 1]", "word[$I:]", "'long text'", "('long ' + 'text')", "'long test'", "(if $Q then $T else null end)"]),
    ('Y', 4, &["'key'", "'other'", "(round % 5)", "i", "$W", "$T", "(i, $I)", "$N"]),
    ('F', 3, &["twice", "function_kept", "abs", "(|v| v + $N)", "adder($N)", "functions[round % 3]", "$O.scaled", "partial(total, $N)", "halve", "negate"]),
    ('E', 5, &["$U", "$U", "null", "$V", "true", "$N", "$O", "$O", "$L", "$T", "$F", "token($W)", "($E, $E)", "{'key': $E}", "$Q", "things[$I]", "$O.link", "same($E)",
        "($E and $E)", "($E or $E)", "($E ?? $E)", "(if $Q then $E else $E end)", "table[$Y]", "($E, $E)[$I]", "[$E, $E][$I]", "(|| $E)()", "first_of($E, $E)"]),
    ('Q', 3, &[
        "(round % 3 == 0)", "(i < 2)", "(round > $R)", "($N < $N)", "($N >= $N)", "($W <= $W)", "($W > $W)", "($N == $N)", "($W != $W)", "($Q and $Q)",
        "($Q or $Q)", "(not $E)", "($E == null)", "($E != $E)", "($E is $E)", "($Q == $Q)", "($T == 'a')", "($T == $T)", "($T != $T)", "($T < $T)", "($O < $O)",
        "($O > $O)", "($O == $O)", "(one != $O.link)", "($Y in table)", "($T in 'tax')", "($N in $L)", "isinstance($E, $K)", "is_small($N)", "table.has($Y)",
    ]),
    ('S', 6, &[
        "$V = $N", "$V += $N", "whole = $W", "$U = $E", "print($N)", "print($Q)", "$V = $N", "$U = $E", "print($W, $T)", "one = $O", "$O.$A = $N",
        "$O.left += $N", "$O.link = $E", "one.link = $U", "$U = one.link one.link = $E", "$U = things[0] things[0] = $E", "numbers[$I] = $N", "things[$I] = $E",
        "one.link = $O $V = one.link.left + one.link.weight()", "things[0] = $F $V = things[0]($N) + things[0]($N)",
        "numbers[size(numbers)] = $N", "push(numbers, $N)", "push($O.notes, $E)", "things.push($E)", "$U = pop(things) push(things, $E)", "$U = things.pop()",
        "table[$Y] = $N", "table['key'] = $E", "remove(table, $Y);", "$U = table['key'] remove(table, 'key');", "$K.made += 1", "$O[$I] = $N", "word = $T",
        "$U = numbers; numbers += [$N]", "one.notes += [$N]", "$V, $V = swapped($N, $N)", "$U, $U = swapped($E, $E)", "let [j, k] = $L $V = k",
        "do let {left} = $O $V = left end", "$O.forget($E);", "consume($E, $E);", "$K($N, $N);", "held = $E", "held = null", "function_kept = $F",
        "if $Q then $B end", "if $Q then $B else $B end", "if $E then $B end", "for j in range($I) do $P end", "for j in range($W % 5, $I, -1) do $V += j $P end",
        "for j in range(0, 6, $I + 2) do whole = j $P end", "loop 3 times do $P end", "for j in [$N, $N] do $V = j $P end", "for j in ($E, $E) do $U = j $P end",
        "for j in $T[:3] do word = j $P end", "for j in {1: 2, 'k': 3} do $U = j $P end", "for j, k in enumerate([$N, $E]) do $U = k whole = j $P end",
        "for j, k in items({$Y: $N}) do $V = k $P end", "for j, k in [($N, $E), [$N, $N]] do $U = k $P end", "for j in each($E, $E) do $U = j $P end",
        "do let j = 0 while j < 3 and $Q do j += 1 $P end end", "do let j = $E let k = || [j, $N] $B $U = k() end",
        "do let j = $N let k = function() do j += 1 return j end k(); $V = k() + j end", "match $W do case 0, 1 then $B case 2 then $B else $B end",
        "try do $B catch error do print(error) end", "try do $B risky($N); finally do $S end", "guarded($F);", "pause($N)",
        "equip(if round < $R then halve else negate end); $V = Tools.tool($N)", "equip(if round < $R then $E else $F end);", "lib.FACTOR = $N",
        "for j in range($W % 9, $W % 9, $D) do whole += j $P end", "for j in range($c, $c, $c) do whole = j $S; break end", "loop $I times do $P end",
        "for j, k in zip($L, $T) do $U = j word = k $P end", "for j in table do $U = j $P end", "for j in things do $U = j $P end", "word += $T", "$U ??= $E",
        "$U = remove(things, 0) push(things, $E)", "insert(numbers, $I, $N);", "$V = remove(numbers, $I)", "numbers[$I] += $N", "table[$Y] += $N",
        "things[$I], things[$I] = swapped($E, $E)", "$V %= $W", "match $T do case 'a', 'word' then $B else $B end", "setattr($O, 'left', $N);",
        "do let j = $E; $B; $U = j end", "do let j = ($E, $E); $B; $U = j[$I] end", "do let j = $K($E, $E); $B; $U = j.right end", "(function() do $B; return $E end)();",
        "if round == $R then $C end", "if round == $R then $C end",
        "if round == $R then $C end", "if round == $R then $C end", "if round % 11 == 10 then $C end",
    ]),
    ('B', 1, &["$S", "$S; $S"]),
    ('P', 1, &["$S", "$S; $S", "if $Q then break end $S", "$S if $Q then continue end $S", "try do if $Q then break end $S finally do $S end"]),
    ('C', 8, &[
        "$V = $c", "whole = $c", "$V = 'text'", "SIZE = $c", "SCALE = $c", "numbers[1] = null", "$V = true", "$V = one", "twice = $F", "twice = total",
        "size = |v| 2", "abs = twice", "math.floor = twice", "math.pi = 3", "range = |...all| all", "push = consume", "$K = $K", "$K.weight = |self| $N",
        "$K.weight = || 4", "$K.weight = 5", "$K.scaled = |self, ...all| size(all)", "$O.weight = || 6", "$O.newer = $E", "$K.made = $E", "$K.notes = [1]",
        "$K.fresh = 1", "$K.__init__ = function(self, l, r = 0) do self.right = r self.left = l end", "$K.__add__ = |l, r| r", "$K.__eq__ = |l, r| true",
        "$K.__lt__ = |l, r| r.left", "$K.__index__ = total", "objects[$I] = $O", "numbers = (1, 2, 3, 4)", "numbers = {0: 1, 1: 2}", "word = 'é' * 100",
        "things = [token(1), token(2)]", "kinds[0] = total", "functions[1] = $K", "equip($F);", "halve = null", "lib.scaled = $F", "lib.FACTOR = $c",
        "try do import broken catch do end $V = lib.kept($N)",
        "do class Local extends $K do function weight(self) do self = null objects[0] = Pair(1, 2) return $N end end objects[0] = Local(1, 2) end",
    ]),
];

/// The modules that a program may import. A function of `broken` outlives its globals.
pub const MODULES: [(&str, &str); 2] = [
    ("lib", "FACTOR = 3 let scaled(v) = v * FACTOR kept = scaled"),
    ("broken", "import lib OFFSET = 2 lib.kept = |v| v + OFFSET loop 5 times do apply(lib.kept, [1]) end raise 'broken'"),
];

/// The globals that every program uses. Its host defines `token`, `pause`, `halve` and `negate`.
pub const DEFINITIONS: &str = "
    import math
    import lib
    SIZE = 4
    SCALE = 0.5
    held = null
    let twice(v) = v * 2
    let same(v) = v
    let adder(n) = |v| v + n
    let is_small(v) = v < 3
    function swapped(l, r) do return r, l end
    function consume(l, r) do l = null end
    function total(...all) do let t = 0 for v in all do t += v end return t end
    function depth(n) do if n <= 0 or not n < 9 then return 0 end return depth(n - 1) + 1 end
    function walked(a, b, by) do let t = 0 for j in range(a, b, by) do t = t * 3 + j end return t end
    function fold(n) do function inner(k) do return if k > 0 and k < 5 then k + inner(k - 1) else 0 end end return inner(n) end
    let list_of(...all) = all
    let first_of(l, r = []) = l
    function first_above(all, low) do for v in all do if v > low then return v end end return -1 end
    function risky(v) do if v > 20 then raise Error('large') end return v end
    function guarded(f) do defer consume(f, 1) return f(2) end
    function each(...all) do for v in all do yield v end end
    function endless() do let n = 0 while true do for k in range(3) do n += k end yield n end end
    function counter(n) do return function() do n += 1 return n end end
    function tame(v) do if type(v) == 'string' or type(v) == 'list' then return v[:12] end return v end
    class Pair do
        made = 0
        link = null
        notes = []
        function __init__(self, left, right) do self.left = left self.right = right end
        let weight(self) = self.left + self.right
        let scaled(self, by, more = 1) = self.weight() * by + more
        let itself(self) = self
        function forget(self, other) do let old = self.link self.link = other return old end
        let __add__(l, r) = Pair(l.left + r.left, l.right)
        let __neg__(self) = Pair(self.right, self.left)
        let __lt__(l, r) = l.left < r.left
        let __index__(self, k) = self.left + k
        function __store__(self, k, v) do self.right = v end
        let action(self, v) = v - 1
    end
    class Heavy extends Pair do
        function __init__(self, left, right) do super.__init__(left, right) self.extra = 9 end
        let weight(self) = super.weight() + self.extra
    end
    class Twin shared Pair do end
    class Tools do tool = halve end
    function equip(f) do Tools.tool = f end
    class Other extends Pair do
        function __init__(self, left, right) do self.extra = 1 self.action = twice self.right = right self.left = left end
        let __eq__(l, r) = l.extra
    end
    function of_new_class(n) do class Member extends Pair do let weight(self) = n end return Member(n, 1) end
    objects = [Pair(1, 2), Heavy(3, 4.5), Other(5, 6), Twin(7, 8)]
    crowd = [of_new_class(n) for n in [0, 1, 2, 3, 4, 5, 6, 7, 8]]
    kinds = [Pair, Heavy]
    functions = [twice, adder(1), adder(2)]
    things = [null, [1], 'thing', 4]
    table = {'key': 1, 0: 2}
    tick = counter(0)
    stream = endless()
";

const VARIABLES: &str = "x, y, z, whole, p, q, one, word, numbers, function_kept, round, i";
const START: &str = "x = 1 y = 2.5 z = 0 whole = 3 p = null q = 1 one = objects[0] word = 'word' numbers = [1, 2, 3, 4]
    function_kept = twice round = 0 i = 0";
const ROUND: &str = "
    try do $S; $S catch error do print(error, error.stack) end
    try do for k in [0, 1, 2] do i = k; $S end catch error do print(error) end
    try do $S; $S; $S catch error do print(error) end
    if round % 4 == 3 then word = tame(word) numbers = tame(numbers) x = tame(x) y = tame(y) z = tame(z) print(x, y, z, whole) end
    round += 1";
const DEEPEST: u32 = 5;

fn expand(form: &str, depth: u32, choose: &mut dyn FnMut(usize) -> usize, out: &mut String) {
    let mut parts = form.split('$');
    out.extend(parts.next());
    for part in parts {
        let &(letter, simple, forms) = GRAMMAR.iter().find(|rule| part.starts_with(rule.0)).unwrap();
        // A statement that starts with a bracket would otherwise continue the one before.
        out.push_str(if letter == 'S' { "; " } else { "" });
        let is_simple = depth >= DEEPEST || !"SBPC".contains(letter) && choose(DEEPEST as usize + 1) < depth as usize;
        expand(forms[choose(if is_simple { simple } else { forms.len() })], depth + u32::from(!"BP".contains(letter)), choose, out);
        out.push_str(&part[1..]);
    }
}

/// A program that defines `main`. `choose` gives a number below the one that it is given.
pub fn hot_program(choose: &mut dyn FnMut(usize) -> usize) -> String {
    let mut round = String::new();
    expand(ROUND, 0, choose, &mut round);
    let (rounds, nulls) = ("while round < 28 do", ["null"; 12].join(", "));
    let main = match choose(5) {
        0 => format!("{START} function main() do {rounds} {round} end end"),
        1 => format!("{START} function step() do {round} end function main() do {rounds} step() end end"),
        2 => format!("function run({VARIABLES}) do {START} function step() do {round} end {rounds} step() end end let main() = run({nulls})"),
        3 => format!("function run({VARIABLES}) do {START} {rounds} {round} if round % 9 == 0 then yield x end end end let main() = list(run({nulls}))"),
        _ => format!("function run({VARIABLES}) do {START} {rounds} {round} end end let main() = run({nulls})"),
    };
    // A name that the top level binds is a global to its functions.
    format!("if false then size = 0 abs = 0 range = 0 push = 0 end {main}")
}
