//! Large results are refused in time.

use super::{FLEET, with_database};
use crate::support::cli::{BINARY, Done, Folder};

fn under_limit(folder: &Folder, limit: &str, sql: &str) -> Done {
    let script =
        format!("trap '' XFSZ; ulimit {limit}; exec \"$0\" sql d.db \"$1\" -j 1 --engine builtin");
    Done::of(folder.command("sh").args(["-c", &script, BINARY, sql]))
}

const NUMBERS: &str = "with recursive n(i) as (select 1 union all select i + 1 from n)";

#[test]
#[cfg(target_os = "linux")]
fn a_result_past_the_limit_is_refused_in_a_gigabyte() {
    let sql = format!("{NUMBERS} select {} from n", ["i"; 500].join(", "));
    under_limit(&with_database(FLEET), "-v 1000000", &sql)
        .fails(1)
        .says(&["100,000,000 cells"]);
}

#[test]
#[cfg(unix)]
fn a_temporary_folder_that_takes_no_more_is_named() {
    let sql = format!("{NUMBERS} select zeroblob(9000), i from n order by -i");
    under_limit(&with_database(FLEET), "-f 1000", &sql)
        .fails(1)
        .says(&["the temporary folder is full", "TMPDIR"]);
}
