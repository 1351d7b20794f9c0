//! Random ontologies, written as Turtle for us and in the functional syntax for Konclude.

use fastrand::Rng;
use itertools::Itertools;

use super::Model;
use super::owl::PREFIXES;
use crate::methods::properties::covers;
use crate::support::oracle::Verdict;
use crate::support::random::seeds;
use crate::support::{in_parallel, konclude};

/// One thing in both syntaxes.
#[derive(Clone)]
struct Both {
    turtle: String,
    functional: String,
}

/// Fills `$0`, `$1` and so on with the parts.
fn both(turtle: &str, functional: &str, parts: &[Both]) -> Both {
    let mut filled = Both {
        turtle: turtle.into(),
        functional: functional.into(),
    };
    for (number, part) in parts.iter().enumerate() {
        filled.turtle = filled.turtle.replace(&format!("${number}"), &part.turtle);
        filled.functional = filled
            .functional
            .replace(&format!("${number}"), &part.functional);
    }
    filled
}

const CLASSES: usize = 5;
const PROPERTIES: usize = 3;
const DATA_PROPERTIES: usize = 2;
const INDIVIDUALS: usize = 5;

struct Writer {
    rng: Rng,
    /// Whether it may also write what a schema cannot keep.
    goes_beyond: bool,
}

impl Writer {
    fn name(&mut self, letter: char, count: usize) -> Both {
        let name = format!(":{letter}{}", self.rng.usize(..count));
        both(&name, &name, &[])
    }

    fn class(&mut self) -> Both {
        self.name('A', CLASSES)
    }

    fn property(&mut self) -> Both {
        self.name('p', PROPERTIES)
    }

    fn data_property(&mut self) -> Both {
        self.name('d', DATA_PROPERTIES)
    }

    fn individual(&mut self) -> Both {
        self.name('i', INDIVIDUALS)
    }

    fn role(&mut self) -> Both {
        match self.rng.usize(..3) {
            0 => both(
                "[ owl:inverseOf $0 ]",
                "ObjectInverseOf($0)",
                &[self.property()],
            ),
            _ => self.property(),
        }
    }

    fn some(&mut self, filler: Both) -> Both {
        let turtle = "[ a owl:Restriction ; owl:onProperty $0 ; owl:someValuesFrom $1 ]";
        both(
            turtle,
            "ObjectSomeValuesFrom($0 $1)",
            &[self.role(), filler],
        )
    }

    fn basic(&mut self) -> Both {
        match self.rng.usize(..20) {
            0..11 => self.class(),
            11..17 => self.some(both("owl:Thing", "owl:Thing", &[])),
            17 => both(
                "[ owl:onProperty $0 ; owl:minCardinality 1 ]",
                "ObjectSomeValuesFrom($0 owl:Thing)",
                &[self.role()],
            ),
            _ => both(
                "[ owl:onProperty $0 ; owl:someValuesFrom rdfs:Literal ]",
                "DataSomeValuesFrom($0 rdfs:Literal)",
                &[self.data_property()],
            ),
        }
    }

    fn beyond(&mut self) -> Both {
        match self.rng.usize(..6) {
            0 => both(
                "[ owl:intersectionOf ($0 $1) ]",
                "ObjectIntersectionOf($0 $1)",
                &[self.basic(), self.subclass()],
            ),
            1 => both(
                "[ owl:unionOf ($0 $1) ]",
                "ObjectUnionOf($0 $1)",
                &[self.class(), self.subclass()],
            ),
            2 => both(
                "[ owl:onProperty $0 ; owl:allValuesFrom $1 ]",
                "ObjectAllValuesFrom($0 $1)",
                &[self.role(), self.class()],
            ),
            3 => both(
                "[ owl:onProperty $0 ; owl:cardinality 1 ]",
                "ObjectExactCardinality(1 $0)",
                &[self.role()],
            ),
            4 => both(
                "[ owl:onProperty $0 ; owl:maxQualifiedCardinality 0 ; owl:onClass $1 ]",
                "ObjectMaxCardinality(0 $0 $1)",
                &[self.role(), self.class()],
            ),
            _ => {
                let filler = self.class();
                self.some(filler)
            }
        }
    }

    fn subclass(&mut self) -> Both {
        match self.rng.usize(..30) {
            0 => both("owl:Thing", "owl:Thing", &[]),
            1 | 2 => both(
                "[ owl:unionOf ($0 $1) ]",
                "ObjectUnionOf($0 $1)",
                &[self.basic(), self.basic()],
            ),
            3..12 if self.goes_beyond => self.beyond(),
            _ => self.basic(),
        }
    }

