//! A server on a runtime of its own, since each test's runtime ends with the test.

use std::net::SocketAddr;
use std::thread;

use midrange_daemon::{Config, Running};
use tokio::runtime::Builder;
use tokio::sync::oneshot;

use crate::Error;

const DEFAULT_PASSWORD: &str = "QSECOFR";

pub struct Host {
    pub address: SocketAddr,
    pub user: String,
    pub password: String,
    _stop_on_drop: oneshot::Sender<()>,
}

impl Host {
    pub async fn start(config: Config) -> Result<Self, Error> {
        let user = config.user.to_string();
        let password = config.password.as_deref().unwrap_or(DEFAULT_PASSWORD);
        let password = password.to_owned();
        let (tell, told) = oneshot::channel();
        let (stop, stopped) = oneshot::channel();
        let life = async move {
            match Running::start(config).await {
                // A send fails only if nobody waits any more.
                Ok(running) => {
                    let _ = tell.send(Ok(running.address()));
                    let _ = stopped.await;
                    let _ = running.stop().await;
                }
                Err(error) => drop(tell.send(Err(error))),
            }
        };
        let runtime = Builder::new_multi_thread().enable_all().build()?;
        thread::spawn(move || runtime.block_on(life));
        Ok(Self {
            address: told.await.unwrap_or(Err(midrange_daemon::Error::Ended))?,
            user,
            password,
            _stop_on_drop: stop,
        })
    }
}
