//! As much of C's types as the graph depends on.
//!
//! Four questions need them. Which members overlap `u.a`? Does `*(x + 1) = 0` write `x`, an array, or read `x`, a pointer? Does
//! `sizeof e` or `typeof(e)` evaluate `e`? What is the value of `(unsigned char)256`? Qualifiers,
//! parameter lists and constant lengths answer none of them and are left out, and nothing is checked.
//!
//! Two terms come from the C standard. After `int a[n], (*p)[n];` the type of `a` has a *variable
//! size*. Both types are *variably modified*: a variable length is somewhere in them.

use rustc_hash::FxHashMap;

use super::tokens::WordId;

/// A position in [`Types`]. Equal types can have different ids.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct TypeId(u32);

impl TypeId {
    pub const UNKNOWN: Self = Self(0);
    pub const NUMBER: Self = Self(1);
    pub const VOID: Self = Self(2);
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Type {
    /// Of an undeclared name, of a built-in's result, or of an expression that a compiler would refuse.
    Unknown,
    /// An arithmetic or vector type of which no more is known. The result of arithmetic has it.
    Number,
    Void,
    Bool,
    /// Its sign depends on the target.
    Char,
    Integer {
        bits: u8,
        is_unsigned: bool,
    },
    Pointer {
        target: TypeId,
    },
    Array {
        element: TypeId,
    },
    Function {
        result: TypeId,
    },
    /// A `struct` or a `union`.
    Record,
}

/// Whether the length of an array is computed at run time.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Length {
    Fixed,
    Variable,
}

#[derive(Clone, Copy, Debug, Default)]
pub struct Member {
    pub ty: TypeId,
    pub is_bit_field: bool,
    /// `None` for one that cannot be found, and for a part of a complex number.
    pub field: Option<FieldId>,
}

/// A position in [`Types::fields`].
#[derive(Clone, Copy, Debug)]
pub struct FieldId(u32);

/// One step on the way from a record to a member. There are several if it lies in an anonymous one.
#[derive(Clone, Copy, Debug)]
pub struct Field {
    pub record: TypeId,
    /// Among the record's own members.
    pub position: u32,
    /// `None` for an anonymous member.
    pub name: Option<WordId>,
    /// The next step, within an anonymous member.
    pub inner: Option<FieldId>,
}

#[derive(Clone, Copy, Debug, Default)]
pub struct Layout {
    pub is_union: bool,
    /// An anonymous member counts as one.
    pub member_count: u32,
}

pub type Members = FxHashMap<WordId, Member>;

#[derive(Debug)]
struct Entry {
    kind: Type,
    has_variable_size: bool,
    is_variably_modified: bool,
    /// The pointer to this type, once one was needed.
    pointer: Option<TypeId>,
}

/// The types of one translation unit.
#[derive(Debug)]
pub struct Types {
    entries: Vec<Entry>,
    /// Of each record whose definition was read.
    members: FxHashMap<TypeId, Members>,
    layouts: FxHashMap<TypeId, Layout>,
    fields: Vec<Field>,
}

impl Default for Types {
    fn default() -> Self {
        let (entries, members, layouts, fields) = Default::default();
        let mut types = Self { entries, members, layouts, fields };
        // In the order of the constants of `TypeId`.
        for kind in [Type::Unknown, Type::Number, Type::Void] {
            types.add(kind);
        }
        types
    }
}

impl Types {
    /// A new type. An array gets a fixed length, and a record has no members yet.
    pub fn add(&mut self, kind: Type) -> TypeId {
        let (has_variable_size, is_variably_modified) = match kind {
            Type::Array { element } => (self.has_variable_size(element), self.is_variably_modified(element)),
            Type::Pointer { target: inner } | Type::Function { result: inner } => {
                (false, self.is_variably_modified(inner))
            }
            _ => (false, false),
        };
        self.entries.push(Entry { kind, has_variable_size, is_variably_modified, pointer: None });
        TypeId(self.entries.len() as u32 - 1)
    }

    pub fn array_of(&mut self, element: TypeId, length: Length) -> TypeId {
        let array = self.add(Type::Array { element });
        if length == Length::Variable {
            self.make_variable(array);
        }
        array
    }

    pub fn pointer_to(&mut self, target: TypeId) -> TypeId {
        self.entry(target).pointer.unwrap_or_else(|| {
            let pointer = self.add(Type::Pointer { target });
            *self.entries[target.0 as usize].pointer.insert(pointer)
        })
    }

    /// Gives a record its members. For GCC, one variably modified member makes its size variable.
    pub fn define(&mut self, record: TypeId, members: Members, layout: Layout) {
        if members.values().any(|member| self.is_variably_modified(member.ty)) {
            self.make_variable(record);
        }
        self.members.insert(record, members);
        self.layouts.insert(record, layout);
    }

    pub fn add_field(&mut self, field: Field) -> FieldId {
        self.fields.push(field);
        FieldId(self.fields.len() as u32 - 1)
    }

    pub fn field(&self, id: FieldId) -> Field {
        self.fields[id.0 as usize]
    }

    pub fn layout(&self, record: TypeId) -> Layout {
        self.layouts.get(&record).copied().unwrap_or_default()
    }

    fn make_variable(&mut self, ty: TypeId) {
        let entry = &mut self.entries[ty.0 as usize];
        (entry.has_variable_size, entry.is_variably_modified, entry.pointer) = (true, true, None);
    }

    fn entry(&self, ty: TypeId) -> &Entry {
        &self.entries[ty.0 as usize]
    }

    pub fn kind(&self, ty: TypeId) -> Type {
        self.entry(ty).kind
    }

    pub fn has_variable_size(&self, ty: TypeId) -> bool {
        self.entry(ty).has_variable_size
    }

    pub fn is_variably_modified(&self, ty: TypeId) -> bool {
        self.entry(ty).is_variably_modified
    }

    /// Whether a record of variable size lies at the end of the type's pointers, arrays and functions.
    pub fn ends_in_variable_record(&self, mut ty: TypeId) -> bool {
        while let Type::Pointer { target: inner }
        | Type::Array { element: inner }
        | Type::Function { result: inner } = self.kind(ty)
        {
            ty = inner;
        }
        self.has_variable_size(ty)
    }

    pub fn is_array(&self, ty: TypeId) -> bool {
        matches!(self.kind(ty), Type::Array { .. })
    }

    pub fn is_number(&self, ty: TypeId) -> bool {
        matches!(self.kind(ty), Type::Number | Type::Bool | Type::Char | Type::Integer { .. })
    }

    /// The type of `*x`, if `x` is a pointer or turns into one, as arrays and functions do.
    pub fn target(&self, ty: TypeId) -> Option<TypeId> {
        match self.kind(ty) {
            Type::Pointer { target } | Type::Array { element: target } => Some(target),
            Type::Function { .. } => Some(ty),
            _ => None,
        }
    }

    /// The type of an expression's value: an array or a function turns into a pointer.
    pub fn decayed(&mut self, ty: TypeId) -> TypeId {
        self.target(ty).map_or(ty, |target| self.pointer_to(target))
    }

    /// Those of anonymous members are among them.
    pub fn members(&self, record: TypeId) -> Option<&Members> {
        self.members.get(&record)
    }

    /// A member that cannot be found has an unknown type.
    pub fn member(&self, record: TypeId, name: WordId) -> Member {
        self.members(record).and_then(|members| members.get(&name)).copied().unwrap_or_default()
    }
}
