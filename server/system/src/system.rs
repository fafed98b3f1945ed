//! The system as a whole, and its settings.

use std::sync::Arc;

use midrange_engine::{self as engine, Engine, Job, JobStart, NewObject, ObjectKind, QSYS, Rights};
use midrange_record::{Ccsid, Name, QualifiedName};

use crate::{Commands, Programs, Result};

/// Turns a user's password into what sign-on needs, or says why it cannot be a password.
pub type MakeTokens = Arc<dyn Fn(Name, &str) -> std::result::Result<Vec<u8>, String> + Send + Sync>;

/// The setting that CHGDDMTCPA changes. Its labels are the command's keywords.
pub const DDM_SETTING: Name = Name::fixed("QDDMTCPA");

#[derive(Clone)]
pub enum OfficerPassword {
    /// Replaces the stored one.
    Given(String),
    /// Used only if the security officer does not exist yet.
    Default(String),
}

#[derive(Clone)]
pub struct Settings {
    pub officer: Name,
    pub password: OfficerPassword,
    /// Of jobs whose user names none, and so of the files that they create.
    pub ccsid: Ccsid,
    pub password_level: u8,
    pub system_name: String,
    pub make_tokens: MakeTokens,
    /// Asked about every program call before the system's own programs are.
    pub programs: Option<Arc<dyn Programs>>,
}

impl Settings {
    pub fn new(make_tokens: MakeTokens) -> Self {
        Self {
            officer: Name::fixed("QSECOFR"),
            password: OfficerPassword::Default("QSECOFR".to_owned()),
            ccsid: Ccsid::US,
            password_level: 3,
            system_name: "MIDRANGE".to_owned(),
            make_tokens,
            programs: None,
        }
    }
}

/// The weakest sign-on that DDM accepts.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum DdmAccess {
    Password,
    Encrypted,
    Aes,
    /// No password is accepted.
    Kerberos,
}

/// Clones share one system.
#[derive(Clone)]
pub struct System {
    pub(crate) engine: Engine,
    pub(crate) settings: Arc<Settings>,
    pub(crate) commands: Arc<dyn Commands>,
    /// Held while a profile is created or deleted.
    pub(crate) profile_changes: Arc<tokio::sync::Mutex<()>>,
    pub(crate) profile_tokens: Arc<std::sync::OnceLock<Arc<dyn crate::ProfileTokens>>>,
    pub(crate) work_objects: Arc<parking_lot::Mutex<crate::work_objects::Registry>>,
}

impl System {
    pub fn new(engine: Engine, settings: Settings, commands: Arc<dyn Commands>) -> Result<Self> {
        if settings.ccsid.single_byte().is_none() && settings.ccsid != Ccsid::HEX {
            refuse!(CPF1863, settings.ccsid);
        }
        Ok(Self {
            engine,
            settings: Arc::new(settings),
            commands,
            profile_changes: Arc::default(),
            profile_tokens: Arc::default(),
            work_objects: Arc::default(),
        })
    }

    pub fn settings(&self) -> &Settings {
        &self.settings
    }

    pub fn engine(&self) -> &Engine {
        &self.engine
    }

    pub fn commands(&self) -> &dyn Commands {
        &*self.commands
    }

    pub fn ddm_access(&self) -> DdmAccess {
        let setting = |keyword| self.setting(DDM_SETTING, keyword).unwrap_or_default();
        match setting("PWDRQD").as_str() {
            "*KERBEROS" => DdmAccess::Kerberos,
            "*ENCUSRPWD" if setting("ENCALG") == "*AES" => DdmAccess::Aes,
            "*ENCUSRPWD" => DdmAccess::Encrypted,
            _ => DdmAccess::Password,
        }
    }

    /// A job with every authority, for work whose caller has been checked already.
    pub fn own_job(&self) -> Job {
        let mut start = JobStart::new(engine::User::security_officer(QSYS), Name::fixed("SCPF"));
        start.ccsid = self.settings.ccsid;
        self.start(start)
    }

    /// A trigger is given only its job, and finds the system there.
    pub(crate) fn start(&self, start: JobStart) -> Job {
        let job = self.engine.start_job(start);
        job.attachment(|| self.clone());
        job
    }

    /// The CCSID of a job's text. A job with 65535 converts nothing, but its commands still need one.
    pub fn text_ccsid(&self, job: &Job) -> Ccsid {
        let candidates = [job.ccsid(), self.settings.ccsid];
        candidates
            .into_iter()
            .find(|ccsid| ccsid.kind().is_some())
            .unwrap_or(Ccsid::US)
    }

    /// One value of a setting, which is an object in QSYS whose labels hold the values.
    fn setting(&self, name: Name, key: &str) -> Option<String> {
        let setting = self.engine.peek(QSYS, name, ObjectKind::Setting)?;
        setting.labels.get(key).cloned()
    }

    pub async fn change_setting(&self, name: Name, values: Vec<(String, String)>) -> Result<()> {
        let mut job = self.own_job();
        if let Some(setting) = self.engine.peek(QSYS, name, ObjectKind::Setting) {
            let change = job.change(&setting, Rights::ALL, |setting| {
                setting.labels.extend(values);
                Ok(())
            });
            return change.await.map(drop);
        }
        let new = NewObject {
            public: Rights::EXCLUDE,
            labels: values.into_iter().collect(),
            ..NewObject::default()
        };
        job.create_plain(QualifiedName::new(QSYS, name), ObjectKind::Setting, new)
            .await
            .map(drop)
    }
}

/// A CCSID that a job can have: EBCDIC, or 65535.
pub fn job_ccsid(number: u16) -> Result<Ccsid> {
    let ccsid = Ccsid(number);
    let is_ebcdic = ccsid.single_byte().is_some() && !ccsid.is_unicode();
    if is_ebcdic || ccsid == Ccsid::HEX {
        Ok(ccsid)
    } else {
        refuse!(CPF1863, number)
    }
}
