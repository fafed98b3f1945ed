//! What all operators have in common: how they are made, asked for rows and started again.

use std::pin::Pin;
use std::sync::Arc;
use std::task::{self, Poll};

use futures_util::future::BoxFuture;
use midrange_sql_types::{Result, SqlError, Value};

use super::batch::Batch;
use super::run::Run;
use crate::bind::tree::deeper;

/// The future of [`Operator::fill`]: `Box::pin(async move { .. })`.
pub type Fill<'a> = BoxFuture<'a, Result<bool>>;

pub trait Operator: Send {
    /// Adds rows to `out`, which is empty, until it is full. It may stop sooner, even at no rows, or add a few too
    /// many. The result is false once no more will come. After an error, the rows in `out` are delivered first.
    ///
    /// It is not called again after false or an error, unless it has been restarted.
    fn fill<'a>(&'a mut self, run: &'a mut Run<'_, '_>, out: &'a mut Batch) -> Fill<'a>;

    /// Goes back to before the first row. Outer columns may have other values by the next `fill`.
    fn restart(&mut self);
}

type Make = Box<dyn Fn() -> Box<dyn Operator> + Send + Sync>;

/// A compiled node of a plan. It makes the node's operator for each run.
#[derive(Clone)]
pub struct Factory {
    make: Arc<Nested<Make>>,
    width: usize,
}

impl Factory {
    pub fn new<O: Operator + 'static>(
        width: usize,
        make: impl Fn() -> O + Send + Sync + 'static,
    ) -> Self {
        let make: Make = Box::new(move || Box::new(make()));
        let make = Arc::new(Nested(Some(make)));
        Self { make, width }
    }

    pub fn width(&self) -> usize {
        self.width
    }

    /// The operator itself is made when its first row is asked for.
    pub fn input(&self) -> Input {
        Input {
            factory: self.clone(),
            operator: Nested(None),
            batch: Batch::new(self.width),
            taken: 0,
            progress: Progress::Running,
        }
    }
}

/// An operator, as its reader sees it.
pub struct Input {
    factory: Factory,
    operator: Nested<Box<dyn Operator>>,
    batch: Batch,
    /// How many rows of `batch` have been the current one.
    taken: usize,
    progress: Progress,
}

enum Progress {
    Running,
    Restarting,
    Ended,
    Failed(SqlError),
}

impl Input {
    /// Moves to the next row, if there is one. `wanted` is how many the reader expects to take.
    #[inline]
    pub async fn advance(&mut self, run: &mut Run<'_, '_>, wanted: usize) -> Result<bool> {
        if self.taken >= self.batch.len() && !self.refill(run, wanted).await? {
            return Ok(false);
        }
        self.taken += 1;
        Ok(true)
    }

    /// The row that `advance` moved to.
    #[inline]
    pub fn row(&self) -> &[Value] {
        self.batch.row(self.taken - 1)
    }

    /// For a reader of whole batches, which is never given an empty one. It may exchange the batch for an empty one.
    pub async fn batch(
        &mut self,
        run: &mut Run<'_, '_>,
        wanted: usize,
    ) -> Result<Option<&mut Batch>> {
        let has_rows = self.refill(run, wanted).await?;
        self.taken = self.batch.len();
        Ok(has_rows.then_some(&mut self.batch))
    }

    /// Whether it is known that no row follows.
    pub fn has_ended(&self) -> bool {
        matches!(self.progress, Progress::Ended) && self.taken >= self.batch.len()
    }

    pub fn restart(&mut self) {
        self.batch.clear();
        self.taken = 0;
        self.progress = Progress::Restarting;
    }

    /// Frees all that the operator holds. It gives no more rows until it is restarted.
    pub fn close(&mut self) {
        self.operator = Nested(None);
        self.batch.take();
        self.taken = 0;
        self.progress = Progress::Ended;
    }

    async fn refill(&mut self, run: &mut Run<'_, '_>, wanted: usize) -> Result<bool> {
        self.batch.clear();
        self.taken = 0;
        while self.batch.is_empty() {
            match (&self.progress, &mut self.operator.0) {
                (Progress::Ended, _) => return Ok(false),
                (Progress::Failed(error), _) => return Err(error.clone()),
                (Progress::Restarting, Some(operator)) => operator.restart(),
                (Progress::Running, Some(_)) => {}
                (_, operator) => *operator = self.factory.make.0.as_ref().map(|make| make()),
            }
            let Some(operator) = &mut self.operator.0 else {
                return Ok(false);
            };
            self.batch.want(wanted);
            self.progress = match Nested(Some(operator.fill(run, &mut self.batch))).await {
                Ok(true) => Progress::Running,
                Ok(false) => Progress::Ended,
                Err(error) => Progress::Failed(error),
            };
            run.pace(8 + self.batch.len() + self.batch.bytes() / 64)
                .await?;
        }
        Ok(true)
    }
}

/// Something that holds others of its kind, to the depth of the plan. It is polled and dropped on a new stack if this
/// one is nearly full.
pub struct Nested<T>(pub Option<T>);

impl<T> Drop for Nested<T> {
    fn drop(&mut self) {
        if let Some(inner) = self.0.take() {
            deeper(|| drop(inner));
        }
    }
}

impl<T> Future for Nested<BoxFuture<'_, T>> {
    type Output = T;

    fn poll(mut self: Pin<&mut Self>, context: &mut task::Context<'_>) -> Poll<T> {
        match &mut self.0 {
            Some(future) => deeper(|| future.as_mut().poll(context)),
            None => Poll::Pending,
        }
    }
}
