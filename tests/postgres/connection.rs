//! Which server gets which password. Where psql is installed, it must do the same.

use std::os::unix::fs::PermissionsExt;

use super::stand_in::StandIn;
use crate::support::cli::{BINARY, Done, Folder};
use crate::support::has;

/// `case` is some variables and an address, with ` | ` between them. `PORT` is the stand-in's.
fn connect(program: &str, folder: &Folder, server: &StandIn, case: &str) -> Done {
    let case = case.replace("{port}", &server.port.to_string());
    let (variables, address) = case.split_once(" | ").unwrap_or(("", &case));
    let mut command = folder.command(program);
    command
        .env_clear()
        .env("HOME", folder.path(""))
        .env("PATH", std::env::var_os("PATH").unwrap());
    command.envs(
        variables
            .split_whitespace()
            .filter_map(|pair| pair.split_once('=')),
    );
    if program == BINARY {
        command.args(["sql", address, "SELECT 1"]);
    } else {
        command.args(["-Xw", address]);
    }
    Done::of(&mut command)
}

/// Each line is a case, ` =>` and the login that the server sees. After `!`, psql differs by
/// design, or by its version.
#[track_caller]
fn expect(folder: &Folder, server: &StandIn, table: &str) {
    let has_psql = has("psql", "comparing connections");
    for line in table.lines().map(str::trim).filter(|line| !line.is_empty()) {
        let (case, login) = line.trim_start_matches("! ").split_once(" =>").unwrap();
        let done = connect(BINARY, folder, server, case).fails(1);
        assert_eq!(server.logins(), login.trim(), "{line}\n{}", done.err);
        assert!(!done.err.contains("fish"), "{line}\n{}", done.err);
        if has_psql && !line.starts_with('!') {
            connect("psql", folder, server, case);
            assert_eq!(server.logins(), login.trim(), "psql: {line}");
        }
    }
}

fn write_private(folder: &Folder, name: &str, text: &str) {
    folder.write(name, text);
    std::fs::set_permissions(folder.path(name), PermissionsExt::from_mode(0o600)).unwrap();
}

#[test]
fn a_string_comes_before_a_service_and_that_before_the_environment() {
    let server = StandIn::without_tls();
    let service = format!(
        "[other]\nuser=no\n\n[shop]\n# Ours.\nhost=127.0.0.1\nport={}\nuser=sam\n",
        server.port
    );
    let folder = Folder::with(&[
        (".pg_service.conf", &service),
        ("etc/pg_service.conf", &service.replace("shop", "all")),
    ]);
    expect(
        &folder,
        &server,
        r"
        postgresql://me:fish@127.0.0.1:{port}/db => me:fish@db
        postgres://m%40e:fi%2Fsh?@127.0.0.1:{port} => m@e:fi/sh?@m@e
        postgresql://127.0.0.1/db?port={port}&user=me&password=a@fish => me:a@fish@db
        ! postgresql://127.0.0.1:{port}?user=me&password=a@fish => me:a@fish@me
        ! postgresql+psycopg2://me:fish@127.0.0.1:{port}/db => me:fish@db
        postgresql://me:fish@%2Fnowhere,127.0.0.1:{port}/db => me:fish@db
        postgresql://me:fish@name.invalid:{port}/db?hostaddr=127.0.0.1 => me:fish@db
        host=127.0.0.1 port = {port} user=me password='a \'fish' dbname=d\ b => me:a 'fish@d b
        PGPORT={port} PGUSER=you PGPASSWORD=fish PGDATABASE=db | postgresql://me@127.0.0.1 => me:fish@db
        PGHOST=127.0.0.1 PGPORT={port} PGUSER=me PGPASSWORD=fish | postgresql:// => me:fish@me
        PGUSER=you PGPASSWORD=fish | service=shop dbname=db => sam:fish@db
        PGSERVICE=shop | postgresql://me:fish@/db => me:fish@db
        PGSYSCONFDIR=etc | service=all password=fish => sam:fish@sam
        PGSERVICE=none | postgresql://me:fish@127.0.0.1:{port}/db =>
        PGCHANNELBINDING=require | postgresql://me:fish@127.0.0.1:{port}/db =>
        PGREQUIRESSL=1 | postgresql://me:fish@127.0.0.1:{port}/db =>
        postgresql://me:fish@127.0.0.1:{port}/db?sslmod=require =>
        postgresql://me:fish@127.0.0.1:{port}/db?gssencmode=require =>
        ! PGREQUIREAUTH=scram-sha-256 | postgresql://me:fish@127.0.0.1:{port}/db =>
        ! postgresql://me:fish@127.0.0.1:{port}/db?sslrootcert=system =>
        postgresql://me:fish@127.0.0.1:{port}/db?gssencmode=disable&krbsrvname=x => me:fish@db",
    );
}

#[test]
fn the_first_fitting_line_of_a_private_password_file_is_used() {
    let server = StandIn::without_tls();
    let folder = Folder::with(&[("open", "*:*:*:*:open-fish\n")]);
    let lines = "# *:*:*:*:no\n127.0.0.1:1:*:*:no\n*:*:d\\:b:me:a\\:\\\\fish\r\n\\*:*:*:*:no\n127.0.0.1:*:*:me:fish\n";
    write_private(&folder, ".pgpass", lines);
    write_private(&folder, "other", "*:*:*:*:other-fish");
    expect(
        &folder,
        &server,
        r"
        postgresql://me@127.0.0.1:{port}/db => me:fish@db
        postgresql://me@127.0.0.1:{port}/d%3Ab => me:a:\fish@d:b
        postgresql://you@127.0.0.1:{port}/db =>
        postgresql://me:given-fish@127.0.0.1:{port}/db => me:given-fish@db
        PGPASSFILE=other | postgresql://me@127.0.0.1:{port}/db => me:other-fish@db
        postgresql://me@127.0.0.1:{port}/db?passfile=open =>",
    );
    connect(
        BINARY,
        &folder,
        &server,
        "postgresql://me@127.0.0.1:{port}/db?passfile=open",
    )
    .says(&["others have access"]);
}

