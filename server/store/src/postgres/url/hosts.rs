//! From parameters to the settings for each host.

use std::env;
use std::net::IpAddr;
use std::path::{Path, PathBuf};
use std::time::Duration;

use tokio_postgres::Config;
use tokio_postgres::config::{
    ChannelBinding, LoadBalanceHosts, SslMode, SslNegotiation, TargetSessionAttrs,
};

use super::parameters::{Parameters, bad_value};
use super::{files, invalid};
use crate::Result;
use crate::postgres::tls::{Tls, Verify};

const DEFAULT_PORT: u16 = 5432;
const CONNECT_SECONDS: u32 = 5;

/// Where the usual packages of PostgreSQL put its socket.
pub const DEFAULT_SOCKET: &str = match cfg!(target_os = "linux") {
    true => "/var/run/postgresql",
    false => "/tmp",
};

// With these, a connection whose other end has gone silent is given up after 20 seconds.
const KEEPALIVE_IDLE_SECONDS: u32 = 10;
const KEEPALIVE_INTERVAL_SECONDS: u32 = 5;
const KEEPALIVE_PROBES: u32 = 2;

#[derive(Clone)]
pub struct Host {
    pub config: Config,
    /// How to try again after a refusal: without TLS for `prefer`, and with it for `allow`.
    pub second_try: Option<SslMode>,
}

#[derive(Clone, Copy, PartialEq)]
enum Mode {
    Disable,
    Allow,
    Prefer,
    Require(Verify),
}

pub fn configure(parameters: &Parameters) -> Result<(Vec<Host>, Tls)> {
    let mode = ssl_mode(parameters)?;
    let shared = shared_settings(parameters, mode)?;
    let places = places(parameters)?.into_iter();
    let hosts = places.map(|place| host(parameters, shared.clone(), &place, mode));
    let mut hosts = hosts.collect::<Result<Vec<_>>>()?;
    if shared.get_load_balance_hosts() == LoadBalanceHosts::Random {
        fastrand::shuffle(&mut hosts);
    }
    // Where no host can use TLS, its files need not exist.
    let is_plain =
        |it: &Host| it.config.get_ssl_mode() == SslMode::Disable && it.second_try.is_none();
    let tls = tls(parameters, mode)?;
    match hosts.iter().all(is_plain) {
        true => Ok((hosts, Tls::default())),
        false => Ok((hosts, tls)),
    }
}

fn ssl_mode(parameters: &Parameters) -> Result<Mode> {
    let full = Mode::Require(Verify::IssuerAndHost);
    let modes = [
        ("disable", Mode::Disable),
        ("allow", Mode::Allow),
        ("prefer", Mode::Prefer),
        ("require", Mode::Require(Verify::Nothing)),
        ("verify-ca", Mode::Require(Verify::Issuer)),
        ("verify-full", full),
    ];
    let default = match parameters.text("sslrootcert").as_deref() {
        Some("system") => full,
        _ => Mode::Prefer,
    };
    Ok(parameters.choice("sslmode", &modes)?.unwrap_or(default))
}

fn tls(parameters: &Parameters, mode: Mode) -> Result<Tls> {
    let path = |name| parameters.text(name).map(PathBuf::from);
    let identity = match (path("sslcert"), path("sslkey")) {
        (Some(certificate), Some(key)) => Some((certificate, key)),
        (None, None) => None,
        _ => return Err(invalid("sslcert and sslkey go together")),
    };
    let sends_identity = parameters.text("sslcertmode").as_deref() != Some("disable");
    let minors = [("TLSv1", 0), ("TLSv1.1", 1), ("TLSv1.2", 2), ("TLSv1.3", 3)];
    let oldest = parameters.choice("ssl_min_protocol_version", &minors)?;
    let newest = parameters.choice("ssl_max_protocol_version", &minors)?;
    let wanted = oldest.unwrap_or(0)..=newest.unwrap_or(3);
    let (skip_tls12, skip_tls13) = (!wanted.contains(&2), !wanted.contains(&3));
    if skip_tls12 && skip_tls13 {
        return Err(invalid(
            "ssl_min_protocol_version and ssl_max_protocol_version must allow TLSv1.2 or TLSv1.3",
        ));
    }
    Ok(Tls {
        verify: match mode {
            Mode::Require(verify) => verify,
            _ => Verify::Nothing,
        },
        roots: path("sslrootcert"),
        revocation_file: path("sslcrl"),
        revocation_folder: path("sslcrldir"),
        identity: identity.filter(|_| sends_identity),
        skip_tls12,
        skip_tls13,
        skip_sni: parameters.number("sslsni")? == Some(0),
    })
}

