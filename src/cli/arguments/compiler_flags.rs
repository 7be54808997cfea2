//! `-D`, `-U`, `-std` and `--cflags`, which count in the order in which they are typed.

use clap::{ArgMatches, Args, Command, FromArgMatches};

// What clap sees, and it would show a doc comment here as help. It keeps each flag's values in a list of their own.
#[derive(Args)]
struct Typed {
    /// Define a macro for the C preprocessor
    #[arg(short = 'D', value_name = "NAME[=VALUE]", help_heading = "Program")]
    define: Vec<String>,
    /// Undefine a macro
    #[arg(short = 'U', value_name = "NAME", help_heading = "Program")]
    undefine: Vec<String>,
    /// The version of C, such as c99 or gnu17; -std=c99 works too
    #[arg(long, value_name = "STANDARD", help_heading = "Program")]
    std: Vec<String>,
    /// To clap, `-std=c99` is `-s` with the value `td=c99`.
    #[arg(short = 's', value_name = "td=STANDARD", hide = true, value_parser = rest_of_std)]
    short_std: Vec<String>,
    /// Further flags for the preprocessor, as in --cflags='-m32 -include config.h'
    #[arg(long, value_name = "FLAGS", help_heading = "Program", allow_hyphen_values = true, value_parser = split)]
    cflags: Vec<Words>,
}

#[derive(Clone)]
struct Words(Vec<String>);

fn split(text: &str) -> Result<Words, &'static str> {
    shlex::split(text).map(Words).ok_or("a quote is never closed")
}

fn rest_of_std(text: &str) -> Result<String, &'static str> {
    text.strip_prefix("td=").map(String::from).ok_or("write `-std=c99`, or pass other flags with `--cflags`")
}

pub struct CompilerFlags {
    /// The operands of `-D`, which override those of the specification and the settings by name.
    pub defines: Vec<String>,
    /// The words of the other flags. They come behind the defines.
    pub others: Vec<String>,
}

impl FromArgMatches for CompilerFlags {
    fn from_arg_matches(matches: &ArgMatches) -> Result<Self, clap::Error> {
        let Typed { define, undefine, std, short_std, cflags } = Typed::from_arg_matches(matches)?;
        let positions = |id| matches.indices_of(id).into_iter().flatten();
        let mut others: Vec<(usize, Vec<String>)> =
            positions("cflags").zip(cflags.into_iter().map(|Words(words)| words)).collect();
        for (id, flag, values) in
            [("undefine", "-U", &undefine), ("std", "-std=", &std), ("short_std", "-std=", &short_std)]
        {
            others.extend(positions(id).zip(values.iter().map(|value| vec![format!("{flag}{value}")])));
        }
        // A `-D` behind one of those is given again in its place, so that `-UN -DN` defines N.
        let first = others.iter().map(|&(position, _)| position).min().unwrap_or(usize::MAX);
        let again = positions("define").zip(&define).filter(|&(position, _)| position > first);
        others.extend(again.map(|(position, operand)| (position, vec!["-D".into(), operand.clone()])));
        others.sort();
        Ok(Self { defines: define, others: others.into_iter().flat_map(|(_, words)| words).collect() })
    }

    fn update_from_arg_matches(&mut self, matches: &ArgMatches) -> Result<(), clap::Error> {
        Self::from_arg_matches(matches).map(|flags| *self = flags)
    }
}

impl Args for CompilerFlags {
    fn augment_args(command: Command) -> Command {
        Typed::augment_args(command)
    }

    fn augment_args_for_update(command: Command) -> Command {
        Typed::augment_args_for_update(command)
    }
}
