//! `midrange serve`

mod args;
mod heap;
mod hint;
mod log;
mod mounts;

use std::io::{self, Write};
use std::net::SocketAddr;
use std::process::ExitCode;

use anyhow::Context;
use midrange_daemon::{Config, Error, Event, Listeners, Location, Polling, serve};
use tokio::signal::unix::{SignalKind, signal};
use tokio::sync::oneshot;

use crate::exit::{Outcome, Usage};
pub use args::Args;
use args::LogFormat;

pub fn run(args: Args) -> Outcome {
    log::start(args.log_format, args.log_level);
    let format = args.log_format;
    start(args).or_else(|error| log::failure(format, error))
}

fn start(args: Args) -> Outcome {
    if args.store().is_ok_and(|it| !matches!(it, Location::Memory)) {
        heap::share_among_threads();
    }
    let mut config = args.config()?;
    let (runtime, polling) = Polling::runtime(args.busy_poll()).context("cannot start threads")?;
    config.polling = polling;
    runtime.block_on(serve_until_stopped(args, config))
}

async fn serve_until_stopped(args: Args, config: Config) -> Outcome {
    // A failed `exec` in `heap` leaves SIGPIPE fatal, so handle it again.
    drop(signal(SignalKind::pipe()).context("cannot handle signals")?);
    // The usual soft limit of 1,024 descriptors is far below what a connection pool may open.
    if let Err(error) = rlimit::increase_nofile_limit(u64::MAX) {
        tracing::warn!("cannot raise the limit on open files: {error}");
    }
    let stop = stop_signal().context("cannot watch for signals")?;

    let mut listeners = Listeners::bind(SocketAddr::new(args.listen, args.port))?;
    if args.standard_ports {
        listeners = listeners.with_standard_ports()?;
    }
    let (settings, own_address) = (config.clone(), listeners.address());
    let report = |event: Event<'_>| match event {
        Event::Standby(why) => tracing::info!("standing by on {own_address}: {why}"),
        Event::Ready { address, loaded } => {
            // A server goes on serving when nobody reads what it prints.
            if args.log_format == LogFormat::Json {
                log::loaded(loaded);
                tracing::info!(%address, "ready");
            } else {
                let _ = hint::write(&mut io::stderr().lock(), &settings, address, loaded);
            }
            let _ = writeln!(io::stdout(), "midrange ready on {address}");
        }
        _ => {}
    };
    match serve(config, listeners, stop, report).await {
        Ok(()) => Ok(ExitCode::SUCCESS),
        Err(error @ Error::PasswordNeeded(_)) => Err(Usage(error.to_string()).into()),
        Err(Error::Load(report)) => {
            if args.log_format == LogFormat::Json {
                log::loaded(&report);
            } else {
                let _ = hint::write_report(&mut io::stderr().lock(), &report);
            }
            Err(Error::Load(report).into())
        }
        Err(error) => Err(error.into()),
    }
}

/// The handlers are in place when this returns, so no signal after the ready line is missed.
fn stop_signal() -> io::Result<impl Future<Output = ()>> {
    let mut terminate = signal(SignalKind::terminate())?;
    let mut interrupt = signal(SignalKind::interrupt())?;
    let (ask_to_stop, asked) = oneshot::channel();
    // A task of its own hears the second signal even while the server is busy stopping.
    tokio::spawn(async move {
        let mut ask_to_stop = Some(ask_to_stop);
        loop {
            tokio::select! {
                _ = terminate.recv() => {}
                _ = interrupt.recv() => {}
            }
            let Some(ask_to_stop) = ask_to_stop.take() else {
                tracing::warn!("ending at once; the next start rolls back what was not committed");
                std::process::exit(1);
            };
            tracing::info!("stopping");
            let _ = ask_to_stop.send(());
        }
    });
    Ok(async { asked.await.unwrap_or(()) })
}
