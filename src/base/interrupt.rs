//! Stopping a call from another thread.
//!
//! Each loop that the input can make long asks [`check`]. The threads of a call know its flag, so
//! no function passes it on.

use std::cell::OnceCell;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use super::diagnostic::Diagnostic;
use super::error::{Error, ErrorKind, Result};

const STACK_BYTES: usize = 8 << 20;

/// Until it is set, asking costs one load and no look at the thread.
static WAS_EVER_RAISED: AtomicBool = AtomicBool::new(false);

thread_local!(static WATCHED: OnceCell<Interrupt> = const { OnceCell::new() });

/// Lets one thread stop the work of another, and the process go on. Clones share their state.
///
/// ```
/// use eer2dl::{ErrorKind, Interrupt, Schema};
///
/// let interrupt = Interrupt::default();
/// assert!(interrupt.run(|| Schema::parse("entity A")).is_ok());
/// interrupt.raise();
/// assert_eq!(interrupt.run(|| Schema::parse("entity A")).unwrap_err().kind(), ErrorKind::Interrupted);
/// ```
#[derive(Clone, Debug, Default)]
pub struct Interrupt(Arc<AtomicBool>);

impl Interrupt {
    /// Does `work` in a `rayon` pool of its own. After [`Interrupt::raise`], this crate's calls in
    /// it soon stop, with the engines that they started; they put no file in place, and the result
    /// is [`ErrorKind::Interrupted`].
    pub fn run<T: Send>(&self, work: impl FnOnce() -> Result<T> + Send) -> Result<T> {
        let for_threads = self.clone();
        let watch = move |_| WATCHED.with(|watched| drop(watched.set(for_threads.clone())));
        let pool = rayon::ThreadPoolBuilder::new()
            .stack_size(STACK_BYTES)
            .start_handler(watch)
            .build();
        let failed = |cause| {
            let problem = Diagnostic::error(format!("cannot start threads: {cause}"));
            Error::new(
                ErrorKind::Limit,
                problem.advise("set RAYON_NUM_THREADS to a lower number"),
            )
        };
        // Work that was cut short may have failed in another way, or not at all.
        pool.map_err(failed)?.install(|| {
            let result = work();
            if is_raised() { Err(stopped()) } else { result }
        })
    }

    /// Asks the work to stop. It cannot be taken back.
    pub fn raise(&self) {
        self.0.store(true, Relaxed);
        WAS_EVER_RAISED.store(true, Relaxed);
    }

    pub(crate) fn is_raised(&self) -> bool {
        self.0.load(Relaxed)
    }
}

/// The one that can stop this thread's work.
pub(crate) fn watched() -> Option<Interrupt> {
    WATCHED.with(|watched| watched.get().cloned())
}

#[inline]
pub(crate) fn is_raised() -> bool {
    WAS_EVER_RAISED.load(Relaxed) && is_raised_here()
}

#[cold]
fn is_raised_here() -> bool {
    watched().is_some_and(|interrupt| interrupt.is_raised())
}

#[cold]
fn stopped() -> Error {
    Error::new(
        ErrorKind::Interrupted,
        Diagnostic::error("the work was interrupted"),
    )
}

#[inline]
pub(crate) fn check() -> Result<()> {
    if is_raised() { Err(stopped()) } else { Ok(()) }
}
