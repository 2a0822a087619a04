//! Dates and times that are near the clock of the run.
//!
//! No list of spellings is complete, so this file does not look for spellings. It takes the days
//! around the run, and tries to read each of them at every place in the text, with the year, month
//! and day in any usual order and anything light between them. A due date or a schedule reads as
//! no such day, and stays.

use std::ops::{Range, RangeInclusive};
use std::sync::LazyLock;
use std::time::SystemTime;

use chrono::{DateTime, NaiveDate};
use regex::Regex;

use super::evidence::Evidence;
use super::shaped::{ShapedText, finder, fits_shape};
use crate::script::shapes;

const DAY: i64 = 86_400;
/// How many seconds a time of day may lie outside the run, since clocks differ a little and a file
/// is often made just before.
const SLACK: i64 = 120;
/// The offsets of nearly all time zones are multiples of this many seconds.
const ZONE_STEP: i64 = 1800;

#[derive(Clone, Copy, PartialEq, Eq)]
enum DateField {
    Year,
    Month,
    Day,
}

/// The orders in which dates are written, the longer ones first.
const DATE_ORDERS: [&[DateField]; 6] = {
    use DateField::{Day, Month, Year};
    [
        &[Year, Month, Day],
        &[Day, Month, Year],
        &[Month, Day, Year],
        &[Month, Day],
        &[Day, Month],
        &[Month, Year],
    ]
};

static CLOCK_TIME: LazyLock<Regex> = LazyLock::new(|| {
    let time = shapes::regex("time").unwrap_or_default();
    finder(&format!(r"(?:^|[^\w:.]|\dT)({time})(?:$|[^\w:]|:(?:$|\D))"))
});

pub fn claim(shaped: &mut ShapedText, evidence: &Evidence<'_>) {
    // A checkout gives every file a new time, however old the file is here.
    static FILE_TIME: LazyLock<Regex> = LazyLock::new(|| {
        finder(concat!(
            r"^[-dlcbps][-rwxsStT]{9}[.+@]? .*?\d[KMGT]? ",
            r"((?:[A-Z][a-z]{2} +\d\d?|\d{4}-\d\d-\d\d) +(?:\d\d:\d\d|\d{4})) "
        ))
    });
    shaped.claim_matches(&FILE_TIME, "timestamp");

    let clock = RunClock::of(evidence);
    claim_dates(shaped, &clock, evidence);
    claim_times(shaped, &clock, evidence);
    claim_numbers(shaped, &clock, evidence);
}

/// The span of the run in seconds since 1970, and the zones in which programs usually tell it.
struct RunClock {
    span: RangeInclusive<i64>,
    offsets: [i64; 2],
}

impl RunClock {
    fn of(evidence: &Evidence<'_>) -> Self {
        let since_1970 = evidence.started.duration_since(SystemTime::UNIX_EPOCH);
        let since_1970 = since_1970.unwrap_or_default();
        let start = since_1970.as_secs() as i64;
        let end = (since_1970 + evidence.elapsed).as_secs() as i64;
        Self {
            span: start..=end,
            offsets: [evidence.machine.utc_offset, 0],
        }
    }

    /// The days on which the run took place, here or in UTC.
    fn days(&self) -> Vec<NaiveDate> {
        let mut days = Vec::new();
        for offset in self.offsets {
            days.extend(day_at(self.span.start() + offset));
            days.extend(day_at(self.span.end() + offset));
        }
        days
    }

    /// The days from two before the run to one after it, which also covers every other zone.
    fn nearby_days(&self) -> Vec<NaiveDate> {
        let distances = [0, -1, 1, -2];
        distances
            .into_iter()
            .filter_map(|days| day_at(self.span.end() + days * DAY))
            .collect()
    }

    /// True if a clock here or in UTC showed `time` during the run.
    fn showed(&self, time: TimeOfDay) -> bool {
        let period = if time.may_be_twelve_hour {
            DAY / 2
        } else {
            DAY
        };
        self.offsets
            .iter()
            .any(|offset| self.covers(time.seconds - offset, period, SLACK))
    }

