//! One seed's engine and model, side by side.

use std::rc::Rc;
use std::sync::Arc;

use fastrand::Rng;
use midrange_engine::{
    Engine, FileAttributes, Found, Job, JobStart, NewObject, ObjectKind, OpenId, OpenOptions,
    Options, User,
};
use midrange_record::Failure;
use midrange_schema::FileKind;
use midrange_store::MemoryStore;

use crate::describe::{self, name, qualified};
use crate::generate::{Generator, physical_fields};
use crate::oracle::{Data, Entry};
use crate::spec::{FILES, MEMBERS, View};
use crate::values::pick;

const CURSORS: usize = 5;

/// The id of a refusal.
pub type Refusal = &'static str;

#[derive(Clone, Debug)]
pub enum Position {
    BeforeFirst,
    On(Entry),
    Deleted(Entry),
    AfterLast,
}

pub struct Cursor {
    pub job: usize,
    pub id: OpenId,
    pub view: Rc<View>,
    pub keyed: bool,
    pub position: Position,
}

pub struct World {
    seed: u64,
    pub rng: Rng,
    store: Arc<MemoryStore>,
    pub jobs: Vec<Job>,
    pub data: Data,
    pub views: Vec<Rc<View>>,
    cursors: Vec<Cursor>,
    /// Counts changes and files.
    pub serial: u64,
    pub log: Vec<String>,
    pub outcomes: Vec<&'static str>,
}

impl World {
    pub async fn new(seed: u64) -> Self {
        let mut rng = Rng::with_seed(seed);
        let store = Arc::new(MemoryStore::new());
        let mut world = Self {
            seed,
            data: Data {
                fields: physical_fields(&mut rng),
                records: Default::default(),
            },
            rng,
            jobs: start_jobs(&store),
            store,
            views: Vec::new(),
            cursors: Vec::new(),
            serial: 0,
            log: Vec::new(),
            outcomes: Vec::new(),
        };
        for file in 0..FILES {
            let mut members = world.generator(true).physical(file).into_iter();
            let found = world.create(members.next().unwrap()).await.unwrap();
            for view in members {
                world.jobs[0]
                    .add_member(&found, describe::member(&view))
                    .await
                    .unwrap();
                world.views.push(view.into());
            }
        }
        for _ in 0..3 {
            world.add_logical(true).await;
        }
        for view in world.views.clone().into_iter().take(FILES * MEMBERS) {
            let cursor = world.open(view, OpenOptions::updating()).await;
            for _ in 0..4 {
                world.write(&cursor).await;
            }
            world.close(cursor).await;
        }
        world
    }

    pub async fn step(&mut self) {
        match self.rng.u16(..300) {
            0..6 => self.add_logical(false).await,
            6..8 => self.delete_logical().await,
            8 => self.clear_member().await,
            9 => self.restart(),
            10..14 => self.abandon_changes().await,
            280.. => self.scan_somehow().await,
            choice => {
                let mut cursor = self.any_cursor(choice < 24).await;
                if self.rng.u8(..4) == 0 {
                    self.change(&mut cursor).await;
                } else {
                    self.read_somehow(&mut cursor).await;
                }
                self.cursors.push(cursor);
            }
        }
    }

