//! The reserved words of C and of its GNU dialect, grouped by what the parser does with them.

/// The order matters: those that start a statement come first, and the specifiers last.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Keyword {
    If,
    Else,
    While,
    Do,
    For,
    Switch,
    Case,
    Default,
    Goto,
    Break,
    Continue,
    Return,
    Asm,
    /// `__label__`
    LocalLabel,
    StaticAssert,
    Extension,
    /// `sizeof` and `_Countof`.
    Sizeof,
    Alignof,
    Generic,
    /// `__real__` and `__imag__`.
    ComplexPart,
    Typedef,
    Static,
    Extern,
    Constexpr,
    Inline,
    Noreturn,
    /// A qualifier or storage class that control flow does not depend on.
    Qualifier,
    Atomic,
    Attribute,
    /// A specifier whose operand in parentheses does not matter here.
    Alignas,
    Void,
    Bool,
    Char,
    Short,
    Int,
    Long,
    Signed,
    Unsigned,
    /// An arithmetic type whose constants are not folded, such as `double`.
    OtherType,
    /// `__auto_type`
    AutoType,
    BitInt,
    /// `struct` and `union`.
    Struct,
    Enum,
    Typeof,
}

impl Keyword {
    pub fn starts_statement(self) -> bool {
        self as u8 <= Self::Asm as u8 && self != Self::Else
    }

    /// Whether it can stand before the declarators of a declaration.
    pub fn is_specifier(self) -> bool {
        self as u8 >= Self::Typedef as u8
    }
}

/// What the predefined macros tell about the language that the compiler reads.
#[derive(Clone, Copy, Debug)]
pub struct Dialect {
    /// `__STDC_VERSION__`, which C89 does not define.
    pub version: u32,
    /// `__STRICT_ANSI__`
    pub is_strict: bool,
    /// The width of `long`.
    pub long_bits: u8,
    /// Otherwise the compiler is taken to be GCC.
    pub is_clang: bool,
}

impl Default for Dialect {
    fn default() -> Self {
        Self { version: 0, is_strict: false, long_bits: 64, is_clang: false }
    }
}

impl Dialect {
    /// Values of `version`.
    pub const C99: u32 = 199901;
    pub const C17: u32 = 201710;

    /// Compilers gave drafts of C23 several numbers, so any later than C17 counts.
    pub fn is_c23(self) -> bool {
        self.version > Self::C17
    }

    /// The keyword that `word` is in this dialect.
    pub fn keyword(self, word: &[u8]) -> Option<Keyword> {
        use Keyword::*;
        let (is_c23, is_gnu) = (self.is_c23(), !self.is_strict);
        Some(match word {
            b"if" => If,
            b"else" => Else,
            b"while" => While,
            b"do" => Do,
            b"for" => For,
            b"switch" => Switch,
            b"case" => Case,
            b"default" => Default,
            b"goto" => Goto,
            b"break" => Break,
            b"continue" => Continue,
            b"return" => Return,
            b"__asm" | b"__asm__" => Asm,
            b"asm" if is_gnu => Asm,
            b"__label__" => LocalLabel,
            b"_Static_assert" => StaticAssert,
            b"static_assert" if is_c23 => StaticAssert,
            b"__extension__" => Extension,
            b"sizeof" | b"_Countof" => Sizeof,
            b"_Alignof" | b"__alignof" | b"__alignof__" => Alignof,
            b"alignof" if is_c23 => Alignof,
            b"_Generic" => Generic,
            b"__real" | b"__real__" | b"__imag" | b"__imag__" => ComplexPart,
            b"typedef" => Typedef,
            b"static" => Static,
            b"extern" => Extern,
            b"constexpr" if is_c23 => Constexpr,
            b"__inline" | b"__inline__" => Inline,
            b"inline" if is_gnu || self.version >= Self::C99 => Inline,
            b"_Noreturn" => Noreturn,
            b"auto" | b"register" | b"const" | b"__const" | b"__const__" | b"volatile" | b"__volatile"
            | b"__volatile__" | b"__restrict" | b"__restrict__" | b"__thread" | b"_Thread_local"
            | b"_Complex" | b"__complex" | b"__complex__" | b"_Imaginary" | b"_Nullable" | b"_Nonnull"
            | b"_Null_unspecified" | b"__seg_fs" | b"__seg_gs" | b"__cdecl" | b"__stdcall"
            | b"__fastcall" => Qualifier,
            b"restrict" if self.version >= Self::C99 => Qualifier,
            b"thread_local" if is_c23 => Qualifier,
            b"_Atomic" => Atomic,
            b"__attribute" | b"__attribute__" | b"__declspec" => Attribute,
            b"_Alignas" => Alignas,
            b"alignas" if is_c23 => Alignas,
            b"void" => Void,
            b"_Bool" => Bool,
            b"char" => Char,
            b"short" => Short,
            b"int" => Int,
            b"long" => Long,
            b"signed" | b"__signed" | b"__signed__" => Signed,
            b"unsigned" => Unsigned,
            b"float" | b"double" | b"__int128" | b"__int128__" => OtherType,
            b"__auto_type" => AutoType,
            b"_BitInt" | b"_ExtInt" => BitInt,
            b"struct" | b"union" => Struct,
            b"enum" => Enum,
            b"__typeof" | b"__typeof__" | b"__typeof_unqual" | b"__typeof_unqual__" => Typeof,
            b"typeof" if is_gnu || is_c23 => Typeof,
            b"typeof_unqual" if is_c23 => Typeof,
            _ => return None,
        })
    }
}

/// Types that some compilers build in and others leave to headers, so a program may declare them.
pub fn is_builtin_type(word: &str) -> bool {
    let has_width =
        |prefix| word.strip_prefix(prefix).is_some_and(|rest: &str| rest.starts_with(['1', '3', '6', '8']));
    ["_Float", "_Decimal", "__float", "__fp", "__bf", "__ibm"].into_iter().any(has_width)
        || (word.starts_with("__builtin_") && word.ends_with("va_list"))
        || matches!(word, "bool" | "__int128_t" | "__uint128_t")
}
