//! CL programs and set-up scripts: their limits, their ending, and what is stored.

use std::pin::pin;

use midrange_cl::System;

use crate::loading::{Seed, read};
use crate::support::{memory, run, run_all, sign_on, start, step, write_raw};

async fn create(system: &System, name: &str, lines: &[&str]) {
    run(system, "DLTF QGPL/QCLSRC").await;
    run_all(system, &[&format!("CRTSRCPF QGPL/QCLSRC MBR({name})")]).await;
    let lines: Vec<String> = lines
        .iter()
        .map(|line| format!("000000000000{line}"))
        .collect();
    let lines: Vec<&str> = lines.iter().map(String::as_str).collect();
    write_raw(system, "QGPL/QCLSRC", &lines).await;
    run_all(system, &[&format!("CRTBNDCL QGPL/{name} QGPL/QCLSRC")]).await;
}

#[tokio::test]
async fn a_program_and_the_fields_of_its_file_survive_a_restart() {
    let store = memory();
    let system = start(&store).await;
    run_all(&system, &["CRTPF QGPL/MODEL RCDLEN(3)"]).await;
    create(
        &system,
        "P",
        &["DCLF QGPL/MODEL", "SNDPGMMSG %CHAR(%LEN(&MODEL))"],
    )
    .await;
    run_all(&system, &["DLTF QGPL/MODEL", "DLTF QGPL/QCLSRC"]).await;
    drop(system);
    assert_eq!(run(&start(&store).await, "CALL P").await, "CPF9897: 3\n");
}

#[tokio::test]
async fn recursion_is_bounded_by_every_route() {
    let system = start(&memory()).await;
    for call in ["CALL P", "CALL QCMDEXC ('CALL P' 6)", "RUNCLSRC 'CALL P'"] {
        create(&system, "P", &[call]).await;
        let said = run(&system, "CALL P").await;
        assert!(
            said.starts_with("MCH4429") && said.contains("20 deep"),
            "{said}"
        );
    }
    let said = run(
        &system,
        "RUNCLSRC 'CALLSUBR S\nSUBR S\nCALLSUBR S\nENDSUBR'",
    )
    .await;
    assert!(said.starts_with("CPF0822"), "{said}");
    let deep = format!("RUNCLSRC '{}RETURN'", "IF (1 = 1) ".repeat(500));
    let said = run(&system, &deep).await;
    assert!(said.contains("nested more than 64"), "{said}");
}

#[tokio::test]
async fn the_variables_of_all_calls_count_together() {
    let system = start(&memory()).await;
    let mut lines: Vec<String> = (0..200).map(|n| format!("DCL &V{n} *CHAR 32767")).collect();
    lines.push("CALL P".to_owned());
    create(
        &system,
        "P",
        &lines.iter().map(String::as_str).collect::<Vec<_>>(),
    )
    .await;
    let said = run(&system, "CALL P").await;
    assert!(
        said.starts_with("MCH4429") && said.contains("64 MB"),
        "{said}"
    );
}

#[tokio::test]
async fn an_endless_loop_yields_and_stops_on_endjob_whatever_it_monitors() {
    let system = start(&memory()).await;
    create(&system, "SPIN", &["L: GOTO L"]).await;
    create(&system, "P", &["MONMSG CPF0000", "L: CALL SPIN", "GOTO L"]).await;
    let mut job = sign_on(&system, "QSECOFR");
    let end = format!("ENDJOB {}", job.number());
    let mut running = pin!(system.run(&mut job, "CALL P"));
    for _ in 0..100 {
        assert!(step(running.as_mut()).await.is_none());
    }
    run_all(&system, &[&end]).await;
    let failure = step(running.as_mut()).await.unwrap().unwrap_err();
    assert_eq!(failure.first().text, "The job was ended.");
}

#[tokio::test]
async fn an_endless_set_up_script_is_a_fault_with_its_line() {
    for script in ["MONMSG CPF0000\nL: GOTO L", "MONMSG CPF0000\nDLYJOB 9999"] {
        let seed = Seed::new();
        seed.put("shop/setup.cl", script);
        let faults = seed.serve(|_| {}).await.1.faults;
        let expected = "shop/setup.cl:2:1: error: CPF9898: The script seems endless";
        assert!(faults[0].starts_with(expected), "{faults:?}");
    }
}

#[tokio::test]
async fn a_set_up_script_takes_files_over_from_the_automatic_journal() {
    for (receiver, journal, file) in [
        ("R1", "OWN", "ITEM"),
        ("R1", "OWN", "SHOP/*ALL"),
        ("R1", "QSQJRN", "ITEM"),
        ("QSQJRN0001", "QSQJRN", "ITEM"),
    ] {
        let seed = Seed::new();
        let script = format!(
            "CRTJRNRCV {receiver}\nCRTJRN {journal} {receiver}\nSTRJRNPF {file} {journal}\n\
             STRJRNPF ITEM {journal}\nMONMSG CPF7030 EXEC(CRTDTAARA TWICE *LGL)"
        );
        seed.put("shop/setup.cl", &script);
        let system = seed.serve_well().await;
        let show = "RUNCLSRC 'DCL &J *CHAR 10\nRTVOBJD ITEM *FILE JRN(&J)\nSNDPGMMSG &J'";
        assert_eq!(run(&system, show).await, format!("CPF9897: {journal}\n"));
        run_all(&system, &["CHKOBJ SHOP/TWICE *DTAARA"]).await;
    }
}

#[tokio::test]
async fn a_set_up_script_reads_a_file_that_the_load_creates() {
    let seed = Seed::new();
    let script = "dclf item\r\nl:\trcvf\r\nmonmsg cpf0864 exec(return)\r\n\
        crtdtaara %upper(&name) *dec (3 0) &id\r\ngoto l\r\n";
    seed.put("shop/setup.cl", script);
    let system = seed.serve_well().await;
    assert_eq!(run(&system, "DSPDTAARA SHOP/BOLT").await, "CPF9897: 2\n");
    assert_eq!(read(&system, "ITEM").await, "1: 1,Nut 2: 2,Bolt");
}

#[tokio::test]
async fn adopted_authority_ends_with_a_call_that_is_dropped() {
    let system = start(&memory()).await;
    create(&system, "SPIN", &["DCLPRCOPT USRPRF(*OWNER)", "L: GOTO L"]).await;
    run_all(&system, &["CRTUSRPRF ANN", "CRTLIB VAULT AUT(*EXCLUDE)"]).await;
    let mut job = sign_on(&system, "ANN");
    {
        let mut running = pin!(system.run(&mut job, "CALL SPIN"));
        assert!(step(running.as_mut()).await.is_none());
    }
    let failure = system.run(&mut job, "DLTLIB VAULT").await.unwrap_err();
    assert_eq!(failure.first().id, "CPF2182");
}
