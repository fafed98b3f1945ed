//! One command: a name, then values by position or as `KEYWORD(values)`.

/// IBM's limit on a command string, in characters.
const MAX_LENGTH: usize = 32_702;
/// RUNCLSRC holds a whole script, in which each apostrophe is doubled.
pub(crate) const MAX_SCRIPT: usize = 1 << 20;
/// Real commands nest three deep. The bound keeps the parser's recursion off the end of the stack.
const MAX_DEPTH: usize = 8;

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Item {
    /// Anything outside apostrophes, as typed: a name, a number, a special value.
    Word(String),
    Quoted(String),
    Hex(Vec<u8>),
    List(Vec<Item>),
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Argument {
    /// In upper case. `None` for a value given by position.
    pub keyword: Option<String>,
    pub items: Vec<Item>,
    /// The text between the parentheses, for a parameter that holds another command.
    pub text: String,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Statement {
    /// In upper case, with its library if one was given.
    pub name: String,
    pub arguments: Vec<Argument>,
}

/// It never quotes the command, which may hold a password.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct SyntaxError {
    /// Counted in characters from 1.
    pub position: usize,
    pub cause: &'static str,
}

pub(crate) fn parse(text: &str) -> Result<Statement, SyntaxError> {
    Parser::new(text, false)?.statement().or_else(|fault| {
        // JTOpen puts a caller's text into TEXT('...') without doubling its apostrophes.
        Parser::new(text, true)?.statement().map_err(|_| fault)
    })
}

/// Parameters without a command, as CHGCMDDFT takes them.
pub(crate) fn parse_arguments(text: &str) -> Result<Vec<Argument>, SyntaxError> {
    Parser::new(text, false)?.arguments()
}

struct Parser {
    characters: Vec<char>,
    at: usize,
    loose_text: bool,
}

impl Parser {
    fn new(text: &str, loose_text: bool) -> Result<Self, SyntaxError> {
        let (most, cause) = match text.starts_with("RUNCLSRC ") {
            true => (MAX_SCRIPT, "a script can have at most 1048576 characters"),
            false => (MAX_LENGTH, "a command can have at most 32702 characters"),
        };
        let characters: Vec<char> = text.trim_end().chars().take(most + 1).collect();
        if characters.len() > most {
            let position = most + 1;
            return Err(SyntaxError { position, cause });
        }
        Ok(Self {
            characters,
            at: 0,
            loose_text,
        })
    }

    fn statement(mut self) -> Result<Statement, SyntaxError> {
        self.skip_blanks()?;
        let mut name = self.word()?;
        if self.eat(':') {
            self.skip_blanks()?;
            name = self.word()?;
        }
        if name.is_empty() {
            return self.fault("a command name is expected");
        }
        if self.peek(0).is_some_and(|next| !next.is_whitespace()) && !self.at_comment() {
            return self.fault("a blank must follow the command name");
        }
        Ok(Statement {
            name: name.to_ascii_uppercase(),
            arguments: self.arguments()?,
        })
    }

    fn arguments(&mut self) -> Result<Vec<Argument>, SyntaxError> {
        let mut arguments = Vec::new();
        loop {
            self.skip_blanks()?;
            match self.peek(0) {
                None => return Ok(arguments),
                Some(')') => return self.fault("this parenthesis closes nothing"),
                Some(_) => arguments.push(self.argument()?),
            }
        }
    }

    fn argument(&mut self) -> Result<Argument, SyntaxError> {
        let start = self.at;
        let word = self.word()?;
        if self.peek(0) != Some('(') {
            self.at = start;
            let items = vec![self.item(0)?];
            return Ok(Argument {
                keyword: None,
                items,
                text: self.text(start, self.at),
            });
        }
        let keyword = Some(word.to_ascii_uppercase()).filter(|word| !word.is_empty());
        let open = self.at;
        let items = if self.loose_text && keyword.as_deref() == Some("TEXT") {
            self.undoubled_text()?
        } else {
            self.list(1)?
        };
        Ok(Argument {
            keyword,
            items,
            text: self.text(open + 1, self.at - 1),
        })
    }

    /// From `('` to the first `')` that ends a parameter.
    fn undoubled_text(&mut self) -> Result<Vec<Item>, SyntaxError> {
        if self.peek(1) != Some('\'') {
            return self.list(1);
        }
        self.at += 2;
        let start = self.at;
        while let Some(next) = self.peek(0) {
            let closes = next == '\'' && self.peek(1) == Some(')');
            if closes && self.peek(2).is_none_or(char::is_whitespace) {
                let text = self.text(start, self.at);
                self.at += 2;
                return Ok(vec![Item::Quoted(text)]);
            }
            self.at += 1;
        }
        self.fault("an apostrophe is never closed")
    }

    fn list(&mut self, depth: usize) -> Result<Vec<Item>, SyntaxError> {
        if depth > MAX_DEPTH {
            return self.fault("parentheses are nested more than 8 deep");
        }
        let open = self.at;
        self.at += 1;
        let mut items = Vec::new();
        loop {
            self.skip_blanks()?;
            if self.eat(')') {
                return Ok(items);
            }
            if self.peek(0).is_none() {
                self.at = open;
                return self.fault("this parenthesis is never closed");
            }
            items.push(self.item(depth)?);
        }
    }

    fn item(&mut self, depth: usize) -> Result<Item, SyntaxError> {
        let item = match (self.peek(0), self.peek(1)) {
            (Some('('), _) => return self.list(depth + 1).map(Item::List),
            (Some('\''), _) => Item::Quoted(self.quoted()?),
            (Some('X' | 'x'), Some('\'')) => Item::Hex(self.hex()?),
            (Some('&'), _) => {
                return self.fault("variables are allowed only in programs and scripts");
            }
            (Some(':'), _) => return self.fault("a colon belongs after a label or in apostrophes"),
            _ => Item::Word(self.word()?),
        };
        match self.peek(0) {
            None | Some('(' | ')') => Ok(item),
            Some(next) if next.is_whitespace() || self.at_comment() => Ok(item),
            Some(_) => self.fault("a blank is missing, or an apostrophe in text is not doubled"),
        }
    }

    fn word(&mut self) -> Result<String, SyntaxError> {
        let start = self.at;
        let mut in_quotes = false;
        while let Some(next) = self.peek(0) {
            let ends = matches!(next, '(' | ')' | '\'' | ':') || self.at_comment();
            if next.is_whitespace() || (ends && !in_quotes) {
                break;
            }
            in_quotes ^= next == '"';
            self.at += 1;
        }
        if in_quotes {
            self.at = start;
            return self.fault("a quoted name is never closed");
        }
        Ok(self.text(start, self.at))
    }

    fn quoted(&mut self) -> Result<String, SyntaxError> {
        let open = self.at;
        self.at += 1;
        let mut text = String::new();
        while let Some(next) = self.peek(0) {
            self.at += 1;
            if next == '\'' && !self.eat('\'') {
                return Ok(text);
            }
            text.push(next);
        }
        self.at = open;
        self.fault("this apostrophe is never closed")
    }

    fn hex(&mut self) -> Result<Vec<u8>, SyntaxError> {
        let start = self.at;
        self.at += 1;
        crate::hex::decode(&self.quoted()?).ok_or(SyntaxError {
            position: start + 1,
            cause: "X'...' takes pairs of hexadecimal digits",
        })
    }

    fn skip_blanks(&mut self) -> Result<(), SyntaxError> {
        loop {
            while self.peek(0).is_some_and(char::is_whitespace) {
                self.at += 1;
            }
            if !self.at_comment() {
                return Ok(());
            }
            let rest = self.characters.get(self.at + 2..).unwrap_or_default();
            match rest.windows(2).position(|pair| pair == ['*', '/']) {
                Some(length) => self.at += length + 4,
                None => return self.fault("this comment is never closed"),
            }
        }
    }

    fn at_comment(&self) -> bool {
        let before = self.at.checked_sub(1);
        let before = before.and_then(|at| self.characters.get(at)).copied();
        self.peek(0) == Some('/')
            && self.peek(1) == Some('*')
            && starts_comment(before, self.peek(2))
    }

    fn peek(&self, ahead: usize) -> Option<char> {
        self.characters.get(self.at + ahead).copied()
    }

    fn eat(&mut self, character: char) -> bool {
        let found = self.peek(0) == Some(character);
        self.at += usize::from(found);
        found
    }

    fn text(&self, start: usize, end: usize) -> String {
        let characters = self.characters.get(start..end).unwrap_or_default();
        characters.iter().collect()
    }

    fn fault<T>(&self, cause: &'static str) -> Result<T, SyntaxError> {
        Err(SyntaxError {
            position: self.at + 1,
            cause,
        })
    }
}

/// Whether a `/*` between these characters opens a comment. In `LIB/*ALL` it does not.
pub(super) fn starts_comment(before: Option<char>, after: Option<char>) -> bool {
    before.is_none_or(|before| before.is_whitespace() || before == ')')
        || after.is_none_or(|after| after.is_whitespace() || after == '*')
}

#[cfg(test)]
mod tests {
    use super::*;

    fn last(text: &str) -> Vec<Item> {
        parse(text).unwrap().arguments.pop().unwrap().items
    }

    fn word(text: &str) -> Item {
        Item::Word(text.to_owned())
    }

    #[test]
    fn a_generic_name_is_not_a_comment() {
        assert_eq!(last("/*a*/ X /* b */ L/*ALL/* c */"), [word("L/*ALL")]);
    }

    #[test]
    fn lists_nest_and_quoted_names_keep_their_parentheses() {
        let inner = Item::List(vec![word("\"a(b\"/F"), Item::Hex(vec![0xC1])]);
        assert_eq!(last("here: x OBJ((\"a(b\"/F x'c1') )"), [inner]);
    }

    #[test]
    fn text_may_have_undoubled_apostrophes() {
        for text in ["it's", "the dogs'", "a 'b' c", "'", "(it's)"] {
            let command = format!("CRTPF FILE(A) TEXT('{text}')");
            assert_eq!(last(&command), [Item::Quoted(text.to_owned())]);
        }
        assert_eq!(last("X TEXT('it''s')"), [Item::Quoted("it's".to_owned())]);
        assert_eq!(last("X TEXT('it's') AUT(*ALL)"), [word("*ALL")]);
        assert!(parse("X VALUE('it's')").is_err());
    }

    #[test]
    fn length_and_depth_are_bounded() {
        let deep = format!("X A{}", "(".repeat(30_000));
        assert_eq!(parse(&deep).unwrap_err().position, 12);
        assert!(parse(&"X".repeat(MAX_LENGTH)).is_ok());
        assert!(parse(&"X".repeat(MAX_LENGTH + 1)).is_err());
    }

    proptest::proptest! {
        #[test]
        fn a_fault_points_into_the_text(text in "(TEXT|[ X'\"():/*&é]){0,24}") {
            if let Err(fault) = parse(&text) {
                proptest::prop_assert!(fault.position <= text.chars().count() + 1);
            }
        }
    }
}
