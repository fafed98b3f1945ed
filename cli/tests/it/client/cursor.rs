//! Reading and changing records.

use midrange_client::{Access, Ccsid, Connection, File, Record, Records, Result, Row, Search};

use crate::support::Server;

const PAIRS: &str = "     A                                      UNIQUE
     A          R PAIRSR
     A            GRP            3S 0
     A            SEQ            5P 0
     A          K GRP
     A          K SEQ
";
const MAGNITUDE: &str = "     A          R PAIRSR                    PFILE(PAIRS)
     A          K GRP                       ABSVAL
";
const SQUARED: &str = "     A          R SQUAREDR                  JFILE(PAIRS PAIRS)
     A          J                           JOIN(1 2) JFLD(GRP GRP)
     A            OUTER                     RENAME(SEQ) JREF(1)
     A            INNER                     RENAME(SEQ) JREF(2)
";

type Pair = (i32, i32);

async fn filled(pairs: impl IntoIterator<Item = Pair>) -> (Server, Connection) {
    let server = Server::with_library(&[
        ("PAIRS.pf", PAIRS),
        ("MAGNITUDE.lf", MAGNITUDE),
        ("SQUARED.lf", SQUARED),
    ]);
    let db = server.connect().await;
    let mut file = db.open("PAIRS").access(Access::Write).await.unwrap();
    file.write_all(pairs).await.unwrap();
    (server, db)
}

async fn all(records: Records<'_, Pair>) -> Vec<Pair> {
    records.into_vec().await.unwrap()
}

#[tokio::test]
async fn every_way_of_moving_the_cursor() -> Result<()> {
    let (_server, db) = filled([(3, 1), (1, 2), (1, 1), (5, 1)]).await;
    for access in [Access::Read, Access::Update] {
        let mut file: File<Pair> = db.open("PAIRS").access(access).typed().await?;
        assert_eq!(file.record_count(), 4);
        assert_eq!(file.read_next().await?, Some((1, 1)));
        assert_eq!(file.read_next_equal(1).await?, Some((1, 2)));
        assert_eq!(file.read_previous_equal(1).await?, Some((1, 1)));
        assert_eq!(file.read_key(2).await?, None);
        assert_eq!(file.read_current().await?, Some((1, 1)));
        assert_eq!(file.read_key((1, 2)).await?, Some((1, 2)));
        assert_eq!(file.read_next_equal(1).await?, None);
        assert_eq!(file.read_nearest(Search::Less, 3).await?, Some((1, 2)));
        assert_eq!(
            file.read_nearest(Search::LessOrEqual, 3).await?,
            Some((3, 1))
        );
        assert_eq!(
            file.read_nearest(Search::GreaterOrEqual, 4).await?,
            Some((5, 1))
        );
        assert_eq!(file.read_nearest(Search::Greater, 1).await?, Some((3, 1)));
        assert_eq!(file.read_number(2).await?, Some((1, 2)));
        assert_eq!(file.read_last().await?, Some((5, 1)));
        assert_eq!(file.read_next().await?, None);
        file.seek_start().await?;
        assert_eq!(file.read_next().await?, file.read_first().await?);
        file.seek_end().await?;
        assert_eq!(file.read_previous().await?, Some((5, 1)));
        file.close().await?;
    }
    let mut arrival = db.open("PAIRS").arrival().typed().await?;
    assert_eq!(
        all(arrival.records()).await,
        [(3, 1), (1, 2), (1, 1), (5, 1)]
    );
    Ok(())
}

#[tokio::test]
async fn streams_cross_blocks_in_both_directions() -> Result<()> {
    let pairs: Vec<Pair> = (0..3)
        .flat_map(|group| (0..2500).map(move |seq| (group, seq)))
        .collect();
    let (_server, db) = filled(pairs.clone()).await;
    let mut file = db.open("PAIRS").typed().await?;
    assert_eq!(all(file.records()).await, pairs);
    assert_eq!(all(file.records().matching(1)).await, pairs[2500..5000]);
    assert!(
        all(file.records().reverse().matching(1))
            .await
            .iter()
            .eq(pairs[2500..5000].iter().rev())
    );
    assert_eq!(
        all(file.records().starting_at((2, 2498))).await,
        pairs[7498..]
    );
    assert_eq!(all(file.records().reverse().matching(9)).await, []);

    let mut records = file.records();
    for _ in 0..5 {
        records.try_next().await?;
    }
    drop(records);
    assert_eq!(file.read_key(9).await?, None);
    assert_eq!(file.read_current().await?, Some((0, 4)));
    assert_eq!(file.read_next().await?, Some((0, 5)));
    Ok(())
}

