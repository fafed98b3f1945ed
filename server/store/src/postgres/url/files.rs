//! libpq's connection service file and password file.

use std::os::unix::fs::PermissionsExt;
use std::path::PathBuf;
use std::{env, fs};

use super::hosts::DEFAULT_SOCKET;
use super::invalid;
use super::parameters::{Parameters, is_known};
use crate::Result;

/// The file that the parameter names, or else the variable, or else the one in the home folder.
fn locate(named: Option<String>, variable: &str, in_home: &str) -> Option<PathBuf> {
    (named.map(PathBuf::from))
        .or_else(|| env::var_os(variable).map(PathBuf::from))
        .or_else(|| Some(env::home_dir()?.join(in_home)))
}

/// Fills in, from the section that `service` names, what the connection string leaves out.
pub fn add_service(parameters: &mut Parameters) -> Result<()> {
    let Some(service) = parameters.text("service") else {
        return Ok(());
    };
    let named = parameters.text("servicefile");
    let own = locate(named, "PGSERVICEFILE", ".pg_service.conf");
    let shared = env::var_os("PGSYSCONFDIR").map(|it| PathBuf::from(it).join("pg_service.conf"));
    let (heading, mut searched) = (format!("[{service}]"), String::new());
    for file in own.iter().chain(&shared) {
        let (text, file) = (fs::read_to_string(file), file.display());
        searched += &match &text {
            Ok(_) => format!("; it is not in {file}"),
            Err(error) => format!("; cannot read {file}: {error}"),
        };
        let text = text.unwrap_or_default();
        let mut lines = text.lines().map(str::trim).zip(1..);
        if !lines.any(|(line, _)| line.starts_with(&heading)) {
            continue;
        }
        let section = lines.take_while(|(line, _)| !line.starts_with('['));
        for (line, number) in section.filter(|(it, _)| !it.is_empty() && !it.starts_with('#')) {
            let is_setting = |name: &str| is_known(name) && !["ssl", "requiressl"].contains(&name);
            let setting = line.split_once('=').filter(|(name, _)| is_setting(name));
            let (name, value) = setting.ok_or_else(|| {
                invalid(format_args!(
                    "line {number} of {file} is not a known keyword=value"
                ))
            })?;
            if parameters.given(name).is_none() {
                parameters.set(name, value);
            }
        }
        return Ok(());
    }
    Err(invalid(format_args!(
        "the service {service} is not defined{searched}"
    )))
}

/// The password of the first line `host:port:database:user:password` that matches.
///
/// A file that cannot be used is an error if `passfile` names it, and is otherwise passed over.
pub fn password(
    parameters: &Parameters,
    host: &str,
    port: u16,
    user: &str,
) -> Result<Option<Vec<u8>>> {
    let named = parameters.text("passfile");
    let Some(file) = locate(named.clone(), "PGPASSFILE", ".pgpass") else {
        return Ok(None);
    };
    let text = fs::metadata(&file).and_then(|it| match it.permissions().mode() & 0o077 {
        0 => fs::read(&file),
        _ => Err(std::io::Error::other("others may use it; give it mode 600")),
    });
    let text = match text {
        Err(error) if named.is_some() => {
            let file = file.display();
            return Err(invalid(format_args!("passfile {file}: {error}")));
        }
        text => text.unwrap_or_default(),
    };
    let host = if host == DEFAULT_SOCKET {
        "localhost"
    } else {
        host
    };
    let database = parameters.text("dbname");
    let wanted = [
        host,
        &port.to_string(),
        database.as_deref().unwrap_or(user),
        user,
    ];
    let matches = |fields: &Vec<Vec<u8>>| {
        let mut pairs = fields.iter().zip(wanted);
        pairs.all(|(field, wanted)| field == b"*" || field == wanted.as_bytes())
    };
    let lines = text.split(|byte| matches!(byte, b'\r' | b'\n'));
    let mut entries = lines.map(fields).filter(matches);
    Ok(entries.find_map(|fields| fields.into_iter().nth(wanted.len())))
}

/// Splits a line at its colons. A backslash escapes the next byte.
fn fields(line: &[u8]) -> Vec<Vec<u8>> {
    let (mut fields, mut field) = (Vec::new(), Vec::new());
    let mut bytes = line.iter();
    while let Some(byte) = bytes.next() {
        match byte {
            b':' => fields.push(std::mem::take(&mut field)),
            b'\\' => field.push(*bytes.next().unwrap_or(byte)),
            _ => field.push(*byte),
        }
    }
    fields.push(field);
    fields
}
