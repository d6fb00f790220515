//! One sheet of an Excel workbook, as a table.

use super::ReadOptions;
use super::links::Links;
use super::packed::{Archive, choose_entry, too_large};
use super::table::{self, Table};
use crate::error::{Error, Result, invalid, quoted};
use calamine::{DataRef, Reader, Xlsx, XlsxError};
use std::io::Cursor;

pub const MARK: &str = "xl/workbook.xml";
const COLUMNS: u32 = 16_384;

type Workbook<'a> = Xlsx<Cursor<&'a [u8]>>;

fn damaged(cause: XlsxError) -> Error {
    invalid!("the workbook cannot be read ({cause}). Save it again, or save the sheet as CSV")
}

pub fn read(bytes: &[u8], archive: Archive, options: &ReadOptions) -> Result<Links> {
    let (sheet, table) = sheet(bytes, archive, options)?;
    table::read(&table, options).map(|links| links.within(&sheet)).map_err(|fault| fault.about(&sheet))
}

/// The one that is meant: its name for a message, and its cells.
pub fn sheet(bytes: &[u8], mut archive: Archive, options: &ReadOptions) -> Result<(String, Table)> {
    // calamine unpacks without a limit, so the sizes are proved first.
    archive.names.clone().iter().try_for_each(|name| archive.take(name).map(drop))?;
    let mut workbook: Workbook = Xlsx::new(Cursor::new(bytes)).map_err(damaged)?;
    let (mut names, mut margins) = (Vec::new(), Vec::new());
    for name in workbook.sheet_names().into_iter().take(100) {
        let mut margin = None;
        let visited = visit(&mut workbook, &name, |(_, column), _| {
            margin = Some(column.min(margin.unwrap_or(column)));
            Ok(())
        });
        // A sheet with only a chart has no cells to visit.
        if let Some(margin) = margin {
            visited?;
            names.push(name);
            margins.push(margin);
        }
    }
    let chosen = choose_entry(&names, "sheet", options)?;
    let (mut table, mut cells, mut current) = (Table::empty(), Vec::new(), 0);
    visit(&mut workbook, &names[chosen], |(row, column), text| {
        if row != current {
            table.add_row(current as usize + 1, cells.drain(..))?;
            current = row;
        }
        cells.resize(column.saturating_sub(margins[chosen]) as usize, String::new());
        cells.push(text);
        Ok(())
    })?;
    table.add_row(current as usize + 1, cells)?;
    Ok((format!("sheet {}", quoted(&names[chosen])), table.checked()?))
}

/// Each cell that is not empty, with its row and column.
fn visit(workbook: &mut Workbook, sheet: &str, mut take: impl FnMut((u32, u32), String) -> Result<()>) -> Result<()> {
    let mut cells = workbook.worksheet_cells_reader(sheet).map_err(damaged)?;
    // Many cells can share one long string.
    let mut room = crate::limits::FILE_BYTES;
    while let Some(cell) = cells.next_cell().map_err(damaged)? {
        let text = written(cell.get_value());
        room = room.checked_sub(text.len() as u64).ok_or_else(too_large)?;
        if !text.is_empty() && cell.get_position().1 < COLUMNS {
            take(cell.get_position(), text)?;
        }
    }
    Ok(())
}

fn written(value: &DataRef) -> String {
    match value {
        DataRef::Int(value) => value.to_string(),
        DataRef::Float(value) => crate::text::number(*value),
        DataRef::Bool(value) => value.to_string(),
        DataRef::SharedString(text) => (*text).into(),
        DataRef::String(text) | DataRef::DateTimeIso(text) | DataRef::DurationIso(text) => text.clone(),
        DataRef::DateTime(time) if time.is_duration() || !(1.0..3e6).contains(&time.as_f64()) => {
            let seconds = (time.as_f64() * super::time::DAY).round() as u64;
            format!("{}:{:02}:{:02}", seconds / 3_600, seconds / 60 % 60, seconds % 60)
        }
        DataRef::DateTime(time) => {
            let (year, month, day, hour, minute, second, milli) = time.to_ymd_hms_milli();
            format!("{year:04}-{month:02}-{day:02} {hour:02}:{minute:02}:{second:02}.{milli:03}")
        }
        DataRef::Error(error) => error.to_string(),
        DataRef::Empty => String::new(),
    }
}
