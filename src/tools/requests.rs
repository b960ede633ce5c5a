//! What an editor sends to `--lsp` or `--dap`.

use std::io::{BufReader, stdin};
use std::sync::mpsc::Sender;

use Suny::Error;
use Suny::internals::framing;

/// A message's body, or `None` at the end. Nothing follows that or an error.
pub type Received = Result<Option<Vec<u8>>, Error>;

/// Reads on a thread, or a client that writes much before it reads would wait for us as we wait for it.
pub fn forward<T: Send + 'static>(sender: Sender<T>, wrap: fn(Received) -> T) {
    std::thread::spawn(move || {
        let mut input = BufReader::new(stdin());
        loop {
            let received = framing::read(&mut input)
                .map_err(|error| Error::new(format!("cannot read the client's message: {error}")));
            let is_last = !matches!(received, Ok(Some(_)));
            if sender.send(wrap(received)).is_err() || is_last {
                return;
            }
        }
    });
}
