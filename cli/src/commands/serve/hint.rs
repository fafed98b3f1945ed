//! What a starting server tells the person who started it.

use std::io::{self, Write};
use std::net::{Ipv4Addr, SocketAddr};

use midrange_daemon::{Certificate, Config, LoadReport, Location};

use crate::terminal::printable;

const DEFAULT_SERVER: &str = "127.0.0.1:8446";

pub fn write_report(out: &mut impl Write, loaded: &LoadReport) -> io::Result<()> {
    let remarks = loaded.notes.iter().chain(&loaded.faults);
    remarks
        .flat_map(|remark| remark.lines())
        .try_for_each(|line| writeln!(out, "{}", printable(line)))
}

/// What is served, and how to connect to it.
pub fn write(
    out: &mut impl Write,
    config: &Config,
    mut address: SocketAddr,
    loaded: &LoadReport,
) -> io::Result<()> {
    write_report(out, loaded)?;
    for library in &loaded.libraries {
        let plural = if library.files == 1 { "" } else { "s" };
        writeln!(
            out,
            "Library {}: {} file{plural}.",
            library.name, library.files
        )?;
    }
    if matches!(config.store, Location::Memory) {
        writeln!(
            out,
            "The data goes when the server ends; --data DIR keeps it."
        )?;
    }
    if let Certificate::Generated {
        folder: Some(folder),
        ..
    } = &config.certificate
    {
        writeln!(
            out,
            "TLS clients should trust {}.",
            folder.join("certificate.pem").display()
        )?;
    }

    if address.ip().is_unspecified() {
        address.set_ip(Ipv4Addr::LOCALHOST.into());
    }
    let (host, port, user) = (address.ip(), address.port(), config.user);
    let mut options = String::new();
    if address.to_string() != DEFAULT_SERVER {
        options += &format!(" --server {address}");
    }
    if user != Config::default().user {
        options += &format!(" --user {user}");
    }
    if config.password.is_some() {
        options += " --password-file PATH";
    }
    if config.tls_only {
        options += " --tls-ca CERTIFICATE";
    }
    let class = if config.tls_only {
        "SecureAS400"
    } else {
        "AS400"
    };
    let password = if config.password.is_some() {
        "password"
    } else {
        "\"QSECOFR\""
    };
    let secure = if config.tls_only { ";secure=true" } else { "" };
    let url_host = if host.is_ipv6() {
        format!("[{host}]")
    } else {
        host.to_string()
    };
    writeln!(
        out,
        "\nFrom a shell:
  midrange read QIWS/QCUSTCDT{options}
From Java:
  AS400 system = new {class}(\"{host}\", \"{user}\", {password});
  for (int service : new int[] {{AS400.SIGNON, AS400.RECORDACCESS, AS400.DATABASE, AS400.COMMAND}})
      system.setServicePort(service, {port});
  DriverManager.getConnection(\"jdbc:as400://{url_host}/QIWS{secure}\", \"{user}\", {password});\n"
    )
}
