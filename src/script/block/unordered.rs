//! Pairs a group of neighbouring `~` lines with printed lines, in any order.
//!
//! Taking the first template that matches would not do: `{{word}} ok` must leave `a ok` to a
//! template that matches nothing else. So a line whose templates are all taken makes other lines
//! move, as in any search for a maximum matching.
//!
//! Equal templates share a *slot*, which has room for as many lines as there are of them.

use std::collections::{HashMap, VecDeque};
use std::ops::Range;

use crate::pattern::Pattern;
use crate::script::output_line::OutputLine;
use crate::script::scope::VariableScope;
use crate::script::step::ScriptPattern;
use crate::script::template::Template;
use crate::script::template_regex::Anchor;

/// One group of `~` lines, and the printed lines among which it is looked for.
pub struct UnorderedGroup<'a> {
    /// The place of the group in its block.
    range: Range<usize>,
    lines: &'a [String],
    /// For each slot, the indices in the block of the `~` lines that share it.
    slots: Vec<Vec<usize>>,
    /// The slots of plain texts are looked up, and those of patterns are tried one by one.
    slot_by_text: HashMap<&'a [u8], usize>,
    pattern_slots: Vec<(usize, Pattern)>,
    /// For the index of each printed line that has been looked at, the slots that it fits.
    fitting_slots: HashMap<usize, Vec<usize>>,
}

impl<'a> UnorderedGroup<'a> {
    /// Returns the groups of `block`, from the first to the last.
    pub fn all_in(
        block: &'a [OutputLine],
        lines: &'a [String],
        scope: &mut VariableScope,
    ) -> Vec<Self> {
        let mut groups = Vec::new();
        let mut start = 0;
        for chunk in block.chunk_by(|above, below| above.is_unordered() && below.is_unordered()) {
            if chunk[0].is_unordered() {
                groups.push(Self::new(chunk, start, lines, scope));
            }
            start += chunk.len();
        }
        groups
    }

    fn new(
        members: &'a [OutputLine],
        start: usize,
        lines: &'a [String],
        scope: &mut VariableScope,
    ) -> Self {
        let mut group = Self {
            range: start..start + members.len(),
            lines,
            slots: Vec::new(),
            slot_by_text: HashMap::new(),
            pattern_slots: Vec::new(),
            fitting_slots: HashMap::new(),
        };
        let mut slot_by_template = HashMap::new();
        for (template, index) in members.iter().filter_map(OutputLine::template).zip(start..) {
            let slot = *slot_by_template
                .entry(template)
                .or_insert_with(|| group.add_slot(template, scope));
            group.slots[slot].push(index);
        }
        group
    }

    /// A template that is too large to compile gets a slot that nothing fits.
    fn add_slot(&mut self, template: &'a Template, scope: &mut VariableScope) -> usize {
        let slot = self.slots.len();
        self.slots.push(Vec::new());
        if let Some(text) = template.as_exact_line() {
            self.slot_by_text.insert(text, slot);
        } else if let Ok(pattern) =
            scope.compile(&ScriptPattern::Text(template.clone()), Anchor::Line)
        {
            self.pattern_slots.push((slot, pattern));
        }
        slot
    }

    /// Returns the indices of the group's lines in the block.
    pub fn range(&self) -> Range<usize> {
        self.range.clone()
    }

    /// Returns true if some template of the group matches the printed line with this index.
    pub fn fits(&mut self, printed: usize) -> bool {
        !self.slots_for(printed).is_empty()
    }

    fn slots_for(&mut self, printed: usize) -> &[usize] {
        self.fitting_slots.entry(printed).or_insert_with(|| {
            let line = self.lines[printed].as_bytes();
            let mut slots = Vec::from_iter(self.slot_by_text.get(line).copied());
            for (slot, pattern) in &self.pattern_slots {
                if pattern.find(line, 0).is_some() {
                    slots.push(*slot);
                }
            }
            slots
        })
    }

    /// Pairs as many as possible of the `printed` lines with lines of the group. Each pair holds an
    /// index in the block and that of a printed line, and the pairs are in the order of printing.
    pub fn pair_up(&mut self, printed: impl Iterator<Item = usize>) -> Vec<(usize, usize)> {
        let mut occupants = vec![Vec::new(); self.slots.len()];
        for line in printed {
            self.make_room(line, &mut occupants);
        }
        let mut pairs = Vec::new();
        for (members, lines) in self.slots.iter().zip(occupants) {
            pairs.extend(members.iter().copied().zip(lines));
        }
        pairs.sort_by_key(|&(_, printed)| printed);
        pairs
    }

    /// Puts `newcomer` into a slot, if the shortest chain of moves can make room for it.
    /// `occupants` holds the printed lines that are in each slot.
    fn make_room(&mut self, newcomer: usize, occupants: &mut [Vec<usize>]) {
        let mut move_into: HashMap<usize, LineMove> = HashMap::new();
        let mut queue = VecDeque::from([LineMove {
            line: newcomer,
            from: None,
        }]);
        while let Some(line_move) = queue.pop_front() {
            for slot in self.slots_for(line_move.line).to_vec() {
                if move_into.contains_key(&slot) {
                    continue;
                }
                move_into.insert(slot, line_move);
                if occupants[slot].len() < self.slots[slot].len() {
                    make_moves(slot, &move_into, occupants);
                    return;
                }
                for &line in &occupants[slot] {
                    let from = Some(slot);
                    queue.push_back(LineMove { line, from });
                }
            }
        }
    }
}

/// A printed line that could go to another slot.
#[derive(Clone, Copy)]
struct LineMove {
    line: usize,
    /// The slot that it would leave. The line that is being added has none.
    from: Option<usize>,
}

/// Moves a line into `free_slot`, another into the slot that this leaves, and so on.
fn make_moves(
    free_slot: usize,
    move_into: &HashMap<usize, LineMove>,
    occupants: &mut [Vec<usize>],
) {
    let mut slot = free_slot;
    loop {
        let LineMove { line, from } = move_into[&slot];
        occupants[slot].push(line);
        let Some(left) = from else {
            return;
        };
        occupants[left].retain(|&occupant| occupant != line);
        slot = left;
    }
}