    fn superclass(&mut self) -> Both {
        match self.rng.usize(..30) {
            0 => both(
                "[ owl:complementOf $0 ]",
                "ObjectComplementOf($0)",
                &[self.subclass()],
            ),
            1..4 => both(
                "[ owl:intersectionOf ($0 $1) ]",
                "ObjectIntersectionOf($0 $1)",
                &[self.superclass(), self.superclass()],
            ),
            4..13 => {
                let filler = self.superclass();
                self.some(filler)
            }
            13..19 if self.goes_beyond => self.beyond(),
            _ => self.basic(),
        }
    }

    /// No property is asymmetric or disjoint from another. Konclude misses conflicts with those, even
    /// that of a loop.
    fn axiom(&mut self) -> Both {
        match self.rng.usize(..40) {
            0..14 => both(
                "$0 rdfs:subClassOf $1",
                "SubClassOf($0 $1)",
                &[self.subclass(), self.superclass()],
            ),
            14 | 15 => both(
                "$0 owl:equivalentClass $1",
                "EquivalentClasses($0 $1)",
                &[self.class(), self.basic()],
            ),
            16 => both(
                "$0 owl:disjointWith $1",
                "SubClassOf($0 ObjectComplementOf($1))",
                &[self.basic(), self.subclass()],
            ),
            17..20 => both(
                "$0 rdfs:domain $1",
                "ObjectPropertyDomain($0 $1)",
                &[self.role(), self.superclass()],
            ),
            20..23 => both(
                "$0 rdfs:range $1",
                "ObjectPropertyRange($0 $1)",
                &[self.role(), self.superclass()],
            ),
            23..27 => both(
                "$0 rdfs:subPropertyOf $1",
                "SubObjectPropertyOf($0 $1)",
                &[self.role(), self.role()],
            ),
            27 => both(
                "$0 owl:inverseOf $1",
                "InverseObjectProperties($0 $1)",
                &[self.property(), self.property()],
            ),
            28 => both(
                "$0 owl:equivalentProperty $1",
                "SubObjectPropertyOf($0 $1) SubObjectPropertyOf($1 $0)",
                &[self.role(), self.role()],
            ),
            29 => both(
                "$0 a owl:SymmetricProperty",
                "SymmetricObjectProperty($0)",
                &[self.property()],
            ),
            30..35 => both(
                "$0 a owl:FunctionalProperty",
                "SubClassOf(owl:Thing ObjectMaxCardinality(1 $0))",
                &[self.property()],
            ),
            35 | 36 => both(
                "$0 a owl:InverseFunctionalProperty",
                "SubClassOf(owl:Thing ObjectMaxCardinality(1 ObjectInverseOf($0)))",
                &[self.property()],
            ),
            37 => both(
                ":d0 rdfs:subPropertyOf :d1",
                "SubDataPropertyOf(:d0 :d1)",
                &[],
            ),
            _ => both(
                "$0 rdfs:domain $1",
                "DataPropertyDomain($0 $1)",
                &[self.data_property(), self.superclass()],
            ),
        }
    }

    fn assertion(&mut self) -> Both {
        match self.rng.usize(..7) {
            0..3 => both(
                "$1 a $0",
                "ClassAssertion($0 $1)",
                &[self.class(), self.individual()],
            ),
            3..6 => both(
                "$1 $0 $2",
                "ObjectPropertyAssertion($0 $1 $2)",
                &[self.property(), self.individual(), self.individual()],
            ),
            // Konclude does not see that a given literal is some value.
            _ => both(
                "$1 $0 'v'",
                "ClassAssertion(DataSomeValuesFrom($0 rdfs:Literal) $1)",
                &[self.data_property(), self.individual()],
            ),
        }
    }

    /// Adds the atoms of a tree below a variable, and returns it as a class.
    fn tree(&mut self, root: usize, depth: usize, body: &mut Vec<String>) -> String {
        let child = body.len() + 1;
        let kind = if depth == 0 { 0 } else { self.rng.usize(..8) };
        let name = match kind {
            0 | 1 => self.class(),
            2 => self.data_property(),
            _ => self.property(),
        };
        let name = name.functional;
        let (arguments, role) = match kind {
            0 | 1 => (format!("V{root}"), String::new()),
            2..6 => (format!("V{root}, V{child}"), name.clone()),
            _ => (
                format!("V{child}, V{root}"),
                format!("ObjectInverseOf({name})"),
            ),
        };
        body.push(format!("{}({arguments})", name[1..].to_lowercase()));
        match kind {
            0 | 1 => name,
            2 => format!("DataSomeValuesFrom({name} rdfs:Literal)"),
            _ => {
                let below = (0..self.rng.usize(..3))
                    .map(|_| self.tree(child, depth - 1, body))
                    .join(" ");
                format!(
                    "ObjectSomeValuesFrom({role} ObjectIntersectionOf(owl:Thing owl:Thing {below}))"
                )
            }
        }
    }
}

