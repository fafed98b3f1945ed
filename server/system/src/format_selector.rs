//! FMTSLR: the program that says which format a record of a multiple-format logical file has.

use midrange_engine::{Job, OpenInfo};
use midrange_record::{Name, QualifiedName};

use crate::text::BLANK;
use crate::{CallError, Parameter, Result, System};

impl System {
    /// Calls `selector` with the record, and 10 characters in which it puts the format's name.
    pub async fn select_format(
        &self,
        job: &mut Job,
        open: &OpenInfo,
        selector: QualifiedName,
        record: &[u8],
    ) -> Result<Name> {
        let mut parameters = [record.to_vec(), vec![BLANK; Name::LENGTH]]
            .map(|data| Parameter { data, null: false });
        match self.call(job, selector, &mut parameters).await {
            Ok(()) => {}
            Err(CallError::Failed(failure)) => return Err(failure),
            Err(absent) => {
                let cause = format!("its format selector cannot run: {absent}");
                refuse!(CPF5149, open.file, cause)
            }
        }
        let [_, answer] = parameters;
        let Ok(name) = Name::from_ebcdic(&answer.data) else {
            let cause = format!("its format selector {selector} named no format");
            refuse!(CPF5149, open.file, cause)
        };
        if open.formats.iter().all(|it| it.format.name != name) {
            refuse!(CPF5103, open.file, name);
        }
        Ok(name)
    }
}
