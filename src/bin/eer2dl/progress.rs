//! The stages of a command: a bar while they run, and their times for `--stats`.

use std::io::{self, IsTerminal};
use std::sync::Mutex;
use std::time::{Duration, Instant};

use indicatif::{ProgressBar, ProgressDrawTarget, ProgressStyle};

/// Quick work shows no bar.
const PATIENCE: Duration = Duration::from_secs(1);

#[derive(Clone, Copy)]
pub enum Stage {
    Parse,
    Compile,
    Load,
    Evaluate,
    Write,
}

const NAMES: [&str; 5] = ["parse", "compile", "load", "evaluate", "write"];

pub struct Progress {
    bar: ProgressBar,
    /// Each finished stage, with its time and the size of its result.
    done: Mutex<Vec<(Stage, Duration, String)>>,
}

impl Progress {
    pub fn start() -> Self {
        let bar =
            ProgressBar::with_draw_target(Some(NAMES.len() as u64), ProgressDrawTarget::hidden());
        if let Ok(style) = ProgressStyle::with_template("{spinner} [{bar:20}] {msg} {elapsed}") {
            bar.set_style(style.progress_chars("=> "));
        }
        if io::stderr().is_terminal() {
            let bar = bar.clone();
            // If no thread can be had, the work goes on without a bar.
            let _ = std::thread::Builder::new().spawn(move || {
                std::thread::sleep(PATIENCE);
                bar.set_draw_target(ProgressDrawTarget::stderr());
                while !bar.is_finished() {
                    bar.tick();
                    std::thread::sleep(PATIENCE / 10);
                }
            });
        }
        Self {
            bar,
            done: Mutex::default(),
        }
    }

    pub fn stage<T, E>(
        &self,
        stage: Stage,
        work: impl FnOnce() -> Result<T, E>,
        size: impl FnOnce(&T) -> String,
    ) -> Result<T, E> {
        self.bar.set_position(stage as u64);
        self.bar.set_message(NAMES[stage as usize]);
        let start = Instant::now();
        let result = work();
        if let Ok(mut done) = self.done.lock() {
            done.push((
                stage,
                start.elapsed(),
                result.as_ref().map_or("stopped".into(), size),
            ));
        }
        result
    }

    /// Takes the bar off the screen while `print` runs.
    pub fn pause(&self, print: impl FnOnce()) {
        self.bar.suspend(print);
    }

    pub fn finish(&self) {
        self.bar.finish_and_clear();
    }

    pub fn statistics(&self) -> String {
        let done = self
            .done
            .lock()
            .map(|done| done.clone())
            .unwrap_or_default();
        let line = |(stage, time, size): &(Stage, Duration, String)| {
            format!(
                "{:<9}{:>8.3}  {size}",
                NAMES[*stage as usize],
                time.as_secs_f64()
            )
            .trim_end()
            .to_owned()
                + "\n"
        };
        format!(
            "stage     seconds  size\n{}total    {:>8.3}",
            done.iter().map(line).collect::<String>(),
            self.bar.elapsed().as_secs_f64()
        )
    }
}
