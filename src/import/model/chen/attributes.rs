//! The attributes of an entity or a relationship. A composite one becomes one for each part.

use super::outline::Declared;
use crate::import::model::sketch::Sketch;
use crate::import::model::summary::Cite;
use crate::import::model::types::DeclaredType;
use crate::language::schema::draft::Definition;

/// The attributes that are marked as key.
#[derive(Default)]
pub(super) struct Key {
    pub attributes: Vec<String>,
    /// The line of the first.
    pub cite: Cite,
    /// Whether some belong to a composite attribute with several values. Then two owners may share
    /// each part, and no whole value.
    pub has_loose_parts: bool,
}

/// What holds of an attribute, by its stereotypes and those of the composite ones around it.
#[derive(Clone, Copy, Default)]
struct Traits {
    is_key: bool,
    has_several_values: bool,
}

/// `may_repeat` says that none of the attributes is functional.
pub(super) fn define(
    owner: &str,
    declared: &Declared,
    may_repeat: bool,
    sketch: &mut Sketch,
) -> Key {
    declared.report_unknown_stereotype(&mut sketch.summary);
    let mut definer = Definer {
        owner,
        sketch,
        key: Key::default(),
    };
    let around = Traits {
        is_key: false,
        has_several_values: may_repeat,
    };
    definer.define_parts(declared, owner, around);
    definer.key
}

struct Definer<'a> {
    owner: &'a str,
    sketch: &'a mut Sketch,
    key: Key,
}

impl Definer<'_> {
    fn define_parts(&mut self, whole: &Declared, prefix: &str, around: Traits) {
        for part in whole.parts() {
            let path = format!("{prefix}_{}", part.first().name);
            // It may be `<<multivalued>>`.
            let is_unknown = part.report_unknown_stereotype(&mut self.sketch.summary);
            let traits = Traits {
                is_key: around.is_key || part.is("key") || part.is("discriminator"),
                has_several_values: around.has_several_values || part.is("multi") || is_unknown,
            };
            if part.parts().is_empty() {
                self.key.has_loose_parts |= traits.is_key && around.has_several_values;
                self.define_simple(&part, &path, traits);
                continue;
            }
            if part.is("multi") {
                let loss = format!("which parts of the values of {path} belong together");
                self.sketch.summary.lose(part.first().cite, loss);
            }
            self.define_parts(&part, &path, traits);
        }
    }

    fn define_simple(&mut self, attribute: &Declared, path: &str, traits: Traits) {
        let declaration = attribute.first();
        let what = format!("{}.{}", self.owner, declaration.name);
        let name = self.sketch.names.fresh(path, &what);
        let declared = DeclaredType::of(declaration.declared_type);
        if traits.is_key {
            if self.key.attributes.is_empty() {
                self.key.cite = declaration.cite;
            }
            self.key.attributes.push(name.clone());
        }
        let definition = Definition::Attribute {
            name,
            of: self.owner.to_owned(),
            functional: !traits.has_several_values && !declared.is_collection,
            mandatory: traits.is_key,
            value_type: declared.of_values,
        };
        self.sketch.define(definition, declaration.cite);
    }
}
