//! Makes random programs. Each runs the same statements for several rounds, in which the values' types, and the
//! classes' fields and methods, keep changing. Every program ends, and catches its own errors.

use fastrand::Rng;

const ROUNDS: u32 = 6;
const STATEMENTS_IN_A_ROUND: usize = 10;

// In a form, a capital that no small letter follows stands for: `E` an expression, `V` a variable, `N` a number,
// `O` an object, `C` a class, `A` a member's name, `F` a function, `S` a statement, `M` a statement that changes
// a class or an object, `B` a block and `L` a loop's body.
const LEAVES: &[&str] = &["V", "V", "V", "V", "V", "N", "N", "round", "O", "'s'", "'té'", "true", "null"];
const NUMBERS: &[&str] = &["0", "1", "1", "2", "3", "-1", "-3", "0.5", "-1.5", "64", "round", "(round - 2)"];
const OBJECTS: &[&str] =
    &["kept[round % 4]", "kept[0]", "kept[1]", "kept[2]", "kept[3]", "C(N)", "C", "math"];
const CLASSES: &[&str] = &["Plain", "Plain", "Child", "Twin", "Other"];
const MEMBERS: &[&str] = &["item", "item", "work", "work", "work", "tags", "kind", "kind", "extra", "bare"];
const FUNCTIONS: &[&str] = &[
    "function(self) do if spent() then return 0 end return E end",
    "function(self, x) do if spent() then return 0 end return [x, E] end",
    "function(self, x) do return x end",
    "function(self, x = 7) do return [self, x] end",
    "function(...all) do return all end",
    "function() do return round end",
    "function(self, x) do yield x yield round end",
    "function(self, x) do raise x end",
    "string",
    "counter(N)",
];
const EXPRESSIONS: &[&str] = &[
    "by_round(E, E, E)",
    "by_round(N, E, N)",
    "by_round(O, O, O)",
    "(E + E)",
    "(E + E)",
    "(E - E)",
    "(E * 2)",
    "(E / N)",
    "(E // N)",
    "(E % N)",
    "(E & N)",
    "(N << E)",
    "(E >> N)",
    "(-E)",
    "(E ** N)",
    "(E ?? E)",
    "(E ?? V ?? E)",
    "(if E then E else E end)",
    "(if E then V elif E then E else V end)",
    "f'<{ E }|{ E:>6}>'",
    "f'{ E:+08,.2}{r\"\\d\"}'",
    "[[i, E] for i in [E, E] if E]",
    "[|| j for i in range(2) for j, k in [(E, i), E]][N]()",
    "{i: E for i in each(E, N)}",
    "(|p, q = N| [p, q, E])(E)",
    "both(E, E)",
    "(E == E)",
    "(E != E)",
    "(E < E)",
    "(E >= E)",
    "(E == null)",
    "(0 <= E < 3)",
    "(E and E)",
    "(E or E)",
    "(not E)",
    "(E in [E, E])",
    "(E in range(N, N))",
    "(E not in (0, 1, 2, 3, -1, 's', 64, 0.5, null))",
    "(V in V)",
    "get(table, V, N)",
    "table.has(E)",
    "table[(N, V)]",
    "type(V)",
    "'some text'[N:E]",
    "(V.A + V.A)",
    "(V.A < N)",
    "(N * V.A)",
    "V.A[N]",
    "V.A.A",
    "V.A.A(V)",
    "V.A(V, N)",
    "partial(F, E)(V)",
    "map([E, V], F)",
    "(E is E)",
    "[E, E]",
    "(E, E)",
    "[E, E][N]",
    "(E, E)[N]",
    "'text'[N]",
    "{'k': E}['k']",
    "by_round({'k': 1}, {'j': 2, 'k': 3}, {'j': 4})['k']",
    "V[N]",
    "V[E]",
    "pop([E, E])",
    "pop(V)",
    "table['k']",
    "table[E]",
    "(E in table)",
    "min(E, E)",
    "max(N, E)",
    "abs(E)",
    "[E, E][1:]",
    "size(E)",
    "string(E)",
    "sort([E, E, N])",
    "first(E, E)",
    "first(E)",
    "V(E)",
    "change()",
    "O.A",
    "O.A",
    "V.A",
    "O.A()",
    "O.A(E)",
    "O.A(E)",
    "O.A(O, E)",
    "V.A(E)",
    "V.size()",
    "C()",
    "C(E)",
    "C(E, E)",
    "(O + E)",
    "(O < E)",
    "O[E]",
    "(F)",
    "(F)(E, E)",
    "tick()",
    "(function(p) do return [p, E] end)(E)",
    "list(each(E, E))",
    "next(stream)",
];
const SIMPLE_STATEMENTS: &[&str] = &["V = E", "V = E", "V = E", "V += E", "print(E, E)", "print(E)"];
const STATEMENTS: &[&str] = &[
    "V = E",
    "V = E",
    "V += E",
    "print(E, E)",
    "print(O.A, O.A(E))",
    "first(E);",
    "O.A(E);",
    "M",
    "M",
    "if round == 2 then M end",
    "if round == 3 then M end",
    "if round % 2 == 1 then M else M end",
    "O.A += E",
    "V.A += N",
    "table[(N, V)] = E",
    "items[N] = E",
    "V[N] = E",
    "table['k'] = E",
    "table[E] = E",
    "remove(table, E);",
    "push(items, E);",
    "push(O.tags, E);",
    "V = items; items += [E]",
    "items += [E]",
    "let [p, q] = [E, E] V = q",
    "let [p, q] = E V = q",
    "V, V = V, V",
    "V, V = E, E",
    "V, items[N], O.A = E, E, E",
    "V, V = both(E, E)",
    "V, V = E",
    "let p, q = by_round(both, first, each)(E, E) V = q",
    "V ??= E",
    "table[E] ??= E",
    "O.A ??= E",
    "V //= E",
    "items[N] |= N",
    "first((function() do return if E then E else E end, E end)());",
    "let {item} = O V = item",
    "if E then B end",
    "if E then B elif E then B else B end",
    "for i in range(2) do L V = i end",
    "for i in range(N, N, by_round(1, -1, 2)) do if spent() then break end print(i) L end",
    "for i in [E, E] do L end",
    "for i in E do if spent() then break end print(i) L end",
    "for i in each(E, E) do L end",
    "for i, j in enumerate(items) do if spent() then break end print(i, j) L end",
    "for i, j in by_round(zip, both, zip)(E, [E, V]) do if spent() then break end print(i, j) L end",
    "for i, j in table.items() do if spent() then break end print(i, j) L end",
    "match V do case 0, 1, 's', 2 then B case 3, -1, 'té', 0.5, 1 then B else B end",
    "loop 2 times do L end",
    "while E do if spent() then break end L end",
    "match E do case 0, 's' then B case E then B else B end",
    "do let p = E B V = p end",
    "do let p = E let bump = function() do p = [p, E] return p end bump(); B V = p end",
    "stream = (function() do try do yield E B yield E finally do print('closed') end end)()",
    "close(stream);",
    "stream = (function(inner) do for x in inner do yield x end yield E end)(stream)",
    "for i in stream do print(i) if spent() or E then break end L end",
    "first((function() do defer print(E) B end)());",
    "try do B raise E catch error do print(error) B end",
    "try do B finally do print('finally') end",
];
const CHANGES: &[&str] = &[
    "C.A = F",
    "C.A = F",
    "C.A = E",
    "C.A = [E]",
    "O.A = E",
    "O.A = E",
    "O.A = F",
    "kept[round % 4] = C(E)",
    "C.__init__ = function(self, x, y = 2) do self.extra = y self.item = x end",
    "C.__init__ = function(self, x) do self.A = x self.A = x end",
    "C.__add__ = F",
    "C.__lt__ = F",
    "C.__eq__ = F",
    "C.__index__ = F",
    "do class Local extends C do A = N function work(self, x) do return super.A(x) end end kept[3] = Local(N) end",
];
const LOOP_BODIES: &[&str] = &[
    "B",
    "S if E then break end S",
    "if E then continue end B",
    "try do if E then break end S finally do S end",
    "do let p = [E] if E then continue end V = p end",
];
const BLOCKS: &[&str] = &["S", "S; S", "try do S catch error do print(error) end"];