#[tokio::test]
async fn matching_agrees_with_the_server_on_which_keys_are_equal() -> Result<()> {
    let (_server, db) = filled([(-2, 1), (1, 2), (2, 3), (3, 4), (0, 5)]).await;
    let mut file = db.open("MAGNITUDE").typed().await?;
    assert_eq!(all(file.records().matching(2)).await, [(-2, 1), (2, 3)]);
    assert_eq!(
        all(file.records().matching(2).reverse()).await,
        [(2, 3), (-2, 1)]
    );
    assert_eq!(all(file.records().matching(4).reverse()).await, []);

    // The sign code C in place of F.
    let mut file = db.open("PAIRS").access(Access::Update).await?;
    file.write(
        &file
            .format()
            .record(Row::new(vec![0xF0, 0xF0, 0xC1, 0, 0, 0x9F]))?,
    )
    .await?;
    assert_eq!(file.records().matching(1).into_vec().await?.len(), 2);
    Ok(())
}

#[tokio::test]
async fn changes_and_their_refusals() -> Result<()> {
    let (_server, db) = filled([(1, 1), (2, 1)]).await;
    let mut file = db.open("PAIRS").access(Access::Update).await?;
    assert_eq!(file.write(&(1, 1)).await.unwrap_err().id(), Some("CPF5009"));
    assert_eq!(file.delete().await.unwrap_err().id(), Some("CPF501B"));

    let mut record: Record = file.read_key(1).await?.unwrap();
    record.set("SEQ", 7)?;
    file.update(&record).await?;
    assert_eq!(file.read_key(&record).await?.unwrap().number(), 1);
    file.delete().await?;
    assert_eq!(file.read_first().await?.unwrap().to::<Pair>()?, (2, 1));
    Ok(())
}

#[tokio::test]
async fn a_failed_write_all_says_how_many_records_are_in() -> Result<()> {
    let (_server, db) = filled([(0, 5)]).await;
    let mut file = db.open("PAIRS").access(Access::Write).block_size(3).await?;
    let mut reader = db.open("PAIRS").typed().await?;
    let error = file
        .write_all((0..9).map(|seq| (0, seq)))
        .await
        .unwrap_err();
    let written = all(reader.records()).await.len() as u64 - 1;
    assert_eq!(
        (error.id(), error.records_written()),
        (Some("CPF5009"), Some(written))
    );

    let error = file
        .write_all([(1, 1), (1000, 1), (1, 2)])
        .await
        .unwrap_err();
    assert_eq!(error.records_written(), Some(1));
    assert_eq!(all(reader.records().matching(1)).await, [(1, 1)]);
    Ok(())
}

#[tokio::test]
async fn each_record_of_a_multiple_format_file_has_its_own_format() -> Result<()> {
    let server = Server::with_orders();
    let db = server.connect().await;
    let mut file = db.open("ORDFULL").access(Access::Update).await?;
    file.use_format("ordliner")?;
    file.write(&(5003, 2, "NUT-M8", 1, "0.08")).await?;
    assert_eq!(
        file.read_key((5003, 2))
            .await?
            .unwrap()
            .get::<String>("ITEMNO")?,
        "NUT-M8"
    );

    file.use_format("ORDHEADR")?;
    let order = file.records().matching(5003).into_vec().await?;
    let formats: Vec<_> = order
        .iter()
        .map(|it| it.format().record_format().name.to_string())
        .collect();
    assert_eq!(formats, ["ORDHEADR", "ORDLINER", "ORDLINER"]);
    assert!(
        file.write(&order[1])
            .await
            .unwrap_err()
            .to_string()
            .contains("format ORDLINER")
    );
    Ok(())
}

