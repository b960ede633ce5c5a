//! Where the time has gone. A sample stands for all the time since the one before.

use std::collections::BTreeMap;
use std::time::Duration;

use Suny::internals::SampledCall;
use foldhash::HashMap;

const MOST_ROWS: usize = 40;

#[derive(Default)]
struct Function {
    name: String,
    file: String,
    first_line: u32,
    /// Its own time, by line.
    lines: BTreeMap<u32, Duration>,
    total: Duration,
    /// The last sample that counts in `total`, as a recursive function is in one many times.
    last_sample: usize,
}

impl Function {
    fn own_time(&self) -> Duration {
        self.lines.values().sum()
    }
}

#[derive(Default)]
pub struct Samples {
    functions: Vec<Function>,
    /// By first line.
    indexes: HashMap<u32, Vec<usize>>,
    /// The outermost call first.
    stacks: HashMap<Vec<usize>, Duration>,
    count: usize,
}

impl Samples {
    /// The innermost call comes first.
    pub fn add(&mut self, calls: &[SampledCall], time: Duration) {
        self.count += 1;
        let stack: Vec<usize> = calls.iter().rev().map(|call| self.index_of(call)).collect();
        for &index in &stack {
            let function = &mut self.functions[index];
            if std::mem::replace(&mut function.last_sample, self.count) != self.count {
                function.total += time;
            }
        }
        if let Some((&innermost, call)) = stack.last().zip(calls.first()) {
            *self.functions[innermost].lines.entry(call.line).or_default() += time;
            *self.stacks.entry(stack).or_default() += time;
        }
    }

    fn index_of(&mut self, &SampledCall { function, file, first_line, .. }: &SampledCall) -> usize {
        let indexes = self.indexes.entry(first_line).or_default();
        let is_it =
            |&index: &usize| (&*self.functions[index].name, &*self.functions[index].file) == (function, file);
        indexes.iter().copied().find(is_it).unwrap_or_else(|| {
            indexes.push(self.functions.len());
            self.functions.push(Function {
                name: function.into(),
                file: file.into(),
                first_line,
                ..Function::default()
            });
            self.functions.len() - 1
        })
    }

    pub fn table(&self) -> String {
        let whole: Duration = self.stacks.values().sum();
        if whole.is_zero() {
            return "The script was too short to be sampled.\n".into();
        }
        let mut functions: Vec<&Function> = self.functions.iter().collect();
        functions.sort_by_cached_key(|function| std::cmp::Reverse((function.own_time(), function.total)));
        let (shown, rest) = functions.split_at(functions.len().min(MOST_ROWS));
        let width =
            shown.iter().map(|function| function.name.chars().count()).fold("function".len(), usize::max);
        let share = |time: Duration| {
            format!("{:>7.0} ms {:>5.1}%", time.as_secs_f64() * 1e3, time.div_duration_f64(whole) * 100.0)
        };
        let mut table =
            format!("{:>17}  {:>17}  {:width$}  hottest place\n", "own time", "total time", "function");
        for function @ Function { name, file, total, .. } in shown {
            let hottest = function.lines.iter().max_by_key(|line| line.1).map(|line| *line.0);
            let line = hottest.unwrap_or(function.first_line.max(1));
            table +=
                &format!("{}  {}  {name:width$}  {file}:{line}\n", share(function.own_time()), share(*total));
        }
        if !rest.is_empty() {
            table += &format!(
                "{}  in {} more\n",
                share(rest.iter().map(|function| function.own_time()).sum()),
                rest.len()
            );
        }
        table
    }

    /// A line `outer;inner milliseconds` for each stack.
    pub fn folded(&self) -> String {
        let mut uses = HashMap::<&str, usize>::default();
        self.functions.iter().for_each(|function| *uses.entry(&function.name).or_default() += 1);
        let label = |Function { name, file, first_line, .. }: &Function| match uses[&**name] {
            1 => name.clone(),
            // A file's name must not start another call or another line.
            _ => format!(
                "{name} ({}:{})",
                file.replace(|letter: char| letter == ';' || letter.is_control(), "_"),
                first_line.max(&1)
            ),
        };
        let labels: Vec<String> = self.functions.iter().map(label).collect();
        let line = |(stack, time): (&Vec<usize>, &Duration)| {
            let names = Vec::from_iter(stack.iter().map(|&index| &*labels[index]));
            format!("{} {}\n", names.join(";"), (time.as_secs_f64() * 1e3).round().max(1.0))
        };
        let mut lines: Vec<String> = self.stacks.iter().map(line).collect();
        lines.sort_unstable();
        lines.concat()
    }
}
