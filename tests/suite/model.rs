//! Operators and containers against a simple model, on seeded random values.

use Suny::{Error, Runtime, Value};
use fastrand::Rng;

fn any_number(random: &mut Rng) -> f64 {
    let edges =
        [0.0, -0.0, 0.5, f64::NAN, f64::INFINITY, 2f64.powi(31), 2f64.powi(53), 2f64.powi(63), 4e15, 1e300];
    let size = match random.u8(..4) {
        0 => edges[random.usize(..edges.len())],
        1 => random.f64() * 100.0,
        2 => random.u64(..1 << 53) as f64,
        _ => random.u8(..70).into(),
    };
    if random.bool() { size } else { -size }
}

fn bits(number: f64) -> Option<i64> {
    let fits = number.fract() == 0.0 && (-(2f64.powi(63))..2f64.powi(64)).contains(&number);
    fits.then_some(number as i128 as i64)
}

fn shift(places: f64) -> Option<i64> {
    bits(places).filter(|places| (0..64).contains(places))
}

/// `None` is an error, and a comparison gives 1 or 0.
type Operation = fn(f64, f64) -> Option<f64>;

const OPERATORS: [(&str, Operation); 17] = [
    ("+", |a, b| Some(a + b)),
    ("-", |a, b| Some(a - b)),
    ("*", |a, b| Some(a * b)),
    ("/", |a, b| Some(a / b)),
    ("//", |a, b| Some((a / b).floor())),
    ("%", |a, b| Some(a % b)),
    ("&", |a, b| Some((bits(a)? & bits(b)?) as f64)),
    ("|", |a, b| Some((bits(a)? | bits(b)?) as f64)),
    ("^", |a, b| Some((bits(a)? ^ bits(b)?) as f64)),
    ("<<", |a, b| Some((bits(a)? << shift(b)?) as f64)),
    (">>", |a, b| Some((bits(a)? >> shift(b)?) as f64)),
    ("==", |a, b| Some((a == b).into())),
    ("!=", |a, b| Some((a != b).into())),
    ("<", |a, b| Some((a < b).into())),
    ("<=", |a, b| Some((a <= b).into())),
    (">", |a, b| Some((a > b).into())),
    (">=", |a, b| Some((a >= b).into())),
];

#[test]
fn operators_agree_wherever_their_operands_are() {
    let (runtime, mut random) = (Runtime::new(), Rng::with_seed(3));
    for (operator, model) in OPERATORS {
        for _ in 0..300 {
            let [a, b] = [(); 2].map(|()| any_number(&mut random));
            let [left, right] = [a, b].map(|number| format!("({number:?})").to_lowercase());
            for (left, right) in
                [("a", "b"), (&left, "b"), ("a", &right), (&left, &right), ("[a][0]", "[b][0]")]
            {
                let source = format!("(function(a, b) do return float({left} {operator} {right}) end)");
                let result =
                    runtime.eval(&source, "test").unwrap().call(&[a, b].map(|number| runtime.number(number)));
                let (found, expected) = (result.and_then(|result| result.to_number()).ok(), model(a, b));
                let are_nan = found.zip(expected).is_some_and(|(one, other)| one.is_nan() && other.is_nan());
                assert!(
                    found == expected || are_nan,
                    "{source} of {a} and {b} gives {found:?}, not {expected:?}"
                );
            }
        }
    }
}

#[test]
fn a_loop_over_a_range_gives_its_list() {
    let (runtime, mut random) = (Runtime::new(), Rng::with_seed(7));
    let source = "(function(a, b, c) do all = [] for i in range(a, b, c) do push(all, i) end return [all, range(a, b, c)] end)";
    let both_ways = runtime.eval(source, "test").unwrap();
    for _ in 0..2000 {
        let unit = if random.bool() { 1.0 } else { 0.25 };
        let [start, end, step] = [20, 20, 4].map(|bound| f64::from(random.i8(-bound..bound)) * unit);
        let lists = both_ways.call(&[start, end, step].map(|number| runtime.number(number)));
        assert_eq!(lists.is_err(), step == 0.0);
        let items =
            (0..).map(|index| start + f64::from(index) * step).take_while(|item| (end - item) * step > 0.0);
        for list in lists.iter().flat_map(|lists| lists.to_vec().unwrap()) {
            let found = list.to_vec().unwrap().into_iter().map(|item| item.to_number().unwrap());
            assert!(found.eq(items.clone()), "range({start}, {end}, {step})");
        }
    }
}

#[test]
fn short_strings_of_every_length_join_and_compare() {
    let runtime = Runtime::new();
    let source =
        "(function(a, b, whole) do return [a + b, a + b == whole, a + b == b + a, {whole: true}[a + b]] end)";
    let join = runtime.eval(source, "test").unwrap();
    let letters = "abcdefghijklm\0nopqrstuvwxyz".repeat(8);
    for (left, right) in (0..200).flat_map(|left| (0..20).map(move |right| (left, right))) {
        let (left, right) = (&letters[..left], &letters[3..3 + right]);
        let whole = [left, right].concat();
        let results = join
            .call(&[left, right, &whole].map(|text| runtime.string(text).unwrap()))
            .unwrap()
            .to_vec()
            .unwrap();
        assert_eq!(results[0].to_str().unwrap(), whole);
        let truths = [1, 2, 3].map(|index| results[index].is_truthy());
        assert_eq!(truths, [true, whole == [right, left].concat(), true], "{left:?} + {right:?}");
    }
}

