//! What is known by name about library functions and compiler built-ins.

/// Whether `name`, with or without `__builtin_`, is one of the words of `names`.
fn is_among(name: &str, names: &str) -> bool {
    let name = name.strip_prefix("__builtin_").unwrap_or(name);
    names.split_ascii_whitespace().any(|known| known == name)
}

/// Holds even where a program calls these without a declaration.
pub fn never_returns(name: &str) -> bool {
    is_longjmp(name)
        || is_among(name, "exit _exit _Exit quick_exit abort __assert_fail pthread_exit thrd_exit")
        || matches!(name, "__builtin_trap" | "__builtin_unreachable")
}

pub fn is_longjmp(name: &str) -> bool {
    is_among(name, "longjmp _longjmp siglongjmp __longjmp_chk")
}

/// A later jump can make it return again.
pub fn returns_twice(name: &str) -> bool {
    is_among(name, "setjmp _setjmp sigsetjmp __sigsetjmp vfork getcontext swapcontext")
}

/// Standard functions that run a callback apart from their caller, and any with a name like
/// `xyz_thread_create`. `pthread_key_create` is none.
pub fn starts_threads(name: &str) -> bool {
    let lower = name.to_ascii_lowercase();
    let starts =
        ["create", "begin", "start", "spawn", "new", "pool", "run"].iter().any(|verb| lower.contains(verb));
    (lower.contains("thread") && starts && !lower.contains("key"))
        || lower.starts_with("dispatch_")
        || is_among(
            name,
            "thrd_create clone makecontext timer_create mq_notify aio_read aio_write lio_listio uv_queue_work",
        )
}

pub fn handles_signals(name: &str) -> bool {
    is_among(
        name,
        "signal sigaction sigset sigvec bsd_signal sysv_signal __sysv_signal ssignal SetConsoleCtrlHandler",
    )
}

/// The C library calls a program's own definition of these by name.
pub fn replaces_allocator(name: &str) -> bool {
    is_among(name, "malloc calloc realloc free aligned_alloc memalign posix_memalign")
}

/// A built-in that runs none of the program's code.
pub fn is_leaf(name: &str) -> bool {
    ["__builtin_", "__sync_", "__atomic_", "__c11_atomic_"].iter().any(|prefix| name.starts_with(prefix))
        && !is_longjmp(name)
        && !is_among(name, "exit abort apply")
}

/// A built-in whose call is a constant if its arguments are, as in `int a[__builtin_ctz(16)] = {0};`.
pub fn is_foldable(name: &str) -> bool {
    const FAMILIES: [&str; 12] = [
        "clz", "ctz", "ffs", "popcount", "parity", "clrsb", "bswap", "abs", "labs", "llabs", "strlen", "LINE",
    ];
    name.strip_prefix("__builtin_").is_some_and(|rest| FAMILIES.iter().any(|family| rest.starts_with(family)))
}

/// A built-in that looks like a call and is an operator.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Builtin {
    /// Evaluates its operands, some of which may be types.
    Operator,
    /// Evaluates nothing.
    Query,
    /// Evaluates the array indexes on the way to its member.
    OffsetOf,
    /// `__builtin_choose_expr`
    Choose,
}

pub fn builtin(name: &str) -> Option<Builtin> {
    Some(match name.strip_prefix("__builtin_")? {
        "expect"
        | "expect_with_probability"
        | "assume_aligned"
        | "unpredictable"
        | "va_start"
        | "c23_va_start"
        | "va_end"
        | "va_copy"
        | "va_arg"
        | "va_arg_pack"
        | "convertvector"
        | "bit_cast"
        | "shufflevector"
        | "complex" => Builtin::Operator,
        "constant_p"
        | "types_compatible_p"
        | "object_size"
        | "dynamic_object_size"
        | "classify_type"
        | "has_attribute"
        | "assume"
        | "inf"
        | "inff"
        | "infl"
        | "huge_val"
        | "huge_valf"
        | "huge_vall"
        | "nan"
        | "nanf"
        | "nanl" => Builtin::Query,
        "offsetof" => Builtin::OffsetOf,
        "choose_expr" => Builtin::Choose,
        _ => return None,
    })
}
