//! The syntax files in `docs/editors` know exactly the steps that the parser does.

use std::collections::BTreeSet;

use regex::Regex;

use super::parse::STEPS;

const TEXTMATE_GRAMMAR: &str = include_str!("../../docs/editors/vscode/take.tmLanguage.json");
const VIM_SYNTAX: &str = include_str!("../../docs/editors/vim/syntax/take.vim");

fn parser_keywords() -> BTreeSet<&'static str> {
    STEPS.iter().map(|(keyword, _)| *keyword).collect()
}

#[test]
fn the_textmate_grammar_knows_every_step() {
    let grammar: serde_json::Value = serde_json::from_str(TEXTMATE_GRAMMAR).unwrap();
    let mut keywords = BTreeSet::new();
    for rule in grammar["patterns"].as_array().unwrap() {
        if rule["beginCaptures"]["1"]["name"] != "keyword.control.take" {
            continue;
        }
        let begin = rule["begin"].as_str().unwrap();
        let list = begin.strip_prefix(r"(?i)^\s*(").unwrap();
        keywords.extend(list.strip_suffix(r")\b").unwrap().split('|'));
    }
    assert_eq!(keywords, parser_keywords());
}

#[test]
fn the_vim_syntax_knows_every_step() {
    let rule = Regex::new(r"matchgroup=takeStep start=/\^\\s\*\\%\((?<list>\S+)\\\)\\>/").unwrap();
    let mut keywords = BTreeSet::new();
    for found in rule.captures_iter(VIM_SYNTAX) {
        keywords.extend(found.name("list").unwrap().as_str().split(r"\|"));
    }
    assert_eq!(keywords, parser_keywords());
}
