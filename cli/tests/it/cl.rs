//! `midrange cl`

use crate::support::{Server, midrange, run, run_with_input};

#[test]
fn words_make_one_command_and_quoted_commands_share_a_job() {
    let server = Server::start(&[]);
    assert!(
        server
            .run(&["cl", "crtlib", "scratch"])
            .ok()
            .starts_with("CPC2102: ")
    );
    server
        .run(&["cl", "CRTPF QTEMP/F RCDLEN(1)", "DLTF QTEMP/F"])
        .ok();

    let error = server
        .run(&["cl", "CRTLIB SCRATCH", "CRTLIB LATER"])
        .fails(1);
    assert!(error.starts_with("error: command 1: CPF2111: "), "{error}");
    assert!(!server.run(&["list"]).ok().contains("LATER"));
}

#[test]
fn a_script_stops_at_its_first_failure_and_names_the_line() {
    let server = Server::start(&[]);
    let script =
        b"/* Set up */\rCRTLIB ONE +\r\n   TEXT('It''s')\r\n\r\nNOSUCHCMD\r\nCRTLIB TWO\r\n";
    let error = run_with_input(&mut server.command(&["cl"]), script).fails(1);
    assert!(
        error.starts_with("error: line 5: ") && error.contains("`midrange cl help`"),
        "{error}"
    );
    let libraries = server.run(&["list"]).ok();
    assert!(
        libraries.contains("ONE\tIt's\n") && !libraries.contains("TWO"),
        "{libraries}"
    );
}

#[test]
fn help_needs_no_server() {
    assert!(
        run(&mut midrange(&["cl", "--help"]))
            .ok()
            .contains("\n  CRTPF ")
    );
    assert!(
        run(&mut midrange(&["cl", "help", "crtpf"]))
            .ok()
            .contains("RCDLEN")
    );
    run(&mut midrange(&["cl", "help", "nosuch"])).fails(2);
}

#[test]
fn a_display_command_prints_plain_lines() {
    let shown = Server::start(&[]).run(&["cl", "DSPLIBL"]).ok();
    assert!(shown.starts_with("QSYS "), "{shown}");
}

#[test]
fn a_script_can_use_the_language() {
    let server = Server::start(&[]);
    let script = b"/* Count */\r\nDCL &N *INT\r\nDOFOR &N 1 2\r\n  SNDPGMMSG ('It''s' *BCAT +\r\n %CHAR(&N))\r\nENDDO\r\n";
    let shown = run_with_input(&mut server.command(&["cl"]), script).ok();
    assert_eq!(shown, "It's 1\nIt's 2\n");
    let error = run_with_input(&mut server.command(&["cl"]), b"PGM\n\nDLTF QGPL/NONE\n").fails(1);
    assert!(
        error.contains("CPF2105") && error.contains("line 3"),
        "{error}"
    );
}

#[test]
fn a_long_script_runs_and_its_output_is_no_part_of_its_error() {
    let server = Server::start(&[]);
    let steps = "CHGVAR &N (&N + 1)\n".repeat(3000);
    let script = format!("DCL &N *INT\n{steps}SNDPGMMSG %CHAR(&N)\nCRTLIB ONE\nDLTF QGPL/NONE\n");
    let ran = run_with_input(&mut server.command(&["cl"]), script.as_bytes());
    assert!(ran.stdout.starts_with("3000\nCPC2102: "), "{ran:?}");
    let error = ran.fails(1);
    assert!(
        error.starts_with("error: CPF2105") && error.contains("line 3004"),
        "{error}"
    );
}
