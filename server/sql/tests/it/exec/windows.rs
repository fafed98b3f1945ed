//! Window functions over random frames, against their definitions.

use super::{limited, memory};
use crate::support::{Connection, start};

#[derive(Clone, Copy)]
struct Row {
    id: i64,
    part: i64,
    key: Option<i64>,
    value: Option<i64>,
}

fn shown(value: Option<i64>) -> String {
    value.map_or("NULL".to_owned(), |it| it.to_string())
}

/// Each bound is an offset, or `None` for UNBOUNDED.
struct Frame {
    is_range: bool,
    descending: bool,
    start: Option<i64>,
    end: Option<i64>,
}

impl Frame {
    fn random(random: &mut fastrand::Rng) -> Self {
        let reach = [2, 10, 150][random.usize(..3)];
        let mut offsets = [(); 2].map(|()| random.i64(-reach..=reach));
        offsets.sort_unstable();
        let [start, end] = offsets.map(|offset| Some(offset).filter(|_| random.u8(..4) > 0));
        Self {
            is_range: random.bool(),
            descending: random.bool(),
            start,
            end,
        }
    }

    fn sql(&self) -> String {
        let bound = |offset: Option<i64>, unbounded: &str| match offset {
            None => format!("UNBOUNDED {unbounded}"),
            Some(0) => "CURRENT ROW".to_owned(),
            Some(offset @ ..0) => format!("{} PRECEDING", -offset),
            Some(offset) => format!("{offset} FOLLOWING"),
        };
        let direction = if self.descending { "DESC" } else { "ASC" };
        let unit = if self.is_range { " RANGE" } else { ", id ROWS" };
        let (start, end) = (bound(self.start, "PRECEDING"), bound(self.end, "FOLLOWING"));
        format!("OVER (PARTITION BY part ORDER BY k {direction}{unit} BETWEEN {start} AND {end})")
    }

    /// Nulls are highest, and further from any key than an offset reaches.
    fn place(&self, row: &Row) -> i64 {
        row.key.unwrap_or(1_000_000) * if self.descending { -1 } else { 1 }
    }

    fn values(&self, rows: &[Row], current: &Row) -> Vec<Option<i64>> {
        let mut partition: Vec<_> = rows.iter().filter(|row| row.part == current.part).collect();
        partition.sort_by_key(|row| (self.place(row), row.id));
        let at = partition
            .iter()
            .position(|row| row.id == current.id)
            .unwrap() as i64;
        let inside = (0..).zip(partition).filter(|(number, row)| {
            let distance = if self.is_range {
                self.place(row) - self.place(current)
            } else {
                number - at
            };
            // The frame of a null key reaches its peers and no further.
            let bound = |offset: i64| {
                if self.is_range && current.key.is_none() {
                    0
                } else {
                    offset
                }
            };
            self.start.is_none_or(|start| distance >= bound(start))
                && self.end.is_none_or(|end| distance <= bound(end))
        });
        inside.map(|(_, row)| row.value).collect()
    }
}

#[tokio::test]
async fn frames_hold_the_rows_that_their_bounds_name() {
    let system = start().await;
    let mut random = fastrand::Rng::with_seed(16);
    let mut nullable = |most: i64| Some(random.i64(0..most)).filter(|_| random.u8(..8) > 0);
    let rows: Vec<_> = (0..300)
        .map(|id| Row {
            id,
            part: i64::from(id % 9 == 0) + i64::from(id == 0),
            key: nullable(120),
            value: nullable(1000),
        })
        .collect();
    let mut connections = [
        Connection::new(&system, "QSECOFR"),
        limited(&system, memory(1024)).0,
    ];
    connections[0]
        .rows("CREATE TABLE w (id INT, part INT, k INT, v INT)")
        .await;
    let values: Vec<_> = rows
        .iter()
        .map(|it| {
            format!(
                "({}, {}, {}, {})",
                it.id,
                it.part,
                shown(it.key),
                shown(it.value)
            )
        })
        .collect();
    connections[0]
        .rows(&format!("INSERT INTO w VALUES {}", values.join(", ")))
        .await;

    for round in 0..48 {
        let frame = Frame::random(&mut random);
        let mut calls = vec!["COUNT(*)", "SUM(v)", "MIN(v)"];
        // Among peers, which row is first is not defined.
        if !frame.is_range {
            calls.extend([
                "FIRST_VALUE(v)",
                "LAST_VALUE(v) IGNORE NULLS",
                "NTH_VALUE(v, 3) FROM LAST",
                "NTH_VALUE(v, 2) IGNORE NULLS",
            ]);
        }
        let expected = rows.iter().map(|row| {
            let all = frame.values(&rows, row);
            let present: Vec<_> = all.iter().flatten().copied().collect();
            let results = [
                Some(all.len() as i64),
                present.iter().copied().reduce(|a, b| a + b),
                present.iter().copied().min(),
                all.first().copied().flatten(),
                present.last().copied(),
                all.iter().nth_back(2).copied().flatten(),
                present.get(1).copied(),
            ];
            results.map(shown)[..calls.len()].join(" ")
        });
        let list: Vec<_> = calls
            .iter()
            .map(|call| format!("{call} {}", frame.sql()))
            .collect();
        let query = format!("SELECT {} FROM w ORDER BY id", list.join(", "));
        let found = connections[round % 2].rows(&query).await;
        assert_eq!(found.len(), rows.len());
        for (id, (found, expected)) in found.into_iter().zip(expected).enumerate() {
            assert_eq!(found, expected, "row {id} of {query}");
        }
    }
}
