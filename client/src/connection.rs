//! A signed-on job.

use std::fmt;
use std::sync::Arc;
use std::sync::atomic::{AtomicU32, Ordering};

use midrange_record::{Ccsid, Library, Message, Name, QualifiedName};
use midrange_wire::ddm::{Reply, Request};
use tokio_util::sync::DropGuard;

use crate::commitment::Commitment;
use crate::link::{Link, accepted, messages};
use crate::program::ProgramLink;
use crate::sign_on::Identity;
use crate::socket::{Socket, within};
use crate::{Error, File, Open, Result};

/// A job on a server, with its own QTEMP, library list, locks and commitment control.
///
/// Clones are the same job and take turns, so for parallel work connect several times. The job ends,
/// rolling back and freeing its locks, when the last clone and the last [`File`] are dropped.
#[derive(Clone)]
pub struct Connection(pub(crate) Arc<Job>);

pub(crate) struct Job {
    pub link: Arc<Link>,
    pub identity: Identity,
    pub commitment: Commitment,
    pub programs: tokio::sync::Mutex<Option<ProgramLink>>,
    name: String,
    /// For the names of opens and of outfiles.
    serial: AtomicU32,
    _stop_tasks: DropGuard,
}

impl Connection {
    pub(crate) fn new(socket: Socket, identity: Identity, name: String, ccsid: Ccsid) -> Self {
        let link = Link::new(socket, ccsid, identity.config.timeout);
        Self(Arc::new(Job {
            _stop_tasks: link.dropped.clone().drop_guard(),
            link,
            identity,
            commitment: Commitment::default(),
            programs: Default::default(),
            name,
            serial: AtomicU32::new(1),
        }))
    }

    /// The job as `number/user/name`. It is empty if the server did not say.
    pub fn job(&self) -> &str {
        &self.0.name
    }

    /// The address that took the job, as `HOST:PORT`.
    pub fn server(&self) -> String {
        self.0.identity.address.to_string()
    }

    /// The job's CCSID, in which commands and messages travel.
    pub fn ccsid(&self) -> Ccsid {
        self.0.link.ccsid
    }

    /// Whether the connection is known to have ended, so that every request will fail.
    pub fn is_closed(&self) -> bool {
        self.0.link.is_closed()
    }

    /// Opens `LIBRARY/FILE`, or `FILE` in the library list. Set any options, then await it.
    pub fn open(&self, file: impl fmt::Display) -> Open {
        Open::new(self.clone(), self.object(file))
    }

    /// Runs a CL command in this job, and returns its messages.
    ///
    /// ```no_run
    /// # async fn run(db: midrange_client::Connection) -> midrange_client::Result<()> {
    /// match db.run("CRTLIB LIB(SCRATCH)").await {
    ///     Err(error) if error.has("CPF2111") => println!("it was there already"),
    ///     other => println!("{:?}", other?),
    /// }
    /// # Ok(()) }
    /// ```
    pub async fn run(&self, command: &str) -> Result<Vec<Message>> {
        Ok(messages(
            self.request(&encode(command, self.ccsid())?).await?,
        ))
    }

    /// Runs a command with `OUTFILE(QTEMP/...)` added, and opens that file. Closing deletes it.
    ///
    /// ```no_run
    /// # async fn run(db: midrange_client::Connection) -> midrange_client::Result<()> {
    /// let mut objects = db.outfile("DSPOBJD OBJ(QIWS/*ALL) OBJTYPE(*FILE) OUTPUT(*OUTFILE)").await?;
    /// while let Some(object) = objects.read_next().await? {
    ///     println!("{}", object.get::<String>("ODOBNM")?);
    /// }
    /// # Ok(()) }
    /// ```
    pub async fn outfile(&self, command: &str) -> Result<File> {
        let scratch = self.fill_outfile(command, self.ccsid()).await?;
        let mut file = self
            .open(scratch.file)
            .arrival()
            .without_commitment()
            .await?;
        file.delete_on_close(scratch);
        Ok(file)
    }

    /// Ends the job for every clone, and waits until the server has let go of it.
    pub async fn close(self) -> Result<()> {
        within(Some(self.0.identity.config.connect_timeout), async {
            self.0.link.close().await;
            self.0.programs.lock().await.take();
            Ok(())
        })
        .await
    }

    pub(crate) async fn request(&self, request: &Request) -> Result<Reply> {
        accepted(self.0.link.exchange(request, None).await?)
    }

    pub(crate) async fn fill_outfile(&self, command: &str, ccsid: Ccsid) -> Result<TemporaryFile> {
        let name = format!("MR{:08X}", self.next_serial()).parse()?;
        let file = QualifiedName::new(Name::fixed("QTEMP"), name);
        let scratch = TemporaryFile {
            link: self.0.link.clone(),
            file,
        };
        self.request(&encode(&format!("{command} OUTFILE({file})"), ccsid)?)
            .await?;
        Ok(scratch)
    }

    pub(crate) fn next_serial(&self) -> u32 {
        self.0.serial.fetch_add(1, Ordering::Relaxed)
    }

    /// `$`, `#` and `@` may be written so, or as the job's CCSID shows them.
    pub(crate) fn name(&self, text: impl fmt::Display) -> Result<Name> {
        let text = text.to_string();
        Ok(text
            .parse()
            .or_else(|_| Name::parse_in(&text, self.ccsid()))?)
    }

    pub(crate) fn object(&self, text: impl fmt::Display) -> Result<QualifiedName> {
        let text = text.to_string();
        let (library, name) = text.split_once('/').unwrap_or(("*LIBL", &text));
        Ok(QualifiedName {
            library: library
                .parse()
                .or_else(|_| self.name(library).map(Library::Named))?,
            name: self.name(name)?,
        })
    }
}

impl fmt::Debug for Connection {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut shown = out.debug_struct("Connection");
        shown
            .field("server", &self.server())
            .field("job", &self.job())
            .finish()
    }
}

/// The CCSID of the commands that this crate builds, since a [`Name`] is displayed in it.
pub(crate) const NAMES: Ccsid = Ccsid::US;

pub(crate) fn encode(command: &str, ccsid: Ccsid) -> Result<Request> {
    let text = ccsid
        .encode(command)
        .map_err(|cause| Error::usage(cause).about("cannot send the command"))?;
    Ok(Request::Command(text.into()))
}

/// A file in QTEMP that is deleted when this is dropped.
pub(crate) struct TemporaryFile {
    link: Arc<Link>,
    pub file: QualifiedName,
}

impl Drop for TemporaryFile {
    fn drop(&mut self) {
        if let Ok(delete) = encode(&format!("QSYS/DLTF FILE({})", self.file), NAMES) {
            self.link.defer(delete);
        }
    }
}
