//! What all threads share to follow references.

use super::identifiers::Identifiers;
use super::waves::Task;
use crate::base::error::Result;
use crate::facts::Interner;
use crate::load::references::follow::Follower;
use crate::load::references::index::KeyIndex;
use crate::load::references::lost::LostRows;
use crate::mapping::MappedTables;

#[derive(Clone, Copy)]
pub(super) struct Lookups<'a, 'i> {
    pub mapping: &'a MappedTables,
    pub indexes: &'a [KeyIndex],
    pub interner: &'a Interner<'i>,
}

impl<'a, 'i> Lookups<'a, 'i> {
    pub fn follower(self, lost: &'a mut LostRows, is_in_order: bool) -> Follower<'a, 'i> {
        let Self {
            mapping,
            indexes,
            interner,
        } = self;
        Follower {
            mapping,
            indexes,
            interner,
            lost,
            is_in_order,
            needs_order: false,
        }
    }

    /// `None` if the task must wait for the earlier rows.
    pub fn identify(
        self,
        task: Task,
        work: impl FnOnce(&mut Follower) -> Result<Identifiers>,
    ) -> Result<Option<Identifiers>> {
        let mut follower = self.follower(task.lost, task.is_in_order);
        let ids = work(&mut follower)?;
        Ok((!follower.needs_order).then_some(ids))
    }
}
