//! Does a call's work on other threads, while the caller waits without the GIL and hears Ctrl-C.

use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::Duration;

use eer2dl::{Diagnostic, Interrupt};
use pyo3::exceptions::PyRuntimeError;
use pyo3::prelude::*;

use crate::messages;

const POLL: Duration = Duration::from_millis(50);
/// Work that is stuck in the system, as on a silent server, is left behind after this. It can write
/// no file.
const GRACE: Duration = Duration::from_secs(2);

pub type Warnings = Vec<Diagnostic>;

/// The warnings are issued even if the work fails.
pub fn wait_for<T: Send + 'static>(
    py: Python,
    work: impl FnOnce(&mut Warnings) -> eer2dl::Result<T> + Send + 'static,
) -> PyResult<T> {
    let interrupt = Interrupt::default();
    let (sender, mut receiver) = mpsc::channel();
    let for_worker = interrupt.clone();
    std::thread::Builder::new().spawn(move || {
        let mut warnings = Warnings::new();
        drop(sender.send((for_worker.run(|| work(&mut warnings)), warnings)));
    })?;
    let mut wait = |time| {
        let receiver = &mut receiver;
        py.detach(move || receiver.recv_timeout(time))
    };
    loop {
        let done = wait(POLL);
        if let Err(signal) = py.check_signals() {
            interrupt.raise();
            drop(wait(GRACE));
            return Err(signal);
        }
        match done {
            Ok((result, warnings)) => {
                messages::warn(py, &warnings)?;
                return result.map_err(|error| messages::exception(py, &error));
            }
            Err(RecvTimeoutError::Timeout) => {}
            Err(_) => {
                return Err(PyRuntimeError::new_err(
                    "eer2dl stopped on a bug of its own; please report it",
                ));
            }
        }
    }
}

/// A list that may be long. Other threads and signals get their turn while it grows.
pub fn long_list<'py, T: IntoPyObject<'py>>(
    py: Python<'py>,
    items: impl Iterator<Item = PyResult<T>>,
) -> PyResult<Bound<'py, pyo3::types::PyList>> {
    let list = pyo3::types::PyList::empty(py);
    for (number, item) in (1_usize..).zip(items) {
        list.append(item?)?;
        if number % (1 << 16) == 0 {
            py.detach(std::thread::yield_now);
            py.check_signals()?;
        }
    }
    Ok(list)
}
