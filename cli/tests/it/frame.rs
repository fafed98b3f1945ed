//! What all commands share.

use crate::support::{midrange, run};

#[test]
fn wrong_usage_exits_with_2() {
    let error = run(&mut midrange(&["completion-s"])).fails(2);
    assert!(error.contains("'completions'"), "{error}");
}

#[test]
fn a_closed_pipe_ends_a_command_quietly() {
    let (reader, writer) = std::io::pipe().unwrap();
    drop(reader);
    let ran = run(midrange(&["completions", "bash"]).stdout(writer));
    assert_eq!((ran.status, ran.stderr.as_str()), (Some(0), ""));
}

#[test]
fn completions_name_the_commands() {
    let script = run(&mut midrange(&["completions", "fish"])).ok();
    assert!(script.contains("-a \"completions\""), "{script}");
}
