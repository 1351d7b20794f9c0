//! Temporary folders, child processes and the work of servers, listed so that a signal can end them.

use std::io::{self, Read};
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Output, Stdio};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use super::interrupt;

struct Live {
    folders: Vec<PathBuf>,
    children: Vec<Child>,
    stoppers: Vec<Stopper>,
}

type Stopper = Arc<dyn Fn() + Send + Sync>;

/// How often a thread that waits asks whether it was interrupted.
const POLLING: Duration = Duration::from_millis(50);

static LIVE: Mutex<Live> = Mutex::new(Live {
    folders: Vec::new(),
    children: Vec::new(),
    stoppers: Vec::new(),
});

fn live() -> MutexGuard<'static, Live> {
    LIVE.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Stops every engine and every query of a server that this crate started, removes its temporary folders, and ends the process.
/// Call it from a Ctrl-C handler.
pub fn clean_up_and_exit(status: i32) -> ! {
    // The lock is held to the end, so no other thread can start anything new.
    let mut live = live();
    live.children.iter_mut().for_each(kill);
    stop_all(live.stoppers.clone());
    for folder in &live.folders {
        // Another thread may still be adding a file.
        let _ = (0..10).any(|_| std::fs::remove_dir_all(folder).is_ok());
    }
    std::process::exit(status)
}

/// A server that does not answer must not keep the process alive.
fn stop_all(stoppers: Vec<Stopper>) {
    const PATIENCE: Duration = Duration::from_secs(3);
    let (done, ending) = mpsc::channel::<()>();
    let _ = std::thread::Builder::new().spawn(move || {
        stoppers.iter().for_each(|stop| stop());
        drop(done);
    });
    let _ = ending.recv_timeout(PATIENCE);
}

/// While it lives, a signal or an [`Interrupt`](interrupt::Interrupt) has it stop some work that is
/// done elsewhere.
#[cfg(feature = "postgres")]
pub(crate) struct OnStop {
    stop: Stopper,
    /// The thread that watches for an interrupt ends when this is dropped.
    _alive: mpsc::Sender<()>,
}

#[cfg(feature = "postgres")]
impl OnStop {
    pub fn new(stop: impl Fn() + Send + Sync + 'static) -> Self {
        let stop: Stopper = Arc::new(stop);
        live().stoppers.push(stop.clone());
        let (alive, ending) = mpsc::channel();
        if let Some(interrupt) = interrupt::watched() {
            let stop = stop.clone();
            let _ = std::thread::Builder::new().spawn(move || {
                while ending.recv_timeout(POLLING) == Err(RecvTimeoutError::Timeout) {
                    if interrupt.is_raised() {
                        stop();
                    }
                }
            });
        }
        Self {
            stop,
            _alive: alive,
        }
    }

    pub fn stop_now(&self) {
        (self.stop)();
    }
}

#[cfg(feature = "postgres")]
impl Drop for OnStop {
    fn drop(&mut self) {
        live()
            .stoppers
            .retain(|other| !Arc::ptr_eq(other, &self.stop));
    }
}

fn kill(child: &mut Child) {
    #[cfg(unix)]
    kill_tree(child.id());
    let _ = child.kill().and_then(|()| child.wait());
}

/// Kills a process and all that it started, such as Soufflé's C++ compiler. A process group of its
/// own would be simpler, but would shield it from the terminal's signals when no handler is set.
#[cfg(unix)]
fn kill_tree(process: u32) {
    use rustix::process::{Pid, Signal, kill_process};
    let Some(pid) = i32::try_from(process).ok().and_then(Pid::from_raw) else {
        return;
    };
    // Once stopped, it can start nothing more.
    let _ = kill_process(pid, Signal::STOP);
    children_of(process).into_iter().for_each(kill_tree);
    let _ = kill_process(pid, Signal::KILL);
}

#[cfg(unix)]
fn children_of(process: u32) -> Vec<u32> {
    let Ok(entries) = std::fs::read_dir("/proc") else {
        let listed = Command::new("pgrep")
            .args(["-P", &process.to_string()])
            .output()
            .map(|done| done.stdout);
        return String::from_utf8_lossy(&listed.unwrap_or_default())
            .lines()
            .flat_map(str::parse)
            .collect();
    };
    let is_child = |other: &u32| {
        let status = std::fs::read(format!("/proc/{other}/status")).unwrap_or_default();
        String::from_utf8_lossy(&status).contains(&format!("\nPPid:\t{process}\n"))
    };
    entries
        .flatten()
        .filter_map(|entry| entry.file_name().to_str()?.parse().ok())
        .filter(is_child)
        .collect()
}

/// Holds off [`clean_up_and_exit`] until `work` is done.
pub(crate) fn uninterrupted<T>(work: impl FnOnce() -> T) -> T {
    let _live = live();
    work()
}

/// A folder that is removed when it is dropped, or on a signal.
pub(crate) struct Scratch(tempfile::TempDir);

impl Scratch {
    pub fn new_in(parent: &Path) -> io::Result<Self> {
        let mut live = live();
        let folder = tempfile::Builder::new()
            .prefix(".eer2dl-")
            .tempdir_in(parent)?;
        live.folders.push(folder.path().to_owned());
        Ok(Self(folder))
    }

    pub fn path(&self) -> &Path {
        self.0.path()
    }
}

impl Drop for Scratch {
    fn drop(&mut self) {
        let mut live = live();
        let _ = std::fs::remove_dir_all(self.path());
        live.folders.retain(|folder| folder != self.path());
    }
}

/// Runs a command to its end. Its output comes through pipes, which no full disk can cut short.
pub(crate) fn run(command: &mut Command) -> io::Result<Output> {
    let (id, out, err) = {
        let mut live = live();
        let mut child = command
            .stdin(Stdio::null())
            .stdout(Stdio::piped())
            .stderr(Stdio::piped())
            .spawn()?;
        let handles = (child.id(), child.stdout.take(), child.stderr.take());
        live.children.push(child);
        handles
    };
    let take = || {
        live()
            .children
            .extract_if(.., |child| child.id() == id)
            .next()
    };
    let read = std::thread::scope(|scope| {
        let (sender, receiver) = mpsc::channel();
        let stderr = std::thread::Builder::new().spawn_scoped(scope, || drain(err))?;
        let stdout =
            std::thread::Builder::new().spawn_scoped(scope, move || sender.send(drain(out)));
        let stdout = stdout.and_then(|_| {
            loop {
                match receiver.recv_timeout(POLLING) {
                    Err(RecvTimeoutError::Timeout) if !interrupt::is_raised() => {}
                    done => break done.map_err(io::Error::other)?,
                }
            }
        });
        // The scope waits for the readers, and they for the child.
        let stdout = stdout.inspect_err(|_| take().iter_mut().for_each(kill))?;
        io::Result::Ok((stdout, stderr.join().unwrap_or(Ok(Vec::new()))?))
    });
    let status = take().map(|mut child| child.wait());
    let (stdout, stderr) = read?;
    Ok(Output {
        status: status.ok_or(io::ErrorKind::Interrupted)??,
        stdout,
        stderr,
    })
}

fn drain(pipe: Option<impl Read>) -> io::Result<Vec<u8>> {
    let mut bytes = Vec::new();
    pipe.map(|mut pipe| pipe.read_to_end(&mut bytes))
        .transpose()?;
    Ok(bytes)
}
