//! The values of special registers and built-in global variables.

use midrange_sql_types::{Ccsid, Decimal, Result, Rounding, Value};
use midrange_system::System;

use crate::bind::tree::Register;
use crate::context::Context;
use crate::settings::LIBRARY_LIST;

/// CURRENT DECFLOAT ROUNDING MODE
pub(crate) const ROUNDING_NAMES: [(&str, Rounding); 7] = [
    ("ROUND_HALF_EVEN", Rounding::HalfEven),
    ("ROUND_HALF_UP", Rounding::HalfUp),
    ("ROUND_HALF_DOWN", Rounding::HalfDown),
    ("ROUND_UP", Rounding::Up),
    ("ROUND_DOWN", Rounding::Down),
    ("ROUND_CEILING", Rounding::Ceiling),
    ("ROUND_FLOOR", Rounding::Floor),
];

/// CURRENT SERVER: the name of the local database.
pub(crate) fn server_name(system: &System) -> String {
    system.settings().system_name.to_ascii_uppercase()
}

impl Context<'_> {
    /// Text comes in `ccsid`, which is that of the register's type.
    pub fn register(&mut self, register: Register, ccsid: Ccsid) -> Result<Value> {
        let (job, settings, now) = (&*self.job, self.settings, self.environment.now);
        let client = &settings.client;
        let text = match register {
            Register::Date => return Ok(Value::Date(now.date())),
            Register::Time => return Ok(Value::Time(now.time())),
            Register::Timestamp => return Ok(Value::Timestamp(now)),
            Register::TimeZone => {
                let seconds = i128::from(self.environment.utc_offset);
                let digits = seconds / 3600 * 10_000 + seconds / 60 % 60 * 100 + seconds % 60;
                return Ok(Value::Decimal(Decimal::new(digits, 0)));
            }
            Register::ProcessId => return Ok(Value::Integer(job.number().into())),
            Register::ThreadId => return Ok(Value::Integer(1)),
            Register::ClientPort => {
                return Ok(client
                    .address
                    .map_or(Value::Null, |it| Value::Integer(it.port().into())));
            }
            Register::TemporalSystemTime | Register::ServerModeJobName => return Ok(Value::Null),
            Register::ClientHost | Register::ClientAddress => match client.address {
                Some(address) => address.ip().to_canonical().to_string(),
                None => return Ok(Value::Null),
            },
            Register::User => job.user().name.to_string(),
            Register::Schema => settings
                .default_schema(job)
                .unwrap_or_else(|| LIBRARY_LIST.to_owned()),
            Register::Path => {
                let quoted = |name: String| match name == LIBRARY_LIST {
                    true => name,
                    false => format!("\"{}\"", name.replace('"', "\"\"")),
                };
                settings
                    .stated_path(job)
                    .into_iter()
                    .map(quoted)
                    .collect::<Vec<_>>()
                    .join(",")
            }
            Register::Server => server_name(self.system),
            Register::Degree => "1".to_owned(),
            Register::DebugMode => "DISALLOW".to_owned(),
            Register::DecfloatRounding => {
                let named = ROUNDING_NAMES
                    .iter()
                    .find(|(_, it)| *it == self.environment.rounding);
                named.map_or("", |(name, _)| name).to_owned()
            }
            Register::ImplicitXmlParse => "STRIP WHITESPACE".to_owned(),
            Register::ClientAccounting => client.accounting.clone(),
            Register::ClientApplication => client.application.clone(),
            Register::ClientProgram => client.program.clone(),
            Register::ClientUser => client.user.clone(),
            Register::ClientWorkstation => client.workstation.clone(),
            Register::JobName => job.qualified_name(),
        };
        let text = midrange_sql_types::Str::encode(&text, Ccsid::UTF8)?;
        text.convert(ccsid, &mut self.warnings).map(Value::String)
    }
}
