//! The examples under `--help`, and the manual page.

use std::io::{self, Write};

use clap::CommandFactory;
use clap_mangen::Man;

use super::args::Cli;

pub const OVERVIEW: &str = "\
Examples:
  eer2dl sql shop.sqlite 'SELECT * FROM sale JOIN client ON client.id = sale.client'
  eer2dl run schema.eer queries.cq --data facts.dl
  eer2dl import shop.sqlite -o shop
  eer2dl run shop/schema.eer queries.cq --mapping shop/mapping.toml

Exit status:
  0  done
  1  bad input, a limit passed, or the engine failed
  2  wrong usage
  3  the data contradicts the schema
  4  `holes --fail-above` found more";

pub const SQL: &str = "\
Examples:
  eer2dl sql shop.sqlite 'SELECT s.id, c.name FROM sale s JOIN client c ON c.id = s.client'
  eer2dl sql postgresql://localhost/shop report.sql --native
  eer2dl sql dump.sql report.sql --added --why -o result.sqlite
  eer2dl sql tables.sql report.sql --data csv/ --foreign-key sale.client=client.id --null 0";

pub const VIEWS: &str = "\
Examples:
  eer2dl views shop.sql --target postgres -o completed.sql
  psql -v ON_ERROR_STOP=1 -f completed.sql && psql -c 'SET search_path = completed, public' -f report.sql
  eer2dl views csv/ --foreign-key sale.client=client.id --target duckdb";

pub const RUN: &str = "\
Examples:
  eer2dl run schema.eer queries.cq --data facts.dl
  eer2dl run schema.eer -q 'q(X) :- manages(X, _)' --data facts/ --format json
  eer2dl run schema.eer queries.cq --mapping staff.toml --on-conflict repairs";

pub const EMIT: &str = "\
Examples:
  eer2dl emit schema.eer queries.cq --data facts.dl -o out/out.dl && cd out && souffle out.dl
  eer2dl emit schema.eer queries.cq --component Company -o company.dl
  eer2dl emit schema.eer queries.cq --component Company --type Employee=Name -o company.dl
  eer2dl emit schema.eer --all-facts --target clingo";

pub const CHECK: &str = "\
Examples:
  eer2dl check schema.eer
  eer2dl check schema.eer --data facts/ --list 100 --format json";

pub const HOLES: &str = "\
Examples:
  eer2dl holes shop.sqlite
  eer2dl holes postgresql://localhost/shop --keys target/manifest.json --fail-above 0.1%
  eer2dl holes csv/ --foreign-key sale.client=client.id --list sale.client
  eer2dl holes schema.eer --data facts/ --list dept";

pub const EXPLAIN: &str = "\
Example:
  eer2dl explain schema.eer queries.cq --data facts.dl 'runs(m, d)'";

pub const IMPORT: &str = "\
Examples:
  eer2dl import shop.sqlite -o shop
  eer2dl import dump.sql -o shop --dialect postgres --force
  eer2dl import shop.mmd -o shop
  eer2dl import library.ttl people.owl -o library";

pub const DIAGRAM: &str = "\
With queries, only what they touch is drawn. With data, its holes are counted on the picture.

Examples:
  eer2dl diagram schema.eer -o schema.svg
  eer2dl diagram schema.eer queries.cq --only runs --format mermaid";

pub const SHOW: &str = "\
Examples:
  eer2dl show dependencies schema.eer
  eer2dl show dummy-chase schema.eer --method paper
  eer2dl show chase schema.eer --data facts.dl --level 3";

pub const DEPENDENCIES: &str = "\
Example:
  eer2dl show dependencies schema.eer --format json";

pub const DUMMY_CHASE: &str = "\
Example:
  eer2dl show dummy-chase schema.eer queries.cq --only runs";

pub const CHASE: &str = "\
Example:
  eer2dl show chase schema.eer --data facts/ --level 2";

pub const REVERSE: &str = "\
Example:
  eer2dl show dependencies schema.eer > dependencies.txt && eer2dl reverse dependencies.txt";

pub const COMPLETIONS: &str = "\
Example:
  eer2dl completions bash > ~/.local/share/bash-completion/completions/eer2dl";

pub const MAN: &str = "\
Example:
  eer2dl man > ~/.local/share/man/man1/eer2dl.1";

/// One page for the command and all its subcommands.
pub fn write_page(out: &mut dyn Write) -> io::Result<()> {
    let mut command = Cli::command().disable_help_subcommand(true);
    command.build();
    let page = Man::new(command.clone());
    page.render_title(out)?;
    page.render_name_section(out)?;
    page.render_synopsis_section(out)?;
    write_examples(&command, out)?;
    command
        .get_subcommands()
        .try_for_each(|subcommand| write_command(subcommand, out))
}

fn write_command(command: &clap::Command, out: &mut dyn Write) -> io::Result<()> {
    if command.has_subcommands() {
        command
            .get_subcommands()
            .try_for_each(|subcommand| write_command(subcommand, out))?;
        return write_examples(command, out);
    }
    let page = Man::new(command.clone());
    let mut sections = Vec::new();
    page.render_description_section(&mut sections)?;
    page.render_synopsis_section(&mut sections)?;
    page.render_options_section(&mut sections)?;
    let sections = String::from_utf8_lossy(&sections)
        .replace(".SH DESCRIPTION\n", "")
        .replace(".SH ", ".SS ");
    write!(
        out,
        ".SH \"{}\"\n{sections}",
        command.get_bin_name().unwrap_or_default().to_uppercase()
    )?;
    write_examples(command, out)
}

fn write_examples(command: &clap::Command, out: &mut dyn Write) -> io::Result<()> {
    let escaped = command
        .get_after_help()
        .map(|text| text.to_string().replace('-', "\\-").replace('\'', "\\(aq"));
    escaped.map_or(Ok(()), |text| writeln!(out, ".PP\n.nf\n{text}\n.fi"))
}