    /// True if a clock in any zone showed `time` during the run. Only the seconds can prove that.
    fn showed_anywhere(&self, time: TimeOfDay) -> bool {
        time.seconds % 60 != 0 && self.covers(time.seconds, ZONE_STEP, 5)
    }

    /// True if `second`, give or take whole periods, lies within `slack` of the run.
    fn covers(&self, second: i64, period: i64, slack: i64) -> bool {
        let first = self.span.start() - slack;
        let last = self.span.end() + slack;
        (second - first).rem_euclid(period) <= last - first
    }
}

fn day_at(second: i64) -> Option<NaiveDate> {
    Some(DateTime::from_timestamp(second, 0)?.date_naive())
}

#[derive(Clone, Copy)]
struct TimeOfDay {
    /// The seconds since midnight.
    seconds: i64,
    may_be_twelve_hour: bool,
}

impl TimeOfDay {
    /// Reads the hour, the minute and perhaps the second that `text` begins with.
    fn read(text: &str) -> Option<Self> {
        static FIELDS: LazyLock<Regex> =
            LazyLock::new(|| finder(r"^(\d\d?)\D{0,2}(\d\d?)(?:\D{0,2}(\d\d?))?"));
        let fields = FIELDS.captures(text)?;
        let number = |index: usize| {
            let digits = fields.get(index).map_or("0", |field| field.as_str());
            digits.parse::<i64>().unwrap_or(0)
        };
        let has_half_day = ["AM", "PM"]
            .iter()
            .any(|half| text.to_ascii_uppercase().contains(half));
        let time = Self {
            seconds: number(1) * 3600 + number(2) * 60 + number(3),
            may_be_twelve_hour: has_half_day || fields[1].len() == 1,
        };
        (number(1) < 24 && number(2) < 60 && number(3) <= 60).then_some(time)
    }
}

/// One day, with the ways in which each of its fields is spelt, the longer ones first.
struct DaySpellings {
    day: NaiveDate,
    year: Vec<String>,
    month: Vec<String>,
    day_of_month: Vec<String>,
}

impl DaySpellings {
    fn of(day: NaiveDate) -> Self {
        let spell = |formats: &[&str]| -> Vec<String> {
            let spellings = formats.iter().map(|format| day.format(format).to_string());
            spellings.collect()
        };
        Self {
            day,
            year: spell(&["%Y", "%y"]),
            month: spell(&["%B", "%b", "%m", "%-m"]),
            day_of_month: spell(&["%-dst", "%-dnd", "%-drd", "%-dth", "%d", "%-d"]),
        }
    }

    /// Reads this day at the start of `text`, with its fields in `order`.
    fn read(&self, text: &str, order: &[DateField]) -> Option<DateReading> {
        let mut length = 0;
        let mut has_month_name = false;
        let mut has_full_year = false;
        for (index, field) in order.iter().enumerate() {
            if index > 0 {
                length += separator_length(&text[length..]);
            }
            let spellings = match field {
                DateField::Year => &self.year,
                DateField::Month => &self.month,
                DateField::Day => &self.day_of_month,
            };
            let spelling = spellings
                .iter()
                .find(|spelling| is_spelt_at(text, length, spelling))?;
            has_month_name |= spelling.starts_with(char::is_alphabetic);
            has_full_year |= *field == DateField::Year && spelling.len() == 4;
            length += spelling.len();
        }
        let is_separated = text[..length].contains(['-', '/', '.']);
        let is_whole = order.len() == 3 && (has_full_year || is_separated);
        Some(DateReading {
            length,
            is_unmistakable: has_month_name || is_whole,
        })
    }
}

struct DateReading {
    length: usize,
    /// False for such as `12/23` and `1223`, which are a date only with a time after them.
    is_unmistakable: bool,
}

/// The length of what may stand between two fields of a date, at the start of `text`.
fn separator_length(text: &str) -> usize {
    static SEPARATOR: LazyLock<Regex> = LazyLock::new(|| finder(r"^(?: of |[-/._, 年月]{1,2})"));
    SEPARATOR.find(text).map_or(0, |found| found.end())
}

