//! Where a server's services listen.

use std::fmt;
use std::net::{IpAddr, Ipv6Addr};

use crate::{Error, Result};

const DEFAULT_PORT: u16 = 8446;

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Address {
    pub host: String,
    pub records: u16,
    pub sign_on: u16,
    pub commands: u16,
}

impl Address {
    /// Reads `HOST`, `HOST:PORT` or `[IPV6]:PORT`, or several of them between commas.
    pub fn list(text: &str) -> Result<Vec<Self>> {
        text.split(',')
            .map(|one| {
                Self::parse(one.trim()).ok_or_else(|| {
                    Error::usage("a server's address is HOST or HOST:PORT, such as 127.0.0.1:8446")
                })
            })
            .collect()
    }

    fn parse(text: &str) -> Option<Self> {
        let (host, records) = match text.rsplit_once(':') {
            Some((host, port)) if !text.ends_with(']') && !is_ipv6(text) => {
                (host, port.parse().ok().filter(|&port| port != 0)?)
            }
            _ => (text, DEFAULT_PORT),
        };
        let bracketed = host
            .strip_prefix('[')
            .and_then(|rest| rest.strip_suffix(']'));
        let host = bracketed.unwrap_or(host);
        let in_name = |letter: char| letter.is_alphanumeric() || ".-_".contains(letter);
        if !is_ipv6(host) && (host.is_empty() || !host.chars().all(in_name)) {
            return None;
        }
        // On IBM's own DDM ports, the other services have IBM's ports too.
        let (sign_on, commands) = match records {
            446 => (8476, 8475),
            448 => (9476, 9475),
            port => (port, port),
        };
        Some(Self {
            host: host.to_owned(),
            records,
            sign_on,
            commands,
        })
    }

    /// The database server is on the one port, or beside IBM's sign-on port.
    pub fn database(&self) -> u16 {
        match self.sign_on {
            port if port == self.records => port,
            8476 => 8471,
            9476 => 9471,
            _ => self.records,
        }
    }

    pub fn is_loopback(&self) -> bool {
        self.host.eq_ignore_ascii_case("localhost")
            || self.host.parse().is_ok_and(|ip: IpAddr| ip.is_loopback())
    }
}

fn is_ipv6(text: &str) -> bool {
    text.parse::<Ipv6Addr>().is_ok()
}

impl fmt::Display for Address {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        if is_ipv6(&self.host) {
            write!(out, "[{}]:{}", self.host, self.records)
        } else {
            write!(out, "{}:{}", self.host, self.records)
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_form_is_read() {
        let list = Address::list("db, db:1,::1,[::1],[::1]:2").unwrap();
        let shown: Vec<_> = list.iter().map(Address::to_string).collect();
        assert_eq!(
            shown,
            ["db:8446", "db:1", "[::1]:8446", "[::1]:8446", "[::1]:2"]
        );
    }

    #[test]
    fn a_standard_ddm_port_brings_the_other_standard_ports() {
        let list = Address::list("db:446,db:448,db:7").unwrap();
        let ports: Vec<_> = list.iter().map(|at| (at.sign_on, at.commands)).collect();
        assert_eq!(ports, [(8476, 8475), (9476, 9475), (7, 7)]);
    }

    #[test]
    fn what_is_no_address_is_refused() {
        for text in [
            "",
            "db,",
            ":1",
            "db:",
            "db:0",
            "db:65536",
            "http://db:1",
            "a:b@db:1",
        ] {
            assert!(Address::list(text).is_err(), "{text}");
        }
    }

    #[test]
    fn only_this_machine_is_loopback() {
        let list = Address::list("LocalHost,127.0.0.2,::1,localhost.example,192.0.2.1").unwrap();
        let answers: Vec<_> = list.iter().map(Address::is_loopback).collect();
        assert_eq!(answers, [true, true, true, false, false]);
    }
}
