//! Connection strings, session settings and poolers. `psql` is the reference for what should connect.

use std::fs;
use std::os::unix::fs::PermissionsExt;
use std::os::unix::net::UnixStream;
use std::process::{Child, Stdio};
use std::time::Duration;

use midrange_store::{PostgresStore, PostgresUrl, Store};

use crate::cluster::{Cluster, PASSWORD};
use crate::crash::numbered_batch;
use crate::postgres::{open, patient, refusal};

#[test]
fn urls_are_shown_without_their_passwords() {
    for (url, shown) in [
        ("postgresql://u:hunter2@a,b:6432/db", "u@a,b:6432/db"),
        (
            "postgres://u@[::1]/db?password=x@hunter2&schema=x",
            "u@[::1]/db?schema=x",
        ),
        (
            "postgres://u:hunter2?@/db?host=/run/db&sslpassword=hunter2",
            "u@/db?host=/run/db",
        ),
        ("host=a password='hunter2 hunter2' user=u", "?host=a&user=u"),
    ] {
        let url: PostgresUrl = url.parse().unwrap();
        assert_eq!(url.to_string(), format!("postgres://{shown}"));
    }
}

#[test]
fn what_cannot_be_honoured_is_refused_by_name_and_without_the_password() {
    let malformed = [
        ("mysql://u:hunter2@a/db?x=y", "must start with postgres://"),
        ("postgres://u:x@hunter2@a/db", "%40"),
        ("postgres://u:1/hunter2@a/db", "%2F"),
        ("postgres://u:1/x?hunter2@a/db", "%3F"),
        ("postgres://u:1/x?hunter2=y@a/db", "unknown or malformed"),
        ("postgres://a:1?password=x@hunter2", "%40"),
        ("postgres://a/db?password=x&hunter2=y", "or malformed"),
        ("postgres://u:hunter2/db", "invalid value for option `port`"),
        ("postgres://[::1/db", "IPv6"),
        ("host=a password='hunter2", "no closing quote"),
        ("host=a password=x hunter2", "keyword=value"),
    ];
    let queries = [
        ("colour=red", "unknown option `colour`"),
        ("sslmode=yes", "sslmode must be"),
        ("schema=a;b", "schema must be"),
        ("schema=", "schema must be"),
        ("port=1,2", "one for each host"),
        ("hostaddr=::1,::1", "one hostaddr for each host"),
        ("keepalives_count=many", "option `keepalives_count`"),
        ("gssencmode=require", "gssencmode is supported only as"),
        ("target_session_attrs=standby", "accepts writes"),
        ("replication=database", "replication is supported only"),
        ("require_auth=md5", "require_auth is not supported"),
        ("scram_client_key=hunter2", "scram_client_key is not"),
        ("oauth_issuer=x", "OAuth"),
        ("min_protocol_version=3.2", "speaks protocol 3.0"),
        ("sslcertmode=require", "sslcertmode is supported only"),
        ("sslnegotiation=direct", "needs sslmode=require"),
        ("ssl_max_protocol_version=TLSv1.1", "must allow TLSv1.2"),
        ("host=/run/db&requirepeer=db", "requirepeer is not"),
        (
            "service=x&servicefile=/dev/null",
            "service x is not defined",
        ),
    ];
    let queries =
        queries.map(|(query, cause)| (format!("postgres://u:hunter2@a/db?{query}"), cause));
    let malformed = malformed.map(|(url, cause)| (url.to_owned(), cause));
    for (url, cause) in malformed.into_iter().chain(queries) {
        let error = url.parse::<PostgresUrl>().unwrap_err().0;
        assert!(error.contains(cause), "{url}: {error}");
        assert!(!error.contains("hunter2"), "{error}");
    }
}

