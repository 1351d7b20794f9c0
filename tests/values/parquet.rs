//! Parquet files, as their usual writers make them.

use parquet::basic::Compression;
use parquet::data_type::{
    BoolType, ByteArray, ByteArrayType, DataType, DoubleType, Int32Type, Int64Type, Int96,
    Int96Type,
};
use parquet::file::properties::WriterProperties;
use parquet::file::writer::{SerializedColumnWriter, SerializedFileWriter};

use crate::sql::run;
use crate::support::cli::Folder;

/// The cells of a column. Some have the annotation of their type.
pub enum Stored {
    Booleans(Vec<Option<bool>>),
    Narrow(&'static str, Vec<Option<i32>>),
    Wide(&'static str, Vec<Option<i64>>),
    Int96(Vec<Option<Int96>>),
    Floats(Vec<Option<f64>>),
    Texts(Vec<Option<String>>),
    /// No list is empty.
    Lists(Vec<Vec<&'static str>>),
}

impl Stored {
    fn field(&self, name: &str) -> String {
        match self {
            Self::Booleans(_) => format!("optional boolean {name};"),
            Self::Narrow(annotation, _) => format!("optional int32 {name} {annotation};"),
            Self::Wide(annotation, _) => format!("optional int64 {name} {annotation};"),
            Self::Int96(_) => format!("optional int96 {name};"),
            Self::Floats(_) => format!("optional double {name};"),
            Self::Texts(_) => format!("optional binary {name} (UTF8);"),
            Self::Lists(_) => format!(
                "required group {name} (LIST) {{ repeated group list {{ required binary element (UTF8); }} }}"
            ),
        }
    }

    fn write(&self, column: &mut SerializedColumnWriter) {
        fn flat<T: DataType>(column: &mut SerializedColumnWriter, cells: &[Option<T::T>]) {
            let levels: Vec<_> = cells.iter().map(|cell| i16::from(cell.is_some())).collect();
            let values: Vec<_> = cells.iter().flatten().cloned().collect();
            column
                .typed::<T>()
                .write_batch(&values, Some(&levels), None)
                .unwrap();
        }
        match self {
            Self::Booleans(cells) => flat::<BoolType>(column, cells),
            Self::Narrow(_, cells) => flat::<Int32Type>(column, cells),
            Self::Wide(_, cells) => flat::<Int64Type>(column, cells),
            Self::Int96(cells) => flat::<Int96Type>(column, cells),
            Self::Floats(cells) => flat::<DoubleType>(column, cells),
            Self::Texts(cells) => flat::<ByteArrayType>(
                column,
                &Vec::from_iter(
                    cells
                        .iter()
                        .map(|cell| cell.as_deref().map(ByteArray::from)),
                ),
            ),
            Self::Lists(lists) => {
                let values: Vec<_> = lists.concat().into_iter().map(ByteArray::from).collect();
                let repeats: Vec<_> = lists
                    .iter()
                    .flat_map(|list| (0..list.len()).map(|position| i16::from(position > 0)))
                    .collect();
                column
                    .typed::<ByteArrayType>()
                    .write_batch(&values, Some(&vec![1; values.len()]), Some(&repeats))
                    .unwrap();
            }
        }
    }
}

/// It is compressed with Brotli.
pub fn write(folder: &Folder, file: &str, columns: &[(&str, Stored)]) {
    let fields: String = columns
        .iter()
        .map(|(name, stored)| stored.field(name))
        .collect();
    let schema =
        parquet::schema::parser::parse_message_type(&format!("message t {{ {fields} }}")).unwrap();
    let properties = WriterProperties::builder()
        .set_compression(Compression::BROTLI(Default::default()))
        .build();
    let mut writer =
        SerializedFileWriter::new(Vec::new(), schema.into(), properties.into()).unwrap();
    let mut group = writer.next_row_group().unwrap();
    for (_, stored) in columns {
        let mut column = group.next_column().unwrap().unwrap();
        stored.write(&mut column);
        column.close().unwrap();
    }
    group.close().unwrap();
    folder.write(file, writer.into_inner().unwrap());
}

fn awkward_columns() -> Vec<(&'static str, &'static str, Stored, &'static str)> {
    let int96 = |nanoseconds: u32| Some(Int96::from(vec![nanoseconds, 0, 2_440_589]));
    vec![
        (
            "a",
            "timestamp",
            Stored::Int96(vec![int96(123_456_000), int96(1)]),
            "1970-01-02 00:00:00.123456|1970-01-02 00:00:00.000000001",
        ),
        (
            "b",
            "time",
            Stored::Wide(
                "(TIME(NANOS,false))",
                vec![Some(32_400_000_000_000), Some(5_000)],
            ),
            "09:00:00|00:00:00.000005",
        ),
        (
            "c",
            "time",
            Stored::Narrow("(TIME_MILLIS)", vec![Some(1_500), None]),
            "00:00:01.500|\\N",
        ),
        (
            "d",
            "date",
            Stored::Narrow("(DATE)", vec![Some(i32::MAX), Some(-i32::MAX)]),
            "infinity|-infinity",
        ),
        (
            "e",
            "date",
            Stored::Wide("(TIMESTAMP_MILLIS)", vec![Some(0), Some(i64::MAX)]),
            "1970-01-01|infinity",
        ),
        (
            "f",
            "integer",
            Stored::Booleans(vec![Some(true), Some(false)]),
            "1|0",
        ),
        (
            "g",
            "boolean",
            Stored::Booleans(vec![Some(true), None]),
            "1|\\N",
        ),
        (
            "h",
            "decimal",
            Stored::Narrow("(DECIMAL(2,2))", vec![Some(-5), Some(25)]),
            "-0.05|0.25",
        ),
        (
            "i",
            "bigint",
            Stored::Narrow("(UINT_32)", vec![Some(-1), Some(1)]),
            "4294967295|1",
        ),
        (
            "j",
            "text",
            Stored::Lists(vec![vec!["a", "b"], vec!["a,b"]]),
            r#"["a","b"]|["a,b"]"#,
        ),
        ("k", "text", Stored::Floats(vec![Some(7.0), None]), "7|\\N"),
    ]
}

#[test]
fn each_type_is_spelled_as_in_sql() {
    for dialect in ["sqlite", "postgres"] {
        for (name, sql_type, stored, expected) in awkward_columns() {
            let folder =
                Folder::with(&[("t.sql", &format!("create table t ({name} {sql_type});"))]);
            write(&folder, "t.parquet", &[(name, stored)]);
            let done = run(
                &folder,
                "t.sql",
                "select * from t",
                &format!("-d t.parquet --format tsv --dialect {dialect}"),
            )
            .ok();
            assert_eq!(
                done.out,
                format!("{name}\n{}\n", expected.replace('|', "\n")),
                "{dialect}"
            );
        }
    }
}

#[test]
fn a_folder_of_parts_is_one_table_with_its_partitions_as_columns() {
    let folder = Folder::with(&[
        ("t.sql", "create table sale (id int, year int, town text);"),
        ("data/sale/_SUCCESS", ""),
        ("data/sale/_temporary/0", "half"),
    ]);
    let parts = [
        "year=2023/town=A%2FB/part-0.parquet",
        "year=2024/town=__HIVE_DEFAULT_PARTITION__/000000_0",
    ];
    for (id, part) in (1..).zip(parts) {
        write(
            &folder,
            &format!("data/sale/{part}"),
            &[("id", Stored::Wide("", vec![Some(id)]))],
        );
    }
    let ask = |data: &str| {
        run(
            &folder,
            "t.sql",
            "select * from sale",
            &format!("-d {data} --format csv"),
        )
    };
    for data in ["data", "data/sale"] {
        assert_eq!(ask(data).ok().out, "id,year,town\n1,2023,A/B\n2,2024,\n");
    }
    folder.write("data/sale/_delta_log/0.json", "{}");
    ask("data").fails(1).says(&["deleted rows"]);
}

#[test]
fn whole_floats_with_a_gap_are_the_integers_that_they_were() {
    let folder = Folder::with(&[("s.eer", "entity E attribute size of E")]);
    for (sizes, expected) in [
        ([Some(1.0), None], "S\n1\n"),
        ([Some(1.0), Some(1.0)], "S\n1.0\n"),
    ] {
        let owners = Stored::Texts(vec![Some("a".into()), Some("b".into())]);
        write(
            &folder,
            "size.parquet",
            &[("e", owners), ("size", Stored::Floats(sizes.into()))],
        );
        assert_eq!(
            folder
                .run("run s.eer q(S):-size(_,S) -d size.parquet --format csv")
                .ok()
                .out,
            expected
        );
    }
}

#[test]
fn a_damaged_file_gives_an_error_and_no_panic() {
    let columns = awkward_columns();
    let definitions = itertools::join(
        columns
            .iter()
            .map(|(name, sql_type, ..)| format!("{name} {sql_type}")),
        ", ",
    );
    let folder = Folder::with(&[("t.sql", &format!("create table t ({definitions});"))]);
    write(
        &folder,
        "t.parquet",
        &Vec::from_iter(
            columns
                .into_iter()
                .map(|(name, _, stored, _)| (name, stored)),
        ),
    );
    let whole = std::fs::read(folder.path("t.parquet")).unwrap();
    let mut random = fastrand::Rng::with_seed(1);
    let mut refusals = 0;
    for _ in 0..100 {
        let mut damaged = whole.clone();
        damaged[random.usize(..whole.len())] ^= 1 << random.u8(..8);
        folder.write("t.parquet", damaged);
        let done = run(
            &folder,
            "t.sql",
            "select * from t",
            "-d t.parquet --engine builtin",
        );
        assert!(
            matches!(done.status, Some(0 | 1)) && !done.err.contains("panicked"),
            "{}",
            done.err
        );
        refusals += usize::from(done.status == Some(1));
    }
    assert!(refusals > 0);
}

#[test]
fn a_duration_is_said_to_have_lost_its_unit() {
    let folder = Folder::with(&[("t.sql", "create table public.t (v interval);")]);
    write(
        &folder,
        "t.parquet",
        &[("v", Stored::Wide("", vec![Some(3)]))],
    );
    run(&folder, "t.sql", "select v from t", "-d t.parquet")
        .ok()
        .says(&["`v` holds integers"]);
}
