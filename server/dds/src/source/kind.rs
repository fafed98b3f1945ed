//! What a source describes.

use std::fmt;

use super::SourceText;
use crate::diagnostic::Report;
use crate::{Options, device, syntax};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum SourceKind {
    Physical,
    Logical,
    Display,
    Printer,
    Icf,
    /// The source of CRTTBL.
    Table,
}

impl SourceKind {
    /// The kind that a file name extension or a member's source type stands for.
    pub fn from_extension(extension: &str) -> Option<Self> {
        Some(match extension.to_ascii_uppercase().as_str() {
            "PF" | "PF38" => Self::Physical,
            "LF" | "LF38" => Self::Logical,
            "DSPF" | "DSPF36" | "DSPF38" | "MNUDDS" => Self::Display,
            "PRTF" | "PRTF38" => Self::Printer,
            "ICFF" | "ICF" => Self::Icf,
            "TBL" => Self::Table,
            _ => return None,
        })
    }

    /// Whether it is a display, printer or ICF file.
    pub fn is_device(self) -> bool {
        matches!(self, Self::Display | Self::Printer | Self::Icf)
    }
}

impl fmt::Display for SourceKind {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.pad(match self {
            Self::Physical => "physical file",
            Self::Logical => "logical file",
            Self::Display => "display file",
            Self::Printer => "printer file",
            Self::Icf => "ICF file",
            Self::Table => "table",
        })
    }
}

impl SourceText {
    /// The kind that the text itself shows, for when the file's name does not.
    pub fn kind(&self) -> SourceKind {
        if crate::parse_table(self).is_ok() {
            return SourceKind::Table;
        }
        let (options, mut ignored) = (Options::default(), Report::default());
        let parsed = syntax::parse(self, SourceKind::Display, &options, &mut ignored);
        let mut keywords = parsed.keywords();
        if keywords.any(|keyword| matches!(keyword.name.as_str(), "PFILE" | "JFILE")) {
            return SourceKind::Logical;
        }
        device::recognise(&parsed).unwrap_or(SourceKind::Physical)
    }
}
