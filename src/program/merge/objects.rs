//! Merges the variables of the units.
//!
//! A variable is known by its name and the place of its definition, so two tests that each define `count`
//! have one each. A unit that only declares a variable may mean any definition of its name. Its touches go to
//! a *proxy* for that name first, and from there to each definition. A proxy without any is the variable.

use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::sources::Source;
use crate::program::draft::Draft;
use crate::program::variables::{Declared, Home, Memory, Object, Sharing, Touch};
use crate::program::{FileId, FunctionId, ObjectId};

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Identity<'a> {
    Defined {
        name: &'a str,
        function: Option<FunctionId>,
        file: Option<FileId>,
        line: u32,
        column: u32,
        /// Counts those of one unit that a macro declares at one place.
        ordinal: u32,
    },
    Proxy(&'a str),
    Member {
        holder: ObjectId,
        name: &'a str,
        /// Only for an anonymous one, since `#if` may move the others.
        position: Option<u32>,
    },
}

#[derive(Default)]
struct Merger<'a> {
    /// By [`ObjectId`], as `objects` is.
    identities: IndexSet<Identity<'a>, FxBuildHasher>,
    objects: Vec<Object>,
    /// The definitions that other units can name.
    exported: FxHashMap<&'a str, IndexSet<ObjectId, FxBuildHasher>>,
}

pub fn carry_over(graph: &mut Draft, sources: &mut [Source]) {
    let (mut merger, mut touches) = (Merger::default(), IndexSet::<Touch, FxBuildHasher>::default());
    for source in sources {
        let Some(memory) = &source.unit.memory else { continue };
        let objects = merger.add_unit(memory, source, graph);
        touches.extend(memory.touches.iter().filter_map(|touch| {
            Some(Touch {
                edge: source.edges[touch.edge.index()]?,
                object: objects[touch.object.index()],
                ..*touch
            })
        }));
    }
    let meanings = merger.resolve_proxies();
    let meant =
        |touch: Touch| meanings[touch.object.index()].iter().map(move |&object| Touch { object, ..touch });
    let touches = touches.into_iter().flat_map(meant).collect();
    merger.rank_by_place();
    graph.memory = Some(Memory { objects: merger.objects, touches });
}

impl<'a> Merger<'a> {
    /// `make` is only called for a new one.
    fn add(&mut self, identity: Identity<'a>, like: Object, make: impl FnOnce() -> Object) -> ObjectId {
        let (position, is_new) = self.identities.insert_full(identity);
        self.objects.extend(is_new.then(make));
        let object = &mut self.objects[position];
        object.member_count = object.member_count.max(like.member_count);
        object.is_union |= like.is_union;
        ObjectId(position as u32)
    }

    /// Returns what each of the unit's objects has become.
    fn add_unit(&mut self, memory: &Memory, source: &mut Source<'a>, graph: &mut Draft) -> Vec<ObjectId> {
        let (mut merged, mut counts) = (Vec::<ObjectId>::new(), FxHashMap::<_, u32>::default());
        let unit: &'a Draft = source.unit;
        for &object in &memory.objects {
            let name = unit.text(object.name);
            let (identity, home) = match object.home {
                Home::MemberOf(holder) => {
                    let (holder, position) = (merged[holder.index()], name.is_empty().then_some(object.rank));
                    (Identity::Member { holder, name, position }, Home::MemberOf(holder))
                }
                Home::Declared(own @ Declared { line, column, .. }) => {
                    let (function, file) =
                        (own.function.map(|own| source.functions[own.index()]), source.file(own.file));
                    let ordinal = *counts
                        .entry((name, function, file, line, column))
                        .and_modify(|count| *count += 1)
                        .or_default();
                    let identity = match own.sharing {
                        Sharing::Imported => Identity::Proxy(name),
                        _ => Identity::Defined { name, function, file, line, column, ordinal },
                    };
                    (identity, Home::Declared(Declared { function, file, ..own }))
                }
            };
            let id = self.add(identity, object, || Object {
                name: source.text(object.name, graph),
                home,
                ..object
            });
            if matches!(home, Home::Declared(Declared { sharing: Sharing::Exported, .. })) {
                self.exported.entry(name).or_default().insert(id);
            }
            merged.push(id);
        }
        merged
    }

    /// The objects that each object so far stands for.
    fn resolve_proxies(&mut self) -> Vec<Vec<ObjectId>> {
        let mut meanings: Vec<Vec<ObjectId>> = Vec::new();
        for id in (0..self.objects.len() as u32).map(ObjectId) {
            let object = self.objects[id.index()];
            let identities: Vec<_> = match self.identities[id.index()] {
                Identity::Proxy(name) if self.exported.contains_key(name) => {
                    self.exported[name].iter().map(|defined| self.identities[defined.index()]).collect()
                }
                Identity::Member { holder, name, position } => meanings[holder.index()]
                    .iter()
                    .map(|&holder| Identity::Member { holder, name, position })
                    .collect(),
                itself => vec![itself],
            };
            let add = |identity| {
                let home = if let Identity::Member { holder, .. } = identity {
                    Home::MemberOf(holder)
                } else {
                    object.home
                };
                self.add(identity, object, || Object { home, ..object })
            };
            meanings.push(identities.into_iter().map(add).collect());
        }
        meanings
    }

    fn rank_by_place(&mut self) {
        let place = |object: &Object| match object.home {
            Home::Declared(Declared { file, line, column, .. }) => Some((file, line, column)),
            Home::MemberOf(_) => None,
        };
        let mut declared: Vec<_> = self.objects.iter_mut().filter(|object| place(object).is_some()).collect();
        declared.sort_by_key(|object| (place(object), object.rank));
        declared.into_iter().zip(0..).for_each(|(object, rank)| object.rank = rank);
    }
}
