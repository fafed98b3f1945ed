//! A command that is cut off or killed part-way leaves the server as it was.

use std::process::{Child, Stdio};
use std::time::Duration;

use super::*;

const WIDE: &str = "     A          R WIDER\n     A            TEXT       30000A\n";

impl Shop {
    /// With a dump of TEST in `test.dump`, and in `wide.csv` too many records of WIDE for a work file in QTEMP.
    fn with_inputs(server: Server) -> Self {
        let rows = format!("TEXT\n{}", "new\n".repeat(300));
        let folder = folder(&[
            ("wide.csv", &rows),
            ("more.csv", "ID,NAME,PRICE\n7,Pin,1\n"),
        ]);
        let shop = Self { server, folder };
        shop.run("dump TEST --output test.dump").ok();
        shop.cl("CRTDTAARA TEST/LATER *CHAR");
        shop
    }

    /// The libraries, and the objects and records of TEST.
    fn state(&self) -> [String; 4] {
        let objects = self.run("list TEST").ok() + &self.cl("DSPOBJD TEST/*ALL *DTAARA");
        [
            self.run("list").ok(),
            objects,
            self.records("TEST/ITEM"),
            self.records("TEST/WIDE"),
        ]
    }

    /// Starts the command, and returns once a fault holds up its first request of this kind after `skip`.
    fn held_at(&self, operation: &str, skip: u32, line: &str) -> Child {
        let fault = "fault delay --milliseconds 3600000 --count 1";
        self.run(&format!("{fault} --operation {operation} --skip {skip}"))
            .ok();
        let mut child = self.command(line).stderr(Stdio::null()).spawn().unwrap();
        until(|| {
            assert_eq!(child.try_wait().unwrap(), None, "{line} was not held up");
            self.api("GET", "/api/faults").contains(r#""struck":1"#)
        });
        child
    }

    fn api(&self, method: &str, path: &str) -> String {
        let runtime = tokio::runtime::Builder::new_current_thread()
            .enable_all()
            .build();
        let config = self.server.config();
        runtime
            .unwrap()
            .block_on(config.http(method, path, ""))
            .unwrap()
            .body
    }
}

fn sources() -> [(&'static str, &'static str); 5] {
    [
        ("ITEM.pf", ITEM),
        ("BYNAME.lf", BY_NAME),
        ("ITEM.csv", ITEMS),
        ("WIDE.pf", WIDE),
        ("WIDE.csv", "TEXT\nold\n"),
    ]
}

fn until(mut done: impl FnMut() -> bool) {
    let mut tries = 0..3000;
    while !done() {
        assert!(tries.next().is_some(), "it never came true");
        std::thread::sleep(Duration::from_millis(20));
    }
}

fn kill(child: &mut Child) {
    child.kill().unwrap();
    child.wait().unwrap();
}

#[test]
fn a_restore_that_is_cut_off_at_any_command_changes_nothing() {
    let shop = Shop::with_inputs(Server::with_library(&sources()));
    let before = shop.state();
    for skip in 0.. {
        shop.run(&format!(
            "fault disconnect --operation command --skip {skip} --count 1"
        ))
        .ok();
        let ran = shop.run("restore test.dump --replace");
        shop.api("DELETE", "/api/faults");
        if ran.status == Some(0) {
            assert!(skip > 5);
            break;
        }
        // The server closes the connection only when it has cleared up.
        assert_eq!(shop.run("list").ok(), before[0], "at command {skip}");
        shop.cl("CHKOBJ TEST/LATER *DTAARA");
    }
    assert_eq!(shop.records("TEST/ITEM"), before[2]);
    shop.server
        .run(&["cl", "CHKOBJ TEST/LATER *DTAARA"])
        .fails(1);
}

#[test]
fn a_killed_command_leaves_no_record_object_or_lock() {
    let shop = Shop::with_inputs(Server::with_library(&sources()));
    let before = shop.state();
    for (operation, skip, line) in [
        ("write", 3, "import TEST/WIDE wide.csv"),
        ("commit", 0, "import TEST/ITEM more.csv"),
        ("write", 3, "import TEST/WIDE wide.csv --replace"),
        ("write", 1, "restore test.dump --replace"),
        ("close", 3, "dump TEST --output again.dump"),
        ("read", 0, "export TEST/WIDE wide.jsonl"),
    ] {
        kill(&mut shop.held_at(operation, skip, line));
        shop.api("DELETE", "/api/faults");
        until(|| {
            shop.api("GET", "/api/jobs") == r#"{"jobs":[]}"# && shop.run("list").ok() == before[0]
        });
        assert_eq!(shop.state(), before, "{line}");
        assert_has(&shop.api("GET", "/api/locks"), &[r#""locks":[]"#]);
    }
}

#[test]
fn the_next_start_deletes_what_a_killed_server_left_and_keeps_what_was_restored() {
    let (data, library) = (folder(&[]), folder(&sources()));
    let library = format!("TEST={}", library.path().display());
    let kept = ["--test-controls", "--data", data.path().to_str().unwrap()];
    let mut shop = Shop::with_inputs(Server::start(
        &[&kept[..], &["--library", &library]].concat(),
    ));
    shop.run("restore test.dump --library TEST=COPY").ok();
    let before = shop.state();
    for (skip, line) in [
        (3, "import TEST/WIDE wide.csv --replace"),
        (1, "restore test.dump --replace"),
    ] {
        let mut command = shop.held_at("write", skip, line);
        let listed = shop.run("list").ok() + &shop.run("list TEST").ok();
        assert!(listed.contains("MRI") || listed.contains("MRN"), "{listed}");
        kill(&mut shop.server.process);
        kill(&mut command);
        shop.server = Server::start(&kept);
        assert_eq!(shop.state(), before, "{line}");
    }
}

#[test]
fn a_dump_describes_a_file_once_however_many_members_it_has() {
    let shop = Shop::new();
    shop.cl("CHGPF TEST/ITEM MAXMBRS(*NOMAX)");
    let commands_of_dump = || {
        shop.api("DELETE", "/api/requests");
        shop.run("dump TEST --output test.dump").ok();
        shop.api("GET", "/api/requests?operation=command")
            .matches("QSYS/DSP")
            .count()
    };
    let with_one = commands_of_dump();
    for member in ["TWO", "THREE"] {
        shop.cl(&format!(
            "CPYF TEST/ITEM TEST/ITEM TOMBR({member}) MBROPT(*ADD)"
        ));
    }
    assert!(with_one > 0);
    assert_eq!(commands_of_dump(), with_one);
}
