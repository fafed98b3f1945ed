//! The system values that can be read. None can be changed.

use std::fmt;

use midrange_engine::{QGPL, QSYS, QTEMP};

use crate::{Result, System};

pub enum SystemValue {
    /// With the length to which it is padded.
    Text(String, usize),
    Number(i32),
}

impl fmt::Display for SystemValue {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Text(text, length) => write!(out, "{:.length$}", text.trim_end()),
            Self::Number(number) => number.fmt(out),
        }
    }
}

impl System {
    pub fn system_value(&self, name: &str) -> Result<SystemValue> {
        let clock = self.engine.clock();
        let now = clock.now().to_zoned_datetime(clock.zone().clone());
        let text = |text: &str, length| SystemValue::Text(text.to_owned(), length);
        let time = |pattern: &str, length| text(&now.strftime(pattern).to_string(), length);
        Ok(match name {
            "QCCSID" => SystemValue::Number(self.settings.ccsid.0.into()),
            "QPWDLVL" => SystemValue::Number(self.settings.password_level.into()),
            "QIGC" => text("1", 1),
            "QSECURITY" => text("40", 2),
            "QCRTAUT" => text("*CHANGE", 10),
            "QDATFMT" => text("MDY", 3),
            "QDATSEP" => text("/", 1),
            "QTIMSEP" => text(":", 1),
            "QDECFMT" => text("", 1),
            "QLANGID" => text("ENU", 3),
            "QCNTRYID" => text("US", 2),
            "QSRTSEQ" => text("*HEX", 20),
            "QDATE" => text(&crate::text::stamp(now.datetime()), 7),
            "QTIME" => time("%H%M%S%3f", 9),
            "QDATETIME" => time("%Y%m%d%H%M%S%6f", 20),
            "QUTCOFFSET" => time("%z", 5),
            "QTIMZON" => text(crate::time_zones::name(clock.zone(), now.timestamp()), 10),
            "QSYSLIBL" => text(&QSYS.to_string(), 150),
            "QUSRLIBL" => {
                let names = [QTEMP, QGPL]
                    .into_iter()
                    .chain(self.engine.default_libraries());
                text(
                    &names.map(|name| format!("{name:<10}")).collect::<String>(),
                    250,
                )
            }
            _ => refuse!(CPF1860, name),
        })
    }
}
