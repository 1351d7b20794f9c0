//! How messages and comments speak of a schema.

use itertools::Itertools;

use super::{
    Dependency, DependencyId, Form, IdentifierPart, Inclusion, Kind, MOST_CITED, Model, Origin,
    RelationId,
};
use crate::base::diagnostic::Diagnostic;
use crate::base::text::call;

impl Kind {
    pub fn noun(&self) -> &'static str {
        match self {
            Self::Entity => "an entity",
            Self::Relationship { .. } => "a relationship",
            Self::Attribute { .. } => "an attribute",
        }
    }
}

impl Model {
    /// `since(Employee, Dept, value)`.
    pub fn signature(&self, id: RelationId) -> String {
        call(&self[id].name, self.column_titles(id))
    }

    /// The dependency as the paper writes it: `manager[1] ⊆ employee[1]`.
    pub fn notation(&self, id: DependencyId) -> String {
        let [first, second] = self[id]
            .form
            .relations()
            .map(|relation| &self[relation].name);
        let list = |columns: &[usize]| columns.iter().map(|column| column + 1).join(",");
        match &self[id].form {
            Form::Inclusion(Inclusion { from, to, .. }) => {
                format!("{first}[{}] ⊆ {second}[{}]", list(from), list(to))
            }
            Form::Key { columns, .. } => format!("key({first}) = {{{}}}", list(columns)),
            Form::Disjoint(..) => format!("disjoint({first}, {second})"),
            Form::Covering { members, .. } => {
                let names = members.iter().map(|&member| &self[member].name);
                format!("covered_by({first}) = {{{}}}", names.format(", "))
            }
            Form::Identifier { parts, .. } => {
                let part = |&IdentifierPart { relation, column }: &IdentifierPart| match self
                    [relation]
                    .kind
                {
                    Kind::Attribute { .. } => self[relation].name.clone(),
                    _ => format!("{}[{}]", self[relation].name, column + 1),
                };
                format!(
                    "unique({first}) = {{{}}}",
                    parts.iter().map(part).format(", ")
                )
            }
        }
    }

    /// The dependency in words: "every Manager is an Employee".
    pub fn sentence(&self, id: DependencyId) -> String {
        let suffix = if self[id].is_by_cases {
            ", in every case of covered_by"
        } else {
            ""
        };
        self.statement(id) + suffix
    }

    fn statement(&self, id: DependencyId) -> String {
        let title = |id: RelationId| self[id].title.as_str();
        match &self[id].form {
            Form::Disjoint(a, b) => format!("{} and {} are disjoint", title(*a), title(*b)),
            Form::Covering { entity, members } => {
                let members = members.iter().map(|&member| self.one(member));
                format!("every {} is {}", title(*entity), members.format(" or "))
            }
            Form::Identifier { entity, parts } => {
                let parts = parts.iter().map(|&part| self.part_phrase(part));
                format!(
                    "no two instances of {} have the same {}",
                    title(*entity),
                    parts.format(" and ")
                )
            }
            Form::Key { relation, columns } if self[id].origin == Origin::UniqueComponents => {
                let names = columns
                    .iter()
                    .map(|&column| self.component_title(*relation, column));
                format!(
                    "no two tuples of {} have the same {}",
                    title(*relation),
                    names.format(" and ")
                )
            }
            Form::Key { relation, columns } => match self[*relation].kind {
                Kind::Attribute { owner, .. } => {
                    format!("{} has at most one {}", self.one(owner), title(*relation))
                }
                _ => {
                    let entity = self[*relation].kind.components()[columns[0]];
                    format!(
                        "{} takes part in {} at most once",
                        self.one(entity),
                        self.role(*relation, columns[0])
                    )
                }
            },
            Form::Inclusion(Inclusion { sub, from, sup, to }) => match self[id].origin {
                Origin::EntityIsa => format!("every {} is {}", title(*sub), self.one(*sup)),
                Origin::RelationshipIsa if from == to => {
                    format!("{} is-a {}", title(*sub), title(*sup))
                }
                Origin::RelationshipIsa => {
                    format!(
                        "{} is-a {}[{}]",
                        title(*sub),
                        title(*sup),
                        to.iter()
                            .map(|&column| self[*sup].component_name(column))
                            .join(",")
                    )
                }
                Origin::Component => {
                    let component = match self[*sub].role(from[0]) {
                        Some(role) => format!("the {role}"),
                        None => format!("component {}", from[0] + 1),
                    };
                    format!("{component} of {} is {}", title(*sub), self.one(*sup))
                }
                Origin::AtLeastOnce => format!(
                    "every {} takes part in {}",
                    title(*sub),
                    self.role(*sup, to[0])
                ),
                origin if origin.invents() => {
                    format!("every {} has some {}", title(*sub), title(*sup))
                }
                _ => format!("{} is an attribute of {}", title(*sub), title(*sup)),
            },
        }
    }

