//! Generated programs. Each prints the same before and after a bytecode round trip, and whether its
//! variables are globals, registers or captured: those take different instructions.

use fastrand::Rng;

use crate::case::observe;
use crate::invariants::{assert_recovers, confined};

/// In a form, `E` is an expression, `V` a variable, `B` a block, `L` a loop's body and `S` a statement.
const LEAVES: &[&str] = &["V", "V", "V", "V", "0", "1", "2", "-3", "0.5", "'s'", "true", "null"];
const EXPRESSIONS: &[&str] = &[
    "(E + E)",
    "(E + E)",
    "(E - E)",
    "(E * 2)",
    "(E % 3)",
    "(-E)",
    "(E == E)",
    "(0 <= E < 3)",
    "(E and E)",
    "(E or E)",
    "(not E)",
    "(E in [E, E])",
    "(E is E)",
    "[E, E]",
    "(E, E)",
    "[E, E][1]",
    "{'k': E}['k']",
    "V[0]",
    "[E, E][-1]",
    "pop([E, E])",
    "table['k']",
    "table[E]",
    "(E in table)",
    "min(E, E)",
    "(Box(E) < E)",
    "[E, E][1:]",
    "size([E])",
    "string(E)",
    "first(E, E)",
    "first(E)",
    "change()",
    "Box(E).item",
    "Box(E).with(E)",
    "(Box(E) + E)",
    "(function(p) do return [p, E] end)(E)",
    "list(each(E, E))",
    "max(1, size(string(E)))",
];
const STATEMENTS: &[&str] = &[
    "V = E",
    "V = E",
    "V = E",
    "V += E",
    "print(E, E)",
    "first(E);",
    "box.item = E",
    "box.item += E",
    "items[1] = E",
    "table['k'] = E",
    "table[E] = E",
    "remove(table, E);",
    "push(items, E);",
    "let [p, q] = [E, E] V = q",
    "if E then B end",
    "if E then B elif E then B else B end",
    "for i in range(2) do L V = i end",
    "for i in [E, E] do L end",
    "for i in each(E, E) do L end",
    "loop 2 times do L end",
    "match E do case 0, 's' then B case E then B else B end",
    "do let p = E B V = p end",
    "try do B raise E catch error do print(error) B end",
    "try do B finally do print('finally') end",
];
const LOOP_BODIES: &[&str] = &[
    "B",
    "S if E then break end S",
    "if E then continue end B",
    "try do if E then break end S finally do S end",
    "do let p = [E] if E then continue end V = p end",
];
const BLOCKS: &[&str] = &["S", "S S", "try do S catch error do print(error) end"];

const DEFINITIONS: &str = "
    let first(x, y = 0) = x
    function each(...all) do for item in all do yield item end end
    class Box do
        function __init__(self, item) do self.item = item end
        let with(self, other) = [self.item, other]
        let __add__(self, other) = other
        let __lt__(self, other) = other
    end";

fn expand(form: &str, depth: u32, random: &mut Rng, out: &mut String) {
    for (index, letter) in form.char_indices() {
        let forms: &[&str] = match letter {
            _ if form[index + 1..].starts_with(char::is_lowercase) => &[],
            'V' => &["a", "b", "c", "d"],
            'E' if depth >= 5 || random.u8(..5) < 3 => LEAVES,
            'E' => EXPRESSIONS,
            'S' if depth >= 4 => &STATEMENTS[..5],
            'S' => STATEMENTS,
            'L' => LOOP_BODIES,
            'B' => BLOCKS,
            _ => &[],
        };
        match random.choice(forms) {
            Some(inner) => expand(inner, depth + 1, random, out),
            None => out.push(letter),
        }
    }
}

fn program(seed: u64) -> String {
    let mut body = String::from("a = 1 b = 2 c = 'c' d = 4 items = [] table = {} box = Box(0)\n");
    body += "function change() do a = size(string(a)) + 1 return a end\n";
    let form = "try do S catch error do print(error) end print(a, b, c, d, items, table, box.item)\n";
    expand(&form.repeat(8), 0, &mut Rng::with_seed(seed), &mut body);
    body
}

fn output_of(source: &str, through_bytecode: bool) -> String {
    let runtime = confined();
    runtime.set_step_limit(None);
    runtime.set_memory_limit(None);
    runtime.eval(DEFINITIONS, "definitions").unwrap();
    let outcome = observe(&runtime, |runtime| match through_bytecode {
        true => runtime.eval_bytecode(&runtime.compile(source, "generated")?.to_bytecode()),
        false => runtime.eval(source, "generated"),
    });
    assert!(outcome.error.is_none(), "{:?}\n{source}", outcome.error);
    assert_recovers(&runtime);
    outcome.output
}

#[test]
fn every_form_of_a_program_prints_the_same() {
    let seeds = std::env::var("SUNY_SEEDS").map_or(500, |count| count.parse().unwrap());
    for body in (0..seeds).map(program) {
        let expected = output_of(&body, false);
        let forms = [
            body.clone(),
            format!("function main() do {body} end main()"),
            format!(
                "function main(a, b, c, d) do function reset() do b = 0 c = 0 d = 0 end {body} end main(0, 0, 0, 0)"
            ),
            format!(
                "function main(a, b, c, d) do function inner() do {body} yield 0 end next(inner()) end main(0, 0, 0, 0)"
            ),
        ];
        for (form, through_bytecode) in forms.iter().zip([true, false, true, false]) {
            assert_eq!(output_of(form, through_bytecode), expected, "{form}");
        }
    }
}
