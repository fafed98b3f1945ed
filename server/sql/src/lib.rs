//! SQL on the engine's files: binder, planner, executor, definitions and sessions.
