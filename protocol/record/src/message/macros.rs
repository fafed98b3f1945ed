//! Short ways to fail with a message from the table.

/// A [`Failure`](crate::Failure) made of one message: `failure!(CPF9810, library)`.
#[macro_export]
macro_rules! failure {
    ($id:ident $(, $data:expr)* $(,)?) => {
        $crate::Failure::from($crate::message::$id.with(&[$(&$data),*]))
    };
}

/// Returns early with a [`failure!`].
#[macro_export]
macro_rules! refuse {
    ($($message:tt)*) => {
        return Err($crate::failure!($($message)*))
    };
}
