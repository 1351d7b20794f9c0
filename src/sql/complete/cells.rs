//! The cells of completed rows. Several may turn out to be one.

use index_vec::IndexVec;

use crate::sql::value::Value;

index_vec::define_index_type! {
    pub(super) struct CellId = usize;
}

struct Cell {
    /// An older cell that it is the same as, or itself.
    same_as: CellId,
    /// `None` if it is unknown.
    value: Option<Value>,
    /// Whether it is sure not to be NULL.
    is_mandatory: bool,
}

#[derive(Default)]
pub(super) struct Cells(IndexVec<CellId, Cell>);

impl Cells {
    pub fn len(&self) -> usize {
        self.0.len()
    }

    pub fn add(&mut self, value: Option<Value>, is_mandatory: bool) -> CellId {
        self.0.push(Cell {
            same_as: self.0.next_idx(),
            value,
            is_mandatory,
        })
    }

    /// The oldest cell that is the same. It has the value of all of them.
    pub fn root(&self, mut cell: CellId) -> CellId {
        while self.0[cell].same_as != cell {
            cell = self.0[cell].same_as;
        }
        cell
    }

    pub fn value(&self, cell: CellId) -> Option<&Value> {
        self.0[self.root(cell)].value.as_ref()
    }

    pub fn is_mandatory(&self, cell: CellId) -> bool {
        self.0[self.root(cell)].is_mandatory
    }

    /// Makes two cells one, which is then not NULL. Two known cells stay as each is spelled.
    pub fn unify(&mut self, a: CellId, b: CellId) {
        let older = self.root(a).min(self.root(b));
        let newer = self.root(a).max(self.root(b));
        if older != newer && self.0[older].value.is_some() && self.0[newer].value.is_some() {
            return;
        }
        if let Some(value) = self.0[newer].value.take() {
            self.0[older].value = Some(value);
        }
        self.0[newer].same_as = older;
        self.0[older].is_mandatory = true;
    }
}
