//! Takes the macro's tokens; gives the form that was used and the tokens of each spec.

use proc_macro2::{Delimiter, Group, Ident, TokenStream, TokenTree};
use syn::ext::IdentExt;
use syn::parse::{Parse, ParseStream};
use syn::{LitStr, Result, Token, braced, parenthesized, token};

pub struct Invocation {
    /// `$crate`, which names `odec` whatever the user's manifest calls it.
    pub odec: TokenTree,
    pub form: Form,
}

pub enum Form {
    Function(TokenStream),
    Modules(Vec<Module>),
}

pub struct Module {
    pub attributes: TokenStream,
    /// The visibility and `mod`.
    pub heading: TokenStream,
    pub name: Ident,
    pub body: Body,
}

pub enum Body {
    Keys(TokenStream),
    File(LitStr),
}

impl Parse for Invocation {
    fn parse(input: ParseStream) -> Result<Self> {
        let odec = input.parse()?;
        input.parse::<Token![;]>()?;
        let tokens: TokenStream = input.fork().parse()?;
        let form = if tokens.into_iter().any(|token| is_mod(&token)) {
            let mut modules = Vec::new();
            while !input.is_empty() {
                modules.push(input.parse()?);
            }
            Form::Modules(modules)
        } else {
            Form::Function(input.parse()?)
        };
        Ok(Self { odec, form })
    }
}

fn is_mod(token: &TokenTree) -> bool {
    matches!(token, TokenTree::Ident(word) if word == "mod")
}

impl Parse for Module {
    fn parse(input: ParseStream) -> Result<Self> {
        const FORMS: &str =
            "write `mod name { equations: \"...\" }` or `mod name = include!(\"name.toml\");`";
        let mut attributes = TokenStream::new();
        while input.peek(Token![#]) && input.peek2(token::Bracket) {
            attributes.extend([input.parse::<TokenTree>()?, input.parse()?]);
        }
        let mut heading = Vec::new();
        while !heading.last().is_some_and(is_mod) {
            if input.is_empty() {
                let span = heading.first().map_or(input.span(), TokenTree::span);
                return Err(syn::Error::new(span, FORMS));
            }
            heading.push(input.parse()?);
        }
        let name = input.parse()?;
        let content;
        let body = if input.peek(token::Brace) {
            braced!(content in input);
            Body::Keys(content.parse()?)
        } else if input.peek(Token![=]) && input.peek3(Token![!]) {
            input.parse::<Token![=]>()?;
            let word = input.call(Ident::parse_any)?;
            if word != "include" {
                return Err(syn::Error::new(word.span(), FORMS));
            }
            input.parse::<Token![!]>()?;
            parenthesized!(content in input);
            let path = content.parse()?;
            content.parse::<Option<Token![,]>>()?;
            Body::File(path)
        } else {
            return Err(input.error(FORMS));
        };
        input.parse::<Option<Token![;]>>()?;
        let heading = heading.into_iter().collect();
        Ok(Self {
            attributes,
            heading,
            name,
            body,
        })
    }
}

/// The only token of `tokens`, looking through the invisible groups that `macro_rules!` makes.
pub fn sole(tokens: &[TokenTree]) -> Option<TokenTree> {
    match tokens {
        [TokenTree::Group(group)] if group.delimiter() == Delimiter::None => sole(&inside(group)),
        [token] => Some(token.clone()),
        _ => None,
    }
}

pub fn inside(group: &Group) -> Vec<TokenTree> {
    group.stream().into_iter().collect()
}

pub fn is_punct(token: &TokenTree, mark: char) -> bool {
    matches!(token, TokenTree::Punct(punct) if punct.as_char() == mark)
}
