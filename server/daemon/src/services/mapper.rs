//! The port mapper, which tells a client the port of a service.

use midrange_wire::mapper::{self, Lookup};

use crate::net::link::{Disconnect, Link};

/// On IBM's port for the mapper it answers with IBM's ports, and on any other with that same port.
pub async fn serve(mut link: Link, asked_on: u16) -> Result<(), Disconnect> {
    let port = Lookup::decode(link.received()).map(|lookup| match asked_on {
        mapper::STANDARD_PORT => lookup.service.standard_port(lookup.tls),
        port => port,
    });
    link.output.extend_from_slice(&mapper::encode_reply(port));
    link.flush().await
}