fn numbers_of(list: Result<Value, Error>) -> Vec<Option<u8>> {
    let items = list.and_then(|list| list.to_vec()).unwrap();
    items.iter().map(|item| item.to_number().ok().map(|number| number as u8)).collect()
}

#[test]
fn a_list_is_a_vector() {
    let (runtime, mut random, mut model) = (Runtime::new(), Rng::with_seed(4), Vec::new());
    runtime.eval("items = []", "test").unwrap();
    for _ in 0..4000 {
        let (item, index) = (random.u8(..), random.usize(..=model.len()));
        let statement = match random.u8(..16) {
            0..5 => {
                model.insert(index, Some(item));
                format!("insert(items, {index}, {item})")
            }
            5..10 if index < model.len() => {
                model.remove(index);
                format!("remove(items, -{})", model.len() + 1 - index)
            }
            10 => {
                model.resize(model.len().max(index + 3), None);
                model[index + 2] = Some(item);
                format!("items[{}] = {item}", index + 2)
            }
            11 => {
                model = [&model[index..], &model[..index]].concat();
                format!("items = items[{index}:] + items[:{index}]")
            }
            12 => {
                model.sort_by_key(|item| item.unwrap_or(0) % 7);
                "sort(items, function(x) do if x then return x % 7 end return 0 end)".into()
            }
            _ => {
                model.pop();
                model.reverse();
                "if items then pop(items) end reverse(items)".into()
            }
        };
        assert_eq!(numbers_of(runtime.eval(format!("{statement}\nitems"), "test")), model, "{statement}");
    }
}

/// A list keeps spare room at both ends, and moves its items about as either runs out.
#[test]
fn a_list_is_a_double_ended_queue() {
    let (runtime, mut random, mut model) = (Runtime::new(), Rng::with_seed(7), Vec::new());
    runtime.eval("items = []", "test").unwrap();
    for _ in 0..1500 {
        let (count, index, item) = (random.usize(..70), random.usize(..3), random.u8(..));
        let (kind, mut statement) = (random.u8(..4), String::new());
        for _ in 0..count {
            statement += &match kind {
                0 => format!("insert(items, {index}, [{item}]) "),
                1 => format!("items += [[{item}]] "),
                2 => format!("remove(items, {index}) "),
                _ => "if items then pop(items) end ".into(),
            };
            match kind {
                0 => model.insert(index.min(model.len()), Some(item)),
                1 => model.push(Some(item)),
                2 => drop((index < model.len()).then(|| model.remove(index))),
                _ => drop(model.pop()),
            }
        }
        assert_eq!(
            numbers_of(runtime.eval(format!("{statement} map(items, sum)"), "test")),
            model,
            "{statement}"
        );
    }
    crate::invariants::assert_recovers(&runtime);
}

#[test]
fn a_map_is_a_list_of_pairs() {
    let (runtime, mut random, mut model) = (Runtime::new(), Rng::with_seed(5), Vec::<(String, u8)>::new());
    runtime.eval("table = {}", "test").unwrap();
    for round in 0..6000 {
        let (name, value) = (random.u8(..60), random.u8(..));
        let forms = [
            format!("{name}"),
            format!("{name} * 4294967296 + 0.5"),
            format!("'' + {name}"),
            format!("({name}, 'x')"),
        ];
        let key = random.choice(forms).unwrap();
        let known = model.iter().position(|pair| pair.0 == key);
        let old = known.map(|index| model[index].1);
        // It grows and shrinks in turns.
        let stores = random.u8(..20) < if round / 1000 % 2 == 0 { 16 } else { 1 };
        let change = if stores { format!("table[{key}] = {value}") } else { format!("remove(table, {key})") };
        match (known, stores) {
            (Some(index), true) => model[index].1 = value,
            (Some(index), false) => drop(model.remove(index)),
            (None, true) => model.push((key.clone(), value)),
            (None, false) => {}
        }
        let found =
            numbers_of(runtime.eval(format!("old = table[{key}]\n{change}\n[old] + values(table)"), "test"));
        let expected: Vec<_> = [old].into_iter().chain(model.iter().map(|pair| Some(pair.1))).collect();
        assert_eq!(found, expected, "{change}");
    }
}

/// Long strings share buffers, so adding to one must not show in another.
#[test]
fn strings_that_grow_from_one_another_stay_apart() {
    let (runtime, mut random) = (Runtime::new(), Rng::with_seed(6));
    let mut model = vec![String::new(); 4];
    runtime.eval("texts = [''] * 4", "test").unwrap();
    for _ in 0..3000 {
        let (to, piece) = (random.usize(..4), random.alphabetic().to_string().repeat(random.usize(..40)));
        let from = if random.bool() { to } else { random.usize(..4) };
        let start = if model[from].len() > 2000 { 1900 } else { 0 };
        model[to] = format!("{}{piece}", &model[from][start..]);
        let slice = if start > 0 { "[1900:]" } else { "" };
        let texts =
            runtime.eval(format!("texts[{to}] = texts[{from}]{slice} + '{piece}'\ntexts"), "test").unwrap();
        assert_eq!(
            texts.to_vec().unwrap().iter().map(|text| text.to_str().unwrap()).collect::<Vec<_>>(),
            model
        );
    }
}
