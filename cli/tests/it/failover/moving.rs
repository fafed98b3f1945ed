//! Carrying a library between the two kinds of store.

use super::node;
use crate::cluster::Cluster;
use crate::support::{Server, folder, midrange, run};

const SEED: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/../examples/seed");
const FILES: [&str; 5] = ["CUSTOMER", "CUSTNAME", "ITEM", "OPENORD", "ORDITEMS"];

fn records(server: &Server) -> [String; 5] {
    FILES.map(|file| server.run(&["read", &format!("ORDERS/{file}")]).ok())
}

#[test]
fn a_library_moves_from_a_folder_to_postgresql_and_back() {
    let (cluster, work) = (Cluster::start(), folder(&[]));
    let path = |name: &str| work.path().join(name).display().to_string();
    let dump = path("orders.dump");
    let stores = [
        ["--data", &path("first")],
        ["--store", &cluster.address("schema=moved")],
        ["--data", &path("last")],
    ]
    .map(|store| store.map(str::to_owned));

    let mut expected = None;
    for [option, place] in &stores {
        let server = match expected {
            None => Server::start(&[option, place, "--seed", SEED]),
            Some(_) => {
                let server = Server::start(&[option, place]);
                server.run(&["restore", &dump]).ok();
                // What is read below then comes from the store.
                node::stop(server);
                Server::start(&[option, place])
            }
        };
        let found = records(&server);
        assert!(found[0].contains("Müller Werkzeug"), "{found:?}");
        assert_eq!(&found, expected.get_or_insert(found.clone()));
        let _ = std::fs::remove_file(&dump);
        server.run(&["dump", "ORDERS", "--output", &dump]).ok();
        node::stop(server);
        let report = run(&mut midrange(&["verify", option, place])).ok();
        assert!(report.contains("No problem was found."), "{report}");
    }
}
