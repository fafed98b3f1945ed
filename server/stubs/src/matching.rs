//! Choosing the stub that answers a call.

use std::cmp::Reverse;
use std::sync::Arc;

use midrange_engine::Result;
use midrange_record::{Ccsid, Failure, QualifiedName};
use midrange_system::Parameter;

use crate::{Stub, Values, layout};

/// How one stub compares with a call.
pub(crate) struct Trial {
    pub id: u64,
    pub stub: Arc<Stub>,
    pub inputs: Values,
    /// Empty if it matches.
    pub objections: Vec<String>,
}

/// The stub that fails the fewest conditions, then the one with the most, then the newest.
pub(crate) fn best(
    stubs: &[(u64, Arc<Stub>)],
    parameters: &[Parameter],
    ccsid: Ccsid,
) -> Option<Trial> {
    // A program's stubs mostly share one PCML document, so the parameters are read once for them.
    let runs = stubs.chunk_by(|(_, one), (_, next)| one.pcml_hash == next.pcml_hash);
    let ranked = runs.flat_map(|run| {
        let inputs = run
            .first()
            .and_then(|(_, stub)| read_inputs(stub, parameters, ccsid).ok());
        run.iter().map(move |entry| {
            let when = &entry.1.when;
            let failed = inputs.as_ref().map(|inputs| {
                Reverse(
                    when.iter()
                        .filter(|(path, wanted)| inputs.get(*path) != Some(wanted))
                        .count(),
                )
            });
            ((failed, when.len()), entry)
        })
    });
    let (_, (id, stub)) = ranked.max_by_key(|(rank, _)| *rank)?;
    Some(Trial::new(*id, stub, parameters, ccsid))
}

fn read_inputs(
    stub: &Stub,
    parameters: &[Parameter],
    ccsid: Ccsid,
) -> std::result::Result<Values, String> {
    match &stub.interface {
        Some(interface) => layout::read(interface, parameters, ccsid),
        None => Ok(layout::numbered(parameters)),
    }
}

impl Trial {
    fn new(id: u64, stub: &Arc<Stub>, parameters: &[Parameter], ccsid: Ccsid) -> Self {
        let read = read_inputs(stub, parameters, ccsid);
        let objection = |(path, wanted): (&String, &String), inputs: &Values| match inputs.get(path)
        {
            Some(given) if given == wanted => None,
            Some(given) => Some(format!("{path} is '{given}', not '{wanted}'")),
            None => Some(format!("{path} was not passed")),
        };
        let objections = match &read {
            Ok(inputs) => (stub.when.iter())
                .filter_map(|condition| objection(condition, inputs))
                .collect(),
            Err(cause) => vec![cause.clone()],
        };
        Self {
            id,
            stub: Arc::clone(stub),
            objections,
            inputs: read.unwrap_or_else(|_| layout::numbered(parameters)),
        }
    }

    pub fn answer(&self, parameters: &mut [Parameter], ccsid: Ccsid) -> Result<()> {
        let Self { id, stub, .. } = self;
        if !self.objections.is_empty() {
            let why = self.objections.join("; ");
            return Err(unmatched(stub.program, *id, stub, &why));
        }
        if let Some(failure) = &stub.failure {
            return Err(failure.clone());
        }
        let Some(interface) = &stub.interface else {
            return Ok(());
        };
        layout::write(interface, parameters, ccsid, &self.inputs, &stub.outputs).map_err(|cause| {
            let stub = stub.label(*id);
            failure!(
                CPF9898,
                format_args!("The outputs of {stub} do not fit this call: {cause}")
            )
        })
    }
}

pub(crate) fn unmatched(program: QualifiedName, id: u64, nearest: &Stub, why: &str) -> Failure {
    let nearest = nearest.label(id);
    failure!(
        CPF9898,
        format_args!("No stub matches this call of {program}. The nearest is {nearest}: {why}")
    )
}
