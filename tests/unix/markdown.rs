//! Reads the project's Markdown pages, for the tests that hold them to the product.

use std::path::PathBuf;

use crate::common::ROOT;

/// A fenced block of code on a page.
pub struct CodeBlock {
    pub language: String,
    pub body: String,
}

/// Returns the paths of the README and of every page in `docs`.
pub fn pages() -> Vec<PathBuf> {
    let mut pages = vec![format!("{ROOT}/README.md").into()];
    for entry in std::fs::read_dir(format!("{ROOT}/docs")).unwrap() {
        let path = entry.unwrap().path();
        if path.extension().is_some_and(|extension| extension == "md") {
            pages.push(path);
        }
    }
    pages
}

/// Returns the text of the page with this file name in `docs`.
pub fn read_page(name: &str) -> String {
    std::fs::read_to_string(format!("{ROOT}/docs/{name}")).unwrap()
}

pub fn code_blocks(page: &str) -> Vec<CodeBlock> {
    let mut blocks = Vec::new();
    // Every second piece lies between an opening fence and a closing one.
    for fenced in page.split("```").skip(1).step_by(2) {
        let (language, body) = fenced.split_once('\n').unwrap();
        blocks.push(CodeBlock {
            language: language.into(),
            body: body.into(),
        });
    }
    blocks
}

/// Returns the blocks of all pages.
pub fn code_blocks_in_the_docs() -> Vec<CodeBlock> {
    let mut blocks = Vec::new();
    for path in pages() {
        blocks.extend(code_blocks(&std::fs::read_to_string(path).unwrap()));
    }
    blocks
}