#[tokio::test]
async fn every_form_that_psql_takes_reaches_the_same_store() {
    let cluster = Cluster::start();
    let (port, folder) = (cluster.port, cluster.path("").display().to_string());
    let mut sockets = vec![folder.clone()];
    if cfg!(target_os = "linux") {
        sockets.push(format!("@midrange-test-{port}"));
    }
    cluster.configure(&format!(
        "unix_socket_directories = '{}'",
        sockets.join(",")
    ));
    cluster.allow("host all app 127.0.0.1/32 scram-sha-256\nlocal all app scram-sha-256");
    let secrets = "# first\n*:1:*:*:wrong\n127.0.0.1:*:app:app:hunt\\er2\n*:*:*:*:wrong\n";
    cluster.add_file("passwords", secrets);
    let (who, escaped) = (format!("app:{PASSWORD}"), folder.replace('/', "%2F"));
    let nothing = format!("{folder}nothing");
    let mut addresses = vec![
        format!("postgres://{who}@127.0.0.1/app?port={port}"),
        format!("postgres://{who}@/app?host={nothing},127.0.0.1&port=1,{port}"),
        format!("postgres://{who}@/app?host={nothing},127.0.0.1&port={port}"),
        format!("postgres://{who}@:{port}/other?hostaddr=127.0.0.1&dbname=app"),
        format!("postgres://{who}@unused.invalid:{port}?hostaddr=127.0.0.1"),
        format!("postgres://{who}@{escaped}:{port}/app?sslmode=require"),
        format!("postgres://{who}@:{port}/?host={folder}&sslmode=verify-full&sslrootcert=none"),
        format!("postgres://{who}@:{port}/?host={}", sockets.last().unwrap()),
        format!(
            "postgresql://127.0.0.1:{port}/?%75ser=app&password=hunte%722&application_name=a@b"
        ),
        format!("postgres://app@127.0.0.1:{port}/app?passfile={folder}passwords"),
        format!(
            "host=127.0.0.1 port = {port}  user='app' password='hunt\\er2' options='-c geqo=off'"
        ),
    ];
    addresses.extend(
        [
            "target_session_attrs=primary&gssencmode=disable&krbsrvname=postgres",
            "target_session_attrs=prefer-standby&gssencmode=prefer&replication=off",
            "keepalives=1&keepalives_idle=9&keepalives_interval=9&keepalives_count=9",
            "client_encoding=LATIN1&fallback_application_name=x&connect_timeout=0",
            "sslmode=allow&sslcompression=0&sslsni=0&sslpassword=x&requirepeer=x",
            "requiressl=0&channel_binding=disable&ssl_min_protocol_version=TLSv1.3",
        ]
        .map(|query| cluster.address(query)),
    );
    for address in &addresses {
        assert!(cluster.psql_connects(address), "{address}");
    }
    let service =
        format!("[old]\nport=1\n[store]\n# a note\nhost=127.0.0.1\nport={port}\nuser=x\n");
    cluster.add_file("services", &service);
    addresses.push(format!(
        "postgres://{who}@?service=store&servicefile={folder}services"
    ));
    addresses.push(format!(
        "postgres://{who}@?host=127.0.0.1&host={nothing}&port={port}"
    ));
    for address in &addresses {
        open(&address.parse().unwrap()).await.close().unwrap();
    }
    let owners = cluster.sql("SELECT epoch FROM midrange.owner");
    assert_eq!(owners, addresses.len().to_string());

    fs::set_permissions(cluster.path("passwords"), fs::Permissions::from_mode(0o644)).unwrap();
    let exposed = format!("postgres://app@db/?passfile={folder}passwords").parse::<PostgresUrl>();
    assert!(exposed.unwrap_err().0.contains("mode 600"));
}

#[tokio::test]
async fn no_timeout_of_the_database_applies_to_the_store() {
    let (cluster, schema) = Cluster::shared();
    open(&cluster.url(&schema)).await.close().unwrap();
    // PostgreSQL 17 adds the last of these.
    let timeouts = "pg_settings WHERE name IN ('statement_timeout', 'lock_timeout',
        'idle_session_timeout', 'idle_in_transaction_session_timeout', 'transaction_timeout')";
    let options = cluster.sql(&format!(
        "SELECT string_agg('-c%20' || name || '%3D1h', '%20') FROM {timeouts}"
    ));
    cluster.sql(&format!(
        "SET ROLE app; SET search_path = {schema};
         CREATE TABLE seen (name text, setting text);
         CREATE FUNCTION note() RETURNS trigger LANGUAGE plpgsql AS
            $$ BEGIN INSERT INTO seen SELECT name, setting FROM {timeouts}; RETURN NULL; END $$;
         CREATE TRIGGER note AFTER INSERT ON log EXECUTE FUNCTION note()"
    ));
    let url = cluster.address(&format!("schema={schema}&options={options}"));
    let store = open(&url.parse().unwrap()).await;
    store.apply(&numbered_batch(1)).unwrap();
    store.sync().await.unwrap();
    let seen = format!("SELECT count(DISTINCT name) >= 4, max(setting) FROM {schema}.seen");
    assert_eq!(cluster.sql(&seen), "t|0");
}

