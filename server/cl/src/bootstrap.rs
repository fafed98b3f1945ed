//! What every system has before anything is loaded.

use std::sync::Arc;

use midrange_engine::{
    Engine, FileAttributes, Job, NewMember, NewObject, ObjectKind, QSYS, Rights,
};
use midrange_record::{Ccsid, Library, Name, QualifiedName, RecordFormat};
use midrange_schema::FileDescription;
use midrange_system::{DDM_SETTING, create_programs};

use crate::outfile::{Layout, RowBuilder, layouts};
use crate::records::{Sink, Writing};
use crate::system::Interpreter;
use crate::{DdmAccess, Result, Settings, System, load};

const QIWS: Name = Name::fixed("QIWS");
const QCUSTCDT: Name = Name::fixed("QCUSTCDT");

const CUSTOMER: Layout = Layout {
    format: "CUSREC",
    fields: &[
        "CUSNUM:S6 LSTNAM:A8 INIT:A3 STREET:A13 CITY:A6 STATE:A2 ZIPCOD:S5 CDTLMT:S4 \
        CHGCOD:S1 BALDUE:S6.2 CDTDUE:S6.2",
    ],
};
const CUSTOMER_TEXTS: &str = "Customer number,Last name,Initials,Street address,City,State,Zip code,\
    Credit limit,Charge code,Balance due,Credit due";
const CUSTOMERS: &str = "\
    418203,Alder,M R,12 Mill Ln,Dayton,OH,45402,5000,3,142.50,0
    730915,Birch,T,860 Canal St,Fresno,CA,93701,400,1,88.00,0
    152648,Cedar,A J,7 Quarry Rd,Bangor,ME,4401,9999,2,3120.75,0
    904371,Elm,K L,331 Depot Av,Helena,MT,59601,700,1,0,25.00
    267590,Hazel,S,54 Orchard Wy,Austin,TX,73301,2500,2,610.20,0
    583126,Juniper,D E,9 Harbor Dr,Tacoma,WA,98402,1000,3,0,0
    346782,Larch,P,2200 Ridge Rd,Denver,CO,80202,9999,1,47.95,12.10
    691047,Maple,R B,18 Foundry St,Albany,NY,12207,400,2,399.99,0
    825364,Poplar,G,705 Levee Rd,Mobile,AL,36602,5000,3,1250.00,0
    139458,Rowan,C W,46 Prairie Av,Topeka,KS,66603,700,1,5.25,0
    472819,Spruce,N,3 Lakeview Ct,Duluth,MN,55802,2500,2,0,104.40
    958230,Willow,H F,610 Mesa Blvd,Tucson,AZ,85701,1000,3,76.30,0";

impl System {
    /// Makes what is missing of the system's own objects and its security officer, after taking back
    /// a load that never finished. Call it before any job starts.
    pub async fn bootstrap(engine: Engine, settings: Settings) -> Result<Self> {
        midrange_sql::enforce_rules(&engine);
        let system = Self(midrange_system::System::new(
            engine,
            settings,
            Arc::new(Interpreter),
        )?);
        let mut job = system.own_job();
        job.defer_sync(true);
        load::undo_unfinished(&mut job).await?;
        let mark = load::begin(&mut job).await?;
        add_tables(&mut job).await?;
        create_programs(&mut job).await?;
        add_models(&mut job).await?;
        if job.find_library(QIWS).is_err() {
            add_sample(&mut job).await?;
        }
        load::finish(&mut job, &mark).await?;
        system.appoint_officer(&job).await?;
        if system.ddm_access() == DdmAccess::Kerberos {
            // With no Kerberos to fall back on, the setting would shut the command line out for good.
            let strictest = vec![("PWDRQD".to_owned(), "*ENCUSRPWD".to_owned())];
            system.change_setting(DDM_SETTING, strictest).await?;
        }
        Ok(system)
    }
}

async fn add_tables(job: &mut Job) -> Result<()> {
    for table in midrange_dds::builtin_tables() {
        let (name, kind) = (table.name, ObjectKind::Table);
        if let Library::Named(library) = name.library
            && job.find_library(library).is_err()
        {
            job.create_library(library, described("System library for users"))
                .await?;
        }
        if job.find(name, kind).is_err() {
            let new = NewObject {
                public: Rights::USE,
                content: table.bytes,
                ..described("Lower case to upper case")
            };
            job.create_plain(name, kind, new).await?;
        }
    }
    Ok(())
}

/// The model outfiles have no members.
async fn add_models(job: &mut Job) -> Result<()> {
    for (name, layout) in layouts::MODELS {
        let name = QualifiedName::new(QSYS, Name::fixed(name));
        if job.find(name, ObjectKind::File).is_err() {
            let description = FileDescription::physical(layout.record_format(job.ccsid()));
            let new = NewObject {
                public: Rights::USE,
                ..described("Model of an output file")
            };
            job.create_file(name, description, FileAttributes::unlimited(), new, None)
                .await?;
        }
    }
    Ok(())
}

fn sample_format(ccsid: Ccsid) -> RecordFormat {
    let mut format = CUSTOMER.record_format(ccsid);
    for (field, text) in format.fields.iter_mut().zip(CUSTOMER_TEXTS.split(',')) {
        field.notes.text = Some(text.to_owned());
    }
    format
}

/// The files that every server has, for compiling sources without one.
pub fn builtin_files(ccsid: Ccsid) -> midrange_dds::Objects {
    let sample = (QualifiedName::new(QIWS, QCUSTCDT), sample_format(ccsid));
    let models = layouts::MODELS.map(|(name, layout)| {
        let name = QualifiedName::new(QSYS, Name::fixed(name));
        (name, layout.record_format(ccsid))
    });
    let mut files = midrange_dds::Objects::default();
    for (name, format) in models.into_iter().chain([sample]) {
        let description = FileDescription::physical(format).into();
        files.add_file(name, midrange_dds::Found { name, description });
    }
    files
}

async fn add_sample(job: &mut Job) -> Result<()> {
    let format = sample_format(job.ccsid());
    let rows = CUSTOMERS
        .lines()
        .map(|line| customer(&format, line.trim_start()));
    let rows: Vec<_> = rows.collect::<Result<_>>()?;
    job.create_library(QIWS, described("Sample data")).await?;
    let file = job.create_file(
        QualifiedName::new(QIWS, QCUSTCDT),
        FileDescription::physical(format),
        FileAttributes::unlimited(),
        described("Sample customers"),
        Some(NewMember::named(QCUSTCDT)),
    );
    let file = file.await?;
    let mut sink = Sink::open(job, &file, QCUSTCDT, Writing::Replace).await?;
    let written = sink.write_all(job, rows).await;
    sink.close(job, written).await.map(drop)
}

fn customer(format: &RecordFormat, line: &str) -> Result<midrange_record::Row> {
    let names = CUSTOMER
        .fields
        .iter()
        .flat_map(|part| part.split_whitespace());
    let names = names.filter_map(|entry| entry.split(':').next());
    let mut builder = RowBuilder::new(format);
    for ((name, field), text) in names.zip(&format.fields).zip(line.split(',')) {
        builder = builder.value(
            name,
            field
                .parse(text)
                .map_err(|fault| failure!(CPF9871, fault))?,
        );
    }
    builder.finish()
}

fn described(text: &str) -> NewObject {
    NewObject {
        text: text.to_owned(),
        ..NewObject::default()
    }
}