fn shared_settings(parameters: &Parameters, mode: Mode) -> Result<Config> {
    let mut config = Config::new();
    config.user(match parameters.text("user") {
        Some(user) => user,
        None => whoami::username()
            .map_err(|_| invalid("it names no user, and this process has no user name"))?,
    });
    if let Some(database) = parameters.text("dbname") {
        config.dbname(database);
    }
    if let Some(options) = parameters.text("options") {
        config.options(options);
    }
    let name = parameters.text("application_name");
    let name = name.or_else(|| parameters.text("fallback_application_name"));
    config.application_name(name.as_deref().unwrap_or("midrange"));
    config.target_session_attrs(TargetSessionAttrs::ReadWrite);

    let bindings = [
        ("disable", ChannelBinding::Disable),
        ("prefer", ChannelBinding::Prefer),
        ("require", ChannelBinding::Require),
    ];
    if let Some(binding) = parameters.choice("channel_binding", &bindings)? {
        config.channel_binding(binding);
    }
    let orders = [
        ("disable", LoadBalanceHosts::Disable),
        ("random", LoadBalanceHosts::Random),
    ];
    if let Some(order) = parameters.choice("load_balance_hosts", &orders)? {
        config.load_balance_hosts(order);
    }
    let is_direct =
        parameters.choice("sslnegotiation", &[("postgres", false), ("direct", true)])?;
    if is_direct == Some(true) {
        if !matches!(mode, Mode::Require(_)) {
            return Err(invalid(
                "sslnegotiation=direct needs sslmode=require, verify-ca or verify-full",
            ));
        }
        config.ssl_negotiation(SslNegotiation::Direct);
    }
    set_timeouts(parameters, &mut config)?;
    Ok(config)
}

fn set_timeouts(parameters: &Parameters, config: &mut Config) -> Result<()> {
    let seconds = |count: u32| Duration::from_secs(count.into());
    let positive = |name| parameters.number(name).map(|it| it.filter(|it| *it > 0));
    let connect = parameters.number("connect_timeout")?;
    if connect != Some(0) {
        config.connect_timeout(seconds(connect.unwrap_or(CONNECT_SECONDS)));
    }
    let idle = seconds(positive("keepalives_idle")?.unwrap_or(KEEPALIVE_IDLE_SECONDS));
    let interval = seconds(positive("keepalives_interval")?.unwrap_or(KEEPALIVE_INTERVAL_SECONDS));
    let probes = positive("keepalives_count")?.or(positive("keepalives_retries")?);
    let probes = probes.unwrap_or(KEEPALIVE_PROBES);
    config
        .keepalives(parameters.number("keepalives")? != Some(0))
        .keepalives_idle(idle)
        .keepalives_interval(interval)
        .keepalives_retries(probes);
    // On Linux this limit overrides the count of probes, so by default it agrees with that count.
    match parameters.number("tcp_user_timeout")? {
        Some(0) => config,
        Some(limit) => config.tcp_user_timeout(Duration::from_millis(limit.into())),
        None => config.tcp_user_timeout(idle + interval * probes),
    };
    Ok(())
}

/// One entry of the lists `host`, `hostaddr` and `port`.
struct Place {
    name: String,
    address: Option<IpAddr>,
    port: u16,
}

