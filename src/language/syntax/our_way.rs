//! Words from other notations, and how a schema says the same.

const KEY: &str = "a key is a clause of its entity, as in `entity Person unique: ssn, (name, born)`; \
    make its attributes `functional mandatory` if they are";
const WEAK: &str = "a weak entity is identified with its owner, as in \
    `entity Room participates(=1): Lies_in unique: (Lies_in, number)`";
const TOTAL: &str = "for total participation write `participates(>=1): R` on the entity; \
    for a total specialisation write `covered_by: A, B` on the parent";
const TYPE: &str = "the types are `text`, `integer`, `decimal` and `date`, as in \
    `entity Person integer` and `attribute born of Person date`";
const FINITE: &str = "leave the type out: booleans, enumerations and times are `text`, the default";
const REQUIRED: &str =
    "write `mandatory` after an attribute, or `participates(>=1): R` on an entity";
const OPTIONAL: &str = "leave it out: an attribute is optional unless `mandatory`, and has any \
    number of values unless `functional`";
const SUBCLASS: &str = "write `entity Manager isa: Employee`";
const REFERENCE: &str =
    "a reference is a relationship, as in `relationship Works_in among Employee, Dept`";

const WORDS: [(&str, &str); 9] = [
    (
        "key keys primary primary_key pk identifier id identified identified_by unique uk",
        KEY,
    ),
    ("weak identifying owner discriminator", WEAK),
    ("total complete covering covered covers coveredby", TOTAL),
    (
        "int bigint smallint long number numeric float double real string str varchar char \
         type integer decimal date text",
        TYPE,
    ),
    ("bool boolean enum time datetime timestamp", FINITE),
    ("required not notnull not_null", REQUIRED),
    ("optional nullable null multivalued multi partial", OPTIONAL),
    ("extends inherits subclass subtype is_a is", SUBCLASS),
    ("foreign fk references", REFERENCE),
];

/// The hint for a word that stands where the grammar has no place for it.
pub(super) fn hint(word: &str) -> Option<&'static str> {
    let is_listed = |words: &str| {
        words
            .split(' ')
            .any(|listed| listed.eq_ignore_ascii_case(word))
    };
    let (_, hint) = WORDS.iter().find(|(words, _)| is_listed(words))?;
    Some(hint)
}