/// PgBouncer in session mode, on a socket in the cluster's folder.
struct Pooler(Child);

impl Pooler {
    const PORT: u16 = 1;

    fn start(cluster: &Cluster) -> Self {
        let (folder, port) = (cluster.path("").display().to_string(), cluster.port);
        let server = format!("host=127.0.0.1 port={port}");
        cluster.add_file("users", &format!("\"app\" \"{PASSWORD}\"\n"));
        let settings = format!(
            "[databases]\napp = {server}\ngone = {server}\n\
             stale = {server} dbname=app user=app password=old\n\
             [pgbouncer]\nunix_socket_dir = {folder}\nlisten_port = {}\nmax_client_conn = 20\n\
             auth_type = scram-sha-256\nauth_file = users\n",
            Self::PORT
        );
        cluster.add_file("pooler.ini", &settings);
        let path = std::env::var_os("PATH").unwrap();
        let folders = std::env::split_paths(&path).chain(["/usr/sbin".into()]);
        let program = folders
            .map(|it| it.join("pgbouncer"))
            .find(|it| it.exists());
        let mut command =
            cluster.command(program.expect("PgBouncer is missing: install pgbouncer"));
        let mut pooler = Self(
            command
                .arg("pooler.ini")
                .stderr(Stdio::null())
                .spawn()
                .unwrap(),
        );
        while UnixStream::connect(Self::socket(cluster)).is_err() {
            assert_eq!(pooler.0.try_wait().unwrap(), None);
            std::thread::sleep(Duration::from_millis(20));
        }
        pooler
    }

    fn socket(cluster: &Cluster) -> std::path::PathBuf {
        cluster.path(&format!(".s.PGSQL.{}", Self::PORT))
    }
}

impl Drop for Pooler {
    fn drop(&mut self) {
        let _ = self.0.kill().and_then(|()| self.0.wait());
    }
}

#[tokio::test]
async fn a_pooler_hides_no_error_that_needs_an_operator() {
    let (cluster, schema) = Cluster::shared();
    let _pooler = Pooler::start(&cluster);
    let url = |changes: &str| -> PostgresUrl {
        let (folder, port) = (cluster.path("").display().to_string(), Pooler::PORT);
        let query = format!("schema={schema}&host={folder}&port={port}&{changes}");
        cluster.address(&query).parse().unwrap()
    };
    let store = open(&url("")).await;
    store.apply(&numbered_batch(1)).unwrap();
    store.close().unwrap();
    for (changes, cause) in [
        ("password=wrong", "authentication failed"),
        ("user=stranger", "authentication failed"),
        ("dbname=unlisted", "no such database"),
        ("dbname=gone", "does not exist"),
        ("dbname=stale", "password authentication failed"),
        ("options=-c%20geqo%3Doff", "unsupported startup parameter"),
    ] {
        let error = refusal(&url(changes)).await;
        assert!(error.contains(cause), "{changes}: {error}");
    }

    // A full pooler is waited for.
    let socket = Pooler::socket(&cluster);
    let mut others: Vec<_> = (0..20)
        .map(|_| UnixStream::connect(&socket).unwrap())
        .collect();
    let mut reasons = String::new();
    let waiting = |reason: &str| {
        reasons += reason;
        others.clear();
    };
    let store = PostgresStore::acquire(&url(""), &patient(), waiting).await;
    store.unwrap().close().unwrap();
    assert!(reasons.contains("no more connections"), "{reasons}");
}
