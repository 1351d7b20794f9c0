//! `eer2dl diagram`.

use itertools::Itertools;

use crate::methods::cases::for_each_case;
use crate::support::cli::{Done, Folder, repository};
use crate::support::{COMPANY, has};

fn folder() -> Folder {
    let more = "entity Intern isa: Employee participates(>=1): Works_in entity Guest disjoint Manager, Intern, Guest attribute born of Guest functional";
    Folder::with(&[
        ("s.eer", &format!("{COMPANY}{more}")),
        ("q.cq", "a(X) :- since(X, _, _). b(X) :- guest(X)."),
    ])
}

#[test]
fn every_construct_is_drawn() {
    let text = folder().run("diagram s.eer --format mermaid").ok().out;
    let lines = text.lines().map(str::trim).collect_vec();
    for line in [
        r#"n0["Employee"]"#,
        r#"n3{"Works_in"}"#,
        r#"n10(["born (0,1)"])"#,
        r#"n11(("disjoint"))"#,
        r#"n0 ---|"1: (1,1)"| n3"#,
        r#"n2 ---|"2: (0,n)"| n3"#,
        r#"n8 -.-|"1: (1,1)"| n3"#,
        r#"n1 ==>|"is-a"| n0"#,
        r#"n4 ==>|"is-a [1,2]"| n3"#,
        "n3 --- n7",
        "n1 -.- n11",
        "n8 -.- n11",
        "n9 -.- n11",
    ] {
        assert!(lines.contains(&line), "{line} is not in:\n{text}");
    }
}

#[test]
fn a_query_limits_the_diagram() {
    let text = folder().run("diagram s.eer q.cq --only a").ok().out;
    let nodes = text
        .lines()
        .filter(|line| line.contains("shape="))
        .map(|line| line.split('"').nth(1).unwrap());
    assert_eq!(
        nodes.collect_vec(),
        ["Employee", "Dept", "Works_in", "since"]
    );
}

#[test]
fn the_picture_is_the_same_every_time_and_no_shapes_overlap() {
    let folder = folder();
    folder.run("diagram s.eer -o out.svg").ok();
    let picture = folder.read("out.svg");
    assert_eq!(
        picture,
        folder.run("diagram s.eer --format svg --jobs 1").ok().out
    );
    let number = |tag: &str, name: &str| numbers(tag, name)[0];
    let area = |tag: &str| match tag.split(' ').next() {
        Some("<ellipse") => Some(["cx", "cy", "rx", "ry"].map(|name| number(tag, name))),
        Some("<rect") if tag.contains("<text") => {
            let [x, y, width, height] = ["x", "y", "width", "height"].map(|name| number(tag, name));
            Some([x + width / 2.0, y + height / 2.0, width / 2.0, height / 2.0])
        }
        _ => None,
    };
    let areas = picture.lines().filter_map(area).collect_vec();
    assert_eq!(areas.len(), 10);
    assert!(
        areas
            .iter()
            .array_combinations()
            .all(|[a, b]| (a[0] - b[0]).abs() >= a[2] + b[2] || (a[1] - b[1]).abs() >= a[3] + b[3])
    );
    folder
        .run("diagram s.eer -o s.eer --format dot")
        .fails(1)
        .says(&["will not overwrite"]);
}

#[test]
fn graphviz_accepts_the_diagram_of_every_case() {
    let has_dot = has("dot", "diagrams in Graphviz");
    for_each_case(|folder, name, _| {
        let picture = folder
            .run("diagram schema.eer queries.cq --format svg")
            .ok()
            .prints(&["</text>", "</svg>"]);
        assert!(!picture.out.contains("NaN"), "{name}");
        if has_dot {
            folder.run("diagram schema.eer -o out.dot").ok();
            assert_eq!(
                Done::of(folder.command("dot").args(["-Tplain", "out.dot"]))
                    .ok()
                    .err,
                "",
                "{name}"
            );
        }
    });
}