    /// A warning for each is-a that puts a component elsewhere than on the one with its own role.
    pub fn crossed_roles(&self) -> Vec<Diagnostic> {
        let warning = |dependency: &Dependency| {
            let isa = dependency.inclusion_from(Origin::RelationshipIsa)?;
            let [sub, sup] = [&self[isa.sub], &self[isa.sup]];
            let is_crossed = |&(&from, &to): &(&usize, &usize)| {
                let namesake = sub.role(from).and_then(|role| sup.column_of_role(role));
                isa.sub != isa.sup && namesake.is_some_and(|column| column != to)
            };
            let (&from, &to) = isa.from.iter().zip(&isa.to).find(is_crossed)?;
            let [role, other] = [sub.component_name(from), sup.component_name(to)];
            let message = format!(
                "this makes `{}:{role}` the component `{}:{other}`, and not `{1}:{role}`",
                sub.title, sup.title
            );
            let hint = format!(
                "in `[…]`, list for each component of `{}` in turn where it lies in `{}`",
                sub.title, sup.title
            );
            Some(
                Diagnostic::warning(message)
                    .at(self.source.place(dependency.span))
                    .advise(hint),
            )
        };
        self.dependencies.iter().filter_map(warning).collect()
    }

    /// The title of a column, or "component 2" if another has the same.
    pub fn component_title(&self, relation: RelationId, column: usize) -> String {
        let titles = self.column_titles(relation);
        match titles
            .iter()
            .filter(|&&title| title == titles[column])
            .count()
        {
            1 => titles[column].to_owned(),
            _ => format!("component {}", column + 1),
        }
    }

    /// The attribute, or the column of the partner.
    pub fn part_title(&self, IdentifierPart { relation, column }: IdentifierPart) -> &str {
        match self[relation].kind {
            Kind::Attribute { .. } => &self[relation].title,
            _ => self.column_titles(relation)[1 - column],
        }
    }

    /// "number", or "Building in Lies_in".
    fn part_phrase(&self, part: IdentifierPart) -> String {
        match self[part.relation].kind {
            Kind::Attribute { .. } => self.part_title(part).to_owned(),
            _ => format!("{} in {}", self.part_title(part), self[part.relation].title),
        }
    }

    /// "a Manager", "an Employee".
    pub fn one(&self, id: RelationId) -> String {
        let article = if self[id].name.starts_with(['a', 'e', 'i', 'o']) {
            "an"
        } else {
            "a"
        };
        format!("{article} {}", self[id].title)
    }

    /// The relationship's name, with the component where its entity does not tell which is meant.
    fn role(&self, relation: RelationId, column: usize) -> String {
        let components = self[relation].kind.components();
        let is_alike = |&&other: &&RelationId| {
            self.hierarchy.is_a(other, components[column])
                || self.hierarchy.is_a(components[column], other)
        };
        match components.iter().filter(is_alike).count() {
            1 => self[relation].title.clone(),
            _ => format!(
                "{}:{}",
                self[relation].title,
                self[relation].component_name(column)
            ),
        }
    }

    /// "line 2" or "lines 2, 5-7"; a long list is cut short.
    pub fn lines(&self, cited: &[DependencyId]) -> String {
        const MOST_RANGES: usize = 24;
        let lines = cited
            .iter()
            .map(|&id| self[id].span.line)
            .sorted()
            .dedup()
            .collect_vec();
        let ranges = lines.chunk_by(|a, b| a + 1 == *b).collect_vec();
        let mut shown = ranges.iter().take(MOST_RANGES).map(|range| match range {
            [first, _, .., last] => format!("{first}-{last}"),
            _ => range.iter().join(", "),
        });
        let more = if ranges.len() > MOST_RANGES || cited.len() >= MOST_CITED {
            " and more"
        } else {
            ""
        };
        format!(
            "line{} {}{more}",
            if lines.len() == 1 { "" } else { "s" },
            shown.join(", ")
        )
    }
}