#[tokio::test]
async fn a_stream_that_is_left_in_a_join_keeps_its_place() -> Result<()> {
    let (_server, db) = filled([(1, 1), (1, 2), (1, 3)]).await;
    let mut file = db.open("SQUARED").typed::<Pair>().await?;
    let mut records = file.records();
    for seq in 1..=3 {
        assert_eq!(records.try_next().await?, Some((1, seq)));
    }
    drop(records);
    assert_eq!(file.read_previous().await?, Some((1, 2)));
    Ok(())
}

#[tokio::test]
async fn the_level_check_notices_a_changed_format() -> Result<()> {
    let (_server, db) = filled([]).await;
    let level = db.describe("PAIRS").await?.formats[0].level_id().to_owned();
    db.open("PAIRS").level_check(&level).await?;
    db.run("CRTPF QTEMP/PAIRS RCDLEN(6)").await?;
    let error = db.open("QTEMP/PAIRS").level_check(level).await.unwrap_err();
    assert_eq!(error.id(), Some("CPF4131"));
    Ok(())
}

#[tokio::test]
async fn untagged_text_is_bytes_until_it_is_given_a_ccsid() -> Result<()> {
    let source =
        "     A          R RAWR\n     A            CITY           4A         CCSID(65535)\n";
    let server = Server::with_library(&[("RAW.pf", source)]);
    let db = server.connect().await;
    let mut tagged = db
        .open("RAW")
        .access(Access::Write)
        .untagged_ccsid(Ccsid(273))
        .await?;
    tagged.write("Köln").await?;
    let record = db.open("RAW").await?.read_first().await?.unwrap();
    assert_eq!(record.get::<[u8; 4]>("CITY")?, [0xD2, 0x6A, 0x93, 0x95]);
    assert!(
        record
            .get::<String>("CITY")
            .unwrap_err()
            .to_string()
            .contains("untagged_ccsid")
    );
    Ok(())
}

#[tokio::test]
async fn records_longer_than_a_frame_travel_whole() -> Result<()> {
    let (_server, db) = filled([]).await;
    db.run("CRTPF QTEMP/BIG RCDLEN(32766)").await?;
    let texts = ["a", "b", "c"].map(|letter| (letter.repeat(32766),));
    db.open("QTEMP/BIG")
        .access(Access::Write)
        .await?
        .write_all(&texts)
        .await?;
    let mut file = db.open("QTEMP/BIG").typed::<(String,)>().await?;
    assert!(file.records().into_vec().await? == texts);
    Ok(())
}

#[tokio::test]
async fn reading_ahead_changes_neither_the_records_nor_the_cursor() -> Result<()> {
    let pairs: Vec<Pair> = (0..14).map(|seq| (1, seq)).collect();
    let (_server, db) = filled(pairs.clone()).await;
    let mut file: File<Pair> = db.open("PAIRS").block_size(4).typed().await?;
    let mut other: File<Pair> = db.open("PAIRS").typed().await?;
    assert_eq!(all(file.records().read_ahead()).await, pairs);
    let backwards = all(file.records().reverse().read_ahead()).await;
    assert!(backwards.iter().rev().eq(&pairs));

    // The stream is left at every place in and between its blocks, and each kind of read follows.
    for (taken, afterwards) in (2..=pairs.len()).flat_map(|taken| (0..4).map(move |it| (taken, it)))
    {
        let mut stream = file.records().read_ahead();
        for pair in &pairs[..taken] {
            assert_eq!(stream.try_next().await?, Some(*pair));
            assert_eq!(other.read_key(pair).await?, Some(*pair));
        }
        drop(stream);
        let (found, expected) = match afterwards {
            0 => (file.read_next().await?, taken),
            1 => (file.read_current().await?, taken - 1),
            2 => (file.read_previous().await?, taken - 2),
            _ => {
                assert_eq!(file.read_key(2).await?, None);
                (file.read_next().await?, taken)
            }
        };
        assert_eq!(found.as_ref(), pairs.get(expected), "{taken} {afterwards}");
    }
    Ok(())
}
