//! Errors and warnings, and the pieces of the user's text that they point at.

use std::ops::Range;
use std::sync::Arc;

pub type Result<T> = std::result::Result<T, Diagnostic>;

/// One string that the user wrote: the value of a key, or an item of its list.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Text {
    /// The spec key it came from, such as `equations`.
    pub key: &'static str,
    /// Its place in that key's list.
    pub item: usize,
    pub content: Arc<str>,
}

impl Text {
    pub fn new(key: &'static str, item: usize, content: &str) -> Self {
        let content = content.into();
        Self { key, item, content }
    }

    pub fn span(&self, range: Range<usize>) -> Span {
        let text = self.clone();
        Span { text, range }
    }

    pub fn whole(&self) -> Span {
        self.span(0..self.content.len())
    }
}

/// A byte range of a [`Text`].
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Span {
    pub text: Text,
    pub range: Range<usize>,
}

impl Span {
    pub fn as_str(&self) -> &str {
        &self.text.content[self.range.clone()]
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Diagnostic {
    pub message: String,
    pub span: Option<Span>,
    /// What to write instead.
    pub help: Option<String>,
}

impl Diagnostic {
    pub fn new(message: impl Into<String>) -> Self {
        Self {
            message: message.into(),
            span: None,
            help: None,
        }
    }

    #[must_use]
    pub fn at(mut self, span: &Span) -> Self {
        self.span = Some(span.clone());
        self
    }

    #[must_use]
    pub fn help(mut self, help: impl Into<String>) -> Self {
        self.help = Some(help.into());
        self
    }
}

impl std::fmt::Display for Diagnostic {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(&self.message)
    }
}
