//! The results of `gate` as JUnit XML.

use std::io::{self, Write};

use quick_xml::Writer;
use quick_xml::events::{BytesDecl, BytesText, Event};

use super::summary::Summary;
use super::terminal::{explanation, grounds};
use crate::study::Grade;
use crate::study::Study;

/// An undecided case is an `error`: CI must not show it as passed or skipped.
pub fn write(out: &mut dyn Write, studies: &[Study]) -> io::Result<()> {
    let count = |grade: Grade| studies.iter().filter(|study| Grade::of(study) == grade).count().to_string();
    let totals = [
        ("name", "sbpstab".into()),
        ("tests", studies.len().to_string()),
        ("failures", count(Grade::Failed)),
        ("errors", count(Grade::Undecided)),
    ];
    let totals = || totals.iter().map(|(key, value): &(&str, String)| (*key, value.as_str()));
    let mut writer = Writer::new_with_indent(out, b' ', 2);
    writer.write_event(Event::Decl(BytesDecl::new("1.0", Some("UTF-8"), None)))?;
    writer.create_element("testsuites").with_attributes(totals()).write_inner_content(|writer| {
        let suite = writer.create_element("testsuite").with_attributes(totals());
        suite.write_inner_content(|writer| studies.iter().try_for_each(|study| test_case(writer, study))).map(drop)
    })?;
    writeln!(writer.into_inner())
}

fn test_case(writer: &mut Writer<&mut dyn Write>, study: &Study) -> io::Result<()> {
    let summary = Summary::of(study);
    let message = format!("expected {}, found {} {}", study.case.expect, summary.verdict, grounds(&summary));
    let case =
        writer.create_element("testcase").with_attributes([("classname", "sbpstab.gate"), ("name", &study.name)]);
    case.write_inner_content(|writer| {
        let (element, text) = match Grade::of(study) {
            Grade::Passed => (writer.create_element("system-out"), message.clone()),
            grade => {
                let element = writer.create_element(if grade == Grade::Failed { "failure" } else { "error" });
                (element.with_attribute(("message", message.as_str())), explanation(&summary))
            }
        };
        element.write_text_content(BytesText::new(&text)).map(drop)
    })
    .map(drop)
}
