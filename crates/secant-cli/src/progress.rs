//! A sign of life on a terminal, once the work has taken long enough to need one.

use indicatif::{ProgressBar, ProgressDrawTarget, ProgressStyle};
use std::io::IsTerminal;
use std::sync::mpsc::{RecvTimeoutError, channel};
use std::time::Duration;

const QUIET: Duration = Duration::from_millis(500);
const TICK: Duration = Duration::from_millis(100);

#[derive(Debug)]
pub struct Spinner(Option<ProgressBar>);

impl Spinner {
    /// Runs `work`, and clears the line afterwards.
    pub fn during<T>(work: impl FnOnce(&Self) -> T) -> T {
        if !std::io::stderr().is_terminal() {
            return work(&Self(None));
        }
        let style = ProgressStyle::with_template("{spinner} {elapsed} {wide_msg}");
        let bar = ProgressBar::hidden().with_style(style.expect("the template is valid"));
        let spinner = Self(Some(bar.clone()));
        std::thread::scope(|scope| {
            // Dropping the sender ends the thread.
            let (_working, ended) = channel::<()>();
            scope.spawn(move || {
                let outlasts = |time| ended.recv_timeout(time) == Err(RecvTimeoutError::Timeout);
                if outlasts(QUIET) {
                    bar.set_draw_target(ProgressDrawTarget::stderr());
                    while outlasts(TICK) {
                        bar.tick();
                    }
                }
                bar.finish_and_clear();
            });
            work(&spinner)
        })
    }

    pub fn show(&self, message: impl FnOnce() -> String) {
        if let Some(bar) = &self.0 {
            bar.set_message(message());
        }
    }
}