fn places(parameters: &Parameters) -> Result<Vec<Place>> {
    let list = |name| -> Vec<String> {
        let list = parameters.text(name);
        let items = list.iter().flat_map(|list| list.split(','));
        items.map(|item| item.trim().to_owned()).collect()
    };
    let (names, addresses, ports) = (list("host"), list("hostaddr"), list("port"));
    let count = names.len().max(addresses.len());
    if count == 0 && env::var_os("PGHOST").is_some() {
        return Err(invalid("it names no host, and PGHOST is not read"));
    }
    let count = count.max(1);
    if ![0, count].contains(&names.len()) || ![0, count].contains(&addresses.len()) {
        return Err(invalid("give one hostaddr for each host"));
    }
    if ports.len() > 1 && ports.len() != count {
        return Err(invalid("give one port, or one for each host"));
    }
    let place = |index: usize| {
        let filled = |item: &&String| !item.is_empty();
        let address = addresses.get(index).filter(filled);
        let port = ports.get(index).or(ports.first()).filter(filled);
        let port = port.map_or(Some(DEFAULT_PORT), |port| port.parse().ok());
        let name = names.get(index).filter(filled).or(address);
        let address = address.map(|address| address.parse()).transpose();
        Ok(Place {
            name: name.map_or(DEFAULT_SOCKET, String::as_str).to_owned(),
            address: address.map_err(|_| bad_value("hostaddr"))?,
            port: port.filter(|it| *it > 0).ok_or_else(|| bad_value("port"))?,
        })
    };
    (0..count).map(place).collect()
}

fn host(parameters: &Parameters, mut config: Config, place: &Place, mode: Mode) -> Result<Host> {
    let Place { name, port, .. } = place;
    let socket = match name.strip_prefix('@') {
        Some(in_abstract_namespace) => Some(format!("\0{in_abstract_namespace}")),
        None => name.starts_with('/').then(|| name.clone()),
    };
    let is_socket = socket.is_some() && place.address.is_none();
    match (socket, place.address) {
        (Some(socket), None) => config.host_path(Path::new(&socket)),
        (Some(_), Some(address)) => config.host(address.to_string()).hostaddr(address),
        (None, Some(address)) => config.host(name).hostaddr(address),
        (None, None) => config.host(name),
    };
    if is_socket && parameters.text("requirepeer").is_some() {
        return Err(invalid(
            "requirepeer is not supported: protect the socket's folder instead",
        ));
    }
    let (first_try, second_try) = match mode {
        _ if is_socket => (SslMode::Disable, None),
        Mode::Disable => (SslMode::Disable, None),
        Mode::Allow => (SslMode::Disable, Some(SslMode::Require)),
        Mode::Prefer => (SslMode::Prefer, Some(SslMode::Disable)),
        Mode::Require(_) => (SslMode::Require, None),
    };
    config.port(*port).ssl_mode(first_try);
    let from_variable = || env::var("PGPASSWORD").ok().filter(|it| !it.is_empty());
    let password = match (parameters.password()).or_else(|| from_variable().map(Into::into)) {
        None => files::password(parameters, name, *port, config.get_user().unwrap_or(""))?,
        given => given,
    };
    if let Some(password) = password {
        config.password(password);
    }
    Ok(Host { config, second_try })
}

#[test]
fn keepalive_settings_reach_the_socket_and_agree_with_each_other() {
    let timeouts = |query: &str| {
        let url: super::PostgresUrl = format!("postgres://u:p@db/?{query}").parse().unwrap();
        let config = &url.hosts[0].config;
        let seconds = |time: Option<&Duration>| time.map(Duration::as_secs);
        (
            seconds(config.get_connect_timeout()),
            config.get_keepalives_idle().as_secs(),
            config.get_keepalives_retries(),
            seconds(config.get_tcp_user_timeout()),
        )
    };
    assert_eq!(timeouts(""), (Some(5), 10, Some(2), Some(20)));
    assert_eq!(
        timeouts("keepalives_idle=60&keepalives_count=4&connect_timeout=9"),
        (Some(9), 60, Some(4), Some(80))
    );
    assert_eq!(
        timeouts("tcp_user_timeout=7000&connect_timeout=0"),
        (None, 10, Some(2), Some(7))
    );
}