/// The globals that every program uses.
pub const DEFINITIONS: &str = "
    import math
    round = 0
    function next_round() do round += 1 end
    fuel = 0
    function refuel() do fuel = 8 end
    function spent() do fuel -= 1 return fuel < 0 end
    let first(x, y = 0) = x
    function both(x, y) do return y, x end
    let by_round(...choices) = choices[round % 3]
    function each(...all) do for item in all do yield item end end
    function counter(count) do return function(...ignored) do count += 1 return count end end
    function small(value) do if size(string(value)) > 200 then return round end return value end
    function show(one) do try do print(one.kind, one.item) catch error do print(error) end end
    class Plain do
        kind = 'plain'
        tags = []
        function __init__(self, item) do self.item = item end
        let work(self, other) = [self.item, other]
        let bare() = 'bare'
        let __add__(self, other) = other
        let __lt__(self, other) = other
    end
    class Child extends Plain do
        let work(self, other) = ['child', super.work(other)]
    end
    class Twin shared Plain do end
    class Other do
        extra = 1
        kind = 'other'
        function __init__(self, item) do self.tags = [] self.item = item end
        let work(self, other) = other
    end
    kept = [Plain(0), Child(1), Twin(2), Other(3)]
    items = [1, 2, 3, 4, 5, 6, 7, 8]
    table = {}
    tick = counter(0)
    stream = each(1, 2, 3)
    math.work = first
    math.item = 5
