//! The cells of completed rows. Several may turn out to be one.

use index_vec::IndexVec;

use crate::sql::value::Value;

index_vec::define_index_type! {
    pub(super) struct CellId = u32;
}

index_vec::define_index_type! {
    struct ValueId = u32;
}

struct Cell {
    /// An older cell that it is the same as, or itself.
    same_as: CellId,
    /// `None` if it is unknown.
    value: Option<ValueId>,
    /// Whether it is sure not to be NULL.
    is_mandatory: bool,
}

#[derive(Default)]
pub(super) struct Cells {
    all: IndexVec<CellId, Cell>,
    /// They stand apart, since most cells of a lost row have none.
    values: IndexVec<ValueId, Value>,
}

impl Cells {
    pub fn len(&self) -> usize {
        self.all.len()
    }

    pub fn add(&mut self, value: Option<Value>, is_mandatory: bool) -> CellId {
        self.all.push(Cell {
            same_as: self.all.next_idx(),
            value: value.map(|value| self.values.push(value)),
            is_mandatory,
        })
    }

    /// The oldest cell that is the same. It has the value of all of them.
    pub fn root(&self, mut cell: CellId) -> CellId {
        while self.all[cell].same_as != cell {
            cell = self.all[cell].same_as;
        }
        cell
    }

    pub fn value(&self, cell: CellId) -> Option<&Value> {
        Some(&self.values[self.all[self.root(cell)].value?])
    }

    pub fn is_mandatory(&self, cell: CellId) -> bool {
        self.all[self.root(cell)].is_mandatory
    }

    /// Makes two cells one, which is then not NULL. Two known cells stay as each is spelled.
    pub fn unify(&mut self, a: CellId, b: CellId) {
        let older = self.root(a).min(self.root(b));
        let newer = self.root(a).max(self.root(b));
        if older != newer && self.all[older].value.is_some() && self.all[newer].value.is_some() {
            return;
        }
        if let Some(value) = self.all[newer].value.take() {
            self.all[older].value = Some(value);
        }
        self.all[newer].same_as = older;
        self.all[older].is_mandatory = true;
    }
}
