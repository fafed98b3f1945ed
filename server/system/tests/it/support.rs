//! A system in memory, with a stopped clock and no CL.

use std::sync::Arc;

use midrange_engine::{Clock, Engine, Job, Options};
use midrange_record::{Name, failure};
use midrange_store::MemoryStore;
use midrange_system::{Commands, Profile, Running, Settings, System};

/// Fails every command with its own text.
struct Echo;

impl Commands for Echo {
    fn run<'a>(&'a self, _: &'a System, _: &'a mut Job, command: &'a str) -> Running<'a> {
        Box::pin(async move { Err(failure!(CPF9898, command)) })
    }
}

pub fn settings() -> Settings {
    Settings::new(Arc::new(|_, password| Ok(password.into())))
}

pub async fn start(settings: Settings) -> System {
    let options = Options {
        clock: Clock::stopped("2026-03-04T13:14:15Z".parse().unwrap()),
        ..Options::default()
    };
    let engine = Engine::open(Arc::new(MemoryStore::new()), options).unwrap();
    let system = System::new(engine, settings, Arc::new(Echo)).unwrap();
    let mut job = system.own_job();
    midrange_system::create_programs(&mut job).await.unwrap();
    system.appoint_officer(&job).await.unwrap();
    system
}

pub async fn create_user(system: &System, name: &'static str) {
    let profile = Profile::default();
    let created = system.create_profile(Name::fixed(name), String::new(), &profile);
    created.await.unwrap();
}

pub fn sign_on(system: &System, user: &'static str) -> Job {
    let user = system.user(Name::fixed(user)).unwrap();
    system.start_job(&user, Name::fixed("TEST"), None).unwrap()
}
