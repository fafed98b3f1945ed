//! The first start on an old store recovers and migrates it, and may be killed at any point.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Stdio;
use std::time::{Duration, SystemTime};

use super::contents::assert_shows;
use super::store::Store;
use crate::support::Server;

/// Each point at first, and then ever fewer, so that a start with many writes does not make the test long.
fn points() -> impl Iterator<Item = usize> {
    std::iter::successors(Some(1), |point| Some(point + 1 + point / 6))
}

/// Starts a server and kills it once it has `reached` a point. False if it became ready first.
fn kill_when(store: &Store, pause: Duration, mut reached: impl FnMut() -> bool) -> bool {
    let output = tempfile::NamedTempFile::new().unwrap();
    let mut serve = store.serve();
    serve.stdout(output.reopen().unwrap()).stderr(Stdio::null());
    let mut server = Server {
        address: String::new(),
        process: serve.spawn().unwrap(),
    };
    loop {
        let ended = server.process.try_wait().unwrap();
        if output.as_file().metadata().unwrap().len() > 0 {
            return false;
        }
        if reached() {
            return true;
        }
        assert_eq!(ended, None, "the server ended by itself");
        std::thread::sleep(pause);
    }
}

/// The size and time of each file. Those that the server removes meanwhile are left out.
fn listing(path: &Path) -> Vec<(PathBuf, u64, SystemTime)> {
    if let Ok(entries) = fs::read_dir(path) {
        let paths = entries.flatten().map(|entry| entry.path());
        return paths.flat_map(|path| listing(&path)).collect();
    }
    let file = fs::metadata(path).into_iter();
    file.map(|file| (path.into(), file.len(), file.modified().unwrap()))
        .collect()
}

/// Kills a starting server at about its `count`th write, unless it makes fewer.
fn kill_at_write(store: &Store, count: usize) -> bool {
    match store {
        Store::Folder(data) => {
            let (mut last, mut seen) = (listing(data.path()), 0);
            kill_when(store, Duration::from_micros(100), || {
                let now = listing(data.path());
                seen += usize::from(now != last);
                last = now;
                seen >= count
            })
        }
        // That write and all later ones fail, so the kill leaves the same however late it comes.
        Store::Postgres(cluster, schema) => {
            cluster.sql(&format!(
                "SET ROLE app; SET search_path = {schema};
                 CREATE SEQUENCE writes;
                 CREATE FUNCTION count_write() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN
                     IF nextval('{schema}.writes') >= {count} THEN RAISE 'cut off'; END IF;
                     RETURN NULL;
                 END $$;
                 DO $$ DECLARE name text; BEGIN
                     FOREACH name IN ARRAY ARRAY['log', 'pages', 'checkpoint', 'store_format'] LOOP
                         EXECUTE format('CREATE TRIGGER counted BEFORE INSERT OR UPDATE OR DELETE ON %I
                                         EXECUTE FUNCTION count_write()', name);
                     END LOOP;
                 END $$"
            ));
            let asked = format!("SELECT is_called AND last_value >= {count} FROM {schema}.writes");
            let killed = kill_when(store, Duration::from_millis(30), || {
                cluster.sql(&asked) == "t"
            });
            cluster.sql(&format!(
                "DROP FUNCTION {schema}.count_write CASCADE; DROP SEQUENCE {schema}.writes"
            ));
            killed
        }
    }
}

pub fn dump(server: &Server) -> Vec<u8> {
    let mut command = server.command(&["dump", "SHOP", "ARCH", "--output", "-"]);
    let output = command.output().unwrap();
    assert!(output.status.success(), "{output:?}");
    output.stdout
}

fn assert_survives_kills(name: &str) {
    let uninterrupted = dump(&Store::unpack(name).start());
    let mut kills = 0;
    for point in points() {
        let store = Store::unpack(name);
        let killed = kill_at_write(&store, point);
        // The next start is killed too.
        kill_at_write(&store, 1 + point % 3);
        let server = store.start();
        assert!(dump(&server) == uninterrupted, "point {point}");
        assert_shows(&server, "store");
        assert_shows(&server, name);
        drop(server);
        assert!(!store.verify().contains("roll back"), "point {point}");
        kills += usize::from(killed);
        // On a loaded machine a watcher can miss a whole start, so the first few are all tried.
        if !killed && point > 3 {
            break;
        }
    }
    assert!(kills > 0, "no start was interrupted");
}

#[test]
fn the_first_start_on_a_folder_can_be_killed() {
    assert_survives_kills("killed");
}

#[test]
fn the_first_start_on_a_postgresql_store_can_be_killed() {
    assert_survives_kills("postgres");
}
