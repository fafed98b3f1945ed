//! Long work lets other jobs through, and stops and undoes itself, through whichever service it came.
//!
//! The server has one worker here, so work that did not yield would never let the test go on.

use bytes::BytesMut;
use midrange_client::Connection;
use midrange_daemon::Running;
use midrange_record::Ccsid;
use midrange_wire::host::ServerId;
use midrange_wire::host::command::{CallParameter, Request, Usage, Wanted};

use crate::support::*;

/// It would take hours.
const ENDLESS: &str = "INZPFM QGPL/BIG TOTRCDS(2000000000)";

#[derive(Clone, Copy, Debug)]
enum Route {
    Ddm,
    RemoteCommand,
    ProgramCall,
}

async fn start(server: &Running, route: Route) -> Raw {
    let mut bytes = BytesMut::new();
    let wanted = Wanted::All;
    match route {
        Route::Ddm => ddm_command(ENDLESS).encode(1, &mut bytes),
        Route::RemoteCommand => {
            let command = ENDLESS.into();
            Request::Run { command, wanted }
                .to_frame(1)
                .encode(&mut bytes);
        }
        Route::ProgramCall => {
            let text = Ccsid::US.encode(&format!("{ENDLESS:40}")).unwrap();
            // 40, as a packed number of 15 digits with 5 decimals.
            let length = vec![0, 0, 0, 0, 0x40, 0, 0, 0x0F];
            let input = |data| CallParameter {
                usage: Usage::Input,
                data,
            };
            let call = Request::Call {
                program: "QSYS/QCMDEXC".parse().unwrap(),
                parameters: vec![input(text), input(length)],
                wanted,
            };
            call.to_frame(1).encode(&mut bytes);
        }
    }
    let mut raw = match route {
        Route::Ddm => Raw::ddm_officer(server).await,
        _ => Raw::signed_on(server, ServerId::COMMAND, password(OFFICER, OFFICER))
            .await
            .unwrap(),
    };
    raw.send(&bytes).await;
    raw
}

/// The name of the job that has a file open.
async fn busy_job(server: &Running) -> Option<String> {
    let jobs = get(&client(server), "/api/jobs").await;
    let busy = jobs["jobs"]
        .as_array()?
        .iter()
        .find(|job| job["opens"] != 0)?;
    Some(busy["job"].as_str()?.to_owned())
}

async fn records(server: &Running) -> u64 {
    let files = get(&client(server), "/api/libraries/QGPL/files").await;
    let mut files = files["files"].as_array().unwrap().iter();
    files.find(|file| file["name"] == "BIG").unwrap()["records"]
        .as_u64()
        .unwrap()
}

async fn with_big_file() -> (Running, Connection) {
    let server = server().await;
    let commands = [
        "CRTPF QGPL/BIG RCDLEN(10) SIZE(*NOMAX)",
        "INZPFM QGPL/BIG TOTRCDS(3)",
    ];
    let other = officer(&server, &commands).await;
    (server, other)
}

#[tokio::test]
async fn a_command_is_undone_on_endjob_and_when_its_client_leaves() {
    for route in [Route::Ddm, Route::RemoteCommand, Route::ProgramCall] {
        for by_endjob in [true, false] {
            let (server, other) = with_big_file().await;
            let raw = start(&server, route).await;
            until(async || records(&server).await > 1000).await;
            other.run("CRTLIB MEANWHILE").await.unwrap();
            if by_endjob {
                let job = busy_job(&server).await.unwrap();
                other.run(&format!("ENDJOB JOB({job})")).await.unwrap();
                raw.rest().await;
            } else {
                drop(raw);
            }
            other
                .run("ALCOBJ ((QGPL/BIG *FILE *EXCL)) WAIT(60)")
                .await
                .unwrap();
            assert_eq!(records(&server).await, 3, "{route:?}, ENDJOB: {by_endjob}");
        }
    }
}

#[tokio::test]
async fn stopping_the_server_does_not_wait_for_a_command() {
    let (server, _other) = with_big_file().await;
    let _raw = start(&server, Route::RemoteCommand).await;
    until(async || records(&server).await > 1000).await;
    let stopped = tokio::time::timeout(std::time::Duration::from_secs(60), server.stop());
    stopped.await.unwrap().unwrap();
}
