//! The scalar and aggregate functions of Db2 for i's SQL.
