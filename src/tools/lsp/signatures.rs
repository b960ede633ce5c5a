//! The signature of the call around the cursor. It goes by tokens, as the call is not yet whole.

use Suny::internals::TokenKind;
use lsp_types::{
    Documentation, ParameterInformation, ParameterLabel, SignatureHelp, SignatureInformation,
    TextDocumentPositionParams,
};

use super::descriptions::Description;
use super::documents::Workspace;
use super::{Answer, navigation};
use crate::tools::analysis::{Access, Home, Known, Meaning, Names, Target};
use crate::tools::tree::for_each_token;

pub fn at(workspace: &Workspace, place: TextDocumentPositionParams) -> Answer<Option<SignatureHelp>> {
    let (names, offset) = workspace.names_at(&place)?;
    // For each open bracket: the name that it calls, and its commas so far.
    let (mut open, mut last_name) = (Vec::<(Option<usize>, usize)>::new(), None);
    for_each_token(&names.file.source, |token, _| {
        match token.kind {
            _ if token.position as usize >= offset => {}
            TokenKind::Comma => open.last_mut().into_iter().for_each(|bracket| bracket.1 += 1),
            kind if kind.opens_bracket() => {
                open.push((last_name.filter(|_| kind == TokenKind::OpenParen), 0))
            }
            kind if kind.closes_bracket() => drop(open.pop()),
            _ => {}
        }
        last_name = (token.kind == TokenKind::Name).then_some(token.position as usize);
    });
    let call = open.iter().rev().find_map(|&(name, commas)| Some((name?, commas)));
    Ok(call.and_then(|(name, commas)| help(&names, names.file.use_at(name)?, commas)))
}

fn help(names: &Names, id: usize, commas: usize) -> Option<SignatureHelp> {
    let used = Some(&names.file.index.uses[id]).filter(|used| used.access != Access::Bind)?;
    let meaning = navigation::likely_meaning(names, id);
    let mut description = Description::of(names, &meaning)?;
    let takes_receiver = match (&meaning, used.target) {
        (Meaning::Builtin(builtin), Target::Attribute(_)) => builtin.module.is_none(),
        (Meaning::Defined { definition, .. }, Target::Attribute(owner)) => {
            let owner = owner.filter(|&owner| names.file.index.uses[owner].access == Access::Read);
            let owner = owner.and_then(|owner| navigation::likely_meaning(names, owner).definition());
            matches!(
                (definition.symbol().home, &definition.symbol().known),
                (Home::Member(_), Known::Function(_))
            ) && !owner.is_some_and(|owner| matches!(owner.symbol().known, Known::Class(_)))
        }
        _ => false,
    };
    let parameters = description.parameters.as_mut()?;
    if takes_receiver && parameters.first().is_some_and(|first| !first.ends_with("...")) {
        parameters.remove(0);
    }
    let has_rest = parameters.last().is_some_and(|last| last.ends_with("..."));
    let active = Some(if has_rest { commas.min(parameters.len() - 1) } else { commas } as u32);
    let each = parameters.iter().map(|name| ParameterInformation {
        label: ParameterLabel::Simple(name.clone()),
        documentation: None,
    });
    let signature = SignatureInformation {
        parameters: Some(each.collect()),
        label: description.heading(),
        documentation: description.explanation().map(Documentation::MarkupContent),
        active_parameter: active,
    };
    Some(SignatureHelp { signatures: vec![signature], active_signature: Some(0), active_parameter: active })
}
