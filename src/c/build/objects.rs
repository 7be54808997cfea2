//! Tells the graph which declaration, or which member of it, each edge touches.
//!
//! Touches wait for their edge as effects do. But they never cause one: in `c ? &x : &y`, the arms have no
//! edges, and the edge of the whole expression may write both variables.

use rustc_hash::FxHashMap;

use super::{Builder, Mark};
use crate::c::ast::{Declaration, Deed, ExprId, ExprKind, Extent, Lifetime, Meaning, Name, Reach};
use crate::c::tokens::{TokenId, WordId};
use crate::c::types::FieldId;
use crate::program::variables::{Declared, Home, Memory, Sharing, Touch, TouchKind};
use crate::program::{EdgeId, FunctionId, ObjectId, Storage};

/// The objects that several units can reach.
#[derive(Default)]
pub struct SharedObjects {
    externals: FxHashMap<String, ObjectId>,
    /// By the object that holds it, and its position there.
    members: FxHashMap<(ObjectId, u32), ObjectId>,
}

/// The objects of one unit.
#[derive(Default)]
pub struct UnitObjects {
    /// Those of blocks and parameter lists, by the token that declares them.
    local: FxHashMap<TokenId, ObjectId>,
    global: FxHashMap<WordId, ObjectId>,
    /// The tokens of each function so far. One that is nested comes behind those around it.
    pub functions: Vec<(Extent, FunctionId)>,
    /// The touches that wait for their edge.
    pub waiting: Vec<(ObjectId, TouchKind)>,
}

