//! What the names in a table's header mean.

use super::part::Part;
use crate::import::traces::reading::{ClockForm, Unit};

/// The names of each part's column, the likeliest first.
const NAMES: [(Part, &str); 9] = [
    (Part::T, "t time timestamp ts datetime date when epoch"),
    (
        Part::A,
        "a i u id1 node1 nodea ida user1 usera person1 device1 devicea host1 source src observer sender",
    ),
    (
        Part::B,
        "b j v id2 node2 nodeb idb user2 userb person2 device2 deviceb host2 target dst dest destination seen observed peer receiver",
    ),
    (
        Part::Device,
        "device deviceid client clientid clientmac mac macaddress user userid username tag node nodeid phone mobile person",
    ),
    (
        Part::Place,
        "place ap apid apname accesspoint bssid location room station cell cellid building zone site",
    ),
    (
        Part::Start,
        "start starttime started startdate begin first firstseen in timein checkin arrival connect connected tstart \
         arrive arrived entry enter entered login association",
    ),
    (
        Part::End,
        "end endtime ended enddate stop stoptime last lastseen out timeout checkout departure until disconnect \
         disconnected tend finish finished depart departed exit leave logout disassociation",
    ),
    (
        Part::Duration,
        "duration dur length sessiontime sessionduration dwell elapsed",
    ),
    (Part::State, "state status event eventtype action"),
];
/// A name that fits only without some of its words ranks from here on.
pub const LOOSE: usize = 100;
/// Words that add nothing to the name of a time, as in "Finish Date".
const FILLERS: [&str; 11] = [
    "time",
    "date",
    "day",
    "timestamp",
    "datetime",
    "ts",
    "at",
    "utc",
    "epoch",
    "unix",
    "local",
];
/// Words in the names of columns that say nothing of who was where, or when.
const ASIDES: &str = "rssi signal snr dbm power strength quality bytes octets packets rx tx channel band frequency freq \
                      rate distance battery note notes comment comments remark remarks row seq weight count class \
                      ci cj si sj age gender vendor os protocol port vlan ip ssid temperature temp humidity";
/// The last word of a column that holds ids, as in "Room No".
const NUMBERINGS: &str = "id no nr num number index";
const UNITS: [(Unit, &str); 7] = [
    (Unit::Nanoseconds, "ns nanos nanoseconds"),
    (Unit::Microseconds, "us µs μs usec micros microseconds"),
    (Unit::Milliseconds, "ms msec msecs millis milliseconds"),
    (Unit::Seconds, "s sec secs second seconds"),
    (Unit::Minutes, "min mins minute minutes"),
    (Unit::Hours, "h hr hrs hour hours"),
    (Unit::Days, "days"),
];

/// A column's name, such as "Start (ms)".
#[derive(Default)]
pub struct Heading {
    /// In small letters, and without the unit.
    words: Vec<String>,
    pub unit: Option<Unit>,
    pub clock: Option<ClockForm>,
}

pub fn bare(name: &str) -> String {
    name.to_lowercase()
        .chars()
        .filter(|c| c.is_alphanumeric())
        .collect()
}

/// The words of "startTime", "start_time" or "Start Time".
fn words(name: &str) -> Vec<String> {
    let mut spaced = String::new();
    let mut previous = ' ';
    for letter in name.chars() {
        if letter.is_uppercase() && previous.is_lowercase() {
            spaced.push(' ');
        }
        spaced.extend(letter.to_lowercase());
        previous = letter;
    }
    spaced
        .split(|c: char| !c.is_alphanumeric())
        .filter(|word| !word.is_empty())
        .map(String::from)
        .collect()
}

fn is_among(word: &str, list: &str) -> bool {
    list.split(' ').any(|known| known == word)
}

fn unit(word: &str) -> Option<Unit> {
    UNITS
        .iter()
        .find(|(_, names)| is_among(word, names))
        .map(|(unit, _)| *unit)
}

/// Whether a cell is no more than a unit, such as "[ms]".
pub fn is_unit(cell: &str) -> bool {
    let heading = Heading::new(&format!("time {cell}"));
    (heading.unit.is_some() || heading.clock.is_some()) && heading.words.len() == 1
}

impl Heading {
    pub fn new(name: &str) -> Self {
        let mut words = words(name);
        let mut heading = Self::default();
        let fields = words
            .iter()
            .rev()
            .take_while(|word| is_among(word, "h hh m mm ss"))
            .count();
        if fields >= 2 && fields < words.len() {
            let form = words.split_off(words.len() - fields);
            heading.clock = Some(if form[0].starts_with('h') {
                ClockForm::Hours
            } else {
                ClockForm::Minutes
            });
        } else if let [_, .., last] = &words[..] {
            heading.unit = unit(last);
            if heading.unit.is_some() {
                words.pop();
            }
            // "Duration in minutes" is a duration, and "Time in (s)" a start.
            if heading.unit.is_some()
                && words.len() == 2
                && words[1] == "in"
                && !is_among(&words[0], "time check")
            {
                words.pop();
            }
        }
        // "Minutes connected" names its unit, and "Second node" does not.
        let is_spelt_out = |word: &&String| word.len() > 3 && word.ends_with('s');
        let spelt = words
            .iter()
            .filter(is_spelt_out)
            .find_map(|word| unit(word));
        Self {
            unit: heading.unit.or(spelt),
            words,
            ..heading
        }
    }

    /// If the column can be that part, how likely it is: 0 is the likeliest.
    pub fn rank(&self, part: Part) -> Option<usize> {
        let (_, names) = NAMES.iter().find(|(own, _)| *own == part)?;
        let place = |name: String| names.split(' ').position(|known| known == name);
        let core = String::from_iter(
            self.words
                .iter()
                .map(String::as_str)
                .filter(|word| !FILLERS.contains(word)),
        );
        let loosely = match part {
            Part::T if core.is_empty() && !self.words.is_empty() => Some(0),
            Part::Start | Part::End | Part::Duration => place(core),
            Part::A | Part::B | Part::Device | Part::Place if self.is_id() => {
                place(self.words[..self.words.len() - 1].concat())
            }
            _ => None,
        };
        place(self.words.concat()).or(loosely.map(|rank| rank + LOOSE))
    }

    /// Whether it has one of the part's first few names, such as "start", which can mean nothing else.
    pub fn is_plainly(&self, part: Part) -> bool {
        self.rank(part).is_some_and(|rank| rank < 3)
    }

    pub fn has_any(&self, words: &str) -> bool {
        self.words.iter().any(|word| is_among(word, words))
    }

    /// Whether the column is known to say nothing of who was where, or when.
    pub fn is_aside(&self) -> bool {
        let numbers_rows = self.words.len() == 1 && self.is_id() && !self.has_any("id");
        self.unit.is_none() && (numbers_rows || self.has_any(ASIDES))
    }

    pub fn is_day(&self) -> bool {
        self.has_any("day date weekday week")
    }

    pub fn is_id(&self) -> bool {
        self.words
            .last()
            .is_some_and(|word| is_among(word, NUMBERINGS))
    }

    pub fn is_coordinate(&self) -> bool {
        self.has_any("x y easting northing") || self.is_degrees()
    }

    pub fn is_degrees(&self) -> bool {
        self.has_any("lat latitude lon lng long longitude")
    }
}