";

/// A change shows only if the same member of the same class is used afterwards. So a program keeps to a few of each.
struct Writer {
    random: Rng,
    classes: [&'static str; 2],
    members: [&'static str; 2],
    out: String,
}

impl Writer {
    fn new(seed: u64) -> Writer {
        let mut random = Rng::with_seed(seed);
        let [classes, members] =
            [CLASSES, MEMBERS].map(|all| [(); 2].map(|()| all[random.usize(..all.len())]));
        Writer { random, classes, members, out: String::new() }
    }

    fn expand(&mut self, form: &str, depth: u32) {
        for (index, letter) in form.char_indices() {
            let forms: &[&str] = match letter {
                _ if form[index + letter.len_utf8()..].starts_with(char::is_lowercase) => &[],
                'E' if depth >= 6 || self.random.u8(..5) < 3 => LEAVES,
                'E' => EXPRESSIONS,
                'V' => &["a", "b", "c", "d"],
                'N' => NUMBERS,
                'O' => OBJECTS,
                'C' => &self.classes,
                'A' => &self.members,
                'F' => FUNCTIONS,
                'S' if depth >= 4 => SIMPLE_STATEMENTS,
                'S' => STATEMENTS,
                'M' => CHANGES,
                'B' => BLOCKS,
                'L' => LOOP_BODIES,
                _ => &[],
            };
            match self.random.choice(forms).copied() {
                Some(inner) => self.expand(inner, depth + 1),
                None => self.out.push(letter),
            }
        }
    }
}

/// The statements of one round.
pub struct Program(String);

const START: &str = "
    a = 1 b = 2 c = 'c' d = [4, 5]
    function change() do a = size(string(a)) + 1 return a end
";

impl Program {
    pub fn from_seed(seed: u64) -> Program {
        let form = "refuel(); try do S catch error do print(error) end
            a = small(a) b = small(b) c = small(c) d = small(d) print(a, b, c, d)\n";
        let probe =
            "refuel(); try do let one = C(1) print(one.A) print(one.A(2)) catch error do print(error) end\n";
        let mut writer = Writer::new(seed);
        writer.expand(&(form.repeat(STATEMENTS_IN_A_ROUND) + &probe.repeat(2)), 0);
        Program(writer.out + "print(items, table) for one in kept do show(one) end\n")
    }

    /// The rounds as a loop, so that each instruction's cache has been filled by the round before.
    pub fn warm(&self) -> String {
        format!("{START} loop {ROUNDS} times do {} next_round(); end", self.0)
    }

    /// The rounds written out, so that each has instructions of its own.
    pub fn cold(&self) -> String {
        START.to_owned() + &format!("do {} next_round(); end\n", self.0).repeat(ROUNDS as usize)
    }
}
