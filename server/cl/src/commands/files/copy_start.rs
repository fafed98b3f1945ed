//! Where an override's POSITION has CPYF start in a member.

use midrange_engine::{Block, OpenOptions, Read, StartPosition};
use midrange_record::message::CPF5001;
use midrange_record::{Name, Row, RowRef};

use crate::Result;
use crate::commands::Context;

pub(super) enum Start {
    Reached,
    /// The members under a logical file repeat their numbers, so the bytes are compared too.
    At(u32, Row),
    Never,
}

impl Start {
    /// FROMRCD and FROMKEY outrank POSITION.
    pub async fn of(cx: &mut Context<'_>, member: Name, format: Option<Name>) -> Result<Self> {
        let name = cx.args.qualified("FROMFILE")?;
        let has_own = !(cx.args.get("FROMRCD").is("*START") && cx.args.get("FROMKEY").is("*NONE"));
        match cx.job.override_options(name.name).position {
            _ if has_own => return Ok(Self::Reached),
            None | Some(StartPosition::Start) => return Ok(Self::Reached),
            Some(StartPosition::End) => return Ok(Self::Never),
            Some(_) => {}
        }
        let options = OpenOptions {
            member: member.into(),
            format,
            ..OpenOptions::reading()
        };
        let (id, mut block) = (cx.job.open(name, options).await?.id, Block::new());
        let read = cx.job.read(id, Read::NEXT, None, false, &mut block).await;
        cx.job.close(id).await?;
        match read {
            Err(failure) if failure.is(CPF5001) => Ok(Self::Never),
            read => read.map(|()| {
                let first = block.first();
                first.map_or(Self::Never, |it| Self::At(it.number, it.row.to_row()))
            }),
        }
    }

    /// Whether this record, the next in order, is the start or lies after it.
    pub fn includes(&mut self, number: u32, row: RowRef<'_>) -> bool {
        if matches!(self, Self::At(at, first) if *at == number && first.data == row.data) {
            *self = Self::Reached;
        }
        matches!(self, Self::Reached)
    }
}
