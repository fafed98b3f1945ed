//! The types, values, arithmetic and errors of Db2 for i's SQL.
