//! The vocabulary in which commands are declared.

#[derive(Clone, Copy, Debug)]
pub(crate) struct Command {
    pub name: &'static str,
    pub summary: &'static str,
    pub example: &'static str,
    pub parameters: &'static [CommandParameter],
    /// The keywords that may be given by position, in order.
    pub positions: &'static str,
    /// IBM's keywords that mean nothing here. Any value is accepted.
    pub ignored: &'static str,
    /// IBM's keywords that would change behaviour, as `KEYWORD=A|B`. Other values are refused.
    pub limited: &'static str,
    /// Whether IBM i lacks the command.
    pub ours: bool,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct CommandParameter {
    pub keyword: &'static str,
    pub about: &'static str,
    pub kind: Kind,
    /// Values that are taken as they stand, separated by blanks.
    pub specials: &'static str,
    /// As it would be typed.
    pub default: Option<&'static str>,
    pub required: bool,
    /// Above 1, the parameter is a list.
    pub most: usize,
}

#[derive(Clone, Copy, Debug)]
pub(crate) enum Kind {
    /// Special values only.
    Choice,
    Name,
    /// A name, `ABC*` or `*ALL`.
    Generic,
    /// `LIBRARY/NAME`, with the library to assume.
    Qualified(&'static str),
    /// `LIBRARY/NAME`, where the name may be generic and the library `*ALL`, `*ALLUSR` or `*USRLIBL`.
    Search,
    Integer(i64, i64),
    /// With its greatest length in characters.
    Text(usize),
    /// Text, a number or `X'...'`.
    Constant,
    /// Text that keeps its case and is never shown.
    Password,
    /// Another command.
    Command,
    /// Text that the language reads itself, such as an expression. With what help calls it.
    Source(&'static str),
    Elements(&'static [CommandParameter]),
}

impl Command {
    pub const fn new(name: &'static str, summary: &'static str, example: &'static str) -> Self {
        Self {
            name,
            summary,
            example,
            parameters: &[],
            positions: "",
            ignored: "",
            limited: "",
            ours: false,
        }
    }

    pub const fn takes(
        mut self,
        positions: &'static str,
        all: &'static [CommandParameter],
    ) -> Self {
        self.positions = positions;
        self.parameters = all;
        self
    }

    pub const fn ignores(mut self, keywords: &'static str) -> Self {
        self.ignored = keywords;
        self
    }

    pub const fn limits(mut self, keywords: &'static str) -> Self {
        self.limited = keywords;
        self
    }

    pub const fn ours(mut self) -> Self {
        self.ours = true;
        self
    }

    pub fn parameter(&self, keyword: &str) -> Option<&'static CommandParameter> {
        self.parameters.iter().find(|one| one.keyword == keyword)
    }

    /// Each limited keyword with its accepted values, which `|` separates.
    pub fn limited(&self) -> impl Iterator<Item = (&'static str, &'static str)> {
        let entries = self.limited.split_whitespace();
        entries.map(|entry| entry.split_once('=').unwrap_or((entry, "")))
    }

    pub fn keywords(&self) -> impl Iterator<Item = &'static str> {
        let own = self.parameters.iter().map(|parameter| parameter.keyword);
        own.chain(self.ignored.split_whitespace())
            .chain(self.limited().map(|(keyword, _)| keyword))
    }
}

impl CommandParameter {
    pub const fn new(keyword: &'static str, kind: Kind, about: &'static str) -> Self {
        Self {
            keyword,
            about,
            kind,
            specials: "",
            default: None,
            required: false,
            most: 1,
        }
    }

    pub const fn required(mut self) -> Self {
        self.required = true;
        self
    }

    pub const fn or(mut self, specials: &'static str) -> Self {
        self.specials = specials;
        self
    }

    pub const fn default(mut self, value: &'static str) -> Self {
        self.default = Some(value);
        self
    }

    pub const fn list(mut self, most: usize) -> Self {
        self.most = most;
        self
    }

    pub const fn named(mut self, keyword: &'static str, about: &'static str) -> Self {
        self.keyword = keyword;
        self.about = about;
        self
    }

    /// The form that a command which changes an object takes.
    pub const fn or_same(self) -> Self {
        self.default("*SAME")
    }

    /// The special values, of which a default that starts with `*` is always one.
    pub fn specials(&self) -> impl Iterator<Item = &'static str> {
        let listed = self.specials.split_whitespace();
        let default = self.default.filter(|value| {
            value.starts_with('*')
                && !value.contains(['/', ' '])
                && !listed.clone().any(|special| special == *value)
        });
        default.into_iter().chain(listed)
    }
}

/// One of some special values. The first is the default.
pub(super) const fn choice(
    keyword: &'static str,
    values: &'static str,
    about: &'static str,
) -> CommandParameter {
    let mut end = 0;
    while end < values.len() && values.as_bytes()[end] != b' ' {
        end += 1;
    }
    CommandParameter::new(keyword, Kind::Choice, about)
        .or(values)
        .default(values.split_at(end).0)
}

pub(super) const fn name(keyword: &'static str, about: &'static str) -> CommandParameter {
    CommandParameter::new(keyword, Kind::Name, about)
}

pub(super) const fn generic(keyword: &'static str, about: &'static str) -> CommandParameter {
    CommandParameter::new(keyword, Kind::Generic, about)
}

/// An object that is looked for in the library list.
pub(super) const fn existing(keyword: &'static str, about: &'static str) -> CommandParameter {
    CommandParameter::new(keyword, Kind::Qualified("*LIBL"), about)
}

/// An object that is made in the current library.
pub(super) const fn created(keyword: &'static str, about: &'static str) -> CommandParameter {
    CommandParameter::new(keyword, Kind::Qualified("*CURLIB"), about).required()
}

pub(super) const fn search(keyword: &'static str, about: &'static str) -> CommandParameter {
    CommandParameter::new(keyword, Kind::Search, about).required()
}

pub(super) const fn integer(
    keyword: &'static str,
    least: i64,
    most: i64,
    about: &'static str,
) -> CommandParameter {
    CommandParameter::new(keyword, Kind::Integer(least, most), about)
}

pub(super) const fn text(
    keyword: &'static str,
    most: usize,
    about: &'static str,
) -> CommandParameter {
    CommandParameter::new(keyword, Kind::Text(most), about)
}

pub(super) const fn constant(keyword: &'static str, about: &'static str) -> CommandParameter {
    CommandParameter::new(keyword, Kind::Constant, about)
}

pub(super) const fn elements(
    keyword: &'static str,
    parts: &'static [CommandParameter],
    about: &'static str,
) -> CommandParameter {
    CommandParameter::new(keyword, Kind::Elements(parts), about)
}
