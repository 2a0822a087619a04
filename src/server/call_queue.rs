//! The calls that clients have sent with `do`. They are served one at a time, as they came.

use std::collections::VecDeque;
use std::time::Instant;

use super::clients::{ClientId, Clients};
use super::live_multiplexer::LiveMultiplexer;
use super::protocol::Reply;
use crate::replay::driver::{Answer, Call, CallError, CallProgress, Driver, ProgramState};
use crate::session::{DEFAULT_TIMEOUT, earliest};

struct QueuedCall {
    caller: ClientId,
    call: Call,
    /// The call fails at this time, if its turn has not come.
    deadline: Instant,
}

#[derive(Default)]
pub struct CallQueue {
    waiting: VecDeque<QueuedCall>,
    /// There is no driver until the first call.
    driver: Option<Driver>,
    /// The client whose call the driver has.
    served: Option<ClientId>,
}

impl CallQueue {
    pub fn is_empty(&self) -> bool {
        self.served.is_none() && self.waiting.is_empty()
    }

    /// Adds a call. A client has one at a time, which bounds the queue.
    pub fn push(&mut self, caller: ClientId, call: Call) -> Result<(), String> {
        if self.served == Some(caller) || self.waiting.iter().any(|one| one.caller == caller) {
            return Err("the last call has not been answered yet".into());
        }
        let deadline = Instant::now() + call.timeout().unwrap_or(DEFAULT_TIMEOUT);
        self.waiting.push_back(QueuedCall {
            caller,
            call,
            deadline,
        });
        Ok(())
    }

    /// Drops the call of a client that has gone.
    pub fn cancel(&mut self, caller: ClientId) {
        self.waiting.retain(|one| one.caller != caller);
        if self.served == Some(caller)
            && let Some(driver) = &mut self.driver
        {
            driver.cancel();
        }
    }

    /// Masks the secrets that calls have brought.
    pub fn mask(&self, text: &str) -> String {
        match &self.driver {
            Some(driver) => driver.secrets().mask(text),
            None => text.to_owned(),
        }
    }

    /// Takes the calls as far as they can go now. Returns when to call again if nothing happens.
    pub fn advance(
        &mut self,
        multiplexer: &mut LiveMultiplexer,
        clients: &mut Clients,
    ) -> Option<Instant> {
        loop {
            if let (Some(caller), Some(driver)) = (self.served, &mut self.driver) {
                match multiplexer.advance_call(driver) {
                    CallProgress::Waiting(until) => {
                        let reason = "another caller has the session";
                        return earliest(until, self.expire(reason, clients));
                    }
                    CallProgress::Answered(answer) => clients.send(caller, &Reply::Answer(answer)),
                    CallProgress::Idle => {}
                }
                self.served = None;
            }
            if self.waiting.is_empty() {
                return None;
            }
            if let Some(reason) = multiplexer.why_calls_wait() {
                return self.expire(reason, clients);
            }
            let QueuedCall { caller, call, .. } = self.waiting.pop_front()?;
            match self.begin(&call, multiplexer) {
                Ok(()) => self.served = Some(caller),
                Err(CallError::Wrong(message)) => clients.refuse(caller, message),
                Err(CallError::NeedsSecrets(names)) => {
                    clients.send(caller, &Reply::NeedsSecrets { names });
                }
            }
        }
    }

    fn begin(&mut self, call: &Call, multiplexer: &mut LiveMultiplexer) -> Result<(), CallError> {
        let driver = match self.driver.take() {
            Some(driver) => driver,
            None => Driver::new().map_err(CallError::Wrong)?,
        };
        multiplexer.begin_call(self.driver.insert(driver), call)
    }

    /// Fails the calls that have waited too long for `reason`. Returns when the next one will have.
    fn expire(&mut self, reason: &str, clients: &mut Clients) -> Option<Instant> {
        self.waiting.retain(|queued| {
            let has_time = queued.deadline > Instant::now();
            if !has_time {
                let error = format!("timed out while {reason}, so no step was run");
                let answer = Answer::from_error(ProgramState::Running, &error);
                clients.send(queued.caller, &Reply::Answer(answer));
            }
            has_time
        });
        self.waiting.iter().map(|queued| queued.deadline).min()
    }
}
