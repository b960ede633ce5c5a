//! `include`, `import` and `from`.

use super::{Parsed, Parser, parse_nested};
use crate::syntax::ast::{Import, ImportForm, Name, StatementKind};
use crate::syntax::{Token, TokenKind, Word};

impl<'a> Parser<'a, '_> {
    pub(super) fn include(&mut self) -> Parsed<StatementKind<'a>> {
        let keyword = self.advance();
        let target = self.expect(TokenKind::Text)?;
        if self.context.in_function || self.context.in_scope {
            return Err(self.error(keyword.position, "'include' is allowed only at the top level"));
        }
        self.nested(|parser| {
            let found = parser.includer.include(parser.workspace.words().bytes(target.word()), parser.chain);
            let source = found.map_err(|message| parser.error(target.position, &message))?;
            let chain = [parser.chain, &[source]].concat();
            let ends_early = parser.workspace.ends_early;
            let block = parse_nested(&chain, parser.depth, parser.workspace, parser.includer);
            // More input at a prompt cannot mend an included file.
            parser.workspace.ends_early = ends_early;
            block
                .map(StatementKind::Include)
                .ok_or_else(|| parser.error(target.position, "the program is too large"))
        })
    }

    pub(super) fn import(&mut self) -> Parsed<StatementKind<'a>> {
        self.advance();
        let module = self.module_name()?;
        let form = match self.alias()? {
            Some(alias) => ImportForm::As(alias),
            None if module.kind == TokenKind::Name => {
                ImportForm::As(Name::new(module.word(), module.position))
            }
            None => ImportForm::Globally,
        };
        Ok(StatementKind::Import(self.boxed(Import { module: module.word(), form })))
    }

    pub(super) fn import_from(&mut self) -> Parsed<StatementKind<'a>> {
        self.advance();
        let module = self.module_name()?.word();
        self.expect(TokenKind::Import)?;
        let form = if self.accept(TokenKind::Star) {
            ImportForm::All
        } else {
            let mut names = self.list();
            while names.is_empty() || self.accept(TokenKind::Comma) {
                let exported = self.name()?;
                names.add((exported.clone(), self.alias()?.unwrap_or(exported)));
            }
            ImportForm::Names(names.finish())
        };
        Ok(StatementKind::Import(self.boxed(Import { module, form })))
    }

    fn module_name(&mut self) -> Parsed<Token> {
        match self.token.kind {
            TokenKind::Name | TokenKind::Text => Ok(self.advance()),
            _ => Err(self.expected("a module's name")),
        }
    }

    fn alias(&mut self) -> Parsed<Option<Name>> {
        if !self.token.is_word(Word::AS) || self.next.kind != TokenKind::Name {
            return Ok(None);
        }
        self.advance();
        self.name().map(Some)
    }
}
