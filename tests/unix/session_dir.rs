//! A test folder in which sessions are started. They would outlive the test, so it stops them.

use std::ops::Deref;

use serde_json::Value;

use crate::common::{TestDir, wait_until};

pub struct SessionDir(TestDir);

impl SessionDir {
    pub fn new() -> Self {
        Self(TestDir::new())
    }

    /// Starts the detached session `s`, with a command in its pane.
    pub fn running(command: &str) -> Self {
        let dir = Self::new();
        dir.run(&format!("retake run --name s --detach -- {command}"))
            .assert(0, &[]);
        dir
    }

    /// Starts the same session, which records to `s.take`.
    pub fn record(&self, command: &str) {
        self.run(&format!(
            "retake record --name s --detach -o s.take -- {command}"
        ))
        .assert(0, &[]);
    }

    /// What `retake list --json` says.
    pub fn sessions(&self) -> Vec<Value> {
        json_lines(&self.run("retake list --json").text)
    }

    /// The process of the first session.
    pub fn session_pid(&self) -> u32 {
        self.sessions()[0]["pid"].as_u64().unwrap() as u32
    }

    pub fn wait_for_state(&self, state: &str) {
        wait_until(state, || {
            self.sessions().iter().any(|one| one["state"] == state)
        });
    }

    /// Sends steps, quoted for the shell, to the session `s`. Returns the answer.
    #[track_caller]
    pub fn call(&self, steps: &str) -> Value {
        let output = self.run(&format!("retake do --json s {steps}"));
        serde_json::from_str(&output.assert(0, &[]).text).unwrap()
    }
}

impl Deref for SessionDir {
    type Target = TestDir;

    fn deref(&self) -> &TestDir {
        &self.0
    }
}

impl Drop for SessionDir {
    fn drop(&mut self) {
        for session in self.sessions() {
            self.run(&format!("retake stop {}", session["name"]));
        }
    }
}

/// Parses those lines of the text that are JSON.
pub fn json_lines(text: &str) -> Vec<Value> {
    let lines = text.lines();
    lines
        .filter_map(|line| serde_json::from_str(line).ok())
        .collect()
}