fn is_spelt_at(text: &str, start: usize, spelling: &str) -> bool {
    let end = start + spelling.len();
    let Some(found) = text.get(start..end) else {
        return false;
    };
    if !found.eq_ignore_ascii_case(spelling) {
        return false;
    }
    if spelling.ends_with(char::is_alphabetic) {
        return !text[end..].starts_with(|c: char| c.is_ascii_lowercase());
    }
    // Digits run together only where each field is padded to its full width.
    let is_digit = |c: char| c.is_ascii_digit();
    spelling.len() > 1 || !(text[..start].ends_with(is_digit) || text[end..].starts_with(is_digit))
}

/// Claims the nearby days, each with the weekday before it and the time after it.
fn claim_dates(shaped: &mut ShapedText, clock: &RunClock, evidence: &Evidence<'_>) {
    static START: LazyLock<Regex> = LazyLock::new(|| finder(r"\d+|[A-Za-z]+"));
    let days: Vec<DaySpellings> = clock
        .nearby_days()
        .into_iter()
        .map(DaySpellings::of)
        .collect();
    let text = shaped.text().to_owned();
    let mut done = 0;
    for start in shaped.find(&START).into_iter().map(|word| word.start) {
        if start < done {
            continue;
        }
        let Some(moment) = read_moment(&text, start, &days, clock) else {
            continue;
        };
        done = moment.whole().end;
        if !evidence.was_typed(&text[moment.whole()]) {
            moment.claim(shaped);
        }
    }
}

/// Where the parts of a date and time stand in a text.
struct Moment {
    date: Range<usize>,
    time: Option<Range<usize>>,
}

impl Moment {
    fn whole(&self) -> Range<usize> {
        let end = self.time.as_ref().map_or(self.date.end, |time| time.end);
        self.date.start..end
    }

    /// Uses `{{date}}` and `{{time}}` for their usual spellings, and else the wider `{{timestamp}}`.
    fn claim(self, shaped: &mut ShapedText) {
        let fits =
            |name: &str, range: &Range<usize>| fits_shape(name, &shaped.text()[range.clone()]);
        let is_usual =
            fits("date", &self.date) && self.time.as_ref().is_none_or(|time| fits("time", time));
        if !is_usual {
            shaped.claim(self.whole(), "timestamp");
            return;
        }
        shaped.claim(self.date, "date");
        if let Some(time) = self.time {
            shaped.claim(time, "time");
        }
    }
}

fn read_moment(
    text: &str,
    start: usize,
    days: &[DaySpellings],
    clock: &RunClock,
) -> Option<Moment> {
    static OTHER_YEAR: LazyLock<Regex> = LazyLock::new(|| finder(r"\b(?:19|20)\d\d[-/.]$"));
    if OTHER_YEAR.is_match(&text[..start]) {
        return None;
    }
    for order in DATE_ORDERS {
        for day in days {
            let Some(reading) = day.read(&text[start..], order) else {
                continue;
            };
            let end = start + reading.length;
            let time = time_after_date(text, end, clock);
            let is_near = match &time {
                Some(time) => {
                    reading.is_unmistakable
                        || TimeOfDay::read(&text[time.clone()])
                            .is_some_and(|time| clock.showed(time) || clock.showed_anywhere(time))
                }
                None => {
                    reading.is_unmistakable
                        && clock.days().contains(&day.day)
                        && !continues_as_another_date(&text[end..])
                }
            };
            if is_near {
                let date = weekday_start(text, start)..end;
                return Some(Moment { date, time });
            }
        }
    }
    None
}

/// True if more digits or another year follow, so that only the start of some other date was read.
fn continues_as_another_date(after: &str) -> bool {
    static MORE: LazyLock<Regex> = LazyLock::new(|| finder(r"^(?:\d|[-/, ]+(?:19|20)\d\d\b)"));
    MORE.is_match(after)
}

/// Where the date at `start` begins, if the weekday before it counts too.
fn weekday_start(text: &str, start: usize) -> usize {
    static WEEKDAY: LazyLock<Regex> =
        LazyLock::new(|| finder(r"\b(?:Mon|Tue|Wed|Thu|Fri|Sat|Sun)[a-z]*,? +$"));
    WEEKDAY
        .find(&text[..start])
        .map_or(start, |weekday| weekday.start())
}

