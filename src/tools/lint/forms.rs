//! The rules that need only the syntax: `unreachable`, `or-default`, `percent-format` and `dropped-escape`.

use std::ops::Range;
use std::rc::Rc;

use Suny::internals::ast::{Arithmetic, Block, Chain, Expression, Operation, StatementKind, SuffixKind};
use Suny::internals::{Source, TokenKind, Words, escape};

use super::Findings;
use crate::tools::tree::{Node, for_each_token, start_of};

pub fn check(tree: Block, words: &Words, source: &Rc<Source>, findings: &mut Findings) {
    let mut tested: Option<&Expression> = None;
    Node::Block(tree).walk(&mut |node| match node {
        Node::Block(block) => unreachable(block, findings),
        Node::Expression(Expression::Arithmetic(chain)) | Node::Condition(Expression::Arithmetic(chain)) => {
            percent_format(chain, words, findings)
        }
        Node::Expression(Expression::Access(chain)) | Node::Condition(Expression::Access(chain)) => {
            if let (Expression::Name(name), SuffixKind::Call([first, ..])) =
                (&chain.first, &chain.steps[0].kind)
                && matches!(words.name(name.word), "assert" | "bool")
            {
                tested = Some(first);
            }
        }
        Node::Expression(whole @ Expression::Or(operands))
            if !tested.is_some_and(|tested| std::ptr::eq(tested, whole)) =>
        {
            or_default(operands, findings)
        }
        _ => {}
    });
    if source.text().contains(&b'\\') {
        for_each_string(source, |range| dropped_escape(source.text(), range, findings));
    }
}

fn unreachable(block: Block, findings: &mut Findings) {
    for pair in block.windows(2) {
        let keyword = match pair[0].kind {
            StatementKind::Return(_) => "return",
            StatementKind::Raise(_) => "raise",
            StatementKind::Break => "break",
            StatementKind::Continue => "continue",
            _ => continue,
        };
        return findings.add_at(
            pair[1].position,
            "unreachable",
            format!("this never runs, as it follows a '{keyword}'"),
        );
    }
}

fn or_default(operands: &[Expression], findings: &mut Findings) {
    use Expression::*;
    let is_default = |value: &Expression| {
        matches!(value, Text(_) | Format(..) | List(..) | Tuple(..) | Map(..) | Number(_))
    };
    if let [first @ (Name(_) | Access(_)), .., last] = operands
        && is_default(last)
        && let Some(position) = start_of(first)
    {
        findings.add_at(
            position,
            "or-default",
            "'or' gives true or false, not its operand; for a default, write '??'",
        );
    }
}

fn percent_format(chain: &Chain<Operation<Arithmetic>>, words: &Words, findings: &mut Findings) {
    let Expression::Text(word) = chain.first else { return };
    let (text, fills) = (
        words.bytes(word),
        chain.steps.iter().take_while(|step| step.operator == Arithmetic::Modulo).count(),
    );
    // Each `%` fills a `%s` first, and what else the text has may be meant to stay.
    let has_several = fills > 0 && matches!(chain.steps[0].operand, Expression::Tuple(..));
    if fills == 0 || (text.windows(2).filter(|&pair| pair == b"%s").count() >= fills && !has_several) {
        return;
    }
    let conversion = |rest: &[u8]| {
        let length = rest.iter().take_while(|byte| b"-+#.0123456789".contains(byte)).count();
        let letters: &[u8] = if length == 0 { b"dfxXegi" } else { b"dfxXegisEGuo" };
        // `%items` is rather a word after a bare `%`.
        let is_word =
            length == 0 && rest.first() != Some(&b'd') && rest.get(1).is_some_and(u8::is_ascii_lowercase);
        (letters.contains(rest.get(length)?) && !is_word)
            .then(|| String::from_utf8_lossy(&rest[..=length]).into_owned())
    };
    if let Some(conversion) = text.split(|&byte| byte == b'%').skip(1).find_map(conversion) {
        let message =
            format!("'%' knows only %s, and takes %{conversion} for a '%' and plain text; write f\"...\"");
        findings.add_at(chain.steps[0].position, "percent-format", message);
    }
}

/// Each string, or part of an f-string, in which a backslash starts an escape.
pub fn for_each_string(source: &Rc<Source>, mut visit: impl FnMut(Range<usize>)) {
    let mut is_path = false;
    for_each_token(source, |token, end| {
        let (range, text) = (token.position as usize..end as usize, source.text());
        let is_raw = matches!(text[range.clone()], [b'r', b'"' | b'\'', ..]);
        if token.kind == TokenKind::Text && !is_raw && !is_path {
            visit(range.clone());
        }
        is_path = matches!(&text[range], b"include" | b"import" | b"from");
    });
}

/// Each backslash in a string, with the escape after it and what that stands for.
pub fn escapes(text: &[u8], mut range: Range<usize>) -> impl Iterator<Item = (usize, &[u8], Vec<u8>)> {
    std::iter::from_fn(move || {
        let backslash = range.start + memchr::memchr(b'\\', &text[range.clone()])?;
        let mut bytes = Vec::new();
        range.start = backslash + 1 + escape(&text[backslash + 1..range.end], &mut bytes);
        Some((backslash, &text[backslash + 1..range.start], bytes))
    })
}

fn dropped_escape(text: &[u8], range: Range<usize>, findings: &mut Findings) {
    // Before a brace, it keeps an f-string's field from starting.
    let is_dropped = |(_, written, meant): &(usize, &[u8], Vec<u8>)| {
        written == meant && !b"\\\"'{}\n".contains(&written[0])
    };
    if let Some((backslash, ..)) =
        escapes(text, range.clone()).filter(|escape| !escape.1.is_empty()).find(is_dropped)
    {
        let next = String::from_utf8_lossy(&text[backslash + 1..range.end.min(backslash + 5)])
            .chars()
            .next()
            .filter(|letter| !letter.is_control())
            .unwrap_or('?');
        let message =
            format!("the backslash of '\\{next}' is dropped; to keep it, write r\"...\" or '\\\\{next}'");
        findings.add(backslash..backslash + 1, "dropped-escape", message);
    }
}
