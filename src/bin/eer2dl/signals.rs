//! Cleans up when the command is told to stop. Without a handler everything still works, but a
//! signal leaves temporary files behind.

const INTERRUPTED: i32 = 130;

#[cfg(unix)]
pub fn install() {
    use signal_hook::consts::{SIGABRT, SIGHUP, SIGINT, SIGTERM};
    // Rust ends by this signal when memory runs out, after it has said so.
    let _ = signal_hook::flag::register_conditional_shutdown(
        SIGABRT,
        1,
        std::sync::Arc::new(true.into()),
    );
    let hangup = is_known_to_be_fatal(SIGHUP).then_some(SIGHUP);
    let Ok(mut signals) =
        signal_hook::iterator::Signals::new([SIGINT, SIGTERM].into_iter().chain(hangup))
    else {
        return;
    };
    let wait = move || {
        if signals.forever().next().is_some() {
            eer2dl::clean_up_and_exit(INTERRUPTED)
        }
    };
    let _ = std::thread::Builder::new().spawn(wait);
}

/// `nohup` has the signal ignored, which a handler would undo. Only Linux tells without `unsafe`.
#[cfg(unix)]
fn is_known_to_be_fatal(signal: i32) -> bool {
    let status = std::fs::read_to_string("/proc/self/status").unwrap_or_default();
    let ignored = status
        .lines()
        .find_map(|line| u64::from_str_radix(line.strip_prefix("SigIgn:")?.trim(), 16).ok());
    ignored.is_some_and(|ignored| ignored >> (signal - 1) & 1 == 0)
}

#[cfg(not(unix))]
pub fn install() {
    let _ = ctrlc::set_handler(|| eer2dl::clean_up_and_exit(INTERRUPTED));
}