const CERTIFICATES: &str = "
    key='-newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes'
    for name in ca other; do openssl req -x509 $key -keyout $name.key -out $name.crt -subj /CN=$name; done
    openssl req -new $key -keyout server.key -out server.csr -subj /CN=localhost
    sign() { openssl x509 -req -in server.csr -CA ca.crt -CAkey ca.key -set_serial 1 \"$@\"; }
    echo subjectAltName=DNS:localhost > named; sign -out named.crt -extfile named
    echo basicConstraints=CA:FALSE > common; sign -out common.crt -extfile common
    sign -out plain.crt";

#[test]
fn a_certificate_is_checked_as_far_as_the_settings_ask() {
    if !has("openssl", "making certificates") {
        return;
    }
    let folder = Folder::with(&[]);
    Done::of(folder.command("sh").args(["-ec", CERTIFICATES])).ok();
    let with_url = |table: &str| {
        table.replace(
            "URL",
            "postgresql://me:fish@localhost:{port}/db?hostaddr=127.0.0.1",
        )
    };
    let named = StandIn::with_certificate(&folder, "named.crt");
    expect(
        &folder,
        &named,
        &with_url(
            "
        URL => tls me:fish@db
        URL&sslmode=disable => me:fish@db
        URL&sslmode=allow => me:fish@db
        URL&sslmode=require&ssl_max_protocol_version=TLSv1.2 => tls me:fish@db
        URL&sslmode=require&sslrootcert=other.crt =>
        URL&sslmode=verify-ca =>
        URL&sslmode=verify-full =>
        URL&sslmode=verify-full&sslrootcert=ca.crt => tls me:fish@db
        URL&sslmode=verify-full&sslrootcert=ca.crt&host=other =>
        URL&sslmode=verify-ca&sslrootcert=ca.crt&host=other => tls me:fish@db
        ! URL&sslmode=verify-ca&sslrootcert=ca.crt&sslcrl=list =>
        ! URL&sslrootcert=system =>
        ! SSL_CERT_FILE=ca.crt | URL&sslrootcert=system => tls me:fish@db
        ! SSL_CERT_FILE=ca.crt | URL&sslrootcert=system&sslmode=require =>",
        ),
    );
    expect(
        &folder,
        &StandIn::with_certificate(&folder, "common.crt"),
        &with_url(
            "
        URL&sslmode=verify-full&sslrootcert=ca.crt => tls me:fish@db
        URL&sslmode=verify-full&sslrootcert=ca.crt&host=other =>",
        ),
    );
    expect(
        &folder,
        &StandIn::with_certificate(&folder, "plain.crt"),
        &with_url(
            "
        URL => tls me:fish@db
        URL&sslmode=require&ssl_max_protocol_version=TLSv1.2 => tls me:fish@db
        URL&sslmode=verify-ca&sslrootcert=other.crt =>
        ! URL&sslmode=verify-full&sslrootcert=plain.crt => tls me:fish@db",
        ),
    );

    folder.write(".postgresql/root.crt", folder.read("other.crt"));
    expect(&folder, &named, &with_url("URL&sslmode=require =>"));
    folder.write(".postgresql/root.crt", folder.read("ca.crt"));
    expect(
        &folder,
        &named,
        &with_url("URL&sslmode=verify-full => tls me:fish@db"),
    );
}

#[test]
fn no_message_shows_a_password_in_any_form_or_place() {
    let folder = Folder::with(&[("s.eer", "entity A"), ("t.sql", "create table t (id int);")]);
    let addresses = [
        "jdbc:postgresql://%2Fnowhere/db?user=me&password=fish",
        "mysql://me:fish@nowhere/db",
        "postgresql:/me:fish@nowhere/db",
        "Server=nowhere;Password=fish",
        "postgresql://me:a@fish@%2Fnowhere/db",
        "postgresql://me:fish/a@%2Fnowhere/db",
        "postgresql://me:1/fish@%2Fnowhere/db",
        "postgresql://me:fish/db",
        "postgresql://%2Fnowhere/db?password=a&fish=1",
        "postgresql://%2Fnowhere/db&password=fish",
        "postgresql://%2Fnowhere/db?pass%77ord=fish",
        "host=/nowhere password=a fish",
        "host=/nowhere password='a fish",
    ];
    for address in addresses {
        let done = Done::of(
            folder
                .command(BINARY)
                .args(["import", address, "-o", "out"]),
        );
        assert!(!done.fails(1).err.contains("fish"), "{address}");
    }
    let url = "postgresql://me:fish@%2Fnowhere/db";
    folder.write("m.toml", format!("version = 1\ndata = \"{url}\""));
    for command in [
        "check URL",
        "check s.eer URL",
        "URL",
        "sql t.sql URL",
        "check s.eer -m m.toml",
        "run s.eer URL",
    ] {
        let done = folder.run(&command.replace("URL", url));
        assert!(
            done.status != Some(0) && !done.err.contains("fish"),
            "{command}: {}",
            done.err
        );
    }
}