fn declarations() -> Vec<Both> {
    let kinds = [
        ('A', CLASSES, "Class", "Class"),
        ('p', PROPERTIES, "ObjectProperty", "ObjectProperty"),
        ('d', DATA_PROPERTIES, "DatatypeProperty", "DataProperty"),
        ('i', INDIVIDUALS, "NamedIndividual", "NamedIndividual"),
    ];
    let mut declared = Vec::new();
    for (letter, count, in_turtle, in_functional) in kinds {
        declared.extend((0..count).map(|number| Both {
            turtle: format!(":{letter}{number} a owl:{in_turtle}"),
            functional: format!("Declaration({in_functional}(:{letter}{number}))"),
        }));
    }
    let all = (0..INDIVIDUALS)
        .map(|number| format!(":i{number}"))
        .join(" ");
    declared.push(both(
        &format!("[] a owl:AllDifferent ; owl:members ({all})"),
        &format!("DifferentIndividuals({all})"),
        &[],
    ));
    declared
}

struct Comparison {
    is_all_kept: bool,
    ours: Verdict,
    theirs: Verdict,
    turtle: String,
}

/// `None` if Konclude gives up.
fn compare(seed: u64) -> Option<Comparison> {
    let mut writer = Writer {
        rng: Rng::with_seed(seed),
        goes_beyond: seed.is_multiple_of(4),
    };
    let mut statements = declarations();
    statements.extend((0..writer.rng.usize(3..11)).map(|_| writer.axiom()));
    statements.extend((0..writer.rng.usize(2..7)).map(|_| writer.assertion()));
    writer.rng.shuffle(&mut statements);
    let mut classes = Vec::new();
    let mut queries = String::new();
    for number in 0..20 {
        let mut body = Vec::new();
        classes.push(writer.tree(0, 2, &mut body));
        queries += &format!("q{number}(V0) :- {}.\n", body.join(", "));
    }

    let turtle = statements
        .iter()
        .map(|statement| format!("{} .\n", statement.turtle))
        .join("");
    let model = Model::new("random.ttl", &format!("{PREFIXES}\n{turtle}"));
    let is_all_kept = !model.summary.contains("not kept");
    assert!(
        is_all_kept || writer.goes_beyond,
        "seed {seed}: {}",
        model.summary
    );
    let local = |row: Vec<String>| vec![row[0].replace("urn:case#", "")];
    let ours = model.verdict(&queries, "").map(|answers| {
        answers
            .into_iter()
            .map(|rows| rows.into_iter().map(local).collect())
            .collect()
    });
    let axioms = statements
        .into_iter()
        .map(|statement| statement.functional)
        .collect_vec();
    let theirs = konclude::realize(&axioms, &classes)?;
    Some(Comparison {
        is_all_kept,
        ours,
        theirs,
        turtle: turtle + &queries,
    })
}

#[test]
fn konclude_agrees_where_all_is_kept_and_finds_no_less_elsewhere() {
    if !konclude::is_present("the comparison of imported ontologies") {
        return;
    }
    let outcomes = in_parallel(seeds(160).collect_vec(), |seed| (seed, compare(seed)));
    let (mut equal, mut conflicts, mut rows) = (0, 0, 0);
    for (seed, outcome) in &outcomes {
        let Some(Comparison {
            is_all_kept,
            ours,
            theirs,
            turtle,
        }) = outcome
        else {
            continue;
        };
        let is_right = if *is_all_kept {
            ours == theirs
        } else {
            covers(theirs, ours)
        };
        assert!(is_right, "seed {seed}:\n{turtle}\n{ours:?}\n{theirs:?}");
        equal += usize::from(*is_all_kept);
        conflicts += usize::from(ours.is_none());
        rows += ours.iter().flatten().flatten().count();
    }
    println!(
        "of {} ontologies, {equal} were kept whole and agree; {conflicts} conflicts, {rows} answers",
        outcomes.len()
    );
    assert!(equal * 2 > outcomes.len() && conflicts > 0 && rows > 5 * equal);
}
