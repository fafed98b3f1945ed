//! docs/commands.md ends with what the table of commands says. `UPDATE_EXPECTED=1` rewrites that part.

use std::fs;

const MARK: &str = "<!-- What follows is made from the table of commands in server/cl. -->\n\n";

#[test]
fn the_manual_matches_the_table() {
    let path = concat!(env!("CARGO_MANIFEST_DIR"), "/../../docs/commands.md");
    let page = fs::read_to_string(path).unwrap();
    let (written, made) = page.split_once(MARK).unwrap();
    if crate::support::updating() {
        return fs::write(
            path,
            [written, MARK, &midrange_cl::help::markdown()].concat(),
        )
        .unwrap();
    }
    assert!(
        made == midrange_cl::help::markdown(),
        "run this test with UPDATE_EXPECTED=1"
    );
}