    /// Reads every file through in both directions, and has the engine check its own store.
    pub async fn finish(mut self) -> Vec<&'static str> {
        for view in self.views.clone() {
            let mut cursor = self.open(view, OpenOptions::reading()).await;
            self.read_through(&mut cursor).await;
            self.close(cursor).await;
        }
        self.jobs.clear();
        let verification = midrange_engine::verify(self.store.clone()).unwrap();
        assert_eq!(verification.problems, Vec::<String>::new());
        std::mem::take(&mut self.outcomes)
    }

    /// Checks that the engine refused what the model refuses, and nothing else.
    #[track_caller]
    pub fn agree<T, U>(&mut self, actual: &Result<T, Failure>, expected: &Result<U, Refusal>) {
        let actual = actual.as_ref().err().map(Failure::first);
        let expected = expected.as_ref().err().copied();
        assert_eq!(
            actual.map(|message| message.id.as_str()),
            expected,
            "{actual:?}"
        );
        self.outcomes.extend(expected);
    }

    pub async fn open(&mut self, view: Rc<View>, options: OpenOptions) -> Cursor {
        let (job, keyed) = (
            self.rng.usize(..self.jobs.len()),
            view.is_keyed() && !options.arrival,
        );
        let options = OpenOptions {
            member: name(&view.member).into(),
            ..options
        };
        let id = self.jobs[job]
            .open(qualified(&view.file), options)
            .await
            .unwrap()
            .id;
        self.log.push(format!(
            "{id:?} is {}({}) in job {job}, keyed: {keyed}",
            view.file, view.member
        ));
        Cursor {
            job,
            id,
            view,
            keyed,
            position: Position::BeforeFirst,
        }
    }

    pub async fn close(&mut self, cursor: Cursor) {
        self.jobs[cursor.job].close(cursor.id).await.unwrap();
    }

    async fn any_cursor(&mut self, fresh: bool) -> Cursor {
        if self.cursors.len() == CURSORS {
            let cursor = self.cursors.swap_remove(self.rng.usize(..CURSORS));
            if !fresh {
                return cursor;
            }
            self.close(cursor).await;
        }
        let logical_only = self.rng.u8(..3) != 0 && self.views.len() > FILES * MEMBERS;
        let view = pick(
            &mut self.rng,
            &self.views[if logical_only { FILES * MEMBERS } else { 0 }..],
        );
        let options = if view.is_join() {
            OpenOptions::reading()
        } else {
            OpenOptions::updating()
        };
        let arrival = self.rng.u8(..8) == 0;
        self.open(view, OpenOptions { arrival, ..options }).await
    }

    pub async fn close_all(&mut self) {
        for cursor in std::mem::take(&mut self.cursors) {
            self.close(cursor).await;
        }
    }

    fn generator(&mut self, allows_fcfo: bool) -> Generator<'_> {
        Generator {
            rng: &mut self.rng,
            fields: &self.data.fields,
            allows_fcfo,
        }
    }

    async fn create(&mut self, view: View) -> Option<Found> {
        self.log.push(format!("create {view:?}"));
        let (description, member) = (
            describe::description(&view, &self.data.fields),
            describe::member(&view),
        );
        let (attributes, new) = (FileAttributes::unlimited(), NewObject::default());
        let actual = self.jobs[0]
            .create_file(
                qualified(&view.file),
                description,
                attributes,
                new,
                Some(member),
            )
            .await;
        self.agree(
            &actual,
            &if self.data.has_duplicates(&view) {
                Err("CPF3240")
            } else {
                Ok(())
            },
        );
        self.views.extend(actual.is_ok().then(|| view.into()));
        actual.ok()
    }

    /// At times it copies another file, so that the two share their access paths.
    async fn add_logical(&mut self, is_empty: bool) {
        self.serial += 1;
        let file = format!("L{}", self.serial);
        let other = pick(&mut self.rng, &self.views);
        let can_copy = other.kind != FileKind::Physical
            && other.duplicates != midrange_schema::Duplicates::Fcfo;
        let view = match self.rng.u8(..3) {
            0 if can_copy => View {
                file,
                ..View::clone(&other)
            },
            _ => self.generator(is_empty).logical(file),
        };
        self.create(view).await;
    }

    async fn delete_logical(&mut self) {
        let at = self.rng.usize(..self.views.len());
        let in_use = self
            .cursors
            .iter()
            .any(|cursor| Rc::ptr_eq(&cursor.view, &self.views[at]));
        if self.views[at].kind != FileKind::Physical && !in_use {
            let file = self.views.remove(at).file.clone();
            self.log.push(format!("delete {file}"));
            let found = self.find(&file);
            self.jobs[0].delete_object(&found).await.unwrap();
        }
    }

    async fn clear_member(&mut self) {
        self.close_all().await;
        let (file, member) = (self.rng.usize(..FILES), self.rng.usize(..MEMBERS));
        self.log.push(format!("clear P{file}(M{member})"));
        let found = self.find(&format!("P{file}"));
        self.jobs[0]
            .clear_member(&found, name(&format!("M{member}")).into())
            .await
            .unwrap();
        self.data.records[file][member].clear();
    }

    fn restart(&mut self) {
        self.log.push("restart".to_owned());
        self.cursors.clear();
        self.jobs.clear();
        self.jobs = start_jobs(&self.store);
    }

    pub fn find(&self, file: &str) -> Found {
        self.jobs[0]
            .find(qualified(file), ObjectKind::File)
            .unwrap()
    }
}

fn start_jobs(store: &Arc<MemoryStore>) -> Vec<Job> {
    let engine = Engine::open(store.clone(), Options::default()).unwrap();
    let start = |job| {
        engine.start_job(JobStart::new(
            User::security_officer(name("QSECOFR")),
            name(job),
        ))
    };
    ["FIRST", "SECOND"].map(start).into()
}

impl Drop for World {
    fn drop(&mut self) {
        if std::thread::panicking() {
            let seed = self.seed;
            println!("{:?}\n{}", self.data.fields, self.log.join("\n"));
            println!("Replay with MODEL_SEEDS={seed}..{}", seed + 1);
        }
    }
}
