//! `suny --profile`

mod samples;

use std::fs::File;
use std::io::{self, BufWriter, Write};
use std::path::Path;
use std::sync::mpsc::{RecvTimeoutError, channel};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::{Duration, Instant};

use Suny::internals::{cause, sample};
use Suny::{Error, Runtime};
use inferno::flamegraph;

use self::samples::Samples;
use crate::streams::{report, report_error};

const INTERVAL: Duration = Duration::from_millis(2);
/// Where calls go deep, a sample takes longer. The script runs for this many times as long before the next.
const RUNNING_PER_SAMPLING: u32 = 100;

/// Gives the script's own outcome, unless that is good and the file cannot be written.
pub fn run(
    runtime: &Runtime,
    output: Option<&Path>,
    script: impl FnOnce() -> Result<(), Error>,
) -> Result<(), Error> {
    let cannot_write =
        |path: &Path, error| Error::new(format!("cannot write '{}': {}", path.display(), cause(&error)));
    // Not after a long run; and an old profile stays until there is a new one.
    output
        .map(|path| {
            File::options().append(true).create(true).open(path).map_err(|error| cannot_write(path, error))
        })
        .transpose()?;
    let (samples, outcome) = sampled(runtime, script);
    let _ = runtime.flush_output();
    report(&samples.table());
    let written =
        output.map_or(Ok(()), |path| write(&samples, path).map_err(|error| cannot_write(path, error)));
    if let (Err(error), Err(_)) = (&written, &outcome) {
        report_error(error);
    }
    outcome.and(written)
}

fn sampled<T>(runtime: &Runtime, script: impl FnOnce() -> T) -> (Samples, T) {
    let shared = Arc::new(Mutex::new((Samples::default(), INTERVAL)));
    let (filled, mut last) = (shared.clone(), None);
    let trigger = sample(runtime, move |calls| {
        let (now, (samples, interval)) =
            (Instant::now(), &mut *filled.lock().unwrap_or_else(PoisonError::into_inner));
        // The first only tells when compiling has ended.
        last.replace(now).inspect(|&last| samples.add(calls, now - last));
        *interval = INTERVAL.max(now.elapsed().min(INTERVAL) * RUNNING_PER_SAMPLING);
    });
    let state = || shared.lock().unwrap_or_else(PoisonError::into_inner);
    let (is_running, ended) = channel::<()>();
    trigger.pull();
    let outcome = std::thread::scope(|scope| {
        let (trigger, interval) = (&trigger, || state().1);
        scope.spawn(move || {
            while let Err(RecvTimeoutError::Timeout) = ended.recv_timeout(interval()) {
                trigger.pull();
            }
        });
        (script(), drop(is_running)).0
    });
    let samples = std::mem::take(&mut state().0);
    (samples, outcome)
}

fn write(samples: &Samples, path: &Path) -> io::Result<()> {
    let (folded, mut file) = (samples.folded(), BufWriter::new(File::create(path)?));
    if path.extension().is_some_and(|ending| ending.eq_ignore_ascii_case("svg")) {
        let mut options = flamegraph::Options::default();
        (options.title, options.count_name, options.deterministic) =
            ("suny --profile".into(), "ms".into(), true);
        // A graph of nothing is an error to it.
        let lines = if folded.is_empty() { "too short to be sampled 1" } else { &folded };
        flamegraph::from_lines(&mut options, lines.lines(), &mut file)?;
    } else {
        file.write_all(folded.as_bytes())?;
    }
    file.flush()
}
