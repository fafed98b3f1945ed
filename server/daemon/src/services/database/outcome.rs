//! Errors and warnings as replies, and the outcomes that a client can ask for again.

use std::collections::HashMap;

use midrange_sql_types::SqlError;
use midrange_wire::host::database::{Message, Reply, ReturnCode, Sqlca};

use crate::limits;

/// JTOpen gets no text with a failure, and asks for the stored outcome afterwards. Plain successes are not stored.
#[derive(Default)]
pub struct Outcomes(HashMap<u16, (ReturnCode, Message, Sqlca)>);

impl Outcomes {
    pub fn keep(&mut self, handle: u16, reply: Reply) -> Reply {
        if self.0.len() >= limits::SQL_OUTCOMES {
            // It is the latest that a client asks for.
            self.0.clear();
        }
        match &reply.message {
            Some(message) => self
                .0
                .insert(handle, (reply.code, message.clone(), reply.sqlca.clone())),
            None => self.0.remove(&handle),
        };
        reply
    }

    pub fn get(&self, handle: u16) -> Reply {
        let mut reply = Reply::default();
        if let Some((code, message, sqlca)) = self.0.get(&handle).cloned() {
            (reply.code, reply.message, reply.sqlca) = (code, Some(message), sqlca);
        }
        reply
    }

    pub fn delete(&mut self, handle: u16) -> Reply {
        self.keep(handle, Reply::default())
    }
}

pub fn failed(error: &SqlError) -> Reply {
    let mut reply = Reply::default();
    report(&mut reply, error);
    reply
}

/// For an error in `text`, with its place.
pub fn failed_in(error: &SqlError, text: &str) -> Reply {
    let mut reply = failed(error);
    let before = error.span().and_then(|span| text.get(..span.start));
    reply.sqlca.position = before.map_or(0, |before| before.chars().count() as u32 + 1);
    reply
}

/// An SQLCA has room for one warning. One without an SQLCODE is only an SQLSTATE, and the request a plain success.
pub fn warn(reply: &mut Reply, warnings: &[SqlError]) {
    if let Some(first) = warnings.iter().min_by_key(|it| it.code() == 0) {
        report(reply, first);
        if first.code() == 0 {
            reply.code = ReturnCode::OK;
        }
    }
}

fn report(reply: &mut Reply, error: &SqlError) {
    let cut = |text: &str, most: usize| text[..text.floor_char_boundary(most)].to_owned();
    let causes = error.messages().iter().take(limits::SQL_MESSAGE_CAUSES);
    let causes: Vec<_> = causes.map(|it| format!("{}: {}", it.id, it.text)).collect();
    reply.code = ReturnCode::sql(error.code());
    reply.message = Some(Message {
        id: error.id(),
        text: cut(error.text(), limits::SQL_MESSAGE),
        help: cut(&causes.join(" "), limits::SQL_MESSAGE),
    });
    reply.sqlca.code = error.code();
    reply.sqlca.state = error.state().as_bytes().try_into().unwrap_or(*b"HY000");
    reply.sqlca.tokens = error.tokens().iter().map(|it| cut(it, 70)).collect();
}