impl Builder<'_> {
    fn memory(&mut self) -> &mut Memory {
        self.graph.memory.get_or_insert_default()
    }

    /// Adds the variables that the unit defines at file scope. Other units may be the only ones to use them.
    pub(super) fn list_definitions(&mut self) {
        for declaration in &self.ast.declarations {
            let is_definition = declaration.is_file_scope && declaration.lifetime == Lifetime::Static;
            if !is_definition
                || !matches!(declaration.meaning, Meaning::Variable(_))
                || self.objects.global.contains_key(&declaration.word)
            {
                continue;
            }
            let object = match declaration.is_internal {
                true => self.new_object(declaration.word, Some(declaration), Sharing::Private),
                false => self.external(declaration.word, Some(declaration), Sharing::Exported),
            };
            self.objects.global.insert(declaration.word, object);
        }
    }

    /// Notes what the expression `id`, a variable, and the members behind it do.
    pub(super) fn touch_variable(&mut self, id: ExprId, name: Name) {
        let purpose = self.ast.expr(id).purpose;
        let write = if purpose.reach == Reach::Whole { TouchKind::Kill } else { TouchKind::MayWrite };
        let kinds: &[TouchKind] = match purpose.deed {
            Deed::Read => &[TouchKind::Read],
            Deed::Write => &[write],
            Deed::Update => &[TouchKind::Read, write],
            Deed::Address => &[TouchKind::MayWrite],
            Deed::Locate => return,
        };
        let mut object = self.object(name);
        // In the tree's list, `s.a` comes right behind `s`.
        for (outer, inner) in self.ast.expressions[id.0 as usize + 1..].iter().zip(id.0..) {
            match outer.kind {
                ExprKind::Member(base, member) if base.0 == inner && member.field.is_some() => {
                    object = self.member(object, member.field)
                }
                _ => break,
            }
        }
        self.objects.waiting.extend(kinds.iter().map(|&kind| (object, kind)));
    }

    /// Notes that a parameter or an initialiser gives a variable its first value.
    pub(super) fn initialise(&mut self, name: Name) {
        let object = self.object(name);
        self.objects.waiting.push((object, TouchKind::Kill));
    }

    /// For code that shares an edge with other code, and may not run when that edge is taken.
    pub(super) fn doubt_writes(&mut self, mark: Mark) {
        let kills =
            self.objects.waiting[mark.touches..].iter_mut().filter(|(_, kind)| *kind == TouchKind::Kill);
        kills.for_each(|(_, kind)| *kind = TouchKind::MayWrite);
    }

    pub(super) fn note_touches(&mut self, edge: EdgeId, mark: Mark) {
        let touches =
            self.objects.waiting[mark.touches..].iter().map(|&(object, kind)| Touch { edge, object, kind });
        self.graph.memory.get_or_insert_default().touches.extend(touches);
    }

    fn object(&mut self, Name { word, declaration }: Name) -> ObjectId {
        let declaration = declaration.map(|number| &self.ast.declarations[number as usize]);
        if let Some(local) =
            declaration.filter(|found| !found.is_file_scope && found.lifetime != Lifetime::Extern)
        {
            return self.objects.local.get(&local.name).copied().unwrap_or_else(|| {
                let object = self.new_object(word, declaration, Sharing::Private);
                self.objects.local.insert(local.name, object);
                object
            });
        }
        self.objects.global.get(&word).copied().unwrap_or_else(|| {
            let object = self.external(word, declaration, Sharing::Imported);
            self.objects.global.insert(word, object);
            object
        })
    }

    /// The one object of that name in all units. Its place is that of its first definition, if it has any.
    fn external(&mut self, word: WordId, declaration: Option<&Declaration>, sharing: Sharing) -> ObjectId {
        let name = self.unit.tokens.name(word);
        let Some(&known) = self.shared.externals.get(name) else {
            let object = self.new_object(word, declaration, sharing);
            self.shared.externals.insert(name.into(), object);
            return object;
        };
        let home = self.memory().objects[known.index()].home;
        if sharing == Sharing::Exported
            && matches!(home, Home::Declared(old) if old.sharing == Sharing::Imported)
        {
            let (declared, rank) = (self.declared(declaration, sharing), self.rank(declaration));
            let object = &mut self.memory().objects[known.index()];
            (object.home, object.rank) = (Home::Declared(declared), rank);
        }
        known
    }

    fn new_object(&mut self, word: WordId, declaration: Option<&Declaration>, sharing: Sharing) -> ObjectId {
        let (name, declared, rank) =
            (self.name(word), self.declared(declaration, sharing), self.rank(declaration));
        self.memory().add(name, Home::Declared(declared), rank)
    }

    fn rank(&self, declaration: Option<&Declaration>) -> u32 {
        declaration.map_or(0, |declaration| self.positions.of_token(declaration.name))
    }

    fn declared(&mut self, declaration: Option<&Declaration>, sharing: Sharing) -> Declared {
        let mut declared = Declared { sharing, ..Declared::default() };
        let Some(&Declaration { name, lifetime, is_file_scope, .. }) = declaration else { return declared };
        if lifetime == Lifetime::Automatic {
            declared.storage = Storage::Automatic;
        }
        if !is_file_scope && lifetime != Lifetime::Extern {
            let around = self.objects.functions.iter().rfind(|(tokens, _)| tokens.contains(name));
            declared.function = around.map(|&(_, function)| function);
        }
        if !(is_file_scope && self.unit.tokens.get(name).in_system_header) {
            let origin = self.unit.origins.of(name);
            (declared.file, declared.line, declared.column) =
                (Some(self.file(origin.file)), origin.line, origin.column);
        }
        declared
    }

    /// The member of `holder` that `field` leads to, through any anonymous ones.
    fn member(&mut self, mut holder: ObjectId, mut field: Option<FieldId>) -> ObjectId {
        while let Some(step) = field.map(|field| self.ast.types.field(field)) {
            let key = (holder, step.position);
            holder = self.shared.members.get(&key).copied().unwrap_or_else(|| {
                let name = step.name.map(|word| self.name(word)).unwrap_or_default();
                let record = self.ast.types.layout(step.record);
                let whole = &mut self.memory().objects[holder.index()];
                (whole.member_count, whole.is_union) = (record.member_count, record.is_union);
                let member = self.memory().add(name, Home::MemberOf(holder), step.position);
                self.shared.members.insert(key, member);
                member
            });
            field = step.inner;
        }
        holder
    }
}
