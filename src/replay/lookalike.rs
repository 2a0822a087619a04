//! Explaining a wait that has failed although its text seems to be there.

use super::pane_view::PaneView;
use crate::diff::DiffRow;
use crate::script::invisible::find_lookalike;
use crate::script::{Anchor, VariableScope, Wait};

/// Returns the wait's text and a line that differs from it only invisibly, if the pane has one.
pub fn lookalike_rows(
    wait: &Wait,
    pane: &mut impl PaneView,
    scope: &mut VariableScope,
) -> Option<[DiffRow; 2]> {
    let wanted = wait.pattern()?.template()?;
    let (text, anchor) = match wait {
        Wait::Text(_) => (
            String::from_utf8_lossy(pane.text().bytes()).into_owned(),
            Anchor::Anywhere,
        ),
        Wait::Prompt(_) => (pane.screen().before_cursor(), Anchor::Prompt),
        _ => (pane.screen().text(), Anchor::Anywhere),
    };
    find_lookalike(scope, wanted, anchor, &text)
}
