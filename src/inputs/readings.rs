//! What a network set says and keeps of how its files were read.

use super::set::NetworkSet;
use super::source::{Input, Origin};
use crate::readers::{self, Activity, Reader, StoredReadings};

impl NetworkSet {
    /// For each result that rests on contacts which were added up, unless the user asked for that.
    pub fn warning_of_summed_contacts(&self) -> Option<String> {
        if self.options.read.aggregate {
            return None;
        }
        // A layer is static by intent.
        let cycling = &self.inputs[..self.inputs.len() - usize::from(self.options.layer.is_some())];
        let is_sum =
            |input: &&Input| matches!(&input.origin, Origin::File { reading, .. } if reading.is_sum_of_contacts());
        let name = &cycling.iter().find(is_sum)?.name;
        Some(format!(
            "the contacts of {name} were added up, as if all were there all the time, and the result may not hold for \
             them in their order. Give --time-scale to run them in their own time, --window for snapshots, or \
             --aggregate if the sum is meant"
        ))
    }

    /// That of each contact list.
    pub fn activities(&self) -> Vec<Activity> {
        self.files()
            .filter_map(|(name, _, reading)| Some(Activity { name: name.into(), ..reading.activity.clone()? }))
            .collect()
    }

    /// One line for all the files that were read in one way.
    pub fn readings(&self) -> Vec<String> {
        const NAMED: usize = 3;
        let mut ways: Vec<(String, Vec<&str>)> = Vec::new();
        for (name, _, reading) in self.files() {
            let summary = reading.summary();
            match ways.iter_mut().find(|way| way.0 == summary) {
                Some(way) => way.1.push(name),
                None => ways.push((summary, vec![name])),
            }
        }
        let line = |(summary, names): (String, Vec<&str>)| {
            let more = if names.len() > NAMED { format!(" and {} more", names.len() - NAMED) } else { String::new() };
            format!("{}{more}: read as {summary}", names[..names.len().min(NAMED)].join(", "))
        };
        ways.into_iter().map(line).collect()
    }

    /// What a recorded study must say to be read alike later. It names the first release that read the same, so that
    /// its hash is the one which that release gave it. The very first is named by saying nothing.
    pub fn recorded_reader(&self) -> Option<Reader> {
        *self.recorded_reader.get_or_init(|| {
            let options = &self.options.read;
            if let Some(stored) = &self.options.stored
                && self.files().all(|(_, bytes, _)| stored.holds(bytes, options))
            {
                return stored.reader;
            }
            let agrees = |reader: Reader| {
                self.files().all(|(_, bytes, reading)| {
                    readers::read_as_released(bytes, options, reader).is_some_and(|then| then.has_networks_of(reading))
                })
            };
            if self.files().any(|(.., reading)| reading.kept_from == Some(Reader::First)) || agrees(Reader::First) {
                None
            } else if agrees(Reader::Second) {
                Some(Reader::Second)
            } else {
                Some(Reader::Stored)
            }
        })
    }

    /// For an output folder to keep. `None` if there are only generators.
    pub fn readings_to_store(&self) -> Option<StoredReadings> {
        if self.has_only_generators() {
            return None;
        }
        let mut files = Vec::new();
        for input in &self.inputs {
            let Origin::File { bytes, reading } = &input.origin else { continue };
            files.push((&**bytes, self.options.read.clone(), &**reading));
            let further = input.at_further_windows.iter();
            files.extend(further.map(|(window, reading)| (&**bytes, self.options.read.with_window(*window), reading)));
        }
        Some(StoredReadings::new(self.recorded_reader(), files.into_iter()))
    }
}