/// The time that follows a date which ends at `date_end`, with the year and zone after it.
fn time_after_date(text: &str, date_end: usize, clock: &RunClock) -> Option<Range<usize>> {
    static WITH_COLONS: LazyLock<Regex> = LazyLock::new(|| {
        let time = shapes::regex("time").unwrap_or_default();
        finder(&format!(
            r"^(?: at |[-T_:, 日]{{1,3}})({time}(?: 20\d\d\b(?: [-+]\d{{4}})?)?)"
        ))
    });
    static WITHOUT_COLONS: LazyLock<Regex> = LazyLock::new(|| {
        finder(
            r"^[-T_., ]{0,2}(\d\d?(?:[-_.]|, )?\d\d?(?:(?:[-_.]|, )?\d\d?(?:(?:[-_.]|, )?\d{3,9})?)?Z?)",
        )
    });
    let rest = &text[date_end..];
    let time = match WITH_COLONS.captures(rest) {
        Some(groups) => groups.get(1)?,
        None => {
            // Without colons, only the clock tells a time from any other numbers.
            let time = WITHOUT_COLONS.captures(rest)?.get(1)?;
            let time_of_day = TimeOfDay::read(time.as_str())?;
            if !clock.showed(time_of_day) && !clock.showed_anywhere(time_of_day) {
                return None;
            }
            time
        }
    };
    Some(date_end + time.start()..date_end + time.end())
}

/// Claims the times of day that a clock showed during the run.
fn claim_times(shaped: &mut ShapedText, clock: &RunClock, evidence: &Evidence<'_>) {
    static DATE_BEFORE: LazyLock<Regex> = LazyLock::new(|| {
        let date = shapes::regex("date").unwrap_or_default();
        finder(&format!(r"\b({date})(?: at |[T, ]+)$"))
    });
    static YEAR_AFTER: LazyLock<Regex> = LazyLock::new(|| finder(r"^ 20\d\d\b"));
    let text = shaped.text().to_owned();
    for range in shaped.find(&CLOCK_TIME) {
        let Some(time) = TimeOfDay::read(&text[range.clone()]) else {
            continue;
        };
        if evidence.was_typed(&text[range.clone()]) {
            continue;
        }
        let date = DATE_BEFORE.captures(&text[..range.start]);
        match date.and_then(|groups| groups.get(1)) {
            // Another day at this very time was counted from now, as a certificate's end is.
            Some(date) if clock.showed(time) => {
                let year = YEAR_AFTER.find(&text[range.end..]);
                let end = range.end + year.map_or(0, |year| year.end());
                let moment = Moment {
                    date: date.range(),
                    time: Some(range.start..end),
                };
                moment.claim(shaped);
            }
            None if clock.showed(time) || clock.showed_anywhere(time) => {
                shaped.claim(range, "time");
            }
            _ => {}
        }
    }
}

/// Claims this year, and the seconds since 1970 or their thousandths.
fn claim_numbers(shaped: &mut ShapedText, clock: &RunClock, evidence: &Evidence<'_>) {
    static EPOCH: LazyLock<Regex> =
        LazyLock::new(|| finder(r"(?:^|\D)(\d{10}(?:\d{3}){0,3}(?:\.\d+)?)(?:$|\D)"));
    let nearby = clock.span.start() - 2 * DAY..=clock.span.end() + 2 * DAY;
    for range in shaped.find(&EPOCH) {
        let digits = &shaped.text()[range.clone()];
        let is_near = digits[..10]
            .parse()
            .is_ok_and(|second| nearby.contains(&second));
        if is_near && !evidence.was_typed(digits) {
            shaped.claim(range, "number");
        }
    }

    static COPYRIGHT_YEAR: LazyLock<Regex> =
        LazyLock::new(|| finder(r"(?i)(?:copyright|\(c\)|©|year)[ :=(\[]*(?:\d{4}-)?(\d{4})\b"));
    for range in shaped.find(&COPYRIGHT_YEAR) {
        let year = &shaped.text()[range.clone()];
        let is_this_year = clock
            .days()
            .iter()
            .any(|day| day.format("%Y").to_string() == year);
        if is_this_year && !evidence.was_typed(year) {
            shaped.claim(range, "number");
        }
    }
}
