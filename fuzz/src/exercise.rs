//! Using a file that an input has described, since a bad description may show only then.

use midrange_engine::{Block, Job, KeySearch, OpenOptions, Read};
use midrange_record::{QualifiedName, Row};

use crate::test_server::TestServer;

const DISPLAYS: [&str; 6] = [
    "DSPFD {}",
    "DSPFFD {} OUTPUT(*OUTFILE) OUTFILE(QTEMP/FIELDS)",
    "DSPFD {} TYPE(*ACCPTH) OUTPUT(*OUTFILE) OUTFILE(QTEMP/KEYS)",
    "RTVFILSRC {}",
    "RTVFILSRC {} *JSON",
    "CPYF {} QTEMP/COPY CRTFILE(*YES)",
];

/// Any step may be refused. `choice` picks the one command that is run.
pub async fn exercise(test_server: &TestServer, job: &mut Job, file: QualifiedName, choice: usize) {
    for options in [OpenOptions::updating(), OpenOptions::reading()] {
        if let Some(Ok(())) = test_server.patiently(use_records(job, file, options)).await {
            break;
        }
    }
    let display = DISPLAYS[choice % DISPLAYS.len()].replace("{}", &file.to_string());
    test_server.command(job, &display).await;
}

async fn use_records(
    job: &mut Job,
    file: QualifiedName,
    options: OpenOptions,
) -> midrange_engine::Result<()> {
    let options = OpenOptions {
        write: options.update,
        ..options
    };
    let open = job.open(file, options).await?;
    for format in open.formats.iter().map(|it| &it.format) {
        let defaults = format.default_row(job.clock().local_now());
        let ones = Row::new(vec![0xF1; format.length()]);
        for row in defaults.into_iter().chain([ones]) {
            let _ = job.write(open.id, Some(format.name), &[row.view()]).await;
        }
    }
    let by_key = Read::Key {
        search: KeySearch::GreaterOrEqual,
        key: &[0xF0; 5],
        fields: 1,
    };
    let mut block = Block::new();
    for read in [Read::First, Read::NEXT, Read::NEXT, by_key, Read::Last] {
        if job
            .read(open.id, read, None, true, &mut block)
            .await
            .is_ok()
        {
            let record = block.first().expect("a read that succeeds has a record");
            let format = &open.formats[record.format].format;
            assert_eq!(record.row.data.len(), format.length());
            let _ = format.decode(record.row);
            let _ = job.update(open.id, record.row).await;
        }
    }
    job.close(open.id).await
}

/// Adds records to a file that exists. `None` if that is refused.
pub async fn fill(job: &mut Job, file: &str, rows: &[Row]) -> Option<()> {
    let open = job.open(file.parse().ok()?, OpenOptions::writing()).await;
    let (id, rows) = (open.ok()?.id, rows.iter().map(Row::view));
    let written = job.write(id, None, &rows.collect::<Vec<_>>()).await;
    job.close(id).await.and(written).ok().map(drop)
}
