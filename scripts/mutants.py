#!/usr/bin/env python3
"""Switches off each rule of the keyed method in turn, and fails unless some test notices.

A copy of the source gets a switch at each rule, so it is built once.
"""

import json
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
COPY = ROOT / "target" / "mutants"
# In the usual folder, Cargo would take the mutated library for the real one afterwards.
BUILD = ROOT / "target" / "mutants-build"
# In the order of their cost. The expected programs are left out: any change alters those.
TESTS = [
    "cases::cases_pass_on_the_built",
    "exhaustive::",
    "properties::the_rewriting",
    "partial::partial_answers_are",
    "models::unique",
]

# For each file: a name, a piece of code, and the same with the switch OFF.
SKIP = "if OFF { return Ok(()); }"
RULES: dict[str, list[tuple[str, str, str]]] = {
    "saturate": [
        *(
            (name, rf"fn {name}\([^{{]*\{{", rf"\g<0> {SKIP}")
            for name in (
                "publish_anchor",
                "merge_anchors",
                "merge_with_itself",
                "apply_implications",
                "publish_loops",
            )
        ),
        ("component types", r"\[column\] => self.give", r"[_] if OFF => {} \g<0>"),
        ("is-a in a bag", r"_ => fresh.push_back", r"_ if OFF => {} \g<0>"),
        ("types of the root", r"_ => self.imply\(label", r"Consequence::Entity(_) if OFF => Ok(()), \g<0>"),
        (
            "anchors at an equal slot",
            r"let label = bags\[bag\].and_same",
            r"if OFF && row[key.1] != bags[bag].root { return Ok(()); } \g<0>",
        ),
        ("disjoint entities", r"run.chase\s*.implications\s*.push\(both.*;", r"if !OFF { \g<0> }"),
        ("disjoint relationships", r"let clash = ", r"if OFF { continue; } \g<0>"),
        ("disjoint loops", r"if let Some\(clash\)", r"if OFF { continue; } \g<0>"),
        ("transitive equality", r"self.equate\(bag, a, c.*;", r"if !OFF { \g<0> }"),
        ("types of equal slots", r"self.give\(\s*bag,\s*b,[^;]*;", r"if !OFF { \g<0> }"),
    ],
    "bag": [("the root's type at an equal slot", r"Some\(is_root\) =>", r"Some(_) if OFF => Label::default(), \g<0>")],
    "ground": [
        *(
            (name, rf"fn {name}\([^{{]*\{{", rf"\g<0> {SKIP}")
            for name in ("add_inclusions", "add_merges", "add_checks")
        ),
        ("ground loops", r"for \(&relation, label\) in &chase.loops", rf"{SKIP} \g<0>"),
        ("ground types", r"Consequence::Entity\(entity\) =>", r"Consequence::Entity(_) if OFF => {} \g<0>"),
        ("ground conflicts", r"Consequence::Conflict\(id\) =>", r"Consequence::Conflict(_) if OFF => {} \g<0>"),
    ],
    "unique": [
        ("the entity of an identifier", r"if !parts.iter\(\).any\(is_own\)", r"\g<0> && !OFF"),
        ("the refusal of a symmetry", r"fn require_no_symmetry\([^{]*\{", rf"\g<0> {SKIP}"),
    ],
    "witness": [
        ("duties on the tuple", r"ways.append\(&mut self.on_one_slot", r"if OFF { ways.clear(); } \g<0>"),
        ("duties by a type", r"if nodes.len\(\) == 1 \{", r"if nodes.len() == 1 && OFF {} else \g<0>"),
        ("duties by a loop", r"&& fits\(nodes\)", r"\g<0> && !OFF"),
        ("duties further down", r"if witness.atoms.contains\(atom\)", r"\g<0> && !OFF"),
        ("duties at equal slots", r"place != bag.root &&", r"\g<0> !OFF &&"),
        ("floating starts", r"in floating.iter\(\)", r"\g<0>.filter(|_| !OFF)"),
        ("labels from further down", r"if boundary.is_empty\(\)", r"\g<0> && !OFF"),
        (
            "nodes on an equal root",
            r"is_free && slot != bag.root => vec",
            r"is_free && slot != bag.root && OFF => vec![slot], None if self.nodes[node].\g<0>",
        ),
        ("nodes on an equal slot", r"place == slot \|\| bag.same", r"place == slot || !OFF && bag.same"),
    ],
}


def build() -> str:
    """Returns the path of the tests."""
    shutil.rmtree(COPY, ignore_errors=True)
    shutil.copytree(ROOT, COPY, ignore=shutil.ignore_patterns("target", ".git"))
    for file, rules in RULES.items():
        path = COPY / "src/compile/keyed" / f"{file}.rs"
        code = path.read_text()
        for name, old, new in rules:
            code, count = re.subn(old, new.replace("OFF", f'is_off("{name}")'), code)
            if count != 1:
                sys.exit(f"{file}.rs has {count} places for the switch of {name}")
        switch = 'static OFF: std::sync::LazyLock<String> = std::sync::LazyLock::new(|| std::env::var("OFF").unwrap());'
        path.write_text(f"{code}\nfn is_off(name: &str) -> bool {{ {switch} *OFF == name }}\n")
    command = ["cargo", "test", "--test", "main", "--no-run", "--message-format", "json-render-diagnostics"]
    done = subprocess.run([*command, "--target-dir", str(BUILD)], cwd=COPY, stdout=subprocess.PIPE, check=True)
    messages = map(json.loads, done.stdout.splitlines())
    return next(str(message["executable"]) for message in messages if message.get("target", {}).get("name") == "main")


def first_failure(tests: str, name: str) -> str | None:
    for test in TESTS:
        done = subprocess.run([tests, test], cwd=COPY, env=os.environ | {"OFF": name}, capture_output=True, check=False)
        if b"running 0 tests" in done.stdout:
            sys.exit(f"no test is called {test}")
        if done.returncode:
            return test
    return None


def main() -> int:
    tests, unseen = build(), 0
    if failure := first_failure(tests, "nothing"):
        sys.exit(f"{failure} fails with every rule on")
    for name, _, _ in (rule for rules in RULES.values() for rule in rules):
        failure = first_failure(tests, name)
        unseen += failure is None
        print(f"{name}: {failure or 'NO TEST NOTICES'}", flush=True)
    return 1 if unseen else 0


if __name__ == "__main__":
    sys.exit(main())
