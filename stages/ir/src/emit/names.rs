//! Takes the names in a module; gives identifiers that are legal and distinct in one language.

use odec_base::lists::{Collect, Order};
use odec_base::sorted::SortedSet;
use odec_syntax::greek_spelling;

use super::Language;
use crate::{Function, Module, Receiver};

const RUST_WORDS: &str = "_ abstract as async await become box break const continue crate do dyn \
    else enum extern false final fn for gen if impl in let loop macro match mod move mut override \
    priv pub ref return self Self static struct super trait true try type typeof unsafe unsized \
    use virtual where while yield Err None Ok Some Call FORMULA";

/// The keywords of C and C++, and the lower-case names that their libraries and compilers claim.
const C_WORDS: &str = "alignas alignof and and_eq asm auto bitand bitor bool break case catch char \
    char8_t char16_t char32_t class co_await co_return co_yield compl concept const const_cast \
    consteval constexpr constinit continue decltype default delete do double dynamic_cast else \
    enum explicit export extern false float for friend goto if inline int long mutable namespace \
    new noexcept not not_eq nullptr operator or or_eq private protected public register \
    reinterpret_cast requires restrict return short signed sizeof static static_assert \
    static_cast struct switch template this thread_local throw true try typedef typeid typename \
    typeof typeof_unqual union unsigned using virtual void volatile wchar_t while xor xor_eq \
    aligned_alloc clock_t complex div_t double_t errno far float_t fpos_t i386 imaginary int8_t \
    int16_t int32_t int64_t intptr_t key_t linux mode_t near noreturn off_t pid_t ptrdiff_t \
    quick_exit rand_r size_t small ssize_t stderr stdin stdout sun time_t u_int u_long uint8_t \
    uint16_t uint32_t uint64_t uintptr_t unix va_arg va_copy va_end va_list va_start";

fn ascii(name: &str) -> String {
    let mut text = String::new();
    for c in name.chars() {
        match c {
            _ if let Some(spelling) = greek_spelling(c) => text += spelling,
            '₀'..='₉' => text += &(c as u32 - '₀' as u32).to_string(),
            _ if c.is_ascii_alphanumeric() => text.push(c),
            _ if c.is_ascii() => text.push('_'),
            _ => text += &format!("u{:04x}", u32::from(c)),
        }
    }
    if !text.starts_with(|c: char| c.is_ascii_alphabetic() || c == '_') {
        text.insert(0, 'x');
    }
    text
}

/// The identifiers that are in use in one scope.
#[derive(Clone)]
pub struct Taken {
    language: Language,
    names: SortedSet<String>,
}

impl Taken {
    fn new(language: Language) -> Self {
        let names = SortedSet::new();
        Self { language, names }
    }

    /// `name` in ASCII, with underscores added until it is free.
    pub fn claim(&mut self, name: &str) -> String {
        let words = match self.language {
            Language::C => C_WORDS,
            Language::Rust => RUST_WORDS,
        };
        let mut name = ascii(name);
        if words.split(' ').any(|word| word == name) {
            name.push('_');
        }
        while !self.names.insert(name.clone()) {
            name.push('_');
        }
        name
    }

    /// A parameter or a field. In C any capitalised name may be somebody's macro, as `I` and `B0`
    /// are, and one that starts with an underscore may be the compiler's.
    pub fn claim_local(&mut self, name: &str) -> String {
        let name = ascii(name);
        match self.language {
            Language::C if !name.starts_with(|c: char| c.is_ascii_lowercase()) => {
                self.claim(&format!("p_{name}"))
            }
            _ => self.claim(&name),
        }
    }

    pub fn contains(&self, name: &str) -> bool {
        self.names
            .binary_search_by(|taken| taken.as_str().cmp(name))
            .is_ok()
    }
}

/// What a module, or the function of its first unknown, is called in Rust.
pub fn rust_name(name: &str) -> String {
    Taken::new(Language::Rust).claim(name)
}

/// The identifiers of a module's items, in the module's order.
pub struct Names {
    pub language: Language,
    /// What starts every name in C.
    pub prefix: String,
    pub constants: Vec<String>,
    pub structs: Vec<String>,
    pub fields: Vec<String>,
    pub tables: Vec<String>,
    pub functions: Vec<String>,
    pub taken: Taken,
}

impl Names {
    pub fn new(module: &Module, language: Language) -> Self {
        let prefix = ascii(&module.name);
        let mut taken = Taken::new(language);
        let claim = |taken: &mut Taken, c: &str, rust: &str| match language {
            Language::C => taken.claim(&format!("{prefix}_{c}")),
            Language::Rust => taken.claim(rust),
        };
        let structs = (module.structs.iter())
            .map(|s| claim(&mut taken, &s.name.to_lowercase(), &s.name))
            .collect_vec();
        let mut methods = vec![Taken::new(language); module.structs.len()];
        let mut functions = vec![String::new(); module.functions.len()];
        // Public names go first, and constructors first of all, so that they keep their own.
        let mut order = module.functions.iter().enumerate().collect_vec();
        order.order_by_key(|(_, f)| (!f.public, !matches!(f.receiver, Receiver::Creates(_))));
        for (k, function) in order {
            functions[k] = match function.receiver.owner() {
                Some(owner) if language == Language::Rust => {
                    methods[owner.0].claim(method_name(function, &module.structs[owner.0].name))
                }
                _ => claim(&mut taken, &function.name, &function.name),
            };
        }
        let constants = (module.constants.iter())
            .map(|c| claim(&mut taken, &c.name, &c.name))
            .collect_vec();
        let tables = (module.tables.iter().enumerate())
            .map(|(k, (name, _))| format!("{name}{k}"))
            .map(|name| claim(&mut taken, &name, &name.to_uppercase()))
            .collect_vec();
        let mut members = vec![Taken::new(language); module.structs.len()];
        let fields = (module.fields.iter())
            .map(|field| members[field.owner.0].claim_local(&field.name))
            .collect_vec();
        Self {
            language,
            prefix,
            constants,
            structs,
            fields,
            tables,
            functions,
            taken,
        }
    }
}

fn method_name<'a>(function: &'a Function, owner: &str) -> &'a str {
    if matches!(function.receiver, Receiver::Creates(_)) {
        return "new";
    }
    let prefix = owner.to_lowercase() + "_";
    function
        .name
        .strip_prefix(&prefix)
        .unwrap_or(&function.name)
}
