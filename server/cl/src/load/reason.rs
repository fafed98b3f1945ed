//! What a file that is not DDS is for, going by its name, and why it may be passed over.

use std::path::Path;

use midrange_engine::ObjectKind;
use midrange_transfer::Format;

/// Why a file is passed over, with the reasons that may cost data first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) enum Reason {
    Sql,
    UnusedData,
    FaultyData,
    DataArea,
    ClProgram,
    Trigger,
    BuildSettings,
    Script,
    OtherLanguage,
    OtherObject,
    Device,
    Hidden,
    OutsideLibraries,
    Unknown,
}

pub(super) enum Role {
    Data(Format),
    DataArea,
    ClProgram,
    PassedOver(Reason),
}

/// Extensions: IBM's source types, and those of its build tool TOBi.
const BY_EXTENSION: &[(Reason, &str)] = &[
    (
        Reason::Sql,
        "SQL DDL TABLE PFSQL VIEW INDEX SQLALIAS SQLPRC SQLSEQ SQLTRG SQLUDF SQLUDT SQLVAR",
    ),
    (Reason::Trigger, "SYSTRG"),
    (Reason::Script, "CL CLINC CLLEINC"),
    (
        Reason::OtherLanguage,
        "RPG RPG36 RPG38 RPGLE RPGLEINC SQLRPG SQLRPGLE CBL CBLLE SQLCBL SQLCBLLE C CPP H SQLC SQLCPP \
        CLP38 REXX ILEPGM",
    ),
    (
        Reason::OtherObject,
        "BND BNDDIR CMD CMDSRC DTAQ ILESRVPGM MENU MENUSRC MNUCMD MSGF PNLGRP PNLGRPSRC QMQRY WSCST WSCSTSRC",
    ),
];

/// In upper case.
pub(super) fn extension(path: &Path) -> String {
    let extension = path.extension().unwrap_or_default();
    extension.to_string_lossy().to_ascii_uppercase()
}

/// The name of the object that a file is for: its own name up to the first `-` or `.`.
pub(super) fn object_name(path: &Path) -> String {
    let name = path.file_name().unwrap_or_default().to_string_lossy();
    let object = name.trim_start_matches('.').split(['-', '.']).next();
    object.unwrap_or_default().to_uppercase()
}

/// The files in which TOBi keeps target libraries and compile options.
pub(super) fn is_build_setting(path: &Path) -> bool {
    let name = path.file_name().unwrap_or_default();
    let names = ["Rules.mk", "iproj.json", ".ibmi.json"];
    names.iter().any(|it| name.eq_ignore_ascii_case(it))
}

/// Whether a file's name is that of an SQL source.
pub fn is_sql_source(path: &Path) -> bool {
    matches!(Role::of(path), Role::PassedOver(Reason::Sql))
}

impl Role {
    pub fn of(path: &Path) -> Self {
        let extension = extension(path);
        let is_listed = |(_, all): &&(Reason, &str)| all.split(' ').any(|it| it == extension);
        match (extension.as_str(), BY_EXTENSION.iter().find(is_listed)) {
            _ if is_build_setting(path) => Self::PassedOver(Reason::BuildSettings),
            ("DTAARA", _) => Self::DataArea,
            ("CLLE" | "CLP", _) => Self::ClProgram,
            (_, Some((reason, _))) => Self::PassedOver(*reason),
            _ => Format::of_data_file(path).map_or(Self::PassedOver(Reason::Unknown), Self::Data),
        }
    }
}

/// The kind of object that a user would expect a file of this name to make or fill.
pub(super) fn expected_object(path: &Path) -> Option<ObjectKind> {
    match (Role::of(path), extension(path).as_str()) {
        (Role::DataArea, _) | (_, "SQLSEQ") => Some(ObjectKind::DataArea),
        (Role::ClProgram | Role::PassedOver(Reason::OtherLanguage | Reason::Script), _)
        | (_, "SQLPRC" | "SQLTRG") => Some(ObjectKind::Program),
        (Role::PassedOver(Reason::OtherObject | Reason::Trigger | Reason::BuildSettings), _) => {
            None
        }
        (_, "TBL") => Some(ObjectKind::Table),
        _ => Some(ObjectKind::File),
    }
}

impl Reason {
    /// What one such file is, what several are, and why they are passed over.
    pub fn words(self) -> (&'static str, &'static str, &'static str) {
        match self {
            Self::Sql => ("SQL source", "SQL sources", "only DDS makes files"),
            Self::UnusedData => (
                "data file",
                "data files",
                "no physical file source has the name",
            ),
            Self::FaultyData => ("data file", "data files", "not loaded"),
            Self::DataArea => ("data area source", "data area sources", "not created"),
            Self::ClProgram => ("CL source", "CL sources", "not compiled"),
            Self::Trigger => ("trigger source", "trigger sources", "triggers do not run"),
            Self::BuildSettings => (
                "file of build settings",
                "files of build settings",
                "their libraries and options have no effect",
            ),
            Self::Script => ("CL script", "CL scripts", "only setup.cl at the top runs"),
            Self::OtherLanguage => ("program source", "program sources", "only CL programs run"),
            Self::OtherObject => ("source", "sources", "midrange has no such kind of object"),
            Self::Device => (
                "display or printer file",
                "display and printer files",
                "no data",
            ),
            Self::Hidden => ("hidden name", "hidden names", "a dot comes first"),
            Self::OutsideLibraries => (
                "entry",
                "entries",
                "only visible subfolders become libraries",
            ),
            Self::Unknown => ("other file", "other files", "neither source nor data"),
        }
    }

    /// How many a summary names.
    pub fn shown(self) -> usize {
        if self <= Self::Trigger { 10 } else { 3 }
    }
}
