//! Finds out which flags the compiler takes, by trying them on a few lines of C.
//!
//! A database may be Clang's while `$CC` is GCC, or a cross compiler's. Its program should still load.

use std::path::Path;

use indexmap::IndexSet;
use rayon::prelude::*;

use super::dropped::{Dropped, Reason};
use super::flag::Flag;
use crate::base::diagnostic::Fallible;
use crate::base::limits::Budget;
use crate::c::compiler::{Compiler, Outcome, confine, input_from, no_temporary_file, run};

/// Some flags, such as `-mcpu=help`, succeed without preprocessing. So a trial must give this word back.
const PROOF: &str = "fqlc_was_preprocessed";

/// The flags with a path that every compiler has.
const UNIVERSAL: [&str; 6] = ["-I", "-isystem", "-iquote", "-idirafter", "-include", "-imacros"];

/// How much of a command may not suit the compiler that fqlc runs.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Suspicion {
    /// It may lack a flag.
    Flags,
    /// The command is another compiler's, so the headers of its sysroot may not work either.
    FlagsAndSysroot,
}

/// Removes from each command the flags that the compiler rejects.
pub fn keep_accepted(
    commands: &mut [Vec<Flag>],
    suspicion: Suspicion,
    dropped: &mut Dropped,
    budget: &Budget,
) -> Fallible<()> {
    let doubtful = |flags: &Vec<Flag>| flags.iter().filter(|flag| is_doubtful(flag)).cloned().collect();
    // Most commands of a build differ only in their macros and folders, and share one trial.
    let mut distinct = IndexSet::<Vec<Flag>>::new();
    let positions: Vec<usize> =
        commands.iter().map(|flags| distinct.insert_full(doubtful(flags)).0).collect();
    let trial = FlagTrial { suspicion, budget };
    let rejected = distinct.as_slice().iter().collect::<Vec<_>>().into_par_iter();
    let rejected: Vec<Vec<Flag>> = rejected.map(|flags| trial.rejected(flags)).collect::<Fallible<_>>()?;
    for (flags, position) in commands.iter_mut().zip(positions) {
        flags.retain(|flag| !rejected[position].contains(flag));
    }
    rejected.iter().flatten().for_each(|flag| dropped.add(Reason::Rejected, words_of(flag)));
    Ok(())
}

fn is_doubtful(flag: &Flag) -> bool {
    match flag {
        Flag::Macro(..) | Flag::Precompiled(_) | Flag::Searched(..) => false,
        Flag::Path(name, _) => !UNIVERSAL.contains(&name.as_str()),
        Flag::Root(..) | Flag::Dialect(_) | Flag::Other(_) => true,
    }
}

fn words_of(flag: &Flag) -> Vec<String> {
    flag.arguments(Path::to_path_buf).iter().map(|word| word.to_string_lossy().into_owned()).collect()
}

struct FlagTrial<'a> {
    suspicion: Suspicion,
    budget: &'a Budget,
}

impl FlagTrial<'_> {
    /// Flags without which the compiler takes the rest.
    fn rejected(&self, flags: &[Flag]) -> Fallible<Vec<Flag>> {
        let (mut kept, mut rejected) = (flags.to_vec(), Vec::new());
        while !kept.is_empty() {
            let Err(messages) = self.run(&kept)? else { break };
            let messages = String::from_utf8_lossy(&messages);
            // Behind an unknown flag, a compiler may suggest one of those that it has.
            let complaints: Vec<_> =
                messages.lines().filter_map(|line| line.split("did you mean").next()).collect();
            let is_named = |flag: &mut Flag| {
                let quoted = format!("'{}'", words_of(flag)[0]);
                complaints.iter().any(|complaint| complaint.contains(&quoted))
            };
            let before = rejected.len();
            rejected.extend(kept.extract_if(.., is_named));
            if rejected.len() == before {
                rejected.extend(self.rejected_one_by_one(&kept)?);
                break;
            }
        }
        Ok(rejected)
    }

    /// Adds one flag at a time. One that fails is tried again later, as it may need a flag behind it.
    fn rejected_one_by_one(&self, flags: &[Flag]) -> Fallible<Vec<Flag>> {
        if self.run(&[])?.is_err() {
            // The compiler itself is broken, which the run on the real file will report.
            return Ok(Vec::new());
        }
        let mut is_kept = vec![false; flags.len()];
        let chosen = |is_kept: &[bool], wanted: bool| -> Vec<Flag> {
            flags
                .iter()
                .zip(is_kept)
                .filter(|(_, kept)| **kept == wanted)
                .map(|(flag, _)| flag.clone())
                .collect()
        };
        loop {
            let before = is_kept.clone();
            for position in (0..flags.len()).filter(|&position| !before[position]) {
                is_kept[position] = true;
                is_kept[position] = self.run(&chosen(&is_kept, true))?.is_ok();
            }
            if is_kept == before {
                return Ok(chosen(&is_kept, false));
            }
        }
    }

    fn run(&self, flags: &[Flag]) -> Fallible<Outcome> {
        let tries_headers = self.suspicion == Suspicion::FlagsAndSysroot
            && flags.iter().any(|flag| matches!(flag, Flag::Root(..)));
        let headers =
            if tries_headers { "#if __has_include(<stdio.h>)\n#include <stdio.h>\n#endif\n" } else { "" };
        let input = input_from(&format!("{headers}{PROOF}\n")).map_err(no_temporary_file)?;
        let mut command = Compiler::default().command();
        confine(&mut command);
        command.args(["-E", "-w"]).args(flags.iter().flat_map(|flag| flag.arguments(Path::to_path_buf)));
        command.args(["-x", "c", "-"]);
        let (outcome, ()) = run(command, input, self.budget, || ())?;
        Ok(outcome.and_then(|output| match memchr::memmem::find(&output, PROOF.as_bytes()) {
            Some(_) => Ok(output),
            None => Err(Vec::new()),
        }))
    }
}
