//! The figures, as lines for a reader and as one JSON object.

use std::cell::RefCell;
use std::fmt::Display;

use serde_json::{Map, Value};

#[derive(Clone, Copy)]
pub enum Target {
    AtLeast(f64),
    AtMost(f64),
    None,
}

pub struct Report {
    json: bool,
    /// Whether the times mean enough to be held against targets.
    judged: bool,
    figures: RefCell<Map<String, Value>>,
}

impl Report {
    pub fn new(json: bool, judged: bool) -> Self {
        Self {
            json,
            judged,
            figures: RefCell::default(),
        }
    }

    fn print(&self, line: impl Display) {
        if self.json {
            eprintln!("{line}");
        } else {
            println!("{line}");
        }
    }

    pub fn heading(&self, title: impl Display) {
        let load = std::fs::read_to_string("/proc/loadavg").unwrap_or_default();
        let load = load.split(' ').next().unwrap_or_default();
        self.print(format_args!("\n{title} (load average {load})"));
    }

    pub fn line(&self, label: impl Display, text: impl Display) {
        self.print(format_args!("  {:<38}{text}", label.to_string()));
    }

    pub fn figure(&self, name: &str, value: f64, target: Target) {
        let verdict = |met| if met { "met" } else { "MISSED" };
        let remark = match target {
            Target::AtLeast(least) if self.judged => {
                format!("  at least {least}: {}", verdict(value >= least))
            }
            Target::AtMost(most) if self.judged => {
                format!("  at most {most}: {}", verdict(value <= most))
            }
            _ => String::new(),
        };
        self.print(format_args!("= {name:<38}{value:.2}{remark}"));
        let rounded = (value * 1000.0).round() / 1000.0;
        self.figures
            .borrow_mut()
            .insert(name.into(), rounded.into());
    }

    pub fn finish(self) {
        if self.json {
            println!("{:#}", Value::Object(self.figures.into_inner()));
        }
    }
}
