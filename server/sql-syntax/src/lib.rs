//! The text of Db2 for i's SQL, to a tree with spans.