#[test]
fn mermaid_gets_no_markdown_and_no_more_than_it_draws_in_silence() {
    let schema = |count: usize| {
        (0..count)
            .map(|n| format!(" attribute a{n} of _Draft_"))
            .join("")
            + " entity _Draft_"
    };
    let draw = |count| {
        Folder::with(&[("s.eer", &schema(count))])
            .run("diagram s.eer --format mermaid")
            .ok()
    };
    assert_eq!(draw(500).prints(&[r##"["#95;Draft#95;"]"##]).err, "");
    draw(501).says(&["maxEdges", "--no-attributes"]);
}

#[test]
fn a_large_schema_is_drawn_compactly_and_a_part_can_be_picked() {
    let links = (0..40).map(|n| {
        format!(
            "entity E{n} relationship R{n} among E{n}, E{}\n",
            (n + 1) % 40
        )
    });
    let folder = Folder::with(&[("s.eer", &links.collect::<String>())]);
    let shapes = |flags: &str| {
        let text = folder.run(&format!("diagram s.eer{flags}")).ok().out;
        ["shape=box", "shape=diamond"].map(|shape| text.matches(shape).count())
    };
    assert_eq!(
        ["", " --full", " --around e7", " --around e7 --compact"].map(shapes),
        [[40, 0], [40, 40], [3, 2], [3, 0]]
    );
    folder
        .run("diagram s.eer --around e77")
        .fails(1)
        .says(&["did you mean"]);
}

/// The numbers in an attribute of an SVG tag.
fn numbers(tag: &str, name: &str) -> Vec<f64> {
    let value = tag
        .split_once(&format!(" {name}=\""))
        .unwrap()
        .1
        .split('"')
        .next()
        .unwrap();
    value
        .split([' ', ','])
        .map(|number| number.parse().unwrap())
        .collect()
}

#[test]
fn no_line_runs_behind_a_box_in_a_large_tree() {
    let parent = |kind: usize| if kind.is_multiple_of(3) { kind / 9 } else { 0 };
    let kinds = (1..48).map(|kind| format!("entity K{kind} isa: K{}\n", parent(kind)));
    let folder = Folder::with(&[("s.eer", &(kinds.collect::<String>() + "entity K0"))]);
    let picture = folder.run("diagram s.eer --format svg").ok().out;
    let boxes = picture
        .lines()
        .filter(|tag| tag.starts_with("<rect") && tag.contains("<text"));
    let boxes = boxes
        .map(|tag| ["x", "y", "width", "height"].map(|name| numbers(tag, name)[0]))
        .collect_vec();
    let lines = picture.lines().filter(|tag| tag.starts_with("<polyline"));
    let lines = lines.map(|tag| numbers(tag, "points")).collect_vec();
    assert_eq!((boxes.len(), lines.len()), (48, 47));
    assert!(
        lines.iter().any(|line| line.len() > 4),
        "some line must bend"
    );
    for piece in lines.iter().flat_map(|line| line.windows(4).step_by(2)) {
        for share in (0..=200).map(|step| f64::from(step) / 200.0) {
            let [at_x, at_y] =
                [0, 1].map(|axis| piece[axis] + share * (piece[axis + 2] - piece[axis]));
            let is_inside = |&[x, y, width, height]: &[f64; 4]| {
                (x + 1.0..x + width - 1.0).contains(&at_x)
                    && (y + 1.0..y + height - 1.0).contains(&at_y)
            };
            assert!(!boxes.iter().any(is_inside), "{piece:?}");
        }
    }
}

#[test]
fn identifiers_roles_types_and_coverings_are_drawn_as_textbooks_do() {
    let folder = Folder::copy_of(&repository().join("souffle-tests/every-clause-of-a-model"));
    let draw = |flags: &str| folder.run(&format!("diagram schema.eer {flags}")).ok();
    let mermaid = draw("--format mermaid").prints(&[
        r#"n0["Person: integer"]"#,
        r#"n4[["Room"]]"#,
        r#"n6{{"Lies_in"}}"#,
        r#"(["<u>ssn</u> (0,1)"])"#,
        r#"(["<u>name, born</u>"])"#,
        r#"(["<u>number</u>: integer (0,1) partial"])"#,
        r#"(["<u>Room, tenant</u>"])"#,
        r#"n0 ---|"worker: (0,1)"| n7"#,
        r#"n17(("d"))"#,
        r#"n1 ==>|"is-a"| n17"#,
        r#"n17 ===|"total"| n0"#,
    ]);
    assert!(!mermaid.out.contains("disjoint") && !mermaid.out.contains(r#""is-a"| n0"#));
    assert!(!draw("--format mermaid --no-attributes").out.contains("(["));
    draw("--format dot").prints(&[
        "label=<<u>ssn</u> (0,1)>",
        "peripheries=2",
        "black:invis:black",
    ]);
    draw("--format svg").prints(&[
        r#"underline">ssn<"#,
        "<circle",
        ">worker<",
        r#"dasharray="3 2""#,
    ]);
}
